//! A formula's field, which completes names and marks its error while one types.

use leptos::ev::KeyboardEvent;
use leptos::html::Textarea;
use leptos::prelude::*;
use plumbline_schema::account::FormulaUse;
use plumbline_schema::error::Error;
use plumbline_schema::prepare::{Completion, completions};
use plumbline_study::Study;

use super::Columns;
use crate::views::fields::Field;

#[derive(Clone, Copy)]
struct Editor {
    area: NodeRef<Textarea>,
    /// As it is typed. The step gets it when the person leaves the field or presses Enter.
    text: RwSignal<String>,
    columns: Memo<Columns>,
    offered: RwSignal<Vec<Completion>>,
    highlighted: RwSignal<usize>,
    change: Callback<String>,
}

impl Editor {
    fn follow_typing(self) {
        let Some(area) = self.area.get() else { return };
        let text = area.value();
        // A browser counts the caret's place in UTF-16.
        let units = area.selection_start().ok().flatten().unwrap_or_default() as usize;
        let caret = String::from_utf16_lossy(&text.encode_utf16().take(units).collect::<Vec<_>>()).len();
        let names: Vec<String> = self.columns.get().into_iter().map(|(name, _)| name).collect();
        self.offered.set(completions(&text, caret, &names));
        self.highlighted.set(0);
        self.text.set(text);
    }

    fn complete(self, place: usize) {
        let Some((completion, area)) = self.offered.get().into_iter().nth(place).zip(self.area.get()) else { return };
        let text = self.text.get();
        let Some((before, after)) = text.get(..completion.replaces.start).zip(text.get(completion.replaces.end..))
        else {
            return;
        };
        let up_to_caret = format!("{before}{}", completion.text);
        let (completed, caret) = (format!("{up_to_caret}{after}"), up_to_caret.encode_utf16().count() as u32);
        area.set_value(&completed);
        drop(area.set_selection_range(caret, caret));
        self.offered.set(Vec::new());
        self.text.set(completed);
    }

    /// A browser also reports leaving a field that has just been taken off the page.
    fn commit(self) {
        if let Some(text) = self.text.try_get_untracked() {
            self.offered.set(Vec::new());
            self.change.run(text.trim().to_owned());
        }
    }

    fn press(self, event: &KeyboardEvent) {
        let (count, highlighted) = (self.offered.read().len(), self.highlighted.get());
        match event.key().as_str() {
            _ if event.is_composing() || event.shift_key() => return,
            "ArrowDown" if count > 0 => self.highlighted.set((highlighted + 1) % count),
            "ArrowUp" if count > 0 => self.highlighted.set((highlighted + count - 1) % count),
            "Enter" | "Tab" if count > 0 => self.complete(highlighted),
            "Escape" if count > 0 => self.offered.set(Vec::new()),
            "ArrowLeft" | "ArrowRight" | "Home" | "End" => return self.offered.set(Vec::new()),
            "Enter" => self.commit(),
            _ => return,
        }
        event.prevent_default();
    }

    /// Has a worker check the text whenever it changes. Gives the fault, with the text that has it.
    fn check(self, usage: FormulaUse) -> RwSignal<Option<(String, Error)>> {
        let (study, fault) = (Study::get(), RwSignal::new(None));
        Effect::new(move || {
            let (text, columns) = (self.text.get(), self.columns.get());
            // Without columns, an earlier step has stopped the table, and every name would seem unknown.
            if text.trim().is_empty() || columns.is_empty() {
                return fault.set(None);
            }
            wasm_bindgen_futures::spawn_local(async move {
                let error = study.pool().check_formula(text.clone(), columns, usage).await.err();
                if self.text.try_get_untracked().as_ref() == Some(&text) {
                    fault.set(error.map(|error| (text, error)));
                }
            });
        });
        fault
    }

    fn list(self, id: StoredValue<String>) -> AnyView {
        let option = move |(place, completion): (usize, Completion)| {
            // The field keeps the focus, and so the formula is not yet given to the step.
            let choose = move |event: leptos::ev::MouseEvent| {
                event.prevent_default();
                self.complete(place);
            };
            let is_highlighted = move || (self.highlighted.get() == place).to_string();
            view! { <li role="option" id=format!("{}-{place}", id.read_value()) aria-selected=is_highlighted on:mousedown=choose>{completion.label}</li> }
        };
        view! {
            <ul class="completions" role="listbox" id=id.get_value() aria-label="Names" hidden=move || self.offered.read().is_empty()>
                {move || self.offered.get().into_iter().enumerate().map(option).collect_view()}
            </ul>
        }
        .into_any()
    }
}

/// The formula with the place of its fault marked.
fn marked(text: &str, error: &Error) -> Option<AnyView> {
    let place = error.place.formula.clone()?;
    let part = |start: usize, count: usize| text.chars().skip(start).take(count).collect::<String>();
    let (before, wrong, after) = (part(0, place.start), part(place.start, place.len()), part(place.end, usize::MAX));
    Some(view! { <p class="formula-fault" aria-hidden="true">{before}<mark>{wrong}</mark>{after}</p> }.into_any())
}

pub(super) fn field(
    field: Field,
    usage: FormulaUse,
    columns: Memo<Columns>,
    formula: Signal<String>,
    change: Callback<String>,
) -> AnyView {
    let text = RwSignal::new(formula.get_untracked());
    let editor = Editor {
        area: NodeRef::new(),
        text,
        columns,
        offered: RwSignal::default(),
        highlighted: RwSignal::default(),
        change,
    };
    Effect::new(move || text.set(formula.get()));
    let fault = editor.check(usage);
    // A name that is still being completed is no fault yet.
    let fault = Memo::new(move |_| fault.get().filter(|_| editor.offered.read().is_empty()));

    field.problem(move || fault.get().map(|(_, error)| error.message)).custom(move |id, notes_id| {
        let list_id = StoredValue::new(format!("{id}-names"));
        let active = move || {
            (!editor.offered.read().is_empty())
                .then(|| format!("{}-{}", list_id.read_value(), editor.highlighted.get()))
        };
        view! {
            <textarea class="formula" id=id node_ref=editor.area rows="3" spellcheck="false" autocomplete="off"
                aria-describedby=notes_id aria-invalid=move || fault.read().is_some().then_some("true")
                aria-autocomplete="list" aria-controls=list_id.get_value() aria-activedescendant=active
                prop:value=text on:input=move |_| editor.follow_typing() on:keydown=move |event| editor.press(&event)
                on:blur=move |_| editor.commit()></textarea>
            {editor.list(list_id)}
            {move || fault.get().and_then(|(text, error)| marked(&text, &error))}
        }
        .into_any()
    })
}
