"""Rewrites the market family's data and cases: python -B market.py (needs Rscript with jsonlite, nortest, tseries)."""

import market_backtest
import market_data
import market_series
import market_stress
import market_var
from market_common import HERE, Job, Suite, given, run_r

ORACLES = market_series.ORACLES | market_var.ORACLES | market_backtest.ORACLES | market_stress.ORACLES
LEVELS = [0.9, 0.95, 0.975, 0.99]
TABLE_22 = {
    125: [(6, 20), (2, 12), (0, 8), (0, 4)],
    250: [(16, 35), (6, 20), (2, 12), (0, 7)],
    500: [(37, 64), (16, 36), (6, 20), (1, 10)],
    750: [(59, 92), (26, 50), (11, 28), (2, 14)],
    1000: [(81, 120), (37, 65), (15, 36), (4, 17)],
    1250: [(104, 147), (47, 79), (21, 43), (6, 20)],
}
CURVE = given("treasury", time="date", factors=market_data.YIELDS)
LINEAR = {"main": CURVE, "positions": given("positions", factor="factor", delta="delta")}
CONVEX = {"main": CURVE, "positions": given("positions", factor="factor", delta="delta", gamma="gamma")}
FACTORS = given("factors", time="day", factors=["rate_2y", "rate_10y", "index", "eurusd", "implied_vol", "swap_spread"])
MIXED_ROLES = {role: role for role in ("factor", "delta", "gamma", "transform")}
MIXED = {"main": FACTORS, "positions": given("factor_positions", **MIXED_ROLES)}
PNL = given("treasury", time="date", pnl="pnl")


def macro(value: str) -> dict[str, object]:
    return given("macro", time="quarter", value=value)


def awkward(**columns: object) -> dict[str, object]:
    return given("awkward", time="day", **columns)


def unit_roots(suite: Suite) -> None:
    method = "series.adf"
    suite.add(method, "unemployment", macro("unemployment"))
    suite.add(method, "log_gdp_trend_bic", macro("log_gdp"), model="trend", lag_rule="bic", max_lags=8)
    suite.add(method, "inflation_no_constant", macro("cpi"), transform="log_difference", model="none", lags=4)
    suite.add(method, "gap_closed", awkward(value="gappy_walk"), gaps="skip", lag_rule="cube_root")
    suite.error(method, "gap_refused", "invalid_data", awkward(value="gappy_walk"))

    method = "series.phillips_perron"
    suite.add(method, "bill_rate", macro("tbill"))
    suite.add(method, "log_gdp_trend_long", macro("log_gdp"), model="trend", lag_rule="long")
    suite.add(method, "inflation_no_constant", macro("cpi"), transform="relative", model="none", lags=3)
    suite.add(method, "twenty_points", awkward(value="short"))
    suite.error(method, "constant", "degenerate_data", awkward(value="var"))

    method = "series.kpss"
    suite.add(method, "unemployment", macro("unemployment"))
    suite.add(method, "log_gdp_trend_auto", macro("log_gdp"), model="trend", lag_rule="auto")
    suite.add(method, "bill_rate_long", macro("tbill"), lag_rule="long", alpha=0.025)
    suite.add(method, "yield_changes", given("treasury", time="date", value="y10"), transform="difference", lags=7)
    suite.error(method, "nine_points", "insufficient_data", awkward(value="tiny"))

    method = "series.cointegration"
    suite.add(method, "consumption_income", given("macro", time="quarter", response="log_consumption", predictors=["log_income"]))
    suite.add(method, "investment_trend", given("macro", time="quarter", response="log_investment",
                                                predictors=["log_gdp", "tbill"]), model="trend", lags=2)
    suite.add(method, "yield_curve", given("treasury", time="date", response="y10", predictors=["y2", "y5", "y20"]),
              lag_rule="bic")
    suite.error(method, "perfect_fit", "degenerate_data", given("awkward", response="shifted", predictors=["day"]))


