//! Who would be decided otherwise than today.

use plumbline_method::prelude::*;
use plumbline_stats::scorecard::cutoff::Applicants;

use super::rate;

/// Each set's name in the results, and on the chart.
const SETS: [(&str, &str); 4] =
    [("kept", "Kept"), ("swap_in", "Newly approved"), ("swap_out", "Newly declined"), ("declined", "Declined by both")];

/// Adds the table and the chart, and gives a sentence for the finding.
pub(super) fn report(
    report: &mut Report,
    defaults: &[f64],
    today: &[f64],
    is_approved: &dyn Fn(usize) -> bool,
) -> String {
    let set_of = |row: usize| 2 * usize::from(!is_approved(row)) + usize::from(today[row] == 0.0);
    let sets = Applicants::by_group(defaults, SETS.len(), &set_of);
    let row = |(set, (name, _)): (&Applicants, (&str, &str))| {
        Record::new()
            .term("set", "Set", name)
            .count("obligors", "Applicants", set.count())
            .count("unknown", "Unknown outcomes", set.unknown)
            .count("defaults", "Bads", set.bad)
            .percent("bad_rate", "Bad rate", rate(set.known()))
    };
    report.table("swaps", "Swap sets", sets.iter().zip(SETS).map(row)).chart(chart(&sets));

    let in_words = |set: Applicants| {
        let bad_rate = rate(set.known()).map(|rate| format!(" (bad rate {})", format::percent(rate)));
        format!("{}{}", format::count(set.count()), bad_rate.unwrap_or_default())
    };
    format!(
        "Against today's decisions it newly approves {} and newly declines {}.",
        in_words(sets[1]),
        in_words(sets[2])
    )
}

fn chart(sets: &[Applicants]) -> Chart {
    let stacked = |below: fn(&Applicants) -> f64, own: fn(&Applicants) -> f64| -> Vec<Point> {
        let bar = |(place, set)| Point::from((place, own(set))).with_interval(below(set), below(set) + own(set));
        sets.iter().enumerate().filter(|(_, set)| own(set) > 0.0).map(bar).collect()
    };
    Chart::new("Swap sets", Axis::categories("", SETS.map(|(_, label)| label)), Axis::linear("Applicants", Unit::Count))
        .described("The applicants whom the cut-off decides as today or otherwise, by outcome.")
        .layer("Bad", Mark::Floating, Tone::Second, stacked(|_| 0.0, |set| set.bad))
        .layer("Good", Mark::Floating, Tone::Primary, stacked(|set| set.bad, |set| set.good))
        .layer("Unknown", Mark::Floating, Tone::Muted, stacked(|set| set.bad + set.good, |set| set.unknown))
}
