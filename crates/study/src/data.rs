//! The study's data files.

use std::rc::Rc;
use std::sync::Arc;

use leptos::prelude::*;
use plumbline_schema::data::ReadSettings;
use plumbline_schema::error::{Remedy, Result};
use plumbline_schema::message::OpenedTable;
use plumbline_schema::plan::{DataEntry, Origin, Part, Plan, unused_name};

use crate::transfers::Purpose;
use crate::workers::{Content, DataFile, OpenFile, ReadState};
use crate::{Files, Focus, MAIN, NoticeKind, Study};

/// A larger file is copied into the study after its reading and not beside it, which would slow the reading.
const BYTES_COPIED_AT_ONCE: f64 = 16e6;

/// What a new entry for this file would be called in the plan.
pub(crate) fn name_for(plan: &Plan, file_name: &str) -> String {
    let stem = file_name.rsplit_once('.').map_or(file_name, |(stem, _)| stem);
    unused_name(if stem.is_empty() { "data" } else { stem }, |name| plan.is_taken(Part::Data(name)))
}

impl Study {
    pub fn file(self, name: &str) -> Option<Rc<OpenFile>> {
        self.files.with(|files| files.get(name).cloned())
    }

    /// By their names in the plan, and in its order.
    pub fn data_files(self) -> Vec<(String, Rc<DataFile>)> {
        let data = |name: &String| Some((name.clone(), Rc::clone(self.file(name)?.data()?)));
        self.with_plan(|plan| plan.data.keys().filter_map(data).collect())
    }

    /// Makes these the study's files. Those that are open already are not read again, and a derived table stays
    /// unless its sources then differ.
    pub(crate) fn set_files(self, files: Vec<(String, Rc<DataFile>)>) {
        let (plan, mut earlier) = (self.plan.get_untracked(), self.files.get_untracked());
        let open = |(name, data): (String, Rc<DataFile>)| {
            let entry = plan.data.get(&name).filter(|entry| entry.file().is_some())?.clone();
            let kept = earlier.remove(&name).filter(|open| open.data() == Some(&data));
            Some((name, kept.unwrap_or_else(|| OpenFile::open(Content::File(data.safest()), entry))))
        };
        let mut files: Files = files.into_iter().filter_map(open).collect();
        let is_derived = |name: &String| plan.data.get(name).is_some_and(|entry| entry.file().is_none());
        files.extend(earlier.into_iter().filter(|(name, _)| is_derived(name)));
        self.files.set(files);
    }

    /// From the study's own copy, if it has one.
    fn read_again(self, open: &OpenFile, entry: DataEntry) -> Rc<OpenFile> {
        match open.data() {
            Some(data) => OpenFile::open(Content::File(data.safest()), entry),
            None => open.read_again(entry),
        }
    }

    /// None while the entry is waiting for its file.
    pub fn read_state(self, name: &str) -> Option<ReadState> {
        Some(self.file(name)?.state.get())
    }

    pub fn table(self, name: &str) -> Option<Arc<OpenedTable>> {
        if let ReadState::Ready(table) = self.read_state(name)? { Some(table) } else { None }
    }

    /// The entries' names in the plan, each with what to call it on the page.
    pub fn data_labels(self) -> Vec<(String, String)> {
        let data = self.with_plan(|plan| plan.data.clone());
        let label = |name: &String, entry: &DataEntry| {
            let namesakes = data.values().filter(|other| other.file_name() == entry.file_name()).count();
            match entry.scored() {
                Some(origin) if origin.input == MAIN => format!("Scored by {}", self.title_of(&origin.analysis)),
                Some(origin) => format!("Scored by {} ({})", self.title_of(&origin.analysis), origin.input),
                None if entry.preparation().is_some() => name.clone(),
                None if namesakes == 1 && !entry.file_name().is_empty() => entry.file_name().to_owned(),
                None => format!("{} ({name})", entry.file_name()),
            }
        };
        data.iter().map(|(name, entry)| (name.clone(), label(name, entry))).collect()
    }

    pub fn data_label(self, name: &str) -> String {
        self.data_labels().into_iter().find(|(other, _)| other == name).map(|(_, label)| label).unwrap_or_default()
    }

    pub fn save_data(self, name: &str) {
        let Some(open) = self.file(name) else { return };
        if let Some(data) = open.data() {
            return crate::browser::save(&data.file.name(), &data.safest().file);
        }
        let file_name = format!("{name}.csv");
        self.transfer(Purpose::SavingData(name.to_owned()), async move |show| {
            open.csv(&file_name, show).await.map(|file| crate::browser::save(&file_name, &file))
        });
    }

    /// The share done of the files that are being read or written, if there are any.
    pub fn file_progress(self) -> Option<f64> {
        let saved = self.transfer_progress();
        let share = |file: &Rc<OpenFile>| {
            file.state.with(|state| if let ReadState::Reading(share) = state { Some(*share) } else { None })
        };
        self.files.with(|files| files.values().filter_map(share).chain(saved).reduce(f64::min))
    }

    pub fn edit_reading(self, name: &str, change: impl FnOnce(&mut ReadSettings)) {
        self.edit(|plan| {
            if let Some(entry) = plan.data.get_mut(name) {
                change(&mut entry.read);
                entry.read.columns.retain(|_, column| *column != Default::default());
            }
        });
    }

