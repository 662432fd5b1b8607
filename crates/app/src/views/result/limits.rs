//! How a result stands against the policy: its limits, both verdicts, and any departure.

use leptos::prelude::*;
use plumbline_schema::format::NO_VALUE;
use plumbline_schema::plan::Analysis;
use plumbline_schema::policy::{Departure, LimitOutcome};
use plumbline_schema::results::{Evidence, Verdict};
use plumbline_study::Study;

use crate::views::form::option_text;
use crate::views::status::Status;

pub(super) fn view(study: Study, evidence: &Evidence) -> Option<AnyView> {
    let (own, by_policy) = (evidence.method_verdict?, evidence.verdict);
    let title = move || study.with_plan(|plan| plan.policy.as_ref().map(|policy| policy.title()));
    let verdicts = (own != by_policy).then(|| {
        view! { <p class="verdicts">"By the policy" {Status::Judged(by_policy).badge()} "By the method's own rule" {Status::Judged(own).badge()}</p> }
    });
    let view = view! {
        <section aria-label="Limits">
            <div class="section-head"><h2>"The policy's limits"</h2><small>{title}</small></div>
            <div class="table-frame">
                <table>
                    <thead><tr><th class="text">"Figure"</th><th>"Value"</th><th class="text">"Limit"</th><th class="text">"Outcome"</th></tr></thead>
                    <tbody>{evidence.limits.iter().map(|outcome| row(outcome, by_policy)).collect_view()}</tbody>
                </table>
            </div>
            {verdicts}
        </section>
    };
    Some(view.into_any())
}

fn row(outcome: &LimitOutcome, verdict: Verdict) -> AnyView {
    let LimitOutcome { limit, label, unit, value, row, .. } = outcome;
    let figure = row.as_ref().map_or_else(|| label.clone(), |row| format!("{label}, at its worst in {row}"));
    let scope = limit.group.as_ref().map(|group| format!(" (for {group})"));
    // The finding tells the limits that decided.
    let is_untold = outcome.verdict != verdict && outcome.verdict != Verdict::Pass;
    let reason = is_untold
        .then(|| view! { <tr class="sentence"><td colspan="4" class="text wraps">{outcome.reason.clone()}</td></tr> });
    view! {
        <tr>
            <th scope="row" class="text">{figure}</th>
            <td title=value.map(|value| value.to_string())>{value.map_or(NO_VALUE.to_owned(), |value| unit.number(value))}</td>
            <td class="text wraps">{limit.thresholds_in_words(*unit)}{scope}</td>
            <td class="text">{Status::Judged(outcome.verdict).badge()}</td>
        </tr>
        {reason}
    }
    .into_any()
}

pub(super) fn departures(study: Study, analysis: &Analysis) -> Option<AnyView> {
    let method = study.method(&analysis.method)?;
    let sentence = |Departure { option, policy, own, .. }| {
        let option = method.options.iter().find(|other| other.name == option)?;
        let [own, policy] = [own, policy].map(|value| option_text::show(option, &value));
        Some(
            view! { <li>{format!("“{}” is {own} here, which departs from the policy's {policy}.", option.label)}</li> },
        )
    };
    let items: Vec<_> = study.with_plan(|plan| plan.departures(analysis)).into_iter().filter_map(sentence).collect();
    (!items.is_empty())
        .then(|| view! { <ul class="warnings" aria-label="Departures from the policy">{items}</ul> }.into_any())
}
