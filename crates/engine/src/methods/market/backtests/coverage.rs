//! Judges a run of exceptions by their number and their spacing.

use plumbline_schema::results::Cell;
use plumbline_stats::data::breaches::{Transitions, Zone, kupiec_statistic};
use plumbline_stats::market::exceptions::{self, BASEL_DAYS, Limits};
use plumbline_stats::market::series;
use plumbline_stats::numerics::binomial::Binomial;
use plumbline_stats::numerics::chi_square;

use super::coverage_charts;
use super::desks::{self, Desk, Outcome, zone_style};
use super::forecasts::Forecasts;
use crate::methods::market::wording;
use crate::prelude::*;

pub(super) const KUPIEC_HELP: &str = "With `p = 1 − level`, Kupiec's statistic for `x` exceptions in `n` days is `2 \
    [x ln(x / (n p)) + (n − x) ln((n − x) / (n (1 − p)))]`, on one degree of freedom. The yellow zone starts at the \
    count where the binomial distribution function reaches 95%, and the red one where it reaches 99.99%.";

pub(super) const READING_HELP: &str = "The verdict is fail in the red zone. It is warn in the yellow zone, or if \
    Kupiec's test or the exact independence test rejects, and pass otherwise. Kupiec's test is two-sided, so a VaR \
    that is too high draws a warning too.";

pub(super) const KUPIEC_1995: &str = "Kupiec (1995), Techniques for verifying the accuracy of risk measurement \
    models.";
pub(super) const CHRISTOFFERSEN_1998: &str = "Christoffersen (1998), Evaluating interval forecasts.";
pub(super) const BASEL_1996: &str = "Basel Committee (1996), Supervisory framework for the use of backtesting in \
    conjunction with the internal models approach to market risk capital requirements.";

pub(super) struct Coverage {
    pub(super) forecasts: Forecasts,
    pub(super) hits: Vec<bool>,
    pub(super) count: usize,
    pub(super) level: f64,
    pub(super) zone: Zone,
    alpha: f64,
    law: Binomial,
    limits: Limits,
    pairs: Transitions,
    kupiec: f64,
    independence_exact: f64,
}

/// The fields of the limits that a backtest shares with the table of limits.
pub(super) fn limits_record(limits: &Limits, is_minor: bool) -> Record {
    let fold = |record: Record| if is_minor { record.minor() } else { record };
    let (least, most) = limits.accepted.unzip();
    [
        ("accept_min", "Kupiec accepts from", least),
        ("accept_max", "Kupiec accepts to", most),
        ("yellow_from", "Yellow from", Some(limits.yellow_from)),
        ("red_from", "Red from", Some(limits.red_from)),
    ]
    .into_iter()
    .fold(Record::new(), |record, (name, label, count)| fold(record.count(name, label, count.unwrap_or(f64::NAN))))
    .decimal("root_low", "Kupiec's lower root", limits.roots.0)
    .minor()
    .decimal("root_high", "Kupiec's upper root", limits.roots.1)
    .minor()
}

impl Coverage {
    pub(super) fn of(forecasts: Forecasts, level: f64, alpha: f64) -> Result<Self> {
        let hits = forecasts.exceptions();
        let (count, law) =
            (hits.iter().filter(|&&hit| hit).count(), Binomial { trials: hits.len() as f64, chance: 1.0 - level });
        let (limits, pairs) = (Limits::of(law, alpha).converged()?, Transitions::of(&hits));
        Ok(Self {
            kupiec: kupiec_statistic(count as f64, law.trials, law.chance),
            independence_exact: exceptions::independence_exact_p_value(
                count,
                hits.len(),
                pairs.independence_statistic(),
            ),
            zone: exceptions::zone(law)(count),
            forecasts,
            hits,
            count,
            level,
            alpha,
            law,
            limits,
            pairs,
        })
    }

    fn expected(&self) -> f64 {
        self.law.trials * self.law.chance
    }

    fn kupiec_p_value(&self) -> f64 {
        chi_square::upper_tail(self.kupiec, 1.0)
    }

    fn is_too_conservative(&self) -> bool {
        self.kupiec_p_value() < self.alpha && (self.count as f64) < self.expected()
    }

    fn is_dependent(&self) -> bool {
        self.independence_exact < self.alpha
    }

