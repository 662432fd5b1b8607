//! Runs a backtest desk by desk, and gathers the desks' results into one report.

use indexmap::IndexMap;
use plumbline_stats::data::breaches::Zone;

use crate::data::frame::Rows;
use crate::data::series::{Gaps, in_time_order};
use crate::methods::common::groups;
use crate::methods::market::timeline::Timeline;
use crate::methods::market::wording;
use crate::prelude::*;

/// Charts are drawn for this many desks, the worst first.
const MOST_DRAWN: usize = 4;
/// Past this many desks, a warning that they share is given once.
const MOST_REPEATS: usize = 3;

pub(super) const HELP: &str = "With a desk column each desk is tested alone, with no correction for their number, and \
    the verdict is the worst. Charts are drawn for the four worst desks.";

pub(super) fn role() -> Role<Option<Labels>> {
    Role::group("Desk")
        .help("Each desk is tested alone.")
        .named(&["desk"])
        .named_exactly(&["book", "portfolio"])
        .optional()
}

pub(super) fn zone_style(zone: Zone) -> (&'static str, Tone, Verdict) {
    match zone {
        Zone::Green => ("green", Tone::Pass, Verdict::Pass),
        Zone::Yellow => ("yellow", Tone::Warn, Verdict::Warn),
        Zone::Red => ("red", Tone::Fail, Verdict::Fail),
    }
}

pub(super) struct Desk {
    /// `None` if the data has no desks.
    pub(super) name: Option<String>,
    /// The days that are tested.
    pub(super) timeline: Timeline,
    warnings: Vec<(&'static str, String)>,
}

impl Desk {
    pub(super) fn whole(timeline: Timeline) -> Self {
        Self { name: None, timeline, warnings: Vec::new() }
    }

    /// Each desk with its rows in time order.
    pub(super) fn split(
        rows: &Rows,
        desk: Option<&Labels>,
        time: Option<Labels>,
        report: &mut Report,
    ) -> Result<Vec<Self>> {
        rows.require(1)?;
        desk.map_or(Ok(()), |desk| groups::check_count(rows, "desk", desk))?;
        let all = Timeline::new(time, rows.column("time"), Vec::new());
        let members = desk.map_or_else(|| vec![(0..rows.count()).collect()], groups::rows_by_label);
        let order = |(code, members): (usize, Vec<usize>)| {
            let mut found = Self { name: desk.map(|desk| desk.names[code].clone()), ..Self::whole(all.clone()) };
            let ordered = in_time_order(rows, members.into_iter(), all.labels(), |_| None, Gaps::Harmless, report);
            found.timeline.rows = ordered.map_err(|mut error| {
                error.message +=
                    if desk.is_none() { " If the file holds several desks, choose their column." } else { "" };
                found.blame(error)
            })?;
            Ok(found)
        };
        members.into_iter().enumerate().map(order).collect()
    }

    pub(super) fn days(&self) -> usize {
        self.timeline.rows.len()
    }

    pub(super) fn warn(&mut self, code: &'static str, message: impl Into<String>) {
        self.warnings.push((code, message.into()));
    }

    /// The text, after the desk's name if there is one.
    pub(super) fn titled(&self, text: &str) -> String {
        self.name
            .as_ref()
            .map_or_else(|| text.to_owned(), |name| format!("Desk {}: {text}", format::shortened(name, 40)))
    }

    pub(super) fn blame(&self, mut error: Error) -> Error {
        error.message = self.titled(&error.message);
        error
    }

    /// Runs `test` on every desk. An error names the desk.
    pub(super) fn each<T>(desks: &mut [Self], mut test: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        desks.iter_mut().map(|desk| test(desk).map_err(|error| desk.blame(error))).collect()
    }

