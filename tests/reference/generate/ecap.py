"""Rewrite the data and cases of the economic capital and dependence methods.

usage: python -B ecap.py [portfolio] [simulate] [scenarios] [dependence] [fit] [aggregate]   (default: all)
"""

import math
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import stats

import ecap_dependence as dependence
import ecap_portfolio as portfolio
import ecap_scenarios as scenarios
from ecap_common import Json, Oracle, Suite, Tables, call_r, given, near
from ecap_portfolio import ExactPortfolio

OWN = "separate numpy implementation"
EXACT = "exact finite-portfolio distribution: Fourier convolution given the factors, quadrature over them"
SECTORS = ["energy", "property", "services"]
UNITS = ["corporate", "property", "retail", "trading"]
MACRO = ["gdp", "unemployment", "consumption", "investment"]
RISKS = ["credit", "market", "operational", "business"]
LOAN = {"ead": "ead", "pd": "pd", "lgd": "lgd"}

# Basel II (June 2006), Annex 5: risk weights in percent at a maturity of 2.5 years.
BASEL_COLUMNS = [("corporate", 0.45, 50), ("corporate", 0.45, 5), ("mortgage", 0.45, None), ("mortgage", 0.25, None),
                 ("other_retail", 0.45, None), ("other_retail", 0.85, None), ("revolving", 0.45, None),
                 ("revolving", 0.85, None)]
BASEL_WEIGHTS = {
    0.0003: [14.44, 11.30, 4.15, 2.30, 4.45, 8.41, 0.98, 1.85],
    0.001: [29.65, 23.30, 10.69, 5.94, 11.16, 21.08, 2.71, 5.12],
    0.005: [69.61, 54.91, 35.08, 19.49, 32.36, 61.13, 10.04, 18.97],
    0.01: [92.32, 72.40, 56.40, 31.33, 45.77, 86.46, 17.22, 32.53],
    0.025: [122.16, 93.43, 100.64, 55.91, 60.90, 115.03, 33.98, 64.18],
}


