use plumbline_method::prelude::*;
use plumbline_stats::capital::copula::{Copula, Family, STRONGEST_TAU};
use plumbline_stats::capital::copula_draws::Sampler;
use plumbline_stats::capital::copula_fit::{FREEDOMS, Sample};
use plumbline_stats::capital::rank_plots;
use plumbline_stats::numerics::random::Stream;

use super::families::{self, Named};
use crate::{checks, settings, wording};

const MOST_POINTS: f64 = 2e8;
const POINTS_PER_CHUNK: u64 = 50_000;
const CLOUD: usize = 2000;

pub(super) fn method() -> Method {
    let example = Example::new("Synthetic credit and market losses of 250 periods, joined by a Gumbel copula.");
    Method::simulating(ABOUT, run).example(example.main("risk_history.csv", &[("x", "credit"), ("y", "market")]))
}

columns! {
    struct Series as "One row per joint observation of two losses, returns or changes." {
        x: Vec<f64> = Role::number("First series").named_exactly(&["credit_loss", "credit_losses", "loss_1", "return_1"]),
        y: Vec<f64> = Role::number("Second series").named_exactly(&["market_loss", "market_losses", "loss_2", "return_2"]),
    }
}

options! {
    struct Options {
        families: Vec<String> = families::option(),
        resamples: u64 = settings::resamples(1000),
        alpha: f64 = Setting::alpha(),
    }
}

struct Fit {
    named: Named,
    /// By pseudo-likelihood.
    best: Copula,
    log_likelihood: f64,
    by_tau: Copula,
    /// Cramér-von Mises, then Kolmogorov-Smirnov.
    distances: [f64; 2],
    p_values: Option<[f64; 2]>,
}

impl Fit {
    fn aic(&self) -> f64 {
        (if self.named.family == Family::Student { 4.0 } else { 2.0 }) - 2.0 * self.log_likelihood
    }

    fn p_value(&self) -> Option<f64> {
        self.p_values.map(|both| both[0])
    }
}

async fn run(data: Series, options: Options, simulator: Simulator) -> Result<Report> {
    let (chosen, size) = (families::chosen(&options.families)?, data.rows.count());
    data.rows.require(5)?;
    checks::varies(data.rows.column("x"), "x", &data.x, "")?;
    checks::varies(data.rows.column("y"), "y", &data.y, "")?;
    let points = options.resamples as f64 * size as f64 * chosen.len() as f64;
    checks::affordable(points, MOST_POINTS, "Resamples times rows times families", "Use fewer resamples or families.")
        .map_err(|error| error.at_option("resamples"))?;
    checks::affordable(size as f64, 2e6, "The rows", "Fit a sample of them.")?;
    let sample = Sample::of(&data.x, &data.y);
    if sample.tau.abs() > 1.0 - 1e-15 {
        let message = "Each series fixes the other's rank exactly, so there is no copula to estimate. Choose two different series.";
        return Err(Error::degenerate_data(message).at_role("main", "y"));
    }

    let (usable, left_out): (Vec<Named>, Vec<Named>) =
        chosen.iter().partition(|named| sample.tau > 0.0 || !named.family.is_one_sided());
    let fits = fit_all(&sample, &usable, options.resamples, &simulator).await?;
    let mut ranked: Vec<&Fit> = fits.iter().collect();
    ranked.arrange_by(|left, right| left.aic().total_cmp(&right.aic()));
    let Some(&best) = ranked.first() else {
        let message = format!(
            "Kendall's tau is {}, and these families need a positive one. Add gaussian, t or frank, or change the sign of one series.",
            format::decimal(sample.tau)
        );
        return Err(Error::degenerate_data(message).at_option("families"));
    };

    let values = Record::new()
        .term("best_family", "Best family", best.named.id)
        .decimal("kendall", "Kendall's tau", sample.tau)
        .count("n", "Rows used", size);
    let rows = chosen.iter().map(|named| row(named, fits.iter().find(|fit| fit.named == *named)));
    let (mut report, (verdict, finding)) = (Report::default(), judge(best, &ranked, size, options.alpha));
    report
        .conclude(verdict, finding)
        .headline(best.named.label.replace("survival", "Surv."))
        .values(values)
        .key_figures(&["best_family", "kendall", "n"])
        .table("families", "By family", rows)
        .chart(aic_chart(&ranked));
    let all_points = sample.points();
    let points: Vec<(f64, f64)> = rank_plots::spread_out(size, CLOUD).map(|row| all_points[row]).collect();
    for fit in &ranked {
        report.chart(cloud_chart(fit, &points, [data.rows.column("x"), data.rows.column("y")]));
    }
    families::warn_left_out(
        &mut report,
        &left_out.iter().map(|named| named.label).collect::<Vec<_>>(),
        "Kendall's tau",
        sample.tau,
    );
    add_warnings(&mut report, &sample, &ranked)?;
    Ok(report)
}

