use plumbline_method::prelude::*;
use plumbline_stats::data::quantile;
use plumbline_stats::market::exceptions::Tally;
use plumbline_stats::market::shortfall_test::{CorrectModel, Statistics, lower_p_value};

use super::desk_verdicts::{self, Concern, Outcome, Rule, Severity};
use super::desks::{self, Desk};
use super::exception_rate::{self, ExceptionRates};
use super::forecasts::{self, Aligned, Alignment, Forecasts};
use super::{coverage_charts, doubts};
use crate::{checks, examples, history, settings, timeline, wording};

const DRAWS_PER_CHUNK: f64 = 100_000.0;

const CLAIM: Claim = Claim { wrong: "the ES is too low", sound: "the ES is high enough" };

pub(super) fn method() -> Method {
    Method::simulating(ABOUT, run).example(examples::rates_desk(&[("pnl", "pnl"), ("var", "var975"), ("es", "es975")]))
}

columns! {
    struct Days as "One row per day, or per desk and day, with the VaR and the ES at one level." {
        pnl: Vec<f64> = history::pnl_role().keeping_blanks(),
        var: Vec<f64> = forecasts::var_role().named(&["var_975", "var_97_5", "var", "value_at_risk"]),
        es: Vec<f64> = Role::number("Expected shortfall").named(&["es", "expected_shortfall", "cvar"]).keeping_blanks(),
        time: Option<Labels> = timeline::role(),
        desk: Option<Labels> = desks::role(),
    }
}

options! {
    struct Options {
        level: f64 = settings::level_named("Level of both VaR and ES").default(0.975),
        pnl_sign: f64 = forecasts::pnl_sign_option(),
        var_sign: f64 = forecasts::var_sign_option().help("The ES is read in the same way."),
        var_lag: u64 = forecasts::var_lag_option(),
        window: Option<u64> = settings::window(),
        distribution: bool = settings::distribution().help("The tail that a correct model is assumed to have."),
        df: f64 = settings::df(),
        simulations: u64 = Setting::whole("Simulated backtests").at_least(100.0).default(20_000).advanced(),
        alpha: f64 = Setting::alpha(),
        material: f64 = exception_rate::material_option(),
        material_depth: f64 = Setting::number("Material depth")
            .at_least(1.0)
            .at_most(100.0)
            .default(1.5)
            .advanced()
            .help("Z1 warns only if the average loss on an exception is more than this many times the ES."),
    }
}

struct Tested {
    forecasts: Forecasts,
    es: Vec<f64>,
    tally: Tally,
    observed: Statistics,
}

/// What a correct model gives over some number of days.
struct Simulated {
    runs: Vec<Statistics>,
    sorted_z2: Vec<f64>,
}

async fn run(mut data: Days, options: Options, simulator: Simulator) -> Result<Report> {
    let Options { level, pnl_sign, var_sign, var_lag: lag, window, .. } = options;
    let (alignment, mut report) =
        (Alignment { pnl_sign, var_sign, lag, keeps_missing_days: false, window, level }, Report::default());
    checks::size(data.rows.column("pnl"), "pnl", &data.pnl)?;
    checks::size(data.rows.column("es"), "es", &data.es)?;
    let mut desks = Desk::split(&data.rows, data.desk.as_ref(), data.time.take(), &mut report)?;
    let tested = Desk::each(&mut desks, |desk| measure(desk, &data, alignment))?;

    // Desks with the same number of days share one simulation.
    let mut lengths: Vec<usize> = desks.iter().map(Desk::days).collect();
    lengths.arrange_by(Ord::cmp);
    lengths.dedup();
    let simulated = simulate(&lengths, desks.len(), &options, &simulator).await?;
    let simulated_for = |desk: &Desk| &simulated[lengths.partition_point(|&days| days < desk.days())];

    let outcomes = desks
        .iter_mut()
        .zip(&tested)
        .map(|(desk, tested)| outcome(simulated_for(desk), desk, tested, &options))
        .collect();
    let tallies: Vec<Tally> = tested.iter().map(|tested| tested.tally).collect();
    let rule = Rule {
        alpha: options.alpha,
        claim: CLAIM,
        families: &[Severity::Fails],
        rates: Some(ExceptionRates::of(&tallies, level, options.material, options.alpha)?),
        key_figures: &["z2", "z2_p_value", "z1", "z1_p_value", "exceptions"],
    };
    for index in desk_verdicts::conclude(&desks, outcomes, &rule, &mut report) {
        let (desk, tested, sorted) = (&desks[index], &tested[index], &simulated_for(&desks[index]).sorted_z2);
        let es_line = desk.timeline.line(&history::negated(&tested.es));
        let over_time = coverage_charts::pnl_and_var("P&L against the VaR and the ES", desk, &tested.forecasts, level)
            .layer(format!("{} ES", format::level(level)), Mark::Dashed, Tone::Second, es_line);
        let histogram = charts::histogram(
            &desk.titled("Z2 of a correct model"),
            Axis::linear("Z2 (below 0, risk is understated)", Unit::Number),
            "Simulated backtests",
            sorted,
        )
        .described("A histogram of Z2 over simulated backtests of a correct model, with the observed value marked.")
        .vertical("Critical value", Tone::Muted, quantile::inclusive(sorted, options.alpha))
        .vertical("Observed", Tone::Second, tested.observed.z2);
        report.chart(over_time).chart(histogram);
    }
    Ok(report)
}

