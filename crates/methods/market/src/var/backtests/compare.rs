use plumbline_method::prelude::*;
use plumbline_schema::plan::Analysis;
use plumbline_stats::data::moments;
use plumbline_stats::market::{scores, series};

use super::conventions::{self, CompleteDays, Conventions};
use super::coverage_charts;
use super::desks::{self, Desk};
use super::doubts::{self, SUSPECT_SCALE};
use super::forecasts::{self, Alignment, Forecasts};
use super::rivals::{self, Model, Standards};
use crate::{checks, examples, history, settings, timeline};

const MOST_MODELS: usize = 20;

pub(super) fn method() -> Method {
    let roles = [
        ("var", "historical VaR 97.5%"),
        ("var", "EWMA challenger VaR"),
        ("var", "GARCH challenger VaR"),
        ("es", "historical ES 97.5%"),
        ("es", "EWMA challenger ES"),
        ("es", "GARCH challenger ES"),
    ];
    Method::new(ABOUT, run).checking(check_roles).example(examples::var_models(&roles).option("level", 0.975))
}

columns! {
    struct Days as "One row per day, with each model's forecast for it." {
        pnl: Vec<f64> = history::pnl_role().keeping_blanks(),
        // Only a person can say which model is the bank's, so the role has no names.
        var: Vec<(String, Vec<f64>)> = forecasts::var_role()
            .named(&[])
            .help("2 to 20 models, the bank's first.")
            .several(),
        es: Vec<(String, Vec<f64>)> = Role::number("Expected shortfall")
            .help("One for each VaR, in the same order and at the same level.")
            .keeping_blanks()
            .any_number(),
        time: Option<Labels> = timeline::role(),
    }
}

options! {
    struct Options {
        level: f64 = settings::level(),
        conventions: Conventions = included(),
        window: Option<u64> = settings::window(),
        lags: Option<u64> = Setting::whole("Newey-West lags")
            .help("Otherwise they follow from the number of days.")
            .optional()
            .advanced(),
        alpha: f64 = Setting::alpha(),
        material: f64 = Setting::number("Material excess")
            .above(0.0)
            .default(0.1)
            .help("A score this much worse than another model's is material, which a pass must exclude."),
    }
}

fn check_roles(analysis: &Analysis) -> Result<()> {
    let count =
        |role| analysis.inputs.get("main").and_then(|main| main.columns.get(role)).map_or(0, |it| it.names().len());
    let (error, role) = match (count("var"), count("es")) {
        (1, _) => {
            (Error::invalid_plan("A comparison needs two VaR columns. Add another model after the bank's."), "var")
        }
        (models, _) if models > MOST_MODELS => (
            Error::limit_exceeded(format!("There are {models} VaR columns, and the limit is 20. Choose fewer.")),
            "var",
        ),
        (models, es) if models > 0 && es > 0 && es != models => {
            let message = format!(
                "The {models} VaR columns have {} beside them. Choose one for each, in the same order, or none.",
                format::counted(es as f64, "ES column")
            );
            (Error::invalid_plan(message), "es")
        }
        _ => return Ok(()),
    };
    Err(error.at_role("main", role))
}

fn run(mut data: Days, options: Options) -> Result<Report> {
    let Options { level, lags, alpha, material, .. } = options;
    let mut report = Report::default();
    checks::size(data.rows.column("pnl"), "pnl", &data.pnl)?;
    for (role, columns) in [("var", &data.var), ("es", &data.es)] {
        columns.iter().try_for_each(|(name, values)| checks::size(name, role, values))?;
    }
    let alignment = options.conventions.alignment(level, options.window);
    let columns: Vec<&[f64]> = data.var.iter().chain(&data.es).map(|(_, values)| &values[..]).collect();
    let CompleteDays { mut desk, forecast_rows } =
        CompleteDays::of(&data.rows, data.time.take(), &data.pnl, &columns, alignment, &mut report)?;
    let forecasts: Vec<Forecasts> =
        data.var.iter().map(|(_, var)| alignment.read(&desk, &forecast_rows, &data.pnl, var)).collect();
    options.conventions.check_signs(&mut desk, &forecasts[0], level)?;
    check_alike(&mut desk, &data, &forecasts)?;
    let score = |(place, forecasts)| scored(&data, place, forecasts, &forecast_rows, alignment);
    let models = forecasts.iter().enumerate().map(score).collect::<Result<Vec<Model>>>()?;
    desks::pass_on_notices(std::slice::from_ref(&desk), &mut report);

    let has_es = !data.es.is_empty();
    let rank = |model: &Model| 1 + models.iter().filter(|other| other.mean_score < model.mean_score).count();
    let best = models.iter().find(|model| rank(model) == 1).unwrap_or(&models[0]);
    let row = |(model, forecasts): (&Model, &Forecasts)| {
        Record::new()
            .text("model", "Model", model.name)
            .count("exceptions", "Exceptions", forecasts.exception_count())
            .number("mean_var", "Mean VaR", moments::mean(&forecasts.var))
            .number("tick_loss", "Mean tick loss", moments::mean(&tick_losses(forecasts, level)))
            .decimal("fz0_loss", "Mean FZ0 loss", has_es.then_some(model.mean_score))
            .count("rank", "Rank", rank(model))
    };
    report
        .headline(format!("rank {} of {}", rank(&models[0]), models.len()))
        .values(Record::new().count("n", "Days", desk.days()).text("best", "Best model", best.name))
        .key_figures(&["best", "n", "adjusted_p_value", "bound"])
        .table("models", "Models, the bank's first", models.iter().zip(&forecasts).map(row));
    let standards = Standards { has_es, lags, alpha, material };
    rivals::judge(&models, rank(&models[0]), standards, &mut report)?;
    draw(&desk, &models, &forecasts, level, &mut report);
    Ok(report)
}

