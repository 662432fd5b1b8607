//! One analysis in progress.

use std::cell::RefCell;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

use indexmap::IndexMap;
use plumbline_method::catalogue::Catalogue;
use plumbline_method::data::frame::Frame;
use plumbline_method::declare::inputs::Frames;
use plumbline_method::declare::method::{Method, Running};
use plumbline_method::simulation::mailbox::{Mailbox, Order};
use plumbline_method::simulation::simulator::Simulator;
use plumbline_schema::chart::Chart;
use plumbline_schema::error::{Error, ErrorCode, Result};
use plumbline_schema::plan::{Analysis, ColumnChoice, SCALE_INPUT};
use plumbline_schema::results::{Evidence, RowCounts, Warning};
use serde_json::Value;

use super::{checks, scale};
use crate::data::packed::{self, Packed};
use crate::data::pauses::Pauses;
use crate::data::source::Source;
use crate::data::{WILD_CELL, binding, selection};

pub struct Job {
    running: Running,
    mailbox: Rc<RefCell<Mailbox>>,
    data_warnings: Vec<Warning>,
    rows: IndexMap<String, RowCounts>,
    options: IndexMap<String, Value>,
    columns: IndexMap<String, IndexMap<String, ColumnChoice>>,
    informs: bool,
}

pub enum Step {
    /// The job waits for the results of this many chunks.
    Waiting(Box<Job>, u32),
    Finished(Box<Evidence>),
}

pub(super) async fn frame(
    method: &Method,
    analysis: &Analysis,
    input: &str,
    source: &Source,
    pauses: &Pauses,
) -> Result<Frame> {
    if let Some(master) = analysis.inputs.get(input).filter(|_| input == SCALE_INPUT) {
        return binding::bind(source, &scale::input(), master, pauses).await.map_err(scale::of_master_scale);
    }
    let spec = method.inputs.iter().find(|spec| spec.name == input);
    let (spec, given) =
        spec.zip(analysis.inputs.get(input)).ok_or_else(|| Error::internal(format!("There is no input {input}.")))?;
    let mut spec = spec.clone();
    spec.roles.iter_mut().for_each(|role| role.follow(&analysis.options));
    binding::bind(source, &spec, given, pauses).await
}

/// The checked columns of one of an analysis's inputs, packed for [`Job::start`].
pub async fn bind(
    catalogue: &Catalogue,
    analysis: &Analysis,
    input: &str,
    source: &Source,
    pauses: &Pauses,
) -> Result<Packed> {
    let method = checks::method_of(catalogue, analysis)?;
    Packed::new(frame(method, analysis, input, source, pauses).await?, source)
}

/// The groups of the analysis's `split_by`, each with an analysis of its rows alone. `source` is that of the first input.
pub fn groups(catalogue: &Catalogue, analysis: &Analysis, source: &Source) -> Result<Vec<(String, Analysis)>> {
    let method = checks::method_of(catalogue, analysis)?;
    let Some((column, (name, input))) = analysis.split_by.as_ref().zip(checks::split_input(method, analysis)) else {
        return Ok(Vec::new());
    };
    let of_group = |(label, condition)| {
        let mut group = analysis.clone();
        group.split_by = None;
        group.inputs.entry(name.clone()).or_default().conditions.push(condition);
        (label, group)
    };
    Ok(selection::groups(source, input, column)
        .map_err(|error| error.at_input(name))?
        .into_iter()
        .map(of_group)
        .collect())
}

/// A fit that fails beside one wild cell has most likely failed because of it.
fn with_wild_cell(mut error: Error, warnings: &[Warning]) -> Error {
    let is_of_the_fit = matches!(error.code, ErrorCode::NoConvergence | ErrorCode::DegenerateData);
    if let Some(warning) = warnings.iter().find(|warning| is_of_the_fit && warning.code == WILD_CELL) {
        error.message = format!("{} {}", error.message, warning.message);
    }
    error
}

impl Job {
    /// `heads` and `long_columns` are what [`bind`] gave, in the order of the analysis's inputs.
    pub fn start(
        catalogue: &Catalogue,
        analysis: &Analysis,
        seed: u64,
        heads: Vec<Vec<u8>>,
        long_columns: Vec<Vec<f64>>,
    ) -> Result<Step> {
        let mut long_columns = long_columns.into_iter();
        let frames = heads.into_iter().map(|head| packed::unpack(&head, &mut long_columns));
        let named = analysis.inputs.keys().zip(frames).map(|(name, frame)| Ok((name.clone(), frame?)));
        Self::start_on(checks::method_of(catalogue, analysis)?, analysis, seed, named.collect::<Result<_>>()?)
    }

    pub(super) fn start_on(method: &Method, analysis: &Analysis, seed: u64, mut frames: Frames) -> Result<Step> {
        let (analysis, off_the_scale) = scale::apply(method, analysis, &mut frames)?;
        let of_frames = frames.values_mut().flat_map(|frame| std::mem::take(&mut frame.warnings));
        let data_warnings = of_frames.chain(off_the_scale).collect();
        let rows = frames.iter().map(|(name, frame)| (name.clone(), frame.rows.counts())).collect();
        let in_force = method.description.options.iter().map(|option| {
            let given = analysis.options.get(&option.name).filter(|value| !value.is_null());
            (option.name.clone(), given.unwrap_or(&option.default).clone())
        });
        let mailbox = Rc::default();
        let running = (method.start)(&mut frames, &analysis.options, Simulator::new(seed, Rc::clone(&mailbox)))?;
        let columns = analysis.inputs.iter().map(|(name, input)| (name.clone(), input.columns.clone())).collect();
        let (options, informs) = (in_force.collect(), analysis.informs);
        Box::new(Self { running, mailbox, data_warnings, rows, options, columns, informs }).advance(None)
    }

    pub fn run_chunk(&mut self, chunk: u32) -> Result<Vec<u8>> {
        let is_waiting = self.poll(Some(Order::Chunk(chunk))).is_pending();
        let result = self.mailbox.borrow_mut().chunk_result.take().filter(|_| is_waiting);
        result.ok_or_else(|| Error::internal("A part of the simulation gave no result. Run it again."))
    }

    /// The estimate so far, from the results of the first chunks, if the method draws one.
    pub fn interim(&mut self, results: Vec<Vec<u8>>) -> Option<Chart> {
        let is_waiting = self.poll(Some(Order::Interim(results))).is_pending();
        self.mailbox.borrow_mut().interim.take().filter(|_| is_waiting)
    }

    /// `results` are what [`Job::run_chunk`] gave, here or on any other worker, in the order of the chunks.
    pub fn resume(self: Box<Self>, results: Vec<Vec<u8>>) -> Result<Step> {
        self.advance(Some(Order::Resume(results)))
    }

    pub(super) fn advance(mut self: Box<Self>, order: Option<Order>) -> Result<Step> {
        match self.poll(order) {
            Poll::Ready(report) => {
                let report = report.map_err(|error| with_wild_cell(error, &self.data_warnings))?;
                let mut evidence = report.finish(self.data_warnings, self.options, self.informs);
                (evidence.rows, evidence.columns) = (self.rows, self.columns);
                Ok(Step::Finished(Box::new(evidence)))
            }
            Poll::Pending => {
                let chunks = self.mailbox.borrow().chunks;
                Ok(Step::Waiting(self, chunks))
            }
        }
    }

    fn poll(&mut self, order: Option<Order>) -> Poll<Result<plumbline_method::report::Report>> {
        self.mailbox.borrow_mut().order = order;
        self.running.as_mut().poll(&mut Context::from_waker(Waker::noop()))
    }
}
