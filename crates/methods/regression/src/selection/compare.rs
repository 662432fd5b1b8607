use plumbline_method::common::predictors::Predictors;
use plumbline_method::data::frame::pick;
use plumbline_method::prelude::*;
use plumbline_stats::regression::link::Link;

use super::subsets::{self, Subset, Subsets};
use crate::binomial::{BinomialRows, Sample};
use crate::roles::{self, Family};
use crate::{examples, literature};

/// On fewer observations, no model could be clearly better.
const LEAST_TO_PASS: f64 = 10.0;

pub(super) fn method() -> Method {
    Method::simulating(ABOUT, run).example(examples::candidates())
}

options! {
    struct Options {
        family: Family = roles::family(),
        link: Link = subsets::link(),
        models: Option<Vec<Vec<String>>> = Setting::label_lists("Models").optional().help(
            "2 to 200 sets of columns, such as age + amount, age. The first is under review. By default: all columns, then all but each one."
        ),
        bic_bands: Vec<f64> = Setting::number("BIC bands").above(0.0).list().default(vec![2, 6, 10]).advanced()
            .help("Where positive, strong and very strong evidence begin."),
        event_threshold: Option<f64> = roles::event_threshold(),
    }
}

fn models(given: Option<&[Vec<String>]>, predictors: &Predictors) -> Result<Vec<Vec<usize>>> {
    let count = predictors.names().len();
    let all_but = |left_out: Option<usize>| (0..count).filter(|&column| Some(column) != left_out).collect();
    match given {
        None => Ok(std::iter::once(None).chain((0..count).map(Some)).map(all_but).collect()),
        Some(models) if (2..=200).contains(&models.len()) => {
            models.iter().map(|names| subsets::places_of(names, predictors, "models")).collect()
        }
        Some(models) => {
            Err(Error::invalid_option(format!("Give 2 to 200 models, not {}.", models.len())).at_option("models"))
        }
    }
}

/// Hilbe's rule.
fn is_clearly_worse(delta: f64, size: f64) -> bool {
    delta >= 10.0 || (delta >= 6.0 && size > 64.0) || (delta >= 2.5 && size > 256.0)
}

struct Ranked {
    best: usize,
    deltas: Vec<f64>,
}

impl Ranked {
    fn by(fits: &[Subset], criterion: fn(&Subset) -> f64) -> Self {
        let least = fits.iter().map(criterion).fold(f64::INFINITY, f64::min);
        // The same model, reached through different columns, must tie in spite of rounding.
        let best = fits.iter().position(|fit| criterion(fit) <= least + 1e-12 * least.abs()).unwrap_or(0);
        Self { best, deltas: fits.iter().map(|fit| (criterion(fit) - criterion(&fits[best])).max(0.0)).collect() }
    }
}

