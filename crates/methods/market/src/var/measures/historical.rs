use plumbline_method::data::series::Gaps;
use plumbline_method::prelude::*;
use plumbline_stats::data::normality::Shape;
use plumbline_stats::data::{moments, quantile};
use plumbline_stats::market::block_bootstrap::{BlockLengths, Blocks};
use plumbline_stats::market::series::{self, Transform};
use plumbline_stats::market::tail::{self, Rule};

use super::replication::{self, Closer};
use super::tail::OrderInterval;
use crate::history::{self, History, HistoryTables};
use crate::portfolio::Reading;
use crate::{checks, examples, settings, wording};

const DRAWS_PER_CHUNK: u64 = 1_000_000;

pub(super) fn method() -> Method {
    Method::simulating(ABOUT, run).example(examples::bond_book(&["gamma"]))
}

#[derive(Clone, Copy, PartialEq)]
enum Bootstrap {
    Days,
    Block,
    Stationary,
    None,
}

const BOOTSTRAPS: &[(&str, &str, Bootstrap)] = &[
    ("iid", "Single days", Bootstrap::Days),
    ("block", "Blocks of fixed length", Bootstrap::Block),
    ("stationary", "Blocks of random length", Bootstrap::Stationary),
    ("none", "None", Bootstrap::None),
];

options! {
    struct Options {
        pnl_sign: f64 = settings::pnl_sign(),
        transform: Transform = settings::factor_transform(),
        level: f64 = settings::level(),
        es_level: f64 = settings::es_level(),
        window: Option<u64> = settings::window(),
        quantile: Rule = settings::quantile(),
        bootstrap: Bootstrap = Setting::choice("Bootstrap", BOOTSTRAPS)
            .help("Blocks keep spells of high volatility together."),
        block_length: Option<u64> = Setting::whole("Block length")
            .at_least(1.0)
            .help("Otherwise it is estimated.")
            .when("bootstrap", &["block", "stationary"])
            .optional(),
        resamples: u64 = Setting::whole("Resamples")
            .at_least(200.0)
            .default(2000)
            .when("bootstrap", &["iid", "block", "stationary"])
            .advanced(),
        confidence: f64 = Setting::confidence().advanced(),
        production_var: Option<f64> = replication::production_option(),
        tolerance: f64 = replication::tolerance_option(),
        gaps: Gaps = settings::gaps(),
    }
}

/// The VaR and the ES of every resample, each sorted.
struct Resampled {
    block_length: usize,
    var: Vec<f64>,
    es: Vec<f64>,
}

fn interval(sorted: &[f64], confidence: f64) -> (f64, f64) {
    (quantile::inclusive(sorted, (1.0 - confidence) / 2.0), quantile::inclusive(sorted, (1.0 + confidence) / 2.0))
}

async fn run(tables: HistoryTables, options: Options, simulator: Simulator) -> Result<Report> {
    let mut report = Report::default();
    let reading = Reading { transform: options.transform, gaps: options.gaps, window: options.window };
    let history = History::read(tables, options.pnl_sign, reading, &mut report)?;
    let (losses, count) = (&history.losses, history.losses.len());
    checks::reaches_tail(count, options.level, "level")?;
    let sizes: Vec<f64> = losses.iter().map(|loss| loss.abs()).collect();
    let lengths = [("pnl", BlockLengths::of(losses)), ("absolute", BlockLengths::of(&sizes))];
    let resampled = resample(losses, lengths.map(|(_, lengths)| lengths), &options, &simulator).await?;

    let mut scratch = losses.clone();
    let (var, es) =
        (options.quantile.var(&mut scratch, options.level), tail::shortfall(&mut scratch, options.es_level));
    let order = OrderInterval::of(&mut scratch, options.level, options.confidence, &mut report);
    let values = Record::new()
        .count("n", "Days", count)
        .number("var", "VaR", var)
        .number("es", "Expected shortfall", es)
        .number("worst_loss", "Worst loss", moments::extremes(scratch).1)
        .and(order.record())
        .and(resampled.as_ref().map(|resampled| bootstrap_record(resampled, options.confidence, &mut report)));
    let row = |(name, lengths): (&str, BlockLengths)| {
        Record::new()
            .text("series", "Series", name)
            .number("stationary", "Random length", lengths.stationary)
            .number("circular", "Fixed length", lengths.circular)
            .number("jackknife", "By jackknife", lengths.jackknife)
    };
    report
        .values(values)
        .key_figures(if resampled.is_some() {
            &["var", "matching_gap", "var_lower", "var_upper", "es"]
        } else {
            &["var", "matching_gap", "order_lower", "order_upper", "es"]
        })
        .table("block_lengths", "Suggested block lengths, in days", lengths.map(row));

    let bootstrap = resampled.as_ref().map(|resampled| interval(&resampled.var, options.confidence));
    let confidence = format::level(options.confidence);
    let uncertainty = match (bootstrap, order.ends()) {
        (Some((lower, upper)), Some(_)) => {
            format!("its {confidence} bootstrap interval is {}", wording::range(lower, upper))
        }
        (Some((lower, upper)), None) => format!(
            "its {confidence} bootstrap interval is {}, and even that is too narrow, since no resample can exceed the \
             worst day seen",
            wording::range(lower, upper)
        ),
        (None, Some((lower, upper))) => format!("its {confidence} order interval is {}", wording::range(lower, upper)),
        (None, None) => format!("that is too few for a {confidence} interval with both ends"),
    };
    let finding = format!(
        "The one-day {} VaR from {} is {}, and the {} ES is {}. The VaR rests on a tail of {}: {uncertainty}.",
        format::level(options.level),
        wording::days(count),
        format::number(var),
        format::level(options.es_level),
        format::number(es),
        wording::days(tail::size(count, options.level) as usize),
    );
    let closer = options.production_var.and_then(|production| closest_rule(losses, production, &options, &mut report));
    replication::conclude(var, closer, options.production_var, options.tolerance, &finding, &mut report);
    draw(&history, (var, es), order, resampled.as_ref(), &options, &mut report);
    Ok(report)
}

