//! Applies a plan's policy and history to a result. The page and the command line both take this from here.
//!
//! A ruling follows from the method's own verdict and finding, which it keeps. So a result can be judged again under
//! another policy without being computed again.

use indexmap::IndexSet;

use super::{ByGroup, LimitOutcome};
use crate::format;
use crate::grounds::{INPUT_IN_DOUBT, LEFT_OUT_CODES};
use crate::plan::{Analysis, Plan};
use crate::results::{AnalysisResult, Evidence, Outcome, Row, Verdict, Warning};

/// The warning that a limit or an option names a group that is not there, or leaves one out.
pub const GROUP_NOT_MATCHED: &str = "group_not_matched";

/// Which of an analysis's results is judged.
#[derive(Clone, Copy)]
pub enum Scope<'a> {
    /// With the labels of the groups, if it is split.
    AllRows(&'a [&'a str]),
    Group(&'a str),
}

/// All that a policy and a history change in a result.
#[derive(PartialEq)]
pub struct Ruling {
    verdict: Verdict,
    finding: String,
    method_verdict: Option<Verdict>,
    method_finding: String,
    limits: Vec<LimitOutcome>,
    earlier_values: Option<Row>,
    earlier_verdict: Option<Verdict>,
    warnings: Vec<Warning>,
}

impl Plan {
    /// Judges the result, and each of its groups, by the policy and against the latest earlier study.
    pub fn judge(&self, result: &mut AnalysisResult) {
        let Some(analysis) = self.analysis(&result.id) else { return };
        let judge = |scope: Scope, outcome: &mut Outcome| {
            if let Outcome::Ok(evidence) = outcome {
                self.ruling(analysis, scope, evidence).apply_to(evidence);
            }
        };
        let labels: Vec<&str> = result.splits.iter().map(|split| split.label.as_str()).collect();
        judge(Scope::AllRows(&labels), &mut result.outcome);
        result.splits.iter_mut().for_each(|split| judge(Scope::Group(&split.label), &mut split.outcome));
    }

    #[doc(hidden)]
    pub fn ruling(&self, analysis: &Analysis, scope: Scope, evidence: &Evidence) -> Ruling {
        let group = if let Scope::Group(label) = scope { Some(label) } else { None };
        let then = self
            .latest_earlier()
            .and_then(|(label, past)| Some((label, past.evidence(&analysis.id, &analysis.method, group)?)));
        let applying = self.policy.iter().flat_map(|policy| policy.limits_on(&analysis.method, group));
        let limits = applying.map(|limit| with_caveats(limit.compare(evidence, then), evidence)).collect();

        let (verdict, finding) = match evidence.method_verdict {
            Some(own) => (own, evidence.method_finding.clone()),
            None => (evidence.verdict, evidence.finding.clone()),
        };
        let mut ruling = Ruling {
            verdict,
            finding,
            method_verdict: None,
            method_finding: String::new(),
            limits,
            earlier_values: then.map(|(_, earlier)| earlier.values.clone()),
            earlier_verdict: then.map(|(_, earlier)| earlier.verdict),
            warnings: self.unmatched_groups(analysis, scope),
        };
        ruling.follow_limits(evidence);
        ruling
    }

