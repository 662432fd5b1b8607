//! Tells what the columns of a warehouse's extract seem to hold, so that the page can recognise several files together.

use plumbline_schema::extracts::{Extract, Field, Holds};
use plumbline_stats::data::sorting::Arrange;
use plumbline_table::{Column, Kind, Reading, Table};

use super::in_english;

/// Each list is of words as [`in_english`] gives them, which leaves a word that it does not know as it is.
const OBLIGOR: &str = "obligor borrower customer customers counterparty partner";
const FACILITY: &str = "facility loan contract account case deal";
const IDENTIFIER: &str = "id number key code reference nr num obligors";
const CURE: &str = "cure cured performing gesundung gesundungsdatum genesung guerison cura curacion herstel";
const CLOSING: &str = "closed close closure resolved resolution end abschluss abschlussdatum cloture cierre chiusura";
const OTHER_DATE: &str = "maturity origination originated opened birth previous next review load extraction";
const SNAPSHOT: &str = "snapshot reporting asof reference cohort period observation";
const ANOTHER_ONE: &str = "previous external end lifetime stressed minimum maximum lower upper floor model";
const COST: &str = "cost costs expense expenses kosten frais coste costes costi";
const FLOW: &str = "amount flow cashflow cash recovery recovered payment zahlung";
const DRAWN: &str = "drawn balance outstanding inanspruchnahme";
const INTEREST: &str = "discount interest effective eir zins zinssatz diskontsatz";

pub fn extract(table: &Table) -> Extract {
    // A table that has been prepared is no longer an extract.
    if table.is_built() {
        return Extract::default();
    }
    let mut fields: Vec<(usize, Field)> = table.columns().iter().filter_map(field_of).collect();
    fields.arrange_by_key(|(rank, _)| *rank);
    let mut fields: Vec<Field> = fields.into_iter().map(|(_, field)| field).collect();
    // Every date is read, which is worth it only in a file that has an id, and for the likeliest column.
    if fields.iter().any(|field| field.holds.is_id()) {
        for holds in [Holds::Date, Holds::DefaultDate] {
            if let Some(field) = fields.iter_mut().find(|field| field.holds == holds) {
                field.days = table.column(&field.name).and_then(first_and_last_day);
            }
        }
    }
    let names = table.columns().iter().map(|column| column.name().to_owned()).collect();
    Extract { rows: table.rows(), names, fields }
}

/// With a rank, which is lower for a likelier name.
fn field_of(column: &Column) -> Option<(usize, Field)> {
    let words = in_english(column.name());
    let is_in = |list: &str, word: &String| list.split(' ').any(|known| known == word);
    let has = |list: &str| words.iter().any(|word| is_in(list, word));
    let is_only = |list: &str| words.iter().all(|word| is_in(list, word) || is_in(IDENTIFIER, word));
    let is_blank = column.missing() == column.rows();
    let has_compact_dates = has("date") && matches!(column.date(0), Reading::Value(_));

    let holds = if column.kind() == Kind::Date || has_compact_dates || (is_blank && (has(CURE) || has(CLOSING))) {
        match () {
            () if has(CURE) || (has("default") && has("end")) => Holds::CureDate,
            () if has(CLOSING) => Holds::ClosingDate,
            () if has(OTHER_DATE) => return None,
            () if has("default since") => Holds::DefaultDate,
            () => Holds::Date,
        }
    } else {
        match () {
            () if has(OBLIGOR) && is_only(OBLIGOR) => Holds::Obligor,
            () if has(FACILITY) && is_only(FACILITY) => Holds::Facility,
            () if words == ["id"] || words == ["default", "id"] => Holds::Id,
            () if has("grade") && !has(ANOTHER_ONE) && !has("pd") => Holds::Grade,
            () if column.kind() != Kind::Number => return None,
            () if has("pd") && !has(ANOTHER_ONE) => Holds::Pd,
            () if has("score") => Holds::Score,
            () if has("limit") => Holds::Limit,
            () if has("ead exposure") && !has("predicted expected") => Holds::Ead,
            () if has(DRAWN) && has("default") && !has("previous") => Holds::Ead,
            () if has(DRAWN) => Holds::Drawn,
            () if has(COST) => Holds::Cost,
            () if words == ["rate"] || (has(INTEREST) && (has("rate") || words.len() == 1)) => Holds::Rate,
            () if has(FLOW) && !has("rate") => Holds::Amount,
            () => return None,
        }
    };
    let rank = if holds == Holds::Date && has(SNAPSHOT) { 0 } else { words.len() };
    Some((rank, Field { name: column.name().to_owned(), holds, days: None }))
}

fn first_and_last_day(column: &Column) -> Option<(i32, i32)> {
    let (mut days, mut previous) = (None, String::new());
    for row in 0..column.rows() {
        let is_new = column.with_text(row, |text| {
            let is_new = text != previous;
            if is_new {
                text.clone_into(&mut previous);
            }
            is_new
        });
        if is_new && let Reading::Value(moment) | Reading::Either(moment, _) = column.date(row) {
            let (first, last) = days.unwrap_or((moment.day, moment.day));
            days = Some((first.min(moment.day), last.max(moment.day)));
        }
    }
    days
}
