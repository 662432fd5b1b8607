//! Study files are packed and unpacked on a worker, since they hold all the data. Dropping the future ends it.

use plumbline_schema::error::Result;
use plumbline_schema::message::{Reply, Request, StudyParts};
use wasm_bindgen::prelude::*;
use web_sys::{Blob, File};

use super::worker::{Answer, Attached, Worker, unexpected};

pub(crate) struct Contents {
    pub(crate) parts: StudyParts,
    /// As JSON.
    pub results: String,
    pub files: Vec<JsValue>,
}

async fn ask(request: &Request, attachments: &[JsValue], progress: &dyn Fn(f64)) -> Result<Answer> {
    let worker = Worker::start().await?;
    let hear = |(report, _)| {
        if let Reply::Reading(share) = report {
            progress(share);
        }
    };
    worker.hearing(worker.ask(request, Attached::Copies(attachments)), hear).await
}

pub(crate) async fn pack(Contents { parts, results, mut files }: Contents, progress: &dyn Fn(f64)) -> Result<Blob> {
    files.push(results.into());
    ask(&Request::PackStudy(parts), &files, progress).await?.1.pop().map(JsCast::unchecked_into).ok_or_else(unexpected)
}

pub(crate) async fn unpack(file: &File, progress: &dyn Fn(f64)) -> Result<Contents> {
    let (Reply::Study(parts), mut files) = ask(&Request::UnpackStudy, &[file.into()], progress).await? else {
        return Err(unexpected());
    };
    let results = files.pop().and_then(|results| results.as_string()).ok_or_else(unexpected)?;
    Ok(Contents { parts, results, files })
}
