//! Constants, ties, extreme sizes and options at their ends give a readable finding or an error about the input.

use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use serde_json::{Value, json};

use crate::conservatism::run_tables;
use crate::soundness::{assert_sound_or_refused, properties};

const SIGNED: &[f64] = &[0.0, 0.3, -0.3, 0.1 + 0.2, 1.0, -7.0, 2.5, 1e-320, -1e-49, 1e49];
const PROBABILITIES: &[f64] = &[0.0, 1e-300, 0.01, 0.010_000_000_000_1, 0.5, 0.9, 1.0];
const LEVELS: &[f64] = &[0.500_000_000_000_001, 0.6, 0.9, 0.999_999_999_999_999];
const ALPHAS: &[f64] = &[1e-300, 0.05, 0.999_999_999_999_999];

/// Four columns, each drawing on a few of the possible cells, so that constants and ties are common.
fn columns(possible: &'static [f64]) -> impl Strategy<Value = Vec<Vec<f64>>> {
    select(&[1_usize, 12, 31, 45, 64][..]).prop_flat_map(move |rows| {
        let column = subsequence(possible, 1..=possible.len())
            .prop_flat_map(move |few| prop::collection::vec(select(few), rows));
        prop::collection::vec(column, 4)
    })
}

/// As many of the columns as the header names.
fn table(header: &str, columns: &[Vec<f64>]) -> String {
    let used = &columns[..header.split(',').count()];
    let line = |row: usize| used.iter().map(|column| format!("{:?}", column[row])).collect::<Vec<_>>().join(",");
    [header.to_owned()].into_iter().chain((0..used[0].len()).map(line)).collect::<Vec<_>>().join("\n")
}

#[track_caller]
fn check(method: &str, tables: &[(&str, &str)], options: Value) {
    let result = run_tables(method, tables, options);
    assert_sound_or_refused(&result);
}

