//! Runs the reference cases on this browser's own workers, by the same path as a person's analyses.

use std::collections::HashMap;
use std::rc::Rc;

use futures::StreamExt;
use indexmap::IndexMap;
use plumbline_render::verification::Case;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::plan::DataEntry;
use plumbline_schema::reference;
use plumbline_schema::results::AnalysisResult;
use serde::Deserialize;
use serde_json::Value;

use crate::browser;
use crate::workers::{Content, DataFile, OpenFile, Pool};

#[derive(Deserialize)]
pub struct Suite {
    /// By method.
    cases: IndexMap<String, Vec<Value>>,
    files: HashMap<String, String>,
}

fn damaged() -> Error {
    Error::internal("The site's reference cases are damaged, so this build cannot be verified. Reload the page.")
}

impl Suite {
    pub async fn load() -> Result<Self> {
        let text = browser::text_of(&browser::fetch("reference.json").await?).await.unwrap_or_default();
        serde_json::from_str(&text).map_err(|_| damaged())
    }

    pub fn count(&self) -> usize {
        self.cases.values().map(Vec::len).sum()
    }

    /// Tells `report` of each case, in order.
    pub async fn run(&self, pool: &Rc<Pool>, report: impl Fn(Case)) -> Result<()> {
        let mut methods =
            futures::stream::iter(&self.cases).map(|(method, cases)| self.run_method(pool, method, cases)).buffered(3);
        while let Some(cases) = methods.next().await {
            cases?.into_iter().for_each(&report);
        }
        Ok(())
    }

    async fn run_method(&self, pool: &Rc<Pool>, method: &str, cases: &[Value]) -> Result<Vec<Case>> {
        let (mut opened, mut done) = (HashMap::new(), Vec::new());
        for case in cases {
            let plan = reference::plan_of(method, case).ok_or_else(damaged)?;
            let mut files = Vec::new();
            for entry in plan.data.values() {
                if !opened.contains_key(entry.file().unwrap_or_default()) {
                    opened.insert(entry.file().unwrap_or_default().to_owned(), self.open(entry).ok_or_else(damaged)?);
                }
                files.extend(opened.get(entry.file().unwrap_or_default()).cloned());
            }
            let analysis = plan.analyses.first().ok_or_else(damaged)?;
            let result = AnalysisResult::new(analysis, pool.run(analysis, plan.seed, &files, &drop).await);
            let text = |key: &str| case[key].as_str().unwrap_or_default().to_owned();
            let checks = reference::checks(&serde_json::to_value(result).unwrap_or_default(), case);
            done.push(Case { method: method.to_owned(), name: text("name"), reference: text("reference"), checks });
        }
        Ok(done)
    }

    fn open(&self, entry: &DataEntry) -> Option<Rc<OpenFile>> {
        let file =
            browser::file(&self.files.get(entry.file().unwrap_or_default())?.into(), entry.file().unwrap_or_default())?;
        Some(OpenFile::open(Content::File(DataFile::new(file)), entry.clone()))
    }
}
