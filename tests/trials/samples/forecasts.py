"""Synthetic P&L whose volatility moves in spells, with right and wrong forecasts of its tail, and regressions that may break."""

import numpy as np
from numpy.random import Generator
from scipy import stats

from samples.series import autoregression
from samples.trading import BASEL_DAYS, business_days
from trial import Column, Sample

DEGREES = 8
SHOCKS = stats.t(DEGREES, scale=np.sqrt(1 - 2 / DEGREES))
QUANTILES = {level: float(SHOCKS.ppf(level)) for level in (0.95, 0.975, 0.99)}


def garch(random: Generator, days: int, reaction: float = 0.1) -> tuple[Column, Column]:
    """The P&L, and the true volatility of each day and of the day after the last."""
    shocks, variances = SHOCKS.rvs(days, random_state=random), [1.0]
    for shock in shocks.tolist():
        variances.append(0.02 + (reaction * shock**2 + 0.98 - reaction) * variances[-1])
    volatility = 1000 * np.sqrt(variances)
    return shocks * volatility[:-1], volatility


def one_model(random: Generator, *, days: int, level: float, is_constant: bool = False, reaction: float = 0.1) -> Sample:
    """A constant VaR has the right number of exceptions, but they come in the spells of high volatility."""
    pnl, volatility = garch(random, days, reaction)
    var = np.full(days, np.quantile(-pnl, level)) if is_constant else QUANTILES[level] * volatility[:-1]
    return Sample({"pnl": pnl, "var": var}, options={"level": level})


def rival_models(random: Generator, *, days: int, estimate: float = 1.0) -> Sample:
    """The bank's VaR is `estimate` times the truth. One rival is the truth with a little noise, and one is constant."""
    pnl, volatility = garch(random, days)
    true = QUANTILES[0.975] * volatility[:-1]
    rivals = [true * np.exp(0.05 * random.normal(size=days)), np.full(days, true.mean())]
    return Sample({"pnl": pnl, "var": np.column_stack([estimate * true, *rivals])}, options={"level": 0.975})


def tomorrows_var(random: Generator, *, days: int, estimate: float = 1.0) -> Sample:
    pnl, volatility = garch(random, days)
    return Sample({"pnl": pnl}, options={"production_var": estimate * QUANTILES[0.99] * float(volatility[-1])})


def basel_desks(random: Generator, *, days: int = BASEL_DAYS, count: int = 5, estimate: float = 1.0, last_estimate: float = 1.0) -> Sample:
    """Every VaR is `estimate` times the truth, and the last desk's is `last_estimate` times that."""
    size = days * count
    volatility = 1000 * np.exp(0.2 * random.normal(size=size))
    hypothetical, forecast = volatility * SHOCKS.rvs(size, random_state=random), estimate * volatility
    forecast[-days:] *= last_estimate
    table = {
        "time": np.tile(business_days(days), count),
        "desk": np.repeat([f"Desk {number + 1}" for number in range(count)], days),
        "hypothetical": hypothetical,
        "actual": hypothetical + 0.1 * volatility * random.normal(size=size),
        "risk_theoretical": hypothetical + 0.1 * volatility * random.normal(size=size),
        "var_99": QUANTILES[0.99] * forecast,
        "var_975": QUANTILES[0.975] * forecast,
    }
    return Sample(table)


def breaking_regression(random: Generator, *, size: int, persistence: float = 0.0, shift: float = 0.0, last: int = 0) -> Sample:
    """The last rows lie `shift` standard deviations of the shocks above the line."""
    macro = np.column_stack([autoregression(random, size, 0.8) for _ in range(2)])
    response = macro.sum(1) + autoregression(random, size, persistence)
    response[size - last :] += shift
    return Sample({"response": response, "predictors": macro})
