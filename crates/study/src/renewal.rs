//! Puts next year's files in place of those that the steps read, all in one change.

use leptos::prelude::*;
use plumbline_schema::data::ReadSettings;
use plumbline_schema::plan::Renewal;

use crate::transfers::Purpose;
use crate::{Focus, Study};

impl Study {
    /// Empty while any file is being read. With `keeps_series`, new snapshots join the old ones.
    pub fn renewal(self, keeps_series: bool) -> Renewal {
        if self.read_files().is_none() {
            return Renewal::default();
        }
        self.with_plan(|plan| plan.renewal(&|name| self.column_names(name), keeps_series))
    }

    /// Each new file takes over those reading settings of the old one that fit it.
    pub fn renew(self, renewal: Renewal) {
        let entries = self.plan.with_untracked(|plan| plan.data.clone());
        self.transfer(Purpose::Opening, async move |progress| {
            let mut inheritances = Vec::new();
            for (old, new) in renewal.pairs().filter(|(old, _)| self.read_settings(old) != ReadSettings::default()) {
                let Some(data) = untrack(|| self.file(new)).and_then(|open| open.data().cloned()) else { continue };
                inheritances.push((new, self.inheritance(old, &data, self.read_settings(new), progress).await));
            }
            if self.plan.read_untracked().data != entries {
                self.warn("The study's data changed meanwhile, so no file was replaced. Please choose again.");
                return Ok(());
            }
            self.edit(|plan| {
                for (new, inheritance) in &inheritances {
                    plan.data.entry((*new).clone()).and_modify(|entry| entry.read = inheritance.read.clone());
                }
                plan.renew(&renewal);
            });
            self.focus.set(Focus::Summary);
            self.run_stale();
            inheritances.into_iter().for_each(|(_, inheritance)| self.tell_of_inheritance(inheritance));
            Ok(())
        });
    }
}
