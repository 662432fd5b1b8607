//! The validator's own words, which open the report.

use leptos::prelude::*;
use plumbline_schema::assessment::Assessment;
use plumbline_study::Study;

use crate::views::fields::Field;

pub(super) fn edit(study: Study, change: impl FnOnce(&mut Assessment)) {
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
    view! {
        <section class="assessment" aria-label="Your assessment">
            <div class="section-head"><h2>"Your assessment"</h2><small>"Saved in the plan, and printed at the head of the report"</small></div>
            <div class="pair">{words("Model", |given| &mut given.model)}{words("Scope", |given| &mut given.scope)}</div>
            {super::findings::view(study)}
            <div class="pair">{words("Limitations", |given| &mut given.limitations)}{words("Overall opinion", |given| &mut given.opinion)}</div>
        </section>
    }
    .into_any()
}
