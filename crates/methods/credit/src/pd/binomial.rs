use plumbline_method::common::loans;
use plumbline_method::prelude::*;
use plumbline_stats::credit::calibration::{self, TailTest};
use plumbline_stats::credit::obligors::Totals;
use plumbline_stats::numerics::normal;
use serde::{Deserialize, Serialize};

use super::by_grade::{self, ByGrade, Options, OwnTest};
use super::pd_level::{self, DatedLoans};
use crate::wording;

pub(crate) fn method() -> Method {
    let roles = [("default", "defaults"), ("pd", "pd"), ("grade", "grade"), ("count", "obligors")];
    Method::simulating(ABOUT, run).example(Example::new(loans::CORPORATE_GRADES).main("corporate_grades.csv", &roles))
}

#[derive(Serialize, Deserialize)]
struct Binomial {
    independent: TailTest,
    correlated: Option<TailTest>,
    alpha: f64,
    asset_correlation: f64,
}

impl Binomial {
    fn of(totals: &Totals, alpha: f64, asset_correlation: f64) -> plumbline_stats::Result<Self> {
        let correlated =
            (asset_correlation > 0.0).then(|| TailTest::of(totals, asset_correlation, alpha)).transpose()?;
        Ok(Self { independent: TailTest::of(totals, 0.0, alpha)?, correlated, alpha, asset_correlation })
    }

    fn deciding(&self) -> TailTest {
        self.correlated.unwrap_or(self.independent)
    }
}

impl OwnTest for Binomial {
    const NAME: &str = "binomial";

    fn p_value(&self) -> f64 {
        self.deciding().p_value
    }

    fn figures(&self, totals: &Totals) -> Record {
        let Self { independent, correlated, alpha, asset_correlation } = *self;
        let exact = match correlated {
            None => Record::new().count("critical_value", "Rejects from", independent.critical_value).p_value(
                "p_value",
                "p-value",
                independent.p_value,
            ),
            Some(correlated) => Record::new()
                .count("critical_value", "Rejects from, if independent", independent.critical_value)
                .minor()
                .p_value("p_value", "p-value, if independent", independent.p_value)
                .minor()
                .count("correlated_critical_value", "Rejects from", correlated.critical_value)
                .p_value("correlated_p_value", "Correlated p-value", correlated.p_value)
                .percent(
                    "large_pool_critical_rate",
                    "Critical rate of a large pool",
                    calibration::large_pool_critical_rate(totals.pd, asset_correlation, alpha),
                )
                .minor(),
        };
        exact
            .p_value("overestimate_p_value", "p-value for a PD too high", calibration::overestimate_p_value(totals))
            .minor()
            .decimal("z", "z", totals.z())
            .minor()
            .p_value("normal_p_value", "Normal p-value", normal::upper_tail(totals.z()))
            .minor()
            .number("normal_critical_value", "Normal critical value", calibration::normal_critical_value(totals, alpha))
            .minor()
    }
}

async fn run(loans: DatedLoans, options: Options, simulator: Simulator) -> Result<Report> {
    let test = |totals: &Totals| Binomial::of(totals, options.alpha, options.asset_correlation);
    let (tests, mut report) = ByGrade::test(&loans, &options, &simulator, test).await?;

    let shown = || tests.shown().iter().enumerate();
    let can_reject = shown().filter(|(_, shown)| shown.test.deciding().critical_value <= shown.totals.obligors);
    let critical_rates =
        can_reject.map(|(place, shown)| (place, shown.test.deciding().critical_value / shown.totals.obligors));
    let chart = tests
        .chart()
        .described("The observed default rate of each grade beside its PD and the rate from which the test rejects. A grade that fails is red, and one that is rejected only on its own is amber.")
        .layer(format!("Critical rate at {}", format::level(options.alpha)), Mark::Ticks, Tone::Warn, critical_rates)
        .layer("Observed", Mark::Dots, Tone::Primary, shown().map(|(place, shown)| shown.rate_point(place)));

    let deciding = if options.asset_correlation > 0.0 { "correlated_p_value" } else { "p_value" };
    report.key_figures(&["obligors", "pd", "default_rate", deciding, "grades_rejected"]).chart(chart);
    if let Some(names) = tests.named_where(|tested| tested.totals.least_expected() <= 5.0) {
        let message = format!(
            "The normal approximation is poor for {names}, with 5 or fewer defaults or survivors expected. The verdict rests on the exact test."
        );
        report.warn("normal_approximation_poor", message);
    }
    if let Some(names) = tests.named_where(|tested| tested.totals.z().is_nan()) {
        report.explain_undefined(
            "undefined_value",
            format!("The PD of {names} is 0 or 1, so z and the normal p-value are undefined."),
        );
    }
    Ok(report)
}

const ABOUT: About = About {
    id: "pd.binomial",
    title: "Binomial test",
    question: "Has any grade more defaults than its PD allows?",
    keywords: &["calibration", "backtest", "Vasicek", "correlated defaults", "exact test"],
    help: Help {
        method: &[
            "For the portfolio and each grade, with `N` obligors, `D` defaults and mean PD `p`, the p-value is `P(X ≥ D)` for a \
             binomial `X`. The critical value is the least `k` with `P(X ≥ k) < alpha`, or `N + 1` if there is none. `P(X ≤ D)` is \
             given too, for a PD that is too high.",
            "The normal approximation, without a continuity correction, is `z = (D − N p) / √(N p (1 − p))`.",
            "With an asset correlation `ρ`, the PD given a standard normal factor `y` is `Φ((Φ⁻¹(p) − √ρ y) / √(1 − ρ))`. The \
             binomial tail is then integrated over `y`, adaptively and to eight digits, and this correlated p-value decides.",
            pd_level::LATEST_COHORT,
        ],
        reading: &[
            "A small p-value says that the PD is too low. \"Rejects from\" is the number of defaults at which the test would reject.",
            by_grade::VERDICT,
            pd_level::BOUND,
        ],
        limits: &[
            "Every obligor of a grade is given the grade's mean PD. Where their PDs differ widely, as across a whole portfolio, the \
             test is a little lenient.",
            "Independence makes the test strict in a bad year. Even a small correlation widens the limits a great deal, so justify \
             the one you set. The correlated test takes at most 500 grades.",
            "Counts are whole, so with few expected defaults the exact test rejects less often than its level: about \
             2% of the time at 5%, for 100 obligors with a PD of 2%.",
        ],
        departures: &[
            "The exact test decides, not the normal one, which is too strict even where the usual rule of thumb allows it: with \
             1,000 obligors and a PD of 0.8% it rejects 13 defaults, whose exact tail is 6.3%.",
            "Cho et al. state the alternative as a true rate below the PD. An underestimated PD means a true rate above it, as their \
             own critical value assumes.",
        ],
        literature: &[wording::BASEL_STUDIES, wording::CHO],
    },
};
