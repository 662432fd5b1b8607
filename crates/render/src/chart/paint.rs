//! Paints a scene through plotters.

use plotters::backend::{DrawingBackend, SVGBackend};
use plotters::style::text_anchor::{HPos, Pos, VPos};
use plotters::style::{Color, FontTransform, IntoFont, RGBAColor};

use super::Scene;
use super::shapes::{Anchor, Position, Shape};
use super::theme::Colour;
use crate::markup;

const FONT: &str = "Inter, system-ui, sans-serif";

fn rgba(Colour { rgb: [red, green, blue], opacity }: Colour) -> RGBAColor {
    RGBAColor(red, green, blue, opacity)
}

impl Scene {
    /// The size of the backend that `paint` needs at this scale.
    pub fn pixels(&self, scale: f64) -> (u32, u32) {
        ((self.width * scale).round() as u32, (self.height * scale).round() as u32)
    }

    /// Paints at `scale` backend pixels to a CSS pixel, and says whether all went well. plotters rounds to whole
    /// pixels, so curves are smooth only from a scale of 2.
    pub fn paint(&self, backend: &mut impl DrawingBackend, scale: f64) -> bool {
        self.paint_with_font(backend, scale, scale)
    }

    fn paint_with_font(&self, backend: &mut impl DrawingBackend, scale: f64, font_scale: f64) -> bool {
        let pixel = |&(x, y): &Position| ((x * scale).round() as i32, (y * scale).round() as i32);
        let length = |length: f64| (length * scale).round().max(1.0) as u32;
        let paper =
            backend.draw_rect((0, 0), pixel(&(self.width, self.height)), &rgba(self.theme.paper).filled(), true);
        let shapes = self.shapes.iter().try_for_each(|shape| match shape {
            Shape::Line { points, colour, width } => {
                backend.draw_path(points.iter().map(pixel), &rgba(*colour).stroke_width(length(*width)))
            }
            Shape::Polygon { points, colour } => {
                backend.fill_polygon(points.iter().map(pixel), &rgba(*colour).filled())
            }
            Shape::Circle { centre, radius, colour } => {
                backend.draw_circle(pixel(centre), length(*radius), &rgba(*colour).filled(), true)
            }
            Shape::Text(text) => {
                let across = match text.anchor {
                    Anchor::Start => HPos::Left,
                    Anchor::Middle => HPos::Center,
                    Anchor::End => HPos::Right,
                };
                let turn = if text.reads_upwards { FontTransform::Rotate270 } else { FontTransform::None };
                let font = (FONT, text.size * font_scale).into_font().transform(turn);
                backend.draw_text(
                    &text.content,
                    &font.color(&rgba(text.colour)).pos(Pos::new(across, VPos::Center)),
                    pixel(&text.position),
                )
            }
        });
        paper.and(shapes).and_then(|()| backend.present()).is_ok()
    }

    pub fn to_svg(&self) -> String {
        const SCALE: f64 = 10.0;
        /// plotters' SVG backend divides every font size by this.
        const FONT_SHRINKAGE: f64 = 1.24;
        let (mut svg, (width, height)) = (String::new(), self.pixels(SCALE));
        self.paint_with_font(&mut SVGBackend::with_string(&mut svg, (width, height)), SCALE, SCALE * FONT_SHRINKAGE);
        // The view box keeps the fine coordinates; the picture itself has its size on the page.
        let natural_size =
            format!("width=\"{:.0}\" height=\"{:.0}\" stroke-linejoin=\"round\"", self.width, self.height);
        markup::legal(&svg).replacen(&format!("width=\"{width}\" height=\"{height}\""), &natural_size, 1)
    }
}
