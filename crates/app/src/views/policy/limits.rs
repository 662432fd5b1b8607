//! The limits of a policy, each on a figure that is chosen by its label.

use leptos::prelude::*;
use plumbline_schema::format::Unit;
use plumbline_schema::policy::{Limit, Measure, threshold_in_words};
use plumbline_schema::results;

use super::Draft;
use crate::views::fields::{Choices, Field};
use crate::views::form::option_text::typed_number;

/// One limit of the draft, by its position.
#[derive(Clone, Copy)]
struct Edited {
    draft: Draft,
    position: usize,
    limit: Memo<Limit>,
}

pub(super) fn view(draft: Draft) -> AnyView {
    let add = move |_| {
        let latest = draft.policy.read().limits.last().map(|limit| limit.method.clone());
        let mut limit = Limit::default();
        choose_method(
            draft,
            &mut limit,
            latest.or_else(|| draft.methods().into_iter().next().map(|(id, _)| id)).unwrap_or_default(),
        );
        draft.policy.write().limits.push(limit);
    };
    let row = move |position: usize| {
        let limit = Memo::new(move |_| draft.policy.read().limits.get(position).cloned().unwrap_or_default());
        Edited { draft, position, limit }.view()
    };
    view! {
        <h3>"Limits"</h3>
        <For each=move || 0..draft.policy.read().limits.len() key=|position| *position children=row />
        <button class="link" on:click=add>"+ Add a limit"</button>
    }
    .into_any()
}

fn figures_of(draft: Draft, method: &str) -> Vec<results::Field> {
    draft.study.method(method).map(|method| method.figures.clone()).unwrap_or_default()
}

/// The figure and the needs of one method mean nothing in another.
fn choose_method(draft: Draft, limit: &mut Limit, method: String) {
    limit.figure = figures_of(draft, &method).into_iter().next().map(|figure| figure.name).unwrap_or_default();
    limit.needs.clear();
    limit.method = method;
}

/// A number that may be left out. Text that is no number changes nothing, and says so.
fn number_field(label: &str, unit: Signal<Unit>, value: Signal<Option<f64>>, set: Callback<Option<f64>>) -> AnyView {
    let problem = RwSignal::new(None);
    let shown = move || value.get().map(|number| threshold_in_words(number, unit.get())).unwrap_or_default();
    let change = move |text: String| {
        let is_per_cent = matches!(unit.get(), Unit::Percent | Unit::Rate) && !text.contains('%');
        let number = match typed_number(&text) {
            // As in an analysis's form, a bare number beyond 1 in a field of per cent is per cent.
            Some(number) if is_per_cent && number.abs() > 1.0 => typed_number(&format!("{text}%")),
            other => other,
        };
        let is_understood = number.is_some() || text.trim().is_empty();
        problem.set((!is_understood).then(|| format!("\"{text}\" is not a number.")));
        if is_understood {
            set.run(number);
        }
    };
    Field::new(label).problem(move || problem.get()).text(shown, change)
}

impl Edited {
    fn change(self, change: impl FnOnce(&mut Limit)) {
        if let Some(limit) = self.draft.policy.write().limits.get_mut(self.position) {
            change(limit);
        }
    }

    fn figures(self) -> Vec<results::Field> {
        figures_of(self.draft, &self.limit.read().method)
    }

    fn unit_of(self, name: &str) -> Unit {
        self.figures().iter().find(|figure| figure.name == name).map(|figure| figure.unit).unwrap_or_default()
    }

    fn view(self) -> AnyView {
        let Self { draft, position, limit } = self;
        let figures = move || self.figures().into_iter().map(|figure| (figure.name, figure.label)).collect();
        let measures = || Measure::ALL.map(|measure| (measure.label().to_owned(), measure.label().to_owned())).to_vec();
        let set_measure = move |label: String| {
            let chosen = Measure::ALL.into_iter().find(|measure| measure.label() == label);
            self.change(|limit| limit.of = chosen.unwrap_or_default());
        };
        let set_group = move |group: String| {
            self.change(|limit| limit.group = (!group.trim().is_empty()).then(|| group.trim().to_owned()));
        };
        let name = format!("Limit {}", position + 1);
        view! {
            <fieldset class="limit">
                <legend>{name.clone()}</legend>
                {Field::new("Method").select(move || draft.methods(), move || limit.read().method.clone(), move |method| self.change(|limit| choose_method(draft, limit, method)))}
                {Field::new("Figure").select(figures, move || limit.read().figure.clone(), move |figure| self.change(|limit| limit.figure = figure))}
                {Field::new("Judge its").select(measures, move || limit.read().of.label().to_owned(), set_measure)}
                {Field::new("Group").placeholder(|| "Every group".to_owned()).text(move || limit.read().group.clone().unwrap_or_default(), set_group)}
                {self.threshold("Warn below", |limit| &mut limit.warn_below)}
                {self.threshold("Fail below", |limit| &mut limit.fail_below)}
                {self.threshold("Warn above", |limit| &mut limit.warn_above)}
                {self.threshold("Fail above", |limit| &mut limit.fail_above)}
                {self.needs()}
                <button class="link" aria-label=format!("Remove {}", name.to_lowercase()) on:click=move |_| drop(draft.policy.write().limits.remove(position))>"Remove"</button>
            </fieldset>
        }
        .into_any()
    }

    fn threshold(self, label: &str, place: fn(&mut Limit) -> &mut Option<f64>) -> AnyView {
        let unit = Signal::derive(move || self.limit.with(|limit| limit.of.unit(self.unit_of(&limit.figure))));
        let value = Signal::derive(move || *place(&mut self.limit.get()));
        number_field(label, unit, value, Callback::new(move |number| self.change(|limit| *place(limit) = number)))
    }

    /// A field for each value that the limit needs, and a list from which to add another.
    fn needs(self) -> AnyView {
        let need = move |name: String| {
            let figure = untrack(|| self.figures()).into_iter().find(|figure| figure.name == name);
            let (label, unit) =
                figure.map_or_else(|| (name.clone(), Unit::Number), |figure| (figure.label, figure.unit));
            let name = StoredValue::new(name);
            let value = Signal::derive(move || self.limit.read().needs.get(&*name.read_value()).copied());
            let set = move |least: Option<f64>| {
                self.change(|limit| match least {
                    Some(least) => _ = limit.needs.insert(name.get_value(), least),
                    None => _ = limit.needs.shift_remove(&name.get_value()),
                });
            };
            number_field(&format!("{label}: at least"), Signal::stored(unit), value, Callback::new(set))
        };
        let names = Memo::new(move |_| self.limit.read().needs.keys().cloned().collect::<Vec<_>>());
        let others = move || -> Choices {
            let is_free = |figure: &results::Field| !figure.name.contains('.') && !names.read().contains(&figure.name);
            let free = self.figures().into_iter().filter(is_free).map(|figure| (figure.name, figure.label));
            std::iter::once((String::new(), "Nothing more".to_owned())).chain(free).collect()
        };
        let add =
            move |name: String| self.change(|limit| limit.needs.extend((!name.is_empty()).then_some((name, 1.0))));
        view! {
            <For each=move || names.get() key=Clone::clone children=need />
            {Field::new("Needs enough").select(others, String::new, add)}
        }
        .into_any()
    }
}
