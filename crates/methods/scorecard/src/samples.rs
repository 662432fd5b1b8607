//! The base, which is a table or a period, and the samples that are compared with it.

use std::borrow::Cow;

use plumbline_method::common::comparisons;
use plumbline_method::common::periods::Periods;
use plumbline_method::data::frame::pick;
use plumbline_method::prelude::*;
use plumbline_stats::scorecard::binning::{self, Samples};

use crate::characteristics::Cells;

/// More would make the table by period longer than anyone reads.
const MOST_PERIODS: usize = 1000;

pub(crate) struct Comparisons {
    pub(crate) periods: Option<Periods>,
    /// Unless a table is the base, or there is none.
    pub(crate) base_period: Option<usize>,
    /// In time order. Without periods there is one, numbered 0.
    pub(crate) compared: Vec<usize>,
    /// The last of those, which is the one that is judged.
    pub(crate) last: usize,
    base_rows: Option<Vec<usize>>,
    last_rows: Option<Vec<usize>>,
}

impl Comparisons {
    pub(crate) fn new(periods: Option<Periods>, has_base_table: bool, wanted_base: Option<&str>) -> Result<Self> {
        let all: Vec<usize> = (0..periods.as_ref().map_or(1, Periods::count)).collect();
        if all.len() > MOST_PERIODS {
            let message = "There are over 1,000 periods, which is the limit. Pool the dates by month, quarter or year.";
            return Err(Error::limit_exceeded(message).at_option("frequency"));
        }
        let base_period = match &periods {
            Some(periods) if !has_base_table => Some(comparisons::base_period(periods, &all, wanted_base)?),
            _ => None,
        };
        let compared: Vec<usize> = all.into_iter().filter(|&period| Some(period) != base_period).collect();
        let last = compared.last().copied().unwrap_or_default();
        let rows_of = |period: usize| {
            let labels = &periods.as_ref()?.labels;
            Some((0..labels.codes.len()).filter(|&row| labels.code(row) == period).collect())
        };
        Ok(Self {
            base_rows: base_period.and_then(rows_of),
            last_rows: rows_of(last),
            periods,
            base_period,
            compared,
            last,
        })
    }

    /// How the main table's rows divide.
    pub(crate) fn samples(&self) -> Samples<'_> {
        let of_periods = |periods| Samples { count: Periods::count(periods), of_row: Some(&periods.labels.codes) };
        self.periods.as_ref().map_or(Samples::ONE, of_periods)
    }

    /// The cells on which bins are made: the base table's, or else the base period's, or else all.
    pub(crate) fn of_base<'a>(&self, main: &'a [f64], base_table: Option<&'a [f64]>) -> Cow<'a, [f64]> {
        base_table.map_or_else(|| on_rows(main, self.base_rows.as_deref()), Cow::Borrowed)
    }

    pub(crate) fn of_last<'a>(&self, main: &'a [f64]) -> Cow<'a, [f64]> {
        on_rows(main, self.last_rows.as_deref())
    }

    pub(crate) fn last_missing_share(&self, main: Cells) -> f64 {
        match main {
            Cells::Numbers(values) => binning::blank_share(&self.of_last(values)),
            Cells::Levels(labels) => {
                let (counts, rows) = level_counts(labels, self.last_rows.as_deref());
                (rows - counts.iter().sum::<f64>()) / rows
            }
        }
    }

    /// As [`Self::of_base`], for labels: how many rows each has, and how many rows there are.
    pub(crate) fn base_levels<'a>(
        &self,
        main: &'a Labels,
        base_table: Option<&'a Labels>,
    ) -> (Vec<(&'a str, f64)>, f64) {
        let (labels, rows) = base_table.map_or((main, self.base_rows.as_deref()), |base| (base, None));
        let (counts, size) = level_counts(labels, rows);
        (labels.names.iter().map(String::as_str).zip(counts).collect(), size)
    }

    /// For a sentence.
    pub(crate) fn name(&self, period: usize) -> String {
        self.periods.as_ref().map_or("the data".to_owned(), |periods| periods.shown(period))
    }

    pub(crate) fn base_name(&self) -> String {
        self.base_period.map_or("the base".to_owned(), |period| self.name(period))
    }

    /// "2025Q2 against 2024Q1".
    pub(crate) fn in_words(&self) -> String {
        format!("{} against {}", self.name(self.last), self.base_name())
    }

    /// Records which period was the base.
    pub(crate) fn record_in(&self, report: &mut Report) {
        if let Some((periods, base)) = self.periods.as_ref().zip(self.base_period) {
            report.resolved("base_period", periods.labels.names[base].as_str());
        }
    }
}

fn on_rows<'a>(values: &'a [f64], rows: Option<&[usize]>) -> Cow<'a, [f64]> {
    rows.map_or(values.into(), |rows| binning::on_rows(values, rows).into())
}

/// How many of these rows, or of all, have each label, and how many rows they are with the blanks.
fn level_counts(labels: &Labels, rows: Option<&[usize]>) -> (Vec<f64>, f64) {
    let codes: Cow<[u32]> = rows.map_or(labels.codes[..].into(), |rows| pick(&labels.codes, rows).into());
    let counts = Samples::ONE.counts(&codes, labels.names.len(), None).concat();
    (counts.iter().map(|count| count.size).collect(), codes.len() as f64)
}

/// A sample's name in a chart's legend.
pub(crate) fn legend(name: &str) -> String {
    format::capitalised(name.trim_start_matches("the "))
}
