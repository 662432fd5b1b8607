#![cfg(test)]
//! The ECB workbook's cells, held against the results that the same run prints.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use calamine::{Data, Reader, Xlsx, open_workbook};
use plumbline_render::ecb_sources;
use plumbline_schema::report::Framework;
use serde_json::{Map, Value, json};

const TO_BE_TYPED: &str = "To be typed";

/// Synthetic facilities, with a column for every role and quantity that the workbook needs.
fn book() -> String {
    let mut text =
        "id,year,grade,model_grade,end,pd,default,technical,time,lgd,elbe,realised,ccf,realised_ccf,ead,drawn,\
        maturity,later_maturity,rwea,exposure,lgd_without_downturn,collateralisation,days,usage,undrawn\n"
            .to_owned();
    for row in 0..600_u32 {
        let draw = |salt: u32| f64::from((row * row * 37 + row * (11 + 26 * salt) + salt) % 1009) / 1009.0;
        let grade = 1 + row % 4;
        let end = if row % 23 == 0 { "exit".to_owned() } else { (grade + u32::from(draw(1) < 0.2)).min(4).to_string() };
        let end = if row % 19 == 0 { "1".to_owned() } else { end };
        let (pd, lgd) = (0.04 * f64::from(grade), 0.15 * f64::from(grade));
        let labels = [row, 2021 + row % 5, grade, if row % 11 == 0 { 2 } else { grade }].map(|label| label.to_string());
        let flags = [draw(2) < pd, row % 97 == 0].map(|flag| u8::from(flag).to_string());
        let numbers = [
            [lgd, lgd - 0.05, lgd + 0.3 * (draw(3) - 0.5), lgd + 0.1, lgd + 0.4 * draw(4)].to_vec(),
            [1000.0 * (1.0 + draw(5)), 900.0 * (1.0 + draw(6)), 1.0 + 3.0 * draw(7), 0.5 + 4.0 * draw(8)].to_vec(),
            (9..16).map(|salt| 1.0 + draw(salt)).collect(),
        ];
        let numbers: Vec<String> = numbers.concat().iter().map(|number| format!("{number:.4}")).collect();
        let time = [0, 1, 3][row as usize % 3];
        text += &format!("{},{end},{pd},{},{time},{}\n", labels.join(","), flags.join(","), numbers.join(","));
    }
    text
}

fn analysis(id: &str, method: &str, columns: Value, options: Value) -> Value {
    json!({"id": id, "method": method, "inputs": {"main": {"data": "book", "columns": columns}}, "options": options})
}

