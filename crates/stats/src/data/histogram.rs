//! Equal bins with round edges.

use super::moments::extremes_of;
use crate::blocks::BLOCK;

pub struct Histogram {
    pub start: f64,
    pub width: f64,
    pub counts: Vec<u32>,
}

impl Histogram {
    /// Between half of `bins` and `bins + 1` bins over the values, which must be finite.
    pub fn of(values: &[f64], bins: usize) -> Self {
        let (least, greatest) = extremes_of(values);
        let range = if greatest > least { greatest - least } else { least.abs().max(1.0) };
        let rough = range / bins as f64;
        let power = 10f64.powf(rough.log10().floor());
        let width = power * [1.0, 2.0, 2.5, 5.0].into_iter().find(|step| step * power >= rough).unwrap_or(10.0);
        let start = (least / width).floor() * width;

        // The allowance keeps a rounded value that lies on an edge out of the bin below.
        let bin = |value: f64| (((value - start) / width + 1e-9) as usize).min(bins + 1);
        let mut counts = vec![0; if values.is_empty() { 0 } else { bin(greatest) + 1 }];
        values.chunks(BLOCK).for_each(|block| count_into(&mut counts, block, bin));
        Self { start, width, counts }
    }

    /// Each bin's lower edge, upper edge and count.
    pub fn bins(&self) -> impl Iterator<Item = (f64, f64, f64)> {
        let edge = |index: usize| self.start + index as f64 * self.width;
        self.counts.iter().enumerate().map(move |(index, &count)| (edge(index), edge(index + 1), f64::from(count)))
    }
}

#[inline(never)]
fn count_into(counts: &mut [u32], values: &[f64], bin: impl Fn(f64) -> usize) {
    for &value in values {
        if let Some(count) = counts.get_mut(bin(value)) {
            *count += 1;
        }
    }
}
