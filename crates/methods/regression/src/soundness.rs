//! What the verdicts of the fits and of their diagnostics share.

use plumbline_method::prelude::*;
use plumbline_stats::regression::binomial::Outcomes;

/// A diagnostic test is not trusted on fewer observations.
pub(crate) const LEAST_OBSERVATIONS: f64 = 50.0;
/// Of events, and of non-events.
pub(crate) const LEAST_IN_CLASS: f64 = 10.0;

pub(crate) const LINEAR_FLOOR: &str = "Under 50 observations the verdict is inconclusive, whatever the test says.";
pub(crate) const BINOMIAL_FLOOR: &str = "Under 50 observations the verdict is inconclusive, whatever the test says. A pass also needs \
    10 events and 10 non-events.";

const FIT_CLAIM: Claim = Claim { wrong: "the model is not sound", sound: "the model is sound on its face" };

/// The size of the rarer class, and the word for one of it.
pub(crate) fn rarer_class(outcomes: &Outcomes) -> (f64, &'static str) {
    let (events, others) = (outcomes.total_events(), outcomes.total_trials() - outcomes.total_events());
    if events <= others { (events, "event") } else { (others, "non-event") }
}

/// States the floors of a test of a binomial model's form.
pub(crate) fn binomial_floors(judgement: &mut Judgement, outcomes: &Outcomes) {
    let (fewer, noun) = rarer_class(outcomes);
    judgement.floor(outcomes.total_trials(), LEAST_OBSERVATIONS, "observation").floor_to_pass(
        fewer,
        LEAST_IN_CLASS,
        noun,
    );
}

/// What speaks against a fit. A fit tests no hypothesis whose rejection would be a fault, so at worst it warns.
#[derive(Default)]
pub(crate) struct Concerns {
    /// Each can follow "But": "the sign is unexpected for age".
    pub(crate) clauses: Vec<String>,
    /// The sentences on a cell that decides the fit.
    pub(crate) wild_cell: Option<String>,
}

impl Concerns {
    /// `p_value` is that of all slopes together.
    pub(crate) fn unless_significant(&mut self, p_value: f64, alpha: f64) {
        if p_value.is_nan() {
            self.clauses.push("the predictors cannot be tested together".to_owned());
        } else if p_value >= alpha {
            self.clauses.push("the predictors together are not significant".to_owned());
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.clauses.is_empty() && self.wild_cell.is_none()
    }

    /// `figures` is a clause that takes no side.
    pub(crate) fn judgement(&self, alpha: f64, figures: &str) -> Judgement {
        let mut judgement = Judgement::new(alpha, FIT_CLAIM, figures);
        if let Some(sentences) = &self.wild_cell {
            judgement.broken_rule(Verdict::Warn, sentences);
        }
        if !self.clauses.is_empty() {
            judgement.broken_rule(
                Verdict::Warn,
                format!("{}. But {}.", format::capitalised(figures), self.clauses.join("; ")),
            );
        }
        judgement
    }
}
