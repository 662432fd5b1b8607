//! A table of deposit, swap and zero quotes, and the curve that reprices them.

use plumbline_method::data::frame::Rows;
use plumbline_method::data::terms::Terms;
use plumbline_method::prelude::*;
use plumbline_stats::valuation::bootstrap::{self, Instrument};
use plumbline_stats::valuation::curve::{Curve, Interpolation};
use plumbline_stats::valuation::dates::{Day, DayCount};
use plumbline_stats::valuation::schedule::{Convention, Schedule};

use crate::cells::{self, Fractions, Node, Row};
use crate::desk::calendars::Holidays;
use crate::desk::date_rules::DateOptions;
use crate::settings::{self, CurveOptions, SwapOptions};
use crate::{curve_table, trade_terms, wording};

const MOST_QUOTES: usize = 500;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Zero,
    Deposit,
    Swap,
}

const KINDS: &[(&str, &str, Kind)] =
    &[("zero", "", Kind::Zero), ("deposit", "", Kind::Deposit), ("swap", "", Kind::Swap)];

pub(super) fn rate_role() -> Role<Vec<f64>> {
    let role = Role::number("Rate").help("A fraction: 4% is 0.04.").named(&["par_rate", "swap_rate", "zero_rate"]);
    role.named_exactly(&["rate", "quote", "mid", "yield"]).keeping_blanks()
}

columns! {
    pub(super) struct QuoteTable as "One row per quote: its term, its rate, and whether it is a deposit, a par swap \
        or a zero rate." {
        term: Terms = curve_table::term_role(),
        rate: Vec<f64> = rate_role(),
        r#type: Option<Labels> = cells::optional(trade_terms::kind("deposit, swap or zero. Otherwise zero.")),
    }
}

options! {
    pub(super) struct Building {
        curve: CurveOptions = included(),
        spot_days: u64 = settings::spot_days(),
        deposit_day_count: DayCount = settings::day_count("Day count of deposits"),
        swaps: SwapOptions = included(),
        dates: DateOptions = included(),
    }
}

tables! {
    pub(super) struct QuoteTables {
        main: QuoteTable = "Quotes",
        holidays: Option<Holidays> = "Holidays",
    }
}

/// How quoted instruments are laid out.
pub(super) struct Conventions<'a> {
    pub(super) curve: &'a CurveOptions,
    pub(super) fixed: Convention<'a>,
    pub(super) spot_days: u64,
    pub(super) deposit_day_count: DayCount,
}

impl Conventions<'_> {
    pub(super) fn spot(&self) -> Result<Day> {
        Ok(self.fixed.rules.calendar.moved(self.curve.today()?, self.spot_days as i32))
    }

    /// From spot to the unrolled `end`, with its rolled last date; `None` if that leaves no period.
    pub(super) fn instrument(&self, kind: Kind, end: Day) -> Result<Option<(Instrument, Day)>> {
        let (today, spot, rules) = (self.curve.today()?, self.spot()?, self.fixed.rules);
        let schedule = match kind {
            Kind::Deposit => Schedule::single(rules.rolled(spot), rules.rolled(end), self.deposit_day_count),
            _ => Schedule::new(spot, end, self.fixed),
        };
        let is_usable = schedule.fractions.iter().sum::<f64>() > 0.0 && schedule.end() > today;
        Ok(is_usable.then(|| (Instrument::new(&schedule, today), schedule.end())))
    }
}

pub(super) struct Quote<'a> {
    pub(super) node: Node<'a>,
    pub(super) date: Option<Day>,
    pub(super) kind: Kind,
    /// Continuous, for a zero quote.
    pub(super) rate: f64,
    pub(super) instrument: Instrument,
}

impl Quote<'_> {
    pub(super) fn term(&self) -> &str {
        &self.node.written.text
    }

    /// "the 5Y swap".
    pub(super) fn name(&self) -> String {
        format!("the {} {}", wording::label(self.term()), ["zero rate", "deposit", "swap"][self.kind as usize])
    }
}

/// In order of maturity.
pub(super) struct Quotes<'a> {
    pub(super) all: Vec<Quote<'a>>,
    column: Fractions<'a>,
    pub(super) interpolation: Interpolation,
}