    /// `opening` goes before the finding.
    pub(super) fn outcome(&self, desk: &mut Desk, opening: &str) -> Result<Outcome> {
        let (zone, _, by_zone) = zone_style(self.zone);
        let is_doubtful = self.kupiec_p_value() < self.alpha || self.is_dependent();
        let figures = self
            .count_record()?
            .and(self.spacing_record(desk))
            .and(self.basel_record(desk))
            .and(limits_record(&self.limits, true));
        if self.is_dependent() {
            let pattern =
                if self.pairs.is_clustered() { "follow one another more often" } else { "are spaced more evenly" };
            desk.warn(
                "exceptions_clustered",
                format!(
                    "Exceptions {pattern} than independent days would allow (exact {}).",
                    format::p_clause(self.independence_exact)
                ),
            );
        }
        if self.is_too_conservative() {
            desk.warn(
                "too_conservative",
                "There are too few exceptions for the level, so the VaR is probably higher than the risk.",
            );
        }
        Ok(Outcome {
            verdict: by_zone.max(if is_doubtful { Verdict::Warn } else { Verdict::Pass }),
            severity: -self.law.at_least(self.count as f64),
            finding: format!("{opening}{}", self.finding()),
            headline: format!("{}, {zone}", format::count(self.count as f64)),
            figures,
        })
    }

    fn count_record(&self) -> Result<Record> {
        let count = self.count as f64;
        Ok(Record::new()
            .count("n", "Days", self.hits.len())
            .count("exceptions", "Exceptions", count)
            .number("expected", "Expected", self.expected())
            .percent("rate", "Exception rate", count / self.law.trials)
            .minor()
            .term("zone", "Zone", zone_style(self.zone).0)
            .percent("cumulative_probability", "Chance of this many or fewer", self.law.at_most(count))
            .minor()
            .p_value("binomial_p_value", "Binomial p-value", self.law.at_least(count))
            .minor()
            .decimal("kupiec_statistic", "Kupiec statistic", self.kupiec)
            .minor()
            .p_value("kupiec_p_value", "Kupiec p-value", self.kupiec_p_value())
            .p_value(
                "kupiec_exact_p_value",
                "Kupiec exact p-value",
                exceptions::kupiec_exact_p_value(self.law, self.kupiec).converged()?,
            )
            .minor())
    }

    fn spacing_record(&self, desk: &mut Desk) -> Record {
        let (independence, count) = (self.pairs.independence_statistic(), self.count as f64);
        let haas = (self.count > 0).then(|| exceptions::haas_statistic(&self.hits, self.law.chance));
        if haas.is_none() {
            desk.warn(
                "no_exceptions",
                "With no exception there are no waits between them, so Haas's tests are left empty.",
            );
        }
        Record::new()
            .count("consecutive", "Exceptions the day after another", self.pairs.0[1][1])
            .minor()
            .decimal("independence_statistic", "Independence statistic", independence)
            .minor()
            .p_value(
                "independence_p_value",
                "Independence asymptotic p-value",
                chi_square::upper_tail(independence, 1.0),
            )
            .minor()
            .p_value("independence_exact_p_value", "Independence exact p-value", self.independence_exact)
            .decimal("conditional_coverage_statistic", "Conditional coverage statistic", independence + self.kupiec)
            .minor()
            .p_value(
                "conditional_coverage_p_value",
                "Conditional coverage p-value",
                chi_square::upper_tail(independence + self.kupiec, 2.0),
            )
            .minor()
            .decimal("haas_statistic", "Haas statistic", haas)
            .minor()
            .p_value("haas_p_value", "Haas p-value", haas.map(|haas| chi_square::upper_tail(haas, count)))
            .minor()
            .p_value(
                "haas_mixed_p_value",
                "Haas mixed p-value",
                haas.map(|haas| chi_square::upper_tail(haas + self.kupiec, count + 1.0)),
            )
            .minor()
    }

    /// The exceptions in the last 250 days, if there are as many.
    fn recent(&self) -> Option<usize> {
        (self.hits.len() >= BASEL_DAYS).then(|| series::last(&self.hits, BASEL_DAYS).iter().filter(|&&hit| hit).count())
    }

    fn basel_record(&self, desk: &mut Desk) -> Record {
        let recent = self.recent();
        let (multiplier, frtb) =
            recent.filter(|_| (self.level - 0.99).abs() < 1e-12).map(exceptions::basel_multipliers).unzip();
        if multiplier.is_none() {
            desk.warn("no_multiplier", "Basel's multipliers are defined for 250 days at 99%, so they are left empty.");
        }
        let is_breached = recent.zip(exceptions::desk_limit(self.level)).map(|(recent, limit)| recent > limit);
        let implied = exceptions::implied_multiplier(self.zone, self.count as f64 / self.law.trials, self.level);
        Record::new()
            .count("recent_exceptions", "Exceptions in the last 250 days", recent)
            .minor()
            .number("multiplier", "Multiplier, 1996 rules", multiplier)
            .minor()
            .number("frtb_multiplier", "Multiplier, FRTB", frtb)
            .minor()
            .number("implied_multiplier", "Implied multiplier (not regulatory)", implied)
            .minor()
            .cell(
                Unit::Text,
                "desk_limit_breached",
                "FRTB desk limit breached",
                is_breached.map_or(Cell::Null, Cell::Flag),
            )
            .minor()
    }

