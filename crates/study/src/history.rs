//! Undo and redo.

use std::collections::HashMap;
use std::rc::Rc;

use leptos::prelude::*;
use plumbline_schema::plan::Plan;

use crate::workers::DataFile;
use crate::{Focus, Identity, NoticeKind, Run, Study};

const MOST_STEPS: usize = 60;

/// It holds files but not their tables, whose memory is freed as usual.
struct Snapshot {
    identity: Identity,
    plan: Plan,
    files: Vec<(String, Rc<DataFile>)>,
    runs: HashMap<String, Run>,
    focus: Focus,
}

#[derive(Default)]
pub(crate) struct History {
    past: Vec<Snapshot>,
    future: Vec<Snapshot>,
    /// All the edits that one click makes are one step.
    is_step_open: bool,
    /// So is all the typing in one field. This is the field whose typing made the latest step.
    typing_in: Option<String>,
    /// The field whose keystroke is being handled.
    keystroke_in: Option<String>,
}

impl Study {
    fn snapshot(self) -> Snapshot {
        Snapshot {
            identity: self.identity.get_untracked(),
            plan: self.plan.get_untracked(),
            files: untrack(|| self.data_files()),
            runs: self.runs.get_untracked(),
            focus: self.focus.get_untracked(),
        }
    }

    /// Makes a change that is one keystroke in the field with this id.
    pub fn type_in(self, field: &str, change: impl FnOnce()) {
        self.history.write_untracked().keystroke_in = Some(field.to_owned());
        change();
        self.history.write_untracked().keystroke_in = None;
    }

    /// To be called before a change.
    pub(crate) fn begin_step(self) {
        let typing_in = self.history.read_untracked().keystroke_in.clone();
        let continues = self
            .history
            .with_untracked(|history| history.is_step_open || (typing_in.is_some() && history.typing_in == typing_in));
        if continues {
            return;
        }
        self.dismiss_all(NoticeKind::Undoable);
        let snapshot = self.snapshot();
        self.history.update(|history| {
            history.past.drain(..history.past.len().saturating_sub(MOST_STEPS));
            history.past.push(snapshot);
            history.typing_in = typing_in;
        });
        self.open_step();
    }

    /// The edits that follow at once are no step of their own.
    pub(crate) fn open_step(self) {
        self.history.update(|history| (history.future, history.is_step_open) = (Vec::new(), true));
        queue_microtask(move || self.history.update_untracked(|history| history.is_step_open = false));
    }

    pub fn can_undo(self) -> bool {
        !self.history.read().past.is_empty()
    }

    pub fn can_redo(self) -> bool {
        !self.history.read().future.is_empty()
    }

    pub fn undo(self) {
        let Some(earlier) = self.history.write().past.pop() else { return };
        let present = self.snapshot();
        self.history.write().future.push(present);
        self.go_to(earlier);
    }

    pub fn redo(self) {
        let Some(later) = self.history.write().future.pop() else { return };
        let present = self.snapshot();
        self.history.write().past.push(present);
        self.go_to(later);
    }

    fn go_to(self, Snapshot { identity, plan, files, runs, focus }: Snapshot) {
        self.history.write().typing_in = None;
        self.dismiss_all(NoticeKind::Undoable);
        if self.identity.read_untracked().id != identity.id {
            self.clear_runs();
        }
        self.identity.set(identity);
        self.plan.set(plan);
        self.set_files(files);
        runs.into_iter().for_each(|(id, run)| self.adopt(&id, run));
        self.focus.set(focus);
        self.follow_plan();
    }
}
