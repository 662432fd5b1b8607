//! The normal and Student's t as laws of loss, scaled to mean 0 and variance 1.

use std::f64::consts::FRAC_PI_2;

use rand_distr::ChiSquared;

use crate::numerics::random::Stream;
use crate::numerics::{normal, student};

/// Past this the t is the normal to seven digits, and its own formulas start to lose theirs.
const AS_GOOD_AS_NORMAL: f64 = 1e8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum UnitLaw {
    Normal,
    /// With more than 2 degrees of freedom.
    Student(f64),
}

fn unit_scale(df: f64) -> f64 {
    ((df - 2.0) / df).sqrt()
}

impl UnitLaw {
    pub fn student(df: f64) -> Self {
        if df > AS_GOOD_AS_NORMAL { Self::Normal } else { Self::Student(df) }
    }

    pub fn upper_tail(self, loss: f64) -> f64 {
        match self {
            Self::Normal => normal::upper_tail(loss),
            Self::Student(df) => student::upper_tail(loss / unit_scale(df), df),
        }
    }

    pub fn var(self, level: f64) -> f64 {
        match self {
            Self::Normal => normal::upper_quantile(1.0 - level),
            Self::Student(df) => unit_scale(df) * student::upper_quantile(1.0 - level, df),
        }
    }

    pub fn shortfall(self, level: f64) -> f64 {
        let tail_moment = match self {
            Self::Normal => normal::density(self.var(level)),
            Self::Student(df) => {
                let edge = self.var(level) / unit_scale(df);
                unit_scale(df) * student::density(edge, df) * (df + edge * edge) / (df - 1.0)
            }
        };
        tail_moment / (1.0 - level)
    }

    /// What a vector of normal draws is multiplied by to follow this law with the same covariance.
    pub fn draw_scale(self, stream: &mut Stream) -> f64 {
        match self {
            Self::Normal => 1.0,
            Self::Student(df) => ChiSquared::new(df).map_or(f64::NAN, |law| ((df - 2.0) / stream.draw(&law)).sqrt()),
        }
    }

    /// A loss, given that it exceeds the positive amount `edge`.
    ///
    /// Either law is one coordinate of a point with a uniform angle and a radius whose tail inverts in closed form.
    /// Drawing only radii beyond the edge leaves a good share of the points beyond it too.
    pub fn draw_beyond(self, edge: f64, stream: &mut Stream) -> f64 {
        loop {
            let surplus = match self {
                Self::Normal => 2.0 * stream.exponential(),
                Self::Student(df) => (df - 2.0 + edge * edge) * libm::expm1(2.0 * stream.exponential() / df),
            };
            let loss = (edge * edge + surplus).sqrt() * libm::cos(FRAC_PI_2 * stream.uniform());
            if loss > edge || loss.is_nan() {
                return loss;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::running::Running;

    #[test]
    fn draws_beyond_the_var_average_to_the_shortfall() {
        for law in [UnitLaw::Normal, UnitLaw::Student(4.0)] {
            let (edge, mut stream) = (law.var(0.975), Stream::new(1, 0));
            let draws: Running = (0..50_000).map(|_| law.draw_beyond(edge, &mut stream)).collect();
            assert!((draws.mean - law.shortfall(0.975)).abs() < 4.0 * draws.standard_error());
        }
    }
}
