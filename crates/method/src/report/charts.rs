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
