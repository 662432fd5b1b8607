//! Hears the page's requests, and replies to them.

use js_sys::{Array, ArrayBuffer, Uint8Array};
use plumbline_schema::error::{Error, Result};
use plumbline_schema::message::{self, Reply, Request};
use plumbline_schema::results::Evidence;
use wasm_bindgen::prelude::*;
use web_sys::{DedicatedWorkerGlobalScope, MessageEvent};

/// Has `serve` answer every request from now on.
pub fn listen(mut serve: impl FnMut(Request, &[JsValue]) -> Result<()> + 'static) {
    let on_message = Closure::<dyn FnMut(MessageEvent)>::new(move |event: MessageEvent| {
        report(message::unpack(event.data()).and_then(|(request, attachments)| serve(request, &attachments)));
    });
    scope().set_onmessage(Some(on_message.into_js_value().unchecked_ref()));
}

pub fn scope() -> DedicatedWorkerGlobalScope {
    js_sys::global().unchecked_into()
}

pub fn report(outcome: Result<()>) {
    if let Err(error) = outcome {
        // If not even an error can be sent, throwing lets the page see a crash and not wait for ever.
        send(&Reply::Failed(error), None).unwrap_throw();
    }
}

pub fn send(reply: &Reply, bytes: Option<Vec<u8>>) -> Result<()> {
    hand_over(reply, bytes.as_deref().map(buffer_of).as_slice())
}

/// Long tables go ahead in pieces, so that the page stays responsive and can still cancel.
pub(crate) fn send_result(mut evidence: Box<Evidence>) -> Result<()> {
    const ROWS_AT_ONCE: usize = 2500;
    for (table, rows) in evidence.tables.iter_mut().filter(|(_, rows)| rows.len() > ROWS_AT_ONCE) {
        let (count, mut unsent) = (rows.len() as f64, std::mem::take(rows).into_iter());
        while unsent.len() > 0 {
            let rows = unsent.by_ref().take(ROWS_AT_ONCE).collect();
            send(&Reply::Rows { table: table.clone(), rows, share: 1.0 - unsent.len() as f64 / count }, None)?;
        }
    }
    send(&Reply::Finished(evidence), None)
}

pub fn buffer_of(bytes: &[u8]) -> JsValue {
    Uint8Array::from(bytes).buffer().into()
}

pub fn hand_over(reply: &Reply, attachments: &[JsValue]) -> Result<()> {
    let buffers: Array = attachments.iter().filter(|attached| attached.has_type::<ArrayBuffer>()).collect();
    let sent = scope().post_message_with_transfer(&message::pack(reply, attachments)?, &buffers);
    sent.map_err(|_| Error::limit_exceeded("The result is too large to pass to the page. Use fewer rows or groups."))
}

pub fn forgotten() -> Error {
    Error::internal("A worker was asked about work that it does not hold. Run the analysis again.")
}
