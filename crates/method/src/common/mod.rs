//! What several families of methods share.

pub mod cohorts;
pub mod grades;
pub mod groups;
pub mod interest;
pub mod limits;
pub mod loans;
pub mod normality_rule;
pub mod periods;
pub mod sample_charts;
pub mod sign;
pub mod wording;
