use plumbline_method::common::sign::sign_option;
use plumbline_method::prelude::*;
use plumbline_stats::conservatism::volatility::{Ratio, Weights};
use plumbline_stats::numerics::normal;

use super::loss_window::{self, Losses, ProfitAndLoss, Quantiles};
use crate::figures;
use crate::pivotal::{self, Reported};

/// Listed weights times the days that they are tested on.
const MOST_PRODUCTS: f64 = 1e9;

#[derive(Clone, Copy, PartialEq)]
enum Scheme {
    Equal,
    Ewma,
    Garch,
    Custom,
}

const SCHEMES: &[(&str, &str, Scheme)] = &[
    ("equal", "Equal", Scheme::Equal),
    ("ewma", "EWMA", Scheme::Ewma),
    ("garch", "GARCH(1,1)", Scheme::Garch),
    ("custom", "Listed", Scheme::Custom),
];

pub(crate) fn method() -> Method {
    Method::new(ABOUT, run).example(loss_window::example(250).option("weights", "ewma"))
}

options! {
    struct Options {
        level: f64 = pivotal::level_option(0.99),
        weights: Scheme = Setting::choice("Weights", SCHEMES),
        decay: f64 = Setting::number("Decay").above(0.0).below(1.0).default(0.94).when("weights", &["ewma"]),
        arch: Option<f64> = Setting::number("Weight of the last return")
            .above(0.0)
            .help("The ARCH coefficient.")
            .when("weights", &["garch"])
            .optional(),
        garch: Option<f64> = Setting::number("Weight of the last variance")
            .at_least(0.0)
            .help("The GARCH coefficient.")
            .when("weights", &["garch"])
            .optional(),
        custom_weights: Option<Vec<f64>> = Setting::number("Listed weights")
            .at_least(0.0)
            .list()
            .help("Newest first. Their number is the window.")
            .when("weights", &["custom"])
            .optional(),
        window: Option<u64> = loss_window::window_option().when("weights", &["equal", "ewma", "garch"]),
        pnl_sign: f64 = sign_option(),
        production_var: Option<f64> = pivotal::production_option(),
        alpha: f64 = Setting::alpha(),
        material: f64 = pivotal::material_option(),
    }
}

fn run(data: ProfitAndLoss, options: Options) -> Result<Report> {
    let (losses, weights) = weighted_losses(&data, &options)?;
    figures::check_size(&data.rows, "pnl", &losses.all)?;
    let sigmas = weights.rolling_sigmas(&losses.all);
    let Some((&sigma, earlier)) = sigmas.split_last().filter(|&(&sigma, _)| sigma > 0.0) else {
        return Err(loss_window::degenerate(
            &data,
            "is 0 in every row that has weight, so there is no volatility. Lengthen the window, or check the column.",
        ));
    };
    let (ratio, factor) = (Ratio::new(&weights), normal::quantile(options.level));
    let pivot = ratio.quantile(options.level).converged()?;
    let reported = Reported::of(options.production_var, options.level, options.alpha, options.material);
    let quantiles = Quantiles {
        level: options.level,
        tested: reported.map(|reported| (reported, reported.hypothesis.by_volatility(sigma, ratio.effective_size))),
        is_fitted_law: options.weights == Scheme::Equal,
        plug_in: factor * sigma,
        pivotal: pivot * sigma,
        plug_in_exceedance: ratio.upper_tail(factor).converged()?,
    };

    let tested = &losses.all[losses.window().len()..];
    let exceptions =
        |multiple: f64| tested.iter().zip(earlier).filter(|&(&loss, sigma)| loss > multiple * sigma).count();
    let (plug_in_exceptions, pivotal_exceptions) = (exceptions(factor), exceptions(pivot));
    let remark = backtest_remark(tested.len(), [plug_in_exceptions, pivotal_exceptions], options.level);
    let mut report = Report::default();
    quantiles.conclude(&mut report, losses.window(), &remark)?;
    let values = Record::new()
        .number("sigma", "Volatility", sigma)
        .number("effective_size", "Effective size", ratio.effective_size)
        .number("pivot", "Pivot", pivot)
        .number("multiplier", "Pivotal over plug-in", pivot / factor)
        .count("backtest_days", "Rows tested", tested.len())
        .count("plug_in_exceptions", "Exceptions, plug-in", plug_in_exceptions)
        .count("pivotal_exceptions", "Exceptions, pivotal", pivotal_exceptions);
    report.values(values).chart(time_chart(&data, &losses, earlier, (factor, pivot), &quantiles));
    Ok(report)
}

/// `exceptions` are those of the plug-in and the pivotal VaR.
fn backtest_remark(rows: usize, [plug_in, pivotal]: [usize; 2], level: f64) -> String {
    if rows == 0 {
        return String::new();
    }
    format!(
        " Rolled over {}, the plug-in VaR had {}, and the pivotal one {}.",
        format::counted(rows as f64, "row"),
        format::counted(plug_in as f64, "exception"),
        loss_window::against_expected(pivotal, rows, level).0
    )
}

