//! Charts that several regression methods draw.

use plumbline_method::prelude::*;
use plumbline_stats::credit::{calibration, obligors::Totals};
use plumbline_stats::data::moments;
use plumbline_stats::regression::fit_tests::Group;

/// A chart for each of more predictors or columns than this would bury the result.
pub(crate) const MOST_CHARTS: usize = 24;

/// The tone of a point that lies outside its band. It stays plain unless the verdict has a colour.
pub(crate) fn tone_of(verdict: Verdict) -> Option<Tone> {
    match verdict {
        Verdict::Fail => Some(Tone::Fail),
        Verdict::Warn => Some(Tone::Warn),
        _ => None,
    }
}

/// A dot for each row that a screen can tell apart, named by its row in the file.
pub(crate) fn row_dots(
    count: usize,
    at: impl Fn(usize) -> (f64, f64),
    data_row: impl Fn(usize) -> usize,
) -> Vec<Point> {
    let dot = |index: usize| Point::from(at(index)).with_label(format!("Row {}", data_row(index)));
    charts::dots_worth_drawing(count, &at).into_iter().map(dot).collect()
}

/// A group's observed rate at `x`, with its 95% Jeffreys interval.
pub(crate) fn observed_dot(x: f64, group: &Group) -> Point {
    let totals = Totals { obligors: group.trials, defaults: group.events, pd: group.expected_rate() };
    let (lower, upper) = calibration::jeffreys_interval(&totals, 0.95);
    let rate = group.observed_rate();
    let counted =
        |amount: f64, noun| format!("{} {noun}{}", format::number(amount), if amount == 1.0 { "" } else { "s" });
    let label = format!("{} in {}", counted(group.events, "event"), counted(group.trials, "trial"));
    Point::new(x, rate).with_interval(lower.min(rate), upper.max(rate)).with_label(label)
}

/// `counts_events` is false where the response is a share, to which a binomial interval does not apply.
pub(crate) fn observed_against_fitted(title: &str, groups: &[Group], counts_events: bool) -> Chart {
    let dot = |group: &Group| match counts_events {
        true => observed_dot(group.expected_rate(), group),
        false => Point::new(group.expected_rate(), group.observed_rate()),
    };
    let (_, greatest) =
        moments::extremes(groups.iter().flat_map(|group| [group.expected_rate(), group.observed_rate()]));
    let name = if counts_events { "Observed, with 95% interval" } else { "Observed mean" };
    Chart::new(title, Axis::linear("Predicted", Unit::Percent), Axis::linear("Observed", Unit::Percent))
        .described("The observed rate of each group against the model's mean prediction. A model that fits lies along the diagonal.")
        .square()
        .layer("Perfect fit", Mark::Dashed, Tone::Muted, [(0.0, 0.0), (greatest, greatest)])
        .layer(name, Mark::Dots, Tone::Primary, groups.iter().map(dot))
}

/// An axis for times, and each label's place on it: dates by their day, other labels by their position.
pub(crate) fn time_axis(label: &str, times: &Labels) -> (Axis, Vec<f64>) {
    match times.days.as_ref().filter(|days| days.is_sorted_by(|early, late| early < late)) {
        Some(days) => (Axis::linear(label, Unit::Date), days.iter().map(|&day| day.into()).collect()),
        None if times.names.len() <= 3000 => {
            (Axis::categories(label, &times.names), (0..times.names.len()).map(|at| at as f64).collect())
        }
        None => (Axis::linear("Position in time", Unit::Count), (1..=times.names.len()).map(|at| at as f64).collect()),
    }
}
