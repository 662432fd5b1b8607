//! Reads delimited text into rows of cells.

use std::borrow::Cow;

use crate::encoding::{Basis, TextEncoding};
use crate::grid::Grid;
use crate::grid_builder::GridBuilder;
use crate::lines::{self, LineBuffer};
use crate::spaces::Spacing;
use crate::splitter::Splitter;
use crate::{Notice, ReadError, Settings, Table, delimiter};

/// Takes a file's text as UTF-8. The result does not depend on the pieces in which the bytes come.
pub struct TextReader {
    encoding: TextEncoding,
    settings: Settings,
    lines: LineBuffer,
    /// Made when the first lines have shown the delimiter.
    splitter: Option<Splitter>,
    /// Set if spaces separate the cells. The splitter then gets tabs in their place.
    spacing: Option<Spacing>,
    builder: GridBuilder,
    first_damaged_line: Option<u32>,
}

impl TextReader {
    pub(crate) fn new(encoding: TextEncoding, settings: &Settings) -> Self {
        Self {
            encoding,
            settings: settings.clone(),
            lines: LineBuffer::default(),
            splitter: None,
            spacing: None,
            builder: GridBuilder::new(settings),
            first_damaged_line: None,
        }
    }

    /// Takes the file's next bytes.
    pub fn feed(&mut self, bytes: &[u8]) -> Result<(), ReadError> {
        self.take(bytes, false)
    }

    #[inline(never)]
    fn take(&mut self, bytes: &[u8], is_last: bool) -> Result<(), ReadError> {
        let whole_lines = self.lines.whole_lines(bytes, is_last)?;
        let mut text = &*whole_lines;
        let splitter = match &mut self.splitter {
            Some(splitter) => splitter,
            None if text.is_empty() => return Ok(()),
            None => {
                let (first_line, rest) = lines::first_line(text);
                let declared = delimiter::declared(first_line);
                text = declared.map_or(text, |_| rest);
                let opening = lines::opening(text);
                let delimiter = self.settings.delimiter.or(declared).or_else(|| delimiter::detect(opening));
                self.spacing = (delimiter == Some(b' ')).then(|| Spacing::of(&delimiter::sample(opening)));
                self.builder.expect_delimiter(delimiter);
                self.splitter
                    .insert(Splitter::new(self.spacing.map_or(delimiter, |_| Some(b'\t')), declared.is_some().into()))
            }
        };
        if matches!(whole_lines, Cow::Owned(_)) && self.first_damaged_line.is_none() {
            let before = lines::lines(text).take_while(|line| !line.contains(char::REPLACEMENT_CHARACTER)).count();
            self.first_damaged_line = Some(splitter.lines_read + before as u32 + 1);
        }
        match self.spacing {
            Some(spacing) => splitter.push(&spacing.with_tabs(text), &mut self.builder),
            None => splitter.push(text, &mut self.builder),
        }
    }

    #[inline(never)]
    pub fn finish(self) -> Result<Table, ReadError> {
        let settings = self.settings.clone();
        Table::interpret(self.into_grid()?, &settings, &mut |_| {})
    }

    pub(crate) fn into_grid(mut self) -> Result<Grid, ReadError> {
        self.take(&[], true)?;
        self.splitter.as_ref().map_or(Ok(()), Splitter::finish)?;
        let mut grid = self.builder.finish()?;
        grid.layout.encoding = Some(self.encoding.encoding.name());
        grid.notices.extend(self.encoding.notice());
        if let Some(line) = self.first_damaged_line {
            grid.layout.encoding_is_doubtful = self.encoding.basis == Basis::NoEvidence;
            let message = format!(
                "Bytes that are not UTF-8 were read as \u{fffd}, first on line {line}. If they are letters, set the encoding."
            );
            grid.notices.push(Notice { code: "invalid_bytes", message });
        }
        Ok(grid)
    }
}
