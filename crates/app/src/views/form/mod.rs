//! The form of an analysis, made from its method's description.

mod checklist;
mod inputs;
mod option_text;
mod options;
mod order;
mod rows;

use leptos::prelude::*;
use plumbline_schema::error::Place;
use plumbline_schema::method::InputDescription;
use plumbline_schema::plan::Analysis;

use super::fields::Field;
use super::result::HELP_ID;
use crate::study::Study;

/// The analysis that a form edits.
#[derive(Clone, Copy)]
struct Edited {
    study: Study,
    id: StoredValue<String>,
    analysis: Memo<Analysis>,
}

impl Edited {
    /// Changes what is computed. An analysis that has never run does so now.
    fn change(self, change: impl FnOnce(&mut Analysis)) {
        let (study, id) = (self.study, self.id.get_value());
        study.edit_analysis(&id, change);
        if study.last_run(&id).is_none() && study.activity(&id).is_none() {
            study.run(&id);
        }
    }

    /// The current error's message, if it belongs at this place.
    fn problem(self, is_here: impl Fn(&Place) -> bool) -> Option<String> {
        let id = self.id.read_value();
        let error = self.study.last_run(&id).filter(|_| !self.study.is_stale(&id))?.outcome.err()?;
        is_here(&error.place).then_some(error.message)
    }
}

#[component]
pub(super) fn Form(id: String) -> impl IntoView {
    let (study, id) = (Study::get(), StoredValue::new(id));
    let analysis = Memo::new(move |_| study.analysis(&id.read_value()).unwrap_or_default());
    let edited = Edited { study, id, analysis };
    let method = Memo::new(move |_| study.method(&analysis.read().method));
    let settings = move || {
        method.get().map(|method| view! { {method.inputs.iter().map(|input| inputs::fields(edited, input)).collect_view()} {options::fields(edited, &method)} })
    };
    let given = Memo::new(move |_| {
        let inputs = method.get().map(|method| method.inputs.clone()).unwrap_or_default();
        inputs.into_iter().filter(|input| analysis.read().inputs.contains_key(&input.name)).collect::<Vec<_>>()
    });
    let rows = move || {
        let inputs = given.get();
        let fields = |(index, input): (usize, &InputDescription)| {
            let heading = if inputs.len() == 1 { "Rows".to_owned() } else { format!("Rows: {}", input.label) };
            view! { <h2>{heading}</h2>{rows::filter(edited, input.name.clone())}{(index == 0).then(|| rows::split(edited, input.name.clone()))} }
        };
        inputs.iter().enumerate().map(fields).collect_view()
    };
    let mover = move |label: &'static str, steps: isize| {
        view! { <button class="link" disabled=move || study.movement(&id.read_value(), steps).is_none() on:click=move |_| study.move_analysis(&id.get_value(), steps)>{label}</button> }
    };
    let open_help = move |_| {
        if let Some(help) = document().get_element_by_id(HELP_ID) {
            drop(help.set_attribute("open", ""));
            help.scroll_into_view();
        }
    };

    view! {
        <aside aria-label="Settings">
            {settings}
            {rows}
            {unknown_settings(edited, method)}
            <h2>"Your words"</h2>
            {Field::new("Name")
                .placeholder(move || method.get().map(|method| method.title.clone()).unwrap_or_default())
                .text(move || analysis.read().title.clone(), move |title| study.edit_analysis(&id.get_value(), |analysis| analysis.title = title))}
            {Field::new("Note")
                .paragraphs(move || analysis.read().note.clone(), move |note| study.edit_analysis(&id.get_value(), |analysis| analysis.note = note))}
            <div class="panel-actions">
                <button class="link" on:click=open_help>"How this method works"</button>
                <div>
                    <button class="link" on:click=move |_| study.duplicate_analysis(&id.get_value())>"Duplicate"</button>
                    {mover("Move up", -1)}
                    {mover("Move down", 1)}
                </div>
                <button class="link" on:click=move |_| study.remove_analysis(&id.get_value())>"Remove this analysis"</button>
            </div>
        </aside>
    }
}

/// A plan may hold settings for which the form has no field, so it must offer another way to be rid of them.
fn unknown_settings(
    edited: Edited,
    method: Memo<Option<std::sync::Arc<plumbline_schema::method::MethodDescription>>>,
) -> impl IntoView {
    let cleaned = move || {
        let (mut analysis, method) = (edited.analysis.get(), method.get()?);
        analysis.unknown.clear();
        analysis.split_by.take_if(|_| analysis.inputs.is_empty());
        analysis.options.retain(|name, _| method.options.iter().any(|option| option.name == *name));
        analysis.inputs.retain(|name, given| {
            let Some(input) = method.inputs.iter().find(|input| input.name == *name) else { return false };
            given.unknown.clear();
            given.conditions.iter_mut().for_each(|condition| condition.unknown.clear());
            given.columns.retain(|name, _| input.roles.iter().any(|role| role.name == *name));
            true
        });
        (analysis != *edited.analysis.read()).then_some(analysis)
    };
    move || {
        let cleaned = cleaned()?;
        let remove = move |_| edited.change(|analysis| *analysis = cleaned.clone());
        Some(view! { <div class="panel-actions"><button on:click=remove>"Remove the unknown settings"</button></div> })
    }
}
