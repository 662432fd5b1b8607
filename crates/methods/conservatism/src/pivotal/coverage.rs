use plumbline_method::prelude::*;
use plumbline_stats::conservatism::coverage::{FatTails, LargestLoss, MovingVolatility};
use plumbline_stats::conservatism::fat_tail::Estimator;
use plumbline_stats::conservatism::operational::Pivot;
use plumbline_stats::data::running::Running;
use plumbline_stats::numerics::normal;
use plumbline_stats::numerics::random::Stream;

use super::simulated_pivot::{self, Simulation};
use super::{fat_tail, operational};

/// The window times the simulations.
const MOST_DRAWS: u64 = 2_000_000_000;
const DRAWS_PER_CHUNK: u64 = 250_000;

#[derive(Clone, Copy, PartialEq)]
enum Experiment {
    Volatility,
    FatTail,
    Operational,
}

const EXPERIMENTS: &[(&str, &str, Experiment)] = &[
    ("volatility", "Moving volatility", Experiment::Volatility),
    ("fat_tail", "Fat tails", Experiment::FatTail),
    ("operational", "Operational losses", Experiment::Operational),
];

pub(crate) fn method() -> Method {
    let example = Example::new("Simulated fat-tailed returns, with two parameters fitted to 50 days.");
    Method::simulating(ABOUT, run).example(example.option("example", "fat_tail"))
}

options! {
    struct Options {
        example: Experiment = Setting::choice("Experiment", EXPERIMENTS),
        level: Option<f64> = Setting::fraction("Level")
            .above(0.5)
            .help("99% unless given, or 99.9% for operational losses.")
            .optional(),
        window: Option<u64> = Setting::whole("Window")
            .at_least(1.0)
            .help("25 days unless given, or 50 for fat tails.")
            .when("example", &["volatility", "fat_tail"])
            .optional(),
        amplitude: f64 = Setting::number("Swing of the variance")
            .at_least(0.0)
            .below(1.0)
            .default(0.7)
            .when("example", &["volatility"]),
        cycle_days: f64 = Setting::number("Days in a cycle").above(0.0).default(250).when("example", &["volatility"]),
        shape: f64 = Setting::number("Shape")
            .above(0.0)
            .at_most(100.0)
            .default(1.25)
            .help("1 is the normal.")
            .when("example", &["fat_tail"]),
        estimator: Estimator = simulated_pivot::estimator_option().when("example", &["fat_tail"]),
        frequency: f64 = Setting::number("Losses a year")
            .above(0.0)
            .at_most(operational::HIGHEST_FREQUENCY)
            .default(200)
            .when("example", &["operational"]),
        sample_size: u64 = operational::sample_size_option().default(1000).when("example", &["operational"]),
        simulations: u64 = simulated_pivot::simulations_option(50_000),
    }
}

