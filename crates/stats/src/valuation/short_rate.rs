//! Three rival models of the short rate: their prices of swaptions, and the parameters that fit the market's.

use serde::{Deserialize, Serialize};

use super::bond_option::BondOption;
use super::curve::Curve;
use super::hull_white::{self, Parameters};
use super::lattice::{Lattice, RateShape};
use super::two_factor::TwoFactor;
use crate::Result;
use crate::numerics::descent;

pub const LOGNORMAL_SIGMA_RANGE: (f64, f64) = (0.01, 1.5);
pub const TWO_FACTOR_SPEED_RANGE: (f64, f64) = (0.001, 3.0);
pub const RHO_RANGE: (f64, f64) = (-0.99, 0.99);

/// A model's parameters are the first so many of these.
pub const PARAMETER_NAMES: [&str; 5] = ["a", "sigma", "b", "eta", "rho"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    HullWhite,
    BlackKarasinski,
    TwoFactor,
}

impl Family {
    /// Of each parameter.
    pub fn ranges(self) -> &'static [(f64, f64)] {
        use hull_white::{A_RANGE, SIGMA_RANGE};
        match self {
            Self::HullWhite => &[A_RANGE, SIGMA_RANGE],
            Self::BlackKarasinski => &[A_RANGE, LOGNORMAL_SIGMA_RANGE],
            Self::TwoFactor => &[TWO_FACTOR_SPEED_RANGE, SIGMA_RANGE, TWO_FACTOR_SPEED_RANGE, SIGMA_RANGE, RHO_RANGE],
        }
    }

    /// Where searches for the best fit start. The two-factor model has several valleys.
    pub fn starts(self) -> &'static [&'static [f64]] {
        match self {
            Self::HullWhite => &[&[0.05, 0.01], &[0.5, 0.03]],
            Self::BlackKarasinski => &[&[0.05, 0.25]],
            Self::TwoFactor => &[
                &[0.6, 0.012, 0.04, 0.01, -0.7],
                &[2.0, 0.01, 0.02, 0.008, 0.2],
                &[0.25, 0.025, 0.08, 0.02, -0.9],
                &[0.03, 0.01, 0.8, 0.012, -0.5],
            ],
        }
    }
}

#[derive(Clone, Copy)]
pub struct Model<'a> {
    pub family: Family,
    /// As many as the family has.
    pub parameters: &'a [f64],
    pub curve: &'a Curve,
}

impl Model<'_> {
    fn factors(self) -> TwoFactor {
        match *self.parameters {
            [a, sigma, b, eta, rho] => TwoFactor { a, sigma, b, eta, rho },
            _ => TwoFactor::without_y(self.parameters[0], self.parameters[1]),
        }
    }

    fn lattice(self, options: &[&BondOption]) -> Lattice {
        let shape = if self.family == Family::BlackKarasinski { RateShape::Lognormal } else { RateShape::Normal };
        Lattice::new(self.factors(), shape, options)
    }

    fn formula(self, option: &BondOption) -> Option<Result<f64>> {
        let factors = self.factors();
        match self.family {
            _ if option.exercises.len() > 1 => None,
            Family::HullWhite => Some(option.european(&Parameters::constant(factors.a, factors.sigma))),
            Family::TwoFactor => Some(factors.european(option)),
            Family::BlackKarasinski => None,
        }
    }

    /// The size of the lattice that the option needs; 0 if there is a formula.
    pub fn nodes(self, option: &BondOption) -> f64 {
        let has_formula = option.exercises.len() == 1 && self.family != Family::BlackKarasinski;
        if has_formula { 0.0 } else { self.lattice(&[option]).nodes() }
    }

    pub fn price(self, option: &BondOption) -> Result<f64> {
        self.formula(option).unwrap_or_else(|| Ok(self.lattice(&[option]).fitted(self.curve).price(option)))
    }

    /// Of European options, which share one lattice if they need any. A price that cannot be found is NaN.
    pub fn european_prices(self, options: &[&BondOption]) -> Vec<f64> {
        if self.family == Family::BlackKarasinski {
            let lattice = self.lattice(options).fitted(self.curve);
            return options.iter().map(|option| lattice.price(option)).collect();
        }
        options.iter().map(|option| self.price(option).unwrap_or(f64::NAN)).collect()
    }
}

/// European swaptions with their market prices.
pub struct Market<'a> {
    pub curve: &'a Curve,
    pub options: Vec<&'a BondOption>,
    pub prices: Vec<f64>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Fit {
    pub parameters: Vec<f64>,
    /// The sum of the squared relative errors. It is infinite if no price could be found.
    pub squares: f64,
}

