//! Random steps on random tables give what a naive version gives row by row, and their accounts add up.
#![allow(clippy::unwrap_used)]

use jiff::ToSpan;
use jiff::civil::{Date, date};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};

use crate::support::Study;

/// Every cell is text, and a blank is empty. The first three columns are always `id`, `on` and `ead`.
#[derive(Clone, Debug)]
struct Naive {
    names: Vec<String>,
    rows: Vec<Vec<String>>,
}

#[derive(Clone, Copy, Debug)]
enum Choice {
    Stack,
    JoinKeeping,
    JoinDropping,
    Add,
    Keep,
    Distinct,
    Relabel,
    Summarise,
    Lag,
    Cohort,
    Unpivot,
    Pivot,
}

const DAYS: [Date; 5] = [date(2023, 2, 28), date(2023, 8, 31), date(2024, 2, 28), date(2024, 2, 29), date(2025, 2, 28)];
const OBSERVED_UNTIL: Date = date(2025, 2, 28);
const CURE_AFTER_DAYS: [Option<i32>; 4] = [None, Some(0), Some(184), Some(366)];

fn table(names: &[&str], rows: Vec<Vec<String>>) -> Naive {
    Naive { names: names.iter().map(|&name| name.to_owned()).collect(), rows }
}

fn shown(number: Option<i64>) -> String {
    number.map(|number| number.to_string()).unwrap_or_default()
}

fn snapshots() -> impl Strategy<Value = Naive> {
    let row = (0..5, 0..DAYS.len(), proptest::option::weighted(0.9, 0..4i64));
    let cells =
        row.prop_map(|(id, day, ead)| vec![format!("C{id}"), DAYS[day].to_string(), shown(ead.map(|ead| 50 * ead))]);
    proptest::collection::vec(cells, 2..9).prop_map(|rows| table(&["id", "on", "ead"], rows))
}

fn register() -> impl Strategy<Value = Naive> {
    let row = (0..5, 0..DAYS.len(), 0..2i32, 0..CURE_AFTER_DAYS.len()).prop_map(|(id, day, later, cure)| {
        let since = DAYS[day] + later.days();
        let cured = CURE_AFTER_DAYS[cure].map(|days| (since + days.days()).to_string());
        vec![format!("C{id}"), since.to_string(), cured.unwrap_or_default()]
    });
    proptest::collection::vec(row, 2..5).prop_map(|rows| table(&["id", "since", "cured"], rows))
}

fn choices() -> impl Strategy<Value = Vec<Choice>> {
    use Choice::*;
    let keeping_the_shape =
        vec![Stack, JoinKeeping, JoinDropping, Add, Keep, Distinct, Relabel, Summarise, Lag, Cohort];
    let last = proptest::option::weighted(0.3, proptest::sample::select(vec![Unpivot, Pivot]));
    (proptest::collection::vec(proptest::sample::select(keeping_the_shape), 1..6), last).prop_map(
        |(mut choices, last)| {
            choices.extend(last);
            choices
        },
    )
}

impl Choice {
    fn step(self, new: &str) -> Value {
        let join = |unmatched| json!({"join": {"table": "sizes", "on": ["id"], "unmatched": unmatched}});
        let defaults = json!({"table": "register", "id": "id", "date": "since", "cured": "cured"});
        match self {
            Self::Stack => json!({"stack": {"tables": ["more"], "absent": "blank"}}),
            Self::JoinKeeping => join("keep"),
            Self::JoinDropping => join("drop"),
            Self::Add => json!({"add": {"name": "ead", "formula": "ead + MONTH(on)"}}),
            Self::Keep => json!({"keep": {"where": "ead > 40"}}),
            Self::Distinct => json!({"distinct": {}}),
            Self::Relabel => json!({"relabel": {"column": "id", "labels": {"C0": "C1", "C1": "C7"}}}),
            Self::Summarise => {
                json!({"summarise": {"by": ["id", "on"], "columns": {"ead": "SUM(ead)", "n": "COUNT()"}}})
            }
            Self::Lag => json!({"lag": {"column": "ead", "time": "on", "by": ["id"], "name": new}}),
            Self::Cohort => {
                json!({"cohort": {"id": "id", "date": "on", "grade": "ead", "observed_until": OBSERVED_UNTIL.to_string(), "defaults": defaults}})
            }
            Self::Unpivot => json!({"unpivot": {"columns": ["ead"], "name": "figure", "value": "value"}}),
            Self::Pivot => json!({"pivot": {"by": ["id"], "name": "on", "value": "ead"}}),
        }
    }
}

