//! The fields that choose an input's table and its columns.

use leptos::prelude::*;
use plumbline_schema::data::{ColumnKind, ColumnSummary};
use plumbline_schema::method::{InputDescription, RoleDescription};
use plumbline_schema::plan::{ColumnChoice, Input};
use plumbline_study::shipped;

use super::Edited;
use super::checklist::{self, Candidate};
use crate::views::fields::{Choices, Field};

/// In a longer list, the optional roles that have no column are folded away.
const MOST_ROLES_IN_VIEW: usize = 9;

/// One input of the edited analysis.
#[derive(Clone, Copy)]
struct EditedInput {
    edited: Edited,
    description: StoredValue<InputDescription>,
    given: Memo<Option<Input>>,
}

impl EditedInput {
    fn name(self) -> String {
        self.description.read_value().name.clone()
    }

    fn change(self, change: impl FnOnce(&mut Input)) {
        self.edited.change(|analysis| analysis.inputs.get_mut(&self.name()).map(change).unwrap_or_default());
    }

    fn chosen(self, role: &str) -> Vec<String> {
        self.given.with(|given| Some(given.as_ref()?.columns.get(role)?.names().to_vec())).unwrap_or_default()
    }

    fn column_names(self) -> Vec<String> {
        self.given
            .with(|given| given.as_ref().map(|given| self.edited.study.column_names(&given.data)))
            .unwrap_or_default()
    }

    fn candidates(self, role: &RoleDescription) -> Vec<Candidate> {
        let given = self.given.get().unwrap_or_default();
        let is_in_other_role = |name: &String| {
            given.columns.iter().any(|(other, choice)| *other != role.name && choice.names().contains(name))
        };
        let candidate = |column: &ColumnSummary| Candidate {
            name: column.name.clone(),
            suits: !is_in_other_role(&column.name) && (column.kind == ColumnKind::Number) == role.numeric,
        };
        self.edited
            .study
            .table(&given.data)
            .map(|table| table.inspection.columns.iter().map(candidate).collect())
            .unwrap_or_default()
    }

    /// Keeps the columns that the person chose if the new table has them all, and guesses the others afresh. The filter
    /// stays in any case: if its column has gone, the analysis says so.
    fn choose_table(self, data: String) {
        let (study, name) = (self.edited.study, self.name());
        let guess = |data: &str| {
            let found = study.column_match(data, &self.edited.analysis.read().method, &name);
            found.map(|found| found.columns).unwrap_or_default()
        };
        let has = |column: &String| {
            study.table(&data).is_none_or(|table| table.inspection.columns.iter().any(|other| other.name == *column))
        };
        let mut input = self.given.get().unwrap_or_default();
        let roles = self.description.get_value().roles;
        let is_complete = roles.iter().all(|role| !role.required || input.columns.contains_key(&role.name));
        let is_chosen = !input.columns.is_empty() && (is_complete || input.columns != guess(&input.data));
        if !(is_chosen && input.columns.values().flat_map(ColumnChoice::names).all(has)) {
            (input.columns, input.event) = (guess(&data), None);
        }
        for (role, choice) in guess(&data) {
            if roles.iter().any(|other| other.name == role && other.required) {
                input.columns.entry(role).or_insert(choice);
            }
        }
        input.data = data;
        study.guessed.write().insert(self.edited.id.get_value());
        self.edited.change(|analysis| {
            drop(if input.data.is_empty() {
                analysis.inputs.shift_remove(&name)
            } else {
                analysis.inputs.insert(name, input)
            })
        });
    }

    fn choose_columns(self, role: &RoleDescription, mut names: Vec<String>) {
        let roles = self.description.get_value().roles;
        let is_rival = |other: &&RoleDescription| {
            other.instead_of.as_ref() == Some(&role.name) || role.instead_of.as_ref() == Some(&other.name)
        };
        self.change(|input| {
            if names.is_empty() {
                return drop(input.columns.shift_remove(&role.name));
            }
            roles.iter().filter(is_rival).for_each(|rival| drop(input.columns.shift_remove(&rival.name)));
            input.columns.insert(
                role.name.clone(),
                if role.several { ColumnChoice::Several(names) } else { ColumnChoice::One(names.swap_remove(0)) },
            );
        });
    }
}

