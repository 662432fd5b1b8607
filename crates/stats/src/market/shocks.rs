//! The standard shocks of the Derivatives Policy Group (1995).

use super::series::Transform;
use crate::data::moments;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Rate,
    Spread,
    Equity,
    Currency,
    Volatility,
}

#[derive(Clone, Copy, Debug)]
pub struct Factor {
    pub class: Option<Class>,
    pub maturity: Option<f64>,
    pub transform: Transform,
    pub last_level: f64,
}

/// The name, the class that moves, its move in basis points or as a fraction, and the change in the curve's slope.
const SHOCKS: [(&str, Class, f64, f64); 16] = [
    ("parallel_up", Class::Rate, 100.0, 0.0),
    ("parallel_down", Class::Rate, -100.0, 0.0),
    ("steepen", Class::Rate, 0.0, 25.0),
    ("flatten", Class::Rate, 0.0, -25.0),
    ("up_steepen", Class::Rate, 100.0, 25.0),
    ("up_flatten", Class::Rate, 100.0, -25.0),
    ("down_steepen", Class::Rate, -100.0, 25.0),
    ("down_flatten", Class::Rate, -100.0, -25.0),
    ("equity_up", Class::Equity, 0.1, 0.0),
    ("equity_down", Class::Equity, -0.1, 0.0),
    ("fx_up", Class::Currency, 0.06, 0.0),
    ("fx_down", Class::Currency, -0.06, 0.0),
    ("volatility_up", Class::Volatility, 0.2, 0.0),
    ("volatility_down", Class::Volatility, -0.2, 0.0),
    ("spread_up", Class::Spread, 20.0, 0.0),
    ("spread_down", Class::Spread, -20.0, 0.0),
];

/// The shortest and the longest maturity of the rates, if every rate has one and two differ.
pub fn curve_ends(factors: &[Factor]) -> Option<(f64, f64)> {
    let rates = factors.iter().filter(|factor| factor.class == Some(Class::Rate));
    let (shortest, longest) = moments::extremes(rates.map(|rate| rate.maturity).collect::<Option<Vec<f64>>>()?);
    (shortest < longest).then_some((shortest, longest))
}

/// The name of each shock that applies to these factors, and the change in each factor.
pub fn standard(factors: &[Factor], basis_point: f64) -> Vec<(&'static str, Vec<f64>)> {
    let ends = curve_ends(factors);
    let along_curve = |factor: &Factor| {
        ends.zip(factor.maturity).map_or(0.0, |((short, long), maturity)| (maturity - short) / (long - short) - 0.5)
    };
    let applies = |&(_, class, _, twist): &(&str, Class, f64, f64)| {
        factors.iter().any(|factor| factor.class == Some(class)) && (twist == 0.0 || ends.is_some())
    };
    let changes = |(name, class, size, twist): (&'static str, Class, f64, f64)| {
        let change = |factor: &Factor| {
            let (level, points) = (factor.last_level, (size + twist * along_curve(factor)) * basis_point);
            match (matches!(class, Class::Rate | Class::Spread), factor.transform) {
                _ if factor.class != Some(class) => 0.0,
                (true, Transform::None | Transform::Difference) => points,
                (true, transform) => transform.change(level, level + points),
                (false, Transform::None) => size,
                (false, transform) => transform.change(level, level * (1.0 + size)),
            }
        };
        (name, factors.iter().map(change).collect())
    };
    SHOCKS.into_iter().filter(applies).map(changes).collect()
}
