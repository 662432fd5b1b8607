//! Each doubt about a file is asked about, and each answer gives the figure of the clean file.

use plumbline_schema::data::ReadSettings;
use plumbline_schema::error::Remedy;
use serde_json::{Value, json};

use crate::support::{assert_error, run_with};

#[derive(Clone)]
struct Study {
    method: &'static str,
    file: Vec<u8>,
    read: ReadSettings,
    input: Value,
}

impl Study {
    fn new(method: &'static str, file: impl AsRef<[u8]>, columns: Value) -> Self {
        Self { method, file: file.as_ref().to_vec(), read: ReadSettings::default(), input: json!({"columns": columns}) }
    }

    fn grades(rows: &str) -> Self {
        let columns = json!({"grade": "grade", "count": "n", "default": "bad", "pd": "pd"});
        Self::new("pd.jeffreys", format!("grade,n,bad,pd\n{rows}"), columns)
    }

    fn result(&self) -> Value {
        run_with(self.method, &self.file, json!(self.read), self.input.clone(), json!({}))
    }

    #[track_caller]
    fn value(&self, name: &str) -> f64 {
        let result = self.result();
        result["values"][name].as_f64().unwrap_or_else(|| panic!("no {name}: {} {}", result["error"], result["values"]))
    }

    fn warning(&self, code: &str) -> Option<String> {
        let result = self.result();
        let warning = result["warnings"].as_array()?.iter().find(|warning| warning["code"] == code)?;
        warning["message"].as_str().map(str::to_owned)
    }

    /// Does what the page does when the button that starts with these words is pressed.
    #[track_caller]
    fn answered(&self, button: &str) -> Self {
        let (result, mut study) = (self.result(), self.clone());
        assert_error(&result, "invalid_data", &[]);
        let remedies: Vec<Remedy> = serde_json::from_value(result["error"]["remedies"].clone()).unwrap();
        for remedy in remedies {
            match remedy {
                Remedy::SetRead { label, read } if label.starts_with(button) => study.read.merge(*read),
                Remedy::SetRole { label, role, column } if label.starts_with(button) => match column {
                    Some(column) => study.input["columns"][role] = column.into(),
                    None => drop(study.input["columns"].as_object_mut().unwrap().remove(&role)),
                },
                Remedy::DateOrder(order) if order == button => study.read.date_order = Some(order),
                _ => continue,
            }
            return study;
        }
        panic!("no button \"{button}\": {}", result["error"]);
    }
}

/// The population moves in each period, so the PSI of the last against the first shows whether they were found.
fn periods(labels: &[&str], reversed: bool) -> Study {
    let rows = |(step, label): (usize, &&str)| {
        format!("\"{label}\",A,{}\n\"{label}\",B,{}\n", 800 - 30 * step * step, 200 + 30 * step * step)
    };
    let mut rows: Vec<String> = labels.iter().enumerate().map(rows).collect();
    if reversed {
        rows.reverse();
    }
    let columns = json!({"period": "period", "grade": "grade", "count": "n"});
    Study::new("pd.stability", format!("period,grade,n\n{}", rows.concat()), columns)
}

fn right_psi() -> f64 {
    periods(&["1", "2", "3", "4"], false).value("psi")
}

#[test]
fn known_forms_of_time_are_sorted_unasked() {
    let forms = [
        ["Q3 FY23", "Q4 FY23", "Q1 FY24", "Q2 FY24"],
        ["Sep-23", "Dec-23", "Mar-24", "Jun-24"],
        ["202309", "202312", "202403", "202406"],
        ["09.2023", "12.2023", "03.2024", "06.2024"],
        ["0,5", "1", "1,25", "10"],
        ["99998", "99999", "1000000000", "1000000001"],
        ["Sa. 30.09.2023", "So. 31.12.2023", "So. 31.03.2024", "So. 30.06.2024"],
    ];
    for labels in forms {
        assert_eq!(periods(&labels, true).value("psi"), right_psi(), "{labels:?}");
    }
}

