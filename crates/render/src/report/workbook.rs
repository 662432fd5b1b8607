//! What a workbook holds, within the limits of Excel.

use std::collections::HashSet;

use plumbline_schema::format::Unit;

use super::document::Status;
use crate::markup;

/// The rows above a sheet's data: its title, its subtitle and its headings.
pub const TOP_ROWS: usize = 3;
const MOST_ROWS: usize = 1_048_576 - TOP_ROWS;
const MOST_COLUMNS: usize = 16_384;
const LONGEST_NAME: usize = 31;

#[derive(Default)]
pub struct Workbook {
    pub title: String,
    pub sheets: Vec<Sheet>,
    /// In lower case, since Excel does not tell names apart by case.
    names: HashSet<String>,
}

#[derive(Default)]
pub struct Sheet {
    pub name: String,
    pub title: String,
    pub subtitle: String,
    /// For a result's table, its section's number and its own name.
    pub source: Option<(String, String)>,
    pub headings: Vec<String>,
    pub rows: Vec<Vec<Value>>,
}

#[derive(Clone)]
pub enum Value {
    Empty,
    Number(f64, Unit),
    Text(String),
    /// Stands where a person must type something, and is marked so.
    Prompt(String),
    Status(Status),
    /// A sheet's name, as a link to it.
    Sheet(String),
}

impl Value {
    pub fn text(text: &str) -> Self {
        if text.is_empty() { Self::Empty } else { Self::Text(text.to_owned()) }
    }

    pub fn count(count: usize) -> Self {
        Self::Number(count as f64, Unit::Count)
    }
}

impl Workbook {
    /// Gives the sheet a valid name of its own. What one sheet cannot hold goes on in the next.
    pub fn add(&mut self, mut sheet: Sheet) {
        loop {
            let rows = sheet.rows.split_off(sheet.rows.len().min(MOST_ROWS));
            let blank = sheet.clone_without_rows();
            self.add_columns(sheet);
            if rows.is_empty() {
                return;
            }
            sheet = Sheet { rows, ..blank };
        }
    }

    fn add_columns(&mut self, mut sheet: Sheet) {
        let rest = (sheet.headings.len() > MOST_COLUMNS).then(|| Sheet {
            rows: sheet.rows.iter_mut().map(|row| row.split_off(row.len().min(MOST_COLUMNS))).collect(),
            headings: sheet.headings.split_off(MOST_COLUMNS),
            ..sheet.clone_without_rows()
        });
        sheet.name = self.free_name(&sheet.name);
        self.sheets.push(sheet);
        rest.into_iter().for_each(|rest| self.add_columns(rest));
    }

    fn free_name(&mut self, wish: &str) -> String {
        let is_barred = |character: char| character.is_whitespace() || "[]:*?/\\'_".contains(character);
        let wish = markup::legal(wish);
        let wish = wish.split(is_barred).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
        let (mut suffix, mut copy) = (String::new(), 1);
        loop {
            let start = within(&wish, LONGEST_NAME - suffix.len());
            let is_mid_word = wish[start.len()..].starts_with(|next| next != ' ');
            let whole_words = start.rsplit_once(' ').filter(|(words, _)| is_mid_word && words.contains(' '));
            let name =
                format!("{}{suffix}", whole_words.map_or(start, |(words, _)| words).trim_end_matches([' ', ',']));
            if self.names.insert(name.to_lowercase()) {
                return name;
            }
            copy += 1;
            suffix = format!(" ({copy})");
        }
    }
}

impl Sheet {
    fn clone_without_rows(&self) -> Self {
        Self {
            name: self.name.clone(),
            title: self.title.clone(),
            subtitle: self.subtitle.clone(),
            source: self.source.clone(),
            headings: self.headings.clone(),
            rows: Vec::new(),
        }
    }
}

/// The start of `text` that has at most `limit` UTF-16 units, which is how Excel counts.
pub fn within(text: &str, limit: usize) -> &str {
    let mut units = 0;
    let beyond = text.char_indices().find(|(_, character)| {
        units += character.len_utf16();
        units > limit
    });
    beyond.map_or(text, |(end, _)| &text[..end])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_valid_and_differ_in_more_than_case() {
        let mut workbook = Workbook::default();
        let wishes = ["3.1 'a/b' [c]: d?", "3.1 A B C D", &"😀".repeat(20), &"😀".repeat(21)];
        assert_eq!(
            wishes.map(|wish| workbook.free_name(wish)),
            ["3.1 a b c d", "3.1 A B C D (2)", &"😀".repeat(15), &("😀".repeat(13) + " (2)")]
        );
    }

    #[test]
    fn what_a_sheet_cannot_hold_goes_on_in_the_next() {
        let mut workbook = Workbook::default();
        workbook.add(Sheet { name: "Long".into(), rows: vec![Vec::new(); MOST_ROWS + 2], ..Sheet::default() });
        let (headings, rows) = (vec![String::new(); MOST_COLUMNS + 1], vec![vec![Value::Empty; MOST_COLUMNS + 1]]);
        workbook.add(Sheet { name: "Wide".into(), headings, rows, ..Sheet::default() });
        let sizes = workbook.sheets.iter().map(|sheet| (sheet.name.as_str(), sheet.rows.len(), sheet.rows[0].len()));
        assert_eq!(
            sizes.collect::<Vec<_>>(),
            [("Long", MOST_ROWS, 0), ("Long (2)", 2, 0), ("Wide", 1, MOST_COLUMNS), ("Wide (2)", 1, 1)]
        );
    }
}
