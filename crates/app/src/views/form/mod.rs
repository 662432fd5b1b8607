//! The form of an analysis, made from its method's description.

pub(super) mod checklist;
mod inputs;
pub(super) mod option_text;
mod options;
mod order;
mod rows;

use leptos::prelude::*;
use plumbline_schema::error::{Error, Place};
use plumbline_schema::method::InputDescription;
use plumbline_schema::plan::Analysis;
use plumbline_study::{Focus, Study};

use super::fields::{self, Field};
use super::result::HELP_ID;

/// The analysis that a form edits.
#[derive(Clone, Copy)]
struct Edited {
    study: Study,
    id: StoredValue<String>,
    analysis: Memo<Analysis>,
    /// What is wrong with settings that have not been run.
    objection: RwSignal<Option<Error>>,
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

    /// Whether the option is one that a diagnostic takes from its fit.
    fn follows_fit_in(self, option: &str) -> bool {
        let (study, analysis) = (self.study, self.analysis.read());
        let fit = analysis.diagnoses.as_ref().and_then(|fit| study.analysis_as_written(fit));
        let methods = fit.and_then(|fit| study.method(&fit.method)).zip(study.method(&analysis.method));
        methods.is_some_and(|(fitting, own)| own.shares_option(&fitting, option))
    }

    /// The current error's message, if it belongs at this place.
    fn problem(self, is_here: impl Fn(&Place) -> bool) -> Option<String> {
        let id = self.id.read_value();
        let error = match self.study.last_run(&id).filter(|_| !self.study.is_stale(&id)) {
            Some(run) => run.outcome.err()?,
            None => self.objection.get()?,
        };
        is_here(&error.place).then_some(error.message)
    }

    /// A slow analysis does not run again by itself, so its settings are checked as they change.
    fn check_while_stale(self) {
        let (study, id) = (self.study, self.id.get_value());
        let waiting =
            Memo::new(move |_| study.analysis(&id).filter(|_| study.is_stale(&id) && study.activity(&id).is_none()));
        Effect::new(move || {
            let Some(analysis) = waiting.get() else { return self.objection.set(None) };
            wasm_bindgen_futures::spawn_local(async move {
                let objection = study.pool().check(analysis.clone()).await.err();
                if waiting.try_get_untracked() == Some(Some(analysis)) {
                    self.objection.set(objection);
                }
            });
        });
    }
}

#[component]
pub(super) fn Form(id: String) -> impl IntoView {
    let (study, id) = (Study::get(), StoredValue::new(id));
    let analysis = Memo::new(move |_| study.analysis_as_written(&id.read_value()).unwrap_or_default());
    let edited = Edited { study, id, analysis, objection: RwSignal::new(None) };
    edited.check_while_stale();
    let method = Memo::new(move |_| study.method(&analysis.read().method));
    let fit = Memo::new(move |_| analysis.read().diagnoses.clone());
    let settings = move || {
        let method = method.get()?;
        let data = match fit.get() {
            Some(fit) => diagnosed_fit(study, fit),
            None => method.inputs.iter().map(|input| inputs::fields(edited, input)).collect_view().into_any(),
        };
        Some(view! { {data} {options::fields(edited, &method)} })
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
            {informs(edited)}
            {rows}
            {unknown_settings(edited, method)}
            <h2>"Your words"</h2>
            {Field::new("Name")
                .placeholder(move || method.get().map(|method| method.title.clone()).unwrap_or_default())
                .words(move || analysis.read().title.clone(), move |title| study.edit_analysis(&id.get_value(), |analysis| analysis.title = title))}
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

/// A diagnostic has no columns of its own to choose.
fn diagnosed_fit(study: Study, fit: String) -> AnyView {
    let fit = StoredValue::new(fit);
    let is_gone = move || study.analysis_as_written(&fit.read_value()).is_none();
    view! {
        <h2>"Model"</h2>
        <div class="field">
            <button class="link" disabled=is_gone on:click=move |_| study.focus.set(Focus::Analysis(fit.get_value()))>
                {move || format!("Diagnoses {}", study.title_of(&fit.read_value()))}
            </button>
            <small class="remark">"The file, columns, rows and model are those of the fit, and change with it."</small>
        </div>
    }
    .into_any()
}

/// In a review, one analysis judges each question and the others inform.
fn informs(edited: Edited) -> AnyView {
    let choices = || fields::choices(&[("judges", "Counts in the study"), ("informs", "None: it only informs")]);
    Field::new("Verdict").select(
        choices,
        move || if edited.analysis.read().informs { "informs" } else { "judges" }.to_owned(),
        move |choice| edited.change(|analysis| analysis.informs = choice == "informs"),
    )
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
