//! Key figures then and now, and as lines over time.

use super::periods::is_period;
use crate::chart::{Axis, Chart, Mark, Point, Tone};
use crate::format::{NO_VALUE, Unit};
use crate::plan::{Analysis, Plan};
use crate::policy::Measure;
use crate::results::{Cell, Evidence, Field};

#[derive(Clone, Debug, PartialEq)]
pub struct FigureChange {
    pub field: Field,
    pub then: Option<f64>,
    pub now: Option<f64>,
}

impl FigureChange {
    pub fn change(&self) -> Option<f64> {
        Some(self.now? - self.then?)
    }

    /// Then, now and the change, as they are shown.
    pub fn cells(&self) -> [String; 3] {
        let unit = self.field.unit;
        let signed = |change: f64| {
            let shown = Measure::Change.unit(unit).number(change);
            // The difference of two rates is in points, lest it be read as a relative change.
            let shown = shown.strip_suffix('%').map_or_else(|| shown.clone(), |points| format!("{points}\u{a0}pp"));
            if change > 0.0 { format!("+{shown}") } else { shown }
        };
        let plain = |value: f64| unit.number(value);
        [self.then.map(plain), self.now.map(plain), self.change().map(signed)]
            .map(|shown| shown.unwrap_or_else(|| NO_VALUE.to_owned()))
    }
}

fn numeric_key_figures(evidence: &Evidence) -> impl Iterator<Item = &Field> {
    let figures = evidence.layout.key_figures.iter().filter_map(|name| evidence.figure(name));
    let is_numeric = |(field, cell): &(&Field, &Cell)| field.unit.is_amount() && !matches!(cell, Cell::Flag(_));
    figures.filter(is_numeric).map(|(field, _)| field)
}

fn value_in(evidence: &Evidence, field: &Field) -> Option<f64> {
    evidence.values.get(&field.name)?.number()
}

/// Empty if the latest earlier study has no such result.
pub fn key_changes(now: &Evidence) -> Vec<FigureChange> {
    let Some(earlier) = &now.earlier_values else { return Vec::new() };
    let change = |field: &Field| FigureChange {
        field: field.clone(),
        then: earlier.get(&field.name).and_then(Cell::number),
        now: value_in(now, field),
    };
    numeric_key_figures(now).map(change).collect()
}

/// A chart for each key figure, over all the earlier studies and this one. `group` is None for all rows.
pub fn lines_over_studies(plan: &Plan, analysis: &Analysis, group: Option<&str>, now: &Evidence) -> Vec<Chart> {
    let earlier = plan.earlier.iter().map(|earlier| {
        let evidence = earlier.kept.as_ref().and_then(|past| past.evidence(&analysis.id, &analysis.method, group));
        (earlier.label.as_str(), evidence)
    });
    lines("Study", &earlier.chain([("Now", Some(now))]).collect::<Vec<_>>(), now)
}

/// A chart for each key figure of a split by `column`, if the groups' labels are periods.
pub fn lines_over_periods(column: &str, groups: &[(&str, &Evidence)]) -> Vec<Chart> {
    let periods: Vec<_> = groups.iter().filter(|(label, _)| is_period(label)).collect();
    // The rows without a period are a group too.
    let Some((_, latest)) = periods.last().filter(|_| periods.len() + 1 >= groups.len()) else { return Vec::new() };
    lines(column, &periods.iter().map(|&&(label, evidence)| (label, Some(evidence))).collect::<Vec<_>>(), latest)
}

/// The key figures and the limits are those of `latest`.
fn lines(axis: &str, times: &[(&str, Option<&Evidence>)], latest: &Evidence) -> Vec<Chart> {
    let line = |field: &Field| {
        let point = |(position, (_, evidence)): (usize, &(&str, Option<&Evidence>))| {
            let value = evidence.and_then(|evidence| value_in(evidence, field));
            Point::from((position, value.unwrap_or(f64::NAN)))
        };
        let points: Vec<Point> = times.iter().enumerate().map(point).collect();
        if points.iter().filter(|point| point.y.is_finite()).count() < 2 {
            return None;
        }
        let unit = if field.unit == Unit::PValue { Unit::Decimal } else { field.unit };
        let (x, y) = (Axis::categories(axis, times.iter().map(|(label, _)| *label)), Axis::linear(&field.label, unit));
        let chart =
            Chart::new(format!("{}{} over time", field.label, if field.label.contains(',') { "," } else { "" }), x, y)
                .described(format!("A line of {}, from {} to {}.", field.label, times.first()?.0, times.last()?.0))
                .layer("", Mark::Line, Tone::Primary, points.clone())
                .layer("", Mark::Dots, Tone::Primary, points);
        Some(with_limits(chart, field, latest))
    };
    numeric_key_figures(latest).filter_map(line).collect()
}

fn with_limits(mut chart: Chart, field: &Field, evidence: &Evidence) -> Chart {
    let limits = evidence.limits.iter().map(|outcome| &outcome.limit);
    for limit in limits.filter(|limit| limit.figure == field.name && limit.of == Measure::Value) {
        chart = chart
            .horizontal("Warn below", Tone::Warn, limit.warn_below)
            .horizontal("Fail below", Tone::Fail, limit.fail_below)
            .horizontal("Warn above", Tone::Warn, limit.warn_above)
            .horizontal("Fail above", Tone::Fail, limit.fail_above);
    }
    chart
}
