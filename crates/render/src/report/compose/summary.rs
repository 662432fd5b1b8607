//! The first chapter: every verdict, and the validator's own words.

use plumbline_schema::assessment::Finding;
use plumbline_schema::format;

use super::{Item, Study};
use crate::report::document::{Block, Document, Status, Style};
use crate::report::table::{Entry, Table};

pub(super) const MEANING: &str = "Fail is evidence of a harmful error, or a broken rule. Warn is worth a look. Pass means that \
    nothing is rejected and a material error is excluded. Inconclusive means that nothing is rejected, but the data cannot exclude a \
    material error. Info measures and does not judge. Verdicts are evidence: the opinion on the model is the validator's.";

pub(super) fn write(study: &Study, document: &mut Document) {
    let assessment = &study.plan.assessment;
    document.chapter("Summary");
    document.text(Style::Body, &study.plan.description);
    own_words("Model", &assessment.model, document);
    own_words("Scope", &assessment.scope, document);
    own_words("The validator's opinion", &assessment.opinion, document);

    let findings: Vec<_> = findings(study).map(finding_row).collect();
    if !findings.is_empty() {
        document.section("The validator's findings");
        document.table("Findings and their severity", Table::of_text(&["No.", "Severity", "Finding"], findings));
    }
    own_words("Limitations", &assessment.limitations, document);

    if !study.items.is_empty() {
        document.section("Results");
        let (status, sentence) = verdict(study);
        document.blocks.push(Block::Finding(status, sentence));
        document.text(Style::Body, &tally(study));
        let rows = study.items.iter().map(result_row).collect();
        let table = Table::of_text(&["No.", "Analysis", "Verdict", "Finding"], rows);
        document.table("The verdict of each analysis", table.with_remark(MEANING));
    }
}

/// Each with its place in the plan, so that an empty one changes no other's number.
pub(super) fn findings<'a>(study: &Study<'a>) -> impl Iterator<Item = (usize, &'a Finding)> {
    study.plan.assessment.findings.iter().enumerate().filter(|(_, finding)| !finding.text.trim().is_empty())
}

/// The verdict of the study as a whole, and the sentence that says which analyses decide it.
pub(super) fn verdict(study: &Study) -> (Status, String) {
    let verdict = study.items.iter().map(Item::counts_for).max().unwrap_or_default();
    let deciding = study.items.iter().filter(|item| item.counts_for() == verdict);
    let named = deciding.map(|item| format!("{} ({})", item.title(), item.number));
    (verdict.into(), verdict.of_study(&format::list(named)))
}

fn own_words(heading: &str, text: &str, document: &mut Document) {
    if !text.trim().is_empty() {
        document.section(heading);
        document.text(Style::Body, text);
    }
}

fn finding_row((place, finding): (usize, &Finding)) -> Vec<Entry> {
    vec![Entry::plain(format!("F{}", place + 1)), Entry::plain(finding.severity.label()), Entry::plain(&finding.text)]
}

fn tally(study: &Study) -> String {
    let counted = |status: Status| {
        let count = study.items.iter().filter(|item| item.status() == status).count();
        let words = match status {
            Status::Error => "stopped by an error".to_owned(),
            Status::Info => "without a verdict".to_owned(),
            _ => status.word().to_lowercase(),
        };
        (count > 0).then(|| format!("{count} {words}"))
    };
    let (count, counts) = (study.items.len(), format::list(Status::ALL.into_iter().filter_map(counted)));
    let mut text = format!("The study has {count} {}: {counts}.", if count == 1 { "analysis" } else { "analyses" });
    let split = || study.items.iter().filter(|item| item.is_split());
    if split().next().is_some() {
        text += " A split analysis counts with the verdict of all its rows, unless one of its groups fails.";
    }
    let partial = split().filter(|item| item.outcomes().iter().any(|(_, outcome)| outcome.as_result().is_err()));
    match format::list(partial.map(|item| &item.number)) {
        numbers if numbers.is_empty() => text,
        numbers => format!("{text} An error left part of {numbers} without a result."),
    }
}

fn result_row(item: &Item) -> Vec<Entry> {
    let (status, finding) = item.finding();
    let warnings = item.evidence().into_iter().flat_map(|evidence| evidence.warnings_on_verdict());
    let finding: String =
        warnings.fold(finding.to_owned(), |text, warning| format!("{text}\nWarning: {}", warning.message));
    let text = match item.result.filter(|_| item.is_split()) {
        None => finding,
        Some(result) => {
            let groups = |status: Status| {
                let groups = result.splits.iter().filter(|split| Status::of(&split.outcome) == status);
                let labels = format::list(groups.clone().map(|split| &split.label));
                (groups.count() > 0).then(|| format!("{} for {labels}", status.word()))
            };
            let groups = Status::ALL.into_iter().filter_map(groups).collect::<Vec<_>>().join("; ");
            let column = item.analysis.split_by.as_deref().unwrap_or("group");
            let failures = item.failures().map(|failures| failures + "\n").unwrap_or_default();
            format!("{failures}All rows: {}. {finding}\nBy {column}: {groups}.", status.word())
        }
    };
    vec![Entry::reference(&item.number), Entry::plain(item.title()), Entry::status(item.status()), Entry::plain(text)]
}
