use plumbline_method::common::loans;
use plumbline_method::prelude::*;

use super::history::Observation;

/// Past this many cells, a heat map shows nothing.
const MOST_HEAT_CELLS: usize = 40_000;

/// Observed rates with their intervals beside the PDs. `is_marked` gets a place on `x`, and makes its dot red.
pub(super) fn rates(
    x: Axis,
    y: Axis,
    sets: &[Observation],
    confidence: f64,
    is_marked: impl Fn(usize) -> bool,
) -> Chart {
    let dot = |(place, set): (usize, &Observation)| {
        Point::from((place, set.totals.default_rate()))
            .with_interval(set.interval.0, set.interval.1)
            .with_tone(is_marked(place).then_some(Tone::Fail))
            .with_label(loans::against_expected(&set.totals))
    };
    let noun = x.label.to_lowercase();
    let pd_mark = if sets.len() > 1 { Mark::Dashed } else { Mark::Ticks };
    Chart::new(format!("Default rate against PD by {noun}"), x, y)
        .described(format!("The observed default rate of each {noun} with its Jeffreys interval, beside the mean PD."))
        .layer("Mean PD", pd_mark, Tone::Muted, sets.iter().map(|set| set.totals.pd).enumerate())
        .layer(
            format!("Observed, with {} interval", format::level(confidence)),
            Mark::Dots,
            Tone::Primary,
            sets.iter().enumerate().map(dot),
        )
}

/// `grades` and `periods` are the sets along the two axes.
pub(super) fn heat_map(
    cells: &[Observation],
    (x, periods): (Axis, &[Observation]),
    (y, grades): (Axis, &[Observation]),
) -> Option<Chart> {
    let cell = |cell: &Observation| {
        let column = periods.partition_point(|period| period.period < cell.period);
        let row = grades.partition_point(|grade| grade.grade < cell.grade);
        Point::new(column as f64, row as f64)
            .with_value(cell.totals.z())
            .with_tone(cell.is_clearly_above_pd().then_some(Tone::Fail))
            .with_label(loans::against_expected(&cell.totals))
    };
    (periods.len() * grades.len() <= MOST_HEAT_CELLS).then(|| {
        Chart::new("Excess defaults, outlined where the whole interval is above the PD", x, y)
            .described(
                "How many standard deviations the defaults of each grade and period lie above their expected number. A cell is \
                 outlined if its whole interval is above its PD.",
            )
            .second_axis(Axis::linear("Standard deviations above expected", Unit::Decimal))
            .layer("", Mark::Heat, Tone::Primary, cells.iter().map(cell))
    })
}