impl Market<'_> {
    /// The best fit that a search from `start` reaches. The parameters that are `given` are held.
    pub fn fit(&self, family: Family, given: &[Option<f64>], start: &[f64]) -> Fit {
        let free: Vec<usize> = (0..given.len()).filter(|&place| given[place].is_none()).collect();
        let ranges = family.ranges();
        // Speeds and volatilities are sought as logarithms.
        let is_positive = |place: usize| ranges[place].0 > 0.0;
        let sought = |place: usize, value: f64| if is_positive(place) { libm::log(value) } else { value };
        let parameters_at = |point: &[f64]| {
            let mut parameters: Vec<f64> = given.iter().map(|value| value.unwrap_or(f64::NAN)).collect();
            for (&place, &value) in free.iter().zip(point) {
                let value = if is_positive(place) { libm::exp(value) } else { value };
                parameters[place] = value.clamp(ranges[place].0, ranges[place].1);
            }
            parameters
        };
        let errors = |point: &[f64]| {
            let model = Model { family, parameters: &parameters_at(point), curve: self.curve };
            model
                .european_prices(&self.options)
                .iter()
                .zip(&self.prices)
                .map(|(ours, market)| ours / market - 1.0)
                .collect()
        };
        let bounds: Vec<(f64, f64)> =
            free.iter().map(|&place| (sought(place, ranges[place].0), sought(place, ranges[place].1))).collect();
        // A lattice's price has small steps of its own, which a longer nudge looks past. Along a flat valley, the last
        // digits of the fit take most of the time and settle nothing.
        let (nudge, tolerance) = match family {
            Family::BlackKarasinski => (2e-3, 1e-6),
            _ if free.len() > 2 => (1e-5, 1e-4),
            _ => (1e-6, 1e-12),
        };
        let start = free.iter().map(|&place| sought(place, start[place])).collect();
        let (point, squares) = descent::least_squares(&errors, start, &bounds, nudge, tolerance);
        Fit { parameters: parameters_at(&point), squares }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;
    use crate::valuation::bond_option::{Flow, bond_flows};
    use crate::valuation::bootstrap::Instrument;
    use crate::valuation::curve::Interpolation;

    fn curve() -> Curve {
        Curve::new(&[1.0, 5.0, 30.0], &[0.025, 0.03, 0.035], Interpolation::LogLinear)
    }

    /// Yearly, and struck so far above the par rate.
    fn payer(expiry: f64, years: usize, moneyness: f64, curve: &Curve) -> BondOption {
        let times: Vec<f64> = (0..=years).map(|year| expiry + year as f64).collect();
        let swap = Instrument { times, fractions: vec![1.0; years] };
        let flows = bond_flows(&swap, swap.rate(curve) + moneyness, curve);
        BondOption { sign: -1.0, exercises: vec![Flow::new(expiry, 1.0, curve)], flows }
    }

    #[test]
    fn the_lattice_meets_the_formulas_at_every_expiry_and_strike() {
        let curve = curve();
        let models: [(Family, &[f64]); 7] = [
            (Family::HullWhite, &[0.001, 0.012]),
            (Family::HullWhite, &[1.0, 0.04]),
            (Family::TwoFactor, &[0.5, 0.009, 0.05, 0.0115, -0.6]),
            (Family::TwoFactor, &[0.3, 0.03, 0.1, 0.025, -0.99]),
            (Family::TwoFactor, &[3.0, 0.03, 0.01, 0.006, 0.99]),
            (Family::TwoFactor, &[0.05, 0.01, 0.7, 0.00001, 0.0]),
            (Family::TwoFactor, &[0.05, 0.00001, 0.05, 0.01, -0.3]),
        ];
        for (family, parameters) in models {
            let model = Model { family, parameters, curve: &curve };
            for (expiry, years, moneyness) in [(0.02, 1, 0.0), (0.25, 5, 0.004), (1.0, 2, -0.005), (5.0, 3, 0.015)] {
                let option = payer(expiry, years, moneyness, &curve);
                let (exact, found) =
                    (model.price(&option).unwrap(), model.lattice(&[&option]).fitted(&curve).price(&option));
                assert!(
                    (found - exact).abs() < 0.002 * exact + 2e-6,
                    "{parameters:?} at {expiry}: {found} and {exact}"
                );
            }
        }
    }

    #[test]
    fn two_factors_with_one_speed_are_hull_white() {
        let (curve, rho) = (curve(), -0.95);
        let option = payer(3.0, 10, 0.005, &curve);
        let sigma = f64::sqrt(0.02 * 0.02 + 0.015 * 0.015 + 2.0 * rho * 0.02 * 0.015);
        let two = TwoFactor { a: 0.1, sigma: 0.02, b: 0.1, eta: 0.015, rho }.european(&option).unwrap();
        assert_close(two, option.european(&Parameters::constant(0.1, sigma)).unwrap(), 1e-9);
    }

    #[test]
    fn each_model_finds_the_parameters_that_made_the_prices() {
        let curve = curve();
        let options = [(0.5, 2), (1.0, 10), (2.0, 5), (5.0, 2), (5.0, 10)]
            .map(|(expiry, years)| payer(expiry, years, 0.0, &curve));
        for (family, truth) in [(Family::HullWhite, [0.12, 0.007]), (Family::BlackKarasinski, [0.15, 0.4])] {
            let model = Model { family, parameters: &truth, curve: &curve };
            let prices = options.iter().map(|option| model.price(option).unwrap()).collect();
            let market = Market { curve: &curve, options: options.iter().collect(), prices };
            let fit = market.fit(family, &[None, None], family.starts()[0]);
            assert_close(fit.parameters[0], truth[0], 5e-3);
            assert_close(fit.parameters[1], truth[1], 5e-3);
        }
    }
}
