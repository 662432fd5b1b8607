//! What several families of methods share.

pub(super) mod groups;
pub(super) mod limits;
pub(super) mod wording;
