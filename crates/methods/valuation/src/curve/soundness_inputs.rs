//! A base curve and its answer to each bump, from our own bootstrap or from a vendor's files.

use plumbline_method::data::terms::Terms;
use plumbline_method::prelude::*;
use plumbline_stats::valuation::curve::Curve;
use plumbline_stats::valuation::soundness;

use super::quotes::{QuoteTable, Quotes};
use crate::cells::{self, Row};
use crate::curve_table::{self, CurveColumns};
use crate::settings::CurveOptions;
use crate::wording;

columns! {
    pub(super) struct Bumped as "Only for a vendor's curve: one row per bumped pillar and term, with the zero rate \
        there after the bump. The first table is then the base curve, on the same terms." {
        pillar: Terms = Role::term("Bumped pillar").named(&["pillar", "bumped"]).keeping_blanks(),
        term: Terms = Role::term("Term")
            .named(&["term", "tenor", "maturity"])
            .named_exactly(&["date", "years", "time"])
            .keeping_blanks(),
        rate: Vec<f64> = curve_table::rate_role(),
    }
}

pub(super) struct Responses {
    pub(super) grid: Vec<f64>,
    /// Zero rates on the grid.
    pub(super) base: Vec<f64>,
    pub(super) terms: Vec<String>,
    pub(super) pillars: Vec<f64>,
    /// For each pillar, the change in the zero rates on the grid.
    pub(super) changes: Vec<Vec<f64>>,
}

fn less(moved: impl Iterator<Item = f64>, base: &[f64]) -> Vec<f64> {
    moved.zip(base).map(|(moved, base)| moved - base).collect()
}

pub(super) async fn own(quotes: &Quotes<'_>, bump: f64, simulator: &Simulator) -> Result<Responses> {
    quotes.require(2)?;
    let (per_chunk, curve) = (quotes.fits_per_chunk()?, quotes.fit()?);
    let (grid, indices) = (soundness::fine_grid(curve.times()), (0..quotes.all.len()).collect::<Vec<_>>());
    let base: Vec<f64> = grid.iter().map(|&time| curve.zero_rate(time)).collect();
    let raise = |&index: &usize| Ok(quotes.try_fit(None, Some((index, bump))).map(|curve| curve.rates().to_vec()));
    let mut changes = Vec::new();
    for (outcome, quote) in simulator.each(&indices, per_chunk, raise).await?.into_iter().zip(&quotes.all) {
        let rates = outcome.map_err(|worst| quotes.unfit(worst, &format!(" once {} is raised", quote.name())))?;
        let moved = Curve::new(curve.times(), &rates, quotes.interpolation);
        changes.push(less(grid.iter().map(|&time| moved.zero_rate(time)), &base));
    }
    let terms = quotes.all.iter().map(|quote| quote.term().to_owned()).collect();
    Ok(Responses { grid, base, terms, pillars: curve.times().to_vec(), changes })
}

pub(super) fn vendor(
    table: &QuoteTable,
    bumped: &Bumped,
    options: &CurveOptions,
    report: &mut Report,
) -> Result<Responses> {
    if table.r#type.is_some() {
        let message = "With a vendor's bumped curves, the first table is the base curve of zero rates and has no \
            type. Clear that role, or remove the bumped curves.";
        return Err(Error::invalid_plan(message).at_role("main", "type"));
    }
    cells::Fractions { rows: &table.rows, role: "rate", values: &table.rate }.warn_if_scaled(report);
    let columns = CurveColumns { rows: &table.rows, terms: &table.term, role: "rate", values: &table.rate };
    let (base, clock) = (columns.nodes(&cells::each(&table.rows).collect::<Vec<_>>(), options)?, options.clock()?);
    let grid = base.times();

    let mut by_pillar: Vec<Vec<Row>> = vec![Vec::new(); grid.len()];
    for row in cells::each(&bumped.rows) {
        let written = row.term("pillar", &bumped.pillar)?;
        let time = row.time("pillar", written, clock)?;
        let problem = ", which is not among the base curve's terms. Give the base curve a row at each pillar.";
        by_pillar[grid
            .binary_search_by(|node| node.total_cmp(&time))
            .map_err(|_| row.invalid("pillar", &written.text, problem))?]
        .push(row);
    }
    let columns = CurveColumns { rows: &bumped.rows, terms: &bumped.term, role: "rate", values: &bumped.rate };
    let (mut terms, mut pillars, mut changes) = (Vec::new(), Vec::new(), Vec::new());
    for (rows, &time) in by_pillar.iter().zip(&grid).filter(|(rows, _)| !rows.is_empty()) {
        let (term, moved) = (&rows[0].term("pillar", &bumped.pillar)?.text, columns.nodes(rows, options)?);
        if moved.times() != grid {
            let message = format!(
                "The curve bumped at {} has {}, which are not the base curve's {}. Export every curve on the same \
                 terms.",
                wording::label(term),
                wording::counted(moved.nodes.len(), "term"),
                format::count(grid.len() as f64)
            );
            return Err(Error::invalid_data(message).at_role("bumped", "term"));
        }
        terms.push(term.clone());
        pillars.push(time);
        changes.push(less(moved.rates.into_iter(), &base.rates));
    }
    if pillars.len() < 2 {
        return Err(Error::insufficient_data(
            "The test needs at least 2 bumped pillars. Add the vendor's curve for each.",
        )
        .at_input("bumped"));
    }
    Ok(Responses { grid, base: base.rates, terms, pillars, changes })
}
