//! A data file: how it was read, what might be done with it, and its cells.

mod choices;
mod preview;
mod review;
mod rivals;
mod settings;
mod suggestions;

use std::sync::Arc;

use leptos::prelude::*;
use plumbline_schema::data::Inspection;
use plumbline_schema::error::Remedy;
use plumbline_schema::format;
use plumbline_schema::message::OpenedTable;

use super::result::problem;
use super::status::Status;
use crate::browser;
use crate::study::Study;
use crate::workers::ReadState;

/// Columns with a problem beyond these are marked in the preview only.
const MOST_PROBLEMS: usize = 2;

#[component]
pub(super) fn DataView(name: String) -> impl IntoView {
    let (study, name) = (Study::get(), StoredValue::new(name));
    let label = move || study.data_label(&name.read_value());
    let origin = Memo::new(move |_| study.origin(&name.read_value()));
    let state = Memo::new(move |_| study.read_state(&name.read_value()));
    let selected_column = RwSignal::new(0);
    on_cleanup(move || study.shown_cell.set(None));
    let mend = Callback::new(move |remedy: Remedy| study.mend_reading(&name.get_value(), &remedy));

    let ready = move |table: Arc<OpenedTable>| {
        let inspection = &table.inspection;
        let warnings =
            inspection.warnings.iter().map(|warning| view! { <li>{warning.message.clone()}</li> }).collect_view();
        let problems = inspection.columns.iter().filter_map(|column| column.problem.as_ref()).take(MOST_PROBLEMS);
        view! {
            <p class="question">{in_words(inspection)}</p>
            {(!inspection.warnings.is_empty()).then(|| view! { <ul class="warnings" aria-label="Warnings">{warnings}</ul> })}
            {problems.map(|error| problem::view(error, Status::Incomplete, name.get_value(), mend)).collect_view()}
            {review::succession(study, name.get_value())}
            {review::view(study, name.get_value(), table.reviews.clone())}
            <suggestions::Suggestions name=name.get_value() />
            <preview::Preview name=name.get_value() table=Arc::clone(&table) selected_column />
        }
        .into_any()
    };
    let content = move || {
        match state.get() {
        None if origin.read().is_some() => view! {
            <div class="finding idle">
                <p>"These rows appear when the model that scores them has a current result."</p>
                <button class="primary" on:click=move |_| origin.get().into_iter().for_each(|origin| study.run(&origin.analysis))>"Fit the model"</button>
            </div>
        }
        .into_any(),
        None => view! {
            <div class="finding idle">
                <p>"The plan names this file, but it has not been added. Drop it on the page."</p>
                <button class="primary" on:click=move |_| choose_file(study, name.get_value())>"Choose the file"</button>
            </div>
        }
        .into_any(),
        Some(ReadState::Reading(share)) => view! { <p class="question">{format!("Reading… {:.0}%", 100.0 * share)}</p> }.into_any(),
        Some(ReadState::Failed(mut error)) => {
            // The settings that it points to stand beside this message.
            error.remedies.clear();
            problem::view(&error, Status::Error, name.get_value(), mend)
        }
        Some(ReadState::Ready(table)) => untrack(|| ready(table)),
    }
    };
    view! {
        <main class="data"><h1>{label}</h1>{super::summary::gone_columns(study)}{content}</main>
        <settings::Settings name=name.get_value() selected_column />
    }
}

fn choose_file(study: Study, name: String) {
    browser::pick_file(move |file| study.give_file(&name, crate::workers::DataFile::from_disk(file)));
}

/// "1,000 rows and 8 columns. Read as UTF-8, separated by commas, with a decimal point and the header on line 1."
fn in_words(inspection: &Inspection) -> String {
    let read = &inspection.read;
    let source = match (&read.sheet, &read.encoding) {
        (Some(sheet), _) => format!("from the sheet \"{sheet}\""),
        (None, encoding) => {
            format!("as {}", encoding.as_deref().unwrap_or("text").to_uppercase().replace("WINDOWS", "Windows"))
        }
    };
    let separator = read
        .delimiter
        .as_deref()
        .map(|mark| format!(", separated by {}s", settings::name_of(settings::SEPARATORS, mark).to_lowercase()));
    let decimal = read
        .decimal
        .as_deref()
        .map(|mark| format!("a decimal {} and ", settings::name_of(settings::DECIMALS, mark).to_lowercase()));
    let header = match read.header_row {
        Some(line @ 1..) => format!("the header {} {line}", if read.sheet.is_some() { "in row" } else { "on line" }),
        _ => "no header".to_owned(),
    };
    let (rows, columns) =
        (format::counted(inspection.rows as f64, "row"), format::counted(inspection.columns.len() as f64, "column"));
    format!(
        "{rows} and {columns}. Read {source}{}, with {}{header}.",
        separator.unwrap_or_default(),
        decimal.unwrap_or_default()
    )
}
