//! A table: typed columns, and how its file was read.

use crate::built::Ancestry;
use crate::column::{Column, Kind, Scale};
use crate::grid::{Grid, LineNumbers};
use crate::missing::MissingTokens;
use crate::packed::Constant;
use crate::short_number::Divisors;
use crate::survey::{Survey, unanimous};
use crate::{ColumnSettings, DateOrder, Decimal, ReadError, Settings};

pub struct Table {
    pub(crate) name: String,
    pub(crate) columns: Vec<Column>,
    pub(crate) rows: usize,
    pub(crate) lines: LineNumbers,
    pub(crate) layout: Layout,
    pub(crate) notices: Vec<Notice>,
    pub(crate) ancestry: Ancestry,
}

/// What was detected or set.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Layout {
    /// The name of a format that has its own types, such as Parquet.
    pub format: Option<String>,
    /// None unless it is a text file.
    #[serde(deserialize_with = "crate::packed::optional_constant")]
    pub encoding: Option<Constant>,
    /// Bytes that are not UTF-8 came after the encoding had been chosen on nothing but ASCII.
    pub encoding_is_doubtful: bool,
    /// None for a workbook or a single column.
    pub delimiter: Option<u8>,
    /// 0 if there is no header.
    pub header_row: u32,
    /// The decimal mark, if the columns show one and agree on it.
    pub decimal: Option<Decimal>,
    pub date_order: Option<DateOrder>,
    pub sheet: Option<String>,
    pub sheets: Vec<String>,
    /// The header lines of the tables below this one.
    pub other_tables: Vec<u32>,
    /// The next of them has the same header and no title, so it may be this table's next page.
    pub may_go_on: bool,
    /// Some cell is [`UNCALCULATED`](crate::UNCALCULATED).
    pub has_uncalculated: bool,
}

/// Something that the reader left out or assumed.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Notice {
    #[serde(deserialize_with = "crate::packed::constant")]
    pub code: Constant,
    pub message: String,
}

/// A name without its case and spacing, by which a plan may still find a column.
pub fn plain_name(name: &str) -> String {
    name.chars()
        .filter(|character| !character.is_whitespace() && *character != '_')
        .flat_map(char::to_lowercase)
        .collect()
}

/// `columns` gives each one's name, and the other names that a header of several rows has for it.
fn position_of<'a>(wanted: &str, columns: impl Iterator<Item = (&'a str, &'a [String])> + Clone) -> Option<usize> {
    columns.clone().position(|(name, _)| name == wanted).or_else(|| {
        let wanted = plain_name(wanted);
        let only = |fits: &dyn Fn(&str, &[String]) -> bool| {
            let mut fitting = columns.clone().enumerate().filter(|(_, (name, others))| fits(name, others));
            fitting.next().filter(|_| fitting.next().is_none()).map(|(position, _)| position)
        };
        only(&|name, _| plain_name(name) == wanted)
            .or_else(|| only(&|_, others| others.iter().any(|other| plain_name(other) == wanted)))
    })
}

/// A plan may spell a column's name in two ways, and each then adds its settings.
fn combined(earlier: ColumnSettings, later: ColumnSettings) -> ColumnSettings {
    ColumnSettings {
        kind: later.kind.or(earlier.kind),
        scale: later.scale.or(earlier.scale),
        format: later.format.or(earlier.format),
        missing: [earlier.missing, later.missing].concat(),
        blank_is_zero: later.blank_is_zero || earlier.blank_is_zero,
        dash_is_zero: later.dash_is_zero || earlier.dash_is_zero,
        currency: later.currency.or(earlier.currency),
    }
}

