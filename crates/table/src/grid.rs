//! Collects rows of cells, from text or a workbook, into named columns without their titles and footers.

use crate::cells::Cells;
use crate::header::{self, SampleRow};
use crate::portion::{RowShape, pack_count, unpack_count};
use crate::short_number::Code;
use crate::{Layout, MAX_CELLS, MAX_COLUMNS, MAX_ROWS, Notice, ReadError, footer, too_large};

const SAMPLE_ROWS: usize = 200;
const MAX_FOOTER_ROWS: usize = 20;

/// A table whose cells have no type yet.
#[derive(Default)]
pub(crate) struct Grid {
    pub(crate) columns: Vec<RawColumn>,
    pub(crate) rows: usize,
    pub(crate) lines: LineNumbers,
    pub(crate) layout: Layout,
    pub(crate) notices: Vec<Notice>,
}

#[derive(Default)]
pub(crate) struct RawColumn {
    pub(crate) name: String,
    pub(crate) cells: Cells,
    /// The place in the file, from 0, blank columns included.
    pub(crate) position: usize,
    /// Holds a workbook's own numbers, which are written here with a decimal point.
    pub(crate) has_workbook_numbers: bool,
}

/// The file's line for each row, kept only where the two stop running in step.
#[derive(Default)]
pub(crate) struct LineNumbers(Vec<(usize, u32)>);

impl LineNumbers {
    pub(crate) fn of(&self, row: usize) -> u32 {
        let before = &self.0[..self.0.partition_point(|&(start, _)| start <= row)];
        before.last().map_or(0, |&(start, line)| line.saturating_add((row - start) as u32))
    }

    pub(crate) fn next_skip(&self, row: usize) -> Option<usize> {
        self.0.get(self.0.partition_point(|&(start, _)| start <= row)).map(|&(start, _)| start)
    }

    fn push(&mut self, row: usize, line: u32) {
        if self.0.last().is_none_or(|&(start, first)| first as usize + (row - start) != line as usize) {
            self.0.push((row, line));
        }
    }
}

pub(crate) struct GridBuilder {
    header_row: Option<u32>,
    /// A sheet's cells cannot slip into the wrong column, so one beyond the header starts a column of its own.
    may_widen: bool,
    /// The first rows, held back until they show where the header is.
    sample: Option<Vec<SampleRow>>,
    header_extent: usize,
    /// How many rows end before the header does, and the first of them.
    short_rows: (usize, usize),
    /// The row and line of the first remark that is wider than the header. It had better turn out to be a footer.
    wide_remark: Option<(usize, u32)>,
    grid: Grid,
}

impl GridBuilder {
    pub(crate) fn new(header_row: Option<u32>) -> Self {
        Self {
            header_row,
            may_widen: false,
            sample: Some(Vec::new()),
            header_extent: 0,
            short_rows: (0, 0),
            wide_remark: None,
            grid: Grid::default(),
        }
    }

    pub(crate) fn for_sheet(header_row: Option<u32>) -> Self {
        Self { may_widen: true, ..Self::new(header_row) }
    }

    /// For rows from the middle of a file.
    pub(crate) fn continuing(RowShape { width, header_extent, .. }: RowShape) -> Self {
        let grid = Grid { columns: (0..width).map(|_| RawColumn::default()).collect(), ..Grid::default() };
        Self { sample: None, header_extent, grid, ..Self::new(None) }
    }

    pub(crate) fn row_shape(&self, delimiter: Option<u8>) -> Option<RowShape> {
        Some(RowShape { delimiter, width: self.width()?, header_extent: self.header_extent })
    }

    /// Packs the rows, if each of these lines was a full one.
    pub(crate) fn pack_into(self, packed: &mut Vec<u8>, lines: u32) -> Option<()> {
        (self.grid.rows == lines as usize && self.short_rows.0 == 0 && self.wide_remark.is_none()).then(|| {
            pack_count(packed, self.grid.rows);
            self.grid.columns.into_iter().for_each(|column| column.cells.pack_into(packed));
        })
    }

    /// Adds the rows that [`Self::pack_into`] gave, and says how many they are.
    pub(crate) fn append(&mut self, packed: &mut &[u8], first_line: u32) -> Option<u32> {
        let rows = unpack_count(packed)?;
        self.count_rows(first_line, rows);
        check_size(self.grid.rows, self.grid.columns.len()).ok()?;
        self.grid.columns.iter_mut().try_for_each(|column| column.cells.append(packed))?;
        Some(rows as u32)
    }

    fn count_rows(&mut self, first_line: u32, rows: usize) {
        if rows > 0 {
            self.grid.lines.push(self.grid.rows, first_line);
            self.grid.rows += rows;
        }
    }

