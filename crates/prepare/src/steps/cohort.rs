//! Turns snapshots of obligors and a default register into a sample for testing PDs.

use std::rc::Rc;

use foldhash::fast::RandomState;
use foldhash::{HashMap, HashMapExt};
use indexmap::IndexMap;
use plumbline_schema::error::{Error, Result};
use plumbline_schema::prepare::Cohort;
use plumbline_stats::blocks;
use plumbline_stats::valuation::dates::{self, Day};
use plumbline_table::{Column, ColumnBuilder, Kind, Moment};

use super::Context;
use super::questions::{Keyed, require_all};
use crate::Tables;
use crate::account::Outcome;
use crate::keys::{self, Matched, Seekers};
use crate::rows::Rows;
use crate::view::{NONE, View};

const LONGEST_HORIZON: u32 = 1200;

/// The register's defaults, found by their obligor's code.
struct Defaults {
    dates: Vec<Day>,
    /// [`Day::MAX`] while there is no cure.
    cures: Vec<Day>,
    of_obligor: HashMap<u32, Vec<usize>>,
}

/// Which obligor is rated on which day in each row.
struct Snapshots<'r> {
    obligors: &'r [u32],
    distinct_obligors: usize,
    by_day: IndexMap<Day, Snapshot, RandomState>,
    /// Each row's place in `by_day`.
    of_rows: Vec<u32>,
}

/// The rows of one day.
struct Snapshot {
    start: Day,
    /// Of its window.
    end: Day,
    rows: Vec<u32>,
}

pub(super) fn cohort<'a>(step: &'a Cohort, rows: &Rows<'a>, context: &Context<'a>) -> Result<Outcome<'a>> {
    let observed_until = check_settings(step)?;
    let register = Rows::of(&step.defaults.table, context.tables)?;
    let (id, date) = (rows.column("id", &step.id)?, rows.column("date", &step.date)?);
    let grade = step.grade.as_ref().map(|name| Ok::<_, Error>((name, rows.column("grade", name)?))).transpose()?;
    let their_id = register.column("id", &step.defaults.id)?;

    let (ours, theirs) = (Keyed { rows, key: &[id] }, Keyed { rows: &register, key: &[their_id] });
    let matched = context.match_keys(ours, theirs, step.matching, Seekers::Both)?;
    let snapshots = Snapshots::of(Keyed { rows, key: &[id, date] }, &matched, step.horizon(), context)?;
    let defaults = Defaults::of(step, &register, &matched, context.tables)?;

    let (mut kept, mut window_open, mut in_default) = (Vec::new(), Vec::new(), Vec::new());
    let mut first_defaults: Vec<u32> = Vec::new();
    let mut is_in_a_window = vec![false; register.count()];
    blocks::for_each((0..).zip(snapshots.obligors), |(row, obligor)| {
        let Snapshot { start, end, .. } = *snapshots.of_row(row);
        let own = defaults.of_obligor.get(obligor).map_or(&[][..], Vec::as_slice);
        if end > observed_until {
            window_open.push(row);
        } else if own.iter().any(|&default| defaults.dates[default] <= start && defaults.cures[default] > start) {
            in_default.push(row);
        } else {
            let inside = own.iter().copied().filter(|&default| (start + 1..=end).contains(&defaults.dates[default]));
            inside.clone().for_each(|default| is_in_a_window[default] = true);
            first_defaults
                .push(inside.min_by_key(|&default| defaults.dates[default]).map_or(NONE, |default| default as u32));
            kept.push(row);
        }
    });

    let mut sample = rows.on_rows(&kept);
    let flags = first_defaults.iter().map(|&default| u32::from(default != NONE)).collect();
    sample.push(View { picks: Rc::new(flags), ..View::computed(Column::of_numbers("default", &[0.0, 1.0])) })?;
    sample.push(defaults.date_column().on_rows(&first_defaults))?;
    if let Some((name, grade)) = grade {
        sample.push(snapshots.grades_at_end(
            &format!("{name}_end"),
            grade,
            &kept,
            &first_defaults,
            context.tables,
        )?)?;
    }
    let too_late = snapshots.by_day.values().filter(|snapshot| snapshot.start > observed_until);
    Ok(Outcome::of(sample)
        .leaving_out("window_open", window_open)
        .leaving_out("in_default", in_default)
        .noting("defaults_in_no_window", is_in_a_window.iter().filter(|&&is_inside| !is_inside).count())
        .noting("without_id", kept.iter().filter(|&&row| snapshots.obligors[row as usize] == NONE).count())
        .noting("after_observed_until", too_late.map(|snapshot| snapshot.rows.len()).sum()))
}

