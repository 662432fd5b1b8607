//! What a fitted model leads on to: its scored rows as a new table, and its diagnostics.

use std::rc::Rc;

use futures::FutureExt;
use leptos::prelude::*;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::plan::{Analysis, DataEntry, Origin, Part, ScoredRows, unused_name};

use super::run::without_words;
use super::{Focus, Study};
use crate::workers::{Content, OpenFile, ReadState};

impl Study {
    /// Where an entry's rows come from, if not from a file.
    pub(crate) fn origin(self, name: &str) -> Option<ScoredRows> {
        self.with_plan(|plan| plan.data.get(name)?.scored().cloned())
    }

    /// Adds the scored rows of one of a fit's inputs to the study, and shows them.
    pub(crate) fn add_scored_rows(self, id: &str, input: &str) {
        let entry = DataEntry::of(Origin::Scored(ScoredRows { analysis: id.to_owned(), input: input.to_owned() }));
        let mut name = String::new();
        self.edit(|plan| {
            let existing =
                plan.data.iter().find(|(_, other)| other.origin == entry.origin).map(|(name, _)| name.clone());
            name = existing
                .unwrap_or_else(|| unused_name(&format!("{id}_scored"), |name| plan.is_taken(Part::Data(name))));
            plan.data.entry(name.clone()).or_insert(entry);
        });
        self.focus.set(Focus::Data(name));
    }

    /// Keeps each table of scored rows in step with its fit: gone while the fit is stale, and made once it is current.
    pub(super) fn follow_fits(self) {
        for (name, entry) in self.plan.with_untracked(|plan| plan.data.clone()) {
            if entry.scored().is_none() {
                continue;
            }
            let (wanted, open) = untrack(|| (self.scored_table(&entry), self.file(&name)));
            match wanted {
                Some((content, entry))
                    if open.as_ref().is_some_and(|open| open.content == content && open.entry == entry) => {}
                Some((content, entry)) => {
                    drop(self.files.write().insert(name, OpenFile::open(content, entry, self.pool())))
                }
                None if open.is_some() => drop(self.files.write().remove(&name)),
                None => {}
            }
        }
    }

    /// What an entry of scored rows holds and how that is read, if its fit is current and the fit's table has been read.
    fn scored_table(self, entry: &DataEntry) -> Option<(Content, DataEntry)> {
        let origin = entry.scored()?;
        let evidence = self.last_run(&origin.analysis).filter(|_| !self.is_stale(&origin.analysis))?.outcome.ok()?;
        let analysis = Box::new(without_words(&self.analysis(&origin.analysis)?));
        let source = self.file(&analysis.inputs.get(&origin.input)?.data)?;
        let typed = match source.state.get() {
            ReadState::Ready(table) => entry.typed_like(&table.inspection),
            ReadState::Failed(_) => return None,
            ReadState::Reading(_) => {
                wasm_bindgen_futures::spawn_local(source.finished().map(move |_| self.follow_fits()));
                return None;
            }
        };
        let (input, scoring) = (origin.input.clone(), evidence.scoring.clone()?);
        Some((Content::Scored { source, analysis, input, scoring }, typed))
    }

    /// The table of scored rows with this name, once its fit has run.
    pub(super) async fn scored_file(self, name: &str, origin: &ScoredRows) -> Result<Rc<OpenFile>> {
        self.bring_up_to_date(&origin.analysis).await;
        // A fit whose result was stored may still be waiting for its own tables.
        let has_result = untrack(|| self.last_run(&origin.analysis)).is_some_and(|run| run.outcome.is_ok());
        if let Some(fit) = untrack(|| self.analysis(&origin.analysis)).filter(|_| has_result) {
            Box::pin(self.input_files(&fit)).await?;
            self.follow_fits();
        }
        self.working_file(name).ok_or_else(|| {
            Error::invalid_plan(format!(
                "This data comes from {}, which has not scored these rows. Mend that analysis first.",
                untrack(|| self.title_of(&origin.analysis))
            ))
        })
    }

    /// Adds those of the methods that diagnose a fit which the study does not have yet, and shows them all.
    pub(crate) fn diagnose(self, id: &str) {
        let fit = self.analysis(id).unwrap_or_default();
        let Some(fitting) = self.method(&fit.method) else { return };
        let diagnostic = |method: &String| {
            let mut analysis = Analysis::new("", method);
            analysis.diagnoses = Some(id.to_owned());
            analysis
        };
        let is_new = |wanted: &Analysis| {
            let is_same = |other: &Analysis| other.diagnoses == wanted.diagnoses && other.method == wanted.method;
            self.with_plan(|plan| !plan.analyses.iter().any(is_same))
        };
        let lacking: Vec<Analysis> = fitting.diagnostics_of(&fit).iter().map(diagnostic).filter(is_new).collect();
        if lacking.is_empty() {
            self.focus.set(Focus::Summary);
        } else {
            self.add_analyses(lacking);
        }
    }
}
