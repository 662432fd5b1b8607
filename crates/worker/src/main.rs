//! The web worker's first module. An instance of it holds a table, or computes the tests of PD and LGD models.

mod blob_writer;
mod buffers;
mod derived;
mod file_reader;
mod opening;
mod pieces;
mod study_files;
mod table;

use std::rc::Rc;

use plumbline_engine::methods;
use plumbline_schema::error::Result;
use plumbline_schema::message::{Reply, Request};
use plumbline_worker::jobs::Jobs;
use plumbline_worker::post::{self, forgotten, hand_over, send};
use plumbline_worker::{heap, progress};
use wasm_bindgen::prelude::*;
use web_sys::File;

use table::Table;

#[derive(Default)]
struct State {
    table: Rc<Table>,
    /// The tables that its steps read, while a prepared table is being made.
    inputs: plumbline_runner::Inputs,
    jobs: Jobs,
}

fn main() {
    let mut state = State::default();
    post::listen(move |request, attachments| state.serve(request, attachments));
}

impl State {
    fn serve(&mut self, request: Request, attachments: &[JsValue]) -> Result<()> {
        let source = self.table.source();
        let attached = || attachments.first().ok_or_else(forgotten);
        let file = attached().map(JsCast::unchecked_ref::<File>);
        match request {
            Request::Prepare(declarations) => plumbline_engine::families::declare_further(&declarations),
            Request::Open(entry) => {
                wasm_bindgen_futures::spawn_local(Rc::clone(&self.table).open(entry, file?.clone()));
                Ok(())
            }
            Request::OpenPacked(entry) => {
                send(&Reply::Opened(self.table.hold(opening::unpack(&entry, attached()?)?)), None)
            }
            Request::Groups(analysis) => {
                send(&Reply::Groups(plumbline_runner::groups(methods(), &analysis, source?)?), None)
            }
            Request::Fingerprint => send(&study_files::fingerprint(file?)?, None),
            Request::PackStudy(parts) => hand_over(&Reply::Attached, &[study_files::pack(parts, attachments)?]),
            Request::UnpackStudy => study_files::unpack(file?).and_then(|(reply, files)| hand_over(&reply, &files)),
            Request::Window { window, is_patient } => send(&Reply::Window(source?.window(window, is_patient)), None),
            Request::Bind(binding) => self.table.bind(binding),
            Request::GoOn(job) => self.table.go_on(job),
            Request::Derived(request) => derived::serve(*request, attachments.first(), &self.table, &mut self.inputs),
            Request::Column(order) => self.table.send_piece(order, attachments.first()),
            Request::Forget(job) => {
                self.table.forget(job);
                self.jobs.forget(job);
                Ok(())
            }
            request => self.jobs.serve(methods(), request, attachments),
        }
    }
}
