//! The few shapes that a chart is made of.

use super::text;
use super::theme::{Colour, Theme};

pub(super) type Position = (f64, f64);

#[derive(Clone, Copy, Debug)]
pub(super) struct Area {
    pub(super) left: f64,
    pub(super) top: f64,
    pub(super) right: f64,
    pub(super) bottom: f64,
}

impl Area {
    pub(super) fn between((x1, y1): Position, (x2, y2): Position) -> Self {
        Self { left: x1.min(x2), top: y1.min(y2), right: x1.max(x2), bottom: y1.max(y2) }
    }

    pub(super) fn centre(&self) -> Position {
        ((self.left + self.right) / 2.0, (self.top + self.bottom) / 2.0)
    }

    pub(super) fn nearest(&self, (x, y): Position) -> Position {
        (x.max(self.left).min(self.right), y.max(self.top).min(self.bottom))
    }

    pub(super) fn distance(&self, position: Position) -> f64 {
        let nearest = self.nearest(position);
        (nearest.0 - position.0).hypot(nearest.1 - position.1)
    }

    pub(super) fn grown(&self, by: f64) -> Self {
        Self { left: self.left - by, top: self.top - by, right: self.right + by, bottom: self.bottom + by }
    }

    pub(super) fn transposed(&self) -> Self {
        Self { left: self.top, top: self.left, right: self.bottom, bottom: self.right }
    }

    pub(super) fn overlaps(&self, other: &Self) -> bool {
        self.left < other.right && other.left < self.right && self.top < other.bottom && other.top < self.bottom
    }

    /// The part of a segment that lies inside, by Liang and Barsky's method.
    fn cut(&self, from: Position, to: Position) -> Option<(Position, Position)> {
        let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
        for (start, change, low, high) in
            [(from.0, to.0 - from.0, self.left, self.right), (from.1, to.1 - from.1, self.top, self.bottom)]
        {
            // A line along an edge is inside, whatever rounding says.
            let (first, second) = ((low - 0.01 - start) / change, (high + 0.01 - start) / change);
            (enter, leave) = (enter.max(first.min(second)), leave.min(first.max(second)));
        }
        let is_finite = (from.0 + from.1 + to.0 + to.1).is_finite();
        (is_finite && enter <= leave).then(|| (along(from, to, enter), along(from, to, leave)))
    }

    /// The runs of a line that lie inside. A position that is not finite breaks the line.
    pub(super) fn clip(&self, line: &[Position]) -> Vec<Vec<Position>> {
        let mut runs: Vec<Vec<Position>> = Vec::new();
        for (from, to) in line.windows(2).filter_map(|pair| self.cut(pair[0], pair[1])) {
            match runs.last_mut() {
                Some(run) if run.last().is_some_and(|end| (end.0 - from.0).hypot(end.1 - from.1) < 1e-6) => {
                    run.push(to)
                }
                _ => runs.push(vec![from, to]),
            }
        }
        runs
    }
}

fn along(from: Position, to: Position, share: f64) -> Position {
    (from.0 + share * (to.0 - from.0), from.1 + share * (to.1 - from.1))
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

/// Centred vertically on its position.
pub(super) struct Text {
    pub(super) position: Position,
    pub(super) content: String,
    pub(super) anchor: Anchor,
    pub(super) size: f64,
    pub(super) colour: Colour,
    pub(super) reads_upwards: bool,
}

pub(super) enum Shape {
    Line { points: Vec<Position>, colour: Colour, width: f64 },
    Polygon { points: Vec<Position>, colour: Colour },
    Circle { centre: Position, radius: f64, colour: Colour },
    Text(Text),
}

impl Shape {
    /// Mirrors it in the diagonal. Text only moves.
    pub(super) fn transpose(&mut self) {
        let positions = match self {
            Self::Line { points, .. } | Self::Polygon { points, .. } => points.as_mut_slice(),
            Self::Circle { centre: position, .. } | Self::Text(Text { position, .. }) => std::slice::from_mut(position),
        };
        positions.iter_mut().for_each(|(x, y)| std::mem::swap(x, y));
    }
}

/// Shapes in the order in which they are painted.
pub(super) struct Sketch {
    pub(super) theme: Theme,
    pub(super) shapes: Vec<Shape>,
}

/// Restyles the text that was just added.
pub(super) struct TextStyle<'a>(Option<&'a mut Text>);

impl TextStyle<'_> {
    fn with(mut self, change: impl FnOnce(&mut Text)) -> Self {
        if let Some(text) = &mut self.0 {
            change(text);
        }
        self
    }

    pub(super) fn sized(self, size: f64) -> Self {
        self.with(|text| text.size = size)
    }

    pub(super) fn coloured(self, colour: Colour) -> Self {
        self.with(|text| text.colour = colour)
    }

    pub(super) fn upwards(self) -> Self {
        self.with(|text| text.reads_upwards = true)
    }
}

impl Sketch {
    pub(super) fn new(theme: Theme) -> Self {
        Self { theme, shapes: Vec::new() }
    }

    pub(super) fn line(&mut self, points: impl Into<Vec<Position>>, colour: Colour, width: f64) {
        self.shapes.push(Shape::Line { points: points.into(), colour, width });
    }

    /// plotters' backends have no dash pattern, so each dash is a line of its own.
    pub(super) fn dashed(&mut self, points: &[Position], colour: Colour, width: f64) {
        const DASH: f64 = 5.0;
        const GAP: f64 = 4.0;
        let (mut dash, mut remaining): (Vec<Position>, f64) = (points.first().copied().into_iter().collect(), DASH);
        for pair in points.windows(2) {
            let (length, mut done) = ((pair[1].0 - pair[0].0).hypot(pair[1].1 - pair[0].1), 0.0);
            while length - done > remaining {
                done += remaining;
                dash.push(along(pair[0], pair[1], done / length));
                remaining = if dash.len() > 1 { GAP } else { DASH };
                if dash.len() > 1 {
                    self.line(std::mem::take(&mut dash), colour, width);
                }
            }
            remaining -= length - done;
            dash.extend((!dash.is_empty()).then_some(pair[1]));
        }
        self.line(dash, colour, width);
    }

    pub(super) fn polygon(&mut self, points: impl Into<Vec<Position>>, colour: Colour) {
        self.shapes.push(Shape::Polygon { points: points.into(), colour });
    }

    pub(super) fn fill(&mut self, Area { left, top, right, bottom }: Area, colour: Colour) {
        self.polygon([(left, top), (right, top), (right, bottom), (left, bottom)], colour);
    }

    pub(super) fn outline(&mut self, area: Area, colour: Colour, width: f64) {
        let (Area { left, top, right, bottom }, middle) = (area, area.centre().0);
        self.line(
            [(middle, top), (right, top), (right, bottom), (left, bottom), (left, top), (middle, top)],
            colour,
            width,
        );
    }

    pub(super) fn circle(&mut self, centre: Position, radius: f64, colour: Colour) {
        self.shapes.push(Shape::Circle { centre, radius, colour });
    }

    pub(super) fn text(&mut self, position: Position, content: &str, anchor: Anchor) -> TextStyle<'_> {
        // Control characters are not allowed in SVG.
        let content = content.replace(char::is_control, " ");
        self.shapes.push(Shape::Text(Text {
            position,
            content,
            anchor,
            size: text::SIZE,
            colour: self.theme.soft,
            reads_upwards: false,
        }));
        TextStyle(
            self.shapes.last_mut().and_then(|shape| if let Shape::Text(text) = shape { Some(text) } else { None }),
        )
    }
}