fn analyses() -> Vec<Value> {
    let order = json!(["1", "2", "3", "4"]);
    let in_default = json!({"time": "time", "observed": "realised", "elbe": "elbe", "lgd": "lgd", "pool": "grade"});
    let [lgds, ccfs, amounts] = [("realised", "lgd"), ("realised_ccf", "ccf"), ("drawn", "ead")]
        .map(|(observed, predicted)| json!({"observed": observed, "predicted": predicted}));
    let overrides =
        json!({"model_grade": "model_grade", "grade": "grade", "default": "default", "technical_default": "technical"});
    let input = |columns: Value| json!({"data": "book", "columns": columns});

    let mut concentration = analysis(
        "crowding",
        "pd.concentration",
        json!({"grade": "grade", "ead": "ead"}),
        json!({"grade_order": order}),
    );
    concentration["inputs"]["initial"] = input(json!({"grade": "model_grade"}));
    let mut slotting = json!({"grade": "grade", "period": "year", "default": "default", "predicted": "pd"});
    slotting = analysis("slots", "pd.slotting", slotting, json!({}));
    slotting["inputs"]["losses"] = input(json!({"grade": "grade", "observed": "realised", "predicted": "pd"}));
    slotting["inputs"]["start"] = input(json!({"id": "id", "maturity": "maturity", "ead": "ead"}));
    slotting["inputs"]["end"] = input(json!({"id": "id", "maturity": "later_maturity", "ead": "ead"}));
    let levels = json!({"levels": [0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95]});
    let mut by_grade = analysis("by_grade", "data.profile", json!({"weight": "undrawn"}), levels);
    by_grade["split_by"] = "grade".into();
    let mut by_bucket = analysis("by_bucket", "data.profile", json!({"bucket_by": "lgd"}), json!({}));
    by_bucket["inputs"]["main"]["where"] = json!([{"column": "year", "op": ">=", "value": 2024}]);
    vec![
        analysis("level", "pd.jeffreys", json!({"default": "default", "pd": "pd", "grade": "grade"}), json!({})),
        analysis(
            "by_score",
            "pd.compare_auc",
            json!({"default": "default", "score": "ead"}),
            json!({"initial_auc": 0.7}),
        ),
        analysis(
            "ranking",
            "pd.compare_auc",
            json!({"default": "default", "grade": "grade"}),
            json!({"initial_auc": 0.7}),
        ),
        analysis("moves", "pd.migration", json!({"from": "grade", "to": "end"}), json!({"grade_order": order})),
        analysis("overrides", "pd.overrides", overrides, json!({})),
        analysis("drift", "pd.stability", json!({"grade": "grade", "period": "year"}), json!({})),
        analysis("two_sided", "lgd.t_test", lgds.clone(), json!({"alternative": "two_sided"})),
        analysis("ccf_level", "lgd.t_test", ccfs.clone(), json!({"by_bucket": true})),
        analysis("lgd_level", "lgd.t_test", lgds.clone(), json!({"by_bucket": true})),
        analysis("ead_level", "lgd.t_test", amounts, json!({})),
        analysis("ccf_ranking", "lgd.generalised_auc", ccfs, json!({"initial_gauc": 0.8})),
        analysis("lgd_ranking", "lgd.generalised_auc", lgds, json!({"initial_gauc": 0.8})),
        analysis("in_default", "lgd.in_default", in_default.clone(), json!({"estimate": "lgd"})),
        analysis("elbe", "lgd.in_default", in_default, json!({})),
        concentration,
        slotting,
        by_grade,
        by_bucket,
    ]
}

/// A data profile for every source that takes one.
fn sources(framework: Framework) -> Value {
    let mut sources = Map::new();
    for source in ecb_sources::of(framework).iter().filter(|source| source.is_profile()) {
        let columns: Map<_, _> =
            source.quantities.iter().map(|quantity| (quantity.name.into(), quantity.name.into())).collect();
        let is_by_bucket = source.name.ends_with("pools_end") || source.name == "floored";
        let id = if is_by_bucket { "by_bucket" } else { "by_grade" };
        sources.insert(source.name.to_owned(), json!({"analysis": id, "columns": columns}));
    }
    sources.into()
}

fn run(folder: &Path, analyses: Vec<Value>, report: Value) -> Output {
    let plan = json!({"format": 1, "data": {"book": {"file": "book.csv"}}, "analyses": analyses, "report": report});
    fs::write(folder.join("book.csv"), book()).unwrap();
    fs::write(folder.join("plan.json"), plan.to_string()).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_plumbline"));
    command.args(["run", "plan.json", "--ecb", "ecb.xlsx"]).current_dir(folder).output().unwrap()
}

#[derive(Debug)]
struct Line {
    sheet: String,
    figure: String,
    subject: String,
    value: Data,
    analysis: String,
    field: String,
    note: String,
}

struct Filled {
    results: Value,
    sheets: Vec<String>,
    read_me: String,
    lines: Vec<Line>,
}

