//! Splits lines of text into cells. Only those with awkward quotation marks go through the CSV parser.

use std::ops::Range;

use csv_core::{ReadRecordResult, ReaderBuilder, Terminator};

use crate::ReadError;
use crate::coder::Coder;
use crate::grid_builder::GridBuilder;
use crate::number::plain_shape;
use crate::quotes::Quoting;
use crate::separators::{Separators, stretches};
use crate::short_number::Code;

/// Stands in for the delimiter of a single column: the unit separator, which no export contains.
const NO_DELIMITER: u8 = 0x1f;

pub(crate) struct Splitter {
    pub(crate) delimiter: Option<u8>,
    pub(crate) lines_read: u32,
    separators: Separators,
    full_rows: FullRows,
    parser: Parser,
}

/// The latest lines, which are full rows and wait to be added together.
struct FullRows {
    /// The cells that they span, by their numbers in the stretch.
    cells: Range<usize>,
    /// How far into `cells` each row starts.
    starts: Vec<usize>,
    coder: Coder<256>,
    codes: Vec<Code>,
}

impl FullRows {
    #[inline]
    fn push(&mut self, row: Range<usize>) {
        self.cells = if self.starts.is_empty() { row.start } else { self.cells.start }..row.end;
        self.starts.push(row.start - self.cells.start);
    }

    #[inline(never)]
    fn add_to(
        &mut self,
        builder: &mut GridBuilder,
        last_line: u32,
        text: &str,
        separators: &Separators,
    ) -> Result<(), ReadError> {
        if self.starts.is_empty() {
            return Ok(());
        }
        self.coder.code(text.as_bytes(), separators.around(self.cells.clone()), &mut self.codes);
        let text_at = |place: usize| {
            let cell = self.cells.start + place;
            unquoted(text.get(separators.span(cell..cell + 1)).unwrap_or_default())
        };
        builder.push_full_rows(last_line + 1 - self.starts.len() as u32, &self.codes, &self.starts, text_at)?;
        self.starts.clear();
        Ok(())
    }
}

impl Splitter {
    pub(crate) fn new(delimiter: Option<u8>, lines_read: u32) -> Self {
        Self {
            delimiter,
            lines_read,
            separators: Separators::default(),
            full_rows: FullRows { cells: 0..0, starts: Vec::new(), coder: Coder::new(), codes: Vec::new() },
            parser: Parser::new(delimiter),
        }
    }

    /// `text` ends with a line.
    pub(crate) fn push(&mut self, text: &str, builder: &mut GridBuilder) -> Result<(), ReadError> {
        stretches(text).try_for_each(|stretch| self.push_stretch(text, stretch, builder))
    }

    #[inline(never)]
    fn push_stretch(&mut self, text: &str, stretch: Range<usize>, builder: &mut GridBuilder) -> Result<(), ReadError> {
        let Self { lines_read, separators, full_rows, parser, .. } = self;
        let delimiter = self.delimiter.unwrap_or(NO_DELIMITER);
        separators.find(text, stretch, delimiter);
        let separators = &*separators;
        for (cells, quoting) in separators.lines(text) {
            let line = text.get(separators.span(cells.clone())).unwrap_or_default();
            let is_plain = parser.open_since.is_none() && quoting != Quoting::Awkward;
            let is_number = |cell: &str| plain_shape(cell).is_some() && !cell.bytes().any(|byte| byte == delimiter);
            let is_data = || match quoting {
                // Without a number, it may be the title or the header of a further table.
                Quoting::AroundDelimiter => separators.cells(text, cells.clone()).map(unquoted).any(is_number),
                // A letter or a digit shows that the line is neither blank nor a rule.
                _ => line.bytes().any(|byte| byte.is_ascii_alphanumeric() && byte != delimiter),
            };
            if is_plain && builder.width() == Some(cells.len()) && is_data() {
                full_rows.push(cells);
            } else {
                full_rows.add_to(builder, *lines_read, text, separators)?;
                match is_plain {
                    true => builder.push(*lines_read + 1, separators.cells(text, cells).map(unquoted))?,
                    false => parser.push_line(line, *lines_read + 1, builder)?,
                }
            }
            *lines_read += 1;
        }
        full_rows.add_to(builder, *lines_read, text, separators)
    }

