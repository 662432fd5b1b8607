//! Simulates the discounted exposure of a book of swaps, a block of paths at a time. No path is kept.

use serde::{Deserialize, Serialize};
use wide::f64x8;

use super::crossings::Crossings;
use super::curve::Curve;
use super::dates::{Day, add_months, years};
use super::deal::Swap;
use super::hull_white::Model;
pub use super::path_block::BLOCK;
use super::path_block::{Block, GROUPS, Paths, Way};
use super::swap_values::{self, Book, Outlook, Position, halves, joined, polynomial};
use crate::blocks::combine;
use crate::data::running::Running;
use crate::numerics::least_squares::dot;
use crate::numerics::normal;
use crate::numerics::random::Stream;

/// The swaps with one counterparty, and the terms between the two parties.
pub struct NettingSet {
    pub today: Day,
    pub swaps: Vec<Swap>,
    pub grid: Vec<Day>,
    pub netting: bool,
    /// Infinite without collateral.
    pub threshold: f64,
    pub own_threshold: f64,
}

/// From `today` in steps of `months`, up to the first date on or after `last`.
pub fn grid(today: Day, last: Day, months: i32) -> Vec<Day> {
    let mut days = vec![today];
    while days[days.len() - 1] < last && days.len() < 100_000 {
        days.push(add_months(today, days.len() as i32 * months));
    }
    days
}

/// The size of a simulation, before anything is built.
#[derive(Clone, Copy, Default)]
pub struct Size {
    /// Swaps times the dates on which they are alive.
    pub positions: f64,
    /// Payments times the dates before them.
    pub payments: f64,
    /// Roughly in multiplications.
    pub cost_per_path: f64,
}

impl NettingSet {
    fn reach(&self, model: Model, day: Day) -> f64 {
        swap_values::reach(model, years(self.today, day), years(day, self.grid[self.grid.len() - 1]))
    }

    #[inline(never)]
    fn payments_after(&self, day: Day) -> f64 {
        let after = |dates: &[Day]| (dates.len() - dates.partition_point(|&date| date <= day)) as f64;
        self.swaps.iter().map(|swap| after(&swap.fixed.dates) + after(&swap.floating.dates)).sum()
    }

    #[inline(never)]
    pub fn size(&self, model: Model) -> Size {
        let mut size = Size::default();
        for &day in &self.grid {
            let payments = self.payments_after(day);
            let alive = self.swaps.iter().filter(|swap| swap.floating.end() > day).count() as f64;
            let deviations = self.reach(model, day) / model.variance(years(self.today, day)).sqrt();
            let beyond_reach = if day > self.today { 2.0 * normal::upper_tail(deviations) } else { 0.0 };
            size.positions += alive;
            size.payments += payments;
            size.cost_per_path += 150.0 + 40.0 * alive + 150.0 * beyond_reach * payments;
        }
        size
    }
}

/// One date of the grid, and the way to it from the one before.
struct Stage {
    on: Outlook,
    way: Way,
    positions: Vec<Position>,
    crossings: Option<Crossings>,
}

/// Two simulations of one netting set use their random numbers alike, whatever their models and curves.
pub struct Simulation<'a> {
    set: &'a NettingSet,
    book: Book,
    stages: Vec<Stage>,
}

/// The weight of each date's exposure in the CVA, and in its change when spreads rise.
pub struct Weights {
    pub cva: Vec<f64>,
    pub cs01: Vec<f64>,
}

/// What some paths add up to. All amounts are discounted.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Totals {
    #[serde(with = "crate::as_bytes")]
    pub exposure: Vec<Running>,
    /// Summed over paths, like the next two.
    #[serde(with = "crate::as_bytes")]
    pub negative_exposure: Vec<f64>,
    pub uncollateralised_cva: f64,
    /// Each swap's CVA and CS01 on its own.
    #[serde(with = "crate::as_bytes")]
    pub alone: Vec<[f64; 2]>,
    pub cva: Running,
}

