//! A form that the sections fill line by line, each line from one field of one result.

use plumbline_schema::format::Unit;
use plumbline_schema::plan::is_same_name;
use plumbline_schema::results::{Cell, Evidence, Field, Row};

use super::choice::{Choice, choose};
use crate::ecb_sources::{Quantity, Source};
use crate::report::compose::Study;
use crate::report::workbook::Value;

const PORTFOLIO: &str = "Portfolio";

pub(crate) struct Section {
    pub(crate) number: &'static str,
    pub(crate) title: &'static str,
    pub(crate) lines: Vec<Line>,
    /// What to check about the analyses behind it.
    pub(super) cautions: Vec<String>,
}

pub(crate) struct Line {
    pub(crate) figure: String,
    /// The grade, pool or move that it is for. May be empty.
    pub(super) subject: String,
    pub(crate) content: Content,
}

pub(crate) enum Content {
    /// From a result. The value is empty if it is undefined.
    Read { value: Value, analysis: String, field: String },
    /// From the report's cover.
    Written(String),
    /// No analysis can give it.
    Typed,
    /// An analysis could give it, and none does.
    Lacking { reason: String },
}

/// What a data profile says of one column.
#[derive(Clone, Copy)]
pub(super) enum Statistic {
    Rows,
    /// One of the profile's figures of each column, by its name.
    Of(&'static str, Quantity),
}

pub(super) struct Form<'a> {
    pub(super) study: &'a Study<'a>,
    pub(super) sections: Vec<Section>,
}

/// A value that was read, with what it is for and the name of its field.
struct Reading {
    subject: String,
    value: Value,
    field: String,
}

/// The error says why there are none.
type Readings = Result<Vec<Reading>, String>;

impl<'a> Form<'a> {
    pub(super) fn new(study: &'a Study<'a>) -> Self {
        Self { study, sections: Vec::new() }
    }

    pub(super) fn section(&mut self, number: &'static str, title: &'static str) {
        self.sections.push(Section { number, title, lines: Vec::new(), cautions: Vec::new() });
    }

    pub(super) fn caution(&mut self, caution: impl Into<String>) {
        let caution = caution.into();
        if let Some(section) = self.sections.last_mut().filter(|section| !section.cautions.contains(&caution)) {
            section.cautions.push(caution);
        }
    }

    pub(super) fn typed(&mut self, figures: &[&str]) {
        figures.iter().for_each(|figure| self.line(figure, "", Content::Typed));
    }

    pub(super) fn written(&mut self, figure: &str, text: &str) {
        self.line(figure, "", if text.trim().is_empty() { Content::Typed } else { Content::Written(text.to_owned()) });
    }

    /// Each figure is a label and the name of a value.
    pub(super) fn values(&mut self, source: &Source, figures: &[(&str, &str)]) {
        for (figure, name) in figures {
            self.read(source, figure, |choice| Ok(vec![value(choice.evidence, name)?]));
        }
    }

    /// The product of two values, such as a standard error with itself.
    pub(super) fn product(&mut self, source: &Source, figure: &str, [left, right]: [&str; 2], unit: Unit) {
        self.read(source, figure, |choice| {
            let product = match (value(choice.evidence, left)?.value, value(choice.evidence, right)?.value) {
                // A count times a share is a count again, but for rounding.
                (Value::Number(left, _), Value::Number(right, _)) if unit == Unit::Count => {
                    Value::Number((left * right).round(), unit)
                }
                (Value::Number(left, _), Value::Number(right, _)) => Value::Number(left * right, unit),
                _ => Value::Empty,
            };
            Ok(vec![Reading { subject: PORTFOLIO.to_owned(), value: product, field: format!("{left} × {right}") }])
        });
    }

    /// A line for each figure and each row of a table. `keys` are the columns that name a row.
    pub(super) fn columns(&mut self, source: &Source, table: &str, keys: &[&str], figures: &[(&str, &str)]) {
        for (figure, name) in figures {
            self.read(source, figure, |choice| column(choice.evidence, table, keys, name, |_| true));
        }
    }

