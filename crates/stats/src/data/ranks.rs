//! The ranks of a sample, from one sort.

pub struct Ranks {
    /// Each item's place among the distinct values, from 0.
    pub places: Vec<u32>,
    /// The distinct values, rising.
    pub distinct: Vec<f64>,
    /// How many items have each distinct value.
    pub counts: Vec<u32>,
}

impl Ranks {
    pub fn of(values: &[f64]) -> Self {
        // Adding zero makes −0 and 0 one value.
        let mut order: Vec<(f64, u32)> = values.iter().map(|value| value + 0.0).zip(0..).collect();
        order.sort_unstable_by(|left, right| left.0.total_cmp(&right.0));

        let mut ranks = Self { places: vec![0; values.len()], distinct: Vec::new(), counts: Vec::new() };
        for (tied, place) in order.chunk_by(|left, right| left.0 == right.0).zip(0..) {
            tied.iter().for_each(|&(_, item)| ranks.places[item as usize] = place);
            ranks.distinct.push(tied[0].0);
            ranks.counts.push(tied.len() as u32);
        }
        ranks
    }

    /// For each distinct value, how many items lie below it.
    pub fn below(&self) -> Vec<u32> {
        self.counts.iter().scan(0, |passed, count| Some(std::mem::replace(passed, *passed + count))).collect()
    }

    /// Each item's rank from 1. Tied items share the mean of theirs.
    pub fn mean_ranks(&self) -> Vec<f64> {
        let middle = |(below, &count): (u32, &u32)| f64::from(below) + (f64::from(count) + 1.0) / 2.0;
        let of_place: Vec<f64> = self.below().into_iter().zip(&self.counts).map(middle).collect();
        self.places.iter().map(|&place| of_place[place as usize]).collect()
    }

    /// How many ordered pairs of items differ.
    pub fn untied_pairs(&self) -> f64 {
        let size = self.places.len() as f64;
        self.counts.iter().map(|&count| f64::from(count) * (size - f64::from(count))).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ties_share_their_mean_rank_and_zero_has_no_sign() {
        assert_eq!(Ranks::of(&[5.0, 0.0, -1.0, -0.0]).mean_ranks(), [4.0, 2.5, 1.0, 2.5]);
    }
}