impl Totals {
    pub fn merged(parts: &[Self]) -> Self {
        let mut all = parts.first().cloned().unwrap_or_default();
        for part in parts.iter().skip(1) {
            all.exposure.iter_mut().zip(&part.exposure).for_each(|(all, &part)| all.merge(part));
            all.negative_exposure.iter_mut().zip(&part.negative_exposure).for_each(|(all, part)| *all += part);
            all.alone.iter_mut().flatten().zip(part.alone.iter().flatten()).for_each(|(all, part)| *all += part);
            all.uncollateralised_cva += part.uncollateralised_cva;
            all.cva.merge(part.cva);
        }
        all
    }
}

impl<'a> Simulation<'a> {
    /// Without `by_trade`, netted swaps are valued as one, which is faster and leaves `Totals::alone` meaningless.
    #[inline(never)]
    pub fn new(set: &'a NettingSet, model: Model, curve: &Curve, by_trade: bool) -> Self {
        let deals = set.swaps.iter().map(|swap| swap.deal(set.today)).collect();
        let (book, count) = (Book::new(deals, set.today, model, curve), set.swaps.len());
        let width = if by_trade || !set.netting { 1 } else { count.max(1) };
        let stage = |&day: &Day| {
            let moment = model.at(curve, years(set.today, day));
            let on = Outlook { day, paid_after: day, moment, reach: set.reach(model, day) };
            let positions = book.positions(width, &on);
            // Without netting, each path needs each swap's value.
            let crossings = set.netting.then(|| Crossings::among(&positions, on.reach)).flatten();
            Stage { on, way: Way::default(), positions, crossings }
        };
        let mut stages: Vec<Stage> = set.grid.iter().map(stage).collect();
        let ways = Way::through(&set.grid, stages.iter().flat_map(|stage| &stage.positions), model);
        stages.iter_mut().zip(ways).for_each(|(stage, way)| stage.way = way);
        Self { set, book, stages }
    }

    pub fn run(&self, paths: usize, weights: &Weights, stream: &mut Stream) -> Totals {
        let (dates, swaps) = (self.stages.len(), self.set.swaps.len());
        let mut totals = Totals {
            exposure: vec![Running::default(); dates],
            negative_exposure: vec![0.0; dates],
            alone: vec![[0.0; 2]; swaps],
            ..Totals::default()
        };
        for first in (0..paths).step_by(BLOCK) {
            self.run_block(BLOCK.min(paths - first), weights, stream, &mut totals);
        }
        totals
    }

    /// The lanes past `paths` stay at 0 and carry no weight.
    #[inline(never)]
    fn run_block(&self, paths: usize, weights: &Weights, stream: &mut Stream, totals: &mut Totals) {
        let mut block = Paths::new(paths, self.set.swaps.len());
        let mut cva = [0.0; BLOCK];
        for (date, stage) in self.stages.iter().enumerate() {
            block.advance(&stage.way, &stage.on, stream);
            let (weight, alone) = (weights.cva[date], &mut totals.alone);
            let [mut net, mut owed] = self.net_and_gross(stage, &block, |swap, sum| {
                let alone = &mut alone[swap];
                *alone = [alone[0] + weight * sum, alone[1] + weights.cs01[date] * sum];
            });
            let (net, owed, discount) =
                (net.as_flattened_mut(), owed.as_flattened_mut(), block.discount.as_flattened());
            if self.set.netting {
                combine(owed, net, net, |_, net, _| positive(net));
            }
            totals.uncollateralised_cva += weight * dot(owed, discount);

            let [threshold, own_threshold] = [self.set.threshold, self.set.own_threshold].map(f64x8::splat);
            combine(net, owed, owed, |net, owed, _| capped(positive(owed - net), own_threshold));
            totals.negative_exposure[date] += dot(net, discount);
            combine(owed, discount, discount, |owed, discount, _| discount * capped(owed, threshold));
            totals.exposure[date].merge(Running::of(&owed[..paths]));
            combine(&mut cva, owed, owed, move |cva, exposure, _| cva + weight * exposure);
        }
        totals.cva.merge(Running::of(&cva[..paths]));
    }