fn measure(desk: &mut Desk, data: &Days, alignment: Alignment) -> Result<Tested> {
    let Aligned { forecasts, forecast_rows: rows, .. } = alignment.apply(desk, &data.pnl, &data.var, Some(&data.es))?;
    let es: Vec<f64> = rows.iter().map(|&row| alignment.var_sign * data.es[row]).collect();
    if let Some(day) = (0..es.len()).find(|&day| es[day] <= 0.0 || es[day] < forecasts.var[day]) {
        let problem = match es[day] > 0.0 {
            true => format!(
                ", which is less than the VaR of {}. An ES is at least the VaR at its level, so check the two \
                 columns.",
                format::number(forecasts.var[day])
            ),
            false => ", which is not a loss as read. Check how the VaR and the ES are written (var_sign).".to_owned(),
        };
        return Err(data.rows.invalid("es", rows[day], &data.es[rows[day]].to_string(), &problem));
    }
    let hits = forecasts.exceptions();
    let depths: Vec<f64> = (0..es.len()).filter(|&day| hits[day]).map(|day| forecasts.losses[day] / es[day]).collect();
    checks::size(data.rows.column("es"), "es", &depths)?;
    Ok(Tested {
        tally: Tally::of(&hits, alignment.level),
        observed: Statistics::of(depths.into_iter(), es.len(), alignment.level),
        forecasts,
        es,
    })
}

async fn simulate(lengths: &[usize], desks: usize, options: &Options, simulator: &Simulator) -> Result<Vec<Simulated>> {
    // Adjusting multiplies the least p-value that a simulation can give by the number of desks.
    if desks > 1 && desks as f64 / (options.simulations as f64 + 1.0) >= options.alpha {
        let message = format!(
            "With {} simulated backtests, none of the {} could ever fail at this significance level. Simulate more.",
            format::count(options.simulations as f64),
            format::counted(desks as f64, "desk")
        );
        return Err(Error::invalid_option(message).at_option("simulations"));
    }
    let draws_per_run: f64 = lengths.iter().map(|&days| 1.0 + days as f64 * (1.0 - options.level)).sum();
    let per_run = [draws_per_run / 2e9, lengths.len() as f64 / 1e7, desks as f64 / 2e8].into_iter().fold(0.0, f64::max);
    checks::affordable(
        options.simulations as f64 * per_run,
        1.0,
        "simulations",
        "Simulate fewer backtests, or use a shorter window.",
    )?;
    let model = CorrectModel::new(settings::law(options.distribution, options.df).0, options.level);
    let chunks: Vec<Vec<Vec<Statistics>>> = simulator
        .repeat(options.simulations, (DRAWS_PER_CHUNK / draws_per_run) as u64, |runs, stream| {
            lengths.iter().map(|&days| runs.clone().map(|_| model.draw(days, stream)).collect()).collect()
        })
        .await?;
    let gather = |length: usize| {
        let runs: Vec<Statistics> = chunks.iter().flat_map(|chunk| &chunk[length]).copied().collect();
        Simulated { sorted_z2: quantile::sorted(runs.iter().map(|run| run.z2)), runs }
    };
    Ok((0..lengths.len()).map(gather).collect())
}

