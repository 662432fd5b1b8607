//! Reads a dropped file into a table.

use js_sys::Uint8Array;
use plumbline_runner::{Examined, Inflow, Source};
use plumbline_schema::error::Result;
use plumbline_schema::message::Reply;
use plumbline_schema::plan::DataEntry;
use wasm_bindgen::JsValue;
use web_sys::{File, MessageChannel};

use crate::file_reader::{BLOCK_BYTES, FileReader};
use crate::heap;
use crate::pieces::Pieces;
use crate::portions::Delivered;
use crate::progress::reporter;

const BYTES_BETWEEN_CALLS_FOR_HELP: u64 = 2 << 20;

pub(crate) enum Opening {
    Read(Box<Source>),
    /// The formats module must read it, with these packed settings.
    OtherFormat(Vec<u8>),
}

pub(crate) async fn read(entry: &DataEntry, file: &File, portions: &Delivered) -> Result<Opening> {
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
    let source = streamed(inflow, start, file, portions, &mut progress).await;
    portions.clear();
    Ok(Opening::Read(Box::new(source?)))
}

/// Takes what the formats module has read.
pub(crate) fn unpack(entry: &DataEntry, reading: &JsValue) -> Result<Source> {
    let reading = Uint8Array::new(reading);
    heap::make_room(2.5 * f64::from(reading.length()));
    Source::of_packed_reading(entry, &reading.to_vec())
}

async fn streamed(
    mut inflow: Inflow<'_>,
    mut position: u64,
    file: &File,
    portions: &Delivered,
    progress: &mut dyn FnMut(f64),
) -> Result<Source> {
    let (size, channel) = (file.size() as u64, MessageChannel::new().map_err(|_| inflow.broken_off())?);
    let (mut stream, mut next_call) = (None, 0);
    while position < size {
        if let Some((packed, length)) = portions.take(position) {
            stream = None;
            position += inflow.take_portion(&packed, length)? as u64;
        } else {
            let from_here = || Pieces::of(&file.slice_with_f64(position as f64).ok()?);
            let mut pieces = stream.or_else(from_here).ok_or_else(|| inflow.broken_off())?;
            let bytes = pieces.next().await.ok_or_else(|| inflow.broken_off())?;
            let wanted = (portions.next_start(position).unwrap_or(size) - position).min(bytes.len() as u64);
            inflow.feed(&bytes[..wanted as usize])?;
            (stream, position) = (Some(pieces), position + wanted);
        }
        progress((position + portions.bytes_ahead(position)) as f64 / size as f64);
        if let Some(shape) = inflow.row_shape().filter(|_| position >= next_call) {
            portions.ask_for_help(position, shape, &channel).await.ok_or_else(|| inflow.broken_off())?;
            next_call = position + BYTES_BETWEEN_CALLS_FOR_HELP;
        }
    }
    inflow.finish()
}
