//! Undoes Zstandard in Rust. The Parquet library would need a C compiler for WebAssembly to do it, so it is told that
//! the pages are not compressed, and they are unpacked here on their way to it.

use std::io::Read;

use bytes::Bytes;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use ruzstd::decoding::StreamingDecoder;

pub(super) struct ZstandardPages {
    stored: Box<dyn PageReader>,
    /// Of what the file says that its column unpacks to, which has been checked against the limit.
    bytes_left: u64,
}

fn failure(cause: impl ToString) -> ParquetError {
    ParquetError::General(cause.to_string())
}

impl ZstandardPages {
    pub(super) fn new(stored: Box<dyn PageReader>, unpacked_bytes: u64) -> Self {
        Self { stored, bytes_left: unpacked_bytes }
    }

    /// The first `plain_bytes` of the page are not compressed.
    fn unpack(&mut self, page: &mut Bytes, plain_bytes: usize) -> Result<()> {
        let (plain, mut packed) = page.split_at_checked(plain_bytes).ok_or_else(|| failure("a page is too short"))?;
        let mut content = plain.to_vec();
        while !packed.is_empty() {
            let frame = StreamingDecoder::new(&mut packed).map_err(failure)?;
            let count = frame.take(self.bytes_left + 1).read_to_end(&mut content)? as u64;
            self.bytes_left =
                self.bytes_left.checked_sub(count).ok_or_else(|| failure("a column is longer than it states"))?;
        }
        *page = content.into();
        Ok(())
    }
}

impl PageReader for ZstandardPages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let mut page = self.stored.get_next_page()?;
        match &mut page {
            Some(Page::DataPage { buf, .. } | Page::DictionaryPage { buf, .. }) => self.unpack(buf, 0)?,
            Some(Page::DataPageV2 { buf, is_compressed: true, def_levels_byte_len, rep_levels_byte_len, .. }) => {
                self.unpack(buf, def_levels_byte_len.saturating_add(*rep_levels_byte_len) as usize)?;
            }
            Some(Page::DataPageV2 { .. }) | None => {}
        }
        Ok(page)
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.stored.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.stored.skip_next_page()
    }
}

impl Iterator for ZstandardPages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
