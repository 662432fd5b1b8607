use plumbline_method::common::predictors::Model;
use plumbline_method::data::series::Gaps;
use plumbline_method::prelude::*;
use plumbline_stats::data::{autocorrelation, moments};
use plumbline_stats::market::engle_granger::{self, EngleGranger};
use plumbline_stats::numerics::fisher;
use plumbline_stats::regression::binomial::criteria;
use plumbline_stats::regression::linear::{Errors, Linear};
use plumbline_stats::regression::link::Link;

use super::sample::{self, LinearRows, NO_GAPS, Sample};
use crate::coefficients::{self, Coefficient, Coefficients};
use crate::soundness::Concerns;
use crate::{examples, literature, wild_cells};

/// Rows times terms times lags.
const MOST_LAG_WORK: f64 = 1e10;
const LEAST_RESIDUAL_DF: f64 = 5.0;
/// In an exact fit, a term that gives less than this share of the response's spread is rounding.
const ROUNDING: f64 = 1e-12;

pub(super) fn method() -> Method {
    Method::new(ABOUT, run).example(examples::okun().option("errors", "newey_west"))
}

const ERRORS: &[(&str, &str, Errors)] = &[
    ("classical", "Classical", Errors::Classical),
    ("hc0", "Robust, HC0", Errors::Hc0),
    ("hc1", "Robust, HC1", Errors::Hc1),
    ("hc2", "Robust, HC2", Errors::Hc2),
    ("hc3", "Robust, HC3", Errors::Hc3),
    ("newey_west", "Newey-West", Errors::NeweyWest),
];

options! {
    struct Options {
        transform: Option<Link> = sample::transform(),
        boundary: f64 = sample::boundary(),
        errors: Errors = Setting::choice("Standard errors", ERRORS).help("Robust ones allow for uneven variance, and Newey-West also for serial correlation."),
        lags: Option<u64> = Setting::whole("Lags").optional().when("errors", &["newey_west"]).help("By default 4 (n / 100)^(2/9), rounded down."),
        confidence: f64 = Setting::confidence(),
        alpha: f64 = Setting::alpha(),
        positive_terms: Option<Vec<String>> = coefficients::expected_sign("Terms expected to be positive"),
        negative_terms: Option<Vec<String>> = coefficients::expected_sign("Terms expected to be negative"),
    }
}

fn lags(given: Option<u64>, rows: usize, terms: usize) -> Result<usize> {
    let lags = given.map_or(autocorrelation::newey_west_lags(rows) as f64, |lags| lags as f64);
    let error = match format::counted(lags, "lag") {
        shown if lags >= rows as f64 => {
            Error::insufficient_data(format!("The data has {rows} rows, too few for {shown}. Use fewer lags."))
        }
        shown if lags * rows as f64 * terms as f64 > MOST_LAG_WORK => {
            Error::limit_exceeded(format!("{shown} on this many rows and terms would take too long. Use fewer lags."))
        }
        _ => return Ok(lags as usize),
    };
    Err(error.at_option("lags"))
}

