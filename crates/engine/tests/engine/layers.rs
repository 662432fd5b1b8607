//! Holds the crates to the layout in `docs/architecture.md`.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::support::project_path;

const MOST_LINES: usize = 12_000;
/// Stands for any crate in `crates/methods`.
const FAMILY: &str = "a family";
/// Every crate may use this one.
const BASE: &str = "days";

/// Each crate with those that it may depend on. Every one of them stands earlier, so there can be no circle.
const LAYERS: &[(&str, &[&str])] = &[
    (BASE, &[]),
    ("stats", &[]),
    ("schema", &[]),
    ("table", &[]),
    ("formats", &["table"]),
    ("prepare", &["schema", "stats", "table"]),
    ("method", &["schema", "stats", "table"]),
    (FAMILY, &["method", "schema", "stats"]),
    ("runner", &["formats", "method", "prepare", "schema", "stats", "table"]),
    ("engine", &[FAMILY, "method", "prepare", "runner", "schema", "stats", "table"]),
    ("render", &["schema"]),
    ("office", &["render", "schema"]),
    ("worker", &["engine", "method", "prepare", "runner", "schema", "stats", "table"]),
    ("errands", &["formats", "office", "render", "schema", "table"]),
    ("study", &["render", "schema"]),
    ("app", &["render", "schema", "study"]),
    ("cli", &["engine", "office", "render", "runner", "schema"]),
];

struct Crate {
    folder: PathBuf,
    /// The folders of the workspace's crates that it needs, other than for its tests.
    dependencies: Vec<PathBuf>,
}

fn crates() -> Vec<Crate> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["metadata", "--no-deps", "--format-version", "1"]).current_dir(project_path(""));
    let metadata: Value = serde_json::from_slice(&cargo.output().unwrap().stdout).unwrap();
    let describe = |package: &Value| {
        let needed = package["dependencies"].as_array().unwrap().iter().filter(|other| other["kind"] != "dev");
        Crate {
            folder: Path::new(package["manifest_path"].as_str().unwrap()).parent().unwrap().to_owned(),
            dependencies: needed.filter_map(|other| other["path"].as_str().map(PathBuf::from)).collect(),
        }
    };
    metadata["packages"].as_array().unwrap().iter().map(describe).collect()
}

fn layer_of(folder: &Path) -> &str {
    if folder.parent().unwrap().ends_with("methods") { FAMILY } else { folder.file_name().unwrap().to_str().unwrap() }
}

fn lines_in(path: &Path) -> usize {
    if path.is_dir() {
        path.read_dir().unwrap().map(|entry| lines_in(&entry.unwrap().path())).sum()
    } else if path.extension().is_some_and(|extension| extension == "rs") {
        std::fs::read_to_string(path).unwrap().lines().count()
    } else {
        0
    }
}

#[test]
fn dependencies_point_one_way() {
    let place = |layer: &str| LAYERS.iter().position(|(name, _)| *name == layer);
    for Crate { folder, dependencies } in crates() {
        let layer = layer_of(&folder);
        let own_place = place(layer).unwrap_or_else(|| panic!("Give {layer} its place among the layers."));
        for dependency in dependencies.iter().map(|folder| layer_of(folder)).filter(|&layer| layer != BASE) {
            assert!(LAYERS[own_place].1.contains(&dependency), "{} may not use {dependency}.", folder.display());
            assert!(place(dependency).unwrap() < own_place, "{dependency} must stand below {layer}.");
        }
    }
}

#[test]
fn no_crate_but_stats_outgrows_a_reader() {
    for Crate { folder, .. } in crates().iter().filter(|other| layer_of(&other.folder) != "stats") {
        let lines = lines_in(&folder.join("src"));
        assert!((1..=MOST_LINES).contains(&lines), "{} has {lines} lines. Split it.", folder.display());
    }
}
