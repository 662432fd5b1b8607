//! The kit from which verdicts are made. `docs/verdicts.md` gives its rules.
//!
//! A method states its tests, its bound and its floor in a [`Judgement`], and hands that to `Report::judge`. The verdict,
//! the adjusted p-values and the finding follow from them.

pub mod bars;
mod bound;
mod level;
pub mod mean;
mod parts;
pub mod ratio;
mod rejections_only;

use plumbline_schema::format;
use plumbline_schema::grounds::{self, Conclusion, Grounds, Signal, holm};
use plumbline_schema::results::Verdict;

pub use bound::Bound;
pub use level::{Level, Observed};
pub use parts::{Latest, PARTS_VERDICT, Part, PartsJudgement};

/// What is at stake, as two clauses that can open a sentence.
#[derive(Clone, Copy)]
pub struct Claim {
    /// What a rejection shows: "the PDs are too low".
    pub wrong: &'static str,
    /// What a pass shows: "the PDs are high enough".
    pub sound: &'static str,
}

/// One test. A p-value of NaN is a test that could not be made, and does not count.
pub struct Test {
    p_value: f64,
    evidence: String,
    place: Place,
    claim: Option<String>,
    strength: f64,
}

enum Place {
    Whole,
    Part { noun: &'static str, label: String },
    Other(String),
}

impl Test {
    /// `evidence` is a clause with the figures and no p-value: "it had 31 defaults where 12 were expected".
    pub fn new(p_value: f64, evidence: impl Into<String>) -> Self {
        Self { p_value, evidence: evidence.into(), place: Place::Whole, claim: None, strength: 0.0 }
    }

    /// The test is of one grade, pool, desk or term. `noun` takes an s in the plural.
    pub fn of_part(self, noun: &'static str, label: &str) -> Self {
        Self { place: Place::Part { noun, label: format::shortened(label, 40) }, ..self }
    }

    /// Any other words that follow the claim: "in the latest period" or "when weighted by exposure".
    pub fn at(self, place: impl Into<String>) -> Self {
        Self { place: Place::Other(place.into()), ..self }
    }

    /// What a rejection shows, where that is not the judgement's claim: "the exceptions come in clusters".
    pub fn showing(self, claim: impl Into<String>) -> Self {
        Self { claim: Some(claim.into()), ..self }
    }

    /// Among p-values that have all rounded to 0, the finding names the test with the greatest strength.
    pub fn with_strength(self, strength: f64) -> Self {
        Self { strength, ..self }
    }

    fn place(&self) -> String {
        match &self.place {
            Place::Whole => String::new(),
            Place::Part { noun, label } => format!("in {noun} {label}"),
            Place::Other(place) => place.clone(),
        }
    }
}

/// Tests that are adjusted together.
struct Family {
    tests: Vec<Test>,
    can_fail: bool,
}

/// Names a family, to ask for its adjusted p-values.
#[derive(Clone, Copy)]
pub struct FamilyKey(usize);

pub struct Judgement {
    alpha: f64,
    claim: Claim,
    figures: String,
    families: Vec<Family>,
    bounds: Vec<Bound>,
    /// These hold however little data there is.
    broken_rules: Vec<Conclusion>,
    concerns: Vec<Conclusion>,
    /// Warnings that are told only if their family's own test is not.
    suspicions: Vec<(FamilyKey, String)>,
    /// Sentences on why the tests cannot be trusted.
    below_floor: Vec<String>,
    /// Sentences on why there is no pass.
    unsettled: Vec<String>,
    remarks: Vec<String>,
    informing: Option<String>,
}

/// What a report takes from a judgement.
pub struct Judged {
    pub grounds: Grounds,
    /// The finding of an analysis that only informs.
    pub informing: String,
    /// The least of them all; `None` if no test was made.
    pub adjusted_p_value: Option<f64>,
    pub bound: Option<Bound>,
}

impl Judgement {
    /// `figures` is a clause on the whole that takes no side: "the portfolio had 74 defaults where 45 were expected".
    pub fn new(alpha: f64, claim: Claim, figures: impl Into<String>) -> Self {
        Self {
            alpha,
            claim,
            figures: figures.into(),
            families: Vec::new(),
            bounds: Vec::new(),
            broken_rules: Vec::new(),
            concerns: Vec::new(),
            suspicions: Vec::new(),
            below_floor: Vec::new(),
            unsettled: Vec::new(),
            remarks: Vec::new(),
            informing: None,
        }
    }