def samples(suite: Suite) -> None:
    method = "series.autocorrelation"
    found = suite.add(method, "cho_figure_23", given("treasury_2015", time="date", value="y20"), transform="difference")
    variances = [row["variance"] for row in found.tables["rolling_variance"]]
    assert round(run_r("adf", x=variances, lags=found.values["variance_lags"])[1], 4) == 0.1839
    found = suite.add(method, "cho_figure_22", given("treasury_2015", time="date", value="y20", predictors=["y2"]),
                      transform="difference", lags=30)
    assert found.values["lags_outside"] == 0
    suite.add(method, "bond_pnl", given("treasury", time="date", value="pnl"), lags=10, variance_window=20)
    suite.add(method, "twenty_points", awkward(value="short"), fitted_parameters=2)
    suite.error(method, "constant", "degenerate_data", awkward(value="var"))

    method = "sample.normality"
    suite.add(method, "gdp_growth", macro("gdp"), transform="log_difference")
    suite.add(method, "rounded_yield_changes", given("treasury_2015", value="change_y20"))
    suite.add(method, "fat_tails", given("treasury", value="pnl"), alpha=0.01)
    suite.add(method, "nine_points", given("awkward", value="tiny"))
    suite.error(method, "six_points", "insufficient_data", given("awkward", value="few"))

    method, halves = "sample.kolmogorov_smirnov", given("treasury_2015", value="change_y20", group="half")
    suite.add(method, "cho_figure_24", halves, {"statistic": (0.0697, 4), "p_value": (0.9873, 4)}, exact=False)
    suite.add(method, "exact_with_ties", halves)
    suite.add(method, "two_tables", {"main": given("macro", value="gdp_growth"),
                                     "other": given("macro", value="consumption_growth")}, alpha=0.1)
    suite.add(method, "tiny", {"main": given("awkward", value="tiny"), "other": given("awkward", value="few")})
    suite.error(method, "three_groups", "invalid_data", given("desks", value="pnl", group="desk"))


def measures(suite: Suite) -> None:
    method = "var.parametric"
    suite.add(method, "treasury_book", LINEAR, transform="difference", window=500)
    suite.add(method, "ewma_ten_days", LINEAR, transform="difference", decay=0.94, horizon_days=10, production_var=380_000)
    suite.add(method, "mixed_factors_with_mean", MIXED, mean=True, level=0.95, es_level=0.95, horizon_days=5)
    suite.add(method, "levels_by_mistake", LINEAR)
    suite.error(method, "unknown_factor", "invalid_data", LINEAR | {"main": given("treasury", factors=["y2", "y5"])})

    method = "var.historical"
    suite.add(method, "iid", PNL, window=1000)
    suite.add(method, "stationary_auto_length", given("desk", time="date", pnl="loss"), pnl_sign="loss", level=0.975,
              bootstrap="stationary", quantile="exclusive", resamples=4000)
    suite.add(method, "block_from_factors", CONVEX, transform="difference", window=750, bootstrap="block",
              block_length=20, quantile="inclusive", confidence=0.9)
    suite.add(method, "one_year_kth_worst", PNL, window=250, bootstrap="none", quantile="kth_worst", production_var=100_000)
    suite.error(method, "no_tail", "insufficient_data", PNL, window=60)

    method = "var.monte_carlo"
    suite.add(method, "normal_linear", LINEAR, transform="difference", window=500, max_width=30_000)
    suite.add(method, "t_linear", LINEAR, transform="difference", distribution="t", df=6, decay=0.97,
              sections=20, simulations=200_000)
    suite.add(method, "delta_gamma_ten_days", CONVEX, transform="difference", horizon_days=10, max_width=2000)
    suite.add(method, "mixed_factors_few_draws", MIXED, distribution="t", level=0.975, simulations=20_000)
    suite.error(method, "no_variance", "invalid_option", LINEAR, distribution="t", df=2)

    method, simulated = "var.simulation_error", given("simulated", pnl="pnl")
    suite.add(method, "too_few_draws", simulated, max_width=100)
    suite.add(method, "twenty_sections", simulated, sections=20, level=0.9, quantile="inclusive", confidence=0.9, max_width=80)
    suite.add(method, "losses_far_tail", simulated, pnl_sign="loss", level=0.998, quantile="exclusive")
    suite.error(method, "sorted_rows", "degenerate_data", given("awkward", pnl="day"), level=0.9)

    method = "var.scaling"
    suite.add(method, "ten_days", PNL)
    suite.add(method, "five_days_recent", PNL, window=403, horizon_days=5, level=0.975, from_level=0.9, quantile="inclusive")
    suite.add(method, "one_year", given("desk", time="date", pnl="loss"), pnl_sign="loss", window=250)
    suite.error(method, "horizon_too_long", "insufficient_data", awkward(pnl="pnl"), horizon_days=60)

    method, classed = "var.stress", {"class": "class", "maturity": "maturity"}
    shocks = given("shocks", scenario="scenario", factor="factor", shock="shock")
    losses = given("losses", scenario="scenario", loss="loss")
    suite.add(method, "own_shocks", CONVEX | {"scenarios": shocks}, transform="difference", horizon_days=10)
    suite.add(method, "standard_shocks", MIXED | {"positions": given("factor_positions", **MIXED_ROLES, **classed)},
              horizon_days=10, distribution="t", df=4)
    suite.add(method, "own_losses_empirical", {"main": given("simulated", pnl="pnl"), "scenarios": losses},
              distribution="empirical", horizon_days=10, data_horizon_days=10)
    suite.error(method, "no_scenarios", "invalid_plan", PNL)


