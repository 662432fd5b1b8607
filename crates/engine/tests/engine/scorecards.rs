//! What the reference cases of the scorecard methods leave out: refusals, periods, and refits that go wrong.

use serde_json::{Value, json};

use crate::support::{assert_alike, assert_error, project_path, run, run_plan};

const CARD_HEADER: &str = "characteristic,low,high,level,points,coefficient\n";

/// Reconciles three rows with a scorecard of these rows.
fn reconciled(card: &str) -> Value {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("data.csv"), "age,home,score\n25,own,11\n40,rent,22\n-999,own,6\n").unwrap();
    std::fs::write(folder.path().join("card.csv"), format!("{CARD_HEADER}{card}")).unwrap();
    let roles: Value = CARD_HEADER.trim().split(',').map(|role| (role, role)).collect();
    let inputs = json!({
        "main": {"data": "data", "columns": {"predictors": ["age"], "categorical": ["home"], "production_score": "score"}},
        "attributes": {"data": "card", "columns": roles},
    });
    let data = json!({"data": {"file": "data.csv"}, "card": {"file": "card.csv"}});
    let analysis = json!({"id": "test", "method": "scorecard.reconcile", "inputs": inputs});
    run_plan(&json!({"format": 1, "data": data, "analyses": [analysis]}), folder.path()).remove(0)
}

fn warning_codes(result: &Value) -> Vec<&str> {
    result["warnings"].as_array().unwrap().iter().map(|warning| warning["code"].as_str().unwrap()).collect()
}

#[test]
fn a_special_code_has_its_own_points_and_a_faulty_scorecard_names_its_row() {
    let (ages, homes) = ("age,,30,,10,\nage,30,,,20,\nage,,,-999,5,\n", "home,,,own,1,\nhome,,,(other),2,\n");
    assert_eq!(reconciled(&format!("{ages}{homes}"))["verdict"], "pass");
    for (row, mention) in [
        ("age,29,31,,0,", "overlaps"),
        ("age,50,50,,0,", "lower limit"),
        ("age,,,-999.0,0,", "row 3 has too"),
        ("age,,,old,0,", "plain number"),
        ("home,,,own,0,", "row 4 has too"),
        ("home,1,2,,0,", "have no ranges"),
    ] {
        assert_error(&reconciled(&format!("{ages}{homes}{row}\n")), "invalid_data", &["row 6", mention]);
    }
    assert_error(
        &reconciled(&format!("{ages}Home,,,own,1,\n")),
        "invalid_plan",
        &["characteristic Home", "column home"],
    );
}

#[test]
fn a_coefficient_without_a_number_is_pointed_out() {
    let result = reconciled("age,,30,,10,\nage,30,,,20,\nage,,,-999,5,\nhome,,,own,1,\nhome,,,rent,,2\n");
    assert_eq!(result["verdict"], "fail");
    assert!(warning_codes(&result).contains(&"unused_coefficient"));
}

#[test]
fn a_period_is_compared_with_the_first_as_a_table_is_with_a_base() {
    for (method, outcome, tables) in [
        ("scorecard.woe", json!({"default": "bad"}), ["characteristics", "bins"]),
        ("scorecard.drift", json!({}), ["columns", "bins"]),
    ] {
        let mut columns = outcome;
        (columns["predictors"], columns["categorical"]) = (json!(["enquiries", "income"]), json!(["channel"]));
        let only = |quarter| json!({"data": "cards", "columns": columns, "where": [{"column": "quarter", "op": "==", "value": quarter}]});
        let two_tables =
            json!({"id": "tables", "method": method, "inputs": {"main": only("2025Q2"), "base": only("2024Q1")}});
        columns["period"] = json!("quarter");
        let periods =
            json!({"id": "periods", "method": method, "inputs": {"main": {"data": "cards", "columns": columns}}});
        let plan = json!({"format": 1, "data": {"cards": {"file": "card_applications.csv"}}, "analyses": [two_tables, periods]});
        let results = run_plan(&plan, &project_path("www/data"));
        assert_eq!([&results[0]["verdict"], &results[1]["verdict"]], ["fail"; 2]);
        tables.iter().for_each(|&table| assert_alike(&results[0]["tables"][table], &results[1]["tables"][table]));
    }
}

#[test]
fn a_last_period_without_outcomes_yet_is_named() {
    let file = "year,x,bad\n2023,1,0\n2023,2,1\n2024,1,0\n2024,2,0\n";
    let result =
        run("scorecard.woe", file, json!({"default": "bad", "predictors": ["x"], "period": "year"}), json!({}));
    assert_error(&result, "degenerate_data", &["no defaults", "2024", "filter"]);
}

#[test]
fn over_two_hundred_levels_are_refused() {
    let rows: String = (0..1000).map(|row| format!("L{},{},{}\n", row % 201, row % 2, row % 7)).collect();
    let file = format!("shop,bad,score\n{rows}");
    let woe = run("scorecard.woe", &file, json!({"default": "bad", "categorical": ["shop"]}), json!({}));
    let challenger = run(
        "scorecard.challenger",
        &file,
        json!({"default": "bad", "score": "score", "categorical": ["shop"]}),
        json!({}),
    );
    [woe, challenger].iter().for_each(|result| assert_error(result, "limit_exceeded", &["shop", "200"]));
}

#[test]
fn a_level_without_defaults_is_cross_validated_with_firth() {
    let row = |row: usize| {
        format!(
            "{},{},{}\n",
            row % 17,
            if row < 8 { "rare" } else { "usual" },
            u8::from(row >= 8 && row * 7 % 11 < row % 17 / 3)
        )
    };
    let file = "x,kind,bad\n".to_owned() + &(0..300).map(row).collect::<String>();
    let result = run(
        "scorecard.cross_validation",
        file,
        json!({"default": "bad", "predictors": ["x"], "categorical": ["kind"]}),
        json!({}),
    );
    assert!(warning_codes(&result).contains(&"separation"));
    assert!(result["values"]["auc"].as_f64().unwrap() > 0.7);
}
