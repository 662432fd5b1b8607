#![cfg(test)]

use std::io::{Cursor, Read};

use calamine::{Data, Reader, Xlsx};
use plumbline_office::excel;
use plumbline_office::word::{self, Template};
use plumbline_render::report::Report;
use plumbline_schema::method::MethodDescription;
use plumbline_schema::plan::Plan;
use plumbline_schema::results::Results;
use roxmltree::{Document, Node, ParsingOptions};
use serde_json::{Value, from_value, json};

/// A formula, markup for each of the formats, and the end of a style sheet.
const PLANTED: &str = "=1+1 </style></svg><script>alert(1)</script><w:p/> \"&amp;' ]]> _x003D_";
const NUMBERS: [f64; 6] = [0.1 + 0.2, 1.0 / 3.0, -1.234_567_890_123_456_7e-300, 9_007_199_254_740_991.0, 1e300, 0.0];
const PNG: &[u8] = b"\x89PNG";

fn evidence(text: &str, verdict: &str, rows: usize) -> Value {
    let row = |place: usize| json!({"label": text, "rate": NUMBERS[place % 6], "day": 20_453, "rejected": place == 70});
    let field = |name: &str, label: &str, unit: &str| json!({"name": name, "label": label, "unit": unit});
    let columns = [
        field("label", text, "text"),
        field("rate", "Rate", "percent"),
        field("day", "Day", "date"),
        field("rejected", "Result", "rejection"),
    ];
    json!({
        "status": "ok", "verdict": verdict, "finding": text,
        "values": {"auc": NUMBERS[0]},
        "tables": {"grades": (0..rows).map(row).collect::<Vec<_>>()},
        "warnings": [{"code": "rows_dropped", "message": format!("7 rows were left out of {text}")}],
        "rows": {"main": {"in_table": 1200, "selected": 1100, "complete": 1093}},
        "options": {"alpha": 0.025, "order": [text]},
        "layout": {
            "key_figures": ["auc"],
            "values": [field("auc", text, "decimal")],
            "tables": [{"name": "grades", "title": text, "columns": columns}],
        },
        "charts": [{
            "title": text, "description": text, "x": {"label": text, "categories": [text]},
            "layers": [{"name": text, "mark": "bars", "points": [{"x": 0, "y": 1}]}],
        }],
    })
}

fn with(mut base: Value, more: Value) -> Value {
    base.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    base
}

/// `text` stands wherever a user's words can.
fn plan(text: &str) -> Plan {
    let input = json!({"data": "loans", "columns": {"grade": text}, "event": text, "where": [{"column": text, "op": ">=", "value": 2024}]});
    let plan = json!({
        "format": 1, "title": text, "description": text,
        "data": {"loans": {"file": text.replace('/', "")}},
        "assessment": {"model": text, "scope": text, "limitations": text, "opinion": text, "findings": [{"severity": "high", "text": text}]},
        "report": {"cover": {"period": text, "author": text, "reviewer": text, "approver": text}},
        "analyses": [
            {"id": "split", "method": "test", "title": text, "note": text, "split_by": text, "inputs": {"main": input},
             "quoted": [{"value": "auc", "figure": text, "source": text}]},
            {"id": "broken", "method": text},
            {"id": "cancelled", "method": "test"},
        ],
    });
    from_value(plan).unwrap()
}

fn report(text: &str) -> Report {
    let error = |message: &str| json!({"status": "error", "error": {"code": "invalid_data", "message": message}});
    let splits =
        [with(evidence(text, "fail", 6), json!({"label": text})), with(error("Too few."), json!({"label": "South"}))];
    let inspection =
        json!({"rows": 1200, "columns": [{"name": text, "type": "text", "missing": 7}], "read": {"sheet": text}});
    let results = json!({
        "format": 1, "version": "9.8.7", "seed": u64::MAX, "not_run": ["cancelled"],
        "data": {"loans": {"file": text, "sha256": "ab".repeat(32), "inspection": inspection}},
        "results": [
            with(evidence(text, "pass", 75), json!({"id": "split", "method": "test", "splits": splits})),
            with(error("No such method."), json!({"id": "broken", "method": text})),
        ],
    });
    let method = json!({
        "id": "test", "title": "A test", "question": "Is it so?",
        "options": [{"name": "alpha", "label": "Significance level", "unit": "percent", "default": 0.025}],
        "help": [{"heading": "How to read it", "paragraphs": ["It fails below `alpha`."]}],
    });
    let (results, method): (Results, MethodDescription) = (from_value(results).unwrap(), from_value(method).unwrap());
    Report::new(&plan(text), &results, &[method], text)
}

