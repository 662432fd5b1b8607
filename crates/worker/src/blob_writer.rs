//! Writes a browser file a block at a time, so that it is never held whole in the worker's memory.

use std::io::{self, Write};

use js_sys::{Array, Uint8Array};
use plumbline_schema::error::{Error, Result};
use web_sys::{Blob, FileReaderSync};

use crate::file_reader::BLOCK_BYTES;

#[derive(Default)]
pub(crate) struct BlobWriter {
    blocks: Array,
    open: Vec<u8>,
}

impl BlobWriter {
    pub(crate) fn finish(mut self) -> Result<Blob> {
        let whole = self.flush().ok().and_then(|()| Blob::new_with_blob_sequence(&self.blocks).ok());
        // A browser that has no room says so only when the file is read.
        let can_be_read = |whole: &Blob| {
            let end = whole.slice_with_f64((whole.size() - 1.0).max(0.0));
            end.and_then(|end| FileReaderSync::new()?.read_as_array_buffer(&end)).is_ok()
        };
        whole.filter(can_be_read).ok_or_else(|| {
            Error::limit_exceeded("The browser has no room for this file. Close other tabs, and try again.")
        })
    }
}

impl Write for BlobWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.open.extend_from_slice(bytes);
        if self.open.len() >= BLOCK_BYTES {
            self.flush()?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let block = Blob::new_with_u8_array_sequence(&Array::of1(&Uint8Array::from(&self.open[..])));
        self.blocks.push(&block.map_err(|_| io::ErrorKind::OutOfMemory)?.into());
        self.open.clear();
        Ok(())
    }
}
