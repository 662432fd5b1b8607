//! How a term is centred and scaled, worked out for parts of its rows and then pooled.

use crate::blocks::{BLOCK, combine};
use crate::data::moments::{extremes, extremes_of};
use crate::numerics::least_squares::{dot, scale_of};

#[derive(Clone, Copy)]
pub(super) struct Scaling {
    pub(super) centre: f64,
    pub(super) scale: f64,
    /// The term's least and greatest value, or wider.
    ends: [f64; 2],
    /// A number's standard deviation, with divisor n.
    pub(super) spread: f64,
}

impl Scaling {
    /// For a term that is 0 or 1.
    pub(super) const NONE: Self = Self { centre: 0.0, scale: 1.0, ends: [0.0, 1.0], spread: 0.0 };

    /// Each block is read from memory once.
    pub(super) fn of(values: &[f64]) -> Self {
        let mut room = vec![0.0; values.len().min(BLOCK)];
        let of_block = |block: &[f64]| (block.len(), Self::of_block(block, &mut room[..block.len()]));
        Self::pooled(&values.chunks(BLOCK).map(of_block).collect::<Vec<_>>())
    }

    fn of_block(values: &[f64], room: &mut [f64]) -> Self {
        let shares = [1.0 / values.len() as f64; 256];
        let centre = values.chunks(shares.len()).map(|part| dot(part, &shares)).sum();
        let scaling = Self::about(centre, extremes_of(values));
        let factor = 1.0 / scaling.scale;
        combine(room, values, values, move |_, values, _| (values - centre) * factor);
        Self { spread: scaling.scale * (dot(room, room) / values.len() as f64).sqrt(), ..scaling }
    }

    /// Each part comes with its number of rows.
    fn pooled(parts: &[(usize, Self)]) -> Self {
        let rows: usize = parts.iter().map(|(rows, _)| rows).sum();
        let mean = |value: &dyn Fn(&Self) -> f64| {
            parts.iter().fold(0.0, |mean, (count, part)| mean + *count as f64 / rows as f64 * value(part))
        };
        let whole = Self::about(mean(&|part| part.centre), extremes(parts.iter().flat_map(|(_, part)| part.ends)));
        let square = |value: f64| (value / whole.scale).powi(2);
        let variance = mean(&|part| square(part.spread) + square(part.centre - whole.centre));
        Self { spread: whole.scale * variance.sqrt(), ..whole }
    }

    fn about(centre: f64, (least, greatest): (f64, f64)) -> Self {
        let scale = scale_of(&[greatest - centre, least - centre]).min(scale_of(&[least, greatest]));
        Self { centre, scale, ends: [least, greatest], spread: 0.0 }
    }

    /// The furthest that the values lie from a point, in units of the scale.
    pub(super) fn reach_from(&self, point: f64) -> f64 {
        (point - self.ends[0]).max(self.ends[1] - point) / self.scale
    }

    /// Whether one of so many values holds over half of their sum of squares about the mean.
    pub(super) fn is_dominated(&self, rows: usize) -> bool {
        2.0 * self.reach_from(self.centre).powi(2) > rows as f64 * (self.spread / self.scale).powi(2)
            && self.spread > 0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn blocks_pool_to_the_moments_of_the_whole_in_any_unit() {
        let rows = 3 * BLOCK + 17;
        for unit in [1e-200, 1.0, 1e200] {
            let values: Vec<f64> = (0..rows).map(|row| unit * (1e6 + row as f64)).collect();
            let (scaling, rows) = (Scaling::of(&values), rows as f64);
            assert_close(scaling.centre / unit, 1e6 + (rows - 1.0) / 2.0, 1e-13);
            assert_close(scaling.spread / unit, ((rows * rows - 1.0) / 12.0).sqrt(), 1e-11);
            assert_eq!(scaling.ends, [values[0], values[values.len() - 1]]);
        }
    }
}
