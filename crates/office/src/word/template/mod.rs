//! What a report takes from a bank's own Word file: its styles, its page, its header and its footer.

mod archive;
mod footer;
mod page;
mod styles;

use plumbline_schema::error::Error;
use roxmltree::{Document, Node};

use super::MAIN;
use crate::package::Package;
pub use archive::MOST_BYTES;
use archive::{Archive, CopiedPart};
use page::Page;
use styles::Styles;

const OWN_NUMBERING: &str = include_str!("../numbering.xml");

/// The default is Plumbline's own.
pub struct Template {
    styles: Styles,
    numbering: String,
    page: Page,
    /// The theme, the headers and the footers, with all that they refer to.
    parts: Vec<CopiedPart>,
    /// The theme's name among the parts.
    theme: Option<String>,
    margins: Vec<Margin>,
}

/// A header or a footer.
struct Margin {
    /// "header" or "footer".
    kind: &'static str,
    /// "default", "first" or "even".
    pages: &'static str,
    /// Its name among the parts.
    part: String,
}

/// What is wrong with a file, to follow "it".
type Fault = String;

impl Default for Template {
    fn default() -> Self {
        Self {
            styles: Styles::own(),
            numbering: OWN_NUMBERING.to_owned(),
            page: Page::default(),
            parts: Vec::new(),
            theme: None,
            margins: Vec::new(),
        }
    }
}

impl Template {
    /// Reads a `.docx` or a `.dotx` file. Its own text is not used.
    pub fn read(name: &str, bytes: &[u8]) -> Result<Self, Error> {
        Self::of(bytes).map_err(|fault| {
            Error::unreadable_file(format!(
                "{name} cannot be used for the report's styles, because it {fault}. \
                 Open it in Word, save it as a Word document (.docx), and choose that file."
            ))
        })
    }

    fn of(bytes: &[u8]) -> Result<Self, Fault> {
        let mut archive = Archive::open(bytes)?;
        let not_for_word = || "is not a Word document".to_owned();
        let main = archive.related("", "officeDocument")?.ok_or_else(not_for_word)?;
        let text = archive.text(&main)?;
        let document = parsed(&text, &main)?;
        match document.root_element().tag_name() {
            name if name.name() != "document" => return Err(not_for_word()),
            name if name.namespace() != Some(MAIN) => return Err("was saved as \"Strict Open XML\"".to_owned()),
            _ => {}
        }
        let mut text_of = |kind: &str| archive.related(&main, kind)?.map(|path| archive.text(&path)).transpose();
        let styles = Styles::merged(&text_of("styles")?.ok_or("has no styles")?)?;
        let numbering = styles::merged_numbering(text_of("numbering")?.as_deref())?;
        let settings = text_of("settings")?;
        let sections: Vec<Node> = document.descendants().filter(|node| node.has_tag_name((MAIN, "sectPr"))).collect();
        let page = Page::of(&sections, settings.as_deref())?;

        let theme = archive.related(&main, "theme")?.map(|path| archive.copy(&path)).transpose()?;
        let mut margins = Vec::new();
        for kind in ["header", "footer"] {
            for pages in ["default", "first", "even"] {
                if let Some(id) = page::reference(&sections, kind, pages) {
                    let path = archive.target(&main, id)?;
                    margins.push(Margin { kind, pages, part: archive.copy(&path)? });
                }
            }
        }
        Ok(Self { styles, numbering, page, parts: archive.into_copies(), theme, margins })
    }

    /// In twips.
    pub(super) fn text_width(&self) -> u32 {
        self.page.text_width()
    }

    pub(super) fn has_facing_pages(&self) -> bool {
        self.page.has_facing_pages
    }

    /// Puts the template's own ids in place of those of Plumbline's styles.
    pub(super) fn with_its_styles(&self, xml: &str) -> String {
        self.styles.applied_to(xml)
    }

    /// Adds its parts, and gives the properties of the document's one section.
    pub(super) fn add_to(&self, package: &mut Package, title: &str) -> String {
        package.part("styles.xml", "styles", &self.styles.xml);
        package.part("numbering.xml", "numbering", &self.numbering);
        // The contents refer to pages, so every page needs its number.
        let on_most_pages = || self.margins.iter().filter(|margin| margin.pages != "first");
        let is_margin = |part: &&CopiedPart| on_most_pages().any(|margin| margin.part == part.name);
        let is_numbered = self.parts.iter().filter(is_margin).any(|part| footer::shows_page_number(&part.bytes));
        for part in &self.parts {
            let is_footer = on_most_pages().any(|margin| margin.kind == "footer" && margin.part == part.name);
            let numbered = if is_footer && !is_numbered { footer::with_page_number(&part.bytes) } else { None };
            package.copy(&part.name, &part.content_type, numbered.as_ref().unwrap_or(&part.bytes), &part.relationships);
        }
        if let Some(theme) = &self.theme {
            package.relate(theme, "theme");
        }
        let reference =
            |kind: &str, pages: &str, id: &str| format!(r#"<w:{kind}Reference w:type="{pages}" r:id="{id}"/>"#);
        let mut references = String::new();
        for Margin { kind, pages, part } in &self.margins {
            references += &reference(kind, pages, &package.relate(part, kind));
        }
        if !self.margins.iter().any(|margin| margin.kind == "footer" && margin.pages == "default") {
            let own = self.with_its_styles(&footer::own(title, self.text_width()));
            references += &reference("footer", "default", &package.part("footer1.xml", "footer", &own));
        }
        format!("<w:sectPr>{references}{}</w:sectPr>", self.page.xml())
    }
}

/// `part` names the text in a fault.
fn parsed<'a>(text: &'a str, part: &str) -> Result<Document<'a>, Fault> {
    Document::parse(text).map_err(|cause| format!("is damaged in its part {part} ({cause})"))
}

fn child<'a, 'text>(node: Node<'a, 'text>, name: &str) -> Option<Node<'a, 'text>> {
    node.children().find(|child| child.has_tag_name((MAIN, name)))
}

fn attribute<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    node.attribute((MAIN, name))
}
