//! The Fourier transform of real numbers, as a complex one of half the length.

use std::f64::consts::TAU;
use std::ops::Mul;

use rustfft::algorithm::Radix4;
use rustfft::num_complex::Complex;
use rustfft::{Fft, FftDirection};

use crate::blocks;

/// A function that turns sums into products, such as exp, at each of `0..length`, from two short tables.
pub(crate) fn by_products<T: Copy + Mul<Output = T>>(
    length: usize,
    function: impl Fn(f64) -> T,
) -> impl Fn(usize) -> T {
    const STEP: usize = 512;
    let table = |step: usize, count: usize| (0..count).map(|place| function((place * step) as f64)).collect::<Vec<T>>();
    let (coarse, fine) = (table(STEP, length.div_ceil(STEP)), table(1, STEP));
    move |place| coarse[place / STEP] * fine[place % STEP]
}

pub(crate) struct RealTransform {
    /// The planner would link every algorithm into the page, and a power of two needs this one only. It also serves
    /// for the way back: the transform of the conjugates is the conjugate of the inverse.
    forward: Radix4<f64>,
    half: usize,
}

impl RealTransform {
    /// `length` is a power of two, from 4.
    pub(crate) fn new(length: usize) -> Self {
        Self { forward: Radix4::new(length / 2, FftDirection::Forward), half: length / 2 }
    }

    /// The values whose transform is `change` of each term of the given values' own. It must map conjugates to conjugates.
    pub(crate) fn map_spectrum(
        &self,
        mut values: impl Iterator<Item = f64>,
        change: impl Fn(Complex<f64>) -> Complex<f64>,
    ) -> impl Iterator<Item = f64> {
        let (half, mut next) = (self.half, || values.next().unwrap_or_default());
        let (mut pairs, mut scratch) =
            (blocks::tabulate(half, |_| Complex::new(next(), next())), vec![Complex::ZERO; half]);
        let turn = by_products(half, |place| Complex::cis(-TAU * place / (2 * half) as f64));
        self.forward.process_with_scratch(&mut pairs, &mut scratch);
        blocks::for_each(0..half / 2 + 1, |low| {
            // The transforms of the even and of the odd values give the terms at `low` and half a turn further.
            let (high, turn) = ((half - low) % half, turn(low));
            let (own, mirrored) = (pairs[low], pairs[high].conj());
            let (even, odd) = (0.5 * (own + mirrored), Complex::new(0.0, -0.5) * (own - mirrored) * turn);
            let (near, far) = (change(even + odd), change(even - odd));
            let (even, odd) = (0.5 * (near + far), Complex::new(0.0, 0.5) * (near - far) * turn.conj());
            (pairs[high], pairs[low]) = (even - odd, (even + odd).conj());
        });
        self.forward.process_with_scratch(&mut pairs, &mut scratch);
        pairs.into_iter().flat_map(move |pair| [pair.re / half as f64, -pair.im / half as f64])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn squaring_the_spectrum_convolves_the_values_with_themselves() {
        for length in [4, 64, 2048] {
            let values: Vec<f64> = (0..length).map(|place| ((7 * place * place + 3) % 11) as f64 - 4.0).collect();
            let transform = RealTransform::new(length);
            let found: Vec<f64> = transform.map_spectrum(values.iter().copied(), |term| term * term).collect();
            for place in 0..length {
                let direct: f64 =
                    (0..length).map(|other| values[other] * values[(length + place - other) % length]).sum();
                assert!((found[place] - direct).abs() < 1e-9, "{place} of {length}");
            }
        }
    }
}
