//! The rule that turns a method's tests into a verdict and a finding.
//!
//! It lives here and not in the engine because the groups of a split analysis run apart, and are judged again when the
//! page or the command line has them all.

use serde::{Deserialize, Serialize};

use crate::format;
use crate::results::{Cell, Outcome, Split, Verdict};

pub const ADJUSTED_P_VALUE: &str = "adjusted_p_value";
/// Of a method that judges its latest period apart, whose tests are then not in [`ADJUSTED_P_VALUE`].
pub const LATEST_ADJUSTED_P_VALUE: &str = "latest_adjusted_p_value";
/// The warning that the input is probably wrong, after which there is no colour.
pub const INPUT_IN_DOUBT: &str = "input_in_doubt";
/// The warning that being left out depends on the outcome, after which there is no pass.
pub const INFORMATIVE_MISSING: &str = "informative_missing";
/// The warnings that many rows were left out, and that risky obligors left the data.
pub const MATERIAL_ROWS_DROPPED: &str = "material_rows_dropped";
pub const SELECTIVE_EXITS: &str = "selective_exits";
/// All the warnings on left-out rows after which there is no pass.
pub const LEFT_OUT_CODES: &[&str] = &[INFORMATIVE_MISSING, MATERIAL_ROWS_DROPPED, SELECTIVE_EXITS];

/// All that a verdict and its finding follow from.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Grounds {
    pub alpha: f64,
    /// Sentences about the input, which come before anything else.
    pub preface: Vec<String>,
    /// Warnings and failures that rest on no adjusted p-value, such as a regulator's zone.
    pub concerns: Vec<Conclusion>,
    /// The strongest test of each family.
    pub signals: Vec<Signal>,
    /// A sentence on the whole, to follow a rejection that concerns only a part.
    pub context: String,
    /// What holds if nothing warns or fails.
    pub otherwise: Conclusion,
    /// Sentences that end the finding, whatever the verdict.
    pub remarks: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Conclusion {
    pub verdict: Verdict,
    pub finding: String,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Signal {
    pub p_value: f64,
    pub adjusted_p_value: f64,
    pub can_fail: bool,
    /// "the PDs are too low".
    pub claim: String,
    /// "in grade 5". It is empty for the whole.
    pub place: String,
    /// "it had 31 defaults where 12 were expected".
    pub evidence: String,
    /// A sentence that names the family's other rejections, if it has any.
    pub others: String,
}

/// The warning or failure that an adjusted p-value calls for, if any.
pub fn raised_by(adjusted_p_value: f64, alpha: f64, can_fail: bool) -> Option<Verdict> {
    if can_fail && adjusted_p_value < alpha {
        Some(Verdict::Fail)
    } else if adjusted_p_value < 2.0 * alpha {
        Some(Verdict::Warn)
    } else {
        None
    }
}

impl Signal {
    fn verdict(&self, alpha: f64) -> Option<Verdict> {
        raised_by(self.adjusted_p_value, alpha, self.can_fail)
    }

    /// "p = 0.004", with the adjusted p-value where that reads differently.
    fn p_values(&self) -> String {
        let (own, adjusted) = (format::p_clause(self.p_value), format::p_clause(self.adjusted_p_value));
        if own == adjusted { own } else { format!("{own}, adjusted {adjusted}") }
    }

    /// The place with a space before it, if there is one.
    pub fn spaced_place(&self) -> String {
        if self.place.is_empty() { String::new() } else { format!(" {}", self.place) }
    }

    /// `is_repeat` is true if an earlier sentence has made the same claim.
    fn sentence(&self, alpha: f64, is_repeat: bool) -> String {
        let is_rejected = self.adjusted_p_value < alpha;
        let opening = match (is_rejected, is_repeat) {
            (true, false) => format::capitalised(&self.claim),
            (true, true) => "The same holds".to_owned(),
            (false, false) => format!("There are signs that {}", self.claim),
            (false, true) => "There are signs of the same".to_owned(),
        };
        let place = if is_repeat && self.place.is_empty() { " overall".to_owned() } else { self.spaced_place() };
        let sentence = format!("{opening}{place}: {} ({}).", self.evidence, self.p_values());
        if is_rejected && !self.others.is_empty() { format!("{sentence} {}", self.others) } else { sentence }
    }
}

impl Grounds {
    /// The worst that any ground calls for, and the finding that says why.
    pub fn conclusion(&self) -> Conclusion {
        let signalled = self.signals.iter().filter_map(|signal| signal.verdict(self.alpha));
        let raised = self.concerns.iter().map(|concern| concern.verdict).chain(signalled).max();
        let reasons = raised.map_or_else(|| self.quiet_sentences(), |verdict| self.raised_sentences(verdict));
        let sentences = self.preface.iter().chain(&reasons).chain(&self.remarks);
        Conclusion {
            verdict: raised.unwrap_or(self.otherwise.verdict),
            finding: sentences.filter(|text| !text.is_empty()).cloned().collect::<Vec<_>>().join(" "),
        }
    }

    /// Only the grounds of the verdict itself are told, so that a failure is not buried among lesser points.
    fn raised_sentences(&self, verdict: Verdict) -> Vec<String> {
        let concerns = self.concerns.iter().filter(|concern| concern.verdict == verdict);
        let mut sentences: Vec<String> = concerns.map(|concern| concern.finding.clone()).collect();
        let mut tells_of_the_whole = !sentences.is_empty();
        let mut claims: Vec<&str> = Vec::new();
        for signal in self.signals.iter().filter(|signal| signal.verdict(self.alpha) == Some(verdict)) {
            sentences.push(signal.sentence(self.alpha, claims.last() == Some(&signal.claim.as_str())));
            claims.push(&signal.claim);
            tells_of_the_whole |= signal.place.is_empty();
        }
        if !tells_of_the_whole {
            sentences.push(self.context.clone());
        }
        sentences
    }

    /// A reader who sees a small p-value beside a pass is told why it does not count.
    fn quiet_sentences(&self) -> Vec<String> {
        let rejected_alone = self.signals.iter().find(|signal| signal.p_value < self.alpha);
        let explanation = rejected_alone.map(|signal| {
            let (place, p_values) = (signal.spaced_place(), signal.p_values());
            format!("Taken alone, one test rejects{place}, but among all those made that can be chance ({p_values}).")
        });
        [self.otherwise.finding.clone()].into_iter().chain(explanation).collect()
    }
}

/// Holm's adjusted p-values, in the order given. NaN is a test that was not made, and does not count.
pub fn holm(p_values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..p_values.len()).filter(|&place| !p_values[place].is_nan()).collect();
    order.sort_unstable_by(|&left, &right| p_values[left].total_cmp(&p_values[right]));
    let (mut adjusted, mut highest) = (vec![f64::NAN; p_values.len()], 0.0_f64);
    for (rank, &place) in order.iter().enumerate() {
        highest = highest.max((order.len() - rank) as f64 * p_values[place]);
        adjusted[place] = highest.min(1.0);
    }
    adjusted
}

