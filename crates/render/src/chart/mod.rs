//! Lays a chart out as plain shapes, and paints those on any plotters backend.
//!
//! The axes and ticks are worked out here and not by plotters, which can hang on a NaN or an axis of zero width.

mod axes;
mod guides;
mod heat;
mod hover;
mod legend;
mod marks;
mod paint;
mod scale;
mod shapes;
pub(crate) mod text;
mod theme;
mod ticks;

use plumbline_schema::chart::Chart;

pub use hover::Hover;
pub use theme::Theme;

use axes::Plot;
use hover::Target;
use shapes::{Anchor, Shape, Sketch};

/// A chart laid out at one width, in CSS pixels.
pub struct Scene {
    pub width: f64,
    pub height: f64,
    /// The categories of the x axis run down the side.
    is_turned: bool,
    theme: Theme,
    shapes: Vec<Shape>,
    targets: Vec<Target>,
}

impl Scene {
    /// For the page, which sets the title as a heading.
    pub fn new(chart: &Chart, width: f64, theme: Theme) -> Self {
        Self::lay_out(chart, width, Sketch::new(theme), 0.0)
    }

    /// For a picture that must stand alone: light, and with its title.
    pub fn for_export(chart: &Chart) -> Self {
        let mut sketch = Sketch::new(Theme::LIGHT);
        sketch.text((2.0, 14.0), &chart.title, Anchor::Start).sized(15.0).coloured(Theme::LIGHT.ink);
        Self::lay_out(chart, if chart.square { 480.0 } else { 720.0 }, sketch, 30.0)
    }

    fn lay_out(chart: &Chart, width: f64, mut sketch: Sketch, top: f64) -> Self {
        let width = if width > 220.0 { width.min(4000.0) } else { 220.0 };
        let top = legend::draw(chart, width, top, &mut sketch);
        let is_turned = axes::is_turned(chart, width);
        let (plot, height) = Plot::draw(chart, is_turned, width, top, &mut sketch);
        let targets = if is_turned { marks::draw_turned } else { marks::draw }(chart, &plot, &mut sketch);
        let mut guides = chart.guides.clone();
        guides.iter_mut().for_each(|guide| guide.vertical ^= is_turned);
        guides::draw(&guides, &plot, &targets, &mut sketch);
        Self { width, height, is_turned, theme: sketch.theme, shapes: sketch.shapes, targets }
    }
}

#[cfg(test)]
mod tests {
    use plumbline_schema::chart::{Axis, Mark, Point, Tone};
    use plumbline_schema::format::Unit;

    use super::*;

    #[test]
    fn every_mark_survives_awkward_values_on_every_axis() {
        use Mark::*;
        let marks =
            [Line, Dashed, Step, Band, Dots, GroupedDots, Ticks, Bars, Floating, Backdrop, Histogram, Boxes, Heat];
        let samples: [&[f64]; 7] = [
            &[],
            &[1.0],
            &[0.0, 0.0],
            &[f64::NAN, f64::INFINITY],
            &[-1e308, 1e308],
            &[5e-324, 1.0],
            &[1e17, 1e17 + 16.0],
        ];
        let axes = [
            Axis::linear("", Unit::Percent),
            Axis::linear("", Unit::Date),
            Axis::linear("", Unit::Count).between(1.0, 1.0),
            Axis::logarithmic("", Unit::Number),
            Axis::categories("", ["a", "b"]),
        ];
        let shapes = marks.into_iter().flat_map(|mark| samples.map(|values| (mark, values)));
        for ((mark, values), axis) in shapes.flat_map(|shape| axes.iter().map(move |axis| (shape, axis))) {
            let points = values.iter().map(|&value| {
                Point::new(value, value).with_interval(-value, value).with_span(0.0, value).with_value(value)
            });
            let chart = Chart::new("", axis.clone(), axis.clone()).second_axis(axis.clone()).layer(
                "layer",
                mark,
                Tone::Primary,
                points,
            );
            let scene = Scene::for_export(&chart.vertical("guide", Tone::Fail, values.first().copied()));
            scene.hover(&Chart::default(), 100.0, 100.0);
            let svg = scene.to_svg();
            assert!(
                scene.height < 1000.0 && svg.len() < 200_000 && !svg.contains("NaN"),
                "{mark:?} {values:?} {axis:?}"
            );
        }
    }

    #[test]
    fn long_names_run_down_the_side_and_keep_their_values() {
        let names = (0..12).map(|place| format!("months_since_arrears_{place}"));
        let chart = Chart::new("", Axis::categories("Term", names), Axis::linear("Estimate", Unit::Count))
            .layer("", Mark::Dots, Tone::Primary, (0..12).map(|place| (place, place as f64 - 3.0)))
            .horizontal("", Tone::Muted, 0.0);
        let scene = Scene::new(&chart, 600.0, Theme::LIGHT);

        let label = |wanted: &str| {
            scene.shapes.iter().find_map(|shape| match shape {
                Shape::Text(text) if text.content == wanted && !text.reads_upwards => Some(text.position),
                _ => None,
            })
        };
        let (across, level) = (label("4").unwrap().0, label("months_since_arrears_7").unwrap().1);
        let hover = scene.hover(&chart, 250.0, level).unwrap();
        assert_eq!(hover.lines, ["Term: months_since_arrears_7", "Estimate: 4"]);
        assert!((hover.x - across).abs() < 0.01 && (hover.y - level).abs() < 0.01);
    }

    #[test]
    fn a_heat_maps_legend_has_the_ends_of_its_axis() {
        let cells = Axis::categories("", ["a"]);
        let chart = Chart::new("", cells.clone(), cells)
            .second_axis(Axis::linear("", Unit::Decimal).between(-1.0, 1.0))
            .layer("", Mark::Heat, Tone::Primary, [Point::new(0.0, 0.0).with_value(0.25)]);
        let svg = Scene::new(&chart, 600.0, Theme::LIGHT).to_svg();
        assert!(svg.contains("−1.000") && !svg.contains("0.250"));
    }

    #[test]
    fn hovering_a_category_gives_each_layers_value() {
        let chart = Chart::new("", Axis::categories("Grade", ["A", "<B>"]), Axis::logarithmic("Rate", Unit::Percent))
            .layer("PD", Mark::Dashed, Tone::Muted, [(0.0, 0.01), (1.0, 0.02)])
            .layer(
                "Observed",
                Mark::Dots,
                Tone::Primary,
                [Point::new(0.0, 0.0), Point::new(1.0, 0.05).with_interval(0.04, 0.06)],
            );
        let scene = Scene::new(&chart, 600.0, Theme::DARK);
        let hover = scene.hover(&chart, 470.0, 100.0).unwrap();
        assert_eq!(hover.lines, ["Grade: <B>", "Observed: 5.00% (4.00% to 6.00%)", "PD: 2.00%"]);
        assert!(scene.to_svg().contains("&lt;B&gt;"));
    }
}
