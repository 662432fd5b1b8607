//! Reads a dropped file into a table.

use std::hint::black_box;
use std::io::Cursor;

use js_sys::Uint8Array;
use plumbline_engine::steps::{Inflow, Source};
use plumbline_schema::error::Result;
use plumbline_schema::message::{Reply, Window};
use plumbline_schema::plan::DataEntry;
use wasm_bindgen::JsCast;
use wasm_bindgen_futures::JsFuture;
use web_sys::{File, ReadableStreamByobReader, ReadableStreamReadResult};

use crate::file_reader::{BLOCK_BYTES, FileReader};
use crate::heap;
use crate::progress::reporter;

/// A piece stays in the cache, and the browser reads the next while this one is split.
const PIECE_BYTES: usize = 256 << 10;

pub(crate) async fn read(entry: &DataEntry, file: &File) -> Result<Source> {
    // Cells take from 0.6 to 1.5 times the file, and binding needs a few columns' worth.
    heap::make_room(2.0 * file.size());
    let mut report = reporter();
    let mut progress = |share| report(Reply::Reading(share));
    if file.size() > BLOCK_BYTES as f64
        && let Some(source) = streamed(entry, file, &mut progress).await
    {
        return Ok(source);
    }
    Source::open(entry, FileReader::buffered(file.clone().into()), &mut progress)
}

/// Nothing if the file, or the browser, needs the slower way.
async fn streamed(entry: &DataEntry, file: &File, progress: &mut dyn FnMut(f64)) -> Option<Source> {
    let mut inflow = Inflow::new(entry, file.size() as u64)?;
    let reader = ReadableStreamByobReader::new(&file.stream()).ok()?;
    let (mut view, mut bytes) = (Uint8Array::new_with_length(PIECE_BYTES as u32), vec![0; PIECE_BYTES]);
    let mut bytes_read = 0.0;
    while bytes_read < file.size() {
        let piece = JsFuture::from(reader.read_with_array_buffer_view(&view)).await.ok()?;
        let filled: Uint8Array = piece.unchecked_into::<ReadableStreamReadResult>().get_value().dyn_into().ok()?;
        let bytes = bytes.get_mut(..filled.length() as usize).filter(|bytes| !bytes.is_empty())?;
        filled.copy_to(bytes);
        if inflow.feed(bytes).is_none() {
            drop(reader.cancel());
            return None;
        }
        (view, bytes_read) = (Uint8Array::new(&filled.buffer()), bytes_read + bytes.len() as f64);
        progress(bytes_read / file.size());
    }
    inflow.finish()
}

/// A browser optimises a function only after it has run for a while, and then keeps that code for every worker.
pub(crate) fn rehearse() {
    let file = format!("id,default,pd,grade,amount\n{}", "1000001,0,0.012345,A,-12.3456\n".repeat(60_000));
    if let Ok(source) = Source::open(&DataEntry::new("rehearsal.csv"), Ok(Cursor::new(file)), &mut |_| {}) {
        black_box((source.matches(), source.reviews(), source.window(Window { rows: 0..1, columns: 0..5 }, true)));
    }
}
