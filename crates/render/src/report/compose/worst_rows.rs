//! Which rows of a table are the worst, so that cutting it never hides them.

use plumbline_schema::format::Unit;
use plumbline_schema::grounds::ADJUSTED_P_VALUE;
use plumbline_schema::policy::{Limit, LimitOutcome, Measure};
use plumbline_schema::results::{Cell, Field, Row, TableLayout};

/// The words with which methods colour a row, worst first.
const BAD_WORDS: [&[&str]; 3] = [
    &["fail", "red", "breach", "significant"],
    &["warn", "amber", "yellow", "immaterial", "moderate"],
    &["inconclusive"],
];

/// Columns in which a number further from zero is worse, the most telling first.
const SIZES: &str = "usage cook residual z g vif error_bp difference_bp relative_error error difference gap excess \
    exceptions breaches shortfalls psi ks rmse contribution es_contribution missing_rate mean_error bias change rwa_change \
    loss cva capital share";

/// Pairs of columns in which it is worse the more the first exceeds the second.
const EXCESSES: [[&str; 2]; 4] = [
    ["default_rate", "pd"],
    ["long_run_rate", "long_run_pd"],
    ["mean_observed", "mean_predicted"],
    ["observed", "predicted"],
];

/// One way in which a row can be worse than another.
enum Badness<'a> {
    PastLimit(&'a Field, &'a Limit),
    Word(&'a Field),
    Rejected(&'a Field),
    LowPValue(&'a Field),
    Size(&'a Field),
    Excess(&'a Field, &'a Field),
}

/// The places of the rows, worst first. None if nothing in the table says that one row is worse than another.
pub(super) fn order(layout: &TableLayout, rows: &[Row], limits: &[LimitOutcome]) -> Option<Vec<usize>> {
    let measures = measures(layout, limits);
    let scores: Vec<Vec<f64>> =
        rows.iter().map(|row| measures.iter().map(|measure| measure.of(row)).collect()).collect();
    if scores.windows(2).all(|pair| pair[0] == pair[1]) {
        return None;
    }
    let mut order: Vec<usize> = (0..rows.len()).collect();
    order.sort_by(|&left, &right| {
        let mut comparisons = scores[right].iter().zip(&scores[left]).map(|(right, left)| right.total_cmp(left));
        comparisons.find(|comparison| comparison.is_ne()).unwrap_or(std::cmp::Ordering::Equal)
    });
    Some(order)
}

/// Each decides between rows that those before it find equally bad.
fn measures<'a>(layout: &'a TableLayout, limits: &'a [LimitOutcome]) -> Vec<Badness<'a>> {
    let named = |name: &str| layout.columns.iter().find(|field| field.name == name);
    let of_unit = |unit: Unit| layout.columns.iter().filter(move |field| field.unit == unit);
    let limited = |LimitOutcome { limit, .. }: &'a LimitOutcome| {
        let (table, column) = limit.figure.split_once('.')?;
        let field = named(column).filter(|_| table == layout.name && limit.of == Measure::Value)?;
        Some(Badness::PastLimit(field, limit))
    };
    let mut measures: Vec<Badness> = limits.iter().filter_map(limited).collect();
    measures.extend(of_unit(Unit::Term).map(Badness::Word));
    measures.extend(named(ADJUSTED_P_VALUE).map(Badness::LowPValue));
    measures.extend(of_unit(Unit::Rejection).map(Badness::Rejected));
    measures.extend(of_unit(Unit::PValue).map(Badness::LowPValue));
    measures.extend(SIZES.split(' ').find_map(named).map(Badness::Size));
    measures.extend(
        EXCESSES.into_iter().find_map(|[seen, expected]| Some(Badness::Excess(named(seen)?, named(expected)?))),
    );
    measures
}

impl Badness<'_> {
    /// Higher is worse, and a row that has no such cell is at 0.
    fn of(&self, row: &Row) -> f64 {
        let (Self::PastLimit(field, _)
        | Self::Word(field)
        | Self::Rejected(field)
        | Self::LowPValue(field)
        | Self::Size(field)
        | Self::Excess(field, _)) = self;
        match (self, row.get(&field.name)) {
            (Self::PastLimit(_, limit), Some(&Cell::Number(figure))) => {
                let is_past = |below: Option<f64>, above: Option<f64>| {
                    below.is_some_and(|limit| figure < limit) || above.is_some_and(|limit| figure > limit)
                };
                if is_past(limit.fail_below, limit.fail_above) {
                    2.0
                } else {
                    is_past(limit.warn_below, limit.warn_above).into()
                }
            }
            (Self::Word(_), Some(Cell::Text(word))) => {
                let rank = BAD_WORDS.iter().position(|words| words.contains(&word.as_str()));
                rank.map_or(0.0, |rank| (BAD_WORDS.len() - rank) as f64)
            }
            (Self::Rejected(_), Some(&Cell::Flag(is_rejected))) => is_rejected.into(),
            // The logarithm keeps the smallest p-values apart.
            (Self::LowPValue(_), Some(&Cell::Number(p_value))) if p_value < 1.0 => -p_value.ln(),
            (Self::Size(_), Some(&Cell::Number(size))) if !size.is_nan() => size.abs(),
            (Self::Excess(_, other), Some(&Cell::Number(seen))) => {
                let excess = row.get(&other.name).and_then(Cell::number).map(|expected| seen - expected);
                excess.filter(|excess| !excess.is_nan()).unwrap_or(0.0)
            }
            _ => 0.0,
        }
    }
}
