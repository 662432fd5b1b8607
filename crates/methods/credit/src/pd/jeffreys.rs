use plumbline_method::common::{cohorts, grades, loans};
use plumbline_method::prelude::*;
use plumbline_stats::credit::calibration;
use plumbline_stats::credit::obligors::Totals;
use serde::{Deserialize, Serialize};

use super::by_grade::{self, ByGrade, OwnTest};
use super::pd_level::{self, DatedLoans};

pub(crate) fn method() -> Method {
    let roles = [("default", "defaults"), ("pd", "pd"), ("grade", "grade"), ("count", "obligors")];
    Method::simulating(ABOUT, run).example(Example::new(loans::CORPORATE_GRADES).main("corporate_grades.csv", &roles))
}

options! {
    struct Options {
        alpha: f64 = Setting::alpha(),
        material: f64 = pd_level::material_option(),
        asset_correlation: f64 = loans::asset_correlation_option(),
        horizon_months: u64 = cohorts::horizon_option(),
        confidence: f64 = Setting::confidence().advanced(),
        grade_order: Option<Vec<String>> = grades::order_option(),
    }
}

#[derive(Serialize, Deserialize)]
struct Jeffreys {
    p_value: f64,
    interval: (f64, f64),
}

impl OwnTest for Jeffreys {
    const NAME: &str = "Jeffreys";

    fn p_value(&self) -> f64 {
        self.p_value
    }

    fn figures(&self, _: &Totals) -> Record {
        loans::interval_record(self.interval).p_value("p_value", "Jeffreys p-value", self.p_value)
    }
}

async fn run(loans: DatedLoans, options: Options, simulator: Simulator) -> Result<Report> {
    let Options { alpha, material, asset_correlation, horizon_months, confidence, grade_order } = options;
    let test = |totals: &Totals| {
        Ok(Jeffreys {
            p_value: calibration::jeffreys_p_value(totals),
            interval: calibration::jeffreys_interval(totals, confidence),
        })
    };
    let judging = by_grade::Options { alpha, material, asset_correlation, horizon_months, grade_order };
    let (tests, mut report) = ByGrade::test(&loans, &judging, &simulator, test).await?;

    let rates = tests
        .shown()
        .iter()
        .enumerate()
        .map(|(place, shown)| shown.rate_point(place).with_interval(shown.test.interval.0, shown.test.interval.1));
    let chart = tests
        .chart()
        .described("The observed default rate of each grade with its Jeffreys interval, beside the grade's PD. A grade that fails is red, and one that is rejected only on its own is amber.")
        .layer(format!("Observed, with {} interval", format::level(confidence)), Mark::Dots, Tone::Primary, rates);

    report.key_figures(&["obligors", "pd", "default_rate", "p_value", "grades_rejected"]).chart(chart);
    if let Some(names) = tests.named_where(|tested| tested.rejected && tested.totals.defaults == 0.0) {
        let message = format!(
            "The test rejects {names} without a single default. That comes from the prior when almost no default is expected, and \
             is no evidence against the PD. The verdict does not use it."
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
            pd_level::LATEST_COHORT,
        ],
        reading: &[
            "A small p-value says that the PD is too low. The test is one-sided: a PD that is too prudent never fails.",
            by_grade::VERDICT,
            pd_level::BOUND,
        ],
        limits: &[
            "The Jeffreys p-values take defaults as independent. In a bad year they are not, and the test then rejects sound \
             through-the-cycle PDs. An asset correlation allows for that in the verdict, and leaves those p-values as they are.",
            "When `N p` is below about 0.002 the Jeffreys test rejects at 5% even without a default.",
        ],
        departures: &[
            "The ECB's p-values are shown as it defines them. The verdict uses exact tails, which keep their level with few defaults.",
        ],
        literature: &[
            "ECB (2019), Instructions for reporting the validation results of internal models, section 2.5.3.",
        ],
    },
};
