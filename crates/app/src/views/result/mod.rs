//! An analysis's result: verdict and finding first, then key figures, charts, tables and help.

pub(super) mod changes;
mod chart;
mod figures;
mod help;
mod limits;
pub(super) mod problem;
mod raising;
mod splits;
mod table;

use std::sync::Arc;

use leptos::prelude::*;
use plumbline_render::splits::{chart_of_group, group_name};
use plumbline_schema::VERSION;
use plumbline_schema::chart::Chart;
use plumbline_schema::error::Error;
use plumbline_schema::format;
use plumbline_schema::plan::Analysis;
use plumbline_schema::results::{Evidence, TableLayout};
use plumbline_study::{MAIN, Study};

use super::status::{self, Status};
pub(super) use help::HELP_ID;

#[component]
pub(super) fn ResultView(id: String) -> impl IntoView {
    let (study, id) = (Study::get(), StoredValue::new(id));
    let analysis = Memo::new(move |_| study.analysis(&id.read_value()).unwrap_or_default());
    let method = Memo::new(move |_| study.method(&analysis.read().method));
    let run = Memo::new(move |_| study.last_run(&id.read_value()));
    let status = Memo::new(move |_| Status::of(study, &id.read_value()));
    let is_stale = Memo::new(move |_| study.is_stale(&id.read_value()));

    let interim = Memo::new(move |_| study.interim(&id.read_value()));
    let is_watched = Memo::new(move |_| interim.read().is_some());
    let is_slow = Memo::new(move |_| study.seconds_running(&id.read_value()) > 0);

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
            Status::Running if run.read().is_none() || is_watched.get() || is_slow.get() => "",
            _ => return None,
        };
        let progress = move || status::progress(study, &id.read_value()).unwrap_or_else(|| text.to_owned());
        let start = (status.get() != Status::Running)
            .then(|| view! { <button class="primary" on:click=move |_| study.run(&id.get_value())>"Run"</button> });
        Some(view! { <div class="finding idle">{status.get().badge()}<p>{progress}</p>{start}</div> })
    };
    // A later result takes this one's place at once, so that the page keeps its height and its scroll position.
    let outcome = move || {
        let run = run.get()?;
        let shown = RwSignal::new(None);
        let groups = splits::view(&run, &analysis.read_untracked(), shown);
        let overall = splits::overall(study, &id.read_value(), &run);
        let age = (run.version != VERSION)
            .then(|| format!("Computed and judged by Plumbline {}. Run it again to use this version.", run.version))
            .or_else(|| run.superseded.as_ref().map(ToString::to_string));
        let in_full = move || {
            let group = shown.get().and_then(|index| run.splits.get(index));
            untrack(|| match group.map_or(&run.outcome, |(_, outcome)| outcome) {
                Ok(evidence) => evidence_view(evidence, analysis, is_stale, group.map(|(label, _)| label.clone())),
                outcome @ Err(error) => error_view(study, error, Status::of_outcome(outcome), analysis),
            })
        };
        Some(view! { {age.map(|age| view! { <p class="question">{age}</p> })} {overall} {groups} {in_full} })
    };
    let estimate = move || {
        let first = is_watched.get().then(|| interim.get_untracked()).flatten()?;
        Some(
            view! { <div class="charts"><chart::ChartView chart=Signal::derive(move || interim.get().unwrap_or_else(|| Arc::clone(&first))) /></div> },
        )
    };

    view! {
        <main>
            <div class="result-head"><h1>{move || study.title_of(&id.read_value())}</h1>{raising::view(study, id, status)}</div>
            <p class="question">{question}</p>
            {waiting}
            {estimate}
            <div class="outcome" class:stale=is_stale aria-busy=move || (status.get() == Status::Running).to_string()>{outcome}</div>
            {move || method.get().map(|method| help::view(&method))}
        </main>
    }
}

