//! Draws each layer's points.

use plumbline_schema::chart::{Chart, Layer, Mark, Point, Tone};

use super::axes::Plot;
use super::heat;
use super::hover::Target;
use super::shapes::{Area, Position, Shape, Sketch};
use super::theme::Colour;

/// Layers with these marks share a category's width.
fn stands_beside_others(mark: Mark) -> bool {
    matches!(mark, Mark::Bars | Mark::Boxes | Mark::GroupedDots)
}

/// Gives what can be hovered.
pub(super) fn draw(chart: &Chart, plot: &Plot, sketch: &mut Sketch) -> Vec<Target> {
    let mut layers: Vec<(usize, &Layer)> = chart.layers.iter().enumerate().collect();
    layers.sort_by_key(|(_, layer)| layer.mark != Mark::Backdrop);
    let mut targets = Vec::new();
    for (index, layer) in layers {
        let mut painter = Painter::new(chart, index, plot, sketch);
        painter.join(layer);
        let colours = heat::Colours::of(chart).filter(|_| layer.mark == Mark::Heat);
        for (point_index, point) in layer.points.iter().enumerate() {
            let area = match &colours {
                Some(colours) => heat::draw_cell(point, colours, plot, painter.sketch),
                None => painter.point(layer, point),
            };
            targets.extend(area.filter(|_| !layer.shading).map(|area| Target {
                layer: index,
                point: point_index,
                area,
            }));
        }
    }
    targets
}

/// For a chart whose categories run down the side.
pub(super) fn draw_turned(chart: &Chart, plot: &Plot, sketch: &mut Sketch) -> Vec<Target> {
    let first = sketch.shapes.len();
    let targets = draw(chart, &plot.transposed(), sketch);
    sketch.shapes[first..].iter_mut().for_each(Shape::transpose);
    targets.into_iter().map(|target| Target { area: target.area.transposed(), ..target }).collect()
}

struct Painter<'a> {
    plot: &'a Plot,
    sketch: &'a mut Sketch,
    /// How far this layer stands from the middle of its category, and half the width of its bars.
    offset: f64,
    half_width: f64,
}

impl<'a> Painter<'a> {
    fn new(chart: &Chart, index: usize, plot: &'a Plot, sketch: &'a mut Sketch) -> Self {
        let layer = &chart.layers[index];
        let gaps = layer
            .points
            .windows(2)
            .map(|pair| (plot.x.pixel(pair[1].x) - plot.x.pixel(pair[0].x)).abs())
            .filter(|&gap| gap > 0.0);
        let room = if chart.x.categories.is_empty() { gaps.fold(80.0, f64::min) } else { plot.x.unit_length() };
        let is_peer = |other: &&Layer| stands_beside_others(layer.mark) && other.mark == layer.mark;
        let (before, peers) = (
            chart.layers[..index].iter().filter(is_peer).count() as f64,
            chart.layers.iter().filter(is_peer).count().max(1) as f64,
        );
        let width = (0.72 * room / peers).min(if layer.mark == Mark::GroupedDots { 16.0 } else { 64.0 });
        Self { plot, sketch, offset: (before - (peers - 1.0) / 2.0) * width, half_width: (0.47 * width).max(0.4) }
    }

    fn position(&self, x: f64, y: f64) -> Position {
        (self.plot.x.pixel(x) + self.offset, self.plot.y.pixel(y))
    }

    /// Draws the marks that run from point to point.
    fn join(&mut self, layer: &Layer) {
        let colour = self.sketch.theme.tone(layer.tone);
        let mut line: Vec<Position> = layer.points.iter().map(|point| self.position(point.x, point.y)).collect();
        if layer.mark == Mark::Step {
            line = line.windows(2).flat_map(|pair| [pair[0], (pair[1].0, pair[0].1), pair[1]]).collect();
        }
        match layer.mark {
            Mark::Band => {
                let edge = |pick: fn((f64, f64)) -> f64| {
                    layer.points.iter().filter_map(move |point| Some((point.x, pick(point.interval?))))
                };
                let round_trip = edge(|ends| ends.0).chain(edge(|ends| ends.1).rev()).filter(|(x, _)| x.is_finite());
                let outline: Vec<Position> =
                    round_trip.map(|(x, y)| self.plot.area.nearest(self.position(x, y))).collect();
                self.sketch.polygon(outline, colour.faded(0.16));
            }
            Mark::Dashed => self.plot.area.clip(&line).iter().for_each(|run| self.sketch.dashed(run, colour, 1.5)),
            Mark::Line | Mark::Step => {
                // A jagged line, such as daily returns, would be a smudge at full width.
                let climb: f64 =
                    line.windows(2).map(|pair| (pair[1].1 - pair[0].1).abs()).filter(|step| step.is_finite()).sum();
                let is_jagged = climb > 15.0 * (self.plot.area.bottom - self.plot.area.top);
                // One of a crowd of paths stays behind the lines that sum them up.
                let is_one_of_many = layer.shading && layer.tone == Tone::Muted;
                let (width, colour) = if is_one_of_many {
                    (1.0, colour.faded(0.35))
                } else {
                    (if is_jagged { 1.0 } else { 2.0 }, colour)
                };
                self.plot.area.clip(&line).into_iter().for_each(|run| self.sketch.line(run, colour, width));
            }
            _ => {}
        }
    }

