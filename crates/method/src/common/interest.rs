//! A column of yearly interest rates.

use plumbline_schema::error::Remedy;

use crate::data::frame::Rows;
use crate::prelude::*;

/// `invalid_data` unless every rate of the role `rate` is above −1 and at most 1.
pub fn check_rates(rows: &Rows, rates: &[f64]) -> Result<()> {
    let Some(row) = rates.iter().position(|&rate| rate <= -1.0 || rate > 1.0) else { return Ok(()) };
    let problem =
        ", but a yearly rate must be above −1 and at most 1. If the column is in per cent, give it a scale of 0.01.";
    let error = rows.invalid("rate", row, &as_given(rates[row]), problem);
    Err(error.with_remedy(Remedy::PerCent(rows.column("rate").to_owned())))
}
