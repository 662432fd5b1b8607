//! Cuts long layers down to what a screen can show, keeping the extremes.

use plumbline_schema::chart::{Axis, Chart, Mark, Point};
use plumbline_stats::blocks;
use plumbline_stats::data::moments;
use plumbline_stats::data::sorting::Arrange;

const MOST_POINTS: usize = 3000;

pub(super) fn thin(chart: &mut Chart) {
    for layer in chart.layers.iter_mut().filter(|layer| layer.points.len() > MOST_POINTS) {
        match layer.mark {
            Mark::Heat | Mark::Histogram => {}
            Mark::Dots | Mark::GroupedDots => thin_dots(&mut layer.points, &chart.x, &chart.y),
            _ => {
                let kept = highs_and_lows(layer.points.len(), |index| layer.points[index].y);
                layer.points = kept.into_iter().map(|index| layer.points[index].clone()).collect();
            }
        }
    }
}

/// The positions of both ends, and of the lowest and highest point of each short run.
pub(super) fn highs_and_lows(count: usize, height: impl Fn(usize) -> f64) -> Vec<usize> {
    if count <= MOST_POINTS {
        return (0..count).collect();
    }
    let run = count.div_ceil(MOST_POINTS / 2 - 1);
    let mut kept = vec![0, count - 1];
    for start in (0..count).step_by(run) {
        let indices = start..count.min(start + run);
        let by_height = |left: &usize, right: &usize| height(*left).total_cmp(&height(*right));
        kept.extend(indices.clone().min_by(by_height).into_iter().chain(indices.max_by(by_height)));
    }
    kept.arrange_by(Ord::cmp);
    kept.dedup();
    kept
}

fn thin_dots(points: &mut Vec<Point>, x: &Axis, y: &Axis) {
    let place = |axis: &Axis, value: f64| if axis.logarithmic { value.ln() } else { value };
    let at = |index: usize| (place(x, points[index].x), place(y, points[index].y));
    let kept = one_per_cell(&blocks::tabulate(points.len(), at), |index| points[index].tone.map(|tone| tone as u8));
    *points = kept.into_iter().map(|index| points[index].clone()).collect();
}

/// The positions of one dot of each kind in each cell of a grid, so that every outlier stays. The grid coarsens until
/// few enough do.
pub(super) fn one_per_cell(places: &[(f64, f64)], kind: impl Fn(usize) -> Option<u8>) -> Vec<usize> {
    let mut kept: Vec<usize> = (0..places.len()).collect();
    let across = moments::extremes(places.iter().map(|place| place.0).filter(|value| value.is_finite()));
    let up = moments::extremes(places.iter().map(|place| place.1).filter(|value| value.is_finite()));
    for cells in [400, 200, 120, 80, 50] {
        if kept.len() <= MOST_POINTS {
            break;
        }
        // Infinite values have a cell beyond each end.
        let cell = |value: f64, (low, high): (f64, f64)| {
            (((f64::from(cells) * (value - low) / (high - low)) as i32).clamp(-1, cells + 1) + 1) as usize
        };
        let side = cells as usize + 3;
        let mut kinds_taken = vec![0_u32; side * side];
        blocks::for_each(std::mem::take(&mut kept), |index| {
            let taken = &mut kinds_taken[side * cell(places[index].0, across) + cell(places[index].1, up)];
            let bit = kind(index).map_or(1, |kind| 2 << kind);
            kept.extend((*taken & bit == 0).then_some(index));
            *taken |= bit;
        });
    }
    kept
}

#[cfg(test)]
mod tests {
    use plumbline_schema::chart::Tone;
    use plumbline_schema::format::Unit;

    use super::*;

    #[test]
    fn a_lone_spike_survives() {
        for mark in [Mark::Line, Mark::Dots] {
            let points = (0..200_000_usize).map(|step| (step, if step == 123_457 { 9.0 } else { (step as f64).sin() }));
            let axis = || Axis::linear("", Unit::Number);
            let mut chart = Chart::new("", axis(), axis()).layer("", mark, Tone::Primary, points);
            thin(&mut chart);
            let kept = &chart.layers[0].points;
            assert!(kept.len() <= MOST_POINTS && kept.iter().any(|point| point.y == 9.0));
        }
    }
}