fn once_each<T: PartialEq>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for item in items {
        if !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept
}

impl Naive {
    fn csv(&self) -> String {
        std::iter::once(&self.names)
            .chain(&self.rows)
            .map(|row| if row == &[""] { "\"\"\n".to_owned() } else { row.join(",") + "\n" })
            .collect()
    }

    /// Rows for which `cells` gives none are left out. None if a name is taken.
    fn with_columns(&self, names: &[&str], cells: impl Fn(&[String]) -> Option<Vec<String>>) -> Option<Self> {
        let rows = self.rows.iter().filter_map(|row| Some([row.clone(), cells(row)?].concat())).collect();
        let all_names = self.names.iter().cloned().chain(names.iter().map(|&name| name.to_owned())).collect();
        (!self.names.iter().any(|name| names.contains(&name.as_str()))).then_some(Self { names: all_names, rows })
    }

    fn with_rows(&self, rows: Vec<Vec<String>>) -> Option<Self> {
        Some(Self { names: self.names.clone(), rows })
    }

    fn with_cell(&self, position: usize, cell: impl Fn(&[String]) -> String) -> Option<Self> {
        self.with_rows(
            self.rows.iter().map(|row| [&row[..position], &[cell(row)], &row[position + 1..]].concat()).collect(),
        )
    }

    fn ead_at(&self, id: &str, day: &str) -> Option<String> {
        self.rows.iter().find(|row| row[0] == id && row[1] == day).map(|row| row[2].clone())
    }

    /// None where the step must be refused.
    fn after(&self, choice: Choice, new: &str, more: &Self, register: &Self) -> Option<Self> {
        let ead = |row: &[String]| row[2].parse::<i64>().ok();
        let size =
            |row: &[String]| ["C1", "C2", "C3"].contains(&row[0].as_str()).then(|| vec![format!("size {}", row[0])]);
        let keys = once_each(self.rows.iter().map(|row| &row[..2]));
        let mut days = once_each(self.rows.iter().map(|row| row[1].as_str()));
        match choice {
            Choice::Lag | Choice::Cohort | Choice::Pivot if keys.len() < self.rows.len() => None,
            Choice::Stack => {
                let padded =
                    more.rows.iter().map(|row| [row.clone(), vec![String::new(); self.names.len() - 3]].concat());
                self.with_rows(self.rows.iter().cloned().chain(padded).collect())
            }
            Choice::JoinKeeping => self.with_columns(&["size"], |row| size(row).or(Some(vec![String::new()]))),
            Choice::JoinDropping => self.with_columns(&["size"], size),
            Choice::Add => {
                self.with_cell(2, |row| shown(ead(row).map(|ead| ead + row[1][5..7].parse::<i64>().unwrap())))
            }
            Choice::Keep => self.with_columns(&[], |row| (ead(row)? > 40).then(Vec::new)),
            Choice::Distinct => self.with_rows(once_each(self.rows.iter().cloned())),
            Choice::Relabel => self.with_cell(0, |row| row[0].replace("C1", "C7").replace("C0", "C1")),
            Choice::Summarise => {
                let summary = |key: &[String]| {
                    let group = || self.rows.iter().filter(|row| &row[..2] == key);
                    [key, &[shown(group().map(|row| ead(row)).sum()), group().count().to_string()]].concat()
                };
                Some(table(&["id", "on", "ead", "n"], keys.into_iter().map(summary).collect()))
            }
            Choice::Lag => {
                days.sort_unstable();
                let before = |row: &[String]| self.ead_at(&row[0], days.iter().rfind(|&&day| day < row[1].as_str())?);
                self.with_columns(&[new], |row| Some(vec![before(row).unwrap_or_default()]))
            }
            Choice::Cohort => {
                self.with_columns(&["default", "default_date", "ead_end"], |row| self.outcome(row, register))
            }
            Choice::Unpivot => {
                let mut long =
                    self.with_columns(&["figure", "value"], |row| Some(vec!["ead".to_owned(), row[2].clone()]))?;
                std::iter::once(&mut long.names).chain(&mut long.rows).for_each(|row| drop(row.remove(2)));
                Some(long)
            }
            Choice::Pivot => {
                let ids = table(&["id"], once_each(self.rows.iter().map(|row| row[..1].to_vec())));
                ids.with_columns(&days, |row| {
                    Some(days.iter().map(|day| self.ead_at(&row[0], day).unwrap_or_default()).collect())
                })
            }
        }
    }