/// Records the rule whose VaR is closest to the bank's, and gives it unless it is the chosen one, which wins a tie.
fn closest_rule(losses: &[f64], production: f64, options: &Options, report: &mut Report) -> Option<Closer> {
    let mut scratch = losses.to_vec();
    let candidates = settings::RULES.iter().map(|&(name, _, rule)| {
        let var = rule.var(&mut scratch, options.level);
        (name, rule, var, if var > 0.0 { production / var - 1.0 } else { f64::INFINITY })
    });
    let (name, rule, var, gap) = candidates.min_by(|(_, left_rule, _, left_gap), (_, right_rule, _, right_gap)| {
        let by_choice = (*right_rule == options.quantile).cmp(&(*left_rule == options.quantile));
        left_gap.abs().total_cmp(&right_gap.abs()).then(by_choice)
    })?;
    report.values(Record::new().term("matching_quantile", "Closest quantile rule", name).percent(
        "matching_gap",
        "The bank's VaR against that rule's",
        gap,
    ));
    let in_words = match rule {
        Rule::Empirical => "the empirical quantile",
        Rule::KthWorst => "the k-th worst loss",
        Rule::Inclusive => "Excel's PERCENTILE.INC",
        Rule::Exclusive => "Excel's PERCENTILE.EXC",
    };
    (rule != options.quantile).then_some(Closer { var, rule: in_words })
}

async fn resample(
    losses: &[f64],
    lengths: [BlockLengths; 2],
    options: &Options,
    simulator: &Simulator,
) -> Result<Option<Resampled>> {
    let count = losses.len() as u64;
    if options.block_length.is_some_and(|length| length > count) {
        let message =
            format!("A block cannot be longer than the history of {}. Shorten it.", wording::days(losses.len()));
        return Err(Error::invalid_option(message).at_option("block_length"));
    }
    let length = |pick: fn(BlockLengths) -> f64| {
        options
            .block_length
            .map_or_else(|| tail::ceil(moments::extremes(lengths.map(pick)).1).max(1.0) as usize, settings::size)
    };
    let blocks = match options.bootstrap {
        Bootstrap::None => return Ok(None),
        Bootstrap::Days => Blocks::Fixed(1),
        Bootstrap::Block => Blocks::Fixed(length(|lengths| lengths.circular)),
        Bootstrap::Stationary => Blocks::Stationary(length(|lengths| lengths.stationary)),
    };
    let draws = options.resamples as f64 * count.max(2000) as f64;
    checks::affordable(draws, 1e10, "resamples", "Use fewer resamples or a shorter window.")?;
    let (rule, level, es_level) = (options.quantile, options.level, options.es_level);
    let chunks = simulator
        .repeat(options.resamples, DRAWS_PER_CHUNK / count, |repeats, stream| {
            let mut resample = vec![0.0; losses.len()];
            let measure = |_| {
                blocks.draw(losses, &mut resample, stream);
                (rule.var(&mut resample, level), tail::shortfall(&mut resample, es_level))
            };
            repeats.map(measure).collect::<Vec<(f64, f64)>>()
        })
        .await?;
    let (var, es): (Vec<f64>, Vec<f64>) = chunks.into_iter().flatten().unzip();
    let (Blocks::Fixed(block_length) | Blocks::Stationary(block_length)) = blocks;
    Ok(Some(Resampled { block_length, var: quantile::sorted(var), es: quantile::sorted(es) }))
}

fn bootstrap_record(resampled: &Resampled, confidence: f64, report: &mut Report) -> Record {
    let noise = ((Shape::of(&resampled.var).excess_kurtosis + 2.0) / (4.0 * resampled.var.len() as f64)).abs().sqrt();
    if noise > 0.05 {
        report.warn(
            "few_resamples",
            format!(
                "The standard error is itself uncertain by {} from the resampling. More resamples would settle it.",
                format::percent(noise)
            ),
        );
    }
    let (var, es) = (interval(&resampled.var, confidence), interval(&resampled.es, confidence));
    Record::new()
        .count("block_length", "Block length", resampled.block_length)
        .number("var_standard_error", "VaR, standard error", series::sd(&resampled.var))
        .number("var_lower", "VaR, lower", var.0)
        .number("var_upper", "VaR, upper", var.1)
        .number("es_standard_error", "ES, standard error", series::sd(&resampled.es))
        .number("es_lower", "ES, lower", es.0)
        .number("es_upper", "ES, upper", es.1)
        .percent("standard_error_noise", "Noise in the VaR's standard error", noise)
}

