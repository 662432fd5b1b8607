//! Tells what kind of file this is from its first bytes, whatever its name says.

use crate::ReadError;
use crate::encoding::TextEncoding;

/// A format that the `formats` crate reads.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum OtherFormat {
    /// A workbook or an archive.
    Zip,
    OldExcel,
    Gzip,
    Parquet,
    Sas,
    SasTransport,
    Stata,
}

const OTHER_FORMATS: [(&[u8], OtherFormat); 8] = [
    (b"PK\x03\x04", OtherFormat::Zip),
    (b"PK\x05\x06", OtherFormat::Zip),
    (b"\xd0\xcf\x11\xe0", OtherFormat::OldExcel),
    (b"\x1f\x8b", OtherFormat::Gzip),
    (b"PAR1\x15", OtherFormat::Parquet),
    (b"\0\0\0\0\0\0\0\0\0\0\0\0\xc2\xea\x81\x60", OtherFormat::Sas),
    (b"HEADER RECORD*******LIB", OtherFormat::SasTransport),
    (b"<stata_dta>", OtherFormat::Stata),
];
const NOT_TABLES: [(&[u8], &str); 12] = [
    (b"%PDF-", "a PDF"),
    (b"\x89PNG", "an image"),
    (b"\xff\xd8\xff", "an image"),
    (b"GIF89a", "an image"),
    (b"GIF87a", "an image"),
    (b"7z\xbc\xaf", "a 7z archive"),
    (b"\x28\xb5\x2f\xfd", "a Zstandard archive"),
    (b"\xfd7zXZ", "an xz archive"),
    (b"**COMPRESSED** ", "a SAS library packed by PROC CPORT"),
    (b"$FL2@(#)", "an SPSS file"),
    (b"SQLite format", "a database"),
    (b"{\\rtf", "a text document"),
];
const MARKUP_STARTS: [&[u8]; 5] = [b"<!doctype", b"<html", b"<?xml", b"<table", b"<svg"];

impl OtherFormat {
    pub fn of(start: &[u8]) -> Option<Self> {
        // Before version 13, Stata began with its format's number, the order of bytes, and two fixed bytes.
        if matches!(start, [102..=115, 1 | 2, 1, 0, ..]) {
            return Some(Self::Stata);
        }
        OTHER_FORMATS.iter().find(|(signature, _)| start.starts_with(signature)).map(|&(_, format)| format)
    }
}

/// Refuses a file that is of no other format, and no delimited text either.
pub(crate) fn check_text(start: &[u8], declared: Option<TextEncoding>) -> Result<(), ReadError> {
    if let Some((_, what)) = NOT_TABLES.iter().find(|(signature, _)| start.starts_with(signature)) {
        return Err(not_a_table(what));
    }
    let text =
        start[declared.map_or(0, |declared| declared.text_start as usize)..].trim_ascii_start().to_ascii_lowercase();
    if MARKUP_STARTS.iter().any(|markup| text.starts_with(markup)) {
        return Err(not_a_table("a web page or an XML file"));
    }
    let compact: Vec<u8> = text.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).take(3).collect();
    if compact.starts_with(b"{\"") || compact.starts_with(b"[{\"") {
        return Err(not_a_table("a JSON file"));
    }
    let controls = start.iter().filter(|byte| matches!(byte, 0..=8 | 14..=25)).count();
    if 50 * controls > start.len() && declared.is_none() {
        return Err(not_a_table("a binary file"));
    }
    Ok(())
}

pub fn not_a_table(what: &str) -> ReadError {
    ReadError::Unreadable(format!("is {what}, not a table. Export the data as CSV or as an Excel workbook."))
}
