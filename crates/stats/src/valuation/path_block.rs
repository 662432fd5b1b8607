//! A block of Hull-White paths, moved from one date of the exposure grid to the next.

use super::hull_white::Step;
use super::swap_values::{LANES, Outlook};
use crate::blocks::combine;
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
    pub(super) fn add(&mut self, step: Step, fixed_swaps: Vec<usize>) {
        self.steps.push((step, fixed_swaps));
        self.own_sd = self.own_sd.hypot(step.own_sd);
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
