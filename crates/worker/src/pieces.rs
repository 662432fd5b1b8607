//! A browser file as a stream of pieces.

use js_sys::Uint8Array;
use wasm_bindgen::JsCast;
use wasm_bindgen_futures::JsFuture;
use web_sys::{Blob, ReadableStreamByobReader, ReadableStreamReadResult};

/// Each read wakes several of the browser's threads, so it takes much at once.
const READ_BYTES: u32 = 1 << 20;
/// A piece stays in the cache while it is split.
const PIECE_BYTES: u32 = 128 << 10;

/// Dropping it stops the browser's reading.
pub(crate) struct Pieces {
    reader: ReadableStreamByobReader,
    /// What the latest read gave and has not been handed out. The next read takes over its buffer.
    unread: Uint8Array,
    bytes: Vec<u8>,
}

impl Pieces {
    pub(crate) fn of(file: &Blob) -> Option<Self> {
        let reader = ReadableStreamByobReader::new(&file.stream()).ok()?;
        let unread = Uint8Array::new_with_length(READ_BYTES).subarray(0, 0);
        Some(Self { reader, unread, bytes: vec![0; PIECE_BYTES as usize] })
    }

    /// Nothing at the end, or if the browser refuses.
    pub(crate) async fn next(&mut self) -> Option<&[u8]> {
        if self.unread.length() == 0 {
            let room = Uint8Array::new(&self.unread.buffer());
            let read = JsFuture::from(self.reader.read_with_array_buffer_view(&room)).await.ok()?;
            self.unread = read.unchecked_into::<ReadableStreamReadResult>().get_value().dyn_into().ok()?;
        }
        let piece = self.unread.subarray(0, PIECE_BYTES);
        self.unread = self.unread.subarray(PIECE_BYTES, self.unread.length());
        let bytes = self.bytes.get_mut(..piece.length() as usize).filter(|bytes| !bytes.is_empty())?;
        piece.copy_to(bytes);
        Some(bytes)
    }
}

impl Drop for Pieces {
    fn drop(&mut self) {
        // On a stream that has failed, this fails too, and an unheeded failure would end the worker.
        let cancelled = JsFuture::from(self.reader.cancel());
        wasm_bindgen_futures::spawn_local(async move { drop(cancelled.await) });
    }
}
