//! Values every netting set on each exposure date and on each day of a call for collateral, a block of paths at a time.

use super::collateral::Account;
use super::exchange_rates::ExchangeRates;
use super::totals::{Totals, kept_paths};
use super::{NettingSet, Portfolio};
use crate::blocks::combine;
use crate::data::running::Running;
use crate::data::sorting::Arrange;
use crate::numerics::least_squares::dot;
use crate::numerics::random::Stream;
use crate::valuation::curve::Curve;
use crate::valuation::dates::{Day, years};
use crate::valuation::exposure::positive;
use crate::valuation::hull_white::Model;
use crate::valuation::path_block::{BLOCK, Block, Paths, Way, ZEROS};
use crate::valuation::swap_values::{self, Book, Outlook, Position};

/// Some netting sets, valued on one day for one date of the grid.
struct Valuation {
    on: Outlook,
    date: usize,
    /// Whether the values are those on which collateral is called, and not those that are exposed.
    is_call: bool,
    holdings: Vec<Holding>,
}

/// A netting set that has something left to pay.
struct Holding {
    set: usize,
    counterparty: usize,
    position: Position,
    /// Each currency's position, with the value today of what is still to be paid in it.
    foreign: Vec<(usize, f64)>,
}

pub struct Simulation<'a> {
    portfolio: &'a Portfolio,
    book: Book,
    /// In order of day. A day's calls come before its exposures.
    valuations: Vec<Valuation>,
    /// The way to each of their distinct days.
    ways: Vec<Way>,
}

impl<'a> Simulation<'a> {
    pub fn new(portfolio: &'a Portfolio, model: Model, curve: &Curve) -> Self {
        let (today, last) = (portfolio.grid[0], portfolio.grid[portfolio.grid.len() - 1]);
        let book = Book::new(portfolio.deals.clone(), today, model, curve);
        let margin_period = |set: &NettingSet| set.agreement.map(|agreement| agreement.margin_period_days);
        let mut periods: Vec<Option<Day>> = portfolio.sets.iter().map(margin_period).chain([None]).collect();
        periods.arrange_by(Ord::cmp);
        periods.dedup();

        let mut valuations = Vec::new();
        for (date, &paid_after) in portfolio.grid.iter().enumerate() {
            for &period in &periods {
                let day = (paid_after - period.unwrap_or(0)).max(today);
                let (time, left) = (years(today, day), years(day, last));
                let on = Outlook {
                    day,
                    paid_after,
                    moment: model.at(curve, time),
                    reach: swap_values::reach(model, time, left),
                };
                let holdings = holdings(portfolio, &book, &on, |set| period.is_none() || margin_period(set) == period);
                valuations.push(Valuation { on, date, is_call: period.is_some(), holdings });
            }
        }
        valuations.arrange_by_key(|valuation| (valuation.on.day, !valuation.is_call));
        let mut days: Vec<Day> = valuations.iter().map(|valuation| valuation.on.day).collect();
        days.dedup();
        let positions = valuations.iter().flat_map(|valuation| &valuation.holdings).map(|holding| &holding.position);
        let ways = Way::through(&days, positions, model);
        Self { portfolio, book, valuations, ways }
    }

    /// `level` is that of the quantile that will be asked for.
    pub fn run(&self, paths: usize, level: f64, stream: &mut Stream) -> Totals {
        let mut totals = Totals::empty(self.portfolio);
        for first in (0..paths).step_by(BLOCK) {
            let mut block = BlockRun {
                simulation: self,
                paths: Paths::new(BLOCK.min(paths - first), self.portfolio.deals.len()),
                exchange_rates: ExchangeRates::new(self.portfolio.volatilities.len()),
                accounts: self.portfolio.sets.iter().map(|_| Account::default()).collect(),
                losses: vec![[0.0; BLOCK]; self.portfolio.counterparties.len()],
                kept: kept_paths(paths, level),
                totals: &mut totals,
            };
            block.run(stream);
        }
        totals
    }
}

