use plumbline_stats::credit::calibration;
use plumbline_stats::credit::obligors::Totals;
use serde::{Deserialize, Serialize};

use super::by_grade::{ByGrade, Test};
use super::grades;
use super::loans::{self, RatedLoans};
use crate::prelude::*;

pub(super) fn method() -> Method {
    let roles = [("default", "defaults"), ("pd", "pd"), ("grade", "grade"), ("count", "obligors")];
    Method::simulating(ABOUT, run).example(Example::new(loans::CORPORATE_GRADES).main("corporate_grades.csv", &roles))
}

options! {
    struct Options {
        alpha: f64 = Setting::alpha(),
        confidence: f64 = Setting::confidence().advanced(),
        grade_order: Option<Vec<String>> = grades::order_option(),
    }
}

#[derive(Serialize, Deserialize)]
struct Jeffreys {
    p_value: f64,
    interval: (f64, f64),
}

impl Test for Jeffreys {
    fn p_value(&self) -> f64 {
        self.p_value
    }

    fn figures(&self, _: &Totals) -> Record {
        loans::interval_record(self.interval).p_value("p_value", "p-value", self.p_value)
    }
}

async fn run(loans: RatedLoans, options: Options, simulator: Simulator) -> Result<Report> {
    let test = |totals: &Totals| {
        Ok(Jeffreys {
            p_value: calibration::jeffreys_p_value(totals),
            interval: calibration::jeffreys_interval(totals, options.confidence),
        })
    };
    let tests = ByGrade::test(&loans, options.grade_order.as_deref(), options.alpha, (&simulator, 1000), test).await?;

    let rates = tests
        .shown()
        .iter()
        .enumerate()
        .map(|(place, shown)| shown.rate_point(place).with_interval(shown.test.interval.0, shown.test.interval.1));
    let chart = tests
        .chart()
        .described("The observed default rate of each grade with its Jeffreys interval, beside the grade's PD. Rejected grades are red.")
        .layer(format!("Observed, with {} interval", format::level(options.confidence)), Mark::Dots, Tone::Primary, rates);

    let mut report = tests.report();
    report.key_figures(&["obligors", "pd", "default_rate", "p_value", "grades_rejected"]).chart(chart);
    if let Some(names) = tests.named_where(|tested| tested.rejected && tested.totals.defaults == 0.0) {
        let message = format!(
            "The test rejects {names} without a single default. That comes from the prior when almost no default is expected, and \
             is no evidence against the PD: see the binomial test."
        );
        report.warn("rejected_without_defaults", message);
    }
    Ok(report)
}

const ABOUT: About = About {
    id: "pd.jeffreys",
    title: "Jeffreys test",
    question: "Has any grade more defaults than its PD allows, by the ECB's test?",
    keywords: &["calibration", "backtest", "ECB", "beta", "predictive ability"],
    help: Help {
        method: &[
            "For the portfolio and each grade, with `N` obligors, `D` defaults and mean PD `p`, let `B` be the beta distribution \
             with shapes `D + ½` and `N − D + ½`. The p-value is `B`'s distribution function at `p`.",
            "The interval runs between `B`'s quantiles at `(1 − confidence) / 2` and `(1 + confidence) / 2`, with no special case \
             for `D = 0` or `D = N`.",
        ],
        reading: &[
            "A small p-value says that the PD is too low. The test is one-sided: a PD that is too prudent never fails.",
            "The verdict is fail if the portfolio is rejected, or if one of `m` grades has a p-value below `alpha / m`. It is warn \
             if a grade is rejected at `alpha` only, which among many grades can be chance.",
        ],
        limits: &[
            "Defaults are taken as independent. In a bad year they are not, and the test then rejects sound through-the-cycle PDs. \
             The binomial test can allow for correlation.",
            "When `N p` is below about 0.002 the test rejects at 5% even without a default.",
        ],
        departures: &[],
        literature: &[
            "ECB (2019), Instructions for reporting the validation results of internal models, section 2.5.3.",
        ],
    },
};
