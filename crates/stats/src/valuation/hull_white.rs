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

    pub fn step(self, length: f64) -> Step {
        let sd = self.variance(length).sqrt();
        let load = if sd > 0.0 { self.covariance(length) / sd } else { 0.0 };
        let own_sd = (self.integral_variance(length) - load * load).max(0.0).sqrt();
        Step { decay: (-self.a * length).exp(), sd, carry: decayed(self.a, length), load, own_sd }
    }

    /// The exact steps from 0 through these rising times.
    pub fn steps(self, times: &[f64]) -> Vec<Step> {
        [0.0].iter().chain(times).zip(times).map(|(from, to)| self.step(to - from)).collect()
    }

    pub fn at(self, curve: &Curve, time: f64) -> Moment {
        let exponent = curve.exponent(time);
        let drift = exponent + self.integral_variance(time) / 2.0;
        Moment { a: self.a, time, exponent, drift, variance: self.variance(time), covariance: self.covariance(time) }
    }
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
    fn the_series_meets_the_closed_form() {
        let model = Model { a: 0.02, sigma: 0.01 };
        assert_close(model.integral_variance(1.0 - 1e-13), model.integral_variance(1.0 + 1e-13), 1e-10);
    }
}
