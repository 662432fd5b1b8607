//! Linear data: its rows in time order, its transformed response, and its fit.

use plumbline_method::common::predictors::{Model, Predictors, require_more_than_terms};
use plumbline_method::data::frame::pick;
use plumbline_method::data::series::{self, Gaps};
use plumbline_method::prelude::*;
use plumbline_stats::regression::linear::Linear;
use plumbline_stats::regression::link::Link;

use crate::plots;
use crate::roles::{self, Categories, Numbers};
use crate::wild_cells::WildCells;

pub(super) const NO_GAPS: Gaps = Gaps::Refuse("Fill it in, or use only the rows on one side of it.");

pub(super) fn response() -> Role<Vec<f64>> {
    Role::number("Response").named_exactly(&["response", "target"]).keeping_blanks()
}

pub(super) fn time() -> Role<Option<Labels>> {
    Role::time("Time").help("Puts the rows in order. Without it they stay as in the file.").keeping_blanks().optional()
}

columns! {
    pub(super) struct LinearRows as "One row per observation." {
        response: Vec<f64> = response(),
        predictors: Numbers = roles::predictors().keeping_blanks(),
        categorical: Categories = roles::categorical().keeping_blanks(),
        time: Option<Labels> = time(),
    }
}

pub(super) fn transform() -> Setting<Option<Link>> {
    const TRANSFORMS: &[(&str, &str, Option<Link>)] = &[
        ("none", "None", None),
        ("logit", "Logit", Some(Link::Logit)),
        ("probit", "Probit", Some(Link::Probit)),
        ("cloglog", "Complementary log-log", Some(Link::Cloglog)),
    ];
    Setting::choice("Transform of the response", TRANSFORMS)
        .help("For a response from 0 to 1, such as an LGD or a default rate.")
}

pub(super) fn boundary() -> Setting<f64> {
    let help = "Before the transform, values nearer than this to 0 or 1, or beyond them, are moved to this distance.";
    Setting::fraction("Boundary")
        .below(0.5)
        .default(0.001)
        .when("transform", &["logit", "probit", "cloglog"])
        .help(help)
}

pub(super) struct Sample {
    pub(super) predictors: Predictors,
    /// After any transform.
    pub(super) response: Vec<f64>,
    /// The response as in the file, if it was transformed.
    pub(super) original: Option<Vec<f64>>,
    pub(super) adjusted_rows: usize,
    time: Option<Labels>,
}

impl Sample {
    pub(super) fn new(
        data: LinearRows,
        transform: (Option<Link>, f64),
        gaps: Gaps,
        report: &mut Report,
    ) -> Result<Self> {
        Self::needing(data, &[], transform, gaps, report)
    }

    /// A row must also have a value in each of the `further` columns.
    pub(super) fn needing(
        data: LinearRows,
        further: &[(String, Vec<f64>)],
        (transform, boundary): (Option<Link>, f64),
        gaps: Gaps,
        report: &mut Report,
    ) -> Result<Self> {
        let mut predictors = Predictors::new(data.rows, data.predictors, data.categorical);
        let blank_role = |row: usize| match () {
            () if data.response[row].is_nan() || further.iter().any(|(_, values)| values[row].is_nan()) => {
                Some("response")
            }
            () => predictors.blank_in(row).map(|(role, _)| role),
        };
        let rows = series::in_time_order(
            &predictors.rows,
            0..predictors.count(),
            data.time.as_ref(),
            blank_role,
            gaps,
            report,
        )
        .map_err(|error| at_blank_predictor(error, &predictors))?;
        predictors.retain(&rows);
        let (mut response, mut original, mut adjusted_rows) = (pick(&data.response, &rows), None, 0);
        if let Some(link) = transform {
            let inside = boundary..=(1.0 - boundary).min(1.0 - f64::EPSILON);
            adjusted_rows = response.iter().filter(|value| !inside.contains(value)).count();
            let transformed =
                response.iter().map(|value| link.score(value.clamp(*inside.start(), *inside.end()))).collect();
            original = Some(std::mem::replace(&mut response, transformed));
        }
        if adjusted_rows > 0 {
            let message = format!(
                "The response was moved to {} from 0 or 1 in {}, so the results depend on that boundary. A fractional logistic \
                 regression (glm.fit) needs no such move.",
                format::without_trailing_zeros(format::number(boundary)),
                format::counted(adjusted_rows as f64, "row")
            );
            report.warn("boundary_adjusted", message);
        }
        Ok(Self { predictors, response, original, adjusted_rows, time: data.time.map(|time| time.on_rows(&rows)) })
    }