fn outcome(simulated: &Simulated, desk: &mut Desk, tested: &Tested, options: &Options) -> Outcome {
    let Statistics { z1, z2 } = tested.observed;
    let z1_p_value = lower_p_value(z1, simulated.runs.iter().map(|run| run.z1));
    let z2_p_value = lower_p_value(z2, simulated.sorted_z2.iter().copied());
    let figures = Record::new()
        .count("n", "Days", desk.days())
        .count("exceptions", "Exceptions", tested.tally.exceptions)
        .decimal("z2", "Z2, depth and number", z2)
        .p_value("z2_p_value", "Z2 p-value", z2_p_value)
        .decimal("z2_critical_value", "Z2 critical value", quantile::inclusive(&simulated.sorted_z2, options.alpha))
        .minor()
        .decimal("z1", "Z1, depth alone", wording::if_defined(z1))
        .p_value("z1_p_value", "Z1 p-value", wording::if_defined(z1_p_value));

    let mut summary = format!(
        "Z2 is {}, from {} in {} against {} expected",
        format::decimal(z2),
        format::counted(tested.tally.exceptions as f64, "exception"),
        wording::days(desk.days()),
        wording::roughly(tested.tally.expected())
    );
    let depth = format::fixed(1.0 - z1, 2);
    if tested.tally.exceptions == 0 {
        desk.warn("no_exceptions", "With no exception there is no depth to measure, so Z1 is left empty.");
    } else {
        summary += &format!(", with an average loss of {depth} times the ES");
    }
    let too_deep = (z1_p_value < options.alpha && z1 < 1.0 - options.material_depth).then(|| Concern {
        verdict: Verdict::Warn,
        claim: "the exceptions are deeper than the ES said",
        evidence: format!(
            "their average loss is {depth} times the ES, where {} is material ({} if the tail is {})",
            options.material_depth,
            format::p_clause(z1_p_value),
            settings::law(options.distribution, options.df).1
        ),
        repeats_family: None,
    });
    Outcome {
        tests: vec![Test::new(z2_p_value, &summary).with_strength(-z2)],
        summary,
        p_value: Some(z2_p_value),
        concerns: too_deep.into_iter().collect(),
        remarks: Vec::new(),
        weakness: -z2,
        headline: format!("Z2 {}", format::fixed(z2, 2)),
        figures,
    }
}

const ABOUT: About = About {
    id: "var.es_backtest",
    title: "Expected shortfall backtest",
    question: "Were the losses beyond the VaR as large as the ES said?",
    keywords: &["Acerbi-Szekely", "ES", "CVaR", "tail loss", "FRTB"],
    help: Help {
        method: &[
            forecasts::HELP,
            "Let `T` be the sum of loss over ES on the `x` exceptions. `Z1 = 1 − T / x` measures their depth alone, \
             and `Z2 = 1 − T / (n (1 − level))` their depth and number together. Both are near 0 for a correct model, \
             and negative when risk is understated.",
            "The p-values come from simulated backtests of `n` independent losses from the chosen distribution, with \
             its true VaR and ES. Each is `(1 + runs at or below the observed value) / (1 + runs)`; for Z1, only runs \
             with an exception count.",
        ],
        reading: &[
            "Z2 judges: an adjusted p-value below `alpha` fails, and one below twice that warns. For one desk over 250 \
             days at 97.5%, Z2 rejects at 5% below about −0.70. Z1 warns only if it rejects and is below 1 − `material_depth`, since \
             a sound model with a fatter tail than the assumed one often makes it reject.",
            exception_rate::HELP,
            forecasts::MISSING_HELP,
            doubts::HELP,
            desk_verdicts::HELP,
        ],
        limits: &[
            "Z1's p-value depends heavily on the assumed tail, and Z2's much less. A year holds about six exceptions \
             at 97.5%, so only a large error shows. The VaR and the ES must be at the same level.",
        ],
        departures: &[
            "Acerbi and Szekely simulate from the model's own forecast for each day. A file of VaR and ES does not \
             hold that, so we assume one shape, normal or t, for every day.",
        ],
        literature: &["Acerbi and Szekely (2014), Backtesting expected shortfall.", wording::CHO],
    },
};
