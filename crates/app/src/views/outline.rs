//! The study's outline: its files, its analyses with their verdicts, and what is running.

use leptos::prelude::*;
use plumbline_schema::format;
use plumbline_study::workers::ReadState;
use plumbline_study::{Focus, Study};

use super::FILE_INPUT;
use super::status::{self, Status};

#[component]
pub(super) fn Outline() -> impl IntoView {
    let study = Study::get();
    let is_busy = Memo::new(move |_| study.is_busy());
    let share_done = Memo::new(move |_| study.file_progress().or_else(|| study.run_progress()));
    let (data, ids) = (Memo::new(move |_| study.data_labels()), Memo::new(move |_| study.analysis_ids()));
    let data_row = move |(name, label): (String, String)| {
        let focus = Focus::Data(name.clone());
        let caption = move || match study.read_state(&name) {
            None if study.is_derived(&name) => "not yet".to_owned(),
            None => "file needed".to_owned(),
            Some(ReadState::Reading(share)) => format!("{:.0}%", 100.0 * share),
            Some(ReadState::Ready(table)) => format::counted(table.inspection.rows as f64, "row"),
            Some(ReadState::Failed(_)) if study.is_derived(&name) => "stopped".to_owned(),
            Some(ReadState::Failed(_)) => "not read".to_owned(),
        };
        row(
            study,
            focus,
            view! { <span class="name" title=label.clone()>{label.clone()}</span><small>{caption}</small> }.into_any(),
        )
    };
    let analysis_row = move |id: String| {
        let (focus, id) = (Focus::Analysis(id.clone()), StoredValue::new(id));
        let state = Memo::new(move |_| Status::of(study, &id.read_value()));
        let title = Memo::new(move |_| study.title_of(&id.read_value()));
        let content = view! {
            {move || state.get().mark()}
            <span class="name" title=title>{title}</span>
            <span class="unseen">{move || format!(": {}", state.get().word())}</span>
            <small>{move || status::caption(study, &id.read_value())}</small>
        };
        row(study, focus, content.into_any())
    };

    view! {
        <nav aria-label="Study">
            <h2>"Data"</h2>
            <For each=move || data.get() key=Clone::clone children=data_row />
            <label class="row add" for=FILE_INPUT>"+ Add files"</label>
            <h2>"Analyses"</h2>
            {row(study, Focus::Summary, view! { <span class="name">"Summary"</span><small>{move || status::tally(study)}</small> }.into_any())}
            <For each=move || ids.get() key=Clone::clone children=analysis_row />
            <button class="row add" on:click=move |_| study.is_choosing_method.set(true)>
                <span class="name">"+ Add analysis"</span><small aria-hidden="true">"Ctrl K"</small>
            </button>
            <Show when=move || is_busy.get()>
                <div class="row busy">
                    <progress aria-label="Progress" max="1" style=("--beat", move || (study.beat.get() % 8).to_string())
                        value=share_done></progress>
                    <small aria-hidden="true">{move || share_done.get().map(status::per_cent)}</small>
                    <button class="link" on:click=move |_| study.cancel()>"Cancel"</button>
                </div>
            </Show>
            <div class="keeping">
                <div class="history">
                    <button class="link" title="Ctrl Z" aria-label="Undo the last change" disabled=move || !study.can_undo() on:click=move |_| study.undo()>"↶ Undo"</button>
                    <button class="link" title="Ctrl Y" aria-label="Redo the change" disabled=move || !study.can_redo() on:click=move |_| study.redo()>"Redo ↷"</button>
                    <small role="status">{move || study.is_exporting().then_some("Preparing the file…")}</small>
                </div>
                <button title="One file with the plan, the data, the results and your notes" on:click=move |_| study.save_study()>"Save study"</button>
                <button title="What to run, without data, for the command line" on:click=move |_| study.save_plan()>"Save plan"</button>
            </div>
        </nav>
    }
}

fn row(study: Study, focus: Focus, content: AnyView) -> AnyView {
    let target = focus.clone();
    let is_current = move || study.focus.with(|current| (*current == focus).then_some("page"));
    view! { <button class="row" aria-current=is_current on:click=move |_| study.focus.set(target.clone())>{content}</button> }.into_any()
}
