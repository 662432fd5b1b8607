//! An error, with its remedies as buttons.

use leptos::prelude::*;
use plumbline_schema::error::{Error, Remedy};
use plumbline_schema::format;
use plumbline_schema::plan::{Analysis, ColumnChoice};
use plumbline_study::{CellPlace, Focus, Study};

use crate::views::fields::Field;
use crate::views::status::Status;

fn label(remedy: &Remedy) -> String {
    match remedy {
        Remedy::Missing(token) => format!("Treat \"{}\" as missing", format::shortened(token, 30)),
        Remedy::PerCent(column) => format!("Read {} as per cent", format::shortened(column, 30)),
        Remedy::Decimal(mark) => format!("Read with a decimal {}", if mark == "," { "comma" } else { "point" }),
        Remedy::DateOrder(order) if order == "ymd" => "Read the year first".to_owned(),
        Remedy::DateOrder(order) => format!("Read the {} first", if order == "dmy" { "day" } else { "month" }),
        Remedy::Event(label) => format!("\"{}\" is the event", format::shortened(label, 30)),
        Remedy::SetOption { label, .. }
        | Remedy::SetRole { label, .. }
        | Remedy::SetRead { label, .. }
        | Remedy::EditSteps { label, .. } => label.clone(),
        _ => "Change how the file is read".to_owned(),
    }
}

/// The table that an analysis's error is about, and what applies a remedy for it.
pub(in crate::views) fn mending(study: Study, id: &str, error: &Error) -> (String, Callback<Remedy>) {
    let input = study
        .analysis(id)
        .zip(error.place.input.as_ref())
        .and_then(|(mut analysis, name)| analysis.inputs.swap_remove(name));
    let (data, id, column) =
        (input.unwrap_or_default().data, id.to_owned(), error.place.column.clone().unwrap_or_default());
    // The cell of an error in a prepared table may lie in a file that it is made from.
    let data = error.place.data.clone().unwrap_or(data);
    let (mended, input_name) = (data.clone(), error.place.input.clone().unwrap_or_default());
    let mend = move |remedy: Remedy| match remedy {
        Remedy::Event(label) => study.set_event(&id, &mended, &column, &label),
        Remedy::SetOption { ref option, ref value, .. } => answer_alike(study, &id, &mended, &remedy, &|analysis| {
            analysis.options.insert(option.clone(), value.clone());
        }),
        Remedy::SetRole { ref role, ref column, .. } => answer_alike(study, &id, &mended, &remedy, &|analysis| {
            let Some(input) = analysis.inputs.get_mut(&input_name) else { return };
            match column {
                Some(column) => input.columns.insert(role.clone(), ColumnChoice::One(column.clone())),
                None => input.columns.shift_remove(role),
            };
        }),
        remedy => study.mend_data(&mended, &remedy),
    };
    (data, Callback::new(mend))
}

/// Changes this analysis, and each other one of the same table that offers the same remedy, so that a review asks once.
fn answer_alike(study: Study, id: &str, data: &str, remedy: &Remedy, change: &dyn Fn(&mut Analysis)) {
    let offers_it = |analysis: &Analysis| {
        let error = untrack(|| study.last_run(&analysis.id)).and_then(|run| run.outcome.err());
        let reads_table = analysis.inputs.values().any(|input| input.data == data);
        analysis.id == id || (reads_table && error.is_some_and(|error| error.remedies.contains(remedy)))
    };
    study.edit(|plan| plan.analyses.iter_mut().filter(|analysis| offers_it(analysis)).for_each(change));
}

/// `data` names the table that the error's cell is in.
pub(in crate::views) fn view(error: &Error, status: Status, data: String, mend: Callback<Remedy>) -> AnyView {
    view! {
        <div class=format!("finding {}", status.class()) role="alert">
            {status.badge()}
            <div><p>{error.message.clone()}</p>{remedies(error, data, mend)}</div>
        </div>
    }
    .into_any()
}

pub(in crate::views) fn remedies(error: &Error, data: String, mend: Callback<Remedy>) -> AnyView {
    let study = Study::get();
    let button = |remedy: &Remedy| {
        if let Remedy::Relabel { column, label, known } = remedy.clone() {
            return meanings(column, label, known, mend);
        }
        let (text, remedy) = (label(remedy), remedy.clone());
        view! { <button on:click=move |_| mend.run(remedy.clone())>{text}</button> }.into_any()
    };
    let is_in_view = untrack(|| study.focus.get()) == Focus::Data(data.clone());
    let show_steps = (!is_in_view && untrack(|| study.preparation(&data)).is_some() && error.place.data.is_some())
        .then(|| {
            let focus = Focus::Data(data.clone());
            view! { <button on:click=move |_| study.focus.set(focus.clone())>"Show the steps"</button> }
        });
    let show_cell = error.place.column.clone().zip(error.place.row).map(|(column, row)| {
        let show = move |_| {
            study.shown_cell.set(Some(CellPlace { column: column.clone(), row }));
            if study.focus.get() != Focus::Data(data.clone()) {
                study.focus.set(Focus::Data(data.clone()));
            }
        };
        view! { <button on:click=show>{format!("Show row {}", format::count(row as f64))}</button> }
    });
    view! { <div class="remedies">{error.remedies.iter().map(button).collect_view()}{show_cell}{show_steps}</div> }
        .into_any()
}

/// Asks which of the known labels an unknown one stands for.
fn meanings(column: String, label: String, known: Vec<String>, mend: Callback<Remedy>) -> AnyView {
    let field = Field::new(format!("\"{}\" means", format::shortened(&label, 30)));
    let offered = move || known.iter().map(|meaning| (meaning.clone(), meaning.clone())).collect();
    let choose = move |meaning| {
        mend.run(Remedy::Relabel { column: column.clone(), label: label.clone(), known: vec![meaning] });
    };
    field.select(offered, String::new, choose)
}
