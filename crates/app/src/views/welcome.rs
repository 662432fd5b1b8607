//! The first screen.

use leptos::prelude::*;
use plumbline_study::Study;
use plumbline_study::browser;
use plumbline_study::shipped::Demo;

use super::FILE_INPUT;
use super::kept::Kept;

#[component]
pub(super) fn Welcome() -> impl IntoView {
    let study = Study::get();
    let demos = RwSignal::new(Vec::new());
    wasm_bindgen_futures::spawn_local(async move {
        match Demo::all().await {
            Ok(all) => drop(demos.try_set(all)),
            Err(error) => study.warn(error.message),
        }
    });
    let save_licences = move |_| {
        study.spawn(async {
            browser::fetch("licences.txt").await.map(|text| browser::save("plumbline-licences.txt", &text))
        });
    };
    let card = move |Demo { id, title, summary }| {
        view! { <li><button class="card" on:click=move |_| study.open(format!("#demo={id}"))><b>{title}</b><span>{summary}</span></button></li> }
    };

    view! {
        <main class="welcome">
            <h1>"Is the risk model sound, and how much buffer does it need?"</h1>
            <p class="lead">"Drop your data, pick tests, and get verdicts, charts and a report. It all runs on this computer: nothing is uploaded."</p>
            <label class="drop-zone" for=FILE_INPUT>
                <svg viewBox="0 0 24 24" aria-hidden="true"><path d="M12 3v12m-4.5-4.5L12 15l4.5-4.5M4 16v4h16v-4" /></svg>
                <b>"Drop files here, or click to choose"</b>
                <span>"CSV, Excel, Parquet, SAS or Stata, also zipped, or a saved study or plan. You can also paste cells from a spreadsheet."</span>
            </label>
            <Kept is_dialog=false />
            <div class="section-head">
                <h2>"Or open a demo study"</h2>
                <button class="link" on:click=move |_| study.is_choosing_method.set(true)>"Browse the methods"</button>
            </div>
            <ul class="cards">{move || demos.get().into_iter().map(card).collect_view()}</ul>
            <footer>
                <small>"Version " {plumbline_schema::VERSION}<span class="offline-ready">", ready for use offline"</span></small>
                <button class="link" on:click=move |_| study.is_verifying.set(true)>"Verify this build"</button>
                <button class="link" on:click=save_licences>"Licences"</button>
            </footer>
        </main>
    }
}
