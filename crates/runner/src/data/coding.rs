//! A column's labels as numbers, worked out once, so that each analysis of a review need not hash and parse every cell again.

use plumbline_method::data::labels::Distinct;
use plumbline_stats::blocks;
use plumbline_table::{Column, Dictionary, Key};

pub(super) struct Coding {
    /// For each row of the table, the number of its label, in the order in which the labels first appear.
    codes: Vec<u32>,
    /// All the missing cells count as one label.
    distinct: usize,
    missing: Option<u32>,
}

impl Coding {
    pub(super) fn of(column: &Column, rows: usize) -> Self {
        // No label is a value, so any value can stand for the missing ones.
        const MISSING: Key = Key::Value(0);
        let mut dictionary = Dictionary::default();
        let codes = blocks::tabulate(rows, |row| dictionary.code(column.label(row).map_or(MISSING, Key::Text)));
        let missing = dictionary.keys().position(|key| key == MISSING).map(|code| code as u32);
        Self { codes, distinct: dictionary.keys().len(), missing }
    }

    pub(super) fn distinct(&self) -> usize {
        self.distinct
    }

    /// `None` if the cell is missing.
    pub(super) fn code(&self, row: usize) -> Option<u32> {
        Some(self.codes[row]).filter(|&code| Some(code) != self.missing)
    }

    /// What `read` gives for each of `rows`. It is called once for each label, with a row that holds it.
    pub(super) fn read_each<T: Copy>(&self, rows: &[usize], read: impl Fn(usize) -> T) -> impl Iterator<Item = T> {
        let mut known = vec![None; self.distinct()];
        rows.iter().map(move |&row| *known[self.codes[row] as usize].get_or_insert_with(|| read(row)))
    }

    /// The labels of those of `rows` that have one.
    pub(super) fn labels<'a>(&self, column: &'a Column, rows: &[usize]) -> Distinct<&'a str> {
        let mut places = vec![None; self.distinct()];
        let mut distinct = Distinct { cells: Vec::new(), codes: Vec::with_capacity(rows.len()) };
        blocks::in_blocks(rows.len(), |block| {
            for &row in &rows[block] {
                let Some(code) = self.code(row) else { continue };
                let place = places[code as usize].get_or_insert_with(|| {
                    distinct.cells.push(column.text(row));
                    distinct.cells.len() as u32 - 1
                });
                distinct.codes.push(*place);
            }
        });
        distinct
    }

    /// The first of `rows` with each label, and the first without one.
    pub(super) fn first_among(&self, rows: &[usize]) -> Vec<usize> {
        let mut is_seen = vec![false; self.distinct()];
        rows.iter().copied().filter(|&row| !std::mem::replace(&mut is_seen[self.codes[row] as usize], true)).collect()
    }
}
