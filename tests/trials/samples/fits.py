"""Synthetic samples for the fits of linear and logistic models, and for their holdouts."""

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from samples.regressions import logistic
from trial import Sample


def repeated_loans(random: Generator, *, loans: int, slope: float, snapshots: int = 8) -> Sample:
    """Each loan keeps its outcome in every snapshot, and its predictors hardly move."""
    drivers = random.normal(size=(loans, 3))
    outcome = random.random(loans) < expit(-1 + slope * drivers.sum(1))
    obligor = np.repeat(np.arange(loans), snapshots)
    drift = random.normal(scale=0.1, size=(len(obligor), 3))
    return Sample({"obligor": obligor, "response": outcome[obligor], "predictors": drivers[obligor] + drift})


def shares(random: Generator, *, size: int, slope: float) -> Sample:
    """The response lies between 0 and 1, and is often near either end, as an LGD is."""
    drivers = random.normal(size=(size, 3))
    mean = expit(slope * drivers.sum(1))
    return Sample({"response": random.beta(mean, 1 - mean).round(4), "predictors": drivers}, options={"fractional": True})


def holdout_by_year(random: Generator, *, last_shift: float = 0.0, years: int = 8, yearly: int = 200) -> Sample:
    """`last_shift` raises the log odds in the last year alone."""
    parts = [logistic(random, size=yearly, intercept=-2.0 + last_shift * (year == years - 1)).main for year in range(years)]
    holdout = {role: np.concatenate([part[role] for part in parts]) for role in parts[0]}
    holdout["period"] = np.repeat(np.arange(2015, 2015 + years), yearly)
    return Sample(logistic(random, size=800).main, {"holdout": holdout})


def like_obligors(random: Generator, *, size: int, with_id: bool = False, repeats: int = 0) -> Sample:
    """A file for one date, whose first `repeats` rows were loaded twice."""
    columns = [np.full(size, 2024), random.integers(1, 8, size), random.random(size) < 0.1, *([np.arange(size)] if with_id else [])]
    table = np.column_stack(columns).astype(int)
    return Sample({"columns": np.vstack([table, table[:repeats]])})
