//! A table inside a `.zip` or a `.gz`.

use std::io::{self, Cursor, Read};

use flate2::bufread::MultiGzDecoder;
use plumbline_table::{Grid, MAX_BYTES, Notice, OtherFormat, ReadError, Settings, not_a_table, too_large};
use zip::ZipArchive;
use zip::result::ZipError;

use crate::{Progress, damaged};

const ZIP: &str = "a ZIP archive";
const GZIP: &str = "a gzip archive";
/// The rest of the work is reading what was unpacked.
const UNPACKING_SHARE: f64 = 0.3;
const BLOCK_BYTES: u64 = 4 << 20;
/// Files with these endings come first. One that ends in `.txt` is as often a note as a table.
const TABLE_ENDINGS: [&str; 12] =
    ["csv", "tsv", "xlsx", "xlsm", "xlsb", "xls", "ods", "parquet", "pq", "sas7bdat", "xpt", "dta"];
/// A ZIP file with one of these parts is a document, such as a workbook.
const DOCUMENT_PARTS: [&str; 4] = ["[Content_Types].xml", "_rels/.rels", "xl/workbook.xml", "content.xml"];

/// False for a file that cannot be opened, which is most often a workbook.
pub(crate) fn is_plain_zip(file: &[u8]) -> bool {
    let is_document_part = |name: &String| DOCUMENT_PARTS.iter().any(|part| part.eq_ignore_ascii_case(name));
    ZipArchive::new(Cursor::new(file)).is_ok_and(|archive| !names_in(&archive).iter().any(is_document_part))
}

pub(crate) fn read_gzip(file: Vec<u8>, settings: &Settings, progress: Progress<'_>) -> Result<Grid, ReadError> {
    // The size that the file states is that of its last part only, and wraps at 4 GB. Counting takes no memory.
    let size = io::copy(&mut MultiGzDecoder::new(&file[..]).take(MAX_BYTES + 1), &mut io::sink());
    let size = size.map_err(|cause| damaged(GZIP, cause))?;
    let content = unpacked(MultiGzDecoder::new(&file[..]), size, GZIP, progress)?;
    drop(file);
    read_content(content, "a file", settings, progress)
}

/// The setting `sheet` chooses among several files: `loans.csv`, or `book.xlsx/Loans` for a workbook's sheet.
pub(crate) fn read_zip(file: Vec<u8>, settings: &Settings, progress: Progress<'_>) -> Result<Grid, ReadError> {
    let mut archive = ZipArchive::new(Cursor::new(file)).map_err(|cause| damaged(ZIP, cause))?;
    let members = likely_tables(names_in(&archive));
    let (member, sheet) = choose(&members, settings.sheet.as_deref())?;
    let content = {
        let packed = archive.by_name(member).map_err(unopened)?;
        let size = packed.size();
        unpacked(packed, size, ZIP, progress)?
    };
    drop(archive);

    let mut within = settings.clone();
    within.sheet = sheet.map(str::to_owned);
    let mut grid = read_content(content, member, &within, progress)?;
    if members.len() > 1 {
        let in_member = |sheet: &String| format!("{member}/{sheet}");
        let sheets = grid.layout.sheets.iter().map(in_member);
        grid.layout.sheets = members.iter().cloned().chain(sheets).collect();
        grid.layout.sheet = Some(grid.layout.sheet.as_ref().map_or_else(|| member.to_owned(), in_member));
        if settings.sheet.is_none() {
            let count = members.len();
            let message =
                format!("The archive has {count} files, and \"{member}\" was read. Set the sheet to read another.");
            grid.notices.push(Notice { code: "sheet_assumed", message });
        }
    }
    Ok(grid)
}

fn names_in<R: Read + io::Seek>(archive: &ZipArchive<R>) -> Vec<String> {
    archive.file_names().filter_map(|name| Some(name.ok()?.into_owned())).collect()
}

/// Without folders and the hidden files that an operating system adds.
fn likely_tables(mut names: Vec<String>) -> Vec<String> {
    let is_hidden = |name: &str| name.rsplit('/').next().is_none_or(|last| last.is_empty() || last.starts_with('.'));
    names.retain(|name| !is_hidden(name));
    let has_table_ending = |name: &String| {
        name.rsplit_once('.').is_some_and(|(_, ending)| TABLE_ENDINGS.contains(&ending.to_ascii_lowercase().as_str()))
    };
    let (tables, others): (Vec<_>, Vec<_>) = names.into_iter().partition(has_table_ending);
    [tables, others].concat()
}

/// The file to read, and the sheet in it.
fn choose<'a>(members: &'a [String], wanted: Option<&'a str>) -> Result<(&'a str, Option<&'a str>), ReadError> {
    let first = members.first().ok_or_else(|| not_a_table("an empty archive"))?;
    let Some(wanted) = wanted else { return Ok((first, None)) };
    for member in members {
        match wanted.strip_prefix(member.as_str()) {
            Some("") => return Ok((member, None)),
            Some(rest) if rest.starts_with('/') => return Ok((member, Some(&rest[1..]))),
            _ => {}
        }
    }
    if members.len() == 1 {
        return Ok((first, Some(wanted)));
    }
    Err(ReadError::Setting(format!("has no file \"{wanted}\". Choose one of: {}.", members.join(", "))))
}

fn unopened(cause: ZipError) -> ReadError {
    let remedy = "Unpack it, and add the file that it holds.";
    match cause {
        ZipError::UnsupportedArchive(ZipError::PASSWORD_REQUIRED) | ZipError::InvalidPassword => {
            ReadError::Unreadable(format!("has a password. {remedy}"))
        }
        ZipError::Io(_) | ZipError::InvalidArchive(_) => damaged(ZIP, cause),
        _ => ReadError::Unreadable(format!("is packed in a way that Plumbline cannot undo ({cause}). {remedy}")),
    }
}

/// Never takes more memory than `size`, whatever the packed bytes hold.
fn unpacked(packed: impl Read, size: u64, what: &str, progress: Progress<'_>) -> Result<Vec<u8>, ReadError> {
    if size > MAX_BYTES {
        return Err(too_large("unpacks to over 1.5 GB"));
    }
    let mut content = Vec::new();
    content.try_reserve_exact(size as usize + 1).map_err(|_| too_large("unpacks to more than the memory holds"))?;
    // Asking for a byte too many has the checksum at the end verified.
    let mut packed = packed.take(size + 1);
    while packed.by_ref().take(BLOCK_BYTES).read_to_end(&mut content).map_err(|cause| damaged(what, cause))? > 0 {
        progress(UNPACKING_SHARE * (content.len() as f64 / size as f64).min(1.0));
    }
    if content.len() as u64 != size {
        return Err(damaged(what, "its content has another size than it states"));
    }
    Ok(content)
}

fn read_content(content: Vec<u8>, name: &str, settings: &Settings, progress: Progress<'_>) -> Result<Grid, ReadError> {
    let is_tar = content.get(257..262) == Some(b"ustar");
    let is_packed = match OtherFormat::of(&content) {
        Some(OtherFormat::Gzip) => true,
        Some(OtherFormat::Zip) => is_plain_zip(&content),
        _ => false,
    };
    if is_tar || is_packed {
        return Err(ReadError::Unreadable("holds another archive. Unpack it, and add the table itself.".to_owned()));
    }
    let mut reading = |share| progress(UNPACKING_SHARE + (1.0 - UNPACKING_SHARE) * share);
    crate::grid_of(content, settings, &mut reading).map_err(|error| match error {
        ReadError::Unreadable(problem) => ReadError::Unreadable(format!("holds {name}, which {problem}")),
        other => other,
    })
}
