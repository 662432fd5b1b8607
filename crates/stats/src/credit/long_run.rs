//! The long-run default rate against the long-run PD, where good and bad years come in spells.

use super::obligors::Totals;
use super::rates::Ratio;
use crate::data::autocorrelation::lagged_product;
use crate::data::mean_test::{self, MeanTest};
use crate::data::moments;
use crate::numerics::binomial::Binomial;
use crate::numerics::student;

/// Above this, a short history says nothing more and the interval would only explode.
const MOST_PERSISTENCE: f64 = 0.8;

/// Plain means over periods, so that each counts alike whatever its size.
#[derive(Clone, Copy, Debug)]
pub struct Averages {
    pub periods: usize,
    pub rate: f64,
    pub pd: f64,
}

impl Averages {
    /// Periods without obligors do not count.
    pub fn of(periods: &[Totals]) -> Self {
        let occupied = || periods.iter().filter(|period| period.obligors > 0.0);
        let mean = |of: fn(&Totals) -> f64| moments::weighted_mean(occupied().map(|period| (of(period), 1.0)));
        Self { periods: occupied().count(), rate: mean(Totals::default_rate), pd: mean(|period| period.pd) }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct LongRun {
    pub averages: Averages,
    /// The long-run rate over the long-run PD.
    pub level: Ratio,
    /// The autocorrelation of the yearly errors, raised for the bias of a short history.
    pub persistence: f64,
    /// Small if the PDs are too low.
    pub p_value: f64,
}

impl LongRun {
    /// `periods` are in time order and all have obligors, and `pooled` is their total.
    pub fn new(periods: &[Totals], pooled: &Totals, confidence: f64) -> Self {
        let averages = Averages::of(periods);
        let (length, ratio) = (periods.len() as f64, averages.rate / averages.pd);
        let errors_at = |ratio: f64| -> Vec<f64> {
            periods.iter().map(|period| mean_test::difference(period.default_rate(), ratio * period.pd)).collect()
        };
        let residuals = errors_at(ratio);
        let squares = lagged_product(&residuals, 0);
        let lag_one = if squares > 0.0 { lagged_product(&residuals, 1) / squares } else { 0.0 };
        let persistence = (lag_one + 2.0 / length).clamp(0.0, MOST_PERSISTENCE);
        let widening = ((1.0 + persistence) / (1.0 - persistence)).sqrt();

        let mut level = Ratio::to_pd(pooled, confidence);
        if pooled.defaults > 0.0 {
            let relative_error = (moments::sample_variance(&residuals) / length).sqrt() / averages.rate;
            let reach =
                (student::upper_quantile((1.0 - confidence) / 2.0, length - 1.0) * widening * relative_error).exp();
            let (lower, upper) = ((level.lower / level.ratio).min(1.0 / reach), (level.upper / level.ratio).max(reach));
            level = Ratio { ratio, lower: ratio * lower, upper: ratio * upper };
        }

        let of_obligors = Binomial { trials: pooled.obligors, chance: pooled.pd }.at_least(pooled.defaults);
        let of_periods = student::upper_tail(MeanTest::of(&errors_at(1.0)).t / widening, length - 1.0);
        Self { averages, level, persistence, p_value: of_obligors.max(of_periods) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn long_run(defaults: [f64; 6]) -> LongRun {
        let periods = defaults.map(|defaults| Totals { obligors: 1e4, defaults, pd: 0.01 });
        LongRun::new(&periods, &Totals { obligors: 6e4, defaults: defaults.iter().sum(), pd: 0.01 }, 0.95)
    }

    #[test]
    fn the_same_years_in_spells_give_a_wider_interval() {
        let in_spells = long_run([60.0, 60.0, 60.0, 180.0, 180.0, 180.0]);
        let alternating = long_run([60.0, 180.0, 60.0, 180.0, 60.0, 180.0]);
        assert_eq!((in_spells.persistence, alternating.persistence), (MOST_PERSISTENCE, 0.0));
        assert!(in_spells.level.upper > alternating.level.upper && in_spells.p_value > alternating.p_value);
    }

    #[test]
    fn years_that_are_all_alike_keep_the_exact_interval() {
        let LongRun { level, .. } = long_run([100.0; 6]);
        assert!(level.lower < 0.93 && level.upper > 1.08);
    }
}
