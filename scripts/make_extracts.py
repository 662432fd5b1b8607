"""Writes a synthetic warehouse's extracts to www/data. It always writes the same bytes.

With `--next-year FOLDER` it writes there, in place of those, the extracts that the same bank delivers a year later.

The planted faults:
- The PDs of SMEs are too low by a factor of 2.4.
- The second snapshot repeats twelve rows, and some obligors have the grade NR, which is not on the master scale.
- The third snapshot was saved on a German computer.
- Unsecured facilities lose much more than their estimate, and bad workouts close late.
- Borrowers draw more of their free limit before default than the CCF estimate allows.
"""

import argparse
import csv
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import count
from pathlib import Path
from random import Random

SHIPPED = Path(__file__).resolve().parent.parent / "www" / "data"
YEAR = 2025

SCALE = {"R1": 0.003, "R2": 0.007, "R3": 0.015, "R4": 0.03, "R5": 0.06, "R6": 0.12, "R7": 0.22}
GRADES = list(SCALE)
GRADE_WEIGHTS = [10, 16, 22, 22, 15, 10, 5]
# How many times as often as the scale says each segment defaults.
SEGMENT_RISKS = {"Corporate": 0.75, "Real estate": 0.75, "SME": 2.4}
OBLIGORS = 2000
QUARTER_ENDS = [(3, 31), (6, 30), (9, 30), (12, 31)]

# Each pool's estimated LGD, and the mean of its true one.
POOLS = {"Mortgage": (0.20, 0.12), "Equipment": (0.40, 0.30), "Unsecured": (0.45, 0.72)}
WORKOUTS_A_YEAR = 110

Rows = Iterable[Sequence[object]]


@dataclass
class Obligor:
    name: str
    segment: str
    grade: int
    exposure: float
    is_rated: bool
    in_default_until: date | None = None


@dataclass
class Default:
    obligor: str
    since: date
    cured: date | None


@dataclass
class Workout:
    facility: str
    pool: str
    since: date
    closed: date
    limit: int
    drawn: int
    exposure: int
    rate: float
    flows: list[tuple[date, int, int]]


def write(path: Path, header: str, rows: Rows, delimiter: str = ",") -> None:
    with path.open("w", newline="") as file:
        csv.writer(file, delimiter=delimiter, lineterminator="\n").writerows([header.split(","), *rows])


def new_obligor(draw: Random, number: int) -> Obligor:
    segment = draw.choices(list(SEGMENT_RISKS), [40, 25, 35])[0]
    grade = draw.choices(range(len(GRADES)), GRADE_WEIGHTS)[0]
    exposure = draw.lognormvariate(11.5 if segment == "SME" else 12.5, 0.9)
    return Obligor(f"C{number:05}", segment, grade, exposure, is_rated=draw.random() > 0.008)


def live_a_quarter(draw: Random, obligor: Obligor, start: date, register: list[Default]) -> bool:
    """Whether the obligor is still in the book at the quarter's end."""
    if obligor.in_default_until and obligor.in_default_until > start:
        is_written_off = obligor.in_default_until == date.max and draw.random() < 0.4
        return not is_written_off
    yearly_risk = SCALE[GRADES[obligor.grade]] * SEGMENT_RISKS[obligor.segment]
    if draw.random() < 1 - (1 - yearly_risk) ** 0.25:
        since = start + timedelta(draw.randint(1, 90))
        cured = since + timedelta(draw.randint(100, 400)) if draw.random() < 0.25 else None
        register.append(Default(obligor.name, since, cured))
        obligor.in_default_until = cured or date.max
        return True
    obligor.grade = min(max(obligor.grade + draw.choices([-1, 0, 1], [3, 93, 4])[0], 0), len(GRADES) - 1)
    obligor.exposure *= draw.uniform(0.95, 1.04)
    return draw.random() > 0.015


