//! The last chapters: how each method works, and what it takes to repeat the study.

use plumbline_schema::plan::Plan;
use serde_json::Value;

use super::{Study, fact, settings};
use crate::report::document::{Block, Document, Style};

pub(super) fn write(study: &Study, document: &mut Document) {
    methods(study, document);
    document.chapter("Appendix");
    document.section("Version, seed and files");
    document.facts(record(study));
    document.section("Plan");
    let advice = "To repeat the study, save this text as plan.json and open it in Plumbline with the files above.";
    document.text(Style::Body, advice);
    document.blocks.push(Block::Paragraph(Style::Code, plan_text(study.plan)));
}

pub(super) fn record(study: &Study) -> Vec<(String, String)> {
    let mut facts = vec![
        fact("Date", study.date),
        fact("Plumbline version", &study.results.version),
        fact("Seed", study.results.seed.to_string()),
    ];
    for (name, _) in study.plan.data.iter().filter(|(_, entry)| entry.from.is_none()) {
        let digest = study.results.data.get(name).map(|record| record.sha256.as_str()).filter(|sum| !sum.is_empty());
        facts.push(fact(&format!("SHA-256 of {}", study.data_label(name)), digest.unwrap_or("Not recorded")));
    }
    facts
}

fn methods(study: &Study, document: &mut Document) {
    let mut described = Vec::new();
    for method in study.items.iter().filter_map(|item| item.method) {
        if described.contains(&&method.id) {
            continue;
        }
        if described.is_empty() {
            document.chapter("Methods");
        }
        described.push(&method.id);
        let users = study.items.iter().filter(|item| item.analysis.method == method.id);
        let numbers: Vec<&str> = users.map(|item| item.number.as_str()).collect();
        document.subheading(&format!("{} (used in {})", method.title, numbers.join(", ")));
        // The rule behind the verdict stands beside each analysis's settings.
        let sections = method.help.iter().filter(|section| section.heading != settings::READING);
        let facts = sections.map(|section| fact(&section.heading, section.paragraphs.join("\n").replace('`', "")));
        document.facts(facts.collect());
    }
}

/// JSON with a line for each data entry and analysis, where the usual indentation would fill pages.
fn plan_text(plan: &Plan) -> String {
    let Ok(Value::Object(keys)) = serde_json::to_value(plan) else { return String::new() };
    let member = |key: &str, value: String| format!("{}: {value}", Value::from(key));
    let lines = |lines: Vec<String>| format!("\n    {}\n  ", lines.join(",\n    "));
    let top = |(key, value): (&String, &Value)| {
        let value = match value {
            Value::Array(values) if !values.is_empty() => {
                format!("[{}]", lines(values.iter().map(Value::to_string).collect()))
            }
            Value::Object(values) if !values.is_empty() => {
                format!("{{{}}}", lines(values.iter().map(|(key, value)| member(key, value.to_string())).collect()))
            }
            _ => value.to_string(),
        };
        member(key, value)
    };
    format!("{{\n  {}\n}}", keys.iter().map(top).collect::<Vec<_>>().join(",\n  "))
}
