//! Whether the study has the data that its plan expects: the files, their bytes and their columns.

use leptos::prelude::*;
use plumbline_schema::format;
use plumbline_schema::results::Verdict;
use plumbline_study::{Study, UsedColumn};

use crate::views::FILE_INPUT;
use crate::views::fields::Field;
use crate::views::status::Status;

pub(super) fn needed_files(study: Study) -> impl IntoView {
    let needed = Memo::new(move |_| {
        let waiting =
            study.data_labels().into_iter().filter(|(name, _)| study.file(name).is_none() && !study.is_derived(name));
        format::list(waiting.map(|(_, label)| label))
    });
    view! {
        <Show when=move || !needed.read().is_empty()>
            <div class="finding idle">
                <p>"This plan needs " <b>{needed}</b> ". Drop the data here, or " <label class="link" for=FILE_INPUT>"browse for it"</label> "."</p>
            </div>
        </Show>
    }
}

/// For a plan that came by link.
pub(super) fn fingerprints(study: Study) -> impl IntoView {
    let expected = move || {
        let files = study.data_files().into_iter();
        files
            .filter_map(|(name, data)| Some((study.senders_fingerprint(&name)?, name, data.key.clone())))
            .collect::<Vec<_>>()
    };
    let row = move |(expected, name, _): (String, String, String)| {
        let (is_same, label) = (RwSignal::new(None), untrack(|| study.data_label(&name)));
        if let Some(fingerprint) = untrack(|| study.file(&name)).and_then(|open| Some(open.data()?.fingerprint())) {
            study.spawn(async move { fingerprint.await.map(|found| _ = is_same.try_set(Some(found == expected))) });
        }
        move || {
            let (status, words) = match is_same.get() {
                None => (Status::Running, "is being compared with the sender's file…"),
                Some(true) => {
                    (Status::Judged(Verdict::Pass), "is the same as the sender's file: the fingerprints match.")
                }
                Some(false) => {
                    (Status::Judged(Verdict::Warn), "differs from the sender's file, so the results may differ too.")
                }
            };
            view! { <li>{status.mark()}<span><b>{label.clone()}</b>" "{words}</span></li> }
        }
    };
    view! { <ul class="fingerprints"><For each=expected key=Clone::clone children=row /></ul> }
}

/// Changes a column in every analysis that uses it.
pub(super) fn column_field(study: Study, label: String, column: &UsedColumn) -> AnyView {
    let column = StoredValue::new(column.clone());
    let choices = move || {
        let UsedColumn { data, name, is_gone, .. } = column.get_value();
        let names = study.column_names(&data).into_iter().map(|name| (name.clone(), name));
        is_gone.then(|| (name, "Choose a column".to_owned())).into_iter().chain(names).collect()
    };
    let replace = move |new: String| {
        let UsedColumn { data, name, .. } = column.get_value();
        study.replace_column(&data, &name, &new);
    };
    Field::new(label).select(choices, move || column.get_value().name, replace)
}

/// Asks for the columns that a new file lacks.
pub(in crate::views) fn gone_columns(study: Study) -> impl IntoView {
    let gone = Memo::new(move |_| study.used_columns().into_iter().filter(|column| column.is_gone).collect::<Vec<_>>());
    let field = move |column: UsedColumn| {
        column_field(study, format!("In place of {} ({})", column.name, column.purpose), &column)
    };
    let files = move || {
        let labels: indexmap::IndexSet<String> =
            gone.read().iter().map(|column| study.data_label(&column.data)).collect();
        format::list(labels)
    };
    view! {
        <Show when=move || !gone.read().is_empty()>
            <section class="finding warn" aria-label="Missing columns">
                <div>
                    <p>"The study uses columns that are not in " <b>{files}</b> ". Choose what takes their place, once for all analyses."</p>
                    <div class="field-grid"><For each=move || gone.get() key=Clone::clone children=field /></div>
                </div>
            </section>
        </Show>
    }
}
