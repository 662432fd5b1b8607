//! Finds what is notable about each column, so that a review can follow whichever one the person chooses.
//!
//! This runs whenever a file is opened. So a sample of rows answers first, and a whole column is read only where the
//! sample leaves open something that would stop or change an analysis.

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use plumbline_runner::matching::{MOST_GROUPS, in_english};
use plumbline_runner::yes_no;
use plumbline_schema::review::{Facts, Relation, Trait};
use plumbline_stats::data::sorting::Arrange;
use plumbline_table::{Column, Kind, Reading, Table};
use serde_json::Value;

use super::{dates, recipe};

const SAMPLE_ROWS: usize = 4000;
const EVENT_WORDS: [&str; 8] = ["bad", "default", "charged", "written", "delinquent", "npl", "prepaid", "d"];
const NEGATIONS: [&str; 2] = ["non", "good"];
/// Up to this many distinct estimates, the generalised AUC takes each as a pool.
const MOST_POOLS: usize = 20;

/// By column, for those that have any. `obligors` are the columns that are named like one.
pub(super) fn of(table: &Table, obligors: &[&Column]) -> IndexMap<String, Facts> {
    let size = table.rows().min(SAMPLE_ROWS);
    let spread = |place: usize| (place as u64 * (table.rows() as u64 - 1) / (size as u64 - 1).max(1)) as usize;
    let sample: Vec<usize> = (0..size).map(spread).collect();
    let rows = Rows { sample, all: plumbline_stats::blocks::positions(table.rows()) };

    let mut facts: Vec<Facts> = table.columns().iter().map(|column| of_column(column, &rows)).collect();
    dates::add_relations(table, obligors, &rows.sample, &mut facts);
    add_events_at_one(table, &mut facts);
    let named = table.columns().iter().map(|column| column.name().to_owned()).zip(facts);
    named.filter(|(_, facts)| *facts != Facts::default()).collect()
}

struct Rows {
    /// Evenly spread, from the first to the last.
    sample: Vec<usize>,
    all: Vec<usize>,
}

fn of_column(column: &Column, rows: &Rows) -> Facts {
    let mut facts = Facts { missing: column.missing(), ..Facts::default() };
    if is_constant(column, rows) {
        facts.traits.push(Trait::Constant);
        let first = rows.all.iter().find(|&&row| column.has_value(row));
        facts.traits.extend(first.is_none_or(|&row| !is_event(column, row)).then_some(Trait::NoEvents));
    }
    facts.traits.extend(dates::traits(column, &rows.sample));
    match column.kind() {
        Kind::Number => facts.traits.extend(number_traits(column, rows)),
        Kind::Text => facts.event_labels = event_labels(column, rows),
        Kind::Date => {}
    }
    if column.kind() == Kind::Text && rows.sample.len() == rows.all.len() {
        facts.smallest_group = smallest_group(column, &rows.all);
    }
    if rows.sample.len() == rows.all.len() && has_no_repeats(column, &rows.all) {
        facts.traits.push(Trait::NoRepeats);
    }
    facts
}

fn has_no_repeats(column: &Column, rows: &[usize]) -> bool {
    let mut seen = HashSet::default();
    rows.iter().filter(|&&row| column.has_value(row)).all(|&row| seen.insert(column.with_text(row, str::to_owned)))
}

fn is_constant(column: &Column, rows: &Rows) -> bool {
    let Some(&first) = rows.sample.iter().chain(&rows.all).find(|&&row| column.has_value(row)) else { return true };
    let (text, number) = (column.with_text(first, str::to_owned), column.number(first));
    let is_same = |&row: &usize| match number {
        Reading::Value(_) => column.number(row) == number,
        _ => column.with_text(row, |other| other == text),
    };
    rows.sample.iter().chain(&rows.all).all(|row| is_same(row) || !column.has_value(*row))
}

fn is_event(column: &Column, row: usize) -> bool {
    match column.number(row) {
        Reading::Value(value) => value != 0.0,
        Reading::Missing => false,
        _ => yes_no::usual(column, row) != Reading::Value(0.0),
    }
}

