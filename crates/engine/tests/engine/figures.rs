//! Gathers `figures.json`, the list of each method's figures, from what the methods give when they run.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use plumbline_runner::Source;
use plumbline_schema::data::ColumnKind;
use plumbline_schema::format::Unit;
use plumbline_schema::message::ColumnMatch;
use plumbline_schema::method::{MethodDescription, OptionKind};
use plumbline_schema::plan::{ColumnChoice, DataEntry, Input, Plan};
use plumbline_schema::reference::plan_of;
use plumbline_schema::results::{Cell, Evidence, Field};
use serde_json::{Value, json};

use crate::support::project_path;

/// With `UPDATE_DOCS` set, this writes the list anew, from every reference case, from each example under every
/// option, and with other roles filled and with blank cells.
#[test]
fn the_catalogue_lists_the_figures_of_every_method() {
    let catalogue = plumbline_engine::catalogue();
    if std::env::var_os("UPDATE_DOCS").is_some() {
        let matches = matches_of_shipped_files();
        let entries: Vec<String> = catalogue.iter().map(|method| entry_in_file(method, &matches)).collect();
        let text = format!("{{\n{}\n}}\n", entries.join(",\n"));
        return std::fs::write(project_path("crates/engine/figures.json"), text).unwrap();
    }
    for method in catalogue {
        let given = figures_from([(method.example.clone(), project_path("www/data"))]);
        let is_listed = |name: &String| method.figures.iter().any(|figure| figure.name == *name);
        let unlisted: Vec<&String> = given.keys().filter(|name| !is_listed(name)).collect();
        assert!(
            !given.is_empty() && unlisted.is_empty(),
            "figures.json lacks {unlisted:?} of {}. Run: UPDATE_DOCS=1 cargo test --test engine figures::",
            method.id
        );
    }
}

/// One line for each figure, so that a change is easy to review.
fn entry_in_file(method: &MethodDescription, matches: &[(String, ColumnMatch)]) -> String {
    let examples = varied_examples(method)
        .into_iter()
        .chain(with_other_roles(method, matches))
        .chain(with_each_further_role(method))
        .map(|plan| (plan, project_path("www/data")));
    let cases = reference_plans(&method.id).into_iter().map(|plan| (plan, project_path("tests/reference/data")));
    let folder = tempfile::tempdir().unwrap();
    let with_gaps = with_blank_cells(method, folder.path()).map(|plan| (plan, folder.path().to_owned()));
    let figures = figures_from(examples.chain(cases).chain(with_gaps));
    let (values, columns): (Vec<_>, Vec<_>) = figures.values().partition(|figure| !figure.name.contains('.'));
    let line = |figure: &&Field| {
        let is_ambiguous = figures.values().any(|other| other.label == figure.label && other.name != figure.name);
        let label = if is_ambiguous { format!("{} ({})", figure.label, figure.name) } else { figure.label.clone() };
        format!("    {}", json!([figure.name, label, figure.unit]))
    };
    let lines: Vec<String> = values.iter().chain(&columns).map(line).collect();
    format!("  \"{}\": [\n{}\n  ]", method.id, lines.join(",\n"))
}

/// The example as it is, and with each flag, each choice and each number that has no default set in turn.
fn varied_examples(method: &MethodDescription) -> Vec<Plan> {
    let mut plans = vec![method.example.clone()];
    for option in &method.options {
        let values: Vec<Value> = match option.kind {
            OptionKind::Flag => vec![true.into(), false.into()],
            OptionKind::Number | OptionKind::Whole if option.default.is_null() => {
                let is_taken = |number: &f64| {
                    option.range.contains(*number) && (option.kind == OptionKind::Number || *number > 1.0)
                };
                [0.6, 0.05, 20.0].into_iter().find(is_taken).map(Value::from).into_iter().collect()
            }
            OptionKind::Numbers if option.default.is_null() => vec![json!([0.5])],
            _ => option.choices.iter().map(|choice| choice.value.clone().into()).collect(),
        };
        let in_example = method.example.analyses[0].options.get(&option.name).unwrap_or(&option.default);
        for value in values.into_iter().filter(|value| value != in_example) {
            let mut plan = method.example.clone();
            plan.analyses[0].options.insert(option.name.clone(), value);
            plans.push(plan);
        }
    }
    plans
}

/// By file name, in order.
fn matches_of_shipped_files() -> Vec<(String, ColumnMatch)> {
    let folder = project_path("www/data");
    let names: BTreeSet<String> =
        std::fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    let mut matches = Vec::new();
    for name in names.into_iter().filter(|name| name.ends_with(".csv")) {
        let source =
            Source::open(&DataEntry::new(&name), File::open(folder.join(&name)).map(BufReader::new), &mut |_| {});
        let found = plumbline_engine::described(&source.unwrap()).matches.into_iter().filter(|found| found.complete);
        matches.extend(found.map(|found| (name.clone(), found)));
    }
    matches
}

