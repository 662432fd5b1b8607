//! Paragraphs, runs and fields.

use plumbline_render::markup::escaped;
use plumbline_render::report::document::{Caption, Status};

/// `properties` and `runs` are XML.
pub(super) fn paragraph(style: &str, properties: &str, runs: &str) -> String {
    format!(r#"<w:p><w:pPr><w:pStyle w:val="{style}"/>{properties}</w:pPr>{runs}</w:p>"#)
}

pub(super) fn run(text: &str) -> String {
    styled_run("", text)
}

pub(super) fn status_run(status: Status, text: &str) -> String {
    styled_run(&format!(r#"<w:rPr><w:b/><w:color w:val="{}"/></w:rPr>"#, status.colours().0), text)
}

pub(super) fn bold_run(text: &str) -> String {
    styled_run("<w:rPr><w:b/></w:rPr>", text)
}

/// The smaller lines under a cell's text.
pub(super) fn detail_run(text: &str) -> String {
    styled_run(r#"<w:rPr><w:rStyle w:val="TableDetail"/></w:rPr>"#, &format!("\n{text}"))
}

fn styled_run(properties: &str, text: &str) -> String {
    const START: &str = r#"<w:t xml:space="preserve">"#;
    let text = escaped(text)
        .replace("\r\n", "\n")
        .replace(['\n', '\r'], &format!("</w:t><w:br/>{START}"))
        .replace('\t', &format!("</w:t><w:tab/>{START}"));
    format!("<w:r>{properties}{START}{text}</w:t></w:r>")
}

/// `value` stands until Word updates the field. The instruction is never a user's text.
pub(super) fn field(instruction: &str, value: &str) -> String {
    format!(r#"<w:fldSimple w:instr=" {instruction} ">{}</w:fldSimple>"#, run(value))
}

/// The later parts of a table repeat its number.
pub(super) fn caption(Caption { kind, number, text }: &Caption, repeats_number: bool) -> String {
    let instruction = format!(r"SEQ {kind} {}\* ARABIC", if repeats_number { r"\c " } else { "" });
    let runs = [run(&format!("{kind} ")), field(&instruction, &number.to_string()), run(&format!(". {text}"))];
    // A template's captions may be meant to stand under their pictures.
    paragraph("Caption", r#"<w:keepNext/><w:spacing w:before="160" w:after="60"/>"#, &runs.concat())
}
