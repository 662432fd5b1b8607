//! The exposure and the CVA of many counterparties.

mod agreements;
mod book;
mod charts;
mod comparison;
mod counterparties;
mod market;
mod method;
mod ratings;

pub(super) use method::method;
