//! Tables that have a row for each row of the data.

use plumbline_stats::passes;

use crate::prelude::*;

/// A longer table holds up the page for about a second or more.
const MANY_ROWS: usize = 100_000;

pub(super) fn max_rows() -> Setting<Option<u64>> {
    let help = "In the table of probabilities. All, if left empty; a long one makes the result slow to show.";
    Setting::whole("Rows to list").at_least(1.0).help(help).optional().advanced()
}

/// The first of so many rows, with a warning if some are left out or they are very many.
pub(super) fn listed(rows: usize, max_rows: Option<u64>, report: &mut Report) -> impl Iterator<Item = usize> + use<> {
    let listed = max_rows.map_or(rows, |most| most.min(rows as u64) as usize);
    let (shown, all) = (format::count(listed as f64), format::counted(rows as f64, "row"));
    if listed < rows {
        report.warn(
            "rows_not_listed",
            format!("The table of probabilities lists the first {shown} of {all}. Every figure rests on all of them."),
        );
    } else if rows > MANY_ROWS && max_rows.is_none() {
        let remedy = "Set \"Rows to list\" under the advanced settings; the scored rows still have every one.";
        report.warn("long_table", format!("Listing {all} makes this result slow to show and large to save. {remedy}"));
    }
    passes::over(0..listed, listed)
}
