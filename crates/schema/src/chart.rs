//! A chart as data. The engine describes it and the render crate draws it.

use serde::{Deserialize, Deserializer, Serialize};

use crate::format::Unit;
use crate::is_default;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Chart {
    pub title: String,
    /// What the chart shows, for those who cannot see it.
    pub description: String,
    pub x: Axis,
    pub y: Axis,
    /// The axis on the right for [`Mark::Backdrop`], or the colour scale of [`Mark::Heat`].
    #[serde(skip_serializing_if = "is_default")]
    pub second: Option<Axis>,
    pub layers: Vec<Layer>,
    #[serde(skip_serializing_if = "is_default")]
    pub guides: Vec<Guide>,
    /// Both axes measure the same thing, so the chart is drawn about as high as wide.
    #[serde(skip_serializing_if = "is_default")]
    pub square: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Axis {
    pub label: String,
    pub unit: Unit,
    #[serde(skip_serializing_if = "is_default")]
    pub logarithmic: bool,
    /// If there are any, a coordinate on this axis is a position in this list, from 0.
    #[serde(skip_serializing_if = "is_default")]
    pub categories: Vec<String>,
    /// Fixed ends, in place of ones that fit the data. Marks beyond them are cut off.
    #[serde(skip_serializing_if = "is_default", deserialize_with = "nulls_as_nan")]
    pub range: Option<(f64, f64)>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Layer {
    /// The legend's text. A layer without a name has no entry there.
    pub name: String,
    pub mark: Mark,
    pub tone: Tone,
    pub points: Vec<Point>,
    /// Shades a region, such as a zone. Its points are corners and have no values to show on hover.
    #[serde(skip_serializing_if = "is_default")]
    pub shading: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Mark {
    #[default]
    Line,
    Dashed,
    /// A line that holds each value until the next point.
    Step,
    /// The area between each point's `interval` ends.
    Band,
    /// Dots, with a whisker where a point has an `interval`. One with a `value` has an area in proportion to it.
    Dots,
    /// Dots that stand beside those of other such layers on a category axis.
    GroupedDots,
    /// Short level strokes, for a limit per category.
    Ticks,
    /// Bars from zero. Several layers stand side by side.
    Bars,
    /// Bars between each point's `interval` ends, for stacks and waterfalls. Layers share their place.
    Floating,
    /// Pale bars behind everything else, on the second axis.
    Backdrop,
    /// Bars whose left and right edges are each point's `span`.
    Histogram,
    /// Box plots: `y` is the median, `span` the box and `interval` the whiskers. Layers stand side by side.
    Boxes,
    /// Cells on two category axes, coloured by `value`. A point with its own tone is outlined in it.
    Heat,
}

/// A colour by meaning, so that each theme can choose its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Tone {
    #[default]
    Primary,
    Second,
    Third,
    Fourth,
    Fifth,
    Sixth,
    Muted,
    Pass,
    Warn,
    Fail,
}

/// A point whose `x` or `y` is not finite is not drawn, and breaks a line.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Point {
    #[serde(deserialize_with = "null_as_nan")]
    pub x: f64,
    #[serde(deserialize_with = "null_as_nan")]
    pub y: f64,
    #[serde(skip_serializing_if = "is_default", deserialize_with = "nulls_as_nan")]
    pub interval: Option<(f64, f64)>,
    #[serde(skip_serializing_if = "is_default", deserialize_with = "nulls_as_nan")]
    pub span: Option<(f64, f64)>,
    #[serde(skip_serializing_if = "is_default")]
    pub value: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    pub tone: Option<Tone>,
    /// Shown on hover.
    #[serde(skip_serializing_if = "is_default")]
    pub label: String,
}

/// A named line across the whole plot.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Guide {
    pub label: String,
    pub vertical: bool,
    #[serde(deserialize_with = "null_as_nan")]
    pub at: f64,
    pub tone: Tone,
}

/// JSON has no NaN and no infinity, and writes both as null.
fn nulls_as_nan<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<(f64, f64)>, D::Error> {
    let ends = Option::<(Option<f64>, Option<f64>)>::deserialize(deserializer)?;
    Ok(ends.map(|(low, high)| (low.unwrap_or(f64::NAN), high.unwrap_or(f64::NAN))))
}

