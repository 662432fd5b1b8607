//! Whether a P&L column holds profits or losses.

use crate::prelude::*;

/// What a cell is multiplied by to give a loss.
pub fn sign_option() -> Setting<f64> {
    Setting::choice("A positive cell is", &[("profit", "A profit", -1.0), ("loss", "A loss", 1.0)])
}
