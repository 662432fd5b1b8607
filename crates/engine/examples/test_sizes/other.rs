//! The few tests among the methods for dependence, conservatism and valuation.

use plumbline_stats::numerics::normal;
use plumbline_stats::numerics::random::Stream;
use serde_json::json;

use crate::experiment::{Experiment, Table, events, table};

/// Periods of 25 errors whose 51% quantile is 0.
fn just_adequate(periods: usize, stream: &mut Stream) -> Vec<Table> {
    let margin = normal::quantile(0.51);
    vec![table("period,predicted,observed", 25 * periods, |row| [(row / 25) as f64, margin, stream.normal()])]
}

/// Exact quarterly paths over a year, on a flat curve of 3% with `a` = 0.05 and `sigma` = 0.01.
fn short_rates(paths: usize, stream: &mut Stream) -> Vec<Table> {
    let (reversion, sigma, mut deviation) = (0.05_f64, 0.01, 0.0);
    let decay = (-reversion / 4.0).exp();
    let shock = sigma * ((1.0 - decay * decay) / (2.0 * reversion)).sqrt();
    let vendor = table("path,time,rate", 5 * paths, |row| {
        let time = (row % 5) as f64 / 4.0;
        deviation = if row % 5 == 0 { 0.0 } else { decay * deviation + shock * stream.normal() };
        let mean = 0.03 + (sigma * (1.0 - (-reversion * time).exp()) / reversion).powi(2) / 2.0;
        [(row / 5) as f64, time, mean + deviation]
    });
    vec![table("term,rate", 2, |row| [1.0 + row as f64, 0.03]), vendor.named("vendor")]
}

pub(crate) fn experiments() -> Vec<Experiment> {
    vec![
        Experiment::new("dependence.correlation", "two independent normal variables", |rows, stream| {
            vec![table("variables.a,variables.b", rows, |_| [stream.normal(), stream.normal()])]
        })
        .options(json!({"resamples": 0}))
        .tests(&[
            ("Pearson", "pairs/0/pearson_p_value"),
            ("Spearman", "pairs/0/spearman_p_value"),
            ("Kendall", "pairs/0/kendall_p_value"),
        ]),
        Experiment::new("copula.fit", "Clayton copula, tau 1/3; 100 resamples", |rows, stream| {
            vec![table("x,y", rows, |_| {
                let frailty = stream.exponential();
                [(); 2].map(|()| 1.0 / (1.0 + stream.exponential() / frailty))
            })]
        })
        .sizes([30, 100], "rows")
        .options(json!({"families": ["clayton"], "resamples": 100}))
        .tests(&[("Cramér-von Mises", "families/0/cvm_p_value"), ("Kolmogorov-Smirnov", "families/0/ks_p_value")]),
        Experiment::new("rer.backtest", "just adequate estimates, 25 rows a period", just_adequate)
            .sizes([8, 30], "periods")
            .tests(&[
                ("breaches", "p_value"),
                ("Kupiec", "kupiec_p_value"),
                ("independence", "independence_p_value"),
                ("conditional coverage", "conditional_coverage_p_value"),
            ]),
        Experiment::new("capital.model_risk_periods", "50 loans a period, PD 10%", |periods, stream| {
            let sample = table("period,pd,default", 50 * periods, |row| [(row / 50) as f64, 0.1, events(1, 0.1, stream)]);
            vec![sample, table("pd", 20, |_| [0.1]).named("portfolio")]
        })
        .sizes([5, 20], "periods")
        .tests(&[("t", "p_value")]),
        Experiment::new("capability.index", "normal pricing errors", |rows, stream| {
            vec![table("model,benchmark", rows, |_| [100.0 + stream.normal(), 100.0])]
        })
        .options(json!({"tolerance": 0.05}))
        .tests(&[("Anderson-Darling", "anderson_darling_p_value")]),
        Experiment::new("hull_white.paths", "exact paths of 4 steps", short_rates)
            .sizes([30, 200], "paths")
            .options(json!({"valuation_date": "2025-06-30", "a": 0.05, "sigma": 0.01, "horizon": 1, "paths": 100, "steps_per_year": 4}))
            .tests(&[("overall", "p_value"), ("shocks", "shock_p_value"), ("variance at one time", "vendor/3/sd_p_value")]),
        Experiment::new("cva.backtest", "exponential losses whose mean is the CVA", |rows, stream| {
            vec![table("cva,loss", rows, |_| [1.0, stream.exponential()])]
        })
        .tests(&[("t", "p_value")]),
    ]
}
