//! Recognises production values that are ours in another sign or unit, which is a fault of the extract and not of the model.

use plumbline_method::prelude::*;

use crate::agreement::Difference;
use crate::block::Limits;

/// Fewer trades than these, in number or as a share of those compared, may well be booked wrongly.
const LEAST_TRADES: usize = 3;
const LEAST_SHARE: f64 = 0.25;

/// The scale that would mend the values, the remedy, and what was seen.
const SUSPECTS: [(f64, &str, &str); 3] = [
    (-1.0, "Check which side each trade is on, or give the production values a scale of −1", "with the opposite sign"),
    (1e3, "Give the production values a scale of 1000", "in thousands"),
    (1e6, "Give the production values a scale of 1000000", "in millions"),
];

/// `compared` has our value of each trade, with the bank's difference from it.
pub(super) fn doubt_if_seen(compared: &[(f64, Difference)], limits: Limits, report: &mut Report) {
    for (scale, remedy, manner) in SUSPECTS {
        let is_mended = |(ours, difference): &&(f64, Difference)| {
            let Some((amount, error)) = difference.amount.zip(difference.error) else { return false };
            let mended_error = (scale * (ours + amount) - ours) / difference.divisor;
            limits.usage(error) > 1.0 && limits.usage(mended_error) <= 1.0
        };
        let count = compared.iter().filter(is_mended).count();
        if count >= LEAST_TRADES && count as f64 >= LEAST_SHARE * compared.len() as f64 {
            let (count, all) = (format::count(count as f64), format::count(compared.len() as f64));
            report.doubt(format!("{remedy}: {count} of the bank's {all} values are ours {manner}."));
        }
    }
}
