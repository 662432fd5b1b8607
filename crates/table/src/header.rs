//! Finds the header among a file's first rows, and gives every column a name of its own.

use std::collections::HashSet;

use crate::number::{self, Decimal};
use crate::{column, date};

/// How far down titles and comments may reach.
const MAX_TITLE_ROWS: usize = 60;

/// A row that is not blank.
pub(crate) struct SampleRow {
    pub(crate) line: u32,
    pub(crate) cells: Vec<String>,
}

impl SampleRow {
    fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(String::as_str).filter(|cell| !cell.is_empty())
    }

    /// The number of cells up to the last filled one.
    pub(crate) fn extent(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    fn is_all_words(&self) -> bool {
        !self.filled().any(is_value)
    }

    pub(crate) fn is_all_values(&self) -> bool {
        self.filled().any(is_value) && self.filled().all(|cell| is_value(cell) || column::is_usual_missing(cell))
    }

    fn is_comment(&self) -> bool {
        self.filled().next().is_some_and(|cell| cell.len() > 1 && (cell.starts_with('#') || cell.starts_with("//")))
    }
}

/// A number or a date.
pub(crate) fn is_value(cell: &str) -> bool {
    [Decimal::Point, Decimal::Comma].iter().any(|&mark| number::parse(cell, mark, 0).is_some())
        || date::looks_like_date(cell)
}

/// The position of the table's first row, which is its header if it has one.
pub(crate) fn first_table_row(rows: &[SampleRow]) -> usize {
    let top = &rows[..rows.len().min(MAX_TITLE_ROWS)];
    let width = commonest_extent(rows);
    let could_be_header = |row: &SampleRow| row.extent() >= width && row.is_all_words() && !row.is_comment();
    // A header further down needs values under it: in a table of words, any row would pass for one.
    let heads_values = |index: usize| rows.get(index + 1).is_some_and(|next| !next.is_all_words());

    let is_title = |index: usize| {
        let row = &top[index];
        let filled = row.filled().count();
        let mut below = (index + 1..top.len()).skip_while(|&next| top[next].extent() < width || top[next].is_comment());
        let header_follows = below.next().is_some_and(|next| could_be_header(&top[next]) && heads_values(next));
        (filled == 1 && row.extent() < width)
            || (header_follows && (row.extent() < width || row.is_comment() || 2 * filled <= width))
    };
    let first = (0..top.len()).find(|&index| !is_title(index)).unwrap_or(0);

    // A block of labelled facts can be as wide as the table. A blank line and a second row of words give it away.
    let after_gap = (first + 1..top.len()).find(|&index| top[index].line > top[index - 1].line + 1);
    let is_true_header = |&index: &usize| {
        let (above, row) = (&top[first..index], &top[index]);
        let starts_with_value = |row: &SampleRow| row.filled().next().is_some_and(is_value);
        // Rows that could be a header and its data count as facts only if the rows below are of another kind.
        let could_be_table = above.len() > 1 && could_be_header(&above[0]);
        let differs_below = rows.get(index + 1).is_some_and(starts_with_value) && !above.iter().any(starts_with_value);
        let is_new_header =
            could_be_header(row) && row.cells != above[0].cells && !row.filled().any(column::is_usual_missing);
        is_new_header && heads_values(index) && (differs_below || !could_be_table)
    };
    after_gap.filter(is_true_header).unwrap_or(first)
}

fn commonest_extent(rows: &[SampleRow]) -> usize {
    let mut extents: Vec<usize> = rows.iter().map(SampleRow::extent).collect();
    // However many titles there are, they are not the table.
    if let Some(start) = extents.iter().position(|&extent| extent > 1) {
        extents.drain(..start);
    }
    extents.sort_unstable();
    extents.chunk_by(|left, right| left == right).max_by_key(|run| run.len()).map_or(0, |run| run[0])
}

/// `column_3` for an empty name, `pd_2` for a second `pd`. A name that the file itself uses is never taken.
pub(crate) fn distinct_names(written: &[String]) -> Vec<String> {
    let written: Vec<String> = written.iter().map(|name| name.replace('\n', " ")).collect();
    let mut taken: HashSet<String> = written.iter().cloned().collect();
    let mut seen = HashSet::new();
    let mut name_of = |(index, name): (usize, &String)| {
        if !name.is_empty() && seen.insert(name.clone()) {
            return name.clone();
        }
        let (stem, first) = if name.is_empty() { ("column", index + 1) } else { (name.as_str(), 2) };
        (first..).map(|suffix| format!("{stem}_{suffix}")).find(|name| taken.insert(name.clone())).unwrap_or_default()
    };
    written.iter().enumerate().map(&mut name_of).collect()
}
