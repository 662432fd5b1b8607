use leptos::prelude::*;
use plumbline_render::ecb_sources;
use plumbline_schema::errand::ReportKind;
use plumbline_study::{Focus, Study};

use super::kept::SavingState;
use super::share;

#[component]
pub(super) fn Header() -> impl IntoView {
    let (study, is_sharing) = (Study::get(), RwSignal::new(false));
    let title = Memo::new(move |_| study.with_plan(|plan| plan.title.trim().to_owned()));
    let has_study = Memo::new(move |_| !study.is_empty());
    let lacks_results = Memo::new(move |_| !study.has_results());
    let is_for_ecb = Memo::new(move |_| study.with_plan(|plan| !ecb_sources::frameworks(plan).is_empty()));
    Effect::new(move || {
        document().set_title(
            &title.with(|title| if title.is_empty() { "Plumbline".to_owned() } else { format!("{title} · Plumbline") }),
        )
    });

    view! {
        <header>
            <span class="brand">"Plumbline"</span>
            <button class="study-title" hidden=move || !has_study.get() on:click=move |_| study.focus.set(Focus::Summary)>
                {move || Some(title.get()).filter(|title| !title.is_empty()).unwrap_or_else(|| "Untitled study".to_owned())}
            </button>
            <SavingState />
            <small class="promise">"Your data never leaves this browser"</small>
            <div class="actions">
                <button disabled=move || !study.can_run() on:click=move |_| is_sharing.set(true)>"Share plan"</button>
                <button title="Every figure, as JSON" disabled=lacks_results on:click=move |_| study.save_results()>"Download results"</button>
                <div class="joined" role="group" aria-label="Report">
                    <button title="One HTML file, which also prints to PDF" disabled=lacks_results on:click=move |_| study.save_report(ReportKind::Html)>"Download report"</button>
                    <button title="The report as a Word document" disabled=lacks_results on:click=move |_| study.save_report(ReportKind::Word)>"Word"</button>
                    <button title="Every table, at full precision" disabled=lacks_results on:click=move |_| study.save_report(ReportKind::Excel)>"Excel"</button>
                    <Show when=move || is_for_ecb.get()>
                        <button title="The figures by the sections of the ECB's instructions, for Excel. It is not the ECB's own template" disabled=lacks_results on:click=move |_| study.save_report(ReportKind::Ecb)>"ECB"</button>
                    </Show>
                </div>
                <button class="primary" disabled=move || !study.can_run() on:click=move |_| study.run_all()>"Run all"</button>
            </div>
            {share::dialog(is_sharing)}
        </header>
    }
}
