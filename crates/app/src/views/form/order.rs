//! Shows the order of labels that will be used, such as grades from best to worst, and lets a person change it.

use leptos::prelude::*;
use plumbline_schema::method::OptionDescription;
use serde_json::Value;

use super::{Edited, option_text};

/// Longer lists are edited as text only.
const MOST_LISTED: usize = 60;

pub(super) fn editor(
    edited: Edited,
    option: StoredValue<OptionDescription>,
    given: Memo<Option<Value>>,
    set: Callback<Option<Value>>,
) -> AnyView {
    let used = move || {
        edited.study.last_run(&edited.id.read_value())?.outcome.ok()?.options.get(&option.read_value().name).cloned()
    };
    let order = Memo::new(move |_| given.get().or_else(used).unwrap_or_default());
    let labels = Memo::new(move |_| {
        order
            .read()
            .as_array()
            .into_iter()
            .flatten()
            .map(|label| option_text::show(&option.read_value(), label))
            .collect::<Vec<_>>()
    });
    let rearrange = move |change: &dyn Fn(&mut Vec<String>)| {
        let mut labels = labels.get();
        change(&mut labels);
        set.run(Some(labels.into()));
    };

    let item = move |label: String| {
        let name = StoredValue::new(label.clone());
        let step = move |by: isize| {
            rearrange(&|labels| {
                let from = labels.iter().position(|other| *other == *name.read_value());
                if let Some((from, to)) =
                    from.and_then(|from| Some((from, from.checked_add_signed(by).filter(|&to| to < labels.len())?)))
                {
                    labels.swap(from, to);
                }
            });
        };
        view! {
            <li>
                <span class="name">{label.clone()}</span>
                <button class="link" aria-label=format!("Move {label} up") on:click=move |_| step(-1)>"↑"</button>
                <button class="link" aria-label=format!("Move {label} down") on:click=move |_| step(1)>"↓"</button>
            </li>
        }
    };
    let listed = move || Some(labels.get()).filter(|labels| labels.len() <= MOST_LISTED).unwrap_or_default();
    view! {
        <input
            type="text"
            aria-label="Labels in order, separated by commas"
            title="Use semicolons instead if a label holds a comma"
            spellcheck="false"
            prop:value=move || option_text::joined(&labels.read())
            on:change=move |event| set.run(option_text::read(&option.get_value(), &event_target_value(&event)))
        />
        <details class="more order">
            <summary>"Rearrange"</summary>
            <ol><For each=listed key=Clone::clone children=item /></ol>
            <button class="link" disabled=move || labels.read().is_empty() on:click=move |_| rearrange(&|labels| labels.reverse())>"Reverse"</button>
            <button class="link" disabled=move || given.read().is_none() on:click=move |_| set.run(None)>"Reset"</button>
        </details>
    }
    .into_any()
}
