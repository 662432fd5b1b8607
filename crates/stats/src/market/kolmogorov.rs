//! Kolmogorov-Smirnov distances and their p-values.

use crate::data::moments;
use crate::data::ranks::Ranks;

/// The limit of P(√n D > x).
pub fn upper_tail(x: f64) -> f64 {
    if x < 0.17 {
        return 1.0;
    }
    let term = |step: i32| (-1.0_f64).powi(step - 1) * (-2.0 * (f64::from(step) * x).powi(2)).exp();
    (2.0 * moments::sum((1..=40).map(term))).clamp(0.0, 1.0)
}

/// The distance of sorted probabilities from the uniform distribution.
pub fn from_uniform(sorted: &[f64]) -> f64 {
    let count = sorted.len() as f64;
    let gap =
        |(below, value): (usize, &f64)| f64::max((below as f64 + 1.0) / count - value, value - below as f64 / count);
    moments::extremes(sorted.iter().enumerate().map(gap)).1
}

/// For the distance from a fitted normal, by Dallal and Wilkinson (1986). Their formula holds up to 0.1.
pub fn lilliefors_p_value(distance: f64, count: usize) -> f64 {
    let held = count.min(100) as f64;
    let k = distance * (count as f64 / held).powf(0.49) * (held + 2.78019).sqrt();
    (-7.01256 * k * k + 2.99587 * k - 0.122119 + 0.974598 / held.sqrt() + 1.67997 / held).exp().min(0.1)
}

/// How many values of each sample lie at or below `value`.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub value: f64,
    pub first: i64,
    pub second: i64,
}

/// Gaps are kept as whole numbers, in units of one over the product of the sizes, so that they compare exactly.
pub struct TwoSamples {
    sizes: (i64, i64),
    /// One for each distinct pooled value, rising.
    pub steps: Vec<Step>,
}

impl TwoSamples {
    pub fn new(first: &[f64], second: &[f64]) -> Self {
        let ranks = Ranks::of(&[first, second].concat());
        let mut in_first = vec![0; ranks.distinct.len()];
        ranks.places.iter().take(first.len()).for_each(|&place| in_first[place as usize] += 1);
        let mut step = Step { value: f64::NAN, first: 0, second: 0 };
        let advance = |((&value, &tied), own): ((&f64, &u32), i64)| {
            step = Step { value, first: step.first + own, second: step.second + i64::from(tied) - own };
            step
        };
        let steps = ranks.distinct.iter().zip(&ranks.counts).zip(in_first).map(advance).collect();
        Self { sizes: (first.len() as i64, second.len() as i64), steps }
    }

    fn gap(&self, first: i64, second: i64) -> i64 {
        first * self.sizes.1 - second * self.sizes.0
    }

    fn widest_gap(&self, sign: i64) -> i64 {
        self.steps.iter().map(|step| sign * self.gap(step.first, step.second)).fold(0, i64::max)
    }

    /// How far the first distribution function rises above the second, and how far it falls below.
    pub fn one_sided(&self) -> [f64; 2] {
        [1, -1].map(|sign| self.widest_gap(sign) as f64 / (self.sizes.0 * self.sizes.1) as f64)
    }

    pub fn statistic(&self) -> f64 {
        moments::extremes(self.one_sided()).1
    }

    pub fn widest_step(&self) -> Option<Step> {
        self.steps.iter().copied().max_by_key(|step| self.gap(step.first, step.second).abs())
    }

    pub fn shares(&self, step: Step) -> [f64; 2] {
        [step.first as f64 / self.sizes.0 as f64, step.second as f64 / self.sizes.1 as f64]
    }

    pub fn asymptotic_p_value(&self) -> f64 {
        let (first, second) = (self.sizes.0 as f64, self.sizes.1 as f64);
        upper_tail(self.statistic() * (first * second / (first + second)).sqrt())
    }

    /// The share of all splits of the pooled values, ties as they are, that give a gap at least as wide.
    pub fn exact_p_value(&self) -> f64 {
        let ((size, other_size), observed) = (self.sizes, self.widest_gap(1).max(self.widest_gap(-1)));
        let mut run_ends = self.steps.iter().map(|step| step.first + step.second).peekable();
        // The chance of having dealt so many values to the first sample without such a gap.
        let (mut mass, mut absorbed) = (vec![0.0; size as usize + 1], 0.0);
        mass[0] = 1.0;
        for dealt in 1..=size + other_size {
            let (ends_run, left) = (run_ends.next_if_eq(&dealt).is_some(), (size + other_size - dealt + 1) as f64);
            for first in ((dealt - other_size).max(0)..=dealt.min(size)).rev() {
                let (place, second) = (first as usize, dealt - first);
                let by_first = place.checked_sub(1).map_or(0.0, |before| mass[before] * (size - first + 1) as f64);
                mass[place] = (by_first + mass[place] * (other_size - second + 1) as f64) / left;
                if ends_run && self.gap(first, second).abs() >= observed {
                    absorbed += std::mem::take(&mut mass[place]);
                }
            }
        }
        absorbed.min(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_that_do_not_overlap_are_two_of_all_the_splits() {
        crate::assert_close(TwoSamples::new(&[1.0, 2.0], &[3.0, 4.0, 5.0]).exact_p_value(), 0.2, 1e-14);
    }
}
