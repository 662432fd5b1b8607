//! The rows and warnings that describe a curve built from quotes.

use plumbline_method::prelude::*;
use plumbline_schema::results::Cell;
use plumbline_stats::valuation::curve::Curve;
use plumbline_stats::valuation::dates::Day;

use crate::wording;

pub(super) fn terms_option() -> Setting<Option<Vec<String>>> {
    Setting::labels("Terms to report").help("Tenors, dates or numbers of years.").optional()
}

fn figures(curve: &Curve, time: f64) -> Record {
    Record::new().decimal("time", "Years", time).rate("zero_rate", "Zero rate", curve.zero_rate(time)).factor(
        "discount",
        "Discount factor",
        curve.discount(time),
    )
}

/// Of the curve's node at `place`.
pub(super) fn pillar(curve: &Curve, place: usize, term: &str, date: Option<Day>) -> Record {
    let date = date.map_or(Cell::Null, |day| Cell::Text(format::date(day.into())));
    Record::new()
        .text("term", "Term", term)
        .cell(Unit::Text, "date", "Date", date)
        .and(figures(curve, curve.times()[place]))
        .percent("discrete_forward", "Forward from the pillar before", curve.discrete_forwards()[place])
}

pub(super) fn point(curve: &Curve, term: &str, time: f64) -> Record {
    let record = Record::new().text("term", "Term", term).and(figures(curve, time));
    record.rate("forward", "Instantaneous forward", curve.forward(time))
}

/// `terms` are those of the pillars. `which` follows "The forward rate".
pub(super) fn warn_of_negative_forwards<'a>(
    curve: &Curve,
    terms: impl Iterator<Item = &'a str>,
    which: &str,
    report: &mut Report,
) {
    let negative = terms.zip(curve.discrete_forwards()).filter(|(_, forward)| **forward < 0.0);
    if let Some(pillars) = wording::named("pillar", negative.map(|(term, _)| term)) {
        let message = format!(
            "The forward rate{which} is negative on the way to {pillars}. If the market's rates are not, check those \
             quotes."
        );
        report.warn("negative_forward", message);
    }
}
