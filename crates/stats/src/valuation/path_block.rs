//! A block of Hull-White paths, moved from one date of the exposure grid to the next.

use super::dates::{Day, years};
use super::hull_white::{Model, Step};
use super::swap_values::{LANES, Outlook, Position};
use crate::blocks::combine;
use crate::data::sorting::Arrange;
use crate::numerics::random::Stream;

pub(super) const GROUPS: usize = 8;
/// Paths are simulated this many at a time.
pub const BLOCK: usize = GROUPS * LANES;
pub(super) type Block = [[f64; LANES]; GROUPS];
pub(super) const ZEROS: Block = [[0.0; LANES]; GROUPS];

/// From one date of the grid to the next.
#[derive(Default)]
pub(super) struct Way {
    /// Each step, with the swaps whose index is fixed at its end.
    steps: Vec<(Step, Vec<usize>)>,
    /// The integral's own noise over all the steps. Only its sum matters, so it is drawn once.
    own_sd: f64,
}

impl Way {
    /// The way to each of some rising days, of which the first is the valuation date. Only the fixings that these
    /// positions need are simulated.
    pub(super) fn through<'a>(days: &[Day], positions: impl Iterator<Item = &'a Position>, model: Model) -> Vec<Self> {
        let fixings =
            positions.flat_map(|position| &position.fixed_on_path).map(|period| (period.start, Some(period.swap)));
        let mut stops: Vec<(Day, Option<usize>)> = fixings.chain(days.iter().map(|&day| (day, None))).collect();
        stops.arrange_by(Ord::cmp);
        stops.dedup();
        let mut ways: Vec<Self> = days.iter().map(|_| Self::default()).collect();
        let mut before = days[0];
        for same in stops.chunk_by(|left, right| left.0 == right.0).filter(|same| same[0].0 > days[0]) {
            let (day, step) = (same[0].0, model.step(years(before, same[0].0)));
            let way = &mut ways[days.partition_point(|&date| date < day)];
            way.steps.push((step, same.iter().filter_map(|stop| stop.1).collect()));
            way.own_sd = way.own_sd.hypot(step.own_sd);
            before = day;
        }
        ways
    }
}

pub(super) struct Paths {
    pub(super) count: usize,
    pub(super) x: Block,
    integral: [f64; BLOCK],
    pub(super) discount: Block,
    /// By swap.
    pub(super) x_at_fixing: Vec<Block>,
    /// The paths beyond the polynomials' reach.
    pub(super) far: Vec<usize>,
}

impl Paths {
    pub(super) fn new(count: usize, swaps: usize) -> Self {
        let (integral, x_at_fixing) = ([0.0; BLOCK], vec![ZEROS; swaps]);
        Self { count, x: ZEROS, integral, discount: ZEROS, x_at_fixing, far: Vec::new() }
    }

    #[inline(never)]
    pub(super) fn advance(&mut self, way: &Way, to: &Outlook, stream: &mut Stream) {
        let (shocks, integral) = (&mut [0.0; BLOCK][..self.count], &mut self.integral[..self.count]);
        for &(Step { decay, sd, carry, load, .. }, ref fixed) in &way.steps {
            let x = &mut self.x.as_flattened_mut()[..self.count];
            stream.fill_with_normals(shocks);
            combine(integral, x, shocks, move |integral, x, shock| integral + (x * carry + load * shock));
            combine(x, shocks, shocks, move |x, shock, _| x * decay + sd * shock);
            fixed.iter().for_each(|&swap| self.x_at_fixing[swap] = self.x);
        }
        stream.fill_with_normals(shocks);
        combine(integral, shocks, shocks, |integral, shock, _| integral + way.own_sd * shock);
        to.moment.write_discounts(integral, &mut self.discount.as_flattened_mut()[..self.count]);
        self.far.clear();
        self.far.extend((0..self.count).filter(|&path| self.x.as_flattened()[path].abs() > to.reach));
    }
}
