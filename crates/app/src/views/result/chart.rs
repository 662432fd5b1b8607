//! A chart on a canvas: sharp on dense screens, with values on hover, and saved as PNG or SVG.

use std::sync::Arc;
use std::time::Duration;

use leptos::html::{Canvas, Div};
use leptos::prelude::*;
use plotters_canvas::CanvasBackend;
use plumbline_render::chart::{Hover, Scene, Theme};
use plumbline_schema::chart::Chart;
use plumbline_study::browser;
use wasm_bindgen::prelude::*;
use web_sys::{CanvasRenderingContext2d, HtmlCanvasElement};

use crate::views::screen::{Screen, watch_size};

/// Lets the charts in view reach the screen first.
fn in_its_turn(canvas: &HtmlCanvasElement, paint: impl FnOnce() + 'static) {
    let window_height = window().inner_height().ok().and_then(|height| height.as_f64());
    match Some(canvas.get_bounding_client_rect().top()) > window_height {
        true => set_timeout(paint, Duration::from_millis(100)),
        false => paint(),
    }
}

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

fn painted(scene: &Scene, scale: f64) -> Option<HtmlCanvasElement> {
    let canvas = document().create_element("canvas").ok()?.unchecked_into();
    paint(scene, &canvas, scale);
    Some(canvas)
}

fn save_png(chart: &Chart) {
    let Some(canvas) = painted(&Scene::for_export(chart), 3.0) else { return };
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
pub(super) fn ChartView(#[prop(into)] chart: Signal<Arc<Chart>>) -> impl IntoView {
    let (title, screen) = (move || chart.read().title.clone(), Screen::get());
    let (frame, canvas) = (NodeRef::<Div>::new(), NodeRef::<Canvas>::new());
    let size = watch_size(frame);
    let width = Memo::new(move |_| size.get().0.floor());
    let (scene, hover) = (StoredValue::new(None::<Arc<Scene>>), RwSignal::new(None::<Hover>));

    Effect::new(move || {
        let Some(canvas) = canvas.get().filter(|_| width.get() > 0.0) else { return };
        screen.has_fonts.track();
        let (chart, width, theme) =
            (chart.get(), width.get(), if screen.is_dark.get() { Theme::DARK } else { Theme::LIGHT });
        // Twice the pixels of an ordinary screen smooths the curves, and still lands on whole device pixels.
        let scale = screen.density.with(|&density| if density < 2.0 { 2.0 * density } else { density });
        let laid_out = Arc::new(Scene::new(&chart, width, theme));
        // The room is taken at once, but each chart is painted in a task of its own, so that the page stays responsive.
        let (pixels_across, pixels_down) = laid_out.pixels(scale);
        drop(
            web_sys::HtmlElement::style(&canvas)
                .set_property("aspect-ratio", &format!("{pixels_across} / {pixels_down}")),
        );
        scene.set_value(Some(Arc::clone(&laid_out)));
        let place = canvas.clone();
        let paint_if_latest = move || {
            if scene.try_get_value().flatten().is_some_and(|latest| Arc::ptr_eq(&latest, &laid_out)) {
                paint(&laid_out, &canvas, scale);
            }
        };
        set_timeout(move || in_its_turn(&place, paint_if_latest), Duration::ZERO);
    });
    let point_at = move |event: leptos::ev::PointerEvent| {
        let (x, y) = (f64::from(event.offset_x()), f64::from(event.offset_y()));
        hover.set(scene.get_value().and_then(|scene| scene.hover(&chart.read(), x, y)));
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
        <figure class:square=move || chart.read().square>
            <figcaption class="section-head">
                <h2>{title}</h2>
                <button class="link" aria-label=move || format!("Save as PNG: {}", title()) on:click=move |_| save_png(&chart.read())>"PNG"</button>
                <button class="link" aria-label=move || format!("Save as SVG: {}", title()) on:click=move |_| save_svg(&chart.read())>"SVG"</button>
            </figcaption>
            <div class="plot" node_ref=frame>
                <canvas node_ref=canvas role="img" aria-label=move || chart.read().description.clone() on:pointermove=point_at on:pointerdown=point_at on:pointerleave=move |_| hover.set(None)></canvas>
                {tooltip}
            </div>
        </figure>
    }
}
