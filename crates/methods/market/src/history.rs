//! A history of losses: a P&L column, or a portfolio revalued on each day's changes.

use plumbline_method::prelude::*;
use plumbline_stats::market::series::{self, Transform};

use super::checks;
use super::portfolio::{self, Factors, Portfolio, Positions, Reading};
use super::series_input::{self, Column};
use super::timeline::{self, Timeline};

pub(crate) fn pnl_role() -> Role<Vec<f64>> {
    Role::number("P&L").named(&["pnl", "p_l", "profit_and_loss"])
}

columns! {
    pub(crate) struct Days as "One row per day, with either its P&L or a column for each risk factor." {
        pnl: Option<Vec<f64>> = pnl_role().keeping_blanks().optional(),
        factors: Option<Vec<(String, Vec<f64>)>> = portfolio::factors_role().optional().instead_of("pnl"),
        time: Option<Labels> = timeline::role().keeping_blanks(),
    }
}

tables! {
    pub(crate) struct HistoryTables {
        main: Days = "History",
        positions: Option<Positions> = "Positions in the factors",
    }
}

pub(crate) struct History {
    /// Oldest first.
    pub(crate) losses: Vec<f64>,
    pub(crate) timeline: Timeline,
    pub(crate) portfolio: Option<Portfolio>,
}

impl History {
    /// `sign` turns a cell of the P&L column into a loss.
    pub(crate) fn read(tables: HistoryTables, sign: f64, reading: Reading, report: &mut Report) -> Result<Self> {
        let Days { rows, pnl, factors, time } = tables.main;
        match (pnl, factors, tables.positions) {
            (Some(pnl), None, None) => {
                let column = Column::one(&rows, "pnl", &pnl);
                let timeline = series_input::ordered(&rows, time, &[column], reading.gaps, report)?;
                let timeline = timeline.last(reading.days_of(timeline.rows.len())?);
                let pnl = column.transformed(&rows, &timeline, Transform::None)?;
                checks::varies(column.name, "pnl", &pnl)?;
                Ok(Self { losses: pnl.iter().map(|cell| sign * cell + 0.0).collect(), timeline, portfolio: None })
            }
            (None, Some(factors), Some(positions)) => {
                let portfolio = Portfolio::read(Factors { rows, factors, time }, &positions, reading, report)?;
                let losses = portfolio.daily_losses(&portfolio.positions)?;
                if series::is_constant(&losses) {
                    return Err(portfolio::without_risk());
                }
                Ok(Self { losses, timeline: portfolio.timeline.clone(), portfolio: Some(portfolio) })
            }
            _ => {
                let message = "Give either a P&L column alone, or risk factors together with a table of positions.";
                Err(Error::invalid_plan(message).at_input("positions"))
            }
        }
    }
}

/// The P&L of some losses.
pub(crate) fn negated(amounts: &[f64]) -> Vec<f64> {
    amounts.iter().map(|amount| 0.0 - amount).collect()
}