/// In order of counterparty.
fn holdings(portfolio: &Portfolio, book: &Book, on: &Outlook, is_wanted: impl Fn(&NettingSet) -> bool) -> Vec<Holding> {
    let (unit_bonds, mut holdings) = (book.unit_bonds(on), Vec::new());
    for (counterparty, party) in portfolio.counterparties.iter().enumerate() {
        for set in party.sets.clone().filter(|&set| is_wanted(&portfolio.sets[set])) {
            let mut amounts = vec![0.0; portfolio.volatilities.len()];
            for flow in portfolio.sets[set].foreign_flows.iter().filter(|flow| flow.day > on.paid_after) {
                amounts[flow.currency] += flow.present_value;
            }
            let foreign = amounts.into_iter().enumerate().filter(|&(_, amount)| amount != 0.0).collect();
            let position = book.position(portfolio.sets[set].deals.clone(), on, &unit_bonds);
            holdings.extend(position.map(|position| Holding { set, counterparty, position, foreign }));
        }
    }
    holdings
}

/// One block of paths on its way through the days. The lanes past its count carry no weight.
struct BlockRun<'a> {
    simulation: &'a Simulation<'a>,
    paths: Paths,
    exchange_rates: ExchangeRates,
    accounts: Vec<Account>,
    /// Each counterparty's CVA so far, on each path.
    losses: Vec<[f64; BLOCK]>,
    kept: usize,
    totals: &'a mut Totals,
}

impl BlockRun<'_> {
    fn run(&mut self, stream: &mut Stream) {
        let Simulation { portfolio, valuations, ways, .. } = self.simulation;
        for (of_day, way) in valuations.chunk_by(|left, right| left.on.day == right.on.day).zip(ways) {
            self.paths.advance(way, &of_day[0].on, stream);
            self.exchange_rates.advance(portfolio, of_day[0].on.moment.time, &self.paths, stream);
            for valuation in of_day {
                for of_party in valuation.holdings.chunk_by(|left, right| left.counterparty == right.counterparty) {
                    if valuation.is_call { self.call(valuation, of_party) } else { self.expose(valuation, of_party) }
                }
            }
        }
        let (count, mut all) = (self.paths.count, [0.0; BLOCK]);
        for (party, losses) in self.totals.counterparties.iter_mut().zip(&self.losses) {
            party.cva.merge(Running::of(&losses[..count]));
            combine(&mut all, losses, losses, |all, loss, _| all + loss);
        }
        self.totals.cva.merge(Running::of(&all[..count]));
    }

    fn values(&self, holding: &Holding, on: &Outlook) -> Block {
        let mut values = self.simulation.book.values(&holding.position, on, &self.paths);
        for &(currency, amount) in &holding.foreign {
            let growths = &self.exchange_rates.growths[currency];
            combine(values.as_flattened_mut(), growths, growths, |value, growth, _| value + amount * growth);
        }
        values
    }

    #[inline(never)]
    fn call(&mut self, valuation: &Valuation, holdings: &[Holding]) {
        for holding in holdings {
            let values = self.values(holding, &valuation.on);
            self.accounts[holding.set].call(values);
        }
    }

    /// The holdings are one counterparty's.
    #[inline(never)]
    fn expose(&mut self, valuation: &Valuation, holdings: &[Holding]) {
        let (portfolio, counterparty) = (self.simulation.portfolio, holdings[0].counterparty);
        let weight = portfolio.counterparties[counterparty].loss_weights[valuation.date];
        let (mut exposure, mut owed) = (ZEROS, ZEROS);
        let (exposure, owed) = (exposure.as_flattened_mut(), owed.as_flattened_mut());
        let discount = self.paths.discount.as_flattened();
        for holding in holdings {
            let mut values = self.values(holding, &valuation.on);
            combine(owed, values.as_flattened(), discount, |_, value, _| positive(value));
            self.totals.counterparties[counterparty].uncollateralised_cva += weight * dot(owed, discount);
            if let Some(agreement) = &portfolio.sets[holding.set].agreement {
                self.accounts[holding.set].settle(agreement, &mut values);
                combine(owed, values.as_flattened(), discount, |_, value, _| positive(value));
            }
            self.totals.cva_by_set[holding.set] += weight * dot(owed, discount);
            combine(exposure, owed, owed, |exposure, owed, _| exposure + owed);
        }
        combine(&mut self.losses[counterparty], exposure, discount, |loss, exposure, discount| {
            loss + weight * exposure * discount
        });
        let (party, on_paths) = (&mut self.totals.counterparties[counterparty], &exposure[..self.paths.count]);
        party.exposure[valuation.date] += on_paths.iter().sum::<f64>();
        party.discounted_exposure[valuation.date] += dot(exposure, discount);
        party.largest[valuation.date].add(on_paths, self.kept);
    }
}