async fn fit_all(sample: &Sample, families: &[Named], resamples: u64, simulator: &Simulator) -> Result<Vec<Fit>> {
    let per_chunk = POINTS_PER_CHUNK / sample.ranks[0].places.len() as u64;
    let (mut best_df, mut whole_df) = (f64::NAN, f64::NAN);
    if families.iter().any(|named| named.family == Family::Student) {
        let (freedoms, by_tau) =
            (FREEDOMS.map(f64::from).collect::<Vec<_>>(), Family::Student.parameter(sample.tau).converged()?);
        let heights = simulator
            .each(&freedoms, per_chunk, |&df| {
                let scored = sample.scored(Family::Student, df);
                Ok((scored.log_likelihood(by_tau), scored.maximum()?.1))
            })
            .await?;
        whole_df = freedoms
            [(0..heights.len()).fold(0, |best, place| if heights[place].0 > heights[best].0 { place } else { best })];
        best_df = sample.best_freedom(&heights.iter().map(|height| height.1).collect::<Vec<f64>>());
    }
    let maxima = simulator.each(families, per_chunk, |named| sample.scored(named.family, best_df).maximum()).await?;

    let mut fits = Vec::new();
    for (&named, (parameter, log_likelihood)) in families.iter().zip(maxima) {
        let (scored, by_tau) = (sample.scored(named.family, whole_df), named.family.parameter(sample.tau).converged()?);
        let distances = scored.distances(by_tau);
        let reached = simulator
            .repeat(resamples, per_chunk, |range, stream| {
                scored.bootstrap(by_tau, distances, (range.end - range.start) as usize, stream)
            })
            .await?;
        let p_value = |statistic: usize| {
            (1 + reached.iter().map(|chunk| chunk[statistic]).sum::<u64>()) as f64 / (resamples + 1) as f64
        };
        let (best, p_values) =
            (Copula { family: named.family, parameter, df: best_df }, (resamples > 0).then(|| [0, 1].map(p_value)));
        fits.push(Fit { named, best, log_likelihood, by_tau: scored.copula(by_tau), distances, p_values });
    }
    Ok(fits)
}

fn row(named: &Named, fit: Option<&Fit>) -> Record {
    let (with_df, tails) = (fit.filter(|_| named.family == Family::Student), fit.map(|fit| fit.best.tails()));
    Record::new()
        .term("family", "Family", named.id)
        .decimal("parameter", "Parameter", fit.map(|fit| fit.best.parameter))
        .number("df", "df", with_df.map(|fit| fit.best.df))
        .number("log_likelihood", "Log-likelihood", fit.map(|fit| fit.log_likelihood))
        .minor()
        .number("aic", "AIC", fit.map(Fit::aic))
        .decimal("lower_tail", "Lower tail", tails.map(|tails| tails.0))
        .decimal("upper_tail", "Upper tail", tails.map(|tails| tails.1))
        .decimal("parameter_tau", "Parameter from tau", fit.map(|fit| fit.by_tau.parameter))
        .minor()
        .count("df_tau", "df from tau", with_df.map(|fit| fit.by_tau.df))
        .minor()
        .decimal("cvm", "Cramér-von Mises", fit.map(|fit| fit.distances[0]))
        .p_value("cvm_p_value", "p-value", fit.and_then(Fit::p_value))
        .decimal("ks", "Kolmogorov-Smirnov", fit.map(|fit| fit.distances[1]))
        .minor()
        .p_value("ks_p_value", "Its p-value", fit.and_then(|fit| fit.p_values).map(|both| both[1]))
        .minor()
}

