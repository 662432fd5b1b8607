//! Heat maps of cross tables.

use plumbline_method::prelude::*;
use plumbline_stats::credit::cross_table::CrossTable;

/// Every cell in units of `unit`, with the diagonal outlined so that it can be found among the colours.
pub(crate) fn cells(table: &CrossTable, unit: f64) -> impl Iterator<Item = Point> {
    table.cells().map(move |(row, column, amount)| {
        Point::new(column as f64, row as f64)
            .with_value(amount / unit)
            .with_tone((row == column).then_some(Tone::Second))
    })
}
