//! Builds yield curves, and tests their construction.

mod bootstrap;
mod description;
mod dual;
pub(crate) mod dual_quotes;
mod leave_one_out;
mod quotes;
mod replicate;
mod soundness;
mod soundness_inputs;

use plumbline_method::prelude::*;

pub(crate) fn methods() -> Vec<Method> {
    vec![bootstrap::method(), dual::method(), leave_one_out::method(), replicate::method(), soundness::method()]
}

fn significant_bp() -> Setting<f64> {
    Setting::number("Significant gap, in bp").at_least(0.0).default(5)
}
