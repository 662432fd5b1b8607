//! Charts that compare a sample with the normal distribution or with another sample.

use plumbline_stats::data::{moments, normality};
use plumbline_stats::market::kolmogorov::TwoSamples;
use plumbline_stats::numerics::normal;

use crate::prelude::*;

/// At most `most` positions of `count`, evenly spaced and with both ends.
pub fn spaced(count: usize, most: usize) -> impl Iterator<Item = usize> {
    let (kept, last) = (count.min(most) as u64, count.saturating_sub(1) as f64);
    (0..kept).map(move |step| (step as f64 * last / (kept as f64 - 1.0).max(1.0)).round() as usize)
}

/// Sorted values against their normal scores, and the line of the normal with this mean and sd.
pub fn quantile_plot(title: &str, measured: &str, sorted: &[f64], (mean, sd): (f64, f64)) -> Chart {
    let count = sorted.len();
    let score = |index: usize| normality::score(index + 1, count);
    // The tails are what the plot is for, so only the middle is thinned.
    let stride = count.div_ceil(2000);
    let shown = (0..count).filter(|index| index.is_multiple_of(stride) || *index < 400 || index + 400 >= count);
    let ends = [score(0), -score(0)].map(|score| (score, mean + sd * score));
    Chart::new(title, Axis::linear("Normal quantile", Unit::Number), Axis::linear(measured, Unit::Number))
        .described(
            "The sorted values against the quantiles of the normal distribution. Normal values follow the \
            line.",
        )
        .square()
        .layer("Normal", Mark::Dashed, Tone::Muted, ends)
        .layer("Observed", Mark::Dots, Tone::Primary, shown.map(|index| (score(index), sorted[index])))
}

/// A histogram under the normal curve with this mean and sd.
pub fn against_normal(title: &str, measured: &str, values: &[f64], (mean, sd): (f64, f64)) -> Chart {
    let chart = charts::histogram(title, Axis::linear(measured, Unit::Number), "Count", values);
    let width =
        chart.layers.first().and_then(|bars| bars.points.first()?.span).map_or(f64::NAN, |(from, to)| to - from);
    let (least, greatest) = moments::extremes(values.iter().copied().chain([mean - 3.0 * sd, mean + 3.0 * sd]));
    let curve = (0..=240).map(|step| {
        let value = least + (greatest - least) * f64::from(step) / 240.0;
        (value, values.len() as f64 * width * normal::density((value - mean) / sd) / sd)
    });
    let description = "A histogram of the values, with the counts that a normal distribution would give.";
    chart.described(description).layer("Normal", Mark::Line, Tone::Second, curve)
}

/// Both distribution functions, with the widest gap between them marked.
pub fn distribution_functions(title: &str, measured: &str, samples: &TwoSamples, names: [&str; 2]) -> Chart {
    let steps = &samples.steps;
    let function = |sample: usize| {
        let points = charts::long_line(steps.len(), |index| (steps[index].value, samples.shares(steps[index])[sample]));
        steps.first().map(|first| (first.value, 0.0)).into_iter().chain(points)
    };
    let gap = samples.widest_step().into_iter().flat_map(|step| samples.shares(step).map(|share| (step.value, share)));
    let shares = Axis::linear("Share at or below", Unit::Percent).between(0.0, 1.0);
    Chart::new(title, Axis::linear(measured, Unit::Number), shares)
        .described("The share of each sample at or below each value, with the widest gap between the two marked.")
        .layer(names[0], Mark::Step, Tone::Primary, function(0))
        .layer(names[1], Mark::Step, Tone::Second, function(1))
        .layer(format!("Widest gap, {}", format::decimal(samples.statistic())), Mark::Line, Tone::Fail, gap)
}
