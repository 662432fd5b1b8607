//! What drawing depends on and CSS cannot handle: colour scheme, pixel density, fonts and sizes.

use leptos::html::Div;
use leptos::prelude::*;
use wasm_bindgen::prelude::*;
use web_sys::ResizeObserver;

#[derive(Clone, Copy)]
pub(super) struct Screen {
    pub(super) is_dark: RwSignal<bool>,
    pub(super) density: Memo<f64>,
    /// A canvas does not redraw itself when its font arrives.
    pub(super) has_fonts: RwSignal<bool>,
}

impl Screen {
    pub(super) fn provide() {
        let (is_dark, has_fonts, resized) = (RwSignal::new(false), RwSignal::new(false), Trigger::new());
        if let Ok(Some(query)) = window().match_media("(prefers-color-scheme: dark)") {
            is_dark.set(query.matches());
            let watched = query.clone();
            query.set_onchange(Some(
                Closure::<dyn Fn()>::new(move || is_dark.set(watched.matches())).into_js_value().unchecked_ref(),
            ));
        }
        wasm_bindgen_futures::spawn_local(async move {
            has_fonts.set(
                plumbline_study::browser::settled::<JsValue>(document().fonts().load("12px Inter").unchecked_into())
                    .await
                    .is_ok(),
            );
        });
        window_event_listener(leptos::ev::resize, move |_| resized.notify());
        let density = Memo::new(move |_| {
            resized.track();
            window().device_pixel_ratio().clamp(0.5, 4.0)
        });
        provide_context(Self { is_dark, density, has_fonts });
    }

    pub(super) fn get() -> Self {
        expect_context()
    }
}

/// The inner width and height of an element, as they change.
pub(super) fn watch_size(element: NodeRef<Div>) -> RwSignal<(f64, f64)> {
    struct Watching(ResizeObserver, #[expect(dead_code, reason = "must outlive the observer")] Closure<dyn Fn()>);
    impl Drop for Watching {
        fn drop(&mut self) {
            self.0.disconnect();
        }
    }

    let size = RwSignal::new((0.0, 0.0));
    // The effect keeps what it returns until it is disposed of.
    Effect::new(move |_: Option<Option<Watching>>| {
        let element = element.get()?;
        let measured = element.clone();
        let measure = move || _ = size.try_set((measured.client_width().into(), measured.client_height().into()));
        measure();
        let on_resize = Closure::<dyn Fn()>::new(measure);
        let observer = ResizeObserver::new(on_resize.as_ref().unchecked_ref()).ok()?;
        observer.observe(&element);
        Some(Watching(observer, on_resize))
    });
    size
}
