//! A table of overnight and term quotes, and the discount and projection curves that reprice them.

use plumbline_method::data::terms::Terms;
use plumbline_method::prelude::*;
use plumbline_stats::valuation::curve::{Curve, Interpolation};
use plumbline_stats::valuation::dates::{self, Day, DayCount};
use plumbline_stats::valuation::dual_curve::{self, DualInstrument};
use plumbline_stats::valuation::schedule::{DateRules, Schedule};

use super::quotes;
use crate::cells::{self, Fractions, Node, Row, optional};
use crate::desk::lags::{self, FloatType};
use crate::settings::{self, SwapOptions};
use crate::trade_terms::{self, LegColumns};
use crate::{curve_table, wording};

const MOST_QUOTES: usize = 200;
/// Deposits and swaps start so many business days from now, unless the plan says otherwise.
pub(crate) const USUAL_SPOT_DAYS: u64 = 2;

pub(crate) const HELP: &str = "The `ois` quotes give the discount curve `Z`, and the others then give the projection \
    curve `Zf`, which is `Z` if there are none. Each quote has a pillar at its last payment, and is repriced to 1e-12. \
    With `G = Z(s) / Z(e) − 1` for a period from `s` to `e`, and `Gf` the same on `Zf`, an `ois` rate is `Σ G Z / Σ α \
    Z` at the payment dates, and a `swap` rate is `Σ Gf Z` over the fixed leg's annuity. A `deposit` or `fra` is `Gf / \
    α`, and so is a `future`'s `1 − price / 100 − convexity`. A `basis` quote is `Σ (Gf − G) Z / Σ α Z`.";

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Overnight,
    Deposit,
    Fra,
    Future,
    Swap,
    Basis,
}

const KINDS: &[(&str, &str, Kind)] = &[
    ("ois", "overnight swap", Kind::Overnight),
    ("deposit", "deposit", Kind::Deposit),
    ("fra", "FRA", Kind::Fra),
    ("future", "future", Kind::Future),
    ("swap", "swap", Kind::Swap),
    ("basis", "basis swap", Kind::Basis),
];

impl Kind {
    /// Its name in a table, and in a sentence.
    fn names(self) -> (&'static str, &'static str) {
        KINDS.iter().find(|kind| kind.2 == self).map_or(("", ""), |kind| (kind.0, kind.1))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Purpose {
    Discount,
    Projection,
}

impl Purpose {
    pub(crate) const BOTH: [Self; 2] = [Self::Discount, Self::Projection];

    pub(crate) const fn name(self) -> &'static str {
        match self {
            Self::Discount => "discount",
            Self::Projection => "projection",
        }
    }
}

columns! {
    pub(crate) struct DualQuoteTable as "One row per quote on the overnight rate or on the term rate." {
        r#type: Labels = trade_terms::kind("ois, deposit, fra, future, swap or basis.").keeping_blanks(),
        term: Terms = Role::term("Term")
            .help("Its end, as a date or a tenor from spot. A future's tenor counts from its start.")
            .named(&["tenor"])
            .named_exactly(&["term", "pillar"])
            .keeping_blanks(),
        rate: Option<Vec<f64>> = optional(quotes::rate_role()).needed_to_suggest(),
        start: Option<Terms> =
            optional(Role::term("Start").help("Of an FRA or a future.").named_exactly(&["start", "start_date"])),
        price: Option<Vec<f64>> = trade_terms::number("Price", "Of a future, such as 96.5.", &["price"]),
        convexity: Option<Vec<f64>> =
            trade_terms::number("Convexity", "What a future's rate is above the forward. Otherwise 0.", &["convexity"]),
        quote: Option<Labels> = trade_terms::label("Quote", "Its name.", &["quote", "quote_id", "ticker"]),
    }
}

options! {
    pub(crate) struct QuoteConventions {
        swaps: SwapOptions = included(),
        float_frequency: u64 = settings::frequency("Floating payments a year, of quotes").default(4),
        float_day_count: DayCount = settings::day_count("Day count of the term rate"),
        ois_frequency: u64 = settings::frequency("Payments a year, of overnight swaps").default(1),
        ois_day_count: DayCount = settings::day_count("Day count of overnight swaps"),
        ois_payment_lag_days: u64 = lags::business_days("Payment lag of overnight swaps"),
    }
}

impl QuoteConventions {
    /// A trade's two legs, whose blank cells now stand for the terms of the quoted swaps on its kind of rate.
    pub(crate) fn usual_for<'a>(
        &self,
        fixed: LegColumns<'a>,
        floating: LegColumns<'a>,
        float_type: FloatType,
    ) -> Result<[LegColumns<'a>; 2]> {
        Ok(match float_type {
            FloatType::Overnight => {
                let months = settings::months_of_option("ois_frequency", self.ois_frequency)?;
                [fixed, floating].map(|leg| leg.usually(months, self.ois_day_count))
            }
            FloatType::Term => {
                let months = settings::months_of_option("float_frequency", self.float_frequency)?;
                [self.swaps.usual_for(fixed)?, floating.usually(months, self.float_day_count)]
            }
        })
    }
}

