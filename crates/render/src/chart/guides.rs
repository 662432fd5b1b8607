//! Named lines across the plot, with labels that keep clear of each other and of the data.

use plumbline_schema::chart::{Guide, Tone};

use super::axes::Plot;
use super::hover::Target;
use super::shapes::{Anchor, Area, Sketch};
use super::text::{self, LINE_HEIGHT};

pub(super) fn draw(guides: &[Guide], plot: &Plot, data: &[Target], sketch: &mut Sketch) {
    let Area { left, top, right, bottom } = plot.area;
    let pixel = |guide: &Guide| if guide.vertical { plot.x.pixel(guide.at) } else { plot.y.pixel(guide.at) };
    let ends = |guide: &Guide| {
        if guide.vertical {
            [(pixel(guide), top), (pixel(guide), bottom)]
        } else {
            [(left, pixel(guide)), (right, pixel(guide))]
        }
    };
    let visible: Vec<&Guide> = guides.iter().filter(|guide| plot.area.distance(ends(guide)[0]) < 1.0).collect();
    for guide in &visible {
        sketch.dashed(&ends(guide), sketch.theme.tone(guide.tone), if guide.tone == Tone::Muted { 1.0 } else { 1.5 });
    }

    let mut taken: Vec<Area> = Vec::new();
    let lines: Vec<Area> = visible.iter().map(|guide| Area::between(ends(guide)[0], ends(guide)[1])).collect();
    for guide in visible.into_iter().filter(|guide| !guide.label.is_empty()) {
        let label = text::fitted(&guide.label, right - left - 12.0);
        let places = places(guide.vertical, pixel(guide), text::width(&label) + 6.0, &plot.area);
        let hidden = |place: &Area| {
            let labels = taken.iter().filter(|other| other.overlaps(place)).count();
            // Across another guide, a label would seem to name that one.
            let crossed = lines.iter().filter(|line| line.grown(1.0).overlaps(place)).count();
            (labels, crossed, data.iter().filter(|target| target.area.grown(5.0).overlaps(place)).count())
        };
        let Some(place) = places.into_iter().min_by_key(hidden) else { continue };
        let colour = if guide.tone == Tone::Muted { sketch.theme.soft } else { sketch.theme.tone(guide.tone) };
        sketch.fill(place, sketch.theme.paper.faded(0.7));
        sketch.text(place.centre(), &label, Anchor::Middle).coloured(colour);
        taken.push(place);
    }
}

/// Where a label may stand, best first: beside its line, and inside the plot.
fn places(vertical: bool, at: f64, width: f64, plot: &Area) -> Vec<Area> {
    let corners = (0..5).map(f64::from).flat_map(|step| {
        let (down, leftwards) =
            (plot.top + step * (LINE_HEIGHT + 1.0), plot.right - width - step * (plot.right - plot.left) / 5.0);
        if vertical {
            [(at + 2.0, down), (at - 2.0 - width, down)]
        } else {
            [(leftwards, at - 2.0 - LINE_HEIGHT), (leftwards, at + 2.0)]
        }
    });
    let areas = corners.map(|(left, top)| Area::between((left, top), (left + width, top + LINE_HEIGHT)));
    areas
        .filter(|area| {
            area.left >= plot.left - 20.0
                && area.right <= plot.right + 16.0
                && area.top >= plot.top - 8.0
                && area.bottom <= plot.bottom
        })
        .collect()
}