/// What the settings say of each of these columns, if anything.
pub(crate) fn settings_by_column<'a>(
    columns: impl Iterator<Item = (&'a str, &'a [String])> + Clone,
    settings: &Settings,
) -> Result<Vec<Option<ColumnSettings>>, ReadError> {
    let mut set = vec![None; columns.clone().count()];
    for (name, column_settings) in &settings.columns {
        let position = position_of(name, columns.clone()).ok_or_else(|| {
            ReadError::Setting(format!(
                "has no column \"{name}\", for which there is a read setting. Remove that setting."
            ))
        })?;
        set[position] = Some(combined(set[position].take().unwrap_or_default(), column_settings.clone()));
    }
    Ok(set)
}

impl Table {
    pub fn interpret(grid: Grid, settings: &Settings, progress: &mut dyn FnMut(f64)) -> Result<Self, ReadError> {
        let Grid { columns: raw, rows, lines, mut layout, notices } = grid;
        let names = raw.iter().map(|column| (column.heading.name.as_str(), &column.heading.other_names[..]));
        let set: Vec<ColumnSettings> =
            settings_by_column(names, settings)?.into_iter().map(Option::unwrap_or_default).collect();

        let tokens = |set: &ColumnSettings| {
            MissingTokens::new(settings.missing.iter().chain(&set.missing), set.currency.clone())
        };
        let mut surveys = Vec::new();
        for (column, set) in raw.iter().zip(&set) {
            progress(surveys.len() as f64 / raw.len() as f64);
            surveys.push(Survey::of(&column.cells, rows, &tokens(set)));
        }
        // What only looks like a number or a date, in a column that its file calls text, says nothing about the others.
        let of_kind = |kind: Kind| {
            surveys.iter().zip(&raw).filter(move |(survey, column)| survey.kind() == kind && column.own_kind.is_none())
        };
        let written_numbers = of_kind(Kind::Number).filter(|(_, column)| !column.has_own_numbers);
        layout.decimal =
            settings.decimal.or_else(|| unanimous(written_numbers.filter_map(|(survey, _)| survey.proven_decimal())));
        layout.date_order = settings
            .date_order
            .or_else(|| unanimous(of_kind(Kind::Date).filter_map(|(survey, _)| survey.proven_date_order())));

        let columns = raw.into_iter().zip(surveys).zip(set).map(|((raw, survey), set)| {
            let set_kind = set.kind.or(set.format.as_ref().map(|_| Kind::Date));
            let kind = set_kind.or(raw.own_kind).unwrap_or_else(|| survey.kind());
            let decimal = raw.has_own_numbers.then_some(Decimal::Point).or(settings.decimal);
            let decimal = decimal.or_else(|| survey.decimal(layout.decimal, layout.delimiter == Some(b',')));
            let scale = Scale::new(set.scale.unwrap_or(1.0));
            let mut column = Column {
                name: raw.heading.name,
                other_names: raw.heading.other_names,
                rows,
                cells: raw.cells,
                kind,
                kind_is_set: set_kind.is_some(),
                decimal,
                date_order: settings.date_order.or_else(|| survey.date_order(layout.date_order)),
                scale,
                scale_is_set: set.scale.is_some(),
                divisors: Divisors::new(decimal, scale.power_of_ten()),
                tokens: tokens(&set),
                date_format: set.format,
                blank_is_zero: set.blank_is_zero,
                dash_is_zero: set.dash_is_zero,
                may_have_units: false,
                missing: 0,
                first_unreadable: None,
            };
            column.count(&survey);
            column
        });
        let columns = columns.collect();
        Ok(Self { name: String::new(), columns, rows, lines, layout, notices, ancestry: Ancestry::default() })
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// The column of exactly this name or, if only one fits, ignoring case and spacing.
    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.get(position_of(name, self.columns.iter().map(|column| (column.name(), &column.other_names[..])))?)
    }

    /// The line of the file, or row of the sheet, on which a row starts.
    pub fn line(&self, row: usize) -> u32 {
        self.lines.of(row)
    }

    /// The first row after this one that does not start on the next line of the same file, or the number of rows.
    pub fn next_skip(&self, row: usize) -> usize {
        self.lines.next_skip(row).unwrap_or(self.rows).min(self.next_file(row).unwrap_or(self.rows))
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }
}
