//! Sharing a plan as a link, and being asked before a link replaces the study.

use leptos::prelude::*;
use plumbline_schema::error::Result;
use plumbline_schema::format;
use plumbline_schema::link::SharedPlan;
use plumbline_study::Study;
use plumbline_study::browser;

use super::modal;

/// Mail programs and chat windows tend to cut links past about this length.
const SAFE_CHARACTERS: usize = 2000;

pub(super) fn dialog(is_open: RwSignal<bool>) -> AnyView {
    modal::view("Share plan", "sheet", is_open.into(), Callback::new(move |()| is_open.set(false)), move || {
        content(is_open)
    })
}

fn content(is_open: RwSignal<bool>) -> AnyView {
    let (study, with_notes) = (Study::get(), RwSignal::new(false));
    let (made, copied) = (RwSignal::new(None::<Result<(String, Option<SharedPlan>)>>), RwSignal::new(""));
    let link = move || made.get().and_then(Result::ok).map(|(link, _)| link);
    let copy = move || {
        let Some(link) = untrack(link) else { return };
        wasm_bindgen_futures::spawn_local(async move {
            let is_copied = browser::copy(&link, None).await;
            copied.try_set(if is_copied { "The link is on the clipboard." } else { "Select the link and copy it." });
        });
    };
    Effect::new(move || {
        let chosen = with_notes.get();
        (*made.write(), *copied.write()) = (None, "");
        wasm_bindgen_futures::spawn_local(async move {
            let link = study.link(chosen).await;
            if with_notes.try_get_untracked() == Some(chosen) {
                made.set(Some(link));
                copy();
            }
        });
    });
    let carried = move || match made.get() {
        None => view! { <p class="soft">"Taking the files' fingerprints…"</p> }.into_any(),
        Some(Err(error)) => view! { <p class="finding error" role="alert">{error.message}</p> }.into_any(),
        Some(Ok((_, None))) => {
            view! { <p>"The link only names this demo, and opens straight to its results."</p> }.into_any()
        }
        Some(Ok((_, Some(shared)))) => contents(study, &shared),
    };
    let select = |event: leptos::ev::FocusEvent| event_target::<web_sys::HtmlInputElement>(&event).select();
    let caution = move || match link()? {
        link if !link.starts_with("http") => Some(
            "This copy is not on a web server, so the recipient opens their own and pastes the link onto the page.",
        ),
        link if link.len() > SAFE_CHARACTERS => {
            Some("Some mail programs cut a link this long. If it arrives damaged, send the plan as a file.")
        }
        _ => None,
    };
    view! {
        <div>
            <h2>"Share plan"</h2>
            <p class="soft">"The link carries no rows and no results. The plan is in the part that a browser never sends to the host."</p>
            <div class="link-row">
                <input type="text" readonly aria-label="Link" prop:value=move || link().unwrap_or_default() on:focus=select />
                <button class="primary" disabled=move || link().is_none() on:click=move |_| copy()>"Copy link"</button>
            </div>
            <p role="status"><small>{copied} " " {caution}</small></p>
            <label class="tick"><input type="checkbox" bind:checked=with_notes />"Include my notes and assessment"</label>
            {carried}
            <div class="dialog-actions"><button on:click=move |_| is_open.set(false)>"Close"</button></div>
        </div>
    }
    .into_any()
}

fn contents(study: Study, shared: &SharedPlan) -> AnyView {
    let plan = &shared.plan;
    let all = |items: Vec<String>| {
        let distinct: indexmap::IndexSet<String> = items.into_iter().filter(|item| !item.is_empty()).collect();
        if distinct.is_empty() { "None".to_owned() } else { Vec::from_iter(distinct).join(", ") }
    };
    let inputs = || plan.analyses.iter().flat_map(|analysis| analysis.inputs.values());
    let set_columns = plan.data.values().flat_map(|entry| entry.read.columns.keys().cloned());
    let titles = plan.analyses.iter().map(|analysis| analysis.title.clone());
    let notes = plan.analyses.iter().filter(|analysis| !analysis.note.is_empty()).count();
    let words = [
        (!plan.description.is_empty()).then(|| "the description".to_owned()),
        (plan.assessment != Default::default()).then(|| "the assessment".to_owned()),
        (plan.report.cover != Default::default()).then(|| "the report's cover".to_owned()),
        (notes > 0).then(|| format::counted(notes as f64, "note")),
    ];
    let rows = [
        ("Titles", all(std::iter::once(plan.title.clone()).chain(titles).collect())),
        ("Analyses", format!("{}, with their options and any labels in those", plan.analyses.len())),
        (
            "File names and fingerprints",
            all(plan.data.values().filter_map(|entry| entry.file().map(str::to_owned)).collect()),
        ),
        ("Column names", all(study.used_columns().into_iter().map(|column| column.name).chain(set_columns).collect())),
        ("Filters", all(inputs().flat_map(|input| &input.conditions).map(ToString::to_string).collect())),
        ("Policy, with its limits", all(plan.policy.iter().map(|policy| policy.title()).collect())),
        ("Names of earlier studies", all(plan.earlier.iter().map(|earlier| earlier.file.clone()).collect())),
        ("Your words", format::capitalised(&all(words.into_iter().flatten().collect()))),
    ];
    view! {
        <h3>"What it carries"</h3>
        <dl class="carried">{rows.map(|(name, value)| view! { <dt>{name}</dt><dd>{value}</dd> }).collect_view()}</dl>
        <details class="more"><summary>"Show all of it"</summary><pre tabindex="0">{serde_json::to_string_pretty(shared).unwrap_or_default()}</pre></details>
    }
    .into_any()
}

pub(super) fn question(study: Study) -> AnyView {
    let content = move || {
        let title = study.pending_title().filter(|title| !title.is_empty());
        let what = title.map_or("another study".to_owned(), |title| format!("\"{}\"", format::shortened(&title, 120)));
        view! {
            <div>
                <h2>"Replace the open study?"</h2>
                <p>"This address opens " {what} " in its place. Undo brings the open one back."</p>
                <div class="dialog-actions">
                    <button on:click=move |_| study.answer_pending(false)>"Keep my study"</button>
                    <button class="primary" on:click=move |_| study.answer_pending(true)>"Open the link"</button>
                </div>
            </div>
        }
        .into_any()
    };
    let is_open = Signal::derive(move || study.pending_title().is_some());
    modal::view(
        "Replace the open study?",
        "sheet",
        is_open,
        Callback::new(move |()| study.answer_pending(false)),
        content,
    )
}
