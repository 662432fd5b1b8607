use plumbline_method::data::frame::Rows;
use plumbline_method::data::series::Gaps;
use plumbline_method::prelude::*;
use plumbline_stats::data::{autocorrelation, moments};
use plumbline_stats::market::chain::{Estimate, Reach};
use plumbline_stats::market::regression::{Equation, Prediction, mean_absolute_percentage_error};

use super::equations::{self, Named, flag};
use super::outcome_charts;
use super::outcome_verdict::{self, Standards};
use crate::series_input::{self, Column};
use crate::timeline::{self, Timeline};
use crate::{examples, portfolio, settings, wording};

pub(super) fn method() -> Method {
    Method::new(ABOUT, run)
        .template("holdout", "us_macro.csv")
        .example(examples::macro_series(&[("response", "unemployment change"), ("predictors", "GDP growth")]))
}

columns! {
    struct History as "One row per period." {
        response: Vec<f64> = Role::number("Response"),
        predictors: Named = Role::number("Predictors").several(),
        time: Option<Labels> = timeline::role(),
    }
}

columns! {
    struct Holdout as "One row per later period. Without this table, the last rows of the history are held out." {
        predictors: Named = Role::number("Predictors").help("In the same order as in the history.").several(),
        response: Option<Vec<f64>> = Role::number("Response").help("What happened, if that is known.").optional(),
        time: Option<Labels> = timeline::role(),
    }
}

tables! {
    struct Tables {
        main: History = "History",
        holdout: Option<Holdout> = "Outcomes",
    }
}

options! {
    struct Options {
        holdout_rows: u64 = Setting::whole("Last rows to hold out")
            .at_least(1.0)
            .default(9)
            .applies(Applies::WithoutInput("holdout".into())),
        max_mape: Option<f64> = Setting::fraction("Highest acceptable MAPE").at_most(100.0).optional(),
        confidence: f64 = Setting::confidence(),
        distribution: bool = equations::distribution_option(),
        alpha: f64 = Setting::alpha(),
        material: f64 = outcome_verdict::material_option(),
    }
}

/// Some rows in time order.
pub(super) struct Periods {
    pub(super) timeline: Timeline,
    pub(super) predictors: Named,
    pub(super) response: Option<Vec<f64>>,
}

impl Periods {
    fn pick(timeline: Timeline, predictors: &Named, response: Option<&[f64]>) -> Self {
        let predictors = predictors.iter().map(|(name, values)| (name.clone(), timeline.pick(values))).collect();
        Self { predictors, response: response.map(|values| timeline.pick(values)), timeline }
    }
}

pub(super) struct Backtest {
    pub(super) response: String,
    pub(super) training: Periods,
    pub(super) later: Periods,
    /// Whether the two come from one table, and so share a time axis.
    pub(super) is_one_table: bool,
    pub(super) equation: Equation,
    pub(super) predictions: Vec<(Prediction, Estimate)>,
}

impl Backtest {
    pub(super) fn residual_autocorrelation(&self) -> f64 {
        autocorrelation::at_lag(&self.equation.regression.residuals, 1)
    }
}

fn run(tables: Tables, options: Options) -> Result<Report> {
    let mut report = Report::default();
    let (response, is_one_table) = (tables.main.rows.column("response").to_owned(), tables.holdout.is_none());
    let (training, later) = split(tables, settings::size(options.holdout_rows), &mut report)?;
    let actual = training.response.clone().unwrap_or_default();
    let predictors: Vec<Column> = Column::several("predictors", &training.predictors).collect();
    let equation = equations::fit(Column { role: "response", name: &response, values: &actual }, &predictors)?;
    let reach = Reach { confidence: options.confidence, uses_t: options.distribution }.on(equation.regression.df);
    let predict = |row: usize| {
        let prediction = equation.predict(&equations::row_of(&later.predictors, row));
        (prediction, Estimate::around(prediction.value, reach * prediction.standard_error))
    };
    let predictions = (0..later.timeline.rows.len()).map(predict).collect();
    let backtest = Backtest { response, training, later, is_one_table, equation, predictions };

    let (fit, periods) = (&backtest.equation.regression, backtest.predictions.len());
    let extrapolated = backtest.predictions.iter().filter(|(prediction, _)| prediction.is_extrapolated).count();
    let serial = backtest.residual_autocorrelation();
    let values = Record::new()
        .count("n", "Training rows", actual.len())
        .count("holdout_n", "Held-out rows", periods)
        .decimal("r_squared", "R² in training", fit.r_squared)
        .number("sigma", "Residual sd in training", fit.sigma)
        .percent("training_mape", "MAPE in training", mean_absolute_percentage_error(&actual, &fit.residuals))
        .decimal("residual_autocorrelation", "Autocorrelation of residuals", serial)
        .number("max_training_leverage", "Highest training leverage", backtest.equation.max_leverage)
        .count("extrapolated", "Extrapolated rows", extrapolated);
    report.values(values).table("periods", "By period", (0..periods).map(|row| period_record(&backtest, row)));

    let outside = format!("{} of {}", format::count(extrapolated as f64), format::counted(periods as f64, "period"));
    let mut remarks = String::new();
    if extrapolated > 0 {
        remarks += &format!(" The model is extrapolating in {outside}.");
        report.warn(
            "extrapolated",
            format!(
                "In {outside} the predictors lie outside the training data. The intervals \
            assume that the line still holds there."
            ),
        );
    }
    if serial.abs() > 2.0 / (actual.len() as f64).sqrt() {
        remarks += " The training residuals are autocorrelated, so the intervals are only a guide.";
        report.warn(
            "serial_correlation",
            format!(
                "Successive training residuals have a correlation of {}. The intervals and the plain Chow test assume none.",
                format::decimal(serial)
            ),
        );
    }
    let zeros = actual.iter().chain(backtest.later.response.iter().flatten()).filter(|&&value| value == 0.0).count();
    if zeros > 0 {
        report.warn(
            "zero_observed",
            format!(
                "The response is 0 in {}, which the MAPEs leave out. A MAPE says little \
            about a response that comes near 0.",
                format::counted(zeros as f64, "row")
            ),
        );
    }
    let verdict = match &backtest.later.response {
        Some(observed) => {
            let Options { alpha, material, max_mape, confidence, .. } = options;
            let standards = Standards { alpha, material, max_mape, confidence };
            outcome_verdict::judge(&backtest, observed, remarks.trim_start(), &standards, &mut report)
        }
        None => {
            let (least, greatest) =
                moments::extremes(backtest.predictions.iter().map(|(prediction, _)| prediction.value));
            let forecast = if least == greatest {
                format!("is {}", format::number(least))
            } else {
                format!("runs from {}", wording::range(least, greatest))
            };
            report
                .conclude(
                    Verdict::Info,
                    format!(
                        "The forecast of {} {forecast}, with no outcomes to compare.{remarks}",
                        format::shortened(&backtest.response, 40)
                    ),
                )
                .headline(format::counted(periods as f64, "forecast"))
                .key_figures(&["holdout_n", "extrapolated", "r_squared", "sigma"]);
            Verdict::Info
        }
    };
    outcome_charts::draw(&backtest, options.confidence, verdict, &mut report);
    Ok(report)
}

