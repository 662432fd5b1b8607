//! What the pivotal methods share: the bank's own figure, judged against a plug-in and a pivotal quantile.

use crate::prelude::*;

pub(super) fn level_option(default: f64) -> Setting<f64> {
    Setting::fraction("Level").above(0.5).default(default).help("The probability that the figure is not exceeded.")
}

pub(super) fn production_option() -> Setting<Option<f64>> {
    Setting::number("The bank's own figure")
        .help("To be judged against ours. Without it there is no verdict.")
        .optional()
}

/// The verdict, and a sentence on the bank's figure to open the finding. `pivotal` may be NaN.
pub(super) fn judge(production: Option<f64>, plug_in: f64, pivotal: f64) -> (Verdict, String) {
    let Some(production) = production else { return (Verdict::Info, String::new()) };
    let (verdict, judgement) = match production {
        _ if production < plug_in => (Verdict::Fail, "is too low even before estimation error"),
        _ if production >= pivotal => (Verdict::Pass, "is high enough to cover estimation error"),
        _ if pivotal.is_nan() => (Verdict::Warn, "cannot be shown to cover estimation error"),
        _ => (Verdict::Warn, "leaves too little room for estimation error"),
    };
    (
        verdict,
        format!("The bank's figure of {} {judgement}. ", format::without_trailing_zeros(format::number(production))),
    )
}
