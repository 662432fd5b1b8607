//! The exposure of many swaps on one date, without valuing each on each path.
//!
//! A swap whose value is a polynomial in x that crosses 0 once is owed to us on one side of that root. Its discounted
//! value there sums to its coefficients times the sums of discount × xᵏ on that side, and all swaps share those sums.

use bytemuck::cast;
use wide::{f64x2, f64x4};

use super::swap_values::{Position, add_multiple};
use crate::credit::grouping::write_groups;
use crate::data::normality::polynomial;
use crate::data::sorting::Arrange;
use crate::numerics::roots;

/// Fewer positions are quicker to value path by path.
const LEAST_POSITIONS: usize = 6;

struct Crossing {
    /// Its place among the date's positions.
    position: usize,
    swap: usize,
    /// Infinite if the value keeps its sign.
    root: f64,
    is_positive_above: bool,
}

#[derive(Default)]
pub(super) struct Crossings {
    /// In rising order of their roots.
    crossings: Vec<Crossing>,
    roots: Vec<f64>,
    /// Each one's in turn, four powers together, and as many as `total` has.
    coefficients: Vec<f64x4>,
    /// The polynomial of their sum, with a multiple of four terms.
    pub(super) total: Vec<f64>,
    /// The places of the positions that are not among them.
    pub(super) others: Vec<usize>,
}

#[inline(never)]
fn crossing(place: usize, position: &Position, reach: f64) -> Option<Crossing> {
    let value = |x: f64| polynomial(x, &position.coefficients);
    let (low, high) = (value(-reach), value(reach));
    let (root, is_positive_above) = match (low > 0.0, high > 0.0) {
        _ if !(low + high).is_finite() => return None,
        (low, high) if low == high => (f64::NEG_INFINITY, high),
        (_, high) => (roots::between(value, -reach, reach).ok()?, high),
    };
    Some(Crossing { position: place, swap: position.swaps.start, root, is_positive_above })
}

impl Crossings {
    /// None if too few positions qualify.
    #[inline(never)]
    pub(super) fn among(positions: &[Position], reach: f64) -> Option<Self> {
        let mut found = Self::default();
        for (place, position) in positions.iter().enumerate() {
            let qualifies = position.turns_once && position.fixed_on_path.is_empty();
            match qualifies.then(|| crossing(place, position, reach)).flatten() {
                Some(crossing) => {
                    add_multiple(&mut found.total, 1.0, &position.coefficients);
                    found.crossings.push(crossing);
                }
                None => found.others.push(place),
            }
        }
        if found.crossings.len() < LEAST_POSITIONS {
            return None;
        }
        found.total.resize(found.total.len().next_multiple_of(4), 0.0);
        found.crossings.arrange_by_number(|crossing| crossing.root);
        found.roots = found.crossings.iter().map(|crossing| crossing.root).collect();
        for crossing in &found.crossings {
            let term = |power: usize| positions[crossing.position].coefficients.get(power).copied().unwrap_or(0.0);
            let fours = (0..found.total.len())
                .step_by(4)
                .map(|power| f64x4::from_array([0, 1, 2, 3].map(|more| term(power + more))));
            found.coefficients.extend(fours);
        }
        Some(found)
    }

    /// Visits each one's first swap with the sum of its discounted positive values. Every x must be within reach.
    #[inline(never)]
    pub(super) fn visit_exposures(&self, x: &[f64], discounts: &[f64], mut visit: impl FnMut(usize, f64)) {
        let (fours, sums) = (self.total.len() / 4, self.sums_up_to_roots(x, discounts));
        let of_all = &sums[self.roots.len() * fours..];
        let terms = self.coefficients.chunks_exact(fours).zip(sums.chunks_exact(fours));
        for (crossing, (coefficients, below)) in self.crossings.iter().zip(terms) {
            let mut products = f64x4::ZERO;
            for ((&coefficients, &below), &of_all) in coefficients.iter().zip(below).zip(of_all) {
                products += coefficients * if crossing.is_positive_above { of_all - below } else { below };
            }
            let sum: f64 = products.to_array().iter().sum();
            visit(crossing.swap, sum.clamp(0.0, f64::INFINITY));
        }
    }

    /// The sums of discount × xᵏ over the paths at or below each root, and then over all paths, four powers together.
    #[inline(never)]
    fn sums_up_to_roots(&self, x: &[f64], discounts: &[f64]) -> Vec<f64x4> {
        let fours = self.total.len() / 4;
        let mut sums = vec![f64x4::ZERO; (self.roots.len() + 1) * fours];
        let mut groups = Vec::new();
        write_groups(&self.roots, x, &mut groups);
        for ((&x, &discount), group) in x.iter().zip(discounts).zip(groups) {
            let (lowest, square) = (f64x2::from_array([discount, discount * x]), f64x2::splat(x * x));
            let [mut powers, fourth]: [f64x4; 2] = cast([lowest, lowest * square, square * square, square * square]);
            for sum in &mut sums[group * fours..][..fours] {
                *sum += powers;
                powers *= fourth;
            }
        }
        sums.chunks_exact_mut(fours).reduce(|below, sums| {
            sums.iter_mut().zip(below).for_each(|(sum, below)| *sum += *below);
            sums
        });
        sums
    }
}
