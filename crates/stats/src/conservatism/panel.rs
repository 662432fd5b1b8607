//! The effective size of a panel of correlated records (Forrest), without forming their pairs.

use crate::data::moments::{self, Sum};

/// How the correlation of two records falls with the time between them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Structure {
    Geometric,
    Constant,
}

/// The records of one obligor at one time.
#[derive(Clone, Copy, Debug)]
pub struct Cell {
    pub obligor: u32,
    pub time: f64,
    pub count: f64,
}

pub struct Panel {
    /// By obligor, then time.
    cells: Vec<Cell>,
    /// How many obligors each one in `cells` stands for.
    copies: f64,
    /// All obligors together, by time.
    totals: Vec<Cell>,
}

/// Sums of correlation through time, over ordered pairs of records.
#[derive(Clone, Copy, Debug)]
pub struct PairSums {
    records: f64,
    within_obligors: f64,
    overall: f64,
}

impl PairSums {
    pub fn effective_size(&self, obligor_correlation: f64) -> f64 {
        self.records.powi(2) / ((1.0 - obligor_correlation) * self.within_obligors + obligor_correlation * self.overall)
    }
}

impl Panel {
    /// Each record is an obligor and a time.
    pub fn of(records: impl Iterator<Item = (u32, f64)>) -> Self {
        // Adding zero makes −0 and 0 one time.
        let cells = merged(records.map(|(obligor, time)| Cell { obligor, time: time + 0.0, count: 1.0 }).collect());
        let totals = merged(cells.iter().map(|&cell| Cell { obligor: 0, ..cell }).collect());
        Self { cells, copies: 1.0, totals }
    }

    /// Every obligor in each of so many consecutive periods.
    pub fn full(obligors: f64, periods: u32) -> Self {
        let series = |count| (0..periods).map(|period| Cell { obligor: 0, time: period.into(), count }).collect();
        Self { cells: series(1.0), copies: obligors, totals: series(obligors) }
    }

    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }

    /// The distinct times, rising.
    pub fn times(&self) -> impl ExactSizeIterator<Item = f64> {
        self.totals.iter().map(|cell| cell.time)
    }

    pub fn records(&self) -> f64 {
        moments::sum(self.totals.iter().map(|cell| cell.count))
    }

    pub fn obligors(&self) -> f64 {
        self.copies * self.by_obligor().count() as f64
    }

    /// How many records repeat an earlier one's obligor and time.
    pub fn duplicates(&self) -> f64 {
        moments::sum(self.cells.iter().map(|cell| cell.count - 1.0))
    }

    pub fn pair_sums(&self, structure: Structure, period_correlation: f64) -> PairSums {
        let sum_over = |cells: &[Cell]| pair_sum(cells, structure, period_correlation);
        PairSums {
            records: self.records(),
            within_obligors: self.copies * moments::sum(self.by_obligor().map(sum_over)),
            overall: sum_over(&self.totals),
        }
    }

    fn by_obligor(&self) -> impl Iterator<Item = &[Cell]> {
        self.cells.chunk_by(|left, right| left.obligor == right.obligor)
    }
}

fn merged(mut cells: Vec<Cell>) -> Vec<Cell> {
    cells.sort_unstable_by(|left, right| left.obligor.cmp(&right.obligor).then(left.time.total_cmp(&right.time)));
    cells.dedup_by(|next, kept| {
        let is_same = (next.obligor, next.time) == (kept.obligor, kept.time);
        if is_same {
            kept.count += next.count;
        }
        is_same
    });
    cells.shrink_to_fit();
    cells
}

/// One pass, which carries the summed correlation of a record with all earlier ones.
fn pair_sum(cells: &[Cell], structure: Structure, correlation: f64) -> f64 {
    let (mut total, mut with_earlier, mut previous) = (Sum::default(), 0.0, None::<&Cell>);
    for cell in cells {
        if let Some(previous) = previous {
            with_earlier = match (structure, cell.time - previous.time) {
                (Structure::Constant, _) => with_earlier + previous.count * correlation,
                (Structure::Geometric, 1.0) => (with_earlier + previous.count) * correlation,
                (Structure::Geometric, gap) => (with_earlier + previous.count) * correlation.powf(gap),
            };
        }
        total.add(cell.count * (cell.count + 2.0 * with_earlier));
        previous = Some(cell);
    }
    total.value()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn one_pass_equals_the_sum_over_pairs(
            records in prop::collection::vec((0..4_u32, (-4..9).prop_map(|step| f64::from(step) / 2.0)), 1..30),
            across in 0.0..=1.0,
            along in prop::sample::select(vec![0.0_f64, 0.3, 0.9, 1.0]),
            structure in prop::sample::select(vec![Structure::Geometric, Structure::Constant]),
        ) {
            let correlation = |left: &(u32, f64), right: &(u32, f64)| {
                let gap = (left.1 - right.1).abs();
                let steps = if structure == Structure::Constant { gap.ceil().min(1.0) } else { gap };
                along.powf(steps) * if left.0 == right.0 { 1.0 } else { across }
            };
            let pairs: f64 = records.iter().flat_map(|left| records.iter().map(|right| correlation(left, right))).sum();
            let size = Panel::of(records.iter().copied()).pair_sums(structure, along).effective_size(across);
            crate::assert_close(size, (records.len() as f64).powi(2) / pairs, 1e-12);
        }
    }
}
