//! The scenarios with their weights, and each curve's steps in each of them.

use std::collections::HashMap;

use plumbline_method::common::grades;
use plumbline_method::prelude::*;
use plumbline_schema::error::Remedy;
use plumbline_stats::data::moments;
use plumbline_stats::data::sorting::order_by_number;
use plumbline_stats::provisions::expected_loss::{PdBasis, Step};

use super::{CurveRows, ScenarioRows};
use crate::blanks;

const MOST_SCENARIOS: usize = 1000;
/// PDs are rounded, so their sum may pass 1 a little.
const LARGEST_CUMULATIVE_PD: f64 = 1.0001;

pub(super) struct Scenario {
    pub(super) name: String,
    pub(super) weight: f64,
}

/// In the file's order. Without a table there is one, which has no name.
pub(super) fn scenarios(table: Option<&ScenarioRows>) -> Result<Vec<Scenario>> {
    let Some(table) = table else { return Ok(vec![Scenario { name: String::new(), weight: 1.0 }]) };
    blanks::refuse_in_labels(&table.rows, "scenario", &table.scenario)?;
    blanks::refuse_in_numbers(&table.rows, "weight", &table.weight)?;
    grades::limit_labels(&table.rows, "scenario", &table.scenario, MOST_SCENARIOS)?;
    let mut scenarios: Vec<Scenario> = Vec::new();
    for (row, &weight) in table.weight.iter().enumerate() {
        let name = &table.scenario.names[table.scenario.code(row)];
        if scenarios.iter().any(|earlier| earlier.name == *name) {
            return Err(table.rows.invalid("scenario", row, name, ", as an earlier row has. List each scenario once."));
        }
        scenarios.push(Scenario { name: name.clone(), weight });
    }
    let total = moments::sum_of(&table.weight);
    if (total - 1.0).abs() > 1e-6 {
        let total = format::without_trailing_zeros(format::fixed(total, 7));
        let message = format!(
            "The weights of the scenarios add up to {total}, and must add up to 1. Correct them, or add the scenario that is missing."
        );
        return Err(Error::invalid_data(message).at_role(table.rows.input(), "weight"));
    }
    Ok(scenarios)
}

pub(super) struct Curves<'a> {
    /// By the curve's name and the scenario's. Each has a step at least.
    steps: HashMap<(&'a str, &'a str), Vec<Step>>,
}

impl<'a> Curves<'a> {
    pub(super) fn new(table: &'a CurveRows, basis: PdBasis) -> Result<Self> {
        let rows = &table.rows;
        blanks::refuse_in_labels(rows, "curve", &table.curve)?;
        table.scenario.iter().try_for_each(|labels| blanks::refuse_in_labels(rows, "scenario", labels))?;
        for (role, values) in [
            ("time", Some(&table.time)),
            ("pd", Some(&table.pd)),
            ("lgd", table.lgd.as_ref()),
            ("ead", table.ead.as_ref()),
        ] {
            blanks::refuse_in_numbers(rows, role, values.map_or(&[], Vec::as_slice))?;
        }

        let scenario_count = table.scenario.as_ref().map_or(1, |labels| labels.names.len()) as f64;
        let group = |row: usize| {
            table.curve.code(row) as f64 * scenario_count
                + table.scenario.as_ref().map_or(0, |labels| labels.code(row)) as f64
        };
        let mut order = order_by_number(rows.count(), &|row| table.time[row]);
        order.arrange_by_number(|&row| group(row));
        let curve = |rows: &[usize]| {
            let scenario = table.scenario.as_ref().map_or("", |labels| labels.names[labels.code(rows[0])].as_str());
            Ok(((table.curve.names[table.curve.code(rows[0])].as_str(), scenario), steps(table, rows, basis)?))
        };
        Ok(Self {
            steps: order.chunk_by(|&left, &right| group(left) == group(right)).map(curve).collect::<Result<_>>()?,
        })
    }

    pub(super) fn names_in(&self, scenario: &str) -> Vec<&str> {
        let mut names: Vec<&str> = self.steps.keys().filter(|key| key.1 == scenario).map(|key| key.0).collect();
        names.arrange_by(|left, right| left.cmp(right));
        names
    }

    pub(super) fn get<'b>(&'b self, curve: &'b str, scenario: &'b str) -> Option<&'b [Step]> {
        let steps: &'b HashMap<(&'b str, &'b str), Vec<Step>> = &self.steps;
        steps.get(&(curve, scenario)).map(Vec::as_slice)
    }
}

/// `rows` are those of one curve in one scenario, by rising time.
fn steps(table: &CurveRows, rows: &[usize], basis: PdBasis) -> Result<Vec<Step>> {
    let (mut steps, mut start, mut cumulative) = (Vec::with_capacity(rows.len()), 0.0, 0.0);
    for &row in rows {
        let (end, pd) = (table.time[row], table.pd[row]);
        if end == start {
            let remedy = if table.scenario.is_some() {
                "Give each step once."
            } else {
                "Give each step once, or choose the column of the scenario."
            };
            return Err(table.rows.invalid(
                "time",
                row,
                &as_given(end),
                &format!(", as another row of its curve has. {remedy}"),
            ));
        }
        let marginal_pd = basis.marginal(pd, cumulative);
        cumulative = if basis == PdBasis::Cumulative { pd } else { cumulative + marginal_pd };
        if cumulative > LARGEST_CUMULATIVE_PD {
            let problem = ", with which its curve's cumulative PD passes 1. Check what the PDs stand for, and whether they are in per cent.";
            let error = table.rows.invalid("pd", row, &as_given(pd), problem);
            return Err(error.with_remedy(if pd > LARGEST_CUMULATIVE_PD {
                Remedy::PerCent(table.rows.column("pd").to_owned())
            } else {
                Remedy::set_option("The PDs are cumulative", "pd_basis", "cumulative")
            }));
        }
        if marginal_pd < 0.0 && basis == PdBasis::Cumulative {
            let problem = ", below the step before it, but a cumulative PD never falls. Check what the PDs stand for.";
            return Err(table.rows.invalid("pd", row, &as_given(pd), problem));
        }
        let factor = |values: &Option<Vec<f64>>| values.as_ref().map_or(1.0, |values| values[row]);
        steps.push(Step { start, end, marginal_pd, loss_on_default: factor(&table.lgd) * factor(&table.ead) });
        start = end;
    }
    Ok(steps)
}
