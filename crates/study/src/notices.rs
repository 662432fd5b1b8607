//! Messages about the study as a whole.

use leptos::prelude::*;

use crate::Study;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Notice {
    pub text: String,
    pub kind: NoticeKind,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum NoticeKind {
    Problem,
    News,
    /// About the last change, which it offers to take back.
    Undoable,
}

impl Study {
    pub fn notices(self) -> Vec<Notice> {
        self.notices.get()
    }

    pub fn warn(self, text: impl Into<String>) {
        self.announce(NoticeKind::Problem, text);
    }

    pub(crate) fn announce(self, kind: NoticeKind, text: impl Into<String>) {
        let notice = Notice { text: text.into(), kind };
        self.dismiss(&notice);
        self.notices.write().push(notice);
    }

    pub fn dismiss(self, notice: &Notice) {
        self.notices.write().retain(|other| other != notice);
    }

    pub(crate) fn dismiss_all(self, kind: NoticeKind) {
        self.notices.maybe_update(|notices| notices.extract_if(.., |notice| notice.kind == kind).count() > 0);
    }
}
