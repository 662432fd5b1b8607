//! The pictures of a portfolio's exposure and CVA. Each shows the counterparties with the largest CVA.

use plumbline_method::prelude::*;

use super::method::Outcome;
use crate::wording;

const MOST_LINES: usize = 6;
const MOST_BARS: usize = 25;

/// The first `most`, and the title that says so if there are more.
fn largest<'a>(outcomes: &'a [Outcome<'a>], most: usize, title: &str) -> (Vec<&'a Outcome<'a>>, String) {
    let mut largest: Vec<&Outcome> = outcomes.iter().collect();
    largest.arrange_by_number(|outcome| -outcome.cva.max(outcome.standing.production_cva.unwrap_or(0.0)));
    largest.truncate(most);
    (largest, if outcomes.len() > most { format!("{title}, the {most} with most CVA") } else { title.to_owned() })
}

pub(super) fn profiles(outcomes: &[Outcome], times: &[f64], title: &str, of: impl Fn(&Outcome) -> Vec<f64>) -> Chart {
    let (shown, title) = largest(outcomes, MOST_LINES, title);
    let chart = Chart::new(title, wording::years_axis(), Axis::linear("Amount, not discounted", Unit::Number))
        .described("The exposure to each counterparty on each future date, after netting and collateral.")
        .square();
    shown.into_iter().enumerate().fold(chart, |chart, (place, outcome)| {
        chart.layer(
            wording::label(outcome.standing.name),
            Mark::Line,
            Tone::series(place),
            times.iter().copied().zip(of(outcome)),
        )
    })
}

pub(super) fn by_counterparty(outcomes: &[Outcome]) -> Chart {
    let (shown, title) = largest(outcomes, MOST_BARS, "CVA by counterparty");
    let bars = |amount: fn(&Outcome) -> Option<f64>| -> Vec<(usize, f64)> {
        shown.iter().enumerate().filter_map(|(place, outcome)| Some((place, amount(outcome)?))).collect()
    };
    let has_collateral =
        shown.iter().any(|outcome| (outcome.uncollateralised - outcome.cva).abs() > 1e-9 * outcome.cva);
    let without_collateral = if has_collateral { bars(|outcome| Some(outcome.uncollateralised)) } else { Vec::new() };
    Chart::new(
        title,
        Axis::categories("Counterparty", shown.iter().map(|outcome| outcome.standing.name)),
        Axis::linear("CVA", Unit::Number),
    )
    .described("Each counterparty's CVA without and with its collateral, beside the bank's figure if that is given.")
    .layer("Ours, without collateral", Mark::Bars, Tone::Muted, without_collateral)
    .layer("Ours", Mark::Bars, Tone::Primary, bars(|outcome| Some(outcome.cva)))
    .layer("The bank's", Mark::Bars, Tone::Second, bars(|outcome| outcome.standing.production_cva))
}
