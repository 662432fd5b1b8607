//! A document's table, and how its columns share the width of the page.

use super::document::{Status, TEXT_WIDTH};
use crate::chart::text;

const PADDING: f64 = 12.0;
const INDENT: f64 = 9.0;
/// The least width of a column of running text, and of one that holds a very long word.
const PROSE_WIDTH: f64 = 150.0;
/// The least width of a grid's column, at which "Inconclusive" still fits.
const VERDICT_WIDTH: f64 = 92.0;
/// A table of no more lines than this is kept on one page.
const SHORT_LINES: f64 = 12.0;

#[derive(Clone)]
pub struct Table {
    pub columns: Vec<Column>,
    pub rows: Vec<Vec<Entry>>,
    /// Stays under the table. May be empty.
    pub remark: String,
    /// Its rows leave room to write by hand.
    pub is_for_signing: bool,
}

#[derive(Clone)]
pub struct Column {
    pub heading: String,
    pub kind: Kind,
    /// In CSS pixels.
    pub width: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Text,
    Number,
    /// Names the cell to its right.
    Label,
    /// A cell of the grid, which is filled with the colour of its status.
    Verdict,
}

#[derive(Clone, Default)]
pub struct Entry {
    pub text: String,
    /// In smaller type, under the text. It may be empty, or have several lines.
    pub detail: String,
    /// Colours the text.
    pub status: Option<Status>,
}

impl Column {
    pub fn new(heading: &str, kind: Kind) -> Self {
        Self { heading: heading.to_owned(), kind, width: 0.0 }
    }
}

impl Entry {
    pub fn plain(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    pub fn status(status: Status) -> Self {
        Self { status: Some(status), ..Self::plain(status.word()) }
    }

    /// Adds a line to its detail, unless that line is empty.
    pub fn with_detail(mut self, line: impl AsRef<str>) -> Self {
        if !self.detail.is_empty() && !line.as_ref().is_empty() {
            self.detail.push('\n');
        }
        self.detail += line.as_ref();
        self
    }

    /// The width of each of its lines, were none to wrap. A table's type is smaller than a chart's.
    fn line_widths(&self) -> impl Iterator<Item = f64> {
        let own = |line| if self.status.is_some() { bold_width(line) + 15.0 } else { 0.92 * text::width(line) };
        self.text.split('\n').map(own).chain(self.detail.lines().map(|line| 0.84 * text::width(line)))
    }
}

fn bold_width(text: &str) -> f64 {
    0.97 * text::width(text)
}

impl Table {
    pub fn new(columns: Vec<Column>, rows: Vec<Vec<Entry>>) -> Self {
        Self { columns, rows, remark: String::new(), is_for_signing: false }
    }

    pub fn with_remark(self, remark: impl Into<String>) -> Self {
        Self { remark: remark.into(), ..self }
    }

    pub fn of_text(headings: &[&str], rows: Vec<Vec<Entry>>) -> Self {
        Self::new(headings.iter().map(|heading| Column::new(heading, Kind::Text)).collect(), rows)
    }

    pub fn of_facts(facts: Vec<(String, String)>, label_width: f64) -> Self {
        let column = |kind, width| Column { width, ..Column::new("", kind) };
        Self::new(
            vec![column(Kind::Label, label_width), column(Kind::Text, TEXT_WIDTH - label_width)],
            facts.into_iter().map(|(label, value)| vec![Entry::plain(label), Entry::plain(value)]).collect(),
        )
    }

    /// Whether this column's text would otherwise run into the numbers on its left.
    pub fn is_indented(&self, place: usize) -> bool {
        place > 0 && self.columns[place - 1].kind == Kind::Number && self.columns[place].kind != Kind::Number
    }

    pub fn has_header(&self) -> bool {
        self.columns.iter().any(|column| !column.heading.is_empty())
    }

    pub fn is_short(&self) -> bool {
        self.rows.len() as f64 <= SHORT_LINES
            && self.rows.iter().map(|row| self.lines_in(row)).sum::<f64>() <= SHORT_LINES
    }

