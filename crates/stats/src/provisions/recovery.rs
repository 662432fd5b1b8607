//! Completes open workouts from what other cases recovered at the same age.
//!
//! In each year in default, a share of what is unrecovered at its start is recovered, a share is lost with the cases
//! that close, and the rest is carried into the next year. Open cases are run forward at these shares.

use crate::data::moments::{Sum, sum};
use crate::valuation::dates::{self, Day};

/// One default, as known on the last day of observation.
pub struct Workout {
    pub ead: f64,
    /// The discounted flows of each year in default, from the first. Later years have none.
    flows: Vec<f64>,
    start: Day,
    /// The year in which it was closed, from 0.
    closing_year: Option<usize>,
    /// How many years in default have been observed to their end.
    whole_years: usize,
    /// The share of the year after those that is still to come, above 0 and at most 1.
    rest_of_year: f64,
}

/// The year in default that holds a day, from 0. An anniversary is the last day of its year.
fn year_of(start: Day, day: Day) -> usize {
    let years = ((dates::month_number(day) - dates::month_number(start)) / 12).max(0);
    let is_early = years > 0 && day <= dates::add_months(start, 12 * years);
    (years - i32::from(is_early)) as usize
}

impl Workout {
    /// `start` and `closed` are not after `observed_until`.
    pub fn new(ead: f64, start: Day, closed: Option<Day>, observed_until: Day) -> Self {
        let whole_years = year_of(start, observed_until + 1);
        let anniversary = |years: usize| f64::from(dates::add_months(start, 12 * years as i32));
        let (last, next) = (anniversary(whole_years), anniversary(whole_years + 1));
        let rest_of_year = (next - f64::from(observed_until)) / (next - last);
        let closing_year = closed.map(|day| year_of(start, day));
        Self { ead, flows: Vec::new(), start, closing_year, whole_years, rest_of_year }
    }

    /// `worth` is already discounted.
    pub fn add_flow(&mut self, day: Day, worth: f64) {
        let year = year_of(self.start, day);
        self.flows.resize(self.flows.len().max(year + 1), 0.0);
        self.flows[year] += worth;
    }

    pub fn is_open(&self) -> bool {
        self.closing_year.is_none()
    }

    /// Whether this year in default, from 0, is still to come in whole or in part.
    pub fn awaits(&self, year: usize) -> bool {
        self.is_open() && year >= self.whole_years
    }

    /// The years in default up to the last with a flow.
    pub fn years_with_flows(&self) -> usize {
        self.flows.len()
    }

    pub fn flow_in(&self, year: usize) -> f64 {
        self.flows.get(year).copied().unwrap_or(0.0)
    }

    pub fn lgd_so_far(&self) -> f64 {
        1.0 - sum(self.flows.iter().copied()) / self.ead
    }

    /// The share of the EAD that the case may yet recover.
    fn open_share(&self) -> f64 {
        if self.is_open() { self.lgd_so_far().max(0.0) } else { 0.0 }
    }

    /// Its amounts in each year that it was open at the start of, and that has been observed to its end.
    fn experience(&self) -> impl Iterator<Item = Amounts> {
        let years = self.closing_year.map_or(self.whole_years, |year| self.whole_years.min(year + 1));
        let mut unrecovered = self.ead;
        (0..years).map(move |year| {
            let (opening, recovered) = (unrecovered.max(0.0), self.flow_in(year));
            unrecovered -= recovered;
            let carried = if self.closing_year == Some(year) { 0.0 } else { unrecovered.max(0.0) };
            Amounts { opening, recovered, carried }
        })
    }
}

#[derive(Clone, Copy)]
struct Amounts {
    opening: f64,
    recovered: f64,
    carried: f64,
}

/// One year in default, over the cases that were open at its start and have been observed to its end.
#[derive(Clone, Copy, Debug)]
pub struct Year {
    pub cases: usize,
    /// The EAD that was unrecovered at its start.
    pub unrecovered: f64,
    /// The shares of that which were recovered, and which were still unrecovered in an open case at its end.
    pub recovery_rate: f64,
    pub carried_rate: f64,
}

pub fn years(workouts: &[Workout]) -> Vec<Year> {
    #[derive(Clone, Copy, Default)]
    struct Totals {
        cases: usize,
        opening: Sum,
        recovered: Sum,
        carried: Sum,
    }
    let mut by_year: Vec<Totals> = Vec::new();
    for (year, amounts) in workouts.iter().flat_map(|workout| workout.experience().enumerate()) {
        by_year.resize(by_year.len().max(year + 1), Totals::default());
        let totals = &mut by_year[year];
        totals.cases += 1;
        totals.opening.add(amounts.opening);
        totals.recovered.add(amounts.recovered);
        totals.carried.add(amounts.carried);
    }
    let year = |totals: Totals| {
        let unrecovered = totals.opening.value();
        let (recovery_rate, carried_rate) =
            (totals.recovered.value() / unrecovered, totals.carried.value() / unrecovered);
        Year { cases: totals.cases, unrecovered, recovery_rate, carried_rate }
    };
    by_year.into_iter().map(year).take_while(|year| year.unrecovered > 0.0).collect()
}

