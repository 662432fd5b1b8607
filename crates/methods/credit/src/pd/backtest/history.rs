//! A portfolio's totals by period, by grade and by both, each with its interval.

use indexmap::IndexSet;
use plumbline_method::common::grades::MOST_GROUPS;
use plumbline_method::common::loans;
use plumbline_method::prelude::*;
use plumbline_stats::credit::calibration;
use plumbline_stats::credit::obligors::{Obligors, Totals};
use plumbline_stats::data::mean_test::{self, Alternative, MeanTest};
use plumbline_stats::numerics::normal;

/// A set of obligors. Where it spans all grades or all periods, that place is 0.
pub(super) struct Observation {
    pub(super) grade: usize,
    pub(super) period: usize,
    pub(super) totals: Totals,
    pub(super) interval: (f64, f64),
}

impl Observation {
    pub(super) fn record(&self) -> Record {
        loans::totals_record(&self.totals).and(loans::interval_record(self.interval))
    }

    /// Without a default, an interval above the PD shows only the prior.
    pub(super) fn is_clearly_above_pd(&self) -> bool {
        self.interval.0 > self.totals.pd && self.totals.defaults > 0.0
    }
}

/// The totals of each pair of places that has obligors, in the order of the pairs.
pub(super) fn totals_by_place(
    obligors: &Obligors,
    place_of: impl Fn(usize) -> (usize, usize),
) -> Result<Vec<((usize, usize), Totals)>> {
    let mut places = IndexSet::new();
    let set_of = |row| (obligors.count(row) > 0.0).then(|| places.insert_full(place_of(row)).0 as u32);
    let sets: Vec<Option<u32>> = (0..obligors.rows).map(set_of).collect();
    if places.len() > MOST_GROUPS {
        let message =
            "Over 100,000 pairs of a grade and a period occur, which is the limit. Pool the dates, or merge grades.";
        return Err(Error::limit_exceeded(message).at_role("main", "period"));
    }
    let totals = obligors.totals_by(places.len(), |row| sets[row].unwrap_or_default() as usize);
    let mut sets: Vec<_> = places.into_iter().zip(totals).collect();
    sets.arrange_by_key(|set| set.0);
    Ok(sets)
}

pub(super) struct Observer<'a> {
    pub(super) obligors: Obligors<'a>,
    pub(super) confidence: f64,
    pub(super) simulator: &'a Simulator,
}

impl Observer<'_> {
    /// The sets that have obligors, by grade and then period. `place_of` gives a row's grade and period.
    pub(super) async fn by(&self, place_of: impl Fn(usize) -> (usize, usize)) -> Result<Vec<Observation>> {
        let sets = totals_by_place(&self.obligors, place_of)?;
        let confidence = self.confidence;
        let intervals =
            self.simulator.each(&sets, 1000, |set| Ok(calibration::jeffreys_interval(&set.1, confidence))).await?;
        let observation = |(((grade, period), totals), interval)| Observation { grade, period, totals, interval };
        Ok(sets.into_iter().zip(intervals).map(observation).collect())
    }
}

/// The test that the default rate does not exceed the PD on average over periods.
pub(super) struct OverTime {
    pub(super) periods: usize,
    pub(super) test: MeanTest,
    pub(super) p_value: f64,
}

impl OverTime {
    pub(super) fn of(periods: &[Observation]) -> Self {
        let errors: Vec<f64> = periods
            .iter()
            .map(|period| mean_test::difference(period.totals.default_rate(), period.totals.pd))
            .collect();
        let test = MeanTest::of(&errors);
        Self { periods: periods.len(), test, p_value: test.p_value(Alternative::Greater) }
    }

    pub(super) fn record(&self) -> Record {
        Record::new()
            .count("periods", "Periods", self.periods)
            .minor()
            .percent("mean_error", "Mean excess", self.test.mean)
            .minor()
            .decimal("t", "t", self.test.t)
            .minor()
            .p_value("p_value", "p-value of t over periods", self.p_value)
            .minor()
            .p_value("normal_p_value", "Normal p-value", normal::upper_tail(self.test.t))
            .minor()
    }
}
