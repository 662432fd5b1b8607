//! Finds room for the plot, and draws its grid, tick labels and axis titles.

use plumbline_schema::chart::{Axis, Chart, Layer, Mark, Point};

use super::scale::{Domain, Scale};
use super::shapes::{Anchor, Area, Sketch};
use super::text::{self, LINE_HEIGHT};
use super::ticks::Tick;

const TITLE_ROOM: f64 = 22.0;
const SMALL_SIZE: f64 = 10.0;
const LABEL_GAP: f64 = 8.0;
const LONGEST_LABEL: f64 = 170.0;
const VERTICAL_TICK_SPACING: f64 = 38.0;

pub(super) struct Plot {
    pub(super) area: Area,
    pub(super) x: Scale,
    pub(super) y: Scale,
    /// For backdrop bars.
    pub(super) second: Scale,
}

impl Plot {
    /// Also gives the height of the whole chart. A chart that `is_turned` has its x axis down the left side.
    pub(super) fn draw(chart: &Chart, is_turned: bool, width: f64, top: f64, sketch: &mut Sketch) -> (Self, f64) {
        let has = |mark: Mark| chart.layers.iter().any(|layer| layer.mark == mark);
        let (own_x, own_y) = ((&chart.x, x_domain(chart)), (&chart.y, y_domain(chart, false)));
        let ((x_axis, x), (y_axis, y)) = if is_turned { (own_y, own_x) } else { (own_x, own_y) };
        let (rows, second) = (y_axis.categories.len() as f64, y_domain(chart, true));
        let height = match rows {
            0.0 if chart.square => (0.72 * width).clamp(190.0, 330.0),
            0.0 => (0.36 * width).clamp(190.0, 280.0),
            _ if is_turned => (rows * 30.0).min((rows * 18.0).max(300.0)).clamp(90.0, 720.0),
            _ => (rows * 34.0).min((rows * 20.0).max(400.0)).clamp(70.0, 720.0),
        };
        let left_ticks = if rows > 0.0 {
            let longest = if is_turned { 0.45 * width - title_room(y_axis) - LABEL_GAP } else { LONGEST_LABEL };
            category_ticks(y_axis, height / rows, longest)
        } else {
            y.ticks(y_axis, height, VERTICAL_TICK_SPACING)
        };
        let right_axis = chart.second.as_ref().filter(|_| has(Mark::Backdrop));
        let right_ticks = right_axis.map(|axis| second.ticks(axis, height, VERTICAL_TICK_SPACING)).unwrap_or_default();

        let room = |axis: &Axis, ticks: &[Tick]| {
            title_room(axis) + text::widest(ticks.iter().map(|tick| &tick.label)) + LABEL_GAP
        };
        let left = room(y_axis, &left_ticks).min(0.45 * width).ceil();
        let right = width - right_axis.map_or(18.0, |axis| room(axis, &right_ticks)).min(0.25 * width);
        let area = Area { left, top: top + 8.0, right, bottom: top + 8.0 + height.round() };
        let plot = Self {
            area,
            x: x.between(area.left, area.right),
            y: if rows > 0.0 { y.between(area.top, area.bottom) } else { y.between(area.bottom, area.top) },
            second: second.between(area.bottom, area.top),
        };

        for tick in &left_ticks {
            let level = plot.y.pixel(tick.value);
            sketch.text((area.left - LABEL_GAP, level), &tick.label, Anchor::End);
            if !has(Mark::Heat) {
                sketch.line(
                    [(area.left, level.round() + 0.5), (area.right, level.round() + 0.5)],
                    sketch.theme.grid,
                    1.0,
                );
            }
        }
        for tick in &right_ticks {
            sketch.text((area.right + LABEL_GAP, plot.second.pixel(tick.value)), &tick.label, Anchor::Start);
        }
        for (axis, across) in [(y_axis, 8.0)].into_iter().chain(right_axis.map(|axis| (axis, width - 8.0))) {
            sketch.text((across, area.centre().1), &text::fitted(&axis.label, height + 40.0), Anchor::Middle).upwards();
        }

        let labels_end = if x_axis.categories.is_empty() {
            plot.draw_numbers(x_axis, x, width, sketch)
        } else {
            plot.draw_categories(x_axis, sketch)
        };
        sketch.text(
            (area.centre().0, labels_end + 11.0),
            &text::fitted(&x_axis.label, area.right - area.left + 30.0),
            Anchor::Middle,
        );
        (plot, (labels_end + title_room(x_axis) + 2.0).ceil())
    }

