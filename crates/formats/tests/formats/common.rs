use plumbline_table::{Column, ReadError, Settings, Table};

/// A file under the project's `tests` folder.
pub(crate) fn saved(path: &str) -> Vec<u8> {
    std::fs::read(format!("{}/../../tests/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub(crate) fn try_read(bytes: Vec<u8>, settings: &Settings) -> Result<Table, ReadError> {
    plumbline_formats::read(bytes, settings, &mut |share| assert!((0.0..=1.0).contains(&share)))
}

pub(crate) fn read(bytes: Vec<u8>) -> Table {
    try_read(bytes, &Settings::default()).unwrap()
}

pub(crate) fn refusal(bytes: Vec<u8>) -> String {
    try_read(bytes, &Settings::default()).err().unwrap().to_string()
}

pub(crate) fn from_sheet(name: &str) -> Settings {
    Settings { sheet: Some(name.to_owned()), ..Settings::default() }
}

pub(crate) fn names(table: &Table) -> Vec<&str> {
    table.columns().iter().map(Column::name).collect()
}

pub(crate) fn notices(table: &Table) -> Vec<&str> {
    table.notices().iter().map(|notice| notice.code).collect()
}

pub(crate) fn texts<'a>(table: &'a Table, column: &str) -> Vec<&'a str> {
    (0..table.rows()).map(|row| table.column(column).unwrap().text(row)).collect()
}
