//! Works that several regression methods cite.

pub(crate) use plumbline_method::common::wording::CHO;

pub(crate) const HOSMER: &str = "Hosmer, Lemeshow and Sturdivant (2013), Applied logistic regression.";
pub(crate) const LITTLE_RUBIN: &str = "Little and Rubin (2002), Statistical analysis with missing data.";
