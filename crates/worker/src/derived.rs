//! A worker's part in making a table from other tables, as a source or as the holder of the new table.

use std::rc::Rc;

use plumbline_engine::methods;
use plumbline_runner::{Inputs, Source, check_formula, scored_rows};
use plumbline_schema::account::StepRows;
use plumbline_schema::error::Result;
use plumbline_schema::message::{DerivedRequest, Reply};
use plumbline_schema::plan::DataEntry;
use wasm_bindgen::JsValue;

use crate::buffers::{self, BufferReader};
use crate::heap;
use crate::post::{forgotten, hand_over, send};
use crate::progress::reporter;
use crate::table::Table;

pub(crate) fn serve(
    request: DerivedRequest,
    attachment: Option<&JsValue>,
    table: &Rc<Table>,
    inputs: &mut Inputs,
) -> Result<()> {
    match request {
        DerivedRequest::Score { job, analysis, input, scoring } => table.write(job, async move |source, pauses| {
            Ok(scored_rows(methods(), &analysis, &input, source, &scoring, pauses).await?.packed())
        }),
        DerivedRequest::OpenScored(entry) => {
            let source = Source::unpack(&entry, &mut reader_of(attachment)?)?;
            send(&Reply::Opened(table.hold(source)), None)
        }
        DerivedRequest::PackInput { name, preparation } => {
            hand_over(&Reply::Attached, &[buffers::filled_with(&table.source()?.packed_for(&name, &preparation)?)])
        }
        DerivedRequest::TakeInput { name } => {
            let mut packed = reader_of(attachment)?;
            inputs.unpack(&name, packed.bytes_left(), &mut packed)?;
            send(&Reply::Attached, None)
        }
        DerivedRequest::RunSteps { name, entry, rows } => run_steps(&name, &entry, rows, std::mem::take(inputs), table),
        DerivedRequest::WriteCsv(job) => table.write(job, async |source, pauses| source.csv(pauses).await),
        DerivedRequest::CheckFormula { formula, columns, usage } => {
            check_formula(&formula, &columns, usage)?;
            send(&Reply::Checked, None)
        }
    }
}

fn reader_of(attachment: Option<&JsValue>) -> Result<BufferReader> {
    let reader = BufferReader::new(attachment.ok_or_else(forgotten)?);
    // The columns take as much as their bytes, and what is made from them about as much again.
    heap::make_room(2.0 * reader.bytes_left() as f64);
    Ok(reader)
}

/// This worker has nothing else to serve yet, so it never pauses. Cancelling ends it.
fn run_steps(name: &str, entry: &DataEntry, rows: Option<StepRows>, inputs: Inputs, table: &Table) -> Result<()> {
    if let Some(rows) = rows {
        let source = inputs.rows_at(name, entry, rows)?;
        return send(&Reply::Opened(table.hold(source)), None);
    }
    let mut report = reporter();
    let (source, trail) = inputs.prepare(name, entry, &mut |share| report(Reply::Reading(share)));
    drop(inputs);
    send(&Reply::Prepared(trail, source.map(|source| table.hold(source))), None)
}
