//! Tables of data, and those that only set things side by side.

use plumbline_render::report::document::{Style, TEXT_WIDTH};
use plumbline_render::report::table::{Column, Entry, Kind, Table};

use super::TWIPS_PER_PIXEL;
use super::text::{detail_run, paragraph, run, status_run};

const KEEP_WITH_NEXT: &str = "<w:keepNext/>";
const WHOLE_ROW: &str = "<w:trPr><w:cantSplit/></w:trPr>";
const HEADER_ROW: &str = "<w:trPr><w:cantSplit/><w:tblHeader/></w:trPr>";
const SIGNING_ROW: &str = r#"<w:trPr><w:cantSplit/><w:trHeight w:val="600"/></w:trPr>"#;
/// Word hides what does not fit of a row that may not break, so a row with more characters than this may.
const LONGEST_WHOLE_ROW: usize = 600;
const KEY_FIGURES_ACROSS: usize = 5;

pub(super) struct Tables {
    /// The width of the page's text, as a share of that for which the tables are laid out.
    pub(super) scale: f64,
    /// The cover's tables are in the type of running text.
    pub(super) is_on_cover: bool,
}

/// `properties` and `paragraphs` are XML.
#[derive(Default)]
struct Cell {
    properties: String,
    paragraphs: String,
}

impl Cell {
    fn plain(paragraphs: String) -> Self {
        Self { paragraphs, ..Self::default() }
    }
}

impl Tables {
    pub(super) fn write(&self, table: &Table) -> String {
        let widths: Vec<f64> = table.columns.iter().map(|column| column.width).collect();
        let mut rows = String::new();
        if table.has_header() {
            let heading = |(place, column): (usize, &Column)| {
                Cell::plain(paragraph("TableHeading", alignment(table, place), &run(&column.heading)))
            };
            rows += &self.row(HEADER_ROW, &widths, table.columns.iter().enumerate().map(heading));
        }
        let (is_short, has_remark) = (table.is_short(), !table.remark.is_empty());
        for (number, entries) in (1..).zip(&table.rows) {
            let is_kept = if number == table.rows.len() { has_remark } else { is_short || number == 1 };
            let is_long = entries.iter().any(|entry| entry.text.len() + entry.detail.len() > LONGEST_WHOLE_ROW);
            let properties = match () {
                () if is_long => "",
                () if table.is_for_signing => SIGNING_ROW,
                () => WHOLE_ROW,
            };
            let cells = entries.iter().enumerate().map(|(place, entry)| self.cell(table, place, entry, is_kept));
            rows += &self.row(properties, &widths, cells);
        }
        let end = if has_remark { paragraph(Style::Remark.name(), "", &run(&table.remark)) } else { gap() };
        self.frame("ReportTable", table.has_header(), &widths, &rows) + &end
    }

    fn cell(&self, table: &Table, place: usize, entry: &Entry, is_kept: bool) -> Cell {
        let kind = table.columns.get(place).map(|column| column.kind);
        let style = match kind {
            _ if self.is_on_cover => "CoverText",
            Some(Kind::Label) => "TableLabel",
            _ => "TableText",
        };
        let properties = match (kind, entry.status) {
            (Some(Kind::Verdict), Some(status)) => {
                let edge = |side: &str| format!(r#"<w:{side} w:val="single" w:sz="12" w:space="0" w:color="FFFFFF"/>"#);
                let (edges, tint) = (["top", "left", "bottom", "right"].map(edge).concat(), status.colours().1);
                format!(r#"<w:tcBorders>{edges}</w:tcBorders><w:shd w:val="clear" w:color="auto" w:fill="{tint}"/>"#)
            }
            _ if table.is_for_signing => r#"<w:vAlign w:val="bottom"/>"#.to_owned(),
            _ => String::new(),
        };
        let keeping = if is_kept { KEEP_WITH_NEXT } else { "" };
        Cell { properties, paragraphs: paragraph(style, &[keeping, alignment(table, place)].concat(), &content(entry)) }
    }

    /// Labels in one row and values in the next, so that the values line up when a label wraps.
    pub(super) fn key_figures(&self, figures: &[(String, String)]) -> String {
        let line = |figures: &[(String, String)]| {
            let widths = vec![TEXT_WIDTH / figures.len().max(4) as f64; figures.len()];
            let labels = figures.iter().map(|(label, _)| paragraph("TableLabel", KEEP_WITH_NEXT, &run(label)));
            let values = figures.iter().map(|(_, value)| paragraph("KeyFigure", "", &run(value)));
            let rows = self.row(WHOLE_ROW, &widths, labels.map(Cell::plain))
                + &self.row(WHOLE_ROW, &widths, values.map(Cell::plain));
            self.frame("Layout", false, &widths, &rows) + &gap()
        };
        figures.chunks(KEY_FIGURES_ACROSS).map(line).collect()
    }

    /// Each cell is paragraphs.
    pub(super) fn side_by_side(&self, cells: Vec<String>) -> String {
        let widths = vec![TEXT_WIDTH / cells.len() as f64; cells.len()];
        self.frame("Layout", false, &widths, &self.row(WHOLE_ROW, &widths, cells.into_iter().map(Cell::plain))) + &gap()
    }

    fn twips(&self, pixels: f64) -> u32 {
        (pixels * self.scale * TWIPS_PER_PIXEL).round() as u32
    }

    fn row(&self, properties: &str, widths: &[f64], cells: impl Iterator<Item = Cell>) -> String {
        let cell = |(&width, Cell { properties, paragraphs }): (&f64, Cell)| {
            let width = self.twips(width);
            format!(r#"<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{properties}</w:tcPr>{paragraphs}</w:tc>"#)
        };
        format!("<w:tr>{properties}{}</w:tr>", widths.iter().zip(cells).map(cell).collect::<String>())
    }

    fn frame(&self, style: &str, has_header: bool, widths: &[f64], rows: &str) -> String {
        let grid: String = widths.iter().map(|&width| format!(r#"<w:gridCol w:w="{}"/>"#, self.twips(width))).collect();
        let (total, look) = (self.twips(widths.iter().sum()), if has_header { "0620" } else { "0600" });
        format!(
            "<w:tbl><w:tblPr><w:tblStyle w:val=\"{style}\"/><w:tblW w:w=\"{total}\" w:type=\"dxa\"/>\
             <w:tblLayout w:type=\"fixed\"/><w:tblLook w:val=\"{look}\"/></w:tblPr>\
             <w:tblGrid>{grid}</w:tblGrid>{rows}</w:tbl>"
        )
    }
}

fn alignment(table: &Table, place: usize) -> &'static str {
    match table.columns.get(place).map(|column| column.kind) {
        Some(Kind::Number) => r#"<w:jc w:val="right"/>"#,
        Some(Kind::Verdict) => r#"<w:jc w:val="center"/>"#,
        Some(_) if table.is_indented(place) => r#"<w:ind w:left="135"/>"#,
        _ => "",
    }
}

fn content(entry: &Entry) -> String {
    let text = match entry.status {
        Some(status) => status_run(status, &entry.text),
        None => run(&entry.text),
    };
    if entry.detail.is_empty() { text } else { text + &detail_run(&entry.detail) }
}

/// A thin paragraph, since Word joins two tables that touch.
fn gap() -> String {
    paragraph("AfterTable", "", "")
}
