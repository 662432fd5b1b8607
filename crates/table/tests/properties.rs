#![cfg(test)]

use std::io::Cursor;

use jiff::civil::{Date, date};
use plumbline_table::{Examined, Reading, Settings, Table, TextReader};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

#[derive(Clone, Debug)]
struct Dialect {
    delimiter: char,
    /// The decimal and the thousands mark.
    marks: (&'static str, &'static str),
    line_end: &'static str,
    encoding: &'static str,
    date_pattern: &'static str,
    negative: (&'static str, &'static str),
    missing: &'static str,
    title: &'static str,
    quotes_all: bool,
    trailing_delimiter: bool,
}

/// A label, an amount in cents, and a date.
type Row = (String, Option<i64>, Date);

fn dialects() -> impl Strategy<Value = Dialect> {
    let cells = (
        select(vec![(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\u{a0}")]),
        select(vec!["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d%b%Y", "%b %d, %Y", "%Y-%m-%d 00:00:00"]),
        select(vec![("-", ""), ("(", ")"), ("", "-")]),
        select(vec!["", "NA", "NULL", ".", "#N/A"]),
    );
    let file = (
        select(vec![',', ';', '\t', '|']),
        select(vec!["\n", "\r\n", "\r"]),
        select(vec!["utf-8", "utf-8 with mark", "utf-16", "utf-16 without mark", "windows-1252"]),
        select(vec!["", "Loan book"]),
        any::<[bool; 2]>(),
    );
    (cells, file).prop_map(
        |(
            (marks, date_pattern, negative, missing),
            (delimiter, line_end, encoding, title, [quotes_all, trailing_delimiter]),
        )| {
            Dialect {
                delimiter,
                marks,
                line_end,
                encoding,
                date_pattern,
                negative,
                missing,
                title,
                quotes_all,
                trailing_delimiter,
            }
        },
    )
}

fn tables() -> impl Strategy<Value = Vec<Row>> {
    let label =
        select(vec!["Zürich", "NA", "a,b", "a;b|c", "say \"no\"", "two\nlines", "x\ty"]).prop_map(str::to_owned);
    let day = (1990..2040_i16, 1..=12_i8, 1..=28_i8).prop_map(|(year, month, day)| date(year, month, day));
    prop::collection::vec((label, prop::option::of(-999_999_999..999_999_999_i64), day), 1..25).prop_map(|mut rows| {
        // One row that settles the date order, as a real file nearly always has.
        rows.push(("Köln Süd".to_owned(), Some(150), date(2025, 12, 31)));
        rows
    })
}

impl Dialect {
    fn amount(&self, cents: i64) -> String {
        let digits: Vec<char> = (cents.abs() / 100).to_string().chars().collect();
        let groups: Vec<String> = digits.rchunks(3).rev().map(String::from_iter).collect();
        let (before, after) = if cents < 0 { self.negative } else { ("", "") };
        format!("{before}{}{}{:02}{after}", groups.join(self.marks.1), self.marks.0, cents.abs() % 100)
    }

    fn line(&self, cells: [String; 3]) -> String {
        let quoted = |cell: String| {
            if self.quotes_all || cell.contains([self.delimiter, '"', '\n']) {
                format!("\"{}\"", cell.replace('"', "\"\""))
            } else {
                cell
            }
        };
        let trailing = self.trailing_delimiter.then(String::new);
        cells.map(quoted).into_iter().chain(trailing).collect::<Vec<_>>().join(&self.delimiter.to_string())
    }

    fn write(&self, rows: &[Row]) -> Vec<u8> {
        let body = rows.iter().map(|(label, cents, day)| {
            self.line([
                label.clone(),
                cents.map_or(self.missing.to_owned(), |cents| self.amount(cents)),
                day.strftime(self.date_pattern).to_string(),
            ])
        });
        let lines: Vec<String> = [self.title.to_owned(), self.line(["name", "amount", "date"].map(str::to_owned))]
            .into_iter()
            .chain(body)
            .collect();
        let text = lines.join(self.line_end);
        match self.encoding {
            "utf-8" => text.into_bytes(),
            "utf-8 with mark" => format!("\u{feff}{text}").into_bytes(),
            "utf-16" => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            "utf-16 without mark" => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            _ => encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
        }
    }
}

fn read(bytes: &[u8]) -> Result<Table, String> {
    plumbline_table::read(Cursor::new(bytes), &Settings::default(), &mut |_| {}).map_err(|error| error.to_string())
}

/// Any bytes give a table whose every cell can be asked for, or an error in words.
fn assert_table_or_error(bytes: &[u8]) {
    match read(bytes) {
        Err(message) => assert!(message.ends_with('.'), "{message}"),
        Ok(table) => {
            for column in table.columns() {
                assert_eq!(column.missing(), (0..table.rows()).filter(|&row| column.label(row).is_none()).count());
                let rows: Vec<usize> = (0..table.rows()).collect();
                let one_by_one = rows
                    .iter()
                    .map(|&row| if let Reading::Value(value) = column.number(row) { value } else { f64::NAN });
                assert!(column.numbers(&rows).into_iter().map(f64::to_bits).eq(one_by_one.map(f64::to_bits)));
                assert_eq!(column.first_unreadable(), (0..table.rows()).find(|&row| !column.is_readable(row)));
                (0..table.rows()).for_each(|row| {
                    _ = (column.number(row), column.date(row), plumbline_table::period_start(column.text(row)))
                });
            }
        }
    }
}

fn saved_files() -> Vec<Vec<u8>> {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/files/data")).unwrap();
    let mut paths: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.into_iter().map(|path| std::fs::read(path).unwrap()).filter(|bytes| !bytes.is_empty()).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_table_written_in_any_dialect_reads_back(dialect in dialects(), rows in tables()) {
        let table = read(&dialect.write(&rows)).unwrap();
        prop_assert_eq!((table.rows(), table.columns().len()), (rows.len(), 3));
        let [names, amounts, dates] = ["name", "amount", "date"].map(|name| table.column(name).unwrap());
        for (row, (label, cents, day)) in rows.iter().enumerate() {
            prop_assert_eq!(names.label(row), Some(label.as_str()));
            prop_assert_eq!(amounts.number(row), cents.map_or(Reading::Missing, |cents| Reading::Value(cents as f64 / 100.0)));
            let days = day.since(date(1970, 1, 1)).unwrap().get_days();
            prop_assert!(matches!(dates.date(row), Reading::Value(moment) if moment.day == days));
        }
    }

    #[test]
    fn arbitrary_bytes_never_panic(bytes in prop::collection::vec(any::<u8>(), 0..300), text in "[-+.,;:/%()#\"' \n\r\t0-9eEQT€−é]{0,200}") {
        assert_table_or_error(&bytes);
        assert_table_or_error(text.as_bytes());
    }

    #[test]
    fn truncated_and_damaged_files_never_panic(file in any::<prop::sample::Index>(), place in any::<prop::sample::Index>(), byte in any::<u8>()) {
        static FILES: std::sync::LazyLock<Vec<Vec<u8>>> = std::sync::LazyLock::new(saved_files);
        let mut bytes = file.get(&FILES).clone();
        let place = place.index(bytes.len());
        assert_table_or_error(&bytes[..place]);
        bytes[place] = byte;
        assert_table_or_error(&bytes);
    }
}

/// Everything that a table tells.
fn contents(table: &Table) -> impl PartialEq + use<> {
    let rows = || 0..table.rows();
    let columns = table.columns().iter().map(|column| {
        let cells: Vec<String> = rows().map(|row| column.text(row).to_owned()).collect();
        (column.name().to_owned(), column.kind(), column.decimal(), column.missing(), cells)
    });
    let lines: Vec<u32> = rows().map(|row| table.line(row)).collect();
    (columns.collect::<Vec<_>>(), lines, format!("{:?} {:?}", table.layout(), table.notices()))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 12, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_long_file_reads_back_in_pieces_of_any_size(dialect in dialects(), mut rows in tables(), piece in 1..70_000_usize) {
        rows.extend((0..20).map(|row| (format!("L{row}"), Some(37 * row * row - 900), date(2024, 2, 29))));
        let rows: Vec<Row> = rows.into_iter().cycle().take(60_000).collect();
        let bytes = dialect.write(&rows);
        let table = read(&bytes).unwrap();
        let amounts = table.column("amount").unwrap().numbers(&(0..table.rows()).collect::<Vec<_>>());
        prop_assert!(amounts.iter().map(|amount| (!amount.is_nan()).then(|| (100.0 * amount).round() as i64)).eq(rows.iter().map(|row| row.1)));
        prop_assert!((0..rows.len()).all(|row| table.column("name").unwrap().text(row) == rows[row].0));
        let breaks = rows[..rows.len() - 1].iter().filter(|row| row.0.contains('\n')).count();
        prop_assert_eq!(table.line(rows.len() - 1) as usize, 2 + rows.len() + breaks);

        let reader = text_reader(&bytes);
        prop_assert_eq!(reader.is_some(), dialect.encoding.starts_with("utf-8"));
        if let Some((mut reader, start)) = reader {
            bytes[start as usize..].chunks(piece).try_for_each(|piece| reader.feed(piece)).unwrap();
            prop_assert!(contents(&reader.finish().unwrap()) == contents(&table));
        }
    }
}

fn text_reader(bytes: &[u8]) -> Option<(TextReader, u64)> {
    Examined::of(&mut Cursor::new(bytes), Settings::default()).unwrap().text_reader()
}
