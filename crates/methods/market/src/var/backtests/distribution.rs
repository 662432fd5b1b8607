use plumbline_method::common::sample_charts;
use plumbline_method::prelude::*;
use plumbline_stats::data::{moments, quantile};
use plumbline_stats::market::berkowitz::{Autoregression, TailFit};
use plumbline_stats::market::{kolmogorov, tail};
use plumbline_stats::numerics::binomial::Binomial;
use plumbline_stats::numerics::{chi_square, normal};

use super::desk_verdicts::{self, Rule};
use super::desks::{self, Desk};
use super::distribution_verdict::{self, Fits};
use crate::{checks, examples, settings, timeline, wording};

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
        clamp: f64 = Setting::number("Nearest approach to 0 or 1").above(0.0).below(0.5).default(0.002).help("About one over twice the number of scenarios of a historical simulation.").advanced(),
        alpha: f64 = Setting::alpha(),
        material: f64 = distribution_verdict::material_option(),
    }
}

struct Tests {
    distance: f64,
    chi_square: f64,
    fits: Fits,
}

fn run(data: Days, options: Options) -> Result<Report> {
    checks::affordable(options.bins as f64, 1000.0, "bins", "Use at most 1,000 bins.")?;
    let mut report = Report::default();
    let mut desks = Desk::split(&data.rows, data.desk.as_ref(), data.time, &mut report)?;
    let outcomes = Desk::each(&mut desks, |desk| {
        let tests = test(desk, &desk.timeline.pick(&data.pit), data.rows.column("pit"), &options)?;
        Ok(tests.fits.outcome(record(&tests, options.bins), options.alpha, options.material))
    })?;
    let rule = Rule {
        alpha: options.alpha,
        claim: distribution_verdict::CLAIM,
        families: &distribution_verdict::FAMILIES,
        rates: None,
        key_figures: &["berkowitz_p_value", "tail_p_value", "adjusted_p_value", "sigma", "n"],
    };
    for index in desk_verdicts::conclude(&desks, outcomes, &rule, &mut report) {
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
            .horizontal("Start of the tail", Tone::Second, normal::quantile(1.0 - options.tail_level));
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
                "On {} the probability was within {} of 0 or 1, and was moved to that \
            distance. The tests do not see how far beyond it a day lay.",
                wording::days(clamped),
                wording::plain(options.clamp)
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
    let tail = is_spread.then(|| TailFit::of(&in_tail, days - in_tail.len(), cut)).transpose().converged()?;
    Ok(Tests {
        distance: kolmogorov::from_uniform(&quantile::sorted(probabilities.iter().copied())),
        chi_square: moments::sum(
            bin_counts(probabilities, options.bins).iter().map(|count| (count - expected).powi(2) / expected),
        ),
        fits: Fits { days, whole, tail_level: options.tail_level, tail_count: in_tail.len(), tail },
    })
}

fn record(tests: &Tests, bins: u64) -> Record {
    let Fits { days, whole, tail, tail_count, .. } = tests.fits;
    let ks_p_value = kolmogorov::upper_tail(tests.distance * (days as f64).sqrt());
    let bins_p_value = chi_square::upper_tail(tests.chi_square, bins as f64 - 1.0);
    Record::new()
        .count("n", "Days", days)
        .decimal("intercept", "Intercept of the scores", whole.intercept)
        .minor()
        .decimal("slope", "Slope on the day before", whole.slope)
        .minor()
        .decimal("sigma", "Spread of the scores", whole.sigma)
        .decimal("berkowitz_statistic", "Berkowitz statistic", whole.statistic)
        .minor()
        .p_value("berkowitz_p_value", "Berkowitz p-value", tests.fits.whole_p_value())
        .count("tail_count", "Days in the tail", tail_count)
        .minor()
        .decimal("tail_mean", "Mean fitted to the tail", tail.map(|tail| tail.mean))
        .minor()
        .decimal("tail_sigma", "Spread fitted to the tail", tail.map(|tail| tail.sigma))
        .minor()
        .decimal("tail_statistic", "Tail statistic", tail.map(|tail| tail.statistic))
        .minor()
        .p_value("tail_p_value", "Tail p-value", tests.fits.tail_p_value())
        .decimal("ks", "Kolmogorov-Smirnov distance", tests.distance)
        .minor()
        .p_value("ks_p_value", "KS p-value", ks_p_value)
        .decimal("chi_square", "Chi-square", tests.chi_square)
        .minor()
        .p_value("chi_square_p_value", "Chi-square p-value", bins_p_value)
}

fn histogram(desk: &Desk, probabilities: &[f64], options: &Options) -> Chart {
    let law = Binomial { trials: probabilities.len() as f64, chance: (options.bins as f64).recip() };
    let (least, most) = (law.quantile(options.alpha / 2.0), law.quantile(1.0 - options.alpha / 2.0));
    let bar = |(bin, count): (usize, f64)| {
        let (from, to) = (bin as f64 * law.chance, (bin + 1) as f64 * law.chance);
        Point::new((from + to) / 2.0, count)
            .with_span(from, to)
            .with_tone((count < least || count > most).then_some(Tone::Second))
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
            distribution_verdict::HELP,
            "A spread above 1, or a U-shaped histogram, means that risk is understated.",
            desk_verdicts::HELP,
        ],
        limits: &[
            "At least 30 days are needed, and missing days are left out. A historical simulation gives probabilities \
             of exactly 0 or 1 on a new extreme, and the statistics then depend on `clamp`. Its default suits \
             250 scenarios; lower it for a parametric model, whose far tail it hides. Berkowitz's test does not see clustered volatility.",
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