    pub(super) fn fit(&self, report: &mut Report) -> Result<(Model<'_>, Linear)> {
        let model = self.predictors.model(report)?;
        let linear = checked_fit(&model, &self.response)?;
        Ok((model, linear))
    }

    /// Sentences on a cell that decides the fit, if there is one.
    pub(super) fn examine_wild_cells(&self, model: &Model, linear: &Linear) -> Option<String> {
        // A transformed response is held within its boundary, and its values are not those of the file.
        let response = if self.original.is_none() { &self.response[..] } else { &[] };
        WildCells::among(&self.predictors).and_response(response).examine_linear(model, &self.response, linear)
    }

    /// 1 − h for each row. `remedy` ends the error about a row whose leverage is 1.
    pub(super) fn slacks(&self, linear: &Linear, remedy: &str) -> Result<Vec<f64>> {
        let slacks = linear.slacks();
        let Some(row) = slacks.iter().position(|slack| slack.is_nan()) else { return Ok(slacks) };
        let row = self.predictors.data_row(row);
        let message = format!(
            "Row {row} has a leverage of 1: the model fits it exactly, as it does the only row of a level. {remedy}"
        );
        Err(Error::degenerate_data(message).at_input("main"))
    }

    pub(super) fn has_time(&self) -> bool {
        self.time.is_some()
    }

    /// An axis along the rows, and each row's place on it.
    pub(super) fn time_axis(&self) -> (Axis, Vec<f64>) {
        let by_row = || {
            (
                Axis::linear("Row", Unit::Count),
                (0..self.response.len()).map(|row| self.predictors.data_row(row) as f64).collect(),
            )
        };
        self.time.as_ref().map_or_else(by_row, |time| plots::time_axis(self.predictors.rows.column("time"), time))
    }

    /// A dot for each row, named by it.
    pub(super) fn dots(&self, x: &[f64], y: &[f64]) -> Vec<Point> {
        plots::row_dots(x.len(), |row| (x[row], y[row]), |row| self.predictors.data_row(row))
    }
}

/// An error about a gap points at the first column of its role, which need not be the blank one.
fn at_blank_predictor(error: Error, predictors: &Predictors) -> Error {
    let is_at_fault = |&row: &usize| Some(predictors.data_row(row)) == error.place.row;
    match (0..predictors.count()).find(is_at_fault).and_then(|row| Some((row, predictors.blank_in(row)?))) {
        Some((row, (role, column))) if error.place.role.as_deref() == Some(role) => {
            error.at_cell(column, predictors.data_row(row))
        }
        _ => error,
    }
}

/// A fit that leaves some error to test.
pub(crate) fn checked_fit(model: &Model, response: &[f64]) -> Result<Linear> {
    let linear = fit_even_if_exact(model, response)?;
    if linear.is_exact() { Err(no_error_left(model.predictors, false)) } else { Ok(linear) }
}

pub(super) fn fit_even_if_exact(model: &Model, response: &[f64]) -> Result<Linear> {
    require_more_than_terms(response.len() as f64, model.width())?;
    let linear = Linear::fit(&model.design, response);
    if linear.qr.rank() < model.width() {
        let message = "A term is so nearly a combination of the others that it cannot be estimated. Leave out one of the related predictors.";
        return Err(Error::degenerate_data(message).at_role("main", "predictors"));
    }
    if linear.sst == 0.0 { Err(no_error_left(model.predictors, true)) } else { Ok(linear) }
}

pub(crate) fn no_error_left(predictors: &Predictors, is_constant: bool) -> Error {
    let problem =
        if is_constant { "is constant in the rows used" } else { "is an exact combination of the predictors" };
    let message = format!(
        "Column {} {problem}, so there is no error to model. Check the choice of columns.",
        predictors.rows.column("response")
    );
    Error::degenerate_data(message).at_role("main", "response")
}
