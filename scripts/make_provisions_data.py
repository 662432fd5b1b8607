"""Writes the synthetic files on provisions and defaulted assets in www/data. It always writes the same bytes.

The IFRS 9 files have four planted faults, which the demo study finds. Each function names its own.
"""

import math
from dataclasses import dataclass
from datetime import date, timedelta
from random import Random

from make_credit_data import normal, pick, write

LAST_DAY = date(2025, 12, 31)
GRADE_HAZARDS = {"R1": 0.01, "R2": 0.022, "R3": 0.045, "R4": 0.09}
SCENARIOS = {"upside": (0.2, 0.7), "base": (0.5, 1.0), "downside": (0.3, 1.9)}
"""Each scenario's weight, and its factor on the hazard."""
SEGMENT_HAZARDS = {"mortgages": 0.012, "car loans": 0.03, "small firms": 0.045}
CURVE_YEARS = 10


def exponential(random: Random, rate: float) -> float:
    return -math.log(1 - random.random()) / rate


def uniform(random: Random, low: float, high: float) -> float:
    return low + (high - low) * random.random()


def logistic(score: float) -> float:
    return 1 / (1 + math.exp(-score))


def realised_lgd(random: Random, mean: float) -> float:
    """Most workouts lose little or nearly all. The mean must lie between 0.1 and 0.9."""
    is_bad = random.random() < (mean - 0.1) / 0.8
    return uniform(random, 0.8, 1.0) if is_bad else uniform(random, 0.0, 0.2)


def defaulted_assets(random: Random) -> None:
    rows = []
    for _ in range(600):
        pool, first_mean = [("secured", 0.28), ("mixed", 0.42), ("unsecured", 0.6)][pick(random, [4, 3, 3])]
        length = exponential(random, 0.45)
        for years in (year for year in (0, 1, 3, 5, 7) if year <= length):
            mean = 0.88 - (0.88 - first_mean) * 0.8**years
            elbe = mean + uniform(random, -0.03, 0.03)
            rows.append((years, pool, f"{elbe:.3f}", f"{elbe + 0.06:.3f}", f"{realised_lgd(random, mean):.3f}"))
    write("defaulted_assets.csv", "years_in_default,pool,elbe,lgd_in_default,realised_lgd", rows)


def lgd_cycle(random: Random) -> None:
    rows = []
    for year in range(2008, 2020):
        is_downturn = year in (2009, 2010)
        for _ in range(200 if is_downturn else 60):
            estimate = [0.32, 0.46, 0.62][pick(random, [4, 4, 2])]
            lgd = realised_lgd(random, estimate * (0.97 if is_downturn else 0.72))
            rows.append((year, int(is_downturn), 1000 * math.ceil(math.exp(normal(random, 4, 0.7))), estimate, f"{lgd:.3f}"))
    write("lgd_cycle.csv", "default_year,downturn,ead,downturn_lgd,realised_lgd", rows)


def lgd_model_sample(random: Random) -> None:
    rows = []
    for _ in range(700):
        collateral, shift, model = [("house", 0.0, 0.38), ("none", 0.5, 0.5), ("office", -0.4, 0.28)][pick(random, [1, 1, 1])]
        ltv, age = uniform(random, 0.3, 1.4), 1 + pick(random, [1] * 10)
        loses = random.random() < logistic(-1.2 + 2.6 * ltv + shift)
        severity = logistic(normal(random, -2.3 + 2.9 * ltv - 0.06 * age + shift, 1.6))
        rows.append((f"{ltv:.2f}", age, collateral, model, f"{severity * loses:.2f}"))
    write("lgd_model_sample.csv", "ltv,loan_age,collateral,model_lgd,realised_lgd", rows)


