//! What a fitted model leads on to: its scored rows as a new table, and its diagnostics.

use std::rc::Rc;

use leptos::prelude::*;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::method::MethodDescription;
use plumbline_schema::plan::{Analysis, DataEntry, ScoredRows};

use super::{Focus, MAIN, Study, unused_name};
use crate::workers::{Content, OpenFile};

impl Study {
    /// Where an entry's rows come from, if not from a file.
    pub(crate) fn origin(self, name: &str) -> Option<ScoredRows> {
        self.with_plan(|plan| plan.data.get(name)?.from.clone())
    }

    /// Adds the scored rows of one of a fit's inputs to the study, and shows them.
    pub(crate) fn add_scored_rows(self, id: &str, input: &str) {
        let mut entry = DataEntry::default();
        let origin = entry.from.insert(ScoredRows::default());
        (origin.analysis, origin.input) = (id.to_owned(), input.to_owned());
        let mut name = String::new();
        self.edit(|plan| {
            let existing = plan.data.iter().find(|(_, other)| other.from == entry.from).map(|(name, _)| name.clone());
            name =
                existing.unwrap_or_else(|| unused_name(&format!("{id}_scored"), |name| plan.data.contains_key(name)));
            plan.data.entry(name.clone()).or_insert(entry);
        });
        self.focus.set(Focus::Data(name));
    }

    /// Keeps each table of scored rows in step with its fit: gone while the fit is stale, and made once it is current.
    pub(super) fn follow_fits(self) {
        for (name, entry) in self.plan.with_untracked(|plan| plan.data.clone()) {
            let Some(origin) = &entry.from else { continue };
            let (wanted, open) = untrack(|| (self.scored_content(origin), self.file(&name)));
            match wanted {
                Some(content) if open.as_ref().is_some_and(|open| open.content == content) => {}
                Some(content) => drop(self.files.write().insert(name, OpenFile::open(content, entry, self.pool()))),
                None if open.is_some() => drop(self.files.write().remove(&name)),
                None => {}
            }
        }
    }

    fn scored_content(self, origin: &ScoredRows) -> Option<Content> {
        let evidence = self.last_run(&origin.analysis).filter(|_| !self.is_stale(&origin.analysis))?.outcome.ok()?;
        let mut analysis = self.analysis(&origin.analysis)?;
        (analysis.title, analysis.note) = Default::default();
        let source = self.file(&analysis.inputs.get(&origin.input)?.data)?;
        Some(Content::Scored {
            source,
            analysis: Box::new(analysis),
            input: origin.input.clone(),
            scoring: evidence.scoring.clone()?,
        })
    }

    /// The table of scored rows that the analysis `id` reads, once its fit has run.
    pub(super) async fn scored_file(self, id: &str, name: &str, origin: &ScoredRows) -> Result<Rc<OpenFile>> {
        let (fit, title) = (&origin.analysis, untrack(|| self.title_of(&origin.analysis)));
        if !self.plan.with_untracked(|plan| super::run::is_earlier(plan, fit, id)) {
            return Err(Error::invalid_plan(format!(
                "This data comes from the analysis \"{fit}\", but no earlier analysis has that id. Choose other data."
            )));
        }
        self.bring_up_to_date(fit).await;
        self.working_file(name).ok_or_else(|| {
            Error::invalid_plan(format!(
                "This data comes from {title}, which has scored no rows of its input \"{}\". Mend that analysis first.",
                origin.input
            ))
        })
    }

    /// Adds the methods that diagnose a fit, on its columns and with its options.
    pub(crate) fn diagnose(self, id: &str) {
        let fit = self.analysis(id).unwrap_or_default();
        let Some(fitting) = self.method(&fit.method) else { return };
        let diagnostics = fitting.diagnostics_of(&fit).iter().filter_map(|id| self.method(id)).map(|method| {
            let mut analysis = Analysis::new("", &method.id);
            analysis.options = fit.options.clone();
            // Under another label, an option of the same name means something else.
            let label_in = |method: &MethodDescription, name: &str| {
                Some(method.options.iter().find(|option| option.name == name)?.label.clone())
            };
            analysis
                .options
                .retain(|name, _| label_in(&method, name).is_some_and(|label| label_in(&fitting, name) == Some(label)));
            if let Some((mut input, described)) = fit.inputs.get(MAIN).cloned().zip(method.inputs.first()) {
                input.columns.retain(|name, _| described.roles.iter().any(|role| role.name == *name));
                analysis.inputs.insert(MAIN.to_owned(), input);
            }
            analysis
        });
        self.add_analyses(diagnostics.collect());
    }
}
