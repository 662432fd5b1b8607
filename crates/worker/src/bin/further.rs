//! The web worker's further module, which is fetched on demand. It computes with the methods that the first one lacks.

use plumbline_worker::jobs::Jobs;
use plumbline_worker::post;

fn main() {
    let methods = plumbline_engine::families::further_methods();
    let mut jobs = Jobs::default();
    post::listen(move |request, attachments| jobs.serve(&methods, request, attachments));
}