    /// Each path's sum of values and, without netting, of positive values. `add_alone` hears of each position's first
    /// swap, with the sum over paths of the position's discounted positive value.
    #[inline(never)]
    fn net_and_gross(&self, stage: &Stage, block: &Paths, mut add_alone: impl FnMut(usize, f64)) -> [Block; 2] {
        let [mut net, mut gross] = [[[f64x8::ZERO; 2]; GROUPS]; 2];
        let crossings = stage.crossings.as_ref().filter(|_| block.far.is_empty());
        if let Some(crossings) = crossings {
            net.iter_mut().zip(&block.x).for_each(|(net, x)| *net = halves(&polynomial(&crossings.total, x)));
            let (x, discounts) = (&block.x.as_flattened()[..block.count], block.discount.as_flattened());
            crossings.visit_exposures(x, discounts, &mut add_alone);
        }
        for turn in 0..crossings.map_or(stage.positions.len(), |crossings| crossings.others.len()) {
            let position = &stage.positions[crossings.map_or(turn, |crossings| crossings.others[turn])];
            let (values, mut sums) = (self.book.values(position, &stage.on, block), [f64x8::ZERO; 2]);
            for group in 0..GROUPS {
                let (values, discount) = (halves(&values[group]), halves(&block.discount[group]));
                for half in 0..2 {
                    let positive = positive(values[half]);
                    net[group][half] += values[half];
                    gross[group][half] += positive;
                    sums[half] += positive * discount[half];
                }
            }
            add_alone(position.swaps.start, joined(sums).iter().sum());
        }
        [net.map(joined), gross.map(joined)]
    }
}

/// This and `capped` keep a NaN, so that an overflow cannot pass for no exposure.
#[inline(always)]
pub(super) fn positive(values: f64x8) -> f64x8 {
    values & !values.simd_le(f64x8::ZERO)
}

#[inline(always)]
fn capped(values: f64x8, cap: f64x8) -> f64x8 {
    values.simd_gt(cap).select(cap, values)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::valuation::curve::Interpolation;
    use crate::valuation::dates::DayCount;
    use crate::valuation::schedule::{DateRules, Schedule};

    /// Payers and receivers, in and out of the money. Some start later, reset off the grid or have a spread.
    fn mixed_book() -> NettingSet {
        let swap = |number: i32| {
            let start = [0, 0, add_months(0, 12), 0, -40][number as usize % 5];
            let schedule = |months| {
                let convention = DateRules::unrolled().floating_leg(months, DayCount::Actual360);
                Schedule::new(start, add_months(start, 24 + 6 * number), convention)
            };
            Swap {
                notional: f64::from(number % 3 * 2 - 1) * 1e6,
                rate: [0.035, 0.0, 0.03, 0.4, -0.01, 0.04, 0.02][number as usize % 7],
                spread: if number % 4 == 3 { 0.004 } else { 0.0 },
                fixing: 0.03,
                fixed: schedule(6),
                floating: schedule(3),
            }
        };
        let (swaps, grid) = ((0..40).map(swap).collect(), grid(0, add_months(0, 280), 3));
        NettingSet { today: 0, swaps, grid, netting: true, threshold: 5e6, own_threshold: 1e6 }
    }

    #[test]
    fn shared_sums_give_what_valuing_every_swap_on_every_path_does() {
        let (set, curve) = (mixed_book(), Curve::new(&[1.0, 30.0], &[0.03, 0.04], Interpolation::Linear));
        let weights = Weights { cva: vec![0.01; set.grid.len()], cs01: vec![1e-4; set.grid.len()] };
        for (a, sigma) in [(0.05, 0.01), (0.001, 0.04), (1.0, 0.2), (0.05, 1e-9)] {
            let mut simulation = Simulation::new(&set, Model { a, sigma }, &curve, true);
            assert!(simulation.stages.iter().filter(|stage| stage.crossings.is_some()).count() > 40);
            let figures = |simulation: &Simulation| {
                let totals = simulation.run(2 * BLOCK + 5, &weights, &mut Stream::new(1, 0));
                let exposure = totals.exposure.iter().flat_map(|date| [date.mean, date.sd()]);
                exposure.chain(totals.negative_exposure).chain(totals.alone.into_iter().flatten()).collect::<Vec<_>>()
            };
            let shared = figures(&simulation);
            simulation.stages.iter_mut().for_each(|stage| stage.crossings = None);
            for (shared, direct) in shared.into_iter().zip(figures(&simulation)) {
                assert!((shared - direct).abs() <= 1e-5 + 1e-10 * direct.abs(), "{a}, {sigma}: {shared} and {direct}");
            }
        }
    }
}
