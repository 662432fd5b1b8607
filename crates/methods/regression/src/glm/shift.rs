//! The test by which a holdout is judged: do its rows need other coefficients than the development data?

use plumbline_method::common::predictors::{Layout, Model};
use plumbline_stats::regression::binomial::{Fit, Outcomes};
use plumbline_stats::regression::design::Design;
use plumbline_stats::regression::shift::Stacked;

use crate::binomial::{Sample, chi_square_p_value};
use crate::roles::{Categories, Numbers};

/// Both figures are NaN if a fit does not settle.
#[derive(Clone, Copy)]
pub(super) struct ShiftTest {
    pub(super) statistic: f64,
    pub(super) df: Option<usize>,
    pub(super) p_value: f64,
}

impl ShiftTest {
    /// `rows` are positions in the holdout.
    pub(super) fn of(stacked: &Stacked, rows: impl Iterator<Item = usize>) -> Self {
        match stacked.shift(rows) {
            Ok(shift) => Self {
                statistic: shift.statistic,
                df: Some(shift.df),
                p_value: chi_square_p_value(shift.statistic, shift.df),
            },
            Err(_) => Self { statistic: f64::NAN, df: None, p_value: f64::NAN },
        }
    }
}

/// The development data's columns, with the holdout's under them.
pub(super) struct JoinedColumns {
    numbers: Numbers,
    labels: Categories,
    outcomes: Outcomes,
}

impl JoinedColumns {
    /// The holdout has been aligned to the development data's levels.
    pub(super) fn of(development: &Sample, holdout: &Sample) -> Self {
        let (mut numbers, mut labels) = (development.predictors.numbers.clone(), development.predictors.labels.clone());
        for ((_, values), (_, later)) in numbers.iter_mut().zip(&holdout.predictors.numbers) {
            values.extend_from_slice(later);
        }
        for ((_, levels), (_, later)) in labels.iter_mut().zip(&holdout.predictors.labels) {
            levels.codes.extend_from_slice(&later.codes);
        }
        let mut outcomes = development.outcomes.clone();
        outcomes.trials.extend_from_slice(&holdout.outcomes.trials);
        outcomes.events.extend_from_slice(&holdout.outcomes.events);
        Self { numbers, labels, outcomes }
    }

    pub(super) fn stacked(&self, model: &Model, fit: &Fit) -> Stacked<'_> {
        let terms = Layout::of(&self.numbers, &self.labels).terms;
        Stacked {
            design: Design::new(self.outcomes.trials.len(), terms).with_terms(&model.kept),
            outcomes: &self.outcomes,
            link: fit.link,
            development_rows: model.predictors.count(),
            development_log_likelihood: fit.log_likelihood,
        }
    }
}
