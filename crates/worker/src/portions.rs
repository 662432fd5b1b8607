//! Parts of a large file that other workers split, from its end backwards. The file's own worker never waits for one.

use std::cell::RefCell;
use std::ops::Range;

use js_sys::{Promise, Uint8Array};
use plumbline_schema::message::{self, Reply};
use plumbline_table::{Portion, RowShape};
use wasm_bindgen::JsValue;
use wasm_bindgen_futures::JsFuture;
use web_sys::{Blob, MessageChannel};

use crate::heap;
use crate::pieces::Pieces;
use crate::post::{hand_over, report, send};

pub(crate) async fn split(part: Blob, (delimiter, width, header_extent): message::RowShape, spare: Option<JsValue>) {
    heap::make_room(4.0 * part.size());
    let packed = async {
        let (mut portion, mut pieces) =
            (Portion::new(RowShape { delimiter, width, header_extent }), Pieces::of(&part)?);
        let mut bytes_read = 0.0;
        while bytes_read < part.size() {
            let bytes = pieces.next().await?;
            portion.feed(bytes)?;
            bytes_read += bytes.len() as f64;
        }
        portion.finish()
    };
    let Some(packed) = packed.await else { return report(send(&Reply::Portion(0), None)) };
    let length = packed.len() as u32;
    let spare = spare.as_ref().map(Uint8Array::new).filter(|spare| spare.length() >= length);
    // The next portion may be a little longer.
    let buffer = spare.unwrap_or_else(|| Uint8Array::new_with_length(length + length / 8));
    buffer.subarray(0, length).copy_from(&packed);
    report(hand_over(&Reply::Portion(packed.len()), &[buffer.buffer().into()]));
}

#[derive(Default)]
pub(crate) struct Delivered {
    /// Each with its bytes of the file.
    portions: RefCell<Vec<(Range<u64>, Vec<u8>)>>,
    /// The buffers that they came in.
    spares: RefCell<Vec<JsValue>>,
}

impl Delivered {
    /// Fresh memory is slow. Copying now pays for it while the helpers still work, and the cells then take its place.
    pub(crate) fn add(&self, bytes: Range<u64>, buffer: &JsValue, length: usize) {
        self.portions.borrow_mut().push((bytes, Uint8Array::new(buffer).subarray(0, length as u32).to_vec()));
        self.spares.borrow_mut().push(buffer.clone());
    }

    pub(crate) fn clear(&self) {
        self.portions.take();
        self.spares.take();
    }

    /// How many of the file's bytes from here on they cover.
    pub(crate) fn bytes_ahead(&self, position: u64) -> u64 {
        let portions = self.portions.borrow();
        portions.iter().filter(|(bytes, _)| bytes.start >= position).map(|(bytes, _)| bytes.end - bytes.start).sum()
    }

    pub(crate) fn next_start(&self, position: u64) -> Option<u64> {
        self.portions.borrow().iter().map(|(bytes, _)| bytes.start).filter(|&start| start >= position).min()
    }

    /// The portion that starts here, and its length in the file.
    pub(crate) fn take(&self, position: u64) -> Option<(Vec<u8>, usize)> {
        let (bytes, packed) = self.portions.borrow_mut().extract_if(.., |(bytes, _)| bytes.start == position).next()?;
        Some((packed, (bytes.end - bytes.start) as usize))
    }

    /// Tells the page where the reading stands, and lets messages in, which a stream that always has a piece ready would not.
    pub(crate) async fn ask_for_help(&self, position: u64, shape: RowShape, channel: &MessageChannel) -> Option<()> {
        let reached = Reply::Reached(position, (shape.delimiter, shape.width, shape.header_extent));
        hand_over(&reached, &self.spares.take()).ok()?;
        let echo = Promise::new(&mut |heard, _| channel.port1().set_onmessage(Some(&heard)));
        channel.port2().post_message(&JsValue::NULL).ok()?;
        JsFuture::from(echo).await.ok().map(drop)
    }
}
