//! Puts rows in time order, for methods in which a gap would shift every lag. Their roles keep blanks.

use plumbline_schema::error::Result;
use plumbline_schema::format;
use plumbline_stats::data::sorting::Arrange;

use super::frame::Rows;
use super::labels::Labels;
use crate::report::Report;

const TIME_ROLE: &str = "time";

/// What to do about an incomplete row inside a series, or one with no time.
#[derive(Clone, Copy, PartialEq)]
pub enum Gaps {
    /// `invalid_data`, ending in this remedy.
    Refuse(&'static str),
    /// Close it up, with the warning `gaps_closed`.
    Skip,
    /// Leave it out like any other incomplete row, since the order does not matter.
    Harmless,
}

/// The complete ones of `members`, by rising time or else in file order. A repeated time is `invalid_data`.
///
/// `blank_role` names a role in which a row has no value, if there is one.
pub fn in_time_order(
    rows: &Rows,
    members: impl Iterator<Item = usize>,
    time: Option<&Labels>,
    blank_role: impl Fn(usize) -> Option<&'static str>,
    gaps: Gaps,
    report: &mut Report,
) -> Result<Vec<usize>> {
    let (mut ordered, untimed): (Vec<usize>, Vec<usize>) =
        members.partition(|&row| time.is_none_or(|time| time.get(row).is_some()));
    if let Some(time) = time {
        ordered.arrange_by_number(|&row| time.code(row) as f64);
        if let Some(pair) = ordered.windows(2).find(|pair| time.code(pair[0]) == time.code(pair[1])) {
            let problem = format!(", as it has in row {}. A series has one row for each time.", rows.data_row(pair[0]));
            return Err(rows.invalid(TIME_ROLE, pair[1], &time.names[time.code(pair[1])], &problem));
        }
    }

    let is_complete = |row: &usize| blank_role(*row).is_none();
    let start = ordered.iter().position(is_complete).unwrap_or(ordered.len());
    let inner = &ordered[start..ordered.iter().rposition(is_complete).map_or(start, |last| last + 1)];
    let first_gap = untimed
        .first()
        .map(|&row| (TIME_ROLE, row))
        .or_else(|| inner.iter().find_map(|&row| Some((blank_role(row)?, row))));
    if let (Some((role, row)), Gaps::Refuse(remedy)) = (first_gap, gaps) {
        let message = format!(
            "Row {} has a missing value, which leaves a gap in the series and would shift every lag. {remedy}",
            rows.data_row(row)
        );
        let error = plumbline_schema::error::Error::invalid_data(message);
        return Err(error.at_role(rows.input(), role).at_cell(rows.column(role), rows.data_row(row)));
    }

    let complete: Vec<usize> = inner.iter().copied().filter(is_complete).collect();
    let (at_ends, inside) = (ordered.len() - inner.len(), inner.len() - complete.len() + untimed.len());
    let (dropped, closed) = if gaps == Gaps::Skip { (at_ends, inside) } else { (at_ends + inside, 0) };
    if dropped > 0 {
        report
            .warn("rows_dropped", format!("Left out for a missing value: {}.", format::counted(dropped as f64, "row")));
    }
    if closed > 0 {
        report.warn(
            "gaps_closed",
            format!("The series was closed up over {} with a missing value.", format::counted(closed as f64, "row")),
        );
    }
    Ok(complete)
}
