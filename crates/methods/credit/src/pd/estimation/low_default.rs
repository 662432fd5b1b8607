use plumbline_method::common::{grades, loans};
use plumbline_method::prelude::*;
use plumbline_stats::credit::moment_matching::mean_rate;
use plumbline_stats::credit::obligors::Totals;
use plumbline_stats::credit::prudent_bound;

use super::portfolio::{self, Portfolio};
use crate::wording;

const MOST_LEVELS: usize = 100;
const MOST_BOUNDS: usize = 100_000;
/// Each correlated bound takes a dozen integrals.
const MOST_CORRELATED_BOUNDS: usize = 5000;
/// The finding quotes the level that is nearest to this one.
const QUOTED_LEVEL: f64 = 0.9;

pub(super) fn method() -> Method {
    let roles = [("grade", "grade"), ("default", "defaults"), ("pd", "pd"), ("count", "obligors")];
    let example = Example::new("A synthetic portfolio of banks with three defaults, one row per grade.");
    Method::simulating(ABOUT, run).example(example.main("bank_grades.csv", &roles))
}

columns! {
    struct Loans as "One row per obligor, or per group of obligors with a count." {
        grade: Labels = loans::grade_role(),
        default: Vec<f64> = loans::default_role(),
        pd: Option<Vec<f64>> = portfolio::current_pd_role(),
        count: Option<Vec<f64>> = loans::count_role().needed_to_suggest(),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Scaling {
    None,
    DefaultRate,
    UpperBound,
}

const SCALINGS: &[(&str, &str, Scaling)] = &[
    ("none", "Do not scale", Scaling::None),
    ("default_rate", "To the default rate", Scaling::DefaultRate),
    ("upper_bound", "To the best grade's bound", Scaling::UpperBound),
];

options! {
    struct Options {
        levels: Vec<f64> = Setting::fraction("Confidence levels")
            .list()
            .default([0.5, 0.75, 0.9, 0.95, 0.99, 0.999])
            .help("Each gives a one-sided upper bound."),
        asset_correlation: f64 = loans::asset_correlation_option(),
        scale: Scaling = Setting::choice("Scale the bounds", SCALINGS).help("So that their mean over obligors is this figure."),
        grade_order: Option<Vec<String>> = grades::order_option(),
    }
}

/// The bounds of all grades at one level.
pub(super) struct Bounds<'a> {
    pub(super) level: f64,
    pub(super) pds: &'a [f64],
    pub(super) scale_factor: Option<f64>,
}

impl Bounds<'_> {
    fn scaled(&self) -> Option<Vec<f64>> {
        self.scale_factor.map(|factor| self.pds.iter().map(|pd| (factor * pd).clamp(0.0, 1.0)).collect())
    }

    fn records<'a>(&'a self, labels: &'a [String]) -> impl Iterator<Item = Record> {
        let scaled = self.scaled();
        labels.iter().zip(self.pds).enumerate().map(move |(place, (label, &pd))| {
            let scaled = scaled.as_ref().map(|scaled| {
                Record::new().number("scale_factor", "Scale factor", self.scale_factor).percent(
                    "scaled_pd",
                    "Scaled PD",
                    scaled[place],
                )
            });
            Record::new()
                .text("grade", "Grade", label)
                .percent("level", "Level", self.level)
                .percent("pd_upper", "Upper bound", pd)
                .and(scaled)
        })
    }
}

