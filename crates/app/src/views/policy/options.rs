//! A policy's default options, by method.

use leptos::prelude::*;
use plumbline_schema::method::OptionDescription;
use serde_json::Value;

use super::Draft;
use crate::views::fields::{Choices, Field};
use crate::views::form::option_text;

pub(super) fn view(draft: Draft) -> AnyView {
    let with_options = Memo::new(move |_| draft.policy.read().options.keys().cloned().collect::<Vec<_>>());
    let others = move || -> Choices {
        let has_options = |id: &str| draft.study.method(id).is_some_and(|method| !method.options.is_empty());
        let free = draft.methods().into_iter().filter(|(id, _)| has_options(id) && !with_options.read().contains(id));
        std::iter::once((String::new(), "Choose a method".to_owned())).chain(free).collect()
    };
    let add = move |id: String| draft.policy.write().options.extend((!id.is_empty()).then(|| (id, Default::default())));
    view! {
        <h3>"Default options"</h3>
        <small>"They go before a method's own defaults. An analysis that sets another value is marked as a departure."</small>
        <For each=move || with_options.get() key=Clone::clone children=move |id| of_method(draft, id) />
        <div class="group-choice">{Field::new("Set options for").select(others, String::new, add)}</div>
    }
    .into_any()
}

fn of_method(draft: Draft, id: String) -> AnyView {
    let method = untrack(|| draft.study.method(&id));
    let title = method.as_ref().map_or_else(|| id.clone(), |method| method.title.clone());
    let id = StoredValue::new(id);
    let fields = method.iter().flat_map(|method| &method.options).map(|option| field(draft, id, option)).collect_view();
    let remove = move |_| drop(draft.policy.write().options.shift_remove(&id.get_value()));
    view! {
        <fieldset class="defaults">
            <legend>{title.clone()}</legend>
            {fields}
            <button class="link" aria-label=format!("Remove the options for {title}") on:click=remove>"Remove"</button>
        </fieldset>
    }
    .into_any()
}

/// An empty field leaves the method's own default in force.
fn field(draft: Draft, id: StoredValue<String>, option: &OptionDescription) -> AnyView {
    let (field, usual) = (Field::new(&option.label), option_text::show(option, &option.default));
    let offered = option_text::choices(option);
    let option = StoredValue::new(option.clone());
    let text = move || {
        let (policy, option) = (draft.policy.read(), option.read_value());
        let given = policy.options.get(&*id.read_value()).and_then(|options| options.get(&option.name));
        option_text::show(&option, given.unwrap_or(&Value::Null))
    };
    let set = move |text: String| {
        let (mut policy, option) = (draft.policy.write(), option.get_value());
        let options = policy.options.entry(id.get_value()).or_default();
        match option_text::read(&option, &text) {
            Some(value) => _ = options.insert(option.name, value),
            None => _ = options.shift_remove(&option.name),
        }
    };
    if offered.is_empty() {
        return field.placeholder(move || usual.clone()).text(text, set);
    }
    let offered: Choices = std::iter::once((String::new(), "The method's default".to_owned())).chain(offered).collect();
    field.select(move || offered.clone(), text, set)
}
