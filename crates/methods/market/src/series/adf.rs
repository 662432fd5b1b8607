use plumbline_method::data::series::Gaps;
use plumbline_method::prelude::*;
use plumbline_stats::market::series::Transform;
use plumbline_stats::market::unit_root::Model;

use super::stationarity;
use super::unit_root::{self, LEAST_VALUES, LagChoice, LagRule};
use crate::series_input::{OneSeries, Series};
use crate::{examples, settings, wording};

pub(super) fn method() -> Method {
    Method::new(ABOUT, run).example(examples::macro_series(&[("value", "unemployment")]))
}

options! {
    struct Options {
        transform: Transform = settings::transform(),
        model: Model = unit_root::model_option(),
        lags: Option<u64> = unit_root::lags_option(),
        lag_rule: LagRule = unit_root::lag_rule_option(),
        max_lags: Option<u64> = unit_root::max_lags_option(),
        alpha: f64 = Setting::alpha(),
        gaps: Gaps = settings::gaps(),
    }
}

fn run(data: OneSeries, options: Options) -> Result<Report> {
    let mut report = Report::default();
    let series = Series::read(data, options.transform, options.gaps, LEAST_VALUES, &mut report)?;
    let choice = LagChoice { fixed: options.lags, rule: options.lag_rule, most: options.max_lags };
    let test = unit_root::dickey_fuller(&series.values, &series.name, options.model, choice)?;
    unit_root::conclude(&series, "Dickey-Fuller", &test, options.model, options.alpha, &mut report)?;
    report.values(Record::new().number("gamma", "Coefficient of the last level", test.gamma));
    Ok(report)
}

const ABOUT: About = About {
    id: "series.adf",
    title: "Augmented Dickey-Fuller test",
    question: "Is the series stationary, or has it a unit root?",
    keywords: &["ADF", "unit root", "stationarity", "random walk", "mean reversion"],
    help: Help {
        method: &[
            "The change `Δx[t]` is regressed on the fixed terms, the last level `x[t−1]` and `L` earlier changes, \
             over `T = n − 1 − L` rows. With `γ` the coefficient of the level, tau is `γ` over its standard error, \
             and rho is `T γ / (1 − the sum of the lag coefficients)`. The p-values and critical values are \
             MacKinnon's.",
            "AIC and BIC compare 0 to `max_lags` lags (by default `⌈12 (n / 100)^¼⌉`) on the same rows, and the best \
             is fitted again on all of its own. The cube root rule takes `⌊(n − 1)^⅓⌋`. With `d` fixed terms, `L` is \
             never more than `⌊n / 2⌋ − d − 3`.",
            stationarity::METHOD_HELP,
            wording::SERIES_HELP,
        ],
        reading: &[stationarity::READING_HELP],
        limits: &[
            "At least 12 values are needed, and under 50 the test has little power. Slow reversion, or a shift in the \
             mean, looks like a unit root. The p-value is asymptotic while the critical values allow for `T`, so the \
             two can disagree near the edge.",
            "The residuals of a regression need other critical values: use `series.cointegration`.",
            "In a short series the test, with its lags chosen by AIC, rejects too often: about 12% of random walks of \
             30 values at the 5% level, and 6% of those of 200.",
        ],
        departures: &[
            "Cho et al. test the level's coefficient against 1. With the change on the left the null value is 0. We \
             also scale rho by `T` and the lag coefficients, without which it lacks the Dickey-Fuller distribution.",
            "R's tseries interpolates its p-value in a coarse table. Where it prints 0.1839, MacKinnon's curve gives \
             0.149.",
        ],
        literature: &[
            "Dickey and Fuller (1979), Distribution of the estimators for autoregressive time series with a unit \
             root.",
            stationarity::SUL_PHILLIPS_CHOI,
            wording::MACKINNON_1994,
            wording::MACKINNON_2010,
            wording::CHO,
        ],
    },
};
