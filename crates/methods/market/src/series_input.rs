//! From columns with blanks to series in time order, transformed.

use plumbline_method::data::frame::Rows;
use plumbline_method::data::series::{Gaps, in_time_order};
use plumbline_method::prelude::*;
use plumbline_stats::market::series::Transform;

use super::checks;
use super::timeline::{self, Timeline};

pub(crate) fn value_role() -> Role<Vec<f64>> {
    Role::number("Value").named_exactly(&["value", "series"]).keeping_blanks()
}

columns! {
    pub(crate) struct OneSeries as "One row per day, month or quarter." {
        value: Vec<f64> = value_role(),
        time: Option<Labels> = timeline::role().keeping_blanks(),
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Column<'a> {
    pub(crate) role: &'static str,
    pub(crate) name: &'a str,
    pub(crate) values: &'a [f64],
}

impl<'a> Column<'a> {
    pub(crate) fn one(rows: &'a Rows, role: &'static str, values: &'a [f64]) -> Self {
        Self { role, name: rows.column(role), values }
    }

    pub(crate) fn several(role: &'static str, columns: &'a [(String, Vec<f64>)]) -> impl Iterator<Item = Self> {
        columns.iter().map(move |(name, values)| Self { role, name, values })
    }

    pub(crate) fn check_size(self) -> Result<()> {
        checks::size(self.name, self.role, self.values)
    }

    /// The values of the timeline's rows after the transform.
    pub(crate) fn transformed(self, rows: &Rows, timeline: &Timeline, transform: Transform) -> Result<Vec<f64>> {
        let is_refused = |row: &&usize| transform.needs_positive_values() && self.values[**row] <= 0.0;
        if let Some(&row) = timeline.rows.iter().find(is_refused) {
            let (value, row) = (self.values[row], rows.data_row(row));
            let message = format!(
                "Column {} has {value} in row {row}, but relative and log changes need positive values. Use \
                 differences instead.",
                self.name
            );
            return Err(Error::invalid_data(message).at_role("main", self.role).at_cell(self.name, row));
        }
        let values = transform.apply(&timeline.pick(self.values));
        checks::size(self.name, self.role, &values)?;
        Ok(values)
    }
}

/// The rows that are complete in all the columns, in time order.
pub(crate) fn ordered(
    rows: &Rows,
    time: Option<Labels>,
    columns: &[Column],
    gaps: Gaps,
    report: &mut Report,
) -> Result<Timeline> {
    // The error that refuses a gap knows only the first column of a role, so the blank one is put in its place.
    let blank = |row: usize| columns.iter().find(|column| column.values[row].is_nan());
    let name_column = |mut error: Error| {
        let row = (0..rows.count()).find(|&row| Some(rows.data_row(row)) == error.place.row);
        if let Some(column) = row.and_then(blank).filter(|column| error.place.role.as_deref() == Some(column.role)) {
            error.message = format!("Column {}: {}", column.name, error.message.replacen("Row", "row", 1));
            error.place.column = Some(column.name.to_owned());
        }
        error
    };
    let blank_role = |row| blank(row).map(|column| column.role);
    let kept = in_time_order(rows, 0..rows.count(), time.as_ref(), blank_role, gaps, report).map_err(name_column)?;
    Ok(Timeline::new(time, rows.column("time"), kept))
}

/// One series that varies, ready to be tested.
pub(crate) struct Series {
    /// The column's name, with the transform if there is one: "the differences of y10".
    pub(crate) name: String,
    pub(crate) values: Vec<f64>,
    pub(crate) timeline: Timeline,
}

impl Series {
    pub(crate) fn read(
        data: OneSeries,
        transform: Transform,
        gaps: Gaps,
        least: usize,
        report: &mut Report,
    ) -> Result<Self> {
        let column = Column::one(&data.rows, "value", &data.value);
        let timeline = ordered(&data.rows, data.time, &[column], gaps, report)?;
        Self::of(column, &data.rows, &timeline, transform, least)
    }

    pub(crate) fn of(
        column: Column,
        rows: &Rows,
        timeline: &Timeline,
        transform: Transform,
        least: usize,
    ) -> Result<Self> {
        let values = column.transformed(rows, timeline, transform)?;
        checks::enough(values.len(), least, "usable value")?;
        checks::varies(column.name, column.role, &values)?;
        let prefix = match transform {
            Transform::None => "",
            Transform::Difference => "the change in ",
            Transform::Relative => "the relative change in ",
            Transform::LogDifference => "the log change in ",
        };
        let name = format!("{prefix}{}", format::shortened(column.name, 40));
        Ok(Self { name, timeline: timeline.last(values.len()), values })
    }

    /// For an axis.
    pub(crate) fn label(&self) -> String {
        self.name.strip_prefix("the ").map_or_else(|| self.name.clone(), format::capitalised)
    }

    pub(crate) fn chart(&self) -> Chart {
        let chart = self.timeline.chart("The series", &self.label()).described("The tested series in time order.");
        chart.layer("", Mark::Line, Tone::Primary, self.timeline.line(&self.values))
    }
}
