//! The units of maturities and sales. The formula holds both to a range, so a wrong unit would not show in its result.

use plumbline_schema::error::Remedy;
use plumbline_stats::capital::basel::{AssetClass, MATURITY_CAP};
use plumbline_stats::data::moments;

use super::formula::Columns;
use crate::prelude::*;

/// Each unit with the scale that turns it into the formula's.
const MATURITY_UNITS: &[(&str, f64)] = &[("months", 1.0 / 12.0), ("days", 1.0 / 365.0), ("years", 1.0)];
const SALES_UNITS: &[(&str, f64)] = &[("euros", 1e-6), ("thousands of euros", 1e-3), ("millions of euros", 1.0)];

/// In years. Few books outside retail have most of their exposures beyond this.
const LONG_MATURITY: f64 = 10.0;
/// In millions of euros. Few firms sell as much as the first, and none as much as the second.
const HUGE_SALES: f64 = 1e4;
const IMPOSSIBLE_SALES: f64 = 1e6;

/// Asks if the maturities look like months or days.
pub(super) fn check_maturities(book: &Columns, classes: &[AssetClass]) -> Result<()> {
    let maturities = cells_in_use(book, book.maturity, |row| !classes[row].is_retail());
    if maturities.is_empty() || book.rows.has_scale("maturity") {
        return Ok(());
    }
    let header = book.rows.column("maturity").to_lowercase();
    let names_other_unit = ["month", "day"].iter().any(|unit| header.contains(unit));
    let look_like_counts =
        most_exceed(&maturities, MATURITY_CAP) && maturities.iter().all(|maturity| maturity.fract() == 0.0);
    if names_other_unit || look_like_counts || most_exceed(&maturities, LONG_MATURITY) {
        let doubt = "and may be in months or days. Read as years, any above 5 would count as 5";
        return Err(question(book, "maturity", &maturities, doubt, MATURITY_UNITS));
    }
    Ok(())
}

/// Asks if the sales look like euros or thousands.
pub(super) fn check_sales(book: &Columns, classes: &[AssetClass]) -> Result<()> {
    let sales = cells_in_use(book, book.sales, |row| classes[row] == AssetClass::Corporate);
    let are_too_large = most_exceed(&sales, HUGE_SALES) || sales.iter().any(|&amount| amount >= IMPOSSIBLE_SALES);
    if are_too_large && !book.rows.has_scale("sales") {
        let doubt = "and may be in euros or thousands. Read as millions, any above 50 would lose the SME adjustment";
        return Err(question(book, "sales", &sales, doubt, SALES_UNITS));
    }
    Ok(())
}

/// The cells that enter the formula: not blank, not of a defaulted exposure, and in a class that uses the column.
fn cells_in_use(book: &Columns, column: Option<&[f64]>, is_used: impl Fn(usize) -> bool) -> Vec<f64> {
    let cells = column.unwrap_or_default().iter().copied().enumerate();
    cells.filter(|&(row, cell)| !cell.is_nan() && book.pd[row] < 1.0 && is_used(row)).map(|(_, cell)| cell).collect()
}

fn most_exceed(cells: &[f64], limit: f64) -> bool {
    2 * cells.iter().filter(|&&cell| cell > limit).count() > cells.len()
}

fn question(book: &Columns, role: &str, cells: &[f64], doubt: &str, units: &[(&str, f64)]) -> Error {
    let (least, greatest) = moments::extremes(cells.iter().copied());
    let values = if least == greatest {
        format::number(least)
    } else {
        format!("values from {} to {}", format::number(least), format::number(greatest))
    };
    let column = book.rows.column(role);
    let scale_for = |&(unit, scale): &(&str, f64)| {
        format!("{} for {unit}", format::without_trailing_zeros(format::fixed(scale, 8)))
    };
    let scales: Vec<String> = units.iter().map(scale_for).collect();
    let message = format!("Column {column} holds {values}, {doubt}. Give the column a scale: {}.", scales.join(", "));
    let answers = units.iter().map(|&(unit, scale)| Remedy::set_scale(format!("It is in {unit}"), column, scale));
    answers.fold(Error::invalid_data(message).at_role("main", role), Error::with_remedy)
}
