"""The synthetic files that the jobs read, and the settings that both sides share. A seed fixes every byte."""

from pathlib import Path

import numpy as np
import polars as pl

LOANS = 1_000_000
PREDICTORS = [f"x{number}" for number in range(1, 17)]
GRADES, GRADE_BOUNDS = np.array(list("ABCDEFG")), [0.005, 0.01, 0.02, 0.04, 0.08, 0.16]
NUMBERS, CATEGORIES = [f"n{number}" for number in range(1, 25)], [f"c{number}" for number in range(1, 7)]
QUARTERS, CHALLENGED = ["2025Q1", "2025Q2", "2025Q3", "2025Q4"], 100_000
NAMES, SECTORS, SECTOR_CORRELATION, SCENARIOS = 100_000, 10, 0.5, 20_000
LOSSES_A_YEAR, SAMPLE_SIZE, DRAWS = 200, 1000, 10_000_000
LEVEL = 0.999
SWAPS, PATHS, RECOVERY = 100, 10_000, 0.4
SWAPTIONS, STEPS_A_YEAR = 40, 100
TAPE_DATES = ("2024-12-31", "2025-12-31")
VALUATION_DATE, REVERSION, VOLATILITY = "2025-01-15", 0.05, 0.01


def loans() -> pl.DataFrame:
    random = np.random.default_rng(1)
    common = random.standard_normal((LOANS, 1))
    predictors = (0.5 * common + 0.87 * random.standard_normal((LOANS, len(PREDICTORS)))).round(4)
    score = predictors @ np.linspace(-0.3, 0.45, len(PREDICTORS)) - 3.3
    chance = 1 / (1 + np.exp(-score))
    return pl.DataFrame(
        {
            "id": np.arange(1, LOANS + 1),
            "default": (random.random(LOANS) < chance).astype(int),
            "pd": chance.round(6),
            "grade": GRADES[np.digitize(chance, GRADE_BOUNDS)],
            **dict(zip(PREDICTORS, predictors.T, strict=True)),
        }
    )


def loan_tape() -> pl.DataFrame:
    """As a bank's warehouse writes it: long ids, quoted names, dates, and numbers with all their digits."""
    random = np.random.default_rng(6)
    chance = random.beta(1, 40, LOANS)
    start = np.datetime64("2015-01-01") + random.integers(0, 3000, LOANS)
    return pl.DataFrame(
        {
            "id": [f"LN{number:012}" for number in random.permutation(LOANS)],
            "name": [f"Synthetic {number}, Ltd" for number in random.integers(0, LOANS, LOANS)],
            "start": start,
            "end": start + random.integers(365, 3650, LOANS),
            "segment": random.choice(["Retail", "SME", "Corporate"], LOANS),
            "amount": random.lognormal(10, 1, LOANS).round(2),
            "pd": chance,
            "lgd": random.random(LOANS),
            **{name: random.standard_normal(LOANS) for name in PREDICTORS[:3]},
            "default": (random.random(LOANS) < chance).astype(int),
        }
    )


def wide_tape() -> pl.DataFrame:
    """The loan tape with a grade, and with further dates, labels, amounts and ratios that make 40 columns."""
    random, narrow = np.random.default_rng(7), loan_tape()
    further = {"grade": GRADES[np.digitize(narrow["pd"].to_numpy(), GRADE_BOUNDS)]}
    further |= {f"d{number}": np.datetime64("2015-01-01") + random.integers(0, 3000, LOANS) for number in range(1, 5)}
    further |= {name: random.choice(["North", "South", "East", "West", "Overseas"], LOANS) for name in CATEGORIES}
    further |= {name: random.lognormal(10, 1, LOANS).round(2) for name in NUMBERS[:4]}
    further |= {name: random.standard_normal(LOANS) for name in PREDICTORS[3:]}
    return narrow.hstack(pl.DataFrame(further))


