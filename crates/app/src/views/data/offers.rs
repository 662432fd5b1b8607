//! What several files together offer: a sample to build, or new files in place of those that the steps read.

use leptos::prelude::*;
use plumbline_schema::error::Remedy;
use plumbline_schema::extracts::{Guess, Proposal};
use plumbline_schema::format;
use plumbline_schema::plan::{DataEntry, Renewal};
use plumbline_schema::prepare::Preparation;
use plumbline_study::Study;

/// A guess with more letters gets a row to itself. Its reason may have twice as many, in smaller type.
const LONGEST_IN_A_COLUMN: usize = 50;

/// The offers that involve this table, or all of them.
pub(in crate::views) fn view(study: Study, table: Option<String>) -> AnyView {
    let table = StoredValue::new(table);
    let involves = move |name: &str| table.read_value().as_ref().is_none_or(|table| table == name);
    let proposals = Memo::new(move |_| {
        let mut proposals = study.proposals();
        proposals.retain(|proposal| proposal.entries.iter().flat_map(|(_, steps)| steps.tables()).any(involves));
        proposals
    });
    let renewals = Memo::new(move |_| {
        let (rolling, growing) = (study.renewal(false), study.renewal(true));
        let is_shown = rolling.pairs().any(|(old, new)| involves(old) || involves(new));
        is_shown.then_some((rolling, growing))
    });
    let moves = Memo::new(move |_| {
        if renewals.read().is_some() {
            return Vec::new();
        }
        let names = study.data_labels().into_iter().map(|(name, _)| name).filter(|name| involves(name));
        names.filter_map(|name| Some((study.moved_observation(&name)?, name))).collect::<Vec<_>>()
    });
    let has_renewal = move || renewals.read().is_some();
    view! {
        {move || renewals.get().map(|(rolling, growing)| renewal(study, rolling, growing))}
        {move || proposals.get().into_iter().map(|it| proposal(study, it, !has_renewal())).collect_view()}
        {move || moves.get().into_iter().map(|(remedy, name)| moved_observation(study, name, remedy)).collect_view()}
    }
    .into_any()
}

/// Whether steps read this table, or [`view`] offers that they should. It is then no sample by itself.
pub(super) fn is_source(study: Study, name: &str) -> bool {
    let is_read_by = |steps: &Preparation| steps.tables().contains(&name);
    study.with_plan(|plan| plan.data.values().filter_map(DataEntry::preparation).any(is_read_by))
        || study.proposals().iter().flat_map(|proposal| &proposal.entries).any(|(_, steps)| is_read_by(steps))
        || study.renewal(false).pairs().any(|(_, new)| new == name)
}

fn proposal(study: Study, proposal: Proposal, is_open: bool) -> AnyView {
    let guess = |Guess { what, guess, reason }: Guess| {
        let is_long = guess.len().max(reason.len() / 2) > LONGEST_IN_A_COLUMN;
        view! { <div class:long=is_long><dt>{what}</dt><dd>{guess}<small>{reason}</small></dd></div> }
    };
    let guesses = proposal.guesses.iter().cloned().map(guess).collect_view();
    let (title, holds) = (proposal.title.clone(), proposal.holds.clone());
    view! {
        <details class="review" open=is_open>
            <summary>{format!("These files look like {holds}. Check the guesses below.")}</summary>
            <dl class="guesses" aria-label="Guesses">{guesses}</dl>
            <div class="review-start">
                <small>"Each guess becomes part of a step, where you can change it. Every row is accounted for."</small>
                <button class="primary" on:click=move |_| study.build(&proposal)>{title}</button>
            </div>
        </details>
    }
    .into_any()
}

/// In `growing`, the new files of a series join the old ones.
fn renewal(study: Study, rolling: Renewal, growing: Renewal) -> AnyView {
    let label = |name: &String| study.data_label(name);
    let replaced = rolling.replaced.iter().map(|(old, new)| (label(new), format!(" in place of {}", label(old))));
    let appended = rolling.appended.iter().map(|(_, new)| (label(new), " as well".to_owned()));
    let changes = replaced.chain(appended).map(|(new, words)| view! { <li><b>{new}</b>{words}</li> }).collect_view();
    let keep = (growing != rolling).then(|| {
        let text =
            format!("Add the {} and keep the earlier ones", format::counted(growing.appended.len() as f64, "file"));
        view! { <button on:click=move |_| study.renew(growing.clone())>{text}</button> }
    });
    view! {
        <section class="review" aria-label="Newer files">
            <p>"Are these newer extracts? The steps and the analyses can be run again on them as they stand."</p>
            <ul class="renewal">{changes}</ul>
            <div class="remedies">
                <button class="primary" on:click=move |_| study.renew(rolling.clone())>"Put the new files in place"</button>
                {keep}
            </div>
        </section>
    }
    .into_any()
}

fn moved_observation(study: Study, name: String, remedy: Remedy) -> Option<AnyView> {
    let Remedy::EditSteps { label, .. } = remedy.clone() else { return None };
    let text = format!(
        "The files of {name} reach to another day than the one up to which its steps take defaults to be known. That day decides which windows are complete."
    );
    let view = view! {
        <div class="finding warn">
            <p>{text}</p>
            <button on:click=move |_| study.mend_data(&name, &remedy)>{label}</button>
        </div>
    };
    Some(view.into_any())
}
