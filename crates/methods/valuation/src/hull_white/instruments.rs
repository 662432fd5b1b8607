//! Quoted caps and swaptions, read into bond options with their market prices.

use plumbline_method::data::terms::Terms;
use plumbline_method::prelude::*;
use plumbline_stats::valuation::bond_option::{self, BondOption, Flow};
use plumbline_stats::valuation::bootstrap::Instrument;
use plumbline_stats::valuation::calibration::{self, Target};
use plumbline_stats::valuation::curve::Curve;
use plumbline_stats::valuation::dates::{Convention, Day, Schedule};

use crate::cells::{Row, optional};
use crate::trade_terms;

columns! {
    pub(super) struct Volatilities as "One row per quoted cap or swaption." {
        r#type: Labels = trade_terms::kind("cap or swaption.").keeping_blanks(),
        expiry: Option<Terms> =
            optional(Role::term("Expiry").help("Of a swaption.").named(&["expiry", "expiration", "option_tenor"])),
        tenor: Terms = Role::term("Tenor")
            .help("Of the cap, or of the swap from its expiry.")
            .named(&["swap_tenor", "tenor"])
            .named_exactly(&["term", "maturity"])
            .keeping_blanks(),
        volatility: Vec<f64> = Role::positive("Volatility")
            .help("A fraction: 25% is 0.25, and 90 bp is 0.009.")
            .named(&["volatility", "vol"])
            .keeping_blanks(),
        strike: Option<Vec<f64>> = trade_terms::number("Strike", "Otherwise at the money.", &["strike", "strike_rate"]),
        holdout: Option<Vec<f64>> =
            optional(Role::outcome("Held out").help("Yes: priced, but not fitted.").named(&["holdout", "held_out"])),
    }
}

pub(super) struct Market<'a> {
    pub(super) today: Day,
    pub(super) curve: &'a Curve,
    pub(super) fixed: Convention,
    pub(super) floating: Convention,
    /// `None` for normal volatilities.
    pub(super) black_shift: Option<f64>,
}

pub(super) struct Quoted<'a> {
    /// `None` for a cap.
    pub(super) expiry: Option<&'a str>,
    pub(super) tenor: &'a str,
    pub(super) is_held_out: bool,
    pub(super) strike: f64,
    pub(super) end: f64,
    pub(super) target: Target,
}

impl Quoted<'_> {
    pub(super) fn name(&self) -> String {
        self.expiry.map_or_else(|| format!("{} cap", self.tenor), |expiry| format!("{expiry} × {}", self.tenor))
    }
}

impl Volatilities {
    pub(super) fn read(&self, row: Row, market: &Market) -> Result<Quoted<'_>> {
        let &Market { today, curve, .. } = market;
        let is_cap =
            row.filled("type", row.choice("type", Some(&self.r#type), &[("cap", "", true), ("swaption", "", false)])?)?;
        let (tenor, volatility) = (row.term("tenor", &self.tenor)?, row.number("volatility", &self.volatility)?);
        let (expiry, schedule) = if is_cap {
            let all = Schedule::new(today, row.date("tenor", tenor, today, today)?, market.floating);
            (None, all.from(all.dates[0].max(today) + 1))
        } else {
            let expiry = row.given_term(&self.expiry).ok_or_else(|| row.lacks("expiry", "which a swaption needs"))?;
            let start = row.date("expiry", expiry, today, today)?;
            if market.fixed.roll.apply(start) <= today {
                return Err(row.invalid(
                    "expiry",
                    &expiry.text,
                    ", which is not after the valuation date. Remove the quote, or check that date.",
                ));
            }
            (Some(expiry.text.as_str()), Schedule::new(start, row.date("tenor", tenor, start, today)?, market.fixed))
        };
        if schedule.fractions.iter().sum::<f64>() <= 0.0 {
            return Err(row.invalid(
                "tenor",
                &tenor.text,
                ", which leaves no period to price. A cap's first period does not count, so give a longer tenor.",
            ));
        }

        let periods = Instrument { times: schedule.times(today), fractions: schedule.fractions };
        let forward = periods.rate(curve);
        let strike = row.given(&self.strike).unwrap_or(forward);
        let option_on = |swap: &Instrument, sign: f64| {
            let (forward, sd) = (swap.rate(curve), volatility * swap.times[0].sqrt());
            let value = match market.black_shift {
                None => calibration::bachelier(sign, forward, strike, sd),
                Some(shift) if forward.min(strike) + shift > 0.0 => {
                    calibration::black(sign, forward + shift, strike + shift, sd)
                }
                Some(_) => {
                    let problem = format!(
                        ", a Black volatility, but a forward or the strike is {} there. Set a shift that lifts it \
                         above 0, or use normal volatilities.",
                        format::percent(forward.min(strike))
                    );
                    return Err(row.invalid_number("volatility", volatility, &problem));
                }
            };
            Ok(swap.annuity(curve) * value)
        };
        let target = if is_cap {
            let caplet = |(times, &fraction): (&[f64], &f64)| {
                option_on(&Instrument { times: times.to_vec(), fractions: vec![fraction] }, 1.0)
            };
            let market_price = periods.times.windows(2).zip(&periods.fractions).map(caplet).sum::<Result<f64>>()?;
            Target { options: bond_option::strip(&periods, strike, -1.0, curve), market_price }
        } else {
            // A payer swaption is a call on the rate, and so a put on the bond.
            let sign = if strike >= forward { 1.0 } else { -1.0 };
            let (exercises, flows) =
                (vec![Flow::new(periods.times[0], 1.0, curve)], bond_option::bond_flows(&periods, strike, curve));
            Target {
                options: vec![BondOption { sign: -sign, exercises, flows }],
                market_price: option_on(&periods, sign)?,
            }
        };
        if !(1e-14..1e6).contains(&target.market_price) || strike.abs() >= 1.0 {
            let problem = format!(
                ", which at a strike of {} gives no price to fit. Check that both are fractions, and that the type of \
                 volatility is right.",
                format::percent(strike)
            );
            return Err(row.invalid_number("volatility", volatility, &problem));
        }
        Ok(Quoted {
            expiry,
            tenor: &tenor.text,
            is_held_out: row.given(&self.holdout) == Some(1.0),
            strike,
            end: periods.end(),
            target,
        })
    }
}
