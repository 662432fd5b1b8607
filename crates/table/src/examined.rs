//! A file whose format and encoding have been chosen, and which can then be read in one pass.

use std::io::{Read, Seek, SeekFrom};

use encoding_rs::UTF_8;

use crate::delimited::TextReader;
use crate::encoding::TextEncoding;
use crate::signature::{self, Signature};
use crate::{MAX_BYTES, ReadError, Settings, Table, too_large, workbook};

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
    Zip,
    OldExcel,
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

        let format = match signature::identify(&start)? {
            Signature::Zip => Format::Zip,
            Signature::OldExcel => Format::OldExcel,
            Signature::None => {
                let declared = TextEncoding::declared(&start, &settings)?;
                signature::check_text(&start, declared)?;
                Format::Text(declared.map_or_else(|| TextEncoding::detected(&mut source, size), Ok)?)
            }
        };
        Ok(Self { format, size, settings })
    }

    /// `progress` is told the share of the work done.
    pub fn read(self, source: &mut dyn ReadSeek, progress: &mut dyn FnMut(f64)) -> Result<Table, ReadError> {
        let mut splitting = |share: f64| progress(SPLITTING_SHARE * share);
        source.rewind()?;
        let grid = match self.format {
            Format::Zip => workbook::read_zipped(source, &self.settings, &mut splitting)?,
            Format::OldExcel => workbook::read_old_excel(source, &self.settings)?,
            Format::Text(encoding) => {
                source.seek(SeekFrom::Start(encoding.text_start))?;
                let (mut text, mut reader) = (encoding.in_utf_8(source), TextReader::new(encoding, &self.settings));
                let (mut block, mut bytes_read) = (Vec::with_capacity(BLOCK_BYTES as usize), 0.0);
                while text.by_ref().take(BLOCK_BYTES).read_to_end(&mut block)? > 0 {
                    reader.feed(&block)?;
                    bytes_read += block.len() as f64;
                    splitting((bytes_read / self.size as f64).min(1.0));
                    block.clear();
                }
                reader.into_grid()?
            }
        };
        Table::interpret(grid, &self.settings, &mut |share| progress(SPLITTING_SHARE + (1.0 - SPLITTING_SHARE) * share))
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
