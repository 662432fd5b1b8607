//! The zip archive of XML parts that a Word or Excel file is.
//!
//! The parts are written here and not by `docx-rs` and `rust_xlsxwriter`. This crate is part of the page's download,
//! and those two model the whole of their formats, of which a report needs a few dozen elements.

use std::io::{Cursor, Write};

use plumbline_schema::error::Error;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use plumbline_render::markup::escaped;

pub(crate) const RELATIONSHIPS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const PACKAGE: &str = "http://schemas.openxmlformats.org/package/2006";
const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>\n";

pub(crate) struct Package {
    /// The folder of the main part, and the family of its content types.
    folder: &'static str,
    family: &'static str,
    files: Vec<(String, Vec<u8>)>,
    content_types: String,
    /// The main part's.
    relationships: Vec<String>,
}

/// One part's reference to another, or to an address outside the package.
pub(crate) struct Relationship {
    pub(crate) id: String,
    pub(crate) kind: String,
    pub(crate) target: String,
    pub(crate) is_external: bool,
}

impl Package {
    pub(crate) fn new(folder: &'static str, family: &'static str) -> Self {
        Self { folder, family, files: Vec::new(), content_types: String::new(), relationships: Vec::new() }
    }

    /// Adds a part that the main one refers to, and gives the id by which it does.
    pub(crate) fn part(&mut self, name: &str, kind: &str, xml: &str) -> String {
        self.typed(name, kind, xml);
        self.relate(name, kind)
    }

    /// Adds a part of another package as it is, with its own relationships.
    pub(crate) fn copy(&mut self, name: &str, content_type: &str, bytes: &[u8], relationships: &[Relationship]) {
        let path = format!("{}/{name}", self.folder);
        self.content_types += &format!(r#"<Override PartName="/{path}" ContentType="{}"/>"#, escaped(content_type));
        self.files.push((path, bytes.to_vec()));
        if !relationships.is_empty() {
            let entries: String = relationships.iter().map(Relationship::xml).collect();
            self.xml(format!("{}/_rels/{name}.rels", self.folder), &listed(&entries));
        }
    }

    pub(crate) fn picture(&mut self, png: Vec<u8>) -> String {
        let name = format!("media/image{}.png", self.files.len());
        self.files.push((format!("{}/{name}", self.folder), png));
        self.relate(&name, "image")
    }

    /// Adds the main part, and packs all.
    pub(crate) fn finish(mut self, name: &str, kind: &str, xml: &str, title: &str) -> Result<Vec<u8>, Error> {
        let (folder, title) = (self.folder, escaped(title));
        self.typed(name, kind, xml);
        self.xml(format!("{folder}/_rels/{name}.rels"), &listed(&self.relationships.concat()));
        let roots = [
            relationship("rId1", &format!("{RELATIONSHIPS}/officeDocument"), &format!("{folder}/{name}")),
            relationship("rId2", &format!("{PACKAGE}/relationships/metadata/core-properties"), "docProps/core.xml"),
        ];
        self.xml("_rels/.rels".to_owned(), &listed(&roots.concat()));
        let properties = format!(
            "<cp:coreProperties xmlns:cp=\"{PACKAGE}/metadata/core-properties\" \
             xmlns:dc=\"http://purl.org/dc/elements/1.1/\"><dc:title>{title}</dc:title></cp:coreProperties>"
        );
        self.xml("docProps/core.xml".to_owned(), &properties);
        let types = format!(
            "<Types xmlns=\"{PACKAGE}/content-types\">\
             <Default Extension=\"rels\" ContentType=\"application/vnd.openxmlformats-package.relationships+xml\"/>\
             <Default Extension=\"xml\" ContentType=\"application/xml\"/>\
             <Default Extension=\"png\" ContentType=\"image/png\"/>\
             <Override PartName=\"/docProps/core.xml\" \
             ContentType=\"application/vnd.openxmlformats-package.core-properties+xml\"/>{}</Types>",
            self.content_types
        );
        self.xml("[Content_Types].xml".to_owned(), &types);
        self.zipped().map_err(|error| Error::internal(format!("The report could not be packed: {error}.")))
    }

    fn xml(&mut self, path: String, xml: &str) {
        self.files.push((path, [DECLARATION, xml].concat().into_bytes()));
    }

    fn typed(&mut self, name: &str, kind: &str, xml: &str) {
        let (path, family) = (format!("{}/{name}", self.folder), self.family);
        self.content_types += &format!(
            r#"<Override PartName="/{path}" ContentType="application/vnd.openxmlformats-officedocument.{family}.{kind}+xml"/>"#
        );
        self.xml(path, xml);
    }

    /// Lets the main part refer to a part, and gives the id by which it does.
    pub(crate) fn relate(&mut self, name: &str, kind: &str) -> String {
        let id = format!("rId{}", self.relationships.len() + 1);
        self.relationships.push(relationship(&id, &format!("{RELATIONSHIPS}/{kind}"), name));
        id
    }

    fn zipped(self) -> zip::result::ZipResult<Vec<u8>> {
        // `DEFAULT` has a fixed date, where `default()` may ask for a clock that a browser's WebAssembly lacks.
        let options = SimpleFileOptions::DEFAULT.compression_method(CompressionMethod::Deflated);
        let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
        // Programs that tell a file's type from its first bytes expect the content types there.
        for (path, bytes) in self.files.into_iter().rev() {
            archive.start_file(path, options)?;
            archive.write_all(&bytes)?;
        }
        Ok(archive.finish()?.into_inner())
    }
}

impl Relationship {
    fn xml(&self) -> String {
        let [id, kind, target] = [&self.id, &self.kind, &self.target].map(|text| escaped(text));
        let mode = if self.is_external { r#" TargetMode="External""# } else { "" };
        format!(r#"<Relationship Id="{id}" Type="{kind}" Target="{target}"{mode}/>"#)
    }
}

fn relationship(id: &str, kind: &str, target: &str) -> String {
    Relationship { id: id.to_owned(), kind: kind.to_owned(), target: target.to_owned(), is_external: false }.xml()
}

fn listed(relationships: &str) -> String {
    format!(r#"<Relationships xmlns="{PACKAGE}/relationships">{relationships}</Relationships>"#)
}
