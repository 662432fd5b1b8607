//! "Verify this build": every reference case, expected beside obtained.

use std::sync::Arc;

use futures::future::abortable;
use leptos::prelude::*;
use plumbline_render::verification::{self, Case};
use plumbline_schema::error::Result;
use plumbline_schema::reference::Check;
use plumbline_schema::results::Verdict;
use plumbline_study::Study;
use plumbline_study::browser;
use plumbline_study::verification::Suite;

use super::modal;
use super::status::Status;

pub(super) fn dialog(study: Study) -> AnyView {
    let close = Callback::new(move |()| study.is_verifying.set(false));
    modal::view("Verify this build", "sheet wide", study.is_verifying.into(), close, move || content(study))
}

fn status(holds: bool) -> Status {
    Status::Judged(if holds { Verdict::Pass } else { Verdict::Fail })
}

fn content(study: Study) -> AnyView {
    let (cases, total) = (RwSignal::new(Vec::<Arc<Case>>::new()), RwSignal::new(0));
    // With the time at which it ended.
    let ending = RwSignal::new(None::<Result<String>>);
    let (running, handle) = abortable(async move {
        let suite = Suite::load().await?;
        total.set(suite.count());
        suite.run(&study.pool(), |case| cases.write().push(Arc::new(case))).await?;
        Ok(browser::local_time(js_sys::Date::now()))
    });
    on_cleanup(move || handle.abort());
    wasm_bindgen_futures::spawn_local(async move {
        running.await.into_iter().for_each(|outcome| drop(ending.try_set(Some(outcome))))
    });

    let with_cases = move |read: &mut dyn FnMut(&[&Case]) -> AnyView| {
        read(&cases.read().iter().map(|case| &**case).collect::<Vec<_>>())
    };
    let state = move || match ending.get() {
        None => view! {
            <div class="finding idle">
                {Status::Running.badge()}
                <p>{move || format!("{} of {} cases", cases.read().len(), total.get())}</p>
                <progress aria-label="Cases done" max=total value=move || cases.read().len()></progress>
            </div>
        }
        .into_any(),
        Some(Err(error)) => {
            view! { <div class="finding error" role="alert">{Status::Error.badge()}<p>{error.message}</p></div> }
                .into_any()
        }
        Some(Ok(_)) => with_cases(&mut |cases| {
            let status = status(cases.iter().all(|case| case.holds()));
            view! { <div class=format!("finding {}", status.class()) role="status">{status.badge()}<p>{verification::conclusion(cases)}</p></div> }.into_any()
        }),
    };
    let origins = move || {
        let row = |[origin, holding, meaning]: [String; 3]| view! { <tr><td class="text">{origin}</td><td>{holding}</td><td class="text wraps">{meaning}</td></tr> };
        with_cases(&mut |cases| verification::by_origin(cases).map(row).collect_view().into_any())
    };
    let save = move |_| {
        let Some(Ok(time)) = ending.get() else { return };
        let facts = [
            ("Date and time, by this computer", time),
            ("Version", plumbline_schema::VERSION.to_owned()),
            ("Checksum of the statistics' code", plumbline_study::workers::Module::Worker.file_stem()),
            ("Browser", window().navigator().user_agent().unwrap_or_default()),
        ];
        let record = verification::html(&facts, &cases.read().iter().map(|case| &**case).collect::<Vec<_>>());
        browser::save_text(&format!("plumbline-verification-{}.html", browser::today()), "text/html", &record);
    };
    view! {
        <div>
            <div class="section-head">
                <h2>"Verify this build"</h2>
                <button class="primary" disabled=move || !matches!(*ending.read(), Some(Ok(_))) on:click=save>"Save the record"</button>
                <button on:click=move |_| study.is_verifying.set(false)>"Close"</button>
            </div>
            <p class="soft">"Every reference case runs here, on the code that computes your results, and is compared with values that were worked out elsewhere."</p>
            {state}
            <table aria-label="Where the expected values come from">
                <thead><tr><th class="text">"Origin"</th><th>"Cases that hold"</th><th class="text">"Meaning"</th></tr></thead>
                <tbody>{origins}</tbody>
            </table>
            <div class="cases"><For each=move || cases.get().into_iter().enumerate() key=|(index, _)| *index children=|(_, case)| case_view(case) /></div>
        </div>
    }
    .into_any()
}

/// Its figures are drawn only once it is opened: there are many thousands in all.
fn case_view(case: Arc<Case>) -> AnyView {
    let (is_open, shown) = (RwSignal::new(!case.holds()), Arc::clone(&case));
    let row = |Check { place, expected, obtained, holds }| {
        view! { <tr><td class="text">{place}</td><td class="text">{expected}</td><td class="text">{obtained}</td><td class="text">{status(holds).badge()}</td></tr> }
    };
    let figures = move || {
        is_open.get().then(|| view! {
            <p class="soft">"Reference: " {shown.reference.clone()}</p>
            <table>
                <thead><tr>{["Figure", "Expected", "Obtained", "Result"].map(|name| view! { <th class="text">{name}</th> }).collect_view()}</tr></thead>
                <tbody>{shown.checks.iter().cloned().map(row).collect_view()}</tbody>
            </table>
        })
    };
    view! {
        <details open=!case.holds() on:toggle=move |_| is_open.set(true)>
            <summary>
                {status(case.holds()).mark()}<span class="unseen">{status(case.holds()).word()}</span>
                <b>{case.method.clone()}</b><span class="name">{case.name.clone()}</span><small>{case.origin().label()}</small>
            </summary>
            {figures}
        </details>
    }
    .into_any()
}