def rating_history() -> tuple[dict[date, list[tuple[str, str, str, int]]], list[Default]]:
    draw, numbers = Random(11), count(1)
    book: list[Obligor] = []
    snapshots: dict[date, list[tuple[str, str, str, int]]] = {}
    register: list[Default] = []
    for day in (date(year, *end) for year in range(YEAR - 2, YEAR + 2) for end in QUARTER_ENDS):
        book += [new_obligor(draw, next(numbers)) for _ in range(OBLIGORS - len(book))]
        snapshots[day] = [
            (each.name, each.segment, GRADES[each.grade] if each.is_rated else "NR", int(round(each.exposure, -2))) for each in book
        ]
        book = [obligor for obligor in book if live_a_quarter(draw, obligor, day, register)]
    return snapshots, sorted(register, key=lambda default: default.since)


def write_ratings(folder: Path, today: date) -> None:
    snapshots, register = rating_history()
    for position, day in enumerate([day for day in snapshots if day <= today][-8:]):
        is_german = position == 2
        written = day.strftime("%d.%m.%Y" if is_german else "%Y-%m-%d")
        rows = [(name, written, *rest) for name, *rest in snapshots[day]]
        if position == 1:
            rows += rows[100:112]
        path = folder / f"ratings_{day.year}q{day.month // 3}.csv"
        write(path, "obligor_id,snapshot_date,segment,grade,ead", rows, ";" if is_german else ",")
    known = [
        (default.obligor, default.since, default.cured if default.cured and default.cured <= today else None)
        for default in register
        if default.since <= today
    ]
    write(folder / "default_register.csv", "obligor_id,default_date,cure_date", known)
    write(folder / "master_scale.csv", "grade,pd", SCALE.items())


def new_workout(draw: Random, number: int, year: int) -> Workout:
    pool = draw.choice(list(POOLS))
    since = date(year, 1, 1) + timedelta(draw.randint(0, 364))
    limit = int(round(draw.lognormvariate(11, 0.6), -3))
    drawn = round(limit * (draw.uniform(0.96, 1) if draw.random() < 0.12 else draw.uniform(0.2, 0.9)))
    exposure = round(drawn + draw.betavariate(2.4, 1.6) * (limit - drawn))
    mean_loss = POOLS[pool][1]
    loss = draw.betavariate(3 * mean_loss, 3 * (1 - mean_loss))
    length, rate = round(150 + 1100 * loss * draw.uniform(0.5, 1.2)), round(draw.uniform(0.04, 0.08), 3)

    days = sorted([draw.randint(20, length) for _ in range(draw.randint(1, 4))] + [length])
    weights = [draw.random() for _ in days]
    flows = []
    for day, weight in zip(days, weights, strict=True):
        net = exposure * (1 - loss) * weight / sum(weights) * (1 + rate) ** (day / 365)
        cost = round(0.04 * net) if draw.random() < 0.4 else 0
        flows.append((since + timedelta(day), round(net) + cost, cost))
    return Workout(f"F{number:04}", pool, since, since + timedelta(length), limit, drawn, exposure, rate, flows)


def write_workouts(folder: Path, today: date) -> None:
    draw, numbers = Random(5), count(1)
    years = range(YEAR - 7, YEAR + 2)
    workouts = [new_workout(draw, next(numbers), year) for year in years for _ in range(WORKOUTS_A_YEAR)]
    known = [workout for workout in workouts if workout.since <= today]
    cases = []
    for case in known:
        closed = case.closed if case.closed <= today else None
        estimates = (POOLS[case.pool][0], 0.45)
        cases.append((case.facility, case.pool, case.since, closed, case.limit, case.drawn, case.exposure, case.rate, *estimates))
    header = "facility_id,pool,default_date,closed_date,limit,drawn,ead,discount_rate,lgd_estimate,ccf_estimate"
    write(folder / "workout_defaults.csv", header, cases)
    flows = [(case.facility, day, amount, cost or None) for case in known for day, amount, cost in case.flows if day <= today]
    write(folder / "workout_flows.csv", "facility_id,flow_date,amount,cost", flows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--next-year", type=Path, metavar="FOLDER")
    later = parser.parse_args().next_year
    folder, today = later or SHIPPED, date(YEAR + 1 if later else YEAR, 12, 31)
    folder.mkdir(parents=True, exist_ok=True)
    write_ratings(folder, today)
    write_workouts(folder, today)


if __name__ == "__main__":
    main()
