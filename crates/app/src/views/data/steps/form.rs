//! The form of one step, and the settings of a prepared table as a whole.

use leptos::prelude::*;
use plumbline_schema::data::ColumnKind;
use serde_json::{Value, json};

use super::kinds::{self, Control, Key, Kind, Side};
use super::{Columns, Steps, formula, keys};
use crate::views::fields::{Choices, Field, choices};
use crate::views::form::checklist::{self, Candidate};

/// One key of one step.
#[derive(Clone, Copy)]
pub(super) struct EditedKey {
    steps: Steps,
    position: usize,
    kind: &'static Kind,
    key: &'static Key,
    pub(super) value: Memo<Value>,
}

fn as_choices(names: impl IntoIterator<Item = String>, none: &str) -> Choices {
    let names = names.into_iter().map(|name| (name.clone(), name));
    std::iter::once((String::new(), none.to_owned())).chain(names).collect()
}

/// "5%" and "0,05" are numbers. Anything else is taken for a column's name.
fn rate_of(text: &str) -> Value {
    let (digits, shift) = text.strip_suffix('%').map_or((text, "e0"), |digits| (digits.trim(), "e-2"));
    let number = (digits.replace(',', ".") + shift).parse::<f64>().ok().filter(|number| number.is_finite());
    number.map_or_else(|| json!(text), |number| json!(number))
}

impl EditedKey {
    fn new(steps: Steps, position: usize, kind: &'static Kind, key: &'static Key) -> Self {
        let value =
            Memo::new(move |_| steps.step(position).map(|step| keys::get(&step, kind, key.path)).unwrap_or_default());
        Self { steps, position, kind, key, value }
    }

    fn text(self) -> String {
        match self.value.get() {
            Value::Null => String::new(),
            Value::String(text) => text,
            other => other.to_string(),
        }
    }

    pub(super) fn set(self, value: Value) {
        let is_empty = value == json!("") || value == json!([]);
        let may_be_unset = self.key.is_optional || matches!(self.key.control, Control::Choice(_));
        let value = if is_empty && may_be_unset { Value::Null } else { value };
        if value != self.value.get_untracked() {
            self.steps.edit(|preparation| {
                if let Some(step) = preparation.steps.get_mut(self.position) {
                    keys::set(step, self.kind, self.key.path, value);
                }
            });
        }
    }

    pub(super) fn own_columns(self) -> Memo<Columns> {
        Memo::new(move |_| self.steps.columns_into(self.position))
    }

    fn column_names(self, side: Side) -> Vec<String> {
        match side {
            Side::Own => self.steps.columns_into(self.position).into_iter().map(|(name, _)| name).collect(),
            Side::Other(path) => {
                let table = self.steps.step(self.position).map(|step| keys::get(&step, self.kind, path));
                self.steps.study.column_names(table.as_ref().and_then(Value::as_str).unwrap_or_default())
            }
        }
    }

    fn tables(self) -> Choices {
        self.steps.study.tables_for_steps(&self.steps.name.read_value())
    }

    fn control(self) -> AnyView {
        let field = Field::new(self.key.label).help(self.key.help).optional(self.key.is_optional);
        let (text, set_text) = (move || self.text(), move |text: String| self.set(json!(text)));
        match self.key.control {
            Control::Table => {
                let tables = move || choices(&[("", "Choose a table")]).into_iter().chain(self.tables()).collect();
                field.select(tables, text, set_text)
            }
            Control::Tables => field.group(self.checklist(Signal::derive(move || {
                let start = self.steps.preparation.read().table.clone();
                self.tables().into_iter().map(|(name, _)| name).filter(|name| *name != start).collect()
            }))),
            Control::Column(side) => {
                let none = if self.key.is_optional { "None" } else { "Choose a column" };
                field.select(move || as_choices(self.column_names(side), none), text, set_text)
            }
            Control::Columns(side) => field.group(self.checklist(Signal::derive(move || self.column_names(side)))),
            Control::Text => field.text(text, move |text| set_text(text.trim().to_owned())),
            Control::Count => self.count(field),
            Control::Choice(offered) => field.select(move || choices(offered), text, set_text),
            Control::Formula(usage) => {
                formula::field(field, usage, self.own_columns(), Signal::derive(text), Callback::new(set_text))
            }
            Control::Rate => field.text(text, move |text| self.set(rate_of(text.trim()))),
            Control::Labels => field.group(self.labels()),
            Control::Figures => field.group(self.figures()),
        }
    }

