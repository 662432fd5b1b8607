//! What a step did with its rows, and the account that follows from that.

use indexmap::IndexMap;
use plumbline_schema::account::{AmountAccount, StepAccount};
use plumbline_schema::error::Result;
use plumbline_stats::data::moments;
use plumbline_table::Kind;

use crate::rows::{Rows, position_of};
use crate::{Purpose, Tables};

pub(crate) struct Outcome<'a> {
    pub(crate) rows: Rows<'a>,
    /// By reason, the places of the rows that were left out, among those that came in.
    pub(crate) left_out: IndexMap<String, Vec<u32>>,
    /// The rows that were left out live on in their group's row, and so does their amount.
    pub(crate) merges: bool,
    pub(crate) sources: IndexMap<String, usize>,
    pub(crate) added: usize,
    noted: IndexMap<String, usize>,
}

impl<'a> Outcome<'a> {
    pub(crate) fn of(rows: Rows<'a>) -> Self {
        Self {
            rows,
            left_out: IndexMap::new(),
            merges: false,
            sources: IndexMap::new(),
            added: 0,
            noted: IndexMap::new(),
        }
    }

    pub(crate) fn leaving_out(mut self, reason: &str, rows: Vec<u32>) -> Self {
        if !rows.is_empty() {
            self.left_out.entry(reason.to_owned()).or_default().extend(rows);
        }
        self
    }

    /// Every row but the first of its group is merged into that one.
    pub(crate) fn merging(self, groups: &[u32], first_rows: &[u32]) -> Self {
        let later = (0..groups.len() as u32).filter(|&row| first_rows[groups[row as usize] as usize] != row);
        Self { merges: true, ..self.leaving_out("merged", later.collect()) }
    }

    pub(crate) fn noting(mut self, what: &str, count: usize) -> Self {
        if count > 0 {
            self.noted.insert(what.to_owned(), count);
        }
        self
    }

    /// The amounts are those of the rows that came in and of those that go out.
    pub(crate) fn account(&self, step: &str, rows_before: usize, amounts: [Option<&[f64]>; 2]) -> StepAccount {
        let mut noted = self.noted.clone();
        let blanks = amounts[1].unwrap_or_default().iter().filter(|amount| amount.is_nan()).count();
        noted.extend((blanks > 0).then(|| ("without_amount".to_owned(), blanks)));
        StepAccount {
            step: step.to_owned(),
            rows_in: rows_before + self.sources.values().sum::<usize>(),
            sources: self.sources.clone(),
            added: self.added,
            rows_out: self.rows.count(),
            left_out: self.left_out.iter().map(|(reason, rows)| (reason.clone(), rows.len())).collect(),
            noted,
            amount: amounts.iter().any(Option::is_some).then(|| self.amount_account(amounts)),
        }
    }

    fn amount_account(&self, [before, after]: [Option<&[f64]>; 2]) -> AmountAccount {
        // All the rows that a stack passes on count as having come in.
        let before = if self.sources.is_empty() { before } else { after };
        let [amount_in, amount_out] =
            [before, after].map(|amounts| amounts.map(|amounts| total(amounts.iter().copied())));
        let mut left_out = IndexMap::new();
        if let Some(before) = before.filter(|_| !self.merges) {
            let of_rows = |rows: &[u32]| total(rows.iter().map(|&row| before[row as usize]));
            left_out.extend(self.left_out.iter().map(|(reason, rows)| (reason.clone(), of_rows(rows))));
        }
        let change = amount_out.unwrap_or(0.0) + total(left_out.values().copied()) - amount_in.unwrap_or(0.0);
        let rounding = 1e-13 * total(before.unwrap_or_default().iter().map(|amount| amount.abs()));
        AmountAccount { amount_in, amount_out, left_out, changed: if change.abs() > rounding { change } else { 0.0 } }
    }
}

fn total(amounts: impl Iterator<Item = f64>) -> f64 {
    moments::sum(amounts.filter(|amount| !amount.is_nan()))
}

/// None while the table has no such column of numbers.
pub(crate) fn amounts(rows: &Rows, name: Option<&str>, tables: &dyn Tables) -> Result<Option<Vec<f64>>> {
    let column = name.and_then(|name| position_of(name, rows.names())).map(|position| &rows.columns[position]);
    column.filter(|column| column.kind == Kind::Number).map(|column| column.numbers(tables, Purpose::Any)).transpose()
}
