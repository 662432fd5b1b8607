use plumbline_method::common::periods::{self, Periods};
use plumbline_method::common::{grades, limits, loans};
use plumbline_method::prelude::*;
use plumbline_schema::plan::Analysis;
use plumbline_stats::credit::obligors::{Obligors, Totals};
use plumbline_stats::credit::prudent_bound;
use plumbline_stats::credit::prudent_years::Paths;

use super::low_default::{self, Bounds};
use super::portfolio::{self, Portfolio};

const MOST_YEARS: usize = 50;
/// Bounds times paths times steps, where a binomial tail costs about as much as ten years of a path.
const MOST_WORK: f64 = 5e9;
const STEPS_PER_TAIL: f64 = 10.0;

pub(super) fn method() -> Method {
    let roles = [("grade", "grade"), ("default", "defaults"), ("pd", "pd"), ("count", "obligors"), ("period", "year")];
    let example =
        Example::new("Six years of a synthetic portfolio of sovereigns with two defaults, one row per year and grade.")
            .main("sovereign_history.csv", &roles)
            .option("levels", [0.5, 0.75, 0.9])
            .option("simulations", 10_000);
    Method::simulating(ABOUT, run).checking(check_plan).example(example)
}

columns! {
    struct Loans as "One cohort with its defaults over all the years, or with a period each year's obligors." {
        grade: Labels = loans::grade_role(),
        default: Vec<f64> = loans::default_role(),
        pd: Option<Vec<f64>> = portfolio::current_pd_role(),
        count: Option<Vec<f64>> = loans::count_role().needed_to_suggest(),
        period: Option<Labels> = periods::role().help("The year. Without it, give the number of years.").needed_to_suggest().optional(),
    }
}

options! {
    struct Options {
        years: Option<u64> = Setting::whole("Years")
            .at_least(1.0)
            .at_most(MOST_YEARS as f64)
            .help("For how long the cohort was followed, if there is no column for the period.")
            .optional(),
        levels: Vec<f64> = Setting::fraction("Confidence levels")
            .list()
            .default([0.5, 0.75, 0.9, 0.95, 0.99])
            .help("Each gives a one-sided upper bound."),
        asset_correlation: f64 = loans::asset_correlation_option().default(0.12),
        time_correlation: f64 = Setting::fraction("Correlation between years")
            .at_least(0.0)
            .at_most(1.0)
            .default(0.3)
            .help("Between the states of the economy in successive years."),
        simulations: u64 = Setting::whole("Simulations").at_least(100.0).default(100_000).help("Paths of the economy."),
        grade_order: Option<Vec<String>> = grades::order_option(),
    }
}

fn check_plan(analysis: &Analysis) -> Result<()> {
    let period = analysis.inputs.get("main").and_then(|input| input.columns.get("period"));
    let has_period = period.is_some_and(|choice| !choice.names().is_empty());
    let message = match (has_period, analysis.options.get("years").is_some_and(|years| !years.is_null())) {
        (true, true) => "Both the number of years and a column for the period are given. Keep one of them.",
        (false, false) => {
            "Give the number of years for which the cohort was followed, or choose a column for the period."
        }
        _ => return Ok(()),
    };
    Err(Error::invalid_plan(message).at_option("years"))
}

