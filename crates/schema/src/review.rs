//! A ready set of analyses for one kind of file, with its columns guessed. Internal to the page and its workers.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::plan::{Analysis, ColumnChoice, Input};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Review {
    pub title: String,
    /// What such a file holds, to follow "This looks like".
    pub holds: String,
    pub slots: Vec<Slot>,
    pub settings: Vec<Setting>,
    pub steps: Vec<Step>,
    /// For each column with two labels that are not plainly yes and no, those labels, the likelier event first.
    pub events: IndexMap<String, Vec<String>>,
}

/// A column that is chosen once for all the analyses.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Slot {
    pub name: String,
    pub label: String,
    pub is_outcome: bool,
    pub column: Option<String>,
}

/// An option that is chosen once for all the analyses that take it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Setting {
    pub option: String,
    pub label: String,
    /// Values with their labels.
    pub choices: Vec<(Value, String)>,
    pub chosen: usize,
}

/// One way to run a method. Of several for the same method, the first whose columns are there is taken.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Step {
    pub method: String,
    pub roles: Vec<StepRole>,
    pub options: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StepRole {
    pub role: String,
    pub slot: String,
    pub need: Need,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Need {
    Required,
    Optional,
    /// The slot fills no role, but the step is left out unless it has a column.
    Present,
    /// The step is left out if the slot has a column.
    Absent,
}

impl Review {
    fn column(&self, slot: &str) -> Option<&String> {
        self.slots.iter().find(|other| other.name == slot)?.column.as_ref()
    }

    /// The chosen yes/no column and its labels, if it needs an event.
    pub fn event(&self) -> Option<(&String, &Vec<String>)> {
        self.events.get_key_value(self.slots.iter().find(|slot| slot.is_outcome)?.column.as_ref()?)
    }

    /// Whether the columns allow more than a look at the data's quality.
    pub fn fits(&self) -> bool {
        self.analyses("").iter().any(|analysis| analysis.inputs.values().any(|input| !input.columns.is_empty()))
    }

    /// Those that the chosen columns allow, on the table called `data`. They have no ids yet.
    pub fn analyses(&self, data: &str) -> Vec<Analysis> {
        let mut analyses: Vec<Analysis> = Vec::new();
        for step in &self.steps {
            if analyses.iter().all(|other| other.method != step.method) {
                analyses.extend(self.analysis(step, data));
            }
        }
        analyses
    }

    fn analysis(&self, step: &Step, data: &str) -> Option<Analysis> {
        let mut input = Input::new(data, IndexMap::new());
        for StepRole { role, slot, need } in &step.roles {
            match (self.column(slot), need) {
                (None, Need::Required | Need::Present) | (Some(_), Need::Absent) => return None,
                (None, _) | (_, Need::Present) => {}
                (Some(column), _) => drop(input.columns.insert(role.clone(), ColumnChoice::One(column.clone()))),
            }
        }
        let is_used = |column: &String| input.columns.values().any(|choice| choice.names().contains(column));
        let event = self.event().filter(|(column, _)| is_used(column));
        input.event = event.and_then(|(_, labels)| Some(labels.first()?.as_str().into()));

        let mut analysis = Analysis::new("", &step.method);
        analysis.inputs.insert("main".to_owned(), input);
        for setting in self.settings.iter().filter(|setting| step.options.contains(&setting.option)) {
            analysis.options.insert(setting.option.clone(), setting.choices.get(setting.chosen)?.0.clone());
        }
        Some(analysis)
    }
}
