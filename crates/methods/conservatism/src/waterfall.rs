//! A chart of how one figure becomes another, step by step.

use plumbline_method::prelude::*;

/// Each bar is a name and an amount. `steps` are changes, and the last bar is their sum with `start`.
pub(crate) fn chart(title: &str, measured: &str, start: (&str, f64), steps: &[(&str, f64)], end: &str) -> Chart {
    let bar = |place: usize, from: f64, change: f64| {
        let to = from + change;
        Point::from((place, to)).with_interval(from.min(to), from.max(to)).with_label(format::number(change))
    };
    let (mut level, mut rises, mut falls) = (start.1, Vec::new(), Vec::new());
    for (place, &(_, change)) in (1..).zip(steps) {
        if change < 0.0 { &mut falls } else { &mut rises }.push(bar(place, level, change));
        level += change;
    }
    let names = [start.0].into_iter().chain(steps.iter().map(|step| step.0)).chain([end]);
    Chart::new(title, Axis::categories("", names), Axis::linear(measured, Unit::Number))
        .layer("", Mark::Floating, Tone::Primary, [bar(0, 0.0, start.1), bar(steps.len() + 1, 0.0, level)])
        .layer("Adds", Mark::Floating, Tone::Second, rises)
        .layer("Takes away", Mark::Floating, Tone::Third, falls)
}
