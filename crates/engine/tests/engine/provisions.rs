//! What the reference cases of the methods on provisions and defaulted assets leave out: faulty files and bars to a pass.

use serde_json::{Value, json};

use crate::support::{assert_error, project_path, run, run_plan};

fn shipped(name: &str) -> String {
    std::fs::read_to_string(project_path(&format!("www/data/{name}"))).unwrap()
}

/// Runs a method's example, after `change` has had its analysis and with some of its files replaced.
fn example(method: &str, files: &[(&str, String)], change: impl Fn(&mut Value)) -> Value {
    let found = plumbline_engine::catalogue().into_iter().find(|other| other.id == method).unwrap();
    let mut plan = serde_json::to_value(found.example).unwrap();
    let folder = tempfile::tempdir().unwrap();
    for entry in plan["data"].as_object().unwrap().values() {
        let name = entry["file"].as_str().unwrap();
        let replaced = files.iter().find(|(other, _)| *other == name).map(|(_, text)| text.clone());
        std::fs::write(folder.path().join(name), replaced.unwrap_or_else(|| shipped(name))).unwrap();
    }
    change(&mut plan["analyses"][0]);
    run_plan(&plan, folder.path()).remove(0)
}

/// A shipped file with each data row's cells rewritten.
fn rewritten(name: &'static str, rewrite: impl Fn(&mut Vec<String>)) -> (&'static str, String) {
    let line = |(place, line): (usize, &str)| {
        let mut cells: Vec<String> = line.split(',').map(str::to_owned).collect();
        if place > 0 {
            rewrite(&mut cells);
        }
        cells.join(",")
    };
    (name, shipped(name).lines().enumerate().map(line).collect::<Vec<_>>().join("\n"))
}

fn warns(result: &Value, code: &str) -> bool {
    result["warnings"].as_array().into_iter().flatten().any(|warning| warning["code"] == code)
}

fn number(cell: &str) -> f64 {
    cell.parse().unwrap()
}

#[test]
fn few_rows_without_an_estimate_bar_a_pass_if_they_hold_much_of_the_loss() {
    let without_estimate = |is_blank: fn(f64) -> bool| {
        let file = rewritten("defaulted_assets.csv", |cells| {
            if is_blank(number(&cells[4])) {
                cells[2].clear();
            }
        });
        example("lgd.in_default", &[file], |_| {})
    };
    let (heavy, light) = (without_estimate(|lgd| lgd > 0.985), without_estimate(|lgd| lgd < 0.01));
    assert!(heavy["values"]["n"].as_f64().unwrap() > 0.95 * 1195.0);
    assert_eq!((&heavy["verdict"], &light["verdict"]), (&json!("inconclusive"), &json!("pass")));
    assert!(warns(&heavy, "material_rows_dropped") && warns(&light, "rows_dropped"));
    assert!(heavy["finding"].as_str().unwrap().starts_with("The rows that were left out"));
}

#[test]
fn lgds_in_per_cent_and_allowances_as_rates_get_no_colour() {
    let in_per_cent = rewritten("lgd_cycle.csv", |cells| cells[3] = format!("{:.0}", 100.0 * number(&cells[3])));
    let as_rates =
        rewritten("ifrs9_history.csv", |cells| cells[5] = (number(&cells[5]) / number(&cells[4])).to_string());
    for result in [example("lgd.downturn", &[in_per_cent], |_| {}), example("ecl.backtest", &[as_rates], |_| {})] {
        assert!(result["verdict"] == "inconclusive" && warns(&result, "input_in_doubt"), "{}", result["finding"]);
    }
}

#[test]
fn allowances_of_overlapping_years_are_refused() {
    let columns = json!({"predicted": "ecl", "observed": "loss", "ead": "ead", "period": "at"});
    for periods in [["2024-06-30", "2024-12-31"], ["2024Q3", "2024Q4"]] {
        let file = format!("at,ecl,loss,ead\n{},5,0,100\n{},6,40,120\n", periods[0], periods[1]);
        assert_error(&run("ecl.backtest", file, columns.clone(), json!({})), "invalid_data", &["under a year apart"]);
    }
}

#[test]
fn a_stage_in_words_is_no_exit() {
    let in_words = rewritten("ifrs9_history.csv", |cells| {
        if cells[2].len() == 1 {
            cells[2].insert_str(0, "Stage ");
        }
    });
    assert_eq!(example("ecl.staging", &[in_words], |_| {})["tables"], example("ecl.staging", &[], |_| {})["tables"]);
}

