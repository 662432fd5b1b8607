//! A score that is turned so that higher is riskier, and checked against the outcomes.

use plumbline_method::common::guards;
use plumbline_method::data::frame::Rows;
use plumbline_method::prelude::*;
use plumbline_schema::error::Remedy;
use plumbline_stats::credit::ranking::Ranking;
use plumbline_stats::scorecard::binning::tally_filled;

pub(crate) const DIRECTION_GUARD: &str = "A score that plainly ranks backwards, with 20 obligors in each class and the whole interval of its AUC \
     below 0.5, is refused: its direction is then probably set wrongly.";

/// Where the decisions stand: the outcome of a declined applicant is not known.
pub(crate) fn outcome_role() -> Role<Vec<f64>> {
    plumbline_method::common::loans::default_role()
        .help("Yes or no. A blank is an unknown outcome, such as a declined applicant's, and keeps its row.")
        .keeping_blanks()
}

pub(crate) fn approved_role() -> Role<Option<Vec<f64>>> {
    Role::outcome("Approved").optional()
}

pub(crate) fn cutoff_option() -> Setting<Option<f64>> {
    Setting::number("Cut-off").help("A score at the cut-off or safer is approved.").optional()
}

pub(crate) fn risks(scores: &[f64], direction: f64) -> Vec<f64> {
    scores.iter().map(|score| direction * score).collect()
}

/// Of the rows whose outcome is known.
pub(crate) fn ranking(risks: &[f64], defaults: &[f64]) -> Ranking {
    let known: Vec<f64> =
        risks.iter().zip(defaults).map(|(&risk, default)| if default.is_nan() { f64::NAN } else { risk }).collect();
    Ranking::new(tally_filled(&known, Some(defaults)))
}

/// `invalid_data` if defaulters plainly have the safer scores.
pub(crate) fn check_direction(rows: &Rows, ranking: &Ranking, direction: f64, confidence: f64) -> Result<()> {
    let Some(auc) = guards::backwards_auc(ranking, confidence) else { return Ok(()) };
    let (taken, other) = if direction > 0.0 { ("riskier", "safer") } else { ("safer", "riskier") };
    let message = format!(
        "With a higher score taken as {taken}, column {} ranks backwards: its AUC is {}. Change the direction of the score, or check \
         which label marks a default.",
        rows.column("score"),
        format::decimal(auc)
    );
    let remedy = Remedy::set_option(format!("A higher score is {other}"), "direction", format!("higher_is_{other}"));
    Err(Error::invalid_data(message).at_role("main", "score").with_remedy(remedy))
}

pub(crate) fn warn_of_unknown_outcomes(report: &mut Report, unknown: f64, consequence: &str) {
    if unknown > 0.0 {
        let rows = format::counted(unknown, "row");
        report.warn("unknown_outcomes", format!("The outcome is not known in {rows}. {consequence}"));
    }
}