    /// A misspelt group must not go unnoticed, though a policy may well name groups that one study lacks.
    fn unmatched_groups(&self, analysis: &Analysis, scope: Scope) -> Vec<Warning> {
        let mut messages = Vec::new();
        let absent = |named: IndexSet<&String>, labels: &[&str]| {
            format::list(named.iter().filter(|name| !labels.contains(&name.as_str())).map(|name| format!("“{name}”")))
        };
        if let (Some(policy), Scope::AllRows(labels @ [_, ..])) = (&self.policy, scope) {
            let limits = policy.limits.iter().filter(|limit| limit.method == analysis.method);
            let groups = absent(limits.filter_map(|limit| limit.group.as_ref()).collect(), labels);
            if !groups.is_empty() {
                messages.push(format!("The policy has limits for {groups}, but this split has no such group."));
            }
        }
        for (option, value) in &self.with_policy_options(analysis.clone()).options {
            let Some(ByGroup { by_group, all }) = ByGroup::of(value) else { continue };
            match scope {
                Scope::AllRows(labels) => {
                    let groups = absent(by_group.keys().collect(), labels);
                    if !groups.is_empty() {
                        messages.push(format!("{option} is given for {groups}, but this analysis has no such group."));
                    }
                }
                Scope::Group(label) if !by_group.contains_key(label) && !all.is_null() => {
                    messages.push(format!("This group has no {option} of its own, so it takes that of all rows."));
                }
                Scope::Group(_) => {}
            }
        }
        messages.into_iter().map(|message| Warning::new(GROUP_NOT_MATCHED, message)).collect()
    }
}

fn warns_of(evidence: &Evidence, codes: &[&str]) -> bool {
    evidence.warnings.iter().any(|warning| codes.contains(&warning.code.as_str()))
}

/// A doubt about the input gives no colour, and left-out rows cannot buy a pass.
fn with_caveats(outcome: LimitOutcome, evidence: &Evidence) -> LimitOutcome {
    let cause = if warns_of(evidence, &[INPUT_IN_DOUBT]) {
        "the input is in doubt"
    } else if warns_of(evidence, LEFT_OUT_CODES) && outcome.verdict == Verdict::Pass {
        "the rows that were left out could hide a fault"
    } else {
        return outcome;
    };
    LimitOutcome { verdict: Verdict::Inconclusive, reason: outcome.cannot_be_judged("", cause), ..outcome }
}

impl Ruling {
    /// Puts the worst of the limits in the place of the method's own verdict, if there are any.
    fn follow_limits(&mut self, evidence: &Evidence) {
        let Some(worst) = self.limits.iter().map(|limit| limit.verdict).max() else { return };
        let own = std::mem::replace(&mut self.verdict, worst);
        (self.method_verdict, self.method_finding) = (Some(own), std::mem::take(&mut self.finding));

        let deciding = self.limits.iter().filter(|limit| limit.verdict == worst);
        let told = if worst == Verdict::Pass { 1 } else { self.limits.len() };
        let reasons = deciding.take(told).map(|limit| limit.reason.as_str()).collect::<Vec<_>>().join(" ");
        let has_caveat = warns_of(evidence, &[INPUT_IN_DOUBT]) || warns_of(evidence, LEFT_OUT_CODES);
        let words = &self.method_finding;
        self.finding = if has_caveat && worst == Verdict::Inconclusive {
            // The method's finding opens with the caveat and its remedy, which have to stay first.
            format!("{words} {reasons}")
        } else if own == worst || own == Verdict::Info {
            format!("{reasons} {words}")
        } else {
            format!("{reasons} The method's own verdict is {}. {words}", own.name())
        };
    }

    /// Whether applying it would change nothing.
    pub fn is_applied_to(&self, evidence: &Evidence) -> bool {
        self.verdict == evidence.verdict
            && self.finding == evidence.finding
            && self.method_verdict == evidence.method_verdict
            && self.limits == evidence.limits
            && self.earlier_values == evidence.earlier_values
            && self.earlier_verdict == evidence.earlier_verdict
            && self.warnings.iter().eq(evidence.warnings.iter().filter(|warning| warning.code == GROUP_NOT_MATCHED))
    }

    pub fn apply_to(self, evidence: &mut Evidence) {
        evidence.verdict = self.verdict;
        evidence.finding = self.finding;
        evidence.method_verdict = self.method_verdict;
        evidence.method_finding = self.method_finding;
        evidence.limits = self.limits;
        evidence.earlier_values = self.earlier_values;
        evidence.earlier_verdict = self.earlier_verdict;
        evidence.warnings.retain(|warning| warning.code != GROUP_NOT_MATCHED);
        evidence.warnings.extend(self.warnings);
    }
}
