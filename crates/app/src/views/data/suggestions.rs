//! The analyses that a file's columns seem to fit.

use leptos::prelude::*;
use plumbline_schema::format;
use plumbline_schema::message::ColumnMatch;
use plumbline_schema::method::MethodDescription;
use plumbline_schema::plan::{Analysis, Input};
use plumbline_schema::review::follow_named_level;
use plumbline_study::Study;

use super::choices::{self, FileChoices};
use super::rivals;

/// More would push the preview off the screen, so the rest show on request.
const SHOWN_AT_FIRST: usize = 6;

#[derive(Clone, PartialEq)]
struct Suggestion {
    title: String,
    question: String,
    /// "Default flag: bad · Predicted PD: pd".
    guess: String,
    analysis: Analysis,
    /// It must be answered before the analysis may run.
    doubt: Option<Doubt>,
}

/// Columns that fit one role equally well.
#[derive(Clone, PartialEq)]
struct Doubt {
    label: String,
    columns: Vec<String>,
}

/// Only methods that this one table satisfies.
fn suggest(study: Study, data: &str, method: &MethodDescription, choices: &FileChoices) -> Option<Suggestion> {
    let (input, _) = method.inputs.split_first().filter(|(_, others)| others.iter().all(|other| !other.required))?;
    let table = study.table(data)?;
    let is_usable = |found: &&ColumnMatch| found.method == method.id && found.input == input.name && found.complete;
    let ways: Vec<&ColumnMatch> = table.matches.iter().filter(is_usable).collect();
    let mut columns = ways.first()?.columns.clone();

    let (mut pairs, mut doubt) = (Vec::new(), None);
    for role in input.roles.iter().filter(|role| ways[0].columns.contains_key(&role.name)) {
        let column_of = |way: &&ColumnMatch| way.columns.get(&role.name)?.names().first().cloned();
        let mut rivals: Vec<String> = ways.iter().filter_map(column_of).collect();
        rivals.dedup();
        if let Some(chosen) = choices.among_rivals.get(&rivals) {
            columns.clone_from(&ways.iter().find(|way| column_of(way).as_ref() == Some(chosen))?.columns);
            rivals = vec![chosen.clone()];
        }
        pairs.push(format!("{}: {}", role.label, rivals.join(" or ")));
        if rivals.len() > 1 {
            doubt = Some(Doubt { label: role.label.clone(), columns: rivals });
        }
    }
    let mut analysis = Analysis::new("", &method.id);
    analysis.inputs.insert(input.name.clone(), Input::new(data, columns));
    follow_named_level(&mut analysis, method, None);
    let (title, question) = (method.title.clone(), method.question.clone());
    Some(Suggestion { title, question, guess: pairs.join(" · "), analysis, doubt })
}

#[component]
pub(super) fn Suggestions(name: String) -> impl IntoView {
    let study = Study::get();
    let (choices, name) = (choices::of_file(study, &name), StoredValue::new(name));
    let all = Memo::new(move |_| {
        let (data, choices) = (name.read_value(), choices.read());
        study.catalogue.read().iter().filter_map(|method| suggest(study, &data, method, &choices)).collect::<Vec<_>>()
    });
    let is_ticked = move |method: &String| choices.read().ticked.contains(method);
    let ticked =
        Memo::new(move |_| all.get().into_iter().filter(|it| is_ticked(&it.analysis.method)).collect::<Vec<_>>());
    // One at a time, since an answer often serves several methods.
    let doubt = Memo::new(move |_| ticked.get().into_iter().find_map(|suggestion| suggestion.doubt));
    let question = move || {
        let Doubt { label, columns } = doubt.get()?;
        let (text, asked) =
            (format!("The columns {} fit \"{label}\" equally well.", format::list(&columns)), columns.clone());
        let choose = Callback::new(move |column| drop(choices.write().among_rivals.insert(asked.clone(), column)));
        Some(rivals::question(study, &name.get_value(), &label, text, &columns, choose))
    };

    let shows_all = RwSignal::new(false);
    let shown = move || all.get().into_iter().take(if shows_all.get() { usize::MAX } else { SHOWN_AT_FIRST });
    let add = move |_| {
        let analyses = ticked.get().into_iter().map(|suggestion| suggestion.analysis).collect();
        choices.write().ticked.clear();
        study.add_drafts(analyses);
    };
    let card = move |Suggestion { title, question, guess, analysis, .. }| {
        let method = StoredValue::new(analysis.method);
        let toggle = move |event| {
            choices.update(|choices| {
                choices.ticked.retain(|other| *other != *method.read_value());
                choices.ticked.extend(event_target_checked(&event).then(|| method.get_value()));
            });
        };
        view! {
            <li>
                <label class="card pick" title=question>
                    <input type="checkbox" prop:checked=move || is_ticked(&method.read_value()) on:change=toggle />
                    <b>{title}</b>
                    <span>{guess}</span>
                </label>
            </li>
        }
    };

    let hidden = move || if shows_all.get() { 0 } else { all.read().len().saturating_sub(SHOWN_AT_FIRST) };
    let cannot_run = move || ticked.read().is_empty() || doubt.read().is_some();
    view! {
        <section aria-label="Suggested analyses">
            <div class="section-head">
                <h2>"Suggested analyses"</h2>
                <Show when=move || { hidden() > 0 }><button class="link" on:click=move |_| shows_all.set(true)>{move || format!("Show {} more", hidden())}</button></Show>
                <button class="link" on:click=move |_| study.is_choosing_method.set(true)>"Browse the methods"</button>
                <button hidden=move || all.read().is_empty() disabled=cannot_run on:click=add>"Run the ticked ones"</button>
            </div>
            {question}
            <ul class="cards compact"><For each=shown key=|suggestion| (suggestion.title.clone(), suggestion.guess.clone()) children=card /></ul>
            <Show when=move || all.read().is_empty()><p class="soft">"None fits these column names."</p></Show>
        </section>
    }
}
