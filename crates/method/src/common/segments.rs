//! Columns that divide a portfolio into segments. Blanks keep their rows, in a last segment of their own.

use crate::prelude::*;

pub const MISSING: &str = "(missing)";
const MOST_SEGMENTS: usize = 200;

pub fn role() -> Role<Vec<(String, Labels)>> {
    Role::group("Segments")
        .help("Columns such as region or product. Blanks form a segment of their own.")
        .named(&["segment", "channel", "region", "sector", "industry", "product"])
        .keeping_blanks()
        .several()
}

/// One column of the role `segments`.
pub struct Segments<'a> {
    pub column: &'a str,
    /// In natural order, and then [`MISSING`], whether or not any row is blank.
    pub names: Vec<&'a str>,
    labels: &'a Labels,
}

impl<'a> Segments<'a> {
    /// `limit_exceeded` if a column has too many.
    pub fn of(columns: &'a [(String, Labels)]) -> Result<Vec<Self>> {
        columns.iter().map(|(column, labels)| Self::new("segments", column, labels)).collect()
    }

    /// As `of`, for one column of any role.
    pub fn new(role: &str, column: &'a str, labels: &'a Labels) -> Result<Self> {
        if labels.names.len() > MOST_SEGMENTS {
            let message = format!(
                "Column {column} has {} segments, and this method takes at most {MOST_SEGMENTS}. Merge some, or choose another column.",
                format::count(labels.names.len() as f64)
            );
            return Err(Error::limit_exceeded(message).at_role("main", role));
        }
        Ok(Self { column, names: labels.names.iter().map(String::as_str).chain([MISSING]).collect(), labels })
    }

    /// The rows of each segment, in the order of `names`.
    pub fn rows(&self) -> Vec<Vec<usize>> {
        let mut rows = vec![Vec::new(); self.names.len()];
        (0..self.labels.codes.len()).for_each(|row| rows[self.of_row(row)].push(row));
        rows
    }

    /// The position in `names` of a row's segment.
    pub fn of_row(&self, row: usize) -> usize {
        self.labels.get(row).unwrap_or(self.labels.names.len())
    }
}
