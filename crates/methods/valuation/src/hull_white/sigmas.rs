//! A table of the short rate's volatility by period.

use plumbline_method::data::terms::Terms;
use plumbline_method::declare::setting::is_set;
use plumbline_method::prelude::*;
use plumbline_schema::plan::Analysis;
use plumbline_stats::valuation::hull_white::SIGMA_RANGE;

use crate::cells::{self, Node};
use crate::settings::Clock;

pub(super) const HELP: &str = "A table of `sigmas`, as a piecewise fit of `hull_white.calibrate` gives it, can take the \
    place of the option `sigma`. Each holds up to its `until`, and the last for ever. The formula, the tree and the \
    paths then use the exact variances over each step.";

columns! {
    pub(super) struct Sigmas as "One row per period: the term until which its σ holds." {
        until: Terms = Role::node("Until").named_exactly(&["until"]).keeping_blanks(),
        sigma: Vec<f64> = Role::positive("σ").named_exactly(&["sigma"]).keeping_blanks(),
    }
}

pub(super) fn check_one_source(analysis: &Analysis) -> Result<()> {
    if analysis.inputs.contains_key("sigmas") != is_set(&analysis.options, "sigma") {
        return Ok(());
    }
    Err(Error::invalid_plan("Give exactly one of the volatility σ (sigma) and a table of σ by period (sigmas).")
        .at_option("sigma"))
}

impl Sigmas {
    /// (until, sigma) in order of time.
    pub(super) fn read(&self, clock: Clock) -> Result<Vec<(f64, f64)>> {
        self.rows.require(1)?;
        cells::limit(&self.rows, self.rows.count(), 200, "period")?;
        let mut periods = Vec::new();
        for row in cells::each(&self.rows) {
            let (written, sigma) = (row.term("until", &self.until)?, row.number("sigma", &self.sigma)?);
            if !(SIGMA_RANGE.0..=SIGMA_RANGE.1).contains(&sigma) {
                let problem = ", but σ must be from 0.00001 to 0.2. It is a fraction: 100 bp a year is 0.01.";
                return Err(row.invalid_number("sigma", sigma, problem));
            }
            periods.push((Node { row, written, time: row.time("until", written, clock)? }, sigma));
        }
        cells::sort_nodes(&mut periods, "until", |period| period.0)?;
        Ok(periods.iter().map(|(node, sigma)| (node.time, *sigma)).collect())
    }
}
