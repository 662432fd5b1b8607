use plumbline_method::prelude::*;
use plumbline_stats::data::running::Running;
use plumbline_stats::numerics::normal;

use crate::wording;

/// Fewer trials leave their own deviation too uncertain.
const LEAST_TO_PASS: usize = 30;

pub(super) fn method() -> Method {
    let example = Example::new("Synthetic payoffs of an option in 1,000 trials.")
        .main("option_trials.csv", &[("value", "payoff")]);
    Method::new(ABOUT, run).example(example.option("relative_precision", 0.05))
}

columns! {
    struct Trials as "One row per independent trial, in the order drawn. Average antithetic pairs first." {
        value: Vec<f64> = Role::number("Value")
            .named(&["trial_value", "path_value", "simulated_value", "discounted_payoff"])
            .named_exactly(&["payoff"]),
    }
}

options! {
    struct Options {
        absolute_precision: Option<f64> = Setting::number("Precision, absolute")
            .above(0.0)
            .help("The largest acceptable half-width of the interval.")
            .optional(),
        relative_precision: Option<f64> = Setting::fraction("Precision, relative")
            .at_most(100.0)
            .help("The same, as a share of the mean.")
            .optional(),
        confidence: f64 = Setting::confidence(),
    }
}

/// 10, 20, 50, 100, 200 and so on.
fn is_milestone(count: usize) -> bool {
    let power = 10_usize.pow(count.ilog10());
    count >= 10 && count.is_multiple_of(power) && [1, 2, 5].contains(&(count / power))
}

fn run(trials: Trials, options: Options) -> Result<Report> {
    trials.rows.require(2)?;
    wording::computable(trials.value.iter().copied())?;
    let (count, z, mut report) =
        (trials.value.len(), normal::interval(0.0, 1.0, options.confidence).1, Report::default());
    let (mut all, mut milestones, mut drawn, mut next_drawn) =
        (Running::default(), Vec::new(), Vec::new(), count.min(20) / 2);
    for (&value, seen) in trials.value.iter().zip(1..) {
        all.add(value);
        milestones.extend((is_milestone(seen) || seen == count).then_some(all));
        if seen >= next_drawn.max(2) || seen == count {
            drawn.push(all);
            next_drawn = seen + 1 + seen / 50;
        }
    }
    let half_width = z * all.standard_error();
    let needed = |precision: f64| {
        if precision > 0.0 { (z * all.sd() / precision).powi(2).ceil().max(2.0) } else { f64::INFINITY }
    };
    let (absolute, relative) = (
        options.absolute_precision.map(needed),
        options.relative_precision.map(|share| needed(share * all.mean.abs())),
    );
    if count < 100 {
        report.warn(
            "small_sample",
            "With under 100 trials the deviation is itself uncertain, and so is the number of trials needed.",
        );
    }
    if relative.is_some() && all.mean.abs() <= half_width {
        report.explain_undefined(
            "mean_near_zero",
            "The interval includes 0, so a precision relative to the mean says little. Give an absolute one.",
        );
    }

    let estimate = format!(
        "The mean of {} is {} ± {} at {} confidence.",
        wording::counted(count, "trial"),
        format::number(all.mean),
        format::number(half_width),
        format::level(options.confidence)
    );
    let (verdict, judgement) = match absolute.into_iter().chain(relative).reduce(f64::max) {
        None => (Verdict::Info, String::new()),
        Some(most) if most <= count as f64 && count < LEAST_TO_PASS => (
            Verdict::Inconclusive,
            format!(" That looks precise enough, but the true deviation could be far larger. It takes at least {LEAST_TO_PASS} trials."),
        ),
        Some(most) if most <= count as f64 && all.sd() == 0.0 => (
            Verdict::Inconclusive,
            " Every trial has the same value, so a rare outcome may not have been drawn yet. Add trials until one differs.".to_owned(),
        ),
        Some(most) if most <= count as f64 => {
            (Verdict::Pass, format!(" That is precise enough: {} trials would do.", format::count(most)))
        }
        Some(most) if most.is_finite() => {
            (Verdict::Fail, format!(" That is not precise enough: it takes {} trials.", format::count(most)))
        }
        Some(_) => (Verdict::Fail, " No number of trials reaches the precision asked for.".to_owned()),
    };
    let ends = |part: &Running| normal::interval(part.mean, part.standard_error(), options.confidence);
    let record = |part: &Running| {
        Record::new()
            .count("n", "Trials", part.count)
            .number("mean", "Mean", part.mean)
            .number("standard_error", "Standard error", part.standard_error())
            .number("lower", "Interval, lower", ends(part).0)
            .number("upper", "Interval, upper", ends(part).1)
    };
    let values = record(&all)
        .number("sd", "Deviation of a trial", all.sd())
        .number("half_width", "Half-width", half_width)
        .and(absolute.map(|needed| {
            Record::new().count("simulations_needed_absolute", "Trials for the absolute precision", needed)
        }))
        .and(relative.map(|needed| {
            Record::new().count("simulations_needed_relative", "Trials for the relative precision", needed)
        }));
    let band = drawn.iter().map(|part| Point::new(part.count, part.mean).with_interval(ends(part).0, ends(part).1));
    let chart = Chart::new(
        "The mean as trials are added",
        Axis::logarithmic("Trials", Unit::Count),
        Axis::linear("Mean", Unit::Number),
    )
    .described("The running mean in its confidence band, on a logarithmic scale of trials.")
    .layer(format!("{} interval", format::level(options.confidence)), Mark::Band, Tone::Primary, band)
    .layer("Mean so far", Mark::Line, Tone::Primary, drawn.iter().map(|part| (part.count, part.mean)));
    report
        .conclude(verdict, estimate + &judgement)
        .headline(format!("± {}", wording::short_amount(half_width)))
        .values(values)
        .key_figures(&["mean", "half_width", "n", "simulations_needed_absolute", "simulations_needed_relative"])
        .table("running", "As trials are added", milestones.iter().map(record))
        .chart(chart);
    Ok(report)
}

const ABOUT: About = About {
    id: "simulation.convergence",
    title: "Monte Carlo convergence",
    question: "Has a Monte Carlo estimate had enough trials?",
    keywords: &["standard error", "number of paths", "precision", "simulation error", "running mean"],
    help: Help {
        method: &[
            "With deviation `s` over `n` trials, the mean has the standard error `s / √n` and the interval `± z s / \
             √n`. \
             A half-width of `ε` takes `⌈(z s / ε)²⌉` trials. For a relative precision, `ε` is that share of the \
             mean's size.",
        ],
        reading: &[
            "The verdict is pass if there are enough trials for every precision given, and fail otherwise. Halving \
             the interval takes four times the trials. With under 30 trials, or if all have one value, a pass becomes \
             inconclusive.",
        ],
        limits: &[
            "Trials must be independent, so this is no test of quasi-random numbers. It measures sampling error alone, \
             and not the bias of time steps or of the model. A payoff that is rarely above 0 needs many trials before \
             its deviation can be trusted.",
        ],
        departures: &[
            "Cho et al. say that more pilot trials lower the estimate of the deviation. They only steady it.",
        ],
        literature: &[wording::CHO],
    },
};
