//! The browser's services, as plain functions.

use std::time::Duration;

use js_sys::{Array, Function, Object, Promise, Reflect};
use leptos::prelude::{document, request_animation_frame, set_timeout, window, window_event_listener};
use plumbline_schema::error::{Error, Result};
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use web_sys::{
    Blob, BlobPropertyBag, ClipboardEvent, ClipboardItem, File, FileList, FilePropertyBag, HtmlAnchorElement,
    HtmlInputElement, Response, Url,
};

/// Awaits a promise whose value is known to be a `T`.
pub async fn settled<T: JsCast>(promise: Promise) -> Result<T, JsValue> {
    JsFuture::from(promise).await.map(JsCast::unchecked_into)
}

/// One of the site's own files. Nothing else is ever fetched.
pub async fn fetch(path: &str) -> Result<Blob> {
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
pub async fn after_next_frame() {
    let drawn = Promise::new(&mut |end, _| {
        drop(window().set_timeout_with_callback_and_timeout_and_arguments_0(&end, 200));
        request_animation_frame(move || {
            set_timeout(move || drop(end.call0(&JsValue::NULL)), Duration::from_millis(20))
        });
    });
    drop(JsFuture::from(drawn).await);
}

pub(crate) async fn pause(length: Duration) {
    let ended = Promise::new(&mut |end, _| {
        drop(window().set_timeout_with_callback_and_timeout_and_arguments_0(&end, length.as_millis() as i32));
    });
    drop(JsFuture::from(ended).await);
}

/// Lets the browser draw and take input. Reading a blob ends in a later task and, unlike a timer, is not slowed in a
/// hidden tab.
pub(crate) async fn next_task() {
    if let Some(blob) = blob(&[" ".into()], "") {
        text_of(&blob).await;
    }
}

pub(crate) fn blob(parts: &[JsValue], media_type: &str) -> Option<Blob> {
    let options = BlobPropertyBag::new();
    options.set_type(media_type);
    Blob::new_with_blob_sequence_and_options(&parts.iter().collect::<Array>(), &options).ok()
}

pub fn file(content: &JsValue, name: &str) -> Option<File> {
    typed_file(content, name, "")
}

pub(crate) fn typed_file(content: &JsValue, name: &str, media_type: &str) -> Option<File> {
    let options = FilePropertyBag::new();
    options.set_type(media_type);
    File::new_with_blob_sequence_and_options(&Array::of1(content), name, &options).ok()
}

/// A file with the same bytes that the browser holds itself. None if it cannot read them all, or has no room.
pub(crate) async fn copy_of(file: &File) -> Option<File> {
    /// The page stands still while it hands a block over, for a few milliseconds at this size.
    const BLOCK_BYTES: f64 = 8e6;
    let bytes_of = async |whole: &Blob, start: f64| {
        settled::<JsValue>(whole.slice_with_f64_and_f64(start, start + BLOCK_BYTES).ok()?.array_buffer()).await.ok()
    };
    let (mut blocks, mut start) = (Vec::new(), 0.0);
    while start < file.size() {
        blocks.push(blob(&[bytes_of(file, start).await?], "")?.into());
        start += BLOCK_BYTES;
    }
    let copy = typed_file(&blob(&blocks, "")?.into(), &file.name(), &file.type_())?;
    // A browser that has no room says so only when the copy is read.
    bytes_of(&copy, (copy.size() - 1.0).max(0.0)).await?;
    (copy.size() == file.size()).then_some(copy)
}

/// Calls a method that a browser may lack, as it does many over plain http.
fn call(target: &JsValue, method: &str, argument: &JsValue) -> Option<JsValue> {
    Reflect::get(target, &method.into()).ok()?.dyn_into::<Function>().ok()?.call1(target, argument).ok()
}

/// Asks the browser never to clear this site's storage by itself, and says whether it has agreed.
pub(crate) async fn ask_to_keep_storage() -> bool {
    let storage = Reflect::get(&window().navigator(), &"storage".into()).unwrap_or_default();
    let Some(asked) = call(&storage, "persist", &JsValue::UNDEFINED) else { return false };
    settled::<JsValue>(asked.unchecked_into()).await.is_ok_and(|answer| answer.is_truthy())
}

/// No other tab or visit draws the same.
pub(crate) fn unique_key() -> String {
    format!("{:016x}", getrandom::u64().unwrap_or_else(|_| js_sys::Math::random().to_bits()))
}

/// A choice that outlasts the visit.
pub fn setting(name: &str) -> Option<String> {
    window().local_storage().ok()??.get_item(name).ok()?
}

pub(crate) fn set_setting(name: &str, value: Option<&str>) {
    if let Ok(Some(storage)) = window().local_storage() {
        drop(value.map_or_else(|| storage.remove_item(name), |value| storage.set_item(name, value)));
    }
}

/// `2026-03-31 14:05`, by this computer's clock. The moment is in milliseconds since 1970.
pub fn local_time(moment: f64) -> String {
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

pub fn today() -> String {
    local_time(js_sys::Date::now()).split(' ').next().unwrap_or_default().to_owned()
}

pub fn files(list: Option<FileList>) -> Vec<File> {
    list.map(|list| (0..list.length()).filter_map(|index| list.item(index)).collect()).unwrap_or_default()
}

/// Asks for one file.
pub fn pick_file(on_pick: impl FnOnce(File) + 'static) {
    let Ok(input) = document().create_element("input").map(JsCast::unchecked_into::<HtmlInputElement>) else { return };
    let picked = input.clone();
    input.set_type("file");
    input.set_onchange(Some(
        Closure::once_into_js(move || files(picked.files()).pop().map(on_pick).is_some()).unchecked_ref(),
    ));
    input.click();
}

/// A file name from a title, such as `retail-pd-model`.
pub fn slug(title: &str) -> String {
    let words: Vec<&str> =
        title.split(|character: char| !character.is_alphanumeric()).filter(|word| !word.is_empty()).take(10).collect();
    if words.is_empty() { "plumbline".to_owned() } else { words.join("-").to_lowercase() }
}

pub fn save(name: &str, content: &Blob) {
    let (Ok(url), Ok(link)) = (Url::create_object_url_with_blob(content), document().create_element("a")) else {
        return;
    };
    let link: HtmlAnchorElement = link.unchecked_into();
    link.set_href(&url);
    link.set_download(name);
    link.click();
    set_timeout(move || drop(Url::revoke_object_url(&url)), Duration::from_secs(60));
}

pub fn save_text(name: &str, media_type: &str, text: &str) {
    if let Some(content) = blob(&[text.into()], media_type) {
        save(name, &content);
    }
}

/// Puts text on the clipboard, with its form in HTML if it has one, and says whether the browser allowed it.
pub async fn copy(text: &str, html: Option<&str>) -> bool {
    let forms: Vec<(&str, &str)> =
        html.map(|html| ("text/html", html)).into_iter().chain([("text/plain", text)]).collect();
    match write_to_clipboard(&forms) {
        Some(written) => JsFuture::from(written).await.is_ok(),
        None => copy_by_command(&forms),
    }
}

/// Each form is a media type with its content. None over plain http, where a page has no `ClipboardItem`.
fn write_to_clipboard(forms: &[(&str, &str)]) -> Option<Promise> {
    let record = Object::new();
    for &(media_type, content) in forms {
        let content = JsValue::from(blob(&[content.into()], media_type)?);
        Reflect::set(&record, &media_type.into(), &Promise::resolve(&content)).ok()?;
    }
    let item = ClipboardItem::new_with_record_from_str_to_blob_promise(record.unchecked_ref()).ok()?;
    Some(window().navigator().clipboard().write(&Array::of1(&item)))
}

/// Has the browser copy as if Ctrl C had been pressed, and supplies what it copies.
fn copy_by_command(forms: &[(&str, &str)]) -> bool {
    let forms: Vec<(String, String)> = forms.iter().map(|&(kind, content)| (kind.into(), content.into())).collect();
    let listener = window_event_listener(leptos::ev::copy, move |event| {
        if let Some(clipboard) = event.unchecked_ref::<ClipboardEvent>().clipboard_data() {
            forms.iter().for_each(|(media_type, content)| drop(clipboard.set_data(media_type, content)));
            event.prevent_default();
        }
    });
    let is_copied = call(&document(), "execCommand", &"copy".into()).is_some_and(|answer| answer.is_truthy());
    listener.remove();
    is_copied
}

/// A panic leaves the page dead, so it must at least say so.
pub fn show_failure(details: &str) {
    let (Ok(banner), Some(body)) = (document().create_element("p"), document().body()) else { return };
    banner.set_class_name("page-failure");
    banner.set_text_content(Some(&format!(
        "Plumbline has stopped on a fault of its own. Reload the page, and please report this: {details}"
    )));
    drop(body.append_child(&banner));
}
