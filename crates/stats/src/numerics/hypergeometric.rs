//! The hypergeometric distribution, and sums of independent ones.

use super::normal;
use crate::data::moments;

/// How many of `marked` items fall among `drawn` that are taken from `size`.
#[derive(Clone, Copy, Debug)]
pub struct Hypergeometric {
    pub size: f64,
    pub marked: f64,
    pub drawn: f64,
}

/// The chances of consecutive counts, up to a common factor.
struct Masses {
    first: f64,
    weights: Vec<f64>,
}

impl Hypergeometric {
    fn mean(self) -> f64 {
        self.marked * self.drawn / self.size.max(1.0)
    }

    fn variance(self) -> f64 {
        let Self { size, marked, drawn } = self;
        if size < 2.0 { 0.0 } else { self.mean() * (1.0 - marked / size) * (size - drawn) / (size - 1.0) }
    }

    fn third_cumulant(self) -> f64 {
        let Self { size, marked, drawn } = self;
        if size < 3.0 {
            0.0
        } else {
            self.variance() * (1.0 - 2.0 * marked / size) * (size - 2.0 * drawn) / (size - 2.0)
        }
    }

    /// From the mode outwards, for as long as a mass is above `negligible` times the mode's.
    fn masses(self, negligible: f64) -> Masses {
        let Self { size, marked, drawn } = self;
        let (least, most) = ((marked + drawn - size).max(0.0), marked.min(drawn));
        let mode = ((marked + 1.0) * (drawn + 1.0) / (size + 2.0)).floor().max(least).min(most);
        let rise_from =
            |count: f64| (marked - count) * (drawn - count) / ((count + 1.0) * (size - marked - drawn + count + 1.0));

        let mut weights = vec![1.0];
        let (mut first, mut weight) = (mode, 1.0);
        while first > least && weight > negligible {
            first -= 1.0;
            weight /= rise_from(first);
            weights.push(weight);
        }
        weights.reverse();
        let (mut last, mut weight) = (mode, 1.0);
        while last < most && weight > negligible {
            weight *= rise_from(last);
            last += 1.0;
            weights.push(weight);
        }
        Masses { first, weights }
    }
}

impl Masses {
    /// Those of the sum of two independent counts, with the largest at 1.
    fn plus(&self, other: &Self, negligible: f64) -> Self {
        let mut weights = vec![0.0; self.weights.len() + other.weights.len() - 1];
        for (offset, factor) in other.weights.iter().enumerate() {
            weights[offset..].iter_mut().zip(&self.weights).for_each(|(sum, weight)| *sum += factor * weight);
        }
        let (_, largest) = moments::extremes_of(&weights);
        let skipped = weights.iter().take_while(|&&weight| weight < negligible * largest).count();
        let kept = weights[skipped..].iter().map(|weight| weight / largest).take_while(|&weight| weight >= negligible);
        Self { first: self.first + other.first + skipped as f64, weights: kept.collect() }
    }

    fn at_least(&self, count: f64) -> f64 {
        let below = ((count - self.first).max(0.0) as usize).min(self.weights.len());
        (moments::sum_of(&self.weights[below..]) / moments::sum_of(&self.weights)).min(1.0)
    }
}

/// P(the sum of independent `terms` ≥ count). With several terms, a tail under about 1e-25 loses its digits.
pub fn sum_at_least(terms: &[Hypergeometric], count: f64) -> f64 {
    // A convolution's work grows with the square of its width, so several terms are cut shorter.
    let (negligible, widest_variance) = if terms.len() > 1 { (1e-40, 1e5) } else { (1e-300, 1e9) };
    let total = |of: fn(Hypergeometric) -> f64| moments::sum(terms.iter().copied().map(of));
    let variance = total(Hypergeometric::variance);
    if variance.is_nan() {
        return f64::NAN;
    }
    if variance > widest_variance {
        // The normal law, corrected for continuity and skewness, is then within a millionth.
        let z = ((count - 0.5 - total(Hypergeometric::mean)) / variance.sqrt()).clamp(-40.0, 40.0);
        let skewness = total(Hypergeometric::third_cumulant) / variance.powf(1.5);
        return normal::upper_tail(z - skewness * (z * z - 1.0) / 6.0);
    }
    let nothing = Masses { first: 0.0, weights: vec![1.0] };
    terms.iter().fold(nothing, |sum, term| term.masses(negligible).plus(&sum, negligible)).at_least(count)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn two_tables_of_tea_cups_add_up_as_their_masses_do() {
        let cups = Hypergeometric { size: 8.0, marked: 4.0, drawn: 4.0 };
        assert_close(sum_at_least(&[cups], 3.0), 17.0 / 70.0, 1e-14);
        assert_close(sum_at_least(&[cups, cups], 7.0), 33.0 / 4900.0, 1e-14);
        assert_eq!([0.0, 9.0].map(|count| sum_at_least(&[cups, cups], count)), [1.0, 0.0]);
    }

    #[test]
    fn the_approximation_of_a_wide_sum_agrees_with_the_exact_tail() {
        let wide = Hypergeometric { size: 1e8, marked: 1e6, drawn: 2e7 };
        let certain = Hypergeometric { size: 5.0, marked: 0.0, drawn: 2.0 };
        for count in [199_500.0, 200_000.0, 200_800.0] {
            assert!((sum_at_least(&[wide, certain], count) - sum_at_least(&[wide], count)).abs() < 1e-6);
        }
    }
}