async fn run(_: (), options: Options, simulator: Simulator) -> Result<Report> {
    let level = options.level.unwrap_or(if options.example == Experiment::Operational { 0.999 } else { 0.99 });
    let mut report = Report::default();
    report.resolved("level", level);
    let (rivals, scores): (&[(&str, &str)], _) = match options.example {
        Experiment::Volatility => {
            let window = checked_window(&options, 25, &mut report)?;
            let experiment = MovingVolatility {
                window: window as u32,
                amplitude: options.amplitude,
                cycle_days: options.cycle_days,
                level,
            };
            let scores = trials(options.simulations, window, &simulator, |count, stream| experiment.run(count, stream));
            (&[("long_run", "Long-run volatility")], scores.await?)
        }
        Experiment::FatTail => {
            let window = checked_window(&options, 50, &mut report)?;
            let simulation = Simulation {
                size: window,
                simulations: options.simulations,
                level,
                plug_in_factor: normal::quantile(level),
            };
            let (found, _) = simulation.run(&options.estimator, &simulator, &mut report).await?;
            let pivot = found.pivot;
            let experiment =
                FatTails { window: window as usize, shape: options.shape, estimator: options.estimator, level, pivot };
            let scores = trials(options.simulations, window, &simulator, |count, stream| experiment.run(count, stream));
            (
                &[("normal_known_volatility", "Normal, true volatility"), ("normal_plug_in", "Normal plug-in")],
                scores.await?,
            )
        }
        Experiment::Operational => {
            operational::check_frequency(options.frequency, level, "frequency")?;
            let pivot = Pivot { frequency: options.frequency, sample_size: options.sample_size as f64 };
            let experiment = LargestLoss::new(pivot, level).converged()?;
            (&[], trials(options.simulations, 1, &simulator, |count, stream| experiment.run(count, stream)).await?)
        }
    };
    let [ref rival_scores @ .., plug_in, pivotal] = scores[..] else {
        return Err(Error::internal("The experiment gave no scores."));
    };
    let estimators = [rivals, &[("plug_in", "Plug-in"), ("pivotal", "Pivotal")]].concat();

    let values = Record::new()
        .percent("target", "Target", 1.0 - level)
        .count("simulations", "Simulations", options.simulations as f64)
        .percent("plug_in_rate", "Plug-in exceeded", plug_in.mean)
        .percent("pivotal_rate", "Pivotal exceeded", pivotal.mean);
    let rows = estimators.iter().zip(&scores).map(|((name, _), scores)| {
        Record::new().term("estimator", "Estimate", name).percent("rate", "Exceeded", scores.mean).percent(
            "standard_error",
            "Standard error",
            scores.standard_error(),
        )
    });
    report
        .conclude(
            Verdict::Info,
            finding(&options, level, rival_scores.last().map(|scores| scores.mean), plug_in.mean, pivotal.mean),
        )
        .headline(format!("{} vs {}", rate(plug_in.mean), format::level(1.0 - level)))
        .values(values)
        .key_figures(&["target", "plug_in_rate", "pivotal_rate", "simulations"])
        .table("estimators", "By estimate", rows)
        .chart(chart(&estimators, &scores, level));
    Ok(report)
}

fn checked_window(options: &Options, usual: u64, report: &mut Report) -> Result<u64> {
    let window = options.window.unwrap_or(usual);
    if options.example == Experiment::FatTail && window < fat_tail::LEAST_ROWS as u64 {
        return Err(
            Error::invalid_option("Fitting fat tails needs a window of at least 10. Lengthen it.").at_option("window")
        );
    }
    report.resolved("window", window);
    Ok(window)
}

/// Each estimator's scores over all trials.
async fn trials(
    count: u64,
    draws_each: u64,
    simulator: &Simulator,
    run: impl Fn(u64, &mut Stream) -> Vec<Running> + Sync,
) -> Result<Vec<Running>> {
    if count.saturating_mul(draws_each) > MOST_DRAWS {
        let message = "The limit is 2 billion draws, the simulations times the window. Ask for fewer.";
        return Err(Error::limit_exceeded(message).at_option("simulations"));
    }
    let chunks = simulator
        .repeat(count, DRAWS_PER_CHUNK / (draws_each + 3), |trials, stream| run(trials.end - trials.start, stream))
        .await?;
    let merged = chunks.into_iter().reduce(|mut all, chunk| {
        all.iter_mut().zip(chunk).for_each(|(all, scores)| all.merge(scores));
        all
    });
    Ok(merged.unwrap_or_default())
}

/// In per cent, with the third digit that tells 0.108% from 0.100%.
fn rate(fraction: f64) -> String {
    if (1e-4..0.01).contains(&fraction) { format::fixed(100.0 * fraction, 3) + "%" } else { format::percent(fraction) }
}

