//! The list of steps, with the account of each, and the way to add one.

use leptos::prelude::*;
use plumbline_schema::account::{self, StepAccount};
use plumbline_schema::format;

use super::kinds::{self, KINDS, Kind};
use super::{Steps, keys};
use crate::views::status::Status;

fn rows(count: usize) -> String {
    format::count(count as f64)
}

/// Where the rows went that a step did not pass on, and what else it counted.
fn remarks(account: &StepAccount, amount_name: &str) -> Vec<String> {
    let amount = account.amount.as_ref();
    let mut remarks = Vec::new();
    for (reason, &count) in account.left_out.iter().filter(|(_, count)| **count > 0) {
        let sum = amount.and_then(|amount| amount.left_out.get(reason));
        let sum = sum.map(|&sum| format!(" ({amount_name} {})", format::count(sum))).unwrap_or_default();
        remarks.push(format!("{} left out{sum}: {}", rows(count), account::in_words(reason)));
    }
    let noted = account.noted.iter().filter(|(_, count)| **count > 0);
    remarks.extend(noted.map(|(what, &count)| format!("{}: {}", account::in_words(what), rows(count))));
    remarks
}

fn tally(account: &StepAccount, amount_name: &str) -> AnyView {
    let amount = account.amount.as_ref().and_then(|amount| amount.amount_out);
    view! {
        <span>{rows(account.rows_in)}" in, "<b>{rows(account.rows_out)}" out"</b></span>
        <small>{amount.map(|sum| format!("{amount_name} {}", format::count(sum)))}</small>
    }
    .into_any()
}

impl Steps {
    pub(in crate::views::data) fn list(self) -> AnyView {
        let count = Memo::new(move |_| self.preparation.read().steps.len());
        let is_adding = RwSignal::new(false);
        let card = move |kind: &'static Kind| {
            let add = move |_| {
                is_adding.set(false);
                self.add(kind);
            };
            view! { <li><button class="card" on:click=add><b>{kind.title}</b><span>{kind.purpose}</span></button></li> }
        };
        let start = move || format!("Steps from {}", self.study.data_label(&self.preparation.read().table));
        view! {
            <section aria-label="Steps">
                <div class="section-head">
                    <h2>{start}</h2>
                    <Show when=move || self.selected.get().is_some()>
                        <button class="link" on:click=move |_| self.chosen.set(None)>"Show the finished table"</button>
                    </Show>
                    <button aria-expanded=move || is_adding.get().to_string() on:click=move |_| is_adding.set(!is_adding.get())>"Add a step"</button>
                </div>
                <Show when=move || is_adding.get() || count.get() == 0>
                    <ul class="cards step-kinds" aria-label="Kinds of step">{KINDS.iter().map(card).collect_view()}</ul>
                </Show>
                <ol class="steps"><For each=move || 0..count.get() key=|position| *position children=move |position| self.item(position) /></ol>
            </section>
        }
        .into_any()
    }

    fn item(self, position: usize) -> AnyView {
        let step = Memo::new(move |_| self.step(position));
        let title = move || step.get().map(|step| kinds::named(step.name()).map_or("Unknown step", |kind| kind.title));
        let amount_name = move || self.preparation.read().amount.clone().unwrap_or_default();
        let remarks = move || {
            let remarks = self.account(position).map(|account| remarks(&account, &amount_name())).unwrap_or_default();
            remarks.into_iter().map(|remark| view! { <small class="left-out">{remark}</small> }).collect_view()
        };
        let outcome = move || match self.account(position) {
            Some(account) => tally(&account, &amount_name()),
            None if self.failing() == Some(position) => Status::Incomplete.badge(),
            None => ().into_any(),
        };
        let is_selected = move || self.selected.get() == Some(position);
        let toggle = move |_| self.chosen.set((!is_selected()).then_some(position));
        view! {
            <li>
                <button aria-pressed=move || is_selected().to_string() class:failing=move || self.failing() == Some(position) on:click=toggle>
                    <span class="step-number">{position + 1}</span>
                    <span class="step-words">
                        <span><b>{title}</b>" "<span class="soft">{move || step.get().map(|step| step.description())}</span></span>
                        {remarks}
                    </span>
                    <span class="step-tally">{outcome}</span>
                </button>
            </li>
        }
        .into_any()
    }

    /// After the selected step, or else at the end.
    fn add(self, kind: &Kind) {
        let position = self.selected.get().map_or(self.preparation.read().steps.len(), |selected| selected + 1);
        self.edit(|preparation| preparation.steps.insert(position, keys::blank(kind)));
        self.chosen.set(Some(position));
    }
}
