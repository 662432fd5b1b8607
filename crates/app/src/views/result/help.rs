use leptos::prelude::*;
use plumbline_schema::method::{HelpSection, MethodDescription};

pub(in crate::views) const HELP_ID: &str = "help";

pub(super) fn view(method: &MethodDescription) -> AnyView {
    let section = |section: &HelpSection| {
        view! { <h3>{section.heading.clone()}</h3> {section.paragraphs.iter().map(|text| paragraph(text)).collect_view()} }
    };
    view! {
        <details class="fold help" id=HELP_ID>
            <summary>"How this method works"</summary>
            <h3>"Question"</h3>
            <p>{method.question.clone()}</p>
            {method.help.iter().map(section).collect_view()}
            <p class="soft">"In a plan, this method is " <code>{method.id.clone()}</code> "."</p>
        </details>
    }
    .into_any()
}

/// Every second piece stood between backticks.
fn paragraph(text: &str) -> AnyView {
    let piece = |(index, piece): (usize, &str)| {
        if index % 2 == 1 { view! { <code>{piece.to_owned()}</code> }.into_any() } else { piece.to_owned().into_any() }
    };
    view! { <p>{text.split('`').enumerate().map(piece).collect_view()}</p> }.into_any()
}