/// What quotes are laid out and interpolated with.
#[derive(Clone, Copy)]
pub(crate) struct QuoteSetting<'a> {
    pub(crate) today: Day,
    pub(crate) spot_days: u64,
    pub(crate) rules: DateRules<'a>,
    pub(crate) conventions: &'a QuoteConventions,
    pub(crate) interpolation: Interpolation,
}

impl QuoteSetting<'_> {
    /// From the unrolled start to the unrolled end.
    fn instrument(self, kind: Kind, start: Day, end: Day) -> Result<DualInstrument> {
        let Self { today, rules, conventions, .. } = self;
        let schedule = |option: &str, frequency: u64, day_count: DayCount| {
            let months = settings::months_of_option(option, frequency)?;
            Ok::<_, Error>(Schedule::new(start, end, rules.floating_leg(months, day_count)))
        };
        let floating = || schedule("float_frequency", conventions.float_frequency, conventions.float_day_count);
        Ok(match kind {
            Kind::Overnight => {
                let periods = schedule("ois_frequency", conventions.ois_frequency, conventions.ois_day_count)?;
                let paid_on = |end| rules.calendar.moved(end, conventions.ois_payment_lag_days as i32);
                DualInstrument::swap(&periods, &periods, paid_on, today)
            }
            Kind::Deposit | Kind::Fra | Kind::Future => {
                let period = Schedule::single(rules.rolled(start), rules.rolled(end), conventions.float_day_count);
                DualInstrument::swap(&period, &period, |end| end, today)
            }
            Kind::Swap => {
                let fixed = Schedule::new(start, end, conventions.swaps.fixed(rules)?);
                DualInstrument::swap(&floating()?, &fixed, |end| end, today)
            }
            Kind::Basis => DualInstrument::basis(&floating()?, today),
        })
    }
}

pub(crate) struct DualQuote<'a> {
    pub(crate) node: Node<'a>,
    pub(crate) purpose: Purpose,
    pub(crate) rate: f64,
    pub(crate) instrument: DualInstrument,
    kind: Kind,
}

impl DualQuote<'_> {
    pub(crate) fn term(&self) -> &str {
        &self.node.written.text
    }

    pub(crate) fn type_name(&self) -> &'static str {
        self.kind.names().0
    }

    /// "the 5Y swap".
    pub(crate) fn name(&self) -> String {
        format!("the {} {}", wording::label(self.term()), self.kind.names().1)
    }
}

/// Those of the discount curve come first, and each curve's are in order of pillar.
pub(crate) struct DualQuotes<'a> {
    pub(crate) all: Vec<DualQuote<'a>>,
    column: Fractions<'a>,
    today: Day,
    interpolation: Interpolation,
}

#[derive(Clone)]
pub(crate) struct DualCurves {
    pub(crate) discount: Curve,
    pub(crate) projection: Curve,
}

impl DualCurves {
    pub(crate) fn of(&self, purpose: Purpose) -> &Curve {
        match purpose {
            Purpose::Discount => &self.discount,
            Purpose::Projection => &self.projection,
        }
    }

    /// A curve that was built beside these, from its pillars' rates.
    pub(crate) fn with_rates(&self, [discount, projection]: &[Vec<f64>; 2], interpolation: Interpolation) -> Self {
        Self {
            discount: Curve::new(self.discount.times(), discount, interpolation),
            projection: Curve::new(self.projection.times(), projection, interpolation),
        }
    }

    pub(crate) fn warn_if_extrapolated(&self, purpose: Purpose, used_until: f64, report: &mut Report) {
        curve_table::warn_if_extrapolated(
            &format!("The {} curve", purpose.name()),
            self.of(purpose),
            used_until,
            report,
        );
    }
}

