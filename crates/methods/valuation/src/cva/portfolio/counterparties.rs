//! Each counterparty's survival, recovery and production CVA.

use indexmap::IndexMap;
use plumbline_method::data::terms::Terms;
use plumbline_method::prelude::*;
use plumbline_stats::valuation::curve::Curve;

use super::ratings::{self, Matrix};
use crate::cells::{self, Row, optional};
use crate::cva::survival::{self, CreditColumns, CreditOptions};
use crate::settings::CurveOptions;
use crate::{curve_table, trade_terms, wording};

pub(super) fn counterparty_role() -> Role<Labels> {
    Role::identifier("Counterparty").named(&["counterparty", "cpty"]).keeping_blanks()
}

columns! {
    pub(super) struct CreditQuotes as "One row per counterparty and maturity, with a CDS or bond spread or else the \
        probability of surviving to it." {
        counterparty: Labels = counterparty_role(),
        term: Terms = curve_table::shared_term_role(),
        spread: Option<Vec<f64>> = survival::spread_role().optional(),
        survival: Option<Vec<f64>> = survival::survival_role(),
    }
}

columns! {
    pub(super) struct Counterparties as "One row per counterparty." {
        counterparty: Labels = counterparty_role(),
        rating: Option<Labels> = trade_terms::label("Rating", "It is used where there are no credit quotes.", &["rating"]),
        recovery: Option<Vec<f64>> =
            optional(Role::probability("Recovery rate").help("Otherwise the option's.").named(&["recovery"])),
        production_cva: Option<Vec<f64>> = optional(
            Role::number("Production CVA").help("The figure to be checked, as a positive cost.").named(&["production_cva", "cva"]),
        )
        .needed_to_suggest(),
    }
}

pub(super) struct Standing<'a> {
    pub(super) name: &'a str,
    /// `spread`, `survival` or `rating`.
    pub(super) source: &'static str,
    pub(super) survival: Curve,
    pub(super) recovery: f64,
    pub(super) production_cva: Option<f64>,
}

/// All that is known of the counterparties' credit.
pub(super) struct Sources<'a> {
    pub(super) quotes: Option<&'a CreditQuotes>,
    pub(super) counterparties: Option<&'a Counterparties>,
    pub(super) matrix: Option<&'a Matrix<'a>>,
    pub(super) discount: &'a Curve,
    pub(super) curve_options: &'a CurveOptions,
    pub(super) options: &'a CreditOptions,
}

impl Sources<'_> {
    /// For each of these names. `horizon` is the time of the last exposure date.
    pub(super) fn standings<'n>(
        &self,
        names: &'n [String],
        horizon: f64,
        report: &mut Report,
    ) -> Result<Vec<Standing<'n>>> {
        let mut quoted: IndexMap<&str, Vec<Row>> = IndexMap::new();
        if let Some(table) = self.quotes {
            cells::check_fractions(&table.rows, "spread", &table.spread, report);
            for row in cells::each(&table.rows) {
                quoted.entry(row.filled("counterparty", row.label(&table.counterparty))?).or_default().push(row);
            }
        }
        let listed = self.counterparties.map(|table| cells::by_name(&table.rows, "counterparty", &table.counterparty));
        let mut listed = listed.transpose()?.unwrap_or_default();
        let standing = |name: &'n String| {
            self.standing(name, quoted.get(name.as_str()), listed.swap_remove(name.as_str()), horizon)
        };
        let standings = names.iter().map(standing).collect::<Result<Vec<_>>>()?;

        if !listed.is_empty() {
            let names = format::list(listed.keys().map(|name| wording::label(name)));
            report.warn(
                "no_trades",
                format!("The table of counterparties has {names} too, but no trade is under such a name."),
            );
        }
        if let Some(names) = named(&standings, |standing| standing.source == "rating") {
            let message = format!(
                "The survival of {names} comes from historical rating transitions, so that CVA is no market price."
            );
            report.warn("historical_probabilities", message);
        }
        // A level stretch of a table of survival can come out a rounding below 0.
        if let Some(names) =
            named(&standings, |standing| standing.survival.discrete_forwards().iter().any(|&hazard| hazard < -1e-13))
        {
            report.warn(
                "negative_hazard",
                format!("The survival of {names} rises, which no real curve does. Check the quotes."),
            );
        }
        Ok(standings)
    }

    fn standing<'n>(
        &self,
        name: &'n str,
        quotes: Option<&Vec<Row>>,
        listed: Option<Row>,
        horizon: f64,
    ) -> Result<Standing<'n>> {
        let listed = listed.zip(self.counterparties);
        let recovery = listed.and_then(|(row, table)| row.given(&table.recovery)).unwrap_or(self.options.recovery);
        if let Some((row, _)) = listed.filter(|_| recovery >= 1.0) {
            return Err(row.invalid_number("recovery", recovery, ", but a recovery rate must be below 1."));
        }
        let rating = listed.and_then(|(row, table)| Some((row, row.label(&table.rating)?)));
        let (source, survival) = match (quotes.zip(self.quotes), rating) {
            (Some((members, table)), _) => {
                let columns = CreditColumns {
                    rows: &table.rows,
                    term: &table.term,
                    spread: &table.spread,
                    survival: &table.survival,
                };
                let credit = columns.read(members, self.curve_options, self.options.reading())?;
                (
                    if table.survival.is_some() { "survival" } else { "spread" },
                    credit.survival(self.discount, recovery, 0.0)?,
                )
            }
            (None, Some((row, rating))) => ("rating", ratings::survival(self.matrix, row, rating, horizon)?),
            (None, None) => {
                let message = format!(
                    "The counterparty {} has neither credit quotes nor a rating. Add one of the two, and check that its name \
                     is spelt alike in all tables.",
                    wording::label(name)
                );
                return Err(Error::invalid_data(message).at_input("credit"));
            }
        };
        let production_cva = listed.and_then(|(row, table)| row.given(&table.production_cva));
        Ok(Standing { name, source, survival, recovery, production_cva })
    }
}

/// The names of those to which something applies, as a list; `None` if there are none.
fn named(standings: &[Standing], applies: impl Fn(&Standing) -> bool) -> Option<String> {
    let names = format::list(
        standings.iter().filter(|standing| applies(standing)).map(|standing| wording::label(standing.name)),
    );
    (!names.is_empty()).then_some(names)
}