    /// Applies a remedy that changes how a table is read or made. Of the labels that are known, it takes the first.
    pub fn mend_data(self, name: &str, remedy: &Remedy) {
        match remedy.clone() {
            Remedy::Missing(token) => self.edit_reading(name, |read| read.missing.push(token)),
            Remedy::PerCent(column) => {
                self.edit_reading(name, |read| read.columns.entry(column).or_default().scale = Some(0.01))
            }
            Remedy::Decimal(mark) => self.edit_reading(name, |read| read.decimal = Some(mark)),
            Remedy::DateOrder(order) => self.edit_reading(name, |read| read.date_order = Some(order)),
            Remedy::SetRead { read: answer, .. } => self.edit_reading(name, |read| read.merge(*answer)),
            Remedy::EditSteps { edit, .. } => self.edit(|plan| plan.edit_steps(name, *edit)),
            Remedy::Relabel { column, label, known } => {
                if let Some(meaning) = known.first() {
                    self.edit(|plan| drop(plan.relabel(name, &column, &label, meaning)));
                }
            }
            _ => self.focus.set(Focus::Data(name.to_owned())),
        }
    }

    pub fn remove_data(self, name: &str) {
        let notice = self.notice_of_removal(&self.data_label(name), Part::Data(name));
        self.edit(|plan| drop(plan.data.shift_remove(name)));
        self.announce(NoticeKind::Undoable, notice);
    }

    /// Gives a file an entry of its own, and gives that entry's name.
    pub(crate) fn add_entry(self, data: Rc<DataFile>) -> String {
        let name = self.plan.with_untracked(|plan| name_for(plan, &data.file.name()));
        self.attach(&name, data, ReadSettings::default());
        name
    }

    /// Gives the entry with this name a file, and makes the entry if the plan has none. If that turns out to be no table
    /// at all, the plan goes back to how it was.
    pub(crate) fn attach(self, name: &str, data: Rc<DataFile>, read: ReadSettings) {
        let earlier_entry = self.plan.with_untracked(|plan| plan.data.get(name).cloned());
        let mut entry = earlier_entry.clone().unwrap_or_default();
        entry.read = read;
        if entry.file_name() != data.file.name() {
            entry.origin = Origin::File(data.file.name());
        }
        self.begin_step();
        let opened = OpenFile::open(Content::File(data.safest()), entry.clone());
        self.take_copy(Rc::clone(&data), opened.finished());
        let (finished, name, earlier_focus) = (opened.finished(), name.to_owned(), self.focus.get_untracked());
        let earlier = self.files.write().insert(name.clone(), opened);
        self.edit(|plan| drop(plan.data.insert(name.clone(), entry)));

        self.spawn(async move {
            let Err(error) = finished.await else { return Ok(()) };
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
            if earlier.is_none() && earlier_entry.is_some() {
                return Err(error);
            }
            self.files.update(|files| {
                drop(earlier.map_or(files.remove(&name), |earlier| files.insert(name.clone(), earlier)))
            });
            if self.focus.get_untracked() == Focus::Data(name.clone()) {
                self.focus.set(earlier_focus);
            }
            self.edit(|plan| match earlier_entry {
                Some(entry) => drop(plan.data.insert(name, entry)),
                None => drop(plan.data.shift_remove(&name)),
            });
            Err(error)
        });
    }

    /// Makes a file's bytes the study's own, whether or not autosave is on.
    fn take_copy(self, data: Rc<DataFile>, reading: impl Future<Output = Result<()>> + 'static) {
        self.spawn(async move {
            if data.file.size() > BYTES_COPIED_AT_ONCE {
                drop(reading.await);
                crate::browser::after_next_frame().await;
            }
            // By now nothing else holds a file that proved to be no table.
            if Rc::strong_count(&data) == 1 { Ok(()) } else { data.owned().await.map(drop) }
        });
    }

    /// Closes the files that the plan no longer names, and reads again those whose settings have changed.
    pub(crate) fn follow_plan_with_files(self) {
        let plan = self.plan.read_untracked();
        self.files.maybe_update(|files| {
            let before = files.len();
            files.retain(|name, _| plan.data.contains_key(name));
            let mut has_changed = files.len() != before;
            for (name, open) in files.iter_mut() {
                // A derived table follows its sources too, so that is done apart.
                if let Some(entry) = plan.data.get(name).filter(|entry| entry.file().is_some() && **entry != open.entry)
                {
                    (*open, has_changed) = (self.read_again(open, entry.clone()), true);
                }
            }
            has_changed
        });
    }

    /// The entry's file, read again first if its worker has been lost.
    pub(crate) fn working_file(self, name: &str) -> Option<Rc<OpenFile>> {
        let open = self.files.with_untracked(|files| files.get(name).cloned())?;
        if !open.needs_reading_again() {
            return Some(open);
        }
        let reopened = self.read_again(&open, open.entry.clone());
        self.files.write().insert(name.to_owned(), Rc::clone(&reopened));
        self.follow_sources();
        Some(reopened)
    }
}
