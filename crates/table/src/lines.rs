//! Gathers UTF-8, which arrives in pieces of any size, into whole lines.

use std::borrow::Cow;

use crate::{ReadError, too_large};

/// The delimiter is detected from this much text.
const OPENING_BYTES: usize = 1 << 20;
const MAX_LINE_BYTES: usize = 64 << 20;

#[derive(Default)]
pub(crate) struct LineBuffer {
    pending: Vec<u8>,
    /// How much of `pending` is known to end with a line, and how much was handed out last time.
    settled: usize,
    handed_out: usize,
    has_begun: bool,
}

impl LineBuffer {
    /// The lines that these bytes complete. They are a copy if, and only if, an invalid byte had to be replaced. The
    /// first lines are held back until they make a whole [`opening`].
    pub(crate) fn whole_lines(&mut self, bytes: &[u8], is_last: bool) -> Result<Cow<'_, str>, ReadError> {
        self.pending.drain(..self.handed_out);
        self.settled -= std::mem::take(&mut self.handed_out);
        if self.pending.len() > MAX_LINE_BYTES {
            return Err(too_large("has a line of over 64 MB"));
        }
        let unseen = self.pending.len().saturating_sub(1);
        self.pending.extend_from_slice(bytes);

        self.settled = end_of_whole_lines(&self.pending[unseen..]).map_or(self.settled, |end| unseen + end);
        if is_last {
            self.settled = self.pending.len();
        } else if !self.has_begun && self.settled <= OPENING_BYTES {
            return Ok("".into());
        }
        (self.handed_out, self.has_begun) = (self.settled, true);
        let lines = &self.pending[..self.settled];
        Ok(simdutf8::basic::from_utf8(lines).map_or_else(|_| String::from_utf8_lossy(lines), Cow::Borrowed))
    }
}

fn end_of_whole_lines(bytes: &[u8]) -> Option<usize> {
    // A final carriage return may be the first half of a line end.
    memchr::memrchr2(b'\n', b'\r', bytes.strip_suffix(b"\r").unwrap_or(bytes)).map(|position| position + 1)
}

/// The whole lines in the first megabyte of a text, and at least one line.
pub(crate) fn opening(text: &str) -> &str {
    let end = |start| end_of_whole_lines(start).unwrap_or_else(|| first_line(text).0.len());
    text.as_bytes().get(..OPENING_BYTES).and_then(|start| text.get(..end(start))).unwrap_or(text)
}

/// The first line without its end, which may be LF, CR LF or CR, and the text after that.
pub(crate) fn first_line(text: &str) -> (&str, &str) {
    let (line, rest) = text.split_at(memchr::memchr2(b'\n', b'\r', text.as_bytes()).unwrap_or(text.len()));
    (line, rest.strip_prefix("\r\n").or_else(|| rest.get(1..)).unwrap_or_default())
}

pub(crate) fn lines(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let (line, rest) = (!text.is_empty()).then(|| first_line(text))?;
        text = rest;
        Some(line)
    })
}
