//! The footer of a report whose template has none, and the page number for one whose template shows none.

use plumbline_schema::format;

use super::MAIN;
use crate::word::text::{field, paragraph, run};

/// A whole part, with the title on the left and the page number on the right.
pub(super) fn own(title: &str, text_width: u32) -> String {
    let title = format::shortened(&title.replace(char::is_control, " "), 80);
    let tabs = format!(r#"<w:tabs><w:tab w:val="right" w:pos="{text_width}"/></w:tabs>"#);
    let line = paragraph("PageFooter", &tabs, &(run(&format!("{title}\t")) + &page_number()));
    format!(r#"<w:ftr xmlns:w="{MAIN}">{line}</w:ftr>"#)
}

/// The template's footer with one more line. None if it is an empty element.
pub(super) fn with_page_number(footer: &[u8]) -> Option<Vec<u8>> {
    let line = paragraph("PageFooter", r#"<w:jc w:val="right"/>"#, &page_number());
    let line = line.replacen("<w:p>", &format!(r#"<w:p xmlns:w="{MAIN}">"#), 1);
    let (content, end) = footer.split_at(footer.windows(2).rposition(|pair| pair == b"</")?);
    Some([content, line.as_bytes(), end].concat())
}

pub(super) fn shows_page_number(part: &[u8]) -> bool {
    part.windows(4).any(|word| word == b"PAGE")
}

fn page_number() -> String {
    [run("Page "), field("PAGE", "1"), run(" of "), field("NUMPAGES", "1")].concat()
}
