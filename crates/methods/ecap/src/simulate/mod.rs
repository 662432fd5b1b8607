mod charts;
mod portfolio;

use plumbline_method::common::basel;
use plumbline_method::prelude::*;
use plumbline_schema::plan::Analysis;
use plumbline_stats::capital::default_simulation::{Batch, RecoveryRisk, Simulation};
use plumbline_stats::capital::loss_tail::{self, Estimate};
use plumbline_stats::capital::recovery::Recovery;
use plumbline_stats::capital::share;
use plumbline_stats::data::moments::{self, Sum};
use plumbline_stats::market::tail;
use plumbline_stats::numerics::normal;

use super::matrix::MatrixTable;
use super::{checks, roles, settings, wording};
use portfolio::{Book, Portfolio};

const MOST_STEPS: f64 = 2e10;
const STEPS_PER_CHUNK: f64 = 1.5e6;
/// Every chunk returns sums for every segment, so many segments call for few chunks.
const MOST_SEGMENT_SUMS: u64 = 1_000_000;
const STAGES: usize = 20;
const LIVE_STAGES: usize = 40;

pub(crate) const SECTORS: &[&str] = &["consumer", "energy", "finance", "industry", "property", "services"];

pub(crate) fn method() -> Method {
    let example =
        Example::new("A synthetic corporate loan book in thousands of euros, and synthetic sector correlations.")
            .main("loan_book.csv", &["ead", "pd", "lgd", "obligor", "sector"].map(|role| (role, role)))
            .table(
                "factors",
                "sector_correlations.csv",
                &[roles::listed("values", SECTORS), vec![("name", "sector")]].concat(),
            );
    Method::simulating(ABOUT, run).checking(check_plan).example(example.option("simulations", 200_000))
}

tables! {
    struct Tables {
        main: Book = "Loan book",
        factors: Option<MatrixTable> = "Sector correlations",
    }
}

options! {
    struct Options {
        level: f64 = basel::level_option(),
        simulations: u64 = settings::simulations(),
        sector_correlation: Option<f64> = settings::correlation("Correlation between sectors")
            .at_most(1.0)
            .help("Of every two sectors' factors. 50% if left out.")
            .applies(Applies::WithoutInput("factors".into()))
            .optional(),
        asset_correlation: Option<f64> = settings::correlation("Asset correlation")
            .help("If left out, the Basel correlation of each name's PD and asset class.")
            .applies(Applies::WithoutRole("asset_correlation".into()))
            .optional(),
        recovery_volatility: f64 = settings::recovery_volatility()
            .at_least(0.0)
            .default(0.0)
            .help("The standard deviation of a recovery's logarithm. 0 fixes each LGD."),
        recovery_correlation: f64 = settings::correlation("Recovery correlation")
            .default(0.0)
            .help("The share of that variance which comes from the sector's factor."),
        production_capital: Option<f64> = settings::production_capital().help("VaR less expected loss, to compare with ours.").optional(),
        tolerance: f64 = settings::limit("Tolerance", 0.1)
            .help("How far the model's capital may be from ours, beyond the simulation error.")
            .advanced(),
        max_relative_error: f64 = Setting::fraction("Simulation error tolerated")
            .at_most(1.0)
            .default(0.05)
            .help("Half the width of the capital's interval, as a share of the capital.")
            .advanced(),
        confidence: f64 = Setting::confidence().advanced(),
    }
}

fn check_plan(analysis: &Analysis) -> Result<()> {
    let has = |role: &str| {
        analysis
            .inputs
            .get("main")
            .and_then(|main| main.columns.get(role))
            .is_some_and(|choice| !choice.names().is_empty())
    };
    if has("obligor") && has("count") {
        let message = "A row is either an obligor's facility or a pool of names. Choose a column for obligor or for count, not both.";
        return Err(Error::invalid_plan(message).at_role("main", "count"));
    }
    Ok(())
}

