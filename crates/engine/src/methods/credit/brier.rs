use plumbline_stats::credit::grouping;
use plumbline_stats::credit::obligors::Totals;
use plumbline_stats::credit::spiegelhalter::SquaredError;
use plumbline_stats::data::mean_test::Alternative;
use plumbline_stats::numerics::normal;

use super::{loans, pd_groups, wording};
use crate::prelude::*;

pub(super) fn method() -> Method {
    Method::new(ABOUT, run)
        .example(Example::new(loans::GERMAN_CREDIT).main("german_credit.csv", &[("default", "bad"), ("pd", "pd")]))
}

columns! {
    struct Loans as "One row per obligor, or per group of obligors with a count." {
        default: Vec<f64> = loans::default_role(),
        pd: Vec<f64> = loans::pd_role(),
        count: Option<Vec<f64>> = loans::count_role(),
    }
}

const ALTERNATIVES: &[(&str, &str, Alternative)] = &[
    ("greater", "The error is too large", Alternative::Greater),
    ("two_sided", "It is too large or too small", Alternative::TwoSided),
];

options! {
    struct Options {
        alpha: f64 = Setting::alpha(),
        alternative: Alternative = Setting::choice("Test whether", ALTERNATIVES)
            .help("Small PDs that are too high give an error that is too small, which only two sides catch."),
    }
}

fn run(loans: Loans, options: Options) -> Result<Report> {
    let obligors = loans::obligors(&loans.rows, loans.count.as_deref(), Some(&loans.default), Some(&loans.pd))?;
    let (totals, patterns) = (obligors.totals(), obligors.tally(&loans.pd));
    let error = SquaredError::of(&patterns);
    let p_value = options.alternative.p_value(error.z, normal::upper_tail);

    let values = Record::new()
        .count("n", "Rows used", loans.rows.count())
        .and(loans::totals_record(&totals))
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

    let mut report = Report::default();
    report
        .conclude(verdict::standard(options.alpha, p_value, []), finding(&error, p_value, options.alpha, &totals))
        .headline(wording::p_headline(p_value))
        .values(values)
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

fn finding(error: &SquaredError, p_value: f64, alpha: f64, totals: &Totals) -> String {
    let figures = format!(
        "the Brier score is {} against an expected {}",
        format::number(error.brier),
        format::number(error.expected)
    );
    let (test, portfolio) =
        (format::p_clause(p_value), format!("The portfolio had {}.", loans::against_expected(totals)));
    match p_value < alpha {
        _ if p_value.is_nan() => {
            format!("There is no test, because every PD is 0, one half or 1: {figures}. {portfolio}")
        }
        true if error.z > 0.0 => {
            format!("The squared error is larger than correct PDs would give: {figures} ({test}). {portfolio}")
        }
        true => format!(
            "The squared error is smaller than correct PDs would give, as happens when they lie too close to one half: {figures} \
             ({test}). {portfolio}"
        ),
        false if normal::lower_tail(error.z) < alpha / 2.0 => format!(
            "The squared error is not too large: {figures} ({test}). It is so small that the two-sided test would reject the PDs. \
             {portfolio}"
        ),
        false => format!(
            "The squared error is in line with correct PDs: {figures} ({test}). {portfolio}{}",
            loans::weak_evidence(totals)
        ),
    }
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
        ],
        reading: &[
            "The verdict is fail if Spiegelhalter's p-value is below `alpha`. With small PDs, a positive z means mainly that they are \
             too low.",
            "A skill of 0 is no better than giving everyone the default rate, and 1 is perfect. Where defaults are rare, even a good \
             model has little skill.",
        ],
        limits: &[
            "The test needs no grouping, but errors in opposite directions can cancel in it: look at the chart, which shows up to ten \
             groups of equal size. Defaults are taken as independent, and the normal p-value is rough when few are expected.",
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
