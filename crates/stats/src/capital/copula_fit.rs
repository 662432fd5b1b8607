//! Fits a copula to the ranks of two series, and measures how far the ranks lie from it.

use std::collections::HashMap;

use super::bivariate::{self, Binormal};
use super::copula::{self, Copula, Family, STRONGEST_TAU};
use super::copula_draws::Sampler;
use super::peak;
use crate::Result;
use crate::data::ranks::Ranks;
use crate::data::sorting::Arrange;
use crate::data::{correlation, moments, pairs};
use crate::numerics::random::Stream;
use crate::numerics::{normal, student};

/// The whole degrees of freedom that a t copula may have.
pub const FREEDOMS: std::ops::RangeInclusive<u32> = 2..=50;

pub struct Sample {
    pub ranks: [Ranks; 2],
    pub tau: f64,
}

/// A sample with each distinct value turned into what a family's formulas take. Only the parameter is left to choose.
pub struct Scored<'a> {
    sample: &'a Sample,
    family: Family,
    df: f64,
    /// For each margin and each distinct value: its rank over n + 1, and its score.
    margins: [Vec<(f64, f64)>; 2],
}

impl Sample {
    pub fn of(x: &[f64], y: &[f64]) -> Self {
        let ranks = [Ranks::of(x), Ranks::of(y)];
        Self { tau: correlation::kendall(&ranks[0], &ranks[1]), ranks }
    }

    /// Each row's ranks over n + 1.
    pub fn points(&self) -> Vec<(f64, f64)> {
        let ([first, second], span) =
            (self.ranks.each_ref().map(Ranks::mean_ranks), self.ranks[0].places.len() as f64 + 1.0);
        first.into_iter().zip(second).map(|(first, second)| (first / span, second / span)).collect()
    }

    pub fn scored(&self, family: Family, df: f64) -> Scored<'_> {
        let span = 2 * (self.ranks[0].places.len() as u64 + 1);
        // The t quantile is slow and odd, and the two margins have most of their ranks in common.
        let mut quantiles = HashMap::new();
        let mut score = |(below, &tied): (u32, &u32)| {
            let doubled = 2 * u64::from(below) + u64::from(tied) + 1;
            let (u, outer) = (doubled as f64 / span as f64, doubled.min(span - doubled));
            let score = match family {
                Family::Gaussian => normal::quantile(u),
                Family::Student => {
                    let size = quantiles
                        .entry(outer)
                        .or_insert_with(|| student::upper_quantile(outer as f64 / span as f64, df));
                    size.copysign(u - 0.5)
                }
                Family::Frank => u,
                _ if family.is_survival() => -(-u).ln_1p(),
                _ => -u.ln(),
            };
            (u, score)
        };
        let margins =
            self.ranks.each_ref().map(|ranks| ranks.below().into_iter().zip(&ranks.counts).map(&mut score).collect());
        Scored { sample: self, family, df, margins }
    }

    /// The t copula's best real degrees of freedom, given the greatest log-likelihood at each of `FREEDOMS`.
    pub fn best_freedom(&self, profile: &[f64]) -> f64 {
        let grid: Vec<f64> = FREEDOMS.map(f64::from).collect();
        let height = |df| self.scored(Family::Student, df).maximum().map_or(f64::NAN, |found| found.1);
        let found = peak::refined(height, &grid, profile, 1e-7);
        peak::polished(height, &grid, found, 0.005 * found.0)
    }
}