async fn run(data: BinomialRows, options: Options, simulator: Simulator) -> Result<Report> {
    if options.bic_bands.len() != 3 || !options.bic_bands.is_sorted_by(|low, high| low < high) {
        return Err(Error::invalid_option("The BIC bands must be three rising numbers, such as 2, 6 and 10.")
            .at_option("bic_bands"));
    }
    let mut report = Report::default();
    let sample = Sample::new(data, options.event_threshold, &mut report)?;
    let (names, models) = (sample.predictors.names(), models(options.models.as_deref(), &sample.predictors)?);
    let subsets = Subsets::new(&sample.predictors, &sample.outcomes, options.family, options.link)?;
    let fits = simulator.each(&models, subsets.per_chunk(models.len())?, |columns| subsets.fit(columns, None)).await?;
    fits.iter().try_for_each(|fit| subsets.check(fit))?;
    let (size, by_aic, by_bic) = (subsets.size(), Ranked::by(&fits, |fit| fit.aic), Ranked::by(&fits, |fit| fit.bic));
    let full = (options.family == Family::Gaussian)
        .then(|| subsets.fit(&(0..names.len()).collect::<Vec<_>>(), None))
        .transpose()
        .converged()?;
    full.iter().try_for_each(|full| subsets.check(full))?;
    let width = |fit: &Subset| fit.terms.len() as f64;
    let mallows = |fit: &Subset, full: &Subset| {
        fit.unexplained / full.unexplained * (size - width(full)) - size + 2.0 * width(fit)
    };

    let joined = |at: usize| {
        let listed = options.models.as_ref().map(|given| given[at].join(" + "));
        listed.unwrap_or_else(|| pick(&names, &models[at]).join(" + "))
    };
    let row = |(at, fit): (usize, &Subset)| {
        let guidance = if at == by_aic.best {
            "best"
        } else if is_clearly_worse(by_aic.deltas[at], size) {
            "prefer_best"
        } else {
            "no_difference"
        };
        let band = options.bic_bands.partition_point(|&band| band <= by_bic.deltas[at]);
        let linear = |full: &Subset| {
            Record::new()
                .decimal("r_squared", "R²", (1.0 - fit.unexplained).max(0.0))
                .minor()
                .decimal(
                    "adjusted_r_squared",
                    "Adjusted R²",
                    1.0 - fit.unexplained * (size - 1.0) / (size - width(fit)),
                )
                .number("mallows_cp", "Mallows' Cp", mallows(fit, full))
        };
        Record::new()
            .count("model", "Model", at + 1)
            .text(
                "change",
                "Against model 1",
                if at == 0 { "under review".to_owned() } else { change(&names, &models[0], &models[at]) },
            )
            .text("columns", "Columns", joined(at))
            .minor()
            .count("terms", "Terms", fit.terms.len())
            .number("log_likelihood", "Log-likelihood", fit.log_likelihood)
            .minor()
            .number("aic", "AIC", fit.aic)
            .minor()
            .number("bic", "BIC", fit.bic)
            .minor()
            .number("delta_aic", "AIC above least", by_aic.deltas[at])
            .term("aic_guidance", "By AIC", guidance)
            .number("delta_bic", "BIC above least", by_bic.deltas[at])
            .term(
                "bic_evidence",
                "Evidence against, by BIC",
                if at == by_bic.best { "best" } else { ["weak", "positive", "strong", "very_strong"][band] },
            )
            .and(full.as_ref().map(linear))
    };

    let named = |at: usize| format!("model {} ({})", at + 1, change(&names, &models[0], &models[at]));
    let (is_beaten, gap) =
        (by_aic.best > 0 && is_clearly_worse(by_aic.deltas[0], size), format::fixed(by_aic.deltas[0], 1));
    let on_aic = match by_aic.best {
        0 => format!("The model under review has the least AIC of the {} compared.", fits.len()),
        best if is_beaten => {
            format!("By AIC, {} is clearly better than the model under review, by {gap}.", named(best))
        }
        best => format!("By AIC, {} beats the model under review by {gap}, too little to prefer it.", named(best)),
    };
    let on_bic = match by_bic.best {
        best if best == by_aic.best => "BIC picks the same model.".to_owned(),
        0 => "BIC picks the model under review.".to_owned(),
        best => format!("BIC picks {}, by {}.", named(best), format::fixed(by_bic.deltas[0], 1)),
    };
    let values = Record::new().count("n", "Rows used", sample.predictors.count());
    let numbers = Axis::categories("Model", (1..=fits.len()).map(|number| number.to_string()));
    let bars = |ranked: &Ranked| -> Vec<Point> {
        ranked.deltas.iter().enumerate().map(|(at, &delta)| Point::from((at, delta)).with_label(joined(at))).collect()
    };
    let chart = Chart::new("Distance from the best model", numbers, Axis::linear("Above the least", Unit::Number))
        .described("Each model's AIC and BIC above the least of each. The best model has no bar.")
        .layer("AIC", Mark::Bars, Tone::Primary, bars(&by_aic))
        .layer("BIC", Mark::Bars, Tone::Second, bars(&by_bic));
    let (verdict, caveat) = if is_beaten {
        (Verdict::Warn, "")
    } else if size < LEAST_TO_PASS {
        (
            Verdict::Inconclusive,
            " A better model is not excluded, since it takes at least 10 observations to tell models apart.",
        )
    } else {
        (Verdict::Pass, "")
    };
    report
        .conclude(verdict, format!("{on_aic} {on_bic}{caveat}"))
        .headline(format!("model {} best", by_aic.best + 1))
        .values(values.count("best_aic", "Best model by AIC", by_aic.best + 1).count(
            "best_bic",
            "Best model by BIC",
            by_bic.best + 1,
        ))
        .key_figures(&["n", "best_aic", "best_bic"])
        .table("models", "Models", fits.iter().enumerate().map(row))
        .chart(chart);
    if let Some(full) = &full {
        report.chart(mallows_chart(fits.iter().map(|fit| (width(fit), mallows(fit, full))).collect()));
    }
    let separated =
        fits.iter().zip(1..).filter(|(fit, _)| fit.slope.is_none()).map(|(_, number): (_, usize)| number.to_string());
    if let Some(models) = plumbline_method::common::wording::named("model", separated) {
        subsets::warn_of_separation(&mut report, &format!("in {models}"));
    }
    Ok(report)
}

