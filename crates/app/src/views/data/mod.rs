//! A table: how it was read or made, what might be done with it, and its cells.

mod choices;
pub(super) mod offers;
mod preview;
mod review;
mod rivals;
mod served_review;
mod settings;
mod steps;
mod suggestions;

use std::sync::Arc;

use leptos::prelude::*;
use plumbline_schema::data::Inspection;
use plumbline_schema::error::{Error, ErrorCode, Remedy};
use plumbline_schema::format;
use plumbline_schema::message::OpenedTable;
use plumbline_study::Study;
use plumbline_study::browser;
use plumbline_study::workers::ReadState;

use super::result::problem;
use super::status::Status;
use steps::Steps;

/// Columns with a problem beyond these are marked in the preview only.
const MOST_PROBLEMS: usize = 2;

#[component]
pub(super) fn DataView(name: String) -> impl IntoView {
    let (study, name) = (Study::get(), StoredValue::new(name));
    let label = move || study.data_label(&name.read_value());
    let state = Memo::new(move |_| study.read_state(&name.read_value()));
    let is_prepared = Memo::new(move |_| study.preparation(&name.read_value()).is_some());
    let (steps, selected_column) = (Steps::new(study, name), RwSignal::new(0));
    on_cleanup(move || study.shown_cell.set(None));

    let heading = move || {
        let name = name.get_value();
        match state.get() {
            None => absence(study, name),
            Some(ReadState::Reading(share)) => {
                let work = if is_prepared.get() { "Running the steps" } else { "Reading" };
                view! { <p class="question">{format!("{work}… {:.0}%", 100.0 * share)}</p> }.into_any()
            }
            Some(ReadState::Failed(error)) => untrack(|| failure(study, name, error)),
            Some(ReadState::Ready(table)) => untrack(|| description(study, name, &table.inspection)),
        }
    };
    let content = move || match steps.selected.get() {
        Some(position) => untrack(|| steps.rows(position)),
        None => match state.get() {
            Some(ReadState::Ready(table)) => untrack(|| contents(study, name.get_value(), table, selected_column)),
            _ => ().into_any(),
        },
    };
    let panel = move || match steps.selected.get() {
        Some(position) => untrack(|| steps.form(position)),
        None => view! { <settings::Settings name=name.get_value() selected_column steps /> }.into_any(),
    };
    view! {
        <main class="data">
            <h1>{label}</h1>
            {super::summary::gone_columns(study)}
            {heading}
            {offers::view(study, Some(name.get_value()))}
            {move || is_prepared.get().then(|| untrack(|| steps.list()))}
            {content}
        </main>
        {panel}
    }
}

fn mender(study: Study, name: String) -> Callback<Remedy> {
    Callback::new(move |remedy: Remedy| study.mend_data(&name, &remedy))
}

/// What the table is waiting for.
fn absence(study: Study, name: String) -> AnyView {
    let (text, action) = match (study.origin(&name), study.is_derived(&name)) {
        (Some(_), _) => ("These rows appear when the model that scores them has a current result.", "Fit the model"),
        (None, true) => ("These rows appear when every table that the steps read is there.", "Run the steps"),
        (None, false) => {
            ("The plan names this file, but it has not been added. Drop it on the page.", "Choose the file")
        }
    };
    let act = move |_| match (study.origin(&name), study.is_derived(&name)) {
        (Some(origin), _) => study.run(&origin.analysis),
        (None, true) => study.make_again(name.clone()),
        (None, false) => choose_file(study, name.clone()),
    };
    view! { <div class="finding idle"><p>{text}</p><button class="primary" on:click=act>{action}</button></div> }
        .into_any()
}

fn failure(study: Study, name: String, mut error: Error) -> AnyView {
    if !study.is_derived(&name) {
        // The settings that it points to stand beside this message.
        error.remedies.clear();
        return problem::view(&error, Status::Error, name.clone(), mender(study, name));
    }
    let may_pass =
        matches!(error.code, ErrorCode::UnreadableFile | ErrorCode::LimitExceeded | ErrorCode::InternalError);
    let is_question = error.code == ErrorCode::InvalidPlan || !error.remedies.is_empty();
    let status = if is_question { Status::Incomplete } else { Status::Error };
    let at_fault = error.place.data.clone().unwrap_or_else(|| name.clone());
    let again = move |_| study.make_again(name.clone());
    view! {
        {problem::view(&error, status, at_fault.clone(), mender(study, at_fault))}
        {may_pass.then(|| view! { <div class="remedies"><button on:click=again>"Make it again"</button></div> })}
    }
    .into_any()
}

/// Its size, how it was read, and what the reader doubts.
fn description(study: Study, name: String, inspection: &Inspection) -> AnyView {
    let (rows, columns) =
        (format::counted(inspection.rows as f64, "row"), format::counted(inspection.columns.len() as f64, "column"));
    let reading = (!study.is_derived(&name)).then(|| reading_in_words(inspection));
    let warnings =
        inspection.warnings.iter().map(|warning| view! { <li>{warning.message.clone()}</li> }).collect_view();
    let problems = inspection.columns.iter().filter_map(|column| column.problem.as_ref()).take(MOST_PROBLEMS);
    let mend = mender(study, name.clone());
    view! {
        <p class="question">{format!("{rows} and {columns}. ")}{reading}</p>
        {(!inspection.warnings.is_empty()).then(|| view! { <ul class="warnings" aria-label="Warnings">{warnings}</ul> })}
        {problems.map(|error| problem::view(error, Status::Incomplete, name.clone(), mend)).collect_view()}
    }
    .into_any()
}

/// What might be done with the table, and its cells.
fn contents(study: Study, name: String, table: Arc<OpenedTable>, selected_column: RwSignal<usize>) -> AnyView {
    let Some(file) = study.file(&name) else { return ().into_any() };
    let heading = if study.is_derived(&name) { "Cells" } else { "Cells as written" }.to_owned();
    view! {
        {super::scale::offer(study, name.clone())}
        {review::succession(study, name.clone())}
        {served_review::view(study, name.clone())}
        {review::view(study, name.clone(), table.reviews.clone())}
        <suggestions::Suggestions name />
        <preview::Preview file table heading selected_column />
    }
    .into_any()
}

fn choose_file(study: Study, name: String) {
    browser::pick_file(move |file| study.give_file(&name, plumbline_study::workers::DataFile::from_disk(file)));
}

/// "Read as UTF-8, separated by commas, with a decimal point and the header on line 1."
fn reading_in_words(inspection: &Inspection) -> String {
    let read = &inspection.read;
    if let Some(format) = &inspection.format {
        return format!("Read from a {format} file, with its own types.");
    }
    let source = match (&read.sheet, &read.encoding) {
        (Some(sheet), None) => format!("from the sheet \"{sheet}\""),
        (Some(member), Some(_)) => format!("from \"{member}\" in the archive"),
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
    format!("Read {source}{}, with {}{header}.", separator.unwrap_or_default(), decimal.unwrap_or_default())
}