fn draw(
    history: &History,
    (var, es): (f64, f64),
    order: OrderInterval,
    resampled: Option<&Resampled>,
    options: &Options,
    report: &mut Report,
) {
    let loss_axis = |label| Axis::linear(label, Unit::Number);
    let mut histogram =
        charts::histogram("Daily losses", loss_axis("Loss (a profit is negative)"), "Days", &history.losses).described(
            "A histogram of the losses. The VaR and the ES are marked above its tail, each with its intervals.",
        );
    let tallest = moments::extremes(histogram.layers.iter().flat_map(|bars| &bars.points).map(|bar| bar.y)).1;
    let intervals = [
        ("VaR, order interval", Tone::Third, order.ends()),
        (
            "VaR, bootstrap interval",
            Tone::Fail,
            resampled.map(|resampled| interval(&resampled.var, options.confidence)),
        ),
        (
            "ES, bootstrap interval",
            Tone::Second,
            resampled.map(|resampled| interval(&resampled.es, options.confidence)),
        ),
    ];
    for ((name, tone, ends), height) in intervals.into_iter().zip([0.6, 0.5, 0.4]) {
        histogram = histogram.layer(
            name,
            Mark::Line,
            tone,
            ends.into_iter().flat_map(|(lower, upper)| [(lower, height * tallest), (upper, height * tallest)]),
        );
    }
    let over_time = history
        .timeline
        .chart("P&L over time", "P&L")
        .described("Each day's P&L, with the VaR drawn as a loss.")
        .layer("", Mark::Bars, Tone::Primary, history.timeline.line(&history::negated(&history.losses)))
        .horizontal("VaR", Tone::Fail, -var);
    report.chart(histogram.vertical("VaR", Tone::Fail, var).vertical("ES", Tone::Second, es)).chart(over_time);
    if let Some(resampled) = resampled {
        let chart = charts::histogram("The VaR of each resample", loss_axis("VaR"), "Resamples", &resampled.var)
            .described("A histogram of the resampled VaRs. It is lumpy because each is one of a few large losses.")
            .vertical("VaR", Tone::Fail, var)
            .vertical("The bank's VaR", Tone::Muted, options.production_var);
        report.chart(chart);
    }
}

const ABOUT: About = About {
    id: "var.historical",
    title: "Historical VaR",
    question: "What is the historical-simulation VaR, and how uncertain is it?",
    keywords: &[
        "historical simulation",
        "expected shortfall",
        "block bootstrap",
        "confidence interval",
        "value at risk",
    ],
    help: Help {
        method: &[
            wording::HISTORY_HELP,
            wording::QUANTILE_HELP,
            wording::TAIL_HELP,
            "A resample has `n` days and wraps from the last to the first. It is made of single days, of runs of `b` \
             days, or of runs that end each day with probability `1 / b`. The standard errors and intervals are the \
             standard deviation and the quantiles of the resamples' VaR and ES. The noise, `√((excess kurtosis + 2) / \
             (4 resamples))`, is the relative simulation error of the VaR's standard error.",
            "Block lengths are estimated for the P&L and for its absolute size, which shows clustered volatility. By \
             default `b` is the larger of the two by Politis and White's rule, rounded up. The jackknife length of \
             Lahiri et al. is shown for comparison.",
        ],
        reading: &[
            "Given the bank's own figure, the gap is `production_var / VaR − 1`. Systems differ in how they take a \
             quantile, which on a year's data can move the VaR by more than the tolerance. So the verdict is pass if \
             the gap by any of the four rules is within `tolerance`, and fail otherwise. `matching_quantile` names the \
             closest rule. Without the bank's figure the method only measures.",
            "A gap well inside the interval may still fail: replication compares two calculations on the same days, \
             and sampling error does not excuse a difference between them.",
        ],
        limits: &[
            "Every interval assumes that the history's distribution still holds. A bootstrap cannot exceed the worst \
             loss seen, so its upper end is too low when the tail has few days. The block lengths are those best for \
             the variance of a mean, and only a guide for a quantile.",
        ],
        departures: &[
            "Cho et al. choose the number of resamples to reach a width of interval. Only more history narrows the \
             interval, so we report how much noise the resampling adds instead.",
        ],
        literature: &[
            "Politis and White (2004), Automatic block-length selection for the dependent bootstrap, with the \
             correction by Patton, Politis and White (2009).",
            "Lahiri, Furukawa and Lee (2007), A nonparametric plug-in rule for selecting optimal block lengths for \
             block bootstrap methods.",
            wording::CHO,
        ],
    },
};
