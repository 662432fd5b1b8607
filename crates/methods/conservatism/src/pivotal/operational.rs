use std::ops::Range;

use plumbline_method::prelude::*;
use plumbline_stats::conservatism::compound_loss;
use plumbline_stats::conservatism::operational::{self, Pivot, PivotSimulation};
use plumbline_stats::data::quantile;

use crate::figures;
use crate::pivotal::{self, Comparison, Reported};

const LEAST_LOSSES: usize = 10;
const HEAVIEST_TAIL: f64 = 5.0;
pub(crate) const HIGHEST_FREQUENCY: f64 = 10_000.0;
const MOST_SIMULATIONS: u64 = 10_000_000_000;
const DRAWS_PER_CHUNK: u64 = 250_000;

pub(crate) fn method() -> Method {
    let example =
        Example::new("Five years of synthetic Pareto losses.").main("operational_losses.csv", &[("loss", "amount")]);
    Method::simulating(ABOUT, run)
        .example(example.option("threshold", 10_000).option("years", 5).option("production_var", 160_000_000))
}

columns! {
    struct Losses as "One row per loss event. Or give the tail and the sample size as figures." {
        loss: Vec<f64> = Role::number("Loss").named(&["loss", "losses", "gross_loss", "severity"]),
    }
}

pub(crate) fn sample_size_option() -> Setting<u64> {
    Setting::whole("Losses behind the estimate").at_least(LEAST_LOSSES as f64).at_most(1e12)
}

options! {
    struct Options {
        tail: Option<f64> = Setting::number("Tail parameter")
            .above(0.0)
            .at_most(HEAVIEST_TAIL)
            .help("One over the Pareto exponent.")
            .applies(figures::without_table())
            .optional(),
        sample_size: Option<u64> = sample_size_option().applies(figures::without_table()).optional(),
        threshold: Option<f64> = Setting::number("Threshold")
            .above(0.0)
            .help("The smallest loss that counts. Needed with data, and 1 otherwise.")
            .optional(),
        years: Option<f64> = Setting::number("Years of data").above(0.0).applies(figures::with_table()).optional(),
        frequency: Option<f64> = Setting::number("Losses a year")
            .above(0.0)
            .at_most(HIGHEST_FREQUENCY)
            .help("Above the threshold. With pooled external data, give this in place of the years.")
            .optional(),
        level: f64 = pivotal::level_option(0.999),
        production_var: Option<f64> = pivotal::production_option(),
        alpha: f64 = Setting::alpha(),
        material: f64 = pivotal::material_option(),
        simulations: u64 = Setting::whole("Simulations")
            .default(1_000_000)
            .help("A check on the exact pivot. 0 for none."),
    }
}

/// The fitted or given model of a year's losses.
struct Model {
    pivot: Pivot,
    tail: f64,
    threshold: f64,
    /// Those at or above the threshold, sorted; empty without data.
    losses: Vec<f64>,
}

impl Model {
    fn tail_standard_error(&self) -> f64 {
        self.tail / self.pivot.sample_size.sqrt()
    }

    /// The loss that a value of ln V stands for, at a given tail.
    fn loss(&self, log_pivot: f64, tail: f64) -> f64 {
        self.threshold * (tail * log_pivot).exp()
    }
}

struct Quantiles {
    single_loss: f64,
    plug_in: f64,
    band: (f64, f64),
    pivotal: f64,
    compound: f64,
    pivotal_compound: f64,
}

