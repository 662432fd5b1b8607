//! The bound on the true rate of exceptions, which a backtest needs to pass.

use plumbline_method::judge::Level;
use plumbline_method::prelude::*;
use plumbline_stats::credit::obligors::Totals;
use plumbline_stats::data::ratio_test::RatioTest;
use plumbline_stats::market::exceptions::Tally;

use crate::wording;

pub(super) const HELP: &str = "The bound is Clopper and Pearson's on the rate of exceptions, pooled over the desks, as \
    a multiple of `1 − level`. A pass needs it below `material`, whose default of 4 is what a year in Basel's green \
    zone can exclude. A rate that is significantly too low, and under `1 / material` of the promised one, warns.";

pub(super) fn material_option() -> Setting<f64> {
    Setting::material_ratio(4.0)
        .help("Exceptions this many times as frequent as promised are material, which a pass must exclude.")
}

pub(super) struct ExceptionRates {
    all: Totals,
    pooled: RatioTest,
    by_desk: Vec<RatioTest>,
    material: f64,
}

impl ExceptionRates {
    pub(super) fn of(tallies: &[Tally], level: f64, material: f64, alpha: f64) -> Result<Self> {
        let totals = |tallies: &[Tally]| Totals {
            obligors: tallies.iter().map(|tally| tally.days as f64).sum(),
            defaults: tallies.iter().map(|tally| tally.exceptions as f64).sum(),
            pd: 1.0 - level,
        };
        let test = |tallies: &[Tally]| RatioTest::of_count(&totals(tallies), 0.0, alpha).converged();
        let by_desk = tallies.chunks(1).map(test).collect::<Result<_>>()?;
        Ok(Self { all: totals(tallies), pooled: test(tallies)?, by_desk, material })
    }

    /// A desk's own bound serves too, so that one broken desk does not leave the sound ones unsettled.
    pub(super) fn excludes_material_error(&self, desk: usize) -> bool {
        self.pooled.bound < self.material || self.by_desk[desk].bound < self.material
    }

    pub(super) fn pooled_in_words(&self) -> String {
        format!(
            "the desks had {} in {}, against {} expected",
            format::counted(self.all.defaults, "exception"),
            format::counted(self.all.obligors, "day"),
            wording::roughly(self.all.expected_defaults())
        )
    }

    /// `is_short` is true if the finding goes on to ask for a full year, which is then the remedy.
    pub(super) fn state_bound(&self, judgement: &mut Judgement, is_short: bool) {
        let level = Level {
            truth: "the true rate of exceptions",
            estimate: "the promised one",
            too_prudent: "the VaR is too high",
            material: self.material,
        };
        let bound = level.bound(&self.pooled);
        let bound = if is_short {
            bound.settled_by("More days would narrow that.")
        } else {
            bound.resting_on(self.all.obligors, "day")
        };
        judgement.bound(bound).warn_if_too_prudent(&level, &self.pooled);
    }
}
