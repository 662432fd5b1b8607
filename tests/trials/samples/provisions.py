"""Synthetic loan lives, stages, allowances and defaulted assets.

`error` is the true risk over the model's. `shock` is the spread of a common factor with mean 1 that multiplies a period's risk.
"""

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from trial import Column, Sample

GRADES = np.array(["A", "BBB", "BB", "B", "D"])
MATRIX = np.array(
    [
        [0.900, 0.080, 0.012, 0.004, 0.004],
        [0.050, 0.850, 0.070, 0.018, 0.012],
        [0.010, 0.080, 0.780, 0.090, 0.040],
        [0.000, 0.020, 0.110, 0.750, 0.120],
    ]
)


def factors(random: Generator, shock: float, periods: int) -> Column:
    """Lognormal, with a correlation of 0.3 from one period to the next."""
    normals = random.standard_normal(periods)
    for period in range(1, periods):
        normals[period] = 0.3 * normals[period - 1] + np.sqrt(1 - 0.3**2) * normals[period]
    sigma = np.sqrt(np.log1p(shock**2))
    return np.exp(sigma * normals - sigma**2 / 2)


def loan_lives(random: Generator, *, size: int, error: float = 1.0, shock: float = 0.0) -> Sample:
    """Five yearly cohorts. Safer loans prepay more, and the PDs allow for that."""
    grade, cohort = random.choice(4, size, p=[0.3, 0.3, 0.25, 0.15]), random.integers(5, size=size)
    hazard, speed = np.array([0.01, 0.025, 0.06, 0.15])[grade], np.array([0.2, 0.15, 0.1, 0.05])[grade]
    to_default = random.exponential(1 / (hazard * error * factors(random, shock, 1)))
    to_prepayment = random.exponential(1 / speed)
    time = np.minimum(np.minimum(to_default, to_prepayment), 5.0 - cohort)
    pds = (hazard / (hazard + speed))[:, None] * (1 - np.exp(-np.outer(hazard + speed, [1, 2, 3])))
    exits = {"default": to_default == time, "prepaid": to_prepayment == time}
    return Sample({"time": np.ceil(1000 * time) / 1000, "pd": pds.round(4), "grade": GRADES[grade], "period": 2020 + cohort} | exits)


def rating_histories(random: Generator, *, size: int, error: float = 1.0, shock: float = 0.0) -> Sample:
    """Six yearly ratings, with the bank's matrix."""
    obligors, states, years = np.arange(size), random.choice(4, size), []
    for year, factor in enumerate(factors(random, shock, 6)):
        years.append((obligors, np.full(len(obligors), 2020 + year), GRADES[states]))
        obligors, states = obligors[states < 4], states[states < 4]
        pds = MATRIX[:, 4] * error * factor
        limits = (MATRIX[:, :4] * ((1 - pds) / (1 - MATRIX[:, 4]))[:, None]).cumsum(axis=1)
        states = (random.random(len(states))[:, None] > limits[states]).sum(axis=1)
    main = dict(zip(("id", "period", "grade"), map(np.concatenate, zip(*years, strict=True)), strict=True))
    return Sample(main, {"production": {"from": np.repeat(GRADES[:4], 5), "to": np.tile(GRADES, 4), "probability": MATRIX.ravel()}})


def stage_moves(random: Generator, *, size: int, capture: float) -> Sample:
    """Three years of `size` loans, counted by their stages."""
    chances = [0.025 * (1 - capture), 0.025 * capture, 0.975 * 0.9, 0.975 * 0.1]
    counts = random.multinomial(size, chances, 3).ravel()
    return Sample({"from": np.tile([1, 2, 1, 2], 3), "to": np.tile([3, 3, 1, 2], 3), "count": counts, "period": np.repeat([2023, 2024, 2025], 4)})


def allowances(random: Generator, *, size: int, error: float = 1.0, shock: float = 0.0) -> Sample:
    year, stage = random.integers(5, size=size), random.choice([1, 2], size, p=[0.75, 0.25])
    chance, exposure = np.where(stage == 1, 0.04, 0.25) * random.uniform(0.5, 1.5, size), np.ceil(random.lognormal(6, 0.8, size))
    defaulted = random.random(size) < chance * error * factors(random, shock, 5)[year]
    loss = (defaulted * exposure * random.beta(0.8, 1.2, size)).round()
    return Sample({"predicted": (0.4 * chance * exposure).round(1), "observed": loss, "ead": exposure, "stage": stage, "period": 2021 + year})


