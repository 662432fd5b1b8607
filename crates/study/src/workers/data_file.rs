//! A file's bytes, however they are read.
//!
//! What a browser gives for a dropped file is a handle to the disk, which stops working as soon as the file there is
//! changed, touched or deleted. So the study takes a copy, and uses the handle only until that is made.

use std::cell::OnceCell;
use std::rc::Rc;

use futures::FutureExt;
use futures::future::{LocalBoxFuture, Shared};
use plumbline_schema::error::{Error, Result};
use plumbline_schema::message::{Reply, Request};
use web_sys::File;

use super::worker::{ask_once, unexpected};
use crate::browser;

/// Marks a file that came with the site, in a way that survives being stored.
pub const SHIPPED_TYPE: &str = "text/csv; source=plumbline";

/// Work that is done once, when it is first awaited.
type Once<T> = Shared<LocalBoxFuture<'static, Result<T>>>;

pub struct DataFile {
    pub file: File,
    /// Tells this file from any other that has had its name, also in storage. A copy has the key of its original.
    pub key: String,
    /// None if `file` is the study's own already.
    copy: Option<Once<Rc<Self>>>,
    fingerprint: OnceCell<Once<String>>,
}

impl DataFile {
    /// For a file that the page itself has made or fetched.
    pub fn new(file: File) -> Rc<Self> {
        Self::with_key(file, browser::unique_key())
    }

    pub(crate) fn with_key(file: File, key: String) -> Rc<Self> {
        Rc::new(Self { file, key, copy: None, fingerprint: OnceCell::new() })
    }

    /// For a file that a person has chosen.
    pub fn from_disk(file: File) -> Rc<Self> {
        let key = browser::unique_key();
        let (original, key_of_copy) = (file.clone(), key.clone());
        let copy = async move {
            let copy = browser::copy_of(&original).await.ok_or_else(|| {
                Error::unreadable_file(format!(
                    "{} could not be copied into the study: it has changed on disk, or the browser has no room for it. Add it again.",
                    original.name()
                ))
            })?;
            Ok(Self::with_key(copy, key_of_copy))
        };
        Rc::new(Self { file, key, copy: Some(copy.boxed_local().shared()), fingerprint: OnceCell::new() })
    }

    /// The same bytes, out of reach of anything that happens on disk.
    pub(crate) async fn owned(self: Rc<Self>) -> Result<Rc<Self>> {
        match self.copy.clone() {
            Some(copy) => copy.await,
            None => Ok(self),
        }
    }

    /// The copy if it has been made, and this file until then.
    pub(crate) fn safest(self: &Rc<Self>) -> Rc<Self> {
        let copy = self.copy.as_ref().and_then(|copy| copy.peek()?.as_ref().ok());
        Rc::clone(copy.unwrap_or(self))
    }

    pub(crate) fn is_shipped(&self) -> bool {
        self.file.type_() == SHIPPED_TYPE
    }

    /// Its SHA-256, worked out once.
    pub fn fingerprint(self: &Rc<Self>) -> impl Future<Output = Result<String>> + use<> {
        let file = self.safest().file.clone();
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
