//! Seeded random streams whose output is specified, and the same on 32-bit and 64-bit machines.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};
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
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neighbouring_seeds_and_chunks_share_no_stream() {
        let firsts = (0..40).flat_map(|seed| (0..40).map(move |chunk| Stream::new(seed, chunk).uniform().to_bits()));
        assert_eq!(firsts.collect::<std::collections::HashSet<_>>().len(), 1600);
    }
}
