//! The last chapters: how each method works, and what it takes to repeat the study.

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
    document
        .blocks
        .push(Block::Paragraph(Style::Code, laid_out(&serde_json::to_value(study.plan).unwrap_or_default(), 0)));
}

pub(super) fn record(study: &Study) -> Vec<(String, String)> {
    let mut facts = vec![
        fact("Date", study.date),
        fact("Plumbline version", &study.results.version),
        fact("Seed", study.results.seed.to_string()),
    ];
    for (name, _) in study.plan.data.iter().filter(|(_, entry)| entry.file().is_some()) {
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
        document.passages(facts.collect());
    }
}

/// JSON that breaks only what would not fit on a line, where the usual indentation would fill pages.
fn laid_out(value: &Value, depth: usize) -> String {
    const LONGEST_LINE: usize = 90;
    let (flat, indent) = (value.to_string(), "  ".repeat(depth));
    let (open, close, lines): (_, _, Vec<String>) = match value {
        // An analysis has a line for each key, and no more.
        _ if depth > 2 || flat.len() + indent.len() <= LONGEST_LINE => return flat,
        Value::Array(values) if values.iter().any(Value::is_object) => {
            ('[', ']', values.iter().map(|value| laid_out(value, depth + 1)).collect())
        }
        Value::Object(members) => {
            let member = |(key, value): (&String, &Value)| {
                format!("{}: {}", Value::from(key.as_str()), laid_out(value, depth + 1))
            };
            ('{', '}', members.iter().map(member).collect())
        }
        _ => return flat,
    };
    format!("{open}\n{indent}  {}\n{indent}{close}", lines.join(&format!(",\n{indent}  ")))
}
