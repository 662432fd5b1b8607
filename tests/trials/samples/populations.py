"""Synthetic rating distributions over time, and prepayment speeds that break."""

import numpy as np
from numpy.random import Generator

from samples.losses import prepayments
from samples.ratings import FIRST_YEAR, MASTER_SCALE
from trial import Sample


def one_population(random: Generator, *, obligors: int, periods: int, base_obligors: int | None = None) -> Sample:
    """Every period is drawn from the same shares."""
    sizes = [base_obligors or obligors] + [obligors] * (periods - 1)
    counts = np.concatenate([random.multinomial(size, MASTER_SCALE.shares()) for size in sizes])
    years = np.repeat(FIRST_YEAR + np.arange(periods), MASTER_SCALE.size)
    return Sample({"grade": np.tile(MASTER_SCALE.grades, periods), "count": counts, "period": years})


def last_month_breaks(random: Generator, *, truth: float) -> Sample:
    """The speeds are right until the last month, when the true one is `truth` times the model's."""
    table = prepayments(random).main
    table["prepaid"][-1] = random.binomial(table["count"][-1], truth * table["probability"][-1])
    return Sample(table)