impl QuoteTable {
    pub(super) fn read(
        &self,
        building: &Building,
        holidays: Option<&Holidays>,
        report: &mut Report,
    ) -> Result<Quotes<'_>> {
        let dating = building.dates.dating(holidays, None, building.curve.clock()?.today_or_any())?;
        let conventions = Conventions {
            curve: &building.curve,
            fixed: building.swaps.fixed(dating.usual())?,
            spot_days: building.spot_days,
            deposit_day_count: building.deposit_day_count,
        };
        let kind = |row: Row| Ok(row.choice("type", self.r#type.as_ref(), KINDS)?.unwrap_or(Kind::Zero));
        Quotes::read(&self.rows, &self.term, &self.rate, &kind, &conventions, report)
    }
}

impl<'a> Quotes<'a> {
    pub(super) fn read(
        rows: &'a Rows,
        terms: &'a Terms,
        rates: &'a [f64],
        kind: &dyn Fn(Row) -> Result<Kind>,
        conventions: &Conventions,
        report: &mut Report,
    ) -> Result<Self> {
        rows.require(1)?;
        cells::limit(rows, rows.count(), MOST_QUOTES, "quote")?;
        let (column, clock, mut all) =
            (Fractions { rows, role: "rate", values: rates }, conventions.curve.clock()?, Vec::new());
        for row in cells::each(rows) {
            let (written, quoted, kind) = (row.term("term", terms)?, row.number("rate", rates)?, kind(row)?);
            let (instrument, date, rate) = if kind == Kind::Zero {
                let instrument = Instrument { times: vec![row.time("term", written, clock)?], fractions: Vec::new() };
                (instrument, clock.date(written.term), conventions.curve.continuous(quoted))
            } else {
                let end =
                    row.trade_date("term", written, conventions.spot()?, clock.today()?, conventions.fixed.rules)?;
                let problem = ", which does not end after spot. Check the valuation date, or remove the quote.";
                let (instrument, end) =
                    conventions.instrument(kind, end)?.ok_or_else(|| row.invalid("term", &written.text, problem))?;
                (instrument, Some(end), quoted)
            };
            if !rate.is_finite() || (kind == Kind::Zero && (rate * instrument.end()).abs() > 300.0) {
                return Err(column.blame(row.invalid_number(
                    "rate",
                    quoted,
                    ", which is too extreme to discount with. Correct it.",
                )));
            }
            all.push(Quote { node: Node { row, written, time: instrument.end() }, date, kind, rate, instrument });
        }
        cells::sort_nodes(&mut all, "term", |quote| quote.node)?;
        all.retain(|quote| quote.node.time > 0.0);
        column.warn_if_scaled(report);
        let quotes = Self { all, column, interpolation: conventions.curve.interpolation };
        quotes.require(1).map(|()| quotes)
    }

    pub(super) fn require(&self, least: usize) -> Result<()> {
        if self.all.len() >= least {
            return Ok(());
        }
        let found = wording::counted(self.all.len(), "quote");
        let message = format!(
            "The table has {found} after the valuation date, and this method needs at least {least}. Add quotes."
        );
        Err(Error::insufficient_data(message).at_input(self.column.rows.input()))
    }

    /// Without one quote, or with one raised. The error is the position of the quote that fits worst.
    pub(super) fn try_fit(&self, without: Option<usize>, raised: Option<(usize, f64)>) -> Result<Curve, usize> {
        let kept: Vec<usize> = (0..self.all.len()).filter(|&index| Some(index) != without).collect();
        let rate = |&index: &usize| {
            self.all[index].rate + raised.filter(|raised| raised.0 == index).map_or(0.0, |raised| raised.1)
        };
        let instruments: Vec<Instrument> = kept.iter().map(|&index| self.all[index].instrument.clone()).collect();
        bootstrap::fit(&instruments, &kept.iter().map(rate).collect::<Vec<_>>(), self.interpolation)
            .map_err(|worst| kept[worst])
    }

    pub(super) fn fit(&self) -> Result<Curve> {
        self.try_fit(None, None).map_err(|worst| self.unfit(worst, ""))
    }

    /// `circumstance` follows "the quotes".
    pub(super) fn unfit(&self, worst: usize, circumstance: &str) -> Error {
        let quote = &self.all[worst];
        unfit(quote.node.row, &quote.name(), circumstance, self.column, self.interpolation)
    }

    /// How many bootstraps make a chunk of work, if one for each quote is not too much.
    pub(super) fn fits_per_chunk(&self) -> Result<u64> {
        let flows: usize = self.all.iter().map(|quote| quote.instrument.fractions.len()).sum();
        let cost = (4 * flows + 200) as f64 * self.all.len() as f64;
        plumbline_method::common::limits::within_limit(cost * self.all.len() as f64 / 5e9, "Use fewer quotes.")?;
        Ok((1e6 / cost).ceil() as u64)
    }
}

/// The error for quotes that no curve reprices, of which the one called `name` fits worst.
pub(super) fn unfit(
    row: Row,
    name: &str,
    circumstance: &str,
    column: Fractions,
    interpolation: Interpolation,
) -> Error {
    let (rows, row) = (row.rows, row.rows.data_row(row.index));
    let remedy = match interpolation {
        Interpolation::MonotoneConvexPositive => {
            "Check it and its neighbours, or choose an interpolation that allows forwards of 0 and below"
        }
        _ => "Check it and its neighbours",
    };
    let message = format!("No curve reprices the quotes{circumstance}: {name} in row {row} fits worst. {remedy}.");
    column.blame(Error::degenerate_data(message).at_role(rows.input(), "rate").at_cell(rows.column("rate"), row))
}
