//! What the browser keeps on this computer, and the controls over that.

use leptos::prelude::*;
use plumbline_study::browser;
use plumbline_study::storage::{self, Failure, Record};
use plumbline_study::{Saving, Study, files_of};

use super::modal;

const MAY_BE_CLEARED: &str = "This browser has not agreed to keep its storage for good, and may clear it when space is short or after a week without a visit. Use \"Save study\" for work that must last.";

/// In the header: whether the open study is safe. It opens the controls.
#[component]
pub(super) fn SavingState() -> impl IntoView {
    let (study, is_open) = (Study::get(), RwSignal::new(false));
    let words = move || match study.saving() {
        Saving::Unneeded => "",
        Saving::Off => "Not saved on this computer",
        Saving::Busy => "Saving…",
        Saving::Done => "Saved on this computer",
        Saving::WithoutLongResult => "Saved without a long result",
        Saving::WithoutData => "Saved without its data",
        Saving::Failed(Failure::Full) => "Not saved: storage is full",
        Saving::Failed(Failure::Blocked) => "Not saved: storage is blocked",
        Saving::Failed(_) => "Not saved: storage has failed",
    };
    let is_at_risk =
        move || matches!(study.saving(), Saving::WithoutLongResult | Saving::WithoutData | Saving::Failed(_));
    let caution = move || (study.saving() == Saving::Done && !study.is_storage_lasting.get()).then_some(MAY_BE_CLEARED);
    let content = move || {
        view! { <div><Kept is_dialog=true /><p class="soft">{caution}</p><div class="dialog-actions"><button on:click=move |_| is_open.set(false)>"Close"</button></div></div> }.into_any()
    };
    let id = Memo::new(move |_| study.id());
    Effect::new(move || is_open.set(id.with(|_| false)));
    view! {
        <button class="saving" class:at-risk=is_at_risk title=caution hidden=move || words().is_empty() on:click=move |_| is_open.set(true)>{words}</button>
        {modal::view("Studies on this computer", "sheet", is_open.into(), Callback::new(move |()| is_open.set(false)), content)}
    }
}

/// On the first screen it has a heading only if there is something to list.
#[component]
pub(super) fn Kept(is_dialog: bool) -> impl IntoView {
    let (study, records, is_blocked) = (Study::get(), RwSignal::new(Vec::<Record>::new()), RwSignal::new(false));
    let list = move || async move {
        let found = storage::records().await;
        is_blocked.try_set(found.is_err());
        records.try_set(found.unwrap_or_default());
    };
    wasm_bindgen_futures::spawn_local(list());
    let erase = move |id: Option<String>| {
        let what = if id.is_some() { "this study, with its data," } else { "every study, with its data," };
        if window()
            .confirm_with_message(&format!("Erase {what} from this browser? Files that you saved are not touched."))
            == Ok(true)
        {
            wasm_bindgen_futures::spawn_local(async move {
                study.erase_saved(id).await;
                list().await;
            });
        }
    };
    let row = move |record: Record| {
        let files = Some(files_of(&record)).filter(|files| *files != record.title);
        let Record { id, title, saved, .. } = record;
        let (id, title) = (StoredValue::new(id), if title.is_empty() { "Untitled study".to_owned() } else { title });
        view! {
            <li>
                <button class="link name" on:click=move |_| study.open(format!("#study={}", id.get_value()))>{title.clone()}</button>
                <small class="files">{files}</small>
                <small>{browser::local_time(saved)}</small>
                <button class="link" aria-label=format!("Erase {title}") on:click=move |_| erase(Some(id.get_value()))>"Erase"</button>
            </li>
        }
    };
    let explanation = move || match (is_blocked.get(), study.is_autosaving.get()) {
        (true, _) => "This browser blocks storage, so nothing is kept. Use \"Save study\" to keep your work.",
        (_, true) => "With their data, in this browser only, so that a reload loses nothing.",
        (_, false) => "Nothing more is stored, and a reload loses the open study.",
    };
    view! {
        <section class="kept" aria-label="Studies on this computer">
            <div class="section-head" hidden=move || !is_dialog && records.read().is_empty()>
                <h2>"Studies on this computer"</h2>
                <button class="link" hidden=move || records.read().is_empty() on:click=move |_| erase(None)>"Erase all"</button>
            </div>
            <ul>{move || records.get().into_iter().map(row).collect_view()}</ul>
            <p>
                <label class="tick">
                    <input type="checkbox" prop:checked=study.is_autosaving on:change=move |event| study.set_autosaving(event_target_checked(&event)) />
                    "Keep studies on this computer"
                </label>
                <small>{explanation}</small>
            </p>
        </section>
    }
}
