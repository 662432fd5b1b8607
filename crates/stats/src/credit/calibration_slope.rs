//! Cox's (1958) regression of defaults on the scores of their PDs, whose slope is 1 if the PDs are spread rightly.

use super::obligors::Tally;
use crate::data::moments;
use crate::numerics::{chi_square, roots};
use crate::regression::binomial::{self, Outcomes, Solution};
use crate::regression::design::{Design, Term};
use crate::regression::link::Link;
use crate::{NoConvergence, Result};

#[derive(Clone, Copy, Debug)]
pub struct SlopeFit {
    pub intercept: f64,
    pub slope: f64,
    pub standard_error: f64,
    /// The intercept if the slope is held at 1.
    pub level_shift: f64,
    /// Of the likelihood ratio test of a slope of 1, with the intercept free.
    pub p_value: f64,
    /// Twice the gain in log-likelihood over the PDs as they are.
    pub cox_statistic: f64,
}

/// Whether some defaulter has a lower PD than some survivor, and the reverse. Without both there is no finite slope.
pub fn classes_overlap(by_pd: &[Tally]) -> bool {
    let span = |size: fn(&Tally) -> f64| {
        moments::extremes(by_pd.iter().filter(|tally| size(tally) > 0.0).map(|tally| tally.value))
    };
    let (defaulters, survivors) = (span(|tally| tally.defaults), span(Tally::survivors));
    defaulters.0 < survivors.1 && survivors.0 < defaulters.1
}

impl SlopeFit {
    /// The tallies are by PD, strictly between 0 and 1, and their classes overlap.
    pub fn new(by_pd: &[Tally], link: Link) -> Result<Self> {
        let scores: Vec<f64> = by_pd.iter().map(|tally| link.score(tally.value)).collect();
        let outcomes = Outcomes {
            trials: by_pd.iter().map(|tally| tally.obligors).collect(),
            events: by_pd.iter().map(|tally| tally.defaults).collect(),
        };
        let design = Design::new(scores.len(), [Term::Intercept, Term::Number(&scores)]);
        let Solution::Finite(fit) = binomial::fit(&design, &outcomes, link, None)? else {
            return Err(NoConvergence("the calibration slope"));
        };
        let estimates = fit.estimates(&design);

        let surplus = |shift: f64| {
            let gradient =
                |(tally, score): (&Tally, &f64)| link.chance(score + shift).gradient(tally.obligors, tally.defaults);
            -moments::sum(by_pd.iter().zip(&scores).map(gradient))
        };
        let level_shift = roots::of_rising(surplus, 0.0, 0.25)?;
        let gain_over = |shift: f64| {
            let shifted: Vec<f64> = scores.iter().map(|score| score + shift).collect();
            (2.0 * (fit.log_likelihood - outcomes.log_likelihood(link, &shifted))).max(0.0)
        };
        Ok(Self {
            intercept: estimates.values[0],
            slope: estimates.values[1],
            standard_error: estimates.standard_errors[1],
            level_shift,
            p_value: chi_square::upper_tail(gain_over(level_shift), 1.0),
            cox_statistic: gain_over(0.0),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    fn tally(value: f64, defaults: f64) -> Tally {
        Tally { value, obligors: 1000.0, defaults }
    }

    #[test]
    fn the_line_through_two_grades_fits_both_exactly() {
        let fit = SlopeFit::new(&[tally(0.01, 20.0), tally(0.2, 100.0)], Link::Logit).unwrap();
        let rise = |from: f64, to: f64| Link::Logit.score(to) - Link::Logit.score(from);
        assert_close(fit.slope, rise(0.02, 0.1) / rise(0.01, 0.2), 1e-9);
    }

    #[test]
    fn classes_that_meet_only_at_one_pd_do_not_overlap() {
        assert!(!classes_overlap(&[tally(0.01, 0.0), tally(0.2, 100.0)]));
        assert!(classes_overlap(&[tally(0.01, 1.0), tally(0.2, 100.0)]));
    }
}
