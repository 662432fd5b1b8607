//! What every method and demo study owes its users.

use serde_json::Value;

use crate::support::{project_path, run_plan};

#[track_caller]
fn assert_presentable(result: &Value) {
    let name = format!("{} ({})", result["id"], result["method"]);
    assert_eq!(result["status"], "ok", "{name}: {}", result["error"]);
    let finding = result["finding"].as_str().unwrap();
    assert!(finding.ends_with('.') && finding.contains(|letter: char| letter.is_ascii_digit()), "{name}: {finding}");
    assert!(!["NaN", "_", "  "].iter().any(|blemish| finding.contains(blemish)), "{name}: {finding}");
    assert_ne!(result["headline"], "", "{name}");
    assert_ne!(result["layout"]["key_figures"].as_array().unwrap().len(), 0, "{name}");

    let charts = result["charts"].as_array().unwrap();
    assert!(!charts.is_empty(), "{name} has no chart");
    for chart in charts {
        assert!(
            chart["description"] != "" && !chart["layers"].as_array().unwrap().is_empty(),
            "{name}: {}",
            chart["title"]
        );
    }
}

#[test]
fn every_example_runs_to_a_finding_with_charts() {
    for method in plumbline_engine::catalogue() {
        let results = run_plan(&serde_json::to_value(&method.example).unwrap(), &project_path("www/data"));
        assert_eq!(results.len(), 1, "{} has no example", method.id);
        assert_presentable(&results[0]);
    }
}

#[test]
fn every_method_has_help_under_the_usual_headings() {
    for method in plumbline_engine::catalogue() {
        for heading in ["Method", "How to read it", "Limits", "Literature"] {
            assert!(method.help.iter().any(|section| section.heading == heading), "{} lacks \"{heading}\"", method.id);
        }
    }
}

#[test]
fn every_demo_study_runs_and_its_quoted_figures_exist() {
    let read = |name: &str| {
        serde_json::from_slice::<Value>(&std::fs::read(project_path(&format!("www/demos/{name}.json"))).unwrap())
            .unwrap()
    };
    for demo in read("index").as_array().unwrap() {
        let plan = read(demo["id"].as_str().unwrap());
        for (analysis, result) in
            plan["analyses"].as_array().unwrap().iter().zip(run_plan(&plan, &project_path("www/data")))
        {
            assert_presentable(&result);
            let evidence: plumbline_schema::results::Evidence = serde_json::from_value(result).unwrap();
            for quoted in analysis["quoted"].as_array().into_iter().flatten() {
                assert!(evidence.figure(quoted["value"].as_str().unwrap()).is_some(), "{quoted}");
            }
        }
    }
}

#[test]
fn every_shipped_file_has_its_credit() {
    let credits = std::fs::read_to_string(project_path("www/data/CREDITS.md")).unwrap();
    for name in std::fs::read_dir(project_path("www/data"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
    {
        assert!(name == "CREDITS.md" || credits.contains(&format!("`{name}`")), "{name} has no credit");
    }
}

#[test]
fn every_table_has_a_template() {
    for method in plumbline_engine::catalogue() {
        for input in method.inputs {
            assert!(project_path("www/data").join(&input.template).is_file(), "{} {}", method.id, input.name);
        }
    }
}
