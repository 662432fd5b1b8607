//! Moves each analysis, chart and table between the report's body, its annex and neither.

use leptos::prelude::*;
use plumbline_render::grid::Test;
use plumbline_render::placement::{self, Exhibit, ExhibitKind};
use plumbline_schema::report::Place;
use plumbline_study::Study;

use super::edit;
use crate::views::fields::Field;

pub(super) fn view(study: Study) -> AnyView {
    let ids = Memo::new(move |_| study.analysis_ids());
    let is_usual = Memo::new(move |_| study.with_plan(|plan| plan.report.places.is_empty()));
    view! {
        <p><small>"An analysis that has a verdict stays in the summary's grid, wherever you put it. The Excel workbook has everything."</small></p>
        <ul class="places"><For each=move || ids.get() key=Clone::clone children=move |id| analysis(study, id) /></ul>
        <button class="link" disabled=is_usual on:click=move |_| edit(study, |report| report.places.clear())>"Put all in their usual places"</button>
    }
    .into_any()
}

/// Those of an analysis and of its exhibits, as the report would have them now.
fn places_of(study: Study, id: &str) -> Option<(Place, Vec<Exhibit>)> {
    let analysis = study.analysis_as_written(id)?;
    let run = study.last_run(id).filter(|_| !study.is_stale(id));
    let groups = run.iter().flat_map(|run| run.splits.iter());
    let test = Test {
        id,
        title: "",
        split_by: analysis.split_by.as_deref(),
        has_run: run.is_some(),
        whole: run.as_ref().and_then(|run| run.outcome.as_deref().ok()),
        groups: groups.map(|(label, outcome)| (label.as_str(), outcome.as_deref().ok())).collect(),
    };
    Some(study.with_plan(|plan| {
        (placement::of_analysis(&plan.report, &analysis, &test), placement::exhibits(&plan.report, &analysis, &test))
    }))
}

fn analysis(study: Study, id: String) -> AnyView {
    let id = StoredValue::new(id);
    let places = Memo::new(move |_| places_of(study, &id.read_value()).unwrap_or((Place::Body, Vec::new())));
    let (own, title) = (Memo::new(move |_| places.read().0), Memo::new(move |_| study.title_of(&id.read_value())));
    let set_own =
        move |place| edit(study, |report| report.places.entry(id.get_value()).or_default().place = Some(place));
    let exhibit = move |Exhibit { kind, key, title, .. }: Exhibit| {
        let key = StoredValue::new(key);
        let place = Memo::new(move |_| {
            let is_it = |exhibit: &&Exhibit| exhibit.kind == kind && exhibit.key == *key.read_value();
            places.read().1.iter().find(is_it).map_or(Place::Neither, |exhibit| exhibit.place)
        });
        let set = move |place| {
            edit(study, |report| {
                let placement = report.places.entry(id.get_value()).or_default();
                let places = if kind == ExhibitKind::Chart { &mut placement.charts } else { &mut placement.tables };
                places.insert(key.get_value(), place);
            });
        };
        let noun = if kind == ExhibitKind::Chart { "Chart" } else { "Table" };
        choice(format!("{noun}: {title}"), place, own.into(), set)
    };
    view! {
        <li>
            {move || choice(title.get(), own, Place::Body.into(), set_own)}
            <div class="exhibits" role="group" aria-label=move || format!("Charts and tables of {}", title.get()) hidden=move || own.get() == Place::Neither>
                <For each=move || places.get().1 key=|exhibit| (exhibit.kind == ExhibitKind::Chart, exhibit.key.clone()) children=exhibit />
            </div>
        </li>
    }
    .into_any()
}

/// It offers no place that is more prominent than `at_most`.
fn choice(
    label: String,
    place: Memo<Place>,
    at_most: Signal<Place>,
    set: impl Fn(Place) + Send + Sync + 'static,
) -> AnyView {
    let choices = move || {
        let offered = Place::ALL.into_iter().filter(|&place| place >= at_most.get());
        offered.map(|place| (place.label().to_owned(), place.label().to_owned())).collect()
    };
    let choose = move |label: String| Place::ALL.into_iter().filter(|place| place.label() == label).for_each(&set);
    Field::new(label).select(choices, move || place.get().label().to_owned(), choose)
}
