//! The worker's side of an errand. Each binary of this crate is a module that the page fetches when it first needs it.

use js_sys::{Array, ArrayBuffer, Date, Uint8Array};
use plumbline_schema::errand::{self, News};
use plumbline_schema::error::{Error, Result};
use serde::de::DeserializeOwned;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::{JsFuture, spawn_local};
use web_sys::{Blob, DedicatedWorkerGlobalScope, MessageEvent};

/// The least time between two reports of progress, each of which has the page drawn again.
const PAUSE_MILLISECONDS: f64 = 200.0;

pub fn scope() -> DedicatedWorkerGlobalScope {
    js_sys::global().unchecked_into()
}

/// Waits for the one order, does `work` with it and its attachments, and hands the bytes that it makes to the page.
pub fn serve<Order: DeserializeOwned + 'static>(
    work: impl AsyncFnOnce(Order, Vec<JsValue>, &mut dyn FnMut(f64)) -> Result<Vec<u8>> + 'static,
) {
    let on_order = Closure::once_into_js(move |event: MessageEvent| {
        spawn_local(async move {
            let outcome = async {
                let (order, attachments) = errand::unpack(event.data())?;
                let made = work(order, attachments, &mut reporter()).await?;
                send(&News::Done, &[Uint8Array::from(&made[..]).buffer().into()])
            };
            if let Err(Error { code, message, .. }) = outcome.await {
                // If not even this can be sent, throwing lets the page see a crash and not wait for ever.
                send(&News::Failed { code, message }, &[]).unwrap_throw();
            }
        });
    });
    scope().set_onmessage(Some(on_order.unchecked_ref()));
}

/// None if the browser cannot read the file, or there is no room for it.
pub async fn bytes_of(file: &Blob) -> Option<Vec<u8>> {
    /// Read so, the file is not held twice.
    const BLOCK_BYTES: usize = 16 << 20;
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(file.size() as usize).ok()?;
    bytes.resize(file.size() as usize, 0);
    for (block, start) in bytes.chunks_mut(BLOCK_BYTES).zip((0..).step_by(BLOCK_BYTES)) {
        let part = file.slice_with_f64_and_f64(start as f64, (start + block.len()) as f64).ok()?;
        let part = Uint8Array::new(&JsFuture::from(part.array_buffer()).await.ok()?);
        part.copy_to(block.get_mut(..part.length() as usize)?);
    }
    Some(bytes)
}

pub fn incomplete_order() -> Error {
    Error::internal("A worker was not given all that it needs. Reload the page.")
}

fn reporter() -> impl FnMut(f64) {
    let mut due = Date::now() + PAUSE_MILLISECONDS;
    move |share| {
        if Date::now() >= due && send(&News::Progress(share), &[]).is_ok() {
            due = Date::now() + PAUSE_MILLISECONDS;
        }
    }
}

fn send(news: &News, attachments: &[JsValue]) -> Result<()> {
    let buffers: Array = attachments.iter().filter(|attached| attached.has_type::<ArrayBuffer>()).collect();
    let sent = scope().post_message_with_transfer(&errand::pack(news, attachments)?, &buffers);
    sent.map_err(|_| Error::limit_exceeded("The browser has no room for this. Close other tabs, and try again."))
}
