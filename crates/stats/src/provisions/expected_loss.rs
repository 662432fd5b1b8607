//! A facility's expected credit loss from a term structure of PDs, LGDs and exposures.

use crate::data::moments::sum;

/// What a curve's PD at the end of a step stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PdBasis {
    /// A default within the step, as seen from the start.
    Marginal,
    /// A default up to the step's end.
    Cumulative,
    /// A default within the step, given none before it.
    Conditional,
}

impl PdBasis {
    /// The step's marginal PD, given the cumulative PD at its start.
    pub fn marginal(self, pd: f64, cumulative_before: f64) -> f64 {
        match self {
            Self::Marginal => pd,
            Self::Cumulative => pd - cumulative_before,
            Self::Conditional => pd * (1.0 - cumulative_before),
        }
    }
}

/// The time within a step from which its loss is discounted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Discounting {
    End,
    Middle,
}

#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub start: f64,
    pub end: f64,
    pub marginal_pd: f64,
    /// The curve's LGD times its exposure. Either is 1 if the curve lacks it.
    pub loss_on_default: f64,
}

/// The discounted loss up to `horizon`. A step that the horizon cuts counts in proportion to its length.
pub fn until(horizon: f64, steps: &[Step], rate: f64, discounting: Discounting) -> f64 {
    let force = rate.ln_1p();
    let loss = |step: &Step| {
        let stop = step.end.min(horizon);
        let time = match discounting {
            Discounting::End => stop,
            Discounting::Middle => step.start.midpoint(stop),
        };
        (stop - step.start) / (step.end - step.start) * step.marginal_pd * step.loss_on_default * (-force * time).exp()
    };
    sum(steps.iter().take_while(|step| step.start < horizon).map(loss))
}
