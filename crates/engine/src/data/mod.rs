//! From a file to the checked columns that a method receives.

pub(crate) mod binding;
mod cell_errors;
pub(crate) mod frame;
pub(crate) mod labels;
mod matching;
mod preview;
mod read_settings;
pub(crate) mod scored;
pub(crate) mod series;
pub(crate) mod source;
pub(crate) mod terms;
pub(crate) mod whole;
mod yes_no;
