use plumbline_method::data::series::Gaps;
use plumbline_method::prelude::*;
use plumbline_stats::market::portfolio::Simulation;
use plumbline_stats::market::series::Transform;
use plumbline_stats::market::tail::Rule;

use super::simulated::{self, Assessment};
use crate::portfolio::{self, Portfolio, PortfolioTables, Reading};
use crate::{checks, examples, settings, wording};

const MOST_SIMULATIONS: u64 = 10_000_000;
const COST_PER_CHUNK: u64 = 20_000_000;

pub(super) fn method() -> Method {
    Method::simulating(ABOUT, run).example(examples::bond_book(&["gamma"]).option("distribution", "t"))
}

options! {
    struct Options {
        transform: Transform = settings::transform(),
        level: f64 = settings::level(),
        es_level: f64 = settings::es_level(),
        horizon_days: u64 = settings::horizon_days(),
        window: Option<u64> = settings::window(),
        decay: Option<f64> = settings::decay(),
        distribution: bool = settings::distribution(),
        df: f64 = settings::df(),
        simulations: u64 = Setting::whole("Draws").at_least(1.0).default(100_000).help("At most 10 million."),
        max_width: Option<f64> = simulated::max_width_option(),
        quantile: Rule = settings::quantile().advanced(),
        sections: u64 = simulated::sections_option(),
        confidence: f64 = Setting::confidence().advanced(),
        gaps: Gaps = settings::gaps(),
    }
}

async fn run(tables: PortfolioTables, options: Options, simulator: Simulator) -> Result<Report> {
    if options.simulations > MOST_SIMULATIONS {
        return Err(Error::limit_exceeded("The limit is 10 million draws. Ask for fewer.").at_option("simulations"));
    }
    let Options { level, es_level, quantile: rule, sections, confidence, max_width, .. } = options;
    let (assessment, mut report) =
        (Assessment { level, es_level, rule, sections, confidence, max_width }, Report::default());
    let reading = Reading { transform: options.transform, gaps: options.gaps, window: options.window };
    let book = Portfolio::read(tables.main, &tables.positions, reading, &mut report)?;
    let draws = assessment
        .usable(settings::size(options.simulations), &mut report)
        .map_err(|error| error.at_option("simulations"))?;

    let (covariance, (law, law_name)) =
        (book.covariance(options.decay)?, settings::law(options.distribution, options.df));
    let simulation = Simulation::new(&book.positions, &covariance, options.horizon_days as f64, law);
    if !simulation.has_curvature() && !covariance.leaves_linear_risk(&book.positions) {
        return Err(portfolio::without_risk());
    }
    checks::affordable(
        draws as f64 * simulation.cost() as f64,
        3e11,
        "simulations",
        "Use fewer draws or fewer factors.",
    )?;
    let per_chunk = COST_PER_CHUNK / simulation.cost();
    let chunks =
        simulator.repeat(draws as u64, per_chunk, |range, stream| simulation.losses(range.count(), stream)).await?;
    let mut losses = Vec::with_capacity(draws);
    chunks.into_iter().for_each(|chunk| losses.extend(chunk));
    portfolio::check_amounts("The simulated losses", "positions", &losses)?;

    report.values(Record::new().count("n", "Days of history", book.days()).count("simulations", "Draws used", draws));
    let kind = format!("{}-day ", format::count(options.horizon_days as f64));
    assessment.conclude(losses, &kind, &format!("{law_name} draws"), &mut report);
    Ok(report)
}

const ABOUT: About = About {
    id: "var.monte_carlo",
    title: "Monte Carlo VaR",
    question: "What is the simulated VaR of a delta-gamma portfolio, and its simulation error?",
    keywords: &["simulation", "delta-gamma", "Student t", "expected shortfall", "value at risk"],
    help: Help {
        method: &[
            wording::PORTFOLIO_HELP,
            "Changes over `h` days are drawn with mean 0 and covariance `h C`, where `C` is as in `var.parametric` \
             and may be singular. For Student's t with `ν` degrees of freedom, each whole vector is multiplied by \
             `√((ν − 2) / χ²(ν))`, which keeps that covariance. The portfolio is revalued on each draw.",
            simulated::METHOD_HELP,
            wording::TAIL_HELP,
        ],
        reading: &[simulated::READING_HELP],
        limits: &[
            "The intervals cover simulation error alone: the covariance and the distribution are taken as known. With \
             gammas, a t with 4 or fewer degrees of freedom gives losses of infinite variance, and the ES then \
             settles very slowly.",
            "It takes at least 30 days of history and at most 10 million draws.",
        ],
        departures: &[simulated::DEPARTURE_HELP],
        literature: &[
            "Glasserman, Heidelberger and Shahabuddin (2002), Portfolio value-at-risk with heavy-tailed risk factors.",
            wording::CHO,
        ],
    },
};
