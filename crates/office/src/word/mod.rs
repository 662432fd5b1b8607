//! Writes a document for Word. Word insists on the schema's order of elements, so mind it in every change.

mod picture;
mod table;
mod text;

use plumbline_schema::chart::Chart;
use plumbline_schema::error::Error;
use plumbline_schema::format;

use crate::package::{Package, RELATIONSHIPS};
use picture::Pictures;
use plumbline_render::report::document::{Block, Document, Heading, Status, anchor};
use text::{caption, field, paragraph, run, status_run};

const MAIN: &str = "http://schemas.openxmlformats.org/wordprocessingml/2006/main";
/// Word measures in twentieths of a point.
const TWIPS_PER_PIXEL: f64 = 15.0;
/// A4, with margins that leave the width of the text.
const PAGE: &str = r#"<w:pgSz w:w="11906" w:h="16838"/><w:pgMar w:top="1077" w:right="1078" w:bottom="1191" w:left="1078" w:header="567" w:footer="567" w:gutter="0"/>"#;
/// Without this, Word opens the file in the mode of Word 2007.
const COMPATIBILITY: &str = r#"<w:compat><w:compatSetting w:name="compatibilityMode" w:uri="http://schemas.microsoft.com/office/word" w:val="15"/></w:compat>"#;

/// Paints a chart as a PNG. It is given the width and height of `Scene::new(chart, width, Theme::LIGHT)` in CSS
/// pixels, and should paint that scene at a scale of 2 or more.
pub type Painter<'a> = dyn Fn(&Chart, u32, u32) -> Option<Vec<u8>> + 'a;

/// A `.docx` file. Where `painter` gives nothing, the document says so and describes the chart.
pub fn write(document: &Document, painter: &Painter<'_>) -> Result<Vec<u8>, Error> {
    let mut package = Package::new("word", "wordprocessingml");
    package.part("styles.xml", "styles", include_str!("styles.xml"));
    package.part("numbering.xml", "numbering", include_str!("numbering.xml"));
    package.part("settings.xml", "settings", &format!(r#"<w:settings xmlns:w="{MAIN}">{COMPATIBILITY}</w:settings>"#));
    let footer = package.part("footer1.xml", "footer", &footer(&document.title));

    let mut body = paragraph("Title", "", &run(&document.title)) + &paragraph("Subtitle", "", &run(&document.byline));
    body += &contents(document);
    let (mut pictures, mut last_table) = (Pictures::new(painter, &mut package), 0);
    for (place, block) in document.blocks.iter().enumerate() {
        body += &match block {
            Block::Heading(text) => heading(text, place),
            Block::Subheading(text) => paragraph("Heading3", "", &run(text)),
            Block::Paragraph(style, text) => paragraph(style.name(), "", &run(text)),
            Block::Finding(status, text) => finding(*status, text),
            Block::KeyFigures(figures) => table::key_figures(figures),
            Block::Caption(text) => caption(text, std::mem::replace(&mut last_table, text.number) == text.number),
            Block::Table(content) => table::write(content),
            Block::Figures(figures) => match &figures[..] {
                [figure] => pictures.figure(figure),
                _ => table::side_by_side(figures.iter().map(|figure| pictures.figure(figure)).collect()),
            },
        };
    }
    let xml = format!(
        "<w:document xmlns:w=\"{MAIN}\" xmlns:r=\"{RELATIONSHIPS}\"><w:body>{body}\
         <w:sectPr><w:footerReference w:type=\"default\" r:id=\"{footer}\"/>{PAGE}</w:sectPr></w:body></w:document>"
    );
    package.finish("document.xml", "document.main", &xml, &document.title)
}

fn footer(title: &str) -> String {
    let title = format::shortened(&title.replace(char::is_control, " "), 80);
    let line = [run(&format!("{title}\tPage ")), field("PAGE", "1"), run(" of "), field("NUMPAGES", "1")];
    format!(r#"<w:ftr xmlns:w="{MAIN}">{}</w:ftr>"#, paragraph("Footer", "", &line.concat()))
}

/// A table of contents that Word can update. It has no page numbers, since only Word can know them.
fn contents(document: &Document) -> String {
    let mark = |kind: &str| format!(r#"<w:r><w:fldChar w:fldCharType="{kind}"/></w:r>"#);
    let instruction = r#"<w:r><w:instrText xml:space="preserve"> TOC \o "1-2" \h \n </w:instrText></w:r>"#;
    let count = document.headings().count();
    let entry = |(place, Heading { level, number, text }): (usize, &Heading)| {
        let start = if place == 0 { mark("begin") + instruction + &mark("separate") } else { String::new() };
        let end = if place + 1 == count { mark("end") } else { String::new() };
        let (anchor, text) = (anchor(number), run(&format!("{number}\t{text}")));
        let line = format!(r#"{start}<w:hyperlink w:anchor="{anchor}">{text}</w:hyperlink>{end}"#);
        paragraph(&format!("TOC{level}"), "", &line)
    };
    paragraph("TOCHeading", "", &run("Contents")) + &document.headings().enumerate().map(entry).collect::<String>()
}

/// Word numbers it, so that sections can be added and moved.
fn heading(Heading { level, number, text }: &Heading, id: usize) -> String {
    let (anchor, text) = (anchor(number), run(text));
    let marked = format!(r#"<w:bookmarkStart w:id="{id}" w:name="{anchor}"/>{text}<w:bookmarkEnd w:id="{id}"/>"#);
    paragraph(&format!("Heading{level}"), "", &marked)
}

fn finding(status: Status, text: &str) -> String {
    let (ink, tint) = status.colours();
    let edge =
        |side: &str, colour: &str| format!(r#"<w:{side} w:val="single" w:sz="18" w:space="4" w:color="{colour}"/>"#);
    let edges = [edge("top", tint), edge("left", ink), edge("bottom", tint), edge("right", tint)].concat();
    let frame = format!(r#"<w:pBdr>{edges}</w:pBdr><w:shd w:val="clear" w:color="auto" w:fill="{tint}"/>"#);
    paragraph("Finding", &frame, &(status_run(status, &format!("{}. ", status.word())) + &run(text)))
}
