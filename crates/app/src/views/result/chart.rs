//! A chart on a canvas: sharp on dense screens, with values on hover, and saved as PNG or SVG.

use std::sync::Arc;

use leptos::html::{Canvas, Div};
use leptos::prelude::*;
use plotters_canvas::CanvasBackend;
use plumbline_render::chart::{Hover, Scene, Theme};
use plumbline_schema::chart::Chart;
use wasm_bindgen::prelude::*;
use web_sys::{CanvasRenderingContext2d, HtmlCanvasElement};

use crate::browser;
use crate::views::screen::{Screen, watch_size};

fn paint(scene: &Scene, canvas: &HtmlCanvasElement, scale: f64) {
    let (width, height) = scene.pixels(scale);
    canvas.set_width(width);
    canvas.set_height(height);
    if let Ok(Some(context)) = canvas.get_context("2d") {
        context.unchecked_into::<CanvasRenderingContext2d>().set_line_join("round");
    }
    if let Some(mut backend) = CanvasBackend::with_canvas_object(canvas.clone()) {
        scene.paint(&mut backend, scale);
    }
}

fn save_png(chart: &Chart) {
    let Ok(canvas) = document().create_element("canvas").map(JsCast::unchecked_into::<HtmlCanvasElement>) else {
        return;
    };
    paint(&Scene::for_export(chart), &canvas, 3.0);
    let name = format!("{}.png", browser::slug(&chart.title));
    let save = Closure::once_into_js(move |picture: Option<web_sys::Blob>| {
        picture.into_iter().for_each(|picture| browser::save(&name, &picture))
    });
    drop(canvas.to_blob(save.unchecked_ref()));
}

fn save_svg(chart: &Chart) {
    browser::save_text(
        &format!("{}.svg", browser::slug(&chart.title)),
        "image/svg+xml",
        &Scene::for_export(chart).to_svg(),
    );
}

#[component]
pub(super) fn ChartView(chart: Chart) -> impl IntoView {
    let (title, description, is_square) = (chart.title.clone(), chart.description.clone(), chart.square);
    let (chart, screen) = (StoredValue::new(chart), Screen::get());
    let (frame, canvas) = (NodeRef::<Div>::new(), NodeRef::<Canvas>::new());
    let size = watch_size(frame);
    let width = Memo::new(move |_| size.get().0.floor());
    let (scene, hover) = (StoredValue::new(None::<Arc<Scene>>), RwSignal::new(None::<Hover>));

    Effect::new(move || {
        let Some(canvas) = canvas.get().filter(|_| width.get() > 0.0) else { return };
        screen.has_fonts.track();
        let laid_out =
            Scene::new(&chart.read_value(), width.get(), if screen.is_dark.get() { Theme::DARK } else { Theme::LIGHT });
        // Twice the pixels of an ordinary screen smooths the curves, and still lands on whole device pixels.
        let density = screen.density.get();
        paint(&laid_out, &canvas, if density < 2.0 { 2.0 * density } else { density });
        scene.set_value(Some(Arc::new(laid_out)));
    });
    let point_at = move |event: leptos::ev::PointerEvent| {
        let (x, y) = (f64::from(event.offset_x()), f64::from(event.offset_y()));
        hover.set(scene.get_value().and_then(|scene| scene.hover(&chart.read_value(), x, y)));
    };
    let tooltip = move || {
        let Hover { x, y, lines } = hover.get()?;
        let lines = lines.into_iter().map(|line| view! { <div>{line}</div> }).collect_view();
        let is_leftwards = x > width.get() / 2.0;
        Some(view! {
            <div class="hover-point" style:left=format!("{x}px") style:top=format!("{y}px")>
                <div class="tooltip" class:leftwards=is_leftwards role="tooltip">{lines}</div>
            </div>
        })
    };

    view! {
        <figure class:square=is_square>
            <figcaption class="section-head">
                <h2>{title.clone()}</h2>
                <button class="link" aria-label=format!("Save as PNG: {title}") on:click=move |_| save_png(&chart.read_value())>"PNG"</button>
                <button class="link" aria-label=format!("Save as SVG: {title}") on:click=move |_| save_svg(&chart.read_value())>"SVG"</button>
            </figcaption>
            <div class="plot" node_ref=frame>
                <canvas node_ref=canvas role="img" aria-label=description on:pointermove=point_at on:pointerdown=point_at on:pointerleave=move |_| hover.set(None)></canvas>
                {tooltip}
            </div>
        </figure>
    }
}