/// The example with one input replaced, once for each set of roles that a shipped file fills.
fn with_other_roles(method: &MethodDescription, matches: &[(String, ColumnMatch)]) -> Vec<Plan> {
    let mut seen = BTreeSet::new();
    let own = matches.iter().filter(|(_, found)| found.method == method.id);
    let distinct = own.filter(|(_, found)| seen.insert((&found.input, found.columns.keys().collect::<Vec<_>>())));
    let plan = |(file, found): &(String, ColumnMatch)| {
        let mut plan = method.example.clone();
        plan.data.insert(file.clone(), DataEntry::new(file));
        plan.analyses[0].inputs.insert(found.input.clone(), Input::new(file, found.columns.clone()));
        plan
    };
    distinct.map(plan).collect()
}

/// The example with each role that it leaves out, such as a cluster or a weight, filled by the first column that fits.
fn with_each_further_role(method: &MethodDescription) -> Vec<Plan> {
    let mut plans = Vec::new();
    for input in &method.inputs {
        let Some(given) = method.example.analyses[0].inputs.get(&input.name) else { continue };
        let Ok(table) = plumbline_engine::inspect(&method.example.data[&given.data], &project_path("www/data")) else {
            continue;
        };
        for role in input.roles.iter().filter(|role| !given.columns.contains_key(&role.name)) {
            let mut plan = method.example.clone();
            let fitting = table.columns.iter().find(|column| !role.numeric || column.kind == ColumnKind::Number);
            let column = ColumnChoice::One(fitting.map(|column| column.name.clone()).unwrap_or_default());
            plan.analyses[0].inputs[&input.name].columns.insert(role.name.clone(), column);
            plans.push(plan);
        }
    }
    plans
}

/// The example, on copies of its files in `folder` in which each column has one blank cell.
fn with_blank_cells(method: &MethodDescription, folder: &Path) -> Option<Plan> {
    for file in method.example.data.values().filter_map(DataEntry::file) {
        let text = std::fs::read_to_string(project_path("www/data").join(file)).ok()?;
        let blanked = |(row, line): (usize, &str)| {
            let cells = (1..).zip(line.split(',')).map(|(column, cell)| if column == row { "" } else { cell });
            cells.collect::<Vec<_>>().join(",") + "\n"
        };
        std::fs::write(folder.join(file), text.lines().enumerate().map(blanked).collect::<String>()).unwrap();
    }
    Some(method.example.clone())
}

fn reference_plans(method: &str) -> Vec<Plan> {
    let file = std::fs::read(project_path(&format!("tests/reference/cases/{method}.json"))).unwrap();
    serde_json::from_slice::<Vec<Value>>(&file).unwrap().iter().filter_map(|case| plan_of(method, case)).collect()
}

fn figures_from(plans: impl IntoIterator<Item = (Plan, PathBuf)>) -> IndexMap<String, Field> {
    let mut figures = IndexMap::new();
    for figure in plans.into_iter().flat_map(|(plan, folder)| figures_of_run(plan, &folder)) {
        figures.entry(figure.name.clone()).or_insert(figure);
    }
    figures
}

fn figures_of_run(plan: Plan, folder: &Path) -> Vec<Field> {
    let results = plumbline_engine::run_plan(&plan, folder, |_| {}).results;
    results.last().and_then(|result| result.outcome.as_result().ok()).map(figures_in).unwrap_or_default()
}

fn figures_in(evidence: &Evidence) -> Vec<Field> {
    // The columns of a matrix are numbered, and mean something else on other data.
    let is_declared = |field: &Field| field.name.strip_prefix("column_").is_none_or(|end| end.parse::<u32>().is_err());
    let is_number = |field: &Field, cell: Option<&Cell>| {
        field.unit.is_amount() && is_declared(field) && !matches!(cell, Some(Cell::Flag(_) | Cell::Text(_)))
    };
    let values = evidence.layout.values.iter().filter(|field| is_number(field, evidence.values.get(&field.name)));
    let mut figures: Vec<Field> = values.cloned().collect();
    for table in &evidence.layout.tables {
        let first_row = evidence.tables[&table.name].first();
        let title = Unit::Term.cell(&Cell::Text(table.name.clone()));
        for column in
            table.columns.iter().filter(|field| is_number(field, first_row.and_then(|row| row.get(&field.name))))
        {
            let label = format!("{title}, each row: {}", column.label);
            figures.push(Field::new(format!("{}.{}", table.name, column.name), label, column.unit));
        }
    }
    figures
}
