//! Labelled controls, each with its help and its problem beside it.

use std::sync::atomic::{AtomicU32, Ordering};

use leptos::prelude::*;
use plumbline_study::Study;

/// A longer list is filled when it is first used, since a form may have a dozen lists of a wide file's columns.
const MOST_LISTED_UNASKED: usize = 300;

/// Values with their labels.
pub(super) type Choices = Vec<(String, String)>;

pub(super) fn choices(pairs: &[(&str, &str)]) -> Choices {
    pairs.iter().map(|&(value, label)| (value.to_owned(), label.to_owned())).collect()
}

/// Makes the elements directly, which for thousands of columns is many times faster than a view for each.
fn list_options(select: &web_sys::Element, choices: &Choices) {
    let options = document().create_document_fragment();
    for (value, label) in choices {
        let Ok(option) = document().create_element("option") else { continue };
        option.set_text_content(Some(label));
        drop((option.set_attribute("value", value), options.append_child(&option)));
    }
    select.replace_children_with_node_1(&options);
}

pub(super) struct Field {
    id: String,
    label: String,
    help: String,
    is_optional: bool,
    placeholder: Signal<String>,
    problem: Signal<Option<String>>,
}

impl Field {
    pub(super) fn new(label: impl Into<String>) -> Self {
        static MADE: AtomicU32 = AtomicU32::new(0);
        let id = format!("field-{}", MADE.fetch_add(1, Ordering::Relaxed));
        Self {
            id,
            label: label.into(),
            help: String::new(),
            is_optional: false,
            placeholder: Signal::default(),
            problem: Signal::default(),
        }
    }

    pub(super) fn help(self, help: impl Into<String>) -> Self {
        Self { help: help.into(), ..self }
    }

    pub(super) fn optional(self, is_optional: bool) -> Self {
        Self { is_optional, ..self }
    }

    pub(super) fn placeholder(self, text: impl Fn() -> String + Send + Sync + 'static) -> Self {
        Self { placeholder: Signal::derive(text), ..self }
    }

    pub(super) fn problem(self, problem: impl Fn() -> Option<String> + Send + Sync + 'static) -> Self {
        Self { problem: Signal::derive(problem), ..self }
    }

    /// `change` is called when the person leaves the field or presses Enter.
    pub(super) fn text(
        self,
        value: impl Fn() -> String + Send + Sync + 'static,
        change: impl Fn(String) + Send + Sync + 'static,
    ) -> AnyView {
        self.typed(Signal::derive(value), Callback::new(change))
    }

    fn typed(self, value: Signal<String>, change: Callback<String>) -> AnyView {
        let value = Memo::new(move |_| value.get());
        let commit = move |event| {
            let input: web_sys::HtmlInputElement = event_target(&event);
            change.run(input.value());
            // The field shows what was understood, even if that is what it held before.
            value.try_get_untracked().inspect(|value| input.set_value(value));
        };
        let control = view! { <input type="text" id=self.id.clone() aria-describedby=self.notes_id() aria-invalid=self.invalid() autocomplete="off" spellcheck="false" placeholder=self.placeholder prop:value=value on:change=commit /> };
        self.labelled(control.into_any())
    }

    fn on_keystroke(&self, change: Box<dyn Fn(String)>) -> impl Fn(leptos::ev::Event) + use<> {
        let (study, id) = (Study::get(), self.id.clone());
        move |event| study.type_in(&id, || change(event_target_value(&event)))
    }

    /// One line of a person's own words. `change` is called at every keystroke, so that none is lost.
    pub(super) fn words(
        self,
        value: impl Fn() -> String + Send + Sync + 'static,
        change: impl Fn(String) + 'static,
    ) -> AnyView {
        let keystroke = self.on_keystroke(Box::new(change));
        let control = view! { <input type="text" id=self.id.clone() aria-describedby=self.notes_id() autocomplete="off" spellcheck="false" placeholder=self.placeholder prop:value=value on:input=keystroke /> };
        self.labelled(control.into_any())
    }

    /// As [`Self::words`], on several lines.
    pub(super) fn paragraphs(
        self,
        value: impl Fn() -> String + Send + Sync + 'static,
        change: impl Fn(String) + 'static,
    ) -> AnyView {
        let keystroke = self.on_keystroke(Box::new(change));
        // A browser's spelling service may send the text away.
        let control = view! { <textarea id=self.id.clone() aria-describedby=self.notes_id() aria-invalid=self.invalid() rows="4" spellcheck="false" prop:value=value on:input=keystroke></textarea> };
        self.labelled(control.into_any())
    }

