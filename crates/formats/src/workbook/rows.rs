//! Turns a sheet's cells, which arrive in reading order, into rows of text.

use calamine::{Data, Dimensions};
use plumbline_table::{Grid, GridBuilder, MAX_COLUMNS, Notice, ReadError, Settings, UNCALCULATED, too_large};

use super::markup::SheetMarkup;

pub(super) struct SheetRows {
    builder: GridBuilder,
    pub(super) row: u32,
    cells: Vec<String>,
    has_numbers: Vec<bool>,
    has_uncalculated: bool,
    /// The merged ranges that have not begun, the next one last.
    merged_ahead: Vec<Dimensions>,
    /// Those that have, each with its value.
    merged_here: Vec<(Dimensions, String)>,
    hidden_rows: usize,
}

impl SheetRows {
    pub(super) fn new(settings: &Settings) -> Self {
        Self {
            builder: GridBuilder::for_sheet(settings),
            row: 0,
            cells: Vec::new(),
            has_numbers: Vec::new(),
            has_uncalculated: false,
            merged_ahead: Vec::new(),
            merged_here: Vec::new(),
            hidden_rows: 0,
        }
    }

    /// To be called before the first cell.
    pub(super) fn expect(&mut self, markup: SheetMarkup) {
        (self.merged_ahead, self.hidden_rows) = (markup.merged, markup.hidden_rows);
        self.merged_ahead.sort_unstable_by_key(|range| std::cmp::Reverse(range.start.0));
    }

    pub(super) fn push_uncalculated(&mut self, row: u32, column: usize) -> Result<(), ReadError> {
        self.has_uncalculated = true;
        self.push(row, column, &Data::String(UNCALCULATED.to_owned()))
    }

    pub(super) fn push(&mut self, row: u32, column: usize, cell: &Data) -> Result<(), ReadError> {
        if matches!(cell, Data::Empty) {
            return Ok(());
        }
        if column >= MAX_COLUMNS {
            return Err(too_large("has over 16,384 columns"));
        }
        if row != self.row {
            self.end_row()?;
            self.row = row;
        }
        self.cells.resize(self.cells.len().max(column + 1), String::new());
        self.has_numbers.resize(self.cells.len(), false);
        self.cells[column] = text_of(cell);
        self.has_numbers[column] |= matches!(cell, Data::Float(number) if number.fract() != 0.0);
        Ok(())
    }

    fn end_row(&mut self) -> Result<(), ReadError> {
        self.fill_merged_cells();
        self.builder.push(self.row.saturating_add(1), self.cells.iter().map(String::as_str))?;
        self.cells.iter_mut().for_each(String::clear);
        Ok(())
    }

    fn fill_merged_cells(&mut self) {
        while let Some(range) = self.merged_ahead.pop_if(|range| range.start.0 <= self.row) {
            let value = self.cells.get(range.start.1 as usize).filter(|_| range.start.0 == self.row);
            self.merged_here.extend(value.map(|value| (range, value.clone())));
        }
        self.merged_here.retain(|(range, value)| range.end.0 >= self.row && !value.is_empty());
        if self.merged_here.is_empty() {
            return;
        }
        // A title or a note that is merged across the table stays one cell, by which it is known.
        let is_alone = self.cells.iter().filter(|cell| !cell.is_empty()).count() == 1;
        for (range, value) in self.merged_here.iter().filter(|(range, _)| !is_alone || range.start.0 < self.row) {
            let end = (range.end.1 as usize).min(MAX_COLUMNS - 1) + 1;
            self.cells.resize(self.cells.len().max(end), String::new());
            self.cells.iter_mut().take(end).skip(range.start.1 as usize).for_each(|cell| cell.clone_from(value));
        }
    }

    pub(super) fn finish(mut self) -> Result<Grid, ReadError> {
        self.end_row()?;
        let mut grid = self.builder.finish()?;
        grid.mark_own_numbers(&self.has_numbers);
        grid.layout.has_uncalculated = self.has_uncalculated;
        if self.hidden_rows > 0 {
            let rows = if self.hidden_rows == 1 {
                "1 row that is".to_owned()
            } else {
                format!("{} rows that are", self.hidden_rows)
            };
            let message = format!(
                "The sheet has {rows} hidden or filtered out. Hidden rows are read like any other: to leave them out, add a filter to the analysis."
            );
            grid.notices.push(Notice { code: "hidden_rows", message });
        }
        Ok(grid)
    }
}

fn text_of(cell: &Data) -> String {
    const LAST_SERIAL_DAY: f64 = 2_958_465.0;
    match cell {
        Data::DateTime(moment) if moment.is_datetime() && (1.0..=LAST_SERIAL_DAY).contains(&moment.as_f64()) => {
            match moment.to_ymd_hms_milli() {
                (year, month, day, 0, 0, 0, _) => format!("{year:04}-{month:02}-{day:02}"),
                (year, month, day, hour, minute, second, _) => {
                    format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
                }
            }
        }
        Data::Bool(flag) => if *flag { "TRUE" } else { "FALSE" }.to_owned(),
        other => other.to_string(),
    }
}