struct Segment {
    name: String,
    obligors: f64,
    ead: f64,
    expected_loss: f64,
    /// In one bad year that all sectors share, with no concentration.
    stressed_loss: f64,
    capital: f64,
}

/// The capital, and how well it is known.
struct Capital {
    amount: f64,
    interval: (f64, f64),
    relative_error: f64,
    simulations_needed: f64,
    one_factor: f64,
}

async fn run(Tables { main, factors }: Tables, options: Options, simulator: Simulator) -> Result<Report> {
    checks::simulations(options.simulations, options.level)?;
    let mut report = Report::default();
    if main.asset_correlation.is_some() && options.asset_correlation.is_some() {
        checks::warn_unused(&mut report, "asset_correlation", "a column gives each name its own");
    }
    if options.recovery_volatility == 0.0 && options.recovery_correlation > 0.0 {
        checks::warn_unused(&mut report, "recovery_correlation", "recoveries have no volatility");
    }
    let portfolio = Portfolio::of(main, options.asset_correlation)?;
    let factors = portfolio.factors(factors, options.sector_correlation, &mut report)?;
    let risk = RecoveryRisk { volatility: options.recovery_volatility, correlation: options.recovery_correlation };
    let recoveries = risk.of_each(&portfolio.obligors).converged()?;
    let simulation = Simulation::new(&portfolio.obligors, &recoveries, risk, factors, portfolio.segments.len());

    let batches = draw(&simulation, portfolio.segments.len(), &options, &simulator).await?;
    let mut losses = all_losses(&batches);
    let path = Estimate::running(&losses, STAGES, options.level, options.confidence);
    let tail = path.last().copied().unwrap_or_default();
    let weights = loss_tail::weights(&losses, tail.var, options.level);
    let in_shortfall = replay(&simulation, &batches, &weights, portfolio.segments.len(), &simulator).await?;

    // Only the worker that finishes needs the exact figures, so they come after all waiting.
    let mut segments = exact_figures(&portfolio, &recoveries, risk, options.level)?;
    let total = |figure: fn(&Segment) -> f64| moments::sum(segments.iter().map(figure));
    let (obligors, ead, expected_loss) =
        (total(|one| one.obligors), total(|one| one.ead), total(|one| one.expected_loss));
    // A certain loss needs no capital, whatever the rounding.
    let unexpected =
        |loss: f64| if (loss - expected_loss).abs() <= 1e-11 * expected_loss { 0.0 } else { loss - expected_loss };
    let relative_error = share(tail.var_upper - tail.var_lower, 2.0 * unexpected(tail.var));
    let capital = Capital {
        amount: unexpected(tail.var),
        interval: (unexpected(tail.var_lower), unexpected(tail.var_upper)),
        relative_error,
        simulations_needed: tail::ceil(
            options.simulations as f64 * (relative_error / options.max_relative_error).powi(2),
        ) + 0.0,
        one_factor: unexpected(total(|one| one.stressed_loss)),
    };
    let (mean, sd) = (moments::mean(&losses), moments::sample_variance(&losses).sqrt());
    for (segment, shortfall) in segments.iter_mut().zip(&in_shortfall) {
        segment.capital = capital.amount * share(shortfall - segment.expected_loss, unexpected(tail.es));
    }

    let values = Record::new()
        .number("capital", "Economic capital", capital.amount)
        .number("capital_lower", "Capital, lower", capital.interval.0)
        .number("capital_upper", "Capital, upper", capital.interval.1)
        .number("es_capital", "Capital by expected shortfall", unexpected(tail.es))
        .number("asrf_capital", "One-factor capital", capital.one_factor)
        .number("expected_loss", "Expected loss", expected_loss)
        .and(tail_record(&tail))
        .number("mean_loss", "Mean simulated loss", mean)
        .number("sd", "Standard deviation", sd)
        .percent("relative_error", "Simulation error", relative_error)
        .count("simulations_needed", "Scenarios needed", capital.simulations_needed)
        .count("simulations", "Scenarios", losses.len())
        .count("obligors", "Names", obligors)
        .number("ead", "Exposure", ead);
    let covariances = simulation.covariances(&batches, losses.len(), mean);
    let segment_rows = segments.iter().enumerate().map(|(place, segment)| {
        Record::new()
            .text("segment", "Segment", &segment.name)
            .count("obligors", "Names", segment.obligors)
            .number("ead", "Exposure", segment.ead)
            .number("expected_loss", "Expected loss", segment.expected_loss)
            .number("sd_contribution", "Part of the sd", share(covariances[place], sd))
            .number("es_contribution", "Part of the ES", in_shortfall[place])
            .number("capital_contribution", "Part of the capital", segment.capital)
    });
    let stages =
        path.iter().map(|stage| Record::new().count("simulations", "Scenarios", stage.count).and(tail_record(stage)));

    let (verdict, finding) = judge(&capital, &options);
    report
        .conclude(verdict, finding)
        .headline(format!("EC {}", wording::short_amount(capital.amount)))
        .values(values)
        .key_figures(&["capital", "expected_loss", "es_capital", "asrf_capital", "relative_error"])
        .table("segments", "By segment", segment_rows)
        .folded_table("convergence", "As scenarios are added", stages)
        .chart(charts::histogram(&losses, expected_loss, &tail))
        .chart(charts::exceedance(&mut losses, options.level, &tail))
        .chart(charts::convergence("Convergence of the VaR".into(), &path, options.simulations, options.confidence));
    if segments.len() > 1 && capital.amount > 0.0 {
        report.chart(charts::shares(&segments, ead, capital.amount));
    }
    if capital.amount <= 0.0 {
        let message = "The VaR is not above the expected loss, so figures relative to the capital are undefined.";
        report.explain_undefined("undefined_value", message);
    }
    Ok(report)
}