#[test]
fn any_other_form_is_asked_about() {
    let forms = [
        (["23-Sep", "23-Dec", "24-Mar", "24-Jun"], "Read 23-Dec as 2023-12-01"),
        (["92023", "122023", "32024", "62024"], "Read 122023 as 2023-12-01"),
        (["1082023", "1092023", "1012024", "1022024"], "Read 1092023 as 2023-09-01"),
        (["0923", "1223", "0324", "0624"], "Read 1223 as 2023-12-01"),
        (["Q3", "Q4", "Q1", "Q2"], "Reverse the file's order: Q3 to Q2"),
        (["Week 9", "Week 10", "Week 11", "Week 12"], "Order by number"),
        (["wrzesień", "grudzień", "marzec", "czerwiec"], "Reverse"),
        (["Jan-31", "Feb-28", "Mar-31", "Apr-30"], "Reverse"),
    ];
    for (labels, button) in forms {
        assert_eq!(periods(&labels, true).answered(button).value("psi"), right_psi(), "{labels:?}");
    }
    let in_words = periods(&["start", "middle", "late", "end"], false);
    assert_eq!(in_words.answered("Keep the file's order").value("psi"), right_psi());
}

#[test]
fn a_short_year_that_may_come_first_is_asked_about() {
    let study = periods(&["23/11/30", "23/12/31", "24/01/15", "24/02/14"], false);
    assert_eq!(study.answered("ymd").value("psi"), right_psi());
    assert_eq!(periods(&["30/09/23", "31/12/23", "31/03/24", "30/06/24"], false).value("psi"), right_psi());
}

#[test]
fn a_filter_follows_the_order_of_its_periods() {
    let mut study = periods(&["Q3", "Q4", "Q1", "Q2", "Q5"], false).answered("Keep the file's order");
    study.input["where"] = json!([{"column": "period", "op": "<=", "value": "Q2"}]);
    assert_eq!(study.value("psi"), right_psi());
}

#[test]
fn a_series_with_the_newest_first_is_asked_about() {
    let row = |day: usize| format!("{:02}.01.2024,{}\n", day + 1, day * day % 17 + day);
    let series = |rows: String, columns| Study::new("series.adf", format!("date,x\n{rows}"), columns);
    let figures = |study: Study| study.result()["values"].clone();
    let falling = series((0..31).rev().map(row).collect(), json!({"value": "x"}));
    let rising = figures(series((0..31).map(row).collect(), json!({"value": "x"})));
    assert!(rising.is_object());
    assert_eq!(figures(falling.answered("Order the rows by date")), rising);
    let kept = figures(falling.answered("Keep the file's order"));
    assert!(kept.is_object() && kept != rising);
}

#[test]
fn totals_are_left_out_wherever_they_stand() {
    let (a, b, c, d) = ("1,1000,4,0.003\n", "2,800,11,0.01\n", "3,500,23,0.04\n", "4,100,9,0.1\n");
    let files = [
        format!("{a}{b}{c}{d}Σύνολο,2400,47,0.02\n"),
        format!("{a}{b}{c}{d}计,2400,47,0.02\n"),
        format!("Portfolio,2400,47,0.02\n{a}{b}{c}{d}"),
        format!("{a}{b}Investment,1800,15,0.01\n{c}{d}Speculative,600,32,0.05\nAll grades,2400,47,0.02\n"),
        format!("{a}{b}{c}Total performing,2300,38,0.01\n{d}Total watch list,100,9,0.1\n"),
        format!("{a}{b}{c}{d},2400,47,0.02\n"),
    ];
    for file in files {
        let study = Study::grades(&file);
        assert_eq!(study.value("obligors"), 2400.0, "{file}");
        assert!(study.warning("totals_dropped").is_some(), "{file}");
    }
}

#[test]
fn a_sum_by_chance_is_no_total() {
    for label in ["C", "3", "Baa", "CCC/C", "G3", "III", "Pool C"] {
        let study = Study::grades(&format!("A,1000,4,0.003\nB,800,11,0.01\n{label},1800,15,0.04\n"));
        assert_eq!(study.value("obligors"), 3600.0, "{label}");
    }
    let small = "Low,1,0,0.01\nHigh,1,0,0.02\nLow,2,0,0.01\nHigh,3,1,0.02\n".repeat(5) + &"Low,1,1,0.01\n".repeat(3);
    assert_eq!(Study::grades(&small).value("obligors"), 38.0);
}

