//! One method, run again and again on data for which its null hypotheses hold.

use std::error::Error;
use std::path::Path;

use plumbline_schema::error::ErrorCode;
use plumbline_schema::results::{Cell, Evidence, Outcome};
use plumbline_stats::numerics::random::Stream;
use rayon::prelude::*;
use serde_json::{Map, Value, json};
use tempfile::TempDir;

pub(crate) const ALPHA: f64 = 0.05;

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

/// An input's table. A column is named after its role, and `role.a` is one of a role's several columns.
pub(crate) struct Table {
    input: &'static str,
    header: &'static str,
    text: String,
}

/// The table `main`, with `rows` rows.
pub(crate) fn table<const COLUMNS: usize>(
    header: &'static str,
    rows: usize,
    row: impl FnMut(usize) -> [f64; COLUMNS],
) -> Table {
    let lines = (0..rows).map(row).map(|cells| cells.map(|cell| cell.to_string()).join(",").replace("NaN", "NA"));
    Table { input: "main", header, text: format!("{header}\n{}\n", lines.collect::<Vec<_>>().join("\n")) }
}

impl Table {
    pub(crate) fn named(self, input: &'static str) -> Self {
        Self { input, ..self }
    }

    fn roles(&self) -> Map<String, Value> {
        let role_of = |column: &'static str| column.split('.').next().unwrap_or(column);
        let columns_of = |role| self.header.split(',').filter(|&column| role_of(column) == role).collect::<Value>();
        self.header.split(',').map(role_of).map(|role| (role.to_owned(), columns_of(role))).collect()
    }
}

/// How many of `trials` independent events happen.
pub(crate) fn events(trials: usize, chance: f64, stream: &mut Stream) -> f64 {
    (0..trials).filter(|_| stream.uniform() < chance).count() as f64
}

pub(crate) struct Experiment {
    pub(crate) method: &'static str,
    pub(crate) null: &'static str,
    /// A small and a usual sample size, in `unit`.
    pub(crate) sizes: [usize; 2],
    pub(crate) unit: &'static str,
    /// Each test's name, and where its p-value is: a value's name, or `table/row/column`.
    pub(crate) tests: &'static [(&'static str, &'static str)],

    options: Value,
    data: fn(usize, &mut Stream) -> Vec<Table>,
}

impl Experiment {
    pub(crate) fn new(method: &'static str, null: &'static str, data: fn(usize, &mut Stream) -> Vec<Table>) -> Self {
        Self { method, null, sizes: [20, 200], unit: "rows", tests: &[], options: json!({}), data }
    }

    pub(crate) fn sizes(self, sizes: [usize; 2], unit: &'static str) -> Self {
        Self { sizes, unit, ..self }
    }

    pub(crate) fn tests(self, tests: &'static [(&'static str, &'static str)]) -> Self {
        Self { tests, ..self }
    }

    pub(crate) fn options(self, options: Value) -> Self {
        Self { options, ..self }
    }

    /// For each test, whether it rejected in each sample that gave it a p-value.
    pub(crate) fn rejections(&self, size: usize, samples: u64) -> Result<Vec<Vec<bool>>> {
        let sample = |folder: &mut std::io::Result<TempDir>, number| {
            self.p_values(size, number, folder.as_ref().map_err(ToString::to_string)?.path())
        };
        let p_values: Vec<Vec<Option<f64>>> =
            (0..samples).into_par_iter().map_init(tempfile::tempdir, sample).collect::<Result<_>>()?;
        let of_test = |test: usize| p_values.iter().filter_map(|all| Some(all[test]? < ALPHA)).collect();
        Ok((0..self.tests.len()).map(of_test).collect())
    }

    fn p_values(&self, size: usize, sample: u64, folder: &Path) -> Result<Vec<Option<f64>>> {
        let (mut data, mut inputs) = (Map::new(), Map::new());
        // The method's own simulations start from the plan's seed, so their streams are not those of the data.
        for table in (self.data)(size, &mut Stream::new(u64::MAX - size as u64, sample)) {
            let file = format!("{}.csv", table.input);
            std::fs::write(folder.join(&file), &table.text)?;
            data.insert(table.input.into(), json!({"file": file, "read": {"delimiter": ",", "decimal": "."}}));
            inputs.insert(table.input.into(), json!({"data": table.input, "columns": table.roles()}));
        }
        let analysis = json!({"id": "size", "method": self.method, "inputs": inputs, "options": self.options});
        let plan = serde_json::from_value(json!({"format": 1, "seed": sample, "data": data, "analyses": [analysis]}))?;
        match plumbline_engine::run_plan(&plan, folder, |_| {}).results.remove(0).outcome {
            Outcome::Ok(evidence) => self.tests.iter().map(|(_, place)| p_value(&evidence, place)).collect(),
            Outcome::Error { error }
                if [ErrorCode::DegenerateData, ErrorCode::InsufficientData].contains(&error.code) =>
            {
                Ok(vec![None; self.tests.len()])
            }
            Outcome::Error { error } => Err(format!("{}, sample {sample} of size {size}: {error}", self.method).into()),
        }
    }
}

fn p_value(evidence: &Evidence, place: &str) -> Result<Option<f64>> {
    let cell = match place.split('/').collect::<Vec<_>>()[..] {
        [table, row, column] => {
            let row: usize = row.parse()?;
            evidence.tables.get(table).and_then(|rows| rows.get(row)?.get(column))
        }
        _ => evidence.values.get(place),
    };
    Ok(if let Some(Cell::Number(p_value)) = cell { Some(*p_value) } else { None })
}