    /// The field `desk`, if there are desks.
    pub(super) fn record(&self) -> Record {
        self.name.as_ref().map_or_else(Record::new, |name| Record::new().text("desk", "Desk", name))
    }
}

/// What a test found on one desk.
pub(super) struct Outcome {
    pub(super) verdict: Verdict,
    /// Tells apart desks with one verdict: the higher, the worse.
    pub(super) severity: f64,
    pub(super) finding: String,
    pub(super) headline: String,
    pub(super) figures: Record,
}

/// Fills in all but the charts, and gives the positions of the desks to draw. `key_figures` are those of one desk.
pub(super) fn conclude(
    desks: &[Desk],
    outcomes: Vec<Outcome>,
    key_figures: &[&str],
    report: &mut Report,
) -> Vec<usize> {
    pass_on_warnings(desks, report);
    let mut worst_first: Vec<usize> = (0..outcomes.len()).collect();
    worst_first.arrange_by(|&left, &right| {
        let (left, right) = (&outcomes[left], &outcomes[right]);
        right.verdict.cmp(&left.verdict).then(right.severity.total_cmp(&left.severity))
    });
    worst_first.truncate(MOST_DRAWN);
    let Some((desk, worst)) = worst_first.first().map(|&first| (&desks[first], &outcomes[first])) else {
        return worst_first;
    };
    let Some(name) = &desk.name else {
        report
            .conclude(worst.verdict, &worst.finding)
            .headline(&worst.headline)
            .values(worst.figures.clone())
            .key_figures(key_figures);
        return worst_first;
    };

    let with = |verdict: Verdict| outcomes.iter().filter(|outcome| outcome.verdict == verdict).count();
    let (failed, warned) = (with(Verdict::Fail), with(Verdict::Warn));
    let tally = [
        (failed, "fails", "fail"),
        (warned, "draws a warning", "draw a warning"),
        (with(Verdict::Pass), "passes", "pass"),
    ];
    let tally = tally
        .iter()
        .filter(|part| part.0 > 0)
        .map(|&(count, one, many)| format!("{count} {}", if count == 1 { one } else { many }));
    let opening = format!("Of {}, {}.", format::counted(desks.len() as f64, "desk"), format::list(tally));
    let values = Record::new()
        .count("n", "Days, all desks", desks.iter().map(Desk::days).sum::<usize>())
        .count("desks", "Desks", desks.len())
        .count("desks_failed", "Desks that fail", failed);
    let headline = match (failed, warned) {
        (0, 0) => "all pass".to_owned(),
        (0, _) => format!("{warned} of {} warn", desks.len()),
        _ => format!("{failed} of {} fail", desks.len()),
    };
    report.conclude(
        worst.verdict,
        format!("{opening} The weakest is {}. {}", format::shortened(name, 40), worst.finding),
    );
    let row = |(desk, outcome): (&Desk, Outcome)| {
        let verdict = match outcome.verdict {
            Verdict::Fail => "fail",
            Verdict::Warn => "warn",
            _ => "pass",
        };
        desk.record().and(outcome.figures).term("verdict", "Verdict", verdict)
    };
    report.headline(headline).values(values).key_figures(&["desks", "desks_failed", "n"]).table(
        "desks",
        "By desk",
        desks.iter().zip(outcomes).map(row),
    );
    worst_first
}

fn pass_on_warnings(desks: &[Desk], report: &mut Report) {
    let mut by_code: IndexMap<&str, Vec<(&Desk, &str)>> = IndexMap::new();
    for desk in desks {
        desk.warnings.iter().for_each(|(code, message)| by_code.entry(code).or_default().push((desk, message)));
    }
    for (code, found) in by_code {
        let (shown, rest) = found.split_at(if found.len() > MOST_REPEATS { 1 } else { found.len() });
        let others = wording::named("desk", rest.iter().filter_map(|(desk, _)| desk.name.as_ref()));
        let likewise = others.map_or_else(String::new, |others| format!(" Likewise for {others}."));
        for (desk, message) in shown {
            report.warn(code, desk.titled(message) + &likewise);
        }
    }
}
