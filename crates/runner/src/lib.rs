//! Binds a table's columns to a method's roles, and runs analyses.
//!
//! The runner knows no particular method: it is handed a catalogue.

mod data;
pub mod matching;
mod run;
pub mod study_file;

pub use data::fingerprint::fingerprint;
pub use data::packed::{LongColumns, Packed};
pub use data::pauses::{Paused, Pauses};
pub use data::prepared::Inputs;
pub use data::scored::scored_rows;
pub use data::source::{Examined, Inflow, Source};
pub use data::yes_no;
pub use plumbline_prepare::check_formula;
pub use run::checks::method_of;
pub use run::job::{Job, Step, bind, groups};

#[cfg(not(target_arch = "wasm32"))]
pub use run::earlier::with_earlier_studies;
#[cfg(not(target_arch = "wasm32"))]
pub use run::local::{Progress, inspect, run_plan, table};
