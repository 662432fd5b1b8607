//! Tables inside `.zip` and `.gz` files.

use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::GzEncoder;
use plumbline_table::{Decimal, ReadError, Settings};
use zip::write::SimpleFileOptions;

use crate::common::{from_sheet, names, notices, read, refusal, saved, texts, try_read};

const GRADES: &[u8] = b"grade;pd\nA;0,01\nZ\xfcrich;0,2\n";

pub(crate) fn gzipped(content: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

pub(crate) fn zipped(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        archive.start_file(*name, SimpleFileOptions::DEFAULT).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn is_too_large(file: Vec<u8>) -> bool {
    matches!(try_read(file, &Settings::default()), Err(ReadError::TooLarge(_)))
}

#[test]
fn packed_text_is_read_as_the_text_itself_is() {
    let in_two_parts = [gzipped(&GRADES[..12]), gzipped(&GRADES[12..])].concat();
    let from_a_mac = zipped(&[("__MACOSX/._grades.csv", b"\0\x05"), ("data/", b""), ("data/grades.csv", GRADES)]);
    for file in [gzipped(GRADES), in_two_parts, from_a_mac] {
        let table = read(file);
        assert_eq!((texts(&table, "grade"), notices(&table)), (vec!["A", "Zürich"], vec!["encoding_assumed"]));
        assert_eq!(table.layout().decimal, Some(Decimal::Comma));
    }
}

#[test]
fn the_sheet_chooses_among_an_archives_files_and_their_sheets() {
    let book = saved("files/workbooks/review.xlsx");
    let file = zipped(&[("read me.txt", b"Exported today"), ("a.csv", b"x,y\n1,2\n"), ("book.xlsx", &book)]);
    let first = read(file.clone());
    assert_eq!((names(&first), notices(&first)), (vec!["x", "y"], vec!["sheet_assumed"]));
    assert_eq!(first.layout().sheets, ["a.csv", "book.xlsx", "read me.txt"]);

    let chosen = |sheet: &str| try_read(file.clone(), &from_sheet(sheet));
    assert_eq!(chosen("book.xlsx").unwrap().layout().sheet.as_deref(), Some("book.xlsx/Loans"));
    assert_eq!(names(&chosen("book.xlsx/Grades").unwrap()), ["grade", "weight"]);
    assert!(chosen("b.csv").err().unwrap().to_string().contains("a.csv, book.xlsx"));
    let alone = try_read(zipped(&[("book.xlsx", &book)]), &from_sheet("Grades")).unwrap();
    assert_eq!(names(&alone), ["grade", "weight"]);
}

#[test]
fn an_archive_without_a_table_says_what_it_holds() {
    let packed = gzipped(GRADES);
    assert!(refusal(zipped(&[("report.pdf", b"%PDF-1.7")])).starts_with("holds report.pdf, which is a PDF"));
    assert!(refusal(zipped(&[("grades.csv.gz", &packed)])).starts_with("holds another archive"));
    assert!(refusal(zipped(&[("folder/", b"")])).contains("an empty archive"));
    assert!(refusal(packed[..packed.len() - 3].to_vec()).contains("damaged or cut short"));
}

#[test]
fn an_archive_cannot_unpack_to_more_than_the_limit_or_than_it_states() {
    let stating = |size: u32| {
        let mut file = zipped(&[("grades.csv", GRADES)]);
        let entry = file.windows(4).position(|signature| signature == b"PK\x01\x02").unwrap();
        for place in [22, entry + 24] {
            file[place..][..4].copy_from_slice(&size.to_le_bytes());
        }
        file
    };
    assert!(is_too_large(stating(2_000_000_000)));
    assert!(refusal(stating(9)).contains("damaged"));
    assert!(is_too_large(gzipped(&vec![b'0'; 1 << 22]).repeat(400)));
}
