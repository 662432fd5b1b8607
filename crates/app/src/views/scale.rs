//! The study's rating scale: its fields among the settings, and the offer of a file that looks like a master scale.

use std::collections::HashSet;

use leptos::prelude::*;
use plumbline_schema::format;
use plumbline_schema::message::Window;
use plumbline_schema::plan::{GRADE_ROLES, RatingScale, is_same_name};
use plumbline_study::Study;

use super::fields::{Choices, Field};
use super::form::option_text;

/// A longer table is not offered as a master scale, and no more grades of one are shown.
const MOST_GRADES: usize = 100;
/// This method has a role for each column that tells loans or their outcomes from a scale.
const GUESSING_METHOD: &str = "pd.jeffreys";

/// The column of grades of a short table that has no outcomes, counts, periods or obligors.
fn master_column(study: Study, data: &str) -> Option<String> {
    let is_short = (2..=MOST_GRADES).contains(&study.table(data)?.inspection.rows);
    let columns = study.column_match(data, GUESSING_METHOD, "main").filter(|_| is_short)?.columns;
    let is_scale = columns.keys().all(|role| role == "grade" || role == "pd");
    columns.get("grade").filter(|_| is_scale)?.names().first().cloned()
}

/// The filled cells of a column, in the file's order. It is empty until the file's worker has sent them.
fn cells_of(study: Study, column: Memo<Option<(String, String)>>) -> RwSignal<Vec<String>> {
    let cells = RwSignal::new(Vec::new());
    Effect::new(move |_| {
        cells.set(Vec::new());
        let Some((data, grade)) = column.get() else { return };
        let position = study.column_names(&data).iter().position(|name| is_same_name(name, &grade));
        let (Some(position), Some(file), Some(table)) = (position, study.file(&data), study.table(&data)) else {
            return;
        };
        let window = Window { rows: 0..table.inspection.rows.min(MOST_GRADES), columns: position..position + 1 };
        study.spawn(async move {
            // A file that has been replaced or read again meanwhile has another answer on its way.
            let Ok(window) = file.window(window, false).await else { return Ok(()) };
            if column.try_get_untracked().flatten() == Some((data, grade)) {
                let texts =
                    window.columns.iter().flat_map(|column| &column.cells).map(|(text, _)| text.trim().to_owned());
                cells.try_set(texts.filter(|text| !text.is_empty()).collect());
            }
            Ok(())
        });
    });
    cells
}

fn set_scale(study: Study, scale: Option<RatingScale>) {
    study.edit(|plan| plan.scale = scale);
}

/// On the page of a file that looks like a master scale.
pub(super) fn offer(study: Study, data: String) -> impl IntoView {
    let column = Memo::new(move |_| Some((data.clone(), master_column(study, &data)?)));
    let grades = cells_of(study, column);
    move || {
        let ((data, grade), grades) = (column.get()?, grades.get());
        let are_distinct = grades.iter().collect::<HashSet<_>>().len() == grades.len();
        if grades.len() < 2 || !are_distinct {
            return None;
        }
        let order = format::shortened(&grades.join(", "), 160);
        let scale = RatingScale::Column { data, grade };
        Some(if study.with_plan(|plan| plan.scale.as_ref() == Some(&scale)) {
            view! {
                <section class="finding idle" aria-label="Rating scale">
                    <p>"This is the study's rating scale. Best first, its grades are " <b>{order}</b> "."</p>
                </section>
            }
            .into_any()
        } else {
            view! {
                <section class="finding idle" aria-label="Rating scale">
                    <p>"This looks like a master scale. If " <b>{order}</b> " runs from best to worst, it can order the grades of every analysis."</p>
                    <button class="primary" on:click=move |_| set_scale(study, Some(scale.clone()))>"Use as the rating scale"</button>
                </section>
            }
            .into_any()
        })
    }
}

/// Among the study's settings, wherever there are grades to order.
pub(super) fn settings(study: Study) -> impl IntoView {
    let scale = Memo::new(move |_| study.with_plan(|plan| plan.scale.clone()));
    let column = Memo::new(move |_| match scale.get()? {
        RatingScale::Column { data, grade } => Some((data, grade)),
        RatingScale::Grades(_) => None,
    });
    let from_file = cells_of(study, column);
    let masters = Memo::new(move |_| -> Choices {
        let is_master =
            |name: &String| master_column(study, name).is_some() || column.get().is_some_and(|(data, _)| data == *name);
        study.data_labels().into_iter().filter(|(name, _)| is_master(name)).collect()
    });
    let has_grades = move || {
        study.with_plan(|plan| {
            let mut roles = plan
                .analyses
                .iter()
                .flat_map(|analysis| analysis.inputs.values())
                .flat_map(|input| input.columns.keys());
            roles.any(|role| GRADE_ROLES.contains(&role.as_str()))
        })
    };

    let shown = move || match scale.get() {
        Some(RatingScale::Grades(grades)) => option_text::joined(&grades),
        _ => option_text::joined(&from_file.read()),
    };
    let retype = move |text: String| {
        let grades: Vec<String> = option_text::items(&text).map(str::to_owned).collect();
        set_scale(study, (!grades.is_empty()).then_some(RatingScale::Grades(grades)));
    };
    let sources = move || std::iter::once((String::new(), "The list below".to_owned())).chain(masters.get()).collect();
    let choose_source = move |data: String| match untrack(|| master_column(study, &data)) {
        Some(grade) => set_scale(study, Some(RatingScale::Column { data, grade })),
        None => retype(untrack(shown)),
    };
    view! {
        <div hidden=move || scale.read().is_none() && masters.read().is_empty() && !has_grades()>
            <h2>"Rating scale"</h2>
            <div hidden=move || masters.read().is_empty() && column.read().is_none()>
                {Field::new("Take the scale from").select(sources, move || column.get().unwrap_or_default().0, choose_source)}
            </div>
            {Field::new("Grades, best first")
                .optional(true)
                .help("Separated by commas. It orders every analysis whose grades are all on it, unless that has an order of its own.")
                .text(shown, retype)}
        </div>
    }
}
