//! The figures that the ECB's validation returns ask of the general methods.

use serde_json::{Value, json};

use crate::support::{assert_alike, assert_error, run, run_plan};

const FACILITIES: &str = "name,lgd,ead,cover\na,0.1,100,1\nb,0.15,300,\nc,0.5,,3\nd,,50,4\ne,0.05,0,5\n";

fn picked(rows: &Value, column: &str, field: &str) -> Value {
    rows.as_array().unwrap().iter().filter(|row| row["column"] == column).map(|row| row[field].clone()).collect()
}

#[test]
fn a_profile_gives_sums_weighted_means_and_quantiles() {
    let tables = &run("data.profile", FACILITIES, json!({"weight": "ead"}), json!({"levels": [0.1, 0.5]}))["tables"];
    assert_alike(&picked(&tables["columns"], "lgd", "sum"), &json!([0.8]));
    assert_alike(&picked(&tables["columns"], "lgd", "weighted_mean"), &json!([0.1375]));
    assert_eq!(picked(&tables["columns"], "name", "sum"), json!([null]));
    assert_alike(&picked(&tables["quantiles"], "lgd", "quantile"), &json!([0.065, 0.125]));
}

#[test]
fn a_profile_by_bucket_has_every_bucket_and_the_blanks() {
    let buckets = &run("data.profile", FACILITIES, json!({"bucket_by": "lgd"}), json!({"edges": [0.1, 0.2, 0.4]}))["tables"]
        ["buckets"];
    assert_eq!(picked(buckets, "cover", "bucket"), json!([1, 2, 3, 4, null]));
    assert_eq!(picked(buckets, "lgd", "n"), json!([1, 2, 0, 1, 0]));
    assert_eq!(picked(buckets, "ead", "sum"), json!([0, 400, 0, 0, 50]));
    assert_eq!(picked(buckets, "cover", "mean"), json!([5, 1, null, 3, 4]));
}

#[test]
fn weights_and_buckets_must_be_numbers_and_no_weight_is_negative() {
    assert_error(
        &run("data.profile", FACILITIES, json!({"bucket_by": "name"}), json!({})),
        "invalid_data",
        &["name", "numbers"],
    );
    assert_error(
        &run("data.profile", "x,w\n1,2\n3,-1\n", json!({"weight": "w"}), json!({})),
        "invalid_data",
        &["row 2", "negative"],
    );
}

#[test]
fn years_are_pooled_by_each_grades_cumulative_share() {
    // The second year is the first with every obligor two grades worse, which the shares undo.
    let one_year = "year,grade,count,default\n2023,1,500,5\n2023,2,300,15\n2023,3,200,40\n";
    let two_years = format!("{one_year}2024,3,500,5\n2024,4,300,15\n2024,5,200,40\n");
    let auc = |file: &str, period: Value| {
        let columns = json!({"grade": "grade", "count": "count", "default": "default", "period": period});
        run("pd.compare_auc", file, columns, json!({"initial_auc": 0.8}))["values"]["auc"].as_f64().unwrap()
    };
    assert_eq!(auc(&two_years, json!("year")), auc(one_year, json!("year")));
    assert!(auc(&two_years, json!([])) < auc(one_year, json!([])) - 0.05);
}

#[test]
fn the_initial_herfindahl_index_counts_the_initial_samples_own_grades() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("now.csv"), "grade,count\n1,100\n2,100\n3,100\n4,100\n5,150\n").unwrap();
    std::fs::write(folder.path().join("then.csv"), "grade,count\n1,300\n2,100\n3,0\n").unwrap();
    let input = |data: &str| json!({"data": data, "columns": {"grade": "grade", "count": "count"}});
    let analysis =
        json!({"id": "test", "method": "pd.concentration", "inputs": {"main": input("now"), "initial": input("then")}});
    let plan = json!({"format": 1, "data": {"now": {"file": "now.csv"}, "then": {"file": "then.csv"}}, "analyses": [analysis]});
    let values = &run_plan(&plan, folder.path())[0]["values"];
    assert_eq!(values["initial_grades"], 3);
    assert_alike(&values["initial_herfindahl"], &json!(1.0 + 0.625_f64.ln() / 3_f64.ln()));
}

#[test]
fn stability_on_given_edges_puts_a_value_on_one_into_the_bucket_above() {
    let file = "year,lgd,count\n1,0.05,50\n1,0.1,30\n1,0.9,20\n2,0.05,20\n2,0.15,30\n2,0.5,50\n";
    let result = run(
        "pd.stability",
        file,
        json!({"score": "lgd", "period": "year", "count": "count"}),
        json!({"edges": [0.1, 0.2, 0.5]}),
    );
    let bins: Vec<&Value> = result["tables"]["bins"].as_array().unwrap().iter().map(|row| &row["bin"]).collect();
    assert_eq!(bins, ["1", "2", "4"]);
    assert_alike(&result["values"]["psi"], &json!(0.6 * 2.5_f64.ln()));
    let of_grades =
        run("pd.stability", file, json!({"grade": "lgd", "period": "year", "count": "count"}), json!({"edges": [0.1]}));
    assert_error(&of_grades, "invalid_plan", &["edges"]);
}