fn run(data: LinearRows, options: Options) -> Result<Report> {
    let (mut report, is_serial) = (Report::default(), options.errors == Errors::NeweyWest);
    let gaps = if is_serial { NO_GAPS } else { Gaps::Harmless };
    let sample = Sample::new(data, (options.transform, options.boundary), gaps, &mut report)?;
    let model = sample.predictors.model(&mut report)?;
    let linear = sample::fit_even_if_exact(&model, &sample.response)?;
    let (rows, terms, df) = (sample.response.len(), model.width(), linear.residual_df());
    let lags = is_serial.then(|| lags(options.lags, rows, terms)).transpose()?;
    let (estimated, f_statistic) = if linear.is_exact() {
        (exact_coefficients(&model, &linear), f64::NAN)
    } else {
        if matches!(options.errors, Errors::Hc2 | Errors::Hc3) {
            sample.slacks(&linear, "Merge that level, or choose HC0 or HC1 errors.")?;
        }
        let (estimates, f_statistic) = linear.estimates(options.errors, lags.unwrap_or(0));
        (Coefficient::all(&estimates, options.confidence, Some(df)), f_statistic)
    };
    let estimates: Vec<f64> = estimated.iter().map(|coefficient| coefficient.estimate).collect();
    let coefficients = Coefficients::new(&model, estimated).expecting(
        &options.positive_terms,
        &options.negative_terms,
        &mut report,
    )?;

    let p_value = fisher::upper_tail(f_statistic, (terms - 1) as f64, df);
    let r_squared = (1.0 - linear.sse / linear.sst).max(0.0);
    let log_likelihood = if linear.is_exact() { f64::NAN } else { linear.log_likelihood() };
    let (aic, bic) = criteria(log_likelihood, terms, rows as f64);
    let values = Record::new()
        .count("n", "Rows used", rows)
        .count("terms", "Terms", terms)
        .count("residual_df", "Residual degrees of freedom", df)
        .number("sigma", "Residual standard error", if linear.is_exact() { 0.0 } else { linear.sigma() })
        .decimal("r_squared", "R²", r_squared)
        .decimal("adjusted_r_squared", "Adjusted R²", 1.0 - linear.sse / linear.sst * (rows - 1) as f64 / df)
        .number("log_likelihood", "Log-likelihood", log_likelihood)
        .number("aic", "AIC", aic)
        .number("bic", "BIC", bic)
        .count("wrong_signs", "Wrong signs", coefficients.wrong_signs())
        .number("f_statistic", "F statistic", f_statistic)
        .p_value("f_p_value", "F test p-value", p_value)
        .and(lags.map(|lags| Record::new().count("lags", "Newey-West lags", lags)));
    report
        .values(values)
        .key_figures(&["n", "r_squared", "adjusted_r_squared", "sigma", "f_p_value"])
        .table("coefficients", &coefficients.title("Coefficients"), coefficients.rows(|_| Record::new()))
        .scoring(&model.scorer(options.transform, &estimates));
    coefficients.add_chart(&mut report);

    let mut judgement = if linear.is_exact() {
        judgement_of_exact_fit(&coefficients, &options, &mut report)
    } else {
        judgement(&sample, &linear, &coefficients, p_value, &options, &mut report)
    };
    let mut fitted = linear.fitted(&sample.response);
    if let Some((link, original)) = options.transform.zip(sample.original.as_ref()) {
        fitted.iter_mut().for_each(|value| *value = link.probability(*value));
        judgement.remark(add_back_transformed(&mut report, original, &fitted, sample.adjusted_rows));
    }
    report.judge(judgement).headline(if linear.is_exact() {
        "exact fit".to_owned()
    } else {
        format!("R² {}", format::decimal(r_squared))
    });
    add_charts(&mut report, &sample, &fitted);
    Ok(report)
}

/// A term that the formula does not use gets 0, so that its rounding has no sign to be wrong.
fn exact_coefficients(model: &Model, linear: &Linear) -> Vec<Coefficient> {
    let response_spread = linear.unit * (linear.sst / linear.residuals.len() as f64).sqrt();
    let coefficient = |(place, &estimate): (usize, &f64)| {
        let size = estimate.abs() * moments::root_mean_square(model.design.column(place).into_iter());
        Coefficient::exact(if size < ROUNDING * response_spread { 0.0 } else { estimate })
    };
    linear.coefficients.iter().enumerate().map(coefficient).collect()
}

fn response_in_words(options: &Options) -> &'static str {
    if options.transform.is_some() { "the transformed response" } else { "the response" }
}

fn judgement_of_exact_fit(coefficients: &Coefficients, options: &Options, report: &mut Report) -> Judgement {
    let message = "The response is an exact combination of the predictors. The standard errors are 0, and the tests and likelihoods are left empty.";
    report.explain_undefined("exact_fit", message);
    let rows = format::counted(coefficients.model.predictors.count() as f64, "row");
    let figures = format!("the coefficients reproduce {} exactly in all {rows}", response_in_words(options));
    let mut concerns = Concerns { clauses: coefficients.concerns(), wild_cell: None };
    concerns.clauses.push("no error is left to test".to_owned());
    let mut judgement = concerns.judgement(options.alpha, &figures);
    judgement.remark("That is as it should be if the response is a formula's output. If it is an observed outcome, a predictor was derived from it.");
    judgement
}

