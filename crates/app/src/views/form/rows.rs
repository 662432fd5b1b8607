//! The fields that choose rows: an input's filter, and the column to split by.

use leptos::prelude::*;
use plumbline_schema::data::ColumnKind;
use plumbline_schema::plan::Condition;
use plumbline_study::Study;
use serde_json::Value;

use super::Edited;
use super::option_text::{number_value, typed_number};
use crate::views::fields::{Choices, Field, choices};

const RELATIONS: &[(&str, &str)] = &[
    ("==", "is"),
    ("!=", "is not"),
    ("<", "<"),
    ("<=", "≤"),
    (">", ">"),
    (">=", "≥"),
    ("in", "is one of"),
    (Condition::BLANK, "is blank"),
];

/// One input of the edited analysis, by its name.
#[derive(Clone, Copy)]
struct Rows(Edited, StoredValue<String>);

impl Rows {
    fn data(self) -> String {
        self.0.analysis.read().inputs.get(&*self.1.read_value()).map(|input| input.data.clone()).unwrap_or_default()
    }

    fn conditions(self) -> Vec<Condition> {
        self.0
            .analysis
            .read()
            .inputs
            .get(&*self.1.read_value())
            .map(|input| input.conditions.clone())
            .unwrap_or_default()
    }

    fn change(self, change: impl FnOnce(&mut Vec<Condition>)) {
        self.0.change(|analysis| {
            analysis
                .inputs
                .get_mut(&*self.1.read_value())
                .map(|input| change(&mut input.conditions))
                .unwrap_or_default()
        });
    }

    fn columns(self, none: &str) -> Choices {
        let names = self.0.study.column_names(&self.data()).into_iter().map(|name| (name.clone(), name));
        std::iter::once((String::new(), none.to_owned())).chain(names).collect()
    }

    fn kind(self, column: &str) -> ColumnKind {
        let table = self.0.study.table(&self.data());
        table
            .and_then(|table| Some(table.inspection.columns.iter().find(|other| other.name == column)?.kind))
            .unwrap_or_default()
    }

    fn problem(self, key: &str) -> Option<String> {
        self.0.problem(|place| place.option.as_deref() == Some(key) && place.input == Some(self.1.get_value()))
    }
}

/// Anything but a number stays text, so that the engine can name what is wrong with it.
fn value_of(text: &str, op: &str, kind: ColumnKind) -> Value {
    let one = |text: &str| {
        let number = typed_number(text).filter(|_| kind == ColumnKind::Number);
        number.map_or_else(|| text.trim().into(), number_value)
    };
    match op {
        "in" => text.split(';').map(one).collect(),
        _ => one(text),
    }
}

fn condition_fields(rows: Rows, index: usize) -> AnyView {
    let given = Memo::new(move |_| rows.conditions().get(index).cloned().unwrap_or_default());
    let text = move || given.read().values().join("; ");
    let put = move |column: String, op: String, value: Value| {
        let condition = (!column.is_empty()).then(|| Condition::new(column, op, value));
        rows.change(|conditions| {
            drop(conditions.splice(index.min(conditions.len())..conditions.len().min(index + 1), condition))
        });
    };
    let set = move |column: String, op: String, text: String| {
        let value = value_of(&text, &op, rows.kind(&column));
        put(column, op, value);
    };
    let listed_column = Memo::new(move |_| (given.read().op == "in").then(|| (rows.data(), given.get().column)));
    let ticks = move || {
        let (data, column) = listed_column.get()?;
        let choose = Callback::new(move |values| put(given.get().column, given.get().op, values));
        Some(value_ticks(rows.0.study, data, column, given, choose))
    };
    let has_value = Memo::new(move |_| given.read().op != Condition::BLANK);
    let hint = move || {
        let example = match rows.kind(&given.read().column) {
            ColumnKind::Date => "YYYY-MM-DD",
            ColumnKind::Number => "a number",
            _ => "a label",
        };
        if given.read().op == "in" { format!("{example}; another") } else { example.to_owned() }
    };
    view! {
        <div class="condition">
            {Field::new(if index == 0 { "Only where" } else { "And where" })
                .select(move || rows.columns("Remove this filter"), move || given.get().column, move |column| set(column, given.get().op, text()))}
            {Field::new("Relation").select(|| choices(RELATIONS), move || given.get().op, move |op| set(given.get().column, op, text()))}
            {move || has_value.get().then(|| Field::new("Value").placeholder(hint).text(text, move |text| set(given.get().column, given.get().op, text)))}
            {ticks}
        </div>
    }
    .into_any()
}

/// The values that a column holds, to tick. A column with very many has none, and its values are typed.
fn value_ticks(study: Study, data: String, column: String, given: Memo<Condition>, choose: Callback<Value>) -> AnyView {
    let offered = RwSignal::new(Vec::new());
    Effect::new(move || {
        let values = study.values_in(&data, &column);
        wasm_bindgen_futures::spawn_local(async move { drop(offered.try_set(values.await)) });
    });
    // 2024 and 2024.0 are one value.
    let plain = |value: &Value| value.as_f64().map_or_else(|| value.clone(), number_value);
    let ticked = move || -> Vec<Value> {
        given.read().value.as_array().into_iter().flatten().filter(|value| **value != "").map(plain).collect()
    };
    let tick = move |(label, value): (String, Value)| {
        let value = StoredValue::new(plain(&value));
        let toggle = move |event| {
            let mut values = ticked();
            values.retain(|other| *other != *value.read_value());
            values.extend(event_target_checked(&event).then(|| value.get_value()));
            choose.run(if values.is_empty() { vec![""].into() } else { values.into() });
        };
        let is_ticked = move || ticked().contains(&value.read_value());
        view! { <label><input type="checkbox" prop:checked=is_ticked on:change=toggle /><span class="name">{label}</span></label> }
    };
    view! {
        <div class="checklist" role="group" aria-label="Values to tick" hidden=move || offered.read().is_empty()>
            {move || offered.get().into_iter().map(tick).collect_view()}
        </div>
    }
    .into_any()
}

pub(super) fn filter(edited: Edited, input: String) -> AnyView {
    let rows = Rows(edited, StoredValue::new(input));
    let count = Memo::new(move |_| rows.conditions().len());
    let adding = move || {
        let (label, none) = if count.get() == 0 { ("Only where", "All rows") } else { ("And where", "Nothing more") };
        let add =
            move |column: String| rows.change(|conditions| conditions.push(Condition::new(column, "==", "".into())));
        Field::new(label).problem(move || rows.problem("where")).select(move || rows.columns(none), String::new, add)
    };
    view! { <For each=move || 0..count.get() key=|index| *index children=move |index| condition_fields(rows, index) /> {adding} }.into_any()
}

pub(super) fn split(edited: Edited, input: String) -> AnyView {
    let rows = Rows(edited, StoredValue::new(input));
    let set =
        move |column: String| edited.change(|analysis| analysis.split_by = (!column.is_empty()).then_some(column));
    Field::new("Split by").problem(move || rows.problem("split_by")).select(
        move || rows.columns("Nothing"),
        move || edited.analysis.read().split_by.clone().unwrap_or_default(),
        set,
    )
}
