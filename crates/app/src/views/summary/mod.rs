//! Every verdict at a glance, and the validator's own words.

mod assessment;
mod data_checks;
pub(super) mod findings;
mod grid;
mod report;
mod settings;
mod standard;
mod verdict;

use leptos::prelude::*;
use plumbline_render::splits::ALL_ROWS;
use plumbline_study::{Focus, Study};

use super::result::problem;
use super::status::{self, Status};
pub(super) use data_checks::gone_columns;
pub(super) use settings::StudySettings;

#[component]
pub(super) fn Summary() -> impl IntoView {
    let study = Study::get();
    let ids = Memo::new(move |_| study.analysis_ids());
    let description = move || study.with_plan(|plan| plan.description.clone());
    view! {
        <main>
            <h1>"Summary"</h1>
            <p class="question prose">{description}</p>
            {data_checks::needed_files(study)}
            {data_checks::fingerprints(study)}
            {gone_columns(study)}
            {standard::problems(study)}
            {super::data::offers::view(study, None)}
            {verdict::view(study)}
            {grid::view(study)}
            {standard::changes(study)}
            <ul class="summary"><For each=move || ids.get() key=Clone::clone let:id><SummaryRow id /></For></ul>
            <Show when=move || ids.read().is_empty()>
                <p class="soft">"There is no analysis yet."</p>
                <button on:click=move |_| study.is_choosing_method.set(true)>"Browse the methods"</button>
            </Show>
            {assessment::view(study)}
            {report::view(study)}
        </main>
    }
}

#[component]
fn SummaryRow(id: String) -> impl IntoView {
    let (study, id) = (Study::get(), StoredValue::new(id));
    let status = Memo::new(move |_| Status::of(study, &id.read_value()));
    let run = Memo::new(move |_| study.last_run(&id.read_value()));
    let text = move || {
        let run = match (status.get(), run.get()) {
            (Status::Stale, _) => return view! { <p>"Its settings or data have changed since it ran."</p> }.into_any(),
            (Status::Running, _) | (_, None) => {
                let method = study.analysis(&id.read_value()).and_then(|analysis| study.method(&analysis.method));
                return view! { <p>{method.map(|method| method.question.clone())}</p> }.into_any();
            }
            (_, Some(run)) => run,
        };
        let groups = status::of_groups(&run).map(|words| view! { <p>{words}</p> });
        let failures = status::failures(study, &id.read_value(), &run).map(|words| view! { <p>{words}</p> });
        let whole = (!run.splits.is_empty()).then(|| format!("{ALL_ROWS}: "));
        let superseded = run.superseded.as_ref().map(|stored| view! { <p class="note">{stored.to_string()}</p> });
        match run.outcome {
            Ok(evidence) => {
                let warnings: Vec<_> =
                    evidence.warnings_on_verdict().map(|warning| view! { <p>{warning.message.clone()}</p> }).collect();
                let warnings = (!warnings.is_empty()).then(|| view! { <div class="warnings">{warnings}</div> });
                view! { {failures}<p>{whole}{evidence.finding.clone()}</p>{groups}{warnings}{superseded} }.into_any()
            }
            Err(error) => {
                let (data, mend) = untrack(|| problem::mending(study, &id.read_value(), &error));
                view! { {failures}<p>{whole}{error.message.clone()}</p>{problem::remedies(&error, data, mend)}{groups}{superseded} }
                    .into_any()
            }
        }
    };
    let note = move || {
        let note = study.analysis(&id.read_value())?.note;
        (!note.is_empty()).then(|| view! { <p class="note prose">{note}</p> })
    };
    view! {
        <li>
            {move || status.get().badge()}
            <div>
                <button class="link" on:click=move |_| study.focus.set(Focus::Analysis(id.get_value()))>{move || study.title_of(&id.read_value())}</button>
                {text}
                {note}
            </div>
        </li>
    }
}
