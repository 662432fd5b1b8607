//! `lgd.regression`: standard regressions of the LGD, as challengers to the bank's model.

mod scores;

use plumbline_method::common::limits;
use plumbline_method::common::predictors::{self, Model, Predictors};
use plumbline_method::data::frame::Rows;
use plumbline_method::judge::bars::{self, Bars};
use plumbline_method::prelude::*;
use plumbline_stats::data::moments;
use plumbline_stats::regression::bounded::{BoundedFit, BoundedModel, Equation};
use plumbline_stats::regression::design::Design;

use crate::roles::{self, Categories, Numbers};
use scores::Scores;

/// Rows times fits times the work on one row, of which this much takes a few minutes.
const MOST_WORK: f64 = 4e10;
/// A row's special functions cost about as much as this many products of terms.
const WORK_PER_ROW: f64 = 200.0;
const WORK_PER_CHUNK: f64 = 3e6;

pub(crate) fn method() -> Method {
    let roles = [
        ("response", "realised_lgd"),
        ("predictors", "ltv"),
        ("predictors", "loan_age"),
        ("categorical", "collateral"),
        ("production_lgd", "model_lgd"),
    ];
    let example = Example::new("Synthetic workouts. The bank's model knows only the kind of collateral.")
        .main("lgd_model_sample.csv", &roles);
    Method::simulating(ABOUT, run)
        .checking(|analysis| roles::check_columns(analysis, 1))
        .example(example)
        .template("holdout", "lgd_model_sample.csv")
}

columns! {
    struct Workouts as "One row per defaulted facility." {
        response: Vec<f64> = Role::number("Realised LGD")
            .help("It is moved into 0 to 1.")
            .named(&["realised_lgd", "actual_lgd", "workout_lgd"])
            .on_side(Side::Stake),
        predictors: Numbers = roles::predictors().named(&["predictor", "regressor", "ltv", "loan_to_value"]),
        categorical: Categories = roles::categorical(),
        production_lgd: Option<Vec<f64>> = Role::number("The bank's LGD")
            .help("It is read from the rows that are scored, which are the holdout's if there is one.")
            .named(&["predicted_lgd", "model_lgd"])
            .optional(),
    }
}

tables! {
    struct Tables {
        main: Workouts = "Data",
        holdout: Option<Workouts> = "Holdout",
    }
}

options! {
    struct Options {
        models: Vec<String> = Setting::labels("Challengers").default(["beta", "tobit", "two_stage"]).help("Any of beta, tobit and two_stage."),
        folds: u64 = Setting::whole("Folds").at_least(2.0).default(5).help("Without a holdout, each row is predicted by a fit without its fold."),
        alpha: f64 = Setting::alpha(),
        material: f64 = Setting::fraction("Material gain").default(0.05).help("The share of the bank's squared error that a challenger must not be able to save."),
        boundary: f64 = Setting::number("Boundary of the beta model")
            .above(0.0)
            .below(0.5)
            .default(0.001)
            .help("LGDs are moved at least this far from 0 and 1, where the beta law has no density.")
            .advanced(),
    }
}

struct Challenger {
    id: &'static str,
    /// For a sentence, after "the".
    name: &'static str,
    model: BoundedModel,
}

fn challengers(options: &Options) -> Result<Vec<Challenger>> {
    let refusal = |problem: &str| {
        Error::invalid_option(format!("{problem} Choose from beta, tobit and two_stage.")).at_option("models")
    };
    let mut challengers: Vec<Challenger> = Vec::new();
    for given in &options.models {
        let (id, name, model) = match given.as_str() {
            "beta" => ("beta", "beta regression", BoundedModel::Beta { boundary: options.boundary }),
            "tobit" => ("tobit", "Tobit model", BoundedModel::Tobit),
            "two_stage" => ("two_stage", "two-stage model", BoundedModel::TwoStage),
            other => return Err(refusal(&format!("There is no challenger \"{}\".", format::shortened(other, 40)))),
        };
        if challengers.iter().any(|earlier| earlier.id == id) {
            return Err(refusal(&format!("The challenger {id} is listed twice.")));
        }
        challengers.push(Challenger { id, name, model });
    }
    if challengers.is_empty() { Err(refusal("No challenger is listed.")) } else { Ok(challengers) }
}

/// One table, with its response moved into 0 to 1.
struct Sample {
    predictors: Predictors,
    response: Vec<f64>,
    production: Option<Vec<f64>>,
    clipped: usize,
}

