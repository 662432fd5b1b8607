//! What several families of methods share.

pub mod basel;
pub mod buckets;
pub mod cohorts;
pub mod comparisons;
pub mod grades;
pub mod groups;
pub mod guards;
pub mod interest;
pub mod limits;
pub mod loans;
pub mod monitored;
pub mod normality_rule;
pub mod periods;
pub mod predictors;
pub mod ranking;
pub mod sample_charts;
pub mod segments;
pub mod sign;
pub mod uncompared;
pub mod wording;
