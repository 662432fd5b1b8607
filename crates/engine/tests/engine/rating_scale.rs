//! The plan's rating scale as the default order of grades.

use serde_json::{Value, json};

use crate::support::{assert_alike, assert_error, run_plan};

const LOANS: &str =
    "grade,count,default,channel\nGood,1000,50,web\nWeak,1000,300,shop\nStrong,1000,2,web\nNR,10,1,shop\n";
const MASTER: &str = "grade,pd\nStrong,0.002\nSound,0.01\nGood,0.05\nWeak,0.3\n";
const MOVES: &str = "from,to,count\nGood,Good,80\nGood,Weak,9\nWeak,Repaid,5\nStrong,Good,7\n";
const ORDER: [&str; 4] = ["Strong", "Sound", "Good", "Weak"];

fn run(scale: Value, mut analysis: Value) -> Value {
    let folder = tempfile::tempdir().unwrap();
    let mut data = json!({});
    for (name, text) in [("loans", LOANS), ("master", MASTER), ("moves", MOVES)] {
        std::fs::write(folder.path().join(format!("{name}.csv")), text).unwrap();
        data[name] = json!({"file": format!("{name}.csv")});
    }
    analysis["id"] = json!("test");
    run_plan(&json!({"format": 1, "data": data, "scale": scale, "analyses": [analysis]}), folder.path()).remove(0)
}

fn ranking(options: Value) -> Value {
    let columns = json!({"grade": "grade", "count": "count", "default": "default"});
    json!({"method": "pd.discrimination", "inputs": {"main": {"data": "loans", "columns": columns}}, "options": options})
}

fn master() -> Value {
    json!({"data": "master", "grade": "grade"})
}

#[test]
fn a_list_or_a_master_scale_gives_just_the_result_of_that_grade_order() {
    let given = run(Value::Null, ranking(json!({"grade_order": ORDER})));
    assert_eq!(given["status"], "ok");
    for scale in [json!(ORDER), master()] {
        assert_alike(&run(scale, ranking(json!({}))), &given);
    }
}

#[test]
fn an_order_of_its_own_goes_first() {
    let result = run(master(), ranking(json!({"grade_order": ["Weak", "Good", "Strong"]})));
    assert!(result["values"]["auc"].as_f64().unwrap() < 0.5);
}

#[test]
fn each_group_of_a_split_takes_the_scale() {
    let mut analysis = ranking(json!({}));
    analysis["split_by"] = json!("channel");
    let splits = &run(master(), analysis)["splits"];
    assert_eq!([&splits[0]["options"]["grade_order"], &splits[1]["options"]["grade_order"]], [&json!(ORDER); 2]);
}

#[test]
fn other_labels_are_left_alone_and_a_near_miss_is_told() {
    let shares = |column: &str, scale: Value| {
        let columns = json!({"grade": column, "count": "count"});
        run(scale, json!({"method": "pd.concentration", "inputs": {"main": {"data": "loans", "columns": columns}}}))
    };
    let is_told = |result: &Value| result["warnings"].to_string().contains("off_the_scale");
    let (channels, near_miss) = (shares("channel", master()), shares("grade", json!(["Strong", "Good"])));
    assert!(channels["values"]["grades"] == 2 && !is_told(&channels));
    assert!(near_miss["values"]["grade_order_basis"] == "natural" && is_told(&near_miss));
}

#[test]
fn the_exits_of_a_migration_need_not_be_on_it() {
    let inputs = json!({"main": {"data": "moves", "columns": {"from": "from", "to": "to", "count": "count"}}});
    for options in [json!({}), json!({"exit_states": ["Repaid"]})] {
        assert_eq!(
            run(master(), json!({"method": "pd.migration", "inputs": inputs, "options": options}))["values"]["grades"],
            4
        );
    }
}

#[test]
fn a_scale_that_cannot_be_used_is_named_as_the_cause() {
    for (scale, mention) in [
        (json!(["Good", "Weak", "Good"]), "twice"),
        (json!({"data": "gone", "grade": "grade"}), "gone"),
        (json!({"data": "master", "grade": "rating"}), "no column"),
    ] {
        assert_error(&run(scale, ranking(json!({}))), "invalid_plan", &["scale", mention]);
    }
}