def open_workouts(random: Random) -> None:
    """Cures close within months and hard cases take years, so the estimate of 32% fits only the closed cases."""
    cases, flows = [], []
    for number in range(1, 601):
        facility, ead = f"W{number:03}", 1000 * math.ceil(math.exp(normal(random, 4, 0.6)))
        start = LAST_DAY - timedelta(int(uniform(random, 0, 6 * 365)))
        is_cure = random.random() < 0.45
        days = int(uniform(random, 60, 330) if is_cure else uniform(random, 500, 1500))
        share = uniform(random, 0.93, 1.0) if is_cure else uniform(random, 0.1, 0.7)
        payments = [(days, share)] if is_cure else [(int(days * random.random()), share / 3), (days, 2 * share / 3)]
        for day, part in sorted(payments):
            if start + timedelta(day) <= LAST_DAY:
                flows.append((facility, start + timedelta(day), round(ead * part), "" if is_cure else round(0.01 * ead)))
        closed = start + timedelta(days)
        cases.append((facility, start, ead, f"{uniform(random, 0.03, 0.07):.3f}", closed if closed <= LAST_DAY else "", 0.32))
    write("recovery_cases.csv", "facility,default_date,ead,discount_rate,closed,predicted_lgd", cases)
    write("recovery_flows.csv", "facility,payment_date,amount,cost", flows)


def loan_lives(random: Random) -> None:
    """Fault 1: the model halves the hazard after the second year, and the true one stays as it was."""
    rows = []
    for _ in range(3000):
        cohort, grade = 2020 + pick(random, [1] * 6), list(GRADE_HAZARDS)[pick(random, [3, 3, 2.5, 1.5])]
        hazard = GRADE_HAZARDS[grade]
        to_default = exponential(random, hazard)
        years = min(to_default, exponential(random, 0.1), 2026.0 - cohort)
        pds = [f"{1 - math.exp(-hazard * modelled_years):.4f}" for modelled_years in (1, 2, 2.5, 3)]
        rows.append((cohort, grade, *pds, f"{math.ceil(100 * years) / 100:g}", int(years == to_default)))
    write("ifrs9_loan_lives.csv", "cohort,grade,pd_1y,pd_2y,pd_3y,pd_4y,years_observed,default", sorted(rows, key=lambda row: str(row[0])))


def vintages(random: Random) -> None:
    rows = []
    for year in range(2019, 2026):
        originated = balance = 1000 * int(uniform(random, 8000, 16000))
        for age in range(1, 2027 - year):
            loss = round(originated * 0.02 * age * math.exp(-0.9 * age) * math.exp(normal(random, 0.07 * (year - 2022), 0.12)))
            balance = round(0.72 * balance - loss)
            rows.append((year, age, originated, loss, balance))
    write("ifrs9_vintages.csv", "vintage,age,originated,net_loss,balance", rows)


def ratings(random: Random) -> None:
    states = ["A", "BBB", "BB", "B", "D", "NR"]
    matrix = [
        [0.860, 0.080, 0.012, 0.004, 0.004, 0.04],
        [0.050, 0.810, 0.070, 0.018, 0.012, 0.04],
        [0.010, 0.080, 0.740, 0.090, 0.040, 0.04],
        [0.000, 0.020, 0.110, 0.710, 0.120, 0.04],
    ]
    rows = []
    for obligor in range(1, 801):
        state = pick(random, [5, 6, 5, 4])
        for year in range(2020, 2026):
            rows.append((obligor, year, states[state]))
            if state >= len(matrix):
                break
            state = pick(random, matrix[state])
    write("ifrs9_ratings.csv", "obligor,year,rating", rows)
    moves = [(start, end, chance) for start, row in zip(states, matrix, strict=False) for end, chance in zip(states, row, strict=True)]
    write("ifrs9_matrix.csv", "from,to,probability", moves)


