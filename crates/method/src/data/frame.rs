//! The columns of one input, complete rows only. This is all of a table that travels to a compute worker.

use indexmap::IndexMap;
use plumbline_schema::error::Error;
use plumbline_schema::format;
use plumbline_schema::results::{RowCounts, Warning};
use plumbline_stats::blocks::append_range;
use plumbline_stats::data::two_samples::Events;
use plumbline_table::Table;
use serde::{Deserialize, Serialize};

use super::labels::{Keys, Labels};
use super::terms::Terms;

#[derive(Serialize, Deserialize)]
pub struct Frame {
    pub rows: Rows,
    pub roles: IndexMap<String, Vec<BoundColumn>>,
    pub warnings: Vec<Warning>,
}

#[derive(Serialize, Deserialize)]
pub struct BoundColumn {
    pub name: String,
    pub values: Values,
}

#[derive(Serialize, Deserialize)]
pub enum Values {
    Numbers(Vec<f64>),
    /// Numbers that have been checked, and are still in the table's cells. No method meets these.
    Unread,
    Labels(Labels),
    Whole(super::whole::WholeColumn),
    Terms(Terms),
    Keys(Keys),
}

impl Values {
    pub fn into_numbers(self) -> Option<Vec<f64>> {
        if let Self::Numbers(numbers) = self { Some(numbers) } else { None }
    }

    pub fn into_terms(self) -> Option<Terms> {
        if let Self::Terms(terms) = self { Some(terms) } else { None }
    }

    pub fn into_keys(self) -> Option<Keys> {
        if let Self::Keys(keys) = self { Some(keys) } else { None }
    }

    pub fn into_labels(self) -> Option<Labels> {
        if let Self::Labels(labels) = self { Some(labels) } else { None }
    }
}

/// Where the rows came from, so that a method can name a cell in an error.
#[derive(Clone, Serialize, Deserialize)]
pub struct Rows {
    input: String,
    in_table: usize,
    selected: usize,
    count: usize,
    /// (index here, row of the table, line of the file), kept only where the three stop running in step.
    runs: Vec<(usize, usize, usize)>,
    /// What messages call the file of the rows from each of these indices on.
    files: Vec<(usize, String)>,
    /// The first column of each role.
    columns: IndexMap<String, String>,
    /// The columns whose scale the plan sets.
    scaled: Vec<String>,
    pub stakes: Stakes,
    /// There are some only if rows were left out and the outcome is an event.
    pub left_out_events: Option<LeftOutEvents>,
}

/// The absolute sums of the role that is on `Side::Stake`. They are 0 without one.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Stakes {
    pub column: String,
    /// Over the selected rows.
    pub total: f64,
    /// Over those of them that were left out for a blank cell.
    pub left_out: f64,
}

/// The events of the rows that were left out for a blank cell, beside those of the rows that were kept.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct LeftOutEvents {
    /// Of the rows whose outcome is known.
    pub left_out: Events,
    pub kept: Events,
    /// The share of all rows that were left out without an outcome.
    pub blank_outcome_share: f64,
    /// Whether they have drawn the warning `informative_missing` already.
    pub is_told: bool,
}

impl Rows {
    /// `complete` are rows of the table, ascending.
    pub fn new(
        input: &str,
        columns: IndexMap<String, String>,
        table: &Table,
        selected: usize,
        complete: &[usize],
    ) -> Self {
        let (mut runs, mut index) = (Vec::new(), 0);
        let mut files: Vec<(usize, String)> = Vec::new();
        while let Some(&row) = complete.get(index) {
            let file = table.file_in_words(row);
            if files.last().is_none_or(|(_, last)| last != file) {
                files.push((index, file.to_owned()));
            }
            runs.push((index, row, table.line(row) as usize));
            index += length_of_run(&complete[index..], table.next_skip(row) - row);
        }
        let scaled = table.columns().iter().filter(|column| column.scale_is_set());
        let scaled = scaled.map(|column| column.name().to_owned()).collect();
        Self {
            input: input.to_owned(),
            in_table: table.rows(),
            selected,
            count: complete.len(),
            runs,
            files,
            columns,
            scaled,
            stakes: Stakes::default(),
            left_out_events: None,
        }
    }