/// `rival` is the rate of the simpler estimate that the experiment starts from, if it has one.
fn finding(options: &Options, level: f64, rival: Option<f64>, plug_in: f64, pivotal: f64) -> String {
    let rival = rival.map(rate).unwrap_or_default();
    let (setting, remark) = match options.example {
        Experiment::Volatility if options.amplitude == 0.0 => ("a constant volatility".to_owned(), String::new()),
        Experiment::Volatility => (
            "a moving volatility".to_owned(),
            format!(" The pivot is exact only if the volatility is constant, and the long-run figure gives {rival}."),
        ),
        Experiment::FatTail => (
            format!("returns of shape {}", format::without_trailing_zeros(format::number(options.shape))),
            format!(" Fitting a normal distribution instead gives {rival}."),
        ),
        Experiment::Operational => ("Pareto losses".to_owned(), String::new()),
    };
    format!(
        "With {setting}, the plug-in {} quantile is exceeded {} of the time and the pivotal one {}, against a target \
         of {}.{remark}",
        format::level(level),
        rate(plug_in),
        rate(pivotal),
        format::level(1.0 - level),
    )
}

fn chart(estimators: &[(&str, &str)], scores: &[Running], level: f64) -> Chart {
    let point = |(place, scores): (usize, &Running)| {
        let reach = 2.0 * scores.standard_error();
        Point::from((place, scores.mean)).with_interval(scores.mean - reach, scores.mean + reach)
    };
    let across = Axis::categories("", estimators.iter().map(|estimator| estimator.1));
    Chart::new("How often each estimate is exceeded", across, Axis::linear("Exceeded", Unit::Percent))
        .described("The rate at which each way of estimating the quantile is exceeded, against the target.")
        .layer("Rate, ±2 standard errors", Mark::Dots, Tone::Primary, scores.iter().enumerate().map(point))
        .horizontal("Target", Tone::Muted, 1.0 - level)
}

const ABOUT: About = About {
    id: "pivotal.coverage",
    title: "Coverage experiment",
    question: "How often are plug-in and pivotal quantiles really exceeded?",
    keywords: &[
        "pivotal quantile",
        "simulation",
        "estimation error",
        "value at risk",
        "exceedance",
        "Schaller",
        "calculator",
    ],
    help: Help {
        method: &[
            "A trial draws one sample from a known model, estimates the quantile in several ways, and scores the \
             exact probability that the next loss exceeds each estimate. The rate is the mean score.",
            "Moving volatility: returns are normal with variance `1 + A sin(2π t / cycle)`, from a random point in \
             the cycle. The estimates are the normal quantile times the long-run volatility of 1, the same times the \
             window's root mean square, and Student's t quantile times that.",
            "Fat tails: returns are `sign(y) |y|^b`, with `y` standard normal. The estimates are the normal quantile \
             with the true and with the estimated volatility, and the plug-in and pivotal quantiles of the fitted \
             law. The pivot comes from as many further samples.",
            "Operational losses: the estimates are the plug-in and pivotal quantiles of a year's largest Pareto loss, \
             with the tail estimated from the sample. The rates do not depend on the true tail.",
        ],
        reading: &["The method measures and does not judge. A rate above the target is the cost of a wrong model, of \
                    estimation error, or of both. A pivotal quantile removes only the second."],
        limits: &[
            "For fat tails, the standard error of the pivotal rate leaves out the noise of the simulated pivot, which \
             is about as large again.",
            "The window times the simulations is limited to 2 billion, and for fat tails to 200 million.",
        ],
        departures: &[
            "Schaller's 1.4% for a window of 25 returns holds for constant volatility (1.42%). With his moving \
             volatility and a cycle of 250 days it is 1.53%. It is his variance that averages 1, while the \
             volatility averages 0.965.",
            "For the normal model on returns of shape 1.25 he gives 1.5%, and we find 1.63%. His 1.5% for the fitted \
             law is reproduced by variance and kurtosis; maximum likelihood gives 1.33%.",
        ],
        literature: &["Schaller, Pivotal quantile estimates in VaR calculations, examples I to III."],
    },
};
