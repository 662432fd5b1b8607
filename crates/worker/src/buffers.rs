//! Copies a packed table into and out of a buffer of the browser's, with no whole copy in this worker's own memory.

use std::io::{self, Read};

use js_sys::Uint8Array;
use plumbline_table::PackedTable;
use wasm_bindgen::JsValue;

pub(crate) fn filled_with(table: &PackedTable) -> JsValue {
    let (bytes, mut start) = (Uint8Array::new_with_length(table.bytes() as u32), 0);
    for part in table.parts().filter(|part| !part.is_empty()) {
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

    pub(crate) fn bytes_left(&self) -> usize {
        self.unread.length() as usize
    }
}

impl Read for BufferReader {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        let length = room.len().min(self.bytes_left());
        self.unread.subarray(0, length as u32).copy_to(&mut room[..length]);
        self.unread = self.unread.subarray(length as u32, self.unread.length());
        Ok(length)
    }
}
