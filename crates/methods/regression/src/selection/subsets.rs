//! Fits any subset of the candidates on the same rows, and tests one against another.

use plumbline_method::common::predictors::{Predictors, Terms, require_more_than_terms};
use plumbline_method::prelude::*;
use plumbline_stats::regression::Vector;
use plumbline_stats::regression::binomial::{self, Outcomes, Solution};
use plumbline_stats::regression::linear::{self, Reduced};
use plumbline_stats::regression::link::Link;
use serde::{Deserialize, Serialize};

use crate::binomial::{chi_square_p_value, likelihood_ratio, require_both_classes};
use crate::ols::sample::no_error_left;
use crate::roles::{self, Family};

/// Fits times rows times squared terms: some ten minutes on one core.
const MOST_WORK: f64 = 1e12;

pub(super) fn link() -> Setting<Link> {
    roles::link().when("family", &["binomial"])
}

pub(super) fn keep(help: &str) -> Setting<Option<Vec<String>>> {
    Setting::labels("Always keep").optional().help(help)
}

/// The places of the named candidates, in candidate order.
pub(super) fn places_of(wanted: &[String], predictors: &Predictors, option: &str) -> Result<Vec<usize>> {
    let names = predictors.names();
    let place = |name: &String| {
        let loosely = || {
            names
                .iter()
                .position(|known| plumbline_method::data::plain_name(known) == plumbline_method::data::plain_name(name))
        };
        names.iter().position(|known| known == name).or_else(loosely).ok_or_else(|| {
            let message = format!("\"{name}\" is not among the predictors. Choose from {}.", format::list(&names));
            Error::invalid_option(message).at_option(option)
        })
    };
    let mut places = wanted.iter().map(place).collect::<Result<Vec<usize>>>()?;
    places.arrange_by(Ord::cmp);
    places.dedup();
    Ok(places)
}

pub(super) struct Subsets<'a> {
    predictors: &'a Predictors,
    terms: Terms<'a>,
    outcomes: &'a Outcomes,
    link: Link,
    /// With the total sum of squares, for a linear model.
    linear: Option<(Reduced, f64)>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Subset {
    /// Those not aliased.
    pub(super) terms: Vec<usize>,
    coefficients: Vec<f64>,
    /// The last term's coefficient; None under separation.
    pub(super) slope: Option<f64>,
    pub(super) log_likelihood: f64,
    /// The share of the variance that a linear model leaves.
    pub(super) unexplained: f64,
    pub(super) aic: f64,
    pub(super) bic: f64,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct NestedTest {
    pub(super) df: usize,
    pub(super) statistic: f64,
    pub(super) p_value: f64,
}

impl<'a> Subsets<'a> {
    /// A linear model takes the `events` as its response.
    pub(super) fn new(predictors: &'a Predictors, outcomes: &'a Outcomes, family: Family, link: Link) -> Result<Self> {
        let terms = predictors.terms()?;
        require_variation(predictors, outcomes, family)?;
        let linear = (family == Family::Gaussian).then(|| {
            let reduced = Reduced::new(&terms.design, &outcomes.events);
            let (.., total) = reduced.fit(&[0]);
            (reduced, total)
        });
        Ok(Self { predictors, terms, outcomes, link, linear })
    }

    pub(super) fn size(&self) -> f64 {
        self.outcomes.total_trials()
    }

    /// How many fits make a chunk. `fits` is how many there may be in all.
    pub(super) fn per_chunk(&self, fits: usize) -> Result<u64> {
        let width = self.terms.design.width() as f64;
        let work = (width + 10.0).powi(2) * if self.linear.is_some() { width } else { self.predictors.count() as f64 };
        if work * fits as f64 > MOST_WORK {
            let message = "So many models on so many rows and terms would take too long. Screen the candidates one by one first, or use a sample.";
            return Err(Error::limit_exceeded(message).at_role("main", "predictors"));
        }
        Ok((5e7 / work) as u64 + 1)
    }

    /// `columns` are in candidate order. A binomial fit starts from the coefficients of `near`.
    pub(super) fn fit(&self, columns: &[usize], near: Option<&Subset>) -> plumbline_stats::Result<Subset> {
        let own_terms = columns.iter().flat_map(|&column| self.terms.of_column[column].clone());
        let all: Vec<usize> = std::iter::once(0).chain(own_terms).collect();
        let (terms, coefficients, slope, log_likelihood, unexplained) = match &self.linear {
            Some((reduced, total)) => {
                let (terms, slope, sse) = reduced.fit(&all);
                (terms, Vec::new(), Some(slope), linear::log_likelihood(sse, reduced.unit, self.size()), sse / total)
            }
            None => {
                let terms: Vec<usize> =
                    self.terms.design.with_terms(&all).independent_terms().into_iter().map(|at| all[at]).collect();
                let start = near.filter(|near| near.slope.is_some()).map(|near| {
                    let known = |term: &usize| near.terms.binary_search(term).map_or(0.0, |at| near.coefficients[at]);
                    Vector::from_vec(terms.iter().map(known).collect())
                });
                let design = self.terms.design.with_terms(&terms);
                let solution = binomial::fit(&design, self.outcomes, self.link, start)?;
                let (coefficients, slope) = match &solution {
                    Solution::Finite(fit) => {
                        (fit.coefficients.as_slice().to_vec(), fit.estimates(&design).values.pop())
                    }
                    Solution::Separated(_) => (Vec::new(), None),
                };
                (terms, coefficients, slope, solution.log_likelihood(), f64::NAN)
            }
        };
        let (aic, bic) = binomial::criteria(log_likelihood, terms.len(), self.size());
        Ok(Subset { terms, coefficients, slope, log_likelihood, unexplained, aic, bic })
    }

    /// Refuses a model that leaves nothing to test by.
    pub(super) fn check(&self, subset: &Subset) -> Result<()> {
        require_more_than_terms(self.size(), subset.terms.len())?;
        if linear::is_exact(subset.unexplained, 1.0) { Err(no_error_left(self.predictors, false)) } else { Ok(()) }
    }

    /// Of two models, one of which holds the other.
    pub(super) fn test(&self, first: &Subset, second: &Subset) -> NestedTest {
        let (smaller, larger) = if first.terms.len() <= second.terms.len() { (first, second) } else { (second, first) };
        let df = larger.terms.len() - smaller.terms.len();
        if self.linear.is_none() {
            let statistic = likelihood_ratio(larger.log_likelihood, smaller.log_likelihood);
            return NestedTest { df, statistic, p_value: chi_square_p_value(statistic, df) };
        }
        let residual_df = self.size() - larger.terms.len() as f64;
        let statistic = (smaller.unexplained / larger.unexplained - 1.0).max(0.0) * residual_df / df as f64;
        NestedTest {
            df,
            statistic,
            p_value: plumbline_stats::numerics::fisher::upper_tail(statistic, df as f64, residual_df),
        }
    }
}

pub(crate) fn require_variation(predictors: &Predictors, outcomes: &Outcomes, family: Family) -> Result<()> {
    match family {
        Family::Binomial => require_both_classes(predictors, outcomes),
        Family::Gaussian if outcomes.events.windows(2).all(|pair| pair[0] == pair[1]) => {
            predictors.require(2).and(Err(no_error_left(predictors, true)))
        }
        Family::Gaussian => Ok(()),
    }
}

pub(super) fn warn_of_separation(report: &mut Report, place: &str) {
    let message = format!(
        "Some outcomes are predicted without error (separation) {place}. The likelihood used is its limit, and p-values are rough."
    );
    report.warn("separation", message);
}
