//! The rows at one step: those that it passes on, or those that it leaves out.

use std::rc::Rc;

use leptos::prelude::*;
use plumbline_schema::account::StepRows;
use plumbline_schema::format;
use plumbline_study::workers::{OpenFile, ReadState};

use super::Steps;
use crate::views::data::preview::Preview;

impl Steps {
    pub(in crate::views::data) fn rows(self, position: usize) -> AnyView {
        let wants_left_out = RwSignal::new(false);
        let counts = Memo::new(move |_| {
            self.account(position).map(|account| (account.rows_out, account.left_out.values().sum::<usize>()))
        });
        let shows_left_out = move || wants_left_out.get() && counts.get().is_some_and(|(_, left_out)| left_out > 0);
        let choice = move |is_left_out: bool, words: &str, count: usize| {
            view! {
                <button aria-pressed=move || (shows_left_out() == is_left_out).to_string() disabled={is_left_out && count == 0}
                    on:click=move |_| wants_left_out.set(is_left_out)>
                    {format!("{words} ({})", format::count(count as f64))}
                </button>
            }
        };
        let choices = move || {
            let (passed, left_out) = counts.get()?;
            Some(
                view! { <div class="joined step-rows">{choice(false, "Rows that go on", passed)}{choice(true, "Rows left out", left_out)}</div> },
            )
        };
        let rows = move || {
            let (study, number) = (self.study, position + 1);
            let trail = self.trail.get()?;
            let open = study.file(&self.name.read_value())?;
            let rows_at = |step, left_out| open.rows_at(StepRows { step, left_out });
            let shown = match counts.get() {
                Some((_, count)) if shows_left_out() => {
                    preview(rows_at(position, true)?, format!("Rows that step {number} leaves out"), count)
                }
                Some((count, _)) => preview(rows_at(position, false)?, format!("Rows after step {number}"), count),
                // A step that does not run yet is best mended with the rows that reach it in view.
                None if position == 0 => {
                    preview(study.file(&self.preparation.read().table)?, "Rows before step 1".to_owned(), 0)
                }
                None => {
                    let count = trail.account.get(position - 1)?.rows_out;
                    preview(rows_at(position - 1, false)?, format!("Rows before step {number}"), count)
                }
            };
            Some(shown)
        };
        view! { {choices}{rows} }.into_any()
    }
}

/// `count` is the number of rows in all, of which the table may hold only the first. Dropping the view ends its worker.
fn preview(open: Rc<OpenFile>, heading: String, count: usize) -> AnyView {
    let (state, open) = (open.state.clone(), StoredValue::new_local(open));
    let content = move || match state.get() {
        ReadState::Reading(share) => {
            view! { <p class="question step-rows">{format!("Finding the rows… {:.0}%", 100.0 * share)}</p> }.into_any()
        }
        ReadState::Failed(error) => view! { <p class="question step-rows">{error.message}</p> }.into_any(),
        ReadState::Ready(table) => {
            let heading = match table.inspection.rows {
                shown if shown < count => format!("{heading}: the first {}", format::count(shown as f64)),
                _ => heading.clone(),
            };
            let file = open.get_value();
            untrack(|| view! { <Preview file table heading selected_column=RwSignal::new(usize::MAX) /> }.into_any())
        }
    };
    content.into_any()
}
