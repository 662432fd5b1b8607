//! What the stress methods share: fitting an equation, and matching a second table's columns to the first's.

use plumbline_method::prelude::*;
use plumbline_schema::results::Cell;
use plumbline_stats::market::regression::Equation;

use crate::series_input::Column;
use crate::{checks, portfolio};

pub(super) type Named = Vec<(String, Vec<f64>)>;

pub(super) const HELP: &str = "Each equation is fitted by least squares with a constant, and needs two more rows than \
    terms. At a new point `x` the leverage is `h = x′(X′X)⁻¹x`, and the prediction error is `σ √(1 + h)`. An interval \
    reaches that times Student's t, or the normal quantile, to each side. A point is extrapolated if a predictor lies \
    outside its training range, or if `h` exceeds that of every training row.";

pub(super) const DEPARTURE_HELP: &str = "Cho et al. divide the residual sum of squares by `n − 1` and use normal \
    quantiles, which together give intervals that are too narrow. We divide by `n` less the number of terms and use \
    Student's t; set `distribution` to `normal` for their quantiles.";

const QUANTILES: &[(&str, &str, bool)] = &[("t", "Student's t", true), ("normal", "Normal, as in Cho et al.", false)];

/// True for Student's t.
pub(super) fn distribution_option() -> Setting<bool> {
    Setting::choice("Quantiles of the intervals", QUANTILES)
}

pub(super) fn fit(response: Column, predictors: &[Column]) -> Result<Equation> {
    let (rows, terms) = (response.values.len(), predictors.len() + 1);
    if rows < terms + 2 {
        let message = format!(
            "The equation for {} has {terms} terms, so it needs {} complete rows to be fitted on, and has {rows}. Add \
             rows, or use fewer predictors.",
            response.name,
            terms + 2
        );
        return Err(Error::insufficient_data(message).at_input("main"));
    }
    checks::regression_fits(rows, terms, "Use fewer predictors or fewer rows.")?;
    predictors.iter().chain([&response]).try_for_each(|column| column.check_size())?;
    let names: Vec<&str> = predictors.iter().map(|column| column.name).collect();
    Equation::fit(response.values, predictors.iter().map(|column| column.values.to_vec()).collect())
        .map_err(|cause| checks::unfit(cause, response.name, &names).at_input("main"))
}

/// A second table's columns stand for the main table's by position, so the two lists must be as long.
pub(super) fn check_match(input: &str, role: &str, main: &Named, other: &Named, report: &mut Report) -> Result<()> {
    let names = || main.iter().map(|(name, _)| name);
    if main.len() != other.len() {
        let expected =
            if main.is_empty() { "none".to_owned() } else { format!("{}, in that order", format::list(names())) };
        let message = format!(
            "The table {input} has {} for {role}, and the main table has {}. Choose the same ones: {expected}.",
            format::counted(other.len() as f64, "column"),
            main.len()
        );
        return Err(Error::invalid_plan(message).at_role(input, role));
    }
    let mut pairs = names().zip(other.iter().map(|(name, _)| name));
    if let Some((own, name)) = pairs.find(|(own, name)| own != name && names().any(|known| known == *name)) {
        report.warn(
            "columns_out_of_order",
            format!(
                "Columns are matched by position, so {name} in the table {input} \
            stands for {own}. If that is not meant, choose them in the same order."
            ),
        );
    }
    other
        .iter()
        .try_for_each(|(name, values)| portfolio::check_amounts(&format!("The values of {name}"), input, values))
}

pub(super) fn row_of(columns: &Named, row: usize) -> Vec<f64> {
    columns.iter().map(|(_, values)| values[row]).collect()
}

pub(super) fn flag(record: Record, name: &'static str, label: &'static str, flag: bool) -> Record {
    record.cell(Unit::Text, name, label, Cell::Flag(flag))
}
