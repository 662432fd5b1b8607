//! Tables of data, and those that only set things side by side.

use super::TWIPS_PER_PIXEL;
use super::text::{field, paragraph, run, status_run};
use plumbline_render::report::document::{Style, TEXT_WIDTH, anchor};
use plumbline_render::report::table::{Column, Entry, Kind, Table};

const KEEP_WITH_NEXT: &str = "<w:keepNext/>";
const WHOLE_ROW: &str = "<w:trPr><w:cantSplit/></w:trPr>";
const HEADER_ROW: &str = "<w:trPr><w:cantSplit/><w:tblHeader/></w:trPr>";
/// Word hides what does not fit of a row that may not break, so a row with more characters than this may.
const LONGEST_WHOLE_ROW: usize = 600;
const KEY_FIGURES_ACROSS: usize = 5;

pub(super) fn write(table: &Table) -> String {
    let widths: Vec<f64> = table.columns.iter().map(|column| column.width).collect();
    let placed = |place: usize| match table.columns[place].kind {
        Kind::Number => r#"<w:jc w:val="right"/>"#,
        _ if table.is_indented(place) => r#"<w:ind w:left="135"/>"#,
        _ => "",
    };
    let mut rows = String::new();
    if table.has_header() {
        let heading =
            |(place, column): (usize, &Column)| paragraph("TableHeading", placed(place), &run(&column.heading));
        rows += &row(HEADER_ROW, &widths, table.columns.iter().enumerate().map(heading).collect());
    }
    let (is_short, has_remark) = (table.is_short(), !table.remark.is_empty());
    for (number, entries) in (1..).zip(&table.rows) {
        let is_kept = if number == table.rows.len() { has_remark } else { is_short || number == 1 };
        let cell = |(place, (column, entry)): (usize, (&Column, &Entry))| {
            let style = if column.kind == Kind::Label { "TableLabel" } else { "TableText" };
            paragraph(style, &[if is_kept { KEEP_WITH_NEXT } else { "" }, placed(place)].concat(), &content(entry))
        };
        let is_long = entries.iter().any(|entry| entry.text.len() > LONGEST_WHOLE_ROW);
        let cells = table.columns.iter().zip(entries).enumerate().map(cell).collect();
        rows += &row(if is_long { "" } else { WHOLE_ROW }, &widths, cells);
    }
    let end = if has_remark { paragraph(Style::Remark.name(), "", &run(&table.remark)) } else { gap() };
    frame("ReportTable", table.has_header(), &widths, &rows) + &end
}

/// Labels in one row and values in the next, so that the values line up when a label wraps.
pub(super) fn key_figures(figures: &[(String, String)]) -> String {
    let line = |figures: &[(String, String)]| {
        let widths = vec![TEXT_WIDTH / figures.len().max(4) as f64; figures.len()];
        let labels = figures.iter().map(|(label, _)| paragraph("TableLabel", KEEP_WITH_NEXT, &run(label))).collect();
        let values = figures.iter().map(|(_, value)| paragraph("KeyFigure", "", &run(value))).collect();
        frame("Layout", false, &widths, &(row(WHOLE_ROW, &widths, labels) + &row(WHOLE_ROW, &widths, values))) + &gap()
    };
    figures.chunks(KEY_FIGURES_ACROSS).map(line).collect()
}

/// Each cell is paragraphs.
pub(super) fn side_by_side(cells: Vec<String>) -> String {
    let widths = vec![TEXT_WIDTH / cells.len() as f64; cells.len()];
    frame("Layout", false, &widths, &row(WHOLE_ROW, &widths, cells)) + &gap()
}

fn content(entry: &Entry) -> String {
    match entry.status {
        Some(status) => status_run(status, &entry.text),
        None if entry.is_reference => field(&format!(r"REF {} \r \h", anchor(&entry.text)), &entry.text),
        None => run(&entry.text),
    }
}

fn twips(pixels: f64) -> u32 {
    (pixels * TWIPS_PER_PIXEL).round() as u32
}

fn row(properties: &str, widths: &[f64], cells: Vec<String>) -> String {
    let cell = |(&width, content): (&f64, String)| {
        format!(r#"<w:tc><w:tcPr><w:tcW w:w="{}" w:type="dxa"/></w:tcPr>{content}</w:tc>"#, twips(width))
    };
    format!("<w:tr>{properties}{}</w:tr>", widths.iter().zip(cells).map(cell).collect::<String>())
}

/// A thin paragraph, since Word joins two tables that touch.
fn gap() -> String {
    paragraph("AfterTable", "", "")
}
fn frame(style: &str, has_header: bool, widths: &[f64], rows: &str) -> String {
    let grid: String = widths.iter().map(|&width| format!(r#"<w:gridCol w:w="{}"/>"#, twips(width))).collect();
    let (total, look) = (twips(widths.iter().sum()), if has_header { "0620" } else { "0600" });
    format!(
        "<w:tbl><w:tblPr><w:tblStyle w:val=\"{style}\"/><w:tblW w:w=\"{total}\" w:type=\"dxa\"/>\
         <w:tblLayout w:type=\"fixed\"/><w:tblLook w:val=\"{look}\"/></w:tblPr>\
         <w:tblGrid>{grid}</w:tblGrid>{rows}</w:tbl>"
    )
}
