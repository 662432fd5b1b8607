//! A study file opens whole or not at all.

use std::io::{Cursor, Write};

use plumbline_runner::study_file::{Contents, read, write};
use plumbline_schema::chart::Point;

const PLAN: &str =
    r#"{"format": 1, "analyses": [], "data": {"new": {"file": "2026/loans.csv"}, "old": {"file": "2025/loans.csv"}}}"#;

fn packed() -> Vec<u8> {
    let files = [("new".to_owned(), &b"a\n1\n"[..]), ("old".to_owned(), &b"a\n2\n"[..])].into();
    let mut archive = Vec::new();
    write(Contents { plan: PLAN.into(), results: r#"{"format": 1, "results": []}"#.into(), files }, &mut archive)
        .unwrap();
    archive
}

fn unpacked(archive: &[u8]) -> Result<(String, Vec<Vec<u8>>), String> {
    let contents = read::<Vec<u8>>("a.plumbline", Cursor::new(archive)).map_err(|error| error.message)?;
    Ok((contents.plan, contents.files.into_values().collect()))
}

#[test]
fn a_chart_with_undefined_places_opens_again() {
    let point =
        Point { y: f64::NAN, interval: Some((0.0, f64::INFINITY)), span: Some((f64::NAN, 1.0)), ..Point::default() };
    let stored = serde_json::to_string(&point).unwrap();
    assert_eq!(serde_json::to_string(&serde_json::from_str::<Point>(&stored).unwrap()).unwrap(), stored);
}

#[test]
fn files_of_one_name_stay_apart() {
    assert_eq!(unpacked(&packed()), Ok((PLAN.to_owned(), vec![b"a\n1\n".to_vec(), b"a\n2\n".to_vec()])));
}

#[test]
fn no_changed_or_lost_byte_gives_another_study() {
    let (archive, whole) = (packed(), unpacked(&packed()));
    for position in 0..archive.len() {
        let mut changed = archive.clone();
        changed[position] ^= 0x15;
        for outcome in [unpacked(&changed), unpacked(&archive[..position])] {
            assert!(
                outcome == whole || outcome.as_ref().is_err_and(|message| message.contains("damaged")),
                "{position}: {outcome:?}"
            );
        }
    }
}

#[test]
fn results_that_could_not_be_read_again_are_not_written() {
    let contents = Contents::<&[u8]> { plan: PLAN.into(), results: " ".repeat(400_000_001), files: [].into() };
    assert!(write(contents, std::io::sink()).unwrap_err().message.contains("results.json is past the limit of 400 MB"));
}

#[test]
fn a_newer_format_is_named_even_if_its_shape_has_changed() {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("study.json", zip::write::SimpleFileOptions::DEFAULT).unwrap();
    archive.write_all(br#"{"format": 2, "files": 7}"#).unwrap();
    assert!(unpacked(archive.finish().unwrap().get_ref()).unwrap_err().contains("newer version"));
}
