//! The steps that compute formulas: a new column, a condition on rows, and a summary of groups.

use plumbline_schema::account::FormulaUse;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::prepare::{Add, Keep, Summarise};

use crate::Tables;
use crate::account::Outcome;
use crate::formula::{Formula, Value};
use crate::keys;
use crate::rows::{Rows, position_of};
use crate::view::View;

pub(super) fn add<'a>(step: &Add, rows: &Rows<'a>, tables: &dyn Tables) -> Result<Outcome<'a>> {
    let formula = Formula::over(rows, &step.formula, FormulaUse::Column)?;
    let (column, undefined) = formula.on_rows(rows, tables)?.into_column(&step.name);
    let mut rows = rows.clone();
    match position_of(&step.name, rows.names()) {
        Some(position) => rows.columns[position] = View::computed(column),
        None => rows.push(View::computed(column))?,
    }
    Ok(Outcome::of(rows).noting("undefined", undefined))
}

pub(super) fn keep<'a>(step: &Keep, rows: &Rows<'a>, tables: &dyn Tables) -> Result<Outcome<'a>> {
    let formula = Formula::over(rows, &step.condition, FormulaUse::Condition)?;
    let condition = formula.on_rows(rows, tables)?;
    let (mut kept, mut not_met, mut missing, mut undefined) = (Vec::new(), Vec::new(), Vec::new(), 0);
    for row in 0..rows.count() as u32 {
        let value = condition.at(row as usize);
        undefined += usize::from(matches!(value, Value::Undefined));
        match value {
            Value::Number(0.0) => not_met.push(row),
            Value::Number(_) => kept.push(row),
            _ => missing.push(row),
        }
    }
    let reason = step.reason.as_deref().filter(|reason| !reason.trim().is_empty()).unwrap_or("not_met");
    let outcome = Outcome::of(rows.on_rows(&kept)).leaving_out(reason, not_met).leaving_out("missing", missing);
    Ok(outcome.noting("undefined", undefined))
}

pub(super) fn summarise<'a>(step: &Summarise, rows: &Rows<'a>, tables: &dyn Tables) -> Result<Outcome<'a>> {
    let by = rows.columns_named("by", &step.by)?;
    if by.is_empty() && step.columns.is_empty() {
        return Err(Error::invalid_plan("It has neither \"by\" nor \"columns\". Give it a figure, such as COUNT()."));
    }
    let mut formulas = Vec::new();
    for text in step.columns.values() {
        let formula = Formula::over(rows, text, FormulaUse::Summary)?;
        formula.refuse_ungrouped(rows, &by)?;
        formulas.push(formula);
    }

    let groups = keys::groups(&by, rows.count(), tables)?;
    let first_rows = groups.first_rows();
    let mut summary = rows.with_only(&by).on_rows(&first_rows);
    let firsts = rows.on_rows(&first_rows);
    let mut undefined = 0;
    for (name, formula) in step.columns.keys().zip(&formulas) {
        let (column, undefined_here) = formula.on_groups(rows, &groups, &firsts, tables)?.into_column(name);
        summary.push(View::computed(column))?;
        undefined += undefined_here;
    }
    let mut outcome = Outcome::of(summary).merging(&groups.of_rows, &first_rows).noting("undefined", undefined);
    outcome.added = first_rows.len().saturating_sub(rows.count());
    Ok(outcome)
}
