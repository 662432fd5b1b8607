//! A scorecard's inputs: the columns of numbers, and then those of labels.

use std::collections::HashSet;

pub(crate) use plumbline_method::common::predictors::{Categories, Numbers};
use plumbline_method::prelude::*;
use plumbline_schema::plan::{Analysis, Input};
use plumbline_stats::passes;

/// In one column.
pub(crate) const MOST_BINS: usize = 200;
const ROLES: [&str; 2] = ["predictors", "categorical"];

/// For a method that fits a model, and so needs every cell.
pub(crate) fn complete_numbers_role() -> Role<Numbers> {
    Role::number("Numeric characteristics").named(&["predictor", "characteristic"]).needed_to_suggest().any_number()
}

pub(crate) fn complete_categories_role() -> Role<Categories> {
    Role::group("Categorical characteristics").any_number()
}

/// For a method that works on bins. A scorecard gives special codes such as -999 their own points, so they stay.
pub(crate) fn numbers_role() -> Role<Numbers> {
    complete_numbers_role().keeping_blanks().reporting_codes().help("A blank keeps its row.")
}

pub(crate) fn categories_role() -> Role<Categories> {
    complete_categories_role().keeping_blanks()
}

#[derive(Clone, Copy)]
pub(crate) enum Cells<'a> {
    Numbers(&'a [f64]),
    Levels(&'a Labels),
}

impl<'a> Cells<'a> {
    pub(crate) fn numbers(self) -> Option<&'a [f64]> {
        if let Self::Numbers(values) = self { Some(values) } else { None }
    }

    pub(crate) fn levels(self) -> Option<&'a Labels> {
        if let Self::Levels(labels) = self { Some(labels) } else { None }
    }

    pub(crate) fn is_blank(self, row: usize) -> bool {
        match self {
            Self::Numbers(values) => values[row].is_nan(),
            Self::Levels(labels) => labels.get(row).is_none(),
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Characteristic<'a> {
    pub(crate) name: &'a str,
    pub(crate) cells: Cells<'a>,
}

impl<'a> Characteristic<'a> {
    pub(crate) fn all(numbers: &'a Numbers, categories: &'a Categories) -> Vec<Self> {
        let numeric = numbers.iter().map(|(name, values)| Self { name, cells: Cells::Numbers(values) });
        numeric.chain(categories.iter().map(|(name, labels)| Self { name, cells: Cells::Levels(labels) })).collect()
    }

    /// `limit_exceeded`, for more than [`MOST_BINS`].
    pub(crate) fn too_many_bins(self) -> Error {
        let (role, remedy) = match self.cells {
            Cells::Numbers(_) => ("predictors", "Use fewer bins."),
            Cells::Levels(_) => ("categorical", "Merge some of its levels, or use it as a number."),
        };
        let message = format!("Column {} has over {MOST_BINS} bins, which is the limit. {remedy}", self.name);
        Error::limit_exceeded(message).at_role("main", role)
    }
}

pub(crate) fn columns_in<'a>(input: &'a Input, role: &str) -> &'a [String] {
    input.columns.get(role).map_or(&[], |choice| choice.names())
}

/// `invalid_plan` unless there is a characteristic, none is chosen twice or is the outcome, and a base has the same number.
pub(crate) fn check_plan(analysis: &Analysis) -> Result<()> {
    let Some(main) = analysis.inputs.get("main") else { return Ok(()) };
    if ROLES.iter().all(|role| columns_in(main, role).is_empty()) {
        let message = "Choose at least one characteristic, numeric or categorical.";
        return Err(Error::invalid_plan(message).at_role("main", "predictors"));
    }
    let mut seen = HashSet::new();
    for role in ["default", "predictors", "categorical"] {
        if let Some(name) = columns_in(main, role).iter().find(|name| !seen.insert(*name)) {
            let message = format!("Column {name} is chosen twice. Give it one role.");
            return Err(Error::invalid_plan(message).at_role("main", role));
        }
    }
    let Some(base) = analysis.inputs.get("base") else { return Ok(()) };
    let Some(role) = ROLES.into_iter().find(|role| columns_in(base, role).len() != columns_in(main, role).len()) else {
        return Ok(());
    };
    let message = format!(
        "The base has {} under {role}, and the data have {}. Choose the same characteristics, in the same order.",
        format::counted(columns_in(base, role).len() as f64, "column"),
        columns_in(main, role).len()
    );
    Err(Error::invalid_plan(message).at_role("base", role))
}

/// `work` on each in turn, shown in progress as one round over the data.
pub(crate) fn each<'a, T>(
    characteristics: &[Characteristic<'a>],
    work: impl Fn(usize, Characteristic<'a>) -> Result<T>,
) -> Result<Vec<T>> {
    let mut results = Vec::new();
    passes::in_parts(characteristics.len(), &mut |position| results.push(work(position, characteristics[position])));
    results.into_iter().collect()
}
