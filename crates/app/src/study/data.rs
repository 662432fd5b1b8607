//! The study's data files.

use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use futures::future::{AbortHandle, Abortable};
use leptos::prelude::*;
use plumbline_schema::data::ReadSettings;
use plumbline_schema::error::Remedy;
use plumbline_schema::message::{OpenedTable, Reader};
use plumbline_schema::plan::{DataEntry, Plan};
use web_sys::File;

use super::{Focus, MAIN, NoticeKind, Study, is_same_name, unused_name};
use crate::workers::{Content, DataFile, OpenFile, ReadState};

/// How long after reading, or after a run that was in the way, a file's fingerprint is taken.
const FINGERPRINT_DELAY: Duration = Duration::from_secs(3);

/// Adds an entry for a file, and gives its name in the plan.
pub(super) fn add_entry(plan: &mut Plan, file_name: &str) -> String {
    let stem = file_name.rsplit_once('.').map_or(file_name, |(stem, _)| stem);
    let name = unused_name(if stem.is_empty() { "data" } else { stem }, |name| plan.data.contains_key(name));
    plan.data.insert(name.clone(), DataEntry::new(file_name));
    name
}

impl Study {
    pub(crate) fn file(self, name: &str) -> Option<Rc<OpenFile>> {
        self.files.with(|files| files.get(name).cloned())
    }

    /// By their names in the plan, and in its order.
    pub(crate) fn data_files(self) -> Vec<(String, Rc<DataFile>)> {
        let data = |name: &String| Some((name.clone(), Rc::clone(self.file(name)?.data()?)));
        self.with_plan(|plan| plan.data.keys().filter_map(data).collect())
    }

    /// Makes these the study's files. Those that are open already are not read again.
    pub(super) fn set_files(self, files: Vec<(String, Rc<DataFile>)>) {
        let (plan, mut earlier) = (self.plan.get_untracked(), self.files.get_untracked());
        let open = |(name, data): (String, Rc<DataFile>)| {
            let entry = plan.data.get(&name).filter(|entry| entry.from.is_none())?.clone();
            let kept = earlier.remove(&name).filter(|open| open.data() == Some(&data));
            Some((name, kept.unwrap_or_else(|| OpenFile::open(Content::File(data), entry, self.pool()))))
        };
        self.files.set(files.into_iter().filter_map(open).collect());
    }

    /// The file may be gone by the time of a report, so this does not wait for one; but it never slows a run.
    fn fingerprint_when_idle(self, data: Rc<DataFile>) {
        let take = move || match untrack(|| self.is_running()) {
            true => self.fingerprint_when_idle(data),
            false => wasm_bindgen_futures::spawn_local(async move { drop(data.fingerprint().await) }),
        };
        set_timeout(take, FINGERPRINT_DELAY);
    }

    /// The analyses that read `old` read the file of `new` from now on, with the same settings.
    pub(crate) fn replace_data(self, old: &str, new: &str) {
        let Some(file) = untrack(|| self.file(new)).and_then(|open| Some(open.data()?.file.clone())) else { return };
        let present = untrack(|| self.column_names(new));
        let is_gone = |name: &String| present.iter().all(|other| !is_same_name(other, name));
        let mut unset = Vec::new();
        self.edit(|plan| {
            plan.data.shift_remove(new);
            if let Some(entry) = plan.data.get_mut(old) {
                unset.extend(entry.read.columns.keys().filter(|name| is_gone(name)).cloned());
                entry.read.columns.retain(|name, _| !is_gone(name));
            }
        });
        self.attach(old, file, false);
        if !unset.is_empty() {
            let names = plumbline_schema::format::list(unset);
            self.warn(format!("A type or scale was set for {names}, which the new file lacks. If the column that takes its place needs the same, set it in the file's settings."));
        }
        self.focus.set(Focus::Summary);
        self.run_stale();
    }

    /// None while the entry is waiting for its file.
    pub(crate) fn read_state(self, name: &str) -> Option<ReadState> {
        Some(self.file(name)?.state.get())
    }

    pub(crate) fn table(self, name: &str) -> Option<Arc<OpenedTable>> {
        if let ReadState::Ready(table) = self.read_state(name)? { Some(table) } else { None }
    }

    /// The entries' names in the plan, each with what to call it on the page.
    pub(crate) fn data_labels(self) -> Vec<(String, String)> {
        let data = self.with_plan(|plan| plan.data.clone());
        let label = |name: &String, entry: &DataEntry| {
            let namesakes = data.values().filter(|other| other.file_name() == entry.file_name()).count();
            match &entry.from {
                Some(origin) if origin.input == MAIN => format!("Scored by {}", self.title_of(&origin.analysis)),
                Some(origin) => format!("Scored by {} ({})", self.title_of(&origin.analysis), origin.input),
                None if namesakes == 1 && !entry.file.is_empty() => entry.file_name().to_owned(),
                None => format!("{} ({name})", entry.file_name()),
            }
        };
        data.iter().map(|(name, entry)| (name.clone(), label(name, entry))).collect()
    }

    pub(crate) fn data_label(self, name: &str) -> String {
        self.data_labels().into_iter().find(|(other, _)| other == name).map(|(_, label)| label).unwrap_or_default()
    }

