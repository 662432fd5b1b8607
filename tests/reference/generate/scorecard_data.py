"""The data of the scorecard family. Everything is synthetic but the German credit columns."""

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import special

from scorecard_common import Suite

ATTRIBUTE_COLUMNS = ["characteristic", "low", "high", "level"]
CARD = [
    ("intercept", None, None, None, 500),
    ("utilisation", None, 0.3, None, 18),
    ("utilisation", 0.3, 0.7, None, 0),
    ("utilisation", 0.7, None, None, -24),
    ("utilisation", None, None, "0", 26),
    ("utilisation", None, None, "(missing)", -10),
    ("age", None, 30, None, -14),
    ("age", 30, 45, None, 0),
    ("age", 45, None, None, 17),
    ("channel", None, None, "branch", 9),
    ("channel", None, None, "web", 0),
    ("channel", None, None, "broker", -13),
]
GERMAN_BINS = [
    ("duration", None, 12, None, None),
    ("duration", 12, 24, None, None),
    ("duration", 24, 48, None, None),
    ("checking", None, None, "overdrawn", "strained"),
    ("checking", None, None, "low", "strained"),
    ("checking", None, None, "absent", None),
    ("checking", None, None, "(other)", None),
]
GERMAN_LOGIT = [
    ("intercept", None, None, None, -1.45, None),
    ("duration", None, None, None, None, 0.0362),
    ("age", None, 60, None, None, -0.0171),
    ("age", 60, None, None, -1.026, None),
    ("checking", None, None, "overdrawn", 1.06, None),
    ("checking", None, None, "low", 0.58, None),
    ("checking", None, None, "(other)", -0.71, None),
]


def applications(random: Generator, size: int, turn: float = 1.0) -> pd.DataFrame:
    """Applicants whose risk rises with utilisation (times `turn`) and at both ends of tenure."""
    used = np.where(random.random(size) < 0.25, 0.0, random.beta(2, 2, size).round(2).clip(0.01))
    used[random.random(size) < 0.05] = np.nan
    age, tenure = random.integers(19, 70, size), random.integers(0, 121, size)
    channel = random.choice(["branch", "web", "broker"], size, p=[0.45, 0.35, 0.2])
    known = 2.4 * (np.nan_to_num(used, nan=0.6) - 0.4), -0.035 * (age - 44) + 0.6 * (channel == "broker")
    risk = -2.1 + turn * known[0] + known[1] + 0.075 * (np.abs(tenure - 60) - 30)
    frame = pd.DataFrame({"utilisation": used, "age": age, "tenure": tenure, "channel": channel})
    frame["pd"] = special.expit(-1.7 + 0.8 * sum(known)).round(4)
    return frame.assign(bad=(random.random(size) < special.expit(risk)).astype(int))


def card_points(frame: pd.DataFrame, ages: tuple[int, int]) -> pd.Series:
    used, age = frame["utilisation"], frame["age"]
    points = 500 + np.select([used.isna(), used == 0, used < 0.3, used < 0.7], [-10, 26, 18, 0], -24)
    points += np.select([age < ages[0], age < ages[1]], [-14, 0], 17)
    return points + frame["channel"].map({"branch": 9, "web": 0, "broker": -13}).fillna(0).astype(int)


