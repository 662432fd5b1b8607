//! The catalogue of methods, which the site's build has written as a file.

use std::cell::RefCell;
use std::rc::Rc;

use futures::FutureExt;
use futures::future::{LocalBoxFuture, Shared};
use indexmap::IndexMap;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::method::{CatalogueFile, HelpSection};
use serde::de::DeserializeOwned;

use super::code::{self, Module};
use crate::browser;

type Loading = Shared<LocalBoxFuture<'static, Result<Rc<CatalogueFile>>>>;

thread_local! {
    static LOADING: RefCell<Option<Loading>> = const { RefCell::new(None) };
}

/// It is fetched once, or again after a failure.
pub async fn catalogue() -> Result<Rc<CatalogueFile>> {
    let loading = LOADING.with_borrow_mut(|loading| {
        loading.take_if(|loading| matches!(loading.peek(), Some(Err(_))));
        loading.get_or_insert_with(|| load().boxed_local().shared()).clone()
    });
    loading.await
}

/// The module that has the method's code.
pub(super) async fn module_of(method: &str) -> Result<Module> {
    let is_further = catalogue().await?.further.iter().any(|id| id == method);
    Ok(if is_further { Module::FurtherMethods } else { Module::Worker })
}

/// Every method's help, by its id. The catalogue's file leaves it out, so it is fetched when it is wanted.
pub async fn help() -> Result<IndexMap<String, Vec<HelpSection>>> {
    read("help").await
}

async fn load() -> Result<Rc<CatalogueFile>> {
    read("catalogue").await.map(Rc::new)
}

async fn read<T: DeserializeOwned>(part: &str) -> Result<T> {
    let file = browser::fetch(&format!("{}.json", code::file_stem(part))).await?;
    let text = browser::text_of(&file).await.unwrap_or_default();
    let damaged = |_| Error::internal(format!("The {part} of the methods could not be read. Reload the page."));
    serde_json::from_str(&text).map_err(damaged)
}
