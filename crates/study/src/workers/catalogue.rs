//! The catalogue of methods and their help, which the site's build has written as files.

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

type HelpById = IndexMap<String, Vec<HelpSection>>;
type Loading<T> = Shared<LocalBoxFuture<'static, Result<Rc<T>>>>;

thread_local! {
    static CATALOGUE: RefCell<Option<Loading<CatalogueFile>>> = const { RefCell::new(None) };
    static HELP: RefCell<Option<Loading<HelpById>>> = const { RefCell::new(None) };
}

pub async fn catalogue() -> Result<Rc<CatalogueFile>> {
    CATALOGUE.with_borrow_mut(|loading| load_once(loading, "catalogue")).await
}

/// The module that has the method's code.
pub(super) async fn module_of(method: &str) -> Result<Module> {
    let is_further = catalogue().await?.further.iter().any(|id| id == method);
    Ok(if is_further { Module::FurtherMethods } else { Module::Worker })
}

/// The catalogue's file leaves the help out, so it is fetched when it is first wanted.
pub async fn help(method: &str) -> Result<Vec<HelpSection>> {
    let by_id = HELP.with_borrow_mut(|loading| load_once(loading, "help")).await?;
    Ok(by_id.get(method).cloned().unwrap_or_default())
}

/// After a failure it tries again.
fn load_once<T: DeserializeOwned + 'static>(loading: &mut Option<Loading<T>>, part: &'static str) -> Loading<T> {
    loading.take_if(|loading| matches!(loading.peek(), Some(Err(_))));
    loading.get_or_insert_with(|| load(part).boxed_local().shared()).clone()
}

async fn load<T: DeserializeOwned>(part: &str) -> Result<Rc<T>> {
    let file = browser::fetch(&format!("{}.json", code::file_stem(part))).await?;
    let text = browser::text_of(&file).await.unwrap_or_default();
    let damaged = |_| Error::internal(format!("The {part} of the methods could not be read. Reload the page."));
    serde_json::from_str(&text).map(Rc::new).map_err(damaged)
}
