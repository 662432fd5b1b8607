#![cfg(test)]
//! Layouts and cells as people save them, and what must come of them.

use std::io::Cursor;

use plumbline_table::{Column, ColumnSettings, Decimal, Kind, ReadError, Reading, Settings, Table};

fn try_read(bytes: impl AsRef<[u8]>, settings: &Settings) -> Result<Table, ReadError> {
    plumbline_table::read(Cursor::new(bytes), settings, &mut |_| {})
}

fn read(bytes: impl AsRef<[u8]>) -> Table {
    try_read(bytes, &Settings::default()).unwrap()
}

fn refusal(bytes: impl AsRef<[u8]>) -> String {
    try_read(bytes, &Settings::default()).err().unwrap().to_string()
}

fn names(table: &Table) -> Vec<&str> {
    table.columns().iter().map(Column::name).collect()
}

fn notices(table: &Table) -> Vec<&str> {
    table.notices().iter().map(|notice| notice.code).collect()
}

fn first_number(text: &str) -> Reading<f64> {
    read(text).column("x").unwrap().number(0)
}

#[test]
fn what_stands_above_the_header_is_skipped_and_said() {
    let titles = [
        "Retail book\n",
        "Retail book, December\nMade by: the warehouse\n\n",
        "# units: EUR, rates as fractions, all loans\n",
        "Report date,2025-12-31\nCurrency,EUR\n",
        "Retail book,,\n,,\n",
    ];
    for title in titles {
        let table = read(format!("{title}id,bad,pd\nA,0,0.1\nB,1,0.2\nC,0,0.3\n"));
        assert_eq!(
            (names(&table), table.rows(), notices(&table)),
            (vec!["id", "bad", "pd"], 3, vec!["titles_skipped"]),
            "{title}"
        );
    }
    let quotes =
        read("Security,USGG10YR Index\nStart Date,2025-01-01\n\nDate,PX_LAST\n2025-01-02,4.5\n2025-01-03,4.6\n");
    assert_eq!((names(&quotes), quotes.rows()), (vec!["Date", "PX_LAST"], 2));
}

#[test]
fn no_data_row_is_taken_for_a_title() {
    let files = [
        "id,pd\nA,0.1\n\nB,tbc\nC,0.3\n",
        "from,to\nA,B\n\nB,A\nC,C\n",
        "grade,2024,2025\nA,1,2\nB,tbc,tbc\nC,3,4\n",
        "x\ntbc\n1\n2\n",
        ",pd\n0,0.1\n1,0.2\n2,0.3\n",
        "#,pd\n0,0.1\n1,0.2\n2,0.3\n",
        "id,pd,note\nA,0.1,\nB,0.2,\nC,0.3,late\n",
    ];
    for file in files {
        let table = read(file);
        assert_eq!((table.rows(), table.layout().header_row), (3, 1), "{file}");
    }
}

#[test]
fn a_bare_column_has_no_header() {
    let table = read("0,435\n0,12\n");
    assert_eq!((names(&table), table.columns()[0].number(0)), (vec!["column_1"], Reading::Value(0.435)));
}

#[test]
fn empty_and_repeated_names_become_distinct() {
    let table = read(" pd ,,pd,pd_2,\n1,2,3,4,\n");
    assert_eq!(names(&table), ["pd", "column_2", "pd_3", "pd_2"]);
    assert_eq!(table.column("PD 2").map(Column::name), Some("pd_2"));
    assert!(read("pd,Pd\n1,2\n").column("PD").is_none());
}

#[test]
fn totals_and_notes_under_the_table_are_never_loans() {
    for footer in [
        "Total,1,0.3\n",
        "TOTAL:,,\n",
        "\n(2 rows affected)\n",
        "Total loans,1,\nSource: the warehouse\n",
        ",Total,0.3\n",
        "Source: finance, risk, audit, and others\n",
    ] {
        let table = read(format!("id,bad,pd\nA,0,0.1\nB,1,0.2\n{footer}"));
        assert_eq!((table.rows(), notices(&table)), (2, vec!["footer_dropped"]), "{footer}");
    }
    assert_eq!(read("name,bad,pd\nShell,0,0.1\nTotal Energies,1,0.2\n").rows(), 2);
}

