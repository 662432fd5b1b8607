//! Runs analyses: one step at a time for the page's workers, or a whole plan on this computer's threads.

pub(crate) mod checks;
pub(crate) mod job;
#[cfg(not(target_arch = "wasm32"))]
pub(crate) mod local;
pub(crate) mod mailbox;
pub(crate) mod sharing;
pub(crate) mod simulator;
#[cfg(not(target_arch = "wasm32"))]
mod sources;
