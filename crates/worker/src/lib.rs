//! What the two modules of the web worker share: answering the page, and computing analyses.

pub mod heap;
pub mod jobs;
pub mod post;
pub mod progress;
