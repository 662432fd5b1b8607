//! Works that several regression methods cite.

pub(super) use crate::methods::common::wording::CHO;

pub(super) const HOSMER: &str = "Hosmer, Lemeshow and Sturdivant (2013), Applied logistic regression.";
pub(super) const LITTLE_RUBIN: &str = "Little and Rubin (2002), Statistical analysis with missing data.";
