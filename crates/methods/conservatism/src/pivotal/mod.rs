//! What the pivotal methods share: the test of the bank's own figure against the true quantile.

mod coverage;
mod fat_tail;
mod location_scale;
mod loss_window;
mod operational;
mod order_statistic;
mod simulated_pivot;
mod volatility;

use plumbline_method::prelude::*;
use plumbline_stats::conservatism::quantile_test::{Hypothesis, QuantileTest};

pub(crate) fn methods() -> Vec<Method> {
    vec![
        order_statistic::method(),
        volatility::method(),
        location_scale::method(),
        fat_tail::method(),
        operational::method(),
        coverage::method(),
    ]
}

/// No model can be checked on fewer.
const LEAST_TO_PASS: f64 = 10.0;

const CLAIM: Claim = Claim { wrong: "the bank's figure is too low", sound: "the bank's figure is high enough" };

pub(crate) const HELP: &str = "Given the bank's own figure, the method tests under its own model whether the true \
    quantile is above it. The verdict is fail if the p-value is below `alpha`, and warn if it is below twice that. \
    Otherwise it is pass if the figure reaches the pivotal one, or if the true quantile's upper confidence bound is \
    under `material` times the figure, and inconclusive if neither holds. A pass needs at least 10 losses. Without \
    the bank's figure the method only measures.";

pub(crate) fn level_option(default: f64) -> Setting<f64> {
    Setting::fraction("Level").above(0.5).default(default).help("The probability that the figure is not exceeded.")
}

pub(crate) fn production_option() -> Setting<Option<f64>> {
    Setting::number("The bank's own figure")
        .help("A positive amount of loss, to be judged. Without it there is no verdict.")
        .optional()
}

pub(crate) fn material_option() -> Setting<f64> {
    Setting::material_ratio(1.25)
}

/// The bank's own figure, and the standards that it is held to.
#[derive(Clone, Copy)]
pub(crate) struct Reported {
    pub(crate) hypothesis: Hypothesis,
    pub(crate) material: f64,
}

impl Reported {
    /// `None` without a figure.
    pub(crate) fn of(figure: Option<f64>, level: f64, alpha: f64, material: f64) -> Option<Self> {
        figure.map(|figure| Self { hypothesis: Hypothesis { figure, level, alpha }, material })
    }
}

/// The bank's figure beside what the method found.
pub(crate) struct Comparison {
    pub(crate) reported: Reported,
    pub(crate) test: QuantileTest,
    pub(crate) plug_in: f64,
    /// NaN if the sample is too small to have one.
    pub(crate) pivotal: f64,
    pub(crate) size: f64,
}

impl Comparison {
    /// `measured` is the finding that the method gives without a figure to judge. The caller hands the judgement to
    /// the report, once it has added anything of its own.
    pub(crate) fn judgement(&self, measured: &str, report: &mut Report) -> Judgement {
        let Hypothesis { figure, level, alpha } = self.reported.hypothesis;
        let (shown, estimate) = (format::without_trailing_zeros(format::number(figure)), format::number(self.plug_in));
        let figures = format!("it is {shown}, against an estimated {} quantile of {estimate}", format::level(level));
        let mut judgement = Judgement::new(alpha, CLAIM, figures);
        judgement.remark(measured).when_informing(format!("The bank's figure is {shown}. {measured}"));
        if figure <= 0.0 || self.plug_in <= 0.0 {
            report
                .doubt("Check the signs: the bank's figure and the estimated quantile should both be losses above 0.");
            return judgement;
        }

        judgement.test(self.test.p_value);
        judgement.floor_to_pass(self.size, LEAST_TO_PASS, "row");
        let bound = self.bound();
        report.values(Record::new().p_value("p_value", "p-value of the bank's figure", self.test.p_value));
        if figure >= self.pivotal && self.test.upper_bound >= self.reported.material * figure {
            report.values(bound.record());
            judgement.remark("The bank's figure reaches the pivotal one, so it covers the error of estimation.");
        } else {
            judgement.bound(bound);
        }
        judgement
    }

    fn bound(&self) -> Bound {
        let hypothesis = self.reported.hypothesis;
        let bound = Bound::new(
            "the true quantile",
            self.plug_in / hypothesis.figure,
            self.test.upper_bound / hypothesis.figure,
        )
        .times("the bank's figure", self.reported.material);
        let for_a_bound = hypothesis.size_for_rank_bound();
        if self.test.upper_bound.is_infinite() && self.size < for_a_bound {
            bound.settled_by(format!("It takes at least {} to have one.", format::counted(for_a_bound, "row")))
        } else {
            bound.resting_on(self.size, "observation")
        }
    }
}
