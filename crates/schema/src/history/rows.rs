//! Matches the rows of a table with those of an earlier study by their labels, never by position.

use indexmap::IndexMap;

use crate::format::Unit;
use crate::results::{Cell, Evidence, Field, Row};

pub(crate) struct LabelledRows<'a> {
    pub(crate) now: &'a [Row],
    /// The first column, and as many of the columns of text after it as it takes to tell the rows apart.
    label_columns: &'a [Field],
    /// By label. None where several rows share one, so that neither is taken for the other.
    then: IndexMap<Vec<String>, Option<&'a Row>>,
}

fn label(row: &Row, columns: &[Field]) -> Vec<String> {
    let text = |field: &Field| match row.get(&field.name) {
        Some(Cell::Text(text)) => text.clone(),
        Some(Cell::Number(number)) => number.to_string(),
        Some(Cell::Flag(flag)) => flag.to_string(),
        Some(Cell::Null) | None => String::new(),
    };
    columns.iter().map(text).collect()
}

fn by_label<'a>(rows: &'a [Row], columns: &[Field]) -> IndexMap<Vec<String>, Option<&'a Row>> {
    let mut found = IndexMap::new();
    for row in rows {
        found.entry(label(row, columns)).and_modify(|shared| *shared = None).or_insert(Some(row));
    }
    found
}

impl<'a> LabelledRows<'a> {
    pub(crate) fn new(table: &str, now: &'a Evidence, then: Option<&'a Evidence>) -> Self {
        let rows_in = |evidence: &'a Evidence| evidence.tables.get(table).map_or(&[][..], Vec::as_slice);
        let (rows, earlier_rows) = (rows_in(now), then.map(rows_in).unwrap_or_default());
        let layout = now.layout.tables.iter().find(|layout| layout.name == table);
        let columns = layout.map_or(&[][..], |layout| &layout.columns);

        let is_text = |field: &Field| matches!(field.unit, Unit::Text | Unit::Term | Unit::Date);
        let are_told_apart =
            |count| [rows, earlier_rows].iter().all(|rows| by_label(rows, &columns[..count]).len() == rows.len());
        let mut count = columns.len().min(1);
        while columns.get(count).is_some_and(is_text) && !are_told_apart(count) {
            count += 1;
        }
        let label_columns = &columns[..count];
        let mut then = by_label(earlier_rows, label_columns);
        for (label, _) in by_label(rows, label_columns).into_iter().filter(|(_, row)| row.is_none()) {
            then.entry(label).and_modify(|shared| *shared = None);
        }
        Self { now: rows, label_columns, then }
    }

    pub(crate) fn earlier_row(&self, row: &Row) -> Option<&'a Row> {
        *self.then.get(&label(row, self.label_columns))?
    }

    /// "Grade 5".
    pub(crate) fn name_of(&self, row: &Row) -> String {
        let part = |field: &Field| Some(format!("{} {}", field.label, field.unit.cell(row.get(&field.name)?)));
        self.label_columns.iter().filter_map(part).collect::<Vec<_>>().join(", ")
    }

    /// The names of the rows that the earlier table lacks.
    pub(crate) fn new_rows(&self) -> Vec<String> {
        let is_new = |row: &&Row| !self.then.contains_key(&label(row, self.label_columns));
        self.now.iter().filter(is_new).map(|row| self.name_of(row)).collect()
    }

    /// The names of the rows that only the earlier table has.
    pub(crate) fn gone_rows(&self) -> Vec<String> {
        let present = by_label(self.now, self.label_columns);
        let gone = self.then.iter().filter(|(label, _)| !present.contains_key(*label));
        gone.filter_map(|(_, row)| Some(self.name_of((*row)?))).collect()
    }
}
