//! The pictures of a VaR backtest.

use plumbline_method::prelude::*;
use plumbline_stats::data::breaches::Zone;
use plumbline_stats::data::moments;
use plumbline_stats::market::exceptions::{self, BASEL_DAYS, zone_starts};
use plumbline_stats::market::series;
use plumbline_stats::numerics::binomial::Binomial;

use super::coverage::Coverage;
use super::desks::{Desk, zone_style};
use super::forecasts::Forecasts;
use crate::{history, wording};

/// Each day's P&L as a bar, the VaR as a line on the side of the losses, and a dot on each exception.
pub(super) fn pnl_and_var(title: &str, desk: &Desk, forecasts: &Forecasts, level: f64) -> Chart {
    let (timeline, hits) = (&desk.timeline, forecasts.exceptions());
    let pnl = history::negated(&forecasts.losses);
    let exceptions = || (0..hits.len()).filter(|&day| hits[day]);
    let is_missing = |day: &usize| (forecasts.losses[*day] - forecasts.var[*day]).is_nan();
    let exception = |day: usize| {
        let (loss, var) = (format::number(forecasts.losses[day]), format::number(forecasts.var[day]));
        Point::new(timeline.at(day), pnl[day]).with_label(format!("Loss of {loss} against a VaR of {var}"))
    };
    let measured: Vec<f64> = exceptions().filter(|day| !is_missing(day)).map(|day| timeline.at(day)).collect();
    let bars = timeline.line(&pnl).into_iter().map(|(place, pnl)| {
        Point::new(place, pnl)
            .with_tone(measured.binary_search_by(|other| other.total_cmp(&place)).ok().map(|_| Tone::Fail))
    });
    timeline
        .chart(desk.titled(title), "P&L (a loss is negative)")
        .described(
            "Each day's P&L as a bar, with the VaR as a line below zero. A bar that crosses the line is an exception.",
        )
        .layer("Daily P&L", Mark::Bars, Tone::Muted, bars)
        .layer(
            format!("{} VaR", format::level(level)),
            Mark::Line,
            Tone::Primary,
            timeline.line(&history::negated(&forecasts.var)),
        )
        .layer("Exception", Mark::Dots, Tone::Fail, exceptions().filter(|day| !is_missing(day)).map(exception))
        .layer(
            "Missing, counted as an exception",
            Mark::Dots,
            Tone::Warn,
            exceptions().filter(is_missing).map(|day| (timeline.at(day), 0.0)),
        )
}

pub(super) fn against_var(desk: &Desk, coverage: &Coverage) -> Chart {
    let exceptions = format::counted(coverage.all.exceptions as f64, "exception");
    let last_year = coverage.last_year.filter(|year| year.zone() != coverage.all.zone());
    let last_year = last_year.map_or_else(String::new, |year| format!(", the last 250 {}", zone_style(year.zone()).0));
    let title = format!(
        "P&L against the VaR, {exceptions} in {} ({} zone{last_year})",
        wording::days(desk.days()),
        zone_style(coverage.all.zone()).0
    );
    let chart = pnl_and_var(&title, desk, &coverage.forecasts, coverage.level).described(
        "Each day's P&L as a bar, with the VaR as a line below zero and each exception marked. The ribbon \
            along the top is the zone of the last 250 days.",
    );
    with_zone_ribbon(chart, desk, coverage)
}

/// On each day, the exceptions among the last so many days, or among the days so far.
fn running_counts(coverage: &Coverage, window: usize) -> Vec<f64> {
    let padded =
        std::iter::repeat_n(0.0, window.saturating_sub(1)).chain(coverage.hits.iter().map(|&hit| f64::from(hit)));
    series::moving_sums(&padded.collect::<Vec<f64>>(), window)
}

