//! Lets another thread split a part of a large file, and hand over its cells as bytes.
//!
//! A portion begins at any byte, so it cannot know whether it is inside a quoted cell. The file's own reader decides
//! that when it gets there. The lines that the portion's ends cut through go to that reader as they are.

use std::borrow::Cow;

use crate::grid_builder::GridBuilder;
use crate::lines::LineBuffer;
use crate::splitter::Splitter;

/// What the start of a UTF-8 file has shown about its rows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RowShape {
    pub delimiter: Option<u8>,
    pub width: usize,
    /// How many cells the header has up to its last name.
    pub header_extent: usize,
}

/// It gives nothing unless each of its lines is a full row of valid UTF-8. The file's own reader then takes these bytes too.
pub struct Portion {
    /// Up to the first line feed.
    first_line: Vec<u8>,
    lines: LineBuffer,
    splitter: Splitter,
    builder: GridBuilder,
}

impl Portion {
    pub fn new(shape: RowShape) -> Self {
        Self {
            first_line: Vec::new(),
            lines: LineBuffer::continuing(),
            splitter: Splitter::new(shape.delimiter, 0),
            builder: GridBuilder::continuing(shape),
        }
    }

    /// Takes the portion's next bytes.
    pub fn feed(&mut self, mut bytes: &[u8]) -> Option<()> {
        if !self.first_line.ends_with(b"\n") {
            let end = memchr::memchr(b'\n', bytes).map_or(bytes.len(), |place| place + 1);
            self.first_line.extend_from_slice(&bytes[..end]);
            bytes = &bytes[end..];
        }
        let Cow::Borrowed(text) = self.lines.whole_lines(bytes, false).ok()? else { return None };
        self.splitter.push(text, &mut self.builder).ok()
    }

    /// For [`TextReader::take_portion`](crate::TextReader::take_portion).
    pub fn finish(self) -> Option<Vec<u8>> {
        let mut packed = Vec::new();
        pack(&mut packed, &self.first_line);
        self.builder.pack_into(&mut packed, self.splitter.lines_read)?;
        pack(&mut packed, self.lines.unfinished_line());
        self.first_line.ends_with(b"\n").then_some(packed)
    }
}

pub(crate) fn pack_count(packed: &mut Vec<u8>, count: usize) {
    packed.extend_from_slice(&(count as u32).to_le_bytes());
}

pub(crate) fn unpack_count(packed: &mut &[u8]) -> Option<usize> {
    let (count, rest) = packed.split_first_chunk()?;
    *packed = rest;
    Some(u32::from_le_bytes(*count) as usize)
}

pub(crate) fn pack(packed: &mut Vec<u8>, bytes: &[u8]) {
    pack_count(packed, bytes.len());
    packed.extend_from_slice(bytes);
}

pub(crate) fn unpack<'a>(packed: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = unpack_count(packed)?;
    packed.split_off(..length)
}
