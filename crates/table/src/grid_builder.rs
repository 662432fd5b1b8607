//! Collects rows of cells, from text or a workbook, into named columns without their titles and footers.

use std::ops::Range;

use crate::grid::{Grid, RawColumn};
use crate::header::{self, Heading, SampleRow, is_value};
use crate::missing::{PADDED_DASH, is_bare_dash};
use crate::short_number::Code;
use crate::{MAX_CELLS, MAX_COLUMNS, MAX_ROWS, Notice, ReadError, Settings, footer, stacked, titles, too_large};

const SAMPLE_ROWS: usize = 200;
const MAX_FOOTER_ROWS: usize = 20;

/// Where the reading stands in a file that may have a wider table below the first.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    FirstTable,
    /// The line before was too wide, and all words. It had better turn out to be a header.
    AfterWideWords(u32),
    /// With the line of the row before, if that was all words.
    LaterTables(Option<u32>),
}

pub struct GridBuilder {
    header_row: Option<u32>,
    joins_tables: bool,
    stage: Stage,
    /// The line of the latest row that was pushed by itself, if it had one filled cell.
    title_line: Option<u32>,
    /// A sheet's cells cannot slip into the wrong column, so one beyond the header starts a column of its own.
    may_widen: bool,
    /// The first rows, held back until they show where the header is.
    sample: Option<Vec<SampleRow>>,
    header_extent: usize,
    /// The first line that ends before the header does.
    short_line: Option<u32>,
    /// The first remark that is wider than the header. It had better turn out to be a footer.
    wide_remark_line: Option<u32>,
    grid: Grid,
}

impl GridBuilder {
    pub(crate) fn new(settings: &Settings) -> Self {
        Self {
            header_row: settings.header_row,
            joins_tables: settings.joins_tables,
            stage: Stage::FirstTable,
            title_line: None,
            may_widen: false,
            sample: Some(Vec::new()),
            header_extent: 0,
            short_line: None,
            wide_remark_line: None,
            grid: Grid::default(),
        }
    }

    pub fn for_sheet(settings: &Settings) -> Self {
        Self { may_widen: true, ..Self::new(settings) }
    }

    pub(crate) fn expect_delimiter(&mut self, delimiter: Option<u8>) {
        self.grid.layout.delimiter = delimiter;
    }

    fn count_rows(&mut self, first_line: u32, rows: usize) {
        if rows > 0 {
            self.grid.lines.push(self.grid.rows, first_line);
            self.grid.rows += rows;
        }
    }

