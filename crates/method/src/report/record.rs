//! Named figures with their labels and units: a result's values, or one row of a table.

use std::borrow::Cow;

use plumbline_schema::format::Unit;
use plumbline_schema::results::{Cell, Field, Row};

/// A number for a record. NaN or infinity is undefined, and becomes null with a warning. `None` does not apply, and
/// becomes null without one.
pub trait Figure {
    fn figure(self) -> Option<f64>;
}

impl Figure for f64 {
    fn figure(self) -> Option<f64> {
        Some(self)
    }
}

impl Figure for usize {
    fn figure(self) -> Option<f64> {
        Some(self as f64)
    }
}

impl<T: Figure> Figure for Option<T> {
    fn figure(self) -> Option<f64> {
        self.and_then(T::figure)
    }
}

#[derive(Clone)]
struct Entry {
    name: Cow<'static, str>,
    label: Cow<'static, str>,
    unit: Unit,
    minor: bool,
    cell: Cell,
}

#[derive(Clone, Default)]
pub struct Record(Vec<Entry>);

macro_rules! figures_with_units {
    ($($method:ident => $unit:ident),*) => {$(
        pub fn $method(self, name: &'static str, label: &'static str, value: impl Figure) -> Self {
            self.in_unit(Unit::$unit, name, label, value)
        }
    )*};
}

impl Record {
    pub fn new() -> Self {
        Self::default()
    }

    figures_with_units!(number => Number, count => Count, percent => Percent, rate => Rate, factor => Factor, decimal => Decimal, p_value => PValue);

    pub fn in_unit(self, unit: Unit, name: &'static str, label: &'static str, value: impl Figure) -> Self {
        self.cell(unit, name, label, value.figure().map_or(Cell::Null, Cell::Number))
    }

    /// A label from the user's data.
    pub fn text(self, name: &'static str, label: &'static str, text: impl Into<String>) -> Self {
        self.cell(Unit::Text, name, label, Cell::Text(text.into()))
    }

    /// One of the method's own identifiers, such as `acceptable`.
    pub fn term(self, name: &'static str, label: &'static str, term: &str) -> Self {
        self.cell(Unit::Term, name, label, Cell::Text(term.to_owned()))
    }

    /// The value `reject`, shown with a pass or fail mark.
    pub fn rejection(self, rejected: bool) -> Self {
        self.cell(Unit::Rejection, "reject", "Result", Cell::Flag(rejected))
    }

    pub fn cell(mut self, unit: Unit, name: &'static str, label: &'static str, cell: Cell) -> Self {
        self.0.push(Entry { name: name.into(), label: label.into(), unit, minor: false, cell });
        self
    }

    /// A cell of a matrix, whose columns are named by the user's data.
    pub fn matrix_cell(mut self, unit: Unit, name: String, label: String, value: f64) -> Self {
        self.0.push(Entry { name: name.into(), label: label.into(), unit, minor: false, cell: Cell::Number(value) });
        self
    }

    /// In a table, the latest field shows only on request. About eight columns fit the page.
    pub fn minor(mut self) -> Self {
        if let Some(entry) = self.0.last_mut() {
            entry.minor = true;
        }
        self
    }

    /// Appends the fields of another record, or of an `Option` of one.
    pub fn and(mut self, other: impl Into<Option<Self>>) -> Self {
        self.0.extend(other.into().unwrap_or_default().0);
        self
    }

    pub(super) fn fields(&self) -> impl Iterator<Item = Field> {
        self.0.iter().map(|entry| {
            let mut field = Field::new(entry.name.as_ref(), entry.label.as_ref(), entry.unit);
            field.minor = entry.minor;
            field
        })
    }

    /// Adds the labels of undefined figures to `undefined`.
    pub(super) fn into_row(self, undefined: &mut Vec<String>) -> Row {
        let mut settle = |entry: Entry| match entry.cell {
            Cell::Number(number) if !number.is_finite() => {
                if !undefined.iter().any(|label| *label == entry.label) {
                    undefined.push(entry.label.into_owned());
                }
                (entry.name.into_owned(), Cell::Null)
            }
            cell => (entry.name.into_owned(), cell),
        };
        self.0.into_iter().map(&mut settle).collect()
    }
}
