//! Checks on columns, on the size of a simulation, and on the work that it takes.

use std::ops::RangeInclusive;

use plumbline_method::common::limits::check_column_size;
use plumbline_method::prelude::*;
use plumbline_stats::market::tail;

use super::roles::NamedColumns;

const MOST_SIMULATIONS: u64 = 10_000_000;

/// A list role has an allowed number of columns, all of a size that can be squared.
pub(crate) fn list(input: &str, role: &str, columns: &NamedColumns, allowed: RangeInclusive<usize>) -> Result<()> {
    let (least, most, given) = (allowed.start(), allowed.end(), columns.len());
    let message = |remedy: &str| format!("The role {role} takes {least} to {most} columns, and has {given}. {remedy}");
    if given < *least {
        return Err(Error::invalid_plan(message("Choose more.")).at_role(input, role));
    }
    if given > *most {
        return Err(Error::limit_exceeded(message("Choose fewer.")).at_role(input, role));
    }
    columns.iter().try_for_each(|(name, values)| {
        check_column_size(name, role, values).map_err(|error| error.at_role(input, role))
    })
}

/// `place` follows the column's name, as in " in period 2008".
pub(crate) fn varies(column: &str, role: &str, values: &[f64], place: &str) -> Result<()> {
    if values.windows(2).any(|pair| pair[0] != pair[1]) {
        return Ok(());
    }
    let message =
        format!("Column {column} is constant{place}, so it has no correlation with anything. Choose another column.");
    Err(Error::degenerate_data(message).at_role("main", role))
}

pub(crate) fn all_vary(role: &str, columns: &NamedColumns) -> Result<()> {
    columns.iter().try_for_each(|(name, values)| varies(name, role, values, ""))
}

/// `what` names the work and its limit.
pub(crate) fn affordable(work: f64, most: f64, what: &str, remedy: &str) -> Result<()> {
    if work <= most {
        return Ok(());
    }
    let (work, most) = (format::count(work), format::count(most));
    Err(Error::limit_exceeded(format!("{what} come to {work}, and the limit is {most}. {remedy}")))
}

pub(crate) fn not_too_many(simulations: u64) -> Result<()> {
    affordable(simulations as f64, MOST_SIMULATIONS as f64, "The scenarios", "Use fewer.")
        .map_err(|error| error.at_option("simulations"))
}

pub(crate) fn simulations(simulations: u64, level: f64) -> Result<()> {
    not_too_many(simulations)?;
    if tail::size(simulations as usize, level) >= 10.0 {
        return Ok(());
    }
    let message = format!(
        "With {}, fewer than 10 lie beyond the {} level. Use at least {}, or lower the level.",
        format::counted(simulations as f64, "scenario"),
        format::level(level),
        format::count(rows_for(10.0, level)),
    );
    Err(Error::invalid_option(message).at_option("simulations"))
}

/// How many losses put so many beyond the level.
pub(crate) fn rows_for(beyond: f64, level: f64) -> f64 {
    ((beyond - 1e-9) / (1.0 - level)).ceil()
}

/// For an option that a role or a table makes needless.
pub(crate) fn warn_unused(report: &mut Report, option: &str, because: &str) {
    report.warn("option_unused", format!("The option {option} was not used, because {because}."));
}

/// How many of `count` rows a table may show, with a warning if that is not all.
pub(crate) fn shown_rows(report: &mut Report, table: &str, count: usize, most: usize) -> usize {
    if count > most {
        let (most, count) = (format::count(most as f64), format::count(count as f64));
        report.warn(
            "table_truncated",
            format!("The table of {table} shows the first {most} of {count}. Every other figure uses them all."),
        );
    }
    count.min(most)
}
