//! Writes a document for Word. Word insists on the schema's order of elements, so mind it in every change.

mod picture;
mod table;
mod template;
mod text;

use plumbline_render::report::document::{Block, Document, Finding, Heading, TEXT_WIDTH, anchor};
use plumbline_schema::chart::Chart;
use plumbline_schema::error::Error;

use crate::package::{Package, RELATIONSHIPS};
use picture::Pictures;
use table::Tables;
pub use template::{MOST_BYTES as MOST_TEMPLATE_BYTES, Template};
use text::{bold_run, caption, field, paragraph, run, status_run};

const MAIN: &str = "http://schemas.openxmlformats.org/wordprocessingml/2006/main";
/// Word measures in twentieths of a point.
const TWIPS_PER_PIXEL: f64 = 15.0;
/// The lists in `numbering.xml`, whose ids are beyond those of any template.
const CHAPTER_LIST: &str = "9001";
const ANNEX_LIST: &str = "9002";
/// A template's header may have bookmarks of its own, which Word numbers from 0.
const FIRST_BOOKMARK: usize = 10_000;
/// Only Word can know the page numbers of the contents, so it is asked to fill them in when it opens the file.
const UPDATE_FIELDS: &str = r#"<w:updateFields w:val="true"/>"#;
/// A template may number its lesser headings, which would then continue no list of this document.
const UNNUMBERED: &str = r#"<w:numPr><w:ilvl w:val="0"/><w:numId w:val="0"/></w:numPr>"#;
/// Without this, Word opens the file in the mode of Word 2007.
const COMPATIBILITY: &str = r#"<w:compat><w:compatSetting w:name="compatibilityMode" w:uri="http://schemas.microsoft.com/office/word" w:val="15"/></w:compat>"#;

/// Paints a chart as a PNG. It is given the width and height of `Scene::new(chart, width, Theme::LIGHT)` in CSS
/// pixels, and should paint that scene at a scale of 2 or more.
pub type Painter<'a> = dyn Fn(&Chart, u32, u32) -> Option<Vec<u8>> + 'a;

/// A `.docx` file. Where `painter` gives nothing, the document says so and describes the chart.
pub fn write(document: &Document, template: &Template, painter: &Painter<'_>) -> Result<Vec<u8>, Error> {
    let mut package = Package::new("word", "wordprocessingml");
    let text_width = template.text_width();
    let section = template.add_to(&mut package, &document.title);
    let facing_pages = if template.has_facing_pages() { "<w:evenAndOddHeaders/>" } else { "" };
    let settings = format!(r#"<w:settings xmlns:w="{MAIN}">{facing_pages}{UPDATE_FIELDS}{COMPATIBILITY}</w:settings>"#);
    package.part("settings.xml", "settings", &settings);

    let scale = f64::from(text_width) / TWIPS_PER_PIXEL / TEXT_WIDTH;
    let mut pictures = Pictures::new(painter, &mut package, scale);
    let mut body = paragraph("Title", "", &run(&document.title)) + &paragraph("Subtitle", "", &run(&document.subtitle));
    body += &blocks(&document.cover, &Tables { scale, is_on_cover: true }, &mut pictures);
    body += &contents(document, text_width);
    body += &blocks(&document.blocks, &Tables { scale, is_on_cover: false }, &mut pictures);
    let body = template.with_its_styles(&body);
    let xml = format!(
        r#"<w:document xmlns:w="{MAIN}" xmlns:r="{RELATIONSHIPS}"><w:body>{body}{section}</w:body></w:document>"#
    );
    package.finish("document.xml", "document.main", &xml, &document.title)
}

fn blocks(blocks: &[Block], tables: &Tables, pictures: &mut Pictures) -> String {
    let (mut xml, mut last_table) = (String::new(), 0);
    for (place, block) in blocks.iter().enumerate() {
        xml += &match block {
            Block::Heading(text) => heading(text, FIRST_BOOKMARK + place),
            Block::Subheading(text) => {
                paragraph(if tables.is_on_cover { "TOCHeading" } else { "Heading3" }, UNNUMBERED, &run(text))
            }
            Block::Paragraph(style, text) => paragraph(style.name(), "", &run(text)),
            Block::Finding(content) => finding(content),
            Block::KeyFigures(figures) => tables.key_figures(figures),
            Block::Caption(text) => caption(text, std::mem::replace(&mut last_table, text.number) == text.number),
            Block::Table(content) => tables.write(content),
            Block::Figures(figures) => match &figures[..] {
                [figure] => pictures.figure(figure),
                _ => tables.side_by_side(figures.iter().map(|figure| pictures.figure(figure)).collect()),
            },
        };
    }
    xml
}

/// Each page number is a field of its own, which is empty until the file is opened. Word fills those in, and so does
/// LibreOffice, which would leave one field for the whole table of contents as it found it.
fn contents(document: &Document, text_width: u32) -> String {
    let stops =
        format!(r#"<w:tab w:val="left" w:pos="567"/><w:tab w:val="right" w:leader="dot" w:pos="{text_width}"/>"#);
    let entry = |Heading { level, number, text, .. }: &Heading| {
        let (anchor, text) = (anchor(number), run(&format!("{number}\t{}\t", text.replace(char::is_control, " "))));
        let page = field(&format!(r"PAGEREF {anchor} \h"), "");
        let line = format!(r#"<w:hyperlink w:anchor="{anchor}">{text}{page}</w:hyperlink>"#);
        paragraph(&format!("TOC{level}"), &format!("<w:tabs>{stops}</w:tabs>"), &line)
    };
    paragraph("TOCHeading", UNNUMBERED, &run("Contents")) + &document.contents().map(entry).collect::<String>()
}

/// Word numbers it, so that sections can be added and moved.
fn heading(heading: &Heading, bookmark: usize) -> String {
    let (anchor, text) = (anchor(&heading.number), run(&heading.text));
    let marked =
        format!(r#"<w:bookmarkStart w:id="{bookmark}" w:name="{anchor}"/>{text}<w:bookmarkEnd w:id="{bookmark}"/>"#);
    let style = match (heading.level, heading.is_in_annex) {
        (1, _) => "Heading1",
        (_, false) => "Heading2",
        (_, true) => "AnnexSection",
    };
    let page_break = if heading.starts_page { "<w:pageBreakBefore/>" } else { "" };
    let (depth, list) = (heading.level - 1, if heading.is_in_annex { ANNEX_LIST } else { CHAPTER_LIST });
    let numbering = format!(r#"<w:numPr><w:ilvl w:val="{depth}"/><w:numId w:val="{list}"/></w:numPr>"#);
    let spacing = if heading.starts_page { r#"<w:spacing w:before="0"/>"# } else { "" };
    paragraph(style, &[page_break, &numbering, spacing].concat(), &marked)
}

fn finding(Finding { status, subject, text }: &Finding) -> String {
    let (ink, tint) = status.colours();
    let edge =
        |side: &str, colour: &str| format!(r#"<w:{side} w:val="single" w:sz="18" w:space="3" w:color="{colour}"/>"#);
    let edges = [edge("top", tint), edge("left", ink), edge("bottom", tint), edge("right", tint)].concat();
    let frame = format!(r#"<w:pBdr>{edges}</w:pBdr><w:shd w:val="clear" w:color="auto" w:fill="{tint}"/>"#);
    let subject = if subject.is_empty() { String::new() } else { bold_run(&format!("{subject}. ")) };
    paragraph("Finding", &frame, &(status_run(*status, &format!("{}. ", status.word())) + &subject + &run(text)))
}
