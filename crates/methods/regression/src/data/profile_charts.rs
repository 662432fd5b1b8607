//! The charts of a data profile.

use plumbline_method::data::whole::Type;
use plumbline_method::prelude::*;

use super::profile::Profile;

/// Numbers with no more values than this, such as flags and years, get a bar each.
const MOST_BARS: usize = 12;

/// None if no cell is missing.
pub(super) fn missing_values(profiles: &[Profile], max_missing: f64) -> Option<Chart> {
    let rates: Vec<(&str, f64)> = profiles.iter().map(|profile| (profile.name, profile.missing_rate())).collect();
    let bar = |(place, &(_, rate)): (usize, &(&str, f64))| {
        Point::from((place, rate)).with_tone((rate > max_missing).then_some(Tone::Warn))
    };
    let chart = Chart::new(
        "Missing values",
        Axis::categories("Column", rates.iter().map(|rate| rate.0)),
        Axis::linear("Share missing", Unit::Percent),
    )
    .described("The share of each column's cells that are missing.")
    .layer("Missing", Mark::Bars, Tone::Primary, rates.iter().enumerate().map(bar))
    .horizontal("Limit", Tone::Warn, max_missing);
    rates.iter().any(|rate| rate.1 > 0.0).then_some(chart)
}

pub(super) fn distribution(Profile { name, column, distinct, .. }: &Profile, sorted: &[f64]) -> Chart {
    if column.kind == Type::Number && *distinct <= MOST_BARS {
        let runs = || sorted.chunk_by(|left, right| left == right);
        return Chart::new(
            *name,
            Axis::categories(*name, runs().map(|run| run[0].to_string())),
            Axis::linear("Rows", Unit::Count),
        )
        .described(format!("How often each value of {name} occurs."))
        .layer("", Mark::Bars, Tone::Primary, runs().map(|run| run.len() as f64).enumerate());
    }
    if column.kind != Type::Text {
        let axis = Axis::linear(*name, if column.kind == Type::Date { Unit::Date } else { Unit::Number });
        return charts::histogram(name, axis, "Rows", sorted)
            .described(format!("How the values of {name} are spread."));
    }
    let shown = column.commonest.len();
    let title = if shown < *distinct {
        format!("{name}: the {shown} commonest of {}", format::count(*distinct as f64))
    } else {
        (*name).to_owned()
    };
    let labels = Axis::categories(*name, column.commonest.iter().map(|(label, _)| format::shortened(label, 24)));
    Chart::new(title, labels, Axis::linear("Rows", Unit::Count))
        .described(format!("How often each label of {name} occurs."))
        .layer("", Mark::Bars, Tone::Primary, column.commonest.iter().map(|(_, count)| *count as f64).enumerate())
}
