//! An analysis's state, by word and shape as well as colour.

use std::sync::Arc;

use leptos::prelude::*;
use plumbline_render::splits;
use plumbline_schema::error::{ErrorCode, Result};
use plumbline_schema::format;
use plumbline_schema::results::{Evidence, Verdict};
use plumbline_study::workers::Activity;
use plumbline_study::{Run, Study};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Status {
    Judged(Verdict),
    /// Something in the form is missing or does not fit.
    Incomplete,
    Error,
    NotRun,
    Stale,
    Running,
}

impl Status {
    pub(super) fn of(study: Study, id: &str) -> Self {
        match study.last_run(id) {
            _ if study.activity(id).is_some() => Self::Running,
            None => Self::NotRun,
            Some(_) if study.is_stale(id) => Self::Stale,
            Some(run) => Self::of_run(&run),
        }
    }

    /// A group that fails must not hide behind the whole.
    pub(super) fn of_run(run: &Run) -> Self {
        match run.counted_verdict() {
            Verdict::Fail => Self::Judged(Verdict::Fail),
            _ => Self::of_outcome(&run.outcome),
        }
    }

    /// In the study's verdict, where an analysis without a current result leaves its question open.
    pub(super) fn counts_for(self) -> Verdict {
        if let Self::Judged(verdict) = self { verdict } else { Verdict::Inconclusive }
    }

    pub(super) fn of_outcome(outcome: &Result<Arc<Evidence>>) -> Self {
        match outcome {
            Ok(evidence) => Self::Judged(evidence.verdict),
            Err(error) if error.code == ErrorCode::InvalidPlan => Self::Incomplete,
            Err(_) => Self::Error,
        }
    }

    /// Its word, its style and the outline of its mark.
    fn look(self) -> (&'static str, &'static str, &'static str) {
        const RING: &str = "M8 3a5 5 0 1 0 0 10A5 5 0 0 0 8 3z";
        match self {
            Self::Judged(Verdict::Pass) => ("Pass", "pass", "M3 8.5 6.5 12 13 4.5"),
            Self::Judged(Verdict::Inconclusive) => {
                ("Inconclusive", "inconclusive", "M5 5.6a3 3 0 1 1 4.6 2.5C8.6 8.7 8 9.2 8 10.3M8 13.2v.1")
            }
            Self::Judged(Verdict::Warn) => ("Warn", "warn", "M8 3l5.5 10h-11z"),
            Self::Judged(Verdict::Fail) => ("Fail", "fail", "M4 4l8 8M12 4l-8 8"),
            Self::Judged(Verdict::Info) => ("Info", "info", RING),
            Self::Incomplete => ("Needs input", "idle", "M3 13l.6-3L10.5 3 13 5.5 6 12.4z"),
            Self::Error => ("Error", "error", "M8 1.5a6.5 6.5 0 1 0 0 13 6.5 6.5 0 0 0 0-13zM8 4.8v3.8M8 11v.2"),
            Self::NotRun => ("Not run", "idle", RING),
            Self::Stale => ("Out of date", "stale", RING),
            Self::Running => ("Running", "running", "M8 3a5 5 0 1 1-5 5"),
        }
    }

    pub(super) fn word(self) -> &'static str {
        self.look().0
    }

    pub(super) fn class(self) -> &'static str {
        self.look().1
    }

    pub(super) fn mark(self) -> AnyView {
        let beat = use_context::<Study>().filter(|_| self == Self::Running).map(|study| study.beat);
        let turns = move || beat.map(|beat| (beat.get() % 8).to_string());
        view! { <svg class=format!("mark {}", self.class()) style=("--beat", turns) viewBox="0 0 16 16" aria-hidden="true"><path d=self.look().2 /></svg> }.into_any()
    }

    pub(super) fn badge(self) -> AnyView {
        view! { <span class=format!("badge {}", self.class())>{self.mark()}{self.word()}</span> }.into_any()
    }
}

