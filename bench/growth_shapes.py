"""Synthetic inputs of any size for the methods whose example cannot simply be repeated, such as a curve."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, timedelta
from random import Random
from typing import Any

Table = dict[str, list[Any]]


@dataclass(frozen=True)
class Inputs:
    """What takes the place of the example's inputs and options of the same names."""

    tables: dict[str, Table] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    dropped: tuple[str, ...] = ()


@dataclass(frozen=True)
class Shape:
    usual: int
    unit: str
    make: Callable[[int], Inputs]
    power: int = 1
    """How the algorithm's work grows with the size."""


def years_up_to(last: float, count: int) -> list[float]:
    return [last * (place + 1) / count for place in range(count)]


def rate_at(years: float) -> float:
    return 0.035 + 0.01 * (1 - math.exp(-years / 8))


def quotes(count: int) -> Inputs:
    years = years_up_to(40, count)
    return Inputs({"main": {"term": [f"{round(12 * term)}M" for term in years], "rate": list(map(rate_at, years))}})


def nodes(count: int) -> Inputs:
    years = years_up_to(40, count)
    return Inputs({"main": {"term": years, "rate": list(map(rate_at, years))}}, dropped=("bumped",))


def profile(count: int) -> Inputs:
    years = years_up_to(10, count)
    return Inputs({"main": {"term": years, "exposure": [1e5 * math.sqrt(term) * (10 - term) for term in years]}})


def trades(count: int) -> Table:
    random = Random(1)
    return {
        "trade": [f"T{number}" for number in range(count)],
        "notional": [random.choice([-1e6, 1e6]) for _ in range(count)],
        "maturity": [date(2026, 6, 30) + timedelta(random.randrange(3000)) for _ in range(count)],
    }


def correlations(count: int) -> Inputs:
    random, names = Random(1), [f"f{number}" for number in range(count)]
    drawn = [[random.uniform(-0.2, 0.8) for _ in range(row)] + [1.0] for row in range(count)]
    columns = {name: [drawn[max(row, place)][min(row, place)] for row in range(count)] for place, name in enumerate(names)}
    return Inputs({"main": {"name": names, **{f"values {name}": cells for name, cells in columns.items()}}})


def history(years: int) -> Inputs:
    defaults = [2 + year * 7 % 9 for year in range(years)]
    return Inputs({"main": {"period": [1900 + year for year in range(years)], "default": defaults, "count": [350] * years}})


def rating_histories(rows: int) -> Inputs:
    random = Random(1)
    grades = random.choices(["A", "BBB", "BB", "B", "D"], [8, 8, 8, 8, 1], k=rows)
    return Inputs({"main": {"id": [row // 5 for row in range(rows)], "period": [2021 + row % 5 for row in range(rows)], "grade": grades}})


def vintages(rows: int) -> Inputs:
    cells: Table = {"period": [row // 20 for row in range(rows)], "age": [1 + row % 20 for row in range(rows)]}
    return Inputs({"main": {**cells, "originated": [1000] * rows, "loss": [row % 7 for row in range(rows)], "balance": [500] * rows}})


def workouts(count: int) -> Inputs:
    names, starts = [f"W{case}" for case in range(count)], [date(2019, 1, 1) + timedelta(case % 2000) for case in range(count)]
    ends = [start + timedelta(30 + case % 500) for case, start in enumerate(starts)]
    closings = [end if case % 3 else "" for case, end in enumerate(ends)]
    cases: Table = {
        "id": names,
        "date": starts,
        "closed": closings,
        "ead": [1000] * count,
        "rate": [0.05] * count,
        "predicted": [0.5] * count,
    }
    return Inputs({"main": cases, "flows": {"id": names, "date": ends, "amount": [case % 900 for case in range(count)]}})


SHAPES = {
    # The curve's nodes are solved together, so each of the n quotes is priced for each of them.
    "curve.bootstrap": Shape(48, "quotes", quotes, power=2),
    # One such curve for each quote.
    "curve.leave_one_out": Shape(48, "quotes", quotes, power=3),
    "curve.replicate": Shape(1000, "nodes", nodes),
    "curve.soundness": Shape(20, "nodes", nodes, power=2),
    "cds.bootstrap": Shape(1000, "contracts", lambda count: Inputs({"contracts": {**trades(count), "spread": [0.01] * count}})),
    "cva.calculate": Shape(100, "swaps", lambda count: Inputs({"swaps": {**trades(count), "rate": [0.04] * count}})),
    "cva.sensitivity": Shape(1000, "dates", profile),
    "hull_white.paths": Shape(10_000, "paths", lambda count: Inputs(options={"paths": count})),
    # Each step finds the eigenvalues of the matrix.
    "dependence.nearest_correlation": Shape(20, "rows", correlations, power=3),
    "lgd.recovery": Shape(10_000, "cases", workouts),
    "lifetime.markov": Shape(10_000, "rows", rating_histories),
    "lifetime.vintage": Shape(1000, "rows", vintages),
    "moc.vasicek": Shape(10, "years", history),
    "var.exception_limits": Shape(1000, "days", lambda count: Inputs(options={"observations": [count]})),
}