def backtests(suite: Suite) -> None:
    method, options = "var.exception_limits", {"observations": list(TABLE_22), "levels": LEVELS}
    printed = [{"observations": n, "level": level, "rounded_low": low, "rounded_high": high}
               for n, cells in TABLE_22.items() for level, (low, high) in zip(LEVELS, cells)]
    computed = ORACLES[method](Job(suite.root, {}, options)).tables["limits"]
    assert all(cell.items() <= row.items() for cell, row in zip(printed, computed, strict=True))
    suite.put(method, "cho_table_22", "printed: Cho et al. Table 22", {}, options, {"tables": {"limits": printed}})
    basel = suite.add(method, "basel_year", {}).tables["limits"][0]
    assert (basel["yellow_from"], basel["red_from"]) == (5, 10)
    suite.add(method, "short_and_long", {}, observations=[4, 60, 5000], levels=[0.975, 0.999], alpha=0.01, rate_multiple=3)
    suite.error(method, "percent_for_fraction", "invalid_option", {}, levels=[99])

    method = "var.backtest"
    suite.add(method, "three_desks", given("desks", time="date", desk="desk", pnl="pnl", var="var99"))
    suite.add(method, "other_signs_lagged_newest_first", given("desk", time="date", pnl="loss", var="var_at_close"),
              pnl_sign="loss", var_sign="negative", var_lag=1, level=0.975, window=300)
    suite.add(method, "ends_ties_and_missing", awkward(pnl="edge_pnl", var="gappy_var"), missing="exception")
    suite.add(method, "no_exceptions", awkward(pnl="pnl", var="gappy_var"))
    suite.put(method, "var_sign_reversed", "the method's definition", {"main": awkward(pnl="pnl", var="negative_var")}, {},
              {"values": {"exceptions": 250, "zone": "red", "independence_statistic": 0, "independence_exact_p_value": 1},
               "verdict": "fail", "warnings": ["sign_suspect"]})

    method = "var.holdout"
    suite.add(method, "rolling_historical", PNL)
    suite.add(method, "fixed_normal", PNL, scheme="fixed", estimator="normal", training=750)
    suite.add(method, "rolling_inclusive", given("desk", time="date", pnl="pnl"), training=100, level=0.95, quantile="inclusive")
    suite.error(method, "nothing_left", "insufficient_data", awkward(pnl="pnl"))

    method = "var.es_backtest"
    suite.add(method, "three_desks", given("desks", time="date", desk="desk", pnl="pnl", var="var975", es="es975"))
    suite.add(method, "last_year_t", given("desk", time="date", pnl="pnl", var="var975", es="es975"), window=250,
              distribution="t", df=4)
    found = suite.add(method, "no_exceptions", awkward(pnl="pnl", var="var", es="es"))
    assert abs(found.values["z2_critical_value"]["value"] + 0.70) < 0.01
    suite.error(method, "es_below_var", "invalid_data", awkward(pnl="pnl", var="es", es="var"))

    method = "var.distribution_backtest"
    suite.add(method, "three_desks", given("desks", time="date", desk="desk", pit="pit"))
    suite.add(method, "far_tail", given("desk", time="date", pit="pit"), tail_level=0.975, bins=20, alpha=0.01)
    suite.add(method, "edges_and_thin_tail", awkward(pit="pit"), clamp=0.001)
    suite.error(method, "not_a_probability", "invalid_data", awkward(pit="pnl"))

    method, roles = "var.pnl_attribution", {"time": "date", "hypothetical": "pnl", "risk_theoretical": "rtpl"}
    suite.add(method, "three_desks", given("desks", desk="desk", **roles))
    suite.add(method, "short_window", given("desk", **roles), window=120, ks_green=0.15, ks_red=0.2)
    suite.add(method, "ks_on_the_red_line", given("awkward", hypothetical="day", risk_theoretical="shifted"))
    suite.add(method, "tied_ranks", awkward(hypothetical="edge_pnl", risk_theoretical="pnl"))
    suite.error(method, "constant", "degenerate_data", awkward(hypothetical="pnl", risk_theoretical="var"))