    pub(crate) fn save_data(self, name: &str) {
        let Some(open) = self.file(name) else { return };
        if self.data_being_saved.read_untracked().contains_key(name) {
            return;
        }
        let (name, (handle, registration)) = (name.to_owned(), AbortHandle::new_pair());
        self.data_being_saved.write().insert(name.clone(), (0.0, handle.clone()));
        self.spawn(async move {
            let show = |share| drop(self.data_being_saved.write().insert(name.clone(), (share, handle.clone())));
            let outcome = Abortable::new(open.content.file(Reader::Spreadsheet, &show), registration).await;
            self.data_being_saved.write().remove(&name);
            outcome.map_or(Ok(()), |file| file.map(|file| crate::browser::save(&file.name(), &file)))
        });
    }

    pub(super) fn cancel_saving_data(self) {
        self.data_being_saved.read_untracked().values().for_each(|(_, handle)| handle.abort());
    }

    /// The share done of the files that are being read or written, if there are any.
    pub(crate) fn file_progress(self) -> Option<f64> {
        let saved = self.data_being_saved.read().values().map(|(share, _)| *share).reduce(f64::min);
        let share = |file: &Rc<OpenFile>| {
            file.state.with(|state| if let ReadState::Reading(share) = state { Some(*share) } else { None })
        };
        self.files.with(|files| files.values().filter_map(share).chain(saved).reduce(f64::min))
    }

    pub(crate) fn edit_reading(self, name: &str, change: impl FnOnce(&mut ReadSettings)) {
        self.edit(|plan| {
            if let Some(entry) = plan.data.get_mut(name) {
                change(&mut entry.read);
                entry.read.columns.retain(|_, column| *column != Default::default());
            }
        });
    }

    /// Applies a remedy that changes how a file is read.
    pub(crate) fn mend_reading(self, name: &str, remedy: &Remedy) {
        match remedy.clone() {
            Remedy::Missing(token) => self.edit_reading(name, |read| read.missing.push(token)),
            Remedy::PerCent(column) => {
                self.edit_reading(name, |read| read.columns.entry(column).or_default().scale = Some(0.01))
            }
            Remedy::Decimal(mark) => self.edit_reading(name, |read| read.decimal = Some(mark)),
            Remedy::DateOrder(order) => self.edit_reading(name, |read| read.date_order = Some(order)),
            _ => self.focus.set(Focus::Data(name.to_owned())),
        }
    }

    pub(crate) fn remove_data(self, name: &str) {
        let label = self.data_label(name);
        self.edit(|plan| drop(plan.data.shift_remove(name)));
        self.announce(NoticeKind::Undoable, format!("{label} was removed from the study."));
    }

    /// Gives an entry its file. If that turns out to be no table at all, the entry goes back to how it was: to its
    /// earlier file, or if it `is_new`, out of the plan.
    pub(crate) fn attach(self, name: &str, file: File, is_new: bool) {
        let Some(earlier_entry) = self.plan.with_untracked(|plan| plan.data.get(name).cloned()) else { return };
        let mut entry = earlier_entry.clone();
        entry.from = None;
        if entry.file_name() != file.name() {
            entry.file = file.name();
        }
        self.begin_step();
        let data = DataFile::new(file);
        let opened = OpenFile::open(Content::File(Rc::clone(&data)), entry.clone(), self.pool());
        let (finished, name, earlier_focus) = (opened.finished(), name.to_owned(), self.focus.get_untracked());
        let earlier = self.files.write().insert(name.clone(), opened);
        self.edit(|plan| drop(plan.data.insert(name.clone(), entry)));

        self.spawn(async move {
            let Err(error) = finished.await else {
                self.fingerprint_when_idle(data);
                return Ok(());
            };
            let is_current = self.files.with_untracked(|files| {
                files.get(&name).is_some_and(|open| {
                    open.data() == Some(&data)
                        && open.state.with_untracked(|state| matches!(state, ReadState::Failed(_)))
                })
            });
            if !is_current || error.remedies.contains(&Remedy::Layout) {
                return Ok(());
            }
            // An entry that had no file keeps the failed one, so that its analyses can name the cause.
            if earlier.is_none() && !is_new {
                return Err(error);
            }
            self.files.update(|files| {
                drop(earlier.map_or(files.remove(&name), |earlier| files.insert(name.clone(), earlier)))
            });
            if self.focus.get_untracked() == Focus::Data(name.clone()) {
                self.focus.set(earlier_focus);
            }
            self.edit(|plan| {
                drop(if is_new { plan.data.shift_remove(&name) } else { plan.data.insert(name, earlier_entry) })
            });
            Err(error)
        });
    }

    /// Closes the files that the plan no longer names, and reads again those whose settings have changed.
    pub(super) fn follow_plan_with_files(self) {
        let plan = self.plan.read_untracked();
        self.files.maybe_update(|files| {
            let before = files.len();
            files.retain(|name, _| plan.data.contains_key(name));
            let mut has_changed = files.len() != before;
            for (name, open) in files.iter_mut() {
                if let Some(entry) = plan.data.get(name).filter(|entry| **entry != open.entry) {
                    (*open, has_changed) = (open.read_again(entry.clone(), self.pool()), true);
                }
            }
            has_changed
        });
    }

    /// The entry's file, read again first if its worker has been lost.
    pub(super) fn working_file(self, name: &str) -> Option<Rc<OpenFile>> {
        let open = self.files.with_untracked(|files| files.get(name).cloned())?;
        if !open.needs_reading_again() {
            return Some(open);
        }
        let reopened = open.read_again(open.entry.clone(), self.pool());
        self.files.write().insert(name.to_owned(), Rc::clone(&reopened));
        Some(reopened)
    }
}
