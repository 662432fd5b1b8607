//! Splits delimited text into rows of cells.

use std::io::{Read, Seek};

use csv_core::{ReadRecordResult, ReaderBuilder, Terminator};
use encoding_rs::{Encoding, UTF_8};

use crate::encoding::{self, Block, Blocks};
use crate::grid::{Grid, GridBuilder};
use crate::plain_line::{PlainLine, unquoted};
use crate::{Notice, ReadError, Settings, delimiter};

/// Stands in for the delimiter of a single column: the unit separator, which no export contains.
const NO_DELIMITER: u8 = 0x1f;

pub(crate) fn read(
    mut source: impl Read + Seek,
    start: &[u8],
    size: u64,
    settings: &Settings,
    progress: &mut dyn FnMut(f64),
) -> Result<Grid, ReadError> {
    let set = settings.encoding.as_deref().map(encoding::named).transpose()?;
    let known = Encoding::for_bom(start).map(|(marked, _)| marked).or(set).or_else(|| encoding::marked(start));
    let mut tried = known.unwrap_or(UTF_8);
    let mut grid = split(&mut source, tried, size, settings, progress)?;

    if grid.is_none() && known.is_none() {
        tried = encoding::guess(&mut source)?;
        grid = split(&mut source, tried, size, settings, progress)?;
        if let Some(grid) = &mut grid {
            let message = format!(
                "The file is not UTF-8 and was read as {}. If letters look wrong, set its encoding.",
                tried.name()
            );
            grid.notices.push(Notice { code: "encoding_assumed", message });
        }
    }
    grid.ok_or_else(|| {
        ReadError::Malformed(format!(
            "is not valid {} text. Choose its encoding, or save it again as CSV UTF-8.",
            tried.name()
        ))
    })
}

/// Gives nothing if the bytes are not in this encoding.
fn split(
    source: &mut (impl Read + Seek),
    encoding: &'static Encoding,
    size: u64,
    settings: &Settings,
    progress: &mut dyn FnMut(f64),
) -> Result<Option<Grid>, ReadError> {
    let mut blocks = Blocks::new(source, encoding)?;
    let mut builder = GridBuilder::new(settings.header_row);
    let mut splitter: Option<Splitter> = None;
    let mut line_number = 0;
    loop {
        let text = match blocks.next()? {
            Block::Text(text) => text,
            Block::Malformed => return Ok(None),
            Block::End => break,
        };
        let mut lines = encoding::lines(text).peekable();
        let splitter = splitter.get_or_insert_with(|| {
            let declared = lines.peek().and_then(|line| delimiter::declared(line));
            if declared.is_some() {
                lines.next();
                line_number += 1;
            }
            Splitter::new(settings.delimiter.or(declared).or_else(|| delimiter::detect(text)))
        });
        for line in lines {
            line_number += 1;
            splitter.push_line(line, line_number, &mut builder)?;
        }
        progress(blocks.bytes_read as f64 / size as f64);
    }

    if let Some(line) = splitter.as_ref().and_then(|splitter| splitter.open_since) {
        return Err(unclosed_quote(line));
    }
    let mut grid = builder.finish()?;
    grid.layout.encoding = Some(encoding.name());
    grid.layout.delimiter = splitter.and_then(|splitter| splitter.delimiter);
    Ok(Some(grid))
}

fn unclosed_quote(line: u32) -> ReadError {
    ReadError::Malformed(format!("has a quotation mark on line {line} that is not closed. Remove it or close it."))
}

/// Feeds the CSV parser one line at a time, so that line numbers are right with any line end.
struct Splitter {
    delimiter: Option<u8>,
    plain: PlainLine,
    parser: csv_core::Reader,
    bytes: Vec<u8>,
    ends: Vec<usize>,
    bytes_used: usize,
    ends_used: usize,
    /// The line on which a record with a quoted line break began.
    open_since: Option<u32>,
}

impl Splitter {
    fn new(delimiter: Option<u8>) -> Self {
        let parser = ReaderBuilder::new()
            .delimiter(delimiter.unwrap_or(NO_DELIMITER))
            .terminator(Terminator::Any(b'\n'))
            .build();
        let (plain, bytes, ends) = Default::default();
        Self { delimiter, plain, parser, bytes, ends, bytes_used: 0, ends_used: 0, open_since: None }
    }

    fn push_line(&mut self, line: &str, number: u32, builder: &mut GridBuilder) -> Result<(), ReadError> {
        match self.open_since {
            None if line.is_empty() => return Ok(()),
            // The parser sees the first line, from which it takes a byte-order mark.
            None if !self.bytes.is_empty() => {
                let quotes = self.plain.scan(line, self.delimiter.unwrap_or(NO_DELIMITER));
                let cells = self.plain.cells(line);
                if quotes == 0 {
                    return builder.push(number, cells);
                } else if quotes == 2 * cells.clone().filter_map(unquoted).count() {
                    return builder.push(number, cells.map(|cell| unquoted(cell).unwrap_or(cell)));
                }
            }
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
            self.parser.read_record(input, &mut self.bytes[self.bytes_used..], &mut self.ends[self.ends_used..]);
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
