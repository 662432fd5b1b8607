//! Runs a backtest desk by desk, and gathers what each has to say about its input.

use indexmap::IndexMap;
use plumbline_method::common::groups;
use plumbline_method::data::frame::Rows;
use plumbline_method::data::series::{Gaps, in_time_order};
use plumbline_method::prelude::*;
use plumbline_stats::data::breaches::Zone;

use crate::timeline::Timeline;
use crate::wording;

/// Past this many desks, a warning that they share is given once.
const MOST_REPEATS: usize = 3;

pub(super) fn role() -> Role<Option<Labels>> {
    Role::group("Desk")
        .help("Each desk gets a verdict of its own.")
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

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Notice {
    /// With its code.
    Warning(&'static str),
    Doubt,
    LeftOutDaysMatter,
}

pub(super) struct Desk {
    /// `None` if the data has no desks.
    pub(super) name: Option<String>,
    /// The days that are tested.
    pub(super) timeline: Timeline,
    notices: Vec<(Notice, String)>,
}

impl Desk {
    pub(super) fn whole(timeline: Timeline) -> Self {
        Self { name: None, timeline, notices: Vec::new() }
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
        self.notices.push((Notice::Warning(code), message.into()));
    }

    /// A scale or a sign is probably wrong. The message opens with the remedy.
    pub(super) fn doubt(&mut self, message: String) {
        self.notices.push((Notice::Doubt, message));
    }

    /// The days that were left out could hide a fault.
    pub(super) fn note_left_out_days(&mut self, message: String) {
        self.notices.push((Notice::LeftOutDaysMatter, message));
    }

    pub(super) fn has_warning(&self, code: &'static str) -> bool {
        self.notices.iter().any(|(notice, _)| *notice == Notice::Warning(code))
    }

    pub(super) fn is_in_doubt(&self) -> bool {
        self.notices.iter().any(|(notice, _)| *notice == Notice::Doubt)
    }

    pub(super) fn left_out_days_matter(&self) -> bool {
        self.notices.iter().any(|(notice, _)| *notice == Notice::LeftOutDaysMatter)
    }

    /// For a sentence.
    pub(super) fn short_name(&self) -> Option<String> {
        self.name.as_ref().map(|name| format::shortened(name, 40))
    }

    /// The text, after the desk's name if there is one.
    pub(super) fn titled(&self, text: &str) -> String {
        self.short_name().map_or_else(|| text.to_owned(), |name| format!("Desk {name}: {text}"))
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

pub(super) fn pass_on_notices(desks: &[Desk], report: &mut Report) {
    let mut by_kind: IndexMap<Notice, Vec<(&Desk, &str)>> = IndexMap::new();
    for desk in desks {
        desk.notices.iter().for_each(|(notice, message)| by_kind.entry(*notice).or_default().push((desk, message)));
    }
    for (notice, found) in by_kind {
        // What opens the finding is said once.
        let most = if matches!(notice, Notice::Warning(_)) { MOST_REPEATS } else { 1 };
        let (shown, rest) = found.split_at(if found.len() > most { 1 } else { found.len() });
        let others = wording::named("desk", rest.iter().filter_map(|(desk, _)| desk.name.as_ref()));
        let likewise = others.map_or_else(String::new, |others| format!(" Likewise for {others}."));
        for (desk, message) in shown {
            let whose = desk.short_name().map_or_else(String::new, |name| format!(" That is for desk {name}."));
            match notice {
                Notice::Warning(code) => report.warn(code, desk.titled(message) + &likewise),
                Notice::Doubt => report.doubt(format!("{message}{whose}{likewise}")),
                Notice::LeftOutDaysMatter => report.left_out_rows_matter(desk.titled(message) + &likewise),
            };
        }
    }
}
