//! Finds a text file's encoding and turns its bytes into lines.

use std::io::{Read, Seek};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{DecoderResult, Encoding, UTF_16BE, UTF_16LE};

use crate::{ReadError, too_large};

const BLOCK_BYTES: u64 = 1 << 20;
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

fn next_block(source: &mut impl Read, block: &mut Vec<u8>) -> std::io::Result<bool> {
    block.clear();
    block.reserve(BLOCK_BYTES as usize);
    Ok(source.take(BLOCK_BYTES).read_to_end(block)? > 0)
}

/// Decodes a file in blocks that end at line ends.
pub(crate) struct Blocks<'a, R> {
    source: &'a mut R,
    decoder: encoding_rs::Decoder,
    bytes: Vec<u8>,
    text: String,
    handed_out: usize,
    finished: bool,
    pub(crate) bytes_read: u64,
}

pub(crate) enum Block<'a> {
    Text(&'a str),
    /// The bytes are not in this encoding.
    Malformed,
    End,
}

impl<'a, R: Read + Seek> Blocks<'a, R> {
    pub(crate) fn new(source: &'a mut R, encoding: &'static Encoding) -> Result<Self, ReadError> {
        source.rewind()?;
        let decoder = encoding.new_decoder();
        Ok(Self {
            source,
            decoder,
            bytes: Vec::new(),
            text: String::new(),
            handed_out: 0,
            finished: false,
            bytes_read: 0,
        })
    }

    pub(crate) fn next(&mut self) -> Result<Block<'_>, ReadError> {
        self.text.drain(..self.handed_out);
        self.handed_out = 0;
        while self.handed_out == 0 {
            if self.finished {
                return Ok(Block::End);
            }
            if self.text.len() > MAX_LINE_BYTES {
                return Err(too_large("has a line of over 64 MB"));
            }
            self.finished = !next_block(self.source, &mut self.bytes)?;
            self.bytes_read += self.bytes.len() as u64;
            self.text.reserve(3 * self.bytes.len() + 16);
            let (result, _) =
                self.decoder.decode_to_string_without_replacement(&self.bytes, &mut self.text, self.finished);
            if result != DecoderResult::InputEmpty {
                return Ok(Block::Malformed);
            }
            self.handed_out = if self.finished { self.text.len() } else { end_of_whole_lines(&self.text) };
        }
        Ok(Block::Text(&self.text[..self.handed_out]))
    }
}

fn end_of_whole_lines(text: &str) -> usize {
    // A final carriage return may be the first half of a line end.
    let settled = text.strip_suffix('\r').unwrap_or(text);
    memchr::memrchr2(b'\n', b'\r', settled.as_bytes()).map_or(0, |position| position + 1)
}

/// The lines of `text` without their ends, which may be LF, CR LF or CR.
pub(crate) fn lines(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        if text.is_empty() {
            return None;
        }
        let (line, rest) = text.split_at(memchr::memchr2(b'\n', b'\r', text.as_bytes()).unwrap_or(text.len()));
        text = rest.strip_prefix("\r\n").or_else(|| rest.get(1..)).unwrap_or_default();
        Some(line)
    })
}
