//! Earlier studies of the same model, and what has changed since.

mod changes;
mod figures;
mod next_review;
mod periods;
mod rows;

use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::error::{Error, Result};
use crate::is_default;
use crate::plan::{Analysis, Plan};
use crate::results::{self, AnalysisResult, Evidence, Outcome, Results};
pub use changes::{analysis_changes, study_changes};
pub use figures::{FigureChange, key_changes, lines_over_periods, lines_over_studies};
#[doc(hidden)]
pub use periods::year_in;
pub(crate) use rows::LabelledRows;

/// A longer table lists single loans or days, which no later study has again.
const MOST_KEPT_ROWS: usize = 500;

/// An entry of a plan's `earlier`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Earlier {
    pub label: String,
    /// A study or a results file, relative to the plan.
    pub file: String,
    /// What a comparison needs of that file. A saved study holds it, and so needs the file no more.
    /// It is shared, since the page copies the plan at every change.
    #[serde(
        default,
        skip_serializing_if = "is_default",
        serialize_with = "write_kept",
        deserialize_with = "read_kept"
    )]
    pub kept: Option<Arc<PastStudy>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PastStudy {
    /// With their verdicts, settings, values and short tables.
    pub results: Results,
    /// As its plan had them. A results file does not say.
    #[serde(default, skip_serializing_if = "is_default")]
    pub analyses: Vec<Analysis>,
}

fn write_kept<S: Serializer>(kept: &Option<Arc<PastStudy>>, serializer: S) -> Result<S::Ok, S::Error> {
    kept.as_deref().serialize(serializer)
}

fn read_kept<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Arc<PastStudy>>, D::Error> {
    Ok(Option::<PastStudy>::deserialize(deserializer)?.map(Arc::new))
}

impl Earlier {
    pub fn new(label: impl Into<String>, file: impl Into<String>, study: PastStudy) -> Self {
        Self { label: label.into(), file: file.into(), kept: Some(Arc::new(study)) }
    }

    /// The last component of the path, by which the page matches a dropped file.
    pub fn file_name(&self) -> &str {
        self.file.rsplit(['/', '\\']).next().unwrap_or_default()
    }
}

impl PastStudy {
    pub fn new(mut results: Results, plan: Option<&Plan>) -> Self {
        results.data.clear();
        for result in &mut results.results {
            result.note.clear();
            let groups = result.splits.iter_mut().map(|split| &mut split.outcome);
            for outcome in groups.chain([&mut result.outcome]) {
                if let Outcome::Ok(evidence) = outcome {
                    **evidence = kept_of(std::mem::take(evidence));
                }
            }
        }
        let without_words =
            |analysis: &Analysis| Analysis { note: String::new(), quoted: Vec::new(), ..analysis.clone() };
        Self { results, analyses: plan.iter().flat_map(|plan| &plan.analyses).map(without_words).collect() }
    }

    /// Reads results as JSON. They come from the file called `name`, with `plan` if that is a study file.
    pub fn read(name: &str, results: &str, plan: Option<&Plan>) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u32,
        }

        let damaged = |_| {
            Error::unreadable_file(format!(
                "{name} is damaged, cut short, or neither a study nor its results. Use another copy of it."
            ))
        };
        let text = results.trim_start_matches('\u{feff}');
        // The version comes first: newer results may not fit today's types at all.
        let Versioned { format } = serde_json::from_str(text).map_err(damaged)?;
        if format > results::FORMAT {
            return Err(Error::unreadable_file(format!(
                "{name} has format {format}, from a newer version of Plumbline. Compare with it in that version."
            )));
        }
        Ok(Self::new(serde_json::from_str(text).map_err(damaged)?, plan))
    }

    pub fn result(&self, id: &str, method: &str) -> Option<&AnalysisResult> {
        self.results.results.iter().find(|result| result.id == id && result.method == method)
    }

    /// That of one group, or with None of all rows.
    pub fn evidence(&self, id: &str, method: &str, group: Option<&str>) -> Option<&Evidence> {
        let result = self.result(id, method)?;
        let outcome = match group {
            Some(label) => &result.splits.iter().find(|split| split.label == label)?.outcome,
            None => &result.outcome,
        };
        outcome.as_result().ok()
    }

    /// How many of the plan's analyses it has a result for.
    pub fn matches_with(&self, plan: &Plan) -> usize {
        plan.analyses.iter().filter(|analysis| self.result(&analysis.id, &analysis.method).is_some()).count()
    }

    /// Why nothing in the plan can be compared with this study from the file called `name`, if that is so.
    pub fn mismatch_with(&self, plan: &Plan, name: &str) -> Option<String> {
        let cause = if self.results.results.is_empty() {
            "it holds no results. Run it, and save it again"
        } else if self.matches_with(plan) == 0 {
            "none of its analyses has the id and the method of one here. Choose an earlier study of the same model"
        } else {
            return None;
        };
        Some(format!("{name} cannot be compared with this study, because {cause}."))
    }
}

fn kept_of(mut evidence: Evidence) -> Evidence {
    let is_folded = |name: &str| evidence.layout.tables.iter().any(|layout| layout.name == name && layout.folded);
    evidence.tables.retain(|name, rows| rows.len() <= MOST_KEPT_ROWS && !is_folded(name));
    let Evidence { verdict, method_verdict, headline, values, tables, options, columns, .. } = evidence;
    Evidence { verdict, method_verdict, headline, values, tables, options, columns, ..Evidence::default() }
}

impl Plan {
    /// With its label. None while its file is missing: an older study never stands in for it.
    pub fn latest_earlier(&self) -> Option<(&str, &PastStudy)> {
        let latest = self.earlier.last()?;
        Some((&latest.label, latest.kept.as_deref()?))
    }

    /// The plan as it is shared, which names its earlier studies and holds none of their figures.
    pub fn without_kept(&self) -> Self {
        let mut plan = self.clone();
        plan.earlier.iter_mut().for_each(|earlier| earlier.kept = None);
        plan
    }

    /// It becomes the latest, unless the labels show a later year. It takes the place of one with the same label.
    pub fn add_earlier(&mut self, added: Earlier) {
        if let Some(namesake) = self.earlier.iter_mut().find(|earlier| earlier.label == added.label) {
            *namesake = added;
            return;
        }
        let year = year_in(&added.label);
        let later = self.earlier.iter().position(|earlier| year.is_some() && year_in(&earlier.label) > year);
        self.earlier.insert(later.unwrap_or(self.earlier.len()), added);
    }
}
