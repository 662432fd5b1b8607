//! The catalogue of methods, which the site's build has written as a file.

use std::cell::RefCell;
use std::rc::Rc;

use futures::FutureExt;
use futures::future::{LocalBoxFuture, Shared};
use plumbline_schema::error::{Error, Result};
use plumbline_schema::method::CatalogueFile;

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

async fn load() -> Result<Rc<CatalogueFile>> {
    let file = browser::fetch(&format!("{}.json", code::file_stem("catalogue"))).await?;
    let text = browser::text_of(&file).await.unwrap_or_default();
    let damaged = |_| Error::internal("The catalogue of methods could not be read. Reload the page.");
    serde_json::from_str(&text).map(Rc::new).map_err(damaged)
}
