//! The rules by which a column's cells are read, apart from the cells, so that a copy of them reads the same.

use serde::{Deserialize, Serialize};

use crate::cells::Cells;
use crate::column::{Column, Kind, Scale};
use crate::missing::MissingTokens;
use crate::short_number::Divisors;
use crate::survey::Survey;
use crate::{ColumnSettings, DateOrder, Decimal, Settings};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Rules {
    pub(crate) kind: Kind,
    pub(crate) kind_is_set: bool,
    decimal: Option<Decimal>,
    date_order: Option<DateOrder>,
    date_format: Option<String>,
    scale: Scale,
    pub(crate) scale_is_set: bool,
    tokens: MissingTokens,
    pub(crate) blank_is_zero: bool,
    dash_is_zero: bool,
}

impl Rules {
    /// For numbers with a decimal point, ISO dates, and nothing but an empty cell for a missing one.
    pub(crate) fn plain(kind: Kind) -> Self {
        Self {
            kind,
            kind_is_set: false,
            decimal: Some(Decimal::Point),
            date_order: Some(DateOrder::DayMonthYear),
            date_format: None,
            scale: Scale::new(1.0),
            scale_is_set: false,
            tokens: MissingTokens::new(std::iter::empty(), None),
            blank_is_zero: false,
            dash_is_zero: false,
        }
    }

    pub(crate) fn of(column: &Column) -> Self {
        Self {
            kind: column.kind,
            kind_is_set: column.kind_is_set,
            decimal: column.decimal,
            date_order: column.date_order,
            date_format: column.date_format.clone(),
            scale: column.scale,
            scale_is_set: column.scale_is_set,
            tokens: column.tokens.clone(),
            blank_is_zero: column.blank_is_zero,
            dash_is_zero: column.dash_is_zero,
        }
    }

    /// Whether any cell has the same value under both.
    pub(crate) fn agree_with(&self, other: &Self) -> bool {
        let agree_on_values = match self.kind {
            Kind::Number => {
                (self.decimal, self.scale, self.scale_is_set) == (other.decimal, other.scale, other.scale_is_set)
            }
            Kind::Date => {
                (self.date_order, &self.date_format, self.kind_is_set)
                    == (other.date_order, &other.date_format, other.kind_is_set)
            }
            Kind::Text => true,
        };
        let agree_on_blanks = (&self.tokens, self.blank_is_zero, self.dash_is_zero)
            == (&other.tokens, other.blank_is_zero, other.dash_is_zero);
        self.kind == other.kind && agree_on_values && agree_on_blanks
    }

    /// With further settings on top. A decimal mark or a date order settles only what was still open.
    pub(crate) fn with(self, table: &Settings, own: &ColumnSettings) -> Self {
        let set_kind = own.kind.or(own.format.as_ref().map(|_| Kind::Date));
        Self {
            kind: set_kind.unwrap_or(self.kind),
            kind_is_set: self.kind_is_set || set_kind.is_some(),
            decimal: self.decimal.or(table.decimal),
            date_order: self.date_order.or(table.date_order),
            date_format: own.format.clone().or(self.date_format),
            scale: own.scale.map_or(self.scale, |factor| self.scale.times(Scale::new(factor))),
            scale_is_set: self.scale_is_set || own.scale.is_some(),
            tokens: self.tokens.with(table.missing.iter().chain(&own.missing), own.currency.clone()),
            blank_is_zero: self.blank_is_zero || own.blank_is_zero,
            dash_is_zero: self.dash_is_zero || own.dash_is_zero,
        }
    }

    /// The column still lacks its counts of missing and unreadable cells.
    pub(crate) fn uncounted_column(self, name: String, cells: Cells, rows: usize) -> Column {
        Column {
            name,
            other_names: Vec::new(),
            rows,
            cells,
            kind: self.kind,
            kind_is_set: self.kind_is_set,
            decimal: self.decimal,
            date_order: self.date_order,
            scale: self.scale,
            scale_is_set: self.scale_is_set,
            divisors: Divisors::new(self.decimal, self.scale.power_of_ten()),
            tokens: self.tokens,
            date_format: self.date_format,
            blank_is_zero: self.blank_is_zero,
            dash_is_zero: self.dash_is_zero,
            may_have_units: false,
            missing: 0,
            first_unreadable: None,
        }
    }

    pub(crate) fn column(self, name: String, cells: Cells, rows: usize) -> Column {
        let mut column = self.uncounted_column(name, cells, rows);
        if column.kind == Kind::Text {
            // A survey would try every label as a date.
            column.missing = (0..rows).filter(|&row| !column.has_value(row)).count();
        } else {
            column.count(&Survey::of(&column.cells, rows, &column.tokens));
        }
        column
    }
}
