//! Seeded random streams whose output is specified, and the same on 32-bit and 64-bit machines.

use std::convert::Infallible;
use std::marker::PhantomData;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng, TryRng};
use rand_distr::{Distribution, Exp1, Open01, StandardNormal};

/// The random numbers of one chunk of a simulation.
#[derive(Clone)]
pub struct Stream(Xoshiro256PlusPlus);

impl Stream {
    /// Depends on the seed and the chunk's number alone.
    pub fn new(seed: u64, chunk: u64) -> Self {
        // Scrambling the seed first keeps (seed, chunk + 1) apart from (seed + 1, chunk).
        let scrambled = Xoshiro256PlusPlus::seed_from_u64(seed).next_u64();
        Self(Xoshiro256PlusPlus::seed_from_u64(scrambled ^ chunk))
    }

    /// Strictly between 0 and 1.
    pub fn uniform(&mut self) -> f64 {
        Open01.sample(&mut self.0)
    }

    pub fn normal(&mut self) -> f64 {
        StandardNormal.sample(&mut self.0)
    }

    /// What as many calls of `normal` would give.
    #[inline(never)]
    pub(crate) fn fill_with_normals(&mut self, values: &mut [f64]) {
        self.lend::<StandardNormal, _>(|lent| values.iter_mut().for_each(|value| *value = lent.draw(StandardNormal)));
    }

    /// With mean 1.
    pub fn exponential(&mut self) -> f64 {
        Exp1.sample(&mut self.0)
    }

    /// One of `0..length`. The bias of at most length / 2^64 is far below anything a simulation can show.
    pub fn index(&mut self, length: usize) -> usize {
        ((u128::from(self.0.next_u64()) * length as u128) >> 64) as usize
    }

    pub fn draw(&mut self, distribution: &impl Distribution<f64>) -> f64 {
        distribution.sample(&mut self.0)
    }

    /// A draw of a whole number, such as a binomial one.
    pub(crate) fn count(&mut self, distribution: &impl Distribution<u64>) -> f64 {
        distribution.sample(&mut self.0) as f64
    }

    /// Lends the stream to a hot loop that draws from each distribution in one place. `Loop` is any type that no other
    /// loop names: the samplers are then compiled for this one alone and inlined, with the state in registers.
    #[inline(always)]
    pub(crate) fn lend<Loop, T>(&mut self, work: impl FnOnce(&mut Lent<Loop>) -> T) -> T {
        let mut lent = Lent(self.0.clone(), PhantomData);
        let result = work(&mut lent);
        self.0 = lent.0;
        result
    }
}

/// Gives the same numbers as the stream that it was lent by.
pub(crate) struct Lent<Loop>(Xoshiro256PlusPlus, PhantomData<Loop>);

impl<Loop> Lent<Loop> {
    #[inline(always)]
    pub(crate) fn draw(&mut self, distribution: impl Distribution<f64>) -> f64 {
        distribution.sample(self)
    }
}

impl<Loop> TryRng for Lent<Loop> {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.0.try_next_u32()
    }

    #[inline(always)]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.0.try_next_u64()
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.0.try_fill_bytes(bytes)
    }
}

/// The gamma distribution with mean 1 and a shape above 1, by Marsaglia and Tsang's method.
///
/// It draws what `rand_distr::Gamma` does. Its squeeze tightens with the shape, where theirs leaves one draw in twelve
/// to two logarithms.
#[derive(Clone, Copy)]
pub(crate) struct UnitGamma {
    shape_less_a_third: f64,
    step: f64,
    scale: f64,
}

impl UnitGamma {
    pub(crate) fn new(shape: f64) -> Self {
        let shape_less_a_third = shape - 1.0 / 3.0;
        Self {
            shape_less_a_third,
            step: 1.0 / (9.0 * shape_less_a_third).sqrt(),
            scale: shape_less_a_third * shape.recip(),
        }
    }

    /// Above an offset of −1/2, the chance to accept is at least this.
    #[inline(always)]
    fn squeeze(self, offset: f64) -> f64 {
        1.0 - 1.5 * self.shape_less_a_third * (offset * offset).powi(2)
    }
}

impl Distribution<f64> for UnitGamma {
    #[inline(always)]
    fn sample<R: Rng + ?Sized>(&self, generator: &mut R) -> f64 {
        loop {
            let normal: f64 = StandardNormal.sample(generator);
            let (offset, root) = (self.step * normal, 1.0 + self.step * normal);
            if root <= 0.0 {
                continue;
            }
            let (cube, uniform): (f64, f64) = (root * root * root, Open01.sample(generator));
            let is_sure = offset > -0.5 && uniform < self.squeeze(offset);
            if is_sure || uniform.ln() < 0.5 * normal * normal + self.shape_less_a_third * (1.0 - cube + cube.ln()) {
                return cube * self.scale;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lent_stream_and_our_gamma_draw_what_the_library_does() {
        for shape in [1.5, 10.0, 1000.0, 1e6] {
            let (mut ours, mut theirs) = (Stream::new(1, 0), Stream::new(1, 0));
            let library = rand_distr::Gamma::new(shape, f64::recip(shape)).unwrap();
            let draw = |_| ours.lend::<(), _>(|lent| lent.draw(UnitGamma::new(shape)));
            assert!((0..100_000).map(draw).eq((0..100_000).map(|_| theirs.draw(&library))), "{shape}");
        }
    }

    #[test]
    fn neighbouring_seeds_and_chunks_share_no_stream() {
        let firsts = (0..40).flat_map(|seed| (0..40).map(move |chunk| Stream::new(seed, chunk).uniform().to_bits()));
        assert_eq!(firsts.collect::<std::collections::HashSet<_>>().len(), 1600);
    }
}