/// How a model differs from the first.
fn change(names: &[&str], first: &[usize], other: &[usize]) -> String {
    let only_in = |word: &str, these: &[usize], those: &[usize]| {
        let listed = format::list(these.iter().filter(|column| !those.contains(column)).map(|&column| names[column]));
        (!listed.is_empty()).then(|| format!("{word} {listed}"))
    };
    let parts: Vec<String> =
        only_in("with", other, first).into_iter().chain(only_in("without", first, other)).collect();
    if parts.is_empty() { "the same columns".to_owned() } else { parts.join(", ") }
}

fn mallows_chart(points: Vec<(f64, f64)>) -> Chart {
    let (least, greatest) = plumbline_stats::data::moments::extremes(points.iter().map(|point| point.0));
    let dot = |(at, point): (usize, (f64, f64))| Point::from(point).with_label(format!("Model {}", at + 1));
    Chart::new("Mallows' Cp", Axis::linear("Terms", Unit::Count), Axis::linear("Cp", Unit::Number))
        .described("Each model's Cp against its number of terms. One that leaves out nothing of note lies near the line or below it.")
        .square()
        .layer("Cp = terms", Mark::Dashed, Tone::Muted, [(least, least), (greatest, greatest)])
        .layer("Model", Mark::Dots, Tone::Primary, points.into_iter().enumerate().map(dot))
}

const ABOUT: About = About {
    id: "selection.compare",
    title: "Compare sets of predictors",
    question: "Is another set of predictors clearly better?",
    keywords: &["AIC", "BIC", "Mallows' Cp", "information criteria", "challenger", "adjusted R²"],
    help: Help {
        method: &[
            "Every model is fitted to the rows that are complete in all candidates. With `k` terms and `N` trials, `AIC = −2 LL + 2k` and \
             `BIC = −2 LL + k ln N`. For a linear model, Mallows' `Cp = SSE / s² − n + 2k`, with `s²` from the model of all candidates.",
            "By Hilbe's rule the least AIC is preferred to one that is higher by 10, by 6 if `N` exceeds 64, or by 2.5 if it exceeds 256. \
             The evidence of BIC against a model is weak below 2, positive from 2, strong from 6 and very strong from 10.",
        ],
        reading: &[
            "The verdict is warn if another model is preferred to the first by AIC. Otherwise it is pass, or inconclusive under 10 observations. \
             BIC charges more for each term, and picks smaller models.",
        ],
        limits: &[
            "The criteria rank the models given, all of which may be poor. They know nothing of expected signs or of business sense.",
        ],
        departures: &[
            "Cho et al. start strong evidence at 8, where Raftery has 6; `bic_bands` can restore theirs. Their AIC table leaves its band \
             edges open, and we close each at its lower end. Their Cp and adjusted R² leave the intercept out of `k`, and we count it.",
        ],
        literature: &[
            "Hilbe (2009), Logistic regression models.",
            "Raftery (1995), Bayesian model selection in social research.",
            literature::CHO,
        ],
    },
};