def regressions(suite: Suite) -> None:
    method = "stress.chain"
    single = given("macro", response="unemployment_change", intermediates=["consumption_growth"], drivers=["gdp_growth"])
    points = given("macro_scenarios", scenario="scenario", drivers=["gdp"])
    suite.add(method, "two_stages", {"main": single, "scenarios": points}, tolerance_width=2.5)
    suite.add(method, "as_cho_with_z", {"main": single, "scenarios": points}, distribution="normal", confidence=0.9,
              relative_tolerance=0.2)
    double = given("macro", response="investment_growth", intermediates=["consumption_growth", "unemployment_change"],
                   drivers=["gdp_growth", "income_growth"], direct=["tbill"])
    suite.add(method, "two_intermediates", {
        "main": double, "links": given("links", intermediate="intermediate", driver="driver"),
        "scenarios": given("macro_scenarios", scenario="scenario", drivers=["gdp", "income"], direct=["bill_rate"])})
    suite.add(method, "no_scenarios", double, tolerance_width=110)
    suite.error(method, "constant_driver", "degenerate_data", given("awkward", response="pnl", intermediates=["edge_pnl"],
                                                                    drivers=["var"]))

    method = "stress.outcome"
    growth = given("macro", time="quarter", response="consumption_growth", predictors=["gdp_growth", "income_growth"])
    suite.add(method, "okun_through_2009", given("macro", time="quarter", response="unemployment_change",
                                                 predictors=["gdp_growth"]))
    suite.add(method, "levels_extrapolated", given("macro", time="quarter", response="consumption",
                                                   predictors=["income", "tbill"]), holdout_rows=40, max_mape=0.02)
    suite.add(method, "consumption_with_z", growth, holdout_rows=12, distribution="normal", confidence=0.9)
    suite.add(method, "scenarios_only", {"main": growth, "holdout": given("macro_scenarios", predictors=["gdp", "income"])})
    suite.error(method, "nothing_to_train_on", "insufficient_data", awkward(response="tiny", predictors=["shifted"]))


def main() -> None:
    market_data.write_all()
    suite = Suite(HERE.parent, ORACLES)
    for step in (unit_roots, samples, measures, backtests, regressions):
        step(suite)
    suite.write()


if __name__ == "__main__":
    main()
