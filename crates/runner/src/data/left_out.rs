//! Whether being left out for a blank cell depends on the outcome, in which case the rows that remain could mislead.

use plumbline_method::data::frame::LeftOutEvents;
use plumbline_method::report::INFORMATIVE_MISSING;
use plumbline_schema::format;
use plumbline_schema::results::Warning;
use plumbline_stats::credit::obligors::Obligors;
use plumbline_stats::data::moments;
use plumbline_stats::data::two_samples::{self, Events};

const SIGNIFICANCE: f64 = 0.01;

/// A column on all the selected rows, with NaN where it is blank.
pub(super) struct Numbers<'a> {
    pub(super) name: &'a str,
    pub(super) values: Vec<f64>,
}

pub(super) struct Selected<'a> {
    pub(super) outcome: Numbers<'a>,
    /// Whether the outcome counts events. If not, it is an amount.
    pub(super) is_event: bool,
    pub(super) estimate: Option<Numbers<'a>>,
    /// Empty if each row is one obligor.
    pub(super) counts: &'a [f64],
    pub(super) is_kept: Vec<bool>,
}

impl Selected<'_> {
    pub(super) fn warning(&self) -> Option<Warning> {
        let difference = if self.is_event { self.event_rates() } else { self.ranks(&self.outcome, |_| true) };
        let of_blank_outcomes = || self.ranks(self.estimate.as_ref()?, |row| self.outcome.values[row].is_nan());
        let message = format!(
            "The rows that were left out for a blank cell differ from those used, so they could hide a fault: {}. Fill in the \
             blanks and run it again.",
            difference.or_else(of_blank_outcomes)?
        );
        Some(Warning::new(INFORMATIVE_MISSING, message))
    }

    fn count(&self, row: usize) -> f64 {
        self.counts.get(row).copied().unwrap_or(1.0)
    }

    fn rows_with<'a>(&'a self, column: &'a Numbers) -> impl Iterator<Item = usize> {
        (0..self.is_kept.len()).filter(|&row| !column.values[row].is_nan() && self.count(row) > 0.0)
    }

    pub(super) fn events(&self, is_told: bool) -> Option<LeftOutEvents> {
        let (left_out, kept) = self.is_event.then(|| self.events_left_out_and_kept())?;
        let rows = self.is_kept.iter().zip(&self.outcome.values);
        let blank_outcomes = rows.filter(|&(&is_kept, outcome)| !is_kept && outcome.is_nan()).count();
        Some(LeftOutEvents {
            left_out,
            kept,
            blank_outcome_share: blank_outcomes as f64 / self.is_kept.len() as f64,
            is_told,
        })
    }

    fn events_left_out_and_kept(&self) -> (Events, Events) {
        let (mut left_out, mut kept) = (Events::default(), Events::default());
        for row in self.rows_with(&self.outcome) {
            let group = if self.is_kept[row] { &mut kept } else { &mut left_out };
            group.events += self.outcome.values[row];
            group.size += self.count(row);
        }
        (left_out, kept)
    }

    fn event_rates(&self) -> Option<String> {
        let (left_out, kept) = self.events_left_out_and_kept();
        let p_value = two_samples::fisher_p_value(left_out, kept);
        let [left_out, kept] = [left_out, kept].map(|group| format::percent(group.events / group.size));
        let (name, test) = (self.outcome.name, format::p_clause(p_value));
        (p_value < SIGNIFICANCE).then(|| format!("their rate of {name} is {left_out} against {kept} ({test})"))
    }

    /// Compares the kept rows with those of the others for which `is_compared` is true.
    fn ranks(&self, column: &Numbers, is_compared: impl Fn(usize) -> bool) -> Option<String> {
        let rows: Vec<usize> = self.rows_with(column).filter(|&row| self.is_kept[row] || is_compared(row)).collect();
        if rows.iter().all(|&row| self.is_kept[row]) {
            return None;
        }
        let of_rows = |figure: &dyn Fn(usize) -> f64| -> Vec<f64> { rows.iter().map(|&row| figure(row)).collect() };
        let (values, counts) = (of_rows(&|row| column.values[row]), of_rows(&|row| self.count(row)));
        let left_out = of_rows(&|row| if self.is_kept[row] { 0.0 } else { self.count(row) });
        let groups = Obligors { rows: rows.len(), count: Some(&counts), default: Some(&left_out), pd: None };
        let p_value = two_samples::rank_sum_p_value(&groups.tally(&values));

        let mean = |is_kept: bool| {
            let group = rows.iter().filter(|&&row| self.is_kept[row] == is_kept);
            format::number(moments::weighted_mean(group.map(|&row| (column.values[row], self.count(row)))))
        };
        let (name, test) = (column.name, format::p_clause(p_value));
        (p_value < SIGNIFICANCE)
            .then(|| format!("their mean {name} is {} against {} ({test})", mean(false), mean(true)))
    }
}
