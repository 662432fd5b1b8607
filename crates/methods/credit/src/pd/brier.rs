use plumbline_method::common::cohorts::{self, Dating};
use plumbline_method::common::loans;
use plumbline_method::data::labels::Keys;
use plumbline_method::prelude::*;
use plumbline_stats::credit::grouping;
use plumbline_stats::credit::spiegelhalter::SquaredError;
use plumbline_stats::data::mean_test::Alternative;
use plumbline_stats::data::ratio_test::RatioTest;
use plumbline_stats::numerics::normal;

use super::pd_groups;
use super::pd_level::{self, LatestCohort};
use crate::wording;

/// With fewer expected defaults, z is far from normal.
const FLOOR: f64 = 10.0;

pub(crate) fn method() -> Method {
    Method::new(ABOUT, run)
        .example(Example::new(loans::GERMAN_CREDIT).main("german_credit.csv", &[("default", "bad"), ("pd", "pd")]))
}

columns! {
    struct Loans as "One row per obligor, or per group of obligors with a count." {
        default: Vec<f64> = loans::default_role(),
        pd: Vec<f64> = loans::pd_role(),
        count: Option<Vec<f64>> = loans::count_role(),
        period: Option<Labels> = cohorts::period_role(),
        obligor: Option<Keys> = cohorts::obligor_role(),
    }
}

const ALTERNATIVES: &[(&str, &str, Alternative)] = &[
    ("greater", "The error is too large", Alternative::Greater),
    ("two_sided", "It is too large or too small", Alternative::TwoSided),
];

options! {
    struct Options {
        alpha: f64 = Setting::alpha(),
        material: f64 = pd_level::material_option(),
        horizon_months: u64 = cohorts::horizon_option(),
        alternative: Alternative = Setting::choice("Test whether", ALTERNATIVES)
            .help("Small PDs that are too high give an error that is too small, which only two sides catch."),
    }
}

fn run(loans: Loans, options: Options) -> Result<Report> {
    let (period, obligor, count) = (loans.period.as_ref(), loans.obligor.as_ref(), loans.count.as_deref());
    let dating = Dating { period, obligor, count, horizon_months: options.horizon_months };
    let cohort = LatestCohort::of(&loans.rows, &loans.default, &loans.pd, dating)?;
    let obligors = cohort.obligors();
    let (totals, patterns) = (obligors.totals(), obligors.tally(&loans.pd));
    let error = SquaredError::of(&patterns);
    let p_value = options.alternative.p_value(error.z, normal::upper_tail);

    let values = loans::totals_record(&totals)
        .number("brier", "Brier score", error.brier)
        .number("expected_brier", "Expected score", error.expected)
        .decimal("skill", "Skill", error.skill)
        .decimal("z", "z", error.z)
        .p_value("p_value", "p-value", p_value)
        .count("patterns", "Distinct PDs", patterns.len())
        .number("grouped_statistic", "Grouped sum of squares", error.grouped_statistic)
        .decimal("grouped_z", "Grouped z", error.grouped_z)
        .p_value("grouped_p_value", "Grouped p-value", normal::upper_tail(error.grouped_z));
    let deciles = pd_groups::between_cuts(&obligors, &loans.pd, &grouping::quantile_cuts(&patterns, 10));

    let scores = format!(
        "the Brier score is {} against an expected {}",
        format::number(error.brier),
        format::number(error.expected)
    );
    let figures = format!("{}, and {scores}", cohort.figures(&totals));
    let mut judgement = Judgement::new(options.alpha, pd_level::CLAIM, &figures);
    let side = if error.z > 0.0 { "larger" } else { "smaller" };
    judgement.family([
        Test::new(p_value, &figures).showing(format!("the squared error is {side} than correct PDs would give"))
    ]);
    judgement.floor(totals.expected_defaults(), FLOOR, "expected default");
    let count = RatioTest::of_count(&totals, 0.0, options.alpha).converged()?;
    pd_level::bound_by_count(&mut judgement, &totals, &count, options.material);
    if p_value.is_nan() {
        judgement
            .unsettled("Every PD is 0, one half or 1, which leaves nothing to test. The binomial test takes such PDs.");
    } else {
        judgement.when_informing(format!("{} ({}).", format::capitalised(&figures), format::p_clause(p_value)));
    }

    let mut report = cohort.report(&totals);
    report
        .values(values)
        .judge(judgement)
        .headline(wording::p_headline(p_value))
        .key_figures(&["brier", "expected_brier", "skill", "z", "p_value"])
        .chart(pd_groups::chart(&deciles, "group"));
    if patterns.len() < 30 {
        let message = format!(
            "With {} the grouped z is far from normal, so its p-value is rough. The verdict does not use it.",
            format::counted(patterns.len() as f64, "distinct PD")
        );
        report.warn("few_patterns", message);
    }
    if error.z.is_nan() {
        report.explain_undefined(
            "undefined_value",
            "Every PD is 0, one half or 1, so correct PDs leave the score no variance to test.",
        );
    }
    if error.skill.is_nan() {
        report.explain_undefined("undefined_value", "No obligor defaulted, or all did, so the skill is undefined.");
    }
    Ok(report)
}

const ABOUT: About = About {
    id: "pd.brier",
    title: "Brier score",
    question: "Is the squared error larger than correct PDs would give?",
    keywords: &["Spiegelhalter", "mean squared error", "MSE", "calibration", "skill"],
    help: Help {
        method: &[
            "With each obligor's outcome `y` and own PD `p`, the Brier score is the mean of `(y − p)²`. If every PD is right, its \
             expectation is the mean of `p (1 − p)`. The skill is `1 − score / (r (1 − r))`, with `r` the default rate.",
            "Spiegelhalter's statistic is `z = Σ (y − p)(1 − 2p) / √(Σ p (1 − p)(1 − 2p)²)`, with a normal p-value.",
            "The grouped form has one group per distinct PD, with `N` obligors, `D` defaults and `v = N p (1 − p)`. Its statistic is \
             `S = Σ (D − N p)²`, and `z = (S − Σ v) / √(Σ v (1 + 2v − 6p (1 − p)))` is always tested on the upper side.",
            pd_level::LATEST_COHORT,
        ],
        reading: &[
            "The verdict is fail if Spiegelhalter's p-value is below `alpha`, and warn if it is below twice that. With small PDs, a \
             positive z means mainly that they are too low. With under 10 expected defaults the verdict is inconclusive.",
            pd_level::BOUND,
            "A skill of 0 is no better than giving everyone the default rate, and 1 is perfect. Where defaults are rare, even a good \
             model has little skill.",
        ],
        limits: &[
            "The test needs no grouping, but errors in opposite directions can cancel in it: look at the chart, which shows up to ten \
             groups of equal size. Defaults are taken as independent.",
            "Brier scores of portfolios with different default rates cannot be compared.",
        ],
        departures: &[
            "Cho et al. test the grouped form, which is far from normal with the few distinct PDs of a rating scale, so the ungrouped \
             test decides. They also see no use for two sides. We offer both, because one side cannot catch small PDs that are too high.",
        ],
        literature: &[
            "Spiegelhalter (1986), Probabilistic prediction in patient management and clinical trials.",
            wording::CHO,
        ],
    },
};
