//! The verdict on stationarity, from a test whose null is a unit root and one whose null is its absence.

use plumbline_method::prelude::*;
use plumbline_stats::market::unit_root::{Model, kpss_tail, prewhitened_kpss_statistic};

const FLOOR: f64 = 30.0;

pub(super) const METHOD_HELP: &str = "The prewhitened KPSS test takes the residuals' AR(1) coefficient `r`, held to at \
    most `1 − 1/√n`, and filters it out. The long-run variance is that of the filtered residuals over `(1 − r)²`. Its \
    p-value is interpolated in the published table, is 0.1 for anything above that, and beyond 1% follows the leading \
    term of the limiting law's tail.";

pub(super) const READING_HELP: &str = "Failing to reject a unit root does not show one, so two tests with opposite \
    nulls judge together: the unit-root test and the prewhitened KPSS test. The verdict is pass if only the first \
    rejects, fail if only KPSS does, warn if both do, and inconclusive if neither does or there are under 30 values. \
    `adjusted_p_value` is that of KPSS.";

pub(super) const SUL_PHILLIPS_CHOI: &str = "Sul, Phillips and Choi (2005), Prewhitening bias in HAC estimation.";

#[derive(Clone, Copy)]
pub(super) struct Prewhitened {
    statistic: f64,
    p_value: f64,
}

impl Prewhitened {
    /// `residuals` are those of the series on the model's fixed terms.
    pub(super) fn of(residuals: &[f64], model: Model, lags: usize) -> Self {
        let statistic = prewhitened_kpss_statistic(residuals, lags);
        Self { statistic, p_value: kpss_tail(statistic, model) }
    }

    pub(super) fn rejects(self, alpha: f64) -> bool {
        self.p_value < alpha && !self.is_above_table()
    }

    fn is_above_table(self) -> bool {
        self.p_value >= 0.1
    }

    pub(super) fn p_clause(self) -> String {
        if self.is_above_table() { "p\u{a0}>\u{a0}0.10".to_owned() } else { format::p_clause(self.p_value) }
    }

    fn record(self) -> Record {
        let label =
            if self.is_above_table() { "Prewhitened KPSS p-value is above" } else { "Prewhitened KPSS p-value" };
        Record::new().decimal("prewhitened_kpss", "Prewhitened KPSS", self.statistic).p_value(
            "prewhitened_kpss_p_value",
            label,
            self.p_value,
        )
    }
}

/// The two tests of one series.
pub(super) struct Pair {
    pub(super) claim: Claim,
    /// "unemployment around a constant mean" or "the residuals".
    pub(super) subject: String,
    pub(super) count: usize,
    /// "Dickey-Fuller".
    pub(super) unit_root_test: &'static str,
    /// NaN if that test could not be made.
    pub(super) unit_root_p_value: f64,
    pub(super) kpss: Prewhitened,
}

pub(super) const SERIES: Claim = Claim { wrong: "the series is not stationary", sound: "the series is stationary" };

impl Pair {
    /// `remark` ends the finding.
    pub(super) fn conclude(&self, alpha: f64, remark: Option<String>, report: &mut Report) {
        let (test, subject) = (self.unit_root_test, &self.subject);
        let is_root_rejected = self.unit_root_p_value < alpha;
        let on_root = if self.unit_root_p_value.is_nan() {
            format!("the {test} test cannot be made")
        } else {
            let rejects = if is_root_rejected { "rejects" } else { "does not reject" };
            format!("{test} {rejects} a unit root ({})", format::p_clause(self.unit_root_p_value))
        };
        let rejects = if self.kpss.rejects(alpha) { "rejects" } else { "does not reject" };
        let figures =
            format!("for {subject}, {on_root}, and prewhitened KPSS {rejects} stationarity ({})", self.kpss.p_clause());

        let mut judgement = Judgement::new(alpha, self.claim, figures);
        let conjunction = if is_root_rejected { "but" } else { "and" };
        // Above the table only a bound is known, which cannot reject however high alpha is.
        let p_value = if self.kpss.is_above_table() { self.kpss.p_value.max(alpha) } else { self.kpss.p_value };
        let kpss = Test::new(
            p_value,
            format!("for {subject}, {on_root}, {conjunction} prewhitened KPSS rejects stationarity"),
        );
        if is_root_rejected {
            judgement.warning_family([kpss.showing("the two tests disagree, as they do when the mean has shifted")]);
        } else {
            judgement.family([kpss]);
            judgement.unsettled(format!(
                "A unit root cannot be excluded, and nor can a return too slow for {} values to show it. A longer span \
                 of time would settle it, and the changes can be tested meanwhile.",
                format::count(self.count as f64)
            ));
        }
        judgement.floor(self.count as f64, FLOOR, "value");
        if let Some(remark) = remark {
            judgement.remark(remark);
        }
        report.values(self.kpss.record()).judge_by_rejections(judgement);
    }
}
