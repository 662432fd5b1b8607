//! The kit that a method is written with: its declaration, its columns, its verdict, its report and its simulations.
//!
//! The kit knows no particular method, and reads no file.

pub mod catalogue;
pub mod common;
pub mod data;
pub mod declare;
pub mod judge;
pub mod report;
pub mod simulation;

/// What a method's file needs.
pub mod prelude {
    pub use plumbline_schema::chart::{Axis, Chart, Mark, Point, Tone};
    pub use plumbline_schema::error::{Error, Result};
    pub use plumbline_schema::format::{self, Unit};
    pub use plumbline_schema::method::Applies;
    pub use plumbline_schema::results::Verdict;
    pub use plumbline_stats::data::sorting::Arrange;

    pub use crate::data::labels::Labels;
    pub use crate::declare::included::included;
    pub use crate::declare::method::{About, Example, Help, Method};
    pub use crate::declare::role::{Role, Side};
    pub use crate::declare::setting::Setting;
    pub use crate::judge::{Bound, Claim, Judgement, Part, PartsJudgement, Test};
    pub use crate::report::as_given::as_given;
    pub use crate::report::record::Record;
    pub use crate::report::{Converged, Report, charts};
    pub use crate::simulation::simulator::Simulator;
    pub use crate::{columns, options, tables};
}
