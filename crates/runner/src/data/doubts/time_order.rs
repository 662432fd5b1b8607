//! Puts periods in time order. An order that was not understood is never used.

use plumbline_method::data::labels::Labels;
use plumbline_schema::data::TimeOrder;
use plumbline_schema::error::{Error, Remedy, Result};
use plumbline_schema::format;
use plumbline_stats::data::sorting::order_by_number;
use plumbline_table::{Column, Moment, Reading, parse_with_format, period_rank};

use super::extremes::as_missing;
use super::{first_few, short};
use crate::data::cell_errors::Cell;
use crate::data::source::Source;

/// Those of these patterns that fit every label are offered.
pub(super) const FORMATS: [&str; 18] = [
    "%d%m%Y",
    "%m%d%Y",
    "%m%Y",
    "%y%m%d",
    "%d%m%y",
    "%m%d%y",
    "%y-%b",
    "%y %b",
    "%y%b",
    "%b-%y",
    "%b %y",
    "%m/%y",
    "%y/%m",
    "%m-%y",
    "%y-%m",
    "%m%y",
    "%y%m",
    "%d%m%Y%H%M%S",
];
/// 1 January 9000, from 1970-01-01. Later dates mean "never".
const FAR_FUTURE: i32 = 2_567_655;

pub(super) fn instant(moment: Moment) -> f64 {
    f64::from(moment.day) * 1e5 + f64::from(moment.second)
}

/// Whether the values only rise, or only fall.
fn runs_one_way(values: impl DoubleEndedIterator<Item = f64> + Clone) -> bool {
    values.clone().is_sorted() || values.rev().is_sorted()
}

/// The distinct labels of a column that does not hold dates.
struct Periods<'a> {
    source: &'a Source,
    column: &'a Column,
    /// In natural order, or in time order if they are named periods.
    names: &'a [String],
    /// Where each first appears.
    first_rows: Vec<usize>,
}

/// `labels` are those of `rows`.
pub(in crate::data) fn arrange(source: &Source, column: &Column, labels: Labels, rows: &[usize]) -> Result<Labels> {
    if labels.names.len() < 2 {
        return Ok(labels);
    }
    let mut first_rows = vec![usize::MAX; labels.names.len()];
    for (index, &row) in rows.iter().enumerate() {
        if let Some(code) = labels.get(index) {
            first_rows[code] = first_rows[code].min(row);
        }
    }
    let periods = Periods { source, column, names: &labels.names, first_rows };
    let times: Vec<f64> = match source.settings_of(column).order {
        Some(TimeOrder::File) => periods.first_rows.iter().map(|&row| row as f64).collect(),
        Some(TimeOrder::Reversed) => periods.first_rows.iter().map(|&row| -(row as f64)).collect(),
        Some(_) => return Ok(labels),
        None => periods.understood().ok_or_else(|| periods.question())?,
    };
    Ok(if times.is_sorted() { labels } else { labels.in_order(&order_by_number(times.len(), &|code| times[code])) })
}

/// Whether a column that no role calls time holds periods all the same, so that its order must be settled as theirs is.
pub(in crate::data) fn holds_periods(source: &Source, column: &Column, labels: &Labels) -> bool {
    let fits = |format: &&str| labels.names.iter().all(|name| parse_with_format(name, format).is_some());
    source.settings_of(column).order.is_some() || FORMATS.iter().any(fits)
}

