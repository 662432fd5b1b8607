//! A result beside the earlier studies: then, now and the change, and lines over time.

use std::sync::Arc;

use leptos::prelude::*;
use plumbline_render::splits::chart_of_group;
use plumbline_schema::chart::Chart;
use plumbline_schema::history::{FigureChange, analysis_changes, key_changes, lines_over_studies};
use plumbline_schema::plan::Analysis;
use plumbline_schema::results::Evidence;
use plumbline_study::Study;

use super::chart::ChartView;
use crate::views::status::Status;

/// Sentences on what has changed other than figures.
pub(in crate::views) fn list(sentences: Vec<String>) -> Option<AnyView> {
    let items: Vec<_> = sentences.into_iter().map(|sentence| view! { <li>{sentence}</li> }).collect();
    (!items.is_empty()).then(|| view! { <ul class="changes" aria-label="Other changes">{items}</ul> }.into_any())
}

/// The settings, groups and rows that differ from the latest earlier study's.
pub(super) fn of_analysis(study: Study, analysis: Memo<Analysis>) -> AnyView {
    let sentences = Memo::new(move |_| {
        let analysis = analysis.read();
        let Some(run) = study.last_run(&analysis.id) else { return Vec::new() };
        let Ok(now) = &run.outcome else { return Vec::new() };
        let groups: Vec<&str> = run.splits.iter().map(|(label, _)| label.as_str()).collect();
        study.with_catalogue(|describe| {
            study.with_plan(|plan| analysis_changes(plan, &analysis, now, &groups, describe))
        })
    });
    (move || list(sentences.get())).into_any()
}

pub(super) fn then_and_now(study: Study, evidence: &Evidence) -> Option<AnyView> {
    let earlier_verdict = evidence.earlier_verdict?;
    let label = Memo::new(move |_| study.with_plan(|plan| plan.earlier.last().map(|latest| latest.label.clone())));
    let row = |figure: FigureChange| {
        let cells = figure.cells().map(|cell| view! { <td>{cell}</td> });
        view! { <tr><th scope="row" class="text">{figure.field.label}</th>{cells}</tr> }
    };
    let verdicts =
        [earlier_verdict, evidence.verdict].map(|verdict| view! { <td>{Status::Judged(verdict).badge()}</td> });
    let view = view! {
        <section aria-label="Then and now">
            <div class="section-head"><h2>"Since " {label}</h2></div>
            <div class="table-frame">
                <table>
                    <thead><tr><th class="text">"Figure"</th><th>{label}</th><th>"Now"</th><th>"Change"</th></tr></thead>
                    <tbody>
                        <tr><th scope="row" class="text">"Verdict"</th>{verdicts}<td></td></tr>
                        {key_changes(evidence).into_iter().map(row).collect_view()}
                    </tbody>
                </table>
            </div>
        </section>
    };
    Some(view.into_any())
}

pub(super) fn lines(charts: Vec<Chart>) -> AnyView {
    let charts = charts.into_iter().map(|chart| view! { <ChartView chart=Arc::new(chart) /> });
    view! { <div class="charts over-time">{charts.collect_view()}</div> }.into_any()
}

/// `group` is the label of the group whose result it is.
pub(super) fn over_studies(
    study: Study,
    analysis: Memo<Analysis>,
    group: Option<String>,
    now: Arc<Evidence>,
) -> AnyView {
    let earlier = Memo::new(move |_| study.with_plan(|plan| plan.earlier.clone()));
    let charts = move || {
        earlier.track();
        let charts =
            untrack(|| study.with_plan(|plan| lines_over_studies(plan, &analysis.read(), group.as_deref(), &now)));
        match &group {
            Some(label) => lines(charts.iter().map(|chart| chart_of_group(label, chart)).collect()),
            None => lines(charts),
        }
    };
    charts.into_any()
}
