//! Where each grade's PD came from, and so how uncertain the standard approach takes it to be.

use std::collections::HashMap;

use plumbline_method::common::loans;
use plumbline_method::prelude::*;
use plumbline_stats::conservatism::difference_estimator;
use plumbline_stats::credit::obligors::Totals;

use crate::capital::{self, GradeRows, Loans};
use crate::groups;

const ESTIMATION: &str = "estimation";

columns! {
    pub(crate) struct Estimation as "The data that the PDs came from: one row per obligor, or per group with a count." {
        grade: Option<Labels> = loans::grade_role().help("Exactly if the other tables have it.").optional(),
        default: Vec<f64> = loans::default_role(),
        count: Option<Vec<f64>> = loans::count_role(),
    }
}

/// The data behind one grade's PD.
#[derive(Clone, Copy)]
pub(crate) struct Source {
    /// NaN if there are no obligors.
    rate: f64,
    pub(crate) obligors: f64,
    /// Known only where the PD is this very rate, weighted over the validation sample.
    rate_variance: Option<f64>,
}

impl Source {
    pub(crate) fn pd_variance(&self, pd: f64) -> f64 {
        self.rate_variance.unwrap_or(pd * (1.0 - pd) / self.obligors.max(1.0))
    }
}

/// One for each grade. Without the role `grade` there is a single grade, whose label is empty.
pub(crate) fn sources(
    grades: &[GradeRows],
    loans: &Loans,
    estimation: Option<&Estimation>,
    has_pds: bool,
) -> Result<Vec<Source>> {
    let Some(estimation) = estimation else {
        let from_sample = |grade: &GradeRows| {
            let (rate, variance) =
                difference_estimator::default_rate(grade.sample.iter().map(|&row| loans.outcome(row)));
            Source { rate, obligors: grade.sample.len() as f64, rate_variance: (!has_pds).then_some(variance) }
        };
        return Ok(grades.iter().map(from_sample).collect());
    };
    let obligors = loans::obligors(&estimation.rows, estimation.count.as_deref(), Some(&estimation.default), None)
        .map_err(|error| error.at_input(ESTIMATION))?;
    let totals: HashMap<&str, Totals> = match &estimation.grade {
        Some(labels) => labels
            .names
            .iter()
            .map(String::as_str)
            .zip(obligors.totals_by(labels.names.len(), |row| labels.code(row)))
            .collect(),
        None => HashMap::from([("", obligors.totals())]),
    };
    let from_estimation = |grade: &GradeRows| {
        let (rate, obligors) =
            totals.get(grade.label.as_str()).map_or((f64::NAN, 0.0), |totals| (totals.default_rate(), totals.obligors));
        Source { rate, obligors, rate_variance: None }
    };
    Ok(grades.iter().map(from_estimation).collect())
}

pub(crate) fn check_graded_alike(is_graded: bool, estimation: Option<&Estimation>) -> Result<()> {
    estimation.map_or(Ok(()), |table| capital::check_paired("grade", is_graded, (ESTIMATION, table.grade.is_some())))
}

/// The PDs of the sample and of the portfolio, where each loan gets its grade's default rate.
pub(crate) fn rates_as_pds(
    grades: &[GradeRows],
    sources: &[Source],
    loans: &Loans,
    has_estimation: bool,
) -> Result<(Vec<f64>, Vec<f64>)> {
    let lacking = grades.iter().zip(sources).filter(|(_, source)| source.obligors == 0.0);
    let labels: Vec<&str> = lacking.map(|(grade, _)| grade.label.as_str()).collect();
    if !labels.is_empty() {
        let (input, table) =
            if has_estimation { (ESTIMATION, "estimation data") } else { (capital::SAMPLE, "validation sample") };
        let message = format!(
            "{} cannot be given a PD, with no obligor in the {table}. Add some, or choose a PD column in both tables.",
            groups::named_grades(&labels)
        );
        return Err(Error::insufficient_data(message).at_role(input, "grade"));
    }
    let (mut sample, mut portfolio) = (vec![0.0; loans.sample_amounts.len()], vec![0.0; loans.portfolio_amounts.len()]);
    for (grade, source) in grades.iter().zip(sources) {
        grade.sample.iter().for_each(|&row| sample[row] = source.rate);
        grade.portfolio.iter().for_each(|&row| portfolio[row] = source.rate);
    }
    Ok((sample, portfolio))
}