def loan_data(suite: Suite) -> None:
    rng, n = np.random.default_rng(1), 800
    book = pd.DataFrame({
        "id": [f"F{i:04}" for i in range(n)], "obligor": [f"C{i:03}" for i in rng.integers(500, size=n)],
        "class": rng.choice(["corporate", "financial", "hvcre", "mortgage", "revolving", "other_retail"], n,
                            p=[0.45, 0.1, 0.05, 0.2, 0.1, 0.1]),
        "ead": rng.lognormal(12, 1.3, n).round(2),
        "pd": rng.choice([0.0002, 0.0008, 0.0025, 0.006, 0.015, 0.04, 0.12, 1.0], n,
                         p=[0.05, 0.1, 0.2, 0.25, 0.2, 0.12, 0.06, 0.02]),
        "lgd": rng.uniform(0.1, 0.75, n).round(2), "maturity": rng.uniform(0.3, 8, n).round(1),
        "sales": rng.lognormal(3.3, 1.3, n).round(1)})
    book.loc[rng.random(n) < 0.3, "sales"] = np.nan
    book["elbe"] = (book.lgd * rng.uniform(0.7, 1.1, n)).round(3).where(book.pd == 1)
    roles = {role: book[role] for role in ("ead", "pd", "lgd", "maturity", "sales", "elbe")}
    book["reported_rwa"] = portfolio.irb_rows({"main": roles | {"asset_class": book["class"]}}, {}).rwa.round(2)
    book.loc[book.index[book["class"] == "financial"][:7], "reported_rwa"] *= 0.8
    suite.save("book", book.round({"reported_rwa": 2}))
    tape = book[["id", "obligor", "ead", "pd", "lgd"]].copy()
    tape.loc[[17, 240, 611], "ead"] *= -1
    for rows, column, value in [([5, 90], "ead", 0), ([33], "ead", np.nan), ([41, 42], "pd", 1.5), ([300], "pd", -0.01),
                                ([77], "pd", 0), ([78, 79], "pd", np.nan), ([120], "lgd", 45), ([121], "lgd", 1.04),
                                ([122], "lgd", np.nan), ([400, 401], "obligor", None)]:
        tape.loc[rows, column] = value
    suite.save("tape", pd.concat([tape, tape.iloc[[10, 10, 55]], tape.iloc[[200]].assign(id="F9999")]))
    suite.save("basel", pd.DataFrame([{"class": kind, "ead": 100, "pd": p, "lgd": lgd, "sales": sales}
                                      for p in BASEL_WEIGHTS for kind, lgd, sales in BASEL_COLUMNS]))
    suite.save("uniform_pool", pd.DataFrame({"count": [1000], "ead": [1000], "pd": [0.01], "lgd": [1]}))
    suite.save("pools", pd.DataFrame({
        "grade": ["A", "B", "C", "D", "E", "F"], "count": [5, 300, 500, 250, 40, 3],
        "ead": [50, 900, 1000, 250, 40, 6], "pd": [0, 0.002, 0.01, 0.04, 0.2, 1],
        "lgd": [0.4, 0.3, 0.45, 0.6, 0.5, 0.7], "rho": [0.2, 0.24, 0.18, 0.12, 0.08, 0.1]}))
    names = pd.DataFrame({"obligor": [f"N{i:03}" for i in range(300)], "sector": rng.choice(SECTORS, 300),
                          "pd": rng.lognormal(-4.4, 0.9, 300).round(4), "rho": rng.uniform(0.1, 0.35, 300).round(2)})
    loans = names.iloc[np.concatenate([np.arange(300), rng.integers(60, size=150)])]
    suite.save("sector_loans", loans.assign(ead=40 * np.ceil(rng.lognormal(0.6, 0.8, 450)).astype(int),
                                            lgd=rng.choice([0.25, 0.5, 0.75], 450)))
    suite.save("sector_matrix", pd.DataFrame({"sector": ["services", "energy", "property"], "services": [1, 0.1, 0.75],
                                              "energy": [0.1, 1, 0.3], "property": [0.75, 0.3, 1]}))
    german = pd.DataFrame(call_r("dataset", name="GermanCredit", package="caret"))
    suite.save("german", pd.DataFrame({"amount": german.Amount}))


