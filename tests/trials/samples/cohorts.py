"""Synthetic histories whose last year differs from the earlier ones."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from samples.ratings import FIRST_YEAR, book, scores, stack
from trial import Sample


def grade_that_has_just_broken(random: Generator, *, years: int = 8) -> Sample:
    """One grade defaults at four times its PD in the last year alone, which barely moves the totals."""
    last = book(random, obligors=20_000, weak_grade=(9, 4.0)).main
    last["period"] += years - 1
    return Sample(stack([book(random, obligors=20_000, truth=[1.0] * (years - 1)).main, last]))


def scores_by_year(random: Generator, *, aucs: Sequence[float], defaults: int = 80, others: int = 520) -> Sample:
    tables = [scores(random, auc=auc, defaults=defaults, others=others).main for auc in aucs]
    return Sample(stack([table | {"period": np.full(defaults + others, year)} for year, table in enumerate(tables, FIRST_YEAR)]))