/// `p_value` is that of the F test.
fn judgement(
    sample: &Sample,
    linear: &Linear,
    coefficients: &Coefficients,
    p_value: f64,
    options: &Options,
    report: &mut Report,
) -> Judgement {
    let r_squared = (1.0 - linear.sse / linear.sst).max(0.0);
    let figures = format!(
        "the predictors explain {}% of the variance of {} in {}{}",
        format::fixed(100.0 * r_squared, if r_squared > 0.999 { 3 } else { 1 }),
        response_in_words(options),
        format::counted(sample.response.len() as f64, "row"),
        if p_value.is_nan() { String::new() } else { format!(" (F test, {})", format::p_clause(p_value)) },
    );
    let wild_cell = sample.examine_wild_cells(coefficients.model, linear);
    let mut concerns = Concerns { clauses: coefficients.concerns(), wild_cell };
    concerns.unless_significant(p_value, options.alpha);
    let mut judgement = concerns.judgement(options.alpha, &figures);
    judgement.floor_to_pass(sample.response.len() as f64, linear.qr.rank() as f64 + LEAST_RESIDUAL_DF, "row");
    if sample.has_time()
        && let Some(sentences) = test_for_unit_root(linear, options.alpha, report)
    {
        if concerns.is_empty() {
            judgement.unsettled(sentences)
        } else {
            judgement.remark(sentences)
        };
    }
    if judgement.verdict() == Verdict::Pass {
        judgement.remark(coefficients.strongest("response"));
    }
    judgement
}

/// Adds Engle and Granger's figures. Unless they reject a unit root, it gives sentences on what is left open.
fn test_for_unit_root(linear: &Linear, alpha: f64, report: &mut Report) -> Option<String> {
    let test = EngleGranger::of(&linear.residuals, linear.qr.rank() - 1);
    let values = Record::new().decimal("engle_granger_tau", "Engle-Granger tau", test.map(|test| test.tau)).p_value(
        "engle_granger_p_value",
        "Engle-Granger p-value",
        test.map(|test| test.p_value),
    );
    report.values(values);
    let cause = match test {
        Some(test) if test.p_value < alpha => return None,
        Some(test) => {
            format!("a unit root in the residuals is not rejected (Engle-Granger, {})", format::p_clause(test.p_value))
        }
        None if linear.residuals.len() < engle_granger::LEAST_ROWS => {
            format!("it takes {} rows to test the residuals for a unit root", engle_granger::LEAST_ROWS)
        }
        None => "the residuals are too regular to be tested for a unit root".to_owned(),
    };
    Some(format!(
        "The regression may be spurious, whatever its R² and p-values, since {cause}. A longer series, or a fit to the changes in place of the levels, would settle it."
    ))
}

/// Gives a sentence for the finding.
fn add_back_transformed(report: &mut Report, original: &[f64], fitted: &[f64], adjusted_rows: usize) -> String {
    let (actual, back) = (moments::mean(original), moments::mean(fitted));
    let errors = original.iter().zip(fitted).map(|(actual, fitted)| actual - fitted);
    let values = Record::new()
        .count("adjusted_rows", "Rows moved to the boundary", adjusted_rows)
        .number("mean_response", "Mean response", actual)
        .number("mean_back_transformed", "Mean fit, transformed back", back)
        .number("rmse_original", "RMSE on the original scale", moments::root_mean_square(errors));
    report.values(values);
    let (back, actual) = (format::number(back), format::number(actual));
    format!(
        "Transformed back, the fit averages {back} against an actual {actual}: it estimates the median, not the mean."
    )
}