fn parsed(xml: &str) -> Document<'_> {
    Document::parse_with_options(xml, ParsingOptions { allow_dtd: true, ..ParsingOptions::default() }).unwrap()
}

fn words(node: Node) -> String {
    node.descendants().filter(Node::is_text).filter_map(|node| node.text()).collect()
}

fn count(xml: &str, tag: &str) -> usize {
    parsed(xml).descendants().filter(|node| node.tag_name().name() == tag).count()
}

/// The XML parts of an archive, by name.
fn parts(bytes: Vec<u8>) -> Vec<(String, String)> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).unwrap();
    let count = archive.len();
    let part = |place| {
        let (mut file, mut xml) = (archive.by_index(place).unwrap(), String::new());
        let name = file.enclosed_name().unwrap().to_str().unwrap().replace('\\', "/");
        file.read_to_string(&mut xml).is_ok().then_some((name, xml))
    };

    (0..count).filter_map(part).collect()
}

fn word_body(report: &Report, picture: Option<&[u8]>) -> String {
    let parts = parts(word::write(&report.document, &Template::default(), &|_, _, _| picture.map(Vec::from)).unwrap());
    parts.into_iter().find(|(name, _)| name == "word/document.xml").unwrap().1
}

fn sheets(report: &Report) -> Vec<(String, calamine::Range<Data>)> {
    Xlsx::new(Cursor::new(excel::write(&report.workbook).unwrap())).unwrap().worksheets()
}

#[test]
fn both_documents_state_errors_gaps_settings_and_provenance() {
    let report = report("Retail");
    for xml in [report.html(), word_body(&report, Some(PNG))] {
        let text = words(parsed(&xml).root());
        for expected in [
            "The study fails, because of Retail (3.1).",
            "Stopped by an error, for all rows or for a group: Retail (3.1) and Retail (3.2).",
            "Split by Retail, it fails for Retail; it stops on an error for South. All rows together (pass)",
            "Too few.",
            "No such method.",
            "This analysis has no current result",
            "Retail, where Retail ≥ 2024",
            "7 rows were left out",
            "1,200 rows and 1 column",
            "Significance level2.5% (default)",
            "It fails below alpha (2.5%).",
            "the worst 50 of 75 rows, worst first. The workbook has all, on sheet \"3.1 Retail\".",
            "Plumbline version9.8.7",
            "Seed18446744073709551615",
            &"ab".repeat(32),
        ] {
            assert!(text.contains(expected), "{expected}");
        }
    }
}

#[test]
fn a_table_that_is_cut_starts_with_its_worst_row() {
    let html = report("Retail").html();
    let page = parsed(&html);
    let mut bodies = page.descendants().filter(|node| node.has_tag_name("tbody"));
    let cut = bodies.find(|body| body.children().filter(Node::is_element).count() == 50).unwrap();
    assert!(words(cut.first_element_child().unwrap()).ends_with("Rejected"));
}

#[test]
fn the_contents_have_a_page_number_for_each_heading_that_they_list() {
    let parts = parts(word::write(&report("Retail").document, &Template::default(), &|_, _, _| None).unwrap());
    let part = |name: &str| &parts.iter().find(|(other, _)| other == name).unwrap().1;
    let body = part("word/document.xml");
    let anchors: Vec<&str> = body.split("PAGEREF ").skip(1).filter_map(|rest| rest.split(' ').next()).collect();
    assert_eq!(anchors[..4], ["section_1", "section_2", "section_3", "section_3_1"]);
    assert!(anchors.iter().all(|anchor| body.contains(&format!("w:name=\"{anchor}\""))));
    assert!(part("word/settings.xml").contains("updateFields"));
}

