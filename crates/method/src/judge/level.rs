//! Judging the level of a model's estimates by the ratio of the truth to them: for the whole, and for the latest period.

use plumbline_schema::format;
use plumbline_schema::results::Verdict;
use plumbline_stats::data::estimate::Estimate;
use plumbline_stats::data::ratio_test::RatioTest;

use super::{Bound, FamilyKey, Judgement, Test};

/// The ratio that is material, and the words for it.
#[derive(Clone, Copy)]
pub struct Level {
    /// "the true default rate".
    pub truth: &'static str,
    /// "the PD".
    pub estimate: &'static str,
    /// What a ratio far below 1 shows: "the PDs are too high".
    pub too_prudent: &'static str,
    pub material: f64,
}

/// A set of rows with its own test, which takes the rows as independent of their period.
pub struct Observed {
    pub test: RatioTest,
    /// "in 2025" or "when weighted by exposure". It is empty for the plain whole.
    pub place: String,
    /// "it had 31 defaults where 12 were expected".
    pub evidence: String,
}

impl Observed {
    fn spaced_place(&self) -> String {
        if self.place.is_empty() { String::new() } else { format!(" {}", self.place) }
    }

    fn tested(&self, p_value: f64) -> Test {
        let test = Test::new(p_value, &self.evidence);
        if self.place.is_empty() { test } else { test.at(&self.place) }
    }
}

impl Level {
    pub fn bound(&self, test: &RatioTest) -> Bound {
        Bound::new(self.truth, test.ratio, test.bound).times(self.estimate, self.material)
    }

    fn ratio_in_words(&self, ratio: f64) -> String {
        format!("{} times {}", format::without_trailing_zeros(format::fixed(ratio, 2)), self.estimate)
    }
}

impl Judgement {
    /// Makes the whole a family, and warns if it is too prudent. `between` is the test on one error for each period,
    /// if there are three or more. The caller states the bound of the test that is handed back, which is the weaker.
    pub fn whole(&mut self, level: &Level, whole: &Observed, between: Option<&RatioTest>) -> (FamilyKey, RatioTest) {
        let test = between.map_or(whole.test, |between| whole.test.tempered_by(between));
        let family = self.family([whole.tested(test.p_value)]);
        self.warn_if_material(family, level, whole, test.p_value);
        if whole.place.is_empty() {
            self.warn_if_too_prudent(level, &test);
        }
        (family, test)
    }

    /// Makes the latest period a family. `errors` has one for each period, in time order, and is 0 for a right model.
    pub fn latest(&mut self, level: &Level, latest: &Observed, errors: &[f64]) -> FamilyKey {
        let against_earlier = Estimate::of_latest(errors).map(|error| error.p_value_above(0.0));
        let p_value = against_earlier.filter(|&other| other > latest.test.p_value).unwrap_or(latest.test.p_value);
        let family = self.family([latest.tested(p_value)]);
        self.warn_if_material(family, level, latest, p_value);
        family
    }

    /// For the whole, where its ratio gives the bound and another test judges.
    pub fn warn_if_too_prudent(&mut self, level: &Level, test: &RatioTest) -> &mut Self {
        if test.prudent_p_value < self.alpha && test.ratio < 1.0 / level.material {
            let sentence = format!(
                "{}, which is prudent but material: {} ({}). That is {}, and a ratio under {} is material.",
                format::capitalised(level.too_prudent),
                self.figures,
                format::p_clause(test.prudent_p_value),
                level.ratio_in_words(test.ratio),
                format::without_trailing_zeros(format::fixed(1.0 / level.material, 2)),
            );
            self.concern(Verdict::Warn, sentence);
        }
        self
    }

    /// A material error that its own test rejects is worth a look, even if the periods or the adjustment could explain it.
    fn warn_if_material(&mut self, family: FamilyKey, level: &Level, observed: &Observed, final_p_value: f64) {
        let RatioTest { ratio, p_value, .. } = observed.test;
        if !(p_value < self.alpha && ratio >= level.material) {
            return;
        }
        let size = if ratio.is_finite() { level.ratio_in_words(ratio) } else { format!("beyond {}", level.estimate) };
        let excuse = if final_p_value > p_value {
            "the periods differ too much among themselves to prove it"
        } else {
            "among all the tests made it is not proved"
        };
        let sentence = format!(
            "There are signs that {}{}: {}. That is {size}, where {} is material, but {excuse}.",
            self.claim.wrong,
            observed.spaced_place(),
            observed.evidence,
            format::without_trailing_zeros(format::fixed(level.material, 3)),
        );
        self.suspect(family, sentence);
    }
}
