//! The legend, in lines above the plot.

use plumbline_schema::chart::{Chart, Layer, Mark, Tone};

use super::shapes::{Anchor, Area, Position, Sketch};
use super::{heat, marks, text};

const LINE: f64 = 19.0;
const KEY_WIDTH: f64 = 16.0;

/// Gives the legend's lower edge.
pub(super) fn draw(chart: &Chart, width: f64, top: f64, sketch: &mut Sketch) -> f64 {
    let mut named: Vec<&Layer> =
        chart.layers.iter().filter(|layer| !layer.name.is_empty() && layer.mark != Mark::Heat).collect();
    named.dedup_by_key(|layer| &layer.name);
    let flagged = flagged_key(chart);
    named.extend(flagged.as_ref().filter(|_| named.iter().all(|layer| layer.tone != Tone::Fail)));
    let (mut across, mut level) = (2.0, top + LINE / 2.0);
    if let Some(colours) = heat::Colours::of(chart) {
        across =
            draw_colour_bar(&colours, chart.second.as_ref().map_or("", |axis| &axis.label), (across, level), sketch);
    }
    for layer in named {
        let name = text::fitted(&layer.name, width - KEY_WIDTH - 12.0);
        let length = KEY_WIDTH + 6.0 + text::width(&name);
        if across > 2.0 && across + length > width {
            (across, level) = (2.0, level + LINE);
        }
        draw_key(layer, (across, level), sketch);
        sketch.text((across + KEY_WIDTH + 6.0, level), &name, Anchor::Start);
        across += length + 14.0;
    }
    if across > 2.0 { level + LINE / 2.0 + 2.0 } else { top }
}

/// Single points drawn as failures need a key of their own.
fn flagged_key(chart: &Chart) -> Option<Layer> {
    let marked = chart.layers.iter().find(|layer| layer.points.iter().any(|point| point.tone == Some(Tone::Fail)))?;
    let mut key = Layer::default();
    (key.name, key.mark, key.tone) = ("Flagged".to_owned(), marked.mark, Tone::Fail);
    Some(key)
}

fn draw_key(layer: &Layer, (left, level): Position, sketch: &mut Sketch) {
    let (colour, stroke) = (sketch.theme.tone(layer.tone), [(left + 1.0, level), (left + KEY_WIDTH - 1.0, level)]);
    let patch = Area::between((left + 2.0, level - 5.0), (left + KEY_WIDTH - 2.0, level + 5.0));
    match layer.mark {
        Mark::Line | Mark::Step | Mark::Ticks => sketch.line(stroke, colour, 2.0),
        Mark::Dashed => sketch.dashed(&stroke, colour, 1.5),
        Mark::Dots | Mark::GroupedDots => marks::dot(sketch, patch.centre(), 4.0, layer.tone, colour),
        Mark::Heat => sketch.outline(patch, colour, 2.0),
        Mark::Band | Mark::Backdrop => sketch.fill(patch, colour.faded(0.22)),
        _ => sketch.fill(patch, colour.faded(0.85)),
    }
}

/// Gives its right edge.
fn draw_colour_bar(colours: &heat::Colours, title: &str, (mut across, level): Position, sketch: &mut Sketch) -> f64 {
    const STEPS: u32 = 16;
    let start = format!("{title}   {}", colours.unit.number(colours.low));
    across += text::width(&start);
    sketch.text((across, level), &start, Anchor::End);
    for step in 0..STEPS {
        let share = f64::from(step) / f64::from(STEPS - 1);
        let colour = colours.colour(colours.low * (1.0 - share) + colours.high * share, &sketch.theme);
        across += 5.0;
        sketch.fill(Area::between((across, level - 5.0), (across + 5.0, level + 5.0)), colour);
    }
    let end = colours.unit.number(colours.high);
    sketch.text((across + 10.0, level), &end, Anchor::Start);
    across + text::width(&end) + 24.0
}