fn weighted_losses(data: &ProfitAndLoss, options: &Options) -> Result<(Losses, Weights)> {
    let windowed = |weights: &dyn Fn(usize) -> Weights| {
        let losses = Losses::new(data, options.pnl_sign, options.window, "window")?;
        let weights = weights(losses.window().len());
        Ok((losses, weights))
    };
    match options.weights {
        Scheme::Equal => windowed(&Weights::equal),
        Scheme::Ewma => windowed(&|window| Weights::ewma(window, options.decay)),
        Scheme::Garch => {
            let missing = |option| {
                Error::invalid_plan("GARCH weights need both coefficients. Give them, or choose other weights.")
                    .at_option(option)
            };
            let (arch, garch) =
                (options.arch.ok_or_else(|| missing("arch"))?, options.garch.ok_or_else(|| missing("garch"))?);
            if arch + garch >= 1.0 {
                let message = "The two GARCH coefficients must add up to less than 1. Lower one, or choose EWMA if \
                               their sum is exactly 1.";
                return Err(Error::invalid_option(message).at_option("garch"));
            }
            windowed(&|window| Weights::garch(window, arch, garch))
        }
        Scheme::Custom => {
            let listed = listed_weights(options)?;
            let losses = Losses::new(data, options.pnl_sign, Some(listed.len() as u64), "custom_weights")?;
            if losses.start as f64 * listed.len() as f64 > MOST_PRODUCTS {
                let message = "The limit is a billion for listed weights times the rows that they are tested on. List \
                               fewer, or choose EWMA.";
                return Err(Error::limit_exceeded(message).at_option("custom_weights"));
            }
            Ok((losses, Weights::listed(listed)))
        }
    }
}

fn listed_weights(options: &Options) -> Result<&[f64]> {
    match options.custom_weights.as_deref() {
        None => {
            Err(Error::invalid_plan("List the weights, newest first, or choose other weights.")
                .at_option("custom_weights"))
        }
        Some(_) if options.window.is_some() => {
            Err(Error::invalid_option("The number of listed weights is the window. Remove the window.")
                .at_option("window"))
        }
        Some(listed) if listed.len() < 2 || listed.iter().all(|&weight| weight == 0.0) => {
            Err(Error::invalid_option("List two or more weights, not all 0.").at_option("custom_weights"))
        }
        Some(listed) => Ok(listed),
    }
}

/// `sigmas` are those that the last so many losses were tested against.
fn time_chart(
    data: &ProfitAndLoss,
    losses: &Losses,
    sigmas: &[f64],
    (factor, pivot): (f64, f64),
    latest: &Quantiles,
) -> Chart {
    let dated = data.time.as_ref().and_then(|time| time.days.as_ref().map(|days| (time, days)));
    let time_of =
        |place: usize| dated.map_or(place as f64 + 1.0, |(time, days)| days[time.code(losses.rows[place])].into());
    let across =
        if dated.is_some() { Axis::linear("Date", Unit::Date) } else { Axis::linear("Row, oldest first", Unit::Count) };
    let first = losses.all.len() - sigmas.len();
    let line = |multiple: f64| charts::long_line(sigmas.len(), |step| (time_of(first + step), multiple * sigmas[step]));
    let loss_at = |place: usize| (time_of(place), losses.all[place]);
    let beyond = (first..).zip(sigmas).filter(|&(place, sigma)| losses.all[place] > pivot * sigma);

    let chart = Chart::new("Losses against both VaRs", across, Axis::linear("Loss", Unit::Number))
        .described("The losses over time, under the plug-in and the pivotal VaR from the window before each.")
        .layer("Loss", Mark::Line, Tone::Muted, charts::long_line(losses.all.len(), loss_at))
        .layer("Plug-in", Mark::Line, Tone::Third, line(factor))
        .layer("Pivotal", Mark::Line, Tone::Second, line(pivot))
        .layer("Beyond both", Mark::Dots, Tone::Fourth, beyond.map(|(place, _)| loss_at(place)));
    if !sigmas.is_empty() {
        return chart;
    }
    chart.horizontal("Plug-in", Tone::Third, latest.plug_in).horizontal("Pivotal", Tone::Second, latest.pivotal)
}

const ABOUT: About = About {
    id: "pivotal.volatility",
    title: "Volatility VaR, pivotal",
    question: "What multiple of an estimated volatility is an honest VaR?",
    keywords: &["pivotal quantile", "EWMA", "GARCH", "RiskMetrics", "value at risk", "parametric", "Schaller"],
    help: Help {
        method: &[
            "The volatility is `σ = √(Σ w x²)`, with no mean removed and weights that add up to 1. By age `j`, from \
             0, they are equal, or in proportion to `decay^j` (EWMA) or to a list. GARCH gives `arch × garch^j` and \
             shares the rest equally, as if the window's mean square were the long-run and the starting variance. \
             The effective size is `1 / Σ w²`.",
            "For normal returns, the next loss exceeds `v σ` with probability `(1 / π) ∫ Π (1 + v² w / sin² y)^(−1/2) \
             dy`, over `y` from 0 to `π / 2`. With equal weights this is Student's t with `n` degrees of freedom. \
             The pivot is the `v` at which it is one less the level; the plug-in figure takes the normal quantile \
             instead.",
            "Every row with a full window before it is also tested against both VaRs from that window. An exception \
             is a loss strictly above the VaR.",
        ],
        reading: &[
            pivotal::HELP,
            "The test takes `σ²` over the true variance as chi-square over its degrees of freedom, which are the \
             effective size. That is exact for equal weights, and Satterthwaite's approximation for others. With \
             equal weights, significantly too many of the window's losses beyond the figure withhold a pass.",
            loss_window::DOUBT_HELP,
            "The pivot repairs estimation error only. If the pivotal VaR still has too many exceptions, the returns \
             are not normal or their volatility moves within the window.",
        ],
        limits: &[
            "The result is exact for independent normal returns of mean 0 whose volatility is constant over the \
                   window, with weights that were not fitted to these returns. Rows with a missing cell are left out \
                   and the rest close up.",
        ],
        departures: &["Schaller approximates the law of the pivot by a Taylor series. We integrate it exactly. GARCH \
                       is pivotal only if its constant scales with the data, which is why ours comes from the \
                       window."],
        literature: &["Schaller, Pivotal quantile estimates in VaR calculations, example I and results I."],
    },
};
