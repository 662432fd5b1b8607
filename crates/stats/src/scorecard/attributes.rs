//! A documented scorecard: which attribute a number falls in, and the score that the attributes add up to.

use crate::blocks;

/// In place of an attribute, for a cell that falls in none.
pub const UNMATCHED: u32 = u32::MAX;

/// Which end of a range belongs to it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Closed {
    Low,
    High,
}

/// An open end is infinite.
#[derive(Clone, Copy, Debug)]
pub struct Range {
    pub low: f64,
    pub high: f64,
    pub attribute: u32,
}

/// The attributes of a numeric characteristic, in the order in which they are tried.
pub struct NumberAttributes {
    /// Single values, rising, each with its attribute.
    pub values: Vec<(f64, u32)>,
    /// Rising, and without overlap.
    pub ranges: Vec<Range>,
    pub closed: Closed,
    /// For any other number.
    pub other: u32,
    pub blank: u32,
}

impl NumberAttributes {
    pub fn of_each(&self, cells: &[f64]) -> Vec<u32> {
        blocks::tabulate(cells.len(), |row| self.of(cells[row]))
    }

    fn of(&self, cell: f64) -> u32 {
        if cell.is_nan() {
            return self.blank;
        }
        let nearest = self.values.get(self.values.partition_point(|&(value, _)| value < cell));
        if let Some(&(_, attribute)) = nearest.filter(|(value, _)| *value == cell) {
            return attribute;
        }
        let is_past = |limit: f64| if self.closed == Closed::Low { cell >= limit } else { cell > limit };
        match self.ranges.get(self.ranges.partition_point(|range| is_past(range.high))) {
            Some(range) if is_past(range.low) => range.attribute,
            _ => self.other,
        }
    }
}

/// What an attribute adds to the score: its points, and its coefficient times the cell's number.
#[derive(Clone, Copy, Debug)]
pub struct Weight {
    pub points: f64,
    pub coefficient: f64,
}

/// Adds one characteristic to each row's sum, which becomes NaN where no attribute matched.
pub fn add_to_sums(sums: &mut [f64], attributes: &[u32], weights: &[Weight], numbers: Option<&[f64]>) {
    blocks::in_blocks(sums.len(), |rows| {
        for row in rows {
            let number = numbers.map(|numbers| numbers[row]).filter(|number| !number.is_nan()).unwrap_or(0.0);
            let weight = weights.get(attributes[row] as usize);
            sums[row] += weight.map_or(f64::NAN, |weight| weight.points + weight.coefficient * number);
        }
    });
}

/// Half a unit in the last decimal place that the scores use, up to the sixth. Blanks are passed over.
pub fn rounding_tolerance(scores: &[f64]) -> f64 {
    let is_enough = |&decimals: &i32| {
        let scaled = scores.iter().map(|score| score * 10_f64.powi(decimals)).filter(|scaled| !scaled.is_nan());
        scaled.into_iter().all(|scaled| (scaled - scaled.round()).abs() <= 1e-6)
    };
    0.5 / 10_f64.powi((0..6).find(is_enough).unwrap_or(6))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_single_value_goes_before_its_range_and_a_limit_to_the_closed_side() {
        let ranges = vec![
            Range { low: f64::NEG_INFINITY, high: 10.0, attribute: 0 },
            Range { low: 10.0, high: 20.0, attribute: 1 },
            Range { low: 30.0, high: f64::INFINITY, attribute: 2 },
        ];
        let mut card = NumberAttributes { values: vec![(0.0, 3)], ranges, closed: Closed::Low, other: 4, blank: 5 };
        let cells = [-0.0, 1.0, 10.0, 20.0, 25.0, 30.0, f64::NAN];
        assert_eq!(card.of_each(&cells), [3, 0, 1, 4, 4, 2, 5]);
        card.closed = Closed::High;
        assert_eq!(card.of_each(&cells), [3, 0, 0, 1, 4, 4, 5]);
    }

    #[test]
    fn the_tolerance_follows_the_decimals_in_use() {
        assert_eq!(rounding_tolerance(&[512.0, f64::NAN]), 0.5);
        assert_eq!(rounding_tolerance(&[0.1, 0.27]), 0.005);
        assert_eq!(rounding_tolerance(&[1.0 / 3.0]), 5e-7);
    }
}
