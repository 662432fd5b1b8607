//! A binomial fit on several workers, each of which holds a share of the numeric predictors' rows.
//!
//! Leaving out rows, clustering them, and examining separation or a wild cell need all of them, which the leading worker then fetches.

use std::ops::Range;

use plumbline_stats::regression::binomial::{self, Attempt, Solution};
use plumbline_stats::regression::design::{Design, Term};
use plumbline_stats::regression::link::Link;
use plumbline_stats::regression::sandwich::Sandwich;
use plumbline_stats::regression::strip::Strip;
use plumbline_stats::regression::strips::Strips;

use super::binomial::{BinomialRows, Sample, require_both_classes};
use super::predictors::{Model, require_more_than_terms};
use crate::prelude::*;
use crate::run::sharing::Sharing;

pub(super) const SHARED_ROLE: &str = "predictors";

pub(super) struct SharedFit {
    link: Link,
    /// Of all terms.
    outline: Design<'static>,
    kept: Vec<usize>,
    attempt: Attempt,
    /// If it was asked for and the attempt succeeded.
    pub(super) sandwich: Option<Sandwich>,
}

impl Sample {
    /// As [`Sample::new`].
    pub(super) async fn shared(
        data: BinomialRows,
        threshold: Option<f64>,
        sharing: &Sharing,
        report: &mut Report,
    ) -> Result<Self> {
        let (mut sample, fewer_rows) = Self::with_all_rows(data, threshold, report)?;
        if fewer_rows.is_some() {
            sample.fetch_all_rows(sharing).await;
        }
        Ok(sample.keeping(fewer_rows))
    }

    pub(super) async fn fetch_all_rows(&mut self, sharing: &Sharing) {
        let columns = sharing.whole_columns().await.into_iter().flatten();
        self.predictors.numbers.iter_mut().zip(columns).for_each(|((_, values), whole)| *values = whole);
    }

    /// If the attempt succeeds and no cell is wild, the numeric predictors keep only their names.
    pub(super) async fn shared_fit(&mut self, link: Link, is_robust: bool, sharing: &Sharing) -> Result<SharedFit> {
        let fit = self.attempt(link, is_robust, sharing).await?;
        // Their memory then serves what follows.
        if fit.attempt.is_ok() && !fit.outline.may_have_wild_value(self.predictors.count()) {
            self.predictors.numbers.iter_mut().for_each(|(_, values)| *values = Vec::new());
        } else {
            self.fetch_all_rows(sharing).await;
        }
        Ok(fit)
    }

    async fn attempt(&self, link: Link, is_robust: bool, sharing: &Sharing) -> Result<SharedFit> {
        require_both_classes(&self.predictors, &self.outcomes)?;
        let (terms, rows) = (self.predictors.layout()?.terms, self.predictors.count());
        let holders = sharing.holders(rows, &|rows: Range<usize>, places: Range<usize>| {
            let part =
                |term| if let Term::Number(_) = term { Term::on_rows(term, &places) } else { term.on_rows(&rows) };
            Strip::new(Design::new(rows.len(), terms.iter().copied().map(part)), rows.start, &self.outcomes)
        });
        let all = Strips::survey(&holders, rows, terms.len()).await;
        let kept = all.independent_terms().await;
        require_more_than_terms(self.outcomes.total_trials(), kept.len())?;
        let strips = all.with_terms(&kept);
        let attempt = binomial::attempt(&strips, &self.outcomes, link).await;
        let sandwich = match &attempt {
            Ok(fit) if is_robust => Some(fit.sandwich_over(&strips).await),
            _ => None,
        };
        Ok(SharedFit { link, outline: all.outline().clone(), kept, attempt, sandwich })
    }
}

impl SharedFit {
    /// If the attempt succeeded, the model's design has no rows.
    pub(super) fn solved<'a>(
        self,
        sample: &'a Sample,
        report: &mut Report,
    ) -> Result<(Model<'a>, plumbline_stats::Result<Solution>)> {
        let predictors = &sample.predictors;
        let terms = if self.attempt.is_ok() { predictors.terms_with(|_| self.outline)? } else { predictors.terms()? };
        let model = predictors.model_keeping(terms, self.kept, report);
        let solution = match self.attempt {
            Ok(fit) => Ok(Solution::Finite(fit)),
            Err(scores) => binomial::after_failure(&model.design, &sample.outcomes, self.link, scores),
        };
        Ok((model, solution))
    }
}