    /// A day as `YYYY-MM-DD`, or nothing.
    pub(super) fn date(
        self,
        value: impl Fn() -> String + Send + Sync + 'static,
        change: impl Fn(String) + 'static,
    ) -> AnyView {
        let (value, keystroke) = (Memo::new(move |_| value()), self.on_keystroke(Box::new(change)));
        let input = NodeRef::<leptos::html::Input>::new();
        // Setting the value that it has would clear a date that is half typed.
        Effect::new(move || {
            if let Some(input) = input.get().filter(|input| input.value() != *value.read()) {
                input.set_value(&value.read());
            }
        });
        let control = view! { <input type="date" max="9999-12-31" node_ref=input id=self.id.clone() aria-describedby=self.notes_id() on:input=keystroke /> };
        self.labelled(control.into_any())
    }

    pub(super) fn select(
        self,
        choices: impl Fn() -> Choices + Send + Sync + 'static,
        value: impl Fn() -> String + Send + Sync + 'static,
        change: impl Fn(String) + Send + Sync + 'static,
    ) -> AnyView {
        self.chosen(Signal::derive(choices), Signal::derive(value), Callback::new(change))
    }

    fn chosen(self, choices: Signal<Choices>, value: Signal<String>, change: Callback<String>) -> AnyView {
        let (select, is_in_use) = (NodeRef::<leptos::html::Select>::new(), RwSignal::new(false));
        Effect::new(move |listed: Option<Option<Choices>>| {
            let (select, mut choices, value) = (select.get()?, choices.get(), value.get());
            if choices.len() > MOST_LISTED_UNASKED && !is_in_use.get() {
                choices.retain(|(choice, _)| *choice == value);
            }
            // A value from a plan that is not on offer is still shown, never swapped for one that is.
            if choices.iter().all(|(choice, _)| *choice != value) {
                choices.insert(0, (value.clone(), value.clone()));
            }
            if listed.flatten().as_ref() != Some(&choices) {
                list_options(&select, &choices);
            }
            select.set_value(&value);
            Some(choices)
        });
        let control = view! {
            <select node_ref=select id=self.id.clone() aria-describedby=self.notes_id() aria-invalid=self.invalid() class:unset=move || value.read().is_empty()
                on:pointerdown=move |_| is_in_use.set(true) on:focus=move |_| is_in_use.set(true)
                on:change=move |event| change.run(event_target_value(&event))></select>
        };
        self.labelled(control.into_any())
    }

    /// For a control of another kind, which is given its id and that of its notes.
    pub(super) fn custom(self, control: impl FnOnce(String, String) -> AnyView) -> AnyView {
        let control = control(self.id.clone(), self.notes_id());
        self.labelled(control)
    }

    fn notes_id(&self) -> String {
        format!("{}-notes", self.id)
    }

    fn invalid(&self) -> impl Fn() -> Option<&'static str> + Send + use<> {
        let problem = self.problem;
        move || problem.read().is_some().then_some("true")
    }

    fn labelled(self, control: AnyView) -> AnyView {
        let label = view! { <label for=self.id.clone()>{self.label.clone()}</label> };
        self.frame(label.into_any(), control)
    }

    /// For several controls under one label.
    pub(super) fn group(self, controls: AnyView) -> AnyView {
        let label = view! { <span id=self.id.clone()>{self.label.clone()}</span> };
        let group = view! { <div role="group" aria-labelledby=self.id.clone()>{controls}</div> };
        self.frame(label.into_any(), group.into_any())
    }

    fn frame(self, label: AnyView, control: AnyView) -> AnyView {
        let problem = self.problem;
        view! {
            <div class="field">
                <div class="label">{label}{self.is_optional.then(|| view! { <small>"optional"</small> })}</div>
                {control}
                <div id=self.notes_id()>
                    {move || problem.get().map(|problem| view! { <p class="problem">{problem}</p> })}
                    {(!self.help.is_empty()).then(|| view! { <small>{self.help.clone()}</small> })}
                </div>
            </div>
        }
        .into_any()
    }
}
