use plumbline_method::common::wording::p_headline;
use plumbline_method::data::series::Gaps;
use plumbline_method::prelude::*;
use plumbline_stats::data::autocorrelation::deviations;
use plumbline_stats::numerics::least_squares::{Qr, dot};
use plumbline_stats::regression::link::Link;

use super::sample::{self, LinearRows, Sample};
use crate::binomial::chi_square_p_value;
use crate::roles::{self, Categories, Numbers};
use crate::soundness::{self, LEAST_OBSERVATIONS};
use crate::{examples, literature, plots};

const CLAIM: Claim =
    Claim { wrong: "the error variance is uneven", sound: "the error variance can be taken as constant" };

#[derive(Clone, Copy, PartialEq)]
enum VarianceTest {
    Koenker,
    BreuschPagan,
    CookWeisberg,
}

const TESTS: &[(&str, &str, VarianceTest)] = &[
    ("koenker", "Koenker", VarianceTest::Koenker),
    ("breusch_pagan", "Breusch-Pagan", VarianceTest::BreuschPagan),
    ("cook_weisberg", "Cook-Weisberg", VarianceTest::CookWeisberg),
];

struct PValues {
    koenker: f64,
    breusch_pagan: f64,
    cook_weisberg: f64,
}

impl PValues {
    /// A test's name and p-value.
    fn of(&self, test: VarianceTest) -> (&'static str, f64) {
        match test {
            VarianceTest::Koenker => ("Koenker", self.koenker),
            VarianceTest::BreuschPagan => ("Breusch-Pagan", self.breusch_pagan),
            VarianceTest::CookWeisberg => ("Cook-Weisberg", self.cook_weisberg),
        }
    }
}

pub(super) fn method() -> Method {
    Method::new(ABOUT, run).example(examples::okun())
}

columns! {
    struct VarianceRows as "One row per observation." {
        response: Vec<f64> = sample::response(),
        predictors: Numbers = roles::predictors().keeping_blanks(),
        categorical: Categories = roles::categorical().keeping_blanks(),
        time: Option<Labels> = sample::time(),
        variance_predictors: Numbers = Role::number("Variance predictors")
            .help("What the variance might depend on. By default, the model's own terms.")
            .keeping_blanks()
            .any_number(),
    }
}

options! {
    struct Options {
        test: VarianceTest = Setting::choice("Deciding test", TESTS).help("Only Koenker's does not mistake fat tails for uneven variance."),
        transform: Option<Link> = sample::transform(),
        boundary: f64 = sample::boundary(),
        alpha: f64 = Setting::alpha(),
    }
}

fn run(data: VarianceRows, options: Options) -> Result<Report> {
    let mut report = Report::default();
    let VarianceRows { rows, response, predictors, categorical, time, variance_predictors } = data;
    let data = LinearRows { rows, response, predictors, categorical, time };
    let sample = Sample::needing(
        data,
        &variance_predictors,
        (options.transform, options.boundary),
        Gaps::Harmless,
        &mut report,
    )?;
    let (model, linear) = sample.fit(&mut report)?;
    let (rows, fitted) = (sample.response.len(), linear.fitted(&sample.response));
    let in_order =
        |(_, values): &(String, Vec<f64>)| (0..rows).map(|row| values[sample.predictors.origin(row)]).collect();
    let with_intercept = |columns: Vec<Vec<f64>>| Qr::new(std::iter::once(vec![1.0; rows]).chain(columns));
    let own =
        (!variance_predictors.is_empty()).then(|| with_intercept(variance_predictors.iter().map(in_order).collect()));
    let qr = own.as_ref().unwrap_or(&linear.qr);
    let (df, test) = (qr.rank() - 1, linear.variance_test(qr));
    let test = test.filter(|_| df > 0).ok_or_else(|| {
        let problem = if df == 0 { "The variance predictors are constant" } else { "Every residual has the same size" };
        Error::degenerate_data(format!("{problem}, so there is nothing to test. Choose other columns."))
            .at_input("main")
    })?;
    let moves: Vec<f64> = deviations(&fitted).iter().map(|value| value / linear.unit).collect();
    let by_fitted = (dot(&moves, &moves) > 1e-20 * linear.sst)
        .then(|| linear.variance_test(&with_intercept(vec![moves])))
        .flatten();
    let cook_weisberg = by_fitted.map_or(f64::NAN, |test| test.breusch_pagan);
    let p_values = PValues {
        koenker: chi_square_p_value(test.koenker, df),
        breusch_pagan: chi_square_p_value(test.breusch_pagan, df),
        cook_weisberg: chi_square_p_value(cook_weisberg, 1),
    };

    let has_trend = by_fitted.filter(|test| chi_square_p_value(test.koenker, 1) < options.alpha);
    let trend = has_trend.map(|test| if test.rises { "rises" } else { "falls" });
    let values = Record::new()
        .count("n", "Rows used", rows)
        .count("df", "Degrees of freedom", df)
        .number("breusch_pagan", "Breusch-Pagan", test.breusch_pagan)
        .p_value("breusch_pagan_p_value", "Breusch-Pagan p-value", p_values.breusch_pagan)
        .number("koenker", "Koenker", test.koenker)
        .p_value("koenker_p_value", "Koenker p-value", p_values.koenker)
        .number("cook_weisberg", "Cook-Weisberg", cook_weisberg)
        .p_value("cook_weisberg_p_value", "Cook-Weisberg p-value", p_values.cook_weisberg);
    report
        .values(values)
        .judge(judgement(&p_values, trend, rows, &options))
        .headline(p_headline(p_values.of(options.test).1))
        .key_figures(&["n", "koenker_p_value", "breusch_pagan_p_value", "cook_weisberg_p_value"]);
    if (p_values.koenker < options.alpha) != (p_values.breusch_pagan < options.alpha) {
        report.warn(
            "tests_disagree",
            "Breusch-Pagan and Koenker disagree. The first assumes normal errors, so believe Koenker.",
        );
    }

    let studentized = linear.studentized(&linear.residuals, &linear.slacks());
    let predictors = model.kept_numbers().map(|(_, name, values)| (name, values)).take(plots::MOST_CHARTS);
    for (name, values) in std::iter::once(("fitted values", &fitted[..])).chain(predictors) {
        let chart = Chart::new(
            format!("Residuals against {name}"),
            Axis::linear(name, Unit::Number),
            Axis::linear("Studentized residual", Unit::Decimal),
        )
        .described("With a constant variance the residuals form a band of even height.")
        .square()
        .horizontal("", Tone::Muted, 0.0)
        .layer("Row", Mark::Dots, Tone::Primary, sample.dots(values, &studentized));
        report.chart(chart);
    }
    Ok(report)
}

