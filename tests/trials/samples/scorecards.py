"""Synthetic applicants with their characteristics, scores, decisions and outcomes."""

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from trial import Column, Sample, Table

SLOPES = np.array([0.9, 0.7, 0.6])


def outcomes(random: Generator, log_odds: Column) -> Column:
    return random.random(len(log_odds)) < expit(log_odds)


def applicants(random: Generator, size: int, *, first_slope: float = SLOPES[0], first_mean: float = 0.0) -> Table:
    """Three numbers that drive the risk, and a label that does not."""
    numbers = random.standard_normal((size, len(SLOPES))).round(2) + np.array([first_mean, 0, 0])
    default = outcomes(random, -1.8 + numbers @ np.array([first_slope, *SLOPES[1:]]))
    return {"predictors": numbers, "categorical": random.choice(["a", "b", "c"], (size, 1)), "default": default}


def against_base(random: Generator, *, size: int, kept_slope: float = 1.0, shift: float = 0.0) -> Sample:
    """Since the base, the first characteristic has kept this share of its effect, and has moved by so many deviations."""
    return Sample(applicants(random, size, first_slope=kept_slope * SLOPES[0], first_mean=shift), {"base": applicants(random, size)})


def with_noise(random: Generator, *, size: int, noise: int = 0) -> Sample:
    """Beside the real characteristics, the model has so many that mean nothing."""
    table = applicants(random, size)
    return Sample(table | {"predictors": np.hstack([table["predictors"], random.standard_normal((size, noise)).round(2)])})


def small_model(random: Generator, *, size: int) -> Sample:
    """The model has the two strongest characteristics alone, which leaves it little room to overfit."""
    table = applicants(random, size)
    return Sample({"predictors": table["predictors"][:, :2], "default": table["default"]})


def champion(random: Generator, *, size: int, missed: float = 0.0) -> Sample:
    """The champion has the true slopes, but lacks a U-shaped effect of this strength."""
    numbers = random.standard_normal((size, len(SLOPES) + 1)).round(2)
    score = numbers[:, :-1] @ SLOPES
    default = outcomes(random, -1.5 + score + missed * (np.abs(numbers[:, -1]) - 0.8))
    return Sample({"predictors": numbers, "score": score, "default": default})


def scored(random: Generator, *, size: int, bad_rate: float) -> Sample:
    """Those with a score of up to 0.5 have this bad rate, and the others one of 30%."""
    score = random.random(size)
    return Sample({"score": score, "default": random.random(size) < np.where(score <= 0.5, bad_rate, 0.3)})


def production(random: Generator, *, size: int, limit: float = 1.0) -> Sample:
    """The documented scorecard changes its points at 0 and 1, and production at 0 and `limit`."""
    numbers = random.standard_normal(size).round(2)
    card = {
        "characteristic": np.array(["predictors_1"] * 3),
        "low": np.array([np.nan, 0, 1]),
        "high": np.array([0, 1, np.nan]),
        "points": np.array([10, 20, 30]),
    }
    return Sample({"predictors": numbers[:, None], "production_score": 10 + 10 * np.digitize(numbers, [0, limit])}, {"attributes": card})


def segmented(random: Generator, *, size: int, excess: float = 1.0, unranked: bool = False) -> Sample:
    """Four segments in six grades. In the first, the risk is `excess` times the PD, or has nothing to do with it."""
    pds = np.tile(np.geomspace(0.004, 0.15, 6), 4)
    segment, count = np.repeat(["a", "b", "c", "d"], 6), random.poisson(size / len(pds), len(pds))
    truth = np.where(segment == "a", excess * (pds.mean() if unranked else pds), pds)
    return Sample({"segments": segment[:, None], "pd": pds, "count": count, "default": random.binomial(count, truth)})


def decided(random: Generator, *, size: int, ratio: float = 1.0) -> Sample:
    """Three groups, of which the first is approved at `ratio` times the others' rate."""
    group = random.choice(["a", "b", "c"], size)
    return Sample({"group": group, "approved": random.random(size) < np.where(group == "a", 0.7 * ratio, 0.7)})
