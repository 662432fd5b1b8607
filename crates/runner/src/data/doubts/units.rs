//! Units that a header names, or that differ within a column.

use plumbline_method::declare::role::{Content, RoleSpec};
use plumbline_schema::error::{Error, Remedy, Result};
use plumbline_table::{Column, Reading, Unit, may_be_one_currency};

use super::short;
use crate::data::cell_errors::Cell;
use crate::data::source::Source;

/// Beside probabilities, a role takes a fraction if its name has one of these words.
const FRACTION_WORDS: [&str; 13] = [
    "pd",
    "lgd",
    "ccf",
    "elbe",
    "observed",
    "predicted",
    "rate",
    "spread",
    "volatility",
    "correlation",
    "recovery",
    "coupon",
    "share",
];

fn takes_fraction(role: &RoleSpec) -> bool {
    role.content == Content::Probability || role.name.split('_').any(|word| FRACTION_WORDS.contains(&word))
}

/// A fraction's name and size.
fn described(unit: Unit) -> Option<(&'static str, f64)> {
    match unit {
        Unit::PerCent => Some(("per cent", 0.01)),
        Unit::PerMille => Some(("per mille", 0.001)),
        Unit::BasisPoints => Some(("basis points", 0.0001)),
        Unit::Currency(_) => None,
    }
}

pub(in crate::data) fn check(source: &Source, role: &RoleSpec, column: &Column, rows: &[usize]) -> Result<()> {
    let in_header = column.unit_in_header().filter(|_| takes_fraction(role));
    if in_header.is_none() && !column.may_have_units() {
        return Ok(());
    }
    let cell = |row| Cell { table: &source.table, column, row };
    let units = first_row_of_each_unit(column, rows);
    check_currencies(&units, cell)?;

    // Zero is the same in every unit.
    let is_bare = |&&row: &&usize| {
        column.unit(row).is_none() && matches!(column.number(row), Reading::Value(value) if value != 0.0)
    };
    let in_cells = units.iter().find_map(|&(unit, row)| Some((described(unit)?, row)));
    let doubt = match (in_cells, in_header.and_then(described)) {
        _ if column.scale_is_set() => return Ok(()),
        (Some((unit, row)), _) => (unit, format!("while row {} has \"{}\"", row + 1, short(column.text(row)))),
        (None, Some(unit)) => (unit, format!("under a header that says {}", unit.0)),
        (None, None) => return Ok(()),
    };
    let (((unit, scale), cause), Some(&row)) = (doubt, rows.iter().find(is_bare)) else { return Ok(()) };
    let problem =
        format!(", {cause}. Say whether numbers without a unit are in {unit}, or are to be taken as written.");
    Err(cell(row)
        .error(&problem)
        .with_remedy(Remedy::set_scale(format!("Read {} as {unit}", short(column.name())), column.name(), scale))
        .with_remedy(Remedy::set_scale(format!("Take {} as written", short(column.name())), column.name(), 1.0)))
}

fn first_row_of_each_unit(column: &Column, rows: &[usize]) -> Vec<(Unit, usize)> {
    let mut units: Vec<(Unit, usize)> = Vec::new();
    for &row in rows.iter().take_while(|_| column.may_have_units()) {
        let is_new = |unit: &Unit| units.iter().all(|(known, _)| known != unit) && column.has_value(row);
        units.extend(column.unit(row).filter(is_new).map(|unit| (unit, row)));
    }
    units
}

/// Two fractions such as `1%` and `25bp` agree, since each says what it is. An amount agrees only with its own currency.
fn check_currencies<'a>(units: &[(Unit, usize)], cell: impl Fn(usize) -> Cell<'a>) -> Result<()> {
    let agree = |left: Unit, right: Unit| match (left, right) {
        (Unit::Currency(left), Unit::Currency(right)) => may_be_one_currency(left, right),
        _ => described(left).is_some() && described(right).is_some(),
    };
    let mut pairs =
        units.iter().enumerate().flat_map(|(place, later)| units[..place].iter().map(move |earlier| (earlier, later)));
    let Some((&(_, earlier), &(_, later))) = pairs.find(|(earlier, later)| !agree(earlier.0, later.0)) else {
        return Ok(());
    };
    let problem = format!(
        ", while row {} has \"{}\". Numbers in different currencies or units cannot be added or compared. Convert them in \
         the file, or use the rows of one.",
        earlier + 1,
        short(cell(earlier).text())
    );
    let name = cell(later).column.name();
    let offer = |error: Error, &(unit, _): &(Unit, usize)| match unit {
        Unit::Currency(code) => {
            error.with_remedy(Remedy::set_column(format!("Use only the rows in {code}"), name, |column| {
                column.currency = Some(code.to_owned());
            }))
        }
        _ => error,
    };
    Err(units.iter().fold(cell(later).error(&problem), offer))
}
