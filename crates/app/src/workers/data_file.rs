//! A file's bytes, however they are read.

use std::cell::OnceCell;
use std::rc::Rc;

use futures::FutureExt;
use futures::future::{LocalBoxFuture, Shared};
use plumbline_schema::error::Result;
use plumbline_schema::message::{Reply, Request};
use web_sys::File;

use super::worker::{ask_once, unexpected};

/// Marks a file that came with the site, in a way that survives being stored.
pub(crate) const SHIPPED_TYPE: &str = "text/csv; source=plumbline";

pub(crate) struct DataFile {
    pub(crate) file: File,
    /// Tells this file from any other that has had its name, also in storage.
    pub(crate) key: String,
    fingerprint: OnceCell<Shared<LocalBoxFuture<'static, Result<String>>>>,
}

impl DataFile {
    pub(crate) fn new(file: File) -> Rc<Self> {
        Self::with_key(file, crate::browser::unique_key())
    }

    pub(crate) fn with_key(file: File, key: String) -> Rc<Self> {
        Rc::new(Self { file, key, fingerprint: OnceCell::new() })
    }

    pub(crate) fn is_shipped(&self) -> bool {
        self.file.type_() == SHIPPED_TYPE
    }

    /// Its SHA-256, worked out once.
    pub(crate) fn fingerprint(&self) -> impl Future<Output = Result<String>> + use<> {
        let file = self.file.clone();
        let hash = async move {
            match ask_once(&Request::Fingerprint, &[file.into()]).await?.0 {
                Reply::Fingerprint(hash) => Ok(hash),
                _ => Err(unexpected()),
            }
        };
        self.fingerprint.get_or_init(|| hash.boxed_local().shared()).clone()
    }
}

impl PartialEq for DataFile {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}
