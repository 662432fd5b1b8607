#![cfg(test)]
//! The pages under `docs/methods` are made from the methods' declarations, one page per id prefix.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

#[test]
fn the_pages_match_the_declarations() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/methods");
    let prefixes: BTreeSet<String> =
        plumbline_engine::catalogue().iter().map(|method| method.id.split('.').next().unwrap().to_owned()).collect();
    for prefix in prefixes {
        let output = Command::new(env!("CARGO_BIN_EXE_plumbline"))
            .args(["methods", "--reference", &format!("{prefix}.")])
            .output()
            .unwrap();
        let page = folder.join(format!("{prefix}.md"));
        if std::env::var_os("UPDATE_DOCS").is_some() {
            std::fs::write(&page, &output.stdout).unwrap();
        }
        let is_current = std::fs::read(&page).is_ok_and(|written| written == output.stdout);
        assert!(
            is_current,
            "docs/methods/{prefix}.md is out of date. Run: UPDATE_DOCS=1 cargo test --test method_reference"
        );
    }
}
