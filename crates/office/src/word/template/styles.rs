//! A template's styles and lists, with those of Plumbline that it lacks.
//!
//! Styles are matched by name and not by id: a German Word calls "heading 1" `berschrift1`.

use plumbline_render::markup::escaped;
use roxmltree::Node;

use super::{Fault, MAIN, OWN_NUMBERING, attribute, child, parsed};
use crate::word::CHAPTER_LIST;

const OWN_STYLES: &str = include_str!("../styles.xml");
/// What stands before a style's id wherever Plumbline's own XML names one. Text cannot hold these, as its quotes are escaped.
const BEFORE_AN_ID: [&str; 4] = [r#"Style w:val=""#, r#"w:basedOn w:val=""#, r#"w:next w:val=""#, r#"w:styleId=""#];

pub(super) struct Styles {
    pub(super) xml: String,
    /// The ids of Plumbline's styles that have another id here, each with that id.
    renamed: Vec<(String, String)>,
}

impl Styles {
    pub(super) fn own() -> Self {
        Self { xml: OWN_STYLES.to_owned(), renamed: Vec::new() }
    }

    pub(super) fn merged(theirs: &str) -> Result<Self, Fault> {
        let (their_part, own_part) = (parsed(theirs, "styles")?, parsed(OWN_STYLES, "styles")?);
        let their_styles: Vec<Node> = elements(their_part.root_element(), "style").collect();
        let last = their_styles.last().ok_or("has no styles")?;
        let mut styles = Self { xml: String::new(), renamed: Vec::new() };
        let mut added = String::new();
        for own in elements(own_part.root_element(), "style") {
            let (id, name) = (attribute(own, "styleId").unwrap_or_default(), name_of(own));
            let namesake = their_styles.iter().find(|style| name_of(**style).eq_ignore_ascii_case(name));
            let is_of_its_type = |style: &&Node| attribute(**style, "type") == attribute(own, "type");
            if let Some(their_id) = namesake.filter(is_of_its_type).and_then(|style| attribute(*style, "styleId")) {
                styles.renamed.push((id.to_owned(), escaped(their_id)));
                continue;
            }
            let mut xml = self_contained(own).replace(r#" w:default="1""#, "");
            if namesake.is_some() || their_styles.iter().any(|style| attribute(*style, "styleId") == Some(id)) {
                styles.renamed.push((id.to_owned(), format!("Plumbline{id}")));
                xml = xml.replace(r#"<w:name w:val=""#, r#"<w:name w:val="Plumbline "#);
            }
            added += &xml;
        }
        styles.renamed.retain(|(own, theirs)| own != theirs);
        styles.xml = with_insertions(their_part.root_element(), &[(last.range().end, &styles.applied_to(&added))]);
        Ok(styles)
    }

    pub(super) fn applied_to(&self, xml: &str) -> String {
        if self.renamed.is_empty() {
            return xml.to_owned();
        }
        let renamed = |rest: &str| {
            let (id, after) = rest.split_once('"')?;
            self.renamed.iter().find(|(own, _)| own == id).map(|(_, theirs)| format!("{theirs}\"{after}"))
        };
        let rename_after = |xml: String, marker: &str| {
            let mut pieces = xml.split(marker);
            let start = pieces.next().unwrap_or_default().to_owned();
            pieces.fold(start, |done, rest| done + marker + renamed(rest).as_deref().unwrap_or(rest))
        };
        BEFORE_AN_ID.into_iter().fold(xml.to_owned(), rename_after)
    }
}

/// The template's lists, which its styles refer to, and Plumbline's for the headings.
pub(super) fn merged_numbering(theirs: Option<&str>) -> Result<String, Fault> {
    // The template's heading styles may belong to a list of its own, and a style can belong to one list only.
    let own = ["Heading1", "Heading2"]
        .iter()
        .fold(OWN_NUMBERING.to_owned(), |xml, style| xml.replace(&format!(r#"<w:pStyle w:val="{style}"/>"#), ""));
    let Some(theirs) = theirs else { return Ok(own) };
    let (their_part, own_part) = (parsed(theirs, "numbering")?, parsed(&own, "numbering")?);
    let root = their_part.root_element();
    let (Some(last_definition), Some(last_list)) = (elements(root, "abstractNum").last(), elements(root, "num").last())
    else {
        return Ok(own.clone());
    };
    // A report of Plumbline's can serve as a template, and has these lists already.
    if elements(root, "num").any(|list| attribute(list, "numId") == Some(CHAPTER_LIST)) {
        return Ok(with_insertions(root, &[]));
    }
    let own_elements = |name| elements(own_part.root_element(), name).map(self_contained).collect::<String>();
    let mut insertions =
        [(last_definition.range().end, own_elements("abstractNum")), (last_list.range().end, own_elements("num"))];
    if insertions[0].0 > insertions[1].0 {
        insertions.reverse();
    }
    Ok(with_insertions(root, &insertions.each_ref().map(|(place, xml)| (*place, xml.as_str()))))
}

fn elements<'a, 'text>(parent: Node<'a, 'text>, name: &'static str) -> impl Iterator<Item = Node<'a, 'text>> {
    parent.children().filter(move |node| node.has_tag_name((MAIN, name)))
}

fn name_of<'a>(style: Node<'a, '_>) -> &'a str {
    child(style, "name").and_then(|name| attribute(name, "val")).unwrap_or_default()
}

/// One of Plumbline's elements with its own namespace, for which a template may have another prefix.
fn self_contained(element: Node) -> String {
    element.document().input_text()[element.range()].replacen(' ', &format!(r#" xmlns:w="{MAIN}" "#), 1)
}

/// The text of an element, with XML inserted at places in the text of its document. The places must rise.
fn with_insertions(element: Node, insertions: &[(usize, &str)]) -> String {
    let text = element.document().input_text();
    let (mut xml, mut copied) = (String::new(), element.range().start);
    for &(place, inserted) in insertions {
        xml += &text[copied..place];
        xml += inserted;
        copied = place;
    }
    xml + &text[copied..element.range().end]
}
