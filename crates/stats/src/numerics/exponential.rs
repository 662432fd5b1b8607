//! The exponential function of many values at once.
//!
//! In a browser, `wide`'s own spends most of its time on building its constants, afresh for every few values.

use std::f64::consts::LOG2_E;
use std::hint::black_box;

use bytemuck::cast;
use wide::{f64x2, u64x2};

/// Added to a number, this rounds it to a whole one, which then stands in the lowest bits.
const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;
/// ln 2 in two parts. The first has so few digits that its product with any exponent is exact.
const LN_2_HEAD: f64 = 2_977_044_471.0 / (1_u64 << 32) as f64;
const LN_2_TAIL: f64 = 1.908_214_929_270_587_7e-10;
/// Up to here in size, the result is a normal number.
const FURTHEST: f64 = 708.0;

/// 1/n! from n = 2. What follows is below rounding within ±ln(2)/2.
const SERIES: [f64; 12] = {
    let (mut terms, mut place, mut factorial) = ([0.0; 12], 0, 1.0);
    while place < terms.len() {
        factorial *= (place + 2) as f64;
        terms[place] = 1.0 / factorial;
        place += 1;
    }
    terms
};

/// Replaces each value by its exponential, to within two units in the last place. Equal values give equal results.
#[inline(never)]
pub(crate) fn exponentiate(values: &mut [f64]) {
    let (fours, rest) = values.as_chunks_mut();
    exponentiate_fours(fours);
    if !rest.is_empty() {
        let mut padded = [std::array::from_fn(|place| rest.get(place).copied().unwrap_or(0.0))];
        exponentiate_fours(&mut padded);
        rest.iter_mut().zip(padded[0]).for_each(|(value, result)| *value = result);
    }
}

#[inline(never)]
fn exponentiate_fours(fours: &mut [[f64; 4]]) {
    let constants = [LOG2_E, ROUNDER, LN_2_HEAD, LN_2_TAIL, FURTHEST, 1.0].map(f64x2::splat);
    let ([log2_e, rounder, head, tail, furthest, one], series) = black_box((constants, SERIES.map(f64x2::splat)));
    let of_pair = |values: f64x2| {
        let rounded = values * log2_e + rounder;
        let doublings = rounded - rounder;
        let rest = (values - doublings * head) - doublings * tail;
        // Three short chains of products take less time than one long one.
        let square = rest * rest;
        let (fourth, two_terms) = (square * square, |first: usize| series[first] + rest * series[first + 1]);
        let four_terms = |first: usize| two_terms(first) + square * two_terms(first + 2);
        let higher = four_terms(0) + fourth * (four_terms(4) + fourth * four_terms(8));
        let near_one: u64x2 = cast(one + (rest + square * higher));
        cast::<_, f64x2>(near_one + (cast::<_, u64x2>(rounded) << 52))
    };
    for four in fours {
        let [first, second]: [f64x2; 2] = cast(*four);
        let results = cast([of_pair(first), of_pair(second)]);
        let are_usual = (first.abs().simd_le(furthest) & second.abs().simd_le(furthest)).all();
        *four = if are_usual { results } else { with_extremes(*four, results) };
    }
}

#[cold]
#[inline(never)]
fn with_extremes(values: [f64; 4], results: [f64; 4]) -> [f64; 4] {
    std::array::from_fn(|place| if values[place].abs() <= FURTHEST { results[place] } else { values[place].exp() })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::random::Stream;

    #[test]
    fn every_size_agrees_with_the_library_to_the_last_places() {
        let mut stream = Stream::new(1, 0);
        let drawn = (0..200_001).map(|turn| (2.0 * stream.uniform() - 1.0) * [1e-12, 0.4, 5.0, 760.0][turn % 7 % 4]);
        let edges = [0.0, -0.0, FURTHEST, -FURTHEST, f64::INFINITY, f64::NEG_INFINITY, f64::MAX, f64::MIN];
        let values: Vec<f64> = edges.into_iter().chain(drawn).collect();
        let mut results = values.clone();
        exponentiate(&mut results);
        for (value, result) in values.into_iter().zip(results) {
            assert!(result.to_bits().abs_diff(value.exp().to_bits()) <= 2, "{value}: {result}");
        }
    }

    #[test]
    fn a_result_does_not_depend_on_its_place_or_its_neighbours() {
        let mut values = [0.3, 0.3, 0.3, 0.3, f64::NAN, 0.3, 1e9, 0.3, 0.3];
        exponentiate(&mut values);
        assert!(values[4].is_nan() && values[6] == f64::INFINITY);
        assert_eq!(values.iter().filter(|&&value| value == values[0]).count(), 7);
    }
}
