"""Synthetic workouts with the awkward traits of real ones."""

import numpy as np
from numpy.random import Generator

from samples.losses import facilities
from trial import Sample


def lumpy_exposures(random: Generator, *, size: int, spread: float) -> Sample:
    """The estimates are right, and a few facilities hold most of the exposure."""
    return Sample(facilities(random, size=size).main | {"ead": random.lognormal(10, spread, size)})


def daily_defaults(random: Generator, *, size: int, years: int, last_year: float = 0.0) -> Sample:
    """Each facility has a default date of its own."""
    table = facilities(random, size=size, years=years, last_year=last_year).main
    new_year = (table["period"] - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    return Sample(table | {"period": new_year + random.integers(0, 365, size)})


def bad_workouts_without_estimate(random: Generator, *, size: int) -> Sample:
    """The estimates are too low, and are blank for enough heavy losses to hide it."""
    table = facilities(random, size=size, estimate=0.75).main
    is_blank = (table["observed"] > 0.8) & (random.random(size) < 0.75)
    return Sample(table | {"predicted": np.where(is_blank, np.nan, table["predicted"])})
