//! Translates between a plan's `read` and the reader's own settings.

use plumbline_schema::data::{ColumnKind, Meaning, ReadSettings};
use plumbline_schema::error::{Error, Result};
use plumbline_table::{ColumnSettings, DateOrder, Decimal, Kind, Layout, Settings};

use crate::run::checks::refuse_unknown_keys;

const DECIMALS: [(&str, Decimal); 4] =
    [(".", Decimal::Point), (",", Decimal::Comma), ("point", Decimal::Point), ("comma", Decimal::Comma)];
const DATE_ORDERS: [(&str, DateOrder); 3] =
    [("dmy", DateOrder::DayMonthYear), ("mdy", DateOrder::MonthDayYear), ("ymd", DateOrder::YearMonthDay)];
const KINDS: [(ColumnKind, Kind); 3] =
    [(ColumnKind::Number, Kind::Number), (ColumnKind::Date, Kind::Date), (ColumnKind::Text, Kind::Text)];

pub(super) fn for_reader(read: &ReadSettings) -> Result<Settings> {
    refuse_unknown_keys(&read.unknown, "The data's read settings")?;
    let mut settings = Settings {
        delimiter: read.delimiter.as_deref().map(delimiter).transpose()?,
        decimal: look_up("decimal", &read.decimal, &DECIMALS)?,
        date_order: look_up("date_order", &read.date_order, &DATE_ORDERS)?,
        encoding: read.encoding.clone(),
        sheet: read.sheet.clone(),
        header_row: read.header_row,
        missing: read.missing.clone(),
        joins_tables: read.join_tables,
        ..Settings::default()
    };
    for (name, given) in &read.columns {
        refuse_unknown_keys(&given.unknown, &format!("The read settings of column {name}"))?;
        if given.scale == Some(0.0) {
            return Err(Error::invalid_plan(format!("The scale of column {name} is 0. Give a factor such as 0.01.")));
        }
        let mut column = ColumnSettings {
            kind: KINDS.iter().find(|(kind, _)| Some(*kind) == given.kind).map(|(_, kind)| *kind),
            scale: given.scale,
            ..ColumnSettings::default()
        };
        column.format.clone_from(&given.format);
        column.missing.clone_from(&given.missing);
        column.currency.clone_from(&given.currency);
        column.blank_is_zero = given.blank == Some(Meaning::Zero);
        column.dash_is_zero = given.dash == Some(Meaning::Zero);
        settings.columns.push((name.clone(), column));
    }
    Ok(settings)
}

fn delimiter(given: &str) -> Result<u8> {
    match given.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        &[byte] if !b"\"\r\n".contains(&byte) => Ok(byte),
        _ => Err(Error::invalid_plan(format!(
            "The delimiter \"{given}\" cannot be used. Give one character, such as , or ; or a tab."
        ))),
    }
}

fn look_up<T: Copy>(key: &str, given: &Option<String>, known: &[(&str, T)]) -> Result<Option<T>> {
    let Some(given) = given else { return Ok(None) };
    known.iter().find(|(name, _)| name == given).map(|(_, value)| Some(*value)).ok_or_else(|| {
        let names: Vec<String> = known.iter().map(|(name, _)| format!("\"{name}\"")).collect();
        Error::invalid_plan(format!("The read setting {key} is \"{given}\". Give one of {}.", names.join(", ")))
    })
}

/// The plan's settings, filled in with what the reader detected.
pub(super) fn in_force(given: &ReadSettings, layout: &Layout) -> ReadSettings {
    fn name_of<T: PartialEq>(value: Option<T>, known: &[(&str, T)]) -> Option<String> {
        known.iter().find(|(_, known)| Some(known) == value.as_ref()).map(|(name, _)| (*name).to_owned())
    }

    let mut read = given.clone();
    read.delimiter = layout.delimiter.map(|delimiter| char::from(delimiter).to_string());
    read.decimal = name_of(layout.decimal, &DECIMALS);
    read.date_order = name_of(layout.date_order, &DATE_ORDERS);
    read.encoding = layout.encoding.map(str::to_ascii_lowercase);
    (read.header_row, read.sheet) = (Some(layout.header_row), layout.sheet.clone());
    if layout.format.is_some() {
        (read.header_row, read.encoding) = (None, given.encoding.clone());
    }
    read
}

pub(super) fn column_kind(kind: Kind) -> ColumnKind {
    KINDS.iter().find(|(_, known)| *known == kind).map_or(ColumnKind::Text, |(kind, _)| *kind)
}
