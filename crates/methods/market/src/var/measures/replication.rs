//! Compares the bank's own VaR with ours.

use plumbline_method::prelude::*;
use plumbline_stats::data::moments;

use crate::wording;

pub(super) const HELP: &str = "Given the bank's own figure, the gap is `production_var / VaR − 1`, and the verdict is \
    pass if it is within `tolerance` and fail otherwise. Without one the method only measures.";

pub(super) fn production_option() -> Setting<Option<f64>> {
    Setting::number("The bank's own VaR")
        .above(0.0)
        .help("A positive amount of loss, to be compared with ours.")
        .optional()
}

pub(super) fn tolerance_option() -> Setting<f64> {
    Setting::fraction("Tolerance for the gap").at_least(0.0).at_most(100.0).default(0.05)
}

/// Our VaR by another quantile rule than the chosen one, which lies closer to the bank's.
pub(super) struct Closer {
    pub(super) var: f64,
    /// "Excel's PERCENTILE.INC".
    pub(super) rule: &'static str,
}

/// Concludes with `finding`, after a sentence on the bank's figure if there is one.
pub(super) fn conclude(
    var: f64,
    closer: Option<Closer>,
    production: Option<f64>,
    tolerance: f64,
    finding: &str,
    report: &mut Report,
) {
    let finding = format!("{finding}{}", wording::if_no_loss(var));
    let Some(production) = production else {
        report.conclude(Verdict::Info, finding).headline(wording::var_headline(var));
        return;
    };
    let gap_to = |var: f64| moments::ratio(production, var) - 1.0;
    let compared = closer.as_ref().map_or(var, |closer| closer.var);
    let gap = gap_to(compared);
    // The allowance keeps 105 against 100 within 5%.
    let (verdict, side) =
        if gap.abs() <= tolerance + 1e-12 { (Verdict::Pass, "within") } else { (Verdict::Fail, "outside") };
    let ours = closer.map_or_else(
        || "ours".to_owned(),
        |closer| {
            format!("ours by the closest quantile rule ({}, which gives {})", closer.rule, format::number(closer.var))
        },
    );
    let is_comparable = compared > 0.0 && gap.is_finite();
    let comparison = match is_comparable {
        true => {
            format!("is {} {ours}, {side} the tolerance of {}", wording::above_or_below(gap), format::level(tolerance))
        }
        false => "is not replicated".to_owned(),
    };
    report
        .conclude(verdict, format!("The bank's VaR of {} {comparison}. {finding}", format::number(production)))
        .headline(if is_comparable { format!("gap {}", format::percent(gap)) } else { wording::var_headline(var) })
        .values(Record::new().percent("gap", "The bank's VaR against ours", gap_to(var)));
}
