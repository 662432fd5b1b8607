//! One analysis of a review, and how it follows from the chosen columns.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Addition, Condition, Review, SEGMENT};
use crate::format;
use crate::plan::{self, Analysis, ColumnChoice, Input};

/// One way to run a method. Of several for the same method, the first whose columns are there is taken.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Step {
    pub method: String,
    /// The method's.
    pub title: String,
    pub roles: Vec<StepRole>,
    /// The lists that it takes, each in the role of its own name.
    pub lists: Vec<String>,
    pub repetition: Option<Repetition>,
    /// Without this the step is not offered at all.
    pub offered_if: Condition,
    /// What keeps the method from applying to the chosen columns, with the reason that the person is given.
    pub obstacles: Vec<(Condition, String)>,
    /// The options that it takes from the review's settings.
    pub settings: Vec<String>,
    /// Options with their values, which are set if the condition holds.
    pub options: Vec<(Condition, String, Value)>,
    /// Another step judges its question.
    pub informs: bool,
    pub addition: Addition,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StepRole {
    pub role: String,
    pub slot: String,
    pub is_required: bool,
    pub passed_if: Condition,
}

/// Makes a step one analysis for each column of some slots and lists.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Repetition {
    /// The role that each column fills in turn.
    pub role: String,
    pub over: Vec<String>,
}

/// Keeps the rows whose value in a slot's column is below a limit, in every step that has columns.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Filter {
    pub applied_if: Condition,
    pub slot: String,
    pub below: u32,
    /// What the person is told.
    pub notice: String,
}

impl Step {
    pub(super) fn is_offered(&self, review: &Review) -> bool {
        let is_met = |role: &StepRole| !role.is_required || review.column(&role.slot).is_some();
        self.offered_if.holds(review) && self.roles.iter().all(is_met) && self.addition.is_offered(review)
    }

    pub(super) fn obstacle(&self, review: &Review) -> Option<String> {
        let own = self.obstacles.iter().find(|(condition, _)| condition.holds(review));
        own.map(|(_, reason)| reason.clone()).or_else(|| self.addition.obstacle(review, &self.method))
    }

    pub(super) fn roles_passed<'a>(&'a self, review: &'a Review) -> impl Iterator<Item = (&'a StepRole, &'a str)> {
        let passed = self.roles.iter().filter(|role| role.passed_if.holds(review));
        passed.filter_map(|role| Some((role, review.column(&role.slot)?)))
    }

    pub(super) fn analyses(&self, review: &Review, data: &str) -> Vec<Analysis> {
        let analysis = self.analysis(review, data);
        let Some(Repetition { role, over }) = &self.repetition else { return vec![analysis] };
        let of_column = |column: &str| {
            let mut own = analysis.clone();
            own.title = format!("{}: {column}", self.title);
            for input in own.inputs.values_mut() {
                input.columns.insert(role.clone(), ColumnChoice::One(column.to_owned()));
            }
            own
        };
        over.iter().flat_map(|name| review.columns(name)).map(of_column).collect()
    }

    fn analysis(&self, review: &Review, data: &str) -> Analysis {
        let mut analysis = Analysis::new("", &self.method);
        analysis.informs = self.informs;
        analysis.inputs.insert("main".to_owned(), self.input(review, data));
        for setting in review.settings().into_iter().filter(|setting| self.settings.contains(&setting.option)) {
            analysis.options.extend(setting.options);
        }
        for (_, option, value) in self.options.iter().filter(|(condition, ..)| condition.holds(review)) {
            analysis.options.insert(option.clone(), value.clone());
        }
        if review.splits_by_segment && !self.roles.is_empty() {
            analysis.split_by = review.column(SEGMENT).map(str::to_owned);
        }
        self.addition.add_to(&mut analysis, review);
        self.name_the_series(review, &mut analysis);
        analysis
    }

    fn input(&self, review: &Review, data: &str) -> Input {
        let mut input = Input::new(data, IndexMap::new());
        for (role, column) in self.roles_passed(review) {
            input.columns.insert(role.role.clone(), ColumnChoice::One(column.to_owned()));
            if review.slot(&role.slot).is_some_and(|slot| slot.is_outcome) {
                input.event = review.event().map(|event| event.label.into());
            }
        }
        for list in &self.lists {
            let columns: Vec<String> = review.columns(list).into_iter().map(str::to_owned).collect();
            if !columns.is_empty() {
                input.columns.insert(list.clone(), ColumnChoice::Several(columns));
            }
        }
        if let Some(filter) = review.filter().filter(|_| !input.columns.is_empty()) {
            let below = |column| plan::Condition::new(column, "<", filter.below.into());
            input.conditions.extend(review.column(&filter.slot).map(below));
        }
        input
    }

    /// Where the file has several series side by side, a result for one must not read as one for them all.
    fn name_the_series(&self, review: &Review, analysis: &mut Analysis) {
        let Some(slot) = review.slots.iter().find(|slot| slot.is_series && !slot.rivals.is_empty()) else { return };
        let Some(tested) = review.column(&slot.name).filter(|_| !self.roles.is_empty()) else { return };
        let is_used = |rival: &&String| review.slots.iter().any(|slot| review.column(&slot.name) == Some(rival));
        let others = format::list(slot.rivals.iter().filter(|rival| !is_used(rival)));
        if !others.is_empty() {
            analysis.title = format!("{}: {tested}", self.title);
            analysis.note = format!("This tests {tested} alone. The file also has {others}, which it does not test.");
        }
    }
}
