//! One click from a red or amber result to a finding.

use leptos::prelude::*;
use plumbline_schema::assessment::{Finding, Severity};
use plumbline_schema::results::Verdict;
use plumbline_study::{Focus, Run, Study};

use crate::views::status::{self, Status};
use crate::views::summary::findings;

/// The button, and the findings that name this analysis already.
pub(super) fn view(study: Study, id: StoredValue<String>, status: Memo<Status>) -> AnyView {
    let raised = Memo::new(move |_| {
        study.with_plan(|plan| {
            let numbered = (1..).zip(&plan.assessment.findings);
            let linked = numbered.filter(|(_, finding)| finding.analyses.contains(&id.read_value()));
            linked.map(|(number, finding)| format!("Finding {number}: {}", finding.status.label())).collect::<Vec<_>>()
        })
    });
    let draft = Memo::new(move |_| {
        let run = study.last_run(&id.read_value()).filter(|_| matches!(status.get(), Status::Judged(_)))?;
        let draft = finding_on(study, &id.read_value(), &run)?;
        let is_raised = study.with_plan(|plan| plan.assessment.findings.iter().any(|other| other.text == draft.text));
        (!is_raised).then_some(draft)
    });
    let raise = move |_| draft.get().into_iter().for_each(|finding| findings::add(study, finding));
    let link = move |words: String| view! { <button class="link" on:click=move |_| study.focus.set(Focus::Summary)>{words}</button> };
    view! {
        <div class="raising">
            <Show when=move || draft.read().is_some()><button on:click=raise>"Raise a finding"</button></Show>
            {move || raised.get().into_iter().map(link).collect_view()}
        </div>
    }
    .into_any()
}

fn finding_on(study: Study, id: &str, run: &Run) -> Option<Finding> {
    let whole = run.outcome.as_deref().ok();
    let worst = whole.into_iter().chain(run.groups().map(|(_, group)| group)).map(|it| it.verdict).max()?;
    let severity = match worst {
        Verdict::Fail => Severity::High,
        Verdict::Warn => Severity::Medium,
        _ => return None,
    };
    let of_whole = whole.filter(|whole| whole.verdict == worst).map(|whole| whole.finding.clone());
    let of_groups = match worst {
        Verdict::Fail => status::failures(study, id, run),
        _ => {
            let warning = run.groups().filter(|(_, group)| group.verdict == worst);
            let reasons: Vec<String> = warning.map(|(label, group)| format!("{label}: {}", group.finding)).collect();
            (!reasons.is_empty()).then(|| reasons.join(" "))
        }
    };
    let reasons: Vec<String> = of_whole.into_iter().chain(of_groups).collect();
    let text = format!("{}: {}", study.title_of(id), reasons.join(" "));
    Some(Finding { severity, text, analyses: vec![id.to_owned()], ..Finding::default() })
}