    /// A family of one test, of the whole, whose evidence is the judgement's figures.
    pub fn test(&mut self, p_value: f64) -> FamilyKey {
        self.family([Test::new(p_value, self.figures.clone())])
    }

    /// Tests for an error in the harmful direction. An adjusted p-value below alpha fails, and below twice that warns.
    pub fn family(&mut self, tests: impl IntoIterator<Item = Test>) -> FamilyKey {
        self.families.push(Family { tests: tests.into_iter().collect(), can_fail: true });
        FamilyKey(self.families.len() - 1)
    }

    /// As `family`, but at worst it warns.
    pub fn warning_family(&mut self, tests: impl IntoIterator<Item = Test>) -> FamilyKey {
        self.families.push(Family { tests: tests.into_iter().collect(), can_fail: false });
        FamilyKey(self.families.len() - 1)
    }

    /// A pass needs every bound to exclude its material error. The first is the value `bound`.
    pub fn bound(&mut self, bound: Bound) -> &mut Self {
        self.bounds.push(bound);
        self
    }

    /// With fewer than `least` of `noun`, the tests are not trusted and the verdict is inconclusive.
    pub fn floor(&mut self, found: f64, least: f64, noun: &str) -> &mut Self {
        if found < least {
            let (least, found) = (format::counted(least, noun), shortfall(found));
            self.below_floor.push(format!("The test needs at least {least} to be trusted, and has {found}."));
        }
        self
    }

    /// With fewer than `least` of `noun` there is no pass, but a rejection still counts.
    pub fn floor_to_pass(&mut self, found: f64, least: f64, noun: &str) -> &mut Self {
        if found < least {
            let (least, found) = (format::counted(least, noun), shortfall(found));
            self.unsettled(format!("It takes at least {least} to exclude a material error, and there are {found}."));
        }
        self
    }

    /// Withholds a pass. The sentences say what cannot be excluded, and what would settle it.
    pub fn unsettled(&mut self, sentences: impl Into<String>) -> &mut Self {
        self.unsettled.push(sentences.into());
        self
    }

    /// A warning or failure on other evidence than an adjusted p-value. It does not count below the floor.
    pub fn concern(&mut self, verdict: Verdict, sentence: impl Into<String>) -> &mut Self {
        self.concerns.push(Conclusion { verdict, finding: sentence.into() });
        self
    }

    /// A warning about a family's subject, which is told only if that family's own test does not warn or fail.
    pub fn suspect(&mut self, family: FamilyKey, sentence: impl Into<String>) -> &mut Self {
        self.suspicions.retain(|(other, _)| other.0 != family.0);
        self.suspicions.push((family, sentence.into()));
        self
    }

    /// A fixed limit that is broken, which counts below the floor too.
    pub fn broken_rule(&mut self, verdict: Verdict, sentence: impl Into<String>) -> &mut Self {
        self.broken_rules.push(Conclusion { verdict, finding: sentence.into() });
        self
    }

    /// A sentence that ends the finding, whatever the verdict.
    pub fn remark(&mut self, sentence: impl Into<String>) -> &mut Self {
        self.remarks.push(sentence.into());
        self
    }

    /// The finding of an analysis that only informs, where the figures alone are too little. It must take no side.
    pub fn when_informing(&mut self, sentences: impl Into<String>) -> &mut Self {
        self.informing = Some(sentences.into());
        self
    }

    /// A family's adjusted p-values, in the order of its tests, and `None` for one that was not made. They depend on
    /// the number of families, so ask once all are stated.
    pub fn adjusted(&self, family: FamilyKey) -> Vec<Option<f64>> {
        let is_tested = |family: &&Family| family.tests.iter().any(|test| !test.p_value.is_nan());
        let families = self.families.iter().filter(is_tested).count() as f64;
        let p_values: Vec<f64> = self.families[family.0].tests.iter().map(|test| test.p_value).collect();
        holm(&p_values).into_iter().map(|holm| (!holm.is_nan()).then(|| (families * holm).min(1.0))).collect()
    }

