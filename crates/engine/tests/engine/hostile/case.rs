//! An analysis with its tables, in a form that is easy to change.

use std::path::Path;

use indexmap::IndexMap;
use plumbline_schema::method::{MethodDescription, OptionKind};
use plumbline_schema::plan::Plan;
use plumbline_schema::results::{Evidence, Outcome};
use serde_json::{Value, json};

use crate::support::project_path;

/// Cells by column name.
pub(super) type Table = IndexMap<String, Vec<String>>;

#[derive(Clone)]
pub(super) struct Case {
    pub(super) analysis: Value,
    /// By input.
    pub(super) tables: IndexMap<String, Table>,
}

pub(super) struct Twist {
    pub(super) name: String,
    pub(super) apply: Box<dyn Fn(&mut Case)>,
}

impl Twist {
    pub(super) fn new(name: String, apply: impl Fn(&mut Case) + 'static) -> Self {
        Self { name, apply: Box::new(apply) }
    }
}

/// The column names of a role: one, or a list.
pub(super) fn names(choice: &Value) -> Vec<String> {
    let names = choice.as_array().map_or(std::slice::from_ref(choice), Vec::as_slice);
    names.iter().filter_map(Value::as_str).map(str::to_owned).collect()
}

/// The columns that an input uses, or all if it names none. No example's file has quoted cells.
fn read(file: &str, input: &Value) -> Table {
    let text = std::fs::read_to_string(project_path("www/data").join(file)).unwrap();
    let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
    let used: Vec<String> = input["columns"].as_object().into_iter().flatten().flat_map(|(_, it)| names(it)).collect();
    let header = rows[0].iter().map(|&name| name.to_owned()).enumerate();
    header
        .filter(|(_, name)| used.is_empty() || used.contains(name))
        .map(|(place, name)| (name, rows[1..].iter().map(|row| row[place].to_owned()).collect()))
        .collect()
}

impl Case {
    fn example(method: &MethodDescription) -> Self {
        let plan = serde_json::to_value(&method.example).unwrap();
        let (mut analysis, mut tables) = (plan["analyses"][0].clone(), IndexMap::new());
        for (name, input) in analysis.get_mut("inputs").and_then(Value::as_object_mut).into_iter().flatten() {
            let file = plan["data"][input["data"].as_str().unwrap()]["file"].as_str().unwrap();
            tables.insert(name.clone(), read(file, input));
            input["data"] = json!(name);
        }
        Self { analysis, tables }
    }

    /// The example with as few rows and repeats as still give a result, and that result.
    pub(super) fn small_example(method: &MethodDescription, folder: &Path) -> Option<(Self, Evidence)> {
        let example = Self::example(method);
        let sizes = [(48, true), (48, false), (130, true), (130, false), (320, false), (usize::MAX, false)];
        let mut trials = [10.0, 200.0].into_iter().flat_map(|repeats| sizes.map(|size| (size, repeats)));
        trials.find_map(|((rows, spread_out), repeats)| {
            let mut case = example.clone();
            case.lighten(method, repeats);
            for cells in case.tables.values_mut().flat_map(Table::values_mut) {
                let step = if spread_out { cells.len().div_ceil(rows) } else { 1 };
                *cells = cells.iter().step_by(step).take(rows).cloned().collect();
            }
            match case.run(folder) {
                Outcome::Ok(evidence) => Some((case, *evidence)),
                Outcome::Error { .. } => None,
            }
        })
    }

    /// Fewer repeats and steps, and a level whose tail these still reach.
    fn lighten(&mut self, method: &MethodDescription, repeats: f64) {
        for option in &method.options {
            let least = option.range.at_least.unwrap_or(0.0);
            let lighter = match option.name.as_str() {
                "simulations" | "resamples" | "paths" => least.max(repeats),
                "imputations" | "folds" | "path_length" | "steps_per_year" | "defaults_per_year" => least.max(4.0),
                "level" | "es_level" if option.default.as_f64().is_none_or(|level| level > 0.9) => 0.9,
                "training" | "window" if option.kind == OptionKind::Whole && option.default.is_number() => 40.0,
                _ => continue,
            };
            self.analysis["options"][&option.name] = json!(lighter);
        }
        // Fitting on a lattice, or in five parameters, takes seconds.
        if method.id == "short_rate.compare" {
            let options = &mut self.analysis["options"];
            options["models"] = json!(["hull_white", "black_karasinski"]);
            (options["black_karasinski_a"], options["black_karasinski_sigma"]) = (json!(0.05), json!(0.3));
        }
    }

    pub(super) fn run(&self, folder: &Path) -> Outcome {
        let mut plan = json!({"format": 1, "data": {}, "analyses": [self.analysis]});
        for (name, table) in &self.tables {
            let mut text = table.keys().map(String::as_str).collect::<Vec<_>>().join(",");
            for row in 0..table[0].len() {
                for (place, cells) in table.values().enumerate() {
                    text.push(if place == 0 { '\n' } else { ',' });
                    text.push_str(&cells[row]);
                }
            }
            let file = format!("{name}.csv");
            std::fs::write(folder.join(&file), text + "\n").unwrap();
            plan["data"][name] = json!({"file": file});
        }
        let plan: Plan = serde_json::from_value(plan).unwrap();
        plumbline_engine::run_plan(&plan, folder, |_| {}).results.remove(0).outcome
    }
}
