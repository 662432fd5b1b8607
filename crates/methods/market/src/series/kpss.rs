use plumbline_method::data::series::Gaps;
use plumbline_method::prelude::*;
use plumbline_stats::market::series::{Transform, running_totals};
use plumbline_stats::market::unit_root::{
    Model, automatic_bandwidth, bandwidth, kpss_critical_value, kpss_p_value, kpss_statistic,
};

use super::stationarity::{self, Pair, Prewhitened};
use super::unit_root::{self, LEAST_VALUES};
use crate::series_input::{OneSeries, Series};
use crate::{examples, settings, wording};

pub(super) fn method() -> Method {
    Method::new(ABOUT, run).example(examples::macro_series(&[("value", "log GDP")]).option("model", "trend"))
}

const LAG_RULES: &[(&str, &str, Option<f64>)] =
    &[("short", "Short", Some(4.0)), ("long", "Long", Some(12.0)), ("auto", "From the autocorrelations", None)];

options! {
    struct Options {
        transform: Transform = settings::transform(),
        model: Model = unit_root::constant_or_trend_option(),
        lags: Option<u64> = unit_root::lags_option(),
        lag_rule: Option<f64> = Setting::choice("Rule for the lags", LAG_RULES),
        alpha: f64 = Setting::alpha().at_least(0.01).at_most(0.1),
        gaps: Gaps = settings::gaps(),
    }
}

fn run(data: OneSeries, options: Options) -> Result<Report> {
    let mut report = Report::default();
    let series = Series::read(data, options.transform, options.gaps, LEAST_VALUES, &mut report)?;
    let (count, model) = (series.values.len(), options.model);
    let fit = unit_root::on_fixed_terms(&series, model)?;
    let lags = match (options.lags, options.lag_rule) {
        (Some(lags), _) => unit_root::within_cap(lags, count - 1, count)?,
        (None, Some(factor)) => bandwidth(factor, count),
        (None, None) => automatic_bandwidth(&fit.residuals),
    };
    unit_root::check_lag_work(count, lags)?;

    let (statistic, critical) = (kpss_statistic(&fit.residuals, lags), kpss_critical_value(options.alpha, model));
    let (p_value, is_bound) = kpss_p_value(statistic, model);
    let p_clause = match is_bound {
        true if p_value > 0.05 => "p\u{a0}>\u{a0}0.10".to_owned(),
        true => "p\u{a0}<\u{a0}0.01".to_owned(),
        false => format::p_clause(p_value),
    };
    let p_label = if !is_bound {
        "p-value"
    } else if p_value > 0.05 {
        "p-value is above"
    } else {
        "p-value is below"
    };
    let pair = Pair {
        claim: stationarity::SERIES,
        subject: unit_root::subject(&series, model),
        count,
        unit_root_test: "Dickey-Fuller",
        unit_root_p_value: unit_root::default_p_value(&series, model),
        kpss: Prewhitened::of(&fit.residuals, model, lags),
    };
    let plain_differs = (statistic > critical && !pair.kpss.rejects(options.alpha)).then(|| {
        format!("Without prewhitening KPSS rejects ({p_clause}), as it often does for a stationary series that is slow to return.")
    });
    let values = Record::new()
        .count("n", "Values", count)
        .count("lags", "Lags", lags)
        .decimal("statistic", "KPSS statistic", statistic)
        .p_value("p_value", p_label, p_value)
        .decimal("critical_value", "Critical value", critical)
        .p_value("adf_p_value", "Dickey-Fuller p-value", pair.unit_root_p_value);
    let timeline = &series.timeline;
    let totals = timeline
        .chart("Running sum of the residuals", "Sum")
        .described("The residuals added up over time. Those of a stationary series keep coming back to zero.")
        .layer("", Mark::Line, Tone::Primary, timeline.line(&running_totals(fit.residuals.iter().copied())))
        .horizontal("", Tone::Muted, 0.0);
    let fitted = if model == Model::Trend { "Fitted trend" } else { "Mean" };
    report
        .headline(pair.kpss.p_clause())
        .values(values)
        .key_figures(&["statistic", "p_value", "prewhitened_kpss_p_value", "adf_p_value", "n"])
        .chart(series.chart().layer(fitted, Mark::Dashed, Tone::Second, timeline.line(&fit.fitted(&series.values))))
        .chart(totals);
    pair.conclude(options.alpha, plain_differs, &mut report);
    if is_bound {
        report.warn(
            "p_value_bounded",
            format!("The statistic lies outside the published table, so only a bound is known: {p_clause}."),
        );
    }
    unit_root::warn_if_short(count, &mut report);
    Ok(report)
}

const ABOUT: About = About {
    id: "series.kpss",
    title: "KPSS test",
    question: "Is there evidence against stationarity?",
    keywords: &["Kwiatkowski", "stationarity", "trend stationary", "unit root"],
    help: Help {
        method: &[
            "Let `e` be the residuals of the series on its fixed terms and `S` their running sum. The statistic is \
             `Σ S[t]² / (n² A)`, where `A` is the long-run variance of `e` with Bartlett weights over `l` lags.",
            "The short rule takes `l = ⌊4 (n / 100)^¼⌋` and the long one 12 for 4. The automatic rule is that of \
             Hobijn et al., which sets `l` from the first `⌊n^(2/9)⌋` autocovariances.",
            "The critical values at 10%, 5%, 2.5% and 1% are 0.347, 0.463, 0.574 and 0.739 with a constant, and \
             0.119, 0.146, 0.176 and 0.216 with a trend. The p-value and the critical value at `alpha` are \
             interpolated linearly in them.",
            stationarity::METHOD_HELP,
            wording::SERIES_HELP,
        ],
        reading: &[
            stationarity::READING_HELP,
            "The unit-root test is that of `series.adf` with its default lags. The plain KPSS test informs. Outside the \
             table its p-value is a bound: above 0.10, or below 0.01.",
        ],
        limits: &[
            "With few lags the plain test often rejects a series that is stationary but slow to revert: about 30% of \
             those with an autocorrelation of 0.8, at the 5% level. Prewhitening mends that, but a short random walk \
             is then often inconclusive. At least 12 values are needed.",
        ],
        departures: &[],
        literature: &[
            "Kwiatkowski, Phillips, Schmidt and Shin (1992), Testing the null hypothesis of stationarity against the \
             alternative of a unit root.",
            "Hobijn, Franses and Ooms (2004), Generalizations of the KPSS-test for stationarity.",
            stationarity::SUL_PHILLIPS_CHOI,
            wording::CHO,
        ],
    },
};