async fn run(loans: Loans, options: Options, simulator: Simulator) -> Result<Report> {
    let obligors = loans::obligors(&loans.rows, loans.count.as_deref(), Some(&loans.default), loans.pd.as_deref())?;
    let portfolio = Portfolio::new(&loans.rows, &obligors, &loans.grade, options.grade_order.as_deref())?;
    check(&portfolio, &options)?;

    let (pools, correlation) = (prudent_bound::pooled(&portfolio.grades), options.asset_correlation);
    let per_chunk = if correlation > 0.0 { 6 } else { 2000 };
    let tasks: Vec<(f64, &Totals)> =
        options.levels.iter().flat_map(|&level| pools.iter().map(move |pool| (level, pool))).collect();
    let pds = simulator
        .each(&tasks, per_chunk, |&(level, pool)| prudent_bound::upper_bound(pool, correlation, level))
        .await?;
    let with_pds = if loans.pd.is_some() { &pools[..] } else { &[] };
    let implied =
        simulator.each(with_pds, 10 * per_chunk, |pool| prudent_bound::implied_level(pool, correlation)).await?;

    let levels = options.levels.iter().zip(pds.chunks(pools.len())).map(|(&level, pds)| {
        let target = match options.scale {
            Scaling::None => None,
            Scaling::DefaultRate => Some(portfolio.whole.default_rate()),
            Scaling::UpperBound => pds.first().copied(),
        };
        Bounds { level, pds, scale_factor: target.map(|target| target / mean_rate(&portfolio.grades, pds)) }
    });
    let levels: Vec<Bounds> = levels.collect();

    let sample = format!(
        "{} among {}",
        format::counted(portfolio.whole.defaults, "default"),
        format::counted(portfolio.whole.obligors, "obligor"),
    );
    let mut report = portfolio.report(Record::new(), |place| pool_record(&pools[place], implied.get(place)));
    report_bounds(&mut report, &portfolio, &levels, &sample, correlation);
    report.key_figures(&["obligors", "defaults", "default_rate", "pd"]);
    Ok(report)
}

pub(super) fn pool_record(pool: &Totals, implied_level: Option<&f64>) -> Record {
    Record::new()
        .count("pooled_obligors", "Pooled obligors", pool.obligors)
        .count("pooled_defaults", "Pooled defaults", pool.defaults)
        .and(implied_level.map(|&level| Record::new().percent("implied_level", "Level implied by the PD", level)))
}

/// Gives the finding, and the table and the chart of the bounds. `sample` is like "3 defaults among 600 obligors".
pub(super) fn report_bounds(
    report: &mut Report,
    portfolio: &Portfolio,
    levels: &[Bounds],
    sample: &str,
    correlation: f64,
) {
    let distance = |bounds: &Bounds| (bounds.level - QUOTED_LEVEL).abs();
    if let Some(quoted) = levels.iter().min_by(|left, right| distance(left).total_cmp(&distance(right))) {
        report.conclude(Verdict::Info, finding(portfolio, quoted, sample, correlation));
    }
    report
        .headline(format::counted(portfolio.whole.defaults, "default"))
        .table("bounds", "Upper bounds", levels.iter().flat_map(|bounds| bounds.records(&portfolio.labels)))
        .chart(chart(portfolio, levels));

    let falls_at = |place: &usize| levels.iter().any(|bounds| bounds.pds[*place] < bounds.pds[place - 1]);
    if let Some(names) =
        wording::named("grade", (1..portfolio.grades.len()).filter(falls_at).map(|place| &portfolio.labels[place]))
    {
        let message = format!(
            "At one level or more, the bound falls at {names}, below that of the better grade before it. The bounds are not \
             adjusted: check the grade order, or merge these grades with their neighbours."
        );
        report.warn("not_monotone", message);
    }
}

fn check(portfolio: &Portfolio, options: &Options) -> Result<()> {
    if options.scale == Scaling::DefaultRate && portfolio.whole.defaults == 0.0 {
        let message = "There are no defaults, so scaling to the default rate would make every PD 0. Scale to the best grade's bound instead.";
        return Err(Error::degenerate_data(message).at_option("scale"));
    }
    check_size(portfolio, options.levels.len(), options.asset_correlation)
}

pub(super) fn check_size(portfolio: &Portfolio, levels: usize, asset_correlation: f64) -> Result<()> {
    let most = if asset_correlation > 0.0 { MOST_CORRELATED_BOUNDS } else { MOST_BOUNDS };
    if levels > MOST_LEVELS || levels * portfolio.grades.len() > most {
        let message = format!(
            "{} at {} are past the limit of {MOST_LEVELS} levels and {} bounds. Use fewer levels, or merge grades.",
            format::counted(portfolio.grades.len() as f64, "grade"),
            format::counted(levels as f64, "level"),
            format::count(most as f64),
        );
        return Err(Error::limit_exceeded(message).at_option("levels"));
    }
    Ok(())
}

