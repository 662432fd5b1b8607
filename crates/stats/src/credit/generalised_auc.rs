//! Somers' D of outcomes given predictions, which the ECB rescales to a generalised AUC.

use crate::data::moments::{ratio, sum};
use crate::data::pairs::{self, Cell};
use crate::data::ranks::Ranks;

pub struct GeneralisedAuc {
    /// By predicted, then observed place.
    pub cells: Vec<Cell>,
    /// NaN if all predictions are tied.
    pub somers_d: f64,
    /// That of the generalised AUC, and so half that of Somers' D.
    pub standard_error: f64,
}

impl GeneralisedAuc {
    pub fn of(predicted: &Ranks, observed: &Ranks) -> Self {
        let cells = pairs::cells(predicted, observed);
        let (net, pairs) = (pairs::net_concordance(&cells), predicted.untied_pairs());
        // Dividing last leaves exactly 0 where a facility agrees with the whole.
        let deviation = |cell: &Cell| {
            let untied = predicted.places.len() as f64 - f64::from(predicted.counts[cell.first]);
            (cell.concordance * pairs - net * untied) / pairs
        };
        let squares = sum(cells.iter().map(|cell| cell.count * deviation(cell).powi(2)));
        Self { somers_d: ratio(net, pairs), standard_error: ratio(squares.sqrt(), pairs), cells }
    }

    pub fn value(&self) -> f64 {
        (self.somers_d + 1.0) / 2.0
    }
}
