//! How well a score ranks defaulters above the rest: one sweep over the distinct values, no loop over pairs.

use super::obligors::{Obligors, Tally};
use crate::blocks::{self, BLOCK};
use crate::data::moments::{Sum, ratio, sum, weighted_mean};
use crate::data::ranks::Ranks;
use crate::data::sorting::order_by_number;
use crate::numerics::normal;

/// At most this many segments of a curve are tabulated.
const CURVE_SEGMENTS: u64 = 1000;

/// Obligors by distinct score, where a higher score is riskier. Defaults may be fractional.
pub struct Ranking {
    tallies: Vec<Tally>,
    pub defaults: f64,
    pub survivors: f64,
    auc: f64,
}

/// The shares of each class at a score or riskier.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct RocPoint {
    pub false_positive_rate: f64,
    pub true_positive_rate: f64,
    pub population_share: f64,
}

impl RocPoint {
    pub fn gap(&self) -> f64 {
        (self.true_positive_rate - self.false_positive_rate).abs()
    }
}

/// DeLong's placements of the obligors at one score. Ties count half.
#[derive(Clone, Copy, Debug)]
pub struct Placement {
    pub tally: Tally,
    /// The share of non-defaulters that are safer.
    pub of_defaulter: f64,
    /// The share of defaulters that are riskier.
    pub of_survivor: f64,
}

/// The AUC of tallies that come in rising order of risk.
#[derive(Clone, Copy, Default)]
pub(crate) struct PairCount {
    defaults: Sum,
    survivors: Sum,
    /// Pairs of a defaulter and a safer non-defaulter, ties counting half.
    well_ranked: Sum,
}

impl PairCount {
    #[inline(never)]
    pub(crate) fn add(&mut self, tallies: &[Tally]) {
        let Self { mut defaults, mut survivors, mut well_ranked } = *self;
        for tally in tallies {
            if tally.defaults != 0.0 {
                well_ranked.add(tally.defaults * (survivors.value() + tally.survivors() / 2.0));
                defaults.add(tally.defaults);
            }
            survivors.add(tally.survivors());
        }
        *self = Self { defaults, survivors, well_ranked };
    }

    /// One division of exact counts, so that an AUC of exactly 0.7 does not fall just below a limit of 0.7.
    pub(crate) fn auc(&self) -> f64 {
        self.well_ranked.value() / (self.defaults.value() * self.survivors.value())
    }
}

impl Ranking {
    /// `tallies` are in rising order of risk.
    pub fn new(tallies: Vec<Tally>) -> Self {
        let mut pairs = PairCount::default();
        tallies.chunks(BLOCK).for_each(|tallies| pairs.add(tallies));
        Self { tallies, defaults: pairs.defaults.value(), survivors: pairs.survivors.value(), auc: pairs.auc() }
    }

    /// Each tally with the numbers of defaulters and non-defaulters that are safer, ties counting half.
    fn with_safer(&self) -> impl Iterator<Item = (Tally, f64, f64)> {
        self.tallies.iter().scan((0.0, 0.0), |(defaults, survivors), &tally| {
            let item = (tally, *defaults + tally.defaults / 2.0, *survivors + tally.survivors() / 2.0);
            *defaults += tally.defaults;
            *survivors += tally.survivors();
            Some(item)
        })
    }

    /// In rising order of risk.
    pub fn placements(&self) -> impl Iterator<Item = Placement> {
        self.with_safer().map(|(tally, defaults, survivors)| Placement {
            tally,
            of_defaulter: survivors / self.survivors,
            of_survivor: (self.defaults - defaults) / self.defaults,
        })
    }

    pub fn auc(&self) -> f64 {
        self.auc
    }

    /// DeLong's; NaN if a class has one member.
    pub fn auc_standard_error(&self) -> f64 {
        let auc = self.auc();
        let of_defaulters = sum(self.placements().map(|at| at.tally.defaults * (at.of_defaulter - auc).powi(2)));
        let of_survivors = sum(self.placements().map(|at| at.tally.survivors() * (at.of_survivor - auc).powi(2)));
        self.delong_standard_error(of_defaulters, of_survivors)
    }

    /// DeLong's for the difference between two AUCs. Each ranking comes with the scores of the rows that made it.
    pub fn difference_standard_error(obligors: &Obligors, first: (&Self, &[f64]), second: (&Self, &[f64])) -> f64 {
        // Numbers of obligors are exact where shares are not, so equal differences leave no variance at all.
        let safer = first.0.safer_than(first.1).zip(second.0.safer_than(second.1));
        let differences: Vec<(f64, f64)> = safer.map(|(old, new)| (new.0 - old.0, new.1 - old.1)).collect();
        let squares = |difference_and_weight: &dyn Fn(usize) -> (f64, f64)| {
            let rows = || (0..differences.len()).map(difference_and_weight);
            let mean = weighted_mean(rows());
            sum(rows().map(|(difference, weight)| weight * (difference - mean).powi(2)))
        };
        let of_defaulters = squares(&|row| (differences[row].1, obligors.defaults(row)));
        let of_survivors = squares(&|row| (differences[row].0, obligors.count(row) - obligors.defaults(row)));
        let Self { defaults, survivors, .. } = first.0;
        first.0.delong_standard_error(of_defaulters / survivors.powi(2), of_survivors / defaults.powi(2))
    }

