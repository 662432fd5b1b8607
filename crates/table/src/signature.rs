//! Tells what kind of file this is from its first bytes, whatever its name says.

use crate::ReadError;
use crate::encoding::TextEncoding;

pub(crate) enum Signature {
    Zip,
    OldExcel,
    None,
}

const NOT_TABLES: [(&[u8], &str); 10] = [
    (b"%PDF-", "a PDF"),
    (b"\x89PNG", "an image"),
    (b"\xff\xd8\xff", "an image"),
    (b"GIF89a", "an image"),
    (b"GIF87a", "an image"),
    (b"\x1f\x8b", "a compressed archive"),
    (b"7z\xbc\xaf", "a compressed archive"),
    (b"PAR1\x15", "a Parquet file"),
    (b"SQLite format", "a database"),
    (b"{\\rtf", "a text document"),
];
const MARKUP_STARTS: [&[u8]; 5] = [b"<!doctype", b"<html", b"<?xml", b"<table", b"<svg"];

pub(crate) fn identify(start: &[u8]) -> Result<Signature, ReadError> {
    if start.starts_with(b"PK\x03\x04") {
        return Ok(Signature::Zip);
    }
    if start.starts_with(b"\xd0\xcf\x11\xe0") {
        return Ok(Signature::OldExcel);
    }
    if let Some((_, what)) = NOT_TABLES.iter().find(|(signature, _)| start.starts_with(signature)) {
        return Err(not_a_table(what));
    }
    Ok(Signature::None)
}

/// Refuses a file without a signature that is no delimited text either.
pub(crate) fn check_text(start: &[u8], declared: Option<TextEncoding>) -> Result<(), ReadError> {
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

pub(crate) fn not_a_table(what: &str) -> ReadError {
    ReadError::Unreadable(format!("is {what}, not a table. Export the data as CSV or as an Excel workbook."))
}
