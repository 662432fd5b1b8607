use plumbline_stats::data::moments;
use plumbline_stats::numerics::fisher;
use plumbline_stats::regression::binomial::criteria;
use plumbline_stats::regression::linear::Errors;
use plumbline_stats::regression::link::Link;

use super::sample::{self, LinearRows, NO_GAPS, Sample};
use crate::data::series::Gaps;
use crate::methods::regression::coefficients::{self, Coefficient, Coefficients};
use crate::methods::regression::{examples, literature};
use crate::prelude::*;

/// Rows times terms times lags.
const MOST_LAG_WORK: f64 = 1e10;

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
    let lags = given.map_or((4.0 * (rows as f64 / 100.0).powf(2.0 / 9.0) + 1e-12).floor(), |lags| lags as f64);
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
    let (model, linear) = sample.fit(&mut report)?;
    let (rows, terms, df) = (sample.response.len(), model.width(), linear.residual_df());
    if matches!(options.errors, Errors::Hc2 | Errors::Hc3) {
        sample.slacks(&linear, "Merge that level, or choose HC0 or HC1 errors.")?;
    }
    let lags = is_serial.then(|| lags(options.lags, rows, terms)).transpose()?;
    let (estimates, f_statistic) = linear.estimates(options.errors, lags.unwrap_or(0));
    let coefficients = Coefficients::new(&model, Coefficient::all(&estimates, options.confidence, Some(df)))
        .expecting(&options.positive_terms, &options.negative_terms, &mut report)?;

    let (p_value, r_squared) =
        (fisher::upper_tail(f_statistic, (terms - 1) as f64, df), (1.0 - linear.sse / linear.sst).max(0.0));
    let (aic, bic) = criteria(linear.log_likelihood(), terms, rows as f64);
    let values = Record::new()
        .count("n", "Rows used", rows)
        .count("terms", "Terms", terms)
        .count("residual_df", "Residual degrees of freedom", df)
        .number("sigma", "Residual standard error", linear.sigma())
        .decimal("r_squared", "R²", r_squared)
        .decimal("adjusted_r_squared", "Adjusted R²", 1.0 - linear.sse / linear.sst * (rows - 1) as f64 / df)
        .number("log_likelihood", "Log-likelihood", linear.log_likelihood())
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
        .scoring(&model.scorer(options.transform, &estimates.values));
    coefficients.add_chart(&mut report);

    let mut concerns = coefficients.concerns();
    match p_value {
        _ if p_value < options.alpha => {}
        0.0.. => concerns.push("the predictors together are not significant".to_owned()),
        _ => concerns.push("the predictors cannot be tested together".to_owned()),
    }
    let mut fitted = linear.fitted(&sample.response);
    let mut means = String::new();
    if let Some((link, original)) = options.transform.zip(sample.original.as_ref()) {
        fitted.iter_mut().for_each(|value| *value = link.probability(*value));
        means = add_back_transformed(&mut report, original, &fitted, sample.adjusted_rows);
    }
    let weak = if df < 10.0 {
        format!(" This rests on only {} of freedom.", format::counted(df, "degree"))
    } else {
        String::new()
    };
    let finding = format!(
        "The model explains {}% of the variance of the {}response in {}{}.{}{means}{weak}",
        format::fixed(100.0 * r_squared, if r_squared > 0.999 { 3 } else { 1 }),
        if options.transform.is_some() { "transformed " } else { "" },
        format::counted(rows as f64, "row"),
        if p_value.is_nan() { String::new() } else { format!(" (F test, {})", format::p_clause(p_value)) },
        if concerns.is_empty() { coefficients.strongest("response") } else { coefficients::but(&concerns) }
    );
    report
        .conclude(if concerns.is_empty() { Verdict::Pass } else { Verdict::Warn }, finding)
        .headline(format!("R² {}", format::decimal(r_squared)));
    add_charts(&mut report, &sample, &fitted);
    Ok(report)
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
        " Transformed back, the fit averages {back} against an actual {actual}: it estimates the median, not the mean."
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
            "The coefficients come from a QR factorisation. A term is aliased, and left out, if the earlier terms leave at most 1e-7 of \
             its norm. With `A = (X′X)⁻¹`, the classical covariance is `s² A`, and tests use Student's t with `n − k` degrees of freedom.",
            "Robust errors use `A (Σ c e² x x′) A`, with `c` equal to 1, `n / (n − k)`, `1 / (1 − h)` or `1 / (1 − h)²` for HC0 to HC3. \
             Newey-West adds the products of residuals up to `L` rows apart with weights `1 − j / (L + 1)`, without prewhitening or a \
             small-sample factor. The F statistic is the Wald statistic of all slopes under the chosen covariance, over `k − 1`.",
            "AIC and BIC count the `k` terms and not the variance. With a transform, all figures are on its scale unless they say otherwise.",
        ],
        reading: &[
            "The verdict is warn on an aliased term, an unexpected sign, or an F test that does not reject. The p-values rest on the \
             errors' behaviour, which the diagnostics test.",
        ],
        limits: &[
            "Trending series can give a high R² with no true relation: test them for unit roots first.",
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