fn filled(analyses: Vec<Value>, report: Value) -> Filled {
    let folder = tempfile::tempdir().unwrap();
    let output = run(folder.path(), analyses, report);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let sheets = open_workbook::<Xlsx<_>, _>(folder.path().join("ecb.xlsx")).unwrap().worksheets();
    let mut lines = Vec::new();
    for (sheet, cells) in &sheets[2..] {
        for row in cells.rows().skip(3) {
            let [figure, subject, _, analysis, field, note] = [0, 1, 2, 3, 4, 5].map(|place| row[place].to_string());
            lines.push(Line { sheet: sheet.clone(), figure, subject, value: row[2].clone(), analysis, field, note });
        }
    }
    Filled {
        results: serde_json::from_slice(&output.stdout).unwrap(),
        sheets: sheets[2..].iter().map(|(name, _)| name.clone()).collect(),
        read_me: sheets[0].1.cells().map(|(_, _, cell)| cell.to_string()).collect(),
        lines,
    }
}

impl Filled {
    fn result(&self, cited: &str) -> &Value {
        let id = cited.rsplit_once('(').unwrap().1.trim_end_matches(')');
        self.results["results"].as_array().unwrap().iter().find(|result| result["id"] == id).unwrap()
    }

    fn line(&self, sheet: &str, figure: &str) -> &Line {
        self.lines.iter().find(|line| line.sheet == sheet && line.figure == figure).unwrap()
    }

    /// What the results have at the place that a line names.
    fn named_by(&self, line: &Line) -> Option<f64> {
        let mut result = self.result(&line.analysis);
        let mut keys: Vec<&str> = line.subject.split(", ").map(|key| key.rsplit(' ').next().unwrap()).collect();
        if line.subject.starts_with("grade ") {
            let label = keys.remove(0);
            result = result["splits"].as_array().unwrap().iter().find(|split| split["label"] == label).unwrap();
        }
        let value = |name: &str| result["values"].get(name).unwrap().as_f64();
        if let Some((left, right)) = line.field.split_once(" × ") {
            return Some(value(left)? * value(right)?);
        }
        if let Some(whole) = line.field.strip_prefix("n / n of ") {
            return Some(value("n")? / self.result(whole)["values"]["n"].as_f64()?);
        }
        let (path, of_column) = line.field.split_once(" of ").unwrap_or((&line.field, ""));
        let Some((table, column)) = path.split_once('.') else { return value(path) };
        let level = line.figure.split_once("% quantile").map(|(level, _)| level.parse::<f64>().unwrap() / 100.0);
        keys.retain(|key| *key != "Portfolio");
        let is_named = |row: &&Value| {
            let leading = row.as_object().unwrap().values().map(|cell| cell.to_string().replace('"', ""));
            leading.take(keys.len()).eq(keys.iter().copied())
                && (of_column.is_empty() || row["column"] == of_column)
                && level.is_none_or(|level| row["level"] == level)
        };
        let rows: Vec<&Value> = result["tables"][table].as_array().unwrap().iter().filter(is_named).collect();
        assert_eq!(rows.len(), 1, "{line:?}");
        rows[0].get(column).unwrap().as_f64()
    }
}

