//! The catalogue of methods, and what runs them: it binds columns to roles, calls the statistics, judges, and words
//! the finding.
//!
//! The supported interface is [`catalogue`], [`inspect`] and [`run_plan`].

mod data;
mod declare;
mod judge;
mod methods;
mod report;
mod reviews;
mod run;
mod study_file;

use plumbline_schema::method::MethodDescription;

#[cfg(not(target_arch = "wasm32"))]
pub use run::local::{Progress, inspect, run_plan};

/// The steps that the web worker takes one at a time. Not a supported interface.
#[doc(hidden)]
pub mod steps {
    pub use plumbline_stats::passes;
    pub use plumbline_table::{Portion, RowShape};

    pub use crate::data::fingerprint::fingerprint;
    pub use crate::data::packed::{LongColumns, Packed};
    pub use crate::data::pauses::{Paused, Pauses};
    pub use crate::data::scored::scored_csv;
    pub use crate::data::source::{Examined, Inflow, Source};
    pub use crate::run::job::{Job, Step, bind, groups};
    pub use crate::run::mailbox::Need;

    /// Builds the catalogue, which the first step would otherwise wait for.
    #[inline(never)]
    pub fn prepare() {
        crate::methods::all();
    }

    /// Whether the analysis's inputs, roles and options fit its method.
    #[inline(never)]
    pub fn check(analysis: &plumbline_schema::plan::Analysis) -> plumbline_schema::error::Result<()> {
        crate::run::checks::method_of(analysis).map(drop)
    }

    pub mod study_file {
        pub use crate::study_file::{Contents, read, write};
    }
}

/// Every method's description, in the order in which the page lists them.
#[inline(never)]
pub fn catalogue() -> Vec<MethodDescription> {
    methods::all().iter().map(|method| method.description.clone()).collect()
}

/// What a method's file needs.
mod prelude {
    pub(crate) use plumbline_schema::chart::{Axis, Chart, Mark, Point, Tone};
    pub(crate) use plumbline_schema::error::{Error, Result};
    pub(crate) use plumbline_schema::format::{self, Unit};
    pub(crate) use plumbline_schema::method::Applies;
    pub(crate) use plumbline_schema::results::Verdict;
    pub(crate) use plumbline_stats::data::sorting::Arrange;

    pub(crate) use crate::data::labels::Labels;
    pub(crate) use crate::declare::method::{About, Example, Help, Method};
    pub(crate) use crate::declare::role::{Role, Side};
    pub(crate) use crate::declare::setting::Setting;
    pub(crate) use crate::declare::{columns, options, tables};
    pub(crate) use crate::judge::{Bound, Claim, Judgement, Test};
    pub(crate) use crate::report::as_given::as_given;
    pub(crate) use crate::report::record::Record;
    pub(crate) use crate::report::{Converged, Report, charts};
    pub(crate) use crate::run::simulator::Simulator;
}