async fn draw(
    simulation: &Simulation,
    segments: usize,
    options: &Options,
    simulator: &Simulator,
) -> Result<Vec<Batch>> {
    let (count, remedy) = (options.simulations, "Use fewer scenarios.");
    checks::affordable(
        count as f64 * simulation.steps(),
        MOST_STEPS,
        "Scenarios times buckets and expected defaults",
        remedy,
    )?;
    checks::affordable(
        count as f64 * simulation.overhead(),
        MOST_STEPS,
        "The steps for so many sectors and segments",
        remedy,
    )?;
    let per_chunk =
        ((STEPS_PER_CHUNK / simulation.cost()) as u64).min(20_000).max(count * segments as u64 / MOST_SEGMENT_SUMS);
    let interim = |batches: &[Batch]| {
        let mut path = Estimate::running(&all_losses(batches), LIVE_STAGES, options.level, options.confidence);
        // With nothing beyond the level, the estimate is only the largest loss so far.
        path.retain(|stage| tail::size(stage.count, options.level) >= 1.0);
        let latest = path.last()?;
        let title = format!(
            "{} VaR after {}: {}{}",
            format::level(options.level),
            format::counted(latest.count as f64, "scenario"),
            format::number(latest.var),
            wording::interval(options.confidence, Unit::Number, (latest.var_lower, latest.var_upper)),
        );
        Some(charts::convergence(title, &path, count, options.confidence))
    };
    simulator
        .repeat_showing(
            count,
            per_chunk,
            |range, stream| simulation.batch((range.end - range.start) as usize, stream),
            interim,
        )
        .await
}

fn all_losses(batches: &[Batch]) -> Vec<f64> {
    batches.iter().map(|batch| batch.totals.as_slice()).collect::<Vec<_>>().concat()
}

