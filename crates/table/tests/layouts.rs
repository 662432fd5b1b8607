#![cfg(test)]
//! Headers, stacked tables and encodings that have been misread in silence.

use std::io::Cursor;

use plumbline_table::{Column, Kind, Reading, Settings, Table, Unit};

const BODY: &str = "A,1000,4,0.003\nB,800,11,0.01\nC,500,23,0.038\n";
const HEADER: &str = "grade,obligors,defaults,pd\n";

fn read_with(bytes: impl AsRef<[u8]>, settings: &Settings) -> Table {
    plumbline_table::read(Cursor::new(bytes), settings, &mut |_| {}).unwrap()
}

fn read(bytes: impl AsRef<[u8]>) -> Table {
    read_with(bytes, &Settings::default())
}

fn refusal(text: &str) -> String {
    plumbline_table::read(Cursor::new(text), &Settings::default(), &mut |_| {}).err().unwrap().to_string()
}

fn names(table: &Table) -> Vec<&str> {
    table.columns().iter().map(Column::name).collect()
}

fn notices(table: &Table) -> Vec<&str> {
    table.notices().iter().map(|notice| notice.code).collect()
}

fn texts<'a>(table: &'a Table, column: &str) -> Vec<&'a str> {
    (0..table.rows()).map(|row| table.column(column).unwrap().text(row)).collect()
}

#[track_caller]
fn assert_is_the_table(file: &str) -> Table {
    let table = read(file);
    assert!(table.column("obligors").is_some(), "{file}\nhas {:?}", names(&table));
    assert_eq!(texts(&table, "obligors"), ["1000", "800", "500"], "{file}");
    assert_eq!(table.column("pd").unwrap().number(2), Reading::Value(0.038), "{file}");
    table
}

#[test]
fn no_row_of_a_header_is_data() {
    let headers = [
        format!("{HEADER},count,count,fraction\n"),
        format!("{HEADER}text,#,#,[0-1]\n"),
        format!("{HEADER},Stück,Stück,Anteil\n"),
        format!("{HEADER}-,-,-,-\n"),
        format!("X1,X2,Y,X3\n{HEADER}"),
        format!("Rating,Portfolio,Portfolio,Model\n{HEADER},n,n,\n"),
        format!("{HEADER}Rating grade,Number of obligors,Number of defaults,Mean PD\n"),
        format!("Report date,2025-12-31,Currency,EUR\n{HEADER}"),
        format!("Retail,IRB,Final,Draft\n\n{HEADER}"),
    ];
    for header in headers {
        assert_eq!(
            names(&assert_is_the_table(&format!("{header}{BODY}"))),
            ["grade", "obligors", "defaults", "pd"],
            "{header}"
        );
    }
}

#[test]
fn a_header_of_two_rows_tells_like_names_apart_and_keeps_its_units() {
    let table = read("grade,2024,2024,2025,2025\ngrade,n,bad,n,bad\nA,10,1,20,2\nB,30,3,40,4\n");
    assert_eq!(names(&table), ["grade", "2024 n", "2024 bad", "2025 n", "2025 bad"]);
    let table = read(format!("{HEADER},,,%\n{BODY}"));
    assert_eq!((table.rows(), table.column("pd").unwrap().unit_in_header()), (3, Some(Unit::PerCent)));
}

#[test]
fn a_first_row_of_data_is_never_lost() {
    let files = [
        BODY,
        "Smith,1200.5,0\nJones,300,1\nMeier,50.25,0\n",
        "L1,2025-01-02,N\nL2,2025-01-03,Y\nL3,2025-01-06,N\n",
        "A,B\nB,B\nA,A\n",
        "id,n,pd\nA,tbc,n.a.\nB,2,0.2\nC,3,0.3\n",
        "id,n,pd\nRetail,NA,NA\nSME,2,0.2\nBanks,3,0.3\n",
    ];
    for file in files {
        assert_eq!(read(file).rows(), 3, "{file}");
    }
}

#[test]
fn numbers_that_name_columns_are_a_header() {
    for header in ["segment,2025,2024,2023", "segment,1,2,3", ",12,24,36", "segment,95%,99%,99.9%"] {
        let table = read(format!("{header}\nRetail,0.5,0.6,0.7\nSME,0.1,0.2,0.3\n"));
        assert_eq!((table.rows(), table.layout().header_row), (2, 1), "{header}");
    }
}

#[test]
fn row_names_are_told_from_a_number_that_a_comma_has_cut() {
    assert_is_the_table(
        "\"grade\" \"obligors\" \"pd\"\n\"1\" \"A\" 1000 0.003\n\"2\" \"B b\" 800 0.01\n\"3\" \"C\" 500 0.038\n",
    );
    assert_is_the_table("obligors\tpd\nA\t1000\t0.003\nB\t800\t0.01\nC\t500\t0.038\n");
    for file in ["grade,pd\nA,0,01\nB,0,02\n", "grade,ead,pd\nA,1,250,0.1\nB,2,500,0.2\n"] {
        assert!(refusal(file).contains("line 2"), "{file}");
    }
}

