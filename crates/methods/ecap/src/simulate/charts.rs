use plumbline_method::prelude::*;
use plumbline_stats::capital::loss_tail::{self, Estimate};
use plumbline_stats::capital::share;

use super::Segment;

const MOST_BARS: usize = 40;

fn loss_axis() -> Axis {
    Axis::linear("Loss", Unit::Number)
}

pub(super) fn histogram(losses: &[f64], expected_loss: f64, tail: &Estimate) -> Chart {
    // The few worst scenarios would squeeze all the others into the first bars.
    let shown: Vec<f64> = losses.iter().copied().filter(|&loss| loss <= 1.15 * tail.es).collect();
    charts::histogram("Distribution of the year's loss", loss_axis(), "Scenarios", &shown)
        .described("A histogram of the simulated losses, cut off a little beyond the expected shortfall. Capital is the distance from the expected loss to the VaR.")
        .vertical("Expected loss", Tone::Muted, expected_loss)
        .vertical("VaR", Tone::Second, tail.var)
        .vertical("ES", Tone::Third, tail.es)
}

/// Reorders the losses.
pub(super) fn exceedance(losses: &mut [f64], level: f64, tail: &Estimate) -> Chart {
    Chart::new("Chance of a loss at least this large", loss_axis(), Axis::logarithmic("Chance", Unit::Percent))
        .described(
            "The share of scenarios with at least each loss, from the median to the worst, on a logarithmic scale.",
        )
        .layer("", Mark::Line, Tone::Primary, loss_tail::exceedance_curve(losses))
        .horizontal(format!("{} level", format::level(level)), Tone::Muted, 1.0 - level)
        .vertical("VaR", Tone::Second, tail.var)
}

/// `planned` is the number of scenarios at which the axis ends.
pub(super) fn convergence(title: String, path: &[Estimate], planned: u64, confidence: f64) -> Chart {
    let at = |stage: &Estimate| Point::new(stage.count as f64, stage.var);
    let band = path.iter().map(|stage| at(stage).with_interval(stage.var_lower, stage.var_upper));
    Chart::new(
        title,
        Axis::linear("Scenarios", Unit::Count).between(0.0, planned as f64),
        Axis::linear("VaR", Unit::Number),
    )
    .described("The VaR and its interval as scenarios are added. The band should narrow round a level line.")
    .layer(format!("{} interval", format::level(confidence)), Mark::Band, Tone::Primary, band)
    .layer("VaR", Mark::Line, Tone::Primary, path.iter().map(at))
}

pub(super) fn shares(segments: &[Segment], ead: f64, capital: f64) -> Chart {
    let (mut shown, mut title) = (segments.iter().collect::<Vec<_>>(), "Share of capital and of exposure".to_owned());
    if shown.len() > MOST_BARS {
        shown.arrange_by(|left, right| right.capital.total_cmp(&left.capital));
        shown.truncate(MOST_BARS);
        title = format!("{title}: the {MOST_BARS} largest segments");
    }
    Chart::new(
        title,
        Axis::categories("", shown.iter().map(|segment| &segment.name)),
        Axis::linear("Share", Unit::Percent),
    )
    .described("Each segment's share of the capital beside its share of the exposure.")
    .layer(
        "Capital",
        Mark::Bars,
        Tone::Primary,
        shown.iter().map(|segment| share(segment.capital, capital)).enumerate(),
    )
    .layer("Exposure", Mark::Bars, Tone::Muted, shown.iter().map(|segment| share(segment.ead, ead)).enumerate())
}
