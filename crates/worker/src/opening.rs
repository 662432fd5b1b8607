//! Reads a dropped file into a table.

use js_sys::Uint8Array;
use plumbline_runner::{Examined, Inflow, Source};
use plumbline_schema::error::Result;
use plumbline_schema::message::Reply;
use plumbline_schema::plan::DataEntry;
use wasm_bindgen::JsValue;
use web_sys::File;

use crate::file_reader::{BLOCK_BYTES, FileReader};
use crate::heap;
use crate::pieces::Pieces;
use crate::progress::reporter;

pub(crate) enum Opening {
    Read(Box<Source>),
    /// The formats module must read it, with these packed settings.
    OtherFormat(Vec<u8>),
}

pub(crate) async fn read(entry: &DataEntry, file: &File) -> Result<Opening> {
    let mut report = reporter();
    let mut progress = |share| report(Reply::Reading(share));
    let (examined, reader) = Examined::of(entry, FileReader::new(file.clone().into()))?;
    if let Some(settings) = examined.settings_for_other_format() {
        return Ok(Opening::OtherFormat(settings));
    }
    // Cells take from 0.6 to 1.5 times the file, and binding needs a few columns' worth.
    heap::make_room(2.0 * file.size());
    // A stream pays only for a large file, and not every browser has one.
    let has_stream = file.size() > BLOCK_BYTES as f64 && Pieces::of(file).is_some();
    let Some((inflow, start)) = examined.inflow().filter(|_| has_stream) else {
        return Ok(Opening::Read(Box::new(examined.read(&mut reader.in_blocks(), &mut progress)?)));
    };
    Ok(Opening::Read(Box::new(streamed(inflow, start, file, &mut progress).await?)))
}

/// Takes what the formats module has read.
pub(crate) fn unpack(entry: &DataEntry, reading: &JsValue) -> Result<Source> {
    let reading = Uint8Array::new(reading);
    heap::make_room(2.5 * f64::from(reading.length()));
    Source::of_packed_reading(entry, &reading.to_vec())
}

/// `start` is where the text begins.
async fn streamed(mut inflow: Inflow<'_>, start: u64, file: &File, progress: &mut dyn FnMut(f64)) -> Result<Source> {
    let mut position = start as f64;
    let text = file.slice_with_f64(position).map_err(|_| inflow.broken_off())?;
    let mut pieces = Pieces::of(&text).ok_or_else(|| inflow.broken_off())?;
    while position < file.size() {
        let bytes = pieces.next().await.ok_or_else(|| inflow.broken_off())?;
        inflow.feed(bytes)?;
        position += bytes.len() as f64;
        progress(position / file.size());
    }
    inflow.finish()
}
