use plumbline_method::common::wording::if_few;
use plumbline_method::prelude::*;
use plumbline_stats::data::{moments, quantile};
use plumbline_stats::numerics::least_squares::scale_of;

use crate::{examples, literature, roles};

const MOST_RESAMPLES: u64 = 5_000_000;
const MOST_DRAWS: f64 = 5e10;

pub(super) fn method() -> Method {
    let example = Example::new(examples::GERMAN).main("german_applications.csv", &[("value", "amount")]);
    Method::simulating(ABOUT, run).example(example).checking(|analysis| {
        let is_weighted = analysis.inputs.values().any(|input| !roles::names(input, "weight").is_empty());
        if is_weighted && analysis.options.get("statistic").is_some_and(|statistic| statistic == "quantile") {
            return Err(Error::invalid_plan("A weight applies only to the mean. Remove it, or choose the mean.")
                .at_role("main", "weight"));
        }
        Ok(())
    })
}

columns! {
    struct ValueRows as "One row per independent observation." {
        value: Vec<f64> = Role::number("Value"),
        weight: Option<Vec<f64>> = Role::positive("Weight").help("For a weighted mean, such as by exposure.").optional(),
    }
}

options! {
    struct Options {
        statistic: bool = Setting::choice("Figure", &[("mean", "Mean", false), ("quantile", "Quantile", true)]),
        level: f64 = Setting::fraction("Level of the quantile").at_least(0.0).at_most(1.0).default(0.5).when("statistic", &["quantile"]),
        confidence: f64 = Setting::confidence(),
        resamples: u64 = Setting::whole("Resamples").at_least(100.0).default(2000).advanced(),
    }
}

/// The figure for these rows of the data.
fn figure(data: &ValueRows, rows: impl Iterator<Item = usize>, options: &Options) -> f64 {
    if !options.statistic {
        return moments::weighted_mean(
            rows.map(|row| (data.value[row], data.weight.as_ref().map_or(1.0, |weight| weight[row]))),
        );
    }
    let mut values: Vec<f64> = rows.map(|row| data.value[row]).collect();
    let position = (values.len() - 1) as f64 * options.level;
    let (_, &mut below, above) = values.select_nth_unstable_by(position as usize, f64::total_cmp);
    let next = above.iter().copied().reduce(f64::min).unwrap_or(below);
    quantile::inclusive(&[below, next], position.fract())
}

async fn run(mut data: ValueRows, options: Options, simulator: Simulator) -> Result<Report> {
    data.rows.require(2)?;
    let rows = data.rows.count();
    if options.resamples > MOST_RESAMPLES || options.resamples as f64 * rows as f64 > MOST_DRAWS {
        let most = format::count((MOST_DRAWS / rows as f64).min(MOST_RESAMPLES as f64));
        return Err(Error::limit_exceeded(format!("The limit for these rows is {most} resamples. Use fewer."))
            .at_option("resamples"));
    }
    // Scaled by powers of two, which changes no digit, so that sums and squares cannot overflow.
    let (unit, weight_unit) = (scale_of(&data.value), data.weight.as_deref().map_or(1.0, scale_of));
    data.value.iter_mut().for_each(|value| *value /= unit);
    data.weight.iter_mut().flatten().for_each(|weight| *weight = (*weight / weight_unit).max(f64::MIN_POSITIVE));

    let chunks = simulator.repeat(options.resamples, 2_000_000 / rows as u64, |repeats, stream| {
        repeats.map(|_| figure(&data, (0..rows).map(|_| stream.index(rows)), &options)).collect::<Vec<f64>>()
    });
    let mut figures = quantile::sorted(chunks.await?.concat());
    let estimate = unit * figure(&data, 0..rows, &options);
    let (bias, error) = (unit * moments::mean(&figures) - estimate, unit * moments::sample_variance(&figures).sqrt());
    figures.iter_mut().for_each(|figure| *figure *= unit);
    let [lower, upper] = [-1.0, 1.0].map(|side| quantile::inclusive(&figures, (1.0 + side * options.confidence) / 2.0));

    let name = match () {
        () if options.statistic => format!("{} quantile", format::level(options.level)),
        () if data.weight.is_some() => "weighted mean".to_owned(),
        () => "mean".to_owned(),
    };
    let finding = format!(
        "The {name} of {} is {}, with a standard error of {} and a {} interval from {} to {}. This takes the rows as independent.{}",
        data.rows.column("value"),
        format::number(estimate),
        format::number(error),
        format::level(options.confidence),
        format::number(lower),
        format::number(upper),
        if_few(rows as f64, &format::counted(rows as f64, "row"))
    );
    let values = Record::new()
        .count("n", "Rows used", rows)
        .number("estimate", "Estimate", estimate)
        .number("bias", "Bias", bias)
        .number("standard_error", "Standard error", error)
        .number("lower", "Lower limit", lower)
        .number("upper", "Upper limit", upper);
    let chart = charts::histogram(
        "The figure in each resample",
        Axis::linear(format::capitalised(&name), Unit::Number),
        "Resamples",
        &figures,
    )
    .described("How the figure varies over resamples of the rows, with the estimate and its interval.")
    .vertical("Lower", Tone::Muted, lower)
    .vertical("Estimate", Tone::Second, estimate)
    .vertical("Upper", Tone::Muted, upper);
    let mut report = Report::default();
    report
        .conclude(Verdict::Info, finding)
        .headline(format!("SE {}", format::number(error)))
        .values(values)
        .key_figures(&["n", "estimate", "standard_error", "lower", "upper"])
        .chart(chart);
    Ok(report)
}

const ABOUT: About = About {
    id: "data.resample",
    title: "Bootstrap of a figure",
    question: "How much would a figure move with another sample?",
    keywords: &["bootstrap", "resampling", "standard error", "mean", "median", "quantile"],
    help: Help {
        method: &[
            "Each resample draws as many rows as there are, with replacement, and recomputes the mean or the quantile. The standard error \
             is the standard deviation of those figures, the bias their mean less the estimate, and the interval their quantiles.",
        ],
        reading: &["There is no verdict. A bias that is large beside the standard error makes the interval doubtful."],
        limits: &[
            "Rows from one borrower or one downturn are not independent, and the interval is then too narrow. A resample holds no value \
             beyond the data, so the interval also understates the uncertainty of an extreme quantile.",
        ],
        departures: &[],
        literature: &["Efron and Tibshirani (1993), An introduction to the bootstrap.", literature::CHO],
    },
};
