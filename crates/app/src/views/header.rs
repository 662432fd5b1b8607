use leptos::prelude::*;
use serde::Serialize;

use crate::browser;
use crate::study::{Focus, Study};

#[component]
pub(super) fn Header() -> impl IntoView {
    let study = Study::get();
    let title = Memo::new(move |_| study.with_plan(|plan| plan.title.clone()));
    let has_study = Memo::new(move |_| !study.is_empty());
    let file_name = move |what: &str| format!("{}.{what}.json", browser::slug(&title.get()));
    let save_plan = move |_| {
        study.with_plan(|plan| save_json(&file_name("plan"), plan));
        study.mark_plan_saved();
    };
    Effect::new(move || {
        document().set_title(
            &title.with(|title| if title.is_empty() { "Plumbline".to_owned() } else { format!("{title} · Plumbline") }),
        )
    });

    view! {
        <header>
            <span class="brand"><img src="icon.svg" alt="" width="20" height="20" />"Plumbline"</span>
            <button class="study-title" hidden=move || !has_study.get() on:click=move |_| study.focus.set(Focus::Summary)>
                {move || Some(title.get()).filter(|title| !title.is_empty()).unwrap_or_else(|| "Untitled study".to_owned())}
            </button>
            <small class="promise">"Your data never leaves this browser"</small>
            <div class="actions">
                <button disabled=move || !has_study.get() on:click=save_plan>"Save plan"</button>
                <button disabled=move || !study.has_results() on:click=move |_| save_json(&file_name("results"), &study.results())>
                    "Download results"
                </button>
                <button class="primary" disabled=move || !study.can_run() on:click=move |_| study.run_all()>"Run all"</button>
            </div>
        </header>
    }
}

fn save_json(name: &str, value: &impl Serialize) {
    if let Ok(text) = serde_json::to_string_pretty(value) {
        browser::save_text(name, "application/json", &(text + "\n"));
    }
}
