//! A table of past fixings, by index.

use indexmap::IndexMap;
use plumbline_method::data::terms::Terms;
use plumbline_method::prelude::*;
use plumbline_stats::valuation::dates::Day;
use plumbline_stats::valuation::floating_rate::Fixings;

use crate::cells::{self, Fractions, Row};
use crate::{spelling, trade_terms};

const MOST_INDICES: usize = 200;

columns! {
    pub(crate) struct FixingTable as "One row per index and day, with the rate that was fixed then." {
        date: Terms = Role::term("Date").named(&["fixing_date"]).named_exactly(&["date", "day"]),
        rate: Vec<f64> = Role::number("Rate").help("A fraction: 4% is 0.04.").named_exactly(&["rate", "fixing"]),
        index: Option<Labels> =
            trade_terms::label("Index", "A row without one serves every trade.", &["index", "index_name", "rate_index"]),
    }
}

pub(crate) struct FixingHistory {
    /// By the key of an index's name. Each has the rows that name no index too, and those alone have the empty key.
    by_index: IndexMap<String, Vec<(Day, f64)>>,
    /// As written, if there is a table.
    pub(super) names: Option<Vec<String>>,
}

impl FixingHistory {
    pub(crate) fn read(table: Option<&FixingTable>, report: &mut Report) -> Result<Self> {
        let Some(table) = table else { return Ok(Self { by_index: IndexMap::new(), names: None }) };
        let names = table.index.as_ref().map(|labels| labels.names.clone()).unwrap_or_default();
        cells::limit(&table.rows, names.len(), MOST_INDICES, "index name")?;
        Fractions { rows: &table.rows, role: "rate", values: &table.rate }.warn_if_scaled(report);

        let mut own: IndexMap<String, IndexMap<Day, Row>> = IndexMap::new();
        for row in cells::each(&table.rows) {
            let (day, rate) = (row.day("date", &table.date)?, table.rate[row.index]);
            let of_index = own.entry(spelling::key(row.label(&table.index).unwrap_or_default())).or_default();
            let first = of_index.entry(day).or_insert(row);
            if table.rate[first.index] != rate {
                let problem = format!(
                    ", but row {} has another rate for the same index and day. Keep one, or choose the column that \
                     names the index.",
                    table.rows.data_row(first.index)
                );
                return Err(row.invalid_number("rate", rate, &problem));
            }
        }
        let with_unnamed = |rows: &IndexMap<Day, Row>| {
            let unnamed = own.get("").into_iter().flatten().filter(|(day, _)| !rows.contains_key(*day));
            let mut fixings: Vec<_> =
                rows.iter().chain(unnamed).map(|(&day, row)| (day, table.rate[row.index])).collect();
            fixings.arrange_by_number(|fixing| fixing.0.into());
            fixings
        };
        Ok(Self {
            by_index: own.iter().map(|(key, rows)| (key.clone(), with_unnamed(rows))).collect(),
            names: Some(names),
        })
    }

    pub(super) fn of(&self, index: Option<&str>) -> &Fixings {
        let named = index.and_then(|name| self.by_index.get(&spelling::key(name)));
        named.or_else(|| self.by_index.get("")).map_or(&[], Vec::as_slice)
    }
}
