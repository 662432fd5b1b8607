//! Charts as PNG, for the Word document. The font is built in, so a server without any draws the same picture.

use plumbline_render::chart::{Scene, Theme};
use plumbline_schema::chart::Chart;
use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{Font, FontData, FontKey, FontResolver, Options, Resolvers, Tree};

/// About 240 dots to the inch, which prints sharply.
const SCALE: f32 = 2.5;

pub(crate) fn png(chart: &Chart, width: u32) -> Option<Vec<u8>> {
    let scene = Scene::new(chart, width.into(), Theme::LIGHT);
    let resolvers = Resolvers { font: &BuiltInFont, ..Resolvers::default() };
    let tree = Tree::from_str(&scene.to_svg(), &Options::default(), &resolvers).ok()?;
    let (width, height) = scene.pixels(SCALE.into());
    let mut pixmap = Pixmap::new(width, height)?;
    resvg::render(&tree, Transform::from_scale(SCALE, SCALE), &mut pixmap.as_mut());
    pixmap.encode_png().ok()
}

struct BuiltInFont;

impl FontResolver for BuiltInFont {
    fn select_font(&self, _: &Font) -> Option<FontKey> {
        Some(FontKey(0))
    }

    fn select_fallback(&self, _: char, _: &Font, _: &[FontKey]) -> Option<FontKey> {
        None
    }

    /// The condensed cut is about as wide as the type for which charts are laid out.
    fn load(&self, _: FontKey) -> Option<FontData> {
        Some(FontData::new(dejavu::sans_condensed::regular(), 0))
    }
}

#[cfg(test)]
mod tests {
    use plumbline_schema::chart::Axis;
    use plumbline_schema::format::Unit;

    use super::*;

    #[test]
    fn text_is_drawn_with_the_built_in_font_whatever_it_holds() {
        let png = |label: &str| {
            let chart = Chart::new("", Axis::linear(label, Unit::Number), Axis::default());
            png(&chart, 400).unwrap()
        };
        assert_ne!(png("<Grade>\u{1}"), png("<Année>\u{1}"));
    }
}