impl Periods<'_> {
    /// A number for each label that rises with time.
    fn understood(&self) -> Option<Vec<f64>> {
        let each = |time: &dyn Fn(usize) -> Option<f64>| {
            self.first_rows.iter().map(|&row| time(row)).collect::<Option<Vec<f64>>>()
        };
        let date = |row| if let Reading::Value(moment) = self.column.date(row) { Some(instant(moment)) } else { None };
        let number = |row| if let Reading::Value(value) = self.column.number(row) { Some(value) } else { None };
        if let Some(ranks) = each(&|row| period_rank(self.column.text(row)).map(f64::from)) {
            return (!self.could_be_days_of_months(&ranks)).then_some(ranks);
        }
        each(&date).or_else(|| each(&number).filter(|_| self.column.kind_is_set() || !self.could_be_turned_dates()))
    }

    fn in_file_order(&self) -> Vec<usize> {
        order_by_number(self.names.len(), &|code| self.first_rows[code] as f64)
    }

    /// `Mar-23` is a month, unless the file does not run in that order and its numbers behave as days do.
    fn could_be_days_of_months(&self, ranks: &[f64]) -> bool {
        let parts = |name: &'_ String| {
            let month = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
            let day = name[month.len()..].parse().ok().filter(|day: &u32| (1..=31).contains(day))?;
            (month.chars().take(3).filter(|letter| letter.is_alphabetic()).count() == 3
                && !month.contains(char::is_numeric))
            .then(|| (month.to_owned(), day))
        };
        let Some((mut months, mut days)) = self.names.iter().map(parts).collect::<Option<(Vec<_>, Vec<_>)>>() else {
            return false;
        };
        months.sort_unstable();
        months.dedup();
        days.sort_unstable();
        days.dedup();
        let are_like_days = days.len() > months.len() || days[0] >= 28 || days[0] == 1;
        are_like_days && !runs_one_way(self.in_file_order().iter().map(|&code| ranks[code]))
    }

    /// Digits such as `02012023`, `32024` or `0324`, which sort rightly only if they start with their year.
    fn could_be_turned_dates(&self) -> bool {
        let all = |test: &dyn Fn(&str) -> bool| self.names.iter().all(|name| test(name));
        let lengths = |lengths: &[usize]| all(&|name| lengths.contains(&name.len()));
        let is_year = |digits: &str| digits.parse().is_ok_and(|year: u32| (1900..2200).contains(&year));
        let is_month = |digits: &str| digits.parse().is_ok_and(|month: u32| (1..=12).contains(&month));
        if !all(&|name| name.bytes().all(|byte| byte.is_ascii_digit())) {
            return false;
        }
        let starts_with_year = || all(&|name| name.len() % 2 == 0 && is_year(&name[..4]) && is_month(&name[4..6]));
        if lengths(&[5, 7]) {
            all(&|name| is_year(&name[name.len() - 4..]))
        } else if lengths(&[5, 6, 7, 8]) || (lengths(&[11, 12, 13, 14]) && !lengths(&[11, 13])) {
            !starts_with_year()
        } else {
            lengths(&[4]) && all(&|name| is_month(&name[..2])) && !all(&|name| name.starts_with('1'))
        }
    }

    fn question(&self) -> Error {
        let cell = |row| Cell { table: &self.source.table, column: self.column, row };
        let is_open = |&&row: &&usize| matches!(self.column.number(row), Reading::Either(..));
        if let Some(&row) = self.first_rows.iter().find(is_open) {
            return cell(row).not_a_number();
        }
        let in_file: Vec<&str> = self.in_file_order().into_iter().map(|code| self.names[code].as_str()).collect();
        let (name, first, last) = (self.column.name(), in_file[0], in_file[in_file.len() - 1]);
        let mut error = Error::invalid_data(format!(
            "Column {name} has {}, whose order in time is not certain. Say how these dates or periods are written, or \
             in which order they come.",
            first_few(in_file.iter().copied())
        ));
        error.place.column = Some(name.to_owned());
        if let Some(row) = self.stray_row() {
            let problem = ", which has no place in time among the other periods. Correct the cell, treat it as missing, \
                           or say in which order they come.";
            error = cell(row).error(problem).with_remedy(as_missing(cell(row)));
        }
        let formats: Vec<Remedy> = FORMATS.iter().filter_map(|format| self.format_remedy(format, &in_file)).collect();
        // Dates in the order of their digits are the very mistake that this question is there to stop.
        let may_go_by_number = formats.is_empty() && self.are_numbered();
        error.remedies.extend(formats);

        let order = |words: &str, from: &str, to: &str, order| {
            let label = format!("{words}: {} to {}", short(from), short(to));
            Remedy::set_column(label, name, |column| column.order = Some(order))
        };
        error.remedies.push(order("Keep the file's order", first, last, TimeOrder::File));
        error.remedies.push(order("Reverse the file's order", last, first, TimeOrder::Reversed));
        if may_go_by_number && !self.names.iter().eq(&in_file) {
            error.remedies.push(order(
                "Order by number",
                &self.names[0],
                &self.names[self.names.len() - 1],
                TimeOrder::Natural,
            ));
        }
        error
    }

    /// The one label that is no period or number, among several that are.
    fn stray_row(&self) -> Option<usize> {
        let is_stray =
            |&row: &usize| period_rank(self.column.text(row)).is_none() && self.column.number(row) == Reading::Wrong;
        let mut strays = self.first_rows.iter().copied().filter(is_stray);
        strays.next().filter(|_| self.names.len() > 2 && strays.next().is_none())
    }

    fn format_remedy(&self, format: &str, in_file: &[&str]) -> Option<Remedy> {
        let dates: Vec<Moment> = in_file.iter().map(|name| parse_with_format(name, format)).collect::<Option<_>>()?;
        let example = in_file.len() / 2;
        let label = format!("Read {} as {}", short(in_file[example]), format::date(dates[example].day.into()));
        Some(Remedy::set_column(label, self.column.name(), |column| column.format = Some(format.to_owned())))
    }

    /// As `Week 1` and `Week 2` are.
    fn are_numbered(&self) -> bool {
        let stem = |name: &String| name.replace(|letter: char| letter.is_ascii_digit(), "");
        self.names.iter().all(|name| stem(name) == stem(&self.names[0]))
    }
}