    /// What each of a family's tests calls for by its adjusted p-value, in their order. Ask once all families are stated.
    pub fn raised_by(&self, family: FamilyKey) -> Vec<Option<Verdict>> {
        let can_fail = self.families[family.0].can_fail;
        self.adjusted(family).into_iter().map(|adjusted| grounds::raised_by(adjusted?, self.alpha, can_fail)).collect()
    }

    /// The verdict as things stand, for a part such as a desk that has one of its own.
    pub fn verdict(&self) -> Verdict {
        self.grounds(self.signals()).conclusion().verdict
    }

    pub fn settle(self) -> Judged {
        let signals = self.signals();
        Judged {
            adjusted_p_value: signals.iter().map(|signal| signal.adjusted_p_value).reduce(f64::min),
            grounds: self.grounds(signals),
            informing: self.informing.unwrap_or_else(|| format!("{}.", format::capitalised(&self.figures))),
            bound: self.bounds.into_iter().next(),
        }
    }

    fn signals(&self) -> Vec<Signal> {
        (0..self.families.len()).filter_map(|family| self.strongest(FamilyKey(family))).collect()
    }

    fn strongest(&self, key: FamilyKey) -> Option<Signal> {
        let family = &self.families[key.0];
        let made: Vec<(&Test, f64)> = family
            .tests
            .iter()
            .zip(self.adjusted(key))
            .filter_map(|(test, adjusted)| Some((test, adjusted?)))
            .collect();
        let &(strongest, adjusted_p_value) = made.iter().min_by(|(left, _), (right, _)| {
            left.p_value.total_cmp(&right.p_value).then(right.strength.total_cmp(&left.strength))
        })?;
        let others = made.iter().filter(|&&(test, adjusted)| adjusted < self.alpha && !std::ptr::eq(test, strongest));
        Some(Signal {
            p_value: strongest.p_value,
            adjusted_p_value,
            can_fail: family.can_fail,
            claim: strongest.claim.clone().unwrap_or_else(|| self.claim.wrong.to_owned()),
            place: strongest.place(),
            evidence: strongest.evidence.clone(),
            others: rejected_too(others.map(|&(test, _)| test)),
        })
    }

    fn grounds(&self, signals: Vec<Signal>) -> Grounds {
        let mut grounds = Grounds {
            alpha: self.alpha,
            concerns: self.broken_rules.clone(),
            context: format!("Overall, {}.", self.figures),
            otherwise: self.without_rejection(!signals.is_empty()),
            remarks: self.remarks.clone(),
            ..Grounds::default()
        };
        if self.below_floor.is_empty() {
            grounds.concerns.extend(self.concerns.iter().cloned());
            let is_silent = |family| self.raised_by(family).iter().all(Option::is_none);
            let untold = self.suspicions.iter().filter(|(family, _)| is_silent(*family));
            grounds
                .concerns
                .extend(untold.map(|(_, sentence)| Conclusion { verdict: Verdict::Warn, finding: sentence.clone() }));
            grounds.signals = signals;
        }
        grounds
    }

