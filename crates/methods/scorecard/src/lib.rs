//! Monitoring a scorecard's characteristics, reconciling it with production, and challenging it and its decisions.

mod attributes;
mod bins;
mod characteristics;
mod cutoff;
mod drift;
mod examples;
mod fairness;
mod heat_map;
mod reconcile;
mod refits;
mod samples;
mod scores;
mod weak_segments;
mod woe;

use plumbline_method::catalogue::Family;

pub fn families() -> Vec<Family> {
    let monitoring = vec![drift::method(), woe::method(), weak_segments::method(), reconcile::method()];
    let challenging =
        vec![refits::cross_validation::method(), refits::challenger::method(), cutoff::method(), fairness::method()];
    vec![("Monitoring a scorecard", monitoring), ("Challenging a scorecard and its decisions", challenging)]
}