/// `dates` are those of `rows`.
pub(in crate::data) fn check_dates(
    source: &Source,
    column: &Column,
    rows: &[usize],
    dates: &[Option<Moment>],
) -> Result<()> {
    let cell = |row| Cell { table: &source.table, column, row };
    let dated = || rows.iter().zip(dates).filter_map(|(&row, date)| Some((row, (*date)?)));
    if let Some((row, _)) = dated().find(|(_, date)| date.day >= FAR_FUTURE) {
        let error = cell(row).error(", which stands for no date. Correct the cell, or treat this date as missing.");
        return Err(error.with_remedy(as_missing(cell(row))));
    }

    // `23-01-02` was read with its year last, as such dates mostly are.
    let is_settled = source.given.date_order.is_some() || source.settings_of(column).format.is_some();
    let differs = |&(row, date): &(usize, Moment)| column.date_with_year_first(row) != Some(date);
    if is_settled
        || !dated().take(100).any(|dated| differs(&dated))
        || runs_one_way(dated().map(|(_, date)| instant(date)))
    {
        return Ok(());
    }
    let Some(turned) = dated().map(|(row, _)| column.date_with_year_first(row)).collect::<Option<Vec<Moment>>>() else {
        return Ok(());
    };
    let span = |days: &mut dyn Iterator<Item = i32>| {
        let (first, last) = days.fold((i32::MAX, i32::MIN), |(first, last), day| (first.min(day), last.max(day)));
        last - first
    };
    let is_tighter = 2 * span(&mut turned.iter().map(|date| date.day)) < span(&mut dated().map(|(_, date)| date.day));
    let doubtful = dated().zip(&turned).find(|((_, date), turned)| date != *turned);
    let Some(((row, date), other)) =
        doubtful.filter(|_| is_tighter || runs_one_way(turned.iter().copied().map(instant)))
    else {
        return Ok(());
    };
    let [year_last, year_first] = [date, *other].map(|date| format::date(date.day.into()));
    let problem =
        format!(", which is {year_first} with the year first and {year_last} with the year last. Set the date order.");
    let usual =
        if source.table.layout().date_order == Some(plumbline_table::DateOrder::MonthDayYear) { "mdy" } else { "dmy" };
    Err(cell(row)
        .error(&problem)
        .with_remedy(Remedy::DateOrder("ymd".into()))
        .with_remedy(Remedy::DateOrder(usual.into())))
}
