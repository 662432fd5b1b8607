//! Cohorts: the periods of a file whose outcome windows do not overlap, so that no default is counted twice.

use plumbline_stats::credit::obligors::Obligors;
use plumbline_stats::valuation::dates;
use plumbline_table::{period_rank, period_start};

use super::loans;
use super::periods::{self, Frequency};
use crate::data::frame::Rows;
use crate::data::labels::Keys;
use crate::prelude::*;

/// Month ends are at least this far apart, and the dates of single loans are not.
const SNAPSHOT_DAYS: i32 = 28;
/// A snapshot taken on the last working day falls a little short of a whole horizon.
const GRACE_DAYS: f64 = 7.0;

pub fn period_role() -> Role<Option<Labels>> {
    periods::role()
        .help("A date, or a label such as 2024Q1. Of snapshots that overlap, one a horizon is used.")
        .optional()
}

pub fn obligor_role() -> Role<Option<Keys>> {
    Role::key("Obligor")
        .help("Tells snapshots of the same obligors from the dates of single loans. It is used only with a period.")
        .named(&["obligor", "obligor_id", "customer_id", "borrower_id", "client_id", "account_id", "loan_id"])
        .named_exactly(&["id", "customer", "borrower", "client", "account", "loan", "counterparty"])
        .optional()
}

pub fn horizon_option() -> Setting<u64> {
    Setting::whole("Horizon in months")
        .at_most(1200.0)
        .default(12)
        .help("How far ahead the default flag looks. Snapshots that are closer than this count a default twice.")
        .applies(Applies::WithRole("period".into()))
}

/// Whether distinct days, in rising order, are snapshots. `repeats` says whether an obligor is on several, if that is known.
pub fn are_snapshots(days: &[i32], repeats: Option<bool>) -> bool {
    repeats.unwrap_or_else(|| days.windows(2).all(|pair| pair[1] - pair[0] >= SNAPSHOT_DAYS))
}

/// Whether any obligor is in two periods.
pub fn any_repeats(obligors: &Keys, periods: &Labels) -> bool {
    let mut seen_in = vec![None; obligors.distinct];
    let known = obligors.codes.iter().zip(&periods.codes).filter_map(|(&obligor, &period)| Some((obligor?, period)));
    known
        .into_iter()
        .any(|(obligor, period)| seen_in[obligor as usize].replace(period).is_some_and(|seen| seen != period))
}

/// The columns that say which rows count.
#[derive(Clone, Copy)]
pub struct Dating<'a> {
    pub period: Option<&'a Labels>,
    pub obligor: Option<&'a Keys>,
    pub count: Option<&'a [f64]>,
    pub horizon_months: u64,
}

pub struct Cohorts<'a> {
    dating: Dating<'a>,
    /// In time order. Without a period there is one cohort, which has no name.
    pub names: Vec<String>,
    /// Each period's cohort, if it is in one.
    of_period: Vec<Option<usize>>,
    overlapping: usize,
}

/// The counts and defaults of some cohorts. Every other row has a count of 0, so rows keep their places.
pub struct Members {
    pub rows: usize,
    pub count: Option<Vec<f64>>,
    pub default: Vec<f64>,
}

impl Members {
    pub fn of(all: &Obligors, is_member: &[bool]) -> Self {
        let rows = is_member.iter().filter(|&&is_member| is_member).count();
        let masked = |figure: &dyn Fn(usize) -> f64| -> Vec<f64> {
            (0..all.rows).map(|row| if is_member[row] { figure(row) } else { 0.0 }).collect()
        };
        let needs_counts = rows < all.rows || all.count.is_some();
        Self {
            rows,
            count: needs_counts.then(|| masked(&|row| all.count(row))),
            default: masked(&|row| all.defaults(row)),
        }
    }

    pub fn obligors<'a>(&'a self, pd: Option<&'a [f64]>) -> Obligors<'a> {
        Obligors { rows: self.default.len(), count: self.count.as_deref(), default: Some(&self.default), pd }
    }
}

impl<'a> Cohorts<'a> {
    /// `insufficient_data` if there is no obligor at all.
    pub fn of(rows: &Rows, dating: Dating<'a>) -> Result<Self> {
        loans::obligors(rows, dating.count, None, None)?;
        let Some(labels) = dating.period else {
            return Ok(Self { dating, names: vec![String::new()], of_period: Vec::new(), overlapping: 0 });
        };
        let mut is_occupied = vec![false; labels.names.len()];
        let with_obligors = (0..rows.count()).filter(|&row| dating.count.is_none_or(|count| count[row] > 0.0));
        with_obligors.for_each(|row| is_occupied[labels.code(row)] = true);
        let periods: Vec<usize> = (0..labels.names.len()).filter(|&period| is_occupied[period]).collect();

        let days = match &labels.days {
            Some(days) => Some(periods.iter().map(|&period| days[period]).collect()),
            None => first_days(&periods.iter().map(|&period| labels.names[period].as_str()).collect::<Vec<_>>()),
        };
        let mut cohorts = Self { dating, names: Vec::new(), of_period: vec![None; labels.names.len()], overlapping: 0 };
        let repeats = || dating.obligor.map(|obligors| any_repeats(obligors, labels));
        match days {
            Some(days) if days.len() > 1 && !are_snapshots(&days, repeats()) => cohorts.pool_by_year(&periods, &days),
            Some(days) => {
                let apart = a_horizon_apart(&days, dating.horizon_months);
                cohorts.overlapping = periods.len() - apart.len();
                apart.into_iter().for_each(|place| cohorts.add_period(periods[place], labels));
            }
            None => periods.into_iter().for_each(|period| cohorts.add_period(period, labels)),
        }
        Ok(cohorts)
    }