    /// About as many as the row takes up.
    pub(super) fn lines_in(&self, row: &[Entry]) -> f64 {
        let lines = |(entry, column): (&Entry, &Column)| -> f64 {
            entry.line_widths().map(|width| (width / (column.width - PADDING + 1.0)).ceil().max(1.0)).sum()
        };
        row.iter().zip(&self.columns).map(lines).fold(1.0, f64::max)
    }

    /// As many tables as it takes to fit the page, each starting with this one's first column.
    pub fn fitted(self) -> Vec<Self> {
        let mut needs: Vec<(f64, f64)> = (0..self.columns.len()).map(|place| self.needs(place)).collect();
        self.even_out_verdicts(&mut needs);
        let Some(&(first, _)) = needs.first() else { return Vec::new() };
        // Parts of about equal width spare the last one from holding a single column.
        let others: f64 = needs.iter().skip(1).map(|(least, _)| least).sum();
        let share = others / (others / (TEXT_WIDTH - first)).ceil();
        let (mut parts, mut part, mut taken) = (Vec::new(), vec![0], 0.0);
        for (place, (least, _)) in needs.iter().enumerate().skip(1) {
            if part.len() > 1 && (first + taken + least > TEXT_WIDTH || taken >= share) {
                parts.push(self.part(&part, &needs));
                (part, taken) = (vec![0], 0.0);
            }
            part.push(place);
            taken += least;
        }
        parts.push(self.part(&part, &needs).with_remark(self.remark));
        parts
    }

    /// The columns of a grid are all of one width.
    fn even_out_verdicts(&self, needs: &mut [(f64, f64)]) {
        let places = || (0..self.columns.len()).filter(|&place| self.columns[place].kind == Kind::Verdict);
        let widest = |(least, most): (f64, f64), place: usize| (least.max(needs[place].0), most.max(needs[place].1));
        let (least, most) = places().fold((0.0, 0.0), widest);
        places().for_each(|place| needs[place] = (least.min(VERDICT_WIDTH), most));
    }

    /// The least width of a column, and the width at which none of its cells wraps.
    fn needs(&self, place: usize) -> (f64, f64) {
        let heading = &self.columns[place].heading;
        let cells = self.rows.iter().filter_map(|row| row.get(place)).flat_map(Entry::line_widths).fold(0.0, f64::max);
        let heading_word = heading.split(' ').map(bold_width).fold(bold_width(heading) / 3.0, f64::max);
        let least = cells.max(heading_word).min(PROSE_WIDTH);
        let padding = PADDING + if self.is_indented(place) { INDENT } else { 0.0 };
        (least + padding, cells.max(bold_width(heading)).min(TEXT_WIDTH) + padding)
    }

    fn part(&self, places: &[usize], needs: &[(f64, f64)]) -> Self {
        let (least, most) =
            places.iter().fold((0.0, 0.0), |(least, most), &place| (least + needs[place].0, most + needs[place].1));
        // The eye loses its row across a wide gap, so a table of few columns does not fill the page.
        let stretch = if most > 0.6 * TEXT_WIDTH || places.len() > 3 { TEXT_WIDTH / most } else { 1.5 };
        let column = |&place: &usize| {
            let (low, high) = needs[place];
            let width = if most <= TEXT_WIDTH {
                high * stretch
            } else {
                low + (high - low) * (TEXT_WIDTH - least) / (most - least)
            };
            Column { width, ..self.columns[place].clone() }
        };
        let row = |row: &Vec<Entry>| places.iter().map(|&place| row.get(place).cloned().unwrap_or_default()).collect();
        Self::new(places.iter().map(column).collect(), self.rows.iter().map(row).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wide_table_is_set_in_parts_that_fit_and_lose_no_column() {
        let headings: Vec<String> = (0..25).map(|place| format!("Column {place}")).collect();
        let row = (0..25).map(|place| Entry::plain("9".repeat(1 + 3 * place))).collect();
        let parts = Table::of_text(&headings.iter().map(String::as_str).collect::<Vec<_>>(), vec![row]).fitted();
        for part in &parts {
            assert_eq!(part.columns[0].heading, "Column 0");
            assert!(part.columns.iter().map(|column| column.width).sum::<f64>() <= TEXT_WIDTH + 1e-9);
        }
        let others = parts.iter().flat_map(|part| &part.columns[1..]).map(|column| &column.heading);
        assert!(others.eq(&headings[1..]));
    }
}
