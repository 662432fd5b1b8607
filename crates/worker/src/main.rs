//! The web worker: a thin shell round the engine. One instance holds a table; others compute.

mod blob_writer;
mod file_reader;
mod heap;
mod jobs;
mod opening;
mod pieces;
mod portions;
mod post;
mod progress;
mod study_files;
mod table;

use std::rc::Rc;

use plumbline_engine::methods;
use plumbline_schema::error::Result;
use plumbline_schema::message::{self, Reply, Request};
use wasm_bindgen::prelude::*;
use web_sys::{File, MessageEvent};

use jobs::Jobs;
use post::{forgotten, hand_over, report, scope, send};
use table::Table;

#[derive(Default)]
struct State {
    table: Rc<Table>,
    jobs: Jobs,
}

fn main() {
    let mut state = State::default();
    let on_message = Closure::<dyn FnMut(MessageEvent)>::new(move |event: MessageEvent| {
        report(message::unpack(event.data()).and_then(|(request, attachments)| state.serve(request, &attachments)));
    });
    scope().set_onmessage(Some(on_message.into_js_value().unchecked_ref()));
}

impl State {
    fn serve(&mut self, request: Request, attachments: &[JsValue]) -> Result<()> {
        let source = self.table.source();
        let attached = || attachments.first().ok_or_else(forgotten);
        let file = attached().map(JsCast::unchecked_ref::<File>);
        match request {
            Request::Catalogue => send(&Reply::Catalogue(plumbline_engine::catalogue()), None),
            Request::Prepare => {
                methods();
                Ok(())
            }
            Request::Open(entry) => {
                wasm_bindgen_futures::spawn_local(Rc::clone(&self.table).open(entry, file?.clone()));
                Ok(())
            }
            Request::SplitPortion(shape) => {
                wasm_bindgen_futures::spawn_local(portions::split(
                    file?.clone().into(),
                    shape,
                    attachments.get(1).cloned(),
                ));
                Ok(())
            }
            Request::TakePortion(bytes, length) => {
                self.table.take_portion(bytes, attachments.first(), length);
                Ok(())
            }
            Request::Check(analysis) => {
                plumbline_runner::method_of(methods(), &analysis).and_then(|_| send(&Reply::Checked, None))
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
            Request::Score(scoring) => self.table.score(scoring),
            Request::Column(order) => self.table.send_piece(order, attachments.first()),
            Request::Keep(delivery) => self.jobs.keep(delivery, attached()?),
            Request::Chunks { job, chunks } => self.jobs.run_chunks(job, chunks),
            Request::Start(starting) => self.jobs.start(starting, attachments),
            Request::Interim(job) => self.jobs.chart_interim(job, attachments),
            Request::Resume(job) => self.jobs.resume(job, attachments),
            Request::Forget(job) => {
                self.table.forget(job);
                self.jobs.forget(job);
                Ok(())
            }
        }
    }
}
