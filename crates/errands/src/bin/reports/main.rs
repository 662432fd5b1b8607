//! Composes a study's report, and writes it as HTML, for Word, for Excel or as the ECB workbook.

mod pictures;

use plumbline_errands::{bytes_of, incomplete_order, serve};
use plumbline_office::excel;
use plumbline_office::word::{self, Template};
use plumbline_render::report::{Report, ecb_workbook};
use plumbline_schema::errand::{ReportKind, ReportOrder, ReportPart};
use plumbline_schema::error::{Error, Result};
use plumbline_schema::method::MethodDescription;
use plumbline_schema::plan::Plan;
use plumbline_schema::results::{Outcome, Results};
use wasm_bindgen::{JsCast, JsValue};
use web_sys::Blob;

use pictures::Pictures;

/// The share done once the parts are read, and once the report is composed.
const AFTER_READING: f64 = 0.2;
const AFTER_COMPOSING: f64 = 0.3;
/// And once the charts for Word are painted.
const AFTER_PAINTING: f64 = 0.9;

fn main() {
    serve(write);
}

async fn write(order: ReportOrder, attachments: Vec<JsValue>, progress: &mut dyn FnMut(f64)) -> Result<Vec<u8>> {
    let [font, template, parts @ ..] = &attachments[..] else { return Err(incomplete_order()) };
    let template = match &order.template {
        Some(name) => read_template(name, template.unchecked_ref()).await?,
        None => Template::default(),
    };
    let Some(kind) = order.kind else { return Ok(Vec::new()) };
    let Study { plan, results, methods } = Study::of(parts, &mut |share| progress(AFTER_READING * share))?;
    let mut compose = || {
        let report = Report::new(&plan, &results, &methods, &order.date);
        progress(AFTER_COMPOSING);
        report
    };
    match kind {
        ReportKind::Html => Ok(compose().html().into_bytes()),
        ReportKind::Excel => excel::write(&compose().workbook),
        ReportKind::Ecb => excel::write(&ecb_workbook(&plan, &results, &methods, &order.date)?),
        ReportKind::Word => {
            let document = compose().document;
            let mut painting = |share| progress(AFTER_COMPOSING + (AFTER_PAINTING - AFTER_COMPOSING) * share);
            let pictures = Pictures::of(&document, font, &mut painting).await;
            word::write(&document, &template, &|chart, _, _| pictures.png(chart))
        }
    }
}

async fn read_template(name: &str, file: &Blob) -> Result<Template> {
    let unreadable = || Error::unreadable_file(format!("{name} could not be read. Choose it again."));
    // One byte more than a template may have is enough to refuse it.
    let start = file.slice_with_f64_and_f64(0.0, word::MOST_TEMPLATE_BYTES as f64 + 1.0).map_err(|_| unreadable())?;
    Template::read(name, &bytes_of(&start).await.ok_or_else(unreadable)?)
}

struct Study {
    plan: Plan,
    results: Results,
    methods: Vec<MethodDescription>,
}

impl Study {
    fn of(parts: &[JsValue], progress: &mut dyn FnMut(f64)) -> Result<Self> {
        let (mut plan, mut results, mut methods, mut finished) = (None, None, Vec::new(), Vec::new());
        for (position, part) in parts.iter().enumerate() {
            progress(position as f64 / parts.len() as f64);
            let part = serde_json::from_str(&part.as_string().ok_or_else(incomplete_order)?);
            match part.map_err(|cause| Error::internal(format!("The study could not be reported ({cause}).")))? {
                ReportPart::Plan(given) => plan = Some(*given),
                ReportPart::Results(given) => results = Some(*given),
                ReportPart::Method(method) => methods.push(*method),
                ReportPart::Result(result) => finished.push(*result),
                ReportPart::Rows { group, table, rows } => {
                    let result = finished.last_mut().ok_or_else(incomplete_order)?;
                    let outcome = match group {
                        None => &mut result.outcome,
                        Some(group) => &mut result.splits.get_mut(group).ok_or_else(incomplete_order)?.outcome,
                    };
                    let Outcome::Ok(evidence) = outcome else { return Err(incomplete_order()) };
                    evidence.tables.entry(table).or_default().extend(rows);
                }
            }
        }
        let (plan, mut results) = plan.zip(results).ok_or_else(incomplete_order)?;
        results.results = finished;
        Ok(Self { plan, results, methods })
    }
}