#[test]
fn a_total_without_proof_is_asked_about() {
    let one_count =
        Study::new("pd.concentration", "grade,n\nA,500\nB,300\nRest,800\n", json!({"grade": "grade", "count": "n"}));
    assert_eq!(one_count.answered("Leave out").value("obligors"), 800.0);
    assert_eq!(one_count.answered("Keep").value("obligors"), 1600.0);

    let rounded = Study::grades("A,1000,4,0.003\nB,800,11,0.01\nRetail Total,1801,15,0.01\nC,500,23,0.04\n");
    assert_eq!(rounded.answered("Leave out").value("obligors"), 2300.0);

    for label in ["Yhteenveto", ""] {
        let loans = Study::new(
            "data.resample",
            format!("id,x\nL1,10\nL2,25\nL3,40\nL4,5\n{label},80\n"),
            json!({"value": "x"}),
        );
        assert_eq!(loans.answered("Leave out").value("n"), 4.0);
    }
}

fn with_cell(cell: &str) -> String {
    let row = |row: usize| {
        format!("{},{}\n", if row == 4100 { cell.to_owned() } else { (20 + row % 30).to_string() }, row % 7 + row % 30)
    };
    format!("x,y\n{}", (0..5000).map(row).collect::<String>())
}

fn fit(cell: &str) -> Study {
    Study::new("ols.fit", with_cell(cell), json!({"response": "y", "predictors": ["x"]}))
}

#[test]
fn a_code_for_missing_is_asked_about() {
    for code in ["99", "-999.00", "999.9", "9999999999"] {
        assert_eq!(fit(code).answered("Treat").value("n"), 4999.0, "{code}");
        assert_eq!(fit(code).answered(code).value("n"), 5000.0, "{code}");
    }
    for value in ["98", "990", "-9", "9.9", "0.99"] {
        assert_eq!(fit(value).value("n"), 5000.0, "{value}");
    }
}

#[test]
fn methods_that_look_for_faults_report_a_code_and_go_on() {
    for (method, columns) in [("data.profile", json!({})), ("ecap.exposures", json!({"ead": "x"}))] {
        assert!(Study::new(method, with_cell("-999"), columns).warning("missing_code").unwrap().contains("row 4101"));
    }
}

#[test]
fn a_fit_names_its_one_wild_cell() {
    assert!(fit("123456").warning("wild_cell").unwrap().contains("\"123456\" in row 4101"));
    assert_eq!(fit("60").warning("wild_cell"), None);
}

#[test]
fn units_are_asked_about_once() {
    let headed = |header: &str, cells: [&str; 2]| {
        let file = format!("n,bad,{header}\n100,1,{}\n100,2,{}\n", cells[0], cells[1]);
        Study::new("pd.jeffreys", file, json!({"count": "n", "default": "bad", "pd": header}))
    };
    assert_eq!(headed("PD in %", ["0.25", "0.75"]).answered("Read").value("pd"), 0.005);
    assert_eq!(headed("PD in %", ["0.25", "0.75"]).answered("Take").value("pd"), 0.5);
    assert_eq!(headed("pd_bps", ["25", "75"]).answered("Read pd_bps as basis points").value("pd"), 0.005);
    assert_eq!(headed("pd", ["0.25%", "0.75"]).answered("Read").value("pd"), 0.005);
    assert_eq!(headed("PD in %", ["0.25%", "75bp"]).value("pd"), 0.005);
    assert_eq!(headed("percent", ["0.25", "0.75"]).value("pd"), 0.5);
}