fn null_as_nan<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    Ok(Option::deserialize(deserializer)?.unwrap_or(f64::NAN))
}

fn finite_pair(low: f64, high: f64) -> Option<(f64, f64)> {
    (low.is_finite() && high.is_finite()).then_some((low, high))
}

impl Chart {
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), x, y, ..Self::default() }
    }

    pub fn described(self, description: impl Into<String>) -> Self {
        Self { description: description.into(), ..self }
    }

    pub fn square(self) -> Self {
        Self { square: true, ..self }
    }

    pub fn second_axis(self, axis: Axis) -> Self {
        Self { second: Some(axis), ..self }
    }

    /// Adds a layer over the earlier ones, unless it has no points.
    pub fn layer<P: Into<Point>>(
        mut self,
        name: impl Into<String>,
        mark: Mark,
        tone: Tone,
        points: impl IntoIterator<Item = P>,
    ) -> Self {
        let points: Vec<Point> = points.into_iter().map(Into::into).collect();
        if !points.is_empty() {
            self.layers.push(Layer { name: name.into(), mark, tone, points, shading: false });
        }
        self
    }

    /// Marks the layers from position `first` on as shading.
    pub fn shading_from(mut self, first: usize) -> Self {
        self.layers.iter_mut().skip(first).for_each(|layer| layer.shading = true);
        self
    }

    /// Adds a vertical line, if `x` is a finite number.
    pub fn vertical(self, label: impl Into<String>, tone: Tone, x: impl Into<Option<f64>>) -> Self {
        self.guide(label.into(), true, tone, x.into())
    }

    /// Adds a level line, if `y` is a finite number.
    pub fn horizontal(self, label: impl Into<String>, tone: Tone, y: impl Into<Option<f64>>) -> Self {
        self.guide(label.into(), false, tone, y.into())
    }

    fn guide(mut self, label: String, vertical: bool, tone: Tone, at: Option<f64>) -> Self {
        self.guides.extend(at.filter(|at| at.is_finite()).map(|at| Guide { label, vertical, at, tone }));
        self
    }
}

impl Axis {
    pub fn linear(label: impl Into<String>, unit: Unit) -> Self {
        Self { label: label.into(), unit, ..Self::default() }
    }

    pub fn logarithmic(label: impl Into<String>, unit: Unit) -> Self {
        Self { logarithmic: true, ..Self::linear(label, unit) }
    }

    pub fn categories<T: Into<String>>(label: impl Into<String>, names: impl IntoIterator<Item = T>) -> Self {
        Self { categories: names.into_iter().map(Into::into).collect(), ..Self::linear(label, Unit::Text) }
    }

    pub fn between(self, low: f64, high: f64) -> Self {
        Self { range: finite_pair(low, high), ..self }
    }
}

impl Tone {
    /// The tones for series that have no meaning of their own, in turn.
    pub fn series(index: usize) -> Self {
        const SERIES: [Tone; 6] = [Tone::Primary, Tone::Second, Tone::Third, Tone::Fourth, Tone::Fifth, Tone::Sixth];
        SERIES[index % SERIES.len()]
    }
}

impl Point {
    pub fn new(x: f64, y: f64) -> Self {
        Self { x, y, ..Self::default() }
    }

    pub fn with_interval(self, low: f64, high: f64) -> Self {
        Self { interval: finite_pair(low, high), ..self }
    }

    pub fn with_span(self, from: f64, to: f64) -> Self {
        Self { span: finite_pair(from, to), ..self }
    }

    pub fn with_value(self, value: f64) -> Self {
        Self { value: value.is_finite().then_some(value), ..self }
    }

    pub fn with_tone(self, tone: impl Into<Option<Tone>>) -> Self {
        Self { tone: tone.into(), ..self }
    }

    pub fn with_label(self, label: impl Into<String>) -> Self {
        Self { label: label.into(), ..self }
    }
}

impl From<(f64, f64)> for Point {
    fn from((x, y): (f64, f64)) -> Self {
        Self::new(x, y)
    }
}

/// A value at a category's position, as `enumerate` gives them.
impl From<(usize, f64)> for Point {
    fn from((position, y): (usize, f64)) -> Self {
        Self::new(position as f64, y)
    }
}
