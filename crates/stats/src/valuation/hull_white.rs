//! The Hull-White model: the short rate is a deterministic part, which fits the curve, plus a factor x that starts at
//! 0.

use super::curve::Curve;
use crate::data::normality::polynomial;
use crate::numerics::random::Stream;

pub const A_RANGE: (f64, f64) = (0.001, 1.0);
pub const SIGMA_RANGE: (f64, f64) = (0.00001, 0.2);

#[derive(Clone, Copy, Debug)]
pub struct Model {
    pub a: f64,
    pub sigma: f64,
}

/// (1 − exp(−speed × time)) / speed.
pub fn decayed(speed: f64, time: f64) -> f64 {
    -libm::expm1(-speed * time) / speed
}

impl Model {
    /// The variance of x.
    pub fn variance(self, time: f64) -> f64 {
        self.sigma.powi(2) * decayed(2.0 * self.a, time)
    }

    /// The covariance of x with its integral.
    pub fn covariance(self, time: f64) -> f64 {
        (self.sigma * decayed(self.a, time)).powi(2) / 2.0
    }

    /// The variance of the integral of x.
    pub fn integral_variance(self, time: f64) -> f64 {
        // The closed form is the difference of nearly equal terms over a short time.
        const SERIES: [f64; 6] = [1.0 / 3.0, -0.25, 7.0 / 60.0, -1.0 / 24.0, 31.0 / 2520.0, -1.0 / 320.0];
        if self.a * time < 0.02 {
            return self.sigma.powi(2) * time.powi(3) * polynomial(self.a * time, &SERIES);
        }
        (self.sigma / self.a).powi(2) * (time - 2.0 * decayed(self.a, time) + decayed(2.0 * self.a, time))
    }

    pub fn mean_rate(self, curve: &Curve, time: f64) -> f64 {
        curve.forward(time) + self.covariance(time)
    }

    fn noise(self, length: f64) -> Noise {
        Noise {
            variance: self.variance(length),
            covariance: self.covariance(length),
            integral_variance: self.integral_variance(length),
        }
    }

    pub fn step(self, length: f64) -> Step {
        Step::new(self.a, length, self.noise(length))
    }

    /// The exact steps from 0 through these rising times.
    pub fn steps(self, times: &[f64]) -> Vec<Step> {
        [0.0].iter().chain(times).zip(times).map(|(from, to)| self.step(to - from)).collect()
    }

    pub fn at(self, curve: &Curve, time: f64) -> Moment {
        Moment::new(self.a, curve, time, self.noise(time))
    }
}

/// The model with a sigma that changes at given times.
#[derive(Clone, Debug)]
pub struct Parameters {
    pub a: f64,
    /// (until, sigma) in order of time. The last holds for ever.
    pub sigmas: Vec<(f64, f64)>,
}

impl Parameters {
    pub fn constant(a: f64, sigma: f64) -> Self {
        Self { a, sigmas: vec![(f64::INFINITY, sigma)] }
    }

    /// Each sigma that holds between two times, with the times from and to which it does.
    fn pieces(&self, from: f64, to: f64) -> impl Iterator<Item = (f64, f64, f64)> {
        let start = move |place: usize| place.checked_sub(1).map_or(from, |before| self.sigmas[before].0.max(from));
        let end = move |place: usize| if place + 1 == self.sigmas.len() { to } else { self.sigmas[place].0.min(to) };
        let pieces = (0..self.sigmas.len()).map(move |place| (self.sigmas[place].1, start(place), end(place)));
        pieces.filter(|&(_, start, end)| end > start)
    }

    /// The variance that x gains from one time to another.
    pub fn variance(&self, from: f64, to: f64) -> f64 {
        let gained = |(sigma, start, end): (f64, f64, f64)| {
            sigma * sigma * libm::exp(-2.0 * self.a * (to - end)) * decayed(2.0 * self.a, end - start)
        };
        self.pieces(from, to).map(gained).sum()
    }

    pub(super) fn noise(&self, from: f64, to: f64) -> Noise {
        let mut noise = Noise { variance: self.variance(from, to), covariance: 0.0, integral_variance: 0.0 };
        for (sigma, start, end) in self.pieces(from, to) {
            let model = Model { a: self.a, sigma };
            noise.covariance += model.covariance(to - start) - model.covariance(to - end);
            noise.integral_variance += model.integral_variance(to - start) - model.integral_variance(to - end);
        }
        noise
    }