async fn run(data: Option<Losses>, options: Options, simulator: Simulator) -> Result<Report> {
    let mut report = Report::default();
    let model = match data {
        Some(data) => fitted_model(data, &options, &mut report)?,
        None => given_model(&options)?,
    };
    let (pivot, tail, level) = (model.pivot, model.tail, options.level);
    check_frequency(pivot.frequency, level, if options.years.is_some() { "years" } else { "frequency" })?;
    let log_plug_in = pivot.log_plug_in(level);
    let compound = || compound_loss::quantile(pivot.frequency, tail, level, (tail * log_plug_in).exp());
    let (simulated, compound) = simulated_pivot_beside(compound, pivot, &options, &simulator).await?;

    let log_pivot = pivot.log_upper_quantile(1.0 - level).converged()?;
    let exceedance = pivot.exceedance(log_plug_in).converged()?;
    let (plug_in, pivotal) = (model.loss(log_plug_in, tail), model.loss(log_pivot, tail));
    let compound = model.threshold * compound;
    let spread = 2.0 * model.tail_standard_error();
    let quantiles = Quantiles {
        single_loss: model.loss((pivot.frequency / (1.0 - level)).ln(), tail),
        plug_in,
        band: (model.loss(log_plug_in, tail - spread), model.loss(log_plug_in, tail + spread)),
        pivotal,
        compound,
        pivotal_compound: compound + (pivotal - plug_in),
    };

    let values = Record::new()
        .count("n", "Losses behind the estimate", pivot.sample_size)
        .number("frequency", "Losses a year", pivot.frequency)
        .decimal("tail", "Tail parameter", tail)
        .number("tail_standard_error", "Tail parameter, standard error", model.tail_standard_error())
        .and(quantiles.record())
        .percent("plug_in_exceedance", "Plug-in really exceeded", exceedance)
        .number("pivot", "Pivot, exact", log_pivot.exp())
        .and(simulated.map(|pivot| Record::new().number("pivot_simulated", "Pivot, simulated", pivot)));
    report
        .headline(format!("{:+.1}%", 100.0 * (pivotal - plug_in) / compound).replace('-', "−"))
        .values(values)
        .key_figures(&["compound", "add_on", "pivotal_compound", "tail"])
        .chart(quantile_chart(&quantiles, &options))
        .chart(tail_chart(&model, plug_in));
    let measured = finding(&quantiles, &model, level);
    match Reported::of(options.production_var, options.level, options.alpha, options.material) {
        Some(reported) => {
            let in_thresholds = reported.hypothesis.at(reported.hypothesis.figure.max(0.0) / model.threshold);
            let test = in_thresholds.by_pareto_tail(pivot, tail).converged()?;
            let comparison = Comparison {
                reported,
                test: test.with_bound_through(|total| model.threshold * total),
                plug_in: compound,
                pivotal: quantiles.pivotal_compound,
                size: pivot.sample_size,
            };
            let judgement = comparison.judgement(&measured, &mut report);
            report.judge(judgement).key_figures(&["compound", "pivotal_compound", "p_value", "bound", "tail"])
        }
        None => report.conclude(Verdict::Info, measured),
    };

    if tail >= 1.0 {
        report.warn(
            "infinite_mean",
            "The tail parameter is 1 or more, so the mean loss is infinite and single events drive the capital.",
        );
    }
    if compound > 1.1 * plug_in {
        report.warn(
            "single_loss_poor",
            "The largest loss does not dominate the year's total, so the add-on, which is worked out for that loss, \
             is rough.",
        );
    }
    if 1.0 - level < 1e-6 {
        report.warn(
            "thin_tail",
            "Beyond a level of 99.9999%, rounding can cost the quantile of the total loss some of its four digits.",
        );
    }
    Ok(report)
}

fn given_model(options: &Options) -> Result<Model> {
    if options.years.is_some() {
        return Err(Error::invalid_plan(
            "The years of data apply only to a table of losses. Give the losses a year instead.",
        )
        .at_option("years"));
    }
    let all = "the tail parameter, the sample size and the losses a year";
    let tail = figures::required(options.tail, "tail", all)?;
    let sample_size = figures::required(options.sample_size, "sample_size", all)? as f64;
    let frequency = figures::required(options.frequency, "frequency", all)?;
    Ok(Model {
        pivot: Pivot { frequency, sample_size },
        tail,
        threshold: options.threshold.unwrap_or(1.0),
        losses: Vec::new(),
    })
}

fn fitted_model(data: Losses, options: &Options, report: &mut Report) -> Result<Model> {
    figures::refuse_beside_table(&[("tail", options.tail.is_some()), ("sample_size", options.sample_size.is_some())])?;
    let threshold = options
        .threshold
        .ok_or_else(|| Error::invalid_plan("Give the threshold from which losses count.").at_option("threshold"))?;
    let losses = quantile::sorted(data.loss.into_iter().filter(|&loss| loss >= threshold));
    let (count, shown_threshold) = (losses.len() as f64, format::number(threshold));
    let frequency =
        match (options.years, options.frequency) {
            (Some(years), None) => count / years,
            (None, Some(frequency)) => frequency,
            (None, None) => {
                return Err(Error::invalid_plan("Give the years that the data covers, or the losses a year.")
                    .at_option("years"));
            }
            (Some(_), Some(_)) => {
                return Err(Error::invalid_option("Give the years of data or the losses a year, not both.")
                    .at_option("frequency"));
            }
        };
    if losses.len() < LEAST_LOSSES {
        let message = format!(
            "The threshold of {shown_threshold} is reached by {count} of the losses, and 10 are needed. Lower it, or \
             add data."
        );
        return Err(Error::insufficient_data(message).at_option("threshold"));
    }
    let tail = operational::estimate_tail(&losses, threshold);
    if !(tail > 0.0 && tail <= HEAVIEST_TAIL) {
        let size = if tail.is_finite() { format!("of {}", format::number(tail)) } else { "without bound".to_owned() };
        let message = format!(
            "The losses give a tail parameter {size}, outside the range above 0 and up to 5. Check the threshold and \
             its unit."
        );
        return Err(Error::degenerate_data(message).at_option("threshold"));
    }
    if losses.len() < data.rows.count() {
        let (below, all) = (format::count(data.rows.count() as f64 - count), format::count(data.rows.count() as f64));
        report.warn(
            "below_threshold",
            format!("Losses below the threshold of {shown_threshold} were left out: {below} of {all}."),
        );
    }
    Ok(Model { pivot: Pivot { frequency, sample_size: count }, tail, threshold, losses })
}

