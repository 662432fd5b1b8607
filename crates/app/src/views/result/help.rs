use leptos::prelude::*;
use plumbline_schema::method::{HelpSection, MethodDescription};

pub(in crate::views) const HELP_ID: &str = "help";

pub(super) fn view(method: &MethodDescription) -> AnyView {
    let (id, sections) = (method.id.clone(), RwSignal::new(Ok(Vec::new())));
    let fetch = move |_| {
        let id = id.clone();
        wasm_bindgen_futures::spawn_local(async move {
            let help = plumbline_study::workers::help(&id).await;
            sections.try_set(help.map_err(|error| error.message));
        });
    };
    let shown = move || match &*sections.read() {
        Ok(sections) => sections.iter().map(section).collect_view().into_any(),
        Err(problem) => view! { <p class="problem">{problem.clone()}</p> }.into_any(),
    };
    view! {
        <details class="fold help" id=HELP_ID on:toggle=fetch>
            <summary>"How this method works"</summary>
            <h3>"Question"</h3>
            <p>{method.question.clone()}</p>
            {shown}
            <p class="soft">"In a plan, this method is " <code>{method.id.clone()}</code> "."</p>
        </details>
    }
    .into_any()
}

fn section(section: &HelpSection) -> AnyView {
    let paragraphs = section.paragraphs.iter().map(|text| paragraph(text)).collect_view();
    view! { <h3>{section.heading.clone()}</h3> {paragraphs} }.into_any()
}

/// Every second piece stood between backticks.
fn paragraph(text: &str) -> AnyView {
    let piece = |(index, piece): (usize, &str)| {
        if index % 2 == 1 { view! { <code>{piece.to_owned()}</code> }.into_any() } else { piece.to_owned().into_any() }
    };
    view! { <p>{text.split('`').enumerate().map(piece).collect_view()}</p> }.into_any()
}
