//! The tables and charts of a transition matrix and the cumulative PDs that it implies.

use plumbline_method::prelude::*;
use plumbline_stats::credit::cross_table::CrossTable;
use plumbline_stats::provisions::markov::{CurvePoint, Transitions};

/// The curves of the grades that have a first move, each with its name.
pub(super) type Curves<'a> = [(&'a String, Vec<CurvePoint>)];

/// There are this many colours.
const MOST_CHARTED: usize = 6;

fn observed(point: &CurvePoint) -> Option<f64> {
    (point.at_risk > 0.0).then_some(point.observed)
}

pub(super) fn record_curves(curves: &Curves, report: &mut Report) {
    let mut rows = Vec::new();
    for (grade, curve) in curves {
        rows.extend(curve.iter().enumerate().map(|(step, point)| {
            Record::new()
                .text("grade", "Starting grade", *grade)
                .count("step", "Step", step + 1)
                .count("at_risk", "At risk", point.at_risk)
                .count("defaults", "Defaults", point.defaults)
                .percent("observed", "Observed", observed(point))
                .percent("predicted", "Predicted", point.predicted)
        }));
    }
    report.table("curves", "Cumulative PD by starting grade", rows);
}

pub(super) fn curves_chart(curves: &Curves) -> Chart {
    let defaults = |curve: &[CurvePoint]| curve.iter().map(|point| point.defaults).sum::<f64>();
    let mut places: Vec<usize> = (0..curves.len()).collect();
    places.arrange_by_number(|&place| -defaults(&curves[place].1));
    places.truncate(MOST_CHARTED);
    places.arrange_by_number(|&place| place as f64);
    let title = if places.len() < curves.len() {
        "Cumulative PD of the six grades with most defaults"
    } else {
        "Cumulative PD by starting grade"
    };
    let mut chart = Chart::new(format!("{title}: predicted lines, observed dots"), Axis::linear("Steps", Unit::Count), Axis::linear("Cumulative PD", Unit::Percent))
        .described("For each starting grade, the line is the cumulative PD from the powers of the matrix, and the dots are the observed one.");
    for (colour, (grade, curve)) in places.into_iter().map(|place| &curves[place]).enumerate() {
        let predicted = std::iter::once(0.0).chain(curve.iter().map(|point| point.predicted)).enumerate();
        let dot = |(step, point): (usize, &CurvePoint)| {
            Some(
                Point::from((step + 1, observed(point)?))
                    .with_label(format!("Observed in grade {}", format::shortened(grade, 40))),
            )
        };
        chart = chart.layer(format::shortened(grade, 40), Mark::Line, Tone::series(colour), predicted).layer(
            "",
            Mark::Dots,
            Tone::series(colour),
            curve.iter().enumerate().filter_map(dot),
        );
    }
    chart
}

/// `states` end in the default state, and `moves` are those that were seen.
pub(super) fn record_matrix(states: &[String], transitions: &Transitions, moves: &CrossTable, report: &mut Report) {
    let row = |(from, to, obligors): (usize, usize, f64)| {
        Record::new()
            .text("from", "From", &states[from])
            .text("to", "To", &states[to])
            .count("obligors", "Moves seen", obligors)
            .percent("probability", "Probability", transitions.0[from][to])
    };
    let cell =
        |(from, to, _): (usize, usize, f64)| Point::new(to as f64, from as f64).with_value(transitions.0[from][to]);
    let (x, y) = (Axis::categories("To", states), Axis::categories("From", &states[..transitions.0.len()]));
    let chart = Chart::new("The one-step matrix that is tested", x, y)
        .described("The probability of each move in one step, without exits.")
        .second_axis(Axis::linear("Probability", Unit::Percent))
        .layer("", Mark::Heat, Tone::Primary, moves.cells().map(cell));
    report.folded_table("matrix", "The one-step matrix", moves.cells().map(row)).chart(chart);
}
