//! Collects the cells of a format that names and types its columns, so that no header, footer or kind is guessed.

use std::collections::HashMap;

use crate::cells::Cells;
use crate::grid::{Grid, RawColumn};
use crate::grid_builder::{check_size, trimmed};
use crate::header::{Heading, distinct_names};
use crate::numeral::Spelling;
use crate::{Kind, MAX_BYTES, MAX_COLUMNS, ReadError, too_large};

/// Columns may be filled in any order. Numbers are written with a decimal point, and dates with the year first.
pub struct TypedGrid {
    grid: Grid,
    /// The cells so far in each column.
    lengths: Vec<usize>,
    /// Of all cells. A small file can repeat one long text without end.
    text_bytes: u64,
}

impl TypedGrid {
    /// `rows` is what the file says that it has, so that too many are refused before they are read.
    pub fn new(format: &str, headings: Vec<(String, Kind)>, rows: u64) -> Result<Self, ReadError> {
        if headings.is_empty() {
            return Err(ReadError::Unreadable("has no columns. Check the export, and add the file again.".to_owned()));
        }
        if headings.len() > MAX_COLUMNS {
            return Err(too_large("has over 16,384 columns"));
        }
        check_size(rows.try_into().unwrap_or(usize::MAX), headings.len())?;

        let written: Vec<String> = headings.iter().map(|(name, _)| trimmed(name).to_owned()).collect();
        let mut grid = Grid::default();
        grid.layout.format = Some(format.to_owned());
        for (position, (name, &(_, kind))) in distinct_names(&written).into_iter().zip(&headings).enumerate() {
            grid.columns.push(RawColumn {
                heading: Heading { name, other_names: Vec::new() },
                position,
                has_own_numbers: kind == Kind::Number,
                // Whole numbers that are too long to compute with are labels, which the survey finds out.
                own_kind: (kind != Kind::Number).then_some(kind),
                ..RawColumn::default()
            });
        }
        Ok(Self { grid, lengths: vec![0; headings.len()], text_bytes: 0 })
    }

    pub fn push(&mut self, column: usize, cell: &str) -> Result<(), ReadError> {
        self.lengths[column] += 1;
        check_size(self.lengths[column], self.lengths.len())?;
        count_text(&mut self.text_bytes, cell)?;
        // Such a format pads all its texts, so a padded dash is no accountant's zero.
        self.grid.columns[column]
            .cells
            .push(cell.trim_matches(|letter: char| letter.is_whitespace() || letter == '\0'));
        Ok(())
    }

    /// Makes a full column one of text, if each filled cell has a label, and says whether it has done so.
    pub fn relabel(&mut self, column: usize, labels: &HashMap<String, String>) -> Result<bool, ReadError> {
        let (raw, mut labelled, mut room) = (&mut self.grid.columns[column], Cells::default(), Spelling::default());
        raw.cells.seal();
        for row in 0..self.lengths[column] {
            let label = match raw.cells.peek(row, &mut room) {
                "" => "",
                code => match labels.get(code) {
                    Some(label) => label.trim_end_matches('\0').trim(),
                    None => return Ok(false),
                },
            };
            count_text(&mut self.text_bytes, label)?;
            labelled.push(label);
        }
        (raw.cells, raw.own_kind, raw.has_own_numbers) = (labelled, Some(Kind::Text), false);
        Ok(true)
    }

    pub fn finish(mut self) -> Result<Grid, ReadError> {
        self.grid.rows = self.lengths[0];
        if self.lengths.iter().any(|&length| length != self.grid.rows) {
            return Err(ReadError::Unreadable("is damaged: its columns differ in length. Export it again.".to_owned()));
        }
        self.grid.columns.iter_mut().for_each(|column| column.cells.seal());
        self.grid.lines.push(0, 1);
        Ok(self.grid)
    }
}

fn count_text(text_bytes: &mut u64, cell: &str) -> Result<(), ReadError> {
    *text_bytes += cell.len() as u64;
    if *text_bytes > MAX_BYTES { Err(too_large("holds over 1.5 GB once written as text")) } else { Ok(()) }
}
