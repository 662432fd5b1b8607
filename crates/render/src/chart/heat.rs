//! Heat maps: coloured cells that also print their value wherever it fits.

use plumbline_schema::chart::{Chart, Mark, Point, Tone};
use plumbline_schema::format::{self, Unit};

use super::axes::Plot;
use super::shapes::{Anchor, Area, Sketch};
use super::text;
use super::theme::{Colour, Theme};

pub(super) struct Colours {
    /// The ends of the scale: the axis's own, or else those of the values and zero.
    pub(super) low: f64,
    pub(super) high: f64,
    pub(super) unit: Unit,
    /// A map of many equal values only shows where there is one.
    prints_values: bool,
}

impl Colours {
    pub(super) fn of(chart: &Chart) -> Option<Self> {
        let layer = chart.layers.iter().find(|layer| layer.mark == Mark::Heat)?;
        let values = layer.points.iter().filter_map(|point| point.value);
        let (low, high) =
            values.clone().fold((0.0_f64, 0.0_f64), |(low, high), value| (low.min(value), high.max(value)));
        let prints_values = layer.points.len() < 50 || values.into_iter().any(|value| value != 0.0 && value != high);
        let fixed = chart.second.as_ref().and_then(|axis| axis.range).filter(|(low, high)| low < high);
        let (low, high) = fixed.unwrap_or((low, high));
        Some(Self { low, high, prints_values, unit: chart.second.as_ref().map_or(Unit::Number, |axis| axis.unit) })
    }

    /// The square root keeps rare moves visible beside a heavy diagonal.
    fn strength(&self, value: f64) -> f64 {
        let share = value.clamp(self.low, self.high).abs() / self.high.max(-self.low);
        if value == 0.0 { 0.0 } else { 0.05 + 0.95 * share.sqrt() }
    }

    /// With both signs, positive values are warm and negative ones cool.
    pub(super) fn colour(&self, value: f64, theme: &Theme) -> Colour {
        theme.tone(if value > 0.0 && self.low < 0.0 { Tone::Second } else { Tone::Primary }).faded(self.strength(value))
    }

    /// From the fullest form to the shortest.
    fn labels(&self, value: f64) -> Vec<String> {
        let percent = 100.0 * value;
        match self.unit {
            Unit::Percent if percent.abs() < 0.05 => {
                vec![if percent > 0.0 { "<0.1%" } else { "−0.0%" }.to_owned(), "·".to_owned()]
            }
            Unit::Percent => {
                let short = format::fixed(percent, usize::from(percent.abs() < 9.95));
                vec![format::fixed(percent, 1) + "%", short.clone() + "%", short]
            }
            unit => {
                let scaled = [(1e9, "bn"), (1e6, "m"), (1e3, "k")].into_iter().find(|(size, _)| value.abs() >= *size);
                let short = scaled
                    .map(|(size, suffix)| format::fixed(value / size, usize::from(value.abs() < 9.95 * size)) + suffix);
                let full = if unit == Unit::Decimal { format::fixed(value, 2) } else { unit.number(value) };
                vec![full, short.unwrap_or_else(|| format::fixed(value, usize::from(value.abs() < 9.95)))]
            }
        }
    }
}

pub(super) fn draw_cell(point: &Point, colours: &Colours, plot: &Plot, sketch: &mut Sketch) -> Option<Area> {
    let corner = |side: f64| plot.area.nearest((plot.x.pixel(point.x + side), plot.y.pixel(point.y + side)));
    let cell = Some(Area::between(corner(-0.5), corner(0.5))).filter(|_| (point.x + point.y).is_finite())?;
    let (width, height) = (cell.right - cell.left, cell.bottom - cell.top);
    let (face, theme) = (cell.grown(if width.min(height) > 6.0 { -0.5 } else { 0.0 }), sketch.theme);

    match point.value.filter(|&value| value != 0.0) {
        None => sketch.fill(face, theme.grid.faded(0.3)),
        Some(value) => {
            sketch.fill(face, colours.colour(value, &theme));
            // Every cell takes the form in which the widest one fits, so that they read alike.
            let size = if width < 44.0 { 10.0 } else { 11.5 };
            let fits = |label: &String| text::width(label) * size / text::SIZE <= width - 2.0 && height >= size + 2.0;
            let widest = colours.labels(if -colours.low > colours.high / 10.0 {
                -colours.high.max(-colours.low)
            } else {
                colours.high
            });
            let labels = colours.labels(value);
            let from_form =
                labels.iter().skip(widest.iter().position(fits).unwrap_or(widest.len()).min(labels.len() - 1));
            if let Some(label) = from_form.into_iter().find(|label| colours.prints_values && fits(label)) {
                let ink = if colours.strength(value) > 0.68 { theme.paper } else { theme.ink };
                sketch.text(cell.centre(), label, Anchor::Middle).sized(size).coloured(ink);
            }
        }
    }
    if let Some(tone) = point.tone {
        sketch.outline(cell.grown(-1.0), theme.tone(tone), 2.0);
    }
    Some(cell)
}
