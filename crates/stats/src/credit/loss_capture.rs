//! Whether a model puts the severe losses first: loss capture curves and the cumulative LGD accuracy ratio (CLAR).

use crate::data::moments::{Sum, sum};
use crate::data::ranks::Ranks;

/// Points from the origin, with x rising.
pub type Curve = Vec<(f64, f64)>;

/// The running shares of two amounts, as facilities are taken from the highest rank down. Tied ones enter together.
pub fn capture_curve(order: &Ranks, amounts: impl Iterator<Item = (f64, f64)>) -> Curve {
    let mut steps = vec![(Sum::default(), Sum::default()); order.counts.len()];
    for (&place, (across, up)) in order.places.iter().zip(amounts) {
        steps[place as usize].0.add(across);
        steps[place as usize].1.add(up);
    }
    let (mut across, mut up, mut curve) = (Sum::default(), Sum::default(), vec![(0.0, 0.0)]);
    for step in steps.iter().rev() {
        across.add(step.0.value());
        up.add(step.1.value());
        curve.push((across.value(), up.value()));
    }
    curve.iter_mut().for_each(|point| *point = (point.0 / across.value(), point.1 / up.value()));
    curve
}

pub fn area_under(curve: &[(f64, f64)]) -> f64 {
    sum(curve.windows(2).map(|ends| (ends[1].0 - ends[0].0) * (ends[0].1 + ends[1].1) / 2.0))
}

/// Linear between the points on either side of `x`, which must be above 0.
pub fn height_at(curve: &[(f64, f64)], x: f64) -> f64 {
    let segment = curve.windows(2).find(|ends| ends[1].0 >= x);
    segment.map_or(f64::NAN, |ends| ends[0].1 + (ends[1].1 - ends[0].1) * (x - ends[0].0) / (ends[1].0 - ends[0].0))
}

/// The CLAR curve in which a hit is a facility observed in the cut-off's bucket or higher.
pub fn clar_curve(predicted_buckets: &[usize], observed_buckets: &[usize]) -> Curve {
    by_falling_bucket(predicted_buckets, |bucket, _| {
        let pairs = predicted_buckets.iter().zip(observed_buckets);
        pairs.filter(|&(&predicted, &observed)| predicted.min(observed) >= bucket).count() as f64
    })
}

/// The CLAR curve in which a hit is among the highest observed, of which as many are taken as were predicted.
pub fn ranked_clar_curve(predicted_buckets: &[usize], observed: &Ranks) -> Curve {
    let below = observed.below();
    by_falling_bucket(predicted_buckets, |bucket, taken| {
        // The cut runs through the facilities tied at one place, and each of them counts in part.
        let left_out = (predicted_buckets.len() - taken) as u32;
        let cut = below.partition_point(|&below| below <= left_out).saturating_sub(1);
        let part = f64::from(below[cut] + observed.counts[cut] - left_out) / f64::from(observed.counts[cut]);
        let (mut above, mut tied) = (0_u32, 0_u32);
        for (&predicted, &place) in predicted_buckets.iter().zip(&observed.places) {
            above += u32::from((predicted >= bucket) & (place as usize > cut));
            tied += u32::from((predicted >= bucket) & (place as usize == cut));
        }
        f64::from(above) + part * f64::from(tied)
    })
}

/// One point per bucket from the highest occupied one down: an empty one can still add hits. `hits` gets the bucket
/// and how many facilities are predicted in it or higher.
fn by_falling_bucket(predicted_buckets: &[usize], hits: impl Fn(usize, usize) -> f64) -> Curve {
    let mut counts = vec![0; predicted_buckets.iter().max().map_or(0, |highest| highest + 1)];
    predicted_buckets.iter().for_each(|&bucket| counts[bucket] += 1);
    let (size, mut taken, mut curve) = (predicted_buckets.len() as f64, 0, vec![(0.0, 0.0)]);
    for (bucket, count) in counts.into_iter().enumerate().rev() {
        taken += count;
        curve.push((taken as f64 / size, hits(bucket, taken) / size));
    }
    curve
}

/// Twice the area under a CLAR curve; NaN if all predictions share a bucket.
pub fn clar(curve: &[(f64, f64)]) -> f64 {
    if curve.iter().any(|point| point.0 > 0.0 && point.0 < 1.0) { 2.0 * area_under(curve) } else { f64::NAN }
}