impl DualQuoteTable {
    pub(crate) fn read(&self, setting: QuoteSetting, report: &mut Report) -> Result<DualQuotes<'_>> {
        cells::limit(&self.rows, self.rows.count(), MOST_QUOTES, "quote")?;
        let column = Fractions { rows: &self.rows, role: "rate", values: self.rate.as_deref().unwrap_or_default() };
        let quotes = cells::each(&self.rows).map(|row| self.quote(row, setting)).collect::<Result<Vec<_>>>()?;
        let (mut all, mut on_term_rate): (Vec<_>, Vec<_>) =
            quotes.into_iter().partition(|quote| quote.kind == Kind::Overnight);
        if all.is_empty() {
            let message = "No quote has the type ois, so there is nothing to discount on. Add the overnight swaps, or \
                build one curve with curve.bootstrap.";
            return Err(Error::insufficient_data(message).at_role(self.rows.input(), "type"));
        }
        cells::sort_nodes(&mut all, "term", |quote| quote.node)?;
        cells::sort_nodes(&mut on_term_rate, "term", |quote| quote.node)?;
        all.append(&mut on_term_rate);
        column.warn_if_scaled(report);
        Ok(DualQuotes { all, column, today: setting.today, interpolation: setting.interpolation })
    }

    fn quote<'a>(&'a self, row: Row<'a>, setting: QuoteSetting) -> Result<DualQuote<'a>> {
        let kind = row.filled("type", row.choice("type", Some(&self.r#type), KINDS)?)?;
        let lacks = |role: &str| row.lacks(role, &format!("which every {} needs", kind.names().1));
        let QuoteSetting { today, rules, .. } = setting;
        let spot = rules.calendar.moved(today, setting.spot_days as i32);
        let start = match (row.given_term(&self.start), kind) {
            (None, Kind::Fra | Kind::Future) => return Err(lacks("start")),
            (None, _) => spot,
            (Some(written), _) => {
                let start = row.trade_date("start", written, spot, today, rules)?;
                let problem = match kind {
                    Kind::Fra | Kind::Future if rules.rolled(start) < today => {
                        "which is before the valuation date. Remove the quote"
                    }
                    Kind::Fra | Kind::Future => "",
                    _ if start == spot => "",
                    _ => "but only an FRA or a future may start on another day than spot. Clear it, or check spot_days",
                };
                if !problem.is_empty() {
                    return Err(row.invalid("start", &written.text, &format!(", {problem}.")));
                }
                start
            }
        };
        let written = row.term("term", &self.term)?;
        let end = row.trade_date("term", written, if kind == Kind::Future { start } else { spot }, today, rules)?;
        let instrument = setting.instrument(kind, start, end)?;
        if end <= start || !instrument.has_period() || instrument.pillar <= today {
            let problem = ", which does not end after the quote starts. Check the valuation date, or remove the quote.";
            return Err(row.invalid("term", &written.text, problem));
        }
        let rate = if kind == Kind::Future {
            let price = row.given(&self.price).ok_or_else(|| lacks("price"))?;
            if !(20.0..150.0).contains(&price) {
                return Err(row.invalid_number(
                    "price",
                    price,
                    ", but a future's price is 100 less its rate in per cent.",
                ));
            }
            1.0 - price / 100.0 - row.given(&self.convexity).unwrap_or(0.0)
        } else {
            row.given(&self.rate).ok_or_else(|| lacks("rate"))?
        };
        let purpose = if kind == Kind::Overnight { Purpose::Discount } else { Purpose::Projection };
        let node = Node { row, written, time: dates::years(today, instrument.pillar) };
        Ok(DualQuote { node, purpose, rate, instrument, kind })
    }
}

impl<'a> DualQuotes<'a> {
    pub(crate) fn of(&self, purpose: Purpose) -> impl Iterator<Item = &DualQuote<'a>> {
        self.all.iter().filter(move |quote| quote.purpose == purpose)
    }

    /// The period of the term rate, if that has quotes.
    pub(crate) fn term_months(&self, conventions: &QuoteConventions) -> Option<i32> {
        self.of(Purpose::Projection).next().map(|_| 12 / conventions.float_frequency as i32)
    }

    /// With these rates in place of the quotes' own. The error is the position of the quote that fits worst.
    pub(crate) fn try_fit(&self, rates: &[f64]) -> Result<DualCurves, usize> {
        let instruments: Vec<&DualInstrument> = self.all.iter().map(|quote| &quote.instrument).collect();
        let fit = |places: std::ops::Range<usize>, discount: Option<&Curve>| {
            dual_curve::fit(
                &instruments[places.clone()],
                &rates[places.clone()],
                discount,
                self.interpolation,
                self.today,
            )
            .map_err(|worst| places.start + worst)
        };
        let overnight = self.of(Purpose::Discount).count();
        let discount = fit(0..overnight, None)?;
        let projection =
            if overnight < rates.len() { fit(overnight..rates.len(), Some(&discount))? } else { discount.clone() };
        Ok(DualCurves { discount, projection })
    }

    pub(crate) fn rates(&self) -> Vec<f64> {
        self.all.iter().map(|quote| quote.rate).collect()
    }

    pub(crate) fn fit(&self) -> Result<DualCurves> {
        self.try_fit(&self.rates()).map_err(|worst| self.unfit(worst, ""))
    }

    /// `circumstance` follows "the quotes".
    pub(crate) fn unfit(&self, worst: usize, circumstance: &str) -> Error {
        let quote = &self.all[worst];
        quotes::unfit(quote.node.row, &quote.name(), circumstance, self.column, self.interpolation)
    }
}
