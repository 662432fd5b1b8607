//! The worker's code: fetched and compiled once, so that starting a worker needs no network.

use std::cell::RefCell;

use futures::FutureExt;
use futures::future::{LocalBoxFuture, Shared};
use js_sys::WebAssembly;
use leptos::prelude::document;
use plumbline_schema::error::{Error, Result};
use wasm_bindgen::JsValue;
use web_sys::Url;

use crate::browser;

/// The first message is the compiled module. Starting it installs the worker's own handler for the rest. A crash after
/// an `await` only rejects a promise, of which the page would not hear.
const BOOTSTRAP: &str = "
self.onmessage = (event) => { wasm_bindgen.initSync({ module: event.data }); };
self.onunhandledrejection = (event) => { event.preventDefault(); throw event.reason; };
";

#[derive(Clone)]
pub(super) struct Code {
    /// A blob's address. A worker from a blob inherits the page's Content-Security-Policy; one from a file does not.
    pub(super) script: String,
    pub(super) module: JsValue,
}

type Loading = Shared<LocalBoxFuture<'static, Result<Code>>>;

thread_local! {
    static LOADING: RefCell<Option<Loading>> = const { RefCell::new(None) };
}

pub(super) async fn code() -> Result<Code> {
    let loading = LOADING.with_borrow_mut(|loading| {
        // A failed download is tried again next time.
        loading.take_if(|loading| matches!(loading.peek(), Some(Err(_))));
        loading.get_or_insert_with(|| load().boxed_local().shared()).clone()
    });
    loading.await
}

/// The stem of the worker's files, which holds their checksum.
pub(crate) fn code_name() -> String {
    let meta = document().query_selector("meta[name=plumbline-worker]").ok().flatten();
    meta.and_then(|meta| meta.get_attribute("content")).unwrap_or_default()
}

async fn load() -> Result<Code> {
    let stem = code_name();
    let (script, module) = (format!("{stem}.js"), format!("{stem}.wasm"));
    let (script, module) = futures::try_join!(browser::fetch(&script), browser::fetch(&module))?;
    let compiled = async {
        let bytes: JsValue = browser::settled(module.array_buffer()).await?;
        let script = browser::blob(&[script.into(), BOOTSTRAP.into()], "text/javascript").ok_or(JsValue::NULL)?;
        Ok::<_, JsValue>(Code {
            module: browser::settled(WebAssembly::compile(&bytes)).await?,
            script: Url::create_object_url_with_blob(&script)?,
        })
    };
    compiled.await.map_err(|_| {
        Error::internal(
            "This browser cannot run Plumbline's statistics. It needs WebAssembly with SIMD: use a newer browser.",
        )
    })
}
