//! Simulates the exposure to many counterparties on the same paths, after netting and collateral.

mod collateral;
mod exchange_rates;
mod simulation;
mod totals;

use std::ops::Range;

use super::dates::Day;
use super::deal::Deal;

pub use collateral::Agreement;
pub use simulation::Simulation;
pub use totals::{PartyTotals, Totals, kept_paths};

/// A payment in a foreign currency.
#[derive(Clone, Copy)]
pub struct ForeignFlow {
    /// A position among the portfolio's currencies.
    pub currency: usize,
    pub day: Day,
    /// Today, in the reporting currency. It is negative if we pay.
    pub present_value: f64,
}

pub struct NettingSet {
    /// Positions among the portfolio's deals.
    pub deals: Range<usize>,
    pub foreign_flows: Vec<ForeignFlow>,
    pub agreement: Option<Agreement>,
}

pub struct Counterparty {
    /// Positions among the portfolio's netting sets.
    pub sets: Range<usize>,
    /// The weight of each date's discounted exposure in the CVA.
    pub loss_weights: Vec<f64>,
}

pub struct Portfolio {
    /// The exposure dates, from the valuation date.
    pub grid: Vec<Day>,
    pub deals: Vec<Deal>,
    pub sets: Vec<NettingSet>,
    pub counterparties: Vec<Counterparty>,
    /// Of each currency's exchange rate.
    pub volatilities: Vec<f64>,
    pub fx_correlation: f64,
}

/// The size of a simulation, before anything is built.
#[derive(Clone, Copy, Default)]
pub struct Size {
    /// Deals times the dates on which they are valued.
    pub positions: f64,
    /// Payments times those dates.
    pub payments: f64,
    /// Counterparties times the dates on which something is left to pay.
    pub profile_points: f64,
}

impl Portfolio {
    /// How many dates of the grid come before the last payment of these deals.
    fn live_dates(&self, deals: Range<usize>) -> usize {
        let last = self.deals[deals].iter().filter_map(Deal::last_payment).max();
        self.grid.partition_point(|&day| Some(day) < last)
    }

    pub fn size(&self) -> Size {
        let mut size = Size::default();
        for set in &self.sets {
            let valuations = if set.agreement.is_some() { 2.0 } else { 1.0 };
            for deal in set.deals.clone() {
                let dates = valuations * self.live_dates(deal..deal + 1) as f64;
                size.positions += dates;
                size.payments += dates * self.deals[deal].payments() as f64 / 2.0;
            }
        }
        for party in &self.counterparties {
            let dates = self.sets[party.sets.clone()].iter().map(|set| self.live_dates(set.deals.clone())).max();
            size.profile_points += dates.unwrap_or(0) as f64;
        }
        size
    }
}
