//! Risk forecasts that are right, stable regressions, and series and samples with known laws.

use plumbline_stats::numerics::normal;
use plumbline_stats::numerics::random::Stream;
use serde_json::json;

use crate::experiment::{Experiment, Table, table};

const NOISE: &str = "independent normal values";
const WALK: &str = "a normal random walk";

fn noise(rows: usize, stream: &mut Stream) -> Vec<Table> {
    vec![table("value", rows, |_| [stream.normal()])]
}

fn walks<const COUNT: usize>(header: &'static str, rows: usize, stream: &mut Stream) -> Vec<Table> {
    let mut levels = [0.0; COUNT];
    vec![table(header, rows, |_| {
        levels = levels.map(|level| level + stream.normal());
        levels
    })]
}

fn backtests() -> Vec<Experiment> {
    vec![
        Experiment::new("var.backtest", "the true 99% VaR", |days, stream| {
            let var = normal::quantile(0.99);
            vec![table("pnl,var", days, |_| [stream.normal(), var])]
        })
        .sizes([250, 1000], "days")
        .tests(&[
            ("binomial", "binomial_p_value"),
            ("Kupiec", "kupiec_p_value"),
            ("Kupiec, exact", "kupiec_exact_p_value"),
            ("independence", "independence_p_value"),
            ("independence, exact", "independence_exact_p_value"),
            ("conditional coverage", "conditional_coverage_p_value"),
            ("Haas", "haas_p_value"),
            ("Haas, mixed", "haas_mixed_p_value"),
        ]),
        Experiment::new("var.es_backtest", "the true 97.5% VaR and ES; 399 runs", |days, stream| {
            let var = normal::quantile(0.975);
            vec![table("pnl,var,es", days, |_| [stream.normal(), var, normal::density(var) / 0.025])]
        })
        .sizes([100, 250], "days")
        .options(json!({"simulations": 399}))
        .tests(&[("Z1", "z1_p_value"), ("Z2", "z2_p_value")]),
        Experiment::new("var.distribution_backtest", "the true distribution", |days, stream| {
            vec![table("pit", days, |_| [stream.uniform()])]
        })
        .sizes([60, 250], "days")
        .tests(&[
            ("Berkowitz", "berkowitz_p_value"),
            ("tail", "tail_p_value"),
            ("Kolmogorov-Smirnov", "ks_p_value"),
            ("chi-square", "chi_square_p_value"),
        ]),
        Experiment::new("var.scaling", NOISE, |days, stream| vec![table("pnl", days, |_| [stream.normal()])])
            .sizes([250, 1000], "days")
            .tests(&[
                ("horizon", "horizon_p_value"),
                ("variance ratio", "variance_ratio_p_value"),
                ("level", "level_p_value"),
            ]),
        Experiment::new("stress.chain", "the driver acts through the intermediate alone", |rows, stream| {
            vec![table("drivers,intermediates,response", rows, |_| {
                let driver = stream.normal();
                let intermediate = driver + stream.normal();
                [driver, intermediate, intermediate + stream.normal()]
            })]
        })
        .sizes([20, 100], "rows")
        .tests(&[("bypass", "bypass_p_value")]),
        Experiment::new("stress.outcome", "one regression throughout, 9 rows held out", |rows, stream| {
            vec![table("predictors,response", rows, |_| {
                let predictor = stream.normal();
                [predictor, predictor + stream.normal()]
            })]
        })
        .sizes([25, 100], "rows")
        .tests(&[("Chow", "chow_p_value")]),
    ]
}

fn series_and_samples() -> Vec<Experiment> {
    const UNIT_ROOT: &[(&str, &str)] = &[("tau", "p_value"), ("rho", "rho_p_value")];
    let walk = |rows, stream: &mut Stream| walks::<1>("value", rows, stream);
    vec![
        Experiment::new("series.adf", WALK, walk).sizes([30, 200], "rows").tests(UNIT_ROOT),
        Experiment::new("series.phillips_perron", WALK, walk).sizes([30, 200], "rows").tests(UNIT_ROOT),
        Experiment::new("series.kpss", NOISE, noise).sizes([30, 200], "rows").tests(&[("KPSS", "p_value")]),
        Experiment::new("series.kpss", "a stationary AR(1) with coefficient 0.8", |rows, stream| {
            let mut level = stream.normal() / 0.6;
            vec![table("value", rows, |_| {
                level = 0.8 * level + stream.normal();
                [level]
            })]
        })
        .sizes([30, 200], "rows")
        .tests(&[("KPSS", "p_value")]),
        Experiment::new("series.cointegration", "two independent random walks", |rows, stream| {
            walks::<2>("response,predictors", rows, stream)
        })
        .sizes([30, 200], "rows")
        .tests(&[("Engle-Granger", "p_value")]),
        Experiment::new("series.autocorrelation", NOISE, noise)
            .sizes([30, 200], "rows")
            .tests(&[("Ljung-Box", "p_value"), ("Ljung-Box, squares", "ljung_box_squares_p_value")]),
        Experiment::new("sample.normality", NOISE, noise).tests(&[
            ("Anderson-Darling", "anderson_darling_p_value"),
            ("Shapiro-Wilk", "shapiro_wilk_p_value"),
            ("Ryan-Joiner", "ryan_joiner_p_value"),
            ("Jarque-Bera", "jarque_bera_p_value"),
            ("Lilliefors", "lilliefors_p_value"),
        ]),
        Experiment::new("sample.kolmogorov_smirnov", "two normal samples of one size", |rows, stream| {
            ["main", "other"].map(|input| table("value", rows, |_| [stream.normal()]).named(input)).into()
        })
        .tests(&[("exact", "exact_p_value"), ("asymptotic", "asymptotic_p_value")]),
    ]
}

pub(crate) fn experiments() -> Vec<Experiment> {
    [backtests(), series_and_samples()].into_iter().flatten().collect()
}