/// A model that is written with another sign or unit than the bank's would lose to it for no fault of its own.
fn check_alike(desk: &mut Desk, data: &Days, forecasts: &[Forecasts]) -> Result<()> {
    let (bank, mut doubt) = (&forecasts[0], doubts::about_scale(&forecasts[0]));
    for ((name, _), other) in data.var.iter().zip(forecasts).skip(1) {
        if other.is_mostly_negative() != bank.is_mostly_negative() {
            let message = format!(
                "Column {name} has the opposite sign to the bank's VaR, and var_sign applies to both. Write them alike."
            );
            return Err(Error::invalid_data(message).at_option("var_sign"));
        }
        let (ours, theirs) = (doubts::median_var(bank).abs(), doubts::median_var(other).abs());
        if doubt.is_none() && ours.max(theirs) > SUSPECT_SCALE * ours.min(theirs) {
            doubt = Some(format!(
                "Check that the models are in the same unit: the median VaR is {} for the bank, and {} for {}.",
                format::number(ours),
                format::number(theirs),
                format::shortened(name, 40)
            ));
        }
    }
    doubt.into_iter().for_each(|doubt| desk.doubt(doubt));
    Ok(())
}

fn tick_losses(forecasts: &Forecasts, level: f64) -> Vec<f64> {
    forecasts.losses.iter().zip(&forecasts.var).map(|(&loss, &var)| scores::tick_loss(loss, var, 1.0 - level)).collect()
}

fn scored<'a>(
    data: &'a Days,
    place: usize,
    forecasts: &Forecasts,
    forecast_rows: &[usize],
    alignment: Alignment,
) -> Result<Model<'a>> {
    let scores = match data.es.get(place) {
        None => tick_losses(forecasts, alignment.level),
        Some((name, es)) => {
            if let Some(&row) = forecast_rows.iter().find(|&&row| alignment.var_sign * es[row] <= 0.0) {
                let (value, row) = (es[row], data.rows.data_row(row));
                let message = format!(
                    "Column {name} has {value} in row {row}, which is not a loss as read. Check the cell, and how the \
                     VaR and the ES are written (var_sign)."
                );
                return Err(Error::invalid_data(message).at_role("main", "es").at_cell(name, row));
            }
            let score = |(day, &row): (usize, &usize)| {
                let es = alignment.var_sign * es[row];
                scores::fz0_loss(forecasts.losses[day], forecasts.var[day], es, 1.0 - alignment.level)
            };
            let scores: Vec<f64> = forecast_rows.iter().enumerate().map(score).collect();
            checks::size(name, "es", &scores).map(|()| scores)?
        }
    };
    Ok(Model { name: &data.var[place].0, hits: forecasts.exceptions(), mean_score: moments::mean(&scores), scores })
}

fn draw(desk: &Desk, models: &[Model], forecasts: &[Forecasts], level: f64, report: &mut Report) {
    let mut over_time = coverage_charts::pnl_and_var("P&L against each VaR", desk, &forecasts[0], level)
        .described("Each day's P&L as a bar, with each model's VaR below zero. The bank's exceptions are marked.");
    let mut running = desk
        .timeline
        .chart("The bank's score less each other model's", "Running sum")
        .described("The running sum of the differences in score. A line rises where the other model does better.")
        .horizontal("", Tone::Muted, 0.0);
    for (place, (model, forecasts)) in models.iter().zip(forecasts).enumerate().skip(1) {
        let (var, sums) = (history::negated(&forecasts.var), series::running_totals(models[0].less(model)));
        over_time = over_time.layer(model.name, Mark::Line, Tone::series(place), desk.timeline.line(&var));
        running = running.layer(model.name, Mark::Line, Tone::series(place), desk.timeline.line(&sums));
    }
    report.chart(over_time).chart(running);
}

const ABOUT: About = About {
    id: "var.compare",
    title: "Comparison of VaR models",
    question: "Does another model forecast the tail better than the bank's?",
    keywords: &[
        "Diebold-Mariano",
        "tick loss",
        "quantile score",
        "FZ0",
        "Fissler-Ziegel",
        "challenger",
        "elicitability",
    ],
    help: Help {
        method: &[
            conventions::HELP,
            CompleteDays::HELP,
            "With `p = 1 − level` and `h` 1 on an exception, a day's tick loss is `(h − p)(loss − VaR)`. Its FZ0 loss \
             is `h (loss − VaR) / (p ES) + VaR / ES + ln ES − 1`. The score is FZ0 if ES columns are given, and \
             otherwise tick. Lower is better.",
            "The bank's mean score less each other model's is tested with a Newey-West error, by default on \
             `⌊4 (m/100)^(2/9)⌋` lags for `m` days. This is done on all days and on the last 250, wherever five days \
             are an exception for either model. The excess is that difference, for tick as a share of the other's score.",
        ],
        reading: &[
            "The p-values are adjusted together by Holm's method. Where the bank also has more exceptions than the \
             other model, one below `alpha` fails and one below twice that warns. Otherwise a rejection only warns, \
             and only if the excess is material. A pass needs every bound on all days below `material`.",
        ],
        limits: &[
            "A pass says that none of these models is materially better, and not that the bank's is right. Tail \
             scores are noisy, so it takes years of data to tell two models apart.",
        ],
        departures: &[],
        literature: &[
            "Diebold and Mariano (1995), Comparing predictive accuracy.",
            "Patton, Ziegel and Chen (2019), Dynamic semiparametric models for expected shortfall (and value-at-risk).",
        ],
    },
};
