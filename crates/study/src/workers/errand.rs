//! The page's side of an errand: one piece of work that a module does on a worker of its own.

use futures::StreamExt;
use futures::channel::mpsc;
use plumbline_schema::errand::{self, News};
use plumbline_schema::error::{Error, Result};
use serde::Serialize;
use wasm_bindgen::prelude::*;
use web_sys::{Event, MessageEvent};

use super::code::Module;
use super::worker::unexpected;

/// Dropping it ends the worker, which is how an errand is cancelled.
struct Running(web_sys::Worker);

impl Drop for Running {
    fn drop(&mut self) {
        self.0.set_onmessage(None);
        self.0.set_onerror(None);
        self.0.set_onmessageerror(None);
        self.0.terminate();
    }
}

/// Gives the buffer that the module has made, or None if its worker crashed.
pub(super) async fn run(
    module: Module,
    order: &impl Serialize,
    attachments: &[JsValue],
    progress: &dyn Fn(f64),
) -> Result<Option<JsValue>> {
    let (messages, mut inbox) = mpsc::unbounded();
    let crashes = messages.clone();
    let on_message = Closure::<dyn Fn(_)>::new(move |event: MessageEvent| drop(messages.unbounded_send(event.data())));
    let on_crash = Closure::<dyn Fn(_)>::new(move |event: Event| {
        event.prevent_default();
        crashes.close_channel();
    });
    let worker = Running(module.spawn().await?);
    worker.0.set_onmessage(Some(on_message.as_ref().unchecked_ref()));
    worker.0.set_onerror(Some(on_crash.as_ref().unchecked_ref()));
    worker.0.set_onmessageerror(Some(on_crash.as_ref().unchecked_ref()));
    if worker.0.post_message(&errand::pack(order, attachments)?).is_err() {
        return Ok(None);
    }

    while let Some(message) = inbox.next().await {
        match errand::unpack(message)? {
            (News::Progress(share), _) => progress(share),
            (News::Done, mut made) => return made.pop().ok_or_else(unexpected).map(Some),
            (News::Failed { code, message }, _) => {
                let mut error = Error::internal(message);
                error.code = code;
                return Err(error);
            }
        }
    }
    Ok(None)
}
