//! Where each value of a series lies on a chart's time axis, and what its time is called.

use std::rc::Rc;

use plumbline_method::data::period_start;
use plumbline_method::prelude::*;

/// More labels than this are shown by their place in the order.
const MOST_CATEGORIES: usize = 500;

pub(crate) fn role() -> Role<Option<Labels>> {
    Role::time("Time")
        .help("Puts the rows in order. Without it they stay in the order of the file.")
        .named(&["date", "quarter"])
        .named_exactly(&["time", "day", "month", "period"])
        .optional()
}

struct Scale {
    labels: Labels,
    /// One for each name.
    places: Vec<f64>,
    axis: Axis,
}

/// The first day of a month, half or quarter. `2009Q3` is read as `Q3 2009`.
fn first_day(period: &str) -> Option<f64> {
    let turned = || {
        let (year, part) = period.split_at(period.find(['Q', 'q', 'H', 'h'])?);
        period_start(&format!("{part} {}", year.trim_end_matches([' ', '-'])))
    };
    period_start(period).or_else(turned).map(f64::from)
}

impl Scale {
    fn new(labels: Labels, column: &str) -> Self {
        let names = &labels.names;
        let rises = |places: &Vec<f64>| places.is_sorted_by(|earlier, later| earlier < later);
        let days = labels.days.as_ref().map(|days| days.iter().copied().map(f64::from).collect());
        let dates = days.or_else(|| names.iter().map(|name| first_day(name)).collect()).filter(rises);
        let number = |name: &String| name.parse().ok().filter(|number: &f64| number.is_finite());
        let numbers = names.iter().map(number).collect::<Option<Vec<f64>>>().filter(rises);
        let in_turn = |first: usize| (first..first + names.len()).map(|place| place as f64).collect();
        // Years are shown as labels, since an axis of numbers would write 2,009.
        let (is_short, are_years) = (names.len() <= MOST_CATEGORIES, names.iter().all(|name| name.len() == 4));
        let (places, axis) = match (dates, numbers.filter(|_| !(is_short && are_years))) {
            (Some(dates), _) => (dates, Axis::linear("Date", Unit::Date)),
            (_, Some(numbers)) => (numbers, Axis::linear(format::capitalised(column), Unit::Number)),
            _ if is_short => (in_turn(0), Axis::categories(format::capitalised(column), names)),
            _ => (in_turn(1), Axis::linear("Place in time order", Unit::Count)),
        };
        Self { labels, places, axis }
    }
}

#[derive(Clone)]
pub(crate) struct Timeline {
    scale: Option<Rc<Scale>>,
    /// The table's row for each value.
    pub(crate) rows: Vec<usize>,
}

impl Timeline {
    pub(crate) fn new(time: Option<Labels>, column: &str, rows: Vec<usize>) -> Self {
        Self { scale: time.map(|labels| Rc::new(Scale::new(labels, column))), rows }
    }

    /// The same scale for other rows of the table.
    pub(crate) fn of_rows(&self, rows: Vec<usize>) -> Self {
        Self { scale: self.scale.clone(), rows }
    }

    pub(crate) fn last(&self, count: usize) -> Self {
        self.of_rows(plumbline_stats::market::series::last(&self.rows, count).to_vec())
    }

    /// For a chart of a few rows: an axis of labels then holds only theirs.
    pub(crate) fn narrowed(&self) -> Self {
        let Some(scale) = self.scale.as_ref().filter(|scale| !scale.axis.categories.is_empty()) else {
            return self.clone();
        };
        let names = (0..self.rows.len()).filter_map(|index| self.name(index)).map(str::to_owned).collect();
        let labels = Labels { names, codes: (0..self.rows.len() as u32).collect(), days: None };
        Self::new(Some(labels), &scale.axis.label, (0..self.rows.len()).collect())
    }

    pub(crate) fn labels(&self) -> Option<&Labels> {
        self.scale.as_ref().map(|scale| &scale.labels)
    }

    /// A column's values in time order.
    pub(crate) fn pick(&self, column: &[f64]) -> Vec<f64> {
        self.rows.iter().map(|&row| column[row]).collect()
    }

    pub(crate) fn axis(&self) -> Axis {
        self.scale.as_ref().map_or_else(|| Axis::linear("Observation", Unit::Count), |scale| scale.axis.clone())
    }

    pub(crate) fn at(&self, index: usize) -> f64 {
        self.scale.as_ref().map_or(index as f64 + 1.0, |scale| scale.places[scale.labels.code(self.rows[index])])
    }

    pub(crate) fn name(&self, index: usize) -> Option<&str> {
        self.labels().map(|labels| labels.names[labels.code(self.rows[index])].as_str())
    }

    /// The field `time`, if there is such a column.
    pub(crate) fn record(&self, index: usize) -> Record {
        self.name(index).map_or_else(Record::new, |name| Record::new().text("time", "Time", name))
    }

    /// The points of values that end where the timeline does, thinned if they are many.
    pub(crate) fn line(&self, values: &[f64]) -> Vec<(f64, f64)> {
        let start = self.rows.len().saturating_sub(values.len());
        charts::long_line(values.len(), |index| (self.at(start + index), values[index]))
    }

    pub(crate) fn chart(&self, title: impl Into<String>, measured: &str) -> Chart {
        Chart::new(title, self.axis(), Axis::linear(measured, Unit::Number))
    }
}
