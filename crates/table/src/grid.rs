//! A table whose cells have no type yet.

use crate::cells::Cells;
use crate::header::Heading;
use crate::{Kind, Layout, Notice};

#[derive(Default)]
pub struct Grid {
    pub(crate) columns: Vec<RawColumn>,
    pub rows: usize,
    pub(crate) lines: LineNumbers,
    pub layout: Layout,
    pub notices: Vec<Notice>,
}

impl Grid {
    /// Notes the columns whose file stores numbers as numbers, by their places in it.
    pub fn mark_own_numbers(&mut self, by_position: &[bool]) {
        for column in &mut self.columns {
            column.has_own_numbers = by_position.get(column.position) == Some(&true);
        }
    }

    pub fn is_one_column_of_text(&self) -> bool {
        matches!(&self.columns[..], [only] if !only.has_own_numbers)
    }

    /// The rows ascend.
    pub(crate) fn remove_rows(&mut self, removed: &[usize]) {
        let kept: Vec<usize> = (0..self.rows).filter(|row| removed.binary_search(row).is_err()).collect();
        for column in &mut self.columns {
            let before = std::mem::take(&mut column.cells);
            kept.iter().for_each(|&row| column.cells.push(before.peek(row, &mut Default::default())));
            column.cells.seal();
        }
        let before = std::mem::take(&mut self.lines);
        kept.iter().enumerate().for_each(|(place, &row)| self.lines.push(place, before.of(row)));
        self.rows = kept.len();
    }

    pub(crate) fn reaches(&self, line: u32) -> bool {
        self.rows > 0 && line <= self.lines.of(self.rows - 1)
    }
}

#[derive(Default)]
pub(crate) struct RawColumn {
    pub(crate) heading: Heading,
    pub(crate) cells: Cells,
    /// The place in the file, from 0, blank columns included.
    pub(crate) position: usize,
    /// Its file stores numbers as numbers, which are written here with a decimal point.
    pub(crate) has_own_numbers: bool,
    /// The kind that its file gives it.
    pub(crate) own_kind: Option<Kind>,
}

/// The file's line for each row, kept only where the two stop running in step.
#[derive(Clone, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct LineNumbers(Vec<(usize, u32)>);

impl LineNumbers {
    pub(crate) fn of(&self, row: usize) -> u32 {
        let before = &self.0[..self.0.partition_point(|&(start, _)| start <= row)];
        before.last().map_or(0, |&(start, line)| line.saturating_add((row - start) as u32))
    }

    pub(crate) fn next_skip(&self, row: usize) -> Option<usize> {
        self.0.get(self.0.partition_point(|&(start, _)| start <= row)).map(|&(start, _)| start)
    }

    /// The rows that do not start on the line after the row before.
    pub(crate) fn skips(&self) -> impl Iterator<Item = usize> {
        self.0.iter().skip(1).map(|&(start, _)| start)
    }

    pub(crate) fn push(&mut self, row: usize, line: u32) {
        if self.0.last().is_none_or(|&(start, first)| first as usize + (row - start) != line as usize) {
            self.0.push((row, line));
        }
    }
}
