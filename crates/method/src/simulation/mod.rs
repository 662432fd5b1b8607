//! Work that is cut into chunks, which several workers or threads share.

pub mod mailbox;
pub mod simulator;
