//! The curves and exchange rates that a portfolio is valued on.

use plumbline_method::prelude::*;
use plumbline_stats::valuation::curve::Curve;

use crate::cells::{self, Row};
use crate::curve::dual_quotes::DualCurves;
use crate::named_curves::NamedCurves;
use crate::wording;

const MOST_CURRENCIES: usize = 100;

columns! {
    pub(super) struct ExchangeRates as "One row per foreign currency." {
        currency: Labels = Role::identifier("Currency").help("The name of its curve.").named_exactly(&["currency", "ccy"]).keeping_blanks(),
        spot: Vec<f64> = Role::positive("Spot").help("Reporting currency per foreign unit.").named(&["spot"]).keeping_blanks(),
        volatility: Vec<f64> =
            Role::not_negative("Volatility").help("A fraction: 10% is 0.1.").named(&["volatility", "vol"]).keeping_blanks(),
    }
}

pub(super) struct Currency<'a> {
    pub(super) name: &'a str,
    pub(super) spot: f64,
    pub(super) volatility: f64,
    pub(super) curve: &'a Curve,
}

pub(super) struct Market<'a> {
    /// Of the reporting currency. The two are one curve unless they come from quotes.
    pub(super) curves: DualCurves,
    pub(super) currencies: Vec<Currency<'a>>,
}

/// The curve that the option `curve` names, or else the only one.
pub(super) fn reporting_curve(named: &NamedCurves, wanted: Option<&str>) -> Result<DualCurves> {
    let place = match wanted {
        Some(name) => named.names.iter().position(|other| *other == name).ok_or_else(|| {
            let message =
                format!("The option curve has \"{}\", which is no curve. {}.", wording::label(name), named.remedy());
            Error::invalid_data(message).at_option("curve")
        })?,
        None if named.curves.len() == 1 => 0,
        None => {
            let message = format!("Say which curve is that of the reporting currency (curve). {}.", named.remedy());
            return Err(Error::invalid_plan(message).at_option("curve"));
        }
    };
    Ok(DualCurves { discount: named.curves[place].clone(), projection: named.curves[place].clone() })
}

impl ExchangeRates {
    pub(super) fn read<'a>(&'a self, named: &'a NamedCurves) -> Result<Vec<Currency<'a>>> {
        cells::limit(&self.rows, self.rows.count(), MOST_CURRENCIES, "row")?;
        let mut currencies = Vec::new();
        for (name, row) in cells::by_name(&self.rows, "currency", &self.currency)? {
            let volatility = row.number("volatility", &self.volatility)?;
            if volatility > 2.0 {
                return Err(row.invalid_number("volatility", volatility, ", but it is a fraction: 10% is 0.1."));
            }
            let curve = &named.curves[named.find(row, "currency", name)?];
            currencies.push(Currency { name, spot: row.number("spot", &self.spot)?, volatility, curve });
        }
        Ok(currencies)
    }
}

impl Market<'_> {
    /// The position of the currency that a trade names.
    pub(super) fn currency(&self, row: Row, name: &str) -> Result<usize> {
        let known: Vec<&str> = self.currencies.iter().map(|currency| currency.name).collect();
        let problem = ", which has no exchange rate. Add it to the table of those (fx), with a curve of that name.";
        known
            .iter()
            .position(|other| *other == name)
            .ok_or_else(|| row.unknown_label("currency", name, &known, problem))
    }
}
