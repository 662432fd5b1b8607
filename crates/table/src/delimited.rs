//! Reads delimited text into rows of cells.

use std::io::{Read, Seek};

use encoding_rs::{Encoding, UTF_8};

use crate::encoding::{self, Decoder};
use crate::grid::{Grid, GridBuilder};
use crate::portion::{RowShape, pack, unpack};
use crate::splitter::Splitter;
use crate::{Notice, ReadError, Settings, delimiter};

pub(crate) fn read(
    mut source: impl Read + Seek,
    start: &[u8],
    size: u64,
    settings: &Settings,
    progress: &mut dyn FnMut(f64),
) -> Result<Grid, ReadError> {
    let known = known_encoding(start, settings)?;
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

pub(crate) fn known_encoding(start: &[u8], settings: &Settings) -> Result<Option<&'static Encoding>, ReadError> {
    let set = settings.encoding.as_deref().map(encoding::named).transpose()?;
    Ok(Encoding::for_bom(start).map(|(marked, _)| marked).or(set).or_else(|| encoding::marked(start)))
}

/// Gives nothing if the bytes are not in this encoding.
fn split(
    source: &mut (impl Read + Seek),
    encoding: &'static Encoding,
    size: u64,
    settings: &Settings,
    progress: &mut dyn FnMut(f64),
) -> Result<Option<Grid>, ReadError> {
    let (mut pass, mut block, mut bytes_read) = (Pass::new(encoding, settings), Vec::new(), 0.0);
    source.rewind()?;
    while encoding::next_block(source, &mut block)? {
        if !pass.feed(&block)? {
            return Ok(None);
        }
        bytes_read += block.len() as f64;
        progress(bytes_read / size as f64);
    }
    pass.finish()
}

/// One pass over a file in one encoding. The result does not depend on the pieces in which the bytes come.
pub(crate) struct Pass {
    encoding: &'static Encoding,
    decoder: Decoder,
    set_delimiter: Option<u8>,
    splitter: Option<Splitter>,
    builder: GridBuilder,
}

impl Pass {
    pub(crate) fn new(encoding: &'static Encoding, settings: &Settings) -> Self {
        let (decoder, builder) = (Decoder::new(encoding), GridBuilder::new(settings.header_row));
        Self { encoding, decoder, set_delimiter: settings.delimiter, splitter: None, builder }
    }

    /// For lines from the middle of a file.
    pub(crate) fn continuing(shape: RowShape) -> Self {
        Self {
            encoding: UTF_8,
            decoder: Decoder::continuing(),
            set_delimiter: shape.delimiter,
            splitter: Some(Splitter::continuing(shape.delimiter)),
            builder: GridBuilder::continuing(shape),
        }
    }

    pub(crate) fn row_shape(&self) -> Option<RowShape> {
        self.builder.row_shape(self.splitter.as_ref()?.delimiter).filter(|_| self.encoding == UTF_8)
    }

    pub(crate) fn is_between_rows(&self) -> bool {
        let is_in_a_row = self.splitter.as_ref().is_none_or(|splitter| splitter.finish().is_err());
        self.row_shape().is_some() && self.decoder.unfinished_line().is_empty() && !is_in_a_row
    }

    /// Packs the rows and the unfinished line after them, if each line so far was a full row.
    pub(crate) fn pack_into(self, packed: &mut Vec<u8>) -> Option<()> {
        self.builder.pack_into(packed, self.splitter?.lines_read)?;
        pack(packed, self.decoder.unfinished_line());
        Some(())
    }

    /// Goes on with what [`Self::pack_into`] gave.
    pub(crate) fn append(&mut self, mut packed: &[u8]) -> Option<()> {
        let lines_read = &mut self.splitter.as_mut()?.lines_read;
        *lines_read += self.builder.append(&mut packed, *lines_read + 1)?;
        self.feed(unpack(&mut packed)?).ok()?.then_some(())
    }

    /// False if the bytes are not in this encoding.
    pub(crate) fn feed(&mut self, bytes: &[u8]) -> Result<bool, ReadError> {
        self.take(bytes, false)
    }

    #[inline(never)]
    fn take(&mut self, bytes: &[u8], is_last: bool) -> Result<bool, ReadError> {
        let Some(mut text) = self.decoder.whole_lines(bytes, is_last)? else { return Ok(false) };
        if self.splitter.is_none() && !text.is_empty() {
            let (first_line, rest) = encoding::first_line(text);
            let declared = delimiter::declared(first_line);
            let delimiter = self.set_delimiter.or(declared).or_else(|| delimiter::detect(encoding::opening(text)));
            self.splitter = Some(Splitter::new(delimiter, declared.is_some().into()));
            text = declared.map_or(text, |_| rest);
        }
        self.splitter.as_mut().map_or(Ok(()), |splitter| splitter.push(text, &mut self.builder))?;
        Ok(true)
    }

    /// Gives nothing if the bytes are not in this encoding.
    pub(crate) fn finish(mut self) -> Result<Option<Grid>, ReadError> {
        if !self.take(&[], true)? {
            return Ok(None);
        }
        self.splitter.as_ref().map_or(Ok(()), Splitter::finish)?;
        let mut grid = self.builder.finish()?;
        grid.layout.encoding = Some(self.encoding.name());
        grid.layout.delimiter = self.splitter.and_then(|splitter| splitter.delimiter);
        Ok(Some(grid))
    }
}
