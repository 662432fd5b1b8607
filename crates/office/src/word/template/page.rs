//! The size and the margins of the page, in twips.

use roxmltree::Node;

use super::{Fault, MAIN, attribute, child, parsed};
use crate::package::RELATIONSHIPS;

/// About 11 cm. In less, the tables would be unreadable.
const NARROWEST_TEXT: i64 = 6200;

pub(super) struct Page {
    width: i64,
    height: i64,
    /// By their names in Word.
    margins: [(&'static str, i64); 7],
    /// The first page has a header and a footer of its own, or none.
    has_title_page: bool,
    /// Even pages have their own too.
    pub(super) has_facing_pages: bool,
}

/// A4, with margins that leave the width for which the report is laid out.
impl Default for Page {
    fn default() -> Self {
        Self {
            width: 11906,
            height: 16838,
            margins: [
                ("top", 1020),
                ("right", 1078),
                ("bottom", 1134),
                ("left", 1078),
                ("header", 567),
                ("footer", 567),
                ("gutter", 0),
            ],
            has_title_page: true,
            has_facing_pages: false,
        }
    }
}

impl Page {
    /// That of the last upright section, since a template may start with a cover and end with a wide annex.
    pub(super) fn of(sections: &[Node], settings: Option<&str>) -> Result<Self, Fault> {
        let mut page = Self::default();
        let length = |section: &Node, element: &str, name: &str| {
            attribute(child(*section, element)?, name)?.parse::<f64>().ok().map(|twips| twips.clamp(-1e5, 1e5) as i64)
        };
        let is_upright = |section: &&Node| length(section, "pgSz", "w") <= length(section, "pgSz", "h");
        if let Some(section) = sections.iter().rfind(is_upright).or(sections.last()) {
            page.width = length(section, "pgSz", "w").unwrap_or(page.width);
            page.height = length(section, "pgSz", "h").unwrap_or(page.height);
            for (name, margin) in &mut page.margins {
                *margin = length(section, "pgMar", name).unwrap_or(*margin);
            }
        }
        page.has_title_page = sections.iter().any(|section| is_on(child(*section, "titlePg")));
        if let Some(settings) = settings {
            page.has_facing_pages = is_on(child(parsed(settings, "settings")?.root_element(), "evenAndOddHeaders"));
        }
        if i64::from(page.text_width()) < NARROWEST_TEXT {
            return Err("leaves under 11 cm between its margins, which is too narrow for the tables".to_owned());
        }
        Ok(page)
    }

    pub(super) fn text_width(&self) -> u32 {
        let beside = self.margins.iter().filter(|(name, _)| ["left", "right", "gutter"].contains(name));
        u32::try_from(self.width - beside.map(|(_, margin)| margin).sum::<i64>()).unwrap_or(0)
    }

    pub(super) fn xml(&self) -> String {
        let margins: String = self.margins.iter().map(|(name, margin)| format!(r#" w:{name}="{margin}""#)).collect();
        let title_page = if self.has_title_page { "<w:titlePg/>" } else { "" };
        format!(r#"<w:pgSz w:w="{}" w:h="{}"/><w:pgMar{margins}/>{title_page}"#, self.width, self.height)
    }
}

fn is_on(switch: Option<Node>) -> bool {
    switch.is_some_and(|switch| !matches!(attribute(switch, "val"), Some("0" | "false" | "off")))
}

/// The id of the header or the footer for these pages. A section that names none keeps that of the one before.
pub(super) fn reference<'a>(sections: &[Node<'a, '_>], kind: &str, pages: &str) -> Option<&'a str> {
    let element = format!("{kind}Reference");
    let is_wanted = |node: &Node| node.has_tag_name((MAIN, &*element)) && attribute(*node, "type") == Some(pages);
    let mut references = sections.iter().flat_map(Node::children).filter(is_wanted);
    let reference = if pages == "first" { references.next() } else { references.next_back() };
    reference?.attribute((RELATIONSHIPS, "id"))
}
