use plumbline_method::common::sign::sign_option;
use plumbline_method::prelude::*;
use plumbline_stats::conservatism::location_scale::{self, Shape};
use plumbline_stats::data::moments;
use plumbline_stats::numerics::normal;

use super::loss_window::{self, Losses, ProfitAndLoss, Quantiles};
use super::simulated_pivot::{self, Simulation};
use crate::pivotal::{self, Reported};

#[derive(Clone, Copy, PartialEq)]
enum Distribution {
    Normal,
    Lognormal,
    Student,
    Logistic,
    Gumbel,
}

const DISTRIBUTIONS: &[(&str, &str, Distribution)] = &[
    ("normal", "Normal", Distribution::Normal),
    ("lognormal", "Lognormal", Distribution::Lognormal),
    ("t", "Student's t", Distribution::Student),
    ("logistic", "Logistic", Distribution::Logistic),
    ("gumbel", "Gumbel", Distribution::Gumbel),
];

pub(crate) fn method() -> Method {
    Method::simulating(ABOUT, run).example(loss_window::example(50).option("distribution", "t"))
}

options! {
    struct Options {
        level: f64 = pivotal::level_option(0.99),
        distribution: Distribution = Setting::choice("Distribution of losses", DISTRIBUTIONS),
        df: f64 = Setting::number("Degrees of freedom").above(2.0).at_most(1e6).default(5).when("distribution", &["t"]),
        window: Option<u64> = loss_window::window_option(),
        pnl_sign: f64 = sign_option(),
        production_var: Option<f64> = pivotal::production_option(),
        alpha: f64 = Setting::alpha(),
        material: f64 = pivotal::material_option(),
        simulations: u64 = simulated_pivot::simulations_option(20_000)
            .when("distribution", &["t", "logistic", "gumbel"]),
    }
}

async fn run(data: ProfitAndLoss, options: Options, simulator: Simulator) -> Result<Report> {
    let losses = Losses::new(&data, options.pnl_sign, options.window, "window")?;
    let logarithms =
        (options.distribution == Distribution::Lognormal).then(|| logarithms(&data, &losses)).transpose()?;
    let sample = logarithms.as_deref().unwrap_or(losses.window());
    let (mean, sd) = (moments::mean(sample), moments::sample_variance(sample).sqrt());
    if sd == 0.0 {
        return Err(loss_window::degenerate(
            &data,
            "has one value throughout the window, so there is no spread. Lengthen the window, or check the column.",
        ));
    }

    let (size, level) = (sample.len() as f64, options.level);
    let shape = match options.distribution {
        Distribution::Normal | Distribution::Lognormal => None,
        Distribution::Student => Some(Shape::Student(options.df)),
        Distribution::Logistic => Some(Shape::Logistic),
        Distribution::Gumbel => Some(Shape::Gumbel),
    };
    let plug_in_factor = shape.map_or(normal::quantile(level), |shape| shape.standardised_quantile(level));
    let mut report = Report::default();
    let mut samples = Vec::new();
    let (pivot, standard_error, plug_in_exceedance) = match shape {
        None => {
            (location_scale::normal_pivot(size, level), 0.0, location_scale::normal_plug_in_exceedance(size, level))
        }
        Some(shape) => {
            let simulation = Simulation { size: size as u64, simulations: options.simulations, level, plug_in_factor };
            let (found, simulated) = simulation.run(&shape, &simulator, &mut report).await?;
            samples = simulated;
            (found.pivot, found.standard_error, found.plug_in_exceedance)
        }
    };

    let loss_at =
        |multiple: f64| if logarithms.is_some() { (mean + multiple * sd).exp() } else { mean + multiple * sd };
    let (plug_in, pivotal) = (loss_at(plug_in_factor), loss_at(pivot));
    let test = |reported: Reported| {
        let figure = reported.hypothesis.figure;
        let on_scale = if logarithms.is_some() { figure.max(f64::MIN_POSITIVE).ln() } else { figure };
        let standardised = reported.hypothesis.at((on_scale - mean) / sd);
        let test = match shape {
            None => standardised.by_normal_sample(size).converged()?,
            Some(shape) => standardised.by_simulation(&shape, &samples),
        };
        Ok((reported, test.with_bound_through(loss_at)))
    };
    let tested =
        Reported::of(options.production_var, options.level, options.alpha, options.material).map(test).transpose()?;
    let quantiles = Quantiles { level, tested, is_fitted_law: true, plug_in, pivotal, plug_in_exceedance };
    quantiles.conclude(&mut report, losses.window(), &quantiles.misfit(losses.window()))?;
    let (mean_label, sd_label) = if logarithms.is_some() {
        ("Mean of logarithms", "Standard deviation of logarithms")
    } else {
        ("Mean loss", "Standard deviation")
    };
    report.values(
        Record::new()
            .number("mean", mean_label, mean)
            .number("sd", sd_label, sd)
            .number("plug_in_factor", "Plug-in factor", plug_in_factor)
            .and(simulated_pivot::record(pivot, standard_error)),
    );
    Ok(report)
}

fn logarithms(data: &ProfitAndLoss, losses: &Losses) -> Result<Vec<f64>> {
    let logarithm = |(&loss, &row): (&f64, &usize)| {
        let problem = ", which is no loss above 0, as the lognormal needs. Check what a positive cell means, or \
                       choose another distribution.";
        if loss > 0.0 { Ok(loss.ln()) } else { Err(data.rows.invalid("pnl", row, &data.pnl[row].to_string(), problem)) }
    };
    losses.all.iter().zip(&losses.rows).skip(losses.start).map(logarithm).collect()
}

const ABOUT: About = About {
    id: "pivotal.location_scale",
    title: "Location-scale VaR, pivotal",
    question: "What is an honest VaR when both the mean and the spread are estimated?",
    keywords: &[
        "pivotal quantile",
        "location-scale",
        "prediction limit",
        "lognormal",
        "Gumbel",
        "Student",
        "value at risk",
        "Schaller",
    ],
    help: Help {
        method: &[
            "Both quantiles are the mean of the `n` losses plus a multiple of their standard deviation (divisor `n − \
             1`). The plug-in factor is the distribution's quantile at mean 0 and variance 1. The pivot is the \
             quantile of `(next loss − mean) / sd`, whose law is the same whatever the true mean and spread.",
            "For the normal, the pivot is exactly `t √(1 + 1 / n)`, with `n − 1` degrees of freedom. The lognormal \
             does the same on the logarithms of the losses. The Gumbel has its long tail towards large losses.",
            simulated_pivot::HELP,
        ],
        reading: &[
            pivotal::HELP,
            "For the normal and the lognormal, the p-value and the bound are exact, from the noncentral t. For the \
             others they come from where the true quantile lies in each simulated sample.",
            loss_window::MISFIT_HELP,
            loss_window::DOUBT_HELP,
        ],
        limits: &["The losses must be independent draws from the chosen distribution, and its degrees of freedom are \
                   taken as known. The pivot allows for estimating two parameters, not for a wrong distribution: \
                   compare several. Rows with a missing cell are left out and the rest close up."],
        departures: &[],
        literature: &[
            "Schaller, Pivotal quantile estimates in VaR calculations, the example of location-scale families.",
        ],
    },
};
