"""Writes the synthetic credit files in www/data. Run it with no arguments; it always writes the same bytes.

Each portfolio has a planted fault, which its demo study finds.
"""

import csv
import math
from bisect import bisect
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from random import Random
from statistics import NormalDist

FOLDER = Path(__file__).resolve().parent.parent / "www" / "data"
NORMAL = NormalDist()

GRADE_PDS = [0.002, 0.004, 0.008, 0.015, 0.028, 0.05, 0.09, 0.18]
GRADE_LIMITS = [math.sqrt(low * high) for low, high in pairwise(GRADE_PDS)]
RETAIL_LOANS = 10_000
BROKER_SHARES = {2018: 0, 2019: 0, 2020: 0, 2021: 0, 2022: 0.04, 2023: 0.1, 2024: 0.16, 2025: 0.22}
AGENCY_SCALE = "AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC-"


def write(name: str, header: str, rows: Iterable[Sequence[object]]) -> None:
    with (FOLDER / name).open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(","), *rows])


def normal(random: Random, mean: float, spread: float) -> float:
    """By inversion, because only Random.random gives the same numbers in every version of Python."""
    return mean + spread * NORMAL.inv_cdf(random.random())


def pick(random: Random, weights: Sequence[float]) -> int:
    limits = [sum(weights[: place + 1]) for place in range(len(weights) - 1)]
    return bisect(limits, random.random() * sum(weights))


def successes(random: Random, trials: int, chance: float) -> int:
    return sum(random.random() < chance for _ in range(trials))


@dataclass
class Loan:
    grade: int
    is_brokered: bool
    true_pd: float
    defaulted: bool


def retail_loan(random: Random, broker_share: float, climate: float) -> Loan:
    """Broker loans have thin files, so most land in grade 5, and they default 2.5 times as often as it says."""
    is_brokered = random.random() < broker_share
    if is_brokered:
        grade = pick(random, [0, 0, 0, 8, 86, 6])
    else:
        grade = bisect(GRADE_LIMITS, math.exp(normal(random, math.log(0.012), 1.35)))
    true_pd = GRADE_PDS[grade] * climate * (2.5 if is_brokered else 0.95)
    return Loan(grade + 1, is_brokered, true_pd, random.random() < true_pd)


def state_at_year_end(random: Random, loan: Loan) -> str:
    """Once a broker loan has a payment record, the model often drops it straight to grade 7."""
    if loan.defaulted:
        return "Default"
    if random.random() < 0.08:
        return "Repaid"
    if loan.is_brokered and random.random() < 0.3:
        return "7"
    return str(1 + pick(random, [0.2 ** abs(grade - loan.grade) for grade in range(1, 9)]))


def retail(random: Random) -> None:
    history: list[Sequence[object]] = []
    loans: list[Loan] = []
    for year, broker_share in BROKER_SHARES.items():
        climate = {2020: 1.3, 2021: 0.8}.get(year, 1.0)
        loans = [retail_loan(random, broker_share, climate) for _ in range(RETAIL_LOANS)]
        for grade, pd in enumerate(GRADE_PDS, 1):
            outcomes = [loan.defaulted for loan in loans if loan.grade == grade]
            history.append((year, grade, len(outcomes), sum(outcomes), pd))
    write("retail_history.csv", "year,grade,obligors,defaults,pd", history)

    def row(loan: Loan) -> Sequence[object]:
        challenger = loan.true_pd * math.exp(normal(random, 0, 0.1))
        channel = "broker" if loan.is_brokered else "direct"
        return channel, loan.grade, GRADE_PDS[loan.grade - 1], f"{challenger:.4f}", int(loan.defaulted)

    write("retail_loans.csv", "channel,grade,pd,challenger_pd,defaulted", map(row, loans))
    moves = Counter((loan.grade, state_at_year_end(random, loan)) for loan in loans)
    write("retail_migration.csv", "grade_start,grade_end,obligors", [(*move, moves[move]) for move in sorted(moves)])