#[test]
fn a_row_that_has_slipped_is_refused_with_its_line() {
    assert!(refusal("id,pd\r\nA,0.1\r\n\r\nSmith, J,0.2\r\nC,0.3\r\n").contains("line 4"));
    assert!(refusal("id,pd,,\nA,0.1,,\nSmith, J,0.2,,\n").contains("line 3"));
    assert!(refusal("id,pd\n\"two\nlines\",0.1\nB,0.2,7\nC,0.3\n").contains("line 4"));
    assert!(refusal("id,pd\nA,0.1\nNote: a, b, c\nC,0.3\n").contains("line 3"));
    assert!(refusal("bad,pd\n0,0,1\n1,0,2\n0,0,3\n").contains("line 2"));
}

#[test]
fn a_stray_quote_swallows_no_rows() {
    assert!(refusal("id,pd\nA,0.1\n\"B,0.2\nC,0.3\n").contains("line 3"));
    assert!(refusal("id,pd\n\"A,0.1\nB,0.2\n\"C,0.3\nD,0.4\n").contains("line 2"));
    assert_eq!(read("id,pd\n5\" disk,0.1\nB,0.2\n").rows(), 2);
}

#[test]
fn the_decimal_mark_comes_from_the_whole_column_and_then_the_file() {
    assert_eq!(first_number("x;y\n1,250;a\n2,500;b\n"), Reading::Either(1250.0, 1.25));
    assert_eq!(first_number("x;y\n1,250;0,5\n"), Reading::Value(1.25));
    assert_eq!(first_number("x;y\n1,250;0.5\n"), Reading::Value(1250.0));
    assert_eq!(first_number("x,y\n1.250,a\n"), Reading::Value(1.25));
    assert_eq!(first_number(&format!("x;y\n{}1.250.000;b\n", "1.250;a\n".repeat(300_000))), Reading::Value(1250.0));

    let settings = Settings { decimal: Some(Decimal::Point), ..Settings::default() };
    assert_eq!(try_read("x;y\n0,435;a\n", &settings).unwrap().columns()[0].number(0), Reading::Wrong);
}

#[test]
fn the_date_order_comes_from_the_whole_column_and_then_the_file() {
    let day = |text: &str| match read(text).columns()[0].date(0) {
        Reading::Value(moment) => Some(moment.day),
        _ => None,
    };
    assert_eq!(day("a,b\n03/04/2025,1\n"), None);
    assert_eq!(day("a,b\n03/04/2025,1\n13/04/2025,1\n"), day("a,b\n2025-04-03,1\n"));
    assert_eq!(day("a,b\n03/04/2025,04/13/2025\n"), day("a,b\n20250304,1\n"));
}

#[test]
fn a_serial_number_is_a_date_only_where_the_column_is_set_to_be_one() {
    let (mut settings, mut dates) = (Settings::default(), plumbline_table::ColumnSettings::default());
    dates.kind = Some(Kind::Date);
    settings.columns.push(("x".into(), dates));
    assert_eq!(
        try_read("x\n46022\n", &settings).unwrap().columns()[0].date(0),
        read("x\n2025-12-31\n").columns()[0].date(0)
    );
    assert_eq!(read("x\n46022\n").columns()[0].date(0), Reading::Wrong);
}

#[test]
fn labels_stay_as_written() {
    let table = read("id,region,account,x\n007,NA,12345678901234567890,NA\n12,EU,12345678901234567891,.A\n9,,1,3\n");
    let kinds: Vec<_> = table.columns().iter().map(|column| (column.kind(), column.missing())).collect();
    assert_eq!(kinds, [(Kind::Text, 0), (Kind::Text, 1), (Kind::Text, 0), (Kind::Number, 2)]);
    let first_row: Vec<_> = table.columns().iter().map(|column| column.label(0)).collect();
    assert_eq!(first_row, [Some("007"), Some("NA"), Some("12345678901234567890"), None]);
}

#[test]
fn a_code_page_is_noticed_however_late_it_shows() {
    let mut bytes = format!("city,x\n{}", "Basel,1\n".repeat(200_000)).into_bytes();
    bytes.extend(b"Z\xfcrich,2\n");
    let table = read(bytes);
    assert_eq!((table.columns()[0].text(200_000), notices(&table)), ("Zürich", vec!["encoding_assumed"]));
}

