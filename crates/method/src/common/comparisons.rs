//! What methods share that compare samples with a base: which samples there are, and the names of a number's bins.

use plumbline_schema::plan::Analysis;
use plumbline_stats::credit::common_values::{NumberBin, NumberBins};

use super::periods::Periods;
use super::segments::MISSING;
use crate::prelude::*;

pub fn base_period_option() -> Setting<Option<String>> {
    Setting::text("Base period")
        .help("As the results name it, so 2021-01-01 for dates pooled by year. Without it: the first.")
        .applies(Applies::WithoutInput("base".into()))
        .optional()
}

/// `invalid_plan` if the base is given twice, or if it `is_needed` and there is none.
pub fn check_base(analysis: &Analysis, is_needed: bool) -> Result<()> {
    let has_table = analysis.inputs.contains_key("base");
    let has_periods = analysis.inputs.get("main").is_some_and(|main| main.columns.contains_key("period"));
    let has_base_period = analysis.options.get("base_period").is_some_and(|period| !period.is_null());
    if !has_table && !has_periods && (is_needed || has_base_period) {
        let message = "There is nothing to compare with. Choose a column for the period, or add a base population.";
        return Err(Error::invalid_plan(message).at_role("main", "period"));
    }
    if has_table && has_base_period {
        let message = "Both a base population and a base period are given. Keep one of them.";
        return Err(Error::invalid_plan(message).at_option("base_period"));
    }
    Ok(())
}

/// The `wanted` one of the `occupied` periods, or else the first. Another must be left to compare with it.
pub fn base_period(periods: &Periods, occupied: &[usize], wanted: Option<&str>) -> Result<usize> {
    let name = |period: &usize| &periods.labels.names[*period];
    let is_wanted = |period: &usize| wanted.is_none_or(|wanted| wanted == name(period));
    let Some(base) = occupied.iter().copied().find(is_wanted) else {
        let message = format!(
            "No period with obligors is called \"{}\". Choose the base period from {}.",
            format::shortened(wanted.unwrap_or_default(), 40),
            format::list(occupied.iter().map(name)),
        );
        return Err(Error::invalid_option(message).at_option("base_period"));
    };
    if occupied.len() < 2 {
        let message = format!(
            "All obligors are in period {}, so nothing is left to compare with it. Add periods, or a base table.",
            periods.shown(base)
        );
        return Err(Error::insufficient_data(message).at_role("main", "period"));
    }
    Ok(base)
}

/// "tie 1", "3" or "(missing)".
pub fn number_bin_label(bins: &NumberBins, place: usize) -> String {
    match bins.bin(place) {
        NumberBin::Common(value) => format!("tie {}", value + 1),
        NumberBin::Group(group) => (group + 1).to_string(),
        NumberBin::Missing => MISSING.to_owned(),
    }
}

/// The numbers that a bin holds, such as "0.12 to 0.2".
pub fn number_bin_range(bins: &NumberBins, place: usize) -> String {
    match bins.bin(place) {
        NumberBin::Common(value) => format!("exactly {}", limit_in_words(bins.common[value])),
        NumberBin::Group(group) => group_range(&bins.cuts, group),
        NumberBin::Missing => MISSING.to_owned(),
    }
}

/// The numbers in a group between cuts.
pub fn group_range(cuts: &[f64], group: usize) -> String {
    let cut = |place: usize| cuts.get(place).copied().map(limit_in_words);
    match (group.checked_sub(1).and_then(cut), cut(group)) {
        (Some(from), Some(to)) => format!("over {from} to {to}"),
        (Some(from), None) => format!("above {from}"),
        (None, Some(to)) => format!("up to {to}"),
        (None, None) => "of any other value".to_owned(),
    }
}

pub fn limit_in_words(limit: f64) -> String {
    format::without_trailing_zeros(format::number(limit))
}
