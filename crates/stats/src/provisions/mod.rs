//! Lifetime PDs, expected credit losses and defaulted assets.

pub mod allowance;
pub mod expected_loss;
pub mod incidence;
pub mod level_test;
pub mod markov;
pub mod recovery;
pub mod vintage;
pub mod workout;