#[test]
fn currencies_are_never_added_up() {
    let amounts =
        |cells: &str| Study::new("data.resample", format!("x\n{}\n", cells.replace(';', "\n")), json!({"value": "x"}));
    assert_eq!(amounts("€10;20 EUR;£400;30 EUR").answered("Use only the rows in EUR").value("n"), 3.0);
    assert_eq!(amounts("$10;20 USD;35").value("n"), 3.0);
}

#[test]
fn an_identifier_is_no_group() {
    let rows: String =
        (0..300).map(|row| format!("L{row},{},{},0.1\n", ["A", "B"][row % 2], u8::from(row % 9 == 0))).collect();
    let study = Study::new(
        "pd.jeffreys",
        format!("id,class,bad,pd\n{rows}"),
        json!({"grade": "id", "default": "bad", "pd": "pd"}),
    );
    assert_eq!(study.answered("Use class").result()["tables"]["grades"].as_array().unwrap().len(), 2);
    assert_eq!(study.answered("Go on without").value("obligors"), 300.0);
}

#[test]
fn a_flag_that_never_says_no_is_asked_about() {
    for (yes, blank) in [("1", ""), ("Y", ""), ("1", "NULL")] {
        let file = format!("pd,bad\n0.1,{yes}\n0.1,{blank}\n0.1,{blank}\n0.2,{yes}\n0.1,{blank}\n");
        let study = Study::new("pd.jeffreys", file, json!({"default": "bad", "pd": "pd"}));
        assert_eq!(study.answered("Blank means no").value("default_rate"), 0.4);
        assert_eq!(study.answered("Blank means missing").value("obligors"), 2.0);
    }
    let mut marked = Study::new("pd.jeffreys", "pd,bad\n0.1,X\n0.1,\n", json!({"default": "bad", "pd": "pd"}));
    marked.input["event"] = json!("X");
    assert_eq!(marked.answered("Blank means no").value("default_rate"), 0.5);
}

#[test]
fn a_table_of_grades_needs_its_count() {
    let study = Study::new(
        "pd.jeffreys",
        "grade,n,bad,pd\nA,900,0,0.001\nB,100,1,0.01\n",
        json!({"grade": "grade", "default": "bad", "pd": "pd"}),
    );
    assert_eq!(study.answered("Count by n").value("obligors"), 1000.0);
    assert_eq!(study.answered("Each row is one obligor").value("obligors"), 2.0);
}

#[test]
fn a_dash_that_may_be_zero_is_asked_about() {
    let counts = Study::grades("A,1000,-,0.001\nB,800,0,0.002\nC,500,9,0.01\n");
    assert_eq!(counts.answered("A dash means zero").value("obligors"), 2300.0);
    assert_eq!(counts.answered("A dash means missing").value("obligors"), 1300.0);

    let amounts =
        |dash: &str| Study::new("data.resample", format!("id;x\na;10\nb;{dash}\nc;25\nd;40\n"), json!({"value": "x"}));
    for dash in [" -   ", "$-", "-   €"] {
        assert_eq!(amounts(dash).answered("A dash means zero").value("n"), 4.0, "{dash}");
    }
    assert_eq!(amounts("-").value("n"), 3.0);
}

#[test]
fn a_header_repeated_after_a_blank_line_is_asked_about() {
    let study = Study::grades("A,1000,4,0.003\nB,800,11,0.01\n\ngrade,n,bad,pd\nC,500,23,0.04\n");
    let answers = [("Read all", 2300.0), ("Read only the first", 1800.0), ("Read only the second", 500.0)];
    for (button, obligors) in answers {
        assert_eq!(study.answered(button).value("obligors"), obligors);
    }
}

#[test]
fn labels_with_letters_that_the_excerpts_missed_are_asked_about() {
    let filler = format!("Basel,1,{}\n", "x".repeat(1000));
    let file = [
        b"grade,n,note\n",
        filler.repeat(600).as_bytes(),
        b"Z\xfcrich,1,\nZ\xe4rich,1,\n",
        filler.repeat(4000).as_bytes(),
    ]
    .concat();
    let study = Study::new("pd.concentration", file, json!({"grade": "grade"}));
    assert_eq!(study.answered("Read the file as Western").value("grades"), 3.0);
}
