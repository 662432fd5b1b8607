//! Options that several valuation methods take. A method takes several such groups as a tuple.

use plumbline_method::data::terms::Written;
use plumbline_method::prelude::*;
use plumbline_stats::valuation::curve::{self, Interpolation};
use plumbline_stats::valuation::dates::{self, Day, DayCount, Term};
use plumbline_stats::valuation::hull_white::{A_RANGE, SIGMA_RANGE};
use plumbline_stats::valuation::schedule::{Basis, Convention, DateRules};

use crate::desk::lags;
use crate::trade_terms::LegColumns;

/// No term lies further than this from the valuation date.
pub(crate) const MOST_YEARS: f64 = 200.0;

pub(crate) const INTERPOLATIONS: &[(&str, &str, Interpolation)] = &[
    ("log_linear", "Log-linear discount factors", Interpolation::LogLinear),
    ("linear", "Linear zero rates", Interpolation::Linear),
    ("natural_cubic", "Natural cubic spline", Interpolation::NaturalCubic),
    ("monotone_convex", "Monotone convex", Interpolation::MonotoneConvex),
    ("monotone_convex_positive", "Monotone convex, forwards kept positive", Interpolation::MonotoneConvexPositive),
];

pub(crate) const DAY_COUNTS: &[(&str, &str, DayCount)] = &[
    ("ACT/360", "ACT/360", DayCount::Actual360),
    ("ACT/365F", "ACT/365F", DayCount::Actual365),
    ("30/360", "30/360", DayCount::Thirty360),
    ("30E/360", "30E/360", DayCount::ThirtyEuropean360),
    ("ACT/ACT", "ACT/ACT (ISDA)", DayCount::ActualActual),
];

pub(crate) const FIXED_DAY_COUNTS: &[(&str, &str, Basis)] = &{
    let mut choices = [("ACT/ACT ICMA", "ACT/ACT (ICMA)", Basis::Icma); DAY_COUNTS.len() + 1];
    let mut place = 0;
    while place < DAY_COUNTS.len() {
        let (name, label, day_count) = DAY_COUNTS[place];
        choices[place] = (name, label, Basis::Days(day_count));
        place += 1;
    }
    choices
};

const COMPOUNDINGS: &[(&str, &str, Option<f64>)] =
    &[("continuous", "Continuous", None), ("annual", "Annual", Some(1.0)), ("semiannual", "Semiannual", Some(2.0))];

options! {
    pub(crate) struct CurveOptions {
        valuation_date: Option<String> = Setting::text("Valuation date")
            .help("As YYYY-MM-DD. It is needed unless every term is a number of years.")
            .optional(),
        interpolation: Interpolation = Setting::choice("Interpolation", INTERPOLATIONS),
        compounding: Option<f64> = Setting::choice("Compounding of zero rates", COMPOUNDINGS)
            .help("Of those in the data. Every zero rate in the result is continuous.")
            .advanced(),
    }
}

impl CurveOptions {
    pub(crate) fn clock(&self) -> Result<Clock> {
        let Some(text) = self.valuation_date.as_deref().map(str::trim) else { return Ok(Clock(None)) };
        let today = dates::parse(text).filter(|day| (-62_000..120_000).contains(day));
        today.map(|today| Clock(Some(today))).ok_or_else(|| {
            let message = format!(
                "Valuation date (valuation_date) must be a date written like 2025-06-30, not \"{}\".",
                format::shortened(text, 40)
            );
            Error::invalid_option(message).at_option("valuation_date")
        })
    }

    pub(crate) fn today(&self) -> Result<Day> {
        self.clock()?.today()
    }

    /// NaN or infinite for a rate that loses more than everything in a period.
    pub(crate) fn continuous(&self, rate: f64) -> f64 {
        self.compounding.map_or(rate, |periods| curve::continuous_rate(rate, periods))
    }
}

/// The valuation date, if one is given.
#[derive(Clone, Copy)]
pub(crate) struct Clock(Option<Day>);

impl Clock {
    pub(crate) fn today(self) -> Result<Day> {
        let message = "Set the valuation date (valuation_date), as YYYY-MM-DD: dates and tenors count from it.";
        self.0.ok_or_else(|| Error::invalid_plan(message).at_option("valuation_date"))
    }

