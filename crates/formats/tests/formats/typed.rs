//! Parquet, SAS and Stata files, as `tests/files/typed.py` has other programs write them.

use plumbline_table::{Column, ColumnSettings, Kind, Reading, Settings, Table};

use crate::common::{names, notices, read, refusal, saved, texts, try_read};

pub(crate) const LOANS: [&str; 11] = [
    "loans_snappy.parquet",
    "loans_gzip.parquet",
    "loans_zstd.parquet",
    "loans_zstd_pages.parquet",
    "loans.sas7bdat",
    "loans_char.sas7bdat",
    "loans_binary.sas7bdat",
    "loans_5.xpt",
    "loans_8.xpt",
    "loans_114.dta",
    "loans_118.dta",
];

pub(crate) fn typed(name: &str) -> Vec<u8> {
    saved(&format!("files/typed/{name}"))
}

fn with_column(name: &str, column: ColumnSettings) -> Settings {
    Settings { columns: vec![(name.to_owned(), column)], ..Settings::default() }
}

fn row(table: &Table, row: usize) -> Vec<&str> {
    table.columns().iter().map(|column| column.text(row)).collect()
}

#[test]
fn every_format_gives_the_same_cells_with_their_own_types() {
    use Kind::{Date, Number, Text};
    let csv = String::from_utf8(typed("loans.csv")).unwrap();
    let lines: Vec<Vec<&str>> = csv.lines().map(|line| line.split(',').collect()).collect();
    for name in LOANS {
        let table = read(typed(name));
        assert_eq!((names(&table), table.rows(), notices(&table)), (lines[0].clone(), 60, vec![]), "{name}");
        for (number, expected) in lines[1..].iter().enumerate() {
            assert_eq!(row(&table, number), *expected, "{name}");
        }
        let kinds: Vec<Kind> = table.columns().iter().map(Column::kind).collect();
        assert_eq!(kinds, [Text, Text, Text, Date, Date, Number, Number, Number], "{name}");
        assert!(table.columns().iter().all(|column| column.first_unreadable().is_none()), "{name}");
        // In a text file, this could be three million.
        assert_eq!(table.column("ead").unwrap().number(0), Reading::Value(3269.754), "{name}");
    }
}

#[test]
fn a_columns_settings_apply_as_to_a_text_file() {
    let set = ColumnSettings { scale: Some(100.0), missing: vec!["0.25".to_owned()], ..ColumnSettings::default() };
    let table = try_read(typed("loans_zstd.parquet"), &with_column("PD", set)).unwrap();
    assert_eq!([0, 1].map(|row| table.column("pd").unwrap().number(row)), [Reading::Value(1.25), Reading::Missing]);
}

#[test]
fn parquets_rarer_types_keep_their_values_or_are_named_as_left_out() {
    let table = read(typed("rare.parquet"));
    for (column, cells) in [
        ("amount", ["-1234.5", ""]),
        ("single", ["0.1", ""]),
        ("long_id", ["18446744073709551615", "18446744073709551614"]),
        ("unsigned", ["4294967295", "0"]),
        ("flag", ["TRUE", ""]),
        ("grade", ["A", "B"]),
        ("in_utc", ["2024-12-30 23:00:00", ""]),
        ("time", ["3630", ""]),
        ("never", ["9999-12-31", ""]),
        ("obligor.age", ["30", ""]),
    ] {
        assert_eq!(texts(&table, column), cells);
    }
    assert_eq!(table.column("long_id").unwrap().kind(), Kind::Text);
    assert_eq!(notices(&table), ["columns_left_out", "times_in_utc"]);
    assert!(table.notices()[0].message.ends_with(": flows."));
    assert!(refusal(typed("brotli.parquet")).contains("Save it with Snappy, gzip or Zstandard"));
}

#[test]
fn a_sas_number_is_a_date_only_by_one_of_sass_own_formats() {
    let table = read(typed("rare.sas7bdat"));
    assert_eq!([row(&table, 0), row(&table, 1)], [["0.5", "2024-12-31", "30"], ["", "", "90"]]);
}

#[test]
fn stata_shows_labels_where_every_code_has_one_and_writes_out_periods() {
    let table = read(typed("rare.dta"));
    assert_eq!(
        [row(&table, 0), row(&table, 1)],
        [["BB", "640", "2024-10", "2024Q4"], ["A", "-1", "1959-02", "1959Q1"]]
    );
    let codes = with_column("grade", ColumnSettings { kind: Some(Kind::Number), ..ColumnSettings::default() });
    assert_eq!(texts(&try_read(typed("rare.dta"), &codes).unwrap(), "grade"), ["1", "0"]);
}

#[test]
fn a_file_that_is_cut_short_never_passes_for_one_with_fewer_rows() {
    for name in LOANS {
        let file = typed(name);
        // A transport file has lines of 80 bytes.
        for length in [file.len() / 2, file.len() * 2 / 3, file.len() / 100 * 80] {
            match try_read(file[..length].to_vec(), &Settings::default()) {
                Ok(table) => assert_eq!(table.rows(), 60, "{name}"),
                Err(error) => assert!(error.to_string().contains("damaged or cut short"), "{name} {error}"),
            }
        }
    }
}
