//! Compares one result with one limit, and says why it came out as it did.

use super::{Limit, LimitOutcome, Measure, Threshold, threshold_in_words};
use crate::format::{self, Unit};
use crate::history::LabelledRows;
use crate::results::{Cell, Evidence, Field, Verdict};

/// The latest earlier study's label, and its result for the same analysis and group.
pub(super) type Then<'a> = Option<(&'a str, &'a Evidence)>;

/// The figure in one row of a table, or the single value.
struct Reading {
    row: Option<String>,
    /// The error says why there is nothing to compare.
    value: Result<f64, &'static str>,
}

const NO_FIGURE: &str = "this result has no such figure";

impl Limit {
    pub(super) fn compare(&self, now: &Evidence, then: Then) -> LimitOutcome {
        let field = field_of(now, &self.figure);
        let name = field.map_or(self.figure.as_str(), |field| &field.label);
        let mut outcome = LimitOutcome {
            limit: self.clone(),
            label: self.of.of(name),
            unit: self.of.unit(field.map(|field| field.unit).unwrap_or_default()),
            ..LimitOutcome::default()
        };
        let readings = self.readings(now, then.map(|(_, evidence)| evidence));
        let worst = readings.iter().reduce(|worst, next| if self.is_worse(next, worst) { next } else { worst });
        let nothing = Reading { row: None, value: Err(NO_FIGURE) };
        let worst = worst.unwrap_or(&nothing);
        (outcome.value, outcome.row) = (worst.value.ok(), worst.row.clone());

        let place = worst.row.as_ref().map(|row| format!(" for {row}")).unwrap_or_default();
        let (verdict, reason) = match (worst.value, self.unmet_need(now)) {
            (_, Some(lack)) => (Verdict::Inconclusive, outcome.cannot_be_judged("", &lack)),
            (Err(lack), None) => (Verdict::Inconclusive, outcome.cannot_be_judged(&place, lack)),
            (Ok(value), None) => {
                let shown = self.shown(value, outcome.unit);
                let statement = match (self.of, then) {
                    (Measure::Value, _) | (_, None) => format!("{name} is {shown}{place}"),
                    (_, Some((label, _))) => format!("{name} has changed by {shown}{place} since {label}"),
                };
                let standing = self.standing(value, outcome.unit, readings.len());
                let others = self.others_past(&readings, worst, outcome.unit);
                (self.verdict_on(worst), format!("{}, {standing}.{others}", format::capitalised(&statement)))
            }
        };
        LimitOutcome { verdict, reason, ..outcome }
    }

    fn readings(&self, now: &Evidence, then: Option<&Evidence>) -> Vec<Reading> {
        let Some((table, column)) = self.figure.split_once('.') else {
            let earlier = then.and_then(|then| then.values.get(&self.figure));
            return vec![Reading { row: None, value: self.measure(now.values.get(&self.figure), earlier) }];
        };
        let rows = LabelledRows::new(table, now, then.filter(|_| self.of != Measure::Value));
        let reading = |row| {
            let earlier = rows.earlier_row(row).and_then(|earlier| earlier.get(column));
            Reading { row: Some(rows.name_of(row)), value: self.measure(row.get(column), earlier) }
        };
        rows.now.iter().filter(|row| row.contains_key(column)).map(reading).collect()
    }

