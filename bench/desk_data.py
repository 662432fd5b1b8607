"""The synthetic books and markets of the two desk jobs. A seed fixes every byte."""

from pathlib import Path
from typing import TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

import data

BOOKED_SWAPS, FIXING_LAG = 10_000, 2
TRADES, COUNTERPARTIES, FX_CORRELATION, MARGIN_PERIOD = 1000, 50, 0.5, 14
CURRENCIES = ["USD", "GBP"]
TODAY = np.datetime64(data.VALUATION_DATE)
NAMES = [f"C{number}" for number in range(1, COUNTERPARTIES + 1)]

Days: TypeAlias = NDArray[np.datetime64]


def months_on(days: Days, months: NDArray[np.int64]) -> Days:
    """The day of the month is kept, and cut to the month's last."""
    month = days.astype("datetime64[M]")
    landed: Days = (month + months).astype("datetime64[D]") + (days - month.astype("datetime64[D]"))
    return np.minimum(landed, (month + months + 1).astype("datetime64[D]") - 1)


def lives(random: np.random.Generator, count: int) -> tuple[Days, Days]:
    """Swaps of the usual tenors, each begun on some weekday of the last ten years and still running."""
    years = random.choice([2, 3, 5, 7, 10, 15, 20, 30], count, p=[0.12, 0.12, 0.24, 0.12, 0.22, 0.06, 0.06, 0.06])
    starts = np.busday_offset(TODAY - random.integers(1, 365 * np.minimum(years, 10) - 30), 0, roll="backward")
    return starts, months_on(starts, 12 * years)


def named_curves(spreads: dict[str, float]) -> pl.DataFrame:
    return pl.concat(data.curve().with_columns(pl.col("rate") + spread, name=pl.lit(name)) for name, spread in spreads.items())


def swap_book() -> pl.DataFrame:
    """Yearly fixed against a six-month rate. A twentieth start in the future, and a fifth have a spread."""
    random = np.random.default_rng(6)
    starts, ends = lives(random, BOOKED_SWAPS)
    deferred = np.where(random.random(BOOKED_SWAPS) < 0.05, 132, 0)
    return pl.DataFrame(
        {
            "trade": [f"S{number}" for number in range(BOOKED_SWAPS)],
            "notional": random.integers(1, 100, BOOKED_SWAPS) * random.choice([-1_000_000, 1_000_000], BOOKED_SWAPS),
            "start": months_on(starts, np.where(ends < TODAY + 365 * 20, deferred, 0)),
            "maturity": months_on(ends, np.where(ends < TODAY + 365 * 20, deferred, 0)),
            "rate": random.uniform(0.005, 0.045, BOOKED_SWAPS).round(5),
            "spread": np.where(random.random(BOOKED_SWAPS) < 0.2, random.uniform(0, 0.005, BOOKED_SWAPS), 0).round(5),
        }
    ).with_columns(
        type=pl.lit("swap"),
        frequency=1,
        day_count=pl.lit("30E/360"),
        float_frequency=2,
        curve=pl.lit("overnight"),
        forecast_curve=pl.lit("term"),
    )


def swap_curves() -> pl.DataFrame:
    return named_curves({"overnight": -0.002, "term": 0})


def swap_fixings() -> pl.DataFrame:
    days = np.busday_offset(TODAY, np.arange(-260, 0))
    return pl.DataFrame({"date": days, "rate": (0.03 + 1e-4 * np.random.default_rng(7).standard_normal(len(days)).cumsum()).round(5)})


def portfolio() -> pl.DataFrame:
    """Running swaps with their own reset dates, and a tenth FX forwards. Each counterparty has one netting set."""
    random = np.random.default_rng(8)
    starts, ends = lives(random, TRADES)
    is_swap, owners = random.random(TRADES) < 0.9, random.permutation(np.resize(NAMES, TRADES))
    notionals = random.integers(1, 50, TRADES) * random.choice([-1_000_000, 1_000_000], TRADES)
    currencies = random.integers(0, len(CURRENCIES), TRADES)
    agreed_rates = exchange_rates()["spot"].to_numpy()[currencies] * random.uniform(0.95, 1.05, TRADES)
    trades = pl.DataFrame(
        {
            "trade": [f"T{number}" for number in range(TRADES)],
            "type": np.where(is_swap, "swap", "fx_forward"),
            "counterparty": owners,
            "netting_set": owners,
            "notional": notionals,
            "start": starts,
            "maturity": np.where(is_swap, ends, TODAY + random.integers(30, 1100, TRADES)),
            "rate": random.uniform(0.02, 0.045, TRADES).round(4),
            "fixing": random.uniform(0.027, 0.03, TRADES).round(4),
            "currency": np.array(CURRENCIES)[currencies],
            "foreign_notional": (notionals / agreed_rates).round(),
        }
    )
    swap = pl.col("type") == "swap"
    return trades.with_columns(
        *(pl.when(swap).then(pl.col(name)) for name in ("start", "rate", "fixing")),
        *(pl.when(~swap).then(pl.col(name)) for name in ("currency", "foreign_notional")),
    )


def currency_curves() -> pl.DataFrame:
    return named_curves({"EUR": 0, "USD": 0.01, "GBP": 0.012})


def exchange_rates() -> pl.DataFrame:
    return pl.DataFrame({"currency": CURRENCIES, "spot": [0.95, 1.18], "volatility": [0.09, 0.07]})


def counterparty_credit() -> pl.DataFrame:
    riskiness = np.random.default_rng(9).uniform(0.3, 2, COUNTERPARTIES)
    return pl.concat(
        data.credit().with_columns(pl.col("survival").pow(power).round(6), counterparty=pl.lit(name))
        for name, power in zip(NAMES, riskiness, strict=True)
    )


def agreements() -> pl.DataFrame:
    """Every second netting set has collateral, which both sides post."""
    thresholds = np.resize([0, 500_000, 2_000_000], len(NAMES[::2]))
    sets = pl.DataFrame({"netting_set": NAMES[::2], "threshold": thresholds, "own_threshold": thresholds})
    return sets.with_columns(minimum_transfer=100_000, margin_period_days=MARGIN_PERIOD)


def write(folder: Path) -> None:
    """These are small, so they are written anew on every run."""
    for table in (swap_book, swap_curves, swap_fixings, portfolio, currency_curves, exchange_rates, counterparty_credit, agreements):
        table().write_csv(folder / f"{table.__name__}.csv")