/// Each segment's part of the expected shortfall, from drawing the tail's scenarios again.
async fn replay(
    simulation: &Simulation,
    batches: &[Batch],
    weights: &[(usize, f64)],
    segments: usize,
    simulator: &Simulator,
) -> Result<Vec<f64>> {
    let size = batches.first().map_or(1, |batch| batch.totals.len());
    let with_loss = weights.iter().filter_map(|&(scenario, weight)| {
        let (batch, place) = (&batches[scenario / size], scenario % size);
        (weight > 0.0 && batch.totals[place] > 0.0).then_some((batch.key, place, weight))
    });
    let scenarios: Vec<(u64, usize, f64)> = with_loss.collect();
    // A scenario in the tail has several times the usual number of defaults.
    let per_chunk =
        (size / 4).max(scenarios.len() * segments.div_ceil(100) / (MOST_SEGMENT_SUMS as usize / 100)).max(1);
    if scenarios.len() <= per_chunk {
        return Ok(simulation.replay(&scenarios));
    }
    let parts = simulator
        .repeat(scenarios.len() as u64, per_chunk as u64, |range, _| {
            simulation.replay(&scenarios[range.start as usize..range.end as usize])
        })
        .await?;
    Ok((0..segments).map(|segment| moments::sum(parts.iter().map(|part| part[segment]))).collect())
}

fn exact_figures(
    portfolio: &Portfolio,
    recoveries: &[Option<Recovery>],
    risk: RecoveryRisk,
    level: f64,
) -> Result<Vec<Segment>> {
    let (factor, mut sums) = (-normal::quantile(level), vec![[Sum::default(); 4]; portfolio.segments.len()]);
    for (obligor, &recovery) in portfolio.obligors.iter().zip(recoveries) {
        let (expected, stressed) = obligor.expected_and_stressed_loss(recovery, risk, factor).converged()?;
        let figures = [obligor.count, obligor.ead, expected, stressed];
        sums[obligor.segment as usize].iter_mut().zip(figures).for_each(|(sum, figure)| sum.add(figure));
    }
    let segment = |(name, sums): (&String, [Sum; 4])| {
        let [obligors, ead, expected_loss, stressed_loss] = sums.map(Sum::value);
        Segment { name: name.clone(), obligors, ead, expected_loss, stressed_loss, capital: f64::NAN }
    };
    Ok(portfolio.segments.iter().zip(sums).map(segment).collect())
}

fn tail_record(tail: &Estimate) -> Record {
    Record::new()
        .number("var", "VaR", tail.var)
        .number("var_lower", "VaR, lower", tail.var_lower)
        .number("var_upper", "VaR, upper", tail.var_upper)
        .number("es", "Expected shortfall", tail.es)
        .number("es_standard_error", "Standard error of the ES", tail.es_standard_error)
}

fn judge(capital: &Capital, options: &Options) -> (Verdict, String) {
    let (level, amount) = (format::level(options.level), format::number(capital.amount));
    if capital.amount <= 0.0 {
        let finding = format!(
            "At {level} the VaR is not above the expected loss, so capital comes to {amount}. The losses are certain, or too \
             rare to show at this level."
        );
        return (Verdict::Warn, finding);
    }
    let figure = format!("{amount}{}", wording::interval(options.confidence, Unit::Number, capital.interval));
    let (error, is_rough) =
        (format::percent(capital.relative_error), capital.relative_error > options.max_relative_error);
    let precision = if is_rough {
        let limit = format::level(options.max_relative_error);
        let needed = match capital.simulations_needed {
            needed if needed.is_finite() => format!("about {}", format::count(needed)),
            _ => "far more".to_owned(),
        };
        format!("The simulation error of {error} is above the {limit} tolerated: {needed} scenarios are needed.")
    } else {
        format!("The simulation has converged, with an error of {error}.")
    };
    let unless_rough = if is_rough { Verdict::Warn } else { Verdict::Pass };
    let Some(model) = options.production_capital else {
        let gap = share(capital.amount, capital.one_factor) - 1.0;
        let against = if gap.is_finite() {
            format!(", {} the one-factor figure", wording::above_or_below(gap))
        } else {
            String::new()
        };
        return (unless_rough, format!("Economic capital at {level} is {figure}{against}. {precision}"));
    };
    let gap = model / capital.amount - 1.0;
    let is_off = gap.abs() > options.tolerance + capital.relative_error;
    let finding = format!(
        "The model's capital of {} is {} ours, {} the tolerance: at {level} we find {figure}. {precision}",
        format::number(model),
        wording::above_or_below(gap),
        if is_off { "beyond" } else { "within" },
    );
    (if is_off { Verdict::Fail } else { unless_rough }, finding)
}