def two_ratings(random: Random) -> None:
    """The external rating is about half a notch harsher."""
    scale = AGENCY_SCALE.split()

    def notch(quality: float) -> int:
        return min(max(round(normal(random, quality, 0.75)), 0), len(scale) - 1)

    qualities = [normal(random, 9, 3.6) for _ in range(900)]
    pairs = Counter((notch(quality), notch(quality + 0.5)) for quality in qualities)
    rows = [(scale[first], scale[second], pairs[first, second]) for first, second in sorted(pairs)]
    write("two_ratings.csv", "internal_rating,external_rating,obligors", rows)


def initial_corporate_grades() -> None:
    rows = [("AAA", 210), ("AA", 690), ("A", 1350), ("BBB", 1700), ("BB", 1280), ("B", 760), ("CCC", 170)]
    write("corporate_grades_initial.csv", "grade,obligors", rows)


def bank_grades() -> None:
    rows = [
        ("AA", 60, 0, 0.0003),
        ("A", 190, 0, 0.0007),
        ("BBB", 240, 0, 0.002),
        ("BB", 110, 1, 0.009),
        ("B", 45, 2, 0.04),
    ]
    write("bank_grades.csv", "grade,obligors,defaults,pd", rows)


def workouts(random: Random) -> None:
    """Commercial property, a few large facilities, loses more than estimated. The rest loses a little less."""
    # Name, share of facilities, typical estimate, its error and typical exposure.
    pools = [
        ("Residential", 0.38, 0.17, -0.03, 150_000),
        ("Commercial", 0.11, 0.27, 0.19, 900_000),
        ("Equipment", 0.2, 0.42, -0.03, 90_000),
        ("Unsecured", 0.31, 0.66, -0.03, 30_000),
    ]
    rows = []
    for _ in range(900):
        name, _, typical, error, exposure = pools[pick(random, [pool[1] for pool in pools])]
        predicted = NORMAL.cdf(normal(random, NORMAL.inv_cdf(typical), 0.3))
        mean = min(max(predicted + error, 0.01), 0.98)
        # A probit with this spread keeps the mean and piles outcomes up near 0 and 1, as workouts do.
        realised = NORMAL.cdf(normal(random, NORMAL.inv_cdf(mean) * math.sqrt(1 + 1.1**2), 1.1))
        ead = round(exposure * math.exp(normal(random, 0, 0.7)), -2)
        rows.append((name, int(ead), f"{predicted:.3f}", f"{realised:.3f}"))
    write("workout_lgd.csv", "collateral,ead,predicted_lgd,realised_lgd", rows)


def prepayments(random: Random) -> None:
    """Borrowers answer to interest rates more strongly than the model has it, in both directions."""
    books = {vintage: 5000 for vintage in range(2015, 2020)}
    rows = []
    for step in range(60):
        year, month = 2020 + step // 12, step % 12 + 1
        incentive = math.exp(-(((step - 13) / 8) ** 2)) - 1.35 / (1 + math.exp((33 - step) / 2.5))
        for vintage, loans in books.items():
            age = year - vintage
            seasoning = min(0.5 + 0.125 * age, 1) * (1 + 0.12 * math.sin((month - 3) * math.pi / 6))
            predicted, true = (0.009 * seasoning * math.exp(response * incentive) for response in (0.35, 0.8))
            prepaid = successes(random, loans, true)
            balance = round(loans * 240_000 * 0.998 ** (12 * age + month), -3)
            rows.append((f"{year}-{month:02}-01", vintage, age, loans, int(balance), f"{predicted:.5f}", prepaid))
            books[vintage] -= prepaid
    write("mortgage_prepayments.csv", "month,vintage,age,loans,balance,probability,prepaid", rows)


if __name__ == "__main__":
    retail(Random(1))
    two_ratings(Random(2))
    initial_corporate_grades()
    bank_grades()
    workouts(Random(3))
    prepayments(Random(4))