/// `trend` says how the variance moves with the fitted value, if it clearly does.
fn judgement(p_values: &PValues, trend: Option<&str>, rows: usize, options: &Options) -> Judgement {
    let (name, p_value) = p_values.of(options.test);
    let counted = format::counted(rows as f64, "row");
    let figures = if p_value.is_nan() {
        format!("the {name} test is undefined on these {counted}")
    } else {
        format!("the {name} test on {counted} gives {}", format::p_clause(p_value))
    };
    let mut judgement = Judgement::new(options.alpha, CLAIM, figures);
    judgement.family([Test::new(
        p_value,
        format!("the {name} test links the size of the residuals to the predictors in {counted}"),
    )]);
    judgement.floor(rows as f64, LEAST_OBSERVATIONS, "observation");
    let others = TESTS.iter().map(|&(.., test)| p_values.of(test));
    let rejecting = format::list(others.filter(|(_, p_value)| *p_value < options.alpha).map(|(name, _)| name));
    if judgement.verdict() >= Verdict::Warn {
        if options.test != VarianceTest::Koenker && p_values.koenker >= options.alpha {
            let test = format::p_clause(p_values.koenker);
            judgement.remark(format!(
                "Koenker's test, which needs no normal errors, does not reject ({test}), so fat tails may be the cause."
            ));
        } else {
            judgement.remark(trend.map(|trend| format!("It {trend} with the fitted value.")).unwrap_or_default());
            judgement.remark("Use robust standard errors.");
        }
    } else if judgement.verdict() == Verdict::Pass && !rejecting.is_empty() {
        judgement.remark(format!("A constant variance is rejected by {rejecting}, but only the deciding test counts."));
    }
    judgement
}

const ABOUT: About = About {
    id: "ols.heteroskedasticity",
    title: "Heteroskedasticity",
    question: "Is the error variance constant?",
    keywords: &["Breusch-Pagan", "Koenker", "Cook-Weisberg", "heteroscedasticity", "variance"],
    help: Help {
        method: &[
            "The squared residuals are regressed on the variance predictors. With `ESS` the explained sum of squares, Breusch-Pagan is \
             `ESS / (2 (SSE / n)²)` and Koenker is `n R²`. Both are chi-square with one degree of freedom for each variance predictor. \
             Cook-Weisberg is the first formula with the fitted values as the only one.",
        ],
        reading: &[
            "Only the deciding test judges: the verdict is fail if its p-value is below `alpha`, and warn if it is below twice that. \
             Uneven variance leaves the coefficients unbiased but their classical standard errors wrong.",
            soundness::LINEAR_FLOOR,
        ],
        limits: &[
            "The tests see a variance that rises or falls with a predictor. For one that is high at both ends, add a squared column.",
        ],
        departures: &[
            "Cho et al. do not say that Breusch-Pagan needs normal errors. We add Koenker's version, which does not, and judge by it.",
        ],
        literature: &[
            "Breusch and Pagan (1979), A simple test for heteroscedasticity and random coefficient variation.",
            "Koenker (1981), A note on studentizing a test for heteroscedasticity.",
            literature::CHO,
        ],
    },
};
