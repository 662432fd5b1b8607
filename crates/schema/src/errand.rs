//! An errand is one piece of work, such as writing a report, that a module does on a worker started for it alone.
//!
//! The page sends an order, and the worker answers with [`News`]. Both are small, and travel as plain JavaScript
//! values. Whatever is large is attached. None of this is a public format.

use serde::{Deserialize, Serialize};

use crate::error::ErrorCode;
use crate::method::MethodDescription;
use crate::plan::Plan;
use crate::results::{AnalysisResult, Results, Row};

#[derive(Serialize, Deserialize)]
pub enum News {
    /// The share done. More news follows.
    Progress(f64),
    /// What was made is attached.
    Done,
    Failed {
        code: ErrorCode,
        message: String,
    },
}

/// For the formats module. The file is attached, and then the settings as the file's own worker has packed them.
/// What comes back is for that worker too: the packed table, or why there is none.
#[derive(Serialize, Deserialize)]
pub struct ReadingOrder;

/// For the reports module. The charts' font and the Word template are attached, or null for either, and then each
/// [`ReportPart`] as JSON.
#[derive(Serialize, Deserialize)]
pub struct ReportOrder {
    /// With none, the template is checked and nothing is written.
    pub kind: Option<ReportKind>,
    /// The name of the template's file, if one is attached.
    pub template: Option<String>,
    /// Printed as it is given.
    pub date: String,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum ReportKind {
    Html,
    Word,
    Excel,
    Ecb,
}

/// A study goes to the worker in small parts, so that the page stays responsive while it writes them out.
#[derive(Serialize, Deserialize)]
pub enum ReportPart {
    Plan(Box<Plan>),
    /// Without the analyses' results, which follow it.
    Results(Box<Results>),
    Method(Box<MethodDescription>),
    Result(Box<AnalysisResult>),
    /// The next rows of a long table of the latest result, or of its group at this position.
    Rows {
        group: Option<usize>,
        table: String,
        rows: Vec<Row>,
    },
}

#[cfg(feature = "web")]
pub use web::{pack, unpack};

#[cfg(feature = "web")]
mod web {
    use js_sys::Array;
    use serde::Serialize;
    use serde::de::DeserializeOwned;
    use wasm_bindgen::{JsCast, JsValue};

    use crate::error::{Error, Result};

    fn garbled(cause: serde_wasm_bindgen::Error) -> Error {
        Error::internal(format!("The page and its worker misunderstood each other ({cause}). Reload the page."))
    }

    pub fn pack(message: &impl Serialize, attachments: &[JsValue]) -> Result<JsValue> {
        let message = serde_wasm_bindgen::to_value(message).map_err(garbled)?;
        Ok(Array::of2(&message, &attachments.iter().collect::<Array>()).into())
    }

    pub fn unpack<T: DeserializeOwned>(packed: JsValue) -> Result<(T, Vec<JsValue>)> {
        let parts: Array = packed.unchecked_into();
        let message = serde_wasm_bindgen::from_value(parts.get(0)).map_err(garbled)?;
        Ok((message, parts.get(1).unchecked_into::<Array>().to_vec()))
    }
}
