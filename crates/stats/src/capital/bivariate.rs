//! The bivariate normal and t distribution functions, to about 1e-15.

use std::f64::consts::{PI, TAU};

use crate::numerics::normal;

/// The positive nodes of the 12-point Gauss-Legendre rule, with their weights.
const RULE: [(f64, f64); 6] = [
    (0.125_233_408_511_468_9, 0.249_147_045_813_402_8),
    (0.367_831_498_998_180_2, 0.233_492_536_538_354_8),
    (0.587_317_954_286_617_4, 0.203_167_426_723_065_9),
    (0.769_902_674_194_304_7, 0.160_078_328_543_346_2),
    (0.904_117_256_370_474_9, 0.106_939_325_995_318_4),
    (0.981_560_634_246_719_3, 0.047_175_336_386_511_83),
];
/// Up to this correlation the rule integrates Plackett's formula to full precision.
const MODERATE: f64 = 0.7;

/// Two standard normal variables with a correlation strictly between −1 and 1.
pub(super) struct Binormal {
    correlation: f64,
    /// For each node, the sine of its angle and its weight.
    nodes: [(f64, f64); 12],
}

impl Binormal {
    pub(super) fn new(correlation: f64) -> Self {
        let integrated =
            if correlation.abs() > MODERATE { -((1.0 - correlation.abs()) / 2.0).sqrt() } else { correlation };
        let half = integrated.asin() / 2.0;
        let node = |index: usize| {
            let (offset, weight) = RULE[index / 2];
            ((half * if index.is_multiple_of(2) { 1.0 - offset } else { 1.0 + offset }).sin(), weight * half / TAU)
        };
        Self { correlation, nodes: std::array::from_fn(node) }
    }

    /// P(X ≤ x, Y ≤ y), for finite limits.
    pub(super) fn below(&self, x: f64, y: f64) -> f64 {
        match self.correlation {
            strong if strong > MODERATE => self.split(x, y),
            strong if strong < -MODERATE => normal::lower_tail(x) - self.split(x, -y),
            _ => self.integrated(x, y),
        }
    }

    /// On either side of X − Y = x − y only one limit binds, and each variable is weakly correlated with X − Y.
    fn split(&self, x: f64, y: f64) -> f64 {
        let gap = (x - y) / (2.0 * (1.0 - self.correlation.abs())).sqrt();
        self.integrated(x, -gap) + self.integrated(y, gap)
    }

    fn integrated(&self, x: f64, y: f64) -> f64 {
        let (product, squares) = (x * y, (x * x + y * y) / 2.0);
        let term = |&(sine, weight): &(f64, f64)| weight * ((sine * product - squares) / (1.0 - sine * sine)).exp();
        normal::lower_tail(x) * normal::lower_tail(y) + self.nodes.iter().map(term).sum::<f64>()
    }
}

/// P(X ≤ x, Y ≤ y) under the bivariate t with whole degrees of freedom, by Dunnett and Sobel's (1954) finite series.
pub(super) fn student_below(x: f64, y: f64, correlation: f64, df: u32) -> f64 {
    let (freedom, unexplained) = (f64::from(df), 1.0 - correlation * correlation);
    let start = if df.is_multiple_of(2) {
        unexplained.sqrt().atan2(-correlation) / TAU
    } else {
        let radius = (x * x + y * y - 2.0 * correlation * x * y + freedom * unexplained).sqrt();
        let (less, more, sum) = (x * y - freedom, x * y + correlation * freedom, x + y);
        let turn = (-freedom.sqrt() * (less * radius + sum * more)).atan2(less * more - freedom * sum * radius) / TAU;
        if turn < -1e-15 { turn + 1.0 } else { turn }
    };
    start + student_series(x, y, correlation, df) + student_series(y, x, correlation, df)
}

/// The terms in `own`. Each holds an incomplete beta function, which follows from the one before.
fn student_series(own: f64, other: f64, correlation: f64, df: u32) -> f64 {
    let (freedom, residual) = (f64::from(df), other - correlation * own);
    let scale = (1.0 - correlation * correlation) * (freedom + own * own);
    let (share, rest) = (residual * residual / (residual * residual + scale), scale / (residual * residual + scale));
    let stretch = 1.0 + own * own / freedom;
    let (mut factor, mut beta, mut step, mut order) = if df.is_multiple_of(2) {
        let beta = 2.0 * share.sqrt().atan2(rest.sqrt()) / PI;
        (own / (4.0 * (freedom * stretch).sqrt()), beta, 2.0 * (share * rest).sqrt() / PI, 1.0)
    } else {
        (own / (TAU * freedom.sqrt() * stretch), share.sqrt(), share.sqrt() * rest / 2.0, 2.0)
    };
    let mut sum = 0.0;
    for _ in 0..df / 2 {
        sum += factor * (1.0 + beta.copysign(residual));
        beta += step;
        step *= rest * (order + 1.0) / (order + 2.0);
        factor *= order / ((order + 1.0) * stretch);
        order += 2.0;
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::{quadrature, student};

    const LIMITS: [(f64, f64); 6] = [(0.0, 0.0), (-1.3, 0.4), (2.5, 2.4), (-3.5, -3.0), (4.0, -0.7), (1.0, -1.0)];
    const CORRELATIONS: [f64; 8] = [-0.996, -0.71, -0.3, 0.0, 0.5, 0.7, 0.9, 0.996];

    #[test]
    fn the_normal_equals_the_integral_of_its_conditional_law() {
        for ((x, y), r) in LIMITS.into_iter().flat_map(|limits| CORRELATIONS.map(|r| (limits, r))) {
            let slice = |t: f64| normal::density(t) * normal::lower_tail((y - r * t) / (1.0 - r * r).sqrt());
            let expected = quadrature::integrate(slice, -12.0, x, [y / r], 1e-13).unwrap();
            assert!((Binormal::new(r).below(x, y) - expected).abs() < 1e-14, "{x} {y} {r}");
        }
    }

    #[test]
    fn the_t_equals_the_integral_of_its_conditional_law() {
        for ((x, y), r) in LIMITS.into_iter().flat_map(|limits| CORRELATIONS.map(|r| (limits, r))) {
            for whole in [2, 3, 4, 9, 50] {
                let df = f64::from(whole);
                let slice = |angle: f64| {
                    let t = angle.tan();
                    let spread = ((1.0 - r * r) * (df + t * t) / (df + 1.0)).sqrt();
                    (1.0 + t * t) * student::density(t, df) * student::upper_tail((r * t - y) / spread, df + 1.0)
                };
                let expected = quadrature::integrate(slice, -PI / 2.0, x.atan(), [(y / r).atan()], 1e-11).unwrap();
                assert!((student_below(x, y, r, whole) - expected).abs() < 1e-11, "{x} {y} {r} {df}");
            }
        }
    }
}
