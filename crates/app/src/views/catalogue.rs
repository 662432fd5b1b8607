//! The list of methods, to search or to browse by job.

use std::sync::Arc;

use leptos::prelude::*;
use plumbline_schema::method::MethodDescription;
use plumbline_schema::search::Index;
use plumbline_schema::topics::TOPICS;
use plumbline_study::Study;

use super::modal;

#[component]
pub(super) fn Catalogue() -> impl IntoView {
    let study = Study::get();
    let close = Callback::new(move |()| study.is_choosing_method.set(false));
    modal::view("Methods", "catalogue", study.is_choosing_method.into(), close, move || content(study))
}

fn content(study: Study) -> AnyView {
    let search = RwSignal::new(String::new());
    // The place among the topics of the one that is browsed. A search always covers the whole catalogue.
    let topic = RwSignal::new(None::<usize>);
    let close = move || study.is_choosing_method.set(false);
    let index =
        Memo::new_with_compare(move |_| Index::new(study.catalogue.read().iter().map(|method| &**method)), |_, _| true);
    let members = move |topic: Option<usize>| match topic {
        Some(topic) => TOPICS[topic].positions(study.catalogue.read().iter().map(|method| &**method)),
        None => (0..study.catalogue.read().len()).collect(),
    };
    let found = move || {
        let positions = if topic.get().is_some() { members(topic.get()) } else { index.read().find(&search.read()) };
        let catalogue = study.catalogue.read();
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
    let scrolled = NodeRef::<leptos::html::Div>::new();
    let browse = move |own: Option<usize>| {
        topic.set(own);
        scrolled.get_untracked().inspect(|list| list.set_scroll_top(0));
    };
    let topic_button = move |own: Option<usize>| {
        let choose = move |_| {
            search.set(String::new());
            browse(own);
        };
        view! {
            <button aria-pressed=move || (topic.get() == own).to_string() on:click=choose>
                <span>{own.map_or("All methods", |topic| TOPICS[topic].title)}</span>
                <small aria-hidden="true">{move || members(own).len()}</small>
            </button>
        }
    };
    let topics = std::iter::once(None).chain((0..TOPICS.len()).map(Some));

    view! {
        <div class="search">
            <input type="search" aria-label="Search the methods" placeholder="Search by name or question: Gini, backtest, buffer…" bind:value=search on:input=move |_| browse(None) on:keydown=add_first />
            <button on:click=move |_| close()>"Close"</button>
        </div>
        <div class="topics" role="group" aria-label="Browse by job">{topics.map(topic_button).collect_view()}</div>
        <div class="methods" node_ref=scrolled>{list}</div>
    }
    .into_any()
}
