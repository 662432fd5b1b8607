//! Dropped files that are not data: plans, policies, studies and results.

use std::rc::Rc;

use leptos::prelude::*;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::history::PastStudy;
use plumbline_schema::plan::Plan;
use plumbline_schema::policy::Policy;
use serde::Deserialize;
use serde::de::IgnoredAny;
use web_sys::File;

use crate::browser;
use crate::opening::{Opening, STUDY_EXTENSION, is_a, read_study};
use crate::workers::DataFile;
use crate::{Focus, Study};

/// As for the results inside a study file.
const LARGEST_JSON_BYTES: f64 = 400e6;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Plan,
    Study,
    Results,
    Policy,
}

impl Kind {
    /// A plan or a study comes first, since the others are added to it.
    const IN_TURN: [Self; 4] = [Self::Plan, Self::Study, Self::Results, Self::Policy];

    fn of_json(text: &str) -> Self {
        #[derive(Deserialize)]
        struct Keys {
            analyses: Option<IgnoredAny>,
            results: Option<IgnoredAny>,
            policy: Option<IgnoredAny>,
        }

        // Damaged JSON goes by its words, so that the message is about the right kind of file.
        let has = |key: &str| text.contains(&format!("\"{key}\"")).then_some(IgnoredAny);
        let keys = serde_json::from_str(text.trim_start_matches('\u{feff}')).unwrap_or_else(|_| Keys {
            analyses: has("analyses"),
            results: has("results"),
            policy: has("policy"),
        });
        match keys {
            Keys { analyses: None, results: Some(_), .. } => Self::Results,
            Keys { analyses: None, policy: Some(_), .. } => Self::Policy,
            _ => Self::Plan,
        }
    }
}

struct Document {
    kind: Kind,
    file: File,
    /// Empty for a study file.
    text: String,
}

impl Document {
    async fn read(file: File) -> Result<Self> {
        if is_a(&file, STUDY_EXTENSION) {
            return Ok(Self { kind: Kind::Study, file, text: String::new() });
        }
        let text = if file.size() <= LARGEST_JSON_BYTES { browser::text_of(&file).await } else { None };
        let text = text.ok_or_else(|| {
            Error::unreadable_file(format!(
                "{} could not be read as a plan, a policy or results. Data must be a table, such as CSV or a workbook.",
                file.name()
            ))
        })?;
        Ok(Self { kind: Kind::of_json(&text), file, text })
    }
}

impl Study {
    /// Takes in each of `files`, and then the `data` that came with them. One that is refused stops no other.
    pub(crate) async fn take_documents(self, files: Vec<File>, mut data: Vec<Rc<DataFile>>, progress: &dyn Fn(f64)) {
        let mut documents = Vec::new();
        for file in files {
            documents.extend(Document::read(file).await.inspect_err(|error| self.warn(&error.message)));
        }
        if let Some(first) = documents.iter().find(|document| document.kind == Kind::Plan).map(|it| it.file.clone()) {
            let count = documents.len();
            documents.retain(|document| document.kind != Kind::Plan || document.file == first);
            if documents.len() < count {
                self.warn(format!("One plan can be open at a time, so only {} was opened.", first.name()));
            }
        }
        let id = untrack(|| self.id());
        for kind in Kind::IN_TURN {
            for document in documents.iter().filter(|document| document.kind == kind) {
                self.take(document, &mut data, progress).await.unwrap_or_else(|error| self.warn(error.message));
            }
        }
        self.add_data(data);
        if untrack(|| self.id()) != id {
            self.focus.set(Focus::Summary);
        }
    }

    async fn take(self, document: &Document, data: &mut Vec<Rc<DataFile>>, progress: &dyn Fn(f64)) -> Result<()> {
        let Document { kind, file, text } = document;
        let name = file.name();
        match kind {
            Kind::Plan => {
                let refuse = |problem: String| Error::invalid_plan(format!("{name}: {problem}"));
                let plan = Plan::from_json(text).map_err(|error| refuse(error.to_string()))?;
                if let Some(policy) = &plan.policy {
                    self.load_catalogue().await?;
                    untrack(|| self.check_policy(policy)).map_err(|error| refuse(error.message))?;
                }
                *data = self.with_earlier_files(&plan, std::mem::take(data));
                self.install(Opening::of(plan));
            }
            Kind::Study => {
                let (opening, results) = read_study(file, progress).await?;
                if self.plan.with_untracked(|plan| plan.analyses.is_empty()) {
                    self.install(opening);
                } else {
                    let past = PastStudy::read(&name, &results, Some(&opening.plan))?;
                    self.offer_comparison(name, past, Some(opening))?;
                }
            }
            Kind::Results => self.offer_comparison(name.clone(), PastStudy::read(&name, text, None)?, None)?,
            Kind::Policy => {
                self.load_catalogue().await?;
                let policy = untrack(|| self.with_catalogue(|describe| Policy::from_file(&name, text, describe)))?;
                self.set_policy(Some(policy));
            }
        }
        Ok(())
    }
}
