//! Excel and OpenDocument workbooks, and the markup in them that has been misread in silence.

use std::io::{Cursor, Read, Write};

use plumbline_table::{Decimal, ReadError, Reading, Settings, UNCALCULATED};

use crate::common::{names, notices, read, refusal, saved, texts, try_read};

fn workbook(name: &str) -> Vec<u8> {
    saved(&format!("files/workbooks/{name}"))
}

#[test]
fn a_workbook_that_is_cut_short_is_called_damaged() {
    assert!(refusal(b"PK\x03\x04cut".to_vec()).contains("damaged"));
}

#[test]
fn each_kind_of_workbook_gives_the_same_table() {
    for name in ["review.xlsx", "review.xls", "review.ods"] {
        let table = read(workbook(name));
        assert_eq!(names(&table), ["account", "date", "defaulted", "pd", "ead"], "{name}");
        assert_eq!((table.rows(), table.line(0), table.layout().sheet.as_deref()), (4, 4, Some("Loans")), "{name}");
        let cells = |row| table.columns().iter().map(|column| column.text(row)).collect::<Vec<_>>();
        // LibreOffice stores a truth value in its own format as a number.
        let flag = if name.ends_with("ods") { "1" } else { "TRUE" };
        assert_eq!(cells(0), ["007", "2025-03-04", flag, "0.045", "1.25"], "{name}");
        assert_eq!([1, 2].map(|row| table.columns()[3].number(row)), [Reading::Missing; 2], "{name}");

        let mut settings =
            Settings { sheet: Some("Grades".into()), decimal: Some(Decimal::Comma), ..Settings::default() };
        assert_eq!(
            try_read(workbook(name), &settings).unwrap().columns()[1].number(0),
            Reading::Value(1.125),
            "{name}"
        );
        settings.sheet = Some("Absent".into());
        assert!(
            try_read(workbook(name), &settings).err().unwrap().to_string().contains("Cover, Loans, Grades"),
            "{name}"
        );
    }
}

#[test]
fn a_workbook_that_unpacks_to_too_much_is_refused_unopened() {
    let mut bytes = workbook("review.xlsx");
    let directory_entry = bytes.windows(4).position(|signature| signature == b"PK\x01\x02").unwrap();
    bytes[directory_entry + 24..][..4].copy_from_slice(&2_000_000_000_u32.to_le_bytes());
    assert!(matches!(try_read(bytes, &Settings::default()), Err(ReadError::TooLarge(_))));
}

/// A saved workbook with these texts replaced in its parts.
fn changed(file: &str, changes: &[(&str, &str)]) -> Vec<u8> {
    let mut old = zip::ZipArchive::new(Cursor::new(saved(file))).unwrap();
    let mut new = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut changes_made = 0;
    for index in 0..old.len() {
        let (mut part, mut text) = (old.by_index(index).unwrap(), String::new());
        if part.read_to_string(&mut text).is_ok() {
            for (from, to) in changes {
                changes_made += usize::from(text.contains(from));
                text = text.replace(from, to);
            }
            new.start_file(part.name().unwrap(), zip::write::SimpleFileOptions::default()).unwrap();
            new.write_all(text.as_bytes()).unwrap();
        }
    }
    assert!(changes_made >= changes.len());
    new.finish().unwrap().into_inner()
}

#[test]
fn a_zero_that_stands_in_for_a_formulas_result_is_no_number() {
    let defaults = |stored: &str| {
        let file = changed("misread/data/excel_formula_never_calculated.xlsx", &[("</f><v></v>", stored)]);
        read(file).column("defaults").unwrap().text(2).to_owned()
    };
    assert_eq!([defaults("</f><v>0</v>"), defaults("</f><v>23</v>")], [UNCALCULATED, "23"]);
}

#[test]
fn a_workbook_opens_though_its_parts_have_two_different_times() {
    let mut bytes = changed("misread/data/excel_merged.xlsx", &[]);
    let headers: Vec<usize> = (0..bytes.len()).filter(|&place| bytes[place..].starts_with(b"PK\x01\x02")).collect();
    headers.into_iter().for_each(|header| bytes[header + 12] ^= 1);
    assert_eq!(texts(&read(bytes), "grade"), ["A", "A", "C"]);
}

#[test]
fn an_open_document_has_its_merged_cells_filled_and_its_hidden_rows_noticed() {
    let cell = |text: &str, more: &str| {
        format!("<table:table-cell office:value-type=\"string\"{more}><text:p>{text}</text:p></table:table-cell>")
    };
    let rows = [
        format!("<table:table-row>{}{}", cell("grade", ""), cell("n", "")),
        format!("<table:table-row>{}{}", cell("A", " table:number-rows-spanned=\"2\""), cell("1", "")),
        format!("<table:table-row table:visibility=\"filter\"><table:covered-table-cell/>{}", cell("2", "")),
    ];
    let sheet = format!(
        "<table:table table:name=\"New\">{}</table:table-row></table:table></office:spreadsheet>",
        rows.join("</table:table-row>")
    );
    let settings = Settings { sheet: Some("New".into()), ..Settings::default() };
    let table =
        try_read(changed("files/workbooks/review.ods", &[("</office:spreadsheet>", &sheet)]), &settings).unwrap();
    assert_eq!((texts(&table, "grade"), notices(&table)), (vec!["A", "A"], vec!["hidden_rows"]));
}
