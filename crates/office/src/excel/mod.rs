//! Writes a workbook for Excel. No cell is ever a formula.

mod styles;

use plumbline_schema::error::Error;
use plumbline_schema::format::{self, Unit};

use crate::package::{Package, RELATIONSHIPS};
use plumbline_render::markup::escaped;
use plumbline_render::report::workbook::{Sheet, TOP_ROWS, Value, Workbook, within};
use styles::Style;

const MAIN: &str = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
/// In characters. Longer text wraps.
const WIDEST_COLUMN: usize = 70;
const LONGEST_TEXT: usize = 32_767;
const CUT: &str = " … [cut: a cell holds no more]";
/// Excel's number for 1970-01-01.
const EPOCH: f64 = 25_569.0;
/// From 1900-03-01, before which Excel counts a day that never was, to the end of 9999.
const DATES: std::ops::Range<f64> = 61.0..2_958_466.0;

/// An `.xlsx` file with every figure and table at full precision.
pub fn write(workbook: &Workbook) -> Result<Vec<u8>, Error> {
    let (mut package, mut sheets) = (Package::new("xl", "spreadsheetml"), String::new());
    for (number, sheet) in (1..).zip(&workbook.sheets) {
        let id = package.part(&format!("worksheets/sheet{number}.xml"), "worksheet", &worksheet(sheet));
        sheets += &format!(r#"<sheet name="{}" sheetId="{number}" r:id="{id}"/>"#, escaped(&sheet.name));
    }
    package.part("styles.xml", "styles", &styles::part());
    let xml = format!(
        "<workbook xmlns=\"{MAIN}\" xmlns:r=\"{RELATIONSHIPS}\"><bookViews><workbookView/></bookViews>\
         <sheets>{sheets}</sheets></workbook>"
    );
    package.finish("workbook.xml", "sheet.main", &xml, &workbook.title)
}

fn worksheet(sheet: &Sheet) -> String {
    let (mut widths, mut headings) = (String::new(), String::new());
    for (column, heading) in sheet.headings.iter().enumerate() {
        let values = || sheet.rows.iter().filter_map(|row| row.get(column));
        let width = values().map(length).fold(heading.chars().count().min(16), usize::max).clamp(6, WIDEST_COLUMN) + 4;
        widths += &format!(r#"<col min="{0}" max="{0}" width="{width}" customWidth="1"/>"#, column + 1);
        let has_numbers = values().any(|value| matches!(value, Value::Number(..)));
        headings +=
            &text(&address(column, TOP_ROWS), heading, if has_numbers { Style::NumberHeading } else { Style::Heading });
    }
    let row = |number: usize, cells: &str| format!(r#"<row r="{number}">{cells}</row>"#);
    let mut rows = row(1, &text("A1", &sheet.title, Style::Title));
    rows += &(row(2, &text("A2", &sheet.subtitle, Style::Subtitle)) + &row(TOP_ROWS, &headings));
    let mut links = String::new();
    for (number, values) in (TOP_ROWS + 1..).zip(&sheet.rows) {
        let mut cells = String::new();
        for (column, value) in values.iter().enumerate() {
            let address = address(column, number);
            cells += &cell(&address, value);
            if let Value::Sheet(name) = value {
                links += &format!(r#"<hyperlink ref="{address}" location="'{}'!A1"/>"#, escaped(name));
            }
        }
        // Not every spreadsheet fits a row to its wrapped text on opening.
        rows += &match values.iter().map(lines).max() {
            Some(lines @ 2..) => {
                format!(r#"<row r="{number}" ht="{}" customHeight="1">{cells}</row>"#, 13 * lines.min(31) + 3)
            }
            _ => row(number, &cells),
        };
    }
    // Neither list may be there and empty.
    let [widths, links] = [("cols", widths), ("hyperlinks", links)]
        .map(|(tag, list)| if list.is_empty() { list } else { format!("<{tag}>{list}</{tag}>") });
    let first = address(0, TOP_ROWS + 1);
    format!(
        "<worksheet xmlns=\"{MAIN}\"><sheetViews><sheetView workbookViewId=\"0\">\
         <pane ySplit=\"{TOP_ROWS}\" topLeftCell=\"{first}\" activePane=\"bottomLeft\" state=\"frozen\"/>\
         </sheetView></sheetViews>{widths}<sheetData>{rows}</sheetData>{links}</worksheet>"
    )
}

fn lines(value: &Value) -> usize {
    let Value::Text(text) = value else { return 1 };
    text.lines().map(|line| line.chars().count().div_ceil(WIDEST_COLUMN).max(1)).sum()
}

/// About as many characters as it shows.
fn length(value: &Value) -> usize {
    match value {
        Value::Empty => 0,
        Value::Number(number, _) if number.abs() < 1e6 => 11,
        Value::Number(..) => 20,
        Value::Text(text) | Value::Sheet(text) => text.chars().count(),
        Value::Status(status) => status.word().len(),
    }
}

/// `column` counts from 0 and `row` from 1.
fn address(column: usize, row: usize) -> String {
    let mut address = row.to_string();
    let mut rest = column + 1;
    while rest > 0 {
        address.insert(0, char::from(b'A' + ((rest - 1) % 26) as u8));
        rest = (rest - 1) / 26;
    }
    address
}

fn cell(address: &str, value: &Value) -> String {
    // `{:?}` gives the shortest digits that read back as the same number.
    let number = |number: f64, style: Style| {
        format!(r#"<c r="{address}" s="{}"><v>{}</v></c>"#, style.place(), format!("{number:?}").trim_end_matches(".0"))
    };
    match value {
        Value::Empty => String::new(),
        Value::Number(days, Unit::Date) if DATES.contains(&(days + EPOCH)) => number(days + EPOCH, Style::Date),
        Value::Number(days, Unit::Date) => text(address, &format::date(*days), Style::Text),
        Value::Number(value, unit) => number(*value, Style::of_number(*value, *unit)),
        Value::Text(content) if format::reads_as_formula(content) => text(address, content, Style::GuardedText),
        Value::Text(content) => text(address, content, Style::Text),
        Value::Status(status) => text(address, status.word(), Style::of_status(*status)),
        Value::Sheet(name) => text(address, name, Style::Link),
    }
}

fn text(address: &str, text: &str, style: Style) -> String {
    let is_whole = within(text, LONGEST_TEXT).len() == text.len();
    let text = if is_whole { text.to_owned() } else { within(text, LONGEST_TEXT - CUT.len()).to_owned() + CUT };
    let (style, text) = (style.place(), escaped(&without_codes(&text)));
    format!(r#"<c r="{address}" s="{style}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>"#)
}

/// Excel would read `_x003D_` as the character with that code, unless its first underscore is itself such a code.
fn without_codes(text: &str) -> String {
    let mut written = String::with_capacity(text.len());
    for (place, character) in text.char_indices() {
        written.push(character);
        if let [b'_', b'x', digits @ .., b'_'] = text.as_bytes().get(place..place + 7).unwrap_or_default()
            && digits.iter().all(u8::is_ascii_hexdigit)
        {
            written += "x005F_";
        }
    }
    written
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_are_lettered_as_in_excel() {
        assert_eq!(
            [0, 25, 26, 701, 702, 16_383].map(|column| address(column, 4)),
            ["A4", "Z4", "AA4", "ZZ4", "AAA4", "XFD4"]
        );
    }
}