    #[inline(never)]
    pub(crate) fn push<'a>(
        &mut self,
        line: u32,
        cells: impl Iterator<Item = &'a str> + Clone,
    ) -> Result<(), ReadError> {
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

    /// The number of cells in a full row, once the header is known.
    #[inline]
    pub(crate) fn width(&self) -> Option<usize> {
        self.sample.is_none().then_some(self.grid.columns.len())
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
        let Some(sample) = self.sample.take() else { return Ok(()) };
        let first = if self.header_row.is_some() { 0 } else { header::first_table_row(&sample) };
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

        let has_header = self.header_row.map_or(!top.is_all_values(), |line| line > 0);
        let names = if has_header {
            self.grid.layout.header_row = top.line;
            self.header_extent = top.extent();
            top.cells.clone()
        } else {
            vec![String::new(); sample[first..].iter().map(|row| row.cells.len()).max().unwrap_or(0)]
        };
        if !has_header && self.header_row.is_none() {
            self.notice(
                "no_header",
                "The first row holds values, so it was read as data. If it is a header, set the header row.".to_owned(),
            );
        }
        self.grid.columns = names
            .into_iter()
            .enumerate()
            .map(|(position, name)| RawColumn { name, position, ..RawColumn::default() })
            .collect();
        let mut data = sample.iter().skip(first + usize::from(has_header));
        data.try_for_each(|row| self.push_data(row.line, row.cells.iter().map(String::as_str)))
    }

    fn push_data<'a>(&mut self, line: u32, mut cells: impl Iterator<Item = &'a str> + Clone) -> Result<(), ReadError> {
        if self.may_widen {
            self.widen(cells.clone().count())?;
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
            self.wide_remark.get_or_insert((self.grid.rows, line));
        }
        if width < self.header_extent {
            self.short_rows =
                (self.short_rows.0 + 1, if self.short_rows.0 == 0 { self.grid.rows } else { self.short_rows.1 });
        }

        self.count_rows(line, 1);
        check_size(self.grid.rows, self.grid.columns.len())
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

    pub(crate) fn finish(mut self) -> Result<Grid, ReadError> {
        self.settle_header()?;
        self.grid.columns.iter_mut().for_each(|column| column.cells.seal());
        let rows = self.grid.rows;
        self.grid
            .columns
            .retain(|column| !column.name.is_empty() || (0..rows).any(|row| !column.cells.get(row).is_empty()));
        self.drop_footers();
        if let Some((_, line)) = self.wide_remark.filter(|&(row, _)| row < self.grid.rows) {
            return Err(too_many_cells(line));
        }
        self.notice_oddities();

        let written: Vec<String> = self.grid.columns.iter().map(|column| column.name.clone()).collect();
        for (column, name) in self.grid.columns.iter_mut().zip(header::distinct_names(&written)) {
            column.name = name;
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

    fn notice_oddities(&mut self) {
        let rows = self.grid.rows;
        if self.short_rows.0 > 0 && self.short_rows.1 < rows {
            let line = self.grid.lines.of(self.short_rows.1);
            self.notice("short_rows", format!("Some rows have fewer cells than the header, first on line {line}. Their last cells count as missing."));
        }
        let totals =
            self.grid.columns.iter().take(2).filter_map(|column| column.cells.find_text(footer::is_total_label));
        if let Some(line) = totals.min().filter(|&row| row < rows).map(|row| self.grid.lines.of(row)) {
            self.notice("total_inside", format!("Line {line} looks like a total but stands among the data, and was kept. If it is one, remove it from the file."));
        }
        if let ([_], Some(&(_, line))) =
            (&self.grid.columns[..], self.grid.lines.0.get(1).filter(|(row, _)| *row < rows))
        {
            self.notice("blank_rows", format!("Blank lines were left out, first above line {line}. If they stand for missing values, write NA in them."));
        }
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

fn check_size(rows: usize, columns: usize) -> Result<(), ReadError> {
    match rows {
        _ if rows > MAX_ROWS => Err(too_large("has over 20 million rows")),
        _ if rows.saturating_mul(columns) > MAX_CELLS => Err(too_large("has over 300 million cells")),
        _ => Ok(()),
    }
}

#[inline]
fn trimmed(cell: &str) -> &str {
    let is_bare = |end: Option<&u8>| end.is_none_or(u8::is_ascii_graphic);
    if is_bare(cell.as_bytes().first()) && is_bare(cell.as_bytes().last()) { cell } else { without_padding(cell) }
}

#[inline(never)]
fn without_padding(cell: &str) -> &str {
    cell.trim_matches(|character: char| {
        character.is_whitespace() || matches!(character, '\0' | '\u{feff}' | '\u{200b}' | '\u{1a}')
    })
}

/// Nothing, or the rule that database tools draw under a header.
fn is_filler(cell: &str) -> bool {
    cell.is_empty() || (cell.len() > 1 && cell.bytes().all(|byte| matches!(byte, b'-' | b'+' | b'=')))
}
