//! Rating histories, and what the powers of a one-step transition matrix predict for them.
//!
//! States are numbered: the grades from 0, and then default.

use crate::credit::cross_table::CrossTable;
use crate::data::moments::{ratio, sum, sum_of};
use crate::numerics::least_squares::dot;

/// One obligor's states in successive periods. It starts in a grade, and only its last state can be default.
pub struct History {
    pub first_period: usize,
    pub states: Vec<usize>,
}

#[derive(Clone, Copy)]
pub struct Move {
    /// The period in which it ends.
    pub period: usize,
    pub from: usize,
    pub to: usize,
}

impl History {
    /// From an obligor's periods in rising order, each with its state or `None` for an exit. `None` without a grade.
    pub fn of(rows: impl Iterator<Item = (usize, Option<usize>)>, grades: usize) -> Option<Self> {
        let mut rows = rows.skip_while(|(_, state)| state.is_none_or(|state| state >= grades)).peekable();
        let mut history = Self { first_period: rows.peek()?.0, states: Vec::new() };
        for (period, state) in rows {
            let follows = period == history.first_period + history.states.len();
            let Some(state) = state.filter(|_| follows) else { break };
            history.states.push(state);
            if state == grades {
                break;
            }
        }
        Some(history)
    }

    pub fn moves(&self) -> impl Iterator<Item = Move> {
        let periods = self.first_period + 1..;
        self.states.windows(2).zip(periods).map(|(pair, period)| Move { period, from: pair[0], to: pair[1] })
    }
}

/// For each grade, the chance of each state one step later. Default is absorbing, and has no row.
pub struct Transitions(pub Vec<Vec<f64>>);

impl Transitions {
    /// Rescales each grade's row to 1. A grade whose row is empty stays put.
    pub fn in_shares_of(amounts: &CrossTable, grades: usize) -> Self {
        let shares = |grade: usize| {
            let (row, total) = (amounts.row(grade), sum_of(amounts.row(grade)));
            let share = |state: usize| if total > 0.0 { row[state] / total } else { f64::from(state == grade) };
            (0..=grades).map(share).collect()
        };
        Self((0..grades).map(shares).collect())
    }

    pub fn one_step_pd(&self, grade: usize) -> f64 {
        self.0[grade][self.0.len()]
    }

    /// For each step from 1, every grade's cumulative PD.
    fn cumulative_pds(&self, steps: usize) -> Vec<Vec<f64>> {
        let mut pds = vec![0.0; self.0.len()];
        let advance = |_| {
            pds = self.0.iter().enumerate().map(|(grade, row)| self.one_step_pd(grade) + dot(row, &pds)).collect();
            pds.clone()
        };
        (0..steps).map(advance).collect()
    }
}

/// One step of the histories that start in one grade.
#[derive(Clone, Copy, Debug, Default)]
pub struct CurvePoint {
    pub at_risk: f64,
    pub defaults: f64,
    pub expected_defaults: f64,
    /// Cumulative PDs.
    pub observed: f64,
    pub predicted: f64,
}

/// By starting grade, and then by step.
pub fn curves(histories: &[History], transitions: &Transitions, steps: usize) -> Vec<Vec<CurvePoint>> {
    let grades = transitions.0.len();
    let mut curves = vec![vec![CurvePoint::default(); steps]; grades];
    for history in histories {
        for (point, step) in curves[history.states[0]].iter_mut().zip(history.moves()) {
            point.at_risk += 1.0;
            point.defaults += f64::from(step.to == grades);
        }
    }
    let pds = transitions.cumulative_pds(steps);
    for (grade, curve) in curves.iter_mut().enumerate() {
        let (mut survival, mut earlier_pd) = (1.0, 0.0);
        for (point, pds) in curve.iter_mut().zip(&pds) {
            survival *= 1.0 - point.defaults / point.at_risk.max(1.0);
            let hazard = if earlier_pd < 1.0 { (pds[grade] - earlier_pd) / (1.0 - earlier_pd) } else { 1.0 };
            point.expected_defaults = point.at_risk * hazard;
            point.observed = 1.0 - survival;
            point.predicted = pds[grade];
            earlier_pd = pds[grade];
        }
    }
    curves
}

/// The leavers' share of the one-step PDs less their share by number, among the grades held before the last period.
pub fn exit_bias(histories: &[History], transitions: &Transitions, periods: usize) -> f64 {
    let grades = transitions.0.len();
    let last_grade_of_leaver = |history: &History| {
        let leaves_early = history.first_period + history.states.len() < periods;
        history.states.last().copied().filter(|&state| leaves_early && state < grades)
    };
    let leavers = || histories.iter().filter_map(last_grade_of_leaver);
    let stayers = || histories.iter().flat_map(History::moves).map(|step| step.from);
    let pd_of_leavers = sum(leavers().map(|grade| transitions.one_step_pd(grade)));
    let pd_of_stayers = sum(stayers().map(|grade| transitions.one_step_pd(grade)));
    let (left, stayed) = (leavers().count() as f64, stayers().count() as f64);
    ratio(pd_of_leavers, pd_of_leavers + pd_of_stayers) - ratio(left, left + stayed)
}

/// Anderson and Goodman's chi-square statistic against one matrix for all periods, and its degrees of freedom.
pub fn homogeneity(histories: &[History], grades: usize, periods: usize) -> (f64, f64) {
    let mut by_grade = vec![Vec::new(); grades];
    for step in histories.iter().flat_map(History::moves) {
        by_grade[step.from].push((step.period, step.to, 1.0));
    }
    let tests =
        by_grade.into_iter().map(|moves| independence(&CrossTable::new(periods, grades + 1, moves), grades + 1));
    tests.fold((0.0, 0.0), |total, (statistic, df)| (total.0 + statistic, total.1 + df))
}

/// Pearson's statistic and its degrees of freedom, without the table's empty rows and columns.
fn independence(table: &CrossTable, columns: usize) -> (f64, f64) {
    let (mut of_rows, mut of_columns) = (Vec::new(), vec![0.0; columns]);
    for (row, column, amount) in table.cells() {
        of_rows.resize(row + 1, 0.0);
        of_rows[row] += amount;
        of_columns[column] += amount;
    }
    let total = table.total();
    let term = |(row, column, amount): (usize, usize, f64)| {
        let expected: f64 = of_rows[row] * of_columns[column] / total;
        if expected > 0.0 { (amount - expected).powi(2) / expected } else { 0.0 }
    };
    let freedom = |totals: &[f64]| totals.iter().filter(|&&total| total > 0.0).count().saturating_sub(1) as f64;
    (sum(table.cells().map(term)), freedom(&of_rows) * freedom(&of_columns))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_history_runs_from_the_first_grade_to_a_default_an_exit_or_a_gap() {
        let states = |rows: &[(usize, Option<usize>)]| History::of(rows.iter().copied(), 2).map(|found| found.states);
        assert_eq!(states(&[(0, Some(2)), (1, Some(1)), (2, Some(2)), (3, Some(0))]), Some(vec![1, 2]));
        assert_eq!(states(&[(0, Some(0)), (1, None), (2, Some(1))]), Some(vec![0]));
        assert_eq!(states(&[(1, Some(0)), (2, Some(1)), (4, Some(2))]), Some(vec![0, 1]));
        assert_eq!(states(&[(0, None), (1, Some(2))]), None);
    }
}
