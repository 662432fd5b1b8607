//! The facts that tell snapshots of a portfolio from the dates of single loans.

use foldhash::HashSet;
use plumbline_method::common::cohorts::{any_repeats, are_snapshots};
use plumbline_method::data::labels::{Keys, Labels};
use plumbline_schema::review::{Facts, Relation, Trait};
use plumbline_stats::data::sorting::Arrange;
use plumbline_stats::valuation::dates::month_number;
use plumbline_table::{Column, Kind, Reading, Table, period_rank};

/// This many further rows of the sample's obligors are enough to show whether any is on two dates.
const FURTHER_ROWS: usize = 100;

/// A date whose order is still in doubt is a date all the same.
fn day(column: &Column, row: usize) -> Option<i32> {
    match column.date(row) {
        Reading::Value(moment) | Reading::Either(moment, _) => Some(moment.day),
        _ => None,
    }
}

pub(super) fn traits(column: &Column, sample: &[usize]) -> Vec<Trait> {
    let filled = || sample.iter().copied().filter(|&row| column.has_value(row));
    let days: Option<Vec<i32>> = match column.kind() {
        Kind::Date => Some(filled().filter_map(|row| day(column, row)).collect()),
        Kind::Number if !column.kind_is_set() => filled().map(|row| day(column, row)).collect(),
        _ => None,
    };
    let Some(mut days) = days.filter(|days| !days.is_empty()) else {
        let is_period = |row| column.with_text(row, |label| period_rank(label).is_some());
        return if filled().next().is_some() && filled().all(is_period) { vec![Trait::Dated] } else { Vec::new() };
    };
    days.arrange_by_number(|&day| day.into());
    days.dedup();
    let year = |day: Option<&i32>| day.map(|&day| month_number(day) / 12);

    let mut traits = vec![Trait::Dated, Trait::Dates];
    traits.extend(are_snapshots(&days, None).then_some(Trait::FarApart));
    traits.extend((year(days.first()) == year(days.last())).then_some(Trait::WithinOneYear));
    traits
}

/// Notes for each column of dates which other columns have each of their labels on one date only.
///
/// In a long file two rows of an obligor are seldom both in the sample, so `obligors` are searched in full.
pub(super) fn add_relations(table: &Table, obligors: &[&Column], sample: &[usize], facts: &mut [Facts]) {
    let holds_dates = |&position: &usize| {
        let traits = &facts[position].traits;
        traits.contains(&Trait::Dates) && !traits.contains(&Trait::Constant)
    };
    let positions: Vec<usize> = (0..facts.len()).filter(holds_dates).collect();
    if positions.is_empty() {
        return;
    }
    let dates_on = |position: usize, rows: &[usize]| {
        Labels::of_moments(rows.iter().map(|&row| (day(&table.columns()[position], row).unwrap_or_default(), 0)))
    };
    let sampled_dates: Vec<Labels> = positions.iter().map(|&position| dates_on(position, sample)).collect();

    let can_identify =
        |column: &Column, facts: &Facts| column.kind() == Kind::Text || facts.traits.contains(&Trait::Counts);
    let identifiers: Vec<&Column> = table
        .columns()
        .iter()
        .zip(&*facts)
        .filter(|(column, facts)| can_identify(column, facts))
        .map(|it| it.0)
        .collect();
    for identifier in identifiers {
        let keys = keys_on(identifier, sample);
        let mut once: Vec<usize> = positions
            .iter()
            .zip(&sampled_dates)
            .filter(|(_, dates)| !any_repeats(&keys, dates))
            .map(|it| *it.0)
            .collect();
        let is_obligor = obligors.iter().any(|obligor| obligor.name() == identifier.name());
        if is_obligor && !once.is_empty() && sample.len() < table.rows() {
            let rows = [sample, &further_rows(identifier, sample, table.rows())].concat();
            let keys = keys_on(identifier, &rows);
            once.retain(|&position| !any_repeats(&keys, &dates_on(position, &rows)));
        }
        for position in once {
            facts[position].relations.push((Relation::OneDateForEachOf, identifier.name().to_owned()));
        }
    }
}

fn label(column: &Column, row: usize) -> Option<String> {
    column.has_value(row).then(|| column.with_text(row, str::to_owned))
}

fn keys_on(column: &Column, rows: &[usize]) -> Keys {
    let labels: Vec<Option<String>> = rows.iter().map(|&row| label(column, row)).collect();
    Keys::of(labels.iter().map(Option::as_deref))
}

/// Rows outside the sample that have one of its labels.
fn further_rows(column: &Column, sample: &[usize], table_rows: usize) -> Vec<usize> {
    let sampled: HashSet<String> = sample.iter().filter_map(|&row| label(column, row)).collect();
    let shares_label = |&row: &usize| column.with_text(row, |label| sampled.contains(label));
    (0..table_rows).filter(shares_label).filter(|row| sample.binary_search(row).is_err()).take(FURTHER_ROWS).collect()
}
