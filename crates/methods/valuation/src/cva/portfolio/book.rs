//! A table of swaps and FX forwards, gathered into netting sets by counterparty.

use plumbline_method::common::groups;
use plumbline_method::prelude::*;
use plumbline_stats::data::moments;
use plumbline_stats::valuation::dates::{self, Day};
use plumbline_stats::valuation::deal::Deal;
use plumbline_stats::valuation::legs::Principal;
use plumbline_stats::valuation::portfolio::{ForeignFlow, NettingSet};

use super::agreements::{self, Agreements};
use super::counterparties;
use super::market::Market;
use crate::cells::{self, Row};
use crate::curve::dual_quotes::Purpose;
use crate::desk::booking::{BookingColumns, Desk, Floating, Implied};
use crate::desk::lags::FloatType;
use crate::{curve_table, trade_terms as roles, wording};

const MOST_TRADES: usize = 20_000;

#[derive(Clone, Copy)]
enum Kind {
    Swap(Implied),
    FxForward,
}

const KINDS: &[(&str, &str, Kind)] = &[
    ("swap", "", Kind::Swap(Implied::NOTHING)),
    ("fx_forward", "", Kind::FxForward),
    ("ois", "", Kind::Swap(Implied::OVERNIGHT)),
    ("payer_swap", "", Kind::Swap(Implied::PAYER)),
    ("receiver_swap", "", Kind::Swap(Implied::RECEIVER)),
];

/// What becomes of a trade that names no netting set.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Netting {
    None,
    ByCounterparty,
}

pub(super) const NETTINGS: &[(&str, &str, Netting)] =
    &[("none", "Stand alone", Netting::None), ("counterparty", "Are netted by counterparty", Netting::ByCounterparty)];

columns! {
    pub(super) struct PortfolioTrades as "One row per swap or FX forward." {
        trade: Labels = roles::trade(),
        r#type: Labels = roles::kind("swap, ois or fx_forward.").keeping_blanks(),
        counterparty: Labels = counterparties::counterparty_role(),
        netting_set: Option<Labels> = agreements::netting_set_role().help("Otherwise the trade stands alone, unless the option nets it.").optional(),
        booking: BookingColumns = included(),
        currency: Option<Labels> =
            roles::label("Foreign currency", "Of an FX forward: the name of its curve.", &["currency", "foreign_currency"]),
        foreign_notional: Option<Vec<f64>> = roles::foreign_notional(),
    }
}

/// What a table tells of one netting set.
pub(super) struct SetSummary {
    pub(super) name: String,
    pub(super) counterparty: usize,
    pub(super) present_value: f64,
}

/// The sets are in order of counterparty and then of name, and the deals in order of set.
#[derive(Default)]
pub(super) struct Book<'a> {
    pub(super) deals: Vec<Deal>,
    pub(super) sets: Vec<NettingSet>,
    pub(super) summaries: Vec<SetSummary>,
    /// Of the swaps that have not run off, each with its name.
    pub(super) floating_legs: Vec<(&'a str, Floating<'a>)>,
}

struct Valued<'a> {
    floating: Option<(&'a str, Floating<'a>)>,
    deal: Deal,
    foreign_flow: Option<ForeignFlow>,
    present_value: f64,
    /// The curve that forecasts its floating leg.
    forecast: Purpose,
}

