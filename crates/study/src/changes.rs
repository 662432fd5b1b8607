//! Tells the views that analyses have started or ended, at a cost that does not grow with the study.
//!
//! A view of one analysis hears of that one alone. A view of them all, and autosave, must go through every analysis,
//! so in a long study they hear of many changes at once.

use std::collections::HashMap;

use indexmap::IndexSet;
use leptos::prelude::*;

use crate::runs::BEAT;
use crate::{Study, browser};

/// So many analyses are drawn again within one frame. A study with more is a long one.
const SHOWN_AT_ONCE: usize = 40;

#[derive(Default)]
pub(crate) struct Changes {
    /// By the analysis's id.
    listeners: HashMap<String, ArcTrigger>,
    /// The ids, oldest change first.
    unshown: IndexSet<String>,
    is_showing: bool,
    /// For those who read every analysis.
    of_all: ArcTrigger,
}

impl Study {
    fn listener(self, id: &str) -> ArcTrigger {
        self.changes.write_value().listeners.entry(id.to_owned()).or_default().clone()
    }

    pub(crate) fn track_analysis(self, id: &str) {
        self.listener(id).track();
    }

    pub(crate) fn track_all_analyses(self) {
        self.changes.read_value().of_all.track();
    }

    pub(crate) fn show_change_now(self, id: &str) {
        self.listener(id).notify();
    }

    pub(crate) fn show_change_soon(self, id: &str) {
        let mut changes = self.changes.write_value();
        changes.unshown.insert(id.to_owned());
        if !std::mem::replace(&mut changes.is_showing, true) {
            wasm_bindgen_futures::spawn_local(self.show_changes());
        }
    }

    async fn show_changes(self) {
        let next = move || self.changes.write_value().unshown.shift_remove_index(0);
        let has_unshown = move || !self.changes.read_value().unshown.is_empty();
        while has_unshown() {
            std::iter::from_fn(next).take(SHOWN_AT_ONCE).for_each(|id| self.show_change_now(&id));
            if has_unshown() {
                browser::after_next_frame().await;
                continue;
            }
            self.activity.notify();
            self.changes.read_value().of_all.notify();
            if self.plan.read_untracked().analyses.len() > SHOWN_AT_ONCE {
                browser::pause(BEAT).await;
            }
        }
        self.changes.write_value().is_showing = false;
    }
}
