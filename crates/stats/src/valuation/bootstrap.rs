//! The curve that reprices a set of quotes.

use super::curve::{Curve, Interpolation, bump};
use super::dates::Day;
use super::schedule::Schedule;
use crate::numerics::least_squares::Qr;
use crate::numerics::roots;

const TOLERANCE: f64 = 1e-12;

/// What a rate is quoted on. A deposit is a swap with one period, and a zero rate has no period.
#[derive(Clone, Debug)]
pub struct Instrument {
    pub times: Vec<f64>,
    pub fractions: Vec<f64>,
}

impl Instrument {
    pub fn new(schedule: &Schedule, today: Day) -> Self {
        Self { times: schedule.times(today), fractions: schedule.fractions.clone() }
    }

    pub fn end(&self) -> f64 {
        self.times.last().copied().unwrap_or(f64::NAN)
    }

    pub fn annuity(&self, curve: &Curve) -> f64 {
        self.fractions.iter().zip(&self.times[1..]).map(|(fraction, &time)| fraction * curve.discount(time)).sum()
    }

    /// The par rate, or the continuous zero rate.
    pub fn rate(&self, curve: &Curve) -> f64 {
        if self.fractions.is_empty() {
            return curve.zero_rate(self.end());
        }
        let (first, last) = (curve.exponent(self.times[0]), curve.exponent(self.end()));
        -libm::exp(-first) * libm::expm1(first - last) / self.annuity(curve)
    }
}

/// The instruments end at rising times. The error is the position of the quote that fits worst.
pub fn fit(instruments: &[Instrument], quotes: &[f64], interpolation: Interpolation) -> Result<Curve, usize> {
    let times = instruments.iter().map(Instrument::end).collect();
    fit_implied(times, quotes, &|place, curve| instruments[place].rate(curve), interpolation)
}

/// As `fit`, with pillars at `times`. `implied` gives the rate of the quote at a position, on a trial curve.
pub(super) fn fit_implied(
    times: Vec<f64>,
    quotes: &[f64],
    implied: &dyn Fn(usize, &Curve) -> f64,
    interpolation: Interpolation,
) -> Result<Curve, usize> {
    let problem = Problem { implied, quotes, times, interpolation };
    let mut rates = problem.newton(quotes.to_vec());
    if largest(&problem.errors(&rates)).1 > TOLERANCE {
        rates = problem.newton(problem.sweeps(quotes.to_vec())?);
    }
    let curve = problem.curve(&rates);
    match largest(&problem.errors(&rates)) {
        (worst, error) if error > TOLERANCE => Err(worst),
        _ => curve.unfit_node().map_or(Ok(curve), Err),
    }
}

/// The position and size of the largest error. NaN counts as infinite.
fn largest(errors: &[f64]) -> (usize, f64) {
    let sizes = errors.iter().map(|error| if error.is_nan() { f64::INFINITY } else { error.abs() });
    sizes.enumerate().fold((0, 0.0), |worst, next| if next.1 > worst.1 { next } else { worst })
}

struct Problem<'a> {
    implied: &'a dyn Fn(usize, &Curve) -> f64,
    quotes: &'a [f64],
    times: Vec<f64>,
    interpolation: Interpolation,
}

impl Problem<'_> {
    fn curve(&self, rates: &[f64]) -> Curve {
        Curve::new(&self.times, rates, self.interpolation)
    }

    fn errors(&self, rates: &[f64]) -> Vec<f64> {
        let curve = self.curve(rates);
        self.quotes.iter().enumerate().map(|(place, quote)| (self.implied)(place, &curve) - quote).collect()
    }

    /// Goes on while it gains. The slopes are measured anew only when the old ones stop gaining fast.
    fn newton(&self, mut rates: Vec<f64>) -> Vec<f64> {
        const NUDGE: f64 = 1e-8;
        let (mut errors, mut kept) = (self.errors(&rates), None);
        for _ in 0..100 {
            let size = largest(&errors).1;
            if size < 1e-15 || size.is_infinite() {
                break;
            }
            let column = |node| {
                let moved = self.errors(&bump(&rates, Some(node), NUDGE));
                moved.iter().zip(&errors).map(|(moved, error)| (moved - error) / NUDGE).collect()
            };
            let is_fresh = kept.is_none();
            let slopes: Qr = kept.take().unwrap_or_else(|| Qr::new((0..rates.len()).map(column)));
            if slopes.rank() < rates.len() {
                break;
            }
            let step = slopes.fit(&errors).coefficients;
            let better = (0..if is_fresh { 20 } else { 1 }).find_map(|halvings| {
                let trial: Vec<f64> =
                    rates.iter().zip(&step).map(|(rate, step)| rate - step * 0.5_f64.powi(halvings)).collect();
                let errors = self.errors(&trial);
                (largest(&errors).1 < size).then_some((trial, errors))
            });
            match better {
                Some(found) => (rates, errors) = found,
                None if is_fresh || size < TOLERANCE => break,
                None => continue,
            }
            kept = (largest(&errors).1 < (size / 10.0).max(TOLERANCE)).then_some(slopes);
        }
        rates
    }

    /// Solves for one pillar at a time, which gets past the kinks at which Newton's method can stall.
    fn sweeps(&self, mut rates: Vec<f64>) -> Result<Vec<f64>, usize> {
        for sweep in 0..40 {
            for node in 0..self.quotes.len() {
                // The first sweep leaves out the later pillars, of which nothing is known yet.
                let known = if sweep == 0 { node + 1 } else { rates.len() };
                let guess = rates[node].clamp(-0.1, 1.0);
                let error = |rate| {
                    rates[node] = rate;
                    (self.implied)(node, &Curve::new(&self.times[..known], &rates[..known], self.interpolation))
                        - self.quotes[node]
                };
                rates[node] = roots::of_rising(error, guess, 0.001).map_err(|_| node)?;
            }
            if largest(&self.errors(&rates)).1 < TOLERANCE / 100.0 {
                break;
            }
        }
        Ok(rates)
    }
}
