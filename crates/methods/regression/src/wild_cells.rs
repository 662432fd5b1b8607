//! Fits a model again without a cell that lies far from the rest of its column, to learn whether that cell stops the fit
//! or decides it.

use plumbline_method::common::predictors::{Model, Predictors};
use plumbline_method::data::frame::pick;
use plumbline_method::prelude::*;
use plumbline_stats::regression::binomial::{self, Outcomes, Solution};
use plumbline_stats::regression::design::{Design, Estimates};
use plumbline_stats::regression::linear::{Errors, Linear};
use plumbline_stats::regression::link::Link;
use plumbline_stats::regression::wild_value::WildValue;

use super::coefficients::Shifts;

/// In standard errors of the fit without the cell. A far row that follows the model seldom moves a coefficient so much.
const DECIDING_SHIFT: f64 = 2.0;

pub(crate) const HELP: &str = "A cell is wild if it holds over half of its column's variance and lies further from the other values \
    than their range is wide. The model is then fitted again without its row. If a coefficient moves by over two standard errors, \
    the finding names the cell.";

struct WildCell<'a> {
    role: &'static str,
    column: &'a str,
    found: WildValue,
}

/// At most one for each numeric column of a model.
pub(crate) struct WildCells<'a> {
    predictors: &'a Predictors,
    cells: Vec<WildCell<'a>>,
}

impl<'a> WildCells<'a> {
    pub(crate) fn among(predictors: &'a Predictors) -> Self {
        let wild = |(column, values): &'a (String, Vec<f64>)| {
            Some(WildCell { role: "predictors", column, found: WildValue::among(values)? })
        };
        Self { predictors, cells: predictors.numbers.iter().filter_map(wild).collect() }
    }

    pub(crate) fn and_response(mut self, response: &[f64]) -> Self {
        let column = self.predictors.rows.column("response");
        self.cells.extend(WildValue::among(response).map(|found| WildCell { role: "response", column, found }));
        self
    }

    /// A sentence that names the cells, without its full stop.
    fn named(&self) -> String {
        let clause = |cell: &WildCell| {
            let WildValue { row, value, rest } = cell.found;
            let [value, least, greatest] = [value, rest.0, rest.1].map(format::number);
            let (column, row) = (cell.column, self.predictors.data_row(row));
            format!("column {column} has {value} in row {row} (its other values run from {least} to {greatest})")
        };
        format::capitalised(&format::list(self.cells.iter().map(clause)))
    }

    fn subject(&self) -> &'static str {
        if self.cells.len() == 1 { "that cell" } else { "those cells" }
    }

    fn remedy(&self) -> &'static str {
        if self.cells.len() == 1 {
            "Correct it, or filter out its row."
        } else {
            "Correct them, or filter out their rows."
        }
    }

    fn at_first_cell(&self, error: Error) -> Error {
        let Some(cell) = self.cells.first() else { return error };
        error
            .at_role(self.predictors.rows.input(), cell.role)
            .at_cell(cell.column, self.predictors.data_row(cell.found.row))
    }

    /// `estimate` gets the model's design on the other rows, and their positions. It is not called without a wild cell.
    fn refit(&self, model: &Model, estimate: impl FnOnce(&Design, &[usize]) -> Option<Estimates>) -> Option<Estimates> {
        if self.cells.is_empty() {
            return None;
        }
        let is_tame = |row: &usize| self.cells.iter().all(|cell| cell.found.row != *row);
        let rows: Vec<usize> = (0..self.predictors.count()).filter(is_tame).collect();
        // The design of a fit that several workers shared has no rows.
        let design = self.predictors.terms().ok()?.design.with_terms(&model.kept).on_rows(&rows).standardised();
        let is_determined = rows.len() > model.width() && design.independent_terms().len() == model.width();
        is_determined.then(|| estimate(&design, &rows))?
    }

    /// Sentences for a finding, if the cells move a coefficient far.
    fn if_deciding(&self, model: &Model, with: &[f64], without: &Estimates) -> Option<String> {
        let shifts = Shifts::new(without, with);
        let is_deciding = |place: &usize| shifts.0[*place].abs() > DECIDING_SHIFT;
        let by_size = |left: &usize, right: &usize| shifts.0[*left].abs().total_cmp(&shifts.0[*right].abs());
        // A slope says more than the intercept that moves with it.
        let place = (1..model.width()).filter(is_deciding).max_by(by_size).or(is_deciding(&0).then_some(0))?;
        Some(format!(
            "{}, and the fit hangs on {}: {} is {}, but {} on the other rows. {}",
            self.named(),
            self.subject(),
            model.coefficient_in_words(place),
            format::number(with[place]),
            format::number(without.values[place]),
            self.remedy()
        ))
    }

    /// Gives sentences for the finding, if the cells decide the fit.
    pub(crate) fn examine_linear(&self, model: &Model, response: &[f64], fit: &Linear) -> Option<String> {
        let estimate = |design: &Design, rows: &[usize]| {
            Some(Linear::fit(design, &pick(response, rows)).estimates(Errors::Classical, 0).0)
        };
        self.if_deciding(model, &fit.coefficients, &self.refit(model, estimate)?)
    }

    /// As `examine_linear`. It is an error if the fit failed or seems separated, and the other rows give a finite one.
    pub(crate) fn examine_binomial(
        &self,
        model: &Model,
        outcomes: &Outcomes,
        link: Link,
        solution: Option<&Solution>,
    ) -> Result<Option<String>> {
        let estimate =
            |design: &Design, rows: &[usize]| match binomial::fit(design, &outcomes.on_rows(rows), link, None) {
                Ok(Solution::Finite(fit)) => Some(fit.estimates(design)),
                _ => None,
            };
        let Some(without) = self.refit(model, estimate) else { return Ok(None) };
        if let Some(Solution::Finite(fit)) = solution {
            return Ok(self.if_deciding(model, &fit.estimates(&model.design).values, &without));
        }
        let message =
            format!("{}, and the model can be fitted only without {}. {}", self.named(), self.subject(), self.remedy());
        Err(self.at_first_cell(Error::invalid_data(message)))
    }
}
