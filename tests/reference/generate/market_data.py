"""Writes the market family's data files and coefficient tables.

The yield columns of market_treasury.csv are the one input kept as given (see CREDITS-market.md); all else is rebuilt.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import stats
from statsmodels.tsa import adfvalues

from market_common import HERE, Array, Json
from market_series import TRENDS, critical_coefficients, rho_curve

DATA = HERE.parent / "data"
TABLES = HERE.parents[2] / "crates" / "stats" / "src" / "market" / "tables"
YIELDS = ["y2", "y5", "y10", "y20"]
MATURITIES = np.array([2, 5, 10, 20])


def save(folder: Path, name: str, columns: Json, float_format: str = "%.10g") -> None:
    frame = pd.DataFrame(columns)
    prefix = "market_" if folder == DATA else ""
    frame.to_csv(folder / f"{prefix}{name}.csv", index=False, float_format=float_format, lineterminator="\n")


def bond_returns(yields: Array) -> Array:
    """The daily price change of a par bond at each maturity, without carry."""
    coupon, now = yields[:-1] / 100, yields[1:] / 100
    return (coupon - now) / now * (1 - (1 + now / 2) ** (-2.0 * MATURITIES))


def ewma_volatility(pnl: Array, start: int) -> Array:
    """The forecast for each day, from earlier days only once `start` days have passed."""
    variance = np.empty(len(pnl))
    variance[0] = pnl[:start].var()
    for t in range(1, len(pnl)):
        variance[t] = 0.94 * variance[t - 1] + 0.06 * pnl[t - 1] ** 2
    return np.sqrt(variance)


def forecasts(pnl: Array, volatility: Array, law: Json) -> Json:
    es = law.expect(lb=law.ppf(0.975), conditional=True)
    return {"pnl": pnl.round(), "var99": (law.ppf(0.99) * volatility).round(),
            "var975": (law.ppf(0.975) * volatility).round(), "es975": (es * volatility).round(),
            "pit": law.cdf(pnl / volatility).round(6)}


def treasury() -> None:
    frame = pd.read_csv(DATA / "market_treasury.csv")[["date", *YIELDS]]
    returns = bond_returns(frame[YIELDS].to_numpy())
    frame["pnl"] = np.r_[np.nan, (returns @ [-20e6, 12e6, 8e6, 2e6]).round()]
    save(DATA, "treasury", frame)

    part = frame[frame.date.between("2015-01-02", "2015-09-04")]
    half = np.select([part.date < "2015-05-01", part.date < "2015-09-01"], ["1 Jan-Apr", "2 May-Aug"], "")
    save(DATA, "treasury_2015", {"date": part.date, "y2": part.y2, "y20": part.y20,
                                 "change_y20": part.y20.diff().round(2) + 0.0, "half": half})

    rng, returns, dates = np.random.default_rng(11), returns[:750], frame.date[1:751].to_numpy()
    student = stats.t(5, scale=0.6**0.5)
    books = {"Bonds": ([0, 4e6, 6e6, 0], [0, 4e6, 6e6, 0]), "Curve": ([30e6, 0, -7e6, 0], [16e6, 0, -4.6e6, 0]),
             "Swaps": ([0, 9e6, -9e6, 3e6], [0, 0, -4e6, 3e6])}
    desks = []
    for desk, (held, modelled) in books.items():
        pnl = returns @ held + rng.normal(0, 2000, len(returns))
        volatility = np.full(750, pnl[:250].std()) if desk == "Swaps" else ewma_volatility(pnl, 250)
        columns = forecasts(pnl, volatility, student if desk == "Bonds" else stats.norm())
        desks.append(pd.DataFrame({"date": dates, "desk": desk, **columns, "rtpl": (returns @ modelled).round()})[250:])
    save(DATA, "desks", pd.concat(desks).sort_values(["date", "desk"]))
    curve = desks[1].drop(columns="desk")
    curve = curve.assign(loss=-curve.pnl + 0.0, var_at_close=-curve.var975.shift(-1))
    save(DATA, "desk", curve[::-1])


def macro() -> None:
    frame = sm.datasets.macrodata.load_pandas().data
    columns = {"quarter": [f"{year:.0f}Q{quarter:.0f}" for year, quarter in zip(frame.year, frame.quarter)],
               "gdp": frame.realgdp, "consumption": frame.realcons, "income": frame.realdpi, "cpi": frame.cpi,
               "tbill": frame.tbilrate, "unemployment": frame.unemp, "unemployment_change": frame.unemp.diff().round(1) + 0.0}
    for name, column in (("gdp", "realgdp"), ("consumption", "realcons"), ("investment", "realinv"), ("income", "realdpi")):
        columns[f"log_{name}"] = np.log(frame[column]).round(6)
        columns[f"{name}_growth"] = (400 * np.log(frame[column]).diff()).round(3)
    save(DATA, "macro", columns)
    save(DATA, "macro_scenarios", {"scenario": ["baseline", "adverse", "severe"], "gdp": [2.5, -3.0, -10.0],
                                   "income": [2.4, -1.0, -6.0], "bill_rate": [3.0, 1.0, 0.1]})
    save(DATA, "links", {"intermediate": ["unemployment_change"], "driver": ["gdp_growth"]})


def portfolios() -> None:
    save(DATA, "positions", {"factor": [*YIELDS, "y10"], "delta": [390e3, -560e3, -500e3, -300e3, -200e3],
                             "gamma": [0, 0, -900e3, 60e3, -600e3], "class": "rate", "maturity": [*MATURITIES, 10]})
    rng = np.random.default_rng(12)
    shocks = rng.multivariate_normal(np.zeros(6), 0.3 + 0.7 * np.eye(6), 300) * [0.04, 0.05, 0.011, 0.006, -0.04, -0.02]
    walk = shocks.cumsum(axis=0)
    save(DATA, "factors", {"day": np.arange(1, 301), "rate_2y": (3 + walk[:, 0]).round(3),
                           "rate_10y": (4 + walk[:, 1]).round(3), "index": (4000 * np.exp(walk[:, 2])).round(2),
                           "eurusd": (1.1 * np.exp(walk[:, 3])).round(4), "implied_vol": (20 * np.exp(walk[:, 4])).round(2),
                           "swap_spread": (0.6 + walk[:, 5]).round(3)})
    save(DATA, "factor_positions", {
        "factor": ["rate_2y", "rate_10y", "index", "eurusd", "implied_vol", "swap_spread"],
        "delta": [150e3, -420e3, 2e6, -1.5e6, -18e3, -250e3], "gamma": [None, 40e3, -30e6, None, None, None],
        "transform": ["difference", "difference", "relative", "log_difference", "difference", "difference"],
        "class": ["rate", "rate", "equity", "fx", "volatility", "spread"], "maturity": [2, 10, None, None, None, None]})
    save(DATA, "shocks", {"scenario": ["sell-off"] * 4 + ["long end"] * 2 + ["rally"] * 2,
                          "factor": [*YIELDS, "y10", "y20", "y5", "y10"],
                          "shock": [0.3, 0.6, 0.8, 0.8, 0.25, 0.3, -0.4, -0.4]})
    save(DATA, "losses", {"scenario": ["annual", "squeeze", "crash", "crash", "default", "crisis"],
                          "loss": [1500, 4200, 9000, 4000, 15000, 40000]})
    x = rng.standard_t(6, 10_007)
    save(DATA, "simulated", {"pnl": (400 * x - 25 * x**2).round(1) + 0.0})


def awkward() -> None:
    rng, day = np.random.default_rng(13), np.arange(1, 251)
    pnl = np.clip(rng.normal(0, 30, 250), -90, 90).round() + 0.0
    edge = pnl.copy()
    edge[[0, 1, 99, 100, 249]], edge[50] = -150, -100
    walk = pnl.cumsum()

    def first(count: int, x: Array) -> Array:
        return np.where(day <= count, x, np.nan)

    save(DATA, "awkward", {
        "day": day, "pnl": pnl, "edge_pnl": edge, "var": 100, "es": 120, "negative_var": -100,
        "gappy_var": np.where(np.isin(day, [20, 130]), np.nan, 100), "gappy_walk": np.where(day == 60, np.nan, walk),
        "short": first(20, walk), "tiny": first(9, pnl), "few": first(6, pnl + 25.5), "shifted": day + 30,
        "pit": np.r_[0, 1, 0.3, 0.7, 0.05, rng.uniform(0.06, 1, 245).round(3)]})


def tables() -> None:
    TABLES.mkdir(exist_ok=True)
    curves, critical = [], []
    for model, key in TRENDS.items():
        for variables in range(1, 2 if model == "none" else 7):
            i = variables - 1
            curves.append(["tau", model, variables, adfvalues._tau_mins[key][i], adfvalues._tau_stars[key][i],
                           adfvalues._tau_maxs[key][i], *adfvalues._tau_smallps[key][i], 0,
                           *adfvalues._tau_largeps[key][i], 0])
            critical += [[model, variables, level, *row]
                         for level, row in zip((0.01, 0.05, 0.1), critical_coefficients(model, variables))]
    for model in TRENDS:
        switch, small, large = rho_curve(model)
        curves.append(["rho", model, 1, None, switch, None, *small, *large])
    names = ["statistic", "model", "variables", "min", "switch", "max", "s0", "s1", "s2", "s3", "l0", "l1", "l2", "l3", "l4"]
    save(TABLES, "mackinnon_p", pd.DataFrame(curves, columns=names).replace(np.inf, np.nan))
    save(TABLES, "mackinnon_critical", pd.DataFrame(critical, columns=["model", "variables", "level", "b0", "b1", "b2", "b3"]))


def write_all() -> None:
    for step in (treasury, macro, portfolios, awkward, tables):
        step()
