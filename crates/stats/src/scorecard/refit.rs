//! A logit that is fitted to some rows and judged on others.

use crate::Result;
use crate::numerics::random::Stream;
use crate::regression::binomial::{self, Outcomes, Solution};
use crate::regression::design::Design;
use crate::regression::firth::Firth;
use crate::regression::link::Link;

pub struct Refit {
    /// The log odds of every row of the design, whether it was fitted or not.
    pub scores: Vec<f64>,
    /// The rows were separated, so the fit is Firth's.
    pub is_penalised: bool,
}

impl Refit {
    /// `rows` may repeat. A term that is aliased on them gets the coefficient 0.
    pub fn on_rows(design: &Design, outcomes: &Outcomes, rows: &[usize]) -> Result<Self> {
        let all_terms = design.on_rows(rows);
        let kept = all_terms.independent_terms();
        let (fitted, outcomes) = (all_terms.with_terms(&kept), outcomes.on_rows(rows));
        let (estimates, is_penalised) = match binomial::fit(&fitted, &outcomes, Link::Logit, None)? {
            Solution::Finite(fit) => (fit.estimates(&fitted), false),
            Solution::Separated(_) => (Firth::fit(&fitted, &outcomes)?.estimates(), true),
        };
        Ok(Self { scores: design.with_terms(&kept).unscaled().times(&estimates.values), is_penalised })
    }

    /// The fit to a bootstrap sample, with its AUC on that sample less its AUC on the data. `None` if the sample has one class.
    pub fn on_resample(design: &Design, outcomes: &Outcomes, stream: &mut Stream) -> Result<Option<(Self, f64)>> {
        let rows: Vec<usize> = (0..design.rows()).map(|_| stream.index(design.rows())).collect();
        if !outcomes.on_rows(&rows).has_both_classes() {
            return Ok(None);
        }
        let refit = Self::on_rows(design, outcomes, &rows)?;
        let optimism = refit.auc_on(outcomes, &rows) - outcomes.auc(&refit.scores);
        Ok(Some((refit, optimism)))
    }

    pub fn scores_on(&self, rows: &[usize]) -> Vec<f64> {
        rows.iter().map(|&row| self.scores[row]).collect()
    }

    pub fn auc_on(&self, outcomes: &Outcomes, rows: &[usize]) -> f64 {
        outcomes.on_rows(rows).auc(&self.scores_on(rows))
    }

    pub fn brier_on(&self, outcomes: &Outcomes, rows: &[usize]) -> f64 {
        outcomes.on_rows(rows).mean_squared_error(&Link::Logit.probabilities(&self.scores_on(rows)), false)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::regression::design::Term;

    #[test]
    fn a_level_that_the_fit_never_saw_adds_nothing_and_separation_is_penalised() {
        let (values, levels) = ([1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 2.0], [0, 0, 0, 0, 0, 0, 1]);
        let design = Design::new(7, [Term::Intercept, Term::Number(&values), Term::Level(&levels, 1)]);
        let outcomes = Outcomes::single(vec![0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0]);
        let refit = Refit::on_rows(&design, &outcomes, &[0, 1, 2, 3, 4, 5]).unwrap();
        assert!(refit.is_penalised && refit.scores[0] < 0.0 && refit.scores[5] > 0.0);
        assert_eq!(refit.scores[6], refit.scores[1]);
    }
}
