//! A result's single values.

use leptos::prelude::*;
use plumbline_schema::plan::QuotedFigure;
use plumbline_schema::results::{Cell, Evidence, Field};

fn figure((field, cell): (&Field, &Cell)) -> impl IntoView + use<> {
    let exact = if let Cell::Number(number) = cell { Some(number.to_string()) } else { None };
    view! { <div><dt>{field.label.clone()}</dt><dd title=exact>{field.unit.cell(cell)}</dd></div> }
}

pub(super) fn key_figures(evidence: &Evidence) -> AnyView {
    let figures = evidence.layout.key_figures.iter().filter_map(|name| evidence.figure(name));
    view! { <dl class="key-figures">{figures.map(figure).collect_view()}</dl> }.into_any()
}

pub(super) fn all(evidence: &Evidence) -> AnyView {
    let figures = evidence.layout.values.iter().filter_map(|field| Some((field, evidence.values.get(&field.name)?)));
    view! { <details class="fold"><summary>"All figures"</summary><dl class="all-figures">{figures.map(figure).collect_view()}</dl></details> }.into_any()
}

/// Figures from a paper or a model document, beside ours.
pub(super) fn quoted(evidence: &Evidence, quoted: &[QuotedFigure]) -> Option<AnyView> {
    let row = |quoted: &QuotedFigure| {
        let ours = evidence.figure(&quoted.value).map(|(field, cell)| (field.label.clone(), field.unit.cell(cell)));
        let (label, ours) = ours.unwrap_or_else(|| (quoted.value.clone(), "not computed".to_owned()));
        view! { <tr><th scope="row" class="text">{label}</th><td>{ours}</td><td>{quoted.figure.clone()}</td><td class="text wraps">{quoted.source.clone()}</td></tr> }
    };
    let table = view! {
        <section>
            <div class="section-head"><h2>"Quoted figures beside ours"</h2></div>
            <div class="table-frame">
                <table>
                    <thead><tr><th class="text">"Figure"</th><th>"Ours"</th><th>"Quoted"</th><th class="text">"Source"</th></tr></thead>
                    <tbody>{quoted.iter().map(row).collect_view()}</tbody>
                </table>
            </div>
        </section>
    };
    (!quoted.is_empty()).then(|| table.into_any())
}
