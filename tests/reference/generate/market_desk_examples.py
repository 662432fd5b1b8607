"""Writes the synthetic VaR models and desks of www/data: python -B market_desk_examples.py."""

import csv
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import stats

Array: TypeAlias = NDArray[np.float64]

SITE = Path(__file__).resolve().parents[3] / "www" / "data"
YEAR, DEGREES = 250, 7
SHOCKS = stats.t(DEGREES, scale=np.sqrt(1 - 2 / DEGREES))
# Each desk's daily volatility, its VaR as a multiple of the true one, and the share of its P&L that the risk model misses.
DESKS = {
    "Credit": (60_000, 0.5, 0.2),
    "Equities": (45_000, 1.05, 0.15),
    "FX": (30_000, 1.05, 0.1),
    "Rates": (80_000, 1.05, 0.2),
    "Volatility": (25_000, 1.05, 0.62),
}


def save(name: str, header: list[str], rows: list[list[object]]) -> None:
    with (SITE / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def dated(columns: list[Array], *labels: str) -> list[list[object]]:
    dates = np.busday_offset("2025-12-31", np.arange(1 - len(columns[0]), 1))
    return [[str(date), *labels, *row] for date, row in zip(dates, np.column_stack(columns).round().astype(int).tolist(), strict=True)]


def garch(random: Generator, days: int) -> tuple[Array, Array]:
    """P&L with a long-run variance of 1, and each day's true volatility."""
    shocks, variances = SHOCKS.rvs(days, random_state=random), [1.0]
    for shock in shocks[:-1]:
        variances.append(0.015 + (0.12 * shock**2 + 0.865) * variances[-1])
    return shocks * np.sqrt(variances), np.sqrt(variances)


def var_models(random: Generator) -> None:
    """Forecasts at 97.5% from the year before, from a normal EWMA, and from the true process."""
    pnl, volatility = (50_000 * column for column in garch(random, 6 * YEAR))
    windows = np.lib.stride_tricks.sliding_window_view(-pnl[:-1], YEAR)
    worst = np.sort(windows, axis=1)[:, :-8:-1]
    ewma = np.sqrt(np.average(windows**2, axis=1, weights=0.94 ** np.arange(YEAR)[::-1]))
    normal, true = stats.norm.ppf(0.975), SHOCKS.ppf(0.975)
    columns = {
        "P&L": pnl[YEAR:],
        "historical VaR 97.5%": worst[:, -1],
        "historical ES 97.5%": np.average(worst, axis=1, weights=[1, 1, 1, 1, 1, 1, 0.25]),
        "EWMA challenger VaR": normal * ewma,
        "EWMA challenger ES": stats.norm.pdf(normal) / 0.025 * ewma,
        "GARCH challenger VaR": true * volatility[YEAR:],
        "GARCH challenger ES": SHOCKS.expect(lb=true, conditional=True) * volatility[YEAR:],
    }
    save("var_models", ["date", *columns], dated(list(columns.values())))


def five_desks(random: Generator) -> None:
    rows = []
    for desk, (size, multiple, missed) in DESKS.items():
        hypothetical, volatility = (size * column for column in garch(random, YEAR))
        intraday, unmodelled = volatility * random.normal(size=(2, YEAR))
        modelled = np.sqrt(1 - missed**2) * hypothetical + missed * unmodelled
        forecasts = [multiple * SHOCKS.ppf(level) * volatility for level in (0.99, 0.975)]
        rows += dated([hypothetical + 0.2 * intraday, hypothetical, modelled, *forecasts], desk)
    save("five_desks", ["date", "desk", "actual P&L", "hypothetical P&L", "risk-theoretical P&L", "VaR 99%", "VaR 97.5%"], rows)


if __name__ == "__main__":
    var_models(np.random.default_rng(1))
    five_desks(np.random.default_rng(2))
