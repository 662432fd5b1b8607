//! Has the reports module write a report. Dropping the future ends its worker.

use std::sync::Arc;

use plumbline_schema::errand::{ReportKind, ReportOrder, ReportPart};
use plumbline_schema::error::{Error, Result};
use plumbline_schema::method::MethodDescription;
use plumbline_schema::plan::Plan;
use plumbline_schema::results::{AnalysisResult, Outcome, Results};
use wasm_bindgen::JsValue;
use web_sys::{Blob, File};

use super::code::Module;
use super::errand;
use crate::browser;

/// The rest of the wait is the worker's.
const HANDING_OVER_SHARE: f64 = 0.1;
/// The page writes parts for so long before it lets the browser draw and take input.
const TURN_MILLISECONDS: f64 = 30.0;
const ROWS_AT_ONCE: usize = 2500;

pub async fn write(
    kind: ReportKind,
    plan: &Plan,
    mut results: Results,
    methods: Vec<Arc<MethodDescription>>,
    template: Option<File>,
    progress: &dyn Fn(f64),
) -> Result<Blob> {
    let order = ReportOrder { kind: Some(kind), template: template.as_ref().map(File::name), date: browser::today() };
    let finished = std::mem::take(&mut results.results);
    let mut parts = Parts { attachments: vec![font_for(kind).await, template.into()], turn_end: 0.0 };
    parts.add(ReportPart::Plan(Box::new(plan.clone()))).await;
    parts.add(ReportPart::Results(Box::new(results))).await;
    for method in methods {
        let help = super::help(&method.id).await?;
        parts.add(ReportPart::Method(Box::new(MethodDescription { help, ..Arc::unwrap_or_clone(method) }))).await;
    }
    let count = finished.len() as f64;
    for (position, result) in finished.into_iter().enumerate() {
        for part in parts_of(result) {
            if parts.add(part).await {
                progress(HANDING_OVER_SHARE * position as f64 / count);
            }
        }
    }

    let writing = |share| progress(HANDING_OVER_SHARE + (1.0 - HANDING_OVER_SHARE) * share);
    let made = errand::run(Module::Reports, &order, &parts.attachments, &writing).await?;
    made.and_then(|made| browser::blob(&[made], "application/octet-stream")).ok_or_else(|| {
        Error::limit_exceeded("The browser has no room for the report. Close other tabs, or list fewer rows in it.")
    })
}

/// Gives the browser's own copy of a file that can serve as a Word template.
pub(crate) async fn checked_template(file: File) -> Result<File> {
    let order = ReportOrder { kind: None, template: Some(file.name()), date: String::new() };
    let checked = errand::run(Module::Reports, &order, &[JsValue::NULL, file.clone().into()], &|_| {}).await?;
    let copy = if checked.is_some() { browser::copy_of(&file).await } else { None };
    copy.ok_or_else(|| Error::unreadable_file(format!("{} could not be read. Choose it again.", file.name())))
}

/// A worker does not see the page's fonts.
async fn font_for(kind: ReportKind) -> JsValue {
    if kind != ReportKind::Word {
        return JsValue::NULL;
    }
    let Ok(font) = browser::fetch("fonts/inter.woff2").await else { return JsValue::NULL };
    browser::settled(font.array_buffer()).await.unwrap_or(JsValue::NULL)
}

/// The result without its long tables, and then their rows.
fn parts_of(mut result: AnalysisResult) -> Vec<ReportPart> {
    let groups = result.splits.iter_mut().enumerate().map(|(group, split)| (Some(group), &mut split.outcome));
    let mut parts = Vec::new();
    for (group, outcome) in std::iter::once((None, &mut result.outcome)).chain(groups) {
        let Outcome::Ok(evidence) = outcome else { continue };
        for (table, rows) in evidence.tables.iter_mut().filter(|(_, rows)| rows.len() > ROWS_AT_ONCE) {
            let mut left = std::mem::take(rows).into_iter();
            while left.len() > 0 {
                let rows = left.by_ref().take(ROWS_AT_ONCE).collect();
                parts.push(ReportPart::Rows { group, table: table.clone(), rows });
            }
        }
    }
    parts.insert(0, ReportPart::Result(Box::new(result)));
    parts
}

struct Parts {
    attachments: Vec<JsValue>,
    turn_end: f64,
}

impl Parts {
    /// Says whether it has paused first.
    async fn add(&mut self, part: ReportPart) -> bool {
        let pauses = js_sys::Date::now() >= self.turn_end;
        if pauses {
            browser::next_task().await;
            self.turn_end = js_sys::Date::now() + TURN_MILLISECONDS;
        }
        self.attachments.push(serde_json::to_string(&part).unwrap_or_default().into());
        pauses
    }
}