    /// Each figure for the portfolio, and then for each row of a table.
    pub(super) fn values_and_columns(&mut self, source: &Source, table: &str, key: &str, figures: &[(&str, &str)]) {
        self.values(source, figures);
        for (figure, name) in figures {
            let figure = format!("{figure}, by {key}");
            self.read(source, &figure, |choice| column(choice.evidence, table, &[key], name, |_| true));
        }
    }

    pub(super) fn profiled(&mut self, source: &Source, figure: &str, statistic: Statistic) {
        let column = self.column_for(source, statistic);
        self.read(source, figure, |choice| Ok(vec![profile_figure(choice.evidence, statistic, &column?)?]));
    }

    /// For all rows, and then for each group of the profile's split or each of its buckets.
    pub(super) fn profiled_by_group(&mut self, source: &Source, figure: &str, statistic: Statistic) {
        self.profiled(source, figure, statistic);
        let name = self.column_for(source, statistic);
        self.read(source, &format!("{figure}, by grade or pool"), |choice| {
            let name = name?;
            let splits = choice.item.result.map_or(&[][..], |result| &result.splits);
            if splits.is_empty() {
                return by_bucket(choice.evidence, statistic, &name);
            }
            let split_by = choice.item.analysis.split_by.as_deref().unwrap_or("Group");
            let mut readings = Vec::new();
            for split in splits {
                let evidence = split.outcome.as_result().map_err(|error| error.message.clone())?;
                let subject = format!("{split_by} {}", split.label);
                readings.push(Reading { subject, ..profile_figure(evidence, statistic, &name)? });
            }
            Ok(readings)
        });
    }

    pub(super) fn quantile(&mut self, source: &Source, figure: &str, quantity: Quantity, level: f64) {
        let name = self.column_for(source, Statistic::Of("quantile", quantity));
        self.read(source, figure, |choice| {
            let (name, at_level) = (name?, Cell::Number(level));
            let is_wanted = |row: &Row| is_of_column(row, &name) && row.get("level") == Some(&at_level);
            let found = column(choice.evidence, "quantiles", &["column"], "quantile", is_wanted);
            found.map_err(|_| format!("The data profile has no quantile of {name} at {level}. Add that to its levels."))
        });
    }

    /// The rows of one data profile over those of another.
    pub(super) fn share(&mut self, part: &Source, figure: &str, whole: &Source) {
        let whole = choose(self.study, whole);
        self.read(part, figure, |choice| {
            let whole = whole?;
            let share = match (value(choice.evidence, "n")?.value, value(whole.evidence, "n")?.value) {
                (Value::Number(part, _), Value::Number(all, _)) if all > 0.0 => {
                    Value::Number(part / all, Unit::Percent)
                }
                _ => Value::Empty,
            };
            Ok(vec![Reading {
                subject: PORTFOLIO.to_owned(),
                value: share,
                field: format!("n / n of {}", whole.name()),
            }])
        });
    }

    /// The column that the plan names for a statistic. It is empty for the count of rows.
    fn column_for(&self, source: &Source, statistic: Statistic) -> Result<String, String> {
        let Statistic::Of(_, quantity) = statistic else { return Ok(String::new()) };
        let chosen =
            self.study.plan.report.sources.get(source.name).and_then(|chosen| chosen.columns.get(quantity.name));
        chosen
            .cloned()
            .ok_or_else(|| format!("No column is chosen for \"{}\" in \"{}\".", quantity.label, source.label))
    }

    fn read(&mut self, source: &Source, figure: &str, readings: impl FnOnce(&Choice) -> Readings) {
        let found = choose(self.study, source).and_then(|choice| Ok((readings(&choice)?, choice)));
        let (readings, choice) = match found {
            Ok(found) => found,
            Err(reason) => return self.line(figure, "", Content::Lacking { reason }),
        };
        for Reading { subject, value, field } in readings {
            self.line(figure, &subject, Content::Read { value, analysis: choice.name(), field });
        }
        choice.cautions(source).into_iter().for_each(|caution| self.caution(caution));
    }