/// Some portfolios have no defaults, so an empty register is no error. More often, its export has failed.
pub(crate) fn doubt_about_register(step: &Cohort, tables: &dyn Tables) -> Option<String> {
    let register = tables.table(&step.defaults.table).ok().filter(|register| register.rows() == 0)?;
    Some(format!(
        "The default register {} has no rows, so no obligor counts as defaulted. If there were defaults, export it again.",
        register.name()
    ))
}

/// Gives the last day observed.
fn check_settings(step: &Cohort) -> Result<Day> {
    if !(1..=LONGEST_HORIZON).contains(&step.horizon()) {
        return Err(Error::invalid_plan(format!(
            "\"horizon_months\" is {}. Give 1 to {LONGEST_HORIZON} months.",
            step.horizon()
        )));
    }
    dates::parse(step.observed_until.trim()).ok_or_else(|| {
        Error::invalid_plan(format!(
            "\"observed_until\" is \"{}\". Give the last day that the register covers, such as 2025-12-31.",
            step.observed_until
        ))
    })
}

/// A month's last day goes to a month's last day.
fn window_end(start: Day, months: u32) -> Day {
    let is_month_end = dates::month_number(start + 1) != dates::month_number(start);
    if is_month_end { dates::add_months(start + 1, months as i32) - 1 } else { dates::add_months(start, months as i32) }
}

fn whole_days(dates: &[f64]) -> Vec<Day> {
    dates.iter().map(|date| if date.is_nan() { Day::MAX } else { date.floor() as Day }).collect()
}

impl<'r> Snapshots<'r> {
    /// The table's key is its id and its date.
    fn of(table: Keyed, matched: &'r Matched, months: u32, context: &Context) -> Result<Self> {
        let dates = table.key[1].dates(context.tables)?;
        require_all(table.rows, table.key[1], &dates, "every row needs the date on which its window starts")?;
        let (mut by_day, mut of_rows) = (IndexMap::default(), Vec::with_capacity(dates.len()));
        for run in dates.chunk_by(|left, right| left == right) {
            let (start, first) = (run[0].floor() as Day, of_rows.len() as u32);
            let entry = by_day.entry(start);
            of_rows.resize(of_rows.len() + run.len(), entry.index() as u32);
            let snapshot =
                entry.or_insert_with(|| Snapshot { start, end: window_end(start, months), rows: Vec::new() });
            snapshot.rows.extend(first..of_rows.len() as u32);
        }
        let snapshots = Self { obligors: matched.ours(), distinct_obligors: matched.distinct(), by_day, of_rows };
        match snapshots.first_repeat() {
            Some(rows) => Err(context.repeated(table, None, rows, "An obligor may have only one row on each date.")),
            None => Ok(snapshots),
        }
    }

    fn of_row(&self, row: u32) -> &Snapshot {
        &self.by_day[self.of_rows[row as usize] as usize]
    }

