use plumbline_method::prelude::*;
use plumbline_stats::market::tail::Rule;

use super::simulated::{self, Assessment};
use crate::{checks, settings, wording};

pub(super) fn method() -> Method {
    let example =
        Example::new("10,000 synthetic draws of a P&L.").main("simulated_pnl.csv", &[("pnl", "simulated_pnl")]);
    Method::new(ABOUT, run).example(example.option("max_width", 100))
}

columns! {
    struct Draws as "One row per independent draw, in the order drawn." {
        pnl: Vec<f64> = Role::number("Simulated P&L").named(&["simulated_pnl", "scenario_pnl"]),
    }
}

options! {
    struct Options {
        pnl_sign: f64 = settings::sign_option(),
        level: f64 = settings::level(),
        es_level: f64 = settings::es_level(),
        quantile: Rule = settings::quantile(),
        max_width: Option<f64> = simulated::max_width_option(),
        sections: u64 = simulated::sections_option(),
        confidence: f64 = Setting::confidence(),
    }
}

fn run(draws: Draws, options: Options) -> Result<Report> {
    let Options { level, es_level, quantile: rule, sections, confidence, max_width, pnl_sign } = options;
    let (assessment, mut report) =
        (Assessment { level, es_level, rule, sections, confidence, max_width }, Report::default());
    let (count, column) = (assessment.usable(draws.pnl.len(), &mut report)?, draws.rows.column("pnl"));
    let losses: Vec<f64> = draws.pnl.iter().take(count).map(|cell| pnl_sign * cell + 0.0).collect();
    checks::size(column, "pnl", &losses)?;
    checks::varies(column, "pnl", &losses)?;
    if losses.is_sorted() || losses.iter().rev().is_sorted() {
        let message = format!(
            "Column {column} is sorted, so its sections are not independent samples. Export the draws in the order in \
             which they were made."
        );
        return Err(Error::degenerate_data(message).at_role("main", "pnl"));
    }
    report.values(Record::new().count("n", "Draws used", count));
    assessment.conclude(losses, "", "draws", &mut report);
    Ok(report)
}

const ABOUT: About = About {
    id: "var.simulation_error",
    title: "Simulation error of a VaR",
    question: "Were enough draws made in the bank's own Monte Carlo VaR?",
    keywords: &["Monte Carlo error", "jackknife", "sectioning", "convergence", "number of scenarios"],
    help: Help {
        method: &[simulated::METHOD_HELP, wording::QUANTILE_HELP, wording::TAIL_HELP],
        reading: &[simulated::READING_HELP],
        limits: &[
            "The draws must be independent and equally likely, which antithetic, quasi-random and importance-sampled \
             ones are not. A sorted column is refused. The intervals cover simulation error alone, and none of the \
             model's.",
        ],
        departures: &[simulated::DEPARTURE_HELP],
        literature: &[wording::CHO],
    },
};
