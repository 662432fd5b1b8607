//! Tells from a raw random number alone that a draw will fall in a range, so that one that cannot matter is never made.
//!
//! A ziggurat sampler takes its layer from the lowest byte. Within a layer its draw rises with the highest bits, and
//! only near the ends does it need a second number. The sieve finds each layer's safe stretch by trying the sampler.

use std::convert::Infallible;
use std::ops::Range;

use rand::TryRng;
use rand_distr::Distribution;

use super::random::Stream;

/// Leaves the highest 12 bits.
const SHIFT: u32 = 52;
const MIDDLE: u32 = 1 << (63 - SHIFT);

/// For each layer, the first of the highest bits that pass, and how many do.
pub(crate) struct Sieve([[u32; 2]; 256]);

impl Sieve {
    #[inline(never)]
    pub(crate) fn new(ziggurat: impl Distribution<f64>, range: Range<f64>) -> Self {
        let mut stream = Stream::new(0, 0);
        Self(std::array::from_fn(|layer| {
            let mut is_safe = |highest: u32| {
                let mut numbers = Resumed::new([u64::from(highest) << SHIFT | layer as u64], &mut stream);
                range.contains(&ziggurat.sample(&mut numbers)) && numbers.used == 1
            };
            if !is_safe(MIDDLE) {
                return [0, 0];
            }
            let (mut first, mut last) = (MIDDLE, MIDDLE);
            for step in (1..=MIDDLE.ilog2()).map(|halvings| MIDDLE >> halvings) {
                first -= step * u32::from(is_safe(first - step));
                last += step * u32::from(is_safe(last + step));
            }
            [first, last - first]
        }))
    }

    /// If true, the sampler would take this number alone and give a draw in the range.
    #[inline(always)]
    pub(crate) fn passes(&self, bits: u64) -> bool {
        let [first, count] = self.0[usize::from(bits as u8)];
        ((bits >> SHIFT) as u32).wrapping_sub(first) < count
    }
}

/// Gives raw numbers that were taken from a stream, and then goes on with that stream.
pub(crate) struct Resumed<'a, const TAKEN: usize> {
    taken: [u64; TAKEN],
    used: usize,
    stream: &'a mut Stream,
}

impl<'a, const TAKEN: usize> Resumed<'a, TAKEN> {
    pub(crate) fn new(taken: [u64; TAKEN], stream: &'a mut Stream) -> Self {
        Self { taken, used: 0, stream }
    }
}

impl<const TAKEN: usize> TryRng for Resumed<'_, TAKEN> {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.try_next_u64().map(|bits| (bits >> 32) as u32)
    }

    #[inline(always)]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.used += 1;
        Ok(self.taken.get(self.used - 1).copied().unwrap_or_else(|| self.stream.bits()))
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        bytes.iter_mut().try_for_each(|byte| self.try_next_u64().map(|bits| *byte = bits as u8))
    }
}

#[cfg(test)]
mod tests {
    use rand_distr::{Exp1, StandardNormal};

    use super::*;

    fn share_passed(ziggurat: impl Distribution<f64> + Copy, range: Range<f64>) -> f64 {
        let (sieve, mut stream) = (Sieve::new(ziggurat, range.clone()), Stream::new(1, 0));
        // The least and the greatest number with each layer and each pattern of highest bits.
        let patterns = (0..1 << 20).map(|pattern: u64| (pattern >> 8) << SHIFT | pattern & 0xff);
        let mut passed = 0.0;
        for least in patterns.filter(|&bits| sieve.passes(bits)) {
            for bits in [least, least | ((1 << SHIFT) - 0x100)] {
                let mut numbers = Resumed::new([bits], &mut stream);
                assert!(range.contains(&ziggurat.sample(&mut numbers)) && numbers.used == 1, "{bits:x}");
            }
            passed += 1.0;
        }
        passed / f64::from(1 << 20)
    }

    #[test]
    fn most_numbers_pass_and_each_that_does_gives_a_draw_in_the_range() {
        assert!(share_passed(Exp1, 0.01..f64::INFINITY) > 0.95);
        assert!(share_passed(StandardNormal, -2.5..3.0) > 0.95);
        assert!(share_passed(Exp1, 1.0..f64::INFINITY) > 0.1);
        assert_eq!(share_passed(StandardNormal, 1.0..-1.0), 0.0);
    }
}
