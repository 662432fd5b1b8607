//! Reads a file that is not delimited text, and packs its table for the file's own worker.

use js_sys::Uint8Array;
use plumbline_errands::{bytes_of, incomplete_order, serve};
use plumbline_schema::errand::ReadingOrder;
use plumbline_schema::error::Result;
use plumbline_table::handover;
use wasm_bindgen::prelude::*;

fn main() {
    serve(read);
}

async fn read(_: ReadingOrder, attachments: Vec<JsValue>, progress: &mut dyn FnMut(f64)) -> Result<Vec<u8>> {
    let [file, settings] = &attachments[..] else { return Err(incomplete_order()) };
    let settings = handover::unpack_settings(&Uint8Array::new(settings).to_vec()).ok_or_else(incomplete_order)?;
    let table = match bytes_of(file.unchecked_ref()).await {
        Some(file) => plumbline_formats::read(file, &settings, progress),
        None => Err(std::io::Error::other("the browser refused").into()),
    };
    Ok(handover::pack_reading(table))
}
