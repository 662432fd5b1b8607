//! Judges a forecast distribution by Berkowitz's test and the tail test, and words their departures.

use plumbline_method::prelude::*;
use plumbline_stats::market::berkowitz::{Autoregression, TailFit};
use plumbline_stats::numerics::{chi_square, normal};

use super::desk_verdicts::{Concern, Outcome, Severity};
use crate::wording;

pub(super) const HELP: &str = "Berkowitz's test and the tail test are two families: an adjusted p-value below `alpha` \
    fails, and one below twice that warns. The tests of uniformity inform. A forecast that overstates risk does not \
    fail. So where a spread below 1 and a mean above 0 make up most of Berkowitz's statistic, only the rest is judged, \
    and a tail that is lighter than forecast is not. They warn if Berkowitz's test rejects and the scores' loss at \
    `tail_level` is under `1 / material` of the forecast one.";

pub(super) const CLAIM: Claim =
    Claim { wrong: "the forecast distribution is wrong", sound: "the forecast distribution covers the risk" };

/// Berkowitz's test and the tail test.
pub(super) const FAMILIES: [Severity; 2] = [Severity::Fails; 2];

pub(super) fn material_option() -> Setting<f64> {
    Setting::material_ratio(1.25).help("A forecast loss this many times the true one is too prudent.")
}

pub(super) struct Fits {
    pub(super) days: usize,
    pub(super) whole: Autoregression,
    pub(super) tail_level: f64,
    pub(super) tail_count: usize,
    pub(super) tail: Option<TailFit>,
}

impl Fits {
    pub(super) fn whole_p_value(&self) -> f64 {
        chi_square::upper_tail(self.whole.statistic, 3.0)
    }

    pub(super) fn tail_p_value(&self) -> Option<f64> {
        self.tail.map(|tail| chi_square::upper_tail(tail.statistic, 2.0))
    }

    pub(super) fn outcome(&self, figures: Record, alpha: f64, material: f64) -> Outcome {
        let (whole_p_value, tail_p_value) = (self.judged_whole_p_value(), self.judged_tail_p_value());
        let p_value = whole_p_value.min(tail_p_value);
        let is_rejected_as_prudent = self.is_mainly_prudent() && self.whole_p_value() < alpha;

        let mut concerns = Vec::new();
        let mut remarks = Vec::new();
        if is_rejected_as_prudent && self.loss_ratio() < 1.0 / material {
            let evidence = format!(
                "the loss at {} is {} times the forecast one, and under {} is material (Berkowitz {})",
                format::level(self.tail_level),
                format::fixed(self.loss_ratio(), 2),
                format::fixed(1.0 / material, 2),
                format::p_clause(self.whole_p_value())
            );
            let claim = "the forecast overstates the risk";
            concerns.push(Concern { verdict: Verdict::Warn, claim, evidence, repeats_family: None });
        } else if is_rejected_as_prudent {
            remarks.push(
                "Berkowitz's test rejects for a forecast that is a little too prudent, which does not count."
                    .to_owned(),
            );
        } else if self.tail_p_value().is_some_and(|own| own < alpha && own < tail_p_value) {
            remarks.push(
                "The tail test rejects for a tail that is lighter than forecast, which does not count.".to_owned(),
            );
        }
        Outcome {
            summary: format!(
                "over {} the P&L varied {} times as much as forecast, and {}",
                wording::days(self.days),
                format::fixed(self.whole.spread, 2),
                self.tail_count_in_words()
            ),
            tests: vec![
                Test::new(whole_p_value, self.main_departure()).with_strength(self.whole.statistic),
                Test::new(tail_p_value, self.tail_departure()).at("in the tail"),
            ],
            p_value: Some(p_value),
            headline: if concerns.is_empty() || p_value < alpha {
                format::p_clause(p_value)
            } else {
                "too prudent".to_owned()
            },
            concerns,
            remarks,
            weakness: -p_value,
            figures,
        }
    }

    fn is_mainly_prudent(&self) -> bool {
        2.0 * self.whole.parts().prudent > self.whole.statistic
    }

    fn judged_whole_p_value(&self) -> f64 {
        let left_out = if self.is_mainly_prudent() { self.whole.parts().prudent } else { 0.0 };
        chi_square::upper_tail(self.whole.statistic - left_out, 3.0)
    }

    /// NaN without a fit to the tail.
    fn judged_tail_p_value(&self) -> f64 {
        let is_lighter = |tail: TailFit| {
            [self.tail_share(), self.far_share()].iter().all(|&share| tail.share_beyond(share) <= share)
        };
        if self.tail.is_some_and(is_lighter) { 1.0 } else { self.tail_p_value().unwrap_or(f64::NAN) }
    }

    fn tail_share(&self) -> f64 {
        1.0 - self.tail_level
    }

    /// The 1% of a tail that starts at 95%.
    fn far_share(&self) -> f64 {
        self.tail_share() / 5.0
    }

    /// The loss at the start of the tail, by the scores' mean and spread, over the forecast one.
    fn loss_ratio(&self) -> f64 {
        self.whole.spread - self.whole.mean / normal::quantile(self.tail_level)
    }

    /// A clause on whichever harmful departure adds most to the statistic.
    fn main_departure(&self) -> String {
        let (whole, parts) = (self.whole, self.whole.parts());
        if parts.dependence >= parts.wider.max(parts.lower) {
            format!("each day's surprise depends on the one before, with a slope of {}", format::decimal(whole.slope))
        } else if parts.wider >= parts.lower {
            format!(
                "the P&L varies {} times as much as forecast, so risk is understated",
                format::fixed(whole.spread, 2)
            )
        } else {
            format!("the P&L runs {} standard deviations below its forecast", format::fixed(-whole.mean, 2))
        }
    }

    fn tail_count_in_words(&self) -> String {
        format!(
            "the forecast's worst {} was reached on {} against {} expected",
            format::level(self.tail_share()),
            wording::days(self.tail_count),
            wording::roughly(self.days as f64 * self.tail_share())
        )
    }

    fn tail_departure(&self) -> String {
        let Some(tail) = self.tail else { return String::new() };
        let fitted = tail.share_beyond(self.far_share());
        format!(
            "{}, and the fit to those puts its worst {} at {} of days",
            self.tail_count_in_words(),
            format::level(self.far_share()),
            if fitted < 1e-5 { "almost none".to_owned() } else { format::percent(fitted) }
        )
    }
}