    fn checklist(self, names: Signal<Vec<String>>) -> AnyView {
        let candidates =
            Memo::new(move |_| names.get().into_iter().map(|name| Candidate { name, suits: true }).collect());
        let chosen = Memo::new(move |_| serde_json::from_value(self.value.get()).unwrap_or_default());
        checklist::view(candidates, chosen, Callback::new(move |names: Vec<String>| self.set(json!(names))))
    }

    fn count(self, field: Field) -> AnyView {
        let problem = RwSignal::new(None);
        let change = move |text: String| {
            let count = text.trim().parse::<u32>().ok();
            let is_understood = count.is_some() || text.trim().is_empty();
            problem.set((!is_understood).then(|| format!("\"{text}\" is not a whole number, so nothing was changed.")));
            if is_understood {
                self.set(json!(count));
            }
        };
        field.problem(move || problem.get()).text(move || self.text(), change)
    }
}

impl Steps {
    pub(in crate::views::data) fn form(self, position: usize) -> AnyView {
        let kind_name = Memo::new(move |_| Some(kinds::named(self.step(position)?.name())?.name));
        let fields = move || {
            let Some(kind) = kind_name.get().and_then(kinds::named) else {
                return view! { <h2>{format!("Step {}", position + 1)}</h2><p>"This version of Plumbline does not know this kind of step."</p> }.into_any();
            };
            let controls = untrack(|| {
                kind.keys.iter().map(|key| EditedKey::new(self, position, kind, key).control()).collect_view()
            });
            view! { <h2>{format!("Step {}: {}", position + 1, kind.title)}</h2><p class="soft">{kind.purpose}</p>{controls} }.into_any()
        };
        let move_button = move |text: &'static str, distance: isize| {
            let target = move || position.checked_add_signed(distance).filter(|&to| self.step(to).is_some());
            let swap = move |_| {
                let Some(to) = target() else { return };
                self.edit(|preparation| preparation.steps.swap(position, to));
                self.chosen.set(Some(to));
            };
            view! { <button class="link" disabled=move || target().is_none() on:click=swap>{text}</button> }
        };
        let remove = move |_| {
            self.edit(|preparation| drop(preparation.steps.remove(position)));
            self.chosen.set(None);
        };
        view! {
            <aside aria-label="Settings">
                {fields}
                <div class="panel-actions">
                    <div>{move_button("Move up", -1)}{move_button("Move down", 1)}</div>
                    <button class="link" on:click=remove>"Remove this step"</button>
                </div>
            </aside>
        }
        .into_any()
    }

    /// The table that the steps start from, and the column whose sum is accounted for.
    pub(in crate::views::data) fn settings(self) -> AnyView {
        let tables = move || self.study.tables_for_steps(&self.name.read_value());
        let start = Field::new("Starts from").select(
            tables,
            move || self.preparation.read().table.clone(),
            move |table| self.edit(|preparation| preparation.table = table),
        );
        let numbers = move || {
            let columns = self.columns.get().into_iter().flatten().filter(|(_, kind)| *kind == ColumnKind::Number);
            as_choices(columns.map(|(name, _)| name).collect::<indexmap::IndexSet<_>>(), "None")
        };
        let amount = Field::new("Amount")
            .optional(true)
            .help("A column such as the EAD, whose sum is accounted for with the rows.")
            .select(
                numbers,
                move || self.preparation.read().amount.clone().unwrap_or_default(),
                move |name| self.edit(|preparation| preparation.amount = (!name.is_empty()).then_some(name)),
            );
        view! { <h2>"How it is made"</h2>{start}{amount} }.into_any()
    }
}