/// `option` is the one that set the frequency.
pub(crate) fn check_frequency(frequency: f64, level: f64, option: &str) -> Result<()> {
    let least = -level.ln();
    if frequency > least && frequency <= HIGHEST_FREQUENCY {
        return Ok(());
    }
    let message = format!(
        "At this level the losses a year must be above {} and at most 10,000, but they are {}. Check the figures \
         behind them.",
        format::number(least),
        format::number(frequency)
    );
    Err(Error::invalid_option(message).at_option(option))
}

/// The transform for the total loss takes as long as millions of draws, so it runs beside them.
async fn simulated_pivot_beside(
    compound: impl Fn() -> plumbline_stats::Result<f64> + Sync,
    pivot: Pivot,
    options: &Options,
    simulator: &Simulator,
) -> Result<(Option<f64>, f64)> {
    match options.simulations {
        0 => Ok((None, compound().converged()?)),
        draws @ ..=MOST_SIMULATIONS => {
            let simulation = PivotSimulation::new(pivot, options.level, draws).converged()?;
            let draw = |draws: Range<u64>, stream: &mut _| simulation.draw(draws.end - draws.start, stream);
            let (chunks, total) = simulator.repeat_beside((draws, DRAWS_PER_CHUNK), draw, || compound().ok()).await?;
            // A failure cannot travel between workers, so it is met again here.
            Ok((Some(simulation.quantile(chunks).converged()?), total.map_or_else(compound, Ok).converged()?))
        }
        _ => Err(Error::limit_exceeded("The limit is 10 billion simulations. Ask for fewer.").at_option("simulations")),
    }
}

impl Quantiles {
    fn record(&self) -> Record {
        Record::new()
            .number("single_loss", "Single-loss approximation", self.single_loss)
            .number("plug_in", "Largest loss, plug-in", self.plug_in)
            .number("band_lower", "Largest loss, lower band", self.band.0)
            .number("band_upper", "Largest loss, upper band", self.band.1)
            .number("pivotal", "Largest loss, pivotal", self.pivotal)
            .number("compound", "Total loss, plug-in", self.compound)
            .number("add_on", "Add-on", self.pivotal - self.plug_in)
            .number("pivotal_compound", "Total loss, pivotal", self.pivotal_compound)
    }
}

fn finding(quantiles: &Quantiles, model: &Model, level: f64) -> String {
    let add_on = quantiles.pivotal - quantiles.plug_in;
    format!(
        "The {} quantile of a year's total loss is {} with the estimated tail plugged in, and {} ({} {}) once the \
         error of estimating it from {} losses is allowed for.",
        format::level(level),
        format::number(quantiles.compound),
        format::number(quantiles.pivotal_compound),
        format::percent(add_on.abs() / quantiles.compound),
        if add_on < 0.0 { "less" } else { "more" },
        format::count(model.pivot.sample_size),
    )
}

