//! What the workbook library does not pass on: hidden rows, the merged cells of an OpenDocument sheet, and whether
//! formulas have been calculated.

use std::io::{BufRead, BufReader, Read, Seek};

use calamine::Dimensions;
use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

#[derive(Clone, Default)]
pub(super) struct SheetMarkup {
    pub(super) merged: Vec<Dimensions>,
    pub(super) hidden_rows: usize,
}

/// Visits each opening tag of a part. A part that is missing or damaged is left for the workbook library to report.
fn visit_tags<R: Read + Seek>(archive: &mut ZipArchive<R>, part: &str, visit: &mut dyn FnMut(&str, &BytesStart)) {
    let Ok(file) = archive.by_name(part) else { return };
    let (mut xml, mut buffer) = (quick_xml::Reader::from_reader(BufReader::new(file)), Vec::new());
    loop {
        match xml.read_event_into(&mut buffer) {
            Ok(Event::Start(tag) | Event::Empty(tag)) => visit(tag.local_name().as_ref(), &tag),
            Ok(Event::Eof) | Err(_) => return,
            Ok(_) => {}
        }
        buffer.clear();
    }
}

fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    let found = tag.attributes().flatten().find(|attribute| attribute.key.local_name().as_ref() == name)?;
    Some(found.normalized_value(XmlVersion::Implicit1_0).ok()?.into_owned())
}

fn is_true(tag: &BytesStart, name: &str) -> bool {
    matches!(attribute(tag, name).as_deref(), Some("1" | "true"))
}

/// The part that one of `owner`'s relationships points to. The package as a whole is the owner `""`.
fn related_part<R: Read + Seek>(
    archive: &mut ZipArchive<R>,
    owner: &str,
    is_wanted: &dyn Fn(&BytesStart) -> bool,
) -> Option<String> {
    let (folder, file) = owner.split_at(owner.rfind('/').map_or(0, |slash| slash + 1));
    let mut target = None;
    visit_tags(archive, &format!("{folder}_rels/{file}.rels"), &mut |_, tag| {
        if target.is_none() && is_wanted(tag) {
            target = attribute(tag, "Target");
        }
    });
    target.map(|target| target.strip_prefix('/').map_or_else(|| format!("{folder}{target}"), str::to_owned))
}

/// An Office file's main part, wherever it lies.
pub(super) fn main_part<R: Read + Seek>(archive: &mut ZipArchive<R>) -> Option<String> {
    related_part(archive, "", &|tag| attribute(tag, "Type").is_some_and(|kind| kind.ends_with("/officeDocument")))
}

#[derive(Default)]
pub(super) struct XlsxSheet {
    pub(super) has_merged_cells: bool,
    pub(super) hidden_rows: usize,
    awaits_calculation: bool,
    has_results: bool,
}

impl XlsxSheet {
    /// A program wrote the file, stored 0 for every formula, and left them for Excel to calculate.
    pub(super) fn stores_no_results(&self) -> bool {
        self.awaits_calculation && !self.has_results
    }
}

pub(super) fn of_xlsx_sheet<R: Read + Seek>(archive: &mut ZipArchive<R>, book: &str, name: &str) -> XlsxSheet {
    let (mut sheet, mut id) = (XlsxSheet::default(), None);
    visit_tags(archive, book, &mut |element, tag| match element {
        "sheet" if attribute(tag, "name").as_deref() == Some(name) => id = attribute(tag, "id"),
        "calcPr" => sheet.awaits_calculation = is_true(tag, "fullCalcOnLoad"),
        _ => {}
    });
    let part = related_part(archive, book, &|tag| id.is_some() && attribute(tag, "Id") == id);
    let Some(file) = part.and_then(|part| archive.by_name(&part).ok()) else { return sheet };

    // Parsing a large sheet a second time would double the wait, so only the tags with these words are parsed.
    let (mut file, mut block) = (BufReader::new(file), Vec::new());
    while file.by_ref().take(1 << 20).read_to_end(&mut block).is_ok_and(|length| length > 0)
        && file.read_until(b'>', &mut block).is_ok()
    {
        sheet.has_merged_cells |= memchr::memmem::find(&block, b"mergeCell").is_some();
        let is_result =
            |place: usize| !block[place..].starts_with(b"</f><v>0<") && !block[place..].starts_with(b"</f><v><");
        sheet.has_results |= sheet.awaits_calculation && memchr::memmem::find_iter(&block, b"</f><v>").any(is_result);
        let is_hidden_row = |&place: &usize| {
            let start = memchr::memrchr(b'<', &block[..place]).unwrap_or(place);
            let event = quick_xml::Reader::from_reader(&block[start..]).read_event();
            matches!(event, Ok(Event::Start(tag)) if tag.local_name().as_ref() == "row" && is_true(&tag, "hidden"))
        };
        let not_shown = [&b" hidden=\"1"[..], b" hidden=\"true"].map(|words| memchr::memmem::find_iter(&block, words));
        sheet.hidden_rows += not_shown.into_iter().flatten().filter(is_hidden_row).count();
        block.clear();
    }
    sheet
}

/// Of each sheet, with its name.
pub(super) fn of_ods<R: Read + Seek>(archive: &mut ZipArchive<R>) -> Vec<(String, SheetMarkup)> {
    let mut sheets: Vec<(String, SheetMarkup)> = Vec::new();
    let (mut row, mut next_row, mut column) = (0_u32, 0_u32, 0_u32);
    visit_tags(archive, "content.xml", &mut |element, tag| {
        let count = |name: &str| attribute(tag, name).and_then(|count| count.parse::<u32>().ok()).unwrap_or(1).max(1);
        match (element, sheets.last_mut()) {
            ("table", _) => {
                sheets.push((attribute(tag, "name").unwrap_or_default(), SheetMarkup::default()));
                next_row = 0;
            }
            ("table-row", Some((_, sheet))) => {
                let rows = count("number-rows-repeated");
                (row, next_row, column) = (next_row, next_row.saturating_add(rows), 0);
                if attribute(tag, "visibility").is_some_and(|visibility| visibility != "visible") {
                    sheet.hidden_rows = sheet.hidden_rows.saturating_add(rows as usize);
                }
            }
            ("table-cell" | "covered-table-cell", Some((_, sheet))) => {
                let last_row = row.saturating_add(count("number-rows-spanned") - 1);
                let end = (last_row, column.saturating_add(count("number-columns-spanned") - 1));
                if end != (row, column) {
                    sheet.merged.push(Dimensions::new((row, column), end));
                }
                column = column.saturating_add(count("number-columns-repeated"));
            }
            _ => {}
        }
    });
    sheets
}
