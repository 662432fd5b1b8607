//! From a file to the checked columns that a method receives.

pub(crate) mod binding;
mod cell_errors;
mod coding;
mod derived;
mod doubts;
mod export;
pub(crate) mod fingerprint;
mod left_out;
pub(crate) mod packed;
pub(crate) mod pauses;
pub(crate) mod prepared;
mod preview;
mod read_settings;
pub(crate) mod scored;
pub(crate) mod selection;
pub(crate) mod source;
pub(crate) mod terms;
pub(crate) mod whole;
pub mod yes_no;

pub(crate) use doubts::extremes::WILD_CELL;
