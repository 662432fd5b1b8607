//! The code that workers run. Each module is fetched and compiled once, when it is first needed.

use std::cell::RefCell;

use futures::FutureExt;
use futures::future::{LocalBoxFuture, Shared};
use js_sys::WebAssembly;
use leptos::prelude::document;
use plumbline_schema::error::{Error, Result};
use wasm_bindgen::JsValue;
use web_sys::{Url, Worker};

use crate::browser;

/// The first message is the compiled module. Starting it installs the worker's own handler for the rest. A crash after
/// an `await` only rejects a promise, of which the page would not hear.
const BOOTSTRAP: &str = "
self.onmessage = (event) => { wasm_bindgen.initSync({ module: event.data }); };
self.onunhandledrejection = (event) => { event.preventDefault(); throw event.reason; };
";

/// A binary named `plumbline-<name>`, which one line of `index.html` builds.
#[derive(Clone, Copy, PartialEq)]
pub enum Module {
    /// Holds tables, and runs the tests of PD and LGD models.
    Worker,
    /// Runs all other methods.
    FurtherMethods,
    /// Reads workbooks, archives, Parquet, SAS and Stata.
    Formats,
    /// Composes reports and writes them.
    Reports,
}

#[derive(Clone)]
struct Code {
    /// A blob's address. A worker from a blob inherits the page's Content-Security-Policy; one from a file does not.
    script: String,
    module: JsValue,
}

type Loading = Shared<LocalBoxFuture<'static, Result<Code>>>;

thread_local! {
    static LOADING: RefCell<Vec<(Module, Loading)>> = const { RefCell::new(Vec::new()) };
}

impl Module {
    fn name(self) -> &'static str {
        match self {
            Self::Worker => "worker",
            Self::FurtherMethods => "further",
            Self::Formats => "formats",
            Self::Reports => "reports",
        }
    }

    /// The stem of its files' names, which holds their checksum.
    pub fn file_stem(self) -> String {
        file_stem(self.name())
    }

    /// Starts a thread that runs this module.
    pub(super) async fn spawn(self) -> Result<Worker> {
        let code = self.code().await?;
        let refused = |_| {
            Error::internal(
                "The browser would not start a worker. Close other tabs, or ask whether workers are blocked here.",
            )
        };
        let thread = Worker::new(&code.script).map_err(refused)?;
        thread.post_message(&code.module).map_err(refused)?;
        Ok(thread)
    }

    fn code(self) -> Loading {
        LOADING.with_borrow_mut(|modules| {
            // A failed download is tried again next time.
            modules.retain(|(_, loading)| !matches!(loading.peek(), Some(Err(_))));
            if let Some((_, loading)) = modules.iter().find(|(module, _)| *module == self) {
                return loading.clone();
            }
            let loading = load(self.file_stem()).boxed_local().shared();
            modules.push((self, loading.clone()));
            loading
        })
    }
}

/// The site's build names each of these files in a tag of the page.
pub(super) fn file_stem(name: &str) -> String {
    let meta = document().query_selector(&format!("meta[name=plumbline-{name}]")).ok().flatten();
    meta.and_then(|meta| meta.get_attribute("content")).unwrap_or_default()
}

async fn load(stem: String) -> Result<Code> {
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
