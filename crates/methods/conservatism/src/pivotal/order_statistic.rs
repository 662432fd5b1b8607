use plumbline_method::common::sign::sign_option;
use plumbline_method::prelude::*;
use plumbline_stats::conservatism::order_statistic;
use plumbline_stats::data::quantile;

use super::loss_window::{self, Losses, ProfitAndLoss, Quantiles};
use crate::pivotal::{self, Reported};

pub(crate) fn method() -> Method {
    Method::new(ABOUT, run).example(loss_window::example(250).option("production_var", 0.07))
}

options! {
    struct Options {
        level: f64 = pivotal::level_option(0.99),
        window: Option<u64> = loss_window::window_option(),
        pnl_sign: f64 = sign_option(),
        production_var: Option<f64> = pivotal::production_option(),
        alpha: f64 = Setting::alpha(),
        material: f64 = pivotal::material_option(),
    }
}

fn run(data: ProfitAndLoss, options: Options) -> Result<Report> {
    let losses = Losses::new(&data, options.pnl_sign, options.window, "window")?;
    let sorted = quantile::sorted(losses.window().iter().copied());
    let (size, level) = (sorted.len() as f64, options.level);
    let (rank, required) = (order_statistic::pivotal_rank(size, level), order_statistic::required_size(level));
    let reported = Reported::of(options.production_var, options.level, options.alpha, options.material);
    let quantiles = Quantiles {
        level,
        tested: reported.map(|reported| (reported, reported.hypothesis.by_ranks(&sorted))),
        is_fitted_law: false,
        plug_in: quantile::by_rank(&sorted, level),
        pivotal: order_statistic::pivotal(&sorted, level),
        plug_in_exceedance: order_statistic::exceedance(quantile::rank(size * level), size),
    };
    let shortage = rank.is_nan().then(|| {
        format!(
            "No loss in so small a sample reaches {}: that takes {} rows.",
            format::level(level),
            format::count(required)
        )
    });

    let mut report = Report::default();
    quantiles.conclude(
        &mut report,
        &sorted,
        &shortage.as_ref().map_or(String::new(), |shortage| format!(" {shortage}")),
    )?;
    report.values(
        Record::new()
            .count("rank", "Pivotal rank, from the smallest", rank)
            .percent("pivotal_exceedance", "Pivotal really exceeded", order_statistic::exceedance(rank, size))
            .number("interpolated", "Interpolated quantile", order_statistic::interpolated(&sorted, level))
            .percent("assurance", "Chance of covering the true quantile", order_statistic::assurance(rank, size, level))
            .percent("max_level", "Highest level in reach", size / (size + 1.0))
            .count("required_n", "Rows needed for the level", required),
    );
    if let Some(shortage) = shortage {
        report.explain_undefined("sample_too_small", format!("{shortage} Lengthen the window, or lower the level."));
    }
    if !sorted.is_sorted_by(|lower, higher| lower < higher) {
        report.warn("ties", "Some losses are equal, so the probabilities of exceeding are upper bounds.");
    }
    Ok(report)
}

const ABOUT: About = About {
    id: "pivotal.order_statistic",
    title: "Historical VaR, pivotal",
    question: "Which historical loss is an honest VaR, whatever the distribution?",
    keywords: &[
        "pivotal quantile",
        "order statistic",
        "historical simulation",
        "value at risk",
        "distribution-free",
        "Schaller",
    ],
    help: Help {
        method: &[
            "The next loss is equally likely to fall into any of the `n + 1` gaps that `n` past losses leave. So the \
             `k`-th smallest is exceeded with probability `1 − k / (n + 1)`, for every continuous distribution.",
            "At level `q` the plug-in figure has rank `⌈n q⌉` and the pivotal one `⌈(n + 1) q⌉`. That rank exists \
             only if `n` is at least `q / (1 − q)`: 99 rows for 99%.",
            "The interpolated quantile lies at position `(n + 1) q` (Hyndman and Fan's type 6), and is only roughly \
             pivotal. The chance that the pivotal figure is at or above the true quantile is `P(Binomial(n, q) ≤ k − \
             1)`.",
        ],
        reading: &[
            pivotal::HELP,
            "The p-value is the binomial chance of as many losses beyond the figure. The bound is one of the largest \
             losses, and at 99% with 95% confidence it takes 299 rows to have one.",
            loss_window::DOUBT_HELP,
            "The probabilities hold over samples and outcomes together. This one window can still be too mild, as the \
             chance of covering the true quantile shows.",
        ],
        limits: &["The losses must be independent draws from one distribution, which fails when volatility changes. \
                   Rows with a missing cell are left out and the rest close up."],
        departures: &["Schaller's result gives the levels `k / (n + 1)` only. For any other level we round the rank \
                       up, so the pivotal figure is exceeded no more often than stated."],
        literature: &[
            "Schaller, Pivotal quantile estimates in VaR calculations, the definition of a pivotal quantile \
                       estimate.",
        ],
    },
};