fn quantile_chart(quantiles: &Quantiles, options: &Options) -> Chart {
    let names = [
        "Single-loss rule",
        "Largest loss, plug-in",
        "Largest loss, pivotal",
        "Total loss, plug-in",
        "Total loss, pivotal",
    ];
    let with_band = Point::new(1.0, quantiles.plug_in).with_interval(quantiles.band.0, quantiles.band.1);
    let plug_in = [Point::new(0.0, quantiles.single_loss), with_band, Point::new(3.0, quantiles.compound)];
    Chart::new(
        format!("The {} quantile, five ways", format::level(options.level)),
        Axis::categories("", names),
        Axis::linear("Loss in a year", Unit::Number),
    )
    .described(
        "The plug-in and pivotal quantiles side by side, with the band from two standard errors of the tail \
         parameter.",
    )
    .layer("Plug-in, with the band of ±2 standard errors", Mark::Dots, Tone::Primary, plug_in)
    .layer("Pivotal", Mark::Dots, Tone::Second, [(2.0, quantiles.pivotal), (4.0, quantiles.pivotal_compound)])
    .horizontal("The bank's figure", Tone::Muted, options.production_var)
}

fn tail_chart(model: &Model, plug_in: f64) -> Chart {
    let largest = model.losses.last().copied().unwrap_or(plug_in);
    let survival = |loss: f64, tail: f64| (loss / model.threshold).powf(-1.0 / tail);
    let spread = 2.0 * model.tail_standard_error();
    let fit =
        (0..=40).map(|step| model.threshold * (largest / model.threshold).powf(f64::from(step) / 40.0)).map(|loss| {
            Point::new(loss, survival(loss, model.tail))
                .with_interval(survival(loss, model.tail - spread), survival(loss, model.tail + spread))
        });
    let count = model.losses.len() as f64;
    let observed = model.losses.iter().enumerate().map(|(below, &loss)| (loss, 1.0 - below as f64 / count));
    Chart::new(
        "Tail of the losses",
        Axis::logarithmic("Loss", Unit::Number),
        Axis::logarithmic("Share of losses at least this large", Unit::Percent),
    )
    .described(
        "The share of losses at or above each size, on logarithmic axes. Pareto losses follow the straight line.",
    )
    .layer("±2 standard errors", Mark::Band, Tone::Second, fit.clone())
    .layer("Observed", Mark::Dots, Tone::Primary, observed)
    .layer("Pareto fit", Mark::Line, Tone::Second, fit.map(|point| (point.x, point.y)))
}

const ABOUT: About = About {
    id: "pivotal.operational",
    title: "Operational risk capital",
    question: "How uncertain is capital from Pareto losses, and what figure allows for that?",
    keywords: &[
        "pivotal quantile",
        "oprisk",
        "LDA",
        "loss distribution",
        "Pareto",
        "single-loss approximation",
        "Schaller",
        "calculator",
    ],
    help: Help {
        method: &[
            "A year has a Poisson number of losses with mean `f`, each exceeding `u x` with probability `x^(−1/χ)`, \
             where `u` is the threshold. From `n` losses, `χ` is the mean of `ln(loss / u)`, with standard error `χ \
             / √n`.",
            "At level `q`, with `K = f / (−ln q)`, the plug-in quantile of the year's largest loss is `u K^χ`. The \
             band moves `χ` by two standard errors. The single-loss rule is `u (f / (1 − q))^χ`. The quantile of the \
             year's total comes from a fast Fourier transform on 2¹⁸ points, to about four digits.",
            "The largest loss exceeds `u v^χ` with probability `T(v) = E[1 − exp(−f v^(−g))]`, where `g`, the \
             estimated over the true tail, is gamma distributed with shape `n` and mean 1. The pivot solves `T(v) = \
             1 − q` and gives the pivotal quantile. Its excess over the plug-in figure is the add-on, which is also \
             added to the total.",
            "As a check, the pivot is also taken as the `q`-quantile of simulated `max(1, f / E)^(1/g)`, with `E` \
             standard exponential.",
        ],
        reading: &[
            "A plug-in quantile is exceeded more often than it claims, because the tail is an estimate. The pivotal \
             one is exceeded with exactly the stated probability, over samples and years together.",
            pivotal::HELP,
            "The figure is for the year's total. Its p-value is the gamma chance of so high an estimated tail, were \
             the true tail the one that makes the figure right. The bound is the total at the tail's own upper bound.",
        ],
        limits: &[
            "The losses must be Pareto above the threshold: check that the tail chart is straight. The frequency is \
             taken as known.",
            "The add-on is exact for the largest loss. For the total it is good when that loss dominates, and a \
             warning says when it does not.",
        ],
        departures: &["Schaller simulates the pivot and prints 213,000 ± 2,000 for 200 losses a year and a sample of \
                       1,000. We integrate it and get 215,407: his figure is within the noise of his ten million \
                       draws. His total of 202,500 is 202,441 to more digits."],
        literature: &["Schaller, Pivotal quantile estimates in VaR calculations, example III and results III."],
    },
};
