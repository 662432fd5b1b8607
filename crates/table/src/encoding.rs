//! Chooses a text file's encoding, once and before it is read.

use std::io::{Read, Seek, SeekFrom};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::{Notice, ReadError, Settings};

/// A longer file is judged by excerpts, which are spread from its start to its end.
const WHOLLY_EXAMINED_BYTES: u64 = 4 << 20;
const EXCERPTS: u64 = 5;
const EXCERPT_BYTES: u64 = 128 << 10;

#[derive(Clone, Copy)]
pub(crate) struct TextEncoding {
    pub(crate) encoding: &'static Encoding,
    /// Where the text starts in the file, which is after any byte-order mark.
    pub(crate) text_start: u64,
    pub(crate) basis: Basis,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Basis {
    /// A mark, the settings or valid UTF-8.
    Known,
    Guessed,
    /// Nothing but ASCII was seen, which every encoding shares.
    NoEvidence,
}

impl TextEncoding {
    /// What a byte-order mark, the settings or the zero bytes of UTF-16 say.
    pub(crate) fn declared(start: &[u8], settings: &Settings) -> Result<Option<Self>, ReadError> {
        let set = settings.encoding.as_deref().map(encoding_named).transpose()?;
        let unmarked = || Some((set.or_else(|| utf_16_by_its_zeros(start))?, 0));
        let known = |(encoding, mark)| Self { encoding, text_start: mark as u64, basis: Basis::Known };
        Ok(Encoding::for_bom(start).or_else(unmarked).map(known))
    }

    /// UTF-8 if nearly every letter outside ASCII is valid in it, and else the likeliest code page.
    pub(crate) fn detected(source: &mut (impl Read + Seek), size: u64) -> Result<Self, ReadError> {
        let evidence = lines_beyond_ascii(source, size)?;
        let (mut valid, mut invalid) = (0, 0);
        for chunk in evidence.utf8_chunks() {
            valid += chunk.valid().chars().filter(|letter| !letter.is_ascii()).count();
            invalid += usize::from(!chunk.invalid().is_empty());
        }
        // Text in an East Asian code page is valid UTF-8 here and there by chance.
        let (encoding, basis) = if evidence.is_empty() {
            (UTF_8, Basis::NoEvidence)
        } else if valid + 1 >= 2 * invalid {
            (UTF_8, Basis::Known)
        } else {
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            detector.feed(&evidence[..evidence.len().min(2 * EXCERPT_BYTES as usize)], false);
            (detector.guess(None, Utf8Detection::Deny), Basis::Guessed)
        };
        Ok(Self { encoding, text_start: 0, basis })
    }

    /// `source` stands at [`Self::text_start`]. UTF-8 passes through as it is.
    pub(crate) fn in_utf_8(self, source: impl Read) -> impl Read {
        let other = (self.encoding != UTF_8).then_some(self.encoding);
        DecodeReaderBytesBuilder::new().encoding(other).bom_sniffing(false).build(source)
    }

    pub(crate) fn notice(self) -> Option<Notice> {
        let name = self.encoding.name();
        let message = format!("The file is not UTF-8 and was read as {name}. If letters look wrong, set its encoding.");
        (self.basis == Basis::Guessed).then_some(Notice { code: "encoding_assumed", message })
    }
}

pub fn encoding_named(label: &str) -> Result<&'static Encoding, ReadError> {
    let usual = label.to_ascii_lowercase().replace("latin-", "latin").replace("-sig", "");
    Encoding::for_label_no_replacement(usual.as_bytes()).ok_or_else(|| {
        ReadError::Setting(format!(
            "cannot be read as \"{label}\", which is no known encoding. Try utf-8 or windows-1252."
        ))
    })
}

fn utf_16_by_its_zeros(start: &[u8]) -> Option<&'static Encoding> {
    let mostly_zero =
        |offset: usize| 4 * start.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count() > start.len();
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => Some(UTF_16LE),
        (true, false) => Some(UTF_16BE),
        _ => None,
    }
}

/// The examined lines that tell one encoding from another.
fn lines_beyond_ascii(source: &mut (impl Read + Seek), size: u64) -> std::io::Result<Vec<u8>> {
    let (count, length) = if size <= WHOLLY_EXAMINED_BYTES { (1, size) } else { (EXCERPTS, EXCERPT_BYTES) };
    let (mut excerpt, mut evidence) = (vec![0; length as usize], Vec::new());
    for number in 0..count {
        let start = (size - length) * number / (EXCERPTS - 1);
        source.seek(SeekFrom::Start(start))?;
        source.read_exact(&mut excerpt)?;
        if excerpt.is_ascii() {
            continue;
        }
        // A line that the excerpt cuts through may hold half a letter.
        let mut lines = excerpt.split_inclusive(|byte| b"\r\n".contains(byte));
        if start > 0 {
            lines.next();
        }
        if start + length < size {
            lines.next_back();
        }
        lines.filter(|line| !line.is_ascii()).for_each(|line| evidence.extend_from_slice(line));
    }
    Ok(evidence)
}
