//! Charts that several families draw.

use plumbline_schema::chart::{Axis, Chart, Mark, Point, Tone};
use plumbline_schema::format::Unit;
use plumbline_stats::blocks;
use plumbline_stats::data::histogram::Histogram;

/// `counted` names what the bars count, such as "Facilities".
pub fn histogram(title: &str, x: Axis, counted: &str, values: &[f64]) -> Chart {
    let histogram = Histogram::of(values, (2.0 * (values.len() as f64).sqrt()).clamp(6.0, 60.0) as usize);
    let bars = histogram.bins().map(|(from, to, count)| Point::new((from + to) / 2.0, count).with_span(from, to));
    Chart::new(title, x, Axis::linear(counted, Unit::Count)).layer("", Mark::Histogram, Tone::Primary, bars)
}

/// The positions of the dots worth drawing among many, found before their points are made. Outliers stay.
pub fn dots_worth_drawing(count: usize, at: impl Fn(usize) -> (f64, f64)) -> Vec<usize> {
    let places = blocks::tabulate(count, at);
    let is_finite = |index: usize| places[index].0.is_finite() && places[index].1.is_finite();
    let mut kept = super::thinning::one_per_cell(&places, |index| is_finite(index).then_some(0));
    kept.retain(|&index| is_finite(index));
    kept
}

/// A line with a point for every row, thinned before its points are made: a million of them take 100 MB.
pub fn long_line(count: usize, point_at: impl Fn(usize) -> (f64, f64)) -> Vec<(f64, f64)> {
    super::thinning::highs_and_lows(count, |index| point_at(index).1).into_iter().map(point_at).collect()
}

/// A running total at the ages 1, 2, 3 and so on.
pub struct CohortCurve {
    pub name: String,
    pub values: Vec<f64>,
    /// How many of the values were seen. The others are projected.
    pub known: usize,
}

/// Adds a line from the origin for each cohort, dashed where it is projected. The latest six have colours of their own.
pub fn with_cohort_curves(mut chart: Chart, curves: Vec<CohortCurve>) -> Chart {
    let count = curves.len();
    for (place, CohortCurve { name, values, known }) in curves.into_iter().enumerate() {
        let (name, tone) = match count - 1 - place {
            later @ ..6 => (name, Tone::series(later)),
            _ if place == 0 && count == 7 => (name, Tone::Muted),
            _ if place == 0 => ("Earlier".to_owned(), Tone::Muted),
            _ => (String::new(), Tone::Muted),
        };
        let points: Vec<(usize, f64)> = std::iter::once(0.0).chain(values).enumerate().collect();
        chart = chart.layer(name, Mark::Line, tone, points[..=known].iter().copied());
        if known + 1 < points.len() {
            chart = chart.layer("", Mark::Dashed, tone, points[known..].iter().copied());
        }
    }
    chart
}
