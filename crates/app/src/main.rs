//! The page's views. They have no code for any one method.
#![allow(unreachable_pub, reason = "the component macro makes public items")]

mod views;

use plumbline_study::browser;

fn main() {
    std::panic::set_hook(Box::new(|panic| browser::show_failure(&panic.to_string())));
    leptos::mount::mount_to_body(views::Workbench);
    if let Some(placeholder) = leptos::prelude::document().get_element_by_id("starting") {
        placeholder.remove();
    }
}
