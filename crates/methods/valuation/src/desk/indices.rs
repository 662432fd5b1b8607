//! Quotes give the curves of one overnight rate and one term rate, so a trade on any other would be mispriced.

use plumbline_method::prelude::*;

use super::booking::Floating;
use super::lags::FloatType;
use crate::{spelling, wording};

/// `legs` are the floating ones, each with its trade's name. `quoted_months` is the period of the term rate, if it has
/// quotes.
pub(crate) fn doubt_those_not_quoted(legs: &[(&str, Floating)], quoted_months: Option<i32>, report: &mut Report) {
    let of_type = |wanted: FloatType| legs.iter().filter(move |(_, leg)| leg.float_type == wanted);
    let unquoted = of_type(FloatType::Term).filter(|(_, leg)| Some(leg.months) != quoted_months);
    if let Some(trades) = wording::named("trade", unquoted.map(|(trade, _)| *trade)) {
        let quoted = quoted_months.map_or_else(
            || "overnight rate alone".to_owned(),
            |months| format!("{months}-month rate (float_frequency)"),
        );
        report.doubt(format!(
            "Leave out {trades}, or check the floating frequency. The quotes are of the {quoted}, so they give no curve \
             for the rate paid there."
        ));
        return;
    }
    for float_type in [FloatType::Overnight, FloatType::Term] {
        let mut indices = of_type(float_type).filter_map(|(_, leg)| leg.index);
        let Some(first) = indices.next() else { continue };
        if let Some(other) = indices.find(|other| *other != first && spelling::key(other) != spelling::key(first)) {
            report.doubt(format!(
                "Keep the trades of one index, or price them on a table of curves. Some pay {} and some {}, and the \
                 quotes give one curve for both.",
                wording::label(first),
                wording::label(other)
            ));
            return;
        }
    }
}
