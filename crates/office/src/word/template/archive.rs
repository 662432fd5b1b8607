//! Reads the parts of a Word file, and copies those that a report takes over.

use std::io::{Cursor, Read};

use roxmltree::Node;
use zip::ZipArchive;

use super::{Fault, parsed};
use crate::package::Relationship;

/// For the file, and again for all that is unpacked of it.
pub const MOST_BYTES: u64 = 50_000_000;
const MOST_PARTS: usize = 200;
/// How a `.doc` file starts, and any Word file that has a password.
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

pub(super) struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    unpacked: u64,
    /// Each with the path that it had.
    copies: Vec<(String, CopiedPart)>,
}

#[derive(Default)]
pub(super) struct CopiedPart {
    /// In the folder of the report's main part.
    pub(super) name: String,
    pub(super) content_type: String,
    pub(super) bytes: Vec<u8>,
    /// To other copied parts, by their new names.
    pub(super) relationships: Vec<Relationship>,
}

impl<'a> Archive<'a> {
    pub(super) fn open(bytes: &'a [u8]) -> Result<Self, Fault> {
        let fault = match bytes {
            [] => "is empty",
            _ if bytes.len() as u64 > MOST_BYTES => "is larger than 50 MB",
            _ if bytes.starts_with(COMPOUND_FILE) => "has a password or is in the old .doc format",
            _ if !bytes.starts_with(b"PK") => "is not a Word document",
            _ => match ZipArchive::new(Cursor::new(bytes)) {
                Ok(zip) => return Ok(Self { zip, unpacked: 0, copies: Vec::new() }),
                Err(_) => "is damaged or cut short",
            },
        };
        Err(fault.to_owned())
    }

    fn has(&self, path: &str) -> bool {
        self.zip.index_for_name(path).is_some()
    }

    fn bytes(&mut self, path: &str) -> Result<Vec<u8>, Fault> {
        let file = self.zip.by_name(path).map_err(|_| format!("is damaged: its part {path} is missing"))?;
        let mut bytes = Vec::new();
        let room = MOST_BYTES.saturating_sub(self.unpacked);
        file.take(room + 1).read_to_end(&mut bytes).map_err(|_| format!("is damaged in its part {path}"))?;
        self.unpacked += bytes.len() as u64;
        if self.unpacked > MOST_BYTES { Err("holds more than 50 MB".to_owned()) } else { Ok(bytes) }
    }

    pub(super) fn text(&mut self, path: &str) -> Result<String, Fault> {
        let text = String::from_utf8(self.bytes(path)?).map_err(|_| format!("is damaged in its part {path}"))?;
        Ok(text.trim_start_matches('\u{feff}').to_owned())
    }

    /// Those of the part at this path, or with an empty one of the package. Targets inside it are whole paths.
    fn relationships(&mut self, path: &str) -> Result<Vec<Relationship>, Fault> {
        let (folder, name) = path.rsplit_once('/').unwrap_or(("", path));
        let list = resolved(folder, &format!("_rels/{name}.rels"));
        if !self.has(&list) {
            return Ok(Vec::new());
        }
        let text = self.text(&list)?;
        let relationship = |node: Node| {
            let (target, is_external) = (node.attribute("Target")?, node.attribute("TargetMode") == Some("External"));
            let target = if is_external { target.to_owned() } else { resolved(folder, target) };
            Some(Relationship {
                id: node.attribute("Id")?.into(),
                kind: node.attribute("Type")?.into(),
                target,
                is_external,
            })
        };
        Ok(parsed(&text, &list)?.root_element().children().filter_map(relationship).collect())
    }

    /// The path of the part of this kind that the part at `path` refers to.
    pub(super) fn related(&mut self, path: &str, kind: &str) -> Result<Option<String>, Fault> {
        let is_wanted = |found: &Relationship| !found.is_external && found.kind.rsplit('/').next() == Some(kind);
        Ok(self.relationships(path)?.into_iter().find(is_wanted).map(|found| found.target))
    }

    /// The path of the part that the part at `path` refers to by this id.
    pub(super) fn target(&mut self, path: &str, id: &str) -> Result<String, Fault> {
        let found = self.relationships(path)?.into_iter().find(|found| found.id == id && !found.is_external);
        found.map(|found| found.target).ok_or_else(|| "is damaged: a header or a footer is missing".to_owned())
    }

    /// Copies a part and all that it refers to, and gives its new name.
    pub(super) fn copy(&mut self, path: &str) -> Result<String, Fault> {
        if let Some((_, copy)) = self.copies.iter().find(|(other, _)| other == path) {
            return Ok(copy.name.clone());
        }
        let place = self.copies.len();
        if place == MOST_PARTS {
            return Err(format!("has over {MOST_PARTS} pictures and other parts in its headers and footers"));
        }
        let ending = path.rsplit_once('.').map(|(_, ending)| ending.to_lowercase());
        let ending = ending.filter(|ending| ending.chars().all(|letter| letter.is_ascii_alphanumeric()));
        let ending = ending.unwrap_or_else(|| "bin".to_owned());
        let mut relationships = self.relationships(path)?;
        let is_picture = ending != "xml" && relationships.is_empty();
        let name = format!("{}template{place}.{ending}", if is_picture { "media/" } else { "" });
        // Its place is taken first, so that parts which refer to each other are copied once.
        self.copies.push((path.to_owned(), CopiedPart { name: name.clone(), ..CopiedPart::default() }));
        for relationship in relationships.iter_mut().filter(|relationship| !relationship.is_external) {
            relationship.target = self.copy(&relationship.target)?;
        }
        let bytes = self.bytes(path)?;
        if ending == "xml" {
            parsed(String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}'), path)?;
        }
        let content_type = self.content_type(path, &ending)?;
        self.copies[place].1 = CopiedPart { name: name.clone(), content_type, bytes, relationships };
        Ok(name)
    }

    fn content_type(&mut self, path: &str, ending: &str) -> Result<String, Fault> {
        const LIST: &str = "[Content_Types].xml";
        let text = self.text(LIST)?;
        let list = parsed(&text, LIST)?;
        let listed = |key: &str, wanted: &str| {
            let is_wanted = |node: &Node| node.attribute(key).is_some_and(|value| value.eq_ignore_ascii_case(wanted));
            list.root_element().children().find(is_wanted)?.attribute("ContentType")
        };
        let content_type = listed("PartName", &format!("/{path}")).or_else(|| listed("Extension", ending));
        content_type.map(str::to_owned).ok_or_else(|| format!("is damaged: its part {path} has no type"))
    }

    pub(super) fn into_copies(self) -> Vec<CopiedPart> {
        self.copies.into_iter().map(|(_, copy)| copy).collect()
    }
}

/// The whole path of a target that is named from this folder.
fn resolved(folder: &str, target: &str) -> String {
    let start = if target.starts_with('/') { "" } else { folder };
    let mut steps = Vec::new();
    for step in start.split('/').chain(target.split('/')) {
        match step {
            "" | "." => {}
            ".." => drop(steps.pop()),
            step => steps.push(step),
        }
    }
    steps.join("/")
}
