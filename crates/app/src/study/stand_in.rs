//! A study of synthetic loans that nobody sees, for the page to rehearse on.

use std::rc::Rc;

use leptos::prelude::*;
use plumbline_schema::plan::DataEntry;

use super::data::name_for;
use super::{Focus, Study};
use crate::browser;
use crate::workers::{DataFile, Pool};

/// Enough for the browser to optimise the reader and the sort.
const ROWS: usize = 60_000;

fn synthetic_loans() -> String {
    let row = |row: usize| format!("1000001,{},0.{:06},A,-12.3456\n", row % 7 / 6, row * row % 99_991);
    format!("id,default,pd,grade,amount\n{}", (0..1000).map(row).collect::<String>().repeat(ROWS / 1000))
}

impl Study {
    /// It is never stored, and shares only the catalogue.
    pub(crate) fn stand_in(self) -> Self {
        Self { catalogue: self.catalogue, ..Self::blank() }
    }

    /// Reads a file into this stand-in and analyses it, on the workers of the real study unless that needs them.
    /// Gives the analysis's id.
    pub(crate) async fn act_for(self, real: Self) -> Option<String> {
        let is_free = || untrack(|| real.is_empty()).then_some(());
        is_free()?;
        self.pool.set_value(real.pool());
        let file = browser::file(&synthetic_loans().into(), "synthetic.csv")?;
        let name = name_for(&self.plan.read_untracked(), &file.name());
        self.plan.write().data.insert(name.clone(), DataEntry::new(file.name()));
        self.set_files(vec![(name.clone(), DataFile::new(file))]);
        self.focus.set(Focus::Data(name.clone()));
        // The file has taken the worker that was waiting for the person's own.
        crate::workers::prepare_for_reading().await.ok()?;
        untrack(|| self.file(&name))?.finished().await.ok()?;
        browser::after_next_frame().await;

        is_free()?;
        let draft = untrack(|| Some(self.draft(&*self.method("pd.discrimination")?, Some(&name))))?;
        let id = self.add_analyses(vec![draft]).pop()?;
        self.bring_up_to_date(&id).await;
        browser::after_next_frame().await;
        Some(id)
    }

    /// Frees the stand-in's table, and lets go of the real study's workers.
    pub(crate) fn retire(self) {
        self.clear_runs();
        self.files.write().clear();
        self.pool.set_value(Rc::new(Pool::new(1)));
    }
}