    /// Draws one point's own mark, and gives the area that it takes.
    fn point(&mut self, layer: &Layer, point: &Point) -> Option<Area> {
        let colour = self.sketch.theme.tone(point.tone.unwrap_or(layer.tone));
        let (x, y) = Some(self.position(point.x, point.y)).filter(|(x, y)| x.is_finite() && y.is_finite())?;
        let (left, right) = (x - self.half_width, x + self.half_width);
        let heights = |(low, high): (f64, f64)| (self.plot.y.pixel(low), self.plot.y.pixel(high));
        let (interval, span) = (point.interval.map(heights), point.span.map(heights));
        match layer.mark {
            Mark::Bars => {
                let bar = self.bar((left, right), (self.plot.y.base(), y), colour.faded(0.88));
                self.whisker(x, interval, self.sketch.theme.ink, 1.5);
                Some(bar)
            }
            Mark::Backdrop => Some(self.bar(
                (left, right),
                (self.plot.second.base(), self.plot.second.pixel(point.y)),
                colour.faded(0.2),
            )),
            Mark::Floating => Some(self.bar((left, right), interval?, colour.faded(0.88))),
            Mark::Histogram => {
                let (from, to) = point.span.map(|(from, to)| (self.plot.x.pixel(from), self.plot.x.pixel(to)))?;
                let gap = if to - from > 3.0 { 0.5 } else { 0.0 };
                (point.y != 0.0).then(|| self.bar((from + gap, to - gap), (self.plot.y.base(), y), colour.faded(0.7)))
            }
            Mark::Boxes => {
                self.whisker(x, interval, colour, 1.0);
                self.bar((left, right), span?, self.sketch.theme.paper);
                let quartiles = self.bar((left, right), span?, colour.faded(0.3));
                self.sketch.outline(quartiles, colour, 1.0);
                self.sketch.line([(left, y), (right, y)], colour, 2.0);
                Some(quartiles)
            }
            _ if self.plot.area.distance((x, y)) > 1.0 => None,
            mark => {
                match mark {
                    Mark::Ticks => self.sketch.line(
                        [(x - self.half_width.min(13.0), y), (x + self.half_width.min(13.0), y)],
                        colour,
                        2.0,
                    ),
                    Mark::Dots | Mark::GroupedDots => {
                        self.whisker(x, interval, colour, if layer.points.len() > 60 { 1.0 } else { 2.0 });
                        self.dot((x, y), layer, point, colour);
                    }
                    // A line of one point would be invisible.
                    _ if layer.points.len() == 1 => self.sketch.circle((x, y), 3.0, colour),
                    _ => {}
                }
                Some(Area::between((x, y), (x, y)))
            }
        }
    }

    fn bar(&mut self, (left, right): (f64, f64), (from, to): (f64, f64), colour: Colour) -> Area {
        let mut bar = Area::between(self.plot.area.nearest((left, from)), self.plot.area.nearest((right, to)));
        // However small, a value that is not zero leaves a trace.
        if from != to {
            bar.top = bar.top.min(bar.bottom - 1.0);
        }
        self.sketch.fill(bar, colour);
        bar
    }

    fn whisker(&mut self, x: f64, ends: Option<(f64, f64)>, colour: Colour, width: f64) {
        if let Some((low, high)) = ends {
            let ends = [(x, low), (x, high)].map(|end| self.plot.area.nearest(end));
            self.sketch.line(ends, colour, width);
            // An arrow keeps a whisker that is cut off from passing for the interval's end.
            for ((x, edge), beyond) in
                ends.into_iter().zip([low, high]).filter(|((_, edge), end)| (edge - end).abs() > 1.0)
            {
                let back = edge - 6f64.copysign(beyond - edge);
                self.sketch.line([(x - 3.5, back), (x, edge), (x + 3.5, back)], colour, width);
            }
        }
    }

    fn dot(&mut self, centre: Position, layer: &Layer, point: &Point, colour: Colour) {
        let (radius, opacity) = match layer.points.len() {
            ..=30 => (4.5, 1.0),
            31..=150 => (3.0, 0.9),
            _ => (2.2, if point.tone.is_some() { 0.9 } else { 0.45 }),
        };
        dot(self.sketch, centre, radius, point.tone.unwrap_or(layer.tone), colour.faded(opacity));
    }
}

/// A failure is a diamond, so that it does not show by colour alone.
pub(super) fn dot(sketch: &mut Sketch, (x, y): Position, radius: f64, tone: Tone, colour: Colour) {
    let reach = 1.45 * radius;
    match tone {
        Tone::Fail => sketch.polygon([(x, y - reach), (x + reach, y), (x, y + reach), (x - reach, y)], colour),
        _ => sketch.circle((x, y), radius, colour),
    }
}