    /// For calendars, which go unused without a valuation date.
    pub(crate) fn today_or_any(self) -> Day {
        self.0.unwrap_or_default()
    }

    /// `None` for a number of years.
    pub(crate) fn date(self, term: Term) -> Option<Day> {
        term.date(self.0?)
    }

    pub(crate) fn time(self, term: Term) -> Result<f64> {
        if let Term::Years(years) = term {
            return Ok(years);
        }
        let today = self.today()?;
        Ok(term.date(today).map_or(f64::NAN, |day| dates::years(today, day)))
    }

    /// Each of an option's terms with its time.
    pub(crate) fn terms(self, option: &str, texts: &[String]) -> Result<Vec<(Written, f64)>> {
        let read = |text: &String| {
            if let Some(term) = Term::parse(text.trim()) {
                let time = self.time(term)?;
                if (0.0..=MOST_YEARS).contains(&time) {
                    return Ok((Written::new(term, text.trim()), time));
                }
            }
            let message = format!(
                "The option {option} has \"{}\". Each entry must be a tenor such as 18M, a date such as 2030-06-30 or \
                 a number of years, from the valuation date to 200 years after it.",
                format::shortened(text, 40)
            );
            Err(Error::invalid_option(message).at_option(option))
        };
        texts.iter().map(read).collect()
    }
}

options! {
    pub(crate) struct SwapOptions {
        fixed_frequency: u64 = frequency("Fixed payments a year").default(2),
        fixed_day_count: Basis = Setting::choice("Day count of fixed legs", FIXED_DAY_COUNTS).default("30/360").advanced(),
    }
}

impl SwapOptions {
    pub(crate) fn usual_for<'a>(&self, fixed: LegColumns<'a>) -> Result<LegColumns<'a>> {
        Ok(fixed.usually_fixed(months_of_option("fixed_frequency", self.fixed_frequency)?, self.fixed_day_count))
    }

    pub(crate) fn fixed<'a>(&self, rules: DateRules<'a>) -> Result<Convention<'a>> {
        Ok(rules.fixed_leg(months_of_option("fixed_frequency", self.fixed_frequency)?, self.fixed_day_count))
    }
}

pub(crate) fn frequency(label: &str) -> Setting<u64> {
    Setting::whole(label).at_least(1.0).at_most(12.0).help("1, 2, 4 or 12.").advanced()
}

pub(crate) fn day_count(label: &str) -> Setting<DayCount> {
    Setting::choice(label, DAY_COUNTS).advanced()
}

/// The length of a period, for 1, 2, 4 or 12 periods a year.
pub(crate) fn months_of_option(option: &str, frequency: u64) -> Result<i32> {
    if [1, 2, 4, 12].contains(&frequency) {
        return Ok(12 / frequency as i32);
    }
    Err(Error::invalid_option(format!("The option {option} must be 1, 2, 4 or 12, not {frequency}.")).at_option(option))
}

pub(crate) fn spot_days() -> Setting<u64> {
    lags::business_days("Business days to spot").help("Deposits and swaps start then.")
}

pub(crate) fn g_limit() -> Setting<f64> {
    Setting::number("Largest acceptable G").above(0.0).default(1).help("Linear interpolation has 0.5.").advanced()
}

pub(crate) fn mean_reversion(label: &str) -> Setting<f64> {
    Setting::number(label).at_least(A_RANGE.0).at_most(A_RANGE.1)
}

pub(crate) fn volatility(label: &str) -> Setting<f64> {
    Setting::fraction(label).at_least(SIGMA_RANGE.0).at_most(SIGMA_RANGE.1)
}

pub(crate) fn a() -> Setting<f64> {
    mean_reversion("Mean reversion a").help("Per year, such as 0.05.")
}

pub(crate) fn sigma() -> Setting<f64> {
    volatility("Volatility σ").help("Of the short rate, in absolute terms: 1% is 100 bp a year.")
}

pub(crate) fn paths() -> Setting<u64> {
    Setting::whole("Paths").at_least(100.0).default(10_000)
}
