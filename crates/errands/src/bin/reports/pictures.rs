//! The charts of a Word document, painted as the page paints them but on a canvas of the worker's own.

use std::collections::HashMap;

use js_sys::{ArrayBuffer, Reflect};
use plotters_canvas::CanvasBackend;
use plumbline_errands::{bytes_of, scope};
use plumbline_render::chart::Scene;
use plumbline_render::report::document::Document;
use plumbline_schema::chart::Chart;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use web_sys::{FontFace, FontFaceSet, OffscreenCanvas, OffscreenCanvasRenderingContext2d};

const SCALE: f64 = 2.0;

/// A browser encodes a picture only asynchronously, so all are painted before the document is written.
/// Each is known by the address of its chart in the document.
pub(crate) struct Pictures(HashMap<*const Chart, Vec<u8>>);

impl Pictures {
    pub(crate) async fn of(document: &Document, font: &JsValue, progress: &mut dyn FnMut(f64)) -> Self {
        // Without the page's font, the charts take the system's.
        add_font(font).await;
        accept_offscreen_canvas();
        let (mut pictures, count) = (HashMap::new(), document.figures().count());
        for (position, figure) in document.figures().enumerate() {
            progress(position as f64 / count as f64);
            if let Some(png) = paint(&figure.scene()).await {
                pictures.insert(std::ptr::from_ref(&figure.chart), png);
            }
        }
        Self(pictures)
    }

    /// None if the browser could not paint it.
    pub(crate) fn png(&self, chart: &Chart) -> Option<Vec<u8>> {
        self.0.get(&std::ptr::from_ref(chart)).cloned()
    }
}

async fn add_font(font: &JsValue) -> Option<()> {
    let face = FontFace::new_with_array_buffer("Inter", font.dyn_ref::<ArrayBuffer>()?).ok()?;
    JsFuture::from(face.load().ok()?).await.ok()?;
    let fonts: FontFaceSet = Reflect::get(&scope(), &"fonts".into()).ok()?.unchecked_into();
    fonts.add(&face).ok()
}

/// plotters-canvas checks that it draws on the context of a page's canvas, a class that a worker lacks. The context
/// of an offscreen canvas has the same methods, so it is given that name too.
fn accept_offscreen_canvas() -> Option<bool> {
    let class = Reflect::get(&scope(), &"OffscreenCanvasRenderingContext2D".into()).ok()?;
    Reflect::set(&scope(), &"CanvasRenderingContext2D".into(), &class).ok()
}

async fn paint(scene: &Scene) -> Option<Vec<u8>> {
    let (width, height) = scene.pixels(SCALE);
    let canvas = OffscreenCanvas::new(width, height).ok()?;
    canvas.get_context("2d").ok()??.unchecked_into::<OffscreenCanvasRenderingContext2d>().set_line_join("round");
    let mut backend = CanvasBackend::with_canvas_object(canvas.clone().unchecked_into())?;
    if !scene.paint(&mut backend, SCALE) {
        return None;
    }
    let png = JsFuture::from(canvas.convert_to_blob().ok()?).await.ok()?;
    // Hundreds of canvases would wait for the garbage collector with all their pixels.
    canvas.set_width(0);
    bytes_of(png.unchecked_ref()).await
}
