use plumbline_stats::market::regression::Regression;
use plumbline_stats::market::series::{Transform, running_totals};
use plumbline_stats::market::unit_root::{
    Model, automatic_bandwidth, bandwidth, kpss_critical_value, kpss_p_value, kpss_statistic,
};

use super::unit_root::{self, LEAST_VALUES};
use crate::data::series::Gaps;
use crate::methods::market::series_input::{OneSeries, Series};
use crate::methods::market::{examples, settings, wording};
use crate::prelude::*;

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
    let fit = Regression::fit(&series.values, true, model.trend(count).into_iter().collect())
        .map_err(|cause| unit_root::too_regular(cause, &series.name))?;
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
    let evidence = format!(
        "statistic {} against a critical value of {}, {p_clause}",
        format::decimal(statistic),
        format::decimal(critical)
    );
    let (name, around) = (&series.name, unit_root::around(model));
    let (verdict, finding) = match statistic > critical {
        true => (
            Verdict::Fail,
            format!(
                "Stationarity is rejected ({evidence}): {name} strays too far and too long to be stationary {around}."
            ),
        ),
        false => (
            Verdict::Pass,
            format!(
                "The test finds no evidence that {name} is other than stationary {around} ({evidence}). That is no \
                 proof, so see whether a unit-root test agrees."
            ),
        ),
    };
    let values = Record::new()
        .count("n", "Values", count)
        .count("lags", "Lags", lags)
        .decimal("statistic", "KPSS statistic", statistic)
        .p_value("p_value", p_label, p_value)
        .decimal("critical_value", "Critical value", critical);
    let timeline = &series.timeline;
    let totals = timeline
        .chart("Running sum of the residuals", "Sum")
        .described("The residuals added up over time. Those of a stationary series keep coming back to zero.")
        .layer("", Mark::Line, Tone::Primary, timeline.line(&running_totals(fit.residuals.iter().copied())))
        .horizontal("", Tone::Muted, 0.0);
    let fitted = if model == Model::Trend { "Fitted trend" } else { "Mean" };
    report
        .conclude(verdict, finding)
        .headline(&p_clause)
        .values(values)
        .key_figures(&["statistic", "critical_value", "p_value", "lags", "n"])
        .chart(series.chart().layer(fitted, Mark::Dashed, Tone::Second, timeline.line(&fit.fitted(&series.values))))
        .chart(totals);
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
            wording::SERIES_HELP,
        ],
        reading: &[
            "The null hypothesis is stationarity, the reverse of that in `series.adf`. The verdict is fail if the \
             statistic is above the critical value. Outside the table the p-value is a bound: above 0.10, or below \
             0.01.",
        ],
        limits: &[
            "With few lags the test often rejects a series that is stationary but slow to revert, and with many it \
             loses power. Try more than one rule. At least 12 values are needed.",
            "In simulations, the default rule rejected about 30% of stationary series with an autocorrelation of 0.8 \
             at the 5% level, with 30 values or with 200.",
        ],
        departures: &[],
        literature: &[
            "Kwiatkowski, Phillips, Schmidt and Shin (1992), Testing the null hypothesis of stationarity against the \
             alternative of a unit root.",
            "Hobijn, Franses and Ooms (2004), Generalizations of the KPSS-test for stationarity.",
            wording::CHO,
        ],
    },
};
