//! The searchable list of methods.

use std::sync::Arc;

use leptos::prelude::*;
use plumbline_schema::method::MethodDescription;
use plumbline_schema::search::Index;

use super::modal;
use crate::study::Study;

#[component]
pub(super) fn Catalogue() -> impl IntoView {
    let study = Study::get();
    let close = Callback::new(move |()| study.is_choosing_method.set(false));
    modal::view("Methods", "catalogue", study.is_choosing_method.into(), close, move || content(study))
}

fn content(study: Study) -> AnyView {
    let search = RwSignal::new(String::new());
    let close = move || study.is_choosing_method.set(false);
    let index =
        Memo::new_with_compare(move |_| Index::new(study.catalogue.read().iter().map(|method| &**method)), |_, _| true);
    let found = move || {
        let (positions, catalogue) = (index.read().find(&search.read()), study.catalogue.read());
        positions.into_iter().filter_map(|position| catalogue.get(position).cloned()).collect::<Vec<_>>()
    };
    let add = move |method: &MethodDescription| {
        close();
        study.add_method(method);
    };
    let entry = move |method: &Arc<MethodDescription>| {
        let (chosen, shown) = (Arc::clone(method), Arc::clone(method));
        let show_example = move |_| {
            close();
            study.add_example(shown.example.clone());
        };
        view! {
            <li>
                <button class="method" on:click=move |_| add(&chosen)><b>{method.title.clone()}</b><span>{method.question.clone()}</span></button>
                <button class="link" aria-label=format!("Example of {}", method.title) on:click=show_example>"Example"</button>
            </li>
        }
    };
    let list = move || match found() {
        _ if study.catalogue.read().is_empty() => view! { <p class="soft">"Loading the methods…"</p> }.into_any(),
        methods if methods.is_empty() => {
            view! { <p class="soft">"No method matches. Try fewer words, or another name for the test."</p> }.into_any()
        }
        methods => {
            let families = methods.chunk_by(|left, right| left.family == right.family);
            families.map(|family| view! { <h2>{family[0].family.clone()}</h2><ul>{family.iter().map(entry).collect_view()}</ul> }).collect_view().into_any()
        }
    };
    let add_first = move |event: leptos::ev::KeyboardEvent| {
        if let Some(first) = found().first().filter(|_| event.key() == "Enter" && !search.read().trim().is_empty()) {
            event.prevent_default();
            add(first);
        }
    };

    view! {
        <div class="search">
            <input type="search" aria-label="Search the methods" placeholder="Search by name or question: Gini, backtest, buffer…" bind:value=search on:keydown=add_first />
            <button on:click=move |_| close()>"Close"</button>
        </div>
        <div class="methods">{list}</div>
    }
    .into_any()
}