impl Sample {
    fn new(table: Workouts, report: &mut Report) -> Result<Self> {
        let Workouts { rows, mut response, predictors, categorical, production_lgd } = table;
        rows.require(2)?;
        bars::check_rows(report, &rows);
        let production = production_lgd.as_deref().unwrap_or_default();
        limits::check_column_size(rows.column("production_lgd"), "production_lgd", production)
            .map_err(|error| error.at_input(rows.input()))?;
        bars::doubt_lgds_in_per_cent(report, rows.column("response"), &response);
        bars::doubt_lgds_in_per_cent(report, rows.column("production_lgd"), production);
        let clipped = response.iter().filter(|lgd| !(0.0..=1.0).contains(*lgd)).count();
        response.iter_mut().for_each(|lgd| *lgd = lgd.clamp(0.0, 1.0));
        Ok(Self {
            predictors: Predictors::new(rows, predictors, categorical),
            response,
            production: production_lgd,
            clipped,
        })
    }

    fn rows(&self) -> &Rows {
        &self.predictors.rows
    }

    fn check_varies(&self) -> Result<()> {
        let (least, greatest) = moments::extremes_of(&self.response);
        if least < greatest {
            return Ok(());
        }
        let message = format!(
            "Column {} is {} in every row once it is moved into 0 to 1, so there is nothing to predict. If it is in per cent, give it a scale of 0.01.",
            self.rows().column("response"),
            as_given(least)
        );
        Err(Error::degenerate_data(message).at_role(self.rows().input(), "response"))
    }

    /// Takes over the levels of the sample that is fitted, which must have all of this one's.
    fn align_to(&mut self, fitted: &Self, report: &mut Report) -> Result<()> {
        for ((column, own), (_, known)) in self.predictors.labels.iter().zip(&fitted.predictors.labels) {
            let Some(code) = own.names.iter().position(|level| !known.names.contains(level)) else { continue };
            let row =
                self.rows().data_row((0..self.response.len()).find(|&row| own.code(row) == code).unwrap_or_default());
            let message = format!(
                "Column {column} has \"{}\" in row {row} of the holdout, a level that the fit never saw. Relabel it, or filter such rows out.",
                format::shortened(&own.names[code], 40)
            );
            return Err(Error::invalid_data(message).at_cell(column, row).at_role("holdout", "categorical"));
        }
        self.predictors.align_to(&fitted.predictors, report);
        Ok(())
    }
}

async fn run(Tables { main, holdout }: Tables, options: Options, simulator: Simulator) -> Result<Report> {
    let challengers = challengers(&options)?;
    let (mut report, mut bars) = (Report::default(), Bars::default());
    let main = Sample::new(main, &mut report)?;
    main.check_varies()?;
    let mut holdout = holdout.map(|table| Sample::new(table, &mut report)).transpose()?;
    if let Some(holdout) = &mut holdout {
        holdout.align_to(&main, &mut report)?;
        if main.production.is_some() && holdout.production.is_none() {
            report.warn(
                "production_not_scored",
                "The holdout is scored, and has no column for the bank's LGD. Choose one there to compare the models.",
            );
        }
    }
    let clipped = main.clipped + holdout.as_ref().map_or(0, |holdout| holdout.clipped);
    if clipped > 0 {
        let values = format::counted(clipped as f64, "realised LGD");
        report.warn(
            "values_clipped",
            format!("Clipping moved {values} to 0 or 1. Every figure describes the clipped data."),
        );
    }
    let model = main.predictors.model(&mut report)?;
    predictors::require_more_than_terms(main.response.len() as f64, model.width())?;
    let folds = if holdout.is_some() { 0 } else { options.folds.min(main.response.len() as u64) as usize };
    let fits = fit_all(&challengers, &model.design, &main.response, folds, &simulator).await?;

    let holdout_design = holdout
        .as_ref()
        .map(|holdout| Ok::<_, Error>(holdout.predictors.terms()?.design.with_terms(&model.kept)))
        .transpose()?;
    let (mut forecasts, mut coefficients, mut left_out) = (Vec::new(), Vec::new(), Vec::new());
    report.values(Record::new().count("n", "Facilities", main.response.len()));
    for (challenger, fits) in challengers.iter().zip(fits.chunks(folds + 1)) {
        let Some(fits) = fits.iter().map(Option::as_ref).collect::<Option<Vec<&BoundedFit>>>() else {
            left_out.push(format!("the {}", challenger.name));
            continue;
        };
        let forecast = holdout_design
            .as_ref()
            .map_or_else(|| out_of_fold(&fits[1..], &model.design), |design| fits[0].predict(design));
        forecasts.push((challenger, forecast));
        coefficients.extend(record_fit(fits[0], &model, &mut report));
    }
    if !left_out.is_empty() {
        let message = format!(
            "There is no finite fit, on all rows or in a fold, for {}. The usual causes are too few LGDs of 0 or above 0, and a level \
             in which they are all alike. Merge rare levels, or choose other challengers.",
            format::list(left_out)
        );
        if forecasts.is_empty() {
            return Err(Error::degenerate_data(message).at_input("main"));
        }
        bars.warn(&mut report, "model_left_out", message);
    }

    let scored = holdout.as_ref().unwrap_or(&main);
    let place = if holdout.is_some() { "on the holdout" } else { "out of fold" };
    Scores { observed: &scored.response, production: scored.production.as_deref(), forecasts, place }.record_in(
        &mut report,
        bars,
        &options,
    );
    report.table("coefficients", "Coefficients, from all rows", coefficients);
    Ok(report)
}

