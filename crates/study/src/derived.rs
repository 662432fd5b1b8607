//! Keeps the tables that are made from others, scored rows and prepared tables, in step with what they are made from.

use std::rc::Rc;

use leptos::prelude::*;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::plan::{DataEntry, Origin};
use plumbline_schema::prepare::Preparation;

use crate::Study;
use crate::workers::{Content, OpenFile, Recipe};

impl Study {
    /// A derived table is dropped while something that it needs is missing or stale, and made again when anything
    /// that it is made from has changed.
    pub(crate) fn follow_sources(self) {
        let mut followed = Vec::new();
        for name in self.plan.with_untracked(|plan| plan.data.keys().cloned().collect::<Vec<_>>()) {
            untrack(|| self.follow_sources_of(&name, &mut followed));
        }
    }

    fn follow_sources_of(self, name: &str, followed: &mut Vec<String>) {
        if followed.iter().any(|other| other == name) {
            return;
        }
        followed.push(name.to_owned());
        let Some(entry) = self.entry(name) else { return };
        let mut source = |name: &str| {
            self.follow_sources_of(name, followed);
            self.file(name)
        };
        let recipe = match &entry.origin {
            Origin::File(_) => return,
            Origin::Scored(origin) => self.scoring_recipe(origin, &mut source),
            Origin::Steps(preparation) => self.steps_recipe(name, preparation, &mut source),
        };
        let wanted = recipe.map(|recipe| Content::Derived { name: name.to_owned(), recipe });
        match (wanted, self.file(name)) {
            (Some(content), Some(open)) if open.content == content && open.entry == entry => {}
            (Some(content), _) => {
                let open = OpenFile::open(content, entry);
                self.files.write().insert(name.to_owned(), open);
            }
            (None, Some(_)) => drop(self.files.write().remove(name)),
            (None, None) => {}
        }
    }

    /// None while one of the tables that the steps read is waiting for its file or its fit.
    fn steps_recipe(
        self,
        name: &str,
        preparation: &Preparation,
        source: &mut dyn FnMut(&str) -> Option<Rc<OpenFile>>,
    ) -> Option<Recipe> {
        if let Err(error) = self.with_plan(|plan| plan.check_tables(name)) {
            return Some(Recipe::Refused(error));
        }
        let sources = preparation.tables().into_iter().map(|table| Some((table.to_owned(), source(table)?)));
        Some(Recipe::Steps { sources: sources.collect::<Option<_>>()?, rows: None })
    }

    /// Whether the entry's table is made from others, and not read from a file.
    pub fn is_derived(self, name: &str) -> bool {
        self.with_plan(|plan| plan.data.get(name).is_some_and(|entry| entry.file().is_none()))
    }

    fn entry(self, name: &str) -> Option<DataEntry> {
        self.with_plan(|plan| plan.data.get(name).cloned())
    }

    /// The entry's table, read to its end. Whatever it is made from is first run or read again, where that is needed.
    pub(crate) async fn usable_table(self, name: &str) -> Result<Rc<OpenFile>> {
        let entry = untrack(|| self.entry(name)).ok_or_else(|| {
            Error::invalid_plan("The table that this analysis reads is not in the study. Choose another.")
        })?;
        match &entry.origin {
            Origin::File(_) => {}
            Origin::Scored(origin) => self.wait_for_fit(origin).await?,
            Origin::Steps(preparation) => {
                self.plan.with_untracked(|plan| plan.check_tables(name))?;
                let sources = preparation.tables().into_iter().map(|table| Box::pin(self.usable_source(table)));
                futures::future::try_join_all(sources).await?;
            }
        }
        let file = self.working_file(name).ok_or_else(|| untrack(|| self.absence_of(&entry)))?;
        file.finished().await?;
        Ok(file)
    }

    /// An error's remedies then apply to the source, and not to the table that is made from it.
    async fn usable_source(self, name: &str) -> Result<()> {
        self.usable_table(name).await.map(drop).map_err(|mut error| {
            error.place.data.get_or_insert_with(|| name.to_owned());
            error
        })
    }

    fn absence_of(self, entry: &DataEntry) -> Error {
        match &entry.origin {
            Origin::File(_) => Error::unreadable_file(format!(
                "This analysis needs the file {}. Drop it on the page.",
                entry.file_name()
            )),
            Origin::Scored(origin) => Error::invalid_plan(format!(
                "This data comes from {}, which has not scored these rows. Mend that analysis first.",
                self.title_of(&origin.analysis)
            )),
            Origin::Steps(_) => Error::invalid_plan("A table that the steps read has just changed. Run this again."),
        }
    }

    /// After a cancel or a crash, or while a fit that it needs is out of date.
    pub fn make_again(self, name: String) {
        self.files.write().remove(&name);
        self.follow_sources();
        self.spawn(async move {
            let outcome = self.usable_table(&name).await.map(drop);
            // A table that has failed shows its own error.
            if untrack(|| self.file(&name)).is_some() { Ok(()) } else { outcome }
        });
    }
}
