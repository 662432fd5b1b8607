//! The analyses that a file's columns seem to fit.

use leptos::prelude::*;
use plumbline_schema::method::MethodDescription;
use plumbline_schema::plan::Analysis;

use crate::study::Study;

/// More would push the preview off the screen, so the rest show on request.
const SHOWN_AT_FIRST: usize = 6;

#[derive(Clone, PartialEq)]
struct Suggestion {
    title: String,
    question: String,
    /// "Default flag: bad · Predicted PD: pd".
    guess: String,
    analysis: Analysis,
}

/// Only methods that this one table satisfies.
fn suggest(study: Study, data: &str, method: &MethodDescription) -> Option<Suggestion> {
    let (input, others) = method.inputs.split_first()?;
    let found = study
        .column_match(data, &method.id, &input.name)
        .filter(|found| found.complete && others.iter().all(|other| !other.required))?;
    let pairs = input
        .roles
        .iter()
        .filter_map(|role| Some(format!("{}: {}", role.label, found.columns.get(&role.name)?.names().join(", "))));
    let guess = pairs.collect::<Vec<_>>().join(" · ");
    Some(Suggestion {
        title: method.title.clone(),
        question: method.question.clone(),
        guess,
        analysis: study.draft(method, Some(data)),
    })
}

#[component]
pub(super) fn Suggestions(name: String) -> impl IntoView {
    let study = Study::get();
    let all = Memo::new(move |_| {
        study.catalogue.read().iter().filter_map(|method| suggest(study, &name, method)).collect::<Vec<_>>()
    });
    let (picked, shows_all) = (RwSignal::new(Vec::<String>::new()), RwSignal::new(false));
    let shown = move || all.get().into_iter().take(if shows_all.get() { usize::MAX } else { SHOWN_AT_FIRST });
    let add = move |_| {
        let analyses = all.get().into_iter().map(|suggestion| suggestion.analysis);
        study.add_drafts(analyses.filter(|analysis| picked.read().contains(&analysis.method)).collect());
    };
    let card = move |Suggestion { title, question, guess, analysis }| {
        let method = StoredValue::new(analysis.method);
        let toggle = move |event| {
            picked.update(|picked| picked.retain(|other| *other != *method.read_value()));
            picked.update(|picked| picked.extend(event_target_checked(&event).then(|| method.get_value())));
        };
        view! {
            <li>
                <label class="card pick" title=question>
                    <input type="checkbox" prop:checked=move || picked.read().contains(&method.read_value()) on:change=toggle />
                    <b>{title}</b>
                    <span>{guess}</span>
                </label>
            </li>
        }
    };

    let hidden = move || if shows_all.get() { 0 } else { all.read().len().saturating_sub(SHOWN_AT_FIRST) };
    view! {
        <section aria-label="Suggested analyses">
            <div class="section-head">
                <h2>"Suggested analyses"</h2>
                <Show when=move || { hidden() > 0 }><button class="link" on:click=move |_| shows_all.set(true)>{move || format!("Show {} more", hidden())}</button></Show>
                <button class="link" on:click=move |_| study.is_choosing_method.set(true)>"Browse the methods"</button>
                <button hidden=move || all.read().is_empty() disabled=move || picked.read().is_empty() on:click=add>"Run the ticked ones"</button>
            </div>
            <ul class="cards compact"><For each=shown key=|suggestion| suggestion.title.clone() children=card /></ul>
            <Show when=move || all.read().is_empty()><p class="soft">"None fits these column names."</p></Show>
        </section>
    }
}
