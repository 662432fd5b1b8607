//! What the page and its workers say to each other. Both come from one build, so none of this is a public format.
//!
//! A message travels as `[JSON text, attachments]`, because building and reading JavaScript objects takes a call for
//! every field. Attachments are files and byte buffers that the page passes on without looking inside.

mod derived;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::account::Trail;
use crate::chart::Chart;
use crate::data::Inspection;
use crate::error::Error;
use crate::extracts::Extract;
use crate::plan::{Analysis, ColumnChoice, DataEntry};
use crate::results::{Evidence, Row};
use crate::review::Review;
pub use derived::DerivedRequest;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Request {
    /// The first request to a worker of the first module, with the further methods' declarations. There is no reply.
    Prepare(String),
    /// Reads the attached file and keeps its table.
    Open(DataEntry),
    /// Keeps the attached table, which the formats module has read after [`Reply::OtherFormat`].
    OpenPacked(DataEntry),
    /// Unless patient, it does not wait for distributions that would take long.
    Window { window: Window, is_patient: bool },
    /// Checks the analysis's settings, without its data.
    Check(Analysis),
    /// The groups of the analysis's `split_by`.
    Groups(Analysis),
    /// Of the attached file.
    Fingerprint,
    /// Makes a study file of these and the attached files. The reply carries it as an attachment.
    PackStudy(StudyParts),
    /// Opens the attached study file. The reply carries its data files as attachments.
    UnpackStudy,
    /// Picks out and checks the columns of one input. The reply carries all but the long ones as an attachment, unless
    /// it is [`Reply::Unfinished`].
    Bind(Binding),
    /// Writes a piece of a bound input's long column. The reply carries it at the start of the
    /// attached buffer, or of a new one.
    Column(ColumnOrder),
    /// Keeps the attached piece of a long column for the job, at this place among its columns. The reply gives the
    /// buffer back.
    Keep(Delivery),
    /// Does a moment more of the job's unfinished work.
    GoOn(JobNumber),
    /// A part of making a table from other tables.
    Derived(Box<DerivedRequest>),
    /// Runs an analysis on the attached inputs, to its end or until it needs other workers.
    Start(Starting),
    /// Runs some chunks of the job's current simulation. The reply carries their results as attachments.
    Chunks { job: JobNumber, chunks: std::ops::Range<u32> },
    /// Charts the estimate so far, from the first chunks' results attached in order.
    Interim(JobNumber),
    /// Goes on from a simulation, with every chunk's result attached in order.
    Resume(JobNumber),
    /// Frees a job, its columns and its unfinished work. There is no reply.
    Forget(JobNumber),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Reply {
    /// The share read so far of a file, or of all that go into a study file. The real reply follows.
    Reading(f64),
    /// A method's pass over its data, from 1, and the share of it that is done. The real reply follows.
    Passing(u32, f64),
    /// The next rows of a result's long table, with the share of it that has been sent. [`Reply::Finished`] follows.
    Rows {
        table: String,
        rows: Vec<Row>,
        share: f64,
    },
    /// The share done of work on a table, which waits for [`Request::GoOn`].
    Unfinished(f64),
    /// The file is not delimited text. Its settings are attached, packed for the formats module.
    OtherFormat,
    Opened(Box<OpenedTable>),
    /// How far the steps came, and the table that they made.
    Prepared(Trail, Result<Box<OpenedTable>, Error>),
    Window(WindowCells),
    /// Each group's label, with an analysis of its rows alone.
    Groups(Vec<(String, Analysis)>),
    Fingerprint(String),
    Study(StudyParts),
    Interim(Option<Box<Chart>>),
    Checked,
    Attached,
    Bound {
        long_columns: usize,
        numbers: usize,
    },
    Piece(Piece),
    Simulating {
        chunks: u32,
    },
    Finished(Box<Evidence>),
    Failed(Error),
}

pub type JobNumber = u32;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Binding {
    pub job: JobNumber,
    pub analysis: Analysis,
    pub input: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ColumnOrder {
    pub job: JobNumber,
    pub input: String,
    pub position: usize,
    pub start: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Delivery {
    pub job: JobNumber,
    pub place: usize,
    pub piece: Piece,
    /// How many numbers all of them have, so that room is made once.
    pub numbers_in_all: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Starting {
    pub job: JobNumber,
    pub analysis: Analysis,
    pub seed: u64,
}

/// Some of the `length` numbers of a long column.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Piece {
    pub start: usize,
    pub end: usize,
    pub length: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct OpenedTable {
    pub inspection: Inspection,
    pub matches: Vec<ColumnMatch>,
    pub reviews: Vec<Review>,
    pub extract: Extract,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StudyParts {
    /// As JSON.
    pub plan: String,
    /// The plan's name for each attached file. The last attachment, after those, is the results as JSON.
    pub data: Vec<String>,
}

/// The columns of a table that seem to fit one input of one method.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ColumnMatch {
    pub method: String,
    pub input: String,
    pub columns: IndexMap<String, ColumnChoice>,
    /// Every role that the input needs has a column.
    pub complete: bool,
}

/// The part of a table that the preview shows.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Window {
    pub rows: std::ops::Range<usize>,
    pub columns: std::ops::Range<usize>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct WindowCells {
    pub window: Window,
    pub columns: Vec<WindowColumn>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct WindowColumn {
    pub cells: Vec<(String, CellState)>,
    pub distribution: Option<Distribution>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum CellState {
    Read,
    Missing,
    Wrong,
}

/// A column's shape at a glance.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Distribution {
    pub counts: Vec<u32>,
    pub caption: String,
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

    fn garbled(cause: serde_json::Error) -> Error {
        Error::internal(format!("The page and its worker misunderstood each other ({cause}). Reload the page."))
    }

    pub fn pack(message: &impl Serialize, attachments: &[JsValue]) -> Result<JsValue> {
        let text = serde_json::to_string(message).map_err(garbled)?;
        Ok(Array::of2(&text.into(), &attachments.iter().collect::<Array>()).into())
    }

    pub fn unpack<T: DeserializeOwned>(packed: JsValue) -> Result<(T, Vec<JsValue>)> {
        let parts: Array = packed.unchecked_into();
        Ok((
            serde_json::from_str(&parts.get(0).as_string().unwrap_or_default()).map_err(garbled)?,
            parts.get(1).unchecked_into::<Array>().to_vec(),
        ))
    }
}
