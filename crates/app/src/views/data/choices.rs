//! What a person has chosen for a file before anything is run.
//!
//! It is not in the plan yet, and the view is built anew whenever the file is read again or comes back into focus. So
//! it is kept here, for as long as the page is open.

use std::cell::RefCell;
use std::collections::HashMap;

use leptos::prelude::*;
use plumbline_schema::review::Choices;
use plumbline_study::Study;

#[derive(Clone, Default)]
pub(super) struct FileChoices {
    /// By its title.
    pub(super) review: Option<String>,
    /// By the review's title.
    pub(super) within_review: HashMap<String, Choices>,
    /// The ids of the suggested methods that are ticked.
    pub(super) ticked: Vec<String>,
    /// For the suggested methods: each set of rival columns, with the one that was chosen.
    pub(super) among_rivals: HashMap<Vec<String>, String>,
}

thread_local! {
    /// By the file's name in the plan and on the page.
    static KEPT: RefCell<HashMap<(String, String), ArcRwSignal<FileChoices>>> = RefCell::default();
}

pub(super) fn of_file(study: Study, data: &str) -> RwSignal<FileChoices> {
    let key = (data.to_owned(), untrack(|| study.data_label(data)));
    KEPT.with_borrow_mut(|kept| kept.entry(key).or_default().clone()).into()
}
