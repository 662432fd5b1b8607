//! The values under the pointer.

use plumbline_schema::chart::{Axis, Chart, Layer, Mark, Point};

use super::Scene;
use super::shapes::Area;

/// How near, in pixels, the pointer must be to a point on a numeric axis.
const REACH: f64 = 40.0;

/// Where one point was drawn.
pub(super) struct Target {
    pub(super) layer: usize,
    pub(super) point: usize,
    pub(super) area: Area,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Hover {
    pub x: f64,
    pub y: f64,
    /// A heading, then a line per value.
    pub lines: Vec<String>,
}

impl Scene {
    /// `chart` is the one that was laid out.
    pub fn hover(&self, chart: &Chart, x: f64, y: f64) -> Option<Hover> {
        let is_by_category = !chart.x.categories.is_empty() && chart.y.categories.is_empty();
        // Anywhere in a category's column will do.
        let distance = |target: &Target| {
            let (near_x, near_y) = target.area.nearest((x, y));
            let (along_x, along_y) = if self.is_turned { (near_y - y, near_x - x) } else { (near_x - x, near_y - y) };
            along_x.hypot(if is_by_category { 0.05 } else { 1.0 } * along_y)
        };
        let target = self.targets.iter().rev().min_by(|left, right| distance(left).total_cmp(&distance(right)));
        let target = target.filter(|target| is_by_category || distance(target) <= REACH)?;
        let layer = chart.layers.get(target.layer)?;
        let point = layer.points.get(target.point)?;

        let mut lines = vec![named(&chart.x.label, &heading(chart, layer, point))];
        if layer.mark == Mark::Heat {
            lines.push(named(&chart.y.label, &shown(&chart.y, point.y)));
            lines.extend(
                chart.second.as_ref().zip(point.value).map(|(axis, value)| named(&axis.label, &shown(axis, value))),
            );
        } else {
            lines.push(reading(chart, layer, point));
            let others = chart
                .layers
                .iter()
                .enumerate()
                .filter(|(index, other)| *index != target.layer && !other.name.is_empty() && !other.shading);
            let alongside = others.filter_map(|(_, other)| Some((other, only_point_at(other, point.x)?)));
            lines.extend(alongside.take(8).map(|(other, point)| reading(chart, other, point)));
        }
        lines.extend((!point.label.is_empty()).then(|| point.label.clone()));
        Some(Hover {
            x: target.area.centre().0,
            y: if layer.mark == Mark::Heat || self.is_turned { target.area.centre().1 } else { target.area.top },
            lines,
        })
    }
}

fn only_point_at(layer: &Layer, x: f64) -> Option<&Point> {
    let mut there = layer.points.iter().filter(|point| point.x == x && point.y.is_finite());
    there.next().filter(|_| there.next().is_none())
}

fn named(name: &str, value: &str) -> String {
    if name.is_empty() { value.to_owned() } else { format!("{name}: {value}") }
}

fn shown(axis: &Axis, value: f64) -> String {
    axis.categories.get(value.round() as usize).cloned().unwrap_or_else(|| axis.unit.number(value))
}

fn range(axis: &Axis, (low, high): (f64, f64)) -> String {
    format!("{} to {}", shown(axis, low), shown(axis, high))
}

fn heading(chart: &Chart, layer: &Layer, point: &Point) -> String {
    point
        .span
        .filter(|_| layer.mark == Mark::Histogram)
        .map_or_else(|| shown(&chart.x, point.x), |span| range(&chart.x, span))
}

fn reading(chart: &Chart, layer: &Layer, point: &Point) -> String {
    let axis = chart.second.as_ref().filter(|_| layer.mark == Mark::Backdrop).unwrap_or(&chart.y);
    // A legend's "Observed, with 95% interval" is too long to stand before a value.
    let name = layer.name.split(", with").next().filter(|name| !name.is_empty()).unwrap_or(&axis.label);
    let value = match (layer.mark, point.interval, point.span) {
        (Mark::Band, Some(interval), _) => range(axis, interval),
        (Mark::Boxes, _, Some(quartiles)) => {
            format!("median {}, quartiles {}", shown(axis, point.y), range(axis, quartiles))
        }
        (_, Some(interval), _) => format!("{} ({})", shown(axis, point.y), range(axis, interval)),
        _ => shown(axis, point.y),
    };
    named(name, &value)
}
