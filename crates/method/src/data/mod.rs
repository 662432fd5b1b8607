//! The checked columns that a method receives.

pub mod frame;
pub mod labels;
pub mod series;
pub mod terms;
pub mod whole;

/// Methods read labels as the file reader does.
pub use plumbline_table::{period_rank, period_start, plain_name};
