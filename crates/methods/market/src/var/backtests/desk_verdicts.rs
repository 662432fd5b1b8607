//! Gathers the desks' tests into one judgement, in which each desk keeps a verdict of its own.

use plumbline_method::judge::FamilyKey;
use plumbline_method::prelude::*;
use plumbline_schema::grounds::ADJUSTED_P_VALUE;
use plumbline_stats::market::exceptions::BASEL_DAYS;

use super::desks::{self, Desk};
use super::exception_rate::ExceptionRates;
use crate::wording;

/// Charts are drawn for this many desks, the worst first.
const MOST_DRAWN: usize = 4;

pub(super) const HELP: &str = "A pass needs 250 days on every desk. With a desk column each desk keeps its own \
    verdict, and the analysis takes the worst. Any p-values are adjusted over the desks by Holm's method, so that many \
    sound desks are flagged no more often than one. Charts are drawn for the four worst desks.";

/// The worst that a family of tests can call for.
#[derive(Clone, Copy)]
pub(super) enum Severity {
    Fails,
    Warns,
}

/// How a backtest judges.
pub(super) struct Rule<'a> {
    pub(super) alpha: f64,
    pub(super) claim: Claim,
    /// Every desk has one test for each of these.
    pub(super) families: &'a [Severity],
    /// For a method whose bound is on the rate of exceptions.
    pub(super) rates: Option<ExceptionRates>,
    /// Those of one desk.
    pub(super) key_figures: &'a [&'a str],
}

/// A warning or a failure that rests on no adjusted p-value.
pub(super) struct Concern {
    pub(super) verdict: Verdict,
    /// "the VaR is too low".
    pub(super) claim: &'static str,
    pub(super) evidence: String,
    /// The position of a family whose own test would say the same.
    pub(super) repeats_family: Option<usize>,
}

/// What a backtest found on one desk.
pub(super) struct Outcome {
    /// A clause with the desk's figures, which takes no side.
    pub(super) summary: String,
    pub(super) tests: Vec<Test>,
    /// The least among the tests; `None` for a method without any.
    pub(super) p_value: Option<f64>,
    pub(super) concerns: Vec<Concern>,
    /// Sentences that end the finding if this is the weakest desk.
    pub(super) remarks: Vec<String>,
    /// Tells apart desks with one verdict: the higher, the worse.
    pub(super) weakness: f64,
    pub(super) headline: String,
    pub(super) figures: Record,
}

/// A desk's verdict, and the least of its adjusted p-values.
#[derive(Clone, Copy)]
struct Standing {
    verdict: Verdict,
    adjusted_p_value: Option<f64>,
}

/// Fills in all but the charts, and gives the positions of the desks to draw.
pub(super) fn conclude(desks: &[Desk], mut outcomes: Vec<Outcome>, rule: &Rule, report: &mut Report) -> Vec<usize> {
    desks::pass_on_notices(desks, report);
    let is_by_desk = desks.iter().any(|desk| desk.name.is_some());
    let figures = match (&outcomes[..], &rule.rates) {
        ([only], _) if !is_by_desk => only.summary.clone(),
        (_, Some(rates)) => rates.pooled_in_words(),
        _ => format!("the test covers {} on {}", wording::days(total_days(desks)), counted(desks)),
    };
    let mut judgement = Judgement::new(rule.alpha, rule.claim, &figures);
    let families = state_families(&mut judgement, desks, &mut outcomes, rule.families);
    let standings = standings(&judgement, &families, desks, &outcomes, rule);
    let verdicts: Vec<Verdict> = standings.iter().map(|standing| standing.verdict).collect();

    let mut worst_first: Vec<usize> = (0..desks.len()).collect();
    worst_first.arrange_by(|&left, &right| {
        let by_verdict = standings[right].verdict.cmp(&standings[left].verdict);
        by_verdict.then(outcomes[right].weakness.total_cmp(&outcomes[left].weakness))
    });
    worst_first.truncate(MOST_DRAWN);
    let Some(&weakest) = worst_first.first() else { return worst_first };
    let worst = &outcomes[weakest];

    // The weakest desk has the worst concern that bears on the verdict, and the tally names the others.
    state_concerns(&mut judgement, &families, &desks[weakest], worst);
    let is_any_short = require_a_year(&mut judgement, desks);
    if let Some(rates) = &rule.rates {
        rates.state_bound(&mut judgement, is_any_short);
    }
    if let Some(name) = desks[weakest].short_name() {
        let (tally, on_weakest) = (tally(desks, &verdicts), format!("On the weakest, {name}, {}.", worst.summary));
        judgement.remark(&tally).when_informing(format!("{}. {on_weakest}", format::capitalised(&figures)));
        if standings[weakest].verdict < Verdict::Warn {
            judgement.remark(on_weakest);
        }
    }
    for remark in &worst.remarks {
        judgement.remark(desks[weakest].titled(remark));
    }

    if is_by_desk {
        report.headline(headline(&verdicts, judgement.verdict()));
        record_by_desk(desks, outcomes, &standings, report);
    } else {
        report.headline(&worst.headline).values(worst.figures.clone()).key_figures(rule.key_figures);
    }
    report.judge(judgement);
    worst_first
}