properties! {
    cases = 100;

    #[test]
    fn in_series_and_samples(cells in columns(SIGNED), alpha in select(ALPHAS), model in select(&["constant", "trend"][..])) {
        let one = table("value", &cells);
        check("series.adf", &[("main", &one)], json!({"alpha": alpha, "model": model}));
        check("series.phillips_perron", &[("main", &one)], json!({"alpha": alpha, "model": "none", "lag_rule": "long"}));
        check("series.kpss", &[("main", &one)], json!({"model": model, "lag_rule": "auto"}));
        check("series.autocorrelation", &[("main", &one)], json!({"alpha": alpha}));
        check("series.cointegration", &[("main", &table("response,predictors", &cells))], json!({"model": model}));
        check("sample.normality", &[("main", &one)], json!({}));
        check("sample.kolmogorov_smirnov", &[("main", &one), ("other", &table("value", &cells[1..]))], json!({"alpha": alpha}));
    }

    #[test]
    fn in_measures(cells in columns(SIGNED), level in select(LEVELS), df in select(&[2.000_000_001, 5.0, 1e300][..])) {
        let (pnl, factors) = (table("pnl", &cells), table("factors.a,factors.b", &cells));
        let positions = format!("factor,delta,gamma\nfactors.a,{:?},{:?}\nfactors.b,1,", cells[2][0], cells[3][0]);
        let book = [("main", factors.as_str()), ("positions", &positions)];
        check("var.parametric", &book, json!({"level": level, "mean": true, "production_var": 1, "decay": 1e-300}));
        check("var.parametric", &book, json!({"level": level, "horizon_days": 1e18}));
        check("var.monte_carlo", &book, json!({"level": level, "distribution": "t", "df": df, "simulations": 200, "max_width": 1e-300}));
        check("var.historical", &book, json!({"level": level, "es_level": level, "bootstrap": "stationary", "resamples": 200, "production_var": 1}));
        check("var.simulation_error", &[("main", &pnl)], json!({"level": level, "confidence": level, "quantile": "exclusive"}));
        check("var.scaling", &[("main", &pnl)], json!({"level": level, "from_level": 0.6, "horizon_days": 2}));
        let scenarios = table("scenario,loss", &cells[2..]);
        for distribution in ["t", "empirical"] {
            check("var.stress", &[("main", &pnl), ("scenarios", &scenarios)], json!({"level": level, "distribution": distribution, "df": df}));
        }
    }

    #[test]
    fn in_backtests(cells in columns(SIGNED), pits in columns(PROBABILITIES), level in select(LEVELS), alpha in select(ALPHAS)) {
        check("var.backtest", &[("main", &table("pnl,var", &cells))], json!({"level": level, "alpha": alpha}));
        check("var.holdout", &[("main", &table("pnl", &cells))], json!({"level": level, "training": 30, "estimator": "normal"}));
        let sizes: Vec<f64> = cells[1].iter().map(|cell| cell.abs()).collect();
        let forecasts = table("pnl,var,es", &[cells[0].clone(), cells[1].clone(), sizes]);
        check("var.es_backtest", &[("main", &forecasts)], json!({"level": level, "alpha": alpha, "simulations": 100}));
        check("var.pnl_attribution", &[("main", &table("hypothetical,risk_theoretical", &cells))], json!({}));
        for clamp in [1e-300, 1e-6, 0.4] {
            check("var.distribution_backtest", &[("main", &table("pit", &pits))], json!({"tail_level": level, "alpha": alpha, "clamp": clamp}));
        }
        check("var.exception_limits", &[], json!({"observations": [cells[0].len(), 1e9], "levels": [level], "alpha": alpha}));
    }

    #[test]
    fn in_tests_of_forecasts_and_breaks(cells in columns(SIGNED), level in select(LEVELS), alpha in select(ALPHAS)) {
        let cells: Vec<Vec<f64>> = cells.iter().map(|column| column.repeat(4)).collect();
        let sizes = |column: usize| cells[column].iter().map(|cell| cell.abs()).collect::<Vec<f64>>();
        let forecasts = [cells[0].clone(), sizes(1), sizes(2), sizes(3), sizes(1)];
        let options = json!({"level": level, "alpha": alpha, "pnl_sign": "profit", "var_sign": "positive"});
        check("var.compare", &[("main", &table("pnl,var,var.2", &forecasts))], options.clone());
        check("var.compare", &[("main", &table("pnl,var,var.2,es,es.2", &forecasts))], options);
        check("var.duration", &[("main", &table("pnl,var", &forecasts))], json!({"level": level, "alpha": alpha, "simulations": 100}));
        check("var.desks", &[("main", &table("hypothetical,var_99,var_975,risk_theoretical", &forecasts))], json!({"alpha": alpha}));
        for filter in ["garch", "ewma"] {
            check("var.filtered", &[("main", &table("pnl", &cells))], json!({"level": level, "filter": filter, "production_var": 1}));
        }
        check("series.breaks", &[("main", &table("response,predictors", &cells))], json!({"alpha": alpha, "resamples": 50}));
    }

    #[test]
    fn in_tests_of_a_reported_quantile(
        cells in columns(SIGNED),
        figure in select(SIGNED),
        level in select(LEVELS),
        alpha in select(ALPHAS),
    ) {
        let pnl = table("pnl", &cells);
        for (method, mut options) in [
            ("pivotal.order_statistic", json!({})),
            ("pivotal.volatility", json!({"weights": "ewma"})),
            ("pivotal.location_scale", json!({})),
            ("pivotal.location_scale", json!({"distribution": "logistic", "simulations": 1000})),
        ] {
            (options["production_var"], options["level"], options["alpha"]) = (json!(figure), json!(level), json!(alpha));
            check(method, &[("main", &pnl)], options);
        }
    }

    #[test]
    fn in_stress_models(cells in columns(SIGNED), confidence in select(LEVELS)) {
        let (history, scenarios) = (table("response,intermediates,drivers", &cells), table("scenario,drivers", &cells[2..]));
        check("stress.chain", &[("main", &history), ("scenarios", &scenarios)], json!({"confidence": confidence, "relative_tolerance": 0.2}));
        check("stress.outcome", &[("main", &table("response,predictors", &cells))], json!({"confidence": confidence, "max_mape": 0.1}));
    }
}
