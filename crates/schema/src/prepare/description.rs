//! Each step in one sentence, for the page and the report.

use super::{Matching, Rate, Step, Unmatched};
use crate::format;

impl Step {
    pub fn description(&self) -> String {
        match self {
            Self::Stack(stack) => format!("Append the rows of {}.", format::list(&stack.tables)),
            Self::Join(join) => {
                let columns = join.columns.as_ref().map_or("the columns".to_owned(), format::list);
                let unmatched = match join.unmatched {
                    Some(Unmatched::Keep) => ", and keep rows without a match",
                    Some(Unmatched::Drop) => ", and leave out rows without a match",
                    None => "",
                };
                let (keys, loosely) = (format::list(&join.on), loosely(join.matching));
                format!("Add {columns} of {} by {keys}{loosely}{unmatched}.", join.table)
            }
            Self::Add(add) => format!("Compute {} as {}.", add.name, add.formula),
            Self::Keep(keep) => format!("Keep the rows where {}.", keep.condition),
            Self::Distinct(_) => "Leave out rows that repeat an earlier one in every column.".to_owned(),
            Self::Relabel(relabel) => {
                let pairs = relabel.labels.iter().map(|(label, meaning)| format!("\"{label}\" as \"{meaning}\""));
                format!("In {}, read {}.", relabel.column, format::list(pairs))
            }
            Self::Summarise(summary) => {
                let figures = summary.columns.iter().map(|(name, formula)| format!("{name} as {formula}"));
                format!("Compute {} for {}.", format::list(figures), groups(&summary.by))
            }
            Self::Unpivot(unpivot) => {
                format!("Turn {} into rows of {} and {}.", format::list(&unpivot.columns), unpivot.name, unpivot.value)
            }
            Self::Pivot(pivot) => {
                format!("Give {} a column for each {}, in one row for {}.", pivot.value, pivot.name, groups(&pivot.by))
            }
            Self::Lag(lag) => {
                let periods = format::counted(lag.periods.unwrap_or(1).into(), "period");
                let within = if lag.by.is_empty() { String::new() } else { format!(", for {}", groups(&lag.by)) };
                format!("Add {}: {} from {periods} earlier in {}{within}.", lag.name, lag.column, lag.time)
            }
            Self::Cohort(cohort) => format!(
                "Flag each {}'s defaults in {} within {} of {}{}, as observed until {}.",
                cohort.id,
                cohort.defaults.table,
                format::counted(cohort.horizon().into(), "month"),
                cohort.date,
                loosely(cohort.matching),
                cohort.observed_until
            ),
            Self::Workout(workout) => {
                let rate = match &workout.rate {
                    Rate::Fixed(rate) => format::level(*rate),
                    Rate::Column(name) => name.clone(),
                };
                let (flows, loosely) = (&workout.flows.table, loosely(workout.matching));
                format!("Discount each {}'s flows in {flows} at {rate}{loosely}, to give its realised LGD.", workout.id)
            }
            Self::Malformed(_) => format!("A step that is not understood ({}).", self.name()),
        }
    }
}

fn groups(by: &[String]) -> String {
    if by.is_empty() { "all rows together".to_owned() } else { format!("each {}", format::list(by)) }
}

fn loosely(matching: Option<Matching>) -> &'static str {
    if matching == Some(Matching::Loose) { " (ignoring case and leading zeros)" } else { "" }
}
