//! Bins for comparing a number's distribution with a base. A common value has a bin of its own, because quantile groups
//! would merge it with its neighbours and so hide a move between them.

use super::grouping;
use super::obligors::Tally;

/// In order, the bins are the common values, the quantile groups of all other numbers, and the blanks.
pub struct NumberBins {
    /// Rising.
    pub common: Vec<f64>,
    /// Between the quantile groups. A number equal to a cut is in the group below it.
    pub cuts: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NumberBin {
    /// Its place among the common values.
    Common(usize),
    /// Its place among the quantile groups.
    Group(usize),
    Missing,
}

impl NumberBins {
    /// `base` tallies the filled cells by rising value. A value is common if it would fill one of `groups` groups.
    pub fn new(base: &[Tally], groups: u64) -> Self {
        let size = |tallies: &[Tally]| tallies.iter().map(|tally| tally.obligors as u128).sum::<u128>();
        let filled = size(base);
        let (common, others): (Vec<Tally>, Vec<Tally>) =
            base.iter().partition(|tally| tally.obligors as u128 * u128::from(groups) >= filled);
        let other_groups = (u128::from(groups) * size(&others)).div_ceil(filled.max(1)).max(1);
        Self {
            common: common.iter().map(|tally| tally.value).collect(),
            cuts: grouping::quantile_cuts(&others, other_groups as u64),
        }
    }

    pub fn count(&self) -> usize {
        self.common.len() + self.cuts.len() + 2
    }

    /// The place of a number's bin. A blank is NaN.
    pub fn place_of(&self, value: f64) -> usize {
        if value.is_nan() {
            return self.count() - 1;
        }
        let nearest = grouping::group_of(&self.common, value);
        if self.common.get(nearest) == Some(&value) {
            nearest
        } else {
            self.common.len() + grouping::group_of(&self.cuts, value)
        }
    }

    pub fn bin(&self, place: usize) -> NumberBin {
        match place.checked_sub(self.common.len()) {
            None => NumberBin::Common(place),
            Some(group) if group <= self.cuts.len() => NumberBin::Group(group),
            Some(_) => NumberBin::Missing,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_common_value_is_taken_out_and_the_rest_share_the_remaining_groups() {
        let tally =
            |value: u8| Tally { value: value.into(), obligors: if value == 3 { 6.0 } else { 1.0 }, defaults: 0.0 };
        let bins = NumberBins::new(&(1..=7).map(tally).collect::<Vec<_>>(), 4);
        assert_eq!((&bins.common[..], &bins.cuts[..]), (&[3.0][..], &[4.0][..]));
        assert_eq!(
            [3.0, 2.5, 4.0, 99.0, f64::NAN].map(|value| bins.bin(bins.place_of(value))),
            [NumberBin::Common(0), NumberBin::Group(0), NumberBin::Group(0), NumberBin::Group(1), NumberBin::Missing]
        );
    }

    #[test]
    fn a_base_of_blanks_has_one_group_for_all_numbers() {
        let bins = NumberBins::new(&[], 10);
        assert_eq!([-1.0, 1.0, f64::NAN].map(|value| bins.place_of(value)), [0, 0, 1]);
    }
}