def applications(size: int = LOANS) -> pl.DataFrame:
    """The first number drifts, every fourth has blanks, and the score misses that the last one is U-shaped."""
    random = np.random.default_rng(5)
    quarter = np.sort(random.integers(0, len(QUARTERS), size))
    numbers, levels = random.standard_normal((size, len(NUMBERS))), random.integers(0, 8, (size, len(CATEGORIES)))
    numbers[:, 0] += 0.2 * quarter
    score = numbers @ np.linspace(0.35, 0, len(NUMBERS)) + 0.05 * (levels - 3.5).sum(axis=1) - 3.3
    chance = 1 / (1 + np.exp(-score - 0.6 * np.abs(numbers[:, -1])))
    numbers[:, ::4][random.random(numbers[:, ::4].shape) < 0.05] = np.nan
    return pl.DataFrame(
        {
            "quarter": np.array(QUARTERS)[quarter],
            "default": (random.random(size) < chance).astype(int),
            "score": score.round(4),
            **dict(zip(NUMBERS, numbers.round(4).T, strict=True)),
            **dict(zip(CATEGORIES, np.array(list("ABCDEFGH"))[levels].T, strict=True)),
        }
    ).fill_nan(None)


def challenged() -> pl.DataFrame:
    return applications(CHALLENGED)


def tape(position: int) -> pl.DataFrame:
    """A year-end snapshot of a million obligors, of whom a twentieth are replaced each year."""
    first = position * LOANS // 20
    book = loans().drop("id", "default", *PREDICTORS[12:])
    obligors = pl.format("C{}", pl.int_range(LOANS + first, 2 * LOANS + first))
    return book.select(obligors.alias("obligor"), pl.lit(TAPE_DATES[position]).alias("snapshot"), pl.all())


def first_tape() -> pl.DataFrame:
    return tape(0)


def second_tape() -> pl.DataFrame:
    return tape(1)


def register() -> pl.DataFrame:
    """The first tape's defaults, of which some had begun by its date, and some have been cured."""
    random = np.random.default_rng(5)
    rows = np.flatnonzero(loans()["default"].to_numpy())
    since = np.datetime64(TAPE_DATES[0]) + random.integers(-60, 365, len(rows))
    cured = np.where(random.random(len(rows)) < 0.2, since + 45, np.datetime64("NaT"))
    return pl.DataFrame({"obligor": [f"C{LOANS + row}" for row in rows], "since": since, "cured": cured})


def names() -> pl.DataFrame:
    random = np.random.default_rng(2)
    return pl.DataFrame(
        {
            "ead": random.lognormal(12, 1, NAMES).round(2),
            "pd": random.lognormal(np.log(0.01) - 0.5, 1, NAMES).clip(0.0003, 0.3).round(6),
            "lgd": random.uniform(0.2, 0.7, NAMES).round(3),
            "sector": np.sort(random.integers(0, SECTORS, NAMES)),
        }
    )


def swaps() -> pl.DataFrame:
    random = np.random.default_rng(3)
    return pl.DataFrame(
        {
            "trade": [f"S{number}" for number in range(SWAPS)],
            "notional": random.integers(1, 50, SWAPS) * random.choice([-1_000_000, 1_000_000], SWAPS),
            "maturity": [f"{years}Y" for years in random.integers(2, 31, SWAPS)],
            "rate": random.uniform(0.02, 0.045, SWAPS).round(4),
        }
    )


def swaptions() -> pl.DataFrame:
    random = np.random.default_rng(4)
    return pl.DataFrame(
        {
            "trade": [f"B{number}" for number in range(SWAPTIONS)],
            "type": random.choice(["payer_swaption", "receiver_swaption"], SWAPTIONS),
            "start": [f"{years}Y" for years in random.integers(1, 6, SWAPTIONS)],
            "maturity": [f"{years}Y" for years in random.integers(5, 11, SWAPTIONS)],
            "strike": random.uniform(0.03, 0.04, SWAPTIONS).round(4),
            "exercise": ["bermudan"] * SWAPTIONS,
        }
    )


def curve() -> pl.DataFrame:
    return pl.DataFrame({"term": [1, 2, 5, 10, 20, 40], "rate": [0.028, 0.029, 0.031, 0.033, 0.035, 0.035]})


def credit() -> pl.DataFrame:
    return pl.DataFrame({"term": [1, 5, 10, 40], "survival": [0.99, 0.93, 0.84, 0.45]})


def write_missing(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    lending = (loans, loan_tape, wide_tape, applications, challenged, first_tape, second_tape, register, names)
    trading = (swaps, swaptions, curve, credit)
    for table in (*lending, *trading):
        path = folder / f"{table.__name__}.csv"
        if not path.exists():
            table().write_csv(path.with_suffix(".part"))
            path.with_suffix(".part").rename(path)
