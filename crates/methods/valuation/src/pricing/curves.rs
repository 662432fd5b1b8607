//! The curves on which a book is priced: those of a table, which trades name, or the two that quotes give.

use plumbline_method::prelude::*;
use plumbline_stats::valuation::dates::{self, Day};

use super::trades::Trade;
use crate::curve::dual_quotes::{DualCurves, Purpose};
use crate::named_curves::NamedCurves;

/// The positions of the two curves that quotes give.
pub(super) const DISCOUNT: usize = 0;
pub(super) const PROJECTION: usize = 1;

pub(super) fn of_quotes(DualCurves { discount, projection }: DualCurves) -> NamedCurves<'static> {
    NamedCurves { names: Purpose::BOTH.map(Purpose::name).to_vec(), curves: vec![discount, projection] }
}

pub(super) fn warn_if_extrapolated(curves: &NamedCurves, trades: &[Trade], today: Day, report: &mut Report) {
    let mut last_days = vec![today; curves.curves.len()];
    for trade in trades {
        trade.curves_used().for_each(|curve| last_days[curve] = trade.end.max(last_days[curve]));
    }
    for (curve, day) in last_days.into_iter().enumerate() {
        curves.warn_if_extrapolated(curve, dates::years(today, day), report);
    }
}
