//! Puts a characteristic's cells into bins and counts them. A row's `place` is the position of its bin, from 0.

use crate::blocks;
use crate::credit::grouping::{group_of, quantile_cuts};
use crate::credit::obligors::{Obligors, Tally};
use crate::data::moments::{has_nan, sum};
use crate::data::two_samples::Events;

/// The filled cells by rising value. Each tally's `defaults` counts the rows whose flag is 1.
pub fn tally_filled(values: &[f64], flags: Option<&[f64]>) -> Vec<Tally> {
    let tally = |values: &[f64], default: Option<&[f64]>| {
        Obligors { rows: values.len(), count: None, default, pd: None }.tally(values)
    };
    if !values.chunks(blocks::BLOCK).any(has_nan) {
        return tally(values, flags);
    }
    let where_filled = |cells: &[f64]| {
        let mut kept = Vec::with_capacity(cells.len());
        blocks::in_blocks(cells.len(), |rows| {
            kept.extend(rows.filter(|&row| !values[row].is_nan()).map(|row| cells[row]));
        });
        kept
    };
    tally(&where_filled(values), flags.map(where_filled).as_deref())
}

pub fn blank_share(values: &[f64]) -> f64 {
    blocks::fold(values, 0_usize, |blanks, value| blanks + usize::from(value.is_nan())) as f64 / values.len() as f64
}

/// The cells of these rows.
pub fn on_rows(values: &[f64], rows: &[usize]) -> Vec<f64> {
    blocks::tabulate(rows.len(), |index| values[rows[index]])
}

/// Each number's group between the cuts, and `blank` for NaN. A number equal to a cut is in the group below it.
pub fn places_between(cuts: &[f64], values: &[f64], blank: u32) -> Vec<u32> {
    blocks::tabulate(values.len(), |row| if values[row].is_nan() { blank } else { group_of(cuts, values[row]) as u32 })
}

/// Each code's entry in `place_of_code`, and `otherwise` for a code beyond it.
pub fn places_of_codes(codes: &[u32], place_of_code: &[u32], otherwise: u32) -> Vec<u32> {
    blocks::tabulate(codes.len(), |row| place_of_code.get(codes[row] as usize).copied().unwrap_or(otherwise))
}

/// The samples that a table's rows fall into, such as its periods.
#[derive(Clone, Copy)]
pub struct Samples<'a> {
    pub count: usize,
    /// Without it, every row is in the first.
    pub of_row: Option<&'a [u32]>,
}

impl Samples<'_> {
    pub const ONE: Self = Self { count: 1, of_row: None };

    /// Each sample's rows by bin, with those whose flag is 1 as the events. A place beyond the bins is left out.
    pub fn counts(self, places: &[u32], bins: usize, flags: Option<&[f64]>) -> Vec<Vec<Events>> {
        let mut counts = vec![vec![Events::default(); bins]; self.count];
        blocks::in_blocks(places.len(), |rows| {
            for row in rows {
                let sample = self.of_row.map_or(0, |samples| samples[row] as usize);
                if let Some(count) = counts[sample].get_mut(places[row] as usize) {
                    count.size += 1.0;
                    count.events += flags.map_or(0.0, |flags| flags[row]);
                }
            }
        });
        counts
    }
}

/// Those cuts between quantile groups that leave default rates which only rise, or only fall, whichever fits better.
pub fn monotone_cuts(tallies: &[Tally], groups: u64) -> Vec<f64> {
    let cuts = quantile_cuts(tallies, groups);
    let mut fine = vec![Events::default(); cuts.len() + 1];
    let mut group = 0;
    blocks::for_each(tallies, |tally| {
        group += usize::from(cuts.get(group).is_some_and(|&cut| cut < tally.value));
        fine[group].size += tally.obligors;
        fine[group].events += tally.defaults;
    });
    let (rising, falling) = (isotonic_runs(&fine, 1.0), isotonic_runs(&fine, -1.0));
    // The squared error is a constant less this sum. A difference that is only rounding is a tie.
    let explained = |runs: &[Run]| sum(runs.iter().map(|run| run.counts.events.powi(2) / run.counts.size));
    let best = if explained(&falling) > explained(&rising) * (1.0 + 1e-13) { falling } else { rising };
    best.iter().filter_map(|run| cuts.get(run.last_group).copied()).collect()
}

/// Neighbouring groups that share one fitted rate.
struct Run {
    counts: Events,
    last_group: usize,
}

/// Pools adjacent violators until the rates, times `sign`, strictly rise.
fn isotonic_runs(groups: &[Events], sign: f64) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    for (last_group, mut counts) in groups.iter().copied().enumerate() {
        while let Some(before) =
            runs.pop_if(|run| sign * (run.counts.events * counts.size - counts.events * run.counts.size) >= 0.0)
        {
            counts.size += before.counts.size;
            counts.events += before.counts.events;
        }
        runs.push(Run { counts, last_group });
    }
    runs
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cuts_for(defaults: &[f64]) -> Vec<f64> {
        let tally = |(&defaults, value): (&f64, u8)| Tally { value: value.into(), obligors: 10.0, defaults };
        monotone_cuts(&defaults.iter().zip(1..).map(tally).collect::<Vec<_>>(), defaults.len() as u64)
    }

    #[test]
    fn groups_that_break_the_trend_or_tie_are_merged() {
        assert_eq!(cuts_for(&[1.0, 4.0, 2.0, 6.0, 6.0]), [1.0, 3.0]);
        assert_eq!(cuts_for(&[8.0, 3.0, 5.0, 1.0]), [1.0, 3.0]);
    }

    #[test]
    fn a_symmetric_hump_is_taken_as_rising() {
        assert_eq!(cuts_for(&[1.0, 5.0, 1.0]), [1.0]);
    }

    #[test]
    fn blanks_leave_the_tally_with_their_flags() {
        let tallies = tally_filled(&[2.0, f64::NAN, 2.0], Some(&[0.0, 1.0, 1.0]));
        assert_eq!(tallies, [Tally { value: 2.0, obligors: 2.0, defaults: 1.0 }]);
        assert!(monotone_cuts(&tally_filled(&[f64::NAN], None), 10).is_empty());
    }
}