#[test]
fn planted_markup_adds_no_element_and_reads_back_as_written() {
    let (plain, planted) = (report("PLAIN"), report(PLANTED));
    for write in [Report::html, |report: &Report| word_body(report, Some(PNG))] {
        let (plain, planted) = (write(&plain), write(&planted));
        assert_eq!(
            ["script", "style"].map(|tag| count(&planted, tag)),
            ["script", "style"].map(|tag| count(&plain, tag))
        );
        assert!(!planted.contains("<w:p/>"));
        let whole = |xml: &str, text: &str| {
            parsed(xml).descendants().filter(|node| node.is_text() && node.text() == Some(text)).count()
        };
        assert!(whole(&planted, PLANTED) > 50, "{}", whole(&planted, PLANTED));
        let is_alternative = |node: Node| node.attribute("aria-label").or(node.attribute("descr")) == Some(PLANTED);
        assert!(parsed(&planted).descendants().any(is_alternative));
    }
}

#[test]
fn the_html_refers_to_nothing_outside_itself() {
    let html = report(PLANTED).html();
    let page = parsed(&html);
    for link in page.descendants().filter_map(|node| node.attribute("href").or(node.attribute("src"))) {
        assert!(
            page.descendants().any(|node| node.attribute("id").is_some_and(|id| format!("#{id}") == link)),
            "{link}"
        );
    }
    assert!(html.contains("default-src 'none'") && !html.contains("url("));
}

#[test]
fn every_part_is_well_formed_whatever_the_text() {
    for text in [PLANTED, "", " ", "\0\u{1}\u{b}\u{ffff}\r\n\t😀", &"😀".repeat(20_000)] {
        let report = report(text);
        parsed(&report.html());
        let all = [
            parts(word::write(&report.document, &Template::default(), &|_, _, _| Some(PNG.into())).unwrap()),
            parts(excel::write(&report.workbook).unwrap()),
        ]
        .concat();
        assert!(all.len() > 20);
        for (name, xml) in all {
            assert_eq!(count(&xml, "f"), 0, "{name} has a formula");
        }
        for (name, cells) in sheets(&report) {
            assert!(name.encode_utf16().count() <= 31 && !name.contains(['[', ']', ':', '*', '?', '/', '\\', '\'']));
            assert!(cells.used_cells().all(|(_, _, cell)| cell.to_string().encode_utf16().count() <= 32_767));
        }
    }
}

#[test]
fn the_workbook_has_every_row_of_every_group_at_full_precision() {
    let sheets = sheets(&report(PLANTED));
    let text = Data::String(PLANTED.to_owned());
    let (_, table) = sheets.iter().find(|(name, _)| name.starts_with("3.1 =1+1")).unwrap();
    let rows: Vec<&[Data]> = table.rows().skip(3).collect();
    assert_eq!(rows.len(), 75 + 6);
    for (place, row) in rows.iter().enumerate() {
        let (group, place) =
            if place < 75 { (Data::String("All rows".into()), place) } else { (text.clone(), place - 75) };
        assert_eq!(row[..3], [group, text.clone(), Data::Float(NUMBERS[place % 6])]);
        assert!(matches!(&row[3], Data::DateTime(day) if day.as_f64() == 46_022.0), "2025-12-31 is {:?}", row[3]);
    }

    let column = |name: &str, place: usize| -> Vec<Data> {
        let (_, cells) = sheets.iter().find(|(other, _)| other == name).unwrap();
        cells.rows().skip(3).map(|row| row[place].clone()).collect()
    };
    assert_eq!(column("Values", 5), [Data::Float(NUMBERS[0]), Data::Float(NUMBERS[0])]);
    assert_eq!(column("Summary", 3), ["Pass", "Fail", "Error", "Error", "Not run"]);
    assert_eq!(column("Contents", 0).len(), sheets.len() - 1);
}

#[test]
fn a_chart_that_cannot_be_painted_is_described() {
    let report = report("Retail");
    let (painted, unpainted) = (word_body(&report, Some(PNG)), word_body(&report, None));
    // That of the failing group, and that of all rows.
    assert_eq!((count(&painted, "drawing"), count(&unpainted, "drawing")), (2, 0));
    assert!(unpainted.contains("could not be drawn") && !painted.contains("could not be drawn"));
}