    /// The first row whose obligor has an earlier one on the same day, after that earlier one.
    fn first_repeat(&self) -> Option<(usize, usize)> {
        let mut latest = vec![NONE; self.distinct_obligors];
        let mut repeat_at = |row: u32| {
            let earlier = std::mem::replace(latest.get_mut(self.obligors[row as usize] as usize)?, row) as usize;
            (self.of_rows.get(earlier) == Some(&self.of_rows[row as usize])).then_some((earlier, row as usize))
        };
        let repeats = self.by_day.values().filter_map(|snapshot| snapshot.rows.iter().find_map(|&row| repeat_at(row)));
        repeats.min_by_key(|&(_, later)| later)
    }

    /// For each row, its obligor's row on the day that its window ends, or [`NONE`].
    fn rows_at_end(&self) -> Vec<u32> {
        let (mut at_end, mut of_obligor) = (vec![NONE; self.of_rows.len()], vec![NONE; self.distinct_obligors]);
        for snapshot in self.by_day.values() {
            let Some((place, _, later)) = self.by_day.get_full(&snapshot.end) else { continue };
            for &row in later.rows.iter().filter(|&&row| self.obligors[row as usize] != NONE) {
                of_obligor[self.obligors[row as usize] as usize] = row;
            }
            for &row in &snapshot.rows {
                let found = of_obligor.get(self.obligors[row as usize] as usize).copied().unwrap_or(NONE);
                // It may be left over from another day.
                if self.of_rows.get(found as usize) == Some(&(place as u32)) {
                    at_end[row as usize] = found;
                }
            }
        }
        at_end
    }

    fn grades_at_end<'a>(
        &self,
        name: &str,
        grade: &View,
        kept: &[u32],
        first_defaults: &[u32],
        tables: &dyn Tables,
    ) -> Result<View<'a>> {
        let grades = keys::codes(grade, tables)?;
        let mut labels: Vec<String> = grades.first_rows().into_iter().map(|row| grade.label(row as usize)).collect();
        let (default, exit) = (labels.len() as u32, labels.len() as u32 + 1);
        labels.extend(["default", "exit"].map(str::to_owned));
        let rows_at_end = self.rows_at_end();
        let grade_at_end = |place: usize| match rows_at_end[kept[place] as usize] {
            NONE if !self.by_day.contains_key(&self.of_row(kept[place]).end) => NONE,
            _ if first_defaults[place] != NONE => default,
            NONE => exit,
            later => grades.of_rows[later as usize],
        };
        Ok(View::of_labels(name, labels.iter().map(String::as_str), blocks::tabulate(kept.len(), grade_at_end)))
    }
}

impl Defaults {
    fn of(step: &Cohort, register: &Rows, matched: &Matched, tables: &dyn Tables) -> Result<Self> {
        let date = register.column("date", &step.defaults.date)?;
        let dates = date.dates(tables)?;
        require_all(register, date, &dates, "every default needs its date")?;
        let dates = whole_days(&dates);
        let mut cures = vec![Day::MAX; dates.len()];
        if let Some(name) = &step.defaults.cured {
            let cured = register.column("cured", name)?;
            cures = whole_days(&cured.dates(tables)?);
            if let Some(row) = (0..dates.len()).find(|&row| cures[row] < dates[row]) {
                let obligor = keys::in_words(&[register.column("id", &step.defaults.id)?], row);
                let problem = format!(
                    ", a cure of {obligor} before its default on {}. Correct one of the dates.",
                    date.label(row)
                );
                return Err(register.invalid(cured, row, &problem));
            }
        }
        let mut of_obligor: HashMap<u32, Vec<usize>> = HashMap::new();
        for (row, &obligor) in matched.theirs().iter().enumerate().filter(|&(_, &obligor)| obligor != NONE) {
            of_obligor.entry(obligor).or_default().push(row);
        }
        Ok(Self { dates, cures, of_obligor })
    }

    /// With a row for each default.
    fn date_column<'a>(&self) -> View<'a> {
        let mut builder = ColumnBuilder::new(Kind::Date);
        self.dates.iter().for_each(|&day| builder.push_date(Moment::of_days(day.into())));
        View::computed(builder.finish("default_date"))
    }
}
