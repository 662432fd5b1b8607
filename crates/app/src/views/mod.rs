//! The page's frame: header, outline, and whatever is in focus.

mod catalogue;
mod comparing;
mod data;
mod fields;
mod form;
mod header;
mod kept;
mod modal;
mod outline;
mod policy;
mod result;
mod scale;
mod screen;
mod share;
mod status;
mod summary;
mod verify;
mod welcome;

use leptos::ev;
use leptos::prelude::*;
use plumbline_schema::link;
use plumbline_study::browser;
use plumbline_study::{Focus, NoticeKind, Study};
use wasm_bindgen::JsCast;

/// Labels anywhere on the page open the one file input through this id.
const FILE_INPUT: &str = "file-input";

#[component]
pub(crate) fn Workbench() -> impl IntoView {
    let study = Study::provide();
    screen::Screen::provide();
    study.spawn(study.prepare());
    let is_dragging = listen_for_files(study);
    listen_for_keys_and_leaving(study);
    let is_empty = Memo::new(move |_| study.is_empty());
    let add_files = move |event: ev::Event| {
        let input: web_sys::HtmlInputElement = event_target(&event);
        study.add_files(browser::files(input.files()));
        // So that choosing the same file again counts as a change.
        input.set_value("");
    };

    view! {
        <div class="workbench" class:empty=is_empty class:dragging=is_dragging>
            <header::Header />
            <input id=FILE_INPUT class="hidden-input" type="file" multiple aria-label="Add files" on:change=add_files />
            {move || if is_empty.get() { view! { <welcome::Welcome /> }.into_any() } else { study_view(study) }}
            <Notices />
            <catalogue::Catalogue />
            {share::question(study)}
            {comparing::offer_dialog(study)}
            {verify::dialog(study)}
        </div>
    }
}

/// The outline, and whatever is in focus.
fn study_view(study: Study) -> AnyView {
    // Another study gets new views, even where its focus has the same name.
    let focus = Memo::new(move |_| (study.focus.get(), study.id()));
    let in_focus = move || match focus.get().0 {
        Focus::Summary => view! { <summary::Summary /> <summary::StudySettings /> }.into_any(),
        Focus::Data(name) => view! { <data::DataView name /> }.into_any(),
        Focus::Analysis(id) => view! { <result::ResultView id=id.clone() /> <form::Form id /> }.into_any(),
    };
    view! { <outline::Outline /> {in_focus} }.into_any()
}

#[component]
fn Notices() -> impl IntoView {
    let study = Study::get();
    view! {
        <div class="notices">
            <For each=move || study.notices() key=Clone::clone let:notice>
                <div class="notice" class:problem=notice.kind == NoticeKind::Problem role=if notice.kind == NoticeKind::Problem { "alert" } else { "status" }>
                    <p>{notice.text.clone()}</p>
                    {(notice.kind == NoticeKind::Undoable).then(|| view! { <button class="link" on:click=move |_| study.undo()>"Undo"</button> })}
                    <button class="link" on:click={ let notice = notice.clone(); move |_| study.dismiss(&notice) }>"Dismiss"</button>
                </div>
            </For>
        </div>
    }
}

/// Files may be dropped anywhere, and cells pasted anywhere but in a field. Gives whether files are being dragged.
fn listen_for_files(study: Study) -> RwSignal<bool> {
    let is_dragging = RwSignal::new(false);
    let has_files =
        |event: &ev::DragEvent| event.data_transfer().is_some_and(|data| data.types().includes(&"Files".into(), 0));
    window_event_listener(ev::dragover, move |event| {
        if has_files(&event) {
            event.prevent_default();
            is_dragging.set(true);
        }
    });
    window_event_listener(ev::dragleave, move |event| {
        is_dragging.set(event.related_target().is_some() && has_files(&event))
    });
    window_event_listener(ev::drop, move |event| {
        if has_files(&event) {
            event.prevent_default();
            is_dragging.set(false);
            study.add_files(browser::files(event.data_transfer().and_then(|data| data.files())));
        }
    });

    window_event_listener(ev::paste, move |event| {
        let text = event
            .unchecked_ref::<web_sys::ClipboardEvent>()
            .clipboard_data()
            .and_then(|data| data.get_data("text/plain").ok());
        let Some(text) = text.filter(|_| !is_in_field(&event)) else { return };
        if let Some(fragment) = link::fragment_in(&text).filter(|_| !is_table(&text)) {
            study.follow_link(fragment);
        } else if text.trim().contains('\n') {
            let is_taken =
                |name: &String| study.with_plan(|plan| plan.data.values().any(|entry| entry.file_name() == name));
            let name =
                (1..).map(|number| format!("pasted_{number}.txt")).find(|name| !is_taken(name)).unwrap_or_default();
            study.add_files(browser::file(&text.into(), &name).into_iter().collect());
        }
    });
    is_dragging
}

/// Cells may hold a link too. Unlike prose, they have as many separators on every line.
fn is_table(text: &str) -> bool {
    let lines: Vec<&str> = text.trim().lines().collect();
    let is_even = |separator: char| {
        let count = |line: &str| line.matches(separator).count();
        count(lines[0]) > 0 && lines.iter().all(|line| count(line) == count(lines[0]))
    };
    lines.len() > 2 && ['\t', ',', ';'].into_iter().any(is_even)
}

fn is_in_field(event: &ev::Event) -> bool {
    let target = event.target().and_then(|target| target.dyn_into::<web_sys::Element>().ok());
    target.is_some_and(|target| target.matches("textarea, input:not([type=file], [type=checkbox])").unwrap_or(false))
}

fn listen_for_keys_and_leaving(study: Study) {
    window_event_listener(ev::keydown, move |event| {
        match event.key().to_lowercase().as_str() {
            _ if !event.ctrl_key() && !event.meta_key() => return,
            "k" => study.is_choosing_method.set(true),
            // A field has an undo of its own.
            _ if is_in_field(&event) => return,
            "z" if !event.shift_key() => study.undo(),
            "z" | "y" => study.redo(),
            _ => return,
        }
        event.prevent_default();
    });
    window_event_listener(ev::beforeunload, move |event| {
        if study.has_unsaved_plan() {
            event.prevent_default();
        }
    });
}
