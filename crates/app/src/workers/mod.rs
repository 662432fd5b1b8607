//! The page's side of the web workers.

mod code;
mod job;
mod lender;
mod table;
mod worker;

pub(crate) use job::Pool;
pub(crate) use table::{Content, OpenFile, ReadState};