#[test]
fn what_is_no_table_is_named() {
    let files: [(&[u8], &str); 6] = [
        (b" \n\n", "empty"),
        (b"\x89PNG\r\n\x1a\n", "an image"),
        (b"<html><table>", "web page"),
        (b"[ {\"a\": 1} ]", "JSON"),
        (b"\x00\x01\x02\x03\x04", "binary"),
        (b"**COMPRESSED** **COMPRESSED**", "PROC CPORT"),
    ];
    for (bytes, cause) in files {
        assert!(refusal(bytes).contains(cause), "{}", refusal(bytes));
    }
}

#[test]
fn too_many_columns_are_refused() {
    assert_eq!(read(format!("{}\n{}\n", vec!["x"; 5000].join(","), vec!["1"; 5000].join(","))).columns().len(), 5000);
    assert!(matches!(try_read("x,".repeat(20_000), &Settings::default()), Err(ReadError::TooLarge(_))));
}

#[test]
fn a_long_column_gives_the_same_numbers_for_any_choice_of_rows() {
    let cell = |row: usize| match row % 5 {
        0 => row.to_string(),
        1 => format!("-{row}.5"),
        2 => format!("0.{row:012}"),
        3 => format!("{row}e-3"),
        _ => "NA".to_owned(),
    };
    let lines: Vec<String> = (0..10_000).map(|row| format!("\"n{row}\",{}", cell(row))).collect();
    let file = std::io::Cursor::new(format!("name,amount\n{}", lines.join("\n")));
    let table = plumbline_table::read(file, &Settings::default(), &mut |_| {}).unwrap();
    let choices: [Vec<usize>; 3] =
        [(0..10_000).collect(), (4096..10_000).step_by(3).collect(), (0..10_000).rev().collect()];
    for rows in choices {
        let found = table.columns()[1].numbers(&rows).into_iter().map(|number| (!number.is_nan()).then_some(number));
        assert!(found.eq(rows.iter().map(|&row| cell(row).parse().ok())));
    }
}

#[test]
fn numbers_with_all_their_digits_keep_their_spelling_and_their_value() {
    let number = |row: usize| (row as f64).sin() * 10_f64.powi(row as i32 % 7 - 3);
    for (mark, scale, shift) in [(".", None, ""), (",", None, ""), (".", Some(0.01), "e-2")] {
        // The second block of rows also has blanks and a code for no value.
        let cell = |row: usize| match row {
            5000 => String::new(),
            5001 => format!("-99999{mark}999999"),
            _ => format!("{:.13}", number(row)).replace('.', mark),
        };
        let lines: String = (0..10_000).map(|row| format!("L{row};{}\n", cell(row))).collect();
        let mut settings = Settings::default();
        let missing = vec![cell(5001)];
        settings.columns.push(("x".to_owned(), ColumnSettings { scale, missing, ..Default::default() }));
        let table = try_read(format!("id;x\n{lines}Total;1{mark}23456789012\n"), &settings).unwrap();
        let column = table.column("x").unwrap();
        assert_eq!((table.rows(), column.kind(), column.missing()), (10_000, Kind::Number, 2));

        let values = column.numbers(&Vec::from_iter(0..10_000));
        for row in (0..10_000).filter(|row| !(5000..=5001).contains(row)) {
            let expected: f64 = format!("{:.13}{shift}", number(row)).parse().unwrap();
            assert_eq!((values[row], column.number(row)), (expected, Reading::Value(expected)));
            assert_eq!(column.text(row), cell(row));
        }
    }
}

#[test]
fn a_quoted_separator_stays_in_its_cell_far_down_a_file() {
    let name = |row: usize| match row % 3 {
        0 => format!("Synthetic {row}, Ltd"),
        1 => format!("\"Synthetic\", {row}"),
        _ => ",".to_owned(),
    };
    let line = |row: usize| format!("{row},\"{}\",0.5\n", name(row).replace('"', "\"\""));
    let table = read(format!("id,name,x\n{}", (0..3000).map(line).collect::<String>()));
    assert_eq!((names(&table), table.rows()), (vec!["id", "name", "x"], 3000));
    assert!((0..3000).all(|row| table.columns()[1].text(row) == name(row) && table.columns()[2].text(row) == "0.5"));
}