/// Adjusts the groups' p-values over the groups, and judges each again.
pub(crate) fn judge_together(splits: &mut [Split]) {
    const LEAST: [&str; 2] = [ADJUSTED_P_VALUE, LATEST_ADJUSTED_P_VALUE];
    let least_p_value = |split: &Split| {
        let number = |name| match split.outcome.as_result().map(|found| found.values.get(name)) {
            Ok(Some(Cell::Number(p_value))) => *p_value,
            _ => f64::NAN,
        };
        LEAST.map(number).into_iter().fold(f64::NAN, f64::min)
    };
    let alone: Vec<f64> = splits.iter().map(least_p_value).collect();
    let groups = splits.len() as f64;
    for (split, (together, alone)) in splits.iter_mut().zip(holm(&alone).into_iter().zip(alone)) {
        let Outcome::Ok(evidence) = &mut split.outcome else { continue };
        let grounds = evidence.grounds.take();
        if together.is_nan() {
            continue;
        }
        let factor = if alone > 0.0 { together / alone } else { groups };
        for name in LEAST {
            if let Some(Cell::Number(p_value)) = evidence.values.get_mut(name) {
                *p_value = if *p_value == alone { together } else { (factor * *p_value).min(1.0) };
            }
        }
        if let Some(mut grounds) = grounds {
            for signal in &mut grounds.signals {
                signal.adjusted_p_value = (factor * signal.adjusted_p_value).min(1.0);
            }
            let Conclusion { verdict, finding } = grounds.conclusion();
            (evidence.verdict, evidence.finding) = (verdict, finding);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::Evidence;

    fn group(p_value: f64) -> Split {
        let signal = Signal {
            p_value,
            adjusted_p_value: p_value,
            can_fail: true,
            claim: "the PDs are too low".to_owned(),
            evidence: "there were many defaults".to_owned(),
            ..Signal::default()
        };
        let otherwise = Conclusion { verdict: Verdict::Pass, finding: "All is well.".to_owned() };
        let grounds = Grounds { alpha: 0.05, signals: vec![signal], otherwise, ..Grounds::default() };
        let mut evidence = Evidence { grounds: Some(grounds), ..Evidence::default() };
        evidence.values.insert(ADJUSTED_P_VALUE.to_owned(), Cell::Number(p_value));
        Split::new("group", Ok(evidence))
    }

    #[test]
    fn holm_steps_down_never_falls_and_passes_over_tests_not_made() {
        let adjusted = holm(&[0.25, f64::NAN, 0.0625, 0.3125]);
        assert_eq!([adjusted[0], adjusted[2], adjusted[3]], [0.5, 0.1875, 0.5]);
        assert!(adjusted[1].is_nan());
    }

    #[test]
    fn groups_spend_alpha_once_and_their_findings_follow() {
        let mut splits = [0.001, 0.02, 0.04, 0.9, 0.8].map(group);
        judge_together(&mut splits);
        let judged = splits.each_ref().map(|split| split.outcome.as_result().unwrap());
        let verdicts = judged.map(|evidence| evidence.verdict);
        assert_eq!(verdicts, [Verdict::Fail, Verdict::Warn, Verdict::Pass, Verdict::Pass, Verdict::Pass]);
        assert_eq!(judged[1].values[ADJUSTED_P_VALUE], Cell::Number(0.08));
        assert!(judged[1].finding.starts_with("There are signs that the PDs are too low"));
        assert!(judged[2].finding.starts_with("All is well. Taken alone"));
    }
}
