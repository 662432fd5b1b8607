//! Finds a text file's encoding and turns its bytes into lines.

use std::io::{Read, Seek};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::{ReadError, too_large};

const BLOCK_BYTES: u64 = 1 << 20;
/// The delimiter is detected from this much text.
const OPENING_BYTES: usize = 1 << 20;
const MAX_LINE_BYTES: usize = 64 << 20;

/// The encoding that a byte-order mark, or the zero bytes of UTF-16 without one, give away.
pub(crate) fn marked(start: &[u8]) -> Option<&'static Encoding> {
    let mostly_zero =
        |offset: usize| 4 * start.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count() > start.len();
    match (Encoding::for_bom(start), mostly_zero(0), mostly_zero(1)) {
        (Some((encoding, _)), ..) => Some(encoding),
        (None, false, true) => Some(UTF_16LE),
        (None, true, false) => Some(UTF_16BE),
        _ => None,
    }
}

pub(crate) fn named(label: &str) -> Result<&'static Encoding, ReadError> {
    let usual = label.to_ascii_lowercase().replace("latin-", "latin").replace("-sig", "");
    Encoding::for_label_no_replacement(usual.as_bytes()).ok_or_else(|| {
        ReadError::Setting(format!(
            "cannot be read as \"{label}\", which is no known encoding. Try utf-8 or windows-1252."
        ))
    })
}

/// The likeliest code page of a file that is not UTF-8.
pub(crate) fn guess(source: &mut (impl Read + Seek)) -> Result<&'static Encoding, ReadError> {
    const ENOUGH_EVIDENCE: usize = 256 << 10;
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let (mut block, mut evidence) = (Vec::new(), 0);
    source.rewind()?;
    while evidence < ENOUGH_EVIDENCE && next_block(source, &mut block)? {
        for line in block.split_inclusive(|&byte| byte == b'\n').filter(|line| !line.is_ascii()) {
            detector.feed(line, false);
            evidence += line.len();
        }
    }
    Ok(detector.guess(None, Utf8Detection::Deny))
}

pub(crate) fn next_block(source: &mut impl Read, block: &mut Vec<u8>) -> std::io::Result<bool> {
    block.clear();
    block.reserve(BLOCK_BYTES as usize);
    Ok(source.take(BLOCK_BYTES).read_to_end(block)? > 0)
}

/// Turns bytes, in pieces of any size, into text that ends at line ends.
pub(crate) struct Decoder {
    /// None for UTF-8, which needs only to be checked.
    converter: Option<encoding_rs::Decoder>,
    /// In UTF-8, not yet checked.
    pending: Vec<u8>,
    /// How much of `pending` is known to end with a line, and how much was handed out last time.
    settled: usize,
    handed_out: usize,
    has_begun: bool,
}

impl Decoder {
    pub(crate) fn new(encoding: &'static Encoding) -> Self {
        let converter = (encoding != UTF_8).then(|| encoding.new_decoder());
        Self { converter, pending: Vec::new(), settled: 0, handed_out: 0, has_begun: false }
    }

    /// For UTF-8 from the start of a line in the middle of a file.
    pub(crate) fn continuing() -> Self {
        Self { has_begun: true, ..Self::new(UTF_8) }
    }

    /// What has not been handed out.
    pub(crate) fn unfinished_line(&self) -> &[u8] {
        &self.pending[self.handed_out..]
    }

    /// The lines that these bytes complete, or nothing if they are not in the encoding. The first lines are held back
    /// until they make a whole [`opening`].
    pub(crate) fn whole_lines(&mut self, bytes: &[u8], is_last: bool) -> Result<Option<&str>, ReadError> {
        self.pending.drain(..self.handed_out);
        self.settled -= std::mem::take(&mut self.handed_out);
        let before = self.pending.len();
        if before > MAX_LINE_BYTES {
            return Err(too_large("has a line of over 64 MB"));
        }
        if let Some(converter) = &mut self.converter {
            self.pending.resize(before + 3 * bytes.len() + 16, 0);
            let (result, _, written) =
                converter.decode_to_utf8_without_replacement(bytes, &mut self.pending[before..], is_last);
            self.pending.truncate(before + written);
            if result != DecoderResult::InputEmpty {
                return Ok(None);
            }
        } else {
            self.pending.extend_from_slice(bytes);
        }

        let unseen = before.saturating_sub(1);
        self.settled = end_of_whole_lines(&self.pending[unseen..]).map_or(self.settled, |end| unseen + end);
        if is_last {
            self.settled = self.pending.len();
        } else if !self.has_begun && self.settled <= OPENING_BYTES {
            return Ok(Some(""));
        }
        self.handed_out = self.settled;
        let Ok(text) = simdutf8::basic::from_utf8(&self.pending[..self.settled]) else { return Ok(None) };
        let is_first = !std::mem::replace(&mut self.has_begun, true);
        Ok(Some(text.strip_prefix('\u{feff}').filter(|_| is_first && self.converter.is_none()).unwrap_or(text)))
    }
}

fn end_of_whole_lines(bytes: &[u8]) -> Option<usize> {
    // A final carriage return may be the first half of a line end.
    memchr::memrchr2(b'\n', b'\r', bytes.strip_suffix(b"\r").unwrap_or(bytes)).map(|position| position + 1)
}

/// The whole lines in the first megabyte of a text, and at least one line.
pub(crate) fn opening(text: &str) -> &str {
    let end = |start| end_of_whole_lines(start).unwrap_or_else(|| first_line(text).0.len());
    // A byte-order mark may have been taken off.
    text.as_bytes().get(..OPENING_BYTES - 3).and_then(|start| text.get(..end(start))).unwrap_or(text)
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
