//! Counts concordant and discordant pairs in O(n log n), without visiting them.

use super::ranks::Ranks;

/// The items that share a place in both of two rankings.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cell {
    pub first: usize,
    pub second: usize,
    pub count: f64,
    /// For one of these items: how many others the two rankings order alike, less how many they order oppositely.
    pub concordance: f64,
}

/// The occupied cells, by the first ranking and then the second. Both rank the same items.
pub fn cells(first: &Ranks, second: &Ranks) -> Vec<Cell> {
    let mut items: Vec<u64> =
        first.places.iter().zip(&second.places).map(|(&high, &low)| u64::from(high) << 32 | u64::from(low)).collect();
    items.sort_unstable();
    let cell = |same: &[u64]| Cell {
        first: (same[0] >> 32) as usize,
        second: same[0] as u32 as usize,
        count: same.len() as f64,
        concordance: 0.0,
    };
    let mut cells: Vec<Cell> = items.chunk_by(u64::eq).map(cell).collect();

    // Items earlier in the first ranking count with their sign in the second, and later ones against it. The later
    // ones are all items less those seen once the item's own row has been added.
    let (below, mut seen) = (second.below(), Seen::new(second.counts.len()));
    for row in cells.chunk_by_mut(|left, right| left.first == right.first) {
        row.iter_mut().for_each(|cell| cell.concordance = seen.balance(cell.second));
        row.iter().for_each(|cell| seen.add(cell.second, cell.count as u32));
        for cell in row {
            let of_all = balance(below[cell.second], second.counts[cell.second], items.len() as u32);
            cell.concordance -= of_all - seen.balance(cell.second);
        }
    }
    cells
}

/// Concordant less discordant ordered pairs.
pub fn net_concordance(cells: &[Cell]) -> f64 {
    cells.iter().map(|cell| cell.count * cell.concordance).sum()
}

/// For each item, how many are at or below it in both rankings, itself included.
pub fn at_or_below(first: &Ranks, second: &Ranks) -> Vec<u32> {
    let (mut next, mut order) = (first.below(), vec![0; first.places.len()]);
    for (item, &place) in first.places.iter().enumerate() {
        order[next[place as usize] as usize] = item;
        next[place as usize] += 1;
    }
    let (mut seen, mut counts) = (Seen::new(second.counts.len()), vec![0; order.len()]);
    for tied in order.chunk_by(|&left, &right| first.places[left] == first.places[right]) {
        tied.iter().for_each(|&item| seen.add(second.places[item] as usize, 1));
        tied.iter().for_each(|&item| counts[item] = seen.below(second.places[item] as usize + 1));
    }
    counts
}

/// The items below a place less those above it.
fn balance(below: u32, tied: u32, all: u32) -> f64 {
    f64::from(below) - f64::from(all - below - tied)
}

/// Counts by place, with a Fenwick tree for their running sums.
struct Seen {
    tree: Vec<u32>,
    counts: Vec<u32>,
    all: u32,
}

impl Seen {
    fn new(places: usize) -> Self {
        Self { tree: vec![0; places], counts: vec![0; places], all: 0 }
    }

    fn add(&mut self, mut place: usize, count: u32) {
        self.all += count;
        self.counts[place] += count;
        while let Some(node) = self.tree.get_mut(place) {
            *node += count;
            place |= place + 1;
        }
    }

    fn below(&self, place: usize) -> u32 {
        let (mut below, mut end) = (0, place);
        while end > 0 {
            below += self.tree[end - 1];
            end &= end - 1;
        }
        below
    }

    fn balance(&self, place: usize) -> f64 {
        balance(self.below(place), self.counts[place], self.all)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::random::Stream;

    #[test]
    fn the_sweep_equals_a_visit_to_every_pair() {
        for (size, distinct) in [(1, 1), (40, 3), (90, 17), (60, 1000)] {
            let mut stream = Stream::new(1, size);
            let mut sample = || Ranks::of(&(0..size).map(|_| stream.index(distinct) as f64).collect::<Vec<_>>());
            let (first, second) = (sample(), sample());
            for cell in cells(&first, &second) {
                let sign = |own: usize, other: &u32| (own as i32 - *other as i32).signum();
                let others = first.places.iter().zip(&second.places);
                let expected: i32 = others.map(|(x, y)| sign(cell.first, x) * sign(cell.second, y)).sum();
                assert_eq!(cell.concordance, f64::from(expected));
            }
        }
    }
}
