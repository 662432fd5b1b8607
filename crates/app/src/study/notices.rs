//! Messages about the study as a whole, and taking back the last removal.

use std::collections::HashMap;

use leptos::prelude::*;
use plumbline_schema::plan::Plan;

use super::runs::Tasks;
use super::{Files, Focus, Run, Study};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Notice {
    pub(crate) text: String,
    /// Otherwise it reports a problem.
    pub(crate) can_undo: bool,
}

/// The study before something was removed or replaced. Its files stay open meanwhile.
pub(super) struct Snapshot {
    plan: Plan,
    files: Files,
    runs: HashMap<String, Run>,
    tasks: Tasks,
    focus: Focus,
}

impl Study {
    pub(crate) fn notices(self) -> Vec<Notice> {
        self.notices.get()
    }

    pub(crate) fn warn(self, text: impl Into<String>) {
        let notice = Notice { text: text.into(), can_undo: false };
        self.notices.update(|notices| {
            notices.retain(|other| *other != notice);
            notices.push(notice);
        });
    }

    pub(crate) fn dismiss(self, notice: &Notice) {
        if notice.can_undo {
            self.forget_undo();
        }
        self.notices.update(|notices| notices.retain(|other| other != notice));
    }

    pub(super) fn dismiss_problems(self) {
        self.notices.update(|notices| notices.retain(|notice| notice.can_undo));
    }

    /// Makes a change that loses something, and offers to take it back until the next edit.
    pub(super) fn undoably(self, text: String, change: impl FnOnce()) {
        let (plan, files) = (self.plan.get_untracked(), self.files.get_untracked());
        let snapshot = Snapshot {
            plan,
            files,
            runs: self.runs.get_untracked(),
            tasks: self.tasks.get_value(),
            focus: self.focus.get_untracked(),
        };
        change();
        self.forget_undo();
        self.undo.set_value(Some(snapshot));
        self.notices.update(|notices| notices.push(Notice { text, can_undo: true }));
    }

    pub(super) fn forget_undo(self) {
        if self.undo.write_value().take().is_some() {
            self.notices.update(|notices| notices.retain(|notice| !notice.can_undo));
        }
    }

    pub(crate) fn undo(self) {
        let Some(snapshot) = self.undo.write_value().take() else { return };
        self.notices.update(|notices| notices.retain(|notice| !notice.can_undo));
        self.stop_analyses();
        self.files.set(snapshot.files);
        self.has_run.set(!snapshot.runs.is_empty());
        self.runs.set(snapshot.runs);
        self.tasks.set_value(snapshot.tasks);
        self.focus.set(snapshot.focus);
        self.edit(|plan| *plan = snapshot.plan);
    }
}
