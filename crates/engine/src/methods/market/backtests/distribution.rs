use plumbline_stats::data::{moments, quantile};
use plumbline_stats::market::berkowitz::{Autoregression, TailFit};
use plumbline_stats::market::{kolmogorov, tail};
use plumbline_stats::numerics::binomial::Binomial;
use plumbline_stats::numerics::{chi_square, normal};

use super::desks::{self, Desk, Outcome};
use crate::methods::market::{checks, examples, sample_charts, settings, timeline, wording};
use crate::prelude::*;

pub(super) fn method() -> Method {
    Method::new(ABOUT, run).example(examples::rates_desk(&[("pit", "pit")]))
}

columns! {
    struct Days as "One row per day, or per desk and day." {
        pit: Vec<f64> = Role::probability("Forecast probability")
            .help("The model's probability of a P&L at or below the day's, so small for a large loss.")
            .named_exactly(&["pit", "pit_value", "pnl_percentile"]),
        time: Option<Labels> = timeline::role(),
        desk: Option<Labels> = desks::role(),
    }
}

options! {
    struct Options {
        tail_level: f64 = settings::level_named("Level at which the tail starts").default(0.95),
        bins: u64 = Setting::whole("Bins").at_least(2.0).default(10),
        clamp: f64 = Setting::number("Nearest approach to 0 or 1").above(0.0).below(0.5).default(1e-6).advanced(),
        alpha: f64 = Setting::alpha(),
    }
}

struct Tests {
    days: usize,
    distance: f64,
    chi_square: f64,
    whole: Autoregression,
    tail_count: usize,
    tail: Option<TailFit>,
}

fn run(data: Days, options: Options) -> Result<Report> {
    checks::affordable(options.bins as f64, 1000.0, "bins", "Use at most 1,000 bins.")?;
    let mut report = Report::default();
    let mut desks = Desk::split(&data.rows, data.desk.as_ref(), data.time, &mut report)?;
    let outcomes = Desk::each(&mut desks, |desk| {
        let tests = test(desk, &desk.timeline.pick(&data.pit), data.rows.column("pit"), &options)?;
        Ok(judge(&tests, &options))
    })?;
    for index in desks::conclude(
        &desks,
        outcomes,
        &["berkowitz_p_value", "tail_p_value", "ks_p_value", "sigma", "n"],
        &mut report,
    ) {
        let desk = &desks[index];
        let probabilities = desk.timeline.pick(&data.pit);
        let scores = scores(&probabilities, options.clamp);
        let over_time = desk
            .timeline
            .chart(desk.titled("Normal scores over time"), "Score (a loss is negative)")
            .described(
                "Each day's probability as a normal score. A correct model gives independent standard normal scores.",
            )
            .layer("", Mark::Bars, Tone::Primary, desk.timeline.line(&scores))
            .horizontal("Start of the tail", Tone::Fail, normal::quantile(1.0 - options.tail_level));
        report
            .chart(histogram(desk, &probabilities, &options))
            .chart(sample_charts::quantile_plot(
                &desk.titled("QQ plot of the scores"),
                "Score",
                &quantile::sorted(scores),
                (0.0, 1.0),
            ))
            .chart(over_time);
    }
    Ok(report)
}

/// Held on the scale of the scores, where a clamp too small to subtract from 1 still works.
fn scores(probabilities: &[f64], clamp: f64) -> Vec<f64> {
    let limit = normal::upper_quantile(clamp);
    probabilities.iter().map(|&probability| normal::quantile(probability).min(limit).max(-limit)).collect()
}

fn bin_counts(probabilities: &[f64], bins: u64) -> Vec<f64> {
    let mut counts = vec![0.0; settings::size(bins)];
    for probability in probabilities {
        counts[tail::floor(probability * bins as f64).min(bins as f64 - 1.0) as usize] += 1.0;
    }
    counts
}

fn test(desk: &mut Desk, probabilities: &[f64], column: &str, options: &Options) -> Result<Tests> {
    let (days, scores) = (probabilities.len(), scores(probabilities, options.clamp));
    checks::enough(days, 30, "usable day")?;
    checks::varies(column, "pit", probabilities)?;
    let whole = Autoregression::fit(&scores).map_err(|_| {
        let message = format!(
            "Column {column} hardly varies, or each value follows exactly from the one before. \
            Check that it holds the model's daily probabilities."
        );
        Error::degenerate_data(message).at_role("main", "pit")
    })?;
    let clamped = probabilities
        .iter()
        .filter(|&&probability| probability < options.clamp || probability > 1.0 - options.clamp)
        .count();
    if clamped > 0 {
        desk.warn(
            "pit_clamped",
            format!(
                "On {} the probability was within {:e} of 0 or 1, and was moved to that \
            distance. The model thought those days all but impossible.",
                wording::days(clamped),
                options.clamp
            ),
        );
    }

    let in_tail =
        probabilities.iter().zip(&scores).filter(|(probability, _)| **probability < 1.0 - options.tail_level - 1e-12);
    let in_tail: Vec<f64> = in_tail.map(|(_, &score)| score).collect();
    let is_spread = in_tail.windows(2).any(|pair| pair[0] != pair[1]);
    if !is_spread {
        desk.warn(
            "thin_tail",
            "The tail holds under two different values, so its test is left empty. Lower the level \
            at which it starts, or add days.",
        );
    }
    let cut = normal::quantile(1.0 - options.tail_level);
    let expected = days as f64 / options.bins as f64;
    Ok(Tests {
        days,
        distance: kolmogorov::from_uniform(&quantile::sorted(probabilities.iter().copied())),
        chi_square: moments::sum(
            bin_counts(probabilities, options.bins).iter().map(|count| (count - expected).powi(2) / expected),
        ),
        whole,
        tail_count: in_tail.len(),
        tail: is_spread.then(|| TailFit::of(&in_tail, days - in_tail.len(), cut)).transpose().converged()?,
    })
}

