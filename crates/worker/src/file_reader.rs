//! Reads a browser file a block at a time, so that it is never held whole in memory.

use std::io::{self, BufReader, Read, Seek, SeekFrom};

use js_sys::Uint8Array;
use web_sys::{Blob, FileReaderSync};

/// Each read is a round trip to the browser's own process, so blocks are large.
pub(crate) const BLOCK_BYTES: usize = 4 << 20;

pub(crate) struct FileReader {
    file: Blob,
    reader: FileReaderSync,
    position: u64,
}

fn refused<T>(_: T) -> io::Error {
    io::Error::other("the browser refused")
}

impl FileReader {
    pub(crate) fn new(file: Blob) -> io::Result<Self> {
        Ok(Self { file, reader: FileReaderSync::new().map_err(refused)?, position: 0 })
    }

    pub(crate) fn in_blocks(self) -> BufReader<Self> {
        BufReader::with_capacity(BLOCK_BYTES.min(self.file.size() as usize).max(1), self)
    }

    pub(crate) fn buffered(file: Blob) -> io::Result<BufReader<Self>> {
        Self::new(file).map(Self::in_blocks)
    }
}

impl Read for FileReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let start = self.position as f64;
        let block = self.file.slice_with_f64_and_f64(start, start + buffer.len() as f64).map_err(refused)?;
        let bytes = Uint8Array::new(&self.reader.read_as_array_buffer(&block).map_err(refused)?.into());
        let filled = buffer.get_mut(..bytes.length() as usize).ok_or_else(|| refused(()))?;
        bytes.copy_to(filled);
        self.position += filled.len() as u64;
        Ok(filled.len())
    }
}

impl Seek for FileReader {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => (self.file.size() as u64).checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
