//! What a segment's defaults and ranking would be if the PDs were as right there as anywhere.

use crate::blocks;
use crate::credit::grouping::{group_of, quantile_cuts};
use crate::credit::obligors::{Obligors, Tally};
use crate::credit::ranking::Ranking;

const PD_GROUPS: u64 = 10;

/// Each row's part of the defaults that occurred, if those of each period and tenth of the PDs are shared in proportion
/// to PD. A bad year, or an error common to all segments, then falls on all of them alike.
pub fn fair_shares(obligors: &Obligors, pd: &[f64], period_of_row: Option<&[u32]>, periods: usize) -> Vec<f64> {
    let cuts = quantile_cuts(&obligors.tally(pd), PD_GROUPS);
    let groups = cuts.len() + 1;
    let strata = blocks::tabulate(pd.len(), |row| {
        period_of_row.map_or(0, |periods| periods[row] as usize) * groups + group_of(&cuts, pd[row])
    });
    let totals = obligors.totals_by(periods * groups, |row| strata[row]);
    blocks::tabulate(pd.len(), |row| {
        let (stratum, count) = (totals[strata[row]], obligors.count(row));
        if count > 0.0 { stratum.defaults * count * pd[row] / stratum.expected_defaults() } else { 0.0 }
    })
}

/// The AUC if each obligor were its PD of a defaulter, and the rest a non-defaulter. The tallies are by PD.
pub fn expected_auc(tallies: &[Tally]) -> f64 {
    Ranking::new(tallies.iter().map(|&tally| Tally { defaults: tally.obligors * tally.value, ..tally }).collect()).auc()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bad_year_falls_on_its_own_rows() {
        let (pd, count, default) = ([0.1; 3], [100.0, 300.0, 100.0], [40.0, 40.0, 5.0]);
        let obligors = Obligors { rows: 3, count: Some(&count), default: Some(&default), pd: Some(&pd) };
        let shares = fair_shares(&obligors, &pd, Some(&[0, 0, 1]), 2);
        shares.into_iter().zip([20.0, 60.0, 5.0]).for_each(|(share, due)| crate::assert_close(share, due, 1e-14));
    }
}