    fn without_rejection(&self, has_test: bool) -> Conclusion {
        let (sound, figures) = (self.claim.sound, &self.figures);
        let open_bound = self.bounds.iter().find(|bound| !bound.excludes_material_error());
        let obstacles: Vec<String> = if !self.below_floor.is_empty() {
            self.below_floor.clone()
        } else if !has_test && !self.families.is_empty() && self.bounds.is_empty() && self.unsettled.is_empty() {
            vec!["The test is undefined on this data. More rows, or more varied ones, would allow it.".to_owned()]
        } else {
            open_bound.map(Bound::what_is_open).into_iter().chain(self.unsettled.iter().cloned()).collect()
        };
        if !obstacles.is_empty() {
            let finding = format!("The data do not settle whether {sound}: {figures}. {}", obstacles.join(" "));
            return Conclusion { verdict: Verdict::Inconclusive, finding };
        }
        let assurance = self.bounds.first().map(|bound| format!(" {}", bound.assurance(self.alpha)));
        let finding = format!("{}: {figures}.{}", format::capitalised(sound), assurance.unwrap_or_default());
        Conclusion { verdict: Verdict::Pass, finding }
    }
}

/// "only 3" or "none". A number just short of its floor must not be rounded up to it.
fn shortfall(found: f64) -> String {
    match format::without_trailing_zeros(format::fixed((found * 10.0).floor() / 10.0, 1)) {
        _ if found == 0.0 => "none".to_owned(),
        _ if found < 0.1 => "almost none".to_owned(),
        shown => format!("only {shown}"),
    }
}

/// "Grades 3 and 4 are rejected too."
fn rejected_too<'a>(tests: impl Iterator<Item = &'a Test>) -> String {
    let part = |test: &'a Test| match &test.place {
        Place::Part { noun, label } => Some((*noun, label)),
        _ => None,
    };
    let (nouns, labels): (Vec<&str>, Vec<&String>) = tests.filter_map(part).unzip();
    match nouns[..] {
        [] => String::new(),
        [noun] => format!("{} {} is rejected too.", format::capitalised(noun), format::list(labels)),
        [noun, ..] => format!("{}s {} are rejected too.", format::capitalised(noun), format::list(labels)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn judgement() -> Judgement {
        Judgement::new(0.05, Claim { wrong: "it is too low", sound: "it is high enough" }, "there were 9")
    }

    fn grades(p_values: &[f64]) -> Vec<Test> {
        let test = |(&p_value, grade): (&f64, u8)| Test::new(p_value, "it had 5").of_part("grade", &grade.to_string());
        p_values.iter().zip(1..).map(test).collect()
    }

    #[test]
    fn each_family_that_has_a_test_takes_a_share_of_alpha() {
        let mut judgement = judgement();
        judgement.test(0.5);
        judgement.family(grades(&[f64::NAN]));
        let parts = judgement.family(grades(&[0.015625, f64::NAN, 0.75]));
        assert_eq!(judgement.adjusted(parts), [Some(0.0625), None, Some(1.0)]);
        assert_eq!(judgement.verdict(), Verdict::Warn);
    }

    #[test]
    fn a_failure_in_parts_names_them_and_gives_the_whole() {
        let mut judgement = judgement();
        judgement.family(grades(&[1e-5, 1e-9, 0.5]));
        let finding = judgement.settle().grounds.conclusion().finding.replace('\u{a0}', " ");
        assert_eq!(
            finding,
            "It is too low in grade 2: it had 5 (p < 0.001). Grade 1 is rejected too. Overall, there were 9."
        );
    }

    #[test]
    fn below_the_floor_only_a_fixed_rule_counts() {
        let mut judgement = judgement();
        judgement.test(0.0);
        judgement.floor(9.0, 10.0, "row").concern(Verdict::Fail, "It looks bad.");
        assert_eq!(judgement.verdict(), Verdict::Inconclusive);
        assert_eq!(judgement.broken_rule(Verdict::Warn, "A limit is broken.").verdict(), Verdict::Warn);
    }

    #[test]
    fn a_pass_needs_a_test_and_its_floor_but_a_rejection_needs_no_floor_to_pass() {
        let verdict = |p_value: f64, rows: f64| {
            let mut judgement = judgement();
            judgement.test(p_value);
            judgement.floor_to_pass(rows, 250.0, "day").verdict()
        };
        assert_eq!(
            [verdict(0.5, 250.0), verdict(0.5, 249.0), verdict(f64::NAN, 250.0), verdict(0.01, 20.0)],
            [Verdict::Pass, Verdict::Inconclusive, Verdict::Inconclusive, Verdict::Fail]
        );
    }

    #[test]
    fn a_family_that_only_warns_never_fails() {
        let mut judgement = judgement();
        judgement.warning_family(grades(&[0.0]));
        assert_eq!(judgement.verdict(), Verdict::Warn);
    }
}
