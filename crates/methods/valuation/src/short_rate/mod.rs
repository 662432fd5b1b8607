//! Prices swaptions under rival models of the short rate.

mod compare;
mod models;

pub(crate) use compare::method;
