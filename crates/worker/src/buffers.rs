//! Moves bytes between this worker's memory and the buffers that messages carry, with one copy each way.

use std::io::{self, Read};

use js_sys::Uint8Array;
use wasm_bindgen::JsValue;

/// One buffer that holds the parts in turn.
pub(crate) fn joined(parts: &[&[u8]]) -> JsValue {
    let bytes = Uint8Array::new_with_length(parts.iter().map(|part| part.len() as u32).sum());
    let mut start = 0;
    for part in parts {
        let end = start + part.len() as u32;
        bytes.subarray(start, end).copy_from(part);
        start = end;
    }
    bytes.buffer().into()
}

pub(crate) struct BufferReader {
    unread: Uint8Array,
}

impl BufferReader {
    pub(crate) fn new(buffer: &JsValue) -> Self {
        Self { unread: Uint8Array::new(buffer) }
    }
}

impl Read for BufferReader {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        let length = target.len().min(self.unread.length() as usize);
        self.unread.subarray(0, length as u32).copy_to(&mut target[..length]);
        self.unread = self.unread.subarray(length as u32, self.unread.length());
        Ok(length)
    }
}