    /// ISO dates compare as their text does.
    fn outcome(&self, row: &[String], register: &Self) -> Option<Vec<String>> {
        let start: Date = row[1].parse().unwrap();
        let later = start + 12.months();
        let end = if start == start.last_of_month() { later.last_of_month() } else { later };
        let own = || register.rows.iter().filter(|default| default[0] == row[0]);
        if end > OBSERVED_UNTIL
            || own().any(|default| default[1] <= row[1] && (default[2].is_empty() || default[2] > row[1]))
        {
            return None;
        }
        let end = end.to_string();
        let first = own().map(|default| default[1].clone()).filter(|since| *since > row[1] && *since <= end).min();
        let at_end = match &first {
            _ if self.rows.iter().all(|other| other[1] != end) => String::new(),
            Some(_) => "default".to_owned(),
            None => self.ead_at(&row[0], &end).unwrap_or("exit".to_owned()),
        };
        Some(vec![u8::from(first.is_some()).to_string(), first.unwrap_or_default(), at_end])
    }

    fn total(&self) -> Option<f64> {
        (self.names.get(2)? == "ead").then(|| self.rows.iter().filter_map(|row| row[2].parse::<f64>().ok()).sum())
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn steps_agree_with_a_naive_version_and_account_for_every_row(first in snapshots(), more in snapshots(), register in register(), choices in choices()) {
        let name_of = |position: usize| format!("new{position}");
        let steps: Vec<Value> = choices.iter().enumerate().map(|(position, choice)| choice.step(&name_of(position))).collect();
        let sizes = "id,size\nC1,size C1\nC2,size C2\nC3,size C3\n";
        let files = [("first", &*first.csv()), ("more", &more.csv()), ("register", &register.csv()), ("sizes", sizes)];
        let study = Study::new(&files, steps.into()).with_amount("ead");

        let mut naive = Some(first);
        let account = study.account("sample");
        for (position, &choice) in choices.iter().enumerate() {
            let Some(before) = naive else { break };
            naive = before.after(choice, &name_of(position), &more, &register);
            let Some(after) = &naive else {
                prop_assert_eq!(study.error().place.step, Some(position));
                break;
            };
            let (step, appended) = (&account[position], matches!(choice, Choice::Stack).then_some(&more));
            prop_assert_eq!(step.rows_in, before.rows.len() + appended.map_or(0, |more| more.rows.len()));
            prop_assert_eq!(step.rows_out, after.rows.len());
            prop_assert_eq!(step.rows_in + step.added, step.rows_out + step.left_out.values().sum::<usize>());

            let amount = step.amount.as_ref().unwrap();
            let amount_in = before.total().unwrap() + appended.and_then(Naive::total).unwrap_or(0.0);
            prop_assert_eq!((amount.amount_in, amount.amount_out), (Some(amount_in), after.total()));
            prop_assert_eq!(amount_in + amount.changed, after.total().unwrap_or(0.0) + amount.left_out.values().sum::<f64>());
            let may_rewrite = matches!(choice, Choice::Add | Choice::Summarise | Choice::Unpivot | Choice::Pivot);
            prop_assert!(may_rewrite || amount.changed == 0.0);
        }
        if let Some(naive) = naive {
            prop_assert_eq!(study.csv(), naive.csv());
        }
    }
}