    fn line(&mut self, figure: &str, subject: &str, content: Content) {
        if let Some(section) = self.sections.last_mut() {
            section.lines.push(Line { figure: figure.to_owned(), subject: subject.to_owned(), content });
        }
    }
}

fn absent(name: &str) -> String {
    format!("The analysis gives no {name}. Its help says which column or setting that needs.")
}

fn written_value(field: &Field, cell: &Cell) -> Value {
    match cell {
        Cell::Number(number) if number.is_finite() => Value::Number(*number, field.unit),
        Cell::Number(_) | Cell::Null => Value::Empty,
        other => Value::text(&field.unit.cell(other)),
    }
}

fn value(evidence: &Evidence, name: &str) -> Result<Reading, String> {
    let (field, cell) = evidence.figure(name).ok_or_else(|| absent(name))?;
    Ok(Reading { subject: PORTFOLIO.to_owned(), value: written_value(field, cell), field: name.to_owned() })
}

fn column(evidence: &Evidence, table: &str, keys: &[&str], name: &str, is_wanted: impl Fn(&Row) -> bool) -> Readings {
    let path = format!("{table}.{name}");
    let layout = evidence.layout.tables.iter().find(|layout| layout.name == table);
    let field_of = |name: &str| layout?.columns.iter().find(|field| field.name == name);
    let (field, rows) = field_of(name).zip(evidence.tables.get(table)).ok_or_else(|| absent(&path))?;
    let reading = |row: &Row| {
        let named = |key: &&str| {
            let field = field_of(key)?;
            Some(format!("{} {}", field.label, field.unit.cell(row.get(*key)?)))
        };
        let subject = keys.iter().filter_map(named).collect::<Vec<_>>().join(", ");
        Reading { subject, value: written_value(field, row.get(name).unwrap_or(&Cell::Null)), field: path.clone() }
    };
    let readings: Vec<Reading> = rows.iter().filter(|row| is_wanted(row)).map(reading).collect();
    if readings.is_empty() { Err(absent(&path)) } else { Ok(readings) }
}

fn is_of_column(row: &Row, name: &str) -> bool {
    matches!(row.get("column"), Some(Cell::Text(column)) if is_same_name(column, name))
}

fn profile_figure(evidence: &Evidence, statistic: Statistic, name: &str) -> Result<Reading, String> {
    let Statistic::Of(figure, _) = statistic else { return value(evidence, "n") };
    let lacking = || format!("The data profile gives no {figure} of a column {name}.");
    let found = column(evidence, "columns", &[], figure, |row| is_of_column(row, name)).ok();
    let reading = found.and_then(|found| found.into_iter().next()).ok_or_else(lacking)?;
    Ok(Reading { subject: PORTFOLIO.to_owned(), field: format!("{} of {name}", reading.field), ..reading })
}

fn by_bucket(evidence: &Evidence, statistic: Statistic, name: &str) -> Readings {
    let Some(rows) = evidence.tables.get("buckets") else {
        return Err("The data profile is neither split by the grade or pool, nor grouped by buckets.".to_owned());
    };
    let (figure, name) = match statistic {
        Statistic::Of(figure, _) => (figure, name),
        // Every row with a bucket has a number in the column that the buckets are of.
        Statistic::Rows => {
            let bucket_by = evidence.columns.values().find_map(|roles| roles.get("bucket_by")?.names().first());
            let is_profiled = |name: &&String| rows.iter().any(|row| is_of_column(row, name));
            let lacking = "The data profile must include the column that its buckets are of.";
            ("n", bucket_by.filter(is_profiled).ok_or(lacking)?.as_str())
        }
    };
    let is_wanted = |row: &Row| is_of_column(row, name) && row.get("bucket") != Some(&Cell::Null);
    let readings = column(evidence, "buckets", &["bucket"], figure, is_wanted)?;
    Ok(readings
        .into_iter()
        .map(|reading| Reading { field: format!("{} of {name}", reading.field), ..reading })
        .collect())
}
