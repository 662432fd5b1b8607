//! The charts of an outcome analysis.

use plumbline_method::prelude::*;
use plumbline_stats::market::chain::Estimate;

use super::outcome::Backtest;
use crate::wording;

/// Training periods shown before the forecasts, unless those are more.
const LEAD_IN: usize = 24;
const MOST_PREDICTORS_DRAWN: usize = 20;

pub(super) fn draw(backtest: &Backtest, confidence: f64, verdict: Verdict, report: &mut Report) {
    let outside_tone = if verdict == Verdict::Fail { Tone::Fail } else { Tone::Third };
    report
        .chart(forecast_chart(backtest, confidence, outside_tone))
        .chart(leverage_chart(backtest))
        .chart(range_chart(backtest));
}

fn forecast_chart(backtest: &Backtest, confidence: f64, outside_tone: Tone) -> Chart {
    let (training, later) = (&backtest.training, &backtest.later);
    let actual = training.response.as_deref().unwrap_or_default();
    let lead = if backtest.is_one_table { LEAD_IN.max(backtest.predictions.len()).min(actual.len()) } else { 0 };
    let start = actual.len() - lead;
    let timeline = later.timeline.of_rows([&training.timeline.rows[start..], &later.timeline.rows].concat()).narrowed();

    let fitted = backtest.equation.regression.fitted(actual);
    let before =
        |values: &[f64]| (0..lead).map(|index| (timeline.at(index), values[start + index])).collect::<Vec<_>>();
    let forecasts = || {
        let point = |(row, (_, interval)): (usize, &(_, Estimate))| {
            Point::new(timeline.at(lead + row), interval.value).with_interval(interval.lower, interval.upper)
        };
        backtest.predictions.iter().enumerate().map(point)
    };
    let observed = later.response.as_deref().unwrap_or_default();
    let outcomes = |is_inside: bool| {
        let rows =
            (0..observed.len()).filter(move |&row| backtest.predictions[row].1.contains(observed[row]) == is_inside);
        rows.map(|row| (timeline.at(lead + row), observed[row]))
    };
    // A band needs two periods.
    let interval_mark = if backtest.predictions.len() > 1 { Mark::Band } else { Mark::Dots };
    timeline
        .chart("Forecast and outcome", &backtest.response)
        .described("The forecast with its interval and the outcomes, after the last periods of training.")
        .layer(format!("{} interval", format::level(confidence)), interval_mark, Tone::Second, forecasts())
        .layer("Fit in training", Mark::Dashed, Tone::Second, before(&fitted))
        .layer("Forecast", Mark::Line, Tone::Second, forecasts().map(|point| (point.x, point.y)))
        .layer("Actual", Mark::Line, Tone::Primary, before(actual).into_iter().chain(timeline.line(observed)))
        .layer("", Mark::Dots, Tone::Primary, outcomes(true))
        .layer("Outside the interval", Mark::Dots, outside_tone, outcomes(false))
}

fn leverage_chart(backtest: &Backtest) -> Chart {
    let timeline = backtest.later.timeline.narrowed();
    let dots = |is_extrapolated: bool| {
        let rows = backtest
            .predictions
            .iter()
            .enumerate()
            .filter(move |(_, (prediction, _))| prediction.is_extrapolated == is_extrapolated);
        rows.map(|(row, (prediction, _))| (timeline.at(row), prediction.leverage))
    };
    timeline
        .chart("Distance from the training data", "Leverage")
        .described("Each period's leverage, against the highest of any training row.")
        .square()
        .layer("Within the training data", Mark::Dots, Tone::Primary, dots(false))
        .layer("Extrapolated", Mark::Dots, Tone::Second, dots(true))
        .horizontal("Highest in training", Tone::Muted, backtest.equation.max_leverage)
}

/// The predictors have different units, so each is drawn as a share of its own training range.
fn range_chart(backtest: &Backtest) -> Chart {
    let drawn =
        || backtest.later.predictors.iter().zip(&backtest.equation.ranges).take(MOST_PREDICTORS_DRAWN).enumerate();
    let band = [-0.45, drawn().count() as f64 - 0.55].map(|end| Point::new(end, 1.0).with_interval(0.0, 1.0));
    let dots = drawn().flat_map(|(place, ((_, values), &(least, greatest)))| {
        values.iter().map(move |&value| {
            let share = (value - least) / (greatest - least);
            Point::from((place, share))
                .with_label(format::number(value))
                .with_tone((!(0.0..=1.0).contains(&share)).then_some(Tone::Second))
        })
    });
    let names = (backtest.training.predictors.iter().zip(&backtest.equation.ranges).take(MOST_PREDICTORS_DRAWN))
        .map(|((name, _), &(least, greatest))| format!("{name} ({})", wording::range(least, greatest)));
    Chart::new(
        "Predictors against their training range",
        Axis::categories("Predictor", names),
        Axis::linear("Place in the training range", Unit::Percent),
    )
    .described("Each predictor's later values, from 0% at its lowest training value to 100% at its highest.")
    .square()
    .layer("Training range", Mark::Band, Tone::Muted, band)
    .layer("Later value", Mark::Dots, Tone::Primary, dots)
}