impl Scored<'_> {
    pub fn copula(&self, parameter: f64) -> Copula {
        Copula { family: self.family, parameter, df: self.df }
    }

    fn rows<'a>(&'a self, ranks: &'a [Ranks; 2]) -> impl Iterator<Item = ((f64, f64), (f64, f64))> + 'a {
        let places = ranks[0].places.iter().zip(&ranks[1].places);
        places.map(|(&first, &second)| (self.margins[0][first as usize], self.margins[1][second as usize]))
    }

    fn sum(&self, term: &dyn Fn(f64, f64) -> f64) -> f64 {
        moments::sum(self.rows(&self.sample.ranks).map(|(first, second)| term(first.1, second.1)))
    }

    pub fn log_likelihood(&self, parameter: f64) -> f64 {
        self.fixed_part() + self.varying_part(parameter)
    }

    /// The part of the log-likelihood that does not depend on the parameter.
    fn fixed_part(&self) -> f64 {
        if self.family != Family::Student {
            return 0.0;
        }
        let (df, half) = (self.df, self.df / 2.0);
        let front = libm::lgamma(half + 1.0) + libm::lgamma(half) - 2.0 * libm::lgamma(half + 0.5);
        self.sum(&|x, y| front + (half + 0.5) * ((x * x / df).ln_1p() + (y * y / df).ln_1p()))
    }

    fn varying_part(&self, h: f64) -> f64 {
        let (df, unexplained) = (self.df, 1.0 - h * h);
        let scale = || -0.5 * self.sample.ranks[0].places.len() as f64 * unexplained.ln();
        match self.family {
            _ if self.copula(h).is_independence() => 0.0,
            Family::Gaussian => {
                scale() - self.sum(&|x, y| h * (h * (x * x + y * y) - 2.0 * x * y)) / (2.0 * unexplained)
            }
            Family::Student => {
                let distance = |x: f64, y: f64| (1.0 + (x * x + y * y - 2.0 * h * x * y) / (df * unexplained)).ln();
                scale() - (df / 2.0 + 1.0) * self.sum(&distance)
            }
            Family::Frank => self.sum(&|u, v| copula::frank_log_density(h, u, v)),
            Family::Clayton { .. } => self.sum(&|a, b| copula::clayton_log_density(h, a, b)),
            Family::Gumbel { .. } => self.sum(&|a, b| copula::gumbel_log_density(h, a, b)),
        }
    }

    /// The parameter with the greatest log-likelihood over the family's whole range, and that log-likelihood.
    pub fn maximum(&self) -> Result<(f64, f64)> {
        let steps = if self.family.is_one_sided() { 0..=10 } else { -10..=10 };
        let grid = steps.map(|step| self.family.parameter(STRONGEST_TAU * (f64::from(step) / 10.0)));
        let (parameter, height) = peak::over(|h| self.varying_part(h), &grid.collect::<Result<Vec<f64>>>()?);
        Ok((parameter, height + self.fixed_part()))
    }

    /// The Cramér-von Mises and Kolmogorov-Smirnov distances of the sample from the copula. A t needs a whole `df`.
    pub fn distances(&self, parameter: f64) -> [f64; 2] {
        self.distances_of(&self.sample.ranks, parameter)
    }

    fn distances_of(&self, ranks: &[Ranks; 2], h: f64) -> [f64; 2] {
        let (size, is_independence) = (ranks[0].places.len() as f64, self.copula(h).is_independence());
        let binormal = Binormal::new(if self.family == Family::Gaussian { h } else { 0.0 });
        let (mut squares, mut largest) = (0.0, 0.0);
        for (((u, x), (v, y)), count) in self.rows(ranks).zip(pairs::at_or_below(&ranks[0], &ranks[1])) {
            let turned = if self.family.is_survival() { u + v - 1.0 } else { 0.0 };
            let model = match self.family {
                _ if is_independence => u * v,
                Family::Gaussian => binormal.below(x, y),
                Family::Student => bivariate::student_below(x, y, h, self.df as u32),
                Family::Frank => copula::frank_below(h, x, y),
                Family::Clayton { .. } => turned + copula::clayton_below(h, x, y),
                Family::Gumbel { .. } => turned + copula::gumbel_below(h, x, y),
            };
            let gap = f64::from(count) / size - model;
            (squares, largest) = (squares + gap * gap, gap.abs().max(largest));
        }
        [squares, size.sqrt() * largest]
    }

    /// How many of `count` samples from the copula, each with the data's ties and refitted, reach each `observed` distance.
    pub fn bootstrap(&self, parameter: f64, observed: [f64; 2], count: usize, stream: &mut Stream) -> [u64; 2] {
        let (sampler, size) = (Sampler::of_pair(self.copula(parameter)), self.sample.ranks[0].places.len());
        let blank = |ranks: &Ranks| Ranks { places: vec![0; size], distinct: Vec::new(), counts: ranks.counts.clone() };
        let mut ranks = self.sample.ranks.each_ref().map(blank);
        let (mut point, mut draws, mut reached) = (Vec::new(), [vec![(0.0, 0); size], vec![(0.0, 0); size]], [0; 2]);
        for _ in 0..count {
            for row in 0..size {
                sampler.draw_ranked(stream, &mut point);
                draws.iter_mut().zip(&point).for_each(|(margin, &value)| margin[row] = (value, row));
            }
            for (draws, Ranks { places, counts, .. }) in draws.iter_mut().zip(&mut ranks) {
                draws.arrange_by_number(|draw: &(f64, usize)| draw.0);
                let rising =
                    counts.iter().zip(0..).flat_map(|(&tied, place)| std::iter::repeat_n(place, tied as usize));
                draws.iter().zip(rising).for_each(|(draw, place)| places[draw.1] = place);
            }
            let refitted = self.family.parameter(correlation::kendall(&ranks[0], &ranks[1])).unwrap_or(parameter);
            for ((reached, distance), observed) in
                reached.iter_mut().zip(self.distances_of(&ranks, refitted)).zip(observed)
            {
                *reached += u64::from(distance >= observed - 1e-12);
            }
        }
        reached
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The sampler, the map from tau, the density and the distribution function are written apart, and must agree.
    #[test]
    fn every_family_is_recovered_from_its_own_draws() {
        let one_sided =
            [false, true].into_iter().flat_map(|survival| [Family::Clayton { survival }, Family::Gumbel { survival }]);
        for family in [Family::Gaussian, Family::Student, Family::Frank].into_iter().chain(one_sided) {
            for tau in [-0.94, -0.4, 0.05, 0.5, 0.94].into_iter().filter(|&tau| tau > 0.0 || !family.is_one_sided()) {
                let parameter = family.parameter(tau).unwrap();
                let (sampler, mut stream) =
                    (Sampler::of_pair(Copula { family, parameter, df: 5.0 }), Stream::new(3, 0));
                let (mut x, mut y, mut point) = (Vec::new(), Vec::new(), Vec::new());
                for _ in 0..5000 {
                    sampler.draw(&mut stream, &mut point);
                    x.push(point[0]);
                    y.push(point[1]);
                }
                let (sample, slack) = (Sample::of(&x, &y), 0.05 * (1.0 - tau * tau));
                let scored = sample.scored(family, 5.0);
                let [low, high] = [tau - slack, tau + slack].map(|tau| family.parameter(tau).unwrap());
                assert!((moments::mean(&x) - 0.5).abs() < 0.02 && (sample.tau - tau).abs() < slack, "{family:?} {tau}");
                assert!((low..high).contains(&scored.maximum().unwrap().0), "{family:?} {tau}");
                assert!(scored.distances(family.parameter(sample.tau).unwrap())[0] < 0.07, "{family:?} {tau}");
            }
        }
    }
}
