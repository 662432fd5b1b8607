use plumbline_method::data::series::Gaps;
use plumbline_method::prelude::*;
use plumbline_stats::data::moments;
use plumbline_stats::market::series::{self, Transform};
use plumbline_stats::market::tail::Rule;
use plumbline_stats::numerics::normal;

use super::coverage::{self, Coverage};
use super::coverage_verdict::{self, Standards};
use super::desks::Desk;
use super::exception_rate;
use super::forecasts::{Forecasts, LEAST_DAYS};
use crate::history::{History, HistoryTables};
use crate::portfolio::Reading;
use crate::{checks, examples, settings, wording};

const VALUES_PER_CHUNK: u64 = 4_000_000;

pub(super) fn method() -> Method {
    Method::simulating(ABOUT, run).example(examples::bond_book(&["gamma"]))
}

/// Whether the window moves.
const SCHEMES: &[(&str, &str, bool)] =
    &[("rolling", "The days before each tested day", true), ("fixed", "The first days", false)];
/// Whether the VaR is normal.
const ESTIMATORS: &[(&str, &str, bool)] = &[("historical", "Historical", false), ("normal", "Normal", true)];

options! {
    struct Options {
        pnl_sign: f64 = settings::pnl_sign(),
        transform: Transform = settings::factor_transform(),
        level: f64 = settings::level(),
        training: u64 = Setting::whole("Training days").at_least(30.0).default(250),
        scheme: bool = Setting::choice("Train on", SCHEMES),
        estimator: bool = Setting::choice("Estimator", ESTIMATORS),
        quantile: Rule = settings::quantile().when("estimator", &["historical"]),
        window: Option<u64> = settings::window().help("The last so many days, training days included. Otherwise all."),
        alpha: f64 = Setting::alpha(),
        material: f64 = exception_rate::material_option(),
        gaps: Gaps = settings::gaps(),
    }
}

async fn run(tables: HistoryTables, options: Options, simulator: Simulator) -> Result<Report> {
    let mut report = Report::default();
    let reading = Reading { transform: options.transform, gaps: options.gaps, window: options.window };
    let History { losses, timeline, .. } = History::read(tables, options.pnl_sign, reading, &mut report)?;
    let Options { level, scheme: is_rolling, estimator: is_normal, quantile: rule, .. } = options;
    let training = settings::size(options.training);
    let tested = losses.len().saturating_sub(training);
    if tested < LEAST_DAYS {
        let (all, left) = (wording::days(losses.len()), format::count(tested as f64));
        let message = format!(
            "Of {all}, training leaves {left} to test, and at least 10 are needed. Train on fewer days, or add rows."
        );
        return Err(Error::insufficient_data(message).at_option("training"));
    }
    if !is_normal {
        checks::reaches_tail(training, level, "training")?;
    }

    let starts: Vec<usize> = (0..if is_rolling { tested } else { 1 }).collect();
    checks::affordable(
        starts.len() as f64 * training as f64,
        1e10,
        "training",
        "Train on fewer days, or use a shorter window.",
    )?;
    let estimate = |&start: &usize| {
        let days = &losses[start..start + training];
        Ok(if is_normal { normal::quantile(level) * series::sd(days) } else { rule.var(&mut days.to_vec(), level) })
    };
    let estimates: Vec<f64> = simulator.each(&starts, VALUES_PER_CHUNK / options.training, estimate).await?;
    let var: Vec<f64> = estimates.into_iter().cycle().take(tested).collect();
    let figures = Record::new()
        .number("first_var", "First VaR", var.first().copied())
        .number("last_var", "Last VaR", var.last().copied())
        .number("mean_var", "Mean VaR", moments::mean(&var));

    let benchmark = format!(
        "That VaR is not the bank's, but a {} benchmark from the {} {}.",
        if is_normal { "normal" } else { "historical" },
        if is_rolling { "previous" } else { "first" },
        wording::days(training)
    );
    let forecasts = Forecasts { losses: series::last(&losses, tested).to_vec(), var };
    let hits = forecasts.exceptions();
    let coverage = Coverage::of(forecasts, &hits, level, options.alpha)?;
    let standards = Standards { level, alpha: options.alpha, material: options.material };
    let mut desks = [Desk::whole(timeline.last(tested))];
    coverage_verdict::conclude(&mut desks, &[coverage], standards, Some(benchmark), &mut report)?;
    report.values(figures);
    Ok(report)
}

const ABOUT: About = About {
    id: "var.holdout",
    title: "Benchmark VaR, out of sample",
    question: "How does a plain VaR, estimated only from earlier days, backtest on this P&L?",
    keywords: &["challenger model", "rolling window", "training and testing", "out of sample", "backtest"],
    help: Help {
        method: &[
            wording::HISTORY_HELP,
            "Each day after the training days gets a VaR from the days just before it, or from the first days of all. \
             The historical VaR is their empirical quantile. The normal one is `z(level)` times their standard \
             deviation, with no mean. The result then has every test of `var.backtest`, and `n` counts the tested \
             days.",
            wording::QUANTILE_HELP,
        ],
        reading: &[
            coverage_verdict::HELP,
            exception_rate::HELP,
            "The verdict is on the benchmark and not on the bank's model. A model that does worse than the benchmark \
             on the same days has something to explain.",
        ],
        limits: &[
            "An estimated quantile is exceeded more often than its level says, even on steady data: the third worst \
             of 250 days is beaten with probability 3/251, or 1.2%. At least 10 days must be left to test, and 250 \
             to pass.",
        ],
        departures: &[],
        literature: &[coverage::KUPIEC_1995, coverage::CHRISTOFFERSEN_1998, wording::CHO],
    },
};
