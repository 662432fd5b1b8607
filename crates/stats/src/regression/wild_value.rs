//! Finds one value that lies so far from the rest of its column that it is probably an error.

use super::scaling::Scaling;
use crate::data::moments::extremes;

/// Among fewer values, a wide gap is ordinary.
const LEAST_VALUES: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WildValue {
    pub row: usize,
    pub value: f64,
    /// The least and the greatest of the other values.
    pub rest: (f64, f64),
}

impl WildValue {
    /// A value is wild if it holds over half of the column's sum of squares about the mean, and lies further from the
    /// others than their range is wide. The only 1 among zeros is not: the others must vary.
    pub fn among(values: &[f64]) -> Option<Self> {
        if values.len() < LEAST_VALUES {
            return None;
        }
        let scaling = Scaling::of(values);
        if !scaling.is_dominated(values.len()) {
            return None;
        }
        let distance = |row: &usize| (values[*row] - scaling.centre).abs();
        let row = (0..values.len()).max_by(|left, right| distance(left).total_cmp(&distance(right)))?;
        let (least, greatest) = extremes(values[..row].iter().chain(&values[row + 1..]).copied());
        let (value, range) = (values[row], greatest - least);
        let is_wild = range > 0.0 && (value > greatest + range || value < least - range);
        is_wild.then_some(Self { row, value, rest: (least, greatest) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_last(value: f64) -> Vec<f64> {
        (0..20).map(f64::from).chain([value]).collect()
    }

    #[test]
    fn a_far_value_is_found_on_either_side_and_at_any_size() {
        for value in [-500.0, 500.0, 1e300] {
            assert_eq!(WildValue::among(&with_last(value)), Some(WildValue { row: 20, value, rest: (0.0, 19.0) }));
        }
    }

    #[test]
    fn a_long_tail_a_rare_flag_and_a_short_column_have_none() {
        let flag: Vec<f64> = (0..50).map(|row| f64::from(row == 3)).collect();
        for values in [with_last(37.0), flag, vec![1.0, 2.0, 900.0]] {
            assert_eq!(WildValue::among(&values), None);
        }
    }
}
