//! A binomial fit's standard errors: classical, robust, or clustered by obligor.

use plumbline_method::common::predictors::{Model, Predictors};
use plumbline_method::data::labels::Keys;
use plumbline_stats::regression::binomial::{Fit, Outcomes, Solution};
use plumbline_stats::regression::design::{Design, Estimates};
use plumbline_stats::regression::sandwich::{Clusters, Sandwich};

use crate::coefficients::Coefficient;

pub(super) enum StandardErrors {
    Classical,
    Robust,
    Clustered(Clusters),
}

impl StandardErrors {
    /// A row whose obligor is blank is a cluster by itself.
    pub(super) fn clustered_by(obligor: &Keys, predictors: &Predictors) -> Self {
        let (mut cluster_of, mut count) = (vec![None; obligor.distinct], 0);
        let mut next = || {
            count += 1;
            count - 1
        };
        let cluster = |row: usize| match obligor.codes[predictors.origin(row)] {
            Some(code) => *cluster_of[code as usize].get_or_insert_with(&mut next),
            None => next(),
        };
        let of_row = (0..predictors.count()).map(cluster).collect();
        Self::Clustered(Clusters { of_row, count })
    }

    pub(super) fn obligors(&self) -> Option<usize> {
        if let Self::Clustered(clusters) = self { Some(clusters.count) } else { None }
    }

    /// There is none for classical errors.
    pub(super) fn sandwich(&self, design: &Design, outcomes: &Outcomes, fit: &Fit) -> Option<Sandwich> {
        match self {
            Self::Classical => None,
            Self::Robust => Some(fit.sandwich(design, outcomes)),
            Self::Clustered(clusters) => Some(fit.clustered_sandwich(design, outcomes, clusters)),
        }
    }

    /// One for each kept term, and `None` for one that is separated. `sandwich` is that of a finite solution.
    pub(super) fn coefficients(
        &self,
        model: &Model,
        solution: &Solution,
        sandwich: Option<&Sandwich>,
        confidence: f64,
    ) -> Vec<Option<Coefficient>> {
        let all = |design: &Design, fit: &Fit, sandwich: Option<&Sandwich>| {
            let estimates: Estimates =
                sandwich.map_or_else(|| fit.estimates(design), |sandwich| sandwich.estimates.clone());
            Coefficient::all(&estimates, confidence, None)
        };
        match solution {
            Solution::Finite(fit) => all(&model.design, fit, sandwich).into_iter().map(Some).collect(),
            Solution::Separated(separation) => {
                let mut kept = vec![None; model.width()];
                if let Some(limit) = &separation.limit {
                    let design = model.design.with_terms(&limit.terms);
                    let sandwich = self.sandwich(&design, &limit.outcomes, &limit.fit);
                    for (place, coefficient) in limit.terms.iter().zip(all(&design, &limit.fit, sandwich.as_ref())) {
                        kept[*place] = Some(coefficient).filter(|_| !separation.terms.contains(place));
                    }
                }
                kept
            }
        }
    }
}
