//! Tables that could have a row for each row of the data.

use plumbline_method::prelude::*;
use plumbline_stats::passes;

/// A result is saved with its study and sent to the page whole, so it must not grow with the data.
pub(crate) const LISTED_BY_DEFAULT: usize = 10_000;
/// A longer table holds up the page for about a second or more.
const MANY_ROWS: usize = 100_000;

pub(crate) fn max_rows() -> Setting<u64> {
    let help = "In the table of probabilities. The scored rows have every one.";
    Setting::whole("Rows to list").at_least(1.0).default(LISTED_BY_DEFAULT).help(help).advanced()
}

/// The first of so many rows, with a warning if some are left out or they are very many.
pub(crate) fn listed(rows: usize, max_rows: u64, report: &mut Report) -> impl Iterator<Item = usize> + use<> {
    let listed = max_rows.min(rows as u64) as usize;
    let (shown, all) = (format::count(listed as f64), format::counted(rows as f64, "row"));
    if listed < rows {
        let rest = "Every figure rests on all of them, and the scored rows have every one.";
        report.warn("rows_not_listed", format!("The table of probabilities lists the first {shown} of {all}. {rest}"));
    }
    if listed > MANY_ROWS {
        let remedy = "Lower \"Rows to list\" under the advanced settings; the scored rows still have every one.";
        report.warn(
            "long_table",
            format!("Listing {shown} rows makes this result slow to show and large to save. {remedy}"),
        );
    }
    passes::over(0..listed, listed)
}
