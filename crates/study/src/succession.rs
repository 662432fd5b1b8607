//! Puts one file in another's place, with those of the old one's reading settings that fit it.

use std::rc::Rc;

use indexmap::IndexSet;
use leptos::prelude::*;
use plumbline_schema::data::ReadSettings;
use plumbline_schema::format;
use plumbline_schema::message::{CellState, Window};
use plumbline_schema::plan::{DataEntry, Misfits, TableSample, is_same_name};

use crate::transfers::Purpose;
use crate::workers::{Content, DataFile, OpenFile, ReadState};
use crate::{Focus, NoticeKind, Study};

/// A file is often sorted, so its cells are sampled at many places.
const SAMPLED_PLACES: usize = 25;
const ROWS_AT_EACH_PLACE: usize = 8;

/// How a file is read once it has taken another's place.
pub(crate) struct Inheritance {
    file: String,
    pub(crate) read: ReadSettings,
    misfits: Misfits,
    /// None if the person has chosen a sheet for the new file.
    old_sheet: Option<String>,
}

/// None if the file cannot be read.
async fn sample(open: &OpenFile) -> Option<TableSample> {
    open.finished().await.ok()?;
    let ReadState::Ready(table) = open.state.get_untracked() else { return None };
    let inspection = table.inspection.clone();
    let mut cells = vec![Vec::new(); inspection.columns.len()];
    for start in (0..inspection.rows).step_by(ROWS_AT_EACH_PLACE.max(inspection.rows / SAMPLED_PLACES)) {
        let window = Window { rows: start..start + ROWS_AT_EACH_PLACE, columns: 0..cells.len() };
        for (sampled, column) in cells.iter_mut().zip(open.window(window, false).await.ok()?.columns) {
            let valued = column.cells.into_iter().filter(|(_, state)| *state != CellState::Missing);
            sampled.extend(valued.map(|(text, _)| text));
        }
    }
    Some(TableSample { inspection, cells })
}

fn columns_lacking(before: &TableSample, after: &TableSample) -> usize {
    let is_there = |name: &str| after.inspection.columns.iter().any(|column| is_same_name(&column.name, name));
    before.inspection.columns.iter().filter(|column| !is_there(&column.name)).count()
}

impl Study {
    /// As [`Self::data_labels`], with the tables that analyses still read though they have been removed.
    pub fn replaceable_data(self) -> Vec<(String, String)> {
        let removed: IndexSet<String> = self.with_plan(|plan| {
            let names = plan.analyses.iter().flat_map(|analysis| analysis.inputs.values()).map(|input| &input.data);
            names.filter(|name| !plan.data.contains_key(*name)).cloned().collect()
        });
        let removed = removed.into_iter().map(|name| (name.clone(), format!("the removed file {name}")));
        self.data_labels().into_iter().chain(removed).collect()
    }

    /// For an entry that is waiting for its file, or that has an earlier version of it.
    pub fn give_file(self, name: &str, data: Rc<DataFile>) {
        let is_readable = |state| !matches!(state, ReadState::Failed(_));
        let has_had_a_table = untrack(|| self.read_state(name).is_some_and(is_readable) || self.is_derived(name));
        if has_had_a_table {
            self.put_in_place(name.to_owned(), data, ReadSettings::default(), || {});
        } else {
            self.attach(name, data, self.read_settings(name));
        }
    }

    /// The analyses that read `old` read the file of `new` from now on.
    pub fn replace_data(self, old: &str, new: &str) {
        let Some(data) = untrack(|| self.file(new)).and_then(|open| open.data().cloned()) else { return };
        let (own, new) = (self.read_settings(new), new.to_owned());
        self.put_in_place(old.to_owned(), data, own, move || {
            self.edit(|plan| drop(plan.data.shift_remove(&new)));
            self.focus.set(Focus::Summary);
            self.run_stale();
        });
    }

