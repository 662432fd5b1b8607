//! The charts of a panel's effective size.

use plumbline_method::prelude::*;
use plumbline_stats::conservatism::panel::PairSums;
use plumbline_stats::data::quantile;

/// A larger panel is shown by evenly spaced obligors and periods.
const MOST_SHOWN: usize = 60;

/// Which obligor has a record in which period.
pub(crate) fn map(obligors: &Labels, periods: &Labels) -> Chart {
    let stride = |labels: &Labels| labels.names.len().div_ceil(MOST_SHOWN).max(1);
    let place = |labels: &Labels, row: usize| {
        labels.code(row).is_multiple_of(stride(labels)).then(|| labels.code(row) / stride(labels))
    };
    let mut counts = vec![0.0; MOST_SHOWN * MOST_SHOWN];
    for (obligor, period) in (0..obligors.codes.len()).filter_map(|row| place(obligors, row).zip(place(periods, row))) {
        counts[obligor * MOST_SHOWN + period] += 1.0;
    }
    let cells = counts
        .iter()
        .enumerate()
        .filter(|&(_, &count)| count > 0.0)
        .map(|(cell, &count)| Point::new((cell % MOST_SHOWN) as f64, (cell / MOST_SHOWN) as f64).with_value(count));

    let axis = |name: &str, labels: &Labels| {
        let label = match stride(labels) {
            1 => name.to_owned(),
            stride => format!("{name}, one in {}", format::count(stride as f64)),
        };
        Axis::categories(label, labels.names.iter().step_by(stride(labels)))
    };
    Chart::new("Records present", axis("Period", periods), axis("Obligor", obligors))
        .described("A map of the panel, with a filled cell where an obligor has a record in a period.")
        .second_axis(Axis::linear("Records", Unit::Count))
        .layer("", Mark::Heat, Tone::Primary, cells)
}

pub(crate) fn by_obligor_correlation(sums: &PairSums, assumed: f64) -> Chart {
    // The size falls fastest near 0, so the points crowd there.
    let highest = (2.0 * assumed).clamp(0.1, 1.0);
    let correlations = (0..=60).map(|step| highest * (f64::from(step) / 60.0).powi(3));
    size_chart("obligors", correlations, assumed, |correlation| sums.effective_size(correlation))
}

pub(crate) fn by_period_correlation(assumed: f64, size_at: impl Fn(f64) -> f64) -> Chart {
    size_chart("periods", (0..=20).map(|step| f64::from(step) / 20.0), assumed, size_at)
}

fn size_chart(
    between: &str,
    correlations: impl Iterator<Item = f64>,
    assumed: f64,
    size_at: impl Fn(f64) -> f64,
) -> Chart {
    let curve = quantile::sorted(correlations.chain([assumed]))
        .into_iter()
        .map(|correlation| (correlation, size_at(correlation)));
    let across = Axis::linear(format!("Correlation between {between}"), Unit::Number);
    Chart::new(
        format!("Effective size by the correlation between {between}"),
        across,
        Axis::linear("Effective size", Unit::Number),
    )
    .described(format!(
        "The effective size as the correlation between {between} varies and the other stays as assumed."
    ))
    .layer("", Mark::Line, Tone::Primary, curve)
    .layer("Assumed", Mark::Dots, Tone::Second, [(assumed, size_at(assumed))])
}