fn error_view(study: Study, error: &Error, status: Status, analysis: Memo<Analysis>) -> AnyView {
    let current = analysis.get();
    let (data, mend) = problem::mending(study, &current.id, error);
    let example = study.method(&current.method).filter(|_| status == Status::Incomplete).map(|method| {
        view! { <p><button class="link" on:click=move |_| study.add_example(method.example.clone())>"See an example of this method"</button></p> }
    });
    view! { {problem::view(error, status, data, mend)} {example} }.into_any()
}

/// `group` is the label of a split's group, or None for all rows.
fn evidence_view(
    evidence: &Arc<Evidence>,
    analysis: Memo<Analysis>,
    is_stale: Memo<bool>,
    group: Option<String>,
) -> AnyView {
    // Quoted figures and scored rows belong to the result for all rows.
    let is_whole = group.is_none();
    let status = Status::Judged(evidence.verdict);
    let warnings = evidence.warnings.iter().map(|warning| view! { <li>{warning.message.clone()}</li> }).collect_view();
    let note = move || {
        Some(analysis.read().note.clone())
            .filter(|note| !note.is_empty())
            .map(|note| view! { <p class="note prose">{note}</p> })
    };
    let filtered = Arc::clone(evidence);
    let (quoting, quoted) =
        (Arc::clone(evidence), Memo::new(move |_| if is_whole { analysis.read().quoted.clone() } else { Vec::new() }));
    let chart = |chart: &Chart| {
        let named = group.as_ref().map_or_else(|| chart.clone(), |label| chart_of_group(label, chart));
        view! { <chart::ChartView chart=Arc::new(named) /> }
    };
    let charts = evidence.charts.iter().map(chart).collect_view();
    let table = |mut layout: TableLayout| {
        if let Some(label) = &group {
            layout.title = format!("{label}: {}", layout.title);
        }
        view! { <table::TableView evidence=Arc::clone(evidence) layout /> }
    };
    let tables = |folded: bool| {
        evidence.layout.tables.iter().filter(|layout| layout.folded == folded).cloned().map(table).collect_view()
    };
    let (label, study) = (group.clone(), Study::get());
    view! {
        <div class=format!("finding {}", status.class()) role="status">{status.badge()}<p>{evidence.finding.clone()}</p></div>
        {(!evidence.warnings.is_empty()).then(|| view! { <ul class="warnings" aria-label="Warnings">{warnings}</ul> })}
        {move || filters(study, &analysis.read(), label.as_deref(), &filtered)}
        {move || limits::departures(study, &study.analysis_as_written(&analysis.read().id)?)}
        {figures::key_figures(evidence)}
        {limits::view(study, evidence)}
        {changes::then_and_now(study, evidence)}
        {is_whole.then(|| changes::of_analysis(study, analysis))}
        {next_steps(analysis, is_whole && evidence.scoring.is_some(), is_stale)}
        {note}
        {move || figures::quoted(&quoting, &quoted.read())}
        <div class="charts">{charts}</div>
        {tables(false)}
        {changes::over_studies(study, analysis, group.clone(), Arc::clone(evidence))}
        {figures::all(evidence)}
        {tables(true)}
    }
    .into_any()
}

/// A result that rests on some of the rows says so. `group` is the label of the group whose result it is.
fn filters(study: Study, analysis: &Analysis, group: Option<&str>, evidence: &Evidence) -> impl IntoView + use<> {
    let split_input = study.first_input(analysis);
    let sentences = analysis.inputs.iter().filter_map(|(name, input)| {
        let of_group = analysis.split_by.as_ref().zip(group).filter(|_| split_input.as_ref() == Some(name));
        let of_group = of_group.map(|(column, label)| group_name(column, label));
        let conditions = format::list(input.conditions.iter().map(ToString::to_string).chain(of_group));
        let rows = evidence.rows.get(name).filter(|_| !conditions.is_empty())?;
        let (selected, all) = (format::count(rows.selected as f64), format::counted(rows.in_table as f64, "row"));
        Some(view! { <p class="question">{format!("Uses {selected} of {all}, where {conditions}.")}</p> })
    });
    sentences.collect_view()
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
