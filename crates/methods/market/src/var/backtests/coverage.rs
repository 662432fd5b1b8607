//! The figures of a run of exceptions: their number, their spacing, and what the regulator makes of them.

use plumbline_method::prelude::*;
use plumbline_schema::results::Cell;
use plumbline_stats::data::breaches::{Transitions, kupiec_statistic};
use plumbline_stats::market::exceptions::{self, BASEL_DAYS, Limits, Tally};
use plumbline_stats::numerics::binomial::Binomial;
use plumbline_stats::numerics::chi_square;

use super::desks::{Desk, zone_style};
use super::forecasts::Forecasts;

pub(super) const KUPIEC_HELP: &str = "With `p = 1 − level`, Kupiec's statistic for `x` exceptions in `n` days is `2 \
    [x ln(x / (n p)) + (n − x) ln((n − x) / (n (1 − p)))]`, on one degree of freedom. The yellow zone starts at the \
    count where the binomial distribution function reaches 95%, and the red one where it reaches 99.99%.";

pub(super) const KUPIEC_1995: &str = "Kupiec (1995), Techniques for verifying the accuracy of risk measurement \
    models.";
pub(super) const CHRISTOFFERSEN_1998: &str = "Christoffersen (1998), Evaluating interval forecasts.";
pub(super) const BASEL_1996: &str = "Basel Committee (1996), Supervisory framework for the use of backtesting in \
    conjunction with the internal models approach to market risk capital requirements.";

pub(super) struct Coverage {
    pub(super) forecasts: Forecasts,
    pub(super) hits: Vec<bool>,
    pub(super) level: f64,
    pub(super) all: Tally,
    /// The last 250 tested days, if there are as many.
    pub(super) last_year: Option<Tally>,
    /// The last 250 days as the rules count them.
    pub(super) regulatory_year: Option<Tally>,
    pub(super) pairs: Transitions,
    pub(super) independence_exact: f64,
    alpha: f64,
    law: Binomial,
    limits: Limits,
    kupiec: f64,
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
    pub(super) fn of(forecasts: Forecasts, regulatory_hits: &[bool], level: f64, alpha: f64) -> Result<Self> {
        let hits = forecasts.exceptions();
        let (all, pairs) = (Tally::of(&hits, level), Transitions::of(&hits));
        let law = all.law();
        Ok(Self {
            kupiec: kupiec_statistic(all.exceptions as f64, law.trials, law.chance),
            independence_exact: exceptions::independence_exact_p_value(
                all.exceptions,
                all.days,
                pairs.independence_statistic(),
            ),
            limits: Limits::of(law, alpha).converged()?,
            last_year: Tally::of_last_year(&hits, level),
            regulatory_year: Tally::of_last_year(regulatory_hits, level),
            forecasts,
            hits,
            level,
            all,
            pairs,
            alpha,
            law,
        })
    }

    /// The last 250 days, unless they are all the days.
    pub(super) fn separate_last_year(&self) -> Option<Tally> {
        self.last_year.filter(|_| self.all.days > BASEL_DAYS)
    }

    fn kupiec_p_value(&self) -> f64 {
        chi_square::upper_tail(self.kupiec, 1.0)
    }

    fn is_too_conservative(&self) -> bool {
        self.kupiec_p_value() < self.alpha && (self.all.exceptions as f64) < self.all.expected()
    }

    fn is_dependent(&self) -> bool {
        self.independence_exact < self.alpha
    }

    /// Gives the desk the warnings that go with the figures.
    pub(super) fn record(&self, desk: &mut Desk) -> Result<Record> {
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
                    "Exceptions {pattern} than on independent days (exact {}, before any adjustment).",
                    format::p_clause(self.independence_exact)
                ),
            );
        }
        if self.is_too_conservative() {
            desk.warn(
                "too_conservative",
                "Kupiec's test finds too few exceptions for the level, so the VaR may be higher than it need be.",
            );
        }
        Ok(figures)
    }

    fn count_record(&self) -> Result<Record> {
        let count = self.all.exceptions as f64;
        let recent_zone = self.last_year.map_or(Cell::Null, |year| Cell::Text(zone_style(year.zone()).0.to_owned()));
        Ok(Record::new()
            .count("n", "Days", self.hits.len())
            .count("exceptions", "Exceptions", count)
            .number("expected", "Expected", self.all.expected())
            .percent("rate", "Exception rate", count / self.law.trials)
            .minor()
            .term("zone", "Zone", zone_style(self.all.zone()).0)
            .cell(Unit::Term, "recent_zone", "Zone of the last 250 days", recent_zone)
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
        let (independence, count) = (self.pairs.independence_statistic(), self.all.exceptions as f64);
        let haas = (self.all.exceptions > 0).then(|| exceptions::haas_statistic(&self.hits, self.law.chance));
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

    fn basel_record(&self, desk: &mut Desk) -> Record {
        let recent = self.regulatory_year.map(|year| year.exceptions);
        let (multiplier, frtb) =
            recent.filter(|_| (self.level - 0.99).abs() < 1e-12).map(exceptions::basel_multipliers).unzip();
        if multiplier.is_none() {
            desk.warn("no_multiplier", "Basel's multipliers are defined for 250 days at 99%, so they are left empty.");
        }
        let is_breached = recent.zip(exceptions::desk_limit(self.level)).map(|(recent, limit)| recent > limit);
        let implied =
            exceptions::implied_multiplier(self.all.zone(), self.all.exceptions as f64 / self.law.trials, self.level);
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
}
