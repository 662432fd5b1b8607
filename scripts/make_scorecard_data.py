"""Writes the synthetic scorecard files in www/data. Run it with no arguments; it always writes the same bytes.

Holders of a credit card apply for a higher limit. They all keep their card, so every outcome is known. Five faults are planted:

- From 2025, a third of the incomes no longer arrive.
- The brokers' share of the applications triples.
- From 2025, the number of enquiries has the same distribution as before, and no link to risk.
- Production gives the points of those under 30 to 30-year-olds too.
- Risk is high for both new and very old customers, and the scorecard does not use their months at the bank.
"""

import math
from dataclasses import dataclass
from random import Random

from make_credit_data import normal, pick, write

APPLICATIONS_A_QUARTER = 1500
BROKER_SHARES = {"2024Q1": 0.1, "2024Q2": 0.1, "2024Q3": 0.13, "2024Q4": 0.17, "2025Q1": 0.23, "2025Q2": 0.29}
BASE_POINTS, TODAYS_CUTOFF = 580, 560
HOUSING_RISKS = {"owner": -0.35, "tenant": 0.2, "with parents": 0.35}
CHANNEL_RISKS = {"branch": -0.2, "web": 0.0, "broker": 0.45}

Cell = float | str | None


@dataclass(frozen=True)
class Attribute:
    characteristic: str
    points: int
    low: float | None = None
    high: float | None = None
    level: str | None = None

    def holds(self, cell: Cell) -> bool:
        if self.level is not None or cell is None or isinstance(cell, str):
            return self.level == ("(missing)" if cell is None else cell)
        return (self.low is None or self.low <= cell) and (self.high is None or cell < self.high)


def ranges(characteristic: str, limits: list[float], points: list[int]) -> list[Attribute]:
    lows, highs = [None, *limits], [*limits, None]
    return [Attribute(characteristic, own, low, high) for own, low, high in zip(points, lows, highs, strict=True)]


def levels(characteristic: str, points: dict[str, int]) -> list[Attribute]:
    return [Attribute(characteristic, own, level=level) for level, own in points.items()]


def scorecard(first_age_limit: int) -> list[Attribute]:
    return [
        *ranges("utilisation", [0.25, 0.5, 0.75], [24, 8, -9, -25]),
        *ranges("enquiries", [1, 2, 4], [18, 4, -14, -40]),
        *ranges("age", [first_age_limit, 45, 60], [-13, -2, 8, 17]),
        *ranges("income", [25, 40, 60], [-14, -3, 5, 14]),
        *levels("income", {"(missing)": -6}),
        *ranges("years at address", [2, 6], [-4, 0, 5]),
        *levels("housing", {"owner": 10, "tenant": -6, "with parents": -10}),
        *levels("channel", {"branch": 6, "web": 0, "broker": -13}),
    ]


PRODUCTION = scorecard(first_age_limit=31)


def enquiry_count(random: Random) -> int:
    return pick(random, [0.36, 0.26, 0.16, 0.1, 0.06, 0.04, 0.02])


def application(random: Random, quarter: str) -> list[Cell]:
    is_late, brokers = quarter >= "2025", BROKER_SHARES[quarter]
    utilisation = round(min(max(normal(random, 0.47, 0.26), 0), 1), 2)
    enquiries, age = enquiry_count(random), 19 + int(52 * random.random() ** 1.2)
    income = round(math.exp(normal(random, 3.6, 0.45)))
    years_at_address = min(int(-5 * math.log(1 - random.random())), 25)
    months_at_bank = 1 + int(180 * random.random())
    housing = list(HOUSING_RISKS)[pick(random, [0.45, 0.42, 0.13])]
    channel = list(CHANNEL_RISKS)[pick(random, [0.55 * (1 - brokers), 0.45 * (1 - brokers), brokers])]

    risk = -2.85 + 2.5 * (utilisation - 0.47) + 0.46 * (enquiries - 1.4) - 0.024 * (age - 42) - 0.7 * math.log(income / 37)
    risk += -0.025 * (years_at_address - 4) + HOUSING_RISKS[housing] + CHANNEL_RISKS[channel] + 0.037 * (abs(months_at_bank - 90) - 45)
    is_bad = random.random() < 1 / (1 + math.exp(-risk))

    is_income_lost = random.random() < (0.33 if is_late else 0.03)
    recorded: dict[str, Cell] = {
        "utilisation": utilisation,
        "enquiries": enquiry_count(random) if is_late else enquiries,
        "age": age,
        "income": None if is_income_lost else income,
        "years at address": years_at_address,
        "months at bank": months_at_bank,
        "housing": housing,
        "channel": channel,
    }
    score = BASE_POINTS + sum(attribute.points for attribute in PRODUCTION if attribute.holds(recorded[attribute.characteristic]))
    is_approved = score + normal(random, 0, 12) >= TODAYS_CUTOFF
    age_group = "18-29" if age < 30 else "30-59" if age < 60 else "60+"
    return [*recorded.values(), age_group, score, int(is_approved), int(is_bad)]


def main() -> None:
    random = Random(5)
    quarters = [quarter for quarter in BROKER_SHARES for _ in range(APPLICATIONS_A_QUARTER)]
    rows = [(f"A{number}", quarter, *application(random, quarter)) for number, quarter in enumerate(quarters, 1001)]
    characteristics = "utilisation,enquiries,age,income,years at address,months at bank,housing,channel"
    write("card_applications.csv", f"account id,quarter,{characteristics},age group,score,approved,bad", rows)

    documented = [Attribute("intercept", BASE_POINTS), *scorecard(first_age_limit=30)]
    attributes = [(own.characteristic, own.low, own.high, own.level, own.points) for own in documented]
    write("card_scorecard.csv", "characteristic,low,high,level,points", attributes)


if __name__ == "__main__":
    main()
