//! Binomial data: its rows, its checks, and the fit that most methods start from.

use plumbline_method::common::predictors::{Model, Predictors, require_more_than_terms};
use plumbline_method::prelude::*;
use plumbline_stats::data::moments;
use plumbline_stats::numerics::chi_square;
use plumbline_stats::regression::binomial::{self, Fit, Outcomes, Solution};
use plumbline_stats::regression::design::Design;
use plumbline_stats::regression::link::Link;

use super::roles::{self, Categories, Numbers};

columns! {
    pub(crate) struct BinomialRows as "One row per loan, or per group of loans with the same predictors." {
        response: Vec<f64> = roles::event(),
        predictors: Numbers = roles::predictors(),
        categorical: Categories = roles::categorical(),
        count: Option<Vec<f64>> = roles::count(),
        weight: Option<Vec<f64>> = roles::weight(),
    }
}

pub(crate) struct Sample {
    pub(crate) predictors: Predictors,
    pub(crate) outcomes: Outcomes,
}

pub(crate) fn apply_threshold(response: &mut [f64], threshold: Option<f64>) {
    if let Some(threshold) = threshold {
        response.iter_mut().for_each(|value| *value = f64::from(*value >= threshold));
    }
}

/// The rows whose weight is not 0, unless that is all of them.
pub(crate) fn weighted_rows(weights: &[f64], report: &mut Report) -> Result<Option<Vec<usize>>> {
    let (least, greatest) = moments::extremes_of(weights);
    if least >= 1e-100 && greatest * weights.len() as f64 <= 1e99 {
        return Ok(None);
    }
    if weights.iter().sum::<f64>() > 1e100 || weights.iter().any(|&weight| weight > 0.0 && weight < 1e-100) {
        let message = "The weights are too large or too small to compute with. Rescale them to the number of rows that each stands for.";
        return Err(Error::limit_exceeded(message).at_role("main", "weight"));
    }
    let rows: Vec<usize> = (0..weights.len()).filter(|&row| weights[row] > 0.0).collect();
    if rows.len() < weights.len() {
        let dropped = format::counted((weights.len() - rows.len()) as f64, "row");
        report.warn("rows_dropped", format!("Left out for a count or weight of 0: {dropped}."));
    }
    Ok(Some(rows).filter(|rows| rows.len() < weights.len()))
}

impl Sample {
    pub(crate) fn new(data: BinomialRows, threshold: Option<f64>, report: &mut Report) -> Result<Self> {
        let mut outcomes = Outcomes::single(data.response);
        apply_threshold(&mut outcomes.events, threshold);
        outcomes.trials = data.count.unwrap_or(outcomes.trials);
        for (row, weight) in data.weight.into_iter().flatten().enumerate() {
            outcomes.trials[row] *= weight;
            outcomes.events[row] *= weight;
        }
        let fewer_rows = weighted_rows(&outcomes.trials, report).map_err(|error| error.at_input(data.rows.input()))?;
        let mut predictors = Predictors::new(data.rows, data.predictors, data.categorical);
        if let Some(rows) = fewer_rows {
            predictors.retain(&rows);
            outcomes = outcomes.on_rows(&rows);
        }
        Ok(Self { predictors, outcomes })
    }

    pub(crate) fn model(&self, report: &mut Report) -> Result<Model<'_>> {
        require_both_classes(&self.predictors, &self.outcomes)?;
        let model = self.predictors.model(report)?;
        require_more_than_terms(self.outcomes.total_trials(), model.width())?;
        Ok(model)
    }

    /// The model and its fit. Separation is an error.
    pub(crate) fn fit(&self, link: Link, report: &mut Report) -> Result<(Model<'_>, Fit)> {
        let model = self.model(report)?;
        let fit = finite_fit(&model.design, &self.outcomes, link, |place| model.name(place).to_owned())?;
        Ok((model, fit))
    }

    /// Leaves out the rows with a level that the model lacks.
    pub(crate) fn aligned_to(mut self, model: &Model, report: &mut Report) -> Result<Self> {
        self.outcomes = self.outcomes.on_rows(&self.predictors.align_to(model.predictors, report));
        self.predictors.require(1)?;
        Ok(self)
    }

    /// The terms that the model kept, as they are in these aligned rows.
    pub(crate) fn design_of(&self, model: &Model) -> Result<Design<'_>> {
        Ok(self.predictors.terms()?.design.with_terms(&model.kept).unscaled())
    }
}

pub(crate) fn require_both_classes(predictors: &Predictors, outcomes: &Outcomes) -> Result<()> {
    predictors.require(1)?;
    if outcomes.has_both_classes() {
        return Ok(());
    }
    let message = format!(
        "Column {} has {} events in the rows used, so there is nothing to model. Check the column and what counts as an event.",
        predictors.rows.column("response"),
        if outcomes.total_events() == 0.0 { "no" } else { "only" }
    );
    Err(Error::degenerate_data(message).at_role("main", "response"))
}

pub(crate) fn finite_fit(
    design: &Design,
    outcomes: &Outcomes,
    link: Link,
    name_of: impl Fn(usize) -> String,
) -> Result<Fit> {
    match binomial::fit(design, outcomes, link, None).converged()? {
        Solution::Finite(fit) => Ok(fit),
        Solution::Separated(separation) => {
            let message = format!(
                "The outcome of {} is predicted without error (separation), so there is no finite estimate for {}. Merge levels, \
                 leave out a predictor, or use Firth's penalised logit (glm.firth).",
                format::counted(separation.rows as f64, "row"),
                format::list(separation.terms.into_iter().map(name_of))
            );
            Err(Error::degenerate_data(message).at_input("main"))
        }
    }
}

/// `none`, `quasi` or `complete`.
pub(crate) fn separation_of(solution: &Solution) -> &'static str {
    match solution {
        Solution::Finite(_) => "none",
        Solution::Separated(separation) if separation.limit.is_some() => "quasi",
        Solution::Separated(_) => "complete",
    }
}

/// A chi-square p-value; NaN without degrees of freedom.
pub(crate) fn chi_square_p_value(statistic: f64, df: usize) -> f64 {
    if df == 0 || statistic.is_nan() { f64::NAN } else { chi_square::upper_tail(statistic.max(0.0), df as f64) }
}

/// Twice the gain in log-likelihood, which rounding must not make negative.
pub(crate) fn likelihood_ratio(larger: f64, smaller: f64) -> f64 {
    (2.0 * (larger - smaller)).max(0.0)
}