fn judge(best: &Fit, ranked: &[&Fit], size: usize, alpha: f64) -> (Verdict, String) {
    let lead = format!("The {} copula fits best (AIC {})", best.named.label, format::number(best.aic()));
    let tails = match best.best.tails() {
        (0.0, 0.0) => "It has no tail dependence: in it, joint extremes grow ever rarer.".to_owned(),
        (lower, upper) if lower.max(upper) < 5e-4 => "It has almost no tail dependence.".to_owned(),
        (lower, upper) => format!(
            "Its tail dependence is {} for high values and {} for low ones.",
            format::decimal(upper),
            format::decimal(lower)
        ),
    };
    let Some(p_value) = best.p_value() else {
        return (Verdict::Info, format!("{lead}, though its fit was not tested. {tails}"));
    };
    let labels = |is_kept: bool| {
        let alike = ranked.iter().filter(|fit| fit.p_value().is_some_and(|p_value| (p_value >= alpha) == is_kept));
        format::list(alike.map(|fit| fit.named.label))
    };
    let (clause, kept, rejected) = (format::p_clause(p_value), labels(true), labels(false));
    if p_value >= alpha && size < super::LEAST_ROWS_TO_PASS {
        let finding = format!(
            "{lead} and is not rejected ({clause}), but {} cannot tell a wrong family from the right one. It takes at \
             least {}. {tails}",
            format::counted(size as f64, "row"),
            super::LEAST_ROWS_TO_PASS,
        );
        (Verdict::Inconclusive, finding)
    } else if p_value >= alpha {
        let others = if rejected.is_empty() { String::new() } else { format!(", unlike the {rejected}") };
        (Verdict::Pass, format!("{lead} and passes the test of fit ({clause}){others}. {tails}"))
    } else if kept.is_empty() {
        (Verdict::Fail, format!("No family passes the test of fit. {lead}, but is rejected too ({clause})."))
    } else {
        (Verdict::Warn, format!("{lead} but fails the test of fit ({clause}). The test does not reject the {kept}."))
    }
}

fn add_warnings(report: &mut Report, sample: &Sample, ranked: &[&Fit]) -> Result<()> {
    let size = sample.ranks[0].places.len();
    if sample.ranks.iter().any(|ranks| ranks.counts.len() < size) {
        report.warn(
            "ties",
            "Some values are tied. They share their mean rank, and the bootstrap's samples get the same ties.",
        );
    }
    if size < 50 {
        report.warn("small_sample", "With fewer than 50 rows, the families can hardly be told apart.");
    }
    if let [first, second, ..] = ranked
        && second.aic() - first.aic() < 2.0
    {
        let message = format!(
            "The AICs of the {} and {} copulas are within 2, so the data does not choose between them.",
            first.named.label, second.named.label
        );
        report.warn("no_clear_winner", message);
    }
    let mut bound = Vec::new();
    for fit in ranked {
        let limit = fit.named.family.parameter(STRONGEST_TAU).converged()?;
        bound.extend(
            (fit.best.parameter.abs() >= limit * (1.0 - 1e-8) || sample.tau.abs() > STRONGEST_TAU)
                .then_some(fit.named.label),
        );
    }
    if !bound.is_empty() {
        report.warn(
            "at_bound",
            format!(
                "The dependence is stronger than a tau of 0.95, to which these fits were held: {}.",
                format::list(bound)
            ),
        );
    }
    Ok(())
}

fn aic_chart(ranked: &[&Fit]) -> Chart {
    let families = Axis::categories("", ranked.iter().map(|fit| fit.named.label));
    Chart::new("AIC by family", families, Axis::linear("AIC (lower is better)", Unit::Number))
        .described("Each family's information criterion, best first. Independence has 0.")
        .layer("", Mark::Bars, Tone::Primary, ranked.iter().map(|fit| fit.aic()).enumerate())
}

