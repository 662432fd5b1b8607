//! Prepared tables: starting one, changing its steps, and what the study's files offer to build.

use std::sync::Arc;

use leptos::prelude::*;
use plumbline_schema::account::Trail;
use plumbline_schema::error::Remedy;
use plumbline_schema::extracts::{self, Extract, Proposal};
use plumbline_schema::message::OpenedTable;
use plumbline_schema::plan::{DataEntry, Part};
use plumbline_schema::prepare::Preparation;

use crate::workers::ReadState;
use crate::{Focus, Study};

fn extracts_of(files: &[(String, Arc<OpenedTable>)]) -> Vec<(&str, &Extract)> {
    files.iter().map(|(name, table)| (name.as_str(), &table.extract)).collect()
}

impl Study {
    pub fn preparation(self, name: &str) -> Option<Preparation> {
        self.with_plan(|plan| plan.data.get(name)?.preparation().cloned())
    }

    /// What the steps did, as far as they came. None until they have run as they stand.
    pub fn trail(self, name: &str) -> Option<Arc<Trail>> {
        self.file(name)?.trail.get()
    }

    /// Adds a table that starts from this one and has no steps yet, and shows it.
    pub fn start_preparing(self, table: &str) {
        let preparation = Preparation { table: table.to_owned(), ..Preparation::default() };
        let mut name = String::new();
        self.edit(|plan| name = plan.add_prepared(&format!("{table}_prepared"), preparation));
        self.focus.set(Focus::Data(name));
    }

    pub fn edit_preparation(self, name: &str, change: impl FnOnce(&mut Preparation)) {
        self.edit(|plan| {
            if let Some(preparation) = plan.data.get_mut(name).and_then(DataEntry::preparation_mut) {
                change(preparation);
            }
        });
    }

    /// The tables that this one's steps may read without making a circle, as [`Self::data_labels`] gives them.
    pub fn tables_for_steps(self, name: &str) -> Vec<(String, String)> {
        let mut tables = self.data_labels();
        self.with_plan(|plan| {
            tables.retain(|(other, _)| !plan.foundations(Part::Data(other)).contains(&Part::Data(name)))
        });
        tables
    }

    /// The files that have been read, by their names in the plan. None while any is still being read, since a guess
    /// from some of them could be wrong.
    pub(crate) fn read_files(self) -> Option<Vec<(String, Arc<OpenedTable>)>> {
        let mut tables = Vec::new();
        for (name, _) in self.data_files() {
            if !self.file(&name)?.has_ended.get() {
                return None;
            }
            if let Some(ReadState::Ready(table)) = self.read_state(&name) {
                tables.push((name, table));
            }
        }
        Some(tables)
    }

    /// The samples that can be built from the files which no steps read yet.
    pub fn proposals(self) -> Vec<Proposal> {
        let mut files = self.read_files().unwrap_or_default();
        self.with_plan(|plan| {
            let prepared = plan.data.values().filter_map(DataEntry::preparation);
            let in_use: Vec<&str> = prepared.flat_map(Preparation::tables).collect();
            files.retain(|(name, _)| !in_use.contains(&name.as_str()));
        });
        extracts::proposals(&extracts_of(&files))
    }

    pub fn build(self, proposal: &Proposal) {
        let mut names = Vec::new();
        self.edit(|plan| names = proposal.add_to(plan));
        if let Some(sample) = names.into_iter().next() {
            self.focus.set(Focus::Data(sample));
        }
    }

    /// What moves a cohort's last day observed, if its files reach to another day.
    pub fn moved_observation(self, name: &str) -> Option<Remedy> {
        extracts::moved_observation(&self.preparation(name)?, &extracts_of(&self.read_files()?))
    }
}