/// For each challenger in turn: its fit on all rows, and then one without each fold.
async fn fit_all(
    challengers: &[Challenger],
    design: &Design<'_>,
    response: &[f64],
    folds: usize,
    simulator: &Simulator,
) -> Result<Vec<Option<BoundedFit>>> {
    let left_out = || std::iter::once(None).chain((0..folds).map(Some));
    let fits: Vec<(BoundedModel, Option<usize>)> =
        challengers.iter().flat_map(|challenger| left_out().map(|fold| (challenger.model, fold))).collect();
    let work_of_one = response.len() as f64 * (WORK_PER_ROW + (design.width() as f64).powi(2));
    limits::affordable(
        fits.len() as f64 * work_of_one,
        MOST_WORK,
        "folds",
        "Use fewer folds, challengers or predictors.",
    )?;
    let fit = |&(model, fold): &(BoundedModel, Option<usize>)| {
        let rows: Vec<usize> = (0..response.len()).filter(|row| fold.is_none_or(|fold| row % folds != fold)).collect();
        Ok(model.fit(design, response, &rows))
    };
    simulator.each(&fits, (WORK_PER_CHUNK / work_of_one) as u64, fit).await
}

/// Each row's prediction by the fit that has not seen its fold.
fn out_of_fold(fits: &[&BoundedFit], design: &Design) -> Vec<f64> {
    let mut forecast = vec![0.0; design.rows()];
    for (fold, fit) in fits.iter().enumerate() {
        let rows: Vec<usize> = (fold..design.rows()).step_by(fits.len()).collect();
        for (&row, prediction) in rows.iter().zip(fit.predict(&design.on_rows(&rows))) {
            forecast[row] = prediction;
        }
    }
    forecast
}

/// Adds the fit's constant to the values, and gives its rows of the table `coefficients`.
fn record_fit(fit: &BoundedFit, model: &Model, report: &mut Report) -> Vec<Record> {
    let rows = |name: &'static str, equation: &Equation| {
        let row = |(place, &term): (usize, &usize)| {
            Record::new()
                .term("equation", "Equation", name)
                .text("term", "Term", model.name(term))
                .number("estimate", "Estimate", equation.estimates.values[place])
                .number("standard_error", "Standard error", equation.estimates.standard_errors[place])
        };
        equation.terms.iter().enumerate().map(row).collect::<Vec<_>>()
    };
    match fit {
        BoundedFit::Beta { mean, precision } => {
            report.values(Record::new().number("precision", "Precision of the beta model", *precision));
            rows("beta", mean)
        }
        BoundedFit::Tobit { mean, sigma } => {
            report.values(Record::new().number("sigma", "Sigma of the Tobit model", *sigma));
            rows("tobit", mean)
        }
        BoundedFit::TwoStage { any_loss, severity } => {
            [rows("any_loss", any_loss), rows("severity", severity)].concat()
        }
    }
}

const ABOUT: About = About {
    id: "lgd.regression",
    title: "LGD challenger regressions",
    question: "Would a standard challenger predict the LGD better?",
    keywords: &[
        "beta regression",
        "Tobit",
        "two-stage",
        "hurdle",
        "fractional response",
        "benchmark",
        "cross-validation",
    ],
    help: Help {
        method: &[
            "Each challenger is fitted by maximum likelihood. In `beta`, the LGD is moved `boundary` away from 0 and 1, and follows a beta law \
             with a logistic mean and a constant precision. In `tobit`, a normal variable is censored at 0 and 1, and the censored mean is predicted.",
            "`two_stage` multiplies a logit of any loss by a fractional logit of the LGD where there is one. The second has sandwich errors. The \
             other errors come from the observed information.",
            "The holdout is scored if there is one. Otherwise row `i`, from 0, is predicted by a fit without the fold `i mod folds`. A \
             challenger's gain is the mean of the bank's squared error less its own, over the bank's mean squared error. It has a paired t test.",
        ],
        reading: &[
            "The verdict is warn if a challenger's adjusted p-value is below twice `alpha`. It is never fail, because `lgd.t_test` judges the level.",
            "A pass needs 500 rows scored, a finite fit of every challenger, and every gain's upper bound to be under `material`. Without the \
             bank's LGD the verdict is info.",
        ],
        limits: &[
            "The bank's model may have been fitted on these rows, which favours it. A holdout from later years is the fairer test.",
            "A term that is aliased within a fold or a stage is left out there.",
            bars::LEFT_OUT_HELP,
        ],
        departures: &[],
        literature: &[
            plumbline_method::common::wording::CHO,
            "Ferrari and Cribari-Neto (2004), Beta regression for modelling rates and proportions.",
        ],
    },
};