/// The training rows and the later ones.
fn split(Tables { main, holdout }: Tables, held_out: usize, report: &mut Report) -> Result<(Periods, Periods)> {
    let ordered =
        |rows: &Rows, time, report: &mut Report| series_input::ordered(rows, time, &[], Gaps::Harmless, report);
    let all = ordered(&main.rows, main.time, report)?;
    let of_main = |timeline| Periods::pick(timeline, &main.predictors, Some(&main.response));
    let Some(holdout) = holdout else {
        Column::several("predictors", &main.predictors)
            .chain([Column::one(&main.rows, "response", &main.response)])
            .try_for_each(Column::check_size)?;
        let training = all.of_rows(all.rows[..all.rows.len().saturating_sub(held_out)].to_vec());
        return Ok((of_main(training), of_main(all.last(held_out))));
    };
    equations::check_match("holdout", "predictors", &main.predictors, &holdout.predictors, report)?;
    portfolio::check_amounts("The outcomes", "holdout", holdout.response.as_deref().unwrap_or_default())?;
    holdout.rows.require(1)?;
    let later =
        Periods::pick(ordered(&holdout.rows, holdout.time, report)?, &holdout.predictors, holdout.response.as_deref());
    Ok((of_main(all), later))
}

fn period_record(backtest: &Backtest, row: usize) -> Record {
    let (prediction, interval) = backtest.predictions[row];
    let outcome = backtest.later.response.as_ref().map(|observed| {
        let record = Record::new().number("observed", "Observed", observed[row]).number(
            "error",
            "Error",
            observed[row] - prediction.value,
        );
        flag(record, "inside", "Inside", interval.contains(observed[row]))
    });
    let record = backtest
        .later
        .timeline
        .record(row)
        .number("predicted", "Predicted", prediction.value)
        .number("standard_error", "Standard error", prediction.standard_error)
        .minor()
        .number("lower", "Lower", interval.lower)
        .number("upper", "Upper", interval.upper)
        .and(outcome)
        .number("leverage", "Leverage", prediction.leverage)
        .minor();
    flag(record, "extrapolated", "Extrapolated", prediction.is_extrapolated)
}

const ABOUT: About = About {
    id: "stress.outcome",
    title: "Outcome analysis of a stress model",
    question: "Fed the macro values that really occurred, does the regression predict what happened?",
    keywords: &["out of time", "Chow test", "MAPE", "extrapolation", "leverage", "CCAR", "nine quarters"],
    help: Help {
        method: &[
            "The regression is fitted on the training rows and fed the predictors of `m` later ones: those of a \
             second table, or else the last rows of the history. Incomplete rows are left out, and no lags are \
             taken.",
            equations::HELP,
            "An error is observed less predicted. The MAPE is the mean of `|error / observed|` over the rows whose \
             outcome is not 0. Chow's forecast statistic is `(SSE of a fit to both sets − training SSE) / (m σ²)`, \
             compared with the F distribution on `m` and the training degrees of freedom.",
            outcome_verdict::METHOD_HELP,
        ],
        reading: &[outcome_verdict::READING_HELP],
        limits: &[
            "The intervals assume independent normal errors of steady variance, and a warning says when the training \
             residuals are autocorrelated. The test takes the outcomes to follow straight on from the training rows, \
             and the bound leaves out the error of the coefficients. Nine quarters have little power against a modest bias. A MAPE \
             misleads when the response comes near 0, as growth rates and changes do.",
        ],
        departures: &[equations::DEPARTURE_HELP],
        literature: &[
            "Chow (1960), Tests of equality between sets of coefficients in two linear regressions.",
            wording::CHO,
        ],
    },
};