def booked_losses(random: Generator, *, size: int, error: float = 1.0, blank: float = 0.0) -> Sample:
    """Facilities on one curve of two years, whose ECL is booked to the cent."""
    stage, rate, exposure = random.choice([1, 2], size), random.uniform(0.02, 0.08, size).round(4), random.lognormal(10, 1, size).round()
    loss = 0.4 * exposure * (0.02 / (1 + rate) + (stage == 2) * 0.03 / (1 + rate) ** 2)
    booked = np.where(np.arange(size) < blank * size, np.nan, (loss / error).round(2))
    main = {"id": np.arange(size), "curve": np.full(size, "retail"), "stage": stage, "rate": rate, "ead": exposure, "production_ecl": booked}
    curve = {"curve": np.full(2, "retail"), "time": np.array([1, 2]), "pd": np.array([0.02, 0.03]), "lgd": np.full(2, 0.4)}
    return Sample(main, {"curves": curve})


def bimodal(random: Generator, mean: Column) -> Column:
    mean = np.clip(mean, 0.01, 0.99)
    return random.beta(1.2 * mean, 1.2 * (1 - mean)).round(3)


def defaulted_assets(random: Generator, *, size: int, error: float = 1.0, shock: float = 0.0) -> Sample:
    time, pool = random.choice([0, 1, 3, 5], size, p=[0.55, 0.33, 0.09, 0.03]), random.integers(3, size=size)
    mean = 1 - (1 - np.array([0.25, 0.4, 0.6])[pool]) * 0.8**time
    return Sample({"time": time, "pool": pool, "observed": bimodal(random, mean * factors(random, shock, 1)), "elbe": (mean / error).round(3)})


def downturn_cycle(random: Generator, *, size: int, error: float = 1.0, shock: float = 0.0) -> Sample:
    """Twelve years of defaults, of which two are a downturn."""
    year = random.choice(12, size, p=np.array([1, 3, 3, 1, 1, 1, 1, 1, 1, 1, 1, 1]) / 16)
    mean, is_downturn = random.choice([0.3, 0.45, 0.6], size), np.isin(year, [1, 2])
    observed = bimodal(random, mean * np.where(is_downturn, 1, 0.8) * factors(random, shock, 12)[year])
    return Sample({"observed": observed, "predicted": (mean / error).round(3), "period": 2007 + year, "downturn": is_downturn})


def lgd_drivers(random: Generator, *, size: int, blindness: float = 0.0) -> Sample:
    """The bank's model is the true mean, moved towards a constant by `blindness`."""
    ltv = random.uniform(0.3, 1.4, size).round(2)
    loses, severity = expit(-1.2 + 2.6 * ltv), expit(-2.1 + 2.4 * ltv)
    response = (random.random(size) < loses) * random.beta(2 * severity, 2 * (1 - severity)).round(2)
    mean = loses * severity
    return Sample({"response": response, "predictors": ltv, "production_lgd": (mean + blindness * (0.38 - mean)).round(3)})


def open_workouts(random: Generator, *, size: int, error: float = 1.0, years: int = 8) -> Sample:
    """Each year an open case recovers some of what is left, and may be closed with the rest as its loss.

    Half the cases are good ones that recover fast and close early. The estimate is the true mean of all.
    """
    end = np.datetime64("2025-12-31")
    start, is_good = end - random.integers(0, 365 * years, size), random.random(size) < 0.5
    rate, closing = np.where(is_good, 0.6, 0.15), np.where(is_good, 0.8, 0.4)
    length, exposure = np.minimum(random.geometric(closing), 4), random.lognormal(9, 0.5, size).round()
    left = (1 - rate[:, None] * random.uniform(0.5, 1.5, (size, 4))).cumprod(axis=1)
    amounts = -np.diff(left, axis=1, prepend=1) * exposure[:, None]
    days = start[:, None] + 365 * np.arange(4) + random.integers(2, 365, (size, 4))
    case, year = np.nonzero((np.arange(4) < length[:, None]) & (days <= end))
    closed = days[np.arange(size), length - 1]

    def true_lgd(rate: float, closing: float) -> float:
        return 1 - sum(rate * ((1 - rate) * (1 - closing)) ** year for year in range(4))

    predicted = np.full(size, (true_lgd(0.6, 0.8) + true_lgd(0.15, 0.4)) / 2 / error)
    main = {"id": np.arange(size), "date": start, "ead": exposure, "closed": np.where(closed <= end, closed.astype(str), ""), "predicted": predicted}
    flows = {"id": case, "date": days[case, year], "amount": amounts[case, year].round()}
    return Sample(main, {"flows": flows}, {"rate": 0, "observed_until": str(end)})
