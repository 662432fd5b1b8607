//! Runs analyses: one step at a time for the page's workers, or a whole plan on this computer's threads.

pub(crate) mod checks;
#[cfg(not(target_arch = "wasm32"))]
pub(crate) mod earlier;
pub(crate) mod job;
#[cfg(not(target_arch = "wasm32"))]
pub(crate) mod local;
mod scale;
#[cfg(not(target_arch = "wasm32"))]
mod sources;