#[test]
fn a_replication_names_what_its_curves_lack() {
    let curves = shipped("ifrs9_curves.csv");
    let without = |part: &str| curves.lines().filter(|line| !line.contains(part)).collect::<Vec<_>>().join("\n");
    let faults = [
        (without("mortgages,downside"), "no curve in the scenario \"downside\""),
        (without(",10,"), "ends at 9"),
        (curves.replacen(",2,", ",1,", 1), "Give each step once"),
        (curves.replacen(",1.0\n", ",\n", 1), "is blank"),
    ];
    for (file, message) in faults {
        assert_error(&example("ecl.replicate", &[("ifrs9_curves.csv", file)], |_| {}), "invalid_data", &[message]);
    }
    let as_cumulative = example("ecl.replicate", &[], |analysis| analysis["options"]["pd_basis"] = json!("cumulative"));
    assert_error(&as_cumulative, "invalid_data", &["never falls"]);
}

#[test]
fn flows_without_a_default_are_refused_and_near_matches_asked_about() {
    let lower_case = [rewritten("recovery_flows.csv", |cells| cells[0] = cells[0].to_lowercase())];
    assert_error(&example("lgd.recovery", &lower_case, |_| {}), "invalid_data", &["w001", "W001", "one facility"]);
    let loosely = example("lgd.recovery", &lower_case, |analysis| analysis["options"]["match"] = json!("loose"));
    assert_eq!(loosely["values"], example("lgd.recovery", &[], |_| {})["values"]);

    let stray = [("recovery_flows.csv", shipped("recovery_flows.csv") + "X1,2024-05-01,100,\n")];
    assert_error(&example("lgd.recovery", &stray, |_| {}), "invalid_data", &["X1", "not among the defaults"]);
    let large_only = json!([{"column": "ead", "op": ">", "value": 50_000}]);
    let filtered = example("lgd.recovery", &[], |analysis| analysis["inputs"]["main"]["where"] = large_only.clone());
    assert!(warns(&filtered, "flows_unmatched"), "{filtered}");
}

#[test]
fn a_history_too_short_to_complete_its_workouts_does_not_fail_the_estimates() {
    let until =
        |day: &'static str| example("lgd.recovery", &[], |analysis| analysis["options"]["observed_until"] = json!(day));
    let verdicts = ["2020-12-31", "2021-10-31", "2025-12-31"].map(|day| until(day)["verdict"].clone());
    assert_eq!(verdicts, ["inconclusive", "warn", "fail"]);
}

#[test]
fn a_holdout_with_an_unseen_level_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let sample = shipped("lgd_model_sample.csv");
    std::fs::write(folder.path().join("fitted.csv"), &sample).unwrap();
    std::fs::write(folder.path().join("later.csv"), sample.replacen("office", "ship", 1)).unwrap();
    let input =
        |data: &str| json!({"data": data, "columns": {"response": "realised_lgd", "categorical": ["collateral"]}});
    let analysis = json!({"id": "test", "method": "lgd.regression", "inputs": {"main": input("fitted"), "holdout": input("later")}});
    let plan = json!({"format": 1, "data": {"fitted": {"file": "fitted.csv"}, "later": {"file": "later.csv"}}, "analyses": [analysis]});
    assert_error(&run_plan(&plan, folder.path())[0], "invalid_data", &["ship", "never saw"]);
}

#[test]
fn search_finds_the_methods_by_the_words_of_the_standard() {
    let catalogue = plumbline_engine::catalogue();
    let index = plumbline_schema::search::Index::new(&catalogue);
    let found =
        |words: &str| index.find(words).into_iter().map(|place| catalogue[place].id.as_str()).collect::<Vec<_>>();
    let meant = [
        ("ecl.staging", &["staging", "SICR", "significant increase in credit risk", "stage 2"][..]),
        ("ecl.replicate", &["ECL", "expected credit losses", "impairment"]),
        ("lifetime.backtest", &["lifetime", "lifetime PD", "Kaplan-Meier", "PD term structure"]),
        ("lgd.in_default", &["ELBE", "defaulted assets"]),
        ("lgd.recovery", &["incomplete workouts", "recovery curves"]),
    ];
    for (id, names) in meant {
        names.iter().for_each(|name| assert_eq!(found(name).first(), Some(&id), "{name}"));
    }
    for name in ["IFRS 9", "ifrs9", "IFRS"] {
        assert_eq!(
            found(name).iter().filter(|id| id.starts_with("ecl.") || id.starts_with("lifetime.")).count(),
            6,
            "{name}"
        );
    }
}
