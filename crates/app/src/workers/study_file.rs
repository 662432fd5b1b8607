//! Study files are packed and unpacked on a worker, since they hold all the data.

use plumbline_schema::error::Result;
use plumbline_schema::message::{Reply, Request, StudyParts};
use wasm_bindgen::prelude::*;
use web_sys::{Blob, File};

use super::worker::{ask_once, unexpected};

pub(crate) async fn pack(parts: StudyParts, files: &[JsValue]) -> Result<Blob> {
    ask_once(&Request::PackStudy(parts), files).await?.1.pop().map(JsCast::unchecked_into).ok_or_else(unexpected)
}

pub(crate) async fn unpack(file: &File) -> Result<(StudyParts, Vec<JsValue>)> {
    match ask_once(&Request::UnpackStudy, &[file.into()]).await? {
        (Reply::Study(parts), files) => Ok((parts, files)),
        _ => Err(unexpected()),
    }
}
