//! Chooses the analysis, and a data profile's columns, behind each part of the ECB workbook.

use leptos::prelude::*;
use plumbline_render::ecb_sources::{self, Quantity, Source};
use plumbline_schema::report::{Framework, SourceChoice};
use plumbline_study::{MAIN, Study};

use super::edit;
use crate::views::fields::{Choices, Field};

pub(super) fn view(study: Study, framework: Framework) -> AnyView {
    let sources = ecb_sources::of(framework).iter().map(|source| one_source(study, source)).collect_view();
    view! {
        <p><small>
            "Tests are found by their method. For counts, sums and means, add a data profile of just those rows, and choose it here. "
            "Split it by grade or pool where the workbook lists those. What has no source is marked as to be typed."
        </small></p>
        <ul class="places sources">{sources}</ul>
    }
    .into_any()
}

fn with_blank(blank: &str, choices: impl IntoIterator<Item = (String, String)>) -> Choices {
    [(String::new(), blank.to_owned())].into_iter().chain(choices).collect()
}

fn one_source(study: Study, source: &'static Source) -> AnyView {
    let chosen = Memo::new(move |_| study.with_plan(|plan| plan.report.sources.get(source.name).cloned()));
    let id = move || chosen.get().map(|chosen| chosen.analysis).unwrap_or_default();
    let analyses = move || {
        let ids: Vec<String> = study.with_plan(|plan| {
            plan.analyses.iter().filter(|analysis| source.takes(analysis)).map(|analysis| analysis.id.clone()).collect()
        });
        let named = ids.into_iter().map(|id| (id.clone(), format!("{} ({id})", study.title_of(&id))));
        with_blank(if source.is_profile() { "To be typed" } else { "The first that fits" }, named)
    };
    let choose = move |id: String| {
        edit(study, |report| {
            if id.is_empty() {
                report.sources.shift_remove(source.name);
            } else {
                report.sources.entry(source.name.to_owned()).or_default().analysis = id;
            }
        });
    };
    let columns = source.quantities.iter().map(|&quantity| column(study, source, chosen, quantity)).collect_view();
    view! {
        <li>
            {Field::new(source.label).select(analyses, id, choose)}
            <div class="exhibits" role="group" aria-label=format!("Columns of {}", source.label) hidden=move || chosen.read().is_none()>{columns}</div>
        </li>
    }
    .into_any()
}

fn column(study: Study, source: &'static Source, chosen: Memo<Option<SourceChoice>>, quantity: Quantity) -> AnyView {
    let names = move || {
        let analysis = chosen.get().and_then(|chosen| study.analysis(&chosen.analysis));
        let names = analysis.and_then(|analysis| Some(study.column_names(&analysis.inputs.get(MAIN)?.data)));
        with_blank("To be typed", names.unwrap_or_default().into_iter().map(|name| (name.clone(), name)))
    };
    let name = move || chosen.get().and_then(|chosen| chosen.columns.get(quantity.name).cloned()).unwrap_or_default();
    let choose = move |name: String| {
        edit(study, |report| {
            let Some(chosen) = report.sources.get_mut(source.name) else { return };
            if name.is_empty() {
                chosen.columns.shift_remove(quantity.name);
            } else {
                chosen.columns.insert(quantity.name.to_owned(), name);
            }
        });
    };
    Field::new(quantity.label).select(names, name, choose)
}
