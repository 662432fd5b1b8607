//! Puts an estimate, its adjustment and its margins of conservatism together.

use crate::data::moments;
use crate::data::sorting::Arrange;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    Sum,
    RootSumOfSquares,
}

impl Rule {
    pub fn combine(self, items: impl IntoIterator<Item = f64>) -> f64 {
        match self {
            Self::Sum => moments::sum(items),
            Self::RootSumOfSquares => items.into_iter().fold(0.0, f64::hypot),
        }
    }
}

/// One grade's way from its estimate to its final parameter.
#[derive(Clone, Copy, Debug)]
pub struct Aggregate {
    pub estimate: f64,
    pub adjustment: f64,
    pub best_estimate: f64,
    /// A, B and C.
    pub categories: [f64; 3],
    pub summed: f64,
    pub root_sum_of_squares: f64,
    pub margin: f64,
    pub final_value: f64,
}

/// The estimate plus its adjustment. Where they cancel but for rounding, exactly 0.
pub fn best_estimate(estimate: f64, adjustment: f64) -> f64 {
    let best = estimate + adjustment;
    if best.abs() <= 4.0 * f64::EPSILON * estimate.abs() { 0.0 } else { best }
}

impl Aggregate {
    pub fn new(estimate: f64, adjustment: f64, categories: [f64; 3], across: Rule, floor: f64, cap: f64) -> Self {
        let (best_estimate, margin) = (best_estimate(estimate, adjustment), across.combine(categories));
        Self {
            estimate,
            adjustment,
            best_estimate,
            categories,
            summed: Rule::Sum.combine(categories),
            root_sum_of_squares: Rule::RootSumOfSquares.combine(categories),
            margin,
            final_value: (best_estimate + margin).max(floor).min(cap),
        }
    }

    /// The mean of each figure over the grades.
    pub fn mean(grades: &[Self], weights: &[f64]) -> Self {
        let mean = |figure: &dyn Fn(&Self) -> f64| {
            moments::weighted_mean(grades.iter().map(figure).zip(weights.iter().copied()))
        };
        Self {
            estimate: mean(&|grade| grade.estimate),
            adjustment: mean(&|grade| grade.adjustment),
            best_estimate: mean(&|grade| grade.best_estimate),
            categories: [0, 1, 2].map(|category| mean(&|grade| grade.categories[category])),
            summed: mean(&|grade| grade.summed),
            root_sum_of_squares: mean(&|grade| grade.root_sum_of_squares),
            margin: mean(&|grade| grade.margin),
            final_value: mean(&|grade| grade.final_value),
        }
    }

    pub fn relative_margin(&self) -> f64 {
        moments::ratio(self.margin, self.best_estimate)
    }

    /// What the floor adds, or the cap takes away.
    pub fn limit_effect(&self) -> f64 {
        self.final_value - (self.best_estimate + self.margin)
    }
}

/// The positions of two grades of which the first has the lower best estimate and the higher final parameter.
pub fn rank_reversal(grades: &[Aggregate]) -> Option<(usize, usize)> {
    const ROUNDING: f64 = 1e-12;
    let mut rising: Vec<(usize, &Aggregate)> = grades.iter().enumerate().collect();
    rising.arrange_by(|left, right| left.1.best_estimate.total_cmp(&right.1.best_estimate));

    let (mut lower, mut highest) = (rising.iter().peekable(), None::<(usize, f64)>);
    rising.iter().find_map(|&(position, grade)| {
        while let Some(&(place, other)) = lower.next_if(|other| grade.best_estimate - other.1.best_estimate > ROUNDING)
        {
            if highest.is_none_or(|(_, value)| other.final_value > value) {
                highest = Some((place, other.final_value));
            }
        }
        highest.filter(|(_, value)| value - grade.final_value > ROUNDING).map(|(place, _)| (place, position))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn reversal(pairs: &[(f64, f64)]) -> Option<(usize, usize)> {
        let grade = |&(best, margin): &(f64, f64)| Aggregate::new(best, 0.0, [0.0, 0.0, margin], Rule::Sum, 0.0, 99.0);
        rank_reversal(&pairs.iter().map(grade).collect::<Vec<_>>())
    }

    #[test]
    fn a_reversal_needs_a_gap_in_both_figures() {
        assert_eq!(reversal(&[(1.0, 5.0), (1.0, 0.0), (2.0, 4.0)]), None);
        assert_eq!(reversal(&[(3.0, 0.0), (1.0, 2.5), (1.0, 0.0), (2.0, 2.0)]), Some((3, 0)));
    }
}