/// Rounded down, so that 100% means done.
pub(super) fn per_cent(share: f64) -> String {
    format!("{:.0}%", (100.0 * share).floor())
}

/// How far a run has come, and how long it has taken once that is worth saying.
pub(super) fn progress(study: Study, id: &str) -> Option<String> {
    let stage = match study.activity(id)? {
        Activity::Computing => None,
        Activity::Binding(share) => Some(format!("Checking the columns, {} done", per_cent(share))),
        Activity::Simulating(share, 0) => Some(format!("{} done", per_cent(share))),
        Activity::Simulating(share, passes) => {
            Some(format!("Round {passes} over the data, {} of the whole done", per_cent(share)))
        }
        Activity::Passing(pass, share) => Some(format!("Round {pass} over the data, {} done", per_cent(share))),
    };
    let time =
        Some(study.seconds_running(id)).filter(|&seconds| seconds > 0).map(|seconds| format!("{seconds} s so far"));
    Some(stage.into_iter().chain(time).collect::<Vec<_>>().join(" · "))
}

/// A few characters for the outline: the headline figure, or how far a run has come.
pub(super) fn caption(study: Study, id: &str) -> String {
    match (study.activity(id), Status::of(study, id)) {
        (Some(Activity::Binding(share)), _) => format!("columns: {}", per_cent(share)),
        (Some(Activity::Simulating(share, _)), _) => per_cent(share),
        // Here "pass" would read as a verdict.
        (Some(Activity::Passing(pass, share)), _) => format!("round {pass}: {}", per_cent(share)),
        (_, Status::Judged(_)) => study.last_run(id).map(|run| headline(&run)).unwrap_or_default(),
        (_, Status::Running) => String::new(),
        (_, status) => status.word().to_lowercase(),
    }
}

/// That of the whole, unless groups fail: beside their verdict it would mislead.
fn headline(run: &Run) -> String {
    let failing: Vec<_> = run.groups().filter(|(_, evidence)| evidence.verdict == Verdict::Fail).collect();
    match failing[..] {
        [] => run.outcome.as_ref().map(|evidence| evidence.headline.clone()).unwrap_or_default(),
        [(label, _)] => format!("{} fails", format::shortened(label, 12)),
        _ => format!("{} groups fail", failing.len()),
    }
}

/// Why the failing groups of an analysis fail, if it has any.
pub(super) fn failures(study: Study, id: &str, run: &Run) -> Option<String> {
    splits::failures(&untrack(|| study.analysis(id))?.split_by?, run.groups())
}

/// The statuses that are worth counting, worst first.
fn counted_kinds() -> impl Iterator<Item = Status> {
    let judging = Verdict::WORST_FIRST.into_iter().filter(|&verdict| verdict != Verdict::Info);
    judging.map(Status::Judged).chain([Status::Error])
}

/// "1 fail, 1 warn, 3 pass".
pub(super) fn tally(study: Study) -> String {
    let statuses: Vec<Status> = study.over_all_analyses(|ids| ids.iter().map(|id| Status::of(study, id)).collect());
    let counts = counted_kinds().map(|kind| (statuses.iter().filter(|status| **status == kind).count(), kind));
    counts
        .filter(|(count, _)| *count > 0)
        .map(|(count, kind)| format!("{count} {}", kind.word().to_lowercase()))
        .collect::<Vec<_>>()
        .join(", ")
}

/// "Split into 3 groups. Fail: North. Pass: East and West."
pub(super) fn of_groups(run: &Run) -> Option<String> {
    let named = |kind: Status| {
        let labels =
            run.splits.iter().filter(|(_, outcome)| Status::of_outcome(outcome) == kind).map(|(label, _)| label);
        Some(format::list(labels)).filter(|list| !list.is_empty()).map(|list| format!(" {}: {list}.", kind.word()))
    };
    let count = format::counted(run.splits.len() as f64, "group");
    (!run.splits.is_empty())
        .then(|| format!("Split into {count}.{}", counted_kinds().filter_map(named).collect::<String>()))
}