    /// Each row's place in the table, from 0.
    pub fn of_table(&self) -> Vec<usize> {
        let mut rows = Vec::with_capacity(self.count);
        let ends = self.runs.iter().skip(1).map(|run| run.0).chain([self.count]);
        for (&(start, row, _), end) in self.runs.iter().zip(ends) {
            append_range(&mut rows, row..row + (end - start));
        }
        rows
    }

    /// How many rows are complete. Every column has this length.
    pub fn count(&self) -> usize {
        self.count
    }

    pub fn counts(&self) -> RowCounts {
        RowCounts::new(self.in_table, self.selected, self.count)
    }

    /// The name of the input that the rows belong to.
    pub fn input(&self) -> &str {
        &self.input
    }

    /// " of the fixings table", to follow a noun in a message. It is empty for the main table.
    pub fn table_in_words(&self) -> String {
        if self.input == "main" { String::new() } else { format!(" of the {} table", self.input) }
    }

    /// The file's data row, from 1, of the row at `index`.
    pub fn data_row(&self, index: usize) -> usize {
        self.place(index).0 + 1
    }

    fn place(&self, index: usize) -> (usize, usize) {
        let before = &self.runs[..self.runs.partition_point(|run| run.0 <= index)];
        before.last().map_or((index, 0), |&run| step(run, index))
    }

    /// The name of the column in a role.
    pub fn column(&self, role: &str) -> &str {
        self.columns.get(role).map_or("", String::as_str)
    }

    /// Whether the plan gives the role's column a scale, if only of 1. That answers any question about its unit.
    pub fn has_scale(&self, role: &str) -> bool {
        self.scaled.iter().any(|name| name == self.column(role))
    }

    /// `insufficient_data` if there are fewer rows than this.
    pub fn require(&self, least: usize) -> Result<(), Error> {
        if self.count >= least {
            return Ok(());
        }
        let found = format::counted(self.count as f64, "complete row");
        let message = format!(
            "The data has {found}, and this method needs at least {least}. Check the columns for missing values, or add rows."
        );
        Err(Error::insufficient_data(message).at_input(&self.input))
    }

    /// `invalid_data` for the cell at `index` of a role's column. `problem` follows the cell's place and value.
    pub fn invalid(&self, role: &str, index: usize, value: &str, problem: &str) -> Error {
        let (row, line) = self.place(index);
        let file = self.files.iter().rfind(|(start, _)| *start <= index).map_or("the file", |(_, file)| file);
        at_cell(self.column(role), row, (line, file), value, problem).at_role(&self.input, role)
    }

    /// As [`Self::invalid`], for a label that is none of those `known`. It offers to read the label as one of them.
    pub fn unknown_label(
        &self,
        role: &str,
        index: usize,
        label: &str,
        known: &[impl AsRef<str>],
        problem: &str,
    ) -> Error {
        self.invalid(role, index, label, problem).offering_relabel(label, known)
    }
}

/// `row` counts from 0; people count rows from 1 and find them by the file's line.
pub fn at_cell(column: &str, row: usize, (line, file): (usize, &str), value: &str, problem: &str) -> Error {
    let (value, number) = (format::shortened(value, 40), row + 1);
    let holds = if value.is_empty() { "is blank".to_owned() } else { format!("has \"{value}\"") };
    Error::invalid_data(format!("Column {column} {holds} in row {number} (line {line} of {file}){problem}"))
        .at_cell(column, number)
}

pub fn pick<T: Clone>(values: &[T], positions: &[usize]) -> Vec<T> {
    positions.iter().map(|&position| values[position].clone()).collect()
}

/// How many of these ascending rows follow the first without a gap, itself included, up to `most`.
fn length_of_run(rows: &[usize], most: usize) -> usize {
    let most = most.clamp(1, rows.len());
    let is_unbroken = |length: usize| rows[length - 1] == rows[0] + length - 1;
    if is_unbroken(most) { most } else { (2..most).find(|&length| !is_unbroken(length)).unwrap_or(most) - 1 }
}

fn step((start, row, line): (usize, usize, usize), index: usize) -> (usize, usize) {
    (row + (index - start), line + (index - start))
}
