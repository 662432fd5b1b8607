//! The page's side of the web workers.

mod catalogue;
mod code;
mod data_file;
mod derived;
mod errand;
mod job;
mod lender;
mod other_format;
mod pool;
pub mod report;
mod simulation;
pub(crate) mod study_file;
mod table;
mod worker;

pub use catalogue::{catalogue, help};
pub use code::Module;
pub use data_file::{DataFile, SHIPPED_TYPE};
pub(crate) use derived::Recipe;
pub use job::{Activity, Progress};
pub(crate) use pool::Pool;
pub use table::{Content, OpenFile, ReadState};
pub(crate) use worker::prepare_for_reading;
