//! An analysis's result: verdict and finding first, then key figures, charts, tables and help.

mod chart;
mod figures;
mod help;
pub(super) mod problem;
mod table;

use std::sync::Arc;

use leptos::prelude::*;
use plumbline_schema::error::{Error, Remedy};
use plumbline_schema::plan::Analysis;
use plumbline_schema::results::Evidence;

use super::status::Status;
use crate::study::{Activity, MAIN, Study};
pub(super) use help::HELP_ID;

#[component]
pub(super) fn ResultView(id: String) -> impl IntoView {
    let (study, id) = (Study::get(), StoredValue::new(id));
    let analysis = Memo::new(move |_| study.analysis(&id.read_value()).unwrap_or_default());
    let method = Memo::new(move |_| study.method(&analysis.read().method));
    let run = Memo::new(move |_| study.last_run(&id.read_value()));
    let status = Memo::new(move |_| Status::of(study, &id.read_value()));
    let is_stale = Memo::new(move |_| study.is_stale(&id.read_value()));

    let question = move || {
        let (method, title) = (method.get()?, analysis.read().title.clone());
        let is_renamed = !title.is_empty() && title != method.title;
        Some(if is_renamed { format!("{} · {}", method.title, method.question) } else { method.question.clone() })
    };
    let waiting = move || {
        let text = match status.get() {
            Status::NotRun => "This analysis has not been run.",
            Status::Stale => "The settings or the data have changed since this result was computed.",
            // A quick rerun would only make the page jump.
            Status::Running if run.read().is_none() => "",
            _ => return None,
        };
        let progress = move || match study.activity(&id.read_value()) {
            Some(Activity::Simulating(share)) => format!("{:.0}% done", (100.0 * share).floor()),
            _ => text.to_owned(),
        };
        let start = (status.get() != Status::Running)
            .then(|| view! { <button class="primary" on:click=move |_| study.run(&id.get_value())>"Run"</button> });
        Some(view! { <div class="finding idle">{status.get().badge()}<p>{progress}</p>{start}</div> })
    };
    let outcome = move || {
        let run = run.get()?;
        Some(match &run.outcome {
            Ok(evidence) => evidence_view(evidence, analysis, is_stale),
            Err(error) => untrack(|| error_view(study, error, Status::of_run(&run), analysis)),
        })
    };

    view! {
        <main>
            <h1>{move || study.title_of(&id.read_value())}</h1>
            <p class="question">{question}</p>
            {waiting}
            <div class="outcome" class:stale=is_stale aria-busy=move || (status.get() == Status::Running).to_string()>{outcome}</div>
            {move || method.get().map(|method| help::view(&method))}
        </main>
    }
}

fn error_view(study: Study, error: &Error, status: Status, analysis: Memo<Analysis>) -> AnyView {
    let (current, input) = (analysis.get(), error.place.input.clone().unwrap_or_default());
    let data = current.inputs.get(&input).map(|input| input.data.clone()).unwrap_or_default();
    let mend = {
        let (data, id) = (data.clone(), current.id.clone());
        Callback::new(move |remedy: Remedy| match remedy {
            Remedy::Event(label) => study.edit_analysis(&id, |analysis| {
                analysis.inputs.entry(input.clone()).or_default().event = Some(label.into())
            }),
            remedy => study.mend_reading(&data, &remedy),
        })
    };
    let example = study.method(&current.method).filter(|_| status == Status::Incomplete).map(|method| {
        view! { <p><button class="link" on:click=move |_| study.add_example(method.example.clone())>"See an example of this method"</button></p> }
    });
    view! { {problem::view(error, status, data, mend)} {example} }.into_any()
}

fn evidence_view(evidence: &Arc<Evidence>, analysis: Memo<Analysis>, is_stale: Memo<bool>) -> AnyView {
    let status = Status::Judged(evidence.verdict);
    let warnings = evidence.warnings.iter().map(|warning| view! { <li>{warning.message.clone()}</li> }).collect_view();
    let note = move || {
        Some(analysis.read().note.clone())
            .filter(|note| !note.is_empty())
            .map(|note| view! { <p class="note prose">{note}</p> })
    };
    let (quoting, quoted) = (Arc::clone(evidence), Memo::new(move |_| analysis.read().quoted.clone()));
    let charts = evidence.charts.iter().map(|chart| view! { <chart::ChartView chart=chart.clone() /> }).collect_view();
    let tables = |folded: bool| {
        let layouts = evidence.layout.tables.iter().filter(|layout| layout.folded == folded);
        layouts
            .map(|layout| view! { <table::TableView evidence=Arc::clone(evidence) layout=layout.clone() /> })
            .collect_view()
    };
    view! {
        <div class=format!("finding {}", status.class()) role="status">{status.badge()}<p>{evidence.finding.clone()}</p></div>
        {(!evidence.warnings.is_empty()).then(|| view! { <ul class="warnings" aria-label="Warnings">{warnings}</ul> })}
        {figures::key_figures(evidence)}
        {next_steps(analysis, evidence.scoring.is_some(), is_stale)}
        {note}
        {move || figures::quoted(&quoting, &quoted.read())}
        <div class="charts">{charts}</div>
        {tables(false)}
        {figures::all(evidence)}
        {tables(true)}
    }
    .into_any()
}

/// What a fitted model offers.
fn next_steps(analysis: Memo<Analysis>, can_score: bool, is_stale: Memo<bool>) -> impl IntoView {
    let study = Study::get();
    let can_diagnose =
        move || can_score && study.method(&analysis.read().method).is_some_and(|method| !method.diagnostics.is_empty());
    let score = move |input: String| {
        let label =
            if input == MAIN { "Use the scored rows".to_owned() } else { format!("Use the scored {input} rows") };
        view! { <button disabled=is_stale on:click=move |_| study.add_scored_rows(&analysis.get().id, &input)>{label}</button> }
    };
    let inputs = move || analysis.read().inputs.keys().filter(|_| can_score).cloned().collect::<Vec<_>>();
    view! {
        <div class="remedies">
            <Show when=can_diagnose><button on:click=move |_| study.diagnose(&analysis.get().id)>"Diagnose this model"</button></Show>
            <For each=inputs key=Clone::clone children=score />
        </div>
    }
}
