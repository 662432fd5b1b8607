//! Adds the value that a column had some periods earlier.

use foldhash::HashMap;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::prepare::Lag;
use plumbline_stats::data::sorting::order_by_number;
use plumbline_table::{Kind, period_rank};

use super::Context;
use super::questions::Keyed;
use crate::account::Outcome;
use crate::keys::{self, Codes};
use crate::rows::Rows;
use crate::view::{NONE, View};
use crate::{Purpose, Tables};

pub(super) fn lag<'a>(step: &Lag, rows: &Rows<'a>, context: &Context<'a>) -> Result<Outcome<'a>> {
    let (column, time) = (rows.column("column", &step.column)?, rows.column("time", &step.time)?);
    let by = rows.columns_named("by", &step.by)?;
    let periods = step.periods.unwrap_or(1);
    if periods == 0 {
        return Err(Error::invalid_plan("\"periods\" is 0. Give 1 or more."));
    }
    let mut groups = Codes::alike(rows.count());
    for key in &by {
        groups = groups.with(&keys::codes(key, context.tables)?);
    }
    let ranks = ranks_in_time(rows, time, context.tables)?;

    let mut row_at: HashMap<(u32, u32), u32> = HashMap::default();
    let moments = || groups.of_rows.iter().copied().zip(ranks.iter().copied());
    for (row, moment) in (0..).zip(moments()).filter(|&(_, (group, rank))| group != NONE && rank != NONE) {
        if let Some(earlier) = row_at.insert(moment, row) {
            let (key, pair) = ([&by[..], &[time]].concat(), (earlier as usize, row as usize));
            return Err(context.repeated(
                Keyed { rows, key: &key },
                None,
                pair,
                "Each group may have only one row at a time.",
            ));
        }
    }
    let earlier_row = |(group, rank): (u32, u32)| {
        let earlier = rank.checked_sub(periods).filter(|_| rank != NONE);
        earlier.and_then(|earlier| row_at.get(&(group, earlier))).copied().unwrap_or(NONE)
    };
    let sources: Vec<u32> = moments().map(earlier_row).collect();
    let mut lagged = rows.clone();
    lagged.push(column.on_rows(&sources).named(&step.name))?;
    Ok(Outcome::of(lagged))
}

/// Each row's place among all the table's times, or [`NONE`].
fn ranks_in_time(rows: &Rows, time: &View, tables: &dyn Tables) -> Result<Vec<u32>> {
    let codes = keys::codes(time, tables)?;
    let first_rows = codes.first_rows();
    let of_period = |&row: &u32| {
        let problem = ", which is no date, number or period such as 2025Q1, so its place in time is not known. Choose another column.";
        period_rank(time.text(row as usize)).map(f64::from).ok_or_else(|| rows.invalid(time, row as usize, problem))
    };
    let times = match time.kind {
        Kind::Number => time.on_rows(&first_rows).numbers(tables, Purpose::Any)?,
        Kind::Date => time.on_rows(&first_rows).dates(tables)?,
        Kind::Text => first_rows.iter().map(of_period).collect::<Result<_>>()?,
    };
    let order = order_by_number(times.len(), &|code| times[code]);
    let mut ranks = vec![0; times.len()];
    for pair in order.windows(2) {
        // Two spellings of one period are one time.
        ranks[pair[1]] = ranks[pair[0]] + u32::from(times[pair[1]] > times[pair[0]]);
    }
    Ok(codes.of_rows.iter().map(|&code| ranks.get(code as usize).copied().unwrap_or(NONE)).collect())
}
