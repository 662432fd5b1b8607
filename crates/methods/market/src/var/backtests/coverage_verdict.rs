//! Judges a run of exceptions: by Basel's zones on all days and on the last 250, and by their spacing.

use plumbline_method::prelude::*;
use plumbline_stats::data::breaches::Zone;
use plumbline_stats::market::exceptions::Tally;

use super::coverage::Coverage;
use super::coverage_charts;
use super::desk_verdicts::{self, Concern, Outcome, Rule, Severity};
use super::desks::{Desk, zone_style};
use super::exception_rate::ExceptionRates;
use crate::wording;

pub(super) const HELP: &str = "Basel's zones judge, on all tested days (`zone`) and on the last 250 (`recent_zone`), so \
    that good years never hide a bad one. Red fails and yellow warns. Among several desks some are yellow by chance, \
    so there yellow warns only if its adjusted binomial p-value is below twice `alpha`. The exact test of independence \
    warns at that level too, and never fails. Kupiec's test informs.";

const CLAIM: Claim = Claim { wrong: "the VaR is too low", sound: "the VaR is high enough" };

/// The families: the count on all days, the count on the last 250, and the spacing. Only a red zone fails.
const FAMILIES: [Severity; 3] = [Severity::Warns; 3];

#[derive(Clone, Copy)]
pub(super) struct Standards {
    pub(super) level: f64,
    pub(super) alpha: f64,
    pub(super) material: f64,
}

/// Fills in the report: the verdict, the figures, the list of exceptions and the charts. `remark` ends the finding.
pub(super) fn conclude(
    desks: &mut [Desk],
    coverages: &[Coverage],
    standards: Standards,
    remark: Option<String>,
    report: &mut Report,
) -> Result<()> {
    let is_alone = desks.len() == 1;
    let mut outcomes = Vec::new();
    for (desk, coverage) in desks.iter_mut().zip(coverages) {
        let mut outcome = outcome(coverage, coverage.record(desk)?, is_alone);
        outcome.remarks.extend(remark.clone());
        outcomes.push(outcome);
    }
    let tallies: Vec<Tally> = coverages.iter().map(|coverage| coverage.all).collect();
    let rule = Rule {
        alpha: standards.alpha,
        claim: CLAIM,
        families: &FAMILIES,
        rates: Some(ExceptionRates::of(&tallies, standards.level, standards.material, standards.alpha)?),
        key_figures: &["exceptions", "expected", "zone", "recent_zone", "independence_exact_p_value"],
    };
    let drawn = desk_verdicts::conclude(desks, outcomes, &rule, report);

    list_exceptions(desks, coverages, report);
    let drawn: Vec<(&Desk, &Coverage)> = drawn.into_iter().map(|index| (&desks[index], &coverages[index])).collect();
    for (desk, coverage) in &drawn {
        report.chart(coverage_charts::against_var(desk, coverage));
    }
    report.chart(coverage_charts::running_count(&drawn));
    Ok(())
}

fn outcome(coverage: &Coverage, figures: Record, is_alone: bool) -> Outcome {
    let (all, last_year) = (coverage.all, coverage.separate_last_year());
    let (summary, on_all_days) = (summary(coverage), counted(coverage, all, ""));
    let on_last_year = last_year.map_or_else(String::new, |year| counted(coverage, year, "the last "));

    let mut concerns = Vec::new();
    let worst = last_year.filter(|year| year.zone() > all.zone()).unwrap_or(all);
    if worst.zone() == Zone::Red {
        let evidence = summary.clone();
        concerns.push(Concern { verdict: Verdict::Fail, claim: CLAIM.wrong, evidence, repeats_family: None });
    } else if worst.zone() == Zone::Yellow && is_alone {
        let family = if worst == all { 0 } else { 1 };
        let (claim, evidence) = ("the VaR may be too low", summary.clone());
        concerns.push(Concern { verdict: Verdict::Warn, claim, evidence, repeats_family: Some(family) });
    }

    let last_year_p_value = last_year.map_or(f64::NAN, Tally::p_value);
    let p_value = all.p_value().min(last_year_p_value).min(coverage.independence_exact);
    Outcome {
        summary,
        tests: vec![
            Test::new(all.p_value(), on_all_days),
            Test::new(last_year_p_value, on_last_year).at("in the latest year"),
            spacing_test(coverage),
        ],
        p_value: Some(p_value),
        concerns,
        remarks: regulatory_remark(coverage).into_iter().collect(),
        weakness: -p_value,
        headline: format!("{}, {}", format::count(worst.exceptions as f64), zone_style(worst.zone()).0),
        figures,
    }
}

/// `which` goes before the number of days: "the last ".
fn counted(coverage: &Coverage, tally: Tally, which: &str) -> String {
    format!(
        "losses exceeded the {} VaR on {} of {which}{}, against {} expected, which is the {} zone",
        format::level(coverage.level),
        format::count(tally.exceptions as f64),
        wording::days(tally.days),
        wording::roughly(tally.expected()),
        zone_style(tally.zone()).0
    )
}

fn summary(coverage: &Coverage) -> String {
    let days = coverage.forecasts.losses.iter().zip(&coverage.forecasts.var);
    let missing = match days.filter(|(loss, var)| loss.is_nan() || var.is_nan()).count() {
        0 => String::new(),
        missing => format!(" (counting {} with a missing value)", format::count(missing as f64)),
    };
    let last_year = coverage.separate_last_year().map_or_else(String::new, |year| {
        format!(", and on {} of the last 250, which is {}", year.exceptions, zone_style(year.zone()).0)
    });
    format!("{}{missing}{last_year}", counted(coverage, coverage.all, ""))
}

fn spacing_test(coverage: &Coverage) -> Test {
    let evidence = format!(
        "{} of the {} came the day after another",
        format::count(coverage.pairs.0[1][1]),
        format::count(coverage.all.exceptions as f64)
    );
    let claim =
        if coverage.pairs.is_clustered() { "the exceptions cluster" } else { "the exceptions are too evenly spaced" };
    Test::new(coverage.independence_exact, evidence).showing(claim).at("in time")
}

/// Says why `recent_exceptions` is higher than the count in the finding, if it is.
fn regulatory_remark(coverage: &Coverage) -> Option<String> {
    let regulatory = coverage.regulatory_year?.exceptions;
    (regulatory > coverage.last_year.unwrap_or(coverage.all).exceptions).then(|| {
        format!("The rules count a day without its P&L or its VaR as an exception, which makes {regulatory} in the last 250 days.")
    })
}

fn list_exceptions(desks: &[Desk], coverages: &[Coverage], report: &mut Report) {
    let listed = desks.iter().zip(coverages).flat_map(|(desk, coverage)| {
        (0..coverage.hits.len()).filter(|&day| coverage.hits[day]).map(move |day| {
            let (loss, var) = (coverage.forecasts.losses[day], coverage.forecasts.var[day]);
            desk.record()
                .and(desk.timeline.record(day))
                .count("position", "Day number", day + 1)
                .number("loss", "Loss", wording::if_defined(loss))
                .number("var", "VaR", wording::if_defined(var))
                .number("excess", "Excess", wording::if_defined(loss - var))
        })
    });
    report.table("exceptions", "Exceptions", listed);
}
