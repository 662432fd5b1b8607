//! The validator's own words, which open the report.

use leptos::prelude::*;
use plumbline_schema::assessment::{Assessment, Finding, Severity};

use crate::study::Study;
use crate::views::fields::Field;

fn edit(study: Study, change: impl FnOnce(&mut Assessment)) {
    study.edit(|plan| {
        // A plan's own key of this name steps aside, so that neither is lost.
        if let Some(earlier) = plan.unknown.shift_remove("assessment") {
            plan.unknown.insert("earlier_assessment".to_owned(), earlier);
        }
        change(&mut plan.assessment);
    });
}

pub(super) fn view(study: Study) -> AnyView {
    let given = Memo::new(move |_| study.with_plan(|plan| plan.assessment.clone()));
    let words = move |label: &str, place: fn(&mut Assessment) -> &mut String| {
        let value = move || std::mem::take(place(&mut given.get()));
        Field::new(label).paragraphs(value, move |text| edit(study, |assessment| *place(assessment) = text))
    };
    let finding = move |index: usize| {
        let current = move || given.read().findings.get(index).cloned().unwrap_or_default();
        let change = move |change: &dyn Fn(&mut Finding)| {
            study.edit(|plan| plan.assessment.findings.get_mut(index).into_iter().for_each(change));
        };
        let severities = || {
            Severity::ALL.iter().map(|severity| (severity.label().to_owned(), severity.label().to_owned())).collect()
        };
        let set_severity = move |label: String| {
            let chosen = Severity::ALL.iter().find(|severity| severity.label() == label);
            change(&|finding| finding.severity = chosen.copied().unwrap_or_default());
        };
        let remove = move |_| {
            study.edit(|plan| {
                if index < plan.assessment.findings.len() {
                    plan.assessment.findings.remove(index);
                }
            })
        };
        view! {
            <li>
                {Field::new(format!("Finding {}", index + 1)).paragraphs(move || current().text, move |text| change(&|finding| finding.text.clone_from(&text)))}
                <div>
                    {Field::new("Severity").select(severities, move || current().severity.label().to_owned(), set_severity)}
                    <button class="link" aria-label=format!("Remove finding {}", index + 1) on:click=remove>"Remove"</button>
                </div>
            </li>
        }
    };
    view! {
        <section class="assessment" aria-label="Your assessment">
            <div class="section-head"><h2>"Your assessment"</h2><small>"Saved in the plan, and printed at the head of the report"</small></div>
            <div class="pair">{words("Model", |given| &mut given.model)}{words("Scope", |given| &mut given.scope)}</div>
            <ul><For each=move || 0..given.read().findings.len() key=|index| *index children=finding /></ul>
            <button class="link" on:click=move |_| edit(study, |assessment| assessment.findings.push(Finding::default()))>"+ Add a finding"</button>
            <div class="pair">{words("Limitations", |given| &mut given.limitations)}{words("Overall opinion", |given| &mut given.opinion)}</div>
        </section>
    }
    .into_any()
}