fn total_days(desks: &[Desk]) -> usize {
    desks.iter().map(Desk::days).sum()
}

fn counted(desks: &[Desk]) -> String {
    format::counted(desks.len() as f64, "desk")
}

/// Takes the tests out of the outcomes, and makes each kind a family over the desks.
fn state_families(
    judgement: &mut Judgement,
    desks: &[Desk],
    outcomes: &mut [Outcome],
    severities: &[Severity],
) -> Vec<FamilyKey> {
    let mut by_desk: Vec<_> = outcomes.iter_mut().map(|outcome| outcome.tests.drain(..)).collect();
    let state = |severity: &Severity| {
        let next_of_each = by_desk.iter_mut().filter_map(Iterator::next);
        let tests = next_of_each.zip(desks).map(|(test, desk)| match &desk.name {
            Some(name) => test.of_part("desk", name),
            None => test,
        });
        match severity {
            Severity::Fails => judgement.family(tests),
            Severity::Warns => judgement.warning_family(tests),
        }
    };
    severities.iter().map(state).collect()
}

fn standings(
    judgement: &Judgement,
    families: &[FamilyKey],
    desks: &[Desk],
    outcomes: &[Outcome],
    rule: &Rule,
) -> Vec<Standing> {
    let raised: Vec<_> = families.iter().map(|&family| judgement.raised_by(family)).collect();
    let adjusted: Vec<_> = families.iter().map(|&family| judgement.adjusted(family)).collect();
    let standing = |(index, desk): (usize, &Desk)| {
        let is_bounded = rule.rates.as_ref().is_none_or(|rates| rates.excludes_material_error(index));
        let can_pass = is_bounded && desk.days() >= BASEL_DAYS && !desk.left_out_days_matter();
        let quiet = if can_pass { Verdict::Pass } else { Verdict::Inconclusive };
        let by_tests = raised.iter().filter_map(|family| family[index]);
        let by_concerns = outcomes[index].concerns.iter().map(|concern| concern.verdict);
        let verdict = by_tests.chain(by_concerns).fold(quiet, Verdict::max);
        Standing {
            verdict: if desk.is_in_doubt() { Verdict::Inconclusive } else { verdict },
            adjusted_p_value: adjusted.iter().filter_map(|family| family[index]).reduce(f64::min),
        }
    };
    desks.iter().enumerate().map(standing).collect()
}

fn state_concerns(judgement: &mut Judgement, families: &[FamilyKey], desk: &Desk, outcome: &Outcome) {
    let place = desk.short_name().map_or_else(String::new, |name| format!(" in desk {name}"));
    for concern in &outcome.concerns {
        let sentence = format!("{}{place}: {}.", format::capitalised(concern.claim), concern.evidence);
        match concern.repeats_family {
            Some(family) => judgement.suspect(families[family], sentence),
            None => judgement.broken_rule(concern.verdict, sentence),
        };
    }
}