fn finding(portfolio: &Portfolio, bounds: &Bounds, sample: &str, correlation: f64) -> String {
    let verb = if portfolio.grades.len() > 1 { "runs" } else { "is" };
    let assuming = match correlation {
        0.0 => "independent defaults".to_owned(),
        _ => format!("an asset correlation of {}", format::level(correlation)),
    };
    let scaled = bounds.scaled().map(|scaled| format!(" Scaled, it {verb} {}.", portfolio.span(&scaled)));
    let grades = portfolio.labels.iter().zip(&portfolio.grades).zip(bounds.pds);
    let below: Vec<&String> =
        grades.filter(|&((_, grade), &bound)| grade.pd < bound).map(|((label, _), _)| label).collect();
    let current = (!portfolio.whole.pd.is_nan()).then(|| {
        let names = match wording::named("grade", &below) {
            Some(_) if below.len() == portfolio.grades.len() => "every grade".to_owned(),
            names => names.unwrap_or("no grade".to_owned()),
        };
        format!(" The current PD is below the {}bound in {names}.", if scaled.is_some() { "unscaled " } else { "" })
    });
    format!(
        "With {sample} and {assuming}, the {} upper bound on the PD {verb} {}.{}{}",
        format::level(bounds.level),
        portfolio.span(bounds.pds),
        scaled.as_deref().unwrap_or_default(),
        current.unwrap_or_default(),
    )
}

fn chart(portfolio: &Portfolio, levels: &[Bounds]) -> Chart {
    let mark = if portfolio.grades.len() > 1 { Mark::Line } else { Mark::Dots };
    let chart = portfolio
        .chart("Upper bounds by grade")
        .described("The upper bound on each grade's PD before any scaling, one line for each level, beside the current PD if it is given.");
    levels.iter().enumerate().fold(chart, |chart, (index, bounds)| {
        chart.layer(format::level(bounds.level), mark, Tone::series(index), bounds.pds.iter().copied().enumerate())
    })
}

const ABOUT: About = About {
    id: "pd.low_default",
    title: "Low-default bounds",
    question: "How high could each grade's PD be, given few or no defaults?",
    keywords: &[
        "Pluto",
        "Tasche",
        "most prudent estimate",
        "LDP",
        "low-default portfolio",
        "upper bound",
        "zero defaults",
    ],
    help: Help {
        method: &[
            "If the grades are in the right order, a grade's PD is at most that of any worse grade. So each grade is pooled with all \
             worse ones, giving `N*` obligors and `D*` defaults, and its bound at level `c` is the PD at which `P(X ≥ D* + 1) = c`.",
            "With independent defaults this is the `c` quantile of the beta distribution with shapes `D* + 1` and `N* − D*`. With an \
             asset correlation, `X` follows the one-factor model of the binomial test. The bound is 1 if all of the pool defaulted.",
            "Scaling multiplies the bounds of a level by one factor, so that their mean over obligors is the portfolio's default rate or \
             the best grade's bound. A scaled PD is at most 1.",
            "The implied level is `P(X ≥ D* + 1)` at the grade's current PD: the level at which that PD would be the bound.",
        ],
        reading: &[
            "The bounds are prudent by design and rise quickly with the level, which is yours to choose and justify. A current PD below \
             its bound is not thereby wrong: the data are too few to confirm it. Nothing is tested.",
        ],
        limits: &[
            "The bounds rely on the grade order. They are not forced to rise with the grade, and a warning says when they do not.",
            "The data are taken as one period. Pooling several years of the same obligors treats them as different obligors in one \
             year, so use `pd.low_default_periods` for that. At most 100 levels and 100,000 bounds are computed, or 5,000 with a correlation.",
        ],
        departures: &[],
        literature: &["Pluto and Tasche (2005), Estimating probabilities of default for low default portfolios."],
    },
};
