use plumbline_method::common::sign::sign_option;
use plumbline_method::prelude::*;
use plumbline_stats::conservatism::fat_tail::{Estimator, LogSizes, PowerLaw};
use plumbline_stats::data::quantile;
use plumbline_stats::numerics::normal;

use super::loss_window::{self, Losses, ProfitAndLoss, Quantiles};
use super::simulated_pivot::{self, Simulation};
use crate::pivotal::{self, Reported};

pub(crate) const LEAST_ROWS: usize = 10;

pub(crate) fn method() -> Method {
    Method::simulating(ABOUT, run).example(loss_window::example(250))
}

options! {
    struct Options {
        level: f64 = pivotal::level_option(0.99),
        estimator: Estimator = simulated_pivot::estimator_option(),
        window: Option<u64> = loss_window::window_option(),
        pnl_sign: f64 = sign_option(),
        production_var: Option<f64> = pivotal::production_option(),
        alpha: f64 = Setting::alpha(),
        material: f64 = pivotal::material_option(),
        simulations: u64 = simulated_pivot::simulations_option(20_000),
    }
}

async fn run(data: ProfitAndLoss, options: Options, simulator: Simulator) -> Result<Report> {
    let losses = Losses::new(&data, options.pnl_sign, options.window, "window")?;
    let sorted = quantile::sorted(losses.window().iter().copied().filter(|&loss| loss != 0.0));
    if sorted.len() < LEAST_ROWS {
        let message = format!(
            "The window has {} other than 0, and the fit needs 10. Lengthen the window, or add rows.",
            format::counted(sorted.len() as f64, "value")
        );
        return Err(Error::insufficient_data(message).at_role("main", "pnl"));
    }
    let mut room = sorted.clone();
    let sizes = LogSizes::new(&mut room);
    if !sizes.can_fit(options.estimator) {
        return Err(loss_window::degenerate(
            &data,
            "has too many values as large as its largest for a tail to be fitted. Check whether it is capped or \
             constant.",
        ));
    }
    let law = sizes.fit(options.estimator).converged()?;
    let normal_law = PowerLaw { scale: (sizes.log_moment(2.0) / 2.0).exp(), shape: 1.0 };

    let (level, factor) = (options.level, normal::quantile(options.level));
    let mut report = Report::default();
    let simulation =
        Simulation { size: sorted.len() as u64, simulations: options.simulations, level, plug_in_factor: factor };
    let (found, samples) = simulation.run(&options.estimator, &simulator, &mut report).await?;
    let tested = Reported::of(options.production_var, options.level, options.alpha, options.material).map(|reported| {
        let on_normal_scale = reported.hypothesis.at(law.normal_of(reported.hypothesis.figure));
        let test = on_normal_scale.by_simulation(&options.estimator, &samples);
        (reported, test.with_bound_through(|normal| law.at(normal)))
    });
    let quantiles = Quantiles {
        level,
        tested,
        is_fitted_law: true,
        plug_in: law.at(factor),
        pivotal: law.at(found.pivot),
        plug_in_exceedance: found.plug_in_exceedance,
    };
    quantiles.conclude(&mut report, &sorted, &quantiles.misfit(&sorted))?;
    let values = Record::new()
        .number("shape", "Shape", law.shape)
        .number("scale", "Scale", law.scale)
        .number("normal_plug_in", "Normal plug-in quantile", normal_law.at(factor))
        .and(simulated_pivot::record(found.pivot, found.standard_error));
    report.values(values).chart(quantile_plot(&sorted, law, normal_law));
    if tested.is_none() {
        report.key_figures(&["plug_in", "pivotal", "add_on", "normal_plug_in", "shape"]);
    }

    if sorted.len() < losses.window().len() {
        let (zeros, all) = (losses.window().len() - sorted.len(), losses.window().len());
        let message = format!(
            "Values of exactly 0 cannot be fitted and were left out: {} of {}.",
            format::count(zeros as f64),
            format::count(all as f64)
        );
        report.warn("zeros_dropped", message);
    }
    Ok(report)
}

fn quantile_plot(sorted: &[f64], fitted: PowerLaw, normal_law: PowerLaw) -> Chart {
    let score = |place: usize| normal::quantile((place as f64 + 0.5) / sorted.len() as f64);
    let curve = |law: PowerLaw| {
        (-50..=50).map(|step| -score(0) * f64::from(step) / 50.0).map(move |score| (score, law.at(score)))
    };
    Chart::new(
        "Losses against the fitted law",
        Axis::linear("Standard normal quantile", Unit::Number),
        Axis::linear("Loss", Unit::Number),
    )
    .described(
        "The sorted losses against normal quantiles. Normal losses follow the straight line, and fat tails bend away \
         from it.",
    )
    .layer("Normal", Mark::Dashed, Tone::Muted, curve(normal_law))
    .layer("Losses", Mark::Dots, Tone::Primary, sorted.iter().enumerate().map(|(place, &loss)| (score(place), loss)))
    .layer("Fitted", Mark::Line, Tone::Second, curve(fitted))
}

const ABOUT: About = About {
    id: "pivotal.fat_tail",
    title: "Fat-tail VaR, pivotal",
    question: "What is an honest VaR when the fatness of the tails is estimated too?",
    keywords: &["pivotal quantile", "heavy tails", "kurtosis", "power transform", "value at risk", "Schaller"],
    help: Help {
        method: &[
            "Returns are modelled as `a sign(y) |y|^b`, with `y` standard normal. The shape `b` is 1 for the normal \
             and higher for fatter tails. Values of exactly 0 are left out.",
            "Write `c = 1 / b`, and `M(k)` for the mean of `|x|^k`. By variance and kurtosis, `c` solves `M(4c) / \
             M(2c)² = 3`. By maximum likelihood it solves `1 / c + mean ln|x| = Σ |x|^(2c) ln|x| / Σ |x|^(2c)`. \
             Either way the scale is `a = M(2c)^(b/2)`.",
            "With `z` the normal quantile of the level, the plug-in figure is `a z^b` and the pivotal one `a \
             pivot^b`. The normal plug-in figure, `z √M(2)`, is there for comparison.",
            simulated_pivot::HELP,
        ],
        reading: &[
            pivotal::HELP,
            "The p-value and the bound come from where the true quantile lies in each simulated sample's fit.",
            loss_window::MISFIT_HELP,
            loss_window::DOUBT_HELP,
            "A second parameter lessens the bias of the normal model but adds estimation error, so the add-on is \
             larger than for a volatility alone.",
        ],
        limits: &[
            "The returns must be independent and symmetric about 0, since profits shape the fitted tail as much as \
             losses do. Check the quantile plot. At least 10 values are needed.",
            "Maximum likelihood is swayed by the returns nearest 0, where rounded or stale prices distort them.",
        ],
        departures: &[
            "Schaller suggests simulating the pivot itself. Scoring each sample's exact chance has the same \
                       mean and far less noise.",
        ],
        literature: &["Schaller, Pivotal quantile estimates in VaR calculations, example II and results II."],
    },
};
