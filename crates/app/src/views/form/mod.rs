//! The form of an analysis, made from its method's description.

mod checklist;
mod inputs;
mod option_text;
mod options;
mod order;

use leptos::prelude::*;
use plumbline_schema::error::Place;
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
        method.get().map(|method| view! { {method.inputs.iter().map(|input| inputs::fields(edited, &method, input)).collect_view()} {options::fields(edited, &method)} })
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
            {unknown_settings(edited, method)}
            <h2>"Your words"</h2>
            {Field::new("Name")
                .placeholder(move || method.get().map(|method| method.title.clone()).unwrap_or_default())
                .text(move || analysis.read().title.clone(), move |title| study.edit_analysis(&id.get_value(), |analysis| analysis.title = title))}
            {Field::new("Note")
                .paragraphs(move || analysis.read().note.clone(), move |note| study.edit_analysis(&id.get_value(), |analysis| analysis.note = note))}
            <div class="panel-actions">
                <button class="link" on:click=open_help>"How this method works"</button>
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
        analysis.options.retain(|name, _| method.options.iter().any(|option| option.name == *name));
        analysis.inputs.retain(|name, given| {
            let Some(input) = method.inputs.iter().find(|input| input.name == *name) else { return false };
            given.unknown.clear();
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
