//! The verdict of the study as a whole.

use leptos::prelude::*;
use plumbline_schema::results::Verdict;
use plumbline_schema::{VERSION, format};
use plumbline_study::Study;

use crate::views::status::Status;

/// Nothing until there is a current result, and nothing while one is being computed.
pub(super) fn view(study: Study) -> impl IntoView {
    move || study.over_all_analyses(|ids| verdict(study, &ids))
}

fn verdict(study: Study, ids: &[String]) -> Option<impl IntoView + use<>> {
    let statuses: Vec<Status> = ids.iter().map(|id| Status::of(study, id)).collect();
    let has_result = statuses.iter().any(|status| matches!(status, Status::Judged(_) | Status::Error));
    if !has_result || statuses.contains(&Status::Running) {
        return None;
    }
    let verdict = statuses.iter().map(|status| status.counts_for()).max()?;
    let deciding = ids.iter().zip(&statuses).filter(|(_, status)| status.counts_for() == verdict);
    let reason = |(id, status): (&String, &Status)| match status {
        Status::Judged(_) => format!("“{}”", study.title_of(id)),
        _ => format!("“{}” ({})", study.title_of(id), status.word().to_lowercase()),
    };
    let sentence = verdict.of_study(&format::list(deciding.map(reason)));
    let is_dated = ids.iter().filter_map(|id| study.last_run(id)).any(|run| run.version != VERSION);
    let age = is_dated.then_some(
            " Some results were stored by another version of Plumbline, whose rules may differ. Run all to judge them by this one's.",
        );
    let status = Status::Judged(verdict);
    (verdict != Verdict::Info).then(|| {
        view! { <div class=format!("finding {}", status.class()) role="group" aria-label="The study's verdict">{status.badge()}<p>{sentence}{age}</p></div> }
        })
}