def history(random: Random) -> None:
    """Faults 2 and 3: in 2025 most risky loans stay in stage 1, so stage 2 misses the defaults and the allowance is short."""
    rows = []
    for year in range(2021, 2026):
        for _ in range(900):
            is_risky, ead = random.random() < 0.16, 100 * math.ceil(math.exp(normal(random, 5, 0.3)))
            stage = 2 if is_risky and (year < 2025 or random.random() < 0.2) else 1
            defaulted = random.random() < (0.24 if is_risky else 0.022)
            loss = round(ead * uniform(random, 0.25, 0.55)) if defaulted else 0
            end = "3" if defaulted else ["1", "2", "repaid"][pick(random, [86, 6, 8] if stage == 1 else [40, 52, 8])]
            if stage == 2 and end == "2":
                loss = round(0.1 * ead)
            rows.append((year, stage, end, int(defaulted), ead, round(ead * (0.009 if stage == 1 else 0.136)), loss))
    write("ifrs9_history.csv", "year,stage_start,stage_end,default,ead,opening_ecl,realised_loss", rows)


def curve(segment: str, scenario: str) -> list[tuple[float, float]]:
    """The marginal PD and the share of the exposure that is outstanding, in each year."""
    hazard = SEGMENT_HAZARDS[segment] * SCENARIOS[scenario][1]
    return [(round(math.exp(-hazard * year) - math.exp(-hazard * (year + 1)), 5), round(0.9**year, 3)) for year in range(CURVE_YEARS)]


@dataclass
class Facility:
    segment: str
    stage: int
    rate: float
    maturity: float

    def loss_rate(self, scenario: str, horizon: float) -> float:
        """The expected loss as a share of the LGD times the exposure."""
        if self.stage == 3:
            return 1.0
        steps = [(year, *step) for year, step in enumerate(curve(self.segment, scenario)) if year < horizon]
        return sum(min(1, horizon - year) * pd * share / math.pow(1 + self.rate, min(year + 1, horizon)) for year, pd, share in steps)


def book(random: Random) -> None:
    """Fault 4: mortgages in stage 2 are booked with the ECL of twelve months, and not of their lifetime."""
    rows = []
    for number in range(1, 501):
        segment = list(SEGMENT_HAZARDS)[pick(random, [4, 3, 3])]
        is_mortgage = segment == "mortgages"
        maturity = round(uniform(random, 5, 10) if is_mortgage else uniform(random, 0.5, 5), 2)
        facility = Facility(segment, 1 + pick(random, [80, 18, 2]), round(uniform(random, 0.02, 0.08), 4), maturity)
        ead = 100 * math.ceil(math.exp(normal(random, 7.5 if is_mortgage else 5.8, 0.5)))
        lgd = round(uniform(random, 0.1, 0.3) if is_mortgage else uniform(random, 0.3, 0.6), 2)
        horizon = min(1.0, maturity) if facility.stage == 1 or is_mortgage else maturity
        booked = ead * lgd * sum(weight * facility.loss_rate(scenario, horizon) for scenario, (weight, _) in SCENARIOS.items())
        rows.append((f"L{number:03}", segment, facility.stage, ead, lgd, facility.rate, maturity, f"{booked:.2f}"))
    write("ifrs9_book.csv", "facility,segment,stage,ead,lgd,eir,remaining_maturity,booked_ecl", rows)
    steps = [
        (segment, scenario, year, *step)
        for segment in SEGMENT_HAZARDS
        for scenario in SCENARIOS
        for year, step in enumerate(curve(segment, scenario), start=1)
    ]
    write("ifrs9_curves.csv", "segment,scenario,horizon,marginal_pd,ead_factor", steps)
    write("ifrs9_scenarios.csv", "scenario,weight", [(scenario, weight) for scenario, (weight, _) in SCENARIOS.items()])


if __name__ == "__main__":
    defaulted_assets(Random(1))
    lgd_cycle(Random(2))
    lgd_model_sample(Random(3))
    open_workouts(Random(4))
    loan_lives(Random(5))
    vintages(Random(6))
    ratings(Random(7))
    history(Random(8))
    book(Random(9))
