//! A browser file as a stream of pieces.

use js_sys::Uint8Array;
use wasm_bindgen::JsCast;
use wasm_bindgen_futures::JsFuture;
use web_sys::{Blob, ReadableStreamByobReader, ReadableStreamReadResult};

/// A piece stays in the cache, and the browser reads the next while this one is split.
const PIECE_BYTES: usize = 256 << 10;

/// Dropping it stops the browser's reading.
pub(crate) struct Pieces {
    reader: ReadableStreamByobReader,
    view: Uint8Array,
    bytes: Vec<u8>,
}

impl Pieces {
    pub(crate) fn of(file: &Blob) -> Option<Self> {
        let reader = ReadableStreamByobReader::new(&file.stream()).ok()?;
        Some(Self { reader, view: Uint8Array::new_with_length(PIECE_BYTES as u32), bytes: vec![0; PIECE_BYTES] })
    }

    /// Nothing at the end, or if the browser refuses.
    pub(crate) async fn next(&mut self) -> Option<&[u8]> {
        let piece = JsFuture::from(self.reader.read_with_array_buffer_view(&self.view)).await.ok()?;
        let filled: Uint8Array = piece.unchecked_into::<ReadableStreamReadResult>().get_value().dyn_into().ok()?;
        let bytes = self.bytes.get_mut(..filled.length() as usize).filter(|bytes| !bytes.is_empty())?;
        filled.copy_to(bytes);
        self.view = Uint8Array::new(&filled.buffer());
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