fn number_traits(column: &Column, rows: &Rows) -> Vec<Trait> {
    let mut sample = column.numbers(&rows.sample);
    sample.retain(|value| !value.is_nan());
    let share =
        |holds: fn(f64) -> bool| sample.iter().filter(|&&value| holds(value)).count() as f64 / sample.len() as f64;
    let are_whole = sample.iter().all(|value| *value >= 0.0 && value.fract() == 0.0);

    let (mut has_zero, mut has_one) = (false, false);
    let mut are_fractions = !are_whole && sample.iter().all(|value| (0.0..=1.0).contains(value));
    if are_fractions {
        column.visit_numbers(&rows.all, &mut |_, numbers| {
            has_zero |= numbers.contains(&0.0);
            has_one |= numbers.contains(&1.0);
            are_fractions &= !numbers.iter().any(|&value| value > 1.0);
        });
    }
    let traits = [
        (Trait::Counts, are_whole && share(|value| value > 1.0) > 0.1),
        (Trait::MostlyNegative, share(|value| value < 0.0) > 0.5),
        (Trait::MostlyAboveOne, share(|value| value > 1.0) > 0.5),
        (Trait::FractionsWithZeros, are_fractions && has_zero),
        (Trait::FractionsWithOnes, are_fractions && has_one),
        (Trait::WithinOneBucket, is_within_one_bucket(&sample)),
    ];
    traits.into_iter().filter_map(|(found, holds)| holds.then_some(found)).collect()
}

fn is_within_one_bucket(values: &[f64]) -> bool {
    let (least, greatest) = plumbline_stats::data::moments::extremes_of(values);
    let edges = recipe::default_of("lgd.generalised_auc", "edges").and_then(Value::as_array);
    let is_parted = edges.into_iter().flatten().filter_map(Value::as_f64).any(|edge| least < edge && edge < greatest);
    let mut distinct = HashSet::default();
    !is_parted && values.iter().filter(|value| distinct.insert(value.to_bits())).nth(MOST_POOLS).is_some()
}

fn smallest_group(column: &Column, rows: &[usize]) -> Option<usize> {
    let mut sizes: HashMap<&str, usize> = HashMap::default();
    for label in rows.iter().filter_map(|&row| column.label(row)) {
        *sizes.entry(label).or_default() += 1;
        if sizes.len() > MOST_GROUPS {
            return None;
        }
    }
    sizes.into_values().min()
}

/// The two labels of a column that is not plainly yes and no: first the one that sounds like the event, or is rarer.
fn event_labels(column: &Column, rows: &Rows) -> Vec<String> {
    let mut labels = yes_no::distinct(column, &rows.sample, 3);
    if labels.len() != 2 || rows.sample.iter().all(|&row| yes_no::usual(column, row) != Reading::Wrong) {
        return Vec::new();
    }
    let has = |label: &str, wanted: &[&str]| in_english(label).iter().any(|word| wanted.contains(&word.as_str()));
    labels.arrange_by_key(|&(label, count)| (!has(label, &EVENT_WORDS) || has(label, &NEGATIONS), count));
    labels.into_iter().map(|(label, _)| label.to_owned()).collect()
}

/// Where the only defaults are those with a PD of 1, leaving these out leaves nothing to rank.
fn add_events_at_one(table: &Table, facts: &mut [Facts]) {
    let has_events = |(_, facts): &(&Column, &Facts)| !facts.traits.contains(&Trait::NoEvents);
    let outcomes: Vec<&Column> = table.columns().iter().zip(&*facts).filter(has_events).map(|(it, _)| it).collect();
    for (column, facts) in table.columns().iter().zip(facts) {
        if facts.traits.contains(&Trait::FractionsWithOnes) {
            let is_below_one = |row| matches!(column.number(row), Reading::Value(value) if value < 1.0);
            let has_others =
                |outcome: &Column| (0..table.rows()).any(|row| is_event(outcome, row) && is_below_one(row));
            let only_there = outcomes.iter().filter(|outcome| !has_others(outcome));
            facts.relations.extend(only_there.map(|outcome| (Relation::OneAtAllEventsOf, outcome.name().to_owned())));
        }
    }
}
