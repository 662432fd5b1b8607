//! Charts as pictures in the line of text.

use super::Painter;
use super::text::{caption, paragraph, run};
use crate::package::Package;
use plumbline_render::markup::escaped;
use plumbline_render::report::document::{CHART_SCALE, Figure, Style};

const DRAWING: &str = "http://schemas.openxmlformats.org/drawingml/2006";
/// Drawings are measured in English metric units.
const UNITS_PER_PIXEL: f64 = 9525.0;

/// A template's header may have drawings of its own, which Word numbers from 1.
const FIRST_ID: usize = 10_000;

pub(super) struct Pictures<'a> {
    painter: &'a Painter<'a>,
    package: &'a mut Package,
    /// The width of the page's text, as a share of that for which the charts are laid out.
    scale: f64,
}

impl<'a> Pictures<'a> {
    pub(super) fn new(painter: &'a Painter<'a>, package: &'a mut Package, scale: f64) -> Self {
        Self { painter, package, scale }
    }

    /// The caption and the picture.
    pub(super) fn figure(&mut self, figure: &Figure) -> String {
        let (width, height) = figure.scene().pixels(1.0);
        let picture = match (self.painter)(&figure.chart, width, height).filter(|png| png.starts_with(b"\x89PNG")) {
            Some(png) => {
                let size = [width, height].map(|pixels| f64::from(pixels) * CHART_SCALE * self.scale);
                paragraph("Picture", "", &drawing(figure, &self.package.picture(png), size))
            }
            None => {
                let text =
                    format!("This chart could not be drawn here; the HTML report has it. {}", figure.alternative());
                paragraph(Style::Warning.name(), "", &run(&text))
            }
        };
        caption(&figure.caption, false) + &picture
    }
}

fn drawing(figure: &Figure, relationship: &str, size: [f64; 2]) -> String {
    let [width, height] = size.map(|pixels| (pixels * UNITS_PER_PIXEL) as u64);
    let (number, alternative) = (figure.caption.number, escaped(figure.alternative()));
    let id = FIRST_ID + number;
    let (size, name) = (format!(r#"cx="{width}" cy="{height}""#), format!(r#"id="{id}" name="Figure {number}""#));
    format!(
        "<w:r><w:drawing>\
         <wp:inline xmlns:wp=\"{DRAWING}/wordprocessingDrawing\" xmlns:a=\"{DRAWING}/main\" \
         distT=\"0\" distB=\"0\" distL=\"0\" distR=\"0\">\
         <wp:extent {size}/><wp:docPr {name} descr=\"{alternative}\"/>\
         <wp:cNvGraphicFramePr><a:graphicFrameLocks noChangeAspect=\"1\"/></wp:cNvGraphicFramePr>\
         <a:graphic><a:graphicData uri=\"{DRAWING}/picture\"><pic:pic xmlns:pic=\"{DRAWING}/picture\">\
         <pic:nvPicPr><pic:cNvPr {name}/><pic:cNvPicPr/></pic:nvPicPr>\
         <pic:blipFill><a:blip r:embed=\"{relationship}\"/><a:stretch><a:fillRect/></a:stretch></pic:blipFill>\
         <pic:spPr><a:xfrm><a:off x=\"0\" y=\"0\"/><a:ext {size}/></a:xfrm>\
         <a:prstGeom prst=\"rect\"><a:avLst/></a:prstGeom></pic:spPr>\
         </pic:pic></a:graphicData></a:graphic></wp:inline></w:drawing></w:r>"
    )
}
