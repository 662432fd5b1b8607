//! Estimates how many A4 pages a document fills, so that the body can be given as much detail as fits.
//!
//! Heights are in CSS pixels. They follow `report.css` and Word's styles, and err on the long side.

use super::document::{Block, CHART_SCALE, Document, Style, TEXT_WIDTH};
use super::table::Table;
use crate::chart::text;

const PAGE_HEIGHT: f64 = 965.0;
const CAPTION_HEIGHT: f64 = 34.0;
const TABLE_LINE: f64 = 14.5;
const ROW_PADDING: f64 = 7.0;

/// The cover counts as one.
pub(super) fn estimate(document: &Document) -> usize {
    let mut pages = Pages { count: 1, filled: 0.0, held: 0.0 };
    for block in &document.blocks {
        match block {
            Block::Heading(heading) => {
                if heading.starts_page {
                    pages.turn();
                }
                pages.held += if heading.level == 1 { 66.0 } else { 50.0 };
            }
            Block::Subheading(_) => pages.held += 36.0,
            Block::Caption(_) => pages.held += CAPTION_HEIGHT,
            Block::Paragraph(Style::Question, text) => pages.held += running_text(text, 13.3, TEXT_WIDTH) + 10.0,
            Block::Paragraph(Style::Remark | Style::Warning, text) => {
                pages.add(running_text(text, 12.0, TEXT_WIDTH) + 8.0)
            }
            Block::Paragraph(_, text) => pages.add(running_text(text, 13.3, TEXT_WIDTH) + 8.0),
            Block::Finding(finding) => {
                let text = format!("{} {} {}", finding.status.word(), finding.subject, finding.text);
                pages.add(running_text(&text, 13.3, TEXT_WIDTH - 30.0) + 28.0);
            }
            Block::KeyFigures(_) => pages.add(62.0),
            Block::Table(table) => pages.add_table(table),
            Block::Figures(figures) => {
                let tallest = figures.iter().map(|figure| figure.scene().height).fold(0.0, f64::max);
                pages.add(CAPTION_HEIGHT + CHART_SCALE * tallest + 8.0);
            }
        }
    }
    pages.count
}

struct Pages {
    count: usize,
    /// Of the last page.
    filled: f64,
    /// The height of headings and captions that stay with whatever comes next.
    held: f64,
}

impl Pages {
    fn turn(&mut self) {
        self.count += 1;
        self.filled = 0.0;
    }

    /// Adds something that does not break.
    fn add(&mut self, height: f64) {
        let height = height + std::mem::take(&mut self.held);
        if self.filled + height > PAGE_HEIGHT {
            self.turn();
        }
        self.filled += height;
    }

    fn add_table(&mut self, table: &Table) {
        let heading_lines = table.columns.iter().map(|column| (text::width(&column.heading) / column.width).ceil());
        self.held += TABLE_LINE * heading_lines.fold(0.0, f64::max) + ROW_PADDING;
        let rows = table.rows.iter().map(|row| TABLE_LINE * table.lines_in(row) + ROW_PADDING);
        let remark = running_text(&table.remark, 11.3, TEXT_WIDTH) + 10.0;
        if table.is_short() {
            self.add(rows.sum::<f64>() + remark);
        } else {
            rows.chain([remark]).for_each(|height| self.add(height));
        }
    }
}

fn running_text(text: &str, size: f64, width: f64) -> f64 {
    (0.93 * text::width(text) * size / 12.0 / width).ceil() * 1.35 * size
}