def other_data(suite: Suite) -> None:
    rng = np.random.default_rng(2)
    factors = rng.multivariate_normal(np.zeros(4), 0.5 + 0.5 * np.eye(4), 3000)
    losses = {name: size * portfolio.stressed_pd(p, rho, z) for name, size, p, rho, z in
              zip(UNITS, (40_000, 6000, 25_000), (0.008, 0.02, 0.025), (0.2, 0.4, 0.05), factors.T)}
    suite.save("scenarios", pd.DataFrame(losses | {"trading": 260 * stats.t.ppf(stats.norm.cdf(-factors[:, 3]), 6),
                                                   "hedge": 150 * factors[:, 0]}).round(2))
    suite.save("two_bonds", pd.DataFrame([(0, 0)] * 576 + [(100, 0), (0, 100)] * 24 + [(100, 100)], columns=["a", "b"]))
    suite.save("bond_exposures", pd.DataFrame({"name": ["a", "b"], "exposure": [100, 100]}))
    suite.save("allocation", pd.DataFrame({"unit": ["retail", "corporate", "trading", "property"],
                                           "exposure": [25_000, 40_000, 9000, 6000],
                                           "allocated": [1900, 2600, 300, 1400],
                                           "standalone": [1500, 3500, 1100, 1900]}))
    macro = sm.datasets.macrodata.load_pandas().data
    growth = 100 * np.log(macro[["realgdp", "realcons", "realinv", "realgovt", "realdpi"]]).diff()
    growth.columns = ["gdp", "consumption", "investment", "government", "income"]
    suite.save("macro", growth.round(5).assign(unemployment=macro.unemp.diff().round(1) + 0.0,
                                               decade=(macro.year // 10 * 10).astype(int), constant=1).iloc[1:])
    suite.save("genest_favre", pd.DataFrame({"x": [-2.224, -1.538, -0.807, 0.024, 0.052, 1.324],
                                             "y": [0.431, 1.035, 0.586, 1.465, 1.115, -0.847]}))
    suite.save("higham", pd.DataFrame({"a": [1, 1, 0], "b": [1, 1, 1], "c": [0, 1, 1]}))
    suite.save("macro_model", pd.DataFrame({"name": ["consumption", "investment", "gdp"], "consumption": [1, 0.2, 0.5],
                                            "investment": [0.2, 1, 0.4], "gdp": [0.5, 0.4, 1]}))
    noise = np.triu(rng.uniform(-0.35, 0.35, (12, 12)), 1)
    matrix = pd.DataFrame((0.55 + noise + noise.T + 0.45 * np.eye(12)).round(2), columns=[f"s{i + 1}" for i in range(12)])
    suite.save("judged_matrix", matrix)
    u = dependence.copula_draws("gumbel", np.eye(4), 1.5, 0, 250, rng)
    margins = [stats.lognorm(0.7, scale=100), stats.t(5, 0, 60), stats.lognorm(1.0, scale=20), stats.norm(10, 30)]
    suite.save("risk_history", pd.DataFrame({name: margin.ppf(column) for name, margin, column
                                             in zip(RISKS, margins, u.T)}).round(3))
    suite.save("risk_margins", pd.DataFrame({name: margin.rvs(3000, random_state=rng)
                                             for name, margin in zip(RISKS, margins)}).round(2))
    short = rng.multivariate_normal(np.zeros(9), 0.4 + 0.6 * np.eye(9), 12)
    suite.save("short_history", pd.DataFrame(np.exp(3 + short / 2).round(2), columns=list("abcdefghi")))


def portfolio_cases(suite: Suite) -> None:
    method, tape = "ecap.exposures", given("tape", id="id", obligor="obligor", **LOAN)
    reference = "pandas counts and sums; Gini from all pairwise differences"
    suite.add(method, "dirty_tape", reference, portfolio.exposures, main=tape)
    suite.add(method, "tolerated_faults", reference, portfolio.exposures,
              {"max_fault_share": 0.005, "max_lgd": 1.1, "top": 3, "max_share": 0.01}, main=tape)
    suite.add(method, "german_credit_amounts", reference, portfolio.exposures, main=given("german", ead="amount"))

    method = "ecap.irb"
    book = {"asset_class": "class", "maturity": "maturity", "sales": "sales", "elbe": "elbe", **LOAN}

    def annex(tables: Tables, options: Json) -> Json:
        printed = np.ravel(list(BASEL_WEIGHTS.values())) / 100
        assert np.abs(portfolio.irb_rows(tables, options).risk_weight - printed).max() < 1e-4
        return {"tables": {"exposures": [{"risk_weight": near(weight, 1e-4)} for weight in printed]}, "verdict": "info"}

    suite.add(method, "basel_annex_5", "printed risk weights of Basel II (2006), Annex 5", annex, {"pd_floor": 0.0003},
              main=given("basel", asset_class="class", sales="sales", **LOAN))
    suite.add(method, "mixed_book", OWN, portfolio.irb, main=given("book", production_rwa="reported_rwa", **book))
    suite.add(method, "options_and_zero_pd", OWN, portfolio.irb,
              {"level": 0.9997, "scaling": 1.06, "pd_floor": 0, "maturity": 4},
              main=given("pools", segment="grade", **LOAN))
    suite.refuse(method, "dirty_tape", "invalid_data", main=given("tape", **LOAN))

    method, oracle = "ecap.pd_lgd_correlation", portfolio.pd_lgd_correlation
    reference = "scipy quadrature, checked against the bivariate normal closed form; 200,000 simulated years"
    suite.add(method, "calibrated", reference, oracle, {"pd": 0.02, "lgd": 0.4, "observed_downturn_lgd": 0.6},
              {"rel": 1e-6})
    suite.add(method, "idiosyncratic_link", reference, oracle,
              {"pd": 0.005, "lgd": 0.55, "asset_correlation": 0.3, "recovery_volatility": 0.7, "recovery_correlation": 0.1,
               "idiosyncratic_correlation": 0.25, "level": 0.9997, "downturn_level": 0.9, "defaults_per_year": 20},
              {"rel": 1e-6})
    suite.add(method, "no_link_and_target_out_of_reach", reference, oracle,
              {"pd": 0.03, "lgd": 0.2, "recovery_volatility": 0.15, "recovery_correlation": 0,
               "observed_downturn_lgd": 0.7}, {"rel": 1e-6, "abs": 1e-9})
    suite.refuse(method, "lgd_of_one", "invalid_option", {"pd": 0.02, "lgd": 1})


def judged(oracle: Oracle, verdict: str) -> Oracle:
    """Add a verdict that no sound run of the simulation could miss."""
    return lambda tables, options: oracle(tables, options) | {"verdict": verdict}


def simulate_cases(suite: Suite) -> None:
    method, lattice = "ecap.simulate", ExactPortfolio(10, 2048, on_lattice=True)

    def uniform(tables: Tables, options: Json) -> Json:
        exact, z = ExactPortfolio(1, 1024, on_lattice=True), np.linspace(-8, 8, 4001)
        mixture = stats.norm.pdf(z) @ stats.binom.pmf(np.arange(1024), 1000, portfolio.stressed_pd(0.01, 0.2, z)[:, None])
        assert np.allclose(exact.distribution(tables, options)[0], mixture * (z[1] - z[0]), rtol=0, atol=1e-10)
        return exact(tables, options)

    suite.add(method, "uniform_pool", EXACT + "; agrees with the scipy binomial mixture", judged(uniform, "pass"),
              {"asset_correlation": 0.2, "simulations": 1_000_000}, main=given("uniform_pool", count="count", **LOAN))
    loans = given("sector_loans", obligor="obligor", sector="sector", asset_correlation="rho", **LOAN)
    suite.add(method, "three_sectors", EXACT, judged(lattice, "pass"), {"simulations": 400_000},
              main=loans, factors=given("sector_matrix", name="sector", values=["services", "energy", "property"]))
    suite.add(method, "common_correlation_and_low_model_figure", EXACT, judged(lattice, "fail"),
              {"level": 0.99, "sector_correlation": 0.3, "simulations": 200_000, "production_capital": 1000},
              main=given("sector_loans", sector="sector", **LOAN))
    suite.add(method, "pools_with_pd_lgd_correlation", EXACT, judged(ExactPortfolio(0.125, 8192), "warn"),
              {"level": 0.995, "simulations": 300_000, "recovery_volatility": 0.4, "recovery_correlation": 0.3,
               "max_relative_error": 0.002},
              {"rel": 1e-7}, main=given("pools", count="count", segment="grade", asset_correlation="rho", **LOAN))
    suite.refuse(method, "too_few_tail_scenarios", "invalid_option", {"simulations": 2000}, main=loans)


def scenario_cases(suite: Suite) -> None:
    method, units, bonds = "ecap.diversification", given("scenarios", losses=UNITS), given("two_bonds", losses=["a", "b"])
    reference = OWN + " (VaR agrees with numpy's inverted_cdf quantile); 20,000 resamples"
    suite.add(method, "four_units", reference, scenarios.diversification, {"level": 0.99}, main=units)
    by_hand = {"values": {"n": 625, "capital": 92, "benefit": -100, "benefit_ratio": None}, "verdict": "fail",
               "tables": {"measures": [
                   {"measure": "sd", "benefit_ratio": 1 - math.sqrt(0.5), "subadditive": True},
                   {"measure": "var", "standalone_sum": -8, "portfolio": 92, "subadditive": False, "lower": None},
                   {"measure": "es", "standalone_sum": 152, "portfolio": 95.2, "benefit": 56.8, "subadditive": True}]},
               "warnings": ["pair_not_subadditive"]}
    suite.add(method, "two_bonds_where_var_fails", "worked out exactly: two independent bonds, PD 4%, loss 100", by_hand,
              {"level": 0.95, "resamples": 0}, main=bonds)
    suite.add(method, "two_bonds_too_few_to_tell", reference, scenarios.diversification,
              {"level": 0.95, "confidence": 0.9}, main=bonds)
    suite.add(method, "thin_tail", OWN, scenarios.diversification, {"resamples": 0, "measure": "es"},
              main=given("scenarios", losses=["corporate", "property", "hedge"]))
    suite.refuse(method, "no_tail", "insufficient_data", main=bonds)

    method, reference = "ecap.allocation", OWN + ": Shapley over all orders, smooth Euler shares checked by differencing"
    suite.add(method, "es_with_model", reference, scenarios.allocation, {"level": 0.99}, main=units,
              model=given("allocation", name="unit", allocated="allocated", ead="exposure"))
    suite.add(method, "var_with_hedge", reference, scenarios.allocation, {"level": 0.975, "measure": "var"},
              main=given("scenarios", losses=[*UNITS, "hedge"]))
    suite.add(method, "sd_above_exposure", reference, scenarios.allocation,
              {"level": 0.95, "measure": "sd", "sd_multiplier": 8}, main=bonds,
              model=given("bond_exposures", name="name", ead="exposure"))
    suite.add(method, "es_with_ties", reference, scenarios.allocation, {"level": 0.95}, main=bonds)
    suite.add(method, "model_alone", reference, scenarios.allocation, {"production_capital": 6200},
              model=given("allocation", name="unit", allocated="allocated", standalone="standalone"))


def dependence_cases(suite: Suite) -> None:
    method = "dependence.correlation"
    reference = "R cor.test with exact = FALSE; plots, influence and 40,000 resamples by numpy"
    suite.add(method, "us_macro_with_ties", reference, dependence.correlation, main=given("macro", variables=MACRO))

    def genest_favre(tables: Tables, options: Json) -> Json:
        expect = dependence.correlation(tables, options)
        assert math.isclose(expect["tables"]["pairs"][0]["kendall"], 1 / 15)
        assert math.isclose(expect["tables"]["pairs"][0]["kendall_z"], math.sqrt(9 * 6 * 5 / (2 * 17)) / 15)
        return expect

    suite.add(method, "genest_favre", "tau = 1/15 as printed by Cho et al.; R cor.test; plots by numpy", genest_favre,
              {"resamples": 0}, main=given("genest_favre", variables=["x", "y"]))
    suite.add(method, "weak_link_at_90", reference, dependence.correlation,
              {"confidence": 0.9, "alpha": 0.01, "max_width": 0.2}, main=given("macro", variables=["government", "gdp"]))
    suite.add(method, "blanks_and_outliers", "R cor.test with exact = FALSE; plots and influence by numpy",
              dependence.correlation, {"resamples": 0}, main=given("tape", variables=["pd", "lgd"]))
    suite.refuse(method, "constant_column", "degenerate_data", main=given("macro", variables=["gdp", "constant"]))

    method, reference = "dependence.out_of_sample", "pandas DataFrame.corr; the error measures by numpy"
    suite.add(method, "us_macro_by_decade", reference, dependence.out_of_sample,
              main=given("macro", variables=[*MACRO, "income"], period="decade"))
    suite.add(method, "expanding_kendall", reference, dependence.out_of_sample,
              {"window": 48, "expanding": True, "statistic": "kendall"}, main=given("macro", variables=MACRO))
    suite.add(method, "one_pair_in_halves", reference, dependence.out_of_sample, {"statistic": "spearman"},
              main=given("macro", variables=["gdp", "unemployment"]))
    suite.add(method, "model_matrix", reference, dependence.out_of_sample, {"max_rmse": 0.15},
              main=given("macro", variables=["gdp", "consumption", "investment"], period="decade"),
              model=given("macro_model", name="name", values=["consumption", "investment", "gdp"]))
    suite.refuse(method, "one_period", "insufficient_data", {"window": 150}, main=given("macro", variables=MACRO))

    method, oracle = "dependence.nearest_correlation", dependence.nearest_correlation
    reference, loose = "R Matrix 1.5-3, nearPD with corr = TRUE, do2eigen = FALSE, conv.tol = 1e-13", {"abs": 1e-7}
    by_judgement = given("judged_matrix", values=[f"s{i + 1}" for i in range(12)])
    suite.add(method, "higham_2002", reference + "; Higham prints 0.7607 and 0.1573", oracle, None, loose,
              main=given("higham", values=["a", "b", "c"]))
    suite.add(method, "judged_matrix", reference, oracle, {"max_change": 0.3}, loose, main=by_judgement)
    suite.add(method, "from_kendall_with_floor", reference + ", on the shifted matrix", oracle,
              {"from_kendall": True, "min_eigenvalue": 0.01}, loose, main=by_judgement)
    suite.add(method, "already_valid", "numpy eigvalsh", oracle, None, loose,
              main=given("sector_matrix", name="sector", values=["services", "energy", "property"]))
    suite.refuse(method, "not_square", "invalid_data", main=given("higham", values=["a", "b"]))


def fit_cases(suite: Suite) -> None:
    method, oracle = "copula.fit", dependence.copula_fit
    reference = "pyvinecopulib densities, distribution functions and samples, maximised by scipy"
    tested = reference + "; statistics and 4,000 bootstrap samples by numpy"
    suite.add(method, "upper_tail_losses", tested, oracle, None, {"rel": 1e-6},
              main=given("risk_history", x="credit", y="market"))
    suite.add(method, "us_macro_negative_with_ties", tested, oracle, None, {"rel": 1e-6},
              main=given("macro", x="gdp", y="unemployment"))
    suite.add(method, "survival_families", reference, oracle,
              {"families": ["survival_gumbel", "survival_clayton", "gaussian"], "resamples": 0}, {"rel": 1e-6},
              main=given("macro", x="gdp", y="investment"))
    six = {"values": {"n": 6, "kendall": 1 / 15}, "verdict": "info", "warnings": ["small_sample"],
           "tables": {"families": [{"family": "gaussian", "parameter_tau": math.sin(math.pi / 30)},
                                   {"family": "clayton", "parameter_tau": 1 / 7},
                                   {"family": "gumbel", "parameter_tau": 15 / 14}]}}
    suite.add(method, "genest_favre", "closed forms at tau = 1/15, as printed by Cho et al.", six,
              {"families": ["gaussian", "clayton", "gumbel"], "resamples": 0}, main=given("genest_favre", x="x", y="y"))
    suite.refuse(method, "constant_column", "degenerate_data", main=given("macro", x="gdp", y="constant"))


def aggregate_cases(suite: Suite) -> None:
    method, oracle, tolerance = "copula.aggregate", dependence.copula_aggregate, {"rel": 1e-7}
    reference = "pandas Kendall tau, R nearPD, 2,000,000 draws by numpy (Gaussian, t) and statsmodels (Archimedean)"
    suite.add(method, "four_risks_with_margins", reference, oracle, {"level": 0.995}, tolerance,
              main=given("risk_history", losses=RISKS), margins=given("risk_margins", losses=RISKS))
    suite.add(method, "two_risks", reference + "; ES checked against the exact pyvinecopulib cell masses", oracle,
              {"level": 0.95, "df": 7.5, "families": ["t", "survival_clayton", "gumbel", "frank"], "max_spread": 0.3},
              tolerance, main=given("risk_history", losses=["credit", "market"]))
    suite.add(method, "short_history_needs_repair", reference, oracle,
              {"level": 0.85, "families": ["gaussian", "t"], "simulations": 50_000}, tolerance,
              main=given("short_history", losses=list("abcdefghi")))
    suite.add(method, "negative_dependence", reference, oracle, {"level": 0.97, "families": ["gaussian", "clayton"]},
              tolerance, main=given("macro", losses=["gdp", "unemployment"]))


if __name__ == "__main__":
    TOPICS = {"portfolio": portfolio_cases, "simulate": simulate_cases, "scenarios": scenario_cases,
              "dependence": dependence_cases, "fit": fit_cases, "aggregate": aggregate_cases}
    SUITE = Suite(Path(__file__).parent.parent)
    loan_data(SUITE)
    other_data(SUITE)
    for topic in sys.argv[1:] or TOPICS:
        TOPICS[topic](SUITE)
    SUITE.write()