async fn run(loans: Loans, options: Options, simulator: Simulator) -> Result<Report> {
    let Options { asset_correlation, time_correlation, simulations, .. } = options;
    let obligors = loans::obligors(&loans.rows, loans.count.as_deref(), Some(&loans.default), loans.pd.as_deref())?;
    let portfolio = Portfolio::new(&loans.rows, &obligors, &loans.grade, options.grade_order.as_deref())?;
    let periods = Periods::optional(&loans.rows, loans.period, None)?;
    let mut pools = prudent_bound::pooled(&portfolio.grades);
    let years = match &periods {
        Some(periods) => {
            let years = count_years(periods, &obligors)?;
            pools.iter_mut().for_each(|pool| pool.obligors = (pool.obligors / years as f64).round());
            years
        }
        None => options.years.unwrap_or(1),
    };
    low_default::check_size(&portfolio, options.levels.len(), asset_correlation)?;
    if asset_correlation > 0.0 {
        let work = (pools.len() * options.levels.len()) as f64 * simulations as f64 * (years as f64 + STEPS_PER_TAIL);
        limits::affordable(work, MOST_WORK, "simulations", "Use fewer simulations or levels, or merge grades.")?;
    }

    let seeds = simulator.repeat(1, 1, |_, stream| stream.uniform().to_bits()).await?;
    let paths = Paths { years, asset_correlation, time_correlation, count: simulations, seed: seeds[0] };
    let per_chunk = if asset_correlation > 0.0 { 1 } else { 2000 };
    let tasks: Vec<(f64, &Totals)> =
        options.levels.iter().flat_map(|&level| pools.iter().map(move |pool| (level, pool))).collect();
    let pds = simulator.each(&tasks, per_chunk, |&(level, pool)| paths.upper_bound(pool, level)).await?;
    let with_pds = if loans.pd.is_some() { &pools[..] } else { &[] };
    let implied = simulator.each(with_pds, per_chunk, |pool| Ok(paths.implied_level(pool))).await?;

    let bounds = |(&level, pds)| Bounds { level, pds, scale_factor: None };
    let levels: Vec<Bounds> = options.levels.iter().zip(pds.chunks(pools.len())).map(bounds).collect();
    let sample = format!(
        "{} in {} among {}{}",
        format::counted(portfolio.whole.defaults, "default"),
        format::counted(years as f64, "year"),
        format::counted(pools[0].obligors, "obligor"),
        if periods.is_some() { " a year" } else { "" },
    );
    let mut report = portfolio.report(Record::new().count("years", "Years", years as f64), |place| {
        low_default::pool_record(&pools[place], implied.get(place))
    });
    low_default::report_bounds(&mut report, &portfolio, &levels, &sample, asset_correlation);
    report.key_figures(&["years", "obligors", "defaults", "pd"]);
    if let Some(periods) = &periods {
        periods.doubt_unless_yearly(&mut report);
    }
    Ok(report)
}

/// The periods that have obligors.
fn count_years(periods: &Periods, obligors: &Obligors) -> Result<u64> {
    let sizes = obligors.counts_by(periods.count(), |row| Some(periods.labels.code(row)));
    let years = sizes.iter().filter(|&&size| size > 0.0).count();
    if years > MOST_YEARS {
        let message = format!(
            "There are {} periods, and this method takes at most {MOST_YEARS} years. Choose a column of years.",
            format::count(years as f64)
        );
        return Err(Error::limit_exceeded(message).at_role("main", "period"));
    }
    Ok(years as u64)
}

const ABOUT: About = About {
    id: "pd.low_default_periods",
    title: "Low-default bounds over several years",
    question: "How high could each yearly PD be after several years with few defaults?",
    keywords: &[
        "Pluto",
        "Tasche",
        "multi-period",
        "most prudent estimate",
        "LDP",
        "intertemporal correlation",
        "sovereigns",
    ],
    help: Help {
        method: &[
            "Each grade is pooled with all worse ones, giving `N*` obligors and `D*` defaults over `T` years. With `years`, the rows are one \
             cohort. With a period, they are each year's obligors, and `N*` is the pooled count over `T`, rounded.",
            "The economy's factors `y₁` to `y_T` are standard normal, with the correlation `θ^|s − t|` between two years. Given them, the \
             defaults `X` are binomial with the chance `1 − Π (1 − q(yₜ))`, where `q` is the one-factor PD of the binomial test.",
            "The bound at level `c` is the yearly PD at which `P(X ≥ D* + 1) = c`, or 1 if `D* ≥ N*`. The binomial tail is averaged over one \
             set of simulated paths for all PDs. The implied level is that chance at the grade's current PD.",
        ],
        reading: &[
            "The bounds are prudent by design, and fall as quiet years add up. The level and both correlations are yours to choose and \
             justify. A current PD below its bound is not thereby wrong: the data are too few to confirm it. Nothing is tested.",
        ],
        limits: &[
            "The bounds rely on the grade order, and a warning says when they do not rise with it. They are simulated, so their last digits \
             move with the seed, most at high levels.",
            "With a period, the portfolio is taken as one cohort of its average size, and the periods as successive years.",
        ],
        departures: &[
            "A public transcription of the paper's Table 14 lies above our bounds, by under 0.04 of a percentage point. Ours agree with two \
             other implementations.",
        ],
        literature: &[
            "Pluto and Tasche (2005), Estimating probabilities of default for low default portfolios, section 6.",
        ],
    },
};
