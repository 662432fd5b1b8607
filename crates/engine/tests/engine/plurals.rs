//! Nouns and verbs agree with their counts, also where a count is 1.

use regex_lite::Regex;
use serde_json::Value;

use crate::support::{project_path, run_plan};

const NOUNS: &str = "case|cell|cohort|column|day|default|desk|event|exception|exposure|grade|loan|month|obligor|period|\
    pool|rating|row|scenario|segment|term|trade|trial|value|year";

fn disagreement() -> Regex {
    let slips = [
        format!(r"(^|[ (])1 (({NOUNS})s|facilities|losses|strata|analyses)\b"),
        r"\b([Tt]he|[Aa]ll|[Nn]one of|[Ee]ach of|[Tt]hese) 1 ".to_owned(),
        format!(r"(^|[.:,] )1 ({NOUNS}|facility)( in \d+ \w+)? (are|have|were|lie|stand|put)\b"),
        format!(r"(^| )1 ({NOUNS}|facility)(, all | whose outcomes do )"),
        r"(^| )1 of (the )?[\d,]+ \w+ (are|have|were)\b".to_owned(),
    ];
    Regex::new(&slips.join("|")).unwrap()
}

/// The finding, the headline, the warnings and the error.
fn sentences(result: &Value) -> impl Iterator<Item = &str> {
    let warnings = result["warnings"].as_array().into_iter().flatten().map(|warning| &warning["message"]);
    let texts = [&result["finding"], &result["headline"], &result["error"]["message"]];
    texts.into_iter().chain(warnings).filter_map(Value::as_str)
}

#[test]
fn every_example_reads_well_when_it_is_cut_to_a_few_rows() {
    let (disagreement, mut slips, mut counts_of_one) = (disagreement(), Vec::new(), 0);
    for method in plumbline_engine::catalogue().iter().filter(|method| !method.example.data.is_empty()) {
        for rows in [1, 2, 3, 6, 13, 40] {
            let folder = tempfile::tempdir().unwrap();
            for name in method.example.data.values().filter_map(|entry| entry.file()) {
                let text = std::fs::read_to_string(project_path("www/data").join(name)).unwrap();
                let lines: Vec<&str> = text.lines().take(1 + rows).collect();
                std::fs::write(folder.path().join(name), lines.join("\n")).unwrap();
            }
            let results = run_plan(&serde_json::to_value(&method.example).unwrap(), folder.path());
            for sentence in results.iter().flat_map(sentences) {
                counts_of_one += usize::from(sentence.contains(" 1 "));
                slips.extend(disagreement.is_match(sentence).then(|| format!("{}: {sentence}", method.id)));
            }
        }
    }
    assert!(counts_of_one > 50, "only {counts_of_one} sentences have a count of 1");
    assert!(slips.is_empty(), "{}", slips.join("\n"));
}
