//! What a fitted model leads on to: its scored rows as a new table, and its diagnostics.

use std::rc::Rc;

use leptos::prelude::*;
use plumbline_schema::error::Result;
use plumbline_schema::plan::{Analysis, DataEntry, Origin, Part, ScoredRows, unused_name};

use crate::run::without_words;
use crate::workers::{OpenFile, Recipe};
use crate::{Focus, Study};

impl Study {
    /// The fit that an entry's rows come from, if they are scored rows.
    pub fn origin(self, name: &str) -> Option<ScoredRows> {
        self.with_plan(|plan| plan.data.get(name)?.scored().cloned())
    }

    /// Adds the scored rows of one of a fit's inputs to the study, and shows them.
    pub fn add_scored_rows(self, id: &str, input: &str) {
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

    /// None unless the fit is current and its table is there, which `source` finds by its name.
    pub(crate) fn scoring_recipe(
        self,
        origin: &ScoredRows,
        source: &mut dyn FnMut(&str) -> Option<Rc<OpenFile>>,
    ) -> Option<Recipe> {
        let evidence = self.last_run(&origin.analysis).filter(|_| !self.is_stale(&origin.analysis))?.outcome.ok()?;
        let analysis = Box::new(without_words(&self.analysis(&origin.analysis)?));
        let source = source(&analysis.inputs.get(&origin.input)?.data)?;
        Some(Recipe::Scored { source, analysis, input: origin.input.clone(), scoring: evidence.scoring.clone()? })
    }

    /// Runs the fit if it has no current result.
    pub(crate) async fn wait_for_fit(self, origin: &ScoredRows) -> Result<()> {
        self.bring_up_to_date(&origin.analysis).await;
        // A fit whose result was stored may still be waiting for its own tables.
        let has_result = untrack(|| self.last_run(&origin.analysis)).is_some_and(|run| run.outcome.is_ok());
        if let Some(fit) = untrack(|| self.analysis(&origin.analysis)).filter(|_| has_result) {
            Box::pin(self.input_files(&fit)).await?;
        }
        Ok(())
    }

    /// Adds those of the methods that diagnose a fit which the study does not have yet, and shows them all.
    pub fn diagnose(self, id: &str) {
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
