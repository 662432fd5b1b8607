//! Takes a synthetic file to a result off the screen, while the page is still empty.
//!
//! A browser compiles a function when it is first called, and optimises it only after it has run for a while. That
//! would add about a tenth of a second to the person's first file, and again to the first result.

use leptos::prelude::*;
use wasm_bindgen::JsCast;

use super::result::chart;
use crate::study::Study;

pub(super) fn prepare_and_rehearse(study: Study) {
    let (stand_in, page) = (study.stand_in(), Owner::current().unwrap_or_default());
    study.spawn(async move {
        study.prepare().await?;
        let Ok(off_screen) = document().create_element("div") else { return Ok(()) };
        let views = move || {
            provide_context(stand_in);
            super::study_view(stand_in)
        };
        let mounted = page.with(|| leptos::mount::mount_to(off_screen.unchecked_into(), views));
        let run = stand_in.act_for(study).await.and_then(|id| untrack(|| stand_in.last_run(&id)));
        drop(mounted);
        // Off the screen a chart has no width, and is not painted.
        if let Some(first) = run.as_ref().and_then(|run| run.outcome.as_ref().ok()?.charts.first()) {
            chart::png(first, 300, 300);
        }
        stand_in.retire();
        // For the benchmark and the tests, which wait for it.
        document().body().inspect(|body| drop(body.set_attribute("data-prepared", "")));
        Ok(())
    });
}