    /// The plot mirrored in its diagonal, in which a turned chart's marks are drawn as those of any other.
    pub(super) fn transposed(&self) -> Self {
        Self { area: self.area.transposed(), x: self.y, y: self.x, second: self.second }
    }

    /// Gives the lower edge of the labels.
    fn draw_numbers(&self, axis: &Axis, domain: Domain, width: f64, sketch: &mut Sketch) -> f64 {
        let Area { left, right, bottom, .. } = self.area;
        let longest = text::widest(domain.ticks(axis, right - left, 50.0).iter().map(|tick| &tick.label));
        let colour = sketch.theme.soft.faded(0.45);
        sketch.line([(left, bottom + 0.5), (right, bottom + 0.5)], colour, 1.0);
        let mut taken_until = f64::NEG_INFINITY;
        for tick in domain.ticks(axis, right - left, (longest + 18.0).max(50.0)) {
            let (across, half) = (self.x.pixel(tick.value), text::width(&tick.label) / 2.0);
            sketch.line([(across.round() + 0.5, bottom), (across.round() + 0.5, bottom + 4.0)], colour, 1.0);
            let centre = across.min(width - half);
            if centre - half > taken_until {
                sketch.text((centre, bottom + 15.0), &tick.label, Anchor::Middle);
                taken_until = centre + half + 4.0;
            }
        }
        bottom + 24.0
    }

    /// Level if the names fit, every so many if they are a sequence, and else turned upright.
    fn draw_categories(&self, axis: &Axis, sketch: &mut Sketch) -> f64 {
        let (names, room, top) = (&axis.categories, self.x.unit_length(), self.area.bottom + 6.0);
        let across = |place: usize| self.x.pixel(place as f64);
        for size in [text::SIZE, SMALL_SIZE] {
            let wrap = |name: &String| text::wrapped(name, (room - 2.0) * text::SIZE / size);
            let Some(wrapped) = names.iter().map(wrap).collect::<Option<Vec<_>>>() else { continue };
            for (place, lines) in wrapped.iter().enumerate() {
                for (index, line) in lines.iter().enumerate() {
                    sketch
                        .text((across(place), top + (index as f64 + 0.6) * LINE_HEIGHT), line, Anchor::Middle)
                        .sized(size);
                }
            }
            return top + 3.0 + LINE_HEIGHT * wrapped.iter().map(Vec::len).max().unwrap_or(1) as f64;
        }

        let longest = text::widest(names).min(LONGEST_LABEL);
        if is_sequence(names) {
            let shown = (0..names.len()).step_by(((longest + 12.0) / room).ceil().max(1.0) as usize);
            for place in shown.filter(|&place| across(place) + longest / 2.0 <= self.area.right + 18.0) {
                sketch.line(
                    [(across(place), self.area.bottom), (across(place), top - 2.0)],
                    sketch.theme.soft.faded(0.45),
                    1.0,
                );
                sketch.text((across(place), top + 0.6 * LINE_HEIGHT), &names[place], Anchor::Middle);
            }
            return top + 3.0 + LINE_HEIGHT;
        }
        for tick in category_ticks(axis, room, LONGEST_LABEL) {
            sketch.text((self.x.pixel(tick.value), top), &tick.label, Anchor::End).upwards();
        }
        top + longest + 2.0
    }
}

