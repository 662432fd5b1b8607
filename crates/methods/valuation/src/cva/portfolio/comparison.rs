//! Each counterparty's CVA beside the bank's.

use plumbline_method::prelude::*;
use plumbline_stats::data::moments;
use plumbline_stats::numerics::normal;

use super::method::Outcome;
use crate::wording;

pub(super) const HELP: &str = "With `d` the bank's CVA less ours and `M` the material share of ours, each counterparty \
    is tested for `d < −M` against the simulation's standard error, and the p-values are adjusted by Holm's method. It \
    fails if that is below `alpha`, and warns if it is below twice that, or if the bank's figure is surely more than \
    `M` too high. It passes if `d` is within `M` by more than the simulation's error. Otherwise more paths are needed.";

const CLAIM: Claim = Claim { wrong: "the bank's CVA is too low", sound: "the bank's CVAs agree with ours" };

pub(super) struct Limits {
    pub(super) alpha: f64,
    pub(super) material: f64,
}

/// One counterparty's figures.
struct Gap {
    /// The bank's CVA less ours.
    difference: f64,
    margin: f64,
    standard_error: f64,
}

impl Gap {
    fn p_value(&self) -> f64 {
        let excess = self.difference + self.margin;
        if self.standard_error > 0.0 {
            normal::lower_tail(excess / self.standard_error)
        } else {
            f64::from(excess >= 0.0)
        }
    }

    /// If the test for an understatement does not speak.
    fn verdict(&self, alpha: f64) -> Verdict {
        let half_width = normal::upper_quantile(alpha) * self.standard_error;
        if self.difference - half_width > self.margin {
            Verdict::Warn
        } else if self.difference.abs() + half_width <= self.margin {
            Verdict::Pass
        } else {
            Verdict::Inconclusive
        }
    }
}

/// The judgement, and the fields that each counterparty's row gains. `ours` is a sentence on our own figure.
pub(super) fn judge(outcomes: &[Outcome], limits: &Limits, ours: &str, report: &mut Report) -> Vec<Record> {
    let gap = |outcome: &Outcome| {
        let difference = outcome.standing.production_cva? - outcome.cva;
        Some(Gap { difference, margin: limits.material * outcome.cva, standard_error: outcome.standard_error })
    };
    let gaps: Vec<Option<Gap>> = outcomes.iter().map(gap).collect();
    let compared = || outcomes.iter().filter_map(|outcome| Some((outcome.standing.production_cva?, outcome.cva)));
    let (theirs, beside) = (moments::sum(compared().map(|pair| pair.0)), moments::sum(compared().map(|pair| pair.1)));
    let figures = match compared().next() {
        Some(_) => format!("the bank has {} where we have {}", format::number(theirs), format::number(beside)),
        None => "none could be compared".to_owned(),
    };
    let mut judgement = Judgement::new(limits.alpha, CLAIM, figures);
    if theirs < 0.0 && beside > 0.0 {
        report.doubt("Give the production CVA as a positive cost, with a scale of −1: its total is negative as read.");
    }
    let test = |(outcome, gap): (&Outcome, &Option<Gap>)| {
        let production = format::number(outcome.standing.production_cva.unwrap_or(f64::NAN));
        Test::new(
            gap.as_ref().map_or(f64::NAN, Gap::p_value),
            format!("it is {production} where ours is {}", format::number(outcome.cva)),
        )
        .at(format!("for {}", wording::label(outcome.standing.name)))
        .with_strength(gap.as_ref().map_or(0.0, |gap| -gap.difference))
    };
    let family = judgement.family(outcomes.iter().zip(&gaps).map(test));
    let own_verdict = |gap: &Option<Gap>| gap.as_ref().map_or(Verdict::Inconclusive, |gap| gap.verdict(limits.alpha));
    let verdicts: Vec<Verdict> = judgement
        .raised_by(family)
        .into_iter()
        .zip(&gaps)
        .map(|(raised, gap)| raised.unwrap_or_else(|| own_verdict(gap)))
        .collect();

    let named = |applies: &dyn Fn(usize) -> bool| {
        let names = (0..outcomes.len())
            .filter(|&place| applies(place))
            .map(|place| wording::label(outcomes[place].standing.name));
        Some(format::list(names)).filter(|names| !names.is_empty())
    };
    let material = format::level(limits.material);
    if let Some(names) = named(&|place| own_verdict(&gaps[place]) == Verdict::Warn) {
        judgement.concern(Verdict::Warn, format!("The bank's CVA is over {material} higher than ours for {names}."));
    }
    if let Some(names) = named(&|place| gaps[place].is_some() && own_verdict(&gaps[place]) == Verdict::Inconclusive) {
        judgement.unsettled(format!(
            "For {names}, the simulation's error could put the gap on either side of {material}. Use more paths."
        ));
    }
    if let Some(names) = named(&|place| gaps[place].is_none()) {
        judgement.unsettled(format!("The bank's figure is missing for {names}."));
    }
    let failed = verdicts.iter().filter(|&&verdict| verdict == Verdict::Fail).count();
    if let Some(names) = named(&|place| verdicts[place] == Verdict::Fail).filter(|_| failed > 1) {
        judgement.remark(format!("It is over {material} too low for {names}."));
    }
    judgement.remark(ours);

    let record = |(place, adjusted): (usize, Option<f64>)| {
        Record::new()
            .number("production_cva", "The bank's", outcomes[place].standing.production_cva)
            .number("difference", "Difference", gaps[place].as_ref().map(|gap| gap.difference))
            .p_value("p_value", "p-value", gaps[place].as_ref().map(Gap::p_value))
            .minor()
            .p_value("adjusted_p_value", "Adjusted p-value", adjusted)
            .minor()
            .term("verdict", "Verdict", verdicts[place].name())
    };
    let records = judgement.adjusted(family).into_iter().enumerate().map(record).collect();
    report.values(Record::new().number("production_cva", "The bank's CVA", theirs)).judge(judgement);
    records
}
