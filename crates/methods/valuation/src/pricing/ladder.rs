//! The bank's sensitivities by quote, beside ours.

use plumbline_method::prelude::*;
use plumbline_stats::data::moments;

use crate::{cells, wording};

/// A ladder this many times ours, or this many times smaller, is in another unit.
const SUSPECT_SCALE: f64 = 50.0;

pub(super) const SIGNS: &[(&str, &str, f64)] =
    &[("rates_down", "A gain when rates fall", 1.0), ("rates_up", "A gain when rates rise", -1.0)];

columns! {
    pub(super) struct BankLadder as "One row per quote, with the bank's DV01. Rows of one quote add up." {
        quote: Labels = Role::identifier("Quote").named_exactly(&["quote", "quote_id", "ticker", "bucket"]).keeping_blanks(),
        dv01: Vec<f64> = Role::number("DV01").named(&["dv_01", "pv_01", "bpv"]).named_exactly(&["delta"]).keeping_blanks(),
    }
}

pub(super) struct Comparison {
    /// By quote, signed like ours.
    pub(super) theirs: Vec<f64>,
    pub(super) net_mismatch: f64,
    pub(super) mismatch: f64,
}

pub(super) fn gross(ladder: &[f64]) -> f64 {
    moments::sum(ladder.iter().map(|dv01| dv01.abs()))
}

impl BankLadder {
    /// `sign` is what the plan says that the column must be multiplied by.
    pub(super) fn compare(&self, names: &[&str], ours: &[f64], sign: Option<f64>) -> Result<Comparison> {
        self.rows.require(1)?;
        let mut theirs = vec![0.0; names.len()];
        for row in cells::each(&self.rows) {
            let name = row.filled("quote", row.label(&self.quote))?;
            let unknown = || row.unknown_label("quote", name, names, ", which names none of the quotes. Correct it.");
            let place = names.iter().position(|other| *other == name).ok_or_else(unknown)?;
            theirs[place] += sign.unwrap_or(1.0) * row.number("dv01", &self.dv01)?;
        }
        let our_gross = gross(ours);
        if our_gross == 0.0 {
            let message = "The book does not move with any quote, so there is no ladder to compare. Check that its \
                trades have not matured.";
            return Err(Error::degenerate_data(message).at_input("main"));
        }
        if !(1.0 / SUSPECT_SCALE..=SUSPECT_SCALE).contains(&(gross(&theirs) / our_gross)) {
            let message = format!(
                "The bank's DV01s add up to {} in size and ours to {}, so they seem to be in another unit. Give the \
                 column a scale that makes it money for 1 bp.",
                format::number(gross(&theirs)),
                format::number(our_gross)
            );
            return Err(Error::invalid_data(message).at_role("production", "dv01"));
        }
        let differences =
            |turn: f64| theirs.iter().zip(ours).map(|(theirs, ours)| turn * theirs - ours).collect::<Vec<f64>>();
        let (as_given, turned) = (differences(1.0), differences(-1.0));
        if sign.is_none() && gross(&turned) < gross(&as_given) / 4.0 {
            let message = "The bank's DV01s fit ours far better with the opposite sign. Say which sign it uses \
                (production_sign): rates_up if a positive figure is a gain when rates rise.";
            return Err(Error::invalid_data(message).at_option("production_sign"));
        }
        wording::computable([gross(&as_given)])?;
        let net_mismatch = moments::sum(as_given.iter().copied()).abs() / our_gross;
        Ok(Comparison { net_mismatch, mismatch: gross(&as_given) / our_gross, theirs })
    }
}
