//! Simulates the discounted exposure of a book of swaps, a block of paths at a time. No path is kept.

use serde::{Deserialize, Serialize};
use wide::f64x8;

use super::curve::Curve;
use super::dates::{Day, add_months, years};
use super::hull_white::{Model, Moment, Step};
use super::swap_values::{self, Book, LANES, Position, Swap, halves, joined};
use crate::data::running::Running;
use crate::data::sorting::Arrange;
use crate::numerics::normal;
use crate::numerics::random::Stream;

const GROUPS: usize = 8;
/// Paths are simulated this many at a time.
pub const BLOCK: usize = GROUPS * LANES;
type Block = [[f64; LANES]; GROUPS];
const ZEROS: Block = [[0.0; LANES]; GROUPS];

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

    pub fn size(&self, model: Model) -> Size {
        let mut size = Size::default();
        for &day in &self.grid {
            let after = |dates: &[Day]| (dates.len() - dates.partition_point(|&date| date <= day)) as f64;
            let payments: f64 =
                self.swaps.iter().map(|swap| after(&swap.fixed.dates) + after(&swap.floating.dates)).sum();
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
    day: Day,
    moment: Moment,
    reach: f64,
    /// Each step, with the swaps whose index is fixed at its end.
    steps: Vec<(Step, Vec<usize>)>,
    /// The integral's own noise over all the steps. Only its sum matters, so it is drawn once.
    own_sd: f64,
    positions: Vec<Position>,
}

/// Two simulations of one netting set use their random numbers alike, whatever their models and curves.
pub struct Simulation<'a> {
    set: &'a NettingSet,
    book: Book<'a>,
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
    pub exposure: Vec<Running>,
    /// Summed over paths, like the next two.
    pub negative_exposure: Vec<f64>,
    pub uncollateralised_cva: f64,
    /// Each swap's CVA and CS01 on its own.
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
    pub fn new(set: &'a NettingSet, model: Model, curve: &Curve, by_trade: bool) -> Self {
        let (book, count) = (Book::new(&set.swaps, set.today, model, curve), set.swaps.len());
        let width = if by_trade || !set.netting { 1 } else { count.max(1) };
        let stage = |&day: &Day| {
            let (moment, reach) = (model.at(curve, years(set.today, day)), set.reach(model, day));
            let positions =
                (0..count).step_by(width).filter_map(|first| book.position(first..first + width, day, &moment, reach));
            Stage { day, moment, reach, steps: Vec::new(), own_sd: 0.0, positions: positions.collect() }
        };
        let mut stages: Vec<Stage> = set.grid.iter().map(stage).collect();

        // Only the fixings that some date of the grid will need are simulated.
        let periods = stages.iter().flat_map(|stage| &stage.positions).flat_map(|position| &position.fixed_on_path);
        let mut stops: Vec<(Day, Option<usize>)> = periods
            .map(|period| (period.start, Some(period.swap)))
            .chain(set.grid.iter().map(|&day| (day, None)))
            .collect();
        stops.arrange_by(Ord::cmp);
        stops.dedup();
        let mut before = set.today;
        for same in stops.chunk_by(|left, right| left.0 == right.0).filter(|same| same[0].0 > set.today) {
            let (day, step) = (same[0].0, model.step(years(before, same[0].0)));
            let stage = &mut stages[set.grid.partition_point(|&date| date < day)];
            stage.steps.push((step, same.iter().filter_map(|stop| stop.1).collect()));
            (stage.own_sd, before) = (stage.own_sd.hypot(step.own_sd), day);
        }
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
        let (mut x, mut integral, mut discount, mut cva) = (ZEROS, [0.0; BLOCK], ZEROS, [0.0; BLOCK]);
        let (mut x_at_fixing, mut far) = (vec![ZEROS; self.set.swaps.len()], Vec::new());
        for (date, stage) in self.stages.iter().enumerate() {
            for (step, fixed) in &stage.steps {
                for (x, integral) in x.as_flattened_mut()[..paths].iter_mut().zip(&mut integral) {
                    let shock = stream.normal();
                    *integral += *x * step.carry + step.load * shock;
                    *x = *x * step.decay + step.sd * shock;
                }
                fixed.iter().for_each(|&swap| x_at_fixing[swap] = x);
            }
            integral[..paths].iter_mut().for_each(|integral| *integral += stage.own_sd * stream.normal());
            stage.moment.write_discounts(&integral[..paths], &mut discount.as_flattened_mut()[..paths]);
            far.clear();
            far.extend((0..paths).filter(|&path| x.as_flattened()[path].abs() > stage.reach));

            let [mut net, mut gross] = [[[f64x8::ZERO; 2]; GROUPS]; 2];
            for position in &stage.positions {
                let values = self.values(stage, position, &x, &x_at_fixing, &far);
                let mut sums = [f64x8::ZERO; 2];
                for group in 0..GROUPS {
                    let (values, discount) = (halves(&values[group]), halves(&discount[group]));
                    for half in 0..2 {
                        let positive = values[half] & values[half].simd_gt(f64x8::ZERO);
                        net[group][half] += values[half];
                        gross[group][half] += positive;
                        sums[half] += positive * discount[half];
                    }
                }
                let (sum, alone) = (joined(sums).iter().sum::<f64>(), &mut totals.alone[position.swaps.start]);
                *alone = [alone[0] + weights.cva[date] * sum, alone[1] + weights.cs01[date] * sum];
            }

            let (net, gross) = (net.map(joined), gross.map(joined));
            let amounts = net.as_flattened().iter().zip(gross.as_flattened()).zip(discount.as_flattened());
            for (((net, &gross), discount), cva) in amounts.zip(&mut cva[..paths]) {
                let owed = if self.set.netting { net.clamp(0.0, f64::INFINITY) } else { gross };
                let exposure = discount * owed.clamp(0.0, self.set.threshold);
                totals.exposure[date].add(exposure);
                totals.negative_exposure[date] += discount * (owed - net).clamp(0.0, self.set.own_threshold);
                totals.uncollateralised_cva += weights.cva[date] * discount * owed;
                *cva += weights.cva[date] * exposure;
            }
        }
        cva[..paths].iter().for_each(|&cva| totals.cva.add(cva));
    }

    /// `far` lists the paths beyond the polynomial's reach.
    #[inline]
    fn values(&self, stage: &Stage, position: &Position, x: &Block, x_at_fixing: &[Block], far: &[usize]) -> Block {
        let mut values = ZEROS;
        for (values, x) in values.iter_mut().zip(x) {
            *values = swap_values::polynomial(&position.coefficients, x);
        }
        for &path in far {
            values.as_flattened_mut()[path] =
                self.book.sum_of_bonds(position, stage.day, &stage.moment, x.as_flattened()[path]);
        }
        for period in &position.fixed_on_path {
            for group in 0..GROUPS {
                period.add_to(&mut values[group], &x_at_fixing[period.swap][group], &x[group]);
            }
        }
        values
    }
}
