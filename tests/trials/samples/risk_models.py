"""Synthetic samples for the market methods: blank days, mistaken units, short series and reported quantiles."""

import numpy as np
from numpy.random import Generator
from scipy import stats

from samples import trading
from trial import Sample


def var_in_another_unit(random: Generator) -> Sample:
    """The VaR is in euros and the P&L in thousands."""
    table = trading.desks(random, level=0.975).main
    return Sample(table | {"pnl": table["pnl"] / 1000}, options={"level": 0.975})


def tail_blank_on_bad_days(random: Generator) -> Sample:
    """The VaR and the ES are too low, and are blank on all but the expected number of their exceptions."""
    table = trading.desks(random, days=400, level=0.975, estimate=0.7).main
    hidden = random.permutation(np.flatnonzero(-table["pnl"] > table["var"]))[10:]
    table["var"][hidden] = table["es"][hidden] = np.nan
    return Sample(table)


def student_values(random: Generator, *, size: int, df: float) -> Sample:
    return Sample({"value": random.standard_t(df, size)})


def clustered_values(random: Generator, *, days: int) -> Sample:
    return Sample({"value": trading.clustered_volatility(random, days=days, reaction=0.15).main["pnl"]})


def two_samples(random: Generator, *, size: int) -> Sample:
    return Sample({"value": random.normal(size=2 * size), "group": np.repeat(["A", "B"], size)})


def reported_student_quantile(random: Generator, *, days: int, estimate: float = 1.0) -> Sample:
    """The losses follow Student's t with 5 degrees of freedom, and the bank reports `estimate` times their 99% quantile."""
    options = {"production_var": estimate * float(stats.t.ppf(0.99, 5)), "distribution": "t", "simulations": 1000}
    return Sample({"pnl": random.standard_t(5, days)}, options=options)


def reported_operational_capital(random: Generator, *, losses: int, estimate: float = 1.0) -> Sample:
    """Pareto losses with a tail of 1 and 200 a year, whose total has the 99.9% quantile 202,441."""
    options = {"production_var": estimate * 202_441, "threshold": 1, "frequency": 200, "simulations": 0}
    return Sample({"loss": 1 / (1 - random.random(losses))}, options=options)
