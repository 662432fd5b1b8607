//! Our scores beside production's, row by row.

use plumbline_stats::regression::link::Link;

/// Added to the tolerance, for the rounding of our own sums.
const SLACK: f64 = 1e-9;

pub(super) struct Comparison {
    /// NaN where a cell falls in no attribute.
    pub(super) scores: Vec<f64>,
    /// Whether each row has a production score.
    pub(super) is_checked: Vec<bool>,
    /// 1 for a mismatch, and else 0.
    pub(super) mismatch_flags: Vec<f64>,
    pub(super) checked: usize,
    /// The checked rows without a score of ours.
    pub(super) unscored: usize,
    /// Their positions.
    pub(super) mismatches: Vec<usize>,
}

impl Comparison {
    pub(super) fn new(sums: &[f64], link: Option<Link>, production: &[f64], tolerance: f64) -> Self {
        let score = |&sum: &f64| match link {
            _ if !sum.is_finite() => f64::NAN,
            Some(link) => link.probability(sum),
            None => sum,
        };
        let scores: Vec<f64> = sums.iter().map(score).collect();
        let is_checked: Vec<bool> = production.iter().map(|score| !score.is_nan()).collect();
        let checked_rows = || (0..scores.len()).filter(|&row| is_checked[row]);
        let agrees = |row: usize| (production[row] - scores[row]).abs() <= tolerance + SLACK;
        let mismatches: Vec<usize> = checked_rows().filter(|&row| !agrees(row)).collect();
        let mut mismatch_flags = vec![0.0; scores.len()];
        mismatches.iter().for_each(|&row| mismatch_flags[row] = 1.0);
        let unscored = mismatches.iter().filter(|&&row| scores[row].is_nan()).count();
        Self { checked: checked_rows().count(), scores, is_checked, mismatch_flags, unscored, mismatches }
    }

    pub(super) fn mismatch_share(&self) -> f64 {
        self.mismatches.len() as f64 / self.checked as f64
    }
}
