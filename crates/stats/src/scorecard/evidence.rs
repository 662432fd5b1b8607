//! Weight of evidence and information value, and whether a characteristic still ranks as it did in a base.

use crate::credit::obligors::Obligors;
use crate::credit::ranking::Ranking;
use crate::data::estimate::Estimate;
use crate::data::moments::{ratio, sum};
use crate::data::sorting::Arrange;
use crate::data::two_samples::Events;

/// What a class without members in a bin is taken to hold, so that its logarithm exists.
const EMPTY_COUNT: f64 = 0.5;
/// A base AUC within this many standard errors of a half shows no power that could be lost.
const LEAST_POWER: f64 = 4.0;

/// One sample's obligors and defaults by bin.
pub struct BinnedSample {
    pub bins: Vec<Events>,
    pub total: Events,
}

impl BinnedSample {
    pub fn new(bins: Vec<Events>) -> Self {
        let total =
            Events { events: sum(bins.iter().map(|bin| bin.events)), size: sum(bins.iter().map(|bin| bin.size)) };
        Self { bins, total }
    }

    pub fn has_both_classes(&self) -> bool {
        0.0 < self.total.events && self.total.events < self.total.size
    }

    pub fn is_occupied(&self, bin: usize) -> bool {
        self.bins[bin].size > 0.0
    }

    /// NaN for an empty bin.
    pub fn default_rate(&self, bin: usize) -> f64 {
        ratio(self.bins[bin].events, self.bins[bin].size)
    }

    /// Whether some bin has obligors of one class only.
    pub fn has_one_sided_bin(&self) -> bool {
        self.bins.iter().any(|bin| bin.size > 0.0 && (bin.events == 0.0 || bin.events == bin.size))
    }

    /// The bin's shares of non-defaulters and of defaulters, if it has obligors and the sample has both.
    fn shares(&self, bin: usize) -> Option<(f64, f64)> {
        let Events { events, size } = self.bins[bin];
        let good = (size - events).max(EMPTY_COUNT) / (self.total.size - self.total.events);
        (size > 0.0 && self.has_both_classes()).then_some((good, events.max(EMPTY_COUNT) / self.total.events))
    }

    /// Positive where the bin is safer than the sample.
    pub fn weight_of_evidence(&self, bin: usize) -> Option<f64> {
        self.shares(bin).map(|(good, bad)| (good / bad).ln())
    }

    pub fn information_of(&self, bin: usize) -> f64 {
        self.shares(bin).map_or(0.0, |(good, bad)| (good - bad) * (good / bad).ln())
    }

    pub fn information_value(&self) -> f64 {
        sum((0..self.bins.len()).map(|bin| self.information_of(bin)))
    }

    /// With each obligor scored by its bin's risk.
    fn auc(&self, risks: &[f64]) -> Estimate {
        let (count, default): (Vec<f64>, Vec<f64>) = self.bins.iter().map(|bin| (bin.size, bin.events)).unzip();
        let obligors = Obligors { rows: count.len(), count: Some(&count), default: Some(&default), pd: None };
        let ranking = Ranking::new(obligors.tally(risks));
        Estimate::normal(ranking.auc(), ranking.auc_standard_error())
    }
}

/// A bin that was riskier than its neighbour in the base's order of risk, and is now safer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reversal {
    pub bin: usize,
    pub safer_in_base: usize,
}

pub fn reversals(sample: &BinnedSample, base: &BinnedSample) -> Vec<Reversal> {
    let mut shared: Vec<usize> =
        (0..base.bins.len()).filter(|&bin| base.is_occupied(bin) && sample.is_occupied(bin)).collect();
    shared.arrange_by_number(|&bin| base.default_rate(bin));
    let has_turned = |&Reversal { bin, safer_in_base }: &Reversal| {
        base.default_rate(bin) > base.default_rate(safer_in_base)
            && sample.default_rate(bin) < sample.default_rate(safer_in_base)
    };
    shared.windows(2).map(|pair| Reversal { safer_in_base: pair[0], bin: pair[1] }).filter(has_turned).collect()
}

/// How well the base's default rates by bin rank each sample.
pub struct Power {
    pub auc: f64,
    pub base_auc: f64,
    /// `None` if the characteristic had no clear power in the base.
    pub loss: Option<PowerLoss>,
}

#[derive(Clone, Copy, Debug)]
pub struct PowerLoss {
    /// The base's AUC without the optimism of ordering the bins on the same data.
    pub expected_auc: f64,
    /// The share of the expected AUC's lead over a half that is gone.
    pub share: Estimate,
}

impl PowerLoss {
    /// `None` if neither AUC has an error, as when the bins separate both samples perfectly.
    pub fn p_value(self) -> Option<f64> {
        (self.share.standard_error > 0.0).then(|| self.share.p_value_above(0.0))
    }
}

impl Power {
    pub fn of(sample: &BinnedSample, base: &BinnedSample) -> Self {
        let overall = base.total.events / base.total.size;
        let risk = |bin| if base.is_occupied(bin) { base.default_rate(bin) } else { overall };
        let risks: Vec<f64> = (0..base.bins.len()).map(risk).collect();
        let (now, then) = (sample.auc(&risks), base.auc(&risks));

        let occupied = base.bins.iter().filter(|bin| bin.size > 0.0).count() as f64;
        let expected_auc = then.value - occupied * then.standard_error.powi(2) / (then.value - 0.5);
        let (lead, standard_error) = (expected_auc - 0.5, now.standard_error.hypot(then.standard_error));
        let had_power = then.value - 0.5 > LEAST_POWER * then.standard_error && lead > 0.0;
        let loss = (had_power && standard_error.is_finite()).then(|| PowerLoss {
            expected_auc,
            share: Estimate::normal((expected_auc - now.value) / lead, standard_error / lead),
        });
        Self { auc: now.value, base_auc: then.value, loss }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    fn sample(defaults: &[f64]) -> BinnedSample {
        BinnedSample::new(defaults.iter().map(|&events| Events { events, size: 1000.0 }).collect())
    }

    #[test]
    fn the_weight_of_evidence_is_the_gain_in_log_odds() {
        let binned = sample(&[100.0, 400.0]);
        assert_close(binned.weight_of_evidence(0).unwrap(), 3_f64.ln(), 1e-15);
        assert_close(binned.information_value(), 0.4 * 6_f64.ln(), 1e-15);
    }

    #[test]
    fn a_characteristic_that_turns_round_loses_twice_its_power() {
        let (base, turned) = (sample(&[100.0, 400.0]), sample(&[400.0, 100.0]));
        assert_eq!(reversals(&turned, &base), [Reversal { bin: 1, safer_in_base: 0 }]);
        assert_close(Power::of(&turned, &base).loss.unwrap().share.value, 2.0, 0.01);
        assert!(Power::of(&turned, &sample(&[200.0, 205.0])).loss.is_none());
    }
}