fn add_charts(report: &mut Report, sample: &Sample, fitted: &[f64]) {
    let (actual, name) =
        (sample.original.as_ref().unwrap_or(&sample.response), sample.predictors.rows.column("response"));
    let (least, greatest) = moments::extremes(fitted.iter().copied());
    let scatter =
        Chart::new("Actual against fitted", Axis::linear("Fitted", Unit::Number), Axis::linear(name, Unit::Number))
            .described("Each row's response against its fitted value, on the scale of the file.")
            .square()
            .layer("Row", Mark::Dots, Tone::Primary, sample.dots(fitted, actual))
            .layer("Perfect fit", Mark::Dashed, Tone::Muted, [(least, least), (greatest, greatest)]);
    report.chart(scatter);
    if sample.has_time() {
        let (axis, places) = sample.time_axis();
        let line = |values: &[f64]| charts::long_line(values.len(), |row| (places[row], values[row]));
        let history = Chart::new("Actual and fitted over time", axis, Axis::linear(name, Unit::Number))
            .described("The response and its fitted values in time order.")
            .layer("Actual", Mark::Line, Tone::Primary, line(actual))
            .layer("Fitted", Mark::Line, Tone::Second, line(fitted));
        report.chart(history);
    }
}

const ABOUT: About = About {
    id: "ols.fit",
    title: "Linear regression",
    question: "Can the linear model be reproduced, and how precise is it?",
    keywords: &["least squares", "OLS", "Newey-West", "robust errors", "HC3", "LGD", "satellite model", "replication"],
    help: Help {
        method: &[
            "The coefficients come from a QR factorisation. A term is aliased, and left out, if the earlier terms leave at most 1e-9 of \
             its norm. With `A = (X′X)⁻¹`, the classical covariance is `s² A`, and tests use Student's t with `n − k` degrees of freedom.",
            "Robust errors use `A (Σ c e² x x′) A`, with `c` equal to 1, `n / (n − k)`, `1 / (1 − h)` or `1 / (1 − h)²` for HC0 to HC3. \
             Newey-West adds the products of residuals up to `L` rows apart with weights `1 − j / (L + 1)`, without prewhitening or a \
             small-sample factor. The F statistic is the Wald statistic of all slopes under the chosen covariance, over `k − 1`.",
            "AIC and BIC count the `k` terms and not the variance. With a transform, all figures are on its scale unless they say otherwise.",
            "With a time, Engle and Granger's test looks for a unit root in the residuals, as the cointegration test does by default. \
             Every term but the intercept counts as a predictor, and past five the table's last row is used.",
            wild_cells::HELP,
        ],
        reading: &[
            "The verdict is warn on an aliased term, an unexpected sign, a wild cell that decides the fit, or an F test that does not \
             reject. The p-values rest on the errors' behaviour, which the diagnostics test.",
            "A pass needs five more rows than terms. With a time it also needs a unit root in the residuals to be rejected, which takes \
             20 rows, because unrelated trending series give a high R² too. Otherwise the verdict is inconclusive.",
            "An exact fit, as when a production formula is recovered, gives its coefficients with standard errors of 0, and warns.",
        ],
        limits: &[
            "Without a time, nothing checks that a regression of trending series is real. Past five predictors that check is lenient.",
            "Responses of 0 or 1 have no transform, and the slopes then depend strongly on `boundary`.",
            "Newey-West errors are too small in short series. In simulations their t test rejected a true zero slope \
             13% of the time at the 5% level with 20 rows, and 8% with 100.",
        ],
        departures: &[
            "Cho et al. call the back-transformed fit the expected LGD. It estimates the median, so we show its mean beside the actual one.",
            "Their adjusted R² counts the predictors. It must count the intercept too.",
        ],
        literature: &[
            "MacKinnon and White (1985), Some heteroskedasticity-consistent covariance matrix estimators with improved finite sample properties.",
            "Newey and West (1987), A simple, positive semi-definite, heteroskedasticity and autocorrelation consistent covariance matrix.",
            literature::CHO,
        ],
    },
};
