//! Makes the plan's rating scale the grade order of an analysis whose grades are all on it.

use indexmap::IndexSet;
use plumbline_method::data::frame::{Frame, Values};
use plumbline_method::data::labels::Labels;
use plumbline_method::declare::inputs::{Frames, InputSpec};
use plumbline_method::declare::method::Method;
use plumbline_method::declare::role::Role;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::format;
use plumbline_schema::plan::{Analysis, GRADE_ORDER, GRADE_ROLES, SCALE_INPUT};
use plumbline_schema::results::Warning;
use plumbline_stats::credit::grade_order;
use serde_json::Value;

/// Options that name labels which are states and not grades.
const STATE_OPTIONS: [&str; 2] = ["exit_states", "default_state"];

/// The input through which a master scale is read.
pub(super) fn input() -> InputSpec {
    let roles = vec![Role::identifier("Grade").keeping_blanks().describe("grade")];
    InputSpec { name: SCALE_INPUT, label: "Rating scale", help: "", required: false, roles }
}

/// The analysis has no field for the master scale, so the message says where the fault lies.
pub(super) fn of_master_scale(mut error: Error) -> Error {
    error.message = format!("The study's rating scale cannot be read. {}", error.message);
    error.remedies.clear();
    error
}

/// The analysis as it is to run, with a warning if the scale nearly fits. A master scale is taken out of it and of `frames`.
pub(super) fn apply(method: &Method, analysis: &Analysis, frames: &mut Frames) -> Result<(Analysis, Option<Warning>)> {
    let (mut analysis, master) = (analysis.clone(), frames.shift_remove(SCALE_INPUT));
    analysis.inputs.shift_remove(SCALE_INPUT);
    let takes_order = method.description.options.iter().any(|option| option.name == GRADE_ORDER);
    if !takes_order || (master.is_none() && analysis.plan_scale.is_empty()) {
        return Ok((analysis, None));
    }
    let scale = match &master {
        Some(master) => in_file_order(master),
        None => without_repeats(&analysis.plan_scale)?,
    };

    let states = states(method, &analysis);
    let is_grade = |label: &&str| !grade_order::is_exit(label) && !states.iter().any(|state| state == label);
    // Unless the exits are named, a migration takes any other label at the end for one.
    let roles = GRADE_ROLES.into_iter().filter(|&role| role != "to" || !states.is_empty());
    let columns = roles.flat_map(|role| frames.values().flat_map(move |frame| labels_in(frame, role)));
    let grades: IndexSet<&str> =
        columns.flat_map(|labels| &labels.names).map(String::as_str).filter(is_grade).collect();
    let (on_it, off_it): (Vec<&str>, Vec<&str>) = grades.into_iter().partition(|grade| scale.contains(grade));
    if on_it.is_empty() {
        return Ok((analysis, None));
    }
    if !off_it.is_empty() {
        let message = format!(
            "The study's rating scale is not used here, because it lacks {}. If those are grades of it, correct the scale or the data.",
            format::list(off_it.iter().map(|label| format!("\"{}\"", format::shortened(label, 40))))
        );
        return Ok((analysis, Some(Warning::new("off_the_scale", message))));
    }
    let order: Value = scale.into_iter().collect();
    analysis.options.insert(GRADE_ORDER.to_owned(), order);
    Ok((analysis, None))
}

fn labels_in<'a>(frame: &'a Frame, role: &str) -> impl Iterator<Item = &'a Labels> + use<'a> {
    let columns = frame.roles.get(role).into_iter().flatten();
    columns.filter_map(|column| if let Values::Labels(labels) = &column.values { Some(labels) } else { None })
}

/// A grade that is on several rows, as in a scale for each year, takes the place of its first.
fn in_file_order(master: &Frame) -> IndexSet<&str> {
    let by_row = |labels: &'_ Labels| (0..labels.codes.len()).filter_map(|row| labels.get(row)).collect::<Vec<usize>>();
    labels_in(master, "grade")
        .flat_map(|labels| by_row(labels).into_iter().map(|code| labels.names[code].as_str()))
        .collect()
}

fn without_repeats(grades: &[String]) -> Result<IndexSet<&str>> {
    let mut scale = IndexSet::new();
    match grades.iter().find(|grade| !scale.insert(grade.as_str())) {
        Some(repeat) => Err(Error::invalid_plan(format!(
            "The study's rating scale lists \"{repeat}\" twice. List each grade once."
        ))),
        None => Ok(scale),
    }
}

fn states(method: &Method, analysis: &Analysis) -> Vec<String> {
    let options = method.description.options.iter().filter(|option| STATE_OPTIONS.contains(&option.name.as_str()));
    let values = options
        .map(|option| analysis.options.get(&option.name).filter(|value| !value.is_null()).unwrap_or(&option.default));
    let items = values.flat_map(|value| value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice));
    items
        .filter(|item| !item.is_null())
        .map(|item: &Value| item.as_str().map_or_else(|| item.to_string(), str::to_owned))
        .collect()
}
