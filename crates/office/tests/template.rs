#![cfg(test)]
//! A report on the styles of a bank's own Word file.

use std::collections::HashMap;
use std::io::{Cursor, Read, Write};

use plumbline_office::word::{self, Template};
use plumbline_render::report::Report;
use plumbline_schema::plan::Plan;
use plumbline_schema::results::Results;
use roxmltree::Document;
use zip::write::SimpleFileOptions;

const MAIN: &str = "http://schemas.openxmlformats.org/wordprocessingml/2006/main";
const OFFICE: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const LOGO: &str = "the bytes of a logo";

fn relationships(entries: &[(&str, &str, &str)]) -> String {
    let entry = |(id, kind, target): &(&str, &str, &str)| {
        format!(r#"<Relationship Id="{id}" Type="{OFFICE}/{kind}" Target="{target}"/>"#)
    };
    format!("<Relationships>{}</Relationships>", entries.iter().map(entry).collect::<String>())
}

/// As a German Word saves them, but with an unusual prefix.
fn parts_of_template() -> Vec<(&'static str, String)> {
    let part =
        |root: &str, content: &str| format!(r#"<x:{root} xmlns:x="{MAIN}" xmlns:r="{OFFICE}">{content}</x:{root}>"#);
    let style = |kind: &str, id: &str, name: &str| {
        format!(r#"<x:style x:type="{kind}" x:styleId="{id}"><x:name x:val="{name}"/></x:style>"#)
    };
    let styles = [
        style("paragraph", "Standard", "Normal"),
        style("paragraph", "berschrift1", "heading 1"),
        style("character", "Frage", "Question"),
        style("paragraph", "Remark", "Something else"),
    ];
    let section = r#"<x:sectPr><x:headerReference x:type="default" r:id="top"/><x:pgSz x:w="12240" x:h="15840"/><x:pgMar x:left="2000" x:right="1440"/></x:sectPr>"#;
    let lists = r#"<x:abstractNum x:abstractNumId="0"/><x:num x:numId="1"><x:abstractNumId x:val="0"/></x:num>"#;
    let types = r#"<Types><Default Extension="emf" ContentType="image/x-emf"/><Override PartName="/word/header1.xml" ContentType="header"/></Types>"#;
    let of_document =
        [("a", "styles", "styles.xml"), ("b", "numbering", "/word/numbering.xml"), ("top", "header", "header1.xml")];
    vec![
        ("[Content_Types].xml", types.to_owned()),
        ("_rels/.rels", relationships(&[("a", "officeDocument", "word/document.xml")])),
        ("word/document.xml", part("document", &format!("<x:body><x:p>Last year's text</x:p>{section}</x:body>"))),
        ("word/_rels/document.xml.rels", relationships(&of_document)),
        ("word/styles.xml", part("styles", &styles.concat())),
        ("word/numbering.xml", part("numbering", lists)),
        ("word/header1.xml", part("hdr", r#"<x:p r:embed="logo">The bank's letterhead</x:p>"#)),
        ("word/_rels/header1.xml.rels", relationships(&[("logo", "image", "../art/logo.emf")])),
        ("art/logo.emf", LOGO.to_owned()),
    ]
}

fn zipped(parts: &[(&str, String)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (path, content) in parts {
        archive.start_file(*path, SimpleFileOptions::DEFAULT).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn report_on(template: &Template) -> Vec<u8> {
    let plan = Plan::from_json(r#"{"format": 1, "analyses": [{"id": "a", "method": "m"}]}"#).unwrap();
    let report = Report::new(&plan, &Results::new(1, Vec::new()), &[], "2026-01-31");
    word::write(&report.document, template, &|_, _, _| None).unwrap()
}

fn unzipped(bytes: Vec<u8>) -> HashMap<String, String> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).unwrap();
    let places = 0..archive.len();
    let part = |place| {
        let (mut file, mut text) = (archive.by_index(place).unwrap(), String::new());
        file.read_to_string(&mut text).unwrap();
        (file.enclosed_name().unwrap().to_str().unwrap().replace('\\', "/"), text)
    };
    places.map(part).collect()
}

/// The values of an attribute on all elements with one of these names.
fn values(xml: &str, elements: &[&str], attribute: &str) -> Vec<String> {
    let document = Document::parse(xml).unwrap();
    let nodes = document.descendants().filter(|node| elements.contains(&node.tag_name().name()));
    nodes
        .filter_map(|node| Some(node.attributes().find(|found| found.name() == attribute)?.value().to_owned()))
        .collect()
}

#[test]
fn the_report_takes_the_styles_the_page_and_the_header_but_not_the_text() {
    let parts = unzipped(report_on(&Template::read("bank.docx", &zipped(&parts_of_template())).unwrap()));
    let (body, styles) = (&parts["word/document.xml"], &parts["word/styles.xml"]);
    let used = values(body, &["pStyle", "rStyle", "tblStyle"], "val");
    assert!(used.contains(&"berschrift1".to_owned()) && used.contains(&"PlumblineRemark".to_owned()));
    let mut defined = values(styles, &["style"], "styleId");
    for id in used.iter().chain(&values(styles, &["basedOn", "next"], "val")) {
        assert!(defined.contains(id), "{id}");
    }
    let mut names = values(styles, &["name"], "val");
    for list in [&mut defined, &mut names] {
        list.sort();
        assert!(list.windows(2).all(|pair| pair[0] != pair[1]), "{list:?}");
    }
    assert_eq!(values(&parts["word/numbering.xml"], &["num"], "numId"), ["1", "9001", "9002"]);

    assert_eq!(values(body, &["pgSz"], "w"), ["12240"]);
    let widest = values(body, &["tblW"], "w").iter().map(|width| width.parse::<u32>().unwrap()).max();
    assert_eq!(widest, Some(12240 - 2000 - 1440));

    let (header, _) = parts.iter().find(|(_, text)| text.contains("letterhead")).unwrap();
    let header = header.trim_start_matches("word/");
    assert!(values(&parts["word/_rels/document.xml.rels"], &["Relationship"], "Target").contains(&header.to_owned()));
    let logo = &values(&parts[&format!("word/_rels/{header}.rels")], &["Relationship"], "Target")[0];
    assert_eq!(parts[&format!("word/{logo}")], LOGO);
    assert!(parts["[Content_Types].xml"].contains("image/x-emf"));
    assert!(parts["word/footer1.xml"].contains("NUMPAGES") && !body.contains("Last year"));
}

#[test]
fn a_footer_without_a_page_number_gains_one() {
    let mut parts = parts_of_template();
    parts[2].1 = parts[2].1.replace("headerReference", "footerReference");
    let parts = unzipped(report_on(&Template::read("bank.docx", &zipped(&parts)).unwrap()));
    let footer = parts.values().find(|text| text.contains("letterhead")).unwrap();
    assert_eq!(values(footer, &["fldSimple"], "instr"), [" PAGE ", " NUMPAGES "]);
    assert!(!parts.contains_key("word/footer1.xml"));
}

#[test]
fn an_earlier_report_serves_as_a_template() {
    let earlier = Template::read("last_year.docx", &report_on(&Template::default())).unwrap();
    let [plain, again] = [Template::default(), earlier].map(|template| unzipped(report_on(&template)));
    let text =
        |parts: &HashMap<String, String>| parts["word/document.xml"].split("<w:sectPr>").next().unwrap().to_owned();
    assert_eq!(text(&plain), text(&again));
    assert_eq!(values(&again["word/numbering.xml"], &["num"], "numId"), ["9001", "9002"]);
}

#[test]
fn a_file_that_cannot_serve_is_refused_with_its_cause() {
    let with = |path: &str, change: fn(&str) -> String| {
        let mut parts = parts_of_template();
        parts.iter_mut().filter(|(other, _)| *other == path).for_each(|(_, content)| *content = change(content));
        zipped(&parts)
    };
    let whole = zipped(&parts_of_template());
    for (bytes, cause) in [
        (Vec::new(), "is empty"),
        (b"%PDF-1.7".to_vec(), "is not a Word document"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1".to_vec(), "has a password or is in the old .doc format"),
        (whole[..whole.len() / 2].to_vec(), "is damaged or cut short"),
        (with("word/document.xml", |_| "<workbook/>".to_owned()), "is not a Word document"),
        (with("word/styles.xml", |xml| xml[..xml.len() - 5].to_owned()), "is damaged in its part styles"),
        (with("word/header1.xml", |xml| xml.replace("</x:p>", "")), "is damaged in its part word/header1.xml"),
        (with("word/document.xml", |xml| xml.replace("2000", "7000")), "too narrow"),
        (zipped(&parts_of_template()[..8]), "art/logo.emf is missing"),
    ] {
        let message = Template::read("bank.docx", &bytes).err().unwrap().message;
        assert!(message.starts_with("bank.docx cannot be used") && message.contains(cause), "{message}");
    }
}

#[test]
fn no_damage_to_a_part_makes_a_report_that_is_not_well_formed() {
    for (place, (_, content)) in parts_of_template().into_iter().enumerate() {
        for start in (0..content.len().saturating_sub(9)).step_by(23) {
            let mut parts = parts_of_template();
            parts[place].1.replace_range(start..start + 9, "");
            let Ok(template) = Template::read("bank.docx", &zipped(&parts)) else { continue };
            for (path, text) in unzipped(report_on(&template)).iter().filter(|(path, _)| !path.contains("media")) {
                assert!(Document::parse(text).is_ok(), "{path}");
            }
        }
    }
}
