//! Whole files: their fingerprints, and study files made of them.

use std::cell::{Cell, RefCell};
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use plumbline_runner::study_file;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::message::{Reply, StudyParts};
use wasm_bindgen::prelude::*;
use web_sys::File;

use crate::blob_writer::BlobWriter;
use crate::file_reader::FileReader;
use crate::post::forgotten;
use crate::progress::reporter;

fn unreadable(file: &File) -> Error {
    Error::unreadable_file(format!("{} could not be read. If it has moved or changed, add it again.", file.name()))
}

fn reader(file: &File) -> Result<BufReader<FileReader>> {
    FileReader::buffered(file.clone().into()).map_err(|_| unreadable(file))
}

pub(crate) fn fingerprint(file: &File) -> Result<Reply> {
    plumbline_runner::fingerprint(reader(file)?).map(Reply::Fingerprint).map_err(|_| unreadable(file))
}

/// Tells the page what share of `total` bytes has been read.
struct Tally {
    total: f64,
    read: Cell<f64>,
    report: RefCell<Box<dyn FnMut(Reply)>>,
}

impl Tally {
    fn up_to(total: f64) -> Self {
        Self { total, read: Cell::new(0.0), report: RefCell::new(Box::new(reporter())) }
    }

    fn reader(&self, file: &File) -> Result<Tallied<'_>> {
        Ok(Tallied { reader: reader(file)?, tally: self })
    }
}

struct Tallied<'a> {
    reader: BufReader<FileReader>,
    tally: &'a Tally,
}

impl Read for Tallied<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (count, Tally { total, read, report }) = (self.reader.read(buffer)?, self.tally);
        read.set(read.get() + count as f64);
        report.borrow_mut()(Reply::Reading((read.get() / total.max(1.0)).min(1.0)));
        Ok(count)
    }
}

impl Seek for Tallied<'_> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.reader.seek(target)
    }
}

pub(crate) fn pack(StudyParts { plan, data }: StudyParts, attachments: &[JsValue]) -> Result<JsValue> {
    let (results, files) = attachments.split_last().ok_or_else(forgotten)?;
    let results = results.as_string().ok_or_else(forgotten)?;
    let files: Vec<&File> = files.iter().map(JsCast::unchecked_ref).collect();
    let tally = Tally::up_to(files.iter().map(|file| file.size()).sum());
    let files = data.into_iter().zip(files).map(|(name, file)| Ok((name, tally.reader(file)?)));
    let mut archive = BlobWriter::default();
    study_file::write(study_file::Contents { plan, results, files: files.collect::<Result<_>>()? }, &mut archive)?;
    archive.finish().map(Into::into)
}

pub(crate) fn unpack(file: &File) -> Result<(Reply, Vec<JsValue>)> {
    let tally = Tally::up_to(file.size());
    let study_file::Contents::<BlobWriter> { plan, results, files } =
        study_file::read(&file.name(), tally.reader(file)?)?;
    let data = files.keys().cloned().collect();
    let files = files.into_values().map(|file| file.finish().map(Into::into));
    let attachments = files.chain([Ok(results.into())]).collect::<Result<_>>()?;
    Ok((Reply::Study(StudyParts { plan, data }), attachments))
}