fn cloud_chart(fit: &Fit, points: &[(f64, f64)], columns: [&str; 2]) -> Chart {
    // The cloud only illustrates, so every plan gets the same draws.
    let (sampler, mut stream, mut point) = (Sampler::of_pair(fit.best), Stream::new(0, 0), Vec::new());
    let cloud = (0..CLOUD).map(|_| {
        sampler.draw(&mut stream, &mut point);
        [point[0], point[1]].map(|share| (share * 1e4).round() / 1e4).into()
    });
    let [x, y] = columns.map(|name| Axis::linear(format!("Rank of {name}"), Unit::Percent).between(0.0, 1.0));
    Chart::new(format!("The data over the {} copula", fit.named.label), x, y)
        .described("The data's ranks over 2,000 draws from the fitted copula. Compare the corners.")
        .square()
        .layer::<(f64, f64)>("Copula", Mark::Dots, Tone::Muted, cloud)
        .shading_from(0)
        .layer("Data", Mark::Dots, Tone::Second, points.iter().map(|&point| Point::from(point).with_tone(Tone::Second)))
}

const ABOUT: About = About {
    id: "copula.fit",
    title: "Copula fit",
    question: "Which copula describes two series, and does any fit?",
    keywords: &[
        "Gaussian",
        "Student",
        "Clayton",
        "Gumbel",
        "Frank",
        "tail dependence",
        "goodness of fit",
        "Cramér-von Mises",
        "AIC",
    ],
    help: Help {
        method: &[
            "The data are `u, v = rank / (n + 1)`. The Gaussian and t copulas are those bivariate distributions at the \
             quantiles of `u` and `v`, with correlation `h = sin(π τ / 2)`. Clayton's is `(u^−h + v^−h − 1)^(−1/h)`, with `h = \
             2τ / (1 − τ)`. Gumbel's is `exp(−((−ln u)^h + (−ln v)^h)^(1/h))`, with `h = 1 / (1 − τ)`. Frank's is `−ln(1 + g(u) \
             g(v) / g(1)) / h` with `g(x) = exp(−h x) − 1`, and `τ = 1 − 4/h + (4/h²) ∫₀ʰ t / (eᵗ − 1) dt`. A survival form is \
             that of `1 − u` and `1 − v`.",
            "Each parameter maximises the pseudo-likelihood over the range where `|τ| ≤ 0.95`, for the t together with its \
             degrees of freedom `df`, from 2 to 50. `AIC = 2k − 2 ln L`, where `k` is 2 for the t and 1 otherwise. Tail \
             dependence is `2^(−1/h)` in Clayton's lower tail, `2 − 2^(1/h)` in Gumbel's upper tail, and `2 T(−√((df + 1)(1 − \
             h) / (1 + h)); df + 1)` in both tails of the t, `T` being Student's distribution function.",
            "The test of fit takes the parameter from Kendall's tau, and the best whole `df` given that. With `d` the \
             empirical less the fitted copula at each row, Cramér-von Mises is `Σ d²` and Kolmogorov-Smirnov is `√n max \
             |d|`. Each bootstrap sample is drawn from that copula, given the data's ties, and refitted with the same \
             `df`. A p-value is `(1 + samples at least as far) / (resamples + 1)`.",
        ],
        reading: &[
            "The best family has the lowest AIC. By the Cramér-von Mises test, the verdict is pass if that family is not \
             rejected, warn if only another is not, and fail if all are. Under 50 rows a pass \
             becomes inconclusive. Without a bootstrap there is no verdict.",
            "Tail dependence is the chance that one series is extreme given that the other is, in the limit. For losses the \
             upper tail matters, and the Gaussian, Frank and Clayton copulas have none there.",
        ],
        limits: &[
            "Rows are taken as independent, so filter out trends and changing volatility first. The test looks mostly at \
             the middle of the data: a family can pass and be wrong in the tail. Clayton and Gumbel need a positive tau.",
            "The limits are 2 million rows, and 200 million for resamples times rows times families.",
        ],
        departures: &[
            "The published tests assume no ties, and reject far too often with them, so we give every bootstrap sample the \
             data's ties. Cho et al. say that the Gaussian and t copulas have no closed form for tau. It is `(2/π) asin h`.",
        ],
        literature: &[
            wording::CHO,
            "Genest, Rémillard and Beaudoin (2009), Goodness-of-fit tests for copulas: a review and a power study.",
        ],
    },
};
