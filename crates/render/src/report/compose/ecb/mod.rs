//! The ECB workbook: a sheet for each section of the ECB's instructions, and a line for each figure.

mod ccf;
mod choice;
mod form;
mod general;
mod lgd;
mod pd;
mod slotting;

use plumbline_schema::error::{Error, Result};
use plumbline_schema::format;
use plumbline_schema::report::Framework;

use super::Study;
use crate::ecb_sources;
use crate::report::workbook::{Sheet, Value, Workbook};
use form::Form;
use form::Line;
pub(super) use form::{Content, Section};

pub(super) const INSTRUCTIONS: &str =
    "the ECB's Instructions for reporting the validation results of internal models (February 2019)";
const TO_BE_TYPED: &str = "To be typed";

/// The sections for these kinds of model, filled from the study.
pub(super) fn sections(study: &Study, frameworks: &[Framework]) -> Vec<Section> {
    let mut form = Form::new(study);
    general::fill(&mut form, frameworks);
    for framework in frameworks {
        match framework {
            Framework::EcbPd => pd::fill(&mut form),
            Framework::EcbLgd => lgd::fill(&mut form),
            Framework::EcbInDefault => lgd::fill_in_default(&mut form),
            Framework::EcbCcf => ccf::fill(&mut form),
            Framework::EcbSlotting => slotting::fill(&mut form),
        }
    }
    form.sections
}

pub(in crate::report) fn workbook(study: &Study) -> Result<Workbook> {
    let frameworks = ecb_sources::frameworks(study.plan);
    if frameworks.is_empty() {
        return Err(Error::invalid_plan(
            "No analysis of this study belongs in the ECB workbook, which is for PD, LGD, CCF and slotting models. \
             Add one, or choose the report's framework.",
        ));
    }
    let sections = sections(study, &frameworks);
    let mut workbook = Workbook::default();
    workbook.title = format!("{}: results by the sections of the ECB's instructions", study.title());
    let sheet = |name: &str, title: String, headings: &[&str], rows| Sheet {
        name: name.to_owned(),
        title,
        subtitle: "This follows the sections of the ECB's instructions. It is not the ECB's own template.".to_owned(),
        headings: headings.iter().map(|&heading| heading.to_owned()).collect(),
        rows,
        ..Sheet::default()
    };
    workbook.add(sheet("Read me", workbook.title.clone(), &["Item", "Text"], read_me(study, &frameworks)));
    for section in &sections {
        let headings = ["Figure", "For", "Value", "Analysis", "Field of its result", "Note"];
        workbook.add(sheet(section.number, format!("{} {}", section.number, section.title), &headings, rows(section)));
    }
    let contents = sections.iter().map(contents_row).collect();
    let headings = ["Sheet", "Section", "Computed", TO_BE_TYPED, "To check"];
    workbook.add(sheet("Contents", "Contents".to_owned(), &headings, contents));
    workbook.sheets[1..].rotate_right(1);
    Ok(workbook)
}

fn read_me(study: &Study, frameworks: &[Framework]) -> Vec<Vec<Value>> {
    let mut models = format!("For {} models.", format::list(frameworks.iter().map(|framework| framework.models())));
    if study.plan.report.framework.is_none() {
        models += " The plan chooses no framework, so this was taken from its analyses.";
    }
    let what = format!(
        "This workbook has a sheet for each section of {INSTRUCTIONS}. It follows those sections and is not the ECB's \
         own template. Later editions of the instructions were not checked."
    );
    let facts = [
        ("What this is", what),
        ("Sections", models),
        ("Study", study.title().to_owned()),
        ("Written", study.byline()),
        (
            "Computed figures",
            "Each line names the analysis and the field that its value came from, at full precision. \
          The p-values are not adjusted for the number of tests. An undefined figure stays empty."
                .to_owned(),
        ),
        (
            TO_BE_TYPED,
            "A cell with these words is for the validator to fill. If an analysis could fill it, its note says which."
                .to_owned(),
        ),
        (
            "The sample",
            "The instructions ask for one year, and say who belongs in each sample. The workbook takes each \
          analysis as it is, so check that its rows are those."
                .to_owned(),
        ),
    ];
    facts.iter().map(|(item, text)| vec![Value::text(item), Value::text(text)]).collect()
}

fn rows(section: &Section) -> Vec<Vec<Value>> {
    let row = |line: &Line| {
        let rest = match &line.content {
            Content::Read { value, analysis, field } => {
                let note = if matches!(value, Value::Empty) { "Undefined on this data." } else { "" };
                [value.clone(), Value::text(analysis), Value::text(field), Value::text(note)]
            }
            Content::Written(text) => {
                [Value::text(text), Value::text("The report's cover"), Value::Empty, Value::Empty]
            }
            Content::Typed => [Value::Prompt(TO_BE_TYPED.to_owned()), Value::Empty, Value::Empty, Value::Empty],
            Content::Lacking { reason } => {
                [Value::Prompt(TO_BE_TYPED.to_owned()), Value::Empty, Value::Empty, Value::text(reason)]
            }
        };
        [Value::text(&line.figure), Value::text(&line.subject)].into_iter().chain(rest).collect()
    };
    let caution = |text: &String| {
        [Value::text("To check"), Value::Empty, Value::Empty, Value::Empty, Value::Empty, Value::text(text)].to_vec()
    };
    section.lines.iter().map(row).chain(section.cautions.iter().map(caution)).collect()
}

fn contents_row(section: &Section) -> Vec<Value> {
    let count = |is_counted: fn(&Content) -> bool| {
        Value::count(section.lines.iter().filter(|line| is_counted(&line.content)).count())
    };
    vec![
        Value::Sheet(section.number.to_owned()),
        Value::text(section.title),
        count(|content| matches!(content, Content::Read { .. })),
        count(|content| matches!(content, Content::Typed | Content::Lacking { .. })),
        Value::text(&section.cautions.join("\n")),
    ]
}
