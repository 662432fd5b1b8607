//! A file that is not delimited text. The formats module reads it, and the file's own worker then holds the table.

use plumbline_schema::errand::ReadingOrder;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::message::{Reply, Request};
use plumbline_schema::plan::DataEntry;
use wasm_bindgen::JsValue;
use web_sys::File;

use super::code::Module;
use super::errand;
use super::worker::{Attached, Worker};

/// What a crash in reading a file means to the person.
pub(super) fn crashed_on(name: &str) -> Error {
    Error::unreadable_file(format!(
        "{name} could not be read: it is damaged, or too large for this computer's memory. Save it again, smaller or as CSV."
    ))
}

/// Goes on from [`Reply::OtherFormat`], to which `settings` were attached.
pub(super) async fn open(
    worker: &Worker,
    entry: DataEntry,
    file: &File,
    settings: Vec<JsValue>,
    progress: &dyn Fn(f64),
) -> Result<Reply> {
    let attachments = [vec![file.into()], settings].concat();
    let reading = errand::run(Module::Formats, &ReadingOrder, &attachments, progress).await?;
    let reading = reading.ok_or_else(|| crashed_on(&file.name()))?;
    Ok(worker.ask(&Request::OpenPacked(entry), Attached::Originals(&[reading])).await?.0)
}
