//! Which columns of an input the steps need, so that no others are sent to the worker that runs them.

use plumbline_schema::prepare::{Preparation, Rate, Step};

use crate::formula::names_in;

/// The names, as the plan spells them, of the columns of the entry `table` whose cells are needed. None for all.
pub fn needed_columns(preparation: &Preparation, table: &str) -> Option<Vec<String>> {
    // Going backwards, this is what the steps so far need of the rows that reach them.
    let mut of_rows: Option<Vec<String>> = None;
    let mut needed = Some(Vec::new());
    let mut add =
        |names: Option<Vec<String>>| needed = needed.take().zip(names).map(|(some, more)| [some, more].concat());
    for step in preparation.steps.iter().rev() {
        if step.tables().contains(&table) {
            add(of_other_table(step, of_rows.as_deref()));
        }
        of_rows = match step {
            Step::Distinct(_) | Step::Malformed(_) => None,
            Step::Summarise(_) | Step::Pivot(_) => {
                Some([named_by(step), Vec::from_iter(preparation.amount.clone())].concat())
            }
            _ => of_rows.map(|later| [later, named_by(step)].concat()),
        };
    }
    if preparation.table == table {
        add(of_rows);
    }
    needed
}

/// `later` is what the steps after this one need.
fn of_other_table(step: &Step, later: Option<&[String]>) -> Option<Vec<String>> {
    match step {
        Step::Join(join) => {
            Some([join.their.as_ref().unwrap_or(&join.on), join.columns.as_deref().or(later)?].concat())
        }
        Step::Cohort(cohort) => {
            let register = &cohort.defaults;
            Some([&register.id, &register.date].into_iter().chain(&register.cured).cloned().collect())
        }
        Step::Workout(workout) => {
            let flows = &workout.flows;
            Some([&flows.id, &flows.date, &flows.amount].into_iter().chain(&flows.cost).cloned().collect())
        }
        _ => later.map(<[String]>::to_vec),
    }
}

/// The columns that a step reads in the rows that reach it.
fn named_by(step: &Step) -> Vec<String> {
    let names: Vec<&String> = match step {
        Step::Add(add) => return names_in(&add.formula),
        Step::Keep(keep) => return names_in(&keep.condition),
        Step::Summarise(summary) => {
            return summary.columns.values().flat_map(|formula| names_in(formula)).chain(summary.by.clone()).collect();
        }
        Step::Join(join) => join.on.iter().collect(),
        Step::Relabel(relabel) => vec![&relabel.column],
        Step::Unpivot(unpivot) => unpivot.columns.iter().collect(),
        Step::Pivot(pivot) => pivot.by.iter().chain([&pivot.name, &pivot.value]).collect(),
        Step::Lag(lag) => lag.by.iter().chain([&lag.column, &lag.time]).collect(),
        Step::Cohort(cohort) => cohort.grade.iter().chain([&cohort.id, &cohort.date]).collect(),
        Step::Workout(workout) => {
            let rate = if let Rate::Column(name) = &workout.rate { Some(name) } else { None };
            rate.into_iter().chain([&workout.id, &workout.date, &workout.ead, &workout.closed]).collect()
        }
        Step::Stack(_) | Step::Distinct(_) | Step::Malformed(_) => Vec::new(),
    };
    names.into_iter().cloned().collect()
}
