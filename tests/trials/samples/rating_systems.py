"""Synthetic rating systems: their segments, overrides, spread of PDs and slots."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from scipy.special import expit, logit, ndtr, ndtri

from samples.ratings import FIRST_YEAR, Scale, stack
from trial import Sample

COARSE = Scale(6, 0.004, 0.2)
SLOT_LOSS_RATES = np.array([0.004, 0.008, 0.028, 0.08])
SLOT_SHARES = np.array([0.35, 0.45, 0.15, 0.05])
MEAN_SLOT_LOSS = 0.4


def true_pds(
    random: Generator, *, obligors: int, years: Sequence[Sequence[float]] = (), slope: float = 1.0, correlation: float = 0.0
) -> Sample:
    """Counts by grade. Each of `years` lists the grades' true PDs; without any there is one, whose logits have this slope."""
    middle = logit(0.04)
    tables = []
    for year, truth in enumerate(years or [expit(middle + slope * (logit(COARSE.pds) - middle))], FIRST_YEAR):
        chances = ndtr((ndtri(np.array(truth)) - np.sqrt(correlation) * random.normal()) / np.sqrt(1 - correlation))
        count = random.multinomial(obligors, COARSE.shares(spread=0.3))
        table = {"grade": COARSE.grades, "pd": COARSE.pds, "count": count, "default": random.binomial(count, chances)}
        tables.append(table | {"period": np.full(COARSE.size, year)})
    return Sample(stack(tables))


def segments(random: Generator, *, obligors: int, excess: float = 1.0) -> Sample:
    """Three segments in every grade. In grade 4, the first defaults `excess` times as often as the others."""
    grade, segment = np.repeat(COARSE.grades, 3), np.tile([1, 2, 3], COARSE.size)
    count = random.multinomial(obligors, np.repeat(COARSE.shares(spread=0.3) / 3, 3))
    chances = COARSE.pds[grade - 1] * np.where((grade == 4) & (segment == 1), excess, 1.0)
    return Sample({"grade": grade, "segments": segment[:, None], "count": count, "default": random.binomial(count, chances)})


def overrides(random: Generator, *, obligors: int, rate: float = 0.08, are_informed: bool = True) -> Sample:
    """Informed overrides move one grade to the truth. The others give the best grade to anyone."""
    model, final = (grades.ravel() for grades in np.meshgrid(COARSE.grades, COARSE.grades, indexing="ij"))
    moves = np.abs(final - model) == 1 if are_informed else (final == 1) & (model > 1)
    targets = np.maximum(np.bincount(model, moves)[model], 1)
    weights = COARSE.shares(spread=0.3)[model - 1] * np.where(final == model, 1 - rate, moves * rate / targets)
    count = random.multinomial(obligors, weights / weights.sum())
    default = random.binomial(count, COARSE.pds[(final if are_informed else model) - 1])
    return Sample({"model_grade": model, "grade": final, "count": count, "default": default})


def slots(random: Generator, *, customers: int, truth: float = 1.0, shock: float = 0.0) -> Sample:
    """Five years of slots that lose `truth` times their expected rate. The last year's defaults, and one more, are closed."""
    grades, years = np.arange(1, 5), []
    for year in range(FIRST_YEAR, FIRST_YEAR + 5):
        climate = random.gamma(shock**-2, shock**2) if shock else 1.0
        count = random.multinomial(customers, SLOT_SHARES)
        default = random.binomial(count, np.minimum(truth * climate * SLOT_LOSS_RATES / MEAN_SLOT_LOSS, 1))
        years.append({"grade": grades, "period": np.full(4, year), "count": count, "default": default, "predicted": SLOT_LOSS_RATES})
    closed = np.append(np.repeat(grades, years[-1]["default"]), 2)
    losses = {"grade": closed, "observed": random.beta(0.8, 1.2, closed.size), "predicted": SLOT_LOSS_RATES[closed - 1]}
    return Sample(stack(years), {"losses": losses})
