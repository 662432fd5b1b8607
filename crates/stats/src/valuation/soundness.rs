//! How a curve answers to a bump in one of its inputs, measured on a grid of times.

use super::BP;

/// Cuts every interval between pillars, and that from 0 to the first, into 100 cells. These are the cells' ends.
pub fn fine_grid(pillars: &[f64]) -> Vec<f64> {
    let starts = [0.0].into_iter().chain(pillars.iter().copied());
    let cut = |(from, &to): (f64, &f64)| (0..100).rev().map(move |left| to - (to - from) * f64::from(left) / 100.0);
    starts.zip(pillars).flat_map(cut).collect()
}

/// Each pillar is one of the times.
#[derive(Clone, Copy)]
pub struct Grid<'a> {
    pub times: &'a [f64],
    pub pillars: &'a [f64],
}

impl Grid<'_> {
    fn start(&self, cell: usize) -> f64 {
        cell.checked_sub(1).map_or(0.0, |before| self.times[before])
    }

    pub fn middle(&self, cell: usize) -> f64 {
        (self.start(cell) + self.times[cell]) / 2.0
    }

    /// Each cell's forward, from the zero rates at the cells' ends.
    pub fn forwards(&self, rates: &[f64]) -> Vec<f64> {
        let forward = |cell: usize| {
            let (start, end) = (self.start(cell), self.times[cell]);
            (rates[cell] * end - rates[cell.saturating_sub(1)] * start) / (end - start)
        };
        (0..rates.len()).map(forward).collect()
    }

    /// The area under the change in zero rates, as a share of the bump times the distance between the neighbours.
    pub fn g(&self, change: &[f64], pillar: usize, bump: f64) -> f64 {
        let (times, pillars, last) = (self.times, self.pillars, self.pillars.len() - 1);
        let inside = (1..times.len()).filter(|&cell| times[cell - 1] >= pillars[0] && times[cell] <= pillars[last]);
        let area: f64 =
            inside.map(|cell| (change[cell - 1].abs() + change[cell].abs()) * (times[cell] - times[cell - 1])).sum();
        area / 2.0 / (bump * (pillars[(pillar + 1).min(last)] - pillars[pillar.saturating_sub(1)]))
    }

    /// The largest change in a forward, in any cell and then beyond the neighbours, over linear interpolation's.
    pub fn forward_ratio_and_leakage(&self, change: &[f64], pillar: usize, bump: f64) -> (f64, f64) {
        let (time, after) = (self.pillars[pillar], self.pillars.get(pillar + 1).copied());
        let before = pillar.checked_sub(1).map(|before| self.pillars[before]);
        let from_left = before.map_or(1.0, |before| (2.0 * time - before) / (time - before));
        let scale = bump * from_left.max(after.map_or(0.0, |after| after / (after - time)));
        let near = before.unwrap_or(0.0)..=after.unwrap_or(f64::INFINITY);
        self.forwards(change).iter().enumerate().fold((0.0_f64, 0.0_f64), |(ratio, leakage), (cell, shift)| {
            let size = shift.abs() / scale;
            (ratio.max(size), if near.contains(&self.middle(cell)) { leakage } else { leakage.max(size) })
        })
    }

    /// The forward just right of a pillar less that just left of it; `None` without two cells on each side.
    pub fn jump_bp(&self, forwards: &[f64], pillar: usize) -> Option<f64> {
        let time = self.pillars[pillar];
        let left = self.times.partition_point(|&end| end < time);
        let reach = |near: usize, far: usize| {
            forwards[near]
                + (forwards[far] - forwards[near]) * (time - self.middle(near)) / (self.middle(far) - self.middle(near))
        };
        (left >= 1 && left + 2 < forwards.len()).then(|| (reach(left + 1, left + 2) - reach(left, left - 1)) / BP)
    }
}