fn judge(tests: &Tests, options: &Options) -> Outcome {
    let (whole, tail) = (tests.whole, tests.tail);
    let ks_p_value = kolmogorov::upper_tail(tests.distance * (tests.days as f64).sqrt());
    let bins_p_value = chi_square::upper_tail(tests.chi_square, options.bins as f64 - 1.0);
    let (whole_p_value, tail_p_value) =
        (chi_square::upper_tail(whole.statistic, 3.0), tail.map(|tail| chi_square::upper_tail(tail.statistic, 2.0)));
    let figures = Record::new()
        .count("n", "Days", tests.days)
        .decimal("intercept", "Intercept of the scores", whole.intercept)
        .minor()
        .decimal("slope", "Slope on the day before", whole.slope)
        .minor()
        .decimal("sigma", "Spread of the scores", whole.sigma)
        .decimal("berkowitz_statistic", "Berkowitz statistic", whole.statistic)
        .minor()
        .p_value("berkowitz_p_value", "Berkowitz p-value", whole_p_value)
        .count("tail_count", "Days in the tail", tests.tail_count)
        .minor()
        .decimal("tail_mean", "Mean fitted to the tail", tail.map(|tail| tail.mean))
        .minor()
        .decimal("tail_sigma", "Spread fitted to the tail", tail.map(|tail| tail.sigma))
        .minor()
        .decimal("tail_statistic", "Tail statistic", tail.map(|tail| tail.statistic))
        .minor()
        .p_value("tail_p_value", "Tail p-value", tail_p_value)
        .decimal("ks", "Kolmogorov-Smirnov distance", tests.distance)
        .minor()
        .p_value("ks_p_value", "KS p-value", ks_p_value)
        .decimal("chi_square", "Chi-square", tests.chi_square)
        .minor()
        .p_value("chi_square_p_value", "Chi-square p-value", bins_p_value);

    let rejects = |p_value: f64| p_value < options.alpha;
    let main_tests = format!(
        "Berkowitz {}{}",
        format::p_clause(whole_p_value),
        tail_p_value.map_or_else(String::new, |p_value| format!(", tail {}", format::p_clause(p_value)))
    );
    let least = whole_p_value.min(tail_p_value.unwrap_or(1.0));
    let (verdict, finding) = if rejects(least) {
        let causes = [
            rejects(whole_p_value).then(|| main_departure(whole)),
            tail.filter(|_| tail_p_value.is_some_and(rejects))
                .map(|tail| tail_departure(tests, tail, options.tail_level)),
        ];
        (
            Verdict::Fail,
            format!(
                "The forecast distribution is rejected ({main_tests}).{}",
                causes.into_iter().flatten().collect::<String>()
            ),
        )
    } else if rejects(ks_p_value.min(bins_p_value)) {
        let uniformity = format!(
            "Kolmogorov-Smirnov {}, chi-square {}",
            format::p_clause(ks_p_value),
            format::p_clause(bins_p_value)
        );
        (
            Verdict::Warn,
            format!(
                "The forecasts' mean and spread are not rejected ({main_tests}), but their shape is: the \
                 probabilities are not uniform ({uniformity})."
            ),
        )
    } else {
        let tail_days = wording::days(tests.tail_count);
        (
            Verdict::Pass,
            format!(
                "No test rejects the forecast distribution over {} ({main_tests}). What that says about large losses \
                 rests on the {tail_days} in the tail.",
                wording::days(tests.days)
            ),
        )
    };
    let shown = if verdict == Verdict::Warn { ks_p_value.min(bins_p_value) } else { least };
    Outcome { verdict, severity: -least, finding, headline: format::p_clause(shown), figures }
}

