"""Writes the synthetic files on rating systems in www/data. Run it with no arguments; it always writes the same bytes."""

import math
from bisect import bisect
from collections import Counter
from collections.abc import Sequence
from random import Random

from make_credit_data import GRADE_LIMITS, GRADE_PDS, normal, pick, successes, write

# Basel's expected loss rates for the four performing slots.
SLOT_LOSS_RATES = {1: 0.004, 2: 0.008, 3: 0.028, 4: 0.08}
SLOT_CUSTOMERS = {1: 320, 2: 430, 3: 160, 4: 45}
SOVEREIGNS = [("AA", 22, 0.0003), ("A", 19, 0.0008), ("BBB", 24, 0.002), ("BB", 21, 0.008), ("B", 17, 0.03)]


def overrides(random: Random) -> None:
    """Analysts upgrade some weak obligors by two notches, and those default as if they had been one notch worse."""
    obligors: Counter[tuple[int, int]] = Counter()
    defaults, technical, exposure = obligors.copy(), obligors.copy(), obligors.copy()
    for _ in range(12_000):
        model = bisect(GRADE_LIMITS, math.exp(normal(random, math.log(0.015), 1.25)))
        final = truth = model
        if model >= 4 and random.random() < 0.2:
            final, truth = model - 2, min(model + 1, 7)
        elif random.random() < 0.05:
            final = truth = min(max(model + 2 * pick(random, [1, 2]) - 1, 0), 7)
        obligors[model, final] += 1
        exposure[model, final] += round(math.exp(normal(random, 6, 1))) * 1000
        has_defaulted = random.random() < GRADE_PDS[truth]
        defaults[model, final] += has_defaulted
        technical[model, final] += not has_defaulted and random.random() < 0.001
    rows = [
        (pair[0] + 1, pair[1] + 1, obligors[pair], defaults[pair], technical[pair], GRADE_PDS[pair[1]], exposure[pair], 0.4)
        for pair in sorted(obligors)
    ]
    write("corporate_overrides.csv", "model_grade,final_grade,obligors,defaults,technical_defaults,pd,ead,lgd", rows)


def slots(random: Random) -> None:
    """Defaults lose about 35%, and every slot's losses are a fifth below its supervisory rate."""
    history: list[Sequence[object]] = []
    workouts: list[Sequence[object]] = []
    for year in range(2021, 2026):
        for slot, loss_rate in SLOT_LOSS_RATES.items():
            customers = round(SLOT_CUSTOMERS[slot] * normal(random, 1, 0.04))
            history.append((year, slot, customers, successes(random, customers, 0.8 * loss_rate / 0.35), loss_rate))
    for slot, closed in zip(SLOT_LOSS_RATES, (3, 8, 11, 9), strict=True):
        workouts += [(slot, f"{max(normal(random, 0.35, 0.2), 0):.3f}", SLOT_LOSS_RATES[slot]) for _ in range(closed)]
    write("slot_history.csv", "year,slot,customers,defaults,expected_loss", history)
    write("slot_workouts.csv", "slot,realised_loss,expected_loss", workouts)


def slot_facilities(random: Random) -> None:
    """About a third of the short loans are rolled over to just under 2.5 years."""
    start: list[Sequence[object]] = []
    end: list[Sequence[object]] = []
    for number in range(1, 81):
        customer, maturity, exposure = f"P{number:03}", 0.5 + 7 * random.random(), round(math.exp(normal(random, 9, 0.8)))
        start.append((customer, f"{maturity:.2f}", exposure))
        later = 2.4 if maturity < 2.4 and random.random() < 0.35 else maturity - 1
        if later > 0:
            end.append((customer, f"{later:.2f}", round(0.9 * exposure)))
    write("slot_facilities_start.csv", "customer,maturity,exposure", start)
    write("slot_facilities_end.csv", "customer,maturity,exposure", end)


def sovereigns(random: Random) -> None:
    defaulted = {(2020, "B"), (2022, "B")}
    rows = [
        (year, grade, size + pick(random, [1, 1, 1]) - 1, int((year, grade) in defaulted), pd)
        for year in range(2020, 2026)
        for grade, size, pd in SOVEREIGNS
    ]
    write("sovereign_history.csv", "year,grade,obligors,defaults,pd", rows)


if __name__ == "__main__":
    overrides(Random(1))
    slots(Random(2))
    slot_facilities(Random(3))
    sovereigns(Random(4))