/// For each framework, its sheets after those of section 2.4, and where some of its figures must come from.
fn expected(framework: Framework) -> (&'static str, &'static [[&'static str; 4]]) {
    match framework {
        Framework::EcbPd => (
            "2.5.2.1 2.5.2.2 2.5.2.3 2.5.3.1 2.5.4.1 2.5.5.1 2.5.5.2 2.5.5.3",
            &[
                ["2.5.2.3", "Technical defaults", "overrides", "obligors × technical_default_rate"],
                ["2.5.3.1", "p-value, by grade", "level", "grades.p_value"],
                ["2.5.4.1", "Variance of the current AUC", "ranking", "auc_standard_error × auc_standard_error"],
                ["2.5.4.1", "p-value", "ranking", "initial_p_value"],
                ["2.5.5.3", "Initial Herfindahl index", "crowding", "initial_herfindahl"],
            ],
        ),
        Framework::EcbLgd => (
            "2.6.2.1 2.6.3.1 2.6.4.1 2.6.4.2 2.6.4.3 2.6.4.4",
            &[
                ["2.6.2.1", "p-value", "lgd_level", "p_value"],
                ["2.6.3.1", "Current gAUC", "lgd_ranking", "gauc"],
                ["2.6.4.2", "Mean LGD at the end, by grade or pool", "by_bucket", "buckets.mean of lgd"],
            ],
        ),
        Framework::EcbInDefault => (
            "2.7.2.1 2.8.2.1",
            &[
                ["2.7.2.1", "Two-sided p-value", "elbe", "times.p_value"],
                ["2.8.2.1", "One-sided p-value, by pool", "in_default", "pools.p_value"],
            ],
        ),
        Framework::EcbCcf => (
            "2.9.2 2.9.3.1 2.9.3.2 2.9.4.1 2.9.5.1 2.9.5.2 2.9.5.3",
            &[
                ["2.9.3.1", "Test statistic", "ccf_level", "t"],
                ["2.9.3.2", "Sum of the drawings", "ead_level", "n × mean_observed"],
                ["2.9.4.1", "Current gAUC", "ccf_ranking", "gauc"],
            ],
        ),
        Framework::EcbSlotting => (
            "2.10.1 2.10.2 2.10.3",
            &[["2.10.1", "Z, by grade", "slots", "slots.z"], ["2.10.3", "Customers", "moves", "matrix.obligors"]],
        ),
    }
}

#[test]
fn every_cell_equals_the_result_that_it_names_and_full_sources_leave_nothing_lacking() {
    for framework in Framework::ALL {
        let filled = filled(analyses(), json!({"framework": framework, "sources": sources(framework)}));
        let (sheets, origins) = expected(framework);
        assert_eq!(filled.sheets.join(" "), format!("2.4.1 2.4.2 2.4.3 {sheets}"));
        for [sheet, figure, id, field] in origins {
            let line = filled.line(sheet, figure);
            assert!(line.analysis.ends_with(&format!("({id})")) && line.field == *field, "{line:?}");
        }
        for line in filled.lines.iter().filter(|line| line.figure != "To check") {
            if line.analysis.is_empty() {
                assert!(line.value == TO_BE_TYPED && line.note.is_empty(), "{line:?}");
                continue;
            }
            match (filled.named_by(line), &line.value) {
                (Some(expected), Data::Float(cell)) if line.figure == "Technical defaults" => {
                    assert_eq!((*cell, expected.round()), (7.0, 7.0));
                }
                (Some(expected), Data::Float(cell)) => assert_eq!(*cell, expected, "{line:?}"),
                (expected, cell) => assert!(expected.is_none() && *cell == Data::Empty, "{line:?}"),
            }
        }
    }
}

#[test]
fn what_no_analysis_gives_is_to_be_typed_and_says_why() {
    let wanted = ["level", "by_score"];
    let some = analyses().into_iter().filter(|analysis| wanted.iter().any(|id| analysis["id"] == *id)).collect();
    let filled = filled(some, json!({"cover": {"period": "2025"}, "sources": {"migration": {"analysis": "level"}}}));
    assert!(filled.read_me.contains("is not the ECB's own template") && filled.read_me.contains("For PD models."));
    assert_eq!(filled.line("2.4.1", "Observation period").value, "2025");
    for (sheet, figure, reason) in [
        ("2.5.4.1", "Current AUC", "ranks by a score"),
        ("2.5.5.1", "Upper bandwidth", "has no pd.migration with that id"),
        ("2.5.5.3", "p-value", "no analysis for \"Concentration\""),
        ("2.5.2.1", "Customers before exclusions (M)", "No data profile is chosen"),
    ] {
        let line = filled.line(sheet, figure);
        assert!(line.value == TO_BE_TYPED && line.note.contains(reason), "{line:?}");
    }
}

#[test]
fn a_study_with_nothing_for_the_ecb_is_told_so() {
    let folder = tempfile::tempdir().unwrap();
    let output = run(folder.path(), vec![analysis("profile", "data.profile", json!({}), json!({}))], json!({}));
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("No analysis of this study belongs in the ECB workbook"));
    assert!(!folder.path().join("ecb.xlsx").exists());
}
