//! A table: typed columns, and how its file was read.

use std::sync::Arc;

use crate::column::{Column, Kind, MissingTokens, Scale};
use crate::grid::{Grid, LineNumbers};
use crate::short_number::Divisors;
use crate::survey::{Survey, unanimous};
use crate::{ColumnSettings, DateOrder, Decimal, ReadError, Settings};

pub struct Table {
    columns: Vec<Column>,
    rows: usize,
    lines: LineNumbers,
    layout: Layout,
    notices: Vec<Notice>,
}

/// What was detected or set.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Layout {
    /// None for a workbook.
    pub encoding: Option<&'static str>,
    /// None for a workbook or a single column.
    pub delimiter: Option<u8>,
    /// 0 if there is no header.
    pub header_row: u32,
    /// The decimal mark, if the columns show one and agree on it.
    pub decimal: Option<Decimal>,
    pub date_order: Option<DateOrder>,
    pub sheet: Option<String>,
    pub sheets: Vec<String>,
}

/// Something that the reader left out or assumed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Notice {
    pub code: &'static str,
    pub message: String,
}

/// A name without its case and spacing, by which a plan may still find a column.
pub fn plain_name(name: &str) -> String {
    name.chars()
        .filter(|character| !character.is_whitespace() && *character != '_')
        .flat_map(char::to_lowercase)
        .collect()
}

fn position_of<'a>(wanted: &str, names: impl Iterator<Item = &'a str> + Clone) -> Option<usize> {
    names.clone().position(|name| name == wanted).or_else(|| {
        let wanted = plain_name(wanted);
        let mut fitting = names.enumerate().filter(|(_, name)| plain_name(name) == wanted);
        fitting.next().filter(|_| fitting.next().is_none()).map(|(position, _)| position)
    })
}

impl Table {
    pub(crate) fn interpret(grid: Grid, settings: &Settings, progress: &mut dyn FnMut(f64)) -> Result<Self, ReadError> {
        let Grid { columns: raw, rows, lines, mut layout, notices } = grid;
        let mut set = vec![ColumnSettings::default(); raw.len()];
        for (name, column_settings) in &settings.columns {
            let position = position_of(name, raw.iter().map(|column| column.name.as_str())).ok_or_else(|| {
                ReadError::Setting(format!(
                    "has no column \"{name}\", for which a type or scale is set. Remove that setting."
                ))
            })?;
            set[position] = *column_settings;
        }

        let tokens = Arc::new(MissingTokens::new(&settings.missing));
        let mut surveys = Vec::new();
        for column in &raw {
            progress(surveys.len() as f64 / raw.len() as f64);
            surveys.push(Survey::of(&column.cells, rows, &tokens));
        }
        let of_kind = |kind: Kind| surveys.iter().zip(&raw).filter(move |(survey, _)| survey.kind() == kind);
        let written_numbers = of_kind(Kind::Number).filter(|(_, column)| !column.has_workbook_numbers);
        layout.decimal =
            settings.decimal.or_else(|| unanimous(written_numbers.filter_map(|(survey, _)| survey.proven_decimal())));
        layout.date_order = settings
            .date_order
            .or_else(|| unanimous(of_kind(Kind::Date).filter_map(|(survey, _)| survey.proven_date_order())));

        let columns = raw.into_iter().zip(surveys).zip(set).map(|((raw, survey), set)| {
            let kind = set.kind.unwrap_or_else(|| survey.kind());
            let decimal = raw.has_workbook_numbers.then_some(Decimal::Point).or(settings.decimal);
            let decimal = decimal.or_else(|| survey.decimal(layout.decimal, layout.delimiter == Some(b',')));
            let scale = Scale::new(set.scale.unwrap_or(1.0));
            let mut column = Column {
                name: raw.name,
                cells: raw.cells,
                kind,
                kind_is_set: set.kind.is_some(),
                decimal,
                date_order: settings.date_order.or_else(|| survey.date_order(layout.date_order)),
                scale,
                divisors: Divisors::new(decimal, scale.power_of_ten()),
                tokens: Arc::clone(&tokens),
                missing: survey.blank + if kind == Kind::Text { 0 } else { survey.tokens },
                first_unreadable: None,
            };
            if !survey.is_clean(kind, column.decimal, column.date_order) {
                column.first_unreadable = (0..rows).find(|&row| !column.is_readable(row));
            }
            column
        });
        Ok(Self { columns: columns.collect(), rows, lines, layout, notices })
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// The column of exactly this name or, if only one fits, ignoring case and spacing.
    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.get(position_of(name, self.columns.iter().map(Column::name))?)
    }

    /// The line of the file, or row of the sheet, on which a row starts.
    pub fn line(&self, row: usize) -> u32 {
        self.lines.of(row)
    }

    /// The first row after this one that does not start on the next line of the file, or the number of rows.
    pub fn next_skip(&self, row: usize) -> usize {
        self.lines.next_skip(row).unwrap_or(self.rows)
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }
}
