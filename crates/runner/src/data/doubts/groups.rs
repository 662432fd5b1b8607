//! Groups that are not what they seem: identifiers, and grades whose count was not chosen.

use foldhash::{HashSet, HashSetExt};
use plumbline_method::declare::inputs::InputSpec;
use plumbline_method::declare::role::{Content, RoleSpec};
use plumbline_schema::error::{Error, Remedy, Result};
use plumbline_schema::format;
use plumbline_schema::plan::Input;
use plumbline_table::{Column, Kind};

use super::{COUNT_ROLE, Chosen, first_few, short};
use crate::data::source::Source;

const MOST_LABELS: usize = 100;
const MOST_OFFERS: usize = 3;
const GRADE_ROLES: [&str; 3] = ["grade", "from", "first"];

/// `labels` are the distinct ones of `rows` rows.
pub(in crate::data) fn refuse_identifiers(
    source: &Source,
    (role, column): Chosen,
    labels: &[&str],
    rows: usize,
) -> Result<()> {
    if labels.len() <= MOST_LABELS || 2 * labels.len() <= rows {
        return Ok(());
    }
    let message = format!(
        "Column {} has {} different labels in {} rows ({}), as an identifier would, but {} must put rows into groups. \
         Choose another column.",
        column.name(),
        format::count(labels.len() as f64),
        format::count(rows as f64),
        first_few(labels.iter().copied()),
        role.label,
    );
    Err(other_groups(source, role).into_iter().fold(Error::invalid_data(message), Error::with_remedy))
}

fn other_groups(source: &Source, role: &RoleSpec) -> Vec<Remedy> {
    let has_few_labels = |column: &&Column| {
        let labels: HashSet<&str> = (0..source.table.rows().min(1000)).filter_map(|row| column.label(row)).collect();
        let fewest = if column.kind() == Kind::Text { 2 } else { 3 };
        (fewest..=MOST_LABELS / 2).contains(&labels.len())
    };
    let offer =
        |column: &Column| Remedy::set_role(format!("Use {}", short(column.name())), role.name, Some(column.name()));
    let candidates = source.table.columns().iter().filter(|_| !role.several).filter(has_few_labels);
    let without = (!role.required && !role.several).then(|| Remedy::set_role("Go on without it", role.name, None));
    candidates.take(MOST_OFFERS).map(offer).chain(without).collect()
}

/// A table with one row for each grade would be taken for so many obligors.
pub(in crate::data) fn check_count(source: &Source, spec: &InputSpec, input: &Input, chosen: &[Chosen]) -> Result<()> {
    let is_chosen = |name: &str| chosen.iter().any(|(role, _)| role.name == name);
    let lacks_count = spec.roles.iter().any(|role| role.name == COUNT_ROLE) && !is_chosen(COUNT_ROLE);
    let grade = chosen.iter().find(|(role, _)| GRADE_ROLES.contains(&role.name));
    let Some((_, grade)) = grade.filter(|_| lacks_count && !source.given.single_obligors) else { return Ok(()) };

    let is_group = |role: &RoleSpec| matches!(role.content, Content::Label { few: true } | Content::Period { .. });
    let groups = chosen.iter().filter(|(role, _)| is_group(role)).map(|&(_, column)| column);
    let picks = input.conditions.iter().filter(|condition| condition.op == "==");
    let keys: Vec<&Column> =
        groups.chain(picks.filter_map(|condition| source.table.column(&condition.column))).collect();
    if !has_one_row_for_each(&keys, source.table.rows()) {
        return Ok(());
    }

    let is_free = |column: &&Column| {
        !keys.iter().chain(chosen.iter().map(|(_, used)| used)).any(|used| used.name() == column.name())
    };
    let counts =
        source.table.columns().iter().filter(is_free).filter(|column| could_count(column, source.table.rows()));
    let counts: Vec<&str> = counts.map(Column::name).take(MOST_OFFERS).collect();
    if counts.is_empty() {
        return Ok(());
    }
    let message = format!(
        "Each grade in column {} has just one row, so a row seems to stand for many obligors, but no count is chosen. \
         Choose the column that counts them ({}), or say that each row is one obligor.",
        grade.name(),
        counts.join(" or "),
    );
    let offers =
        counts.iter().map(|name| Remedy::set_role(format!("Count by {}", short(name)), COUNT_ROLE, Some(name)));
    Err(offers
        .fold(Error::invalid_data(message), Error::with_remedy)
        .with_remedy(Remedy::set_read("Each row is one obligor", |read| read.single_obligors = true))
        .at_role(spec.name, COUNT_ROLE))
}

/// Whether no two rows share all their keys, and not merely because one key is a date or a number that seldom repeats.
fn has_one_row_for_each(keys: &[&Column], rows: usize) -> bool {
    let mut seen = HashSet::new();
    let is_new = |row| seen.insert(keys.iter().map(|key| key.text(row)).collect::<Vec<_>>());
    let repeats_enough = |key: &&Column| {
        let labels = (0..rows).map(|row| key.text(row)).collect::<HashSet<_>>().len();
        labels <= MOST_LABELS / 2 || (keys.len() > 1 && 3 * labels <= rows)
    };
    rows > 1 && (0..rows).all(is_new) && keys.iter().all(repeats_enough)
}

/// Whole numbers that are no flags, years or row numbers.
fn could_count(column: &Column, rows: usize) -> bool {
    let mut numbers = if column.kind() == Kind::Number {
        column.numbers(&plumbline_stats::blocks::positions(rows))
    } else {
        Vec::new()
    };
    numbers.retain(|number| !number.is_nan());
    numbers.iter().all(|number| *number >= 0.0 && number.fract() == 0.0)
        && numbers.iter().any(|number| *number > 1.0)
        && !numbers.iter().all(|number| (1950.0..2100.0).contains(number) && number % 50.0 != 0.0)
        && !numbers.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
}