    pub fn step(&self, from: f64, to: f64) -> Step {
        Step::new(self.a, to - from, self.noise(from, to))
    }

    pub fn at(&self, curve: &Curve, time: f64) -> Moment {
        Moment::new(self.a, curve, time, self.noise(0.0, time))
    }
}

/// The second moments of what x and its integral gain over some time.
#[derive(Clone, Copy)]
pub(super) struct Noise {
    variance: f64,
    covariance: f64,
    pub(super) integral_variance: f64,
}

/// An exact step of x and its integral.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub decay: f64,
    pub sd: f64,
    /// What the integral gains per unit of x at the start.
    pub carry: f64,
    /// What the integral gains per unit of the shock to x.
    pub load: f64,
    /// The rest of the integral's noise, which is independent of x.
    pub own_sd: f64,
}

impl Step {
    fn new(a: f64, length: f64, noise: Noise) -> Self {
        let sd = noise.variance.sqrt();
        let load = if sd > 0.0 { noise.covariance / sd } else { 0.0 };
        let own_sd = (noise.integral_variance - load * load).max(0.0).sqrt();
        Self { decay: (-a * length).exp(), sd, carry: decayed(a, length), load, own_sd }
    }

    /// From and to (x, its integral).
    pub fn take(&self, (x, integral): (f64, f64), stream: &mut Stream) -> (f64, f64) {
        let shock = stream.normal();
        (
            x * self.decay + self.sd * shock,
            integral + x * self.carry + self.load * shock + self.own_sd * stream.normal(),
        )
    }
}

/// What all paths share at one time.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    a: f64,
    pub time: f64,
    exponent: f64,
    drift: f64,
    pub variance: f64,
    covariance: f64,
}

impl Moment {
    fn new(a: f64, curve: &Curve, time: f64, Noise { variance, covariance, integral_variance }: Noise) -> Self {
        let exponent = curve.exponent(time);
        Self { a, time, exponent, drift: exponent + integral_variance / 2.0, variance, covariance }
    }

    /// A path's discount factor.
    pub fn discount(&self, integral: f64) -> f64 {
        (-self.drift - integral).exp()
    }

    /// As `discount` for many paths, but for rounding.
    pub(super) fn write_discounts(&self, integrals: &[f64], discounts: &mut [f64]) {
        crate::blocks::combine(discounts, integrals, integrals, |_, integrals, _| -self.drift - integrals);
        crate::numerics::exponential::exponentiate(discounts);
    }

    /// (level, b) such that a payment at `maturity`, worth `present_value` today, is worth level × exp(−b x) now.
    pub fn bond(&self, maturity: f64, present_value: f64) -> (f64, f64) {
        let b = decayed(self.a, maturity - self.time);
        (present_value * (self.exponent - b * self.covariance - b * b * self.variance / 2.0).exp(), b)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn a_piecewise_step_has_the_moments_of_its_integrals() {
        let parameters = Parameters { a: 0.3, sigmas: vec![(1.0, 0.02), (2.0, 0.005), (3.0, 0.01)] };
        let sigma = |time: f64| parameters.sigmas[(time as usize).min(2)].1;
        let integral = |weight: &dyn Fn(f64) -> f64| {
            let integrand = |time: f64| sigma(time).powi(2) * weight(4.5 - time);
            crate::numerics::quadrature::integrate(integrand, 0.5, 4.5, [1.0, 2.0], 1e-13).unwrap()
        };
        let noise = parameters.noise(0.5, 4.5);
        assert_close(noise.variance, integral(&|left| (-0.6 * left).exp()), 1e-11);
        assert_close(noise.covariance, integral(&|left| (-0.3 * left).exp() * decayed(0.3, left)), 1e-11);
        assert_close(noise.integral_variance, integral(&|left| decayed(0.3, left).powi(2)), 1e-11);
    }

    #[test]
    fn the_series_meets_the_closed_form() {
        let model = Model { a: 0.02, sigma: 0.01 };
        assert_close(model.integral_variance(1.0 - 1e-13), model.integral_variance(1.0 + 1e-13), 1e-10);
    }
}