def write_applications(suite: Suite, random: Generator) -> None:
    development = applications(random, 2500)
    development["points"] = card_points(development, (30, 45))
    suite.save("development", development)
    recent = applications(random, 1800, turn=-0.4)
    recent.insert(0, "id", [f"{number:05d}" for number in range(1, 1801)])
    recent["date"] = (pd.Timestamp("2025-01-01") + pd.to_timedelta(np.arange(1800) * 273 // 1800, "D")).astype(str)
    late = recent["date"] >= "2025-07-01"
    recent.loc[late & (random.random(1800) < 0.3), "utilisation"] = np.nan
    recent.loc[late & (random.random(1800) < 0.02), "channel"] = "app"
    recent["points"] = card_points(recent, (31, 45)).where(recent.index % 450 != 7)
    recent["approved"] = (recent["pd"] + random.normal(0, 0.04, 1800) < 0.24).astype(int)
    recent["bad_if_approved"] = recent["bad"].where(recent["approved"] == 1)
    suite.save("recent", recent)
    suite.save("card", pd.DataFrame(CARD, columns=[*ATTRIBUTE_COLUMNS, "points"]))


def write_german(suite: Suite) -> None:
    german, scored = suite.numbers("regression_german"), suite.numbers("credit_german")
    frame = german[["bad", "duration", "age", "checking", "housing", "job"]].join(scored[["pd", "points", "grade"]])
    frame["age_band"] = pd.cut(german["age"], [0, 25, 59, 99], labels=["young", "middle", "old"])
    checking = german["checking"].map({"overdrawn": 1.06, "low": 0.58}).fillna(-0.71)
    frame["production_pd"] = special.expit(
        -1.45 + 0.0362 * german["duration"] - 0.0171 * german["age"].clip(upper=60) + checking
    ).round(5)
    frame["pd_lost"] = frame["pd"].mask((frame["bad"] == 1) & (frame.index % 7 == 0))
    suite.save("german", frame)
    suite.save("german_bins", pd.DataFrame(GERMAN_BINS, columns=[*ATTRIBUTE_COLUMNS, "bin"]))
    suite.save("german_logit", pd.DataFrame(GERMAN_LOGIT, columns=[*ATTRIBUTE_COLUMNS, "points", "coefficient"]))


def segmented_book(random: Generator, dates: list[str], size: int, excess: float) -> pd.DataFrame:
    """Sound PDs. `defaults_broken` has `excess` times the risk in the last period's broker loans."""
    pds, shares = [0.004, 0.01, 0.025, 0.06, 0.15], [0.2, 0.3, 0.25, 0.15, 0.1]
    channels, regions = {"branch": 0.5, "web": 0.3, "broker": 0.2}, {"north": 0.55, "south": 0.44, "": 0.01}
    rows = []
    for date in dates:
        for grade, (chance, share) in enumerate(zip(pds, shares, strict=True), 1):
            for channel, region in [(c, r) for c in channels for r in regions]:
                obligors = random.poisson(size * share * channels[channel] * regions[region])
                sound = random.binomial(obligors, chance)
                broken = channel == "broker" and date == dates[-1]
                defaults = random.binomial(obligors, excess * chance) if broken else sound
                rows.append((date, f"R{grade}", channel, region, obligors, chance, sound, defaults))
    columns = ["date", "grade", "channel", "region", "obligors", "pd", "defaults", "defaults_broken"]
    return pd.DataFrame(rows, columns=columns)


def overridden(random: Generator, grades: list[str], size: int) -> pd.DataFrame:
    """Overrides that are right (`defaults`), and upgrades that hide risk (`defaults_hidden`)."""
    pds, rows = np.geomspace(0.003, 0.2, len(grades)), []
    for before, after in [(i, j) for i in range(len(grades)) for j in range(len(grades)) if -3 <= j - i <= 2]:
        obligors = random.poisson(size / len(grades) * (0.9 if before == after else 0.035 if after < before else 0.02))
        right = random.binomial(obligors, pds[after])
        hidden = random.binomial(obligors, min(0.9, 2.5 * pds[before]) if after < before else pds[before])
        rows.append((grades[before], grades[after], obligors, right, hidden, random.binomial(obligors, 0.002)))
    return pd.DataFrame(rows, columns=["model", "final", "obligors", "defaults", "defaults_hidden", "technical"])


def cycle(random: Generator, years: range, size: int, correlation: float) -> pd.DataFrame:
    """Default rates driven by one factor, and PDs that follow a third of its swing."""
    rows = []
    for year in years:
        factor = random.normal()
        for grade, chance in {"A": 0.004, "B": 0.015, "C": 0.06}.items():
            rate = special.ndtr((special.ndtri(chance) - np.sqrt(correlation) * factor) / np.sqrt(1 - correlation))
            stated, obligors = (2 * chance + rate) / 3, random.poisson(size)
            rows.append(
                (year, grade, obligors, random.binomial(obligors, rate), round(stated, 5), round(stated / 2.2, 5))
            )
    return pd.DataFrame(rows, columns=["year", "grade", "obligors", "defaults", "pd", "pd_low"])


def write(suite: Suite) -> None:
    write_applications(suite, np.random.default_rng(11))
    write_german(suite)
    dates = ["2022-12-31", "2023-12-31", "2024-06-30", "2024-12-31"]
    suite.save("segments", segmented_book(np.random.default_rng(21), dates, 40000, 2.6))
    suite.save("overrides", overridden(np.random.default_rng(13), ["AA", "A", "BBB", "BB", "B", "CCC"], 14000))
    suite.save("cycle", cycle(np.random.default_rng(14), range(2013, 2025), 4000, 0.02))
    capital = suite.numbers("credit_grades").assign(lgd=[0.45, 0.45, 0.4, 0.35, 0.4, 0.45, 0.3])
    suite.save("capital", capital.assign(maturity=[3, 4, 6, 1.5, 2, 2.5, 0.5]))
    tiny = {
        "bad": [0, 0, 0, 0, 0, 1, 0, 0, 1, 0, 1, 1],
        "none": 0,
        "x": [1, 1, 1, 2, 2, 3, 3, 4, 4, None, None, 5],
        "flat": 7,
        "pd": [0.05, 0.05, 0.1, 0.1, 0.2, 0.2, 0.2, 0.3, 0.3, 0.4, 0.6, 0.7],
        "separating": [0.1, 0.1, 0.2, 0.2, 0.2, 0.6, 0.3, 0.3, 0.7, 0.3, 0.8, 0.8],
        "grade": list("111122223333"),
        "group": ["a", "b", "a", "b", "a", "b", "a", None, "b", "a", "b", "a"],
        "same": "A",
        "year": [2023, 2024] * 6,
        "ead": 100,
        "lgd": 0.4,
        "percent": 40,
    }
    suite.save("tiny", pd.DataFrame(tiny))
