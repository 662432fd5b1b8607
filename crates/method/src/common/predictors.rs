//! From a model's columns to its named terms and its design matrix.

use std::collections::HashMap;

use plumbline_stats::regression::design::{Design, Term};
use plumbline_stats::regression::link::Link;

use crate::data::frame::{Rows, pick};
use crate::prelude::*;
use crate::report::scorer::Scorer;

/// Columns with their names.
pub type Numbers = Vec<(String, Vec<f64>)>;
pub type Categories = Vec<(String, Labels)>;

const MOST_TERMS: usize = 500;
/// Rows times squared terms, of which one pass takes about half a minute.
const MOST_WORK: f64 = 1e11;

pub struct Predictors {
    pub rows: Rows,
    pub numbers: Numbers,
    pub labels: Categories,
    /// The positions in `rows` of those still in use, once some are left out or moved.
    origins: Option<Vec<usize>>,
}

/// Every term, aliased or not.
pub struct Terms<'a> {
    pub names: Vec<String>,
    /// The terms of each column, in the order of `Predictors::names`.
    pub of_column: Vec<std::ops::Range<usize>>,
    pub design: Design<'a>,
}

/// As [`Terms`], before they are centred and scaled.
pub struct Layout<'a> {
    names: Vec<String>,
    of_column: Vec<std::ops::Range<usize>>,
    pub terms: Vec<Term<'a>>,
}

impl<'a> Layout<'a> {
    pub fn of(numbers: &'a Numbers, labels: &'a Categories) -> Self {
        let (mut named, mut of_column) = (vec![("intercept".to_owned(), Term::Intercept)], Vec::new());
        for (name, values) in numbers {
            of_column.push(named.len()..named.len() + 1);
            named.push((name.clone(), Term::Number(values)));
        }
        for (name, labels) in labels {
            of_column.push(named.len()..named.len() + dummies(labels));
            let levels = labels.names.iter().zip(0..).skip(1);
            named.extend(levels.map(|(level, code)| (format!("{name}={level}"), Term::Level(&labels.codes, code))));
        }
        let (names, terms): (Vec<String>, Vec<Term>) = named.into_iter().unzip();
        Self { names, of_column, terms }
    }
}

fn dummies(labels: &Labels) -> usize {
    labels.names.len().saturating_sub(1)
}

/// The terms that are not aliased.
pub struct Model<'a> {
    pub predictors: &'a Predictors,
    pub terms: Terms<'a>,
    pub kept: Vec<usize>,
    pub design: Design<'a>,
}

impl Predictors {
    pub fn new(rows: Rows, numbers: Numbers, labels: Categories) -> Self {
        Self { rows, numbers, labels, origins: None }
    }

    pub fn count(&self) -> usize {
        self.origins.as_ref().map_or(self.rows.count(), Vec::len)
    }

    pub fn origin(&self, row: usize) -> usize {
        self.origins.as_ref().map_or(row, |origins| origins[row])
    }

    pub fn data_row(&self, row: usize) -> usize {
        self.rows.data_row(self.origin(row))
    }

    /// Numeric columns, then categorical ones.
    pub fn names(&self) -> Vec<&str> {
        let numeric = self.numbers.iter().map(|(name, _)| name.as_str());
        numeric.chain(self.labels.iter().map(|(name, _)| name.as_str())).collect()
    }

    /// The name of a column in which the row has no value, with its role.
    pub fn blank_in(&self, row: usize) -> Option<(&'static str, &str)> {
        let number = self.numbers.iter().find(|(_, values)| values[row].is_nan());
        let label = || self.labels.iter().find(|(_, labels)| labels.get(row).is_none());
        number
            .map(|(name, _)| ("predictors", name.as_str()))
            .or_else(|| label().map(|(name, _)| ("categorical", name.as_str())))
    }

    /// Keeps these rows in this order, and the levels found in them.
    pub fn retain(&mut self, rows: &[usize]) {
        if rows.iter().copied().eq(0..self.count()) {
            return;
        }
        self.numbers.iter_mut().for_each(|(_, values)| *values = pick(values, rows));
        self.labels.iter_mut().for_each(|(_, labels)| *labels = labels.on_rows(rows));
        self.origins = Some(rows.iter().map(|&row| self.origin(row)).collect());
    }

    /// One column by its place in `names`, on the rows that have it, with those rows' positions.
    pub fn only(&self, column: usize) -> (Self, Vec<usize>) {
        let numbers = self.numbers.get(column).into_iter().cloned().collect();
        let labels =
            column.checked_sub(self.numbers.len()).and_then(|at| self.labels.get(at)).into_iter().cloned().collect();
        let mut alone = Self { rows: self.rows.clone(), numbers, labels, origins: self.origins.clone() };
        let rows: Vec<usize> = (0..self.count()).filter(|&row| alone.blank_in(row).is_none()).collect();
        alone.retain(&rows);
        (alone, rows)
    }

