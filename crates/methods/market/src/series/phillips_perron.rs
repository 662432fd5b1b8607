use plumbline_method::data::series::Gaps;
use plumbline_method::prelude::*;
use plumbline_stats::market::series::Transform;
use plumbline_stats::market::unit_root::{Model, bandwidth, phillips_perron};

use super::stationarity;
use super::unit_root::{self, LEAST_VALUES};
use crate::series_input::{OneSeries, Series};
use crate::{examples, settings, wording};

pub(super) fn method() -> Method {
    Method::new(ABOUT, run).example(examples::macro_series(&[("value", "bill rate")]))
}

const LAG_RULES: &[(&str, &str, f64)] = &[("short", "Short", 4.0), ("long", "Long", 12.0)];

options! {
    struct Options {
        transform: Transform = settings::transform(),
        model: Model = unit_root::model_option(),
        lags: Option<u64> = unit_root::lags_option(),
        lag_rule: f64 = Setting::choice("Rule for the lags", LAG_RULES),
        alpha: f64 = Setting::alpha(),
        gaps: Gaps = settings::gaps(),
    }
}

fn run(data: OneSeries, options: Options) -> Result<Report> {
    let mut report = Report::default();
    let series = Series::read(data, options.transform, options.gaps, LEAST_VALUES, &mut report)?;
    let count = series.values.len();
    let lags = match options.lags {
        Some(lags) => unit_root::within_cap(lags, count - 2, count)?,
        None => bandwidth(options.lag_rule, count - 1),
    };
    unit_root::check_lag_work(count, lags)?;
    let test = phillips_perron(&series.values, options.model, lags)
        .map_err(|cause| unit_root::too_regular(cause, &series.name))?;
    unit_root::conclude(&series, "Phillips-Perron", &test, options.model, options.alpha, &mut report)?;
    Ok(report)
}

const ABOUT: About = About {
    id: "series.phillips_perron",
    title: "Phillips-Perron test",
    question: "Has the series a unit root, allowing for autocorrelation and changing variance?",
    keywords: &["PP", "unit root", "stationarity", "Newey-West"],
    help: Help {
        method: &[
            "The change is regressed on the fixed terms and the last level alone, over `T = n − 1` rows. That gives \
             the level's coefficient `γ`, its standard error `se`, the residual standard error `s`, and residuals \
             with autocovariances `g(j)`. Their long-run variance is `A = g(0) + 2 Σ (1 − j / (l + 1)) g(j)`, summed \
             over `l` lags.",
            "Then `tau = √(g(0) / A) γ / se − (A − g(0)) T se / (2 s √A)` and `rho = T γ − (A − g(0)) (T se / s)² / \
             2`, both with MacKinnon's p-values. The short rule takes `l = ⌊4 (T / 100)^¼⌋`, and the long one 12 for \
             4.",
            stationarity::METHOD_HELP,
            wording::SERIES_HELP,
        ],
        reading: &[stationarity::READING_HELP],
        limits: &[
            "At least 12 values are needed, and under 50 the test has little power. It rejects too often when the \
             changes are strongly negatively correlated, as those of noisy quotes are; prefer `series.adf` there.",
        ],
        departures: &[
            "Cho et al. misplace a bracket in the long-run variance, and print the estimate where tau needs its t \
             statistic. We follow Phillips and Perron, and take the critical values from MacKinnon.",
        ],
        literature: &[
            "Phillips and Perron (1988), Testing for a unit root in time series regression.",
            stationarity::SUL_PHILLIPS_CHOI,
            wording::MACKINNON_1994,
            wording::MACKINNON_2010,
            wording::CHO,
        ],
    },
};
