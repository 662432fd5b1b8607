//! A volatility from weighted squared returns, and the exact law of the next return over it (Schaller).

use std::f64::consts::{FRAC_PI_2, PI};

use crate::Result;
use crate::data::{moments, quantile};
use crate::numerics::{normal, quadrature, roots};

/// By age, from the newest return. They sum to 1.
pub enum Weights {
    /// `floor + peak × decay^age`, which covers equal weights, EWMA and GARCH(1,1).
    Decaying {
        window: usize,
        floor: f64,
        peak: f64,
        decay: f64,
    },
    Listed(Vec<f64>),
}

fn powers(decay: f64, window: usize) -> impl Iterator<Item = f64> {
    (0..window).map(move |age| decay.powf(age as f64))
}

impl Weights {
    pub fn equal(window: usize) -> Self {
        Self::garch(window, 0.0, 0.0)
    }

    pub fn ewma(window: usize, decay: f64) -> Self {
        Self::Decaying { window, floor: 0.0, peak: 1.0 / moments::sum(powers(decay, window)), decay }
    }

    /// With the window's mean square as both long-run and starting variance.
    pub fn garch(window: usize, arch: f64, garch: f64) -> Self {
        let floor = (1.0 - arch * moments::sum(powers(garch, window))).max(0.0) / window as f64;
        Self::Decaying { window, floor, peak: arch, decay: garch }
    }

    /// None negative, and not all 0.
    pub fn listed(weights: &[f64]) -> Self {
        let (_, largest) = moments::extremes(weights.iter().copied());
        let total = moments::sum(weights.iter().map(|weight| weight / largest));
        Self::Listed(weights.iter().map(|weight| weight / largest / total).collect())
    }

    fn by_age(&self) -> Vec<f64> {
        match *self {
            Self::Decaying { window, floor, peak, decay } => {
                powers(decay, window).map(|power| floor + peak * power).collect()
            }
            Self::Listed(ref weights) => weights.clone(),
        }
    }

    /// The volatility of each full window of `returns`, which are oldest first.
    pub fn rolling_sigmas(&self, returns: &[f64]) -> Vec<f64> {
        let squares: Vec<f64> = returns.iter().map(|value| value * value).collect();
        match *self {
            Self::Decaying { window, floor, peak, decay } => {
                let sums = rolling_sums(&squares, window, 1.0).into_iter().zip(rolling_sums(&squares, window, decay));
                sums.map(|(plain, decayed)| (floor * plain + peak * decayed).sqrt()).collect()
            }
            Self::Listed(ref weights) => {
                let variance =
                    |run: &[f64]| run.iter().rev().zip(weights).map(|(square, weight)| square * weight).sum();
                squares.windows(weights.len().max(1)).map(variance).map(f64::sqrt).collect()
            }
        }
    }
}

/// The sum of decay^age × value over each full window, in linear time.
///
/// A window is the end of one block and the start of the next. Nothing is subtracted, so an outlier leaves no rounding
/// behind once it drops out.
fn rolling_sums(values: &[f64], window: usize, decay: f64) -> Vec<f64> {
    let window = window.max(1);
    let powers: Vec<f64> = powers(decay, window + 1).collect();
    // The sums of the previous block's last 0, 1, 2 … values.
    let mut endings = Vec::new();
    let mut sums = Vec::with_capacity(values.len());
    for block in values.chunks(window) {
        let mut start = 0.0;
        for (taken, value) in (1..).zip(block) {
            start = decay * start + value;
            let ending = if taken == window { Some(&0.0) } else { endings.get(window - taken) };
            sums.extend(ending.map(|ending| start + powers[taken] * ending));
        }
        endings = vec![0.0];
        endings.extend(block.iter().rev().zip(&powers).scan(0.0, |sum, (value, power)| {
            *sum += power * value;
            Some(*sum)
        }));
    }
    sums
}

/// The law of a standard normal over the root of a weighted sum of squares of others.
pub struct Ratio {
    /// Each is a weight and how many returns have it.
    groups: Vec<(f64, f64)>,
    pub effective_size: f64,
}

impl Ratio {
    pub fn new(weights: &Weights) -> Self {
        let sorted = quantile::sorted(weights.by_age());
        // Taking the mean of weights this close moves the tail in its tenth digit, and makes a long window cheap.
        let (mut groups, mut rest) = (Vec::new(), &sorted[..]);
        while let Some(&least) = rest.first() {
            let close = rest.iter().take_while(|&&weight| (weight - least).powi(2) <= 1e-11 * weight).count();
            let (group, others) = rest.split_at(close.max(1));
            groups.push((moments::mean(group), group.len() as f64));
            rest = others;
        }
        Self { groups, effective_size: 1.0 / moments::sum(sorted.iter().map(|weight| weight * weight)) }
    }

    /// For a `multiple` above 0, by Craig's form of the normal tail.
    pub fn upper_tail(&self, multiple: f64) -> Result<f64> {
        let integrand = |angle: f64| {
            let scale = (multiple / angle.sin()).powi(2);
            (-0.5 * self.groups.iter().map(|(weight, count)| count * (scale * weight).ln_1p()).sum::<f64>()).exp()
        };
        // For a small multiple the integrand rises from 0 within about that distance.
        let splits = (0..10).map(|power| multiple * 10_f64.powi(power));
        Ok(quadrature::integrate(integrand, 0.0, FRAC_PI_2, splits, 1e-10)? / PI)
    }

    /// For a `level` above one half.
    pub fn quantile(&self, level: f64) -> Result<f64> {
        let excess = |growth: f64| {
            let tail = self.upper_tail(normal::quantile(level) * growth.exp()).unwrap_or(f64::NAN);
            Some(((1.0 - level) / tail).ln()).filter(|excess| excess.abs() > 1e-13 || excess.is_nan()).unwrap_or(0.0)
        };
        let growth = roots::of_rising(excess, 0.0, 2.0 / self.effective_size)?;
        Ok(normal::quantile(level) * growth.exp())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;
    use crate::numerics::student;

    #[test]
    fn equal_weights_give_students_t() {
        for window in [2, 25, 100_000] {
            for level in [0.501, 0.99, 1.0 - 1e-12] {
                let pivot = Ratio::new(&Weights::equal(window)).quantile(level).unwrap();
                assert_close(pivot, student::upper_quantile(1.0 - level, window as f64), 1e-9);
            }
        }
    }

    #[test]
    fn grouping_close_weights_keeps_nine_digits() {
        let weights = Weights::ewma(20_000, 0.9998);
        let grouped = Ratio::new(&weights);
        let exact = Ratio { groups: weights.by_age().into_iter().map(|weight| (weight, 1.0)).collect(), ..grouped };
        assert!(grouped.groups.len() < 10_000);
        assert_close(grouped.upper_tail(3.0).unwrap(), exact.upper_tail(3.0).unwrap(), 1e-9);
    }

    #[test]
    fn rolling_equals_direct_sums_after_a_huge_outlier() {
        let returns: Vec<f64> = (0..40).map(|day| if day == 9 { 1e12 } else { f64::from(day).sin() + 2.0 }).collect();
        for weights in
            [Weights::equal(7), Weights::ewma(40, 0.5), Weights::garch(6, 0.1, 0.8), Weights::garch(2, 0.3, 0.0)]
        {
            let direct = Weights::listed(&weights.by_age()).rolling_sigmas(&returns);
            let rolling = weights.rolling_sigmas(&returns);
            assert_eq!(rolling.len(), direct.len());
            rolling.into_iter().zip(direct).for_each(|(rolling, direct)| assert_close(rolling, direct, 1e-13));
        }
    }
}