    fn add_period(&mut self, period: usize, labels: &Labels) {
        self.of_period[period] = Some(self.names.len());
        self.names.push(format::shortened(&labels.names[period], 40));
    }

    fn pool_by_year(&mut self, periods: &[usize], days: &[i32]) {
        for (&period, &day) in periods.iter().zip(days) {
            let year = Frequency::Year.name_of(day);
            if self.names.last() != Some(&year) {
                self.names.push(year);
            }
            self.of_period[period] = Some(self.names.len() - 1);
        }
    }

    pub fn count(&self) -> usize {
        self.names.len()
    }

    pub fn of_row(&self, row: usize) -> Option<usize> {
        self.dating.period.map_or(Some(0), |labels| self.of_period[labels.code(row)])
    }

    /// "in the latest cohort, 2025", if there are several.
    pub fn latest_place(&self) -> Option<String> {
        self.names.last().filter(|_| self.count() > 1).map(|name| format!("in the latest cohort, {name}"))
    }

    pub fn all(&self, default: &[f64]) -> Members {
        self.members(default, |_| true)
    }

    pub fn latest(&self, default: &[f64]) -> Members {
        self.members(default, |cohort| cohort + 1 == self.count())
    }

    fn members(&self, default: &[f64], is_wanted: impl Fn(usize) -> bool) -> Members {
        let is_member: Vec<bool> = (0..default.len()).map(|row| self.of_row(row).is_some_and(&is_wanted)).collect();
        Members::of(
            &Obligors { rows: default.len(), count: self.dating.count, default: Some(default), pd: None },
            &is_member,
        )
    }

    /// For a method whose verdict rests on all the cohorts.
    pub fn record_in(&self, report: &mut Report) {
        if self.dating.period.is_some() {
            report.values(Record::new().count("cohorts", "Cohorts", self.count()));
        }
        if self.overlapping > 0 {
            let message = format!(
                "The {} overlap, so the verdict rests on the {} that lie {} apart: {}.",
                format::counted((self.overlapping + self.count()) as f64, "snapshot"),
                self.count(),
                format::counted(self.dating.horizon_months as f64, "month"),
                format::list(&self.names),
            );
            let single =
                || format!("The snapshots overlap, so the verdict rests on the latest, {}.", self.names.concat());
            report.warn("overlapping_periods", if self.count() > 1 { message } else { single() });
        }
    }
}

/// The first day of each of some months, quarters or weeks, in any spelling that the reader puts in time order.
pub fn first_days(names: &[&str]) -> Option<Vec<i32>> {
    // `2011/12` reads as a month, but beside `2012/13` it is a year.
    if names.iter().any(|name| period_start(name).is_some()) {
        return names.iter().map(|name| period_start(name)).collect();
    }
    let month_in_digits = |name: &str| period_start(&format!("{}-{}", name.get(..4)?, name.get(4..6)?));
    let is_six_digits = |name: &str| name.len() == 6 && name.bytes().all(|byte| byte.is_ascii_digit());
    names.iter().map(|name| if is_six_digits(name) { month_in_digits(name) } else { period_rank(name) }).collect()
}

/// The places, in rising order, of the latest day and of each that is a horizon before the one taken after it.
pub(super) fn a_horizon_apart(days: &[i32], horizon_months: u64) -> Vec<usize> {
    let mut places: Vec<usize> = Vec::new();
    for (place, &day) in days.iter().enumerate().rev() {
        let window_end = f64::from(dates::add_months(day, horizon_months as i32));
        if places.last().is_none_or(|&later| window_end - GRACE_DAYS <= f64::from(days[later])) {
            places.push(place);
        }
    }
    places.reverse();
    places
}

#[cfg(test)]
mod tests {
    use super::*;

    fn days(dates: &[&str]) -> Vec<i32> {
        dates.iter().map(|date| dates::parse(date).unwrap()).collect()
    }

    #[test]
    fn cohorts_step_back_from_the_latest_and_forgive_a_working_day() {
        let days = days(&["2021-12-31", "2022-06-30", "2022-12-30", "2023-06-30", "2023-11-30", "2023-12-29"]);
        assert_eq!(a_horizon_apart(&days, 12), [0, 2, 5]);
        assert_eq!(a_horizon_apart(&days, 0).len(), 6);
    }

    #[test]
    fn an_obligor_decides_what_the_spacing_of_dates_only_suggests() {
        let (month_ends, daily) = (days(&["2023-01-31", "2023-02-28"]), days(&["2023-01-31", "2023-02-01"]));
        assert!(are_snapshots(&month_ends, None) && !are_snapshots(&month_ends, Some(false)));
        assert!(!are_snapshots(&daily, None) && are_snapshots(&daily, Some(true)));
    }
}
