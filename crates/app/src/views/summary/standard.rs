//! The study's policy and its earlier studies: their settings, and what the summary says of them.

use leptos::prelude::*;
use plumbline_schema::format;
use plumbline_schema::history::{Earlier, study_changes};
use plumbline_study::Study;

use crate::views::{FILE_INPUT, comparing, policy};

pub(super) fn policy_settings(study: Study) -> AnyView {
    let is_editing = RwSignal::new(false);
    let in_force = Memo::new(move |_| study.policy());
    let state = move || {
        match in_force.get() {
        Some(policy) => view! {
            <p class="prose"><b>{policy.title()}</b></p>
            <small>{format::counted(policy.limits.len() as f64, "limit")}</small>
            <div class="links">
                <button class="link" on:click=move |_| is_editing.set(true)>"Edit the policy"</button>
                <button class="link" on:click=move |_| study.set_policy(None)>"Remove the policy"</button>
            </div>
        }
        .into_any(),
        None => view! {
            <small>"Each method judges by its own rule. For the bank's own limits, drop its policy file here."</small>
            <div class="links"><button class="link" on:click=move |_| is_editing.set(true)>"Write a policy"</button></div>
        }
        .into_any(),
    }
    };
    view! { <h2>"Policy"</h2><div class="standard">{state}</div>{policy::dialog(study, is_editing)} }.into_any()
}

pub(super) fn history_settings(study: Study) -> AnyView {
    let is_starting = RwSignal::new(false);
    let caption = |earlier: &Earlier| match earlier.kept {
        Some(_) => earlier.file_name().to_owned(),
        None => format!("{} is needed", earlier.file_name()),
    };
    let entries = Memo::new(move |_| {
        study.with_plan(|plan| plan.earlier.iter().map(|it| (it.label.clone(), caption(it))).collect::<Vec<_>>())
    });
    let row = move |(position, (label, caption)): (usize, (String, String))| {
        let move_up = move |_| study.edit(|plan| plan.earlier.swap(position - 1, position));
        let remove = move |_| study.edit(|plan| drop(plan.earlier.remove(position)));
        let (is_first, older) = (position == 0, format!("Make {label} older"));
        view! {
            <li>
                <span class="name" title=caption.clone()><b>{label.clone()}</b>" "<small>{caption.clone()}</small></span>
                <button class="link" hidden=is_first aria-label=older on:click=move_up>"Older"</button>
                <button class="link" aria-label=format!("Remove {label}") on:click=remove>"Remove"</button>
            </li>
        }
    };
    view! {
        <h2>"Earlier studies"</h2>
        <div class="standard">
            <ul aria-label="Earlier studies">{move || entries.get().into_iter().enumerate().map(row).collect_view()}</ul>
            <small>{move || if entries.read().is_empty() {
                "Drop an earlier study or its results here, to see what has changed."
            } else {
                "Changes are measured from the last in this list."
            }}</small>
            <div class="links">
                <button disabled=move || !study.has_results() on:click=move |_| is_starting.set(true)>"Start the next review"</button>
            </div>
        </div>
        {comparing::next_review_dialog(study, is_starting)}
    }
    .into_any()
}

/// What keeps the policy or the history from being applied.
pub(super) fn problems(study: Study) -> AnyView {
    let problem = Memo::new(move |_| study.policy_problem());
    let needed = Memo::new(move |_| {
        study.with_plan(|plan| format::list(plan.earlier.iter().filter(|it| it.kept.is_none()).map(Earlier::file_name)))
    });
    view! {
        {move || problem.get().map(|problem| view! { <div class="finding error" role="alert"><p>{problem}</p></div> })}
        <Show when=move || !needed.read().is_empty()>
            <div class="finding idle">
                <p>"To show what has changed, this plan needs " <b>{needed}</b> ". Drop it here, or " <label class="link" for=FILE_INPUT>"look for it"</label> "."</p>
            </div>
        </Show>
    }
    .into_any()
}

/// What differs from the latest earlier study in the study as a whole.
pub(super) fn changes(study: Study) -> AnyView {
    let sentences =
        Memo::new(move |_| study.with_catalogue(|describe| study.with_plan(|plan| study_changes(plan, describe))));
    (move || crate::views::result::changes::list(sentences.get())).into_any()
}
