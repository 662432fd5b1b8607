//! What a step adds to its analysis besides one column for each slot: a list of horizons, or other tables of the study.

use serde::{Deserialize, Serialize};

use super::Review;
use crate::format;
use crate::message::ColumnMatch;
use crate::plan::{Analysis, ColumnChoice, Input, Plan};
use crate::prepare::{Matching, Rate, Step, Workout};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Addition {
    #[default]
    Nothing,
    /// The role `pd` takes the columns of these slots, and the option `horizons` their years.
    Horizons(Vec<(String, f64)>),
    /// Further inputs, or the main one, each from the one other table of the study that fits it.
    Tables(Vec<OtherTable>),
    /// The cases and flows of the `workout` step that made the table. It is offered if some cases are open.
    OpenWorkouts,
    /// The role `may_be_blank` takes the columns that the table's own steps leave blank on purpose.
    MeantBlanks,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct OtherTable {
    pub input: String,
    /// What it holds, in the plural, to follow "the" or "a table of".
    pub holds: String,
    pub is_required: bool,
    /// What follows if an optional table is absent, where the person must be told. It follows "so".
    pub consequence: Option<String>,
}

impl OtherTable {
    pub fn required(input: &str, holds: &str) -> Self {
        Self { is_required: true, ..Self::optional(input, holds) }
    }

    pub fn optional(input: &str, holds: &str) -> Self {
        Self { input: input.to_owned(), holds: holds.to_owned(), is_required: false, consequence: None }
    }

    pub fn without(self, consequence: &str) -> Self {
        Self { consequence: Some(consequence.to_owned()), ..self }
    }
}

/// What the rest of the study offers to a review.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Surroundings {
    /// Each complete match of a further input, with its table's name.
    matches: Vec<(String, ColumnMatch)>,
    workout: Option<Workout>,
    meant_blanks: Vec<String>,
}

impl Review {
    /// Shows the review the study around its table, which is called `data`. `matches_of` gives another table's matches.
    /// Until then, the review takes it that the tables which it needs are there.
    pub fn look_around(&mut self, plan: &Plan, data: &str, matches_of: &dyn Fn(&str) -> Vec<ColumnMatch>) {
        let wants_tables = self.steps.iter().any(|step| matches!(step.addition, Addition::Tables(_)));
        let mut matches = Vec::new();
        for name in plan.data.keys().filter(|name| wants_tables && *name != data) {
            let usable = matches_of(name).into_iter().filter(|found| found.complete);
            matches.extend(usable.map(|found| (name.clone(), found)));
        }
        let workout = steps_behind(plan, data).find_map(|step| match step {
            Step::Workout(workout) => Some((**workout).clone()),
            _ => None,
        });
        let meant_blanks = steps_behind(plan, data).flat_map(meant_blanks).collect();
        self.surroundings = Some(Surroundings { matches, workout, meant_blanks });
    }

    fn matches_for(&self, method: &str, input: &str) -> Vec<&(String, ColumnMatch)> {
        let matches = self.surroundings.iter().flat_map(|surroundings| &surroundings.matches);
        matches.filter(|(_, found)| found.method == method && found.input == input).collect()
    }

    /// The column that another table gives to a role.
    pub(super) fn column_elsewhere(&self, method: &str, input: &str, role: &str) -> Option<&String> {
        self.matches_for(method, input).first()?.1.columns.get(role)?.names().first()
    }

    fn open_workout(&self) -> Option<&Workout> {
        let workout = self.surroundings.as_ref()?.workout.as_ref()?;
        let is_closing = |name: &str| name.trim().eq_ignore_ascii_case(workout.closed.trim());
        self.facts.iter().any(|(name, facts)| is_closing(name) && facts.missing > 0).then_some(workout)
    }
}

/// The steps on the way to a table, the last first.
fn steps_behind<'a>(plan: &'a Plan, data: &str) -> impl Iterator<Item = &'a Step> {
    let preparation_of = move |name: &str| plan.data.get(name)?.preparation();
    let chain = std::iter::successors(preparation_of(data), move |preparation| preparation_of(&preparation.table));
    // Entries can refer to each other in a circle.
    chain.take(plan.data.len()).flat_map(|preparation| preparation.steps.iter().rev())
}

/// A survivor has no default date, the last snapshots have no later grade, and an open case has no final loss.
fn meant_blanks(step: &Step) -> Vec<String> {
    match step {
        Step::Cohort(cohort) => {
            let later_grade = cohort.grade.iter().map(|grade| format!("{grade}_end"));
            later_grade.chain(["default_date".to_owned()]).collect()
        }
        Step::Workout(workout) => vec![workout.closed.clone(), "realised_lgd".to_owned()],
        _ => Vec::new(),
    }
}