    fn finding(&self) -> String {
        let (count, kupiec) = (self.count as f64, format::p_clause(self.kupiec_p_value()));
        let binomial = format::p_clause(self.law.at_least(count));
        let meaning = match self.zone {
            Zone::Red => format!("The VaR is too low (binomial {binomial})."),
            Zone::Yellow if self.law.at_least(count) < self.alpha => {
                format!("The VaR is probably too low (binomial {binomial}).")
            }
            Zone::Yellow => {
                format!("The VaR may be too low, though chance could explain so many (binomial {binomial}).")
            }
            _ if self.is_too_conservative() => {
                format!("That is too few: the VaR is probably too high (Kupiec {kupiec}).")
            }
            _ if self.kupiec_p_value() < self.alpha => format!("Kupiec's test still finds that too many ({kupiec})."),
            _ => format!("The count fits the level (Kupiec {kupiec})."),
        };
        let days = self.forecasts.losses.iter().zip(&self.forecasts.var);
        let missing = match days.filter(|(loss, var)| loss.is_nan() || var.is_nan()).count() {
            0 => String::new(),
            missing => format!(" (counting {} with a missing value)", format::count(missing as f64)),
        };
        let spacing = match (self.is_dependent(), self.pairs.is_clustered()) {
            (false, _) => String::new(),
            (true, true) => format!(
                " Exceptions cluster, with {} on the day after another ({}).",
                format::count(self.pairs.0[1][1]),
                format::p_clause(self.independence_exact)
            ),
            (true, false) => format!(
                " Their spacing is unlike that of independent days ({}).",
                format::p_clause(self.independence_exact)
            ),
        };
        format!(
            "Losses exceeded the {} VaR on {} of {}{missing}, against {} expected: the {} zone. \
             {meaning}{spacing}{}{}",
            format::level(self.level),
            format::count(count),
            wording::days(self.hits.len()),
            wording::roughly(self.expected()),
            zone_style(self.zone).0,
            self.last_year(),
            self.weakness()
        )
    }

    /// A sentence if the last 250 days, which are Basel's, lie in another zone than the whole sample; empty otherwise.
    fn last_year(&self) -> String {
        let Some(recent) = self.recent() else { return String::new() };
        match exceptions::zone(Binomial { trials: BASEL_DAYS as f64, ..self.law })(recent) {
            zone if zone == self.zone => String::new(),
            zone => format!(
                " The last 250 days alone are {}, with {}.",
                zone_style(zone).0,
                format::counted(recent as f64, "exception")
            ),
        }
    }

    /// How little a short sample can show; empty for a long one.
    fn weakness(&self) -> String {
        let (doubled, days) = (Binomial { chance: 2.0 * self.law.chance, ..self.law }, wording::days(self.hits.len()));
        let stays_green = doubled.at_most(self.limits.yellow_from - 1.0);
        let per_cent = |chance: f64, decimals| format::fixed(100.0 * chance, decimals) + "%";
        match self.zone {
            _ if stays_green < 0.1 || self.count == self.hits.len() => String::new(),
            Zone::Green => format!(
                " But {days} show little: a VaR exceeded twice as often as it should be would still be green {} of \
                 the time.",
                per_cent(stays_green, 0)
            ),
            Zone::Yellow | Zone::Red => {
                let [least, most] = exceptions::rate_interval(self.count as f64, self.law.trials, 0.95);
                let (least, most) = (per_cent(least, 2), per_cent(most, 2));
                format!(
                    " But {days} say little about how much: the 95% interval for the true rate is {least} to {most}."
                )
            }
        }
    }
}

/// Fills in the report: the figures, the list of exceptions and the charts.
pub(super) fn conclude(desks: &[Desk], coverages: &[Coverage], outcomes: Vec<Outcome>, report: &mut Report) {
    let key_figures = ["exceptions", "expected", "zone", "kupiec_p_value", "independence_exact_p_value"];
    let drawn = desks::conclude(desks, outcomes, &key_figures, report);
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
    let drawn: Vec<(&Desk, &Coverage)> = drawn.into_iter().map(|index| (&desks[index], &coverages[index])).collect();
    for (desk, coverage) in &drawn {
        report.chart(coverage_charts::against_var(desk, coverage));
    }
    report.chart(coverage_charts::running_count(&drawn));
}
