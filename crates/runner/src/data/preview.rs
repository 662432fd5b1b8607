//! What the data preview shows of a column.

use foldhash::{HashMap, HashMapExt};
use plumbline_schema::format::{self, Unit};
use plumbline_schema::message::{CellState, Distribution};
use plumbline_stats::data::histogram::Histogram;
use plumbline_stats::data::moments;
use plumbline_stats::data::sorting::Arrange;
use plumbline_table::{Column, Kind, Reading};

const BARS: usize = 20;
const MAX_COUNTED_LABELS: usize = 1000;

pub(super) fn cell(column: &Column, row: usize) -> (String, CellState) {
    let state = match column.has_value(row) {
        false => CellState::Missing,
        true if column.is_readable(row) => CellState::Read,
        true => CellState::Wrong,
    };
    (column.with_text(row, |text| format::shortened(text, 200)), state)
}

pub(super) fn distribution(column: &Column, rows: usize) -> Distribution {
    let (values, unit): (Vec<f64>, _) = match column.kind() {
        Kind::Text => return of_labels(column, rows),
        Kind::Number => {
            let mut numbers = column.numbers(&plumbline_stats::blocks::positions(rows));
            if moments::has_nan(&numbers) {
                numbers.retain(|number| !number.is_nan());
            }
            (numbers, Unit::Number)
        }
        Kind::Date => {
            ((0..rows).filter_map(|row| value(column.date(row))).map(|moment| moment.day.into()).collect(), Unit::Date)
        }
    };
    let (least, greatest) = moments::extremes_of(&values);
    let [least, greatest] = [least, greatest].map(|end| format::without_trailing_zeros(unit.number(end)));
    let caption = if least == greatest { least } else { format!("{least} to {greatest}") };
    Distribution { counts: Histogram::of(&values, BARS).counts, caption }
}

fn value<T>(reading: Reading<T>) -> Option<T> {
    if let Reading::Value(value) = reading { Some(value) } else { None }
}

/// The commonest labels.
fn of_labels(column: &Column, rows: usize) -> Distribution {
    let mut counts: HashMap<&str, u32> = HashMap::new();
    for label in (0..rows).filter_map(|row| column.label(row)) {
        *counts.entry(label).or_default() += 1;
        if counts.len() > MAX_COUNTED_LABELS {
            return Distribution { counts: Vec::new(), caption: "over 1,000 labels".to_owned() };
        }
    }
    let caption = format::counted(counts.len() as f64, "label");
    let mut counts: Vec<u32> = counts.into_values().collect();
    counts.arrange_by(|left, right| right.cmp(left));
    counts.truncate(BARS);
    Distribution { counts, caption }
}
