//! A table of collateral agreements, by netting set.

use plumbline_method::prelude::*;
use plumbline_stats::valuation::portfolio::Agreement;

use crate::cells::{self, Row, optional};

const USUAL_MARGIN_PERIOD: f64 = 14.0;
const MOST_MARGIN_PERIODS: usize = 20;

pub(super) fn netting_set_role() -> Role<Labels> {
    Role::identifier("Netting set").named(&["netting_set", "netting_id"]).keeping_blanks()
}

fn amount(label: &'static str, help: &'static str, names: &'static [&'static str]) -> Role<Option<Vec<f64>>> {
    optional(Role::not_negative(label).help(help).named_exactly(names))
}

columns! {
    pub(super) struct Agreements as "One row per netting set that has a collateral agreement." {
        netting_set: Labels = netting_set_role(),
        threshold: Option<Vec<f64>> =
            amount("Counterparty's threshold", "It posts what it owes above this. Otherwise 0.", &["threshold"]).needed_to_suggest(),
        own_threshold: Option<Vec<f64>> = amount("Our threshold", "Otherwise we never post.", &["own_threshold"]),
        minimum_transfer: Option<Vec<f64>> = amount("Minimum transfer", "Otherwise 0.", &["minimum_transfer", "mta"]),
        independent_amount: Option<Vec<f64>> = amount("Independent amount", "Held by us. Otherwise 0.", &["independent_amount"]),
        margin_period_days: Option<Vec<f64>> =
            amount("Margin period of risk", "In calendar days. Otherwise 14.", &["margin_period_days", "mpor"]),
    }
}

impl Agreements {
    /// For each of the netting sets with these names.
    pub(super) fn read(&self, sets: &Labels) -> Result<Vec<Option<Agreement>>> {
        let mut rows = cells::by_name(&self.rows, "netting_set", &self.netting_set)?;
        let of_set = |name: &String| rows.swap_remove(name.as_str()).map(|row| self.agreement(row)).transpose();
        let agreements = sets.names.iter().map(of_set).collect::<Result<Vec<_>>>()?;
        if let Some((name, row)) = rows.iter().min_by_key(|(_, row)| row.index) {
            let problem = ", which is the netting set of no trade. Correct it, or filter the row out.";
            return Err(row.unknown_label("netting_set", name, &sets.names, problem));
        }
        let periods: indexmap::IndexSet<i32> =
            agreements.iter().flatten().map(|agreement| agreement.margin_period_days).collect();
        cells::limit(&self.rows, periods.len(), MOST_MARGIN_PERIODS, "different margin period")?;
        Ok(agreements)
    }

    fn agreement(&self, row: Row) -> Result<Agreement> {
        let days = row.given(&self.margin_period_days).unwrap_or(USUAL_MARGIN_PERIOD);
        if days.fract() != 0.0 || days > 366.0 {
            return Err(row.invalid_number(
                "margin_period_days",
                days,
                ", but it must be a whole number of days up to 366.",
            ));
        }
        Ok(Agreement {
            threshold: row.given(&self.threshold).unwrap_or(0.0),
            own_threshold: row.given(&self.own_threshold).unwrap_or(f64::INFINITY),
            minimum_transfer: row.given(&self.minimum_transfer).unwrap_or(0.0),
            independent_amount: row.given(&self.independent_amount).unwrap_or(0.0),
            margin_period_days: days as i32,
        })
    }
}