    /// Takes over the levels of `fitted`, and gives the rows kept: those without a level that it lacks.
    pub fn align_to(&mut self, fitted: &Self, report: &mut Report) -> Vec<usize> {
        let places = |own: &Labels, known: &Labels| -> Vec<Option<u32>> {
            let known: HashMap<&String, u32> = known.names.iter().zip(0..).collect();
            own.names.iter().map(|name| known.get(name).copied()).collect()
        };
        let (mut rows, mut unseen): (Vec<usize>, _) = ((0..self.count()).collect(), Vec::new());
        for ((column, own), (_, known)) in self.labels.iter().zip(&fitted.labels) {
            let places = places(own, known);
            rows.retain(|&row| places[own.code(row)].is_some());
            let new_levels = own.names.iter().zip(&places).filter(|(_, place)| place.is_none());
            unseen.extend(new_levels.map(|(level, _)| format!("{column}={}", format::shortened(level, 40))));
        }
        if !unseen.is_empty() {
            let dropped = format::counted((self.count() - rows.len()) as f64, "holdout row");
            report.warn(
                "unseen_level",
                format!("The fit never saw {}, which leaves out {dropped}.", format::list(unseen)),
            );
        }
        self.retain(&rows);
        for ((_, own), (_, known)) in self.labels.iter_mut().zip(&fitted.labels) {
            let places = places(own, known);
            *own =
                Labels { codes: own.codes.iter().filter_map(|&code| places[code as usize]).collect(), ..known.clone() };
        }
        rows
    }

    pub fn terms(&self) -> Result<Terms<'_>> {
        self.require(1)?;
        let width = 1 + self.numbers.len() + self.labels.iter().map(|(_, labels)| dummies(labels)).sum::<usize>();
        if width > MOST_TERMS || self.count() as f64 * (width as f64).powi(2) > MOST_WORK {
            let widest = self
                .labels
                .iter()
                .max_by_key(|(_, labels)| dummies(labels))
                .filter(|(_, labels)| 2 * dummies(labels) > width);
            let remedy = widest.map_or("Use fewer predictors.".to_owned(), |(name, labels)| {
                format!(
                    "Column {name} has {}: merge some, or use it as a number.",
                    format::counted(labels.names.len() as f64, "level")
                )
            });
            let limit = MOST_TERMS.min((MOST_WORK / self.count() as f64).sqrt() as usize);
            let message = format!(
                "The model has {} terms, and the limit for these rows is {limit}. {remedy}",
                format::count(width as f64)
            );
            let role = if widest.is_some() { "categorical" } else { "predictors" };
            return Err(Error::limit_exceeded(message).at_role(self.rows.input(), role));
        }

        let Layout { names, of_column, terms } = Layout::of(&self.numbers, &self.labels);
        Ok(Terms { names, of_column, design: Design::new(self.count(), terms) })
    }

    pub fn require(&self, least: usize) -> Result<()> {
        if self.count() >= least {
            return Ok(());
        }
        let message = format!(
            "The data has {}, and this analysis needs at least {least}. Check the columns for missing values, or add rows.",
            format::counted(self.count() as f64, "usable row")
        );
        Err(Error::insufficient_data(message).at_input(self.rows.input()))
    }

    pub fn model(&self, report: &mut Report) -> Result<Model<'_>> {
        let terms = self.terms()?;
        let kept = terms.design.independent_terms();
        let model = Model { predictors: self, design: terms.design.with_terms(&kept), terms, kept };
        if !model.aliased().is_empty() {
            let message = format!(
                "Left out as constant or as a combination of earlier terms: {}.",
                format::list(model.aliased())
            );
            report.warn("aliased_terms", message);
        }
        Ok(model)
    }
}

/// `insufficient_data` unless there are more observations than terms.
pub fn require_more_than_terms(size: f64, terms: usize) -> Result<()> {
    if size > terms as f64 {
        return Ok(());
    }
    let message = format!(
        "The model has {} and needs more observations than that, but has {}. Add rows, or use fewer predictors.",
        format::counted(terms as f64, "term"),
        format::number(size)
    );
    Err(Error::insufficient_data(message).at_input("main"))
}

impl Model<'_> {
    pub fn width(&self) -> usize {
        self.kept.len()
    }

    /// The name of the kept term at this place.
    pub fn name(&self, place: usize) -> &str {
        &self.terms.names[self.kept[place]]
    }

    pub fn coefficient_in_words(&self, place: usize) -> String {
        if place == 0 { "the intercept".to_owned() } else { format!("the coefficient of {}", self.name(place)) }
    }

    /// A term's place among those kept.
    pub fn place_of(&self, term: usize) -> Option<usize> {
        self.kept.binary_search(&term).ok()
    }

    pub fn aliased(&self) -> Vec<&str> {
        let names = self.terms.names.iter().enumerate();
        names.filter(|(term, _)| self.place_of(*term).is_none()).map(|(_, name)| name.as_str()).collect()
    }

    /// The numeric predictors that are kept: each one's place, name and values.
    pub fn kept_numbers(&self) -> impl Iterator<Item = (usize, &str, &[f64])> {
        let columns = self.predictors.numbers.iter().zip(1..);
        columns.filter_map(|((name, values), term)| Some((self.place_of(term)?, name.as_str(), values.as_slice())))
    }

    /// `coefficients` are those of the kept terms.
    pub fn scorer(&self, link: Option<Link>, coefficients: &[f64]) -> Scorer {
        let of_term = |term: usize| self.place_of(term).map_or(0.0, |place| coefficients[place]);
        let numeric = self.predictors.numbers.len();
        let levels = |((_, labels), terms): (&(String, Labels), &std::ops::Range<usize>)| {
            labels.names.iter().cloned().zip(std::iter::once(0.0).chain(terms.clone().map(of_term))).collect()
        };
        Scorer {
            link,
            intercept: of_term(0),
            predictors: (1..=numeric).map(of_term).collect(),
            categorical: self.predictors.labels.iter().zip(&self.terms.of_column[numeric..]).map(levels).collect(),
        }
    }
}
