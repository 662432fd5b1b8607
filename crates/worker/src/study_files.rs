//! Whole files: their fingerprints, and study files made of them.

use std::io::BufReader;

use plumbline_engine::steps::{self, study_file};
use plumbline_schema::error::{Error, Result};
use plumbline_schema::message::{Reply, StudyParts};
use wasm_bindgen::prelude::*;
use web_sys::File;

use crate::blob_writer::BlobWriter;
use crate::file_reader::FileReader;

fn unreadable(file: &File) -> Error {
    Error::unreadable_file(format!("{} could not be read. If it has moved or changed, add it again.", file.name()))
}

fn reader(file: &File) -> Result<BufReader<FileReader>> {
    FileReader::buffered(file.clone().into()).map_err(|_| unreadable(file))
}

#[inline(never)]
pub(crate) fn fingerprint(file: &File) -> Result<Reply> {
    steps::fingerprint(reader(file)?).map(Reply::Fingerprint).map_err(|_| unreadable(file))
}

#[inline(never)]
pub(crate) fn pack(StudyParts { plan, results, data }: StudyParts, files: &[JsValue]) -> Result<JsValue> {
    let files = data.into_iter().zip(files).map(|(name, file)| Ok((name, reader(file.unchecked_ref())?)));
    let mut archive = BlobWriter::default();
    study_file::write(study_file::Contents { plan, results, files: files.collect::<Result<_>>()? }, &mut archive)?;
    archive.finish().map(Into::into)
}

#[inline(never)]
pub(crate) fn unpack(file: &File) -> Result<(Reply, Vec<JsValue>)> {
    let study_file::Contents::<BlobWriter> { plan, results, files } = study_file::read(&file.name(), reader(file)?)?;
    let data = files.keys().cloned().collect();
    let files = files.into_values().map(|file| file.finish().map(Into::into)).collect::<Result<_>>()?;
    Ok((Reply::Study(StudyParts { plan, results, data }), files))
}