/// Withholds a pass if a desk has under 250 days, and says whether one has.
fn require_a_year(judgement: &mut Judgement, desks: &[Desk]) -> bool {
    let short: Vec<&Desk> = desks.iter().filter(|desk| desk.days() < BASEL_DAYS).collect();
    if let Some(names) = wording::named("desk", short.iter().filter_map(|desk| desk.name.as_ref())) {
        judgement.unsettled(format!(
            "It takes 250 days on every desk to exclude a material error, so add days for {names}."
        ));
    } else if let Some(desk) = short.first() {
        judgement.floor_to_pass(desk.days() as f64, BASEL_DAYS as f64, "day");
    }
    !short.is_empty()
}

/// "Of 10 desks, 2 fail (A and B) and 8 pass." Every desk that fails is named, however many do.
pub(super) fn tally(desks: &[Desk], verdicts: &[Verdict]) -> String {
    let wordings = [
        (Verdict::Fail, "fails", "fail"),
        (Verdict::Warn, "draws a warning", "draw a warning"),
        (Verdict::Inconclusive, "is inconclusive", "are inconclusive"),
        (Verdict::Pass, "passes", "pass"),
    ];
    let parts = wordings.into_iter().filter_map(|(verdict, singular, plural)| {
        let with_verdict = desks.iter().zip(verdicts).filter(|(_, own)| **own == verdict);
        let names: Vec<String> = with_verdict.filter_map(|(desk, _)| desk.short_name()).collect();
        let count = format!("{} {}", names.len(), if names.len() == 1 { singular } else { plural });
        match names.len() {
            0 => None,
            _ if verdict < Verdict::Warn => Some(count),
            many @ 2.. if verdict == Verdict::Fail => {
                Some(format!("{count} ({} and {})", names[..many - 1].join(", "), names[many - 1]))
            }
            _ => Some(format!("{count} ({})", format::list(names))),
        }
    });
    format!("Of {}, {}.", counted(desks), format::list(parts))
}

pub(super) fn count_with(verdicts: &[Verdict], verdict: Verdict) -> usize {
    verdicts.iter().filter(|&&own| own == verdict).count()
}

pub(super) fn headline(verdicts: &[Verdict], overall: Verdict) -> String {
    let words = [(Verdict::Fail, "fail"), (Verdict::Warn, "warn"), (Verdict::Inconclusive, "open")];
    match words.into_iter().find(|&(verdict, _)| count_with(verdicts, verdict) > 0) {
        Some((verdict, word)) => format!("{} of {} {word}", count_with(verdicts, verdict), verdicts.len()),
        None if overall == Verdict::Pass => "all pass".to_owned(),
        None => format::counted(verdicts.len() as f64, "desk"),
    }
}

fn record_by_desk(desks: &[Desk], outcomes: Vec<Outcome>, standings: &[Standing], report: &mut Report) {
    let values = Record::new()
        .count("n", "Days, all desks", total_days(desks))
        .count("desks", "Desks", desks.len())
        .count("desks_failed", "Desks that fail", standings.iter().filter(|it| it.verdict == Verdict::Fail).count());
    let row = |((desk, outcome), standing): ((&Desk, Outcome), &Standing)| {
        let p_values = outcome.p_value.map(|p_value| {
            Record::new().p_value("p_value", "Least p-value that judges", p_value).minor().p_value(
                ADJUSTED_P_VALUE,
                "Adjusted p-value",
                standing.adjusted_p_value,
            )
        });
        desk.record().and(outcome.figures).and(p_values).term("verdict", "Verdict", standing.verdict.name())
    };
    report.values(values).key_figures(&["desks", "desks_failed", "n", ADJUSTED_P_VALUE, "bound"]).table(
        "desks",
        "By desk",
        desks.iter().zip(outcomes).zip(standings).map(row),
    );
}
