//! Quoted caps and swaptions, read into bond options with their market prices.

use plumbline_method::data::terms::Terms;
use plumbline_method::prelude::*;
use plumbline_stats::data::moments;
use plumbline_stats::valuation::bond_option::{self, BondOption, Flow};
use plumbline_stats::valuation::bootstrap::Instrument;
use plumbline_stats::valuation::calibration::{self, Target};
use plumbline_stats::valuation::curve::Curve;
use plumbline_stats::valuation::dates::Day;
use plumbline_stats::valuation::schedule::{Convention, Schedule};

use crate::cells::{self, Row, optional};
use crate::trade_terms;

columns! {
    pub(crate) struct Volatilities as "One row per quoted cap or swaption." {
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
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum VolatilityType {
    Black,
    Normal,
}

const VOLATILITY_TYPES: &[(&str, &str, VolatilityType)] =
    &[("black", "Black (lognormal)", VolatilityType::Black), ("normal", "Normal", VolatilityType::Normal)];

options! {
    pub(crate) struct VolatilityOptions {
        volatility_type: VolatilityType = Setting::choice("Volatilities are", VOLATILITY_TYPES),
        shift: f64 = Setting::fraction("Shift")
            .at_least(0.0)
            .default(0)
            .help("Added to forwards and strikes.")
            .when("volatility_type", &["black"]),
    }
}

pub(crate) struct Market<'a> {
    pub(crate) today: Day,
    pub(crate) curve: &'a Curve,
    pub(crate) fixed: Convention<'a>,
    /// Of caps. `None` where only swaptions are taken.
    pub(crate) floating: Option<Convention<'a>>,
    pub(crate) volatilities: &'a VolatilityOptions,
}

pub(crate) struct Quoted<'a> {
    /// `None` for a cap.
    pub(crate) expiry: Option<&'a str>,
    pub(crate) tenor: &'a str,
    pub(crate) strike: f64,
    pub(crate) end: f64,
    pub(crate) target: Target,
}

impl Quoted<'_> {
    pub(crate) fn name(&self) -> String {
        self.expiry.map_or_else(|| format!("{} cap", self.tenor), |expiry| format!("{expiry} × {}", self.tenor))
    }
}

impl Volatilities {
    pub(crate) fn read(&self, market: &Market, report: &mut Report) -> Result<Vec<Quoted<'_>>> {
        cells::limit(&self.rows, self.rows.count(), 5000, "quote")?;
        let quotes = cells::each(&self.rows).map(|row| self.quote(row, market)).collect::<Result<_>>()?;
        self.warn_of_units(market.volatilities.volatility_type, report);
        Ok(quotes)
    }

    fn warn_of_units(&self, volatility_type: VolatilityType, report: &mut Report) {
        let (least, greatest) = moments::extremes(self.volatility.iter().copied());
        let doubt = match volatility_type {
            VolatilityType::Black if least > 3.0 => "look like per cent. If so, give the column a scale of 0.01",
            VolatilityType::Black if greatest < 0.03 => {
                "look like normal ones, but are read as Black. Check volatility_type"
            }
            VolatilityType::Normal if least > 0.1 => {
                "are too large for normal ones as fractions. Check volatility_type, and the column's scale"
            }
            _ => return,
        };
        report.warn("doubtful_volatility", format!("The volatilities {doubt}."));
    }

    fn quote(&self, row: Row, market: &Market) -> Result<Quoted<'_>> {
        let (&Market { today, curve, .. }, rules) = (market, market.fixed.rules);
        let is_cap =
            row.filled("type", row.choice("type", Some(&self.r#type), &[("cap", "", true), ("swaption", "", false)])?)?;
        let (tenor, volatility) = (row.term("tenor", &self.tenor)?, row.number("volatility", &self.volatility)?);
        let (expiry, schedule) = if is_cap {
            let refusal =
                || row.invalid("type", row.name(&self.r#type), ", but only swaptions are fitted here. Filter it out.");
            let convention = market.floating.ok_or_else(refusal)?;
            let all = Schedule::new(today, row.trade_date("tenor", tenor, today, today, rules)?, convention);
            (None, all.from(all.dates[0].max(today) + 1))
        } else {
            let expiry = row.given_term(&self.expiry).ok_or_else(|| row.lacks("expiry", "which a swaption needs"))?;
            let start = row.trade_date("expiry", expiry, today, today, rules)?;
            if rules.rolled(start) <= today {
                return Err(row.invalid(
                    "expiry",
                    &expiry.text,
                    ", which is not after the valuation date. Remove the quote, or check that date.",
                ));
            }
            (
                Some(expiry.text.as_str()),
                Schedule::new(start, row.trade_date("tenor", tenor, start, today, rules)?, market.fixed),
            )
        };
        if schedule.fractions.iter().sum::<f64>() <= 0.0 {
            return Err(row.invalid(
                "tenor",
                &tenor.text,
                ", which leaves no period to price. A cap's first period does not count, so give a longer tenor.",
            ));
        }

        let periods = Instrument::new(&schedule, today);
        let forward = periods.rate(curve);
        let strike = row.given(&self.strike).unwrap_or(forward);
        let option_on = |swap: &Instrument, sign: f64| {
            let (forward, sd) = (swap.rate(curve), volatility * swap.times[0].sqrt());
            let VolatilityOptions { volatility_type, shift } = *market.volatilities;
            let value = match volatility_type {
                VolatilityType::Normal => calibration::bachelier(sign, forward, strike, sd),
                VolatilityType::Black if forward.min(strike) + shift > 0.0 => {
                    calibration::black(sign, forward + shift, strike + shift, sd)
                }
                VolatilityType::Black => {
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
        Ok(Quoted { expiry, tenor: &tenor.text, strike, end: periods.end(), target })
    }
}