/// Runs a strip above the bars, in the colour of each day's zone.
fn with_zone_ribbon(chart: Chart, desk: &Desk, coverage: &Coverage) -> Chart {
    let heights = chart.layers.iter().flat_map(|layer| &layer.points).map(|point| point.y);
    let (least, greatest) = moments::extremes(heights.chain([0.0]));
    let (low, high) = (greatest + 0.05 * (greatest - least), greatest + 0.11 * (greatest - least));
    let window = desk.days().min(BASEL_DAYS);
    let zone_of = exceptions::zone(Binomial { trials: window as f64, chance: 1.0 - coverage.level });
    let zones: Vec<Zone> = running_counts(coverage, window).into_iter().map(|count| zone_of(count as usize)).collect();

    let mut spells = Vec::new();
    for spell in zones.chunk_by(|earlier, later| earlier == later) {
        let start = spells.last().map_or(0, |&(_, _, end)| end);
        spells.push((spell[0], start, (start + spell.len()).min(zones.len() - 1)));
    }
    [Zone::Green, Zone::Yellow, Zone::Red].into_iter().fold(chart, |chart, zone| {
        let (name, tone, _) = zone_style(zone);
        let own = || {
            spells
                .iter()
                .filter(move |spell| spell.0 == zone)
                .map(|&(_, start, end)| (desk.timeline.at(start), desk.timeline.at(end)))
        };
        // Between its spells a zone's band has no height, and its line is broken.
        let band = own().flat_map(|(from, to)| [(from, high), (from, low), (to, low), (to, high)]);
        let edge = own().flat_map(|(from, to)| [(from, high), (to, high), (to, f64::NAN)]);
        let first = chart.layers.len();
        chart
            .layer(
                format!("{} zone", format::capitalised(name)),
                Mark::Band,
                tone,
                band.map(|(place, bottom)| Point::new(place, high).with_interval(bottom, high)),
            )
            .layer("", Mark::Line, tone, edge)
            .shading_from(first)
    })
}

/// The exceptions in the last 250 days, over the zones for that many. A lone shorter sample gets its own zones.
pub(super) fn running_count(drawn: &[(&Desk, &Coverage)]) -> Chart {
    let Some(&(first, coverage)) = drawn.first() else { return Chart::default() };
    let window = drawn.iter().map(|(desk, _)| desk.days()).fold(0, usize::max).min(BASEL_DAYS);
    let lines: Vec<Vec<(f64, f64)>> =
        drawn.iter().map(|(desk, coverage)| desk.timeline.line(&running_counts(coverage, window))).collect();
    let (yellow, red) = zone_starts(Binomial { trials: window as f64, chance: 1.0 - coverage.level });
    let (start, end) = moments::extremes(lines.iter().flatten().map(|point| point.0));
    let top = (1.1 * moments::extremes(lines.iter().flatten().map(|point| point.1)).1).max(1.2 * red).ceil() + 0.5;

    let counts = Axis::linear("Exceptions", Unit::Count).between(-0.5, top);
    let mut chart = Chart::new(
        format!("Exceptions in the last {}", wording::days(window)),
        first.timeline.axis(),
        counts,
    )
    .described(
        "The running count of exceptions over the green, yellow and red zones. At the start it counts the days so \
         far.",
    );
    // The edges lie between whole counts, so that no count sits on one.
    let zones = [
        (format!("Green, under {}", format::count(yellow)), Tone::Pass, -0.5, yellow - 0.5),
        (format!("Yellow, from {}", format::count(yellow)), Tone::Warn, yellow - 0.5, red - 0.5),
        (format!("Red, from {}", format::count(red)), Tone::Fail, red - 0.5, top),
    ];
    for (name, tone, low, high) in zones.into_iter().filter(|zone| zone.2 < zone.3) {
        chart = chart.layer(
            name,
            Mark::Band,
            tone,
            [start, end].map(|place| Point::new(place, low).with_interval(low, high)),
        );
    }
    chart = chart.shading_from(0);
    for (index, ((desk, _), line)) in drawn.iter().zip(lines).enumerate() {
        chart = chart.layer(desk.name.as_deref().unwrap_or("Count"), Mark::Step, Tone::series(index), line);
    }
    chart
}
