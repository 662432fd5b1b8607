//! The browser's services, as plain functions.

use std::time::Duration;

use js_sys::{Array, Object, Promise, Reflect};
use leptos::prelude::{document, request_animation_frame, set_timeout, window};
use plumbline_schema::error::{Error, Result};
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use web_sys::{
    Blob, BlobPropertyBag, ClipboardItem, File, FileList, FilePropertyBag, HtmlAnchorElement, HtmlInputElement,
    Response, Url,
};

/// Awaits a promise whose value is known to be a `T`.
pub(crate) async fn settled<T: JsCast>(promise: Promise) -> Result<T, JsValue> {
    JsFuture::from(promise).await.map(JsCast::unchecked_into)
}

/// One of the site's own files. Nothing else is ever fetched.
pub(crate) async fn fetch(path: &str) -> Result<Blob> {
    let fetched = async {
        let response: Response = settled(window().fetch_with_str(path)).await?;
        if response.ok() { settled(response.blob()?).await } else { Err(JsValue::NULL) }
    };
    fetched.await.map_err(|_| {
        Error::internal(format!("The site's file {path} could not be loaded. Check the connection and try again."))
    })
}

pub(crate) async fn text_of(blob: &Blob) -> Option<String> {
    JsFuture::from(blob.text()).await.ok()?.as_string()
}

/// Ends once the page has drawn what it now holds, or soon anyway in a hidden tab, which draws nothing.
pub(crate) async fn after_next_frame() {
    let drawn = Promise::new(&mut |end, _| {
        drop(window().set_timeout_with_callback_and_timeout_and_arguments_0(&end, 200));
        request_animation_frame(move || {
            set_timeout(move || drop(end.call0(&JsValue::NULL)), Duration::from_millis(20))
        });
    });
    drop(JsFuture::from(drawn).await);
}

pub(crate) fn blob(parts: &[JsValue], media_type: &str) -> Option<Blob> {
    let options = BlobPropertyBag::new();
    options.set_type(media_type);
    Blob::new_with_blob_sequence_and_options(&parts.iter().collect::<Array>(), &options).ok()
}

pub(crate) fn file(content: &JsValue, name: &str) -> Option<File> {
    typed_file(content, name, "")
}

pub(crate) fn typed_file(content: &JsValue, name: &str, media_type: &str) -> Option<File> {
    let options = FilePropertyBag::new();
    options.set_type(media_type);
    File::new_with_blob_sequence_and_options(&Array::of1(content), name, &options).ok()
}

/// No other tab or visit draws the same.
pub(crate) fn unique_key() -> String {
    format!("{:016x}", getrandom::u64().unwrap_or_else(|_| js_sys::Math::random().to_bits()))
}

/// A choice that outlasts the visit.
pub(crate) fn setting(name: &str) -> Option<String> {
    window().local_storage().ok()??.get_item(name).ok()?
}

pub(crate) fn set_setting(name: &str, value: Option<&str>) {
    if let Ok(Some(storage)) = window().local_storage() {
        drop(value.map_or_else(|| storage.remove_item(name), |value| storage.set_item(name, value)));
    }
}

/// `2026-03-31 14:05`, by this computer's clock. The moment is in milliseconds since 1970.
pub(crate) fn local_time(moment: f64) -> String {
    let at = js_sys::Date::new(&moment.into());
    format!(
        "{}-{:02}-{:02} {:02}:{:02}",
        at.get_full_year(),
        at.get_month() + 1,
        at.get_date(),
        at.get_hours(),
        at.get_minutes()
    )
}

pub(crate) fn today() -> String {
    local_time(js_sys::Date::now()).split(' ').next().unwrap_or_default().to_owned()
}

pub(crate) fn files(list: Option<FileList>) -> Vec<File> {
    list.map(|list| (0..list.length()).filter_map(|index| list.item(index)).collect()).unwrap_or_default()
}

/// Asks for one file.
pub(crate) fn pick_file(on_pick: impl FnOnce(File) + 'static) {
    let Ok(input) = document().create_element("input").map(JsCast::unchecked_into::<HtmlInputElement>) else { return };
    let picked = input.clone();
    input.set_type("file");
    input.set_onchange(Some(
        Closure::once_into_js(move || files(picked.files()).pop().map(on_pick).is_some()).unchecked_ref(),
    ));
    input.click();
}

/// A file name from a title, such as `retail-pd-model`.
pub(crate) fn slug(title: &str) -> String {
    let words: Vec<&str> =
        title.split(|character: char| !character.is_alphanumeric()).filter(|word| !word.is_empty()).take(10).collect();
    if words.is_empty() { "plumbline".to_owned() } else { words.join("-").to_lowercase() }
}

pub(crate) fn save(name: &str, content: &Blob) {
    let (Ok(url), Ok(link)) = (Url::create_object_url_with_blob(content), document().create_element("a")) else {
        return;
    };
    let link: HtmlAnchorElement = link.unchecked_into();
    link.set_href(&url);
    link.set_download(name);
    link.click();
    set_timeout(move || drop(Url::revoke_object_url(&url)), Duration::from_secs(60));
}

pub(crate) fn save_text(name: &str, media_type: &str, text: &str) {
    if let Some(content) = blob(&[text.into()], media_type) {
        save(name, &content);
    }
}

/// Puts text on the clipboard, with its form in HTML if it has one, and says whether the browser allowed it.
pub(crate) async fn copy(text: &str, html: Option<&str>) -> bool {
    let write = || {
        let forms = Object::new();
        for (media_type, content) in html.map(|html| ("text/html", html)).into_iter().chain([("text/plain", text)]) {
            Reflect::set(
                &forms,
                &media_type.into(),
                &Promise::resolve(&JsValue::from(blob(&[content.into()], media_type)?)),
            )
            .ok()?;
        }
        // Outside a secure context the constructor is missing, so the clipboard is never reached.
        let item = ClipboardItem::new_with_record_from_str_to_blob_promise(forms.unchecked_ref()).ok()?;
        Some(window().navigator().clipboard().write(&Array::of1(&item)))
    };
    match write() {
        Some(written) => JsFuture::from(written).await.is_ok(),
        None => false,
    }
}

/// A panic leaves the page dead, so it must at least say so.
pub(crate) fn show_failure(details: &str) {
    let (Ok(banner), Some(body)) = (document().create_element("p"), document().body()) else { return };
    banner.set_class_name("page-failure");
    banner.set_text_content(Some(&format!(
        "Plumbline has stopped on a fault of its own. Reload the page, and please report this: {details}"
    )));
    drop(body.append_child(&banner));
}
