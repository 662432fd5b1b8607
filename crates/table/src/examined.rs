//! A file whose format and encoding have been chosen, and which can then be read in one pass.

use std::io::{Read, Seek, SeekFrom};

use encoding_rs::UTF_8;

use crate::delimited::TextReader;
use crate::encoding::TextEncoding;
use crate::grid::Grid;
use crate::signature::{self, OtherFormat};
use crate::{MAX_BYTES, ReadError, Settings, Table, too_large};

/// A file's format and any mark of its encoding are told from this much of it.
const START_BYTES: u64 = 4096;
const BLOCK_BYTES: u64 = 1 << 20;
/// The rest of the work is deciding the columns' types.
const SPLITTING_SHARE: f64 = 0.9;

/// Readers take this as a trait object, so that they are compiled once for all kinds of source.
pub trait ReadSeek: Read + Seek {}

impl<Source: Read + Seek> ReadSeek for Source {}

enum Format {
    Text(TextEncoding),
    Other(OtherFormat),
}

pub struct Examined {
    format: Format,
    size: u64,
    settings: Settings,
}

impl Examined {
    pub fn of(mut source: &mut dyn ReadSeek, settings: Settings) -> Result<Self, ReadError> {
        let size = source.seek(SeekFrom::End(0))?;
        if size > MAX_BYTES {
            return Err(too_large("is over 1.5 GB"));
        }
        let mut start = vec![0; size.min(START_BYTES) as usize];
        source.rewind()?;
        source.read_exact(&mut start)?;

        let format = match OtherFormat::of(&start) {
            Some(other) => Format::Other(other),
            None => {
                let declared = TextEncoding::declared(&start, &settings)?;
                signature::check_text(&start, declared)?;
                Format::Text(declared.map_or_else(|| TextEncoding::detected(&mut source, size), Ok)?)
            }
        };
        Ok(Self { format, size, settings })
    }

    /// None for delimited text, which is all that this crate can read.
    pub fn other_format(&self) -> Option<OtherFormat> {
        if let Format::Other(format) = self.format { Some(format) } else { None }
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// `progress` is told the share of the work done.
    pub fn read(self, source: &mut dyn ReadSeek, progress: &mut dyn FnMut(f64)) -> Result<Table, ReadError> {
        let grid = self.read_cells(source, &mut |share| progress(SPLITTING_SHARE * share))?;
        Table::interpret(grid, &self.settings, &mut |share| progress(SPLITTING_SHARE + (1.0 - SPLITTING_SHARE) * share))
    }

    /// The first part of [`Self::read`], before the columns get their types.
    pub fn read_cells(&self, source: &mut dyn ReadSeek, progress: &mut dyn FnMut(f64)) -> Result<Grid, ReadError> {
        let Format::Text(encoding) = self.format else {
            return Err(ReadError::Unreadable("is not delimited text.".to_owned()));
        };
        source.seek(SeekFrom::Start(encoding.text_start))?;
        let (mut text, mut reader) = (encoding.in_utf_8(source), TextReader::new(encoding, &self.settings));
        let (mut block, mut bytes_read) = (Vec::with_capacity(BLOCK_BYTES as usize), 0.0);
        while text.by_ref().take(BLOCK_BYTES).read_to_end(&mut block)? > 0 {
            reader.feed(&block)?;
            bytes_read += block.len() as f64;
            progress((bytes_read / self.size as f64).min(1.0));
            block.clear();
        }
        reader.into_grid()
    }

    /// UTF-8 needs no decoding, so its bytes can be fed to the reader as they arrive, from the place that this gives.
    /// In a browser that is over twice as fast as asking for each block.
    pub fn text_reader(&self) -> Option<(TextReader, u64)> {
        match self.format {
            Format::Text(text) if text.encoding == UTF_8 => {
                Some((TextReader::new(text, &self.settings), text.text_start))
            }
            _ => None,
        }
    }
}