/// Whether to list the categories down the side, because their names would not fit level under the plot.
pub(super) fn is_turned(chart: &Chart, width: f64) -> bool {
    /// About what the labels and the title of the value axis take.
    const MARGINS: f64 = 95.0;
    const MOST_ROWS: usize = 55;
    let names = &chart.x.categories;
    // A line through the categories reads from left to right.
    let can_turn = |layer: &Layer| {
        matches!(layer.mark, Mark::Bars | Mark::Floating | Mark::Boxes | Mark::Dots | Mark::GroupedDots | Mark::Ticks)
    };
    let room = ((width - MARGINS) / names.len() as f64 - 2.0) * text::SIZE / SMALL_SIZE;
    chart.y.categories.is_empty()
        && names.len() <= MOST_ROWS
        && chart.layers.iter().all(can_turn)
        && !is_sequence(names)
        && names.iter().any(|name| text::wrapped(name, room).is_none())
}

/// Such as years or months, of which a reader can fill in the ones that are not labelled.
fn is_sequence(names: &[String]) -> bool {
    names.len() > 8
        && names.iter().all(|name| name.starts_with(|first: char| first.is_ascii_digit()) && name.len() <= 10)
}

fn title_room(axis: &Axis) -> f64 {
    if axis.label.is_empty() { 0.0 } else { TITLE_ROOM }
}

/// As many names as fit in lines `room` pixels apart.
fn category_ticks(axis: &Axis, room: f64, longest: f64) -> Vec<Tick> {
    let shown = axis.categories.iter().enumerate().step_by((13.0 / room).ceil().max(1.0) as usize);
    shown.map(|(place, name)| Tick { value: place as f64, label: text::fitted(name, longest) }).collect()
}

fn ends(pair: Option<(f64, f64)>) -> impl Iterator<Item = f64> {
    pair.into_iter().flat_map(|(low, high)| [low, high])
}

fn x_domain(chart: &Chart) -> Domain {
    fn values(layer: &Layer) -> impl Iterator<Item = f64> {
        layer
            .points
            .iter()
            .flat_map(|point| ends(point.span.filter(|_| layer.mark == Mark::Histogram)).chain([point.x]))
    }
    let guides = chart.guides.iter().filter(|guide| guide.vertical).map(|guide| guide.at);
    let bars = chart
        .layers
        .iter()
        .filter(|layer| matches!(layer.mark, Mark::Bars | Mark::Backdrop | Mark::Floating | Mark::Boxes));
    // The outermost bars need room for half their width.
    let margin = bars.map(|layer| 0.6 / (layer.points.len().max(2) - 1) as f64).fold(0.03, f64::max);
    Domain::new(&chart.x, chart.layers.iter().flat_map(values).chain(guides), false, margin)
}

fn y_domain(chart: &Chart, of_backdrop: bool) -> Domain {
    fn values(layer: &Layer) -> impl Iterator<Item = f64> {
        let extent = |point: &Point| ends(point.interval).chain(ends(point.span.filter(|_| layer.mark == Mark::Boxes)));
        // A floating bar's own value is its length, not a height.
        layer
            .points
            .iter()
            .flat_map(move |point| extent(point).chain((layer.mark != Mark::Floating).then_some(point.y)))
    }
    let layers = || chart.layers.iter().filter(move |layer| (layer.mark == Mark::Backdrop) == of_backdrop);
    let from_zero =
        layers().any(|layer| matches!(layer.mark, Mark::Bars | Mark::Backdrop | Mark::Histogram | Mark::Floating));
    let guides = chart.guides.iter().filter(|guide| !guide.vertical && !of_backdrop).map(|guide| guide.at);
    let axis = chart.second.as_ref().filter(|_| of_backdrop).unwrap_or(&chart.y);

    // On a logarithmic axis, an interval that reaches almost to zero would squeeze everything else.
    let least = layers()
        .flat_map(|layer| &layer.points)
        .map(|point| point.y)
        .filter(|&y| y > 0.0)
        .fold(f64::INFINITY, f64::min);
    let is_kept =
        move |value: &f64| !axis.logarithmic || *value <= 0.0 || *value >= least / 10.0 || least.is_infinite();
    Domain::new(axis, layers().flat_map(values).filter(is_kept).chain(guides), from_zero, 0.07)
}