impl PortfolioTrades {
    pub(super) fn read<'a>(
        &'a self,
        netting: Netting,
        agreements: Option<&Agreements>,
        desk: &'a Desk,
        market: &Market,
        report: &mut Report,
    ) -> Result<Book<'a>> {
        self.rows.require(1)?;
        cells::limit(&self.rows, self.rows.count(), MOST_TRADES, "trade")?;
        let rows: Vec<Row> = cells::each(&self.rows).collect();
        let trades = rows.iter().map(|&row| self.value(row, desk, market)).collect::<Result<Vec<Valued>>>()?;
        self.booking.check_fractions(report);
        self.booking.doubt_repeated_trades(&self.trade, report);
        self.warn_of_dates(&trades, desk.today, market, report);

        let otherwise = match netting {
            Netting::None => &self.trade,
            Netting::ByCounterparty => &self.counterparty,
        };
        let set_names =
            Labels::of_text(rows.iter().map(|row| row.label(&self.netting_set).unwrap_or(row.name(otherwise))));
        let agreements = agreements.map(|table| table.read(&set_names)).transpose()?;
        let mut sets = Vec::new();
        for (set, members) in groups::rows_by_label(&set_names).into_iter().enumerate() {
            sets.push((self.counterparty_of(&set_names.names[set], &members)?, set, members));
        }
        sets.arrange_by_number(|&(counterparty, ..)| counterparty as f64);

        let live = trades.iter().filter(|trade| trade.deal.last_payment() > Some(desk.today));
        let mut book = Book { floating_legs: live.filter_map(|trade| trade.floating).collect(), ..Book::default() };
        for (counterparty, set, members) in sets {
            let (first, own) = (book.deals.len(), || members.iter().map(|&member| &trades[member]));
            book.deals.extend(own().map(|trade| trade.deal.clone()));
            book.sets.push(NettingSet {
                deals: first..book.deals.len(),
                foreign_flows: own().filter_map(|trade| trade.foreign_flow).collect(),
                agreement: agreements.as_ref().and_then(|agreements| agreements[set]),
            });
            let present_value = moments::sum(own().map(|trade| trade.present_value));
            book.summaries.push(SetSummary { name: set_names.names[set].clone(), counterparty, present_value });
        }
        Ok(book)
    }

    fn counterparty_of(&self, set: &str, members: &[usize]) -> Result<usize> {
        let row = |index: usize| Row { rows: &self.rows, index };
        let first = row(members[0]).filled("counterparty", self.counterparty.get(members[0]))?;
        let Some(&other) = members.iter().find(|&&member| self.counterparty.get(member) != Some(first)) else {
            return Ok(first);
        };
        let problem = format!(
            ", but the netting set {} is with {} in row {}. Give each counterparty netting sets of its own.",
            wording::label(set),
            wording::label(&self.counterparty.names[first]),
            self.rows.data_row(members[0])
        );
        Err(row(other).invalid("counterparty", row(other).name(&self.counterparty), &problem))
    }

    fn value<'a>(&'a self, row: Row<'a>, desk: &'a Desk, market: &Market) -> Result<Valued<'a>> {
        let (name, today, discount) = (row.name(&self.trade), desk.today, &market.curves.discount);
        let lacks = |role: &str| {
            row.lacks(role, &format!("which the {} {} needs", row.name(&self.r#type), wording::label(name)))
        };
        let Kind::Swap(implied) = row.filled("type", row.choice("type", Some(&self.r#type), KINDS)?)? else {
            let booking = self.booking.read(row, Implied::NOTHING, desk)?;
            let currency = market.currency(row, row.label(&self.currency).ok_or_else(|| lacks("currency"))?)?;
            let amount = booking.foreign_notional(&self.foreign_notional)?.ok_or_else(|| lacks("foreign_notional"))?;
            let (day, abroad) = (booking.rolled_end(), &market.currencies[currency]);
            let time = dates::years(today, day);
            let flow =
                ForeignFlow { currency, day, present_value: -amount * abroad.spot * abroad.curve.discount(time) };
            return Ok(Valued {
                floating: None,
                deal: Deal::payment(booking.notional, day),
                foreign_flow: Some(flow),
                present_value: if day > today {
                    booking.notional * discount.discount(time) + flow.present_value
                } else {
                    0.0
                },
                forecast: Purpose::Discount,
            });
        };
        let booking = self.booking.read(row, implied, desk)?;
        let unfixed = |missing| desk.lacks_fixing(row, name, booking.floating, missing);
        let fixed = booking
            .fixed_leg(booking.rate.ok_or_else(|| lacks("rate"))?, Principal::None)
            .payments(today)
            .map_err(unfixed)?;
        let floating = booking.floating_leg(booking.floating, Principal::None)?.payments(today).map_err(unfixed)?;
        let purpose =
            if booking.floating.float_type == FloatType::Overnight { Purpose::Discount } else { Purpose::Projection };
        let forecast = market.curves.of(purpose);
        let value = fixed.present_value(discount, forecast, today) - floating.present_value(discount, forecast, today);
        Ok(Valued {
            floating: Some((name, booking.floating)),
            deal: Deal::swap(booking.notional, [&fixed, &floating], [discount, forecast], today),
            foreign_flow: None,
            present_value: booking.notional * value,
            forecast: purpose,
        })
    }

    fn warn_of_dates(&self, trades: &[Valued], today: Day, market: &Market, report: &mut Report) {
        let matured = cells::each(&self.rows).filter(|row| trades[row.index].deal.last_payment() <= Some(today));
        roles::warn_if_matured(&matured.map(|row| row.name(&self.trade)).collect::<Vec<_>>(), report);
        let used_until = |is_on_curve: &dyn Fn(&Valued) -> bool| {
            let last =
                trades.iter().filter(|trade| is_on_curve(trade)).filter_map(|trade| trade.deal.last_payment()).max();
            dates::years(today, last.unwrap_or(today))
        };
        market.curves.warn_if_extrapolated(Purpose::Discount, used_until(&|_| true), report);
        if market.curves.projection.end() < market.curves.discount.end() {
            let time = used_until(&|trade| trade.forecast == Purpose::Projection);
            market.curves.warn_if_extrapolated(Purpose::Projection, time, report);
        }
        for (place, currency) in market.currencies.iter().enumerate() {
            let time = used_until(&|trade| trade.foreign_flow.is_some_and(|flow| flow.currency == place));
            curve_table::warn_if_extrapolated(
                &format!("The curve {}", wording::label(currency.name)),
                currency.curve,
                time,
                report,
            );
        }
    }
}
