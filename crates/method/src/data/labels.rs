//! A column of labels or periods, as codes into its ordered distinct names.

use std::hash::Hash;

use foldhash::{HashMap, HashMapExt};
use plumbline_schema::format;
use plumbline_stats::data::order;
use plumbline_stats::data::sorting::{Arrange, order_by_number};
use plumbline_table::{Moment, period_rank};
use serde::{Deserialize, Serialize};

/// The code of a missing cell, in a role that keeps blanks.
const BLANK: u32 = u32::MAX;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Labels {
    /// The labels that occur, in time order if they are dates or named periods, and else in natural order.
    pub names: Vec<String>,
    /// Each row's position in `names`.
    pub codes: Vec<u32>,
    /// Each name's day, from 1970-01-01, if the column holds dates.
    pub days: Option<Vec<i32>>,
}

/// A column of identifiers whose names and order do not matter, only which rows share one.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Keys {
    /// Each is below `distinct`. A blank cell has none.
    pub codes: Vec<Option<u32>>,
    pub distinct: usize,
}

impl Keys {
    pub fn of<'a>(cells: impl ExactSizeIterator<Item = Option<&'a str>>) -> Self {
        let mut first_seen = HashMap::with_capacity(cells.len());
        let mut code_of = |cell| {
            let next = first_seen.len() as u32;
            *first_seen.entry(cell).or_insert(next)
        };
        Self { codes: cells.map(|cell| cell.map(&mut code_of)).collect(), distinct: first_seen.len() }
    }
}

impl Labels {
    pub fn of_text<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        Self::of_distinct(Distinct::of(cells))
    }

    pub fn of_distinct(distinct: Distinct<&str>) -> Self {
        let mut order = order::natural(&distinct.cells);
        if let Some(ranks) = distinct.cells.iter().map(|name| period_rank(name)).collect::<Option<Vec<i32>>>() {
            order.arrange_by_number(|&position| ranks[position].into());
        }
        let Distinct { cells, codes } = distinct.in_order(&order);
        Self { names: cells.into_iter().map(str::to_owned).collect(), codes, days: None }
    }

    /// Labels that are no dates, with their names in another order, which is given by their present positions.
    pub fn in_order(self, order: &[usize]) -> Self {
        let Distinct { cells, codes } = Distinct { cells: self.names, codes: self.codes }.in_order(order);
        Self { names: cells, codes, days: None }
    }

    /// Each moment is a day from 1970-01-01 and a second of that day.
    pub fn of_moments(cells: impl Iterator<Item = (i32, u32)>) -> Self {
        let (moments, codes) = encode(cells, |moments| {
            order_by_number(moments.len(), &|position| {
                f64::from(moments[position].0) * 1e5 + f64::from(moments[position].1)
            })
        });
        let name = |&(day, second): &(i32, u32)| match (format::date(day.into()), second) {
            (date, 0) => date,
            (date, _) => format!("{date} {:02}:{:02}:{:02}", second / 3600, second / 60 % 60, second % 60),
        };
        Self {
            names: moments.iter().map(name).collect(),
            codes,
            days: Some(moments.iter().map(|moment| moment.0).collect()),
        }
    }

    pub fn of_dates(cells: impl Iterator<Item = Moment>, timed: bool) -> Self {
        Self::of_moments(cells.map(|moment| (moment.day, if timed { moment.second } else { 0 })))
    }

    /// Two labels that are probably one, typed in two ways.
    pub fn near_twins(&self) -> Option<(&str, &str)> {
        let key = |name: &str| match name.parse::<f64>() {
            Ok(number) => number.to_string(),
            Err(_) => compatible_form(name.trim_end_matches('.'))
                .chars()
                .filter(|character| !character.is_whitespace())
                .flat_map(char::to_lowercase)
                .collect(),
        };
        let mut seen = HashMap::new();
        self.names.iter().find_map(|name| Some((seen.insert(key(name), name.as_str())?, name.as_str())))
    }

    /// Spreads the codes over the rows that have a value.
    pub fn with_blanks(mut self, has_value: impl ExactSizeIterator<Item = bool>) -> Self {
        if has_value.len() > self.codes.len() {
            let mut codes = self.codes.into_iter();
            self.codes =
                has_value.map(|has_value| has_value.then(|| codes.next()).flatten().unwrap_or(BLANK)).collect();
        }
        self
    }

    /// These rows in this order, with only the labels that they hold.
    pub fn on_rows(&self, rows: &[usize]) -> Self {
        let (used, codes) = encode(rows.iter().filter_map(|&row| self.get(row)), |used| {
            order_by_number(used.len(), &|position| used[position] as f64)
        });
        let names = used.iter().map(|&code| self.names[code].clone()).collect();
        let days = self.days.as_ref().map(|days| used.iter().map(|&code| days[code]).collect());
        Self { names, codes, days }.with_blanks(rows.iter().map(|&row| self.get(row).is_some()))
    }

    /// As `code`, for a role that keeps blanks.
    pub fn get(&self, row: usize) -> Option<usize> {
        Some(self.codes[row]).filter(|&code| code != BLANK).map(|code| code as usize)
    }

    /// The position in `names` of a row's label.
    pub fn code(&self, row: usize) -> usize {
        self.codes[row] as usize
    }
}

/// Unicode's form NFKC.
#[cfg(not(target_arch = "wasm32"))]
fn compatible_form(text: &str) -> String {
    unicode_normalization::UnicodeNormalization::nfkc(text).collect()
}

/// The browser has Unicode's tables already, which would add a fortieth to the download.
#[cfg(target_arch = "wasm32")]
fn compatible_form(text: &str) -> String {
    if text.is_ascii() { text.to_owned() } else { js_sys::JsString::from(text).normalize("NFKC").into() }
}

/// The distinct cells in the order that `order_of` gives, and each cell's position among them.
fn encode<T: Copy + Eq + Hash>(
    cells: impl Iterator<Item = T>,
    order_of: impl Fn(&[T]) -> Vec<usize>,
) -> (Vec<T>, Vec<u32>) {
    let distinct = Distinct::of(cells);
    let order = order_of(&distinct.cells);
    let Distinct { cells, codes } = distinct.in_order(&order);
    (cells, codes)
}

/// A column's distinct cells, and each row's position among them.
pub struct Distinct<T> {
    pub cells: Vec<T>,
    pub codes: Vec<u32>,
}

impl<T: Clone + Eq + Hash> Distinct<T> {
    /// In the order in which they first appear.
    pub fn of(cells: impl Iterator<Item = T>) -> Self {
        let (mut first_seen, mut distinct) = (HashMap::new(), Vec::new());
        let code_of = |cell: T| {
            *first_seen.entry(cell.clone()).or_insert_with(|| {
                distinct.push(cell);
                distinct.len() as u32 - 1
            })
        };
        let codes = cells.map(code_of).collect();
        Self { cells: distinct, codes }
    }

    fn in_order(mut self, order: &[usize]) -> Self {
        let mut place = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&position, rank)| place[position] = rank);
        self.codes.iter_mut().for_each(|code| *code = place.get(*code as usize).copied().unwrap_or(BLANK));
        Self { cells: order.iter().map(|&position| self.cells[position].clone()).collect(), codes: self.codes }
    }
}