pub(super) fn fields(edited: Edited, description: &InputDescription) -> AnyView {
    let (study, name, is_required) = (edited.study, description.name.clone(), description.required);
    let given = Memo::new(move |_| edited.analysis.read().inputs.get(&name).cloned());
    let input = EditedInput { edited, description: StoredValue::new(description.clone()), given };
    let tables = move || {
        let none = (String::new(), if is_required { "Choose a file" } else { "None" }.to_owned());
        std::iter::once(none).chain(study.data_labels()).collect()
    };
    let table = Field::new("File")
        .optional(!is_required)
        .help(&description.help)
        .problem(move || {
            edited.problem(|place| place.input == Some(input.name()) && place.role.is_none() && place.option.is_none())
        })
        .select(
            tables,
            move || given.get().map(|given| given.data).unwrap_or_default(),
            move |data| input.choose_table(data),
        );

    let template =
        Some(description.template.clone()).filter(|name| !name.is_empty()).map(StoredValue::new).map(|name| {
            let save = move |event: leptos::ev::MouseEvent| {
                // The single-file edition has no folder for the link to lead to.
                event.prevent_default();
                study.spawn(async move {
                    shipped::file(&name.get_value())
                        .await
                        .map(|file| plumbline_study::browser::save(&file.name(), &file))
                });
            };
            view! { <a class="link" href=format!("data/{}", name.get_value()) on:click=save>"Template"</a> }
        });
    let is_given = Memo::new(move |_| given.read().is_some());
    let is_guessed = move || {
        let guess = |given: &Input| study.column_match(&given.data, &edited.analysis.read().method, &input.name());
        study.guessed.read().contains(&*edited.id.read_value())
            && given.get().is_some_and(|given| guess(&given).is_some_and(|found| found.columns == given.columns))
    };
    let roles = move || {
        let roles = input.description.get_value().roles;
        let is_short = roles.len() <= MOST_ROLES_IN_VIEW;
        let (usual, rare): (Vec<_>, Vec<_>) = roles
            .into_iter()
            .partition(|role| is_short || role.required || !untrack(|| input.chosen(&role.name)).is_empty());
        let fields = |roles: Vec<RoleDescription>| roles.into_iter().map(|role| role_field(input, role)).collect_view();
        view! {
            {fields(usual)}
            {(!rare.is_empty()).then(|| view! { <details class="more"><summary>"More columns"</summary>{fields(rare)}</details> })}
            <Show when=is_guessed><small class="guess">"Matched by name. Check them."</small></Show>
            {event_field(input)}
        }
    };
    view! { <div class="section-head"><h2>{description.label.clone()}</h2>{template}</div> {table} {move || is_given.get().then(roles)} }.into_any()
}

fn role_field(input: EditedInput, role: RoleDescription) -> AnyView {
    let has_rival = role.instead_of.is_some()
        || input.description.read_value().roles.iter().any(|other| other.instead_of.as_ref() == Some(&role.name));
    let field = Field::new(&role.label).optional(!role.required && !has_rival).help(&role.help);
    let (is_several, prompt) = (role.several, if role.required { "Choose a column" } else { "None" });
    let role = StoredValue::new(role);
    let field = field.problem(move || {
        input
            .edited
            .problem(|place| place.input == Some(input.name()) && place.role.as_ref() == Some(&role.read_value().name))
    });
    let chosen = Memo::new(move |_| input.chosen(&role.read_value().name));
    let choose = move |names| input.choose_columns(&role.get_value(), names);
    if is_several {
        let candidates = Memo::new(move |_| input.candidates(&role.read_value()));
        return field.group(checklist::view(candidates, chosen, Callback::new(choose)));
    }
    let columns = move || -> Choices {
        std::iter::once((String::new(), prompt.to_owned()))
            .chain(input.column_names().into_iter().map(|name| (name.clone(), name)))
            .collect()
    };
    field.select(
        columns,
        move || chosen.read().join(", "),
        move |name| choose(if name.is_empty() { Vec::new() } else { vec![name] }),
    )
}

/// Shown once an error's button, or a plan, has set it.
fn event_field(input: EditedInput) -> impl IntoView {
    let event = Memo::new(move |_| input.given.read().as_ref().and_then(Input::event_label));
    let is_set = Memo::new(move |_| event.read().is_some());
    let set = move |label: String| {
        input.change(|input| input.event = (!label.trim().is_empty()).then(|| label.trim().into()))
    };
    move || {
        is_set.get().then(|| {
            Field::new("Label that means yes")
                .help("Clear it for 1/0, true/false or yes/no.")
                .text(move || event.get().unwrap_or_default(), set)
        })
    }
}
