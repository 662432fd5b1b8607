use leptos::html::Dialog;
use leptos::prelude::*;

/// A dialog over the page. Its content exists only while it is open; Escape and the backdrop call `close`.
pub(super) fn view(
    label: &'static str,
    class: &'static str,
    is_open: Signal<bool>,
    close: Callback<()>,
    content: impl Fn() -> AnyView + Send + Sync + 'static,
) -> AnyView {
    let (dialog, is_open) = (NodeRef::<Dialog>::new(), Memo::new(move |_| is_open.get()));
    // The dialog gives the focus to its first control, so that has to be there when it opens.
    Effect::new(move || match (dialog.get(), is_open.get()) {
        (Some(dialog), true) => queue_microtask(move || drop(dialog.show_modal())),
        (Some(dialog), false) => dialog.close(),
        (None, _) => {}
    });
    let closed = move |_| {
        if dialog.get().is_some_and(|dialog| !dialog.open()) && is_open.get() {
            close.run(());
        }
    };
    let close_from_backdrop = move |event: leptos::ev::MouseEvent| {
        if event.target() == dialog.get().map(Into::into) {
            close.run(());
        }
    };
    view! {
        <dialog class=class aria-label=label node_ref=dialog on:close=closed on:mousedown=close_from_backdrop>
            {move || is_open.get().then(|| untrack(&content))}
        </dialog>
    }
    .into_any()
}