const ABOUT: About = About {
    id: "ecap.simulate",
    title: "Credit portfolio simulation",
    question: "What are the portfolio's default losses and economic capital, and has the simulation converged?",
    keywords: &[
        "economic capital",
        "credit VaR",
        "Monte Carlo",
        "multi-factor",
        "ICAAP",
        "Pillar 2",
        "concentration",
        "Vasicek",
    ],
    help: Help {
        method: &[
            "Each scenario draws a standard normal factor `z` for every sector. A name defaults within the year if `√ρ z \
             + √(1 − ρ) e < G(PD)`, where `e` is its own shock and `G` the normal quantile function. The loss is the sum \
             of `EAD × LGD` over the defaults. An obligor's rows are one name, with LGDs weighted by exposure.",
            "The asset correlation `ρ` comes from its column, or else from its option. Without either it is the Basel \
             correlation of the name's PD and asset class, as in `ecap.irb` but with no SME adjustment. A name without a \
             class is a corporate.",
            "With a recovery volatility `s` and correlation `q`, an LGD is `max(0, 1 − exp(m + s (√q z + √(1 − q) f)))` \
             for another own shock `f`. The location `m` makes its mean over all years the LGD on file. An LGD of 0 or 1 \
             stays fixed.",
            wording::TAIL_MEASURES,
            "Here the mean loss is the exact expected loss, which includes the link between defaults and recoveries. The \
             one-factor capital is exact too: it is that of infinitely many small names in one sector, with no maturity \
             adjustment.",
            wording::SIMULATION_ERROR,
            "A segment's part of the ES is its mean loss over the tail's scenarios, where those equal to the VaR share \
             what is left of `t`. Its part of the standard deviation is its covariance with the total over that \
             deviation. Capital is split in proportion to the parts of the ES less expected loss. Each split adds up.",
            "Names with like PDs and correlations share a bucket. A scenario jumps through each bucket at a bound on its \
             default rate, and accepts a name with its own chance over that bound. This is exact, and takes about one \
             step per default. A pool takes one binomial draw.",
        ],
        reading: &[
            "The simulation error is half the width of the capital's interval, over the capital. The verdict is fail if \
             the model's capital is further from ours than the tolerance plus that error, warn if the error is above its \
             limit or the capital is not positive, and pass otherwise. Halving the error takes four times the scenarios.",
            "Capital above the one-factor figure comes from large names. Capital below it comes from sectors that do not \
             move as one.",
        ],
        limits: &[
            "Only defaults within one year count: there are no downgrades, and exposures are fixed. The factors are \
             normal, so defaults have no tail dependence. The interval covers simulation noise alone, which is usually \
             far less than the doubt about PDs and correlations.",
            "The segments' parts rest on the tail's few scenarios, and are noisier than the total.",
            "The limits are 10 million scenarios, 10,000 segments, 500 sectors in a matrix, and 20 billion for scenarios \
             times the buckets and expected defaults.",
        ],
        departures: &[
            "The lognormal recovery of Cho et al. can pass 1 and so give a negative LGD. We cap it. They equate one \
             standard deviation with about the 85% level, which holds for normal losses only: credit losses are skewed, \
             so we read every quantile from the scenarios.",
        ],
        literature: &[wording::CHO],
    },
};