/// A sentence on whichever of spread, dependence and bias adds most to the statistic.
fn main_departure(Autoregression { intercept, slope, sigma, .. }: Autoregression) -> String {
    let spread = sigma * sigma - 1.0 - 2.0 * sigma.ln();
    let dependence = (slope * sigma).powi(2) / (1.0 - slope * slope).max(1e-9);
    let mean = intercept / (1.0 - slope).max(1e-9);
    match spread.max(dependence).max(mean * mean) {
        largest if largest == dependence => {
            format!(" Each day's surprise depends on the one before, with a slope of {}.", format::decimal(slope))
        }
        largest if largest == spread => {
            format!(
                " The P&L varies {} times as much as forecast, so risk is {}.",
                format::fixed(sigma, 2),
                if sigma > 1.0 { "understated" } else { "overstated" }
            )
        }
        _ => format!(
            " The P&L runs {} standard deviations {} its forecast.",
            format::fixed(mean.abs(), 2),
            if mean < 0.0 { "below" } else { "above" }
        ),
    }
}

fn tail_departure(tests: &Tests, tail: TailFit, level: f64) -> String {
    let (share, far) = (1.0 - level, normal::quantile((1.0 - level) / 5.0));
    let fitted = normal::lower_tail((far - tail.mean) / tail.sigma);
    format!(
        " The forecast's worst {} was reached on {} against {} expected; the fit to those puts its worst {} at {} of \
         days.",
        format::level(share),
        wording::days(tests.tail_count),
        wording::roughly(tests.days as f64 * share),
        format::level(share / 5.0),
        if fitted < 1e-5 { "almost none".to_owned() } else { format::percent(fitted) }
    )
}

fn histogram(desk: &Desk, probabilities: &[f64], options: &Options) -> Chart {
    let law = Binomial { trials: probabilities.len() as f64, chance: (options.bins as f64).recip() };
    let (least, most) = (law.quantile(options.alpha / 2.0), law.quantile(1.0 - options.alpha / 2.0));
    let bar = |(bin, count): (usize, f64)| {
        let (from, to) = (bin as f64 * law.chance, (bin + 1) as f64 * law.chance);
        Point::new((from + to) / 2.0, count)
            .with_span(from, to)
            .with_tone((count < least || count > most).then_some(Tone::Fail))
    };
    let band = [0.0, 1.0].map(|end| Point::new(end, law.trials * law.chance).with_interval(least, most));
    let axis = Axis::linear("Probability (losses on the left)", Unit::Percent).between(0.0, 1.0);
    Chart::new(desk.titled("Forecast probabilities"), axis, Axis::linear("Days", Unit::Count))
        .described("A histogram of the probabilities. A correct model fills each bin about equally, within the band.")
        .square()
        .layer(
            "",
            Mark::Histogram,
            Tone::Primary,
            bin_counts(probabilities, options.bins).into_iter().enumerate().map(bar),
        )
        .layer(format!("{} range of a bin", format::level(1.0 - options.alpha)), Mark::Band, Tone::Muted, band)
        .horizontal("", Tone::Muted, law.trials * law.chance)
}

const ABOUT: About = About {
    id: "var.distribution_backtest",
    title: "Backtest of the whole distribution",
    question: "Was the whole forecast distribution right?",
    keywords: &["Berkowitz", "PIT", "probability integral transform", "p-values", "uniformity", "density forecast"],
    help: Help {
        method: &[
            "Under a correct model the daily probabilities `u` are independent and uniform. Uniformity is tested by \
             the Kolmogorov-Smirnov distance, with its asymptotic p-value, and by Pearson's chi-square over equal \
             bins.",
            "The scores `y = z(u)`, with `u` kept at least `clamp` from 0 and 1, should be standard normal. They are \
             regressed on a constant and the day before, over `m = n − 1` rows, with `σ = √(SSE / m)`. Berkowitz's \
             statistic is `Σ y² − m − 2 m ln σ` over those rows, on three degrees of freedom.",
            "The tail test fits a normal by maximum likelihood to the scores with `u` below `1 − tail_level`, knowing \
             of the other days only that they lie above. Twice its gain in log-likelihood over the standard normal \
             has two degrees of freedom.",
        ],
        reading: &[
            "The verdict is fail if Berkowitz's test or the tail test rejects, warn if only a test of uniformity \
             does, and pass otherwise. A spread above 1, or a U-shaped histogram, means that risk is understated. The \
             tests are two-sided, so a model that overstates risk fails too.",
            desks::HELP,
        ],
        limits: &[
            "At least 30 days are needed, and missing days are left out. A historical simulation gives probabilities \
             of exactly 0 or 1 on a new extreme, and the statistics then depend on `clamp`: set it near one over \
             twice the number of scenarios. Berkowitz's test does not see clustered volatility.",
        ],
        departures: &[
            "We take the first day as given and use the conditional likelihood, so the fit is a plain regression. \
             Berkowitz's exact likelihood differs from it by one day's term.",
        ],
        literature: &[
            "Berkowitz (2001), Testing density forecasts, with applications to risk management.",
            wording::CHO,
        ],
    },
};