    fn measure(&self, now: Option<&Cell>, then: Option<&Cell>) -> Result<f64, &'static str> {
        let now = now.ok_or(NO_FIGURE)?.number().ok_or("the figure is undefined")?;
        let then = then.and_then(Cell::number).ok_or("there is no earlier figure to compare it with");
        let measured = match self.of {
            Measure::Value => now,
            Measure::Change => now - then?,
            Measure::RelativeChange => (now - then?) / then?.abs(),
        };
        if measured.is_finite() { Ok(measured) } else { Err("the earlier figure is 0") }
    }

    fn unmet_need(&self, now: &Evidence) -> Option<String> {
        self.needs.iter().find_map(|(name, &least)| {
            let field = field_of(now, name);
            let (label, unit) = field.map_or((name, Unit::Number), |field| (&field.label, field.unit));
            let found = match now.values.get(name).and_then(Cell::number) {
                Some(found) if found >= least => return None,
                Some(found) => unit.number(found),
                None => "undefined".to_owned(),
            };
            Some(format!("it needs “{label}” to be at least {}, and that is {found}", threshold_in_words(least, unit)))
        })
    }

    /// The gravest threshold that the value is past.
    fn passed_threshold(&self, value: f64) -> Option<Threshold> {
        self.thresholds().filter(|threshold| threshold.room(value) < 0.0).max_by_key(|threshold| threshold.verdict)
    }

    fn verdict_on(&self, reading: &Reading) -> Verdict {
        let Ok(value) = reading.value else { return Verdict::Inconclusive };
        self.passed_threshold(value).map_or(Verdict::Pass, |threshold| threshold.verdict)
    }

    /// By verdict, and then by the room that is left.
    fn is_worse(&self, reading: &Reading, other: &Reading) -> bool {
        let room = |reading: &Reading| {
            let value = reading.value.unwrap_or(f64::NAN);
            self.thresholds().map(|threshold| threshold.room(value)).fold(f64::INFINITY, f64::min)
        };
        (self.verdict_on(reading), -room(reading)) > (self.verdict_on(other), -room(other))
    }

    /// With more digits where rounding would hide on which side of a threshold the value lies.
    fn shown(&self, value: f64, unit: Unit) -> String {
        let usual = unit.number(value);
        let is_hidden = self.thresholds().any(|threshold| threshold.at != value && unit.number(threshold.at) == usual);
        let longer = format!("{value:.6e}").parse().unwrap_or(value);
        if is_hidden { threshold_in_words(longer, unit) } else { usual }
    }

    fn standing(&self, value: f64, unit: Unit, rows: usize) -> String {
        let thresholds = self.thresholds_in_words(unit);
        match self.passed_threshold(value) {
            Some(Threshold { verdict, side, at }) => {
                format!("{} the policy's {} limit of {}", side.word(), verdict.name(), threshold_in_words(at, unit))
            }
            None if rows > 1 => format!("and within the policy's limits in every row ({thresholds})"),
            None => format!("within the policy's limits ({thresholds})"),
        }
    }

    /// Sentences on the other rows that fail, and that warn.
    fn others_past(&self, readings: &[Reading], worst: &Reading, unit: Unit) -> String {
        let named =
            |reading: &Reading| Some(format!("{} ({})", reading.row.as_ref()?, self.shown(reading.value.ok()?, unit)));
        let sentence = |verdict: Verdict| {
            let others = readings.iter().filter(|other| !std::ptr::eq(*other, worst));
            let rows = format::list(others.filter(|other| self.verdict_on(other) == verdict).filter_map(named));
            let opening = if verdict == self.verdict_on(worst) { "Also past" } else { "Past" };
            (!rows.is_empty()).then(|| format!(" {opening} the {} limit: {rows}.", verdict.name()))
        };
        [Verdict::Fail, Verdict::Warn].into_iter().filter_map(sentence).collect()
    }
}

impl LimitOutcome {
    /// `place` is empty, or names a row after a space.
    pub(super) fn cannot_be_judged(&self, place: &str, cause: &str) -> String {
        format!("The policy's limit on “{}” cannot be judged{place}, because {cause}.", self.label)
    }
}

fn field_of<'a>(evidence: &'a Evidence, figure: &str) -> Option<&'a Field> {
    let (fields, name) = match figure.split_once('.') {
        Some((table, column)) => (&evidence.layout.tables.iter().find(|layout| layout.name == table)?.columns, column),
        None => (&evidence.layout.values, figure),
    };
    fields.iter().find(|field| field.name == name)
}