    /// For each score, the numbers of defaulters and non-defaulters that are safer, ties counting half.
    fn safer_than(&self, scores: &[f64]) -> impl Iterator<Item = (f64, f64)> {
        // Sorting and one merge cost far less than a search for each score. A score without obligors has no tally.
        let (ranks, mut tallies) = (Ranks::of(scores), self.with_safer().peekable());
        let safer = |&value: &f64| {
            tallies
                .next_if(|next| next.0.value == value)
                .map_or((0.0, 0.0), |(_, defaults, survivors)| (defaults, survivors))
        };
        let of_place: Vec<(f64, f64)> = ranks.distinct.iter().map(safer).collect();
        ranks.places.into_iter().map(move |place| of_place[place as usize])
    }

    /// From each class's sum of squared deviations of placements.
    fn delong_standard_error(&self, of_defaulters: f64, of_survivors: f64) -> f64 {
        let variance_of_mean = |squares: f64, size: f64| ratio(squares, size * (size - 1.0));
        (variance_of_mean(of_defaulters, self.defaults) + variance_of_mean(of_survivors, self.survivors)).sqrt()
    }

    /// The origin, then one point per distinct score from the riskiest down.
    fn roc(&self) -> impl ExactSizeIterator<Item = RocPoint> {
        let (mut riskiest_first, mut defaults, mut survivors) = (self.tallies.iter().rev(), 0.0, 0.0);
        (0..self.tallies.len() + 1).map(move |place| {
            let Some(tally) = (place > 0).then(|| riskiest_first.next()).flatten() else { return RocPoint::default() };
            defaults += tally.defaults;
            survivors += tally.survivors();
            RocPoint {
                false_positive_rate: survivors / self.survivors,
                true_positive_rate: defaults / self.defaults,
                population_share: (defaults + survivors) / (self.defaults + self.survivors),
            }
        })
    }

    /// The thinned curve, and the point of the Kolmogorov-Smirnov distance on the whole one.
    pub fn thinned_roc(&self) -> (Vec<RocPoint>, RocPoint) {
        let mut widest = RocPoint::default();
        let watch = |point: &RocPoint| widest = if point.gap() >= widest.gap() { *point } else { widest };
        (thinned(self.roc().inspect(watch)), widest)
    }
}

/// Each row's share of its period's obligors that are no riskier, which puts the grades of several periods on one
/// scale. A row without a period or without obligors gets 0.
pub fn cumulative_shares(obligors: &Obligors, risks: &[f64], period_of: &dyn Fn(usize) -> Option<usize>) -> Vec<f64> {
    let mut periods: Vec<Vec<usize>> = Vec::new();
    for row in order_by_number(obligors.rows, &|row| risks[row]) {
        if let Some(period) = period_of(row).filter(|_| obligors.count(row) > 0.0) {
            periods.resize(periods.len().max(period + 1), Vec::new());
            periods[period].push(row);
        }
    }
    let size = |rows: &[usize]| sum(rows.iter().map(|&row| obligors.count(row)));
    let mut shares = vec![0.0; obligors.rows];
    for rows in periods {
        let (total, mut passed) = (size(&rows), 0.0);
        for tied in rows.chunk_by(|&left, &right| risks[left] == risks[right]) {
            passed += size(tied);
            tied.iter().for_each(|&row| shares[row] = passed / total);
        }
    }
    shares
}

/// An AUC's normal interval, cut to 0 to 1.
pub fn auc_interval(auc: f64, standard_error: f64, confidence: f64) -> (f64, f64) {
    let (lower, upper) = normal::interval(auc, standard_error, confidence);
    (lower.clamp(0.0, 1.0), upper.clamp(0.0, 1.0))
}

/// At most 1,001 evenly spaced points of a curve, both ends included.
pub fn thinned<T>(curve: impl ExactSizeIterator<Item = T>) -> Vec<T> {
    let last = curve.len().saturating_sub(1) as u64;
    let (segments, mut kept, mut next) = (last.clamp(1, CURVE_SEGMENTS), Vec::new(), 0);
    blocks::for_each(curve.zip(0..), |(point, place)| {
        if place == next {
            kept.push(point);
            next = kept.len() as u64 * last / segments;
        }
    });
    kept
}
