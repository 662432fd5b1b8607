"""Synthetic loans, returns and swap books on which a model is right, or wrong in one stated way."""

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr, ndtri

from trial import Sample


def loan_history(
    random: Generator,
    *,
    years: int = 8,
    loans: int = 250,
    pd: float = 0.04,
    truth: float = 1.0,
    latest: float = 1.0,
    correlation: float = 0.0,
    spread: float = 0.7,
) -> Sample:
    """The true PD is `truth` times the model's, and `latest` times that in the last year. `spread` is that of the log exposures."""
    true_pd = truth * pd * np.append(np.ones(years - 1), latest)
    yearly_pd = ndtr((ndtri(true_pd) - np.sqrt(correlation) * random.normal(size=years)) / np.sqrt(1 - correlation))
    size = years * loans
    past = {
        "period": np.repeat(2011 + np.arange(years), loans),
        "pd": np.full(size, pd),
        "ead": random.lognormal(0, spread, size).round(3),
        "default": random.random(size) < np.repeat(yearly_pd, loans),
    }
    return Sample(past, {"portfolio": {"pd": np.full(50, pd), "ead": random.lognormal(0, spread, 50).round(3)}})


def joint_returns(
    random: Generator, *, days: int = 500, variables: int = 6, before: float = 0.3, after: float = 0.3, df: float = 0.0
) -> Sample:
    """Every two variables have the correlation `before` in the first half and `after` in the second. With `df` they are Student's t."""
    correlation = np.repeat([before, after], days // 2)[:, None]
    returns = np.sqrt(correlation) * random.normal(size=(days, 1)) + np.sqrt(1 - correlation) * random.normal(size=(days, variables))
    if df:
        returns /= np.sqrt(random.chisquare(df, (days, 1)) / df)
    return Sample({"variables": returns})


def swap_book(random: Generator, *, trades: int, error_bp: float = 0.1, stray_bp: float = 0.0) -> Sample:
    """Errors are judged in DV01 against 3 bp. The first trade is off by a further `stray_bp`."""
    dv01, errors = random.uniform(1000, 9000, trades), error_bp * random.normal(size=trades)
    errors[0] += stray_bp
    benchmark = 30 * dv01 * random.normal(size=trades)
    return Sample({"model": benchmark + errors * dv01, "benchmark": benchmark, "scale": dv01}, options={"tolerance": 3})
