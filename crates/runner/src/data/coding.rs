//! A column's labels as numbers, worked out once, so that each analysis of a review need not hash and parse every cell again.

use plumbline_method::data::labels::Distinct;
use plumbline_table::Column;

pub(super) struct Coding {
    /// For each row of the table, the place of its label among `first_rows`.
    codes: Vec<u32>,
    /// Where each label first appears. All the missing cells count as one label.
    first_rows: Vec<usize>,
    missing: Option<u32>,
}

impl Coding {
    pub(super) fn of(column: &Column, rows: usize) -> Self {
        let Distinct { cells, codes } = Distinct::of((0..rows).map(|row| column.label(row)));
        let mut first_rows = Vec::with_capacity(cells.len());
        for (row, &code) in codes.iter().enumerate() {
            if code as usize == first_rows.len() {
                first_rows.push(row);
            }
        }
        Self { codes, first_rows, missing: cells.iter().position(Option::is_none).map(|code| code as u32) }
    }

    pub(super) fn distinct(&self) -> usize {
        self.first_rows.len()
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
        let Distinct { cells, codes } = Distinct::of(rows.iter().filter_map(|&row| self.code(row)));
        Distinct { cells: cells.into_iter().map(|code| column.text(self.first_rows[code as usize])).collect(), codes }
    }
}
