//! The chi-plot of Fisher and Switzer, and the K-plot of Genest and Boies.

use super::share;
use crate::Result;
use crate::data::pairs;
use crate::data::ranks::Ranks;
use crate::data::sorting::Arrange;
use crate::numerics::beta::Beta;
use crate::numerics::{quadrature, roots};

pub struct ChiPoint {
    pub u: f64,
    pub v: f64,
    pub lambda: f64,
    /// NaN for a row that is the least or the greatest in a column.
    pub chi: f64,
}

pub struct RankPlots {
    /// In the order of the rows.
    pub chi: Vec<ChiPoint>,
    /// Each point's rank from 1, and the share of the other rows at or below the row with that rank.
    pub joint_shares: Vec<(usize, f64)>,
}

/// Evenly spread positions, from 0, of at most `most` of `size` things. The last is always among them.
pub fn spread_out(size: usize, most: usize) -> impl Iterator<Item = usize> {
    let kept = size.min(most) as u64;
    (1..=kept).map(move |step| (step * size as u64).div_ceil(kept) as usize - 1)
}

impl RankPlots {
    pub fn of(first: &Ranks, second: &Ranks, chi_points: usize, k_points: usize) -> Self {
        let (size, mut joint) = (first.places.len(), pairs::at_or_below(first, second));
        let of_others = |count: u32| (f64::from(count) - 1.0) / (size as f64 - 1.0);
        let margin = |ranks: &Ranks, below: &[u32], row: usize| {
            let (below, tied) = (below[ranks.places[row] as usize], ranks.counts[ranks.places[row] as usize]);
            ((f64::from(below) + (f64::from(tied) + 1.0) / 2.0) / (size as f64 + 1.0), of_others(below + tied))
        };
        let (below_first, below_second) = (first.below(), second.below());
        let point = |row: usize| {
            let ((u, left), (v, under)) = (margin(first, &below_first, row), margin(second, &below_second, row));
            let (side, reach) = ((left - 0.5) * (under - 0.5), f64::max((left - 0.5).powi(2), (under - 0.5).powi(2)));
            let chi = share(of_others(joint[row]) - left * under, (left * (1.0 - left) * under * (1.0 - under)).sqrt());
            ChiPoint { u, v, lambda: if side == 0.0 { 0.0 } else { 4.0 * reach.copysign(side) }, chi }
        };
        let chi = spread_out(size, chi_points).map(point).collect();
        joint.arrange_by(Ord::cmp);
        Self {
            chi,
            joint_shares: spread_out(size, k_points).map(|place| (place + 1, of_others(joint[place]))).collect(),
        }
    }
}

/// The distribution function of the product of two independent uniform variables.
pub fn independent_k(w: f64) -> f64 {
    if w > 0.0 { (w - w * w.ln()).min(1.0) } else { 0.0 }
}

/// The mean of the `rank`-th smallest of `size` draws from `independent_k`.
pub fn expected_share(rank: usize, size: usize) -> Result<f64> {
    let law = Beta { a: rank as f64, b: (size - rank + 1) as f64 };
    let centre = law.a / (law.a + law.b);
    let spread = (centre * (1.0 - centre) / (law.a + law.b + 1.0)).sqrt();
    // The integrand is nearly a step, which the splits enclose.
    let heights = [-40.0, -8.0, -2.0, 0.0, 2.0, 8.0, 40.0].map(|distance| centre + distance * spread);
    let splits = heights.into_iter().filter_map(|height| roots::between(|w| independent_k(w) - height, 0.0, 1.0).ok());
    quadrature::integrate(|w| law.upper_tail(independent_k(w)), 0.0, 1.0, splits, 1e-8)
}