    pub(crate) fn finish(&self) -> Result<(), ReadError> {
        self.parser.open_since.map_or(Ok(()), |line| Err(unclosed_quote(line)))
    }
}

#[inline]
fn unquoted(cell: &str) -> &str {
    cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell)
}

fn unclosed_quote(line: u32) -> ReadError {
    ReadError::Malformed(format!("has a quotation mark on line {line} that is not closed. Remove it or close it."))
}

/// Is fed one line at a time, so that line numbers are right with any line end.
struct Parser {
    delimiter: Option<u8>,
    reader: csv_core::Reader,
    bytes: Vec<u8>,
    ends: Vec<usize>,
    bytes_used: usize,
    ends_used: usize,
    /// The line on which a record with a quoted line break began.
    open_since: Option<u32>,
}

impl Parser {
    fn new(delimiter: Option<u8>) -> Self {
        let reader = ReaderBuilder::new()
            .delimiter(delimiter.unwrap_or(NO_DELIMITER))
            .terminator(Terminator::Any(b'\n'))
            .build();
        let mut parser =
            Self { delimiter, reader, bytes: vec![0], ends: vec![0], bytes_used: 0, ends_used: 0, open_since: None };
        // The library treats its first input as the start of a file, which a line from the middle is not.
        parser.feed(b"\n");
        parser
    }

    #[inline(never)]
    fn push_line(&mut self, line: &str, number: u32, builder: &mut GridBuilder) -> Result<(), ReadError> {
        match self.open_since {
            None if line.is_empty() => return Ok(()),
            Some(first) if !self.closes_properly(line) => return Err(unclosed_quote(first)),
            _ => {}
        }
        self.bytes.resize(self.bytes.len().max(self.bytes_used + line.len() + 2), 0);
        self.ends.resize(self.ends.len().max(self.ends_used + line.len() + 2), 0);
        if !line.is_empty() {
            self.feed(line.as_bytes());
        }
        if self.feed(b"\n") != ReadRecordResult::Record {
            self.open_since.get_or_insert(number);
            return Ok(());
        }

        let text = String::from_utf8_lossy(&self.bytes[..std::mem::take(&mut self.bytes_used)]);
        let ends = &self.ends[..std::mem::take(&mut self.ends_used)];
        let starts = std::iter::once(&0).chain(ends);
        let cells =
            starts.zip(ends).map(|(&start, &end)| without_padded_quotes(text.get(start..end).unwrap_or_default()));
        builder.push(self.open_since.take().unwrap_or(number), cells)
    }

    fn feed(&mut self, input: &[u8]) -> ReadRecordResult {
        let (result, _, bytes, ends) =
            self.reader.read_record(input, &mut self.bytes[self.bytes_used..], &mut self.ends[self.ends_used..]);
        self.bytes_used += bytes;
        self.ends_used += ends;
        result
    }

    /// Inside a quoted cell, a lone quote must end the cell. Otherwise two stray quotes would swallow the rows between.
    fn closes_properly(&self, line: &str) -> bool {
        let line = line.replace("\"\"", "");
        let after_quote = line.split_once('"').and_then(|(_, rest)| rest.trim_start_matches(' ').bytes().next());
        after_quote.is_none() || after_quote == self.delimiter
    }
}

/// The parser takes a quote after padding, as in `a, "b"`, for a part of the cell.
fn without_padded_quotes(cell: &str) -> &str {
    let unquoted = || cell.strip_prefix(' ')?.trim().strip_prefix('"')?.strip_suffix('"');
    unquoted().unwrap_or(cell)
}
