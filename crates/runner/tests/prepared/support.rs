//! Prepares tables as the page does: each input is packed in one place and unpacked in another.
#![allow(clippy::unwrap_used, clippy::panic)]

use std::io::Cursor;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use plumbline_runner::{Inputs, Paused, Source};
use plumbline_schema::account::{StepAccount, StepRows};
use plumbline_schema::error::{Error, Remedy, Result};
use plumbline_schema::plan::{DataEntry, Plan};
use serde_json::{Value, json};

pub(crate) fn project_path(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

pub(crate) fn csv_of(source: &Source) -> String {
    String::from_utf8(Paused::new(async |pauses| source.csv(pauses).await).finish().unwrap()).unwrap()
}

pub(crate) struct Study {
    pub(crate) plan: Plan,
    pub(crate) files: IndexMap<String, String>,
}

impl Study {
    pub(crate) fn of_files(files: &[(&str, &str)]) -> Self {
        let data = files.iter().map(|(name, _)| ((*name).to_owned(), DataEntry::new(format!("{name}.csv")))).collect();
        let files = files.iter().map(|&(name, text)| (name.to_owned(), text.to_owned())).collect();
        Self { plan: Plan { data, ..Plan::default() }, files }
    }

    /// With an entry `sample` that starts from the first file.
    pub(crate) fn new(files: &[(&str, &str)], steps: Value) -> Self {
        let mut study = Self::of_files(files);
        let entry = serde_json::from_value(json!({"table": files[0].0, "steps": steps})).unwrap();
        study.plan.data.insert("sample".to_owned(), entry);
        study
    }

    pub(crate) fn with_amount(mut self, amount: &str) -> Self {
        self.plan.data["sample"].preparation_mut().unwrap().amount = Some(amount.to_owned());
        self
    }

    pub(crate) fn source(&self, name: &str) -> Result<Source> {
        match self.files.get(name) {
            Some(text) => Source::open(&self.plan.data[name], Ok(Cursor::new(text)), &mut |_| {}),
            None => self.inputs(name)?.prepare(name, &self.plan.data[name], &mut |_| {}).0,
        }
    }

    fn inputs(&self, name: &str) -> Result<Inputs> {
        let (preparation, mut inputs) = (self.plan.data[name].preparation().unwrap(), Inputs::default());
        for table in preparation.tables() {
            let packed = self.source(table)?.packed_for(table, preparation)?.to_vec();
            inputs.unpack(table, packed.len(), &mut &packed[..])?;
        }
        Ok(inputs)
    }

    pub(crate) fn csv(&self) -> String {
        csv_of(&self.source("sample").unwrap())
    }

    pub(crate) fn error(&self) -> Error {
        self.source("sample").err().unwrap()
    }

    pub(crate) fn account(&self, name: &str) -> Vec<StepAccount> {
        self.inputs(name).unwrap().prepare(name, &self.plan.data[name], &mut |_| {}).1.account
    }

    pub(crate) fn rows_at(&self, which: StepRows) -> String {
        csv_of(&self.inputs("sample").unwrap().rows_at("sample", &self.plan.data["sample"], which).unwrap())
    }

    /// Applies the first remedy of the entry's error, and gives that error's message.
    pub(crate) fn answer(&mut self, name: &str) -> String {
        let error = self.source(name).err().unwrap();
        let data = error.place.data.clone().unwrap();
        match error.remedies.first().cloned() {
            Some(Remedy::EditSteps { edit, .. }) => self.plan.edit_steps(&data, *edit),
            Some(Remedy::SetRead { read, .. }) => self.plan.data[&data].read.merge(*read),
            Some(Remedy::Missing(token)) => self.plan.data[&data].read.missing.push(token),
            Some(Remedy::DateOrder(order)) => self.plan.data[&data].read.date_order = Some(order),
            _ => panic!("no remedy to apply: {error:?}"),
        }
        error.message
    }
}
