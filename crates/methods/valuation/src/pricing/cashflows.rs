//! The table of a book's unpaid coupons.

use plumbline_method::prelude::*;
use plumbline_stats::valuation::curve::Curve;
use plumbline_stats::valuation::dates::Day;

use super::trades::Trade;
use crate::desk::booking::Desk;

const MOST_COUPONS: usize = 200_000;

pub(super) fn records(trades: &[Trade], curves: &[Curve], desk: &Desk) -> Result<Vec<Record>> {
    let date = |day: Day| format::date(day.into());
    let mut records = Vec::new();
    for trade in trades {
        let payments = trade.payments(desk.today).map_err(|unfixed| trade.lacks_fixing(unfixed, desk))?;
        for (part, payments) in trade.parts.iter().zip(&payments) {
            let forecast = &curves[part.forecast];
            records.extend(payments.coupons.iter().map(|coupon| {
                Record::new()
                    .text("trade", "Trade", trade.name)
                    .term("leg", "Leg", part.leg_name())
                    .text("start", "Start", date(coupon.start))
                    .text("end", "End", date(coupon.end))
                    .text("payment", "Payment", date(coupon.payment))
                    .rate("rate", "Rate", coupon.rate(forecast, desk.today))
                    .number("amount", "Amount", part.notional * coupon.amount(forecast, desk.today))
            }));
        }
        if records.len() > MOST_COUPONS {
            let message = "The book has over 200,000 coupons to list. Filter it to the trades in question, or turn the \
                list of cash flows off.";
            return Err(Error::limit_exceeded(message).at_option("cashflows"));
        }
    }
    Ok(records)
}
