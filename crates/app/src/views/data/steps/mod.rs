//! A prepared table's steps: their list, the form of one, and the rows at one.

mod form;
mod formula;
mod keys;
mod kinds;
mod list;
mod pairs;
mod rows;

use std::sync::Arc;

use leptos::prelude::*;
use plumbline_schema::account::{StepAccount, Trail};
use plumbline_schema::data::ColumnKind;
use plumbline_schema::prepare::{Preparation, Step};
use plumbline_study::Study;
use plumbline_study::workers::ReadState;

type Columns = Vec<(String, ColumnKind)>;

/// The steps of the table that is in view.
#[derive(Clone, Copy)]
pub(super) struct Steps {
    study: Study,
    name: StoredValue<String>,
    preparation: Memo<Preparation>,
    /// None until the steps have run as they stand.
    trail: Memo<Option<Arc<Trail>>>,
    /// Those that enter each step, as last known, so that a form holds still while the steps run again.
    columns: Memo<Vec<Columns>>,
    chosen: RwSignal<Option<usize>>,
    /// The position of the step whose form and rows are shown. Undo may have taken the chosen one away.
    pub(super) selected: Memo<Option<usize>>,
}

impl Steps {
    pub(super) fn new(study: Study, name: StoredValue<String>) -> Self {
        let preparation = Memo::new(move |_| study.preparation(&name.read_value()).unwrap_or_default());
        let trail = Memo::new(move |_| study.trail(&name.read_value()));
        let columns = Memo::new(move |earlier: Option<&Vec<Columns>>| match trail.get() {
            Some(trail) => trail.columns.clone(),
            None => earlier.cloned().unwrap_or_default(),
        });
        let chosen = RwSignal::new(None);
        let selected = Memo::new(move |_| chosen.get().filter(|&position| position < preparation.read().steps.len()));
        Self { study, name, preparation, trail, columns, chosen, selected }
    }

    fn step(self, position: usize) -> Option<Step> {
        self.preparation.read().steps.get(position).cloned()
    }

    fn account(self, position: usize) -> Option<StepAccount> {
        self.trail.get()?.account.get(position).cloned()
    }

    fn columns_into(self, position: usize) -> Columns {
        self.columns.read().get(position).cloned().unwrap_or_default()
    }

    /// The position of the step that has stopped the table, if one has.
    fn failing(self) -> Option<usize> {
        let ReadState::Failed(error) = self.study.read_state(&self.name.read_value())? else { return None };
        error.place.step
    }

    fn edit(self, change: impl FnOnce(&mut Preparation)) {
        self.study.edit_preparation(&self.name.get_value(), change);
    }
}