impl Year {
    /// The share of the year's opening amount that is still open when the share `rest` of the year is to come. Recoveries
    /// and closings are taken to be spread evenly over the year.
    fn open_with(&self, rest: f64) -> f64 {
        rest + (1.0 - rest) * self.carried_rate
    }

    /// As if no case were ever closed with a loss.
    pub fn without_write_offs(self) -> Self {
        Self { carried_rate: (1.0 - self.recovery_rate).max(0.0), ..self }
    }
}

/// What one open case is expected to do in the future, in shares of its EAD.
pub struct Projection {
    /// In each of the years, from the first in default.
    pub recoveries: Vec<f64>,
    /// What is still open after them, and so is taken as lost.
    pub left_open: f64,
}

impl Workout {
    pub fn projection(&self, years: &[Year]) -> Projection {
        let (mut open, mut rest) = (self.open_share(), self.rest_of_year);
        let mut recoveries = vec![0.0; years.len()];
        for (recovery, year) in recoveries.iter_mut().zip(years).skip(self.whole_years) {
            let opening = open / year.open_with(rest);
            *recovery = opening * rest * year.recovery_rate;
            (open, rest) = (opening * year.carried_rate, 1.0);
        }
        Projection { recoveries, left_open: open }
    }

    pub fn completed_lgd(&self, years: &[Year]) -> f64 {
        self.lgd_so_far() - sum(self.projection(years).recoveries)
    }
}

/// Each case's completed LGD, less what it adds to all the projected recoveries through its part in the yearly rates.
/// These have the mean of the completed LGDs, and their spread includes the error of the rates.
pub fn influence_values(workouts: &[Workout], years: &[Year]) -> Vec<f64> {
    let slopes = slopes(workouts, years);
    let value = |workout: &Workout| {
        let influence = |((amounts, year), slope): ((Amounts, &Year), &Slopes)| {
            let on_recovery = amounts.recovered - year.recovery_rate * amounts.opening;
            let on_carried = amounts.carried - year.carried_rate * amounts.opening;
            (slope.recovery * on_recovery + slope.carried * on_carried) / year.unrecovered
        };
        workout.completed_lgd(years) - sum(workout.experience().zip(years).zip(&slopes).map(influence))
    };
    workouts.iter().map(value).collect()
}

/// The derivatives of the sum of all projected recoveries by one year's two rates.
#[derive(Clone, Copy, Default)]
struct Slopes {
    recovery: f64,
    carried: f64,
}

fn slopes(workouts: &[Workout], years: &[Year]) -> Vec<Slopes> {
    // What a unit that is open at the start of each year goes on to recover.
    let mut worth = vec![0.0; years.len() + 1];
    for (place, year) in years.iter().enumerate().rev() {
        worth[place] = year.recovery_rate + year.carried_rate * worth[place + 1];
    }

    let (mut slopes, mut carried_out) = (vec![Slopes::default(); years.len()], vec![0.0; years.len()]);
    for workout in workouts.iter().filter(|workout| workout.whole_years < years.len()) {
        let (place, rest) = (workout.whole_years, workout.rest_of_year);
        let year = &years[place];
        let opening = workout.open_share() / year.open_with(rest);
        slopes[place].recovery += opening * rest;
        slopes[place].carried +=
            opening * rest * (worth[place + 1] - (1.0 - rest) * year.recovery_rate) / year.open_with(rest);
        carried_out[place] += opening * year.carried_rate;
    }
    let mut arriving = 0.0;
    for (place, year) in years.iter().enumerate() {
        slopes[place].recovery += arriving;
        slopes[place].carried += arriving * worth[place + 1];
        arriving = arriving * year.carried_rate + carried_out[place];
    }
    slopes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    fn day(text: &str) -> Day {
        dates::parse(text).unwrap()
    }

    #[test]
    fn an_anniversary_ends_its_year() {
        let years = ["2020-02-29", "2021-02-28", "2021-03-01", "2024-02-29", "2024-03-01"];
        assert_eq!(years.map(|text| year_of(day("2020-02-29"), day(text))), [0, 0, 1, 3, 4]);
    }

    #[test]
    fn a_new_default_is_completed_to_the_mean_of_a_finished_vintage() {
        let until = day("2025-12-31");
        let finished = |closed: &str, flows: &[(&str, f64)]| {
            let mut workout = Workout::new(100.0, day("2020-01-01"), Some(day(closed)), until);
            flows.iter().for_each(|&(on, worth)| workout.add_flow(day(on), worth));
            workout
        };
        let workouts = [
            finished("2020-12-01", &[("2020-06-01", 30.0)]),
            finished("2021-12-01", &[("2020-06-01", 30.0), ("2021-06-01", 35.0)]),
            Workout::new(50.0, until, None, until),
        ];
        let years = years(&workouts);
        assert_close(workouts[2].completed_lgd(&years), (0.7 + 0.35) / 2.0, 1e-14);
        let never_closing: Vec<Year> = years.iter().map(|year| year.without_write_offs()).collect();
        assert_close(workouts[2].completed_lgd(&never_closing), 0.35, 1e-14);
    }
}