    #[inline(never)]
    pub fn push<'a>(&mut self, line: u32, cells: impl Iterator<Item = &'a str> + Clone) -> Result<(), ReadError> {
        let cells = cells.map(trimmed);
        if cells.clone().all(is_filler) || self.header_row.is_some_and(|header| line < header) {
            return Ok(());
        }
        let Some(sample) = &mut self.sample else { return self.push_data(line, cells) };
        let cells: Vec<String> = cells.take(MAX_COLUMNS + 1).map(str::to_owned).collect();
        if cells.len() > MAX_COLUMNS {
            return Err(too_large("has over 16,384 columns"));
        }
        sample.push(SampleRow { line, cells });
        if sample.len() == SAMPLE_ROWS { self.settle_header() } else { Ok(()) }
    }

    /// The number of cells in a full row, from the header to the end of the first table.
    #[inline]
    pub(crate) fn width(&self) -> Option<usize> {
        (self.sample.is_none() && self.stage == Stage::FirstTable).then_some(self.grid.columns.len())
    }

    /// As `push` for successive lines that are full rows of data, but a column at a time, which is much faster.
    /// A row is the place of its first cell among `codes`. `text_at` gives the cell at any such place.
    #[inline(never)]
    pub(crate) fn push_full_rows<'a>(
        &mut self,
        first_line: u32,
        codes: &[Code],
        mut rows: &[usize],
        text_at: impl Fn(usize) -> &'a str,
    ) -> Result<(), ReadError> {
        self.count_rows(first_line, rows.len());
        while let Some(first_column) = self.grid.columns.first().filter(|_| !rows.is_empty()) {
            let (now, later) = rows.split_at(first_column.cells.room().min(rows.len()));
            for (position, column) in self.grid.columns.iter_mut().enumerate() {
                column.cells.extend(&codes[position..], now, |first| trimmed(text_at(first + position)));
            }
            rows = later;
        }
        check_size(self.grid.rows, self.grid.columns.len())
    }

    fn settle_header(&mut self) -> Result<(), ReadError> {
        let Some(mut sample) = self.sample.take() else { return Ok(()) };
        let Range { start: first, end } =
            if self.header_row.is_some() { 0..sample.len() } else { titles::first_table(&sample) };
        let top = match (sample.get(first), self.header_row) {
            (Some(top), None | Some(0)) => top,
            (Some(top), Some(line)) if top.line == line => top,
            (_, Some(line @ 1..)) => {
                return Err(ReadError::Setting(format!(
                    "has nothing on line {line}, which is set as its header row. Choose another."
                )));
            }
            _ => return Err(ReadError::Unreadable("is empty. Check the export, and add the file again.".to_owned())),
        };
        if first > 0 {
            self.notice(
                "titles_skipped",
                format!("The table starts on line {}. What stands above it was left out.", top.line),
            );
        }

        let header_rows = match self.header_row {
            Some(0) => 0,
            set => header::rows_of_header(&sample[first..end], set.is_some()),
        };
        let (header, data) = sample[first..end].split_at_mut(header_rows);
        let headings = self.read_header(header, data);
        let column = |(position, heading)| RawColumn { heading, position, ..RawColumn::default() };
        self.grid.columns = headings.into_iter().enumerate().map(column).collect();
        let mut data = sample.iter().skip(first + header_rows);
        data.try_for_each(|row| self.push_data(row.line, row.cells.iter().map(String::as_str)))
    }

    fn read_header(&mut self, header: &mut [SampleRow], data: &[SampleRow]) -> Vec<Heading> {
        let Some((top, last)) = header.first().zip(header.last()).map(|(top, last)| (top.line, last.line)) else {
            if self.header_row.is_none() {
                let message =
                    "The first row holds values, so it was read as data. If it is a header, set the header row.";
                self.notice("no_header", message.to_owned());
            }
            return vec![Heading::default(); data.iter().map(|row| row.cells.len()).max().unwrap_or(0)];
        };
        let has_commas = self.grid.layout.delimiter == Some(b',');
        if let [only] = header
            && !self.may_widen
            && header::lacks_cell_over_row_names(only, data, has_commas)
        {
            only.cells.insert(0, String::new());
            let message =
                "Each row has one cell more than the header, so the first was read as the row's name, as R writes it.";
            self.notice("row_names", message.to_owned());
        }
        if last > top {
            self.notice("header_rows", format!("Lines {top} to {last} were read as one header."));
        }
        self.grid.layout.header_row = top;
        self.header_extent = header.iter().map(SampleRow::extent).max().unwrap_or(0);
        header::headings(header)
    }

    fn push_data<'a>(&mut self, line: u32, mut cells: impl Iterator<Item = &'a str> + Clone) -> Result<(), ReadError> {
        if self.may_widen {
            self.widen(cells.clone().count())?;
        } else if self.belongs_to_wider_table(line, cells.clone())? {
            return Ok(());
        }
        let (whole_row, mut width, mut extent) = (cells.clone(), 0, 0);
        for column in &mut self.grid.columns {
            let cell = cells.next();
            width += usize::from(cell.is_some());
            let cell = cell.unwrap_or_default();
            extent = if cell.is_empty() { extent } else { width };
            column.cells.push(cell);
        }
        // Trailing delimiters can hide a row that a stray delimiter has shifted.
        let is_shifted = self.header_extent > 0 && extent > self.header_extent;
        if cells.any(|cell| is_shifted || !cell.is_empty()) {
            if !footer::is_remark(whole_row) {
                return Err(too_many_cells(line));
            }
            self.wide_remark_line.get_or_insert(line);
        }
        if width < self.header_extent {
            self.short_line.get_or_insert(line);
        }

        self.count_rows(line, 1);
        check_size(self.grid.rows, self.grid.columns.len())
    }

    /// Follows the tables below the first, from one that is too wide for its columns.
    fn belongs_to_wider_table<'a>(
        &mut self,
        line: u32,
        cells: impl Iterator<Item = &'a str> + Clone,
    ) -> Result<bool, ReadError> {
        let is_wide = cells.clone().skip(self.header_extent).any(|cell| !cell.is_empty());
        let has_one_cell = cells.clone().filter(|cell| !cell.is_empty()).nth(1).is_none();
        let is_all_words = || !cells.clone().any(is_value);
        let last_line = self.grid.rows.checked_sub(1).map(|last| self.grid.lines.of(last));
        let is_set_apart = last_line.is_some_and(|last| line > last + 1 || self.title_line == Some(last));
        self.title_line = has_one_cell.then_some(line);
        self.stage = match self.stage {
            Stage::FirstTable => {
                let may_be_header = is_wide && is_set_apart && self.grid.layout.header_row > 0;
                if !may_be_header || !is_all_words() || footer::is_remark(cells.clone()) {
                    return Ok(false);
                }
                Stage::AfterWideWords(line)
            }
            Stage::AfterWideWords(words) if !is_wide => return Err(too_many_cells(words)),
            Stage::AfterWideWords(header) | Stage::LaterTables(Some(header)) if !is_all_words() => {
                self.grid.layout.other_tables.push(header);
                Stage::LaterTables(None)
            }
            Stage::LaterTables(_) => Stage::LaterTables((!has_one_cell && is_all_words()).then_some(line)),
            waiting => waiting,
        };
        Ok(true)
    }

    fn widen(&mut self, width: usize) -> Result<(), ReadError> {
        check_size(self.grid.rows, width)?;
        for position in self.grid.columns.len()..width {
            let mut column = RawColumn { position, ..RawColumn::default() };
            (0..self.grid.rows).for_each(|_| column.cells.push(""));
            self.grid.columns.push(column);
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Grid, ReadError> {
        self.settle_header()?;
        self.grid.columns.iter_mut().for_each(|column| column.cells.seal());
        if let Stage::AfterWideWords(line) = self.stage {
            return Err(too_many_cells(line));
        }
        stacked::keep_first_table(&mut self.grid, self.joins_tables);
        let rows = self.grid.rows;
        let is_filled = |column: &RawColumn| (0..rows).any(|row| !column.cells.get(row).is_empty());
        self.grid.columns.retain(|column| !column.heading.name.is_empty() || is_filled(column));
        self.drop_footers();
        if let Some(line) = self.wide_remark_line.filter(|&line| self.grid.reaches(line)) {
            return Err(too_many_cells(line));
        }
        self.notice_oddities()?;

        let written: Vec<String> = self.grid.columns.iter().map(|column| column.heading.name.clone()).collect();
        for (column, name) in self.grid.columns.iter_mut().zip(header::distinct_names(&written)) {
            column.heading.name = name;
        }
        Ok(self.grid)
    }

    fn drop_footers(&mut self) {
        let grid = &self.grid;
        let row = |row: usize| grid.columns.iter().map(|column| column.cells.get(row)).collect::<Vec<_>>();
        let from_the_end = (1..grid.rows).rev().take(MAX_FOOTER_ROWS);
        let Some(first) = from_the_end.take_while(|&index| footer::is_footer(&row(index), &row(index - 1))).last()
        else {
            return;
        };

        let label: String =
            row(first).into_iter().find(|cell| !cell.is_empty()).unwrap_or_default().chars().take(60).collect();
        let rest = if first + 1 < grid.rows { ", with all that follows" } else { "" };
        let message =
            format!("Line {} (\"{label}\") is a total or a note, and was left out{rest}.", grid.lines.of(first));
        self.grid.rows = first;
        self.notice("footer_dropped", message);
    }

    fn notice_oddities(&mut self) -> Result<(), ReadError> {
        let rows = self.grid.rows;
        if let Some(line) = self.short_line.filter(|&line| self.grid.reaches(line)) {
            if self.grid.layout.delimiter == Some(b' ') {
                return Err(ReadError::Malformed(format!(
                    "has fewer cells on line {line} than its header has names, and with spaces between them nothing says \
                     which is missing. Write NA in empty cells, or set the separator and the header row."
                )));
            }
            self.notice("short_rows", format!("Some rows have fewer cells than the header, first on line {line}. Their last cells count as missing."));
        }
        let first_skip = self.grid.lines.skips().next().filter(|&row| row < rows && self.grid.columns.len() == 1);
        if let Some(line) = first_skip.map(|row| self.grid.lines.of(row)) {
            self.notice("blank_rows", format!("Blank lines were left out, first above line {line}. If they stand for missing values, write NA in them."));
        }
        Ok(())
    }

    fn notice(&mut self, code: &'static str, message: String) {
        self.grid.notices.push(Notice { code, message });
    }
}

fn too_many_cells(line: u32) -> ReadError {
    ReadError::Malformed(format!(
        "has more cells on line {line} than its header has names. Put quotation marks round a cell that holds the \
         separator, or set the separator and the header row."
    ))
}

pub(crate) fn check_size(rows: usize, columns: usize) -> Result<(), ReadError> {
    match rows {
        _ if rows > MAX_ROWS => Err(too_large("has over 20 million rows")),
        _ if rows.saturating_mul(columns) > MAX_CELLS => Err(too_large("has over 300 million cells")),
        _ => Ok(()),
    }
}

#[inline]
pub(crate) fn trimmed(cell: &str) -> &str {
    let is_bare = |end: Option<&u8>| end.is_none_or(u8::is_ascii_graphic);
    if is_bare(cell.as_bytes().first()) && is_bare(cell.as_bytes().last()) { cell } else { without_padding(cell) }
}

#[inline(never)]
fn without_padding(cell: &str) -> &str {
    let is_invisible =
        |letter: char| letter.is_whitespace() || matches!(letter, '\0' | '\u{feff}' | '\u{200b}' | '\u{1a}');
    let bare = cell.trim_matches(is_invisible);
    if bare.len() < cell.len() && is_bare_dash(bare) { PADDED_DASH } else { bare }
}

/// Nothing, Markdown's fence, or the rule that it and database tools draw under a header.
fn is_filler(cell: &str) -> bool {
    cell.is_empty()
        || cell.starts_with("```")
        || (cell.len() > 1 && cell.bytes().all(|byte| matches!(byte, b'-' | b'+' | b'=' | b':')))
}