    pub(crate) fn read_settings(self, name: &str) -> ReadSettings {
        self.plan.with_untracked(|plan| plan.data.get(name).map(|entry| entry.read.clone())).unwrap_or_default()
    }

    /// `own` is what the person has set on the new file. The study changes in one step, which `finish` is part of.
    fn put_in_place(self, name: String, data: Rc<DataFile>, own: ReadSettings, finish: impl FnOnce() + 'static) {
        if self.read_settings(&name) == ReadSettings::default() {
            self.attach(&name, data, own);
            return finish();
        }
        let id = untrack(|| self.id());
        self.transfer(Purpose::Opening, async move |progress| {
            let data = data.owned().await?;
            let inheritance = self.inheritance(&name, &data, own, progress).await;
            if untrack(|| self.id()) == id {
                self.attach(&name, data, inheritance.read.clone());
                finish();
                self.tell_of_inheritance(inheritance);
            }
            Ok(())
        });
    }

    /// Reads a new file on trial, to find which settings of the entry with this name fit it.
    pub(crate) async fn inheritance(
        self,
        name: &str,
        data: &Rc<DataFile>,
        own: ReadSettings,
        progress: &dyn Fn(f64),
    ) -> Inheritance {
        let old = self.read_settings(name);
        let before = match self.working_file(name) {
            Some(earlier) => sample(&earlier).await.unwrap_or_default(),
            None => TableSample::default(),
        };
        let found = self.find_table(data, own.layouts_to_try(&old), &before, progress).await;
        let (mut read, after) = found.map_or((own.clone(), None), |(read, after)| (read, Some(after)));
        let misfits = after.map(|after| read.inherit(&old, &before, &after)).unwrap_or_default();
        Inheritance { file: data.file.name(), read, misfits, old_sheet: old.sheet.filter(|_| own.sheet.is_none()) }
    }

    pub(crate) fn tell_of_inheritance(self, Inheritance { file, read, misfits, old_sheet }: Inheritance) {
        self.tell_of_misfits(&file, misfits);
        if let Some(old_sheet) = old_sheet {
            self.tell_of_sheet(&file, &old_sheet, read.sheet.is_some());
        }
    }

    /// The first of these layouts that gives the most of the old table's columns, with the table that it gives.
    async fn find_table(
        self,
        data: &Rc<DataFile>,
        layouts: Vec<ReadSettings>,
        before: &TableSample,
        progress: &dyn Fn(f64),
    ) -> Option<(ReadSettings, TableSample)> {
        let (count, mut found) = (layouts.len(), Vec::new());
        for (tried, layout) in layouts.into_iter().enumerate() {
            progress(tried as f64 / count as f64);
            let mut entry = DataEntry::new(data.file.name());
            entry.read = layout.clone();
            let open = OpenFile::open(Content::File(Rc::clone(data)), entry);
            let Some(after) = sample(&open).await else { continue };
            if columns_lacking(before, &after) == 0 {
                return Some((layout, after));
            }
            found.push((layout, after));
        }
        found.into_iter().min_by_key(|(_, after)| columns_lacking(before, after))
    }

    fn tell_of_misfits(self, file: &str, Misfits { gone, written_differently }: Misfits) {
        if !gone.is_empty() {
            let names = format::list(gone);
            self.warn(format!("A type or scale was set for {names}, which the new file lacks. If the column that takes its place needs the same, set it in the file's settings."));
        }
        if !written_differently.is_empty() {
            let names = format::list(written_differently);
            self.warn(format!("{file} writes {names} differently from the file before it, so the type or scale that was set does not carry over. Check it in the file's settings."));
        }
    }

    fn tell_of_sheet(self, file: &str, sheet: &str, is_kept: bool) {
        let text = match is_kept {
            true => format!("{file} is read from the sheet \"{sheet}\", as the file before it was."),
            false => format!("{file} does not have this table in a sheet \"{sheet}\". Check which sheet is read."),
        };
        self.announce(NoticeKind::News, text);
    }
}