#[test]
fn spaces_and_markdown_make_tables() {
    let files = [
        "grade obligors pd\nA 1000 0,003\nB 800 0,01\nC 500 0,038\n",
        "  grade obligors    pd\n1     A     1000 0.003\n2     B      800 0.010\n3     C      500 0.038\n",
        "Risk grade  obligors  pd\n----------  --------  -----\nVery good   1000      0.003\nGood        800       0.01\nWeak        500       0.038\n",
        "# Grades\n\n| grade | obligors | pd |\n|:--|--:|:-:|\n| A | 1000 | 0.003 |\n| B | 800 | 0.01 |\n| C | 500 | 0.038 |\n",
    ];
    assert_is_the_table(&format!("```csv\n{HEADER}{BODY}```\n"));
    files.into_iter().for_each(|file| drop(assert_is_the_table(file)));
    assert!(
        refusal("grade  n  bad  pd\nA  10  1  0.1\nB       2  0.2\nC  30  3  0.3\nD  40  4  0.4\n").contains("line 3")
    );
    for column in
        ["Loan amount\n1 250\n2 300\n", "Risk grade\nGrade 1\nGrade 2\n", "Start date\n2 Jan 2025\n3 Jan 2025\n"]
    {
        assert_eq!(read(column).columns().len(), 1, "{column}");
    }
}

#[test]
fn the_first_table_is_read_and_the_others_are_offered() {
    let long = "Retail,1,2,3,4,5\n".repeat(9);
    let seconds = [
        format!("\nPrevious year\n{HEADER}{BODY}"),
        format!("Previous year,,,\n{HEADER}{BODY}"),
        "\nsegment,ead\nRetail,5\nSME,7\n".to_owned(),
        "\nrating,loans,bad,rate\nA,1,0,0.1\n".to_owned(),
        "\ngrade,2023,2024\nA,1,2\n".to_owned(),
        format!("\nBy segment\nsegment,a,b,c,d,e\n{long}"),
    ];
    for second in seconds {
        let file = format!("{HEADER}{BODY}{second}");
        let table = assert_is_the_table(&file);
        assert_eq!((notices(&table), table.layout().other_tables.len()), (vec!["more_tables"], 1), "{second}");

        let settings = Settings { header_row: Some(table.layout().other_tables[0]), ..Settings::default() };
        let header = file.lines().nth(table.layout().other_tables[0] as usize - 1).unwrap();
        assert_eq!(names(&read_with(&file, &settings)).join(","), header);
    }
}

#[test]
fn a_repeated_header_is_no_row_however_far_down() {
    let page = format!("{HEADER}{}", BODY.repeat(2000));
    let table = read(format!("{page}\u{feff}{page}"));
    assert_eq!((table.rows(), table.line(6000), notices(&table)), (12_000, 6003, vec!["header_repeated"]));
    assert_eq!(table.column("pd").unwrap().first_unreadable(), None);
}

#[test]
fn one_bad_byte_leaves_the_other_accents() {
    let table = read(["city,x\nZürich,1\nK".as_bytes(), b"\xf6ln,2\n"].concat());
    assert_eq!((texts(&table, "city"), notices(&table)), (vec!["Zürich", "K\u{fffd}ln"], vec!["invalid_bytes"]));
    assert!(table.notices()[0].message.contains("line 3"));
}

#[test]
fn errors_in_any_language_are_missing() {
    let table = read("x;y\n1;a\n#SPILL!;a\n#¡VALOR!;a\n#DEEL/0!;a\n#Н/Д;a\n#BEZUG!;a\n#N/A N/A;a\n2;a\n");
    let column = table.column("x").unwrap();
    assert_eq!((column.kind(), column.missing(), column.first_unreadable()), (Kind::Number, 6, None));
    assert_eq!(read("x;y\n1;a\n2;a\n#####;a\n").column("x").unwrap().first_unreadable(), Some(2));
}

#[test]
fn a_header_names_a_unit_only_beside_a_name() {
    for header in ["PD (%)", "PD%", "pd_pct", "LGDPercent", "Quote in Prozent", "% default", "PD, per cent"] {
        assert_eq!(Unit::beside_name(header), Some(Unit::PerCent), "{header}");
    }
    assert_eq!(["pd_bp", "Spread [bps]", "PD in basis points"].map(Unit::beside_name), [Some(Unit::BasisPoints); 3]);
    assert_eq!(
        ["percent", "per cent", "bp", "%", "VaR 99%", "pd_percentile", "gbp_rate"].map(Unit::beside_name),
        [None; 7]
    );
}