impl Addition {
    pub(super) fn is_offered(&self, review: &Review) -> bool {
        match self {
            Self::Horizons(horizons) => horizons.iter().any(|(slot, _)| review.column(slot).is_some()),
            Self::OpenWorkouts => review.open_workout().is_some(),
            Self::Nothing | Self::Tables(_) | Self::MeantBlanks => true,
        }
    }

    /// Why the step is left out, to follow "because".
    pub(super) fn obstacle(&self, review: &Review, method: &str) -> Option<String> {
        let (Self::Tables(tables), Some(_)) = (self, &review.surroundings) else { return None };
        tables.iter().find_map(|OtherTable { input, holds, is_required, .. }| {
            match &review.matches_for(method, input)[..] {
                [] if *is_required => {
                    Some(format!("it needs a table of {holds}, and no other file was recognised as one"))
                }
                [] | [_] => None,
                several => {
                    let mut names: Vec<&String> = several.iter().map(|(name, _)| name).collect();
                    names.dedup();
                    Some(format!(
                        "the {holds} could be read from {} in several ways. Add it from the catalogue",
                        format::list(names)
                    ))
                }
            }
        })
    }

    /// A sentence for each table that it takes, so that no guess goes unseen.
    pub(super) fn guesses(&self, review: &Review, method: &str) -> Vec<String> {
        let Self::Tables(tables) = self else { return Vec::new() };
        let guess = |OtherTable { input, holds, consequence, .. }: &OtherTable| {
            let Some((data, found)) = review.matches_for(method, input).into_iter().next() else {
                return Some(format!("No file was recognised as the {holds}, so {}.", consequence.as_ref()?));
            };
            let columns = format::list(found.columns.values().flat_map(ColumnChoice::names));
            Some(format!("The {holds} are read from {data}, in the columns {columns}."))
        };
        tables.iter().filter_map(guess).collect()
    }

    pub(super) fn add_to(&self, analysis: &mut Analysis, review: &Review) {
        match self {
            Self::Nothing => {}
            Self::Horizons(horizons) => {
                let chosen =
                    horizons.iter().filter_map(|(slot, years)| Some((review.column(slot)?.to_owned(), *years)));
                let (columns, years): (Vec<String>, Vec<f64>) = chosen.unzip();
                set_main_column(analysis, "pd", ColumnChoice::Several(columns));
                analysis.options.insert("horizons".to_owned(), years.into());
            }
            Self::Tables(tables) => {
                for OtherTable { input, .. } in tables {
                    if let Some((data, found)) = review.matches_for(&analysis.method, input).first() {
                        analysis.inputs.insert(input.clone(), Input::new(data, found.columns.clone()));
                    }
                }
            }
            Self::MeantBlanks => {
                let meant = review.surroundings.iter().flat_map(|surroundings| &surroundings.meant_blanks);
                let has_blanks = |name: &&String| review.facts.get(*name).is_some_and(|facts| facts.missing > 0);
                let columns: Vec<String> = meant.filter(has_blanks).cloned().collect();
                if !columns.is_empty() {
                    set_main_column(analysis, "may_be_blank", ColumnChoice::Several(columns));
                }
            }
            Self::OpenWorkouts => review.open_workout().into_iter().for_each(|workout| add_workout(analysis, workout)),
        }
    }
}

fn set_main_column(analysis: &mut Analysis, role: &str, choice: ColumnChoice) {
    if let Some(main) = analysis.inputs.get_mut("main") {
        main.columns.insert(role.to_owned(), choice);
    }
}

fn add_workout(analysis: &mut Analysis, workout: &Workout) {
    let Workout { id, date, ead, rate, closed, flows, matching, .. } = workout;
    for (role, column) in [("id", id), ("date", date), ("ead", ead), ("closed", closed)] {
        set_main_column(analysis, role, ColumnChoice::One(column.clone()));
    }
    match rate {
        Rate::Column(column) => set_main_column(analysis, "rate", ColumnChoice::One(column.clone())),
        Rate::Fixed(rate) => drop(analysis.options.insert("rate".to_owned(), (*rate).into())),
    }
    let roles = [
        ("id", Some(&flows.id)),
        ("date", Some(&flows.date)),
        ("amount", Some(&flows.amount)),
        ("cost", flows.cost.as_ref()),
    ];
    let columns =
        roles.into_iter().filter_map(|(role, column)| Some((role.to_owned(), ColumnChoice::One(column?.clone()))));
    analysis.inputs.insert("flows".to_owned(), Input::new(&flows.table, columns.collect()));

    // The step has checked the flows already, and later steps may have left out some of their cases.
    analysis.options.insert("unmatched".to_owned(), "drop".into());
    let matching = if *matching == Some(Matching::Loose) { "loose" } else { "exact" };
    analysis.options.insert("match".to_owned(), matching.into());
}
