//! The periods of a backtest: dates, which may be pooled by the calendar, or labels.

use plumbline_stats::valuation::dates;

use super::{cohorts, grades};
use crate::data::frame::Rows;
use crate::prelude::*;

const MOST_PERIODS: usize = 10_000;
/// Under this many periods a test over them says little.
pub const FEW: usize = 5;

#[derive(Clone, Copy)]
pub enum Frequency {
    Month,
    Quarter,
    Year,
}

const FREQUENCIES: &[(&str, &str, Frequency)] = &[
    ("month", "Month", Frequency::Month),
    ("quarter", "Quarter", Frequency::Quarter),
    ("year", "Year", Frequency::Year),
];

pub fn frequency_option() -> Setting<Option<Frequency>> {
    Setting::choice("Pool dates by", FREQUENCIES)
        .help("Each date becomes the first day of its calendar month, quarter or year.")
        .optional()
}

pub fn role() -> Role<Labels> {
    Role::period("Period")
        .help("A date, or a label such as 2024Q1.")
        .named(&["period", "reporting_date", "reference_date", "observation_date", "snapshot", "as_of", "cohort"])
        .named_exactly(&["year", "quarter", "month", "date"])
}

impl Frequency {
    /// The first day of the period that holds `day`. Both count from 1970-01-01.
    fn start(self, day: i32) -> i32 {
        let months = match self {
            Self::Month => 1,
            Self::Quarter => 3,
            Self::Year => 12,
        };
        dates::period_start(day, months)
    }

    /// "2024-04", "2024Q2" or "2024" for the period that holds 2024-04-01.
    pub fn name_of(self, day: i32) -> String {
        let number = dates::month_number(day);
        let (year, month) = (number / 12, number % 12);
        match self {
            Self::Month => format!("{year}-{:02}", month + 1),
            Self::Quarter => format!("{year}Q{}", month / 3 + 1),
            Self::Year => year.to_string(),
        }
    }
}

pub struct Periods {
    /// In time order, and named as in the tables of a result.
    pub labels: Labels,
    frequency: Option<Frequency>,
}

impl Periods {
    pub fn new(rows: &Rows, mut labels: Labels, frequency: Option<Frequency>) -> Result<Self> {
        if let Some(frequency) = frequency {
            let starts = labels.days.as_ref().map(|days| days.iter().map(|&day| frequency.start(day)).collect());
            let starts: Vec<i32> =
                starts.ok_or_else(|| without_dates(&format!("column {} holds labels", rows.column("period"))))?;
            labels = Labels::of_moments(labels.codes.iter().map(|&code| (starts[code as usize], 0)));
        }
        grades::limit_labels(rows, "period", &labels, MOST_PERIODS)?;
        Ok(Self { labels, frequency })
    }

    pub fn optional(rows: &Rows, labels: Option<Labels>, frequency: Option<Frequency>) -> Result<Option<Self>> {
        if labels.is_none() && frequency.is_some() {
            return Err(without_dates("no column is chosen for the period"));
        }
        labels.map(|labels| Self::new(rows, labels, frequency)).transpose()
    }

    pub fn count(&self) -> usize {
        self.labels.names.len()
    }

    /// A period's name for a sentence or an axis, where a first day would be mistaken for that day alone.
    pub fn shown(&self, period: usize) -> String {
        let name = &self.labels.names[period];
        let pooled = self.frequency.zip(dates::parse(name)).map(|(frequency, start)| frequency.name_of(start));
        pooled.unwrap_or_else(|| format::shortened(name, 40))
    }

    pub fn axis(&self, periods: impl Iterator<Item = usize>) -> Axis {
        Axis::categories("Period", periods.map(|period| self.shown(period)))
    }

    /// For a method that takes each period for a year.
    pub fn doubt_unless_yearly(&self, report: &mut Report) {
        let names: Vec<&str> = self.labels.names.iter().map(String::as_str).collect();
        let days = self.labels.days.clone().or_else(|| cohorts::first_days(&names));
        if days.is_some_and(|days| cohorts::a_horizon_apart(&days, 12).len() < days.len()) {
            report.doubt("Give one period for each year. Some of these are less than a year apart, and each was taken for a year.");
        }
    }

    /// The start of a table's row.
    pub fn record(&self, period: usize) -> Record {
        Record::new().text("period", "Period", &self.labels.names[period])
    }
}

/// The periods of a mean test. The dates of single facilities are no periods, so they are pooled by calendar year.
pub fn for_mean_test(labels: &Labels) -> Labels {
    let Some(days) = labels.days.as_ref().filter(|days| !cohorts::are_snapshots(days, None)) else {
        return labels.clone();
    };
    let starts: Vec<i32> = days.iter().map(|&day| Frequency::Year.start(day)).collect();
    let mut years = Labels::of_moments(labels.codes.iter().map(|&code| (starts[code as usize], 0)));
    years.names = years.days.iter().flatten().map(|&day| Frequency::Year.name_of(day)).collect();
    years
}

fn without_dates(problem: &str) -> Error {
    Error::invalid_option(format!(
        "Only dates can be pooled, and {problem}. Choose a column of dates, or clear the frequency."
    ))
    .at_option("frequency")
}

pub fn warn_if_few(report: &mut Report, periods: usize) {
    if periods < FEW {
        let periods = format::counted(periods as f64, "period");
        report.warn(
            "few_periods",
            format!("With {periods}, a test over periods has little or no power. It needs at least {FEW}."),
        );
    }
}
