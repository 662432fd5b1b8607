use plumbline_stats::data::autocorrelation::deviations;
use plumbline_stats::numerics::least_squares::{Qr, dot};
use plumbline_stats::regression::link::Link;

use super::sample::{self, LinearRows, Sample};
use crate::data::series::Gaps;
use crate::methods::common::wording::{if_few, p_headline};
use crate::methods::regression::binomial::chi_square_p_value;
use crate::methods::regression::roles::{self, Categories, Numbers};
use crate::methods::regression::{examples, literature, plots};
use crate::prelude::*;

/// Each is also its place among the tests.
const TESTS: &[(&str, &str, usize)] =
    &[("breusch_pagan", "Breusch-Pagan", 0), ("koenker", "Koenker", 1), ("cook_weisberg", "Cook-Weisberg", 2)];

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
        test: usize = Setting::choice("Deciding test", TESTS),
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
    let p_values = [
        chi_square_p_value(test.breusch_pagan, df),
        chi_square_p_value(test.koenker, df),
        chi_square_p_value(cook_weisberg, 1),
    ];

    let trend =
        by_fitted.filter(|_| p_values[2] < options.alpha).map(|test| if test.rises { "rises" } else { "falls" });
    conclude(&mut report, p_values, trend, rows, &options);
    let values = Record::new()
        .count("n", "Rows used", rows)
        .count("df", "Degrees of freedom", df)
        .number("breusch_pagan", "Breusch-Pagan", test.breusch_pagan)
        .p_value("breusch_pagan_p_value", "Breusch-Pagan p-value", p_values[0])
        .number("koenker", "Koenker", test.koenker)
        .p_value("koenker_p_value", "Koenker p-value", p_values[1])
        .number("cook_weisberg", "Cook-Weisberg", cook_weisberg)
        .p_value("cook_weisberg_p_value", "Cook-Weisberg p-value", p_values[2]);
    report.values(values).key_figures(&["n", "breusch_pagan_p_value", "koenker_p_value", "cook_weisberg_p_value"]);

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

fn conclude(report: &mut Report, p_values: [f64; 3], trend: Option<&str>, rows: usize, options: &Options) {
    let rejects = |test: usize| p_values[test] < options.alpha;
    let clause = |test: usize| match p_values[test] {
        p_value if p_value.is_nan() => format!("{} undefined", TESTS[test].1),
        p_value => format!("{} {}", TESTS[test].1, format::p_clause(p_value)),
    };
    let listed =
        |rejecting: bool| (0..3).filter(|&test| rejects(test) == rejecting).map(clause).collect::<Vec<_>>().join(", ");
    let (verdict, mut finding) = match () {
        () if rejects(options.test) => {
            (Verdict::Fail, format!("A constant error variance is rejected ({}).", listed(true)))
        }
        () if (0..3).any(rejects) => (
            Verdict::Warn,
            format!(
                "The deciding test does not reject a constant variance ({}), but another does ({}).",
                clause(options.test),
                listed(true)
            ),
        ),
        () => {
            let weak = if_few(rows as f64, &format::counted(rows as f64, "row"));
            (Verdict::Pass, format!("The errors are consistent with a constant variance ({}).{weak}", listed(false)))
        }
    };
    if rejects(0) && !rejects(1) {
        finding += &format!(
            " The test that needs no normal errors does not reject ({}), so heavy tails may be the cause.",
            clause(1)
        );
    } else if let Some(trend) = trend {
        finding += &format!(" The variance {trend} with the fitted value: use robust standard errors.");
    }
    if rejects(0) != rejects(1) {
        report.warn(
            "tests_disagree",
            "Breusch-Pagan and Koenker disagree. The first assumes normal errors, so believe Koenker.",
        );
    }
    report.conclude(verdict, finding).headline(p_headline(p_values[options.test]));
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
            "The verdict is fail if the deciding test rejects, and warn if only another does. Uneven variance leaves the coefficients \
             unbiased but their classical standard errors wrong.",
        ],
        limits: &[
            "The tests see a variance that rises or falls with a predictor. For one that is high at both ends, add a squared column.",
        ],
        departures: &[
            "Cho et al. do not say that Breusch-Pagan needs normal errors. We add Koenker's version, which does not.",
        ],
        literature: &[
            "Breusch and Pagan (1979), A simple test for heteroscedasticity and random coefficient variation.",
            "Koenker (1981), A note on studentizing a test for heteroscedasticity.",
            literature::CHO,
        ],
    },
};
