"""Synthetic rate markets whose curves, ladders, swaption prices and CVA are known in closed form, beside a bank's figures.

Every leg pays once a year on the valuation date's anniversary, and no date is rolled.
"""

import numpy as np
from numpy.random import Generator
from scipy.optimize import brentq
from scipy.special import ndtr

from trial import Column, Sample, Table

YEARS = np.arange(1, 11)
TERMS = np.array([f"{year}Y" for year in YEARS])
DAYS = np.array([np.datetime64(f"{2026 + year}-03-17") - np.datetime64("2026-03-17") for year in (0, *YEARS)]).astype(float)
TIMES = DAYS / 365
DATES = {"valuation_date": "2026-03-17", "roll": "none"}
QUOTED = DATES | {"spot_days": 0, "fixed_frequency": 1, "float_frequency": 1}
QUOTES = np.array([f"{kind} {term}" for kind in ("ois", "swap") for term in TERMS])
REVERSION, RECOVERY = 0.05, 0.4


def discounts(random: Generator) -> Column:
    """From the valuation date on."""
    return np.exp(-TIMES * (random.uniform(0.03, 0.04) + random.uniform(-0.01, 0.005) * np.exp(-TIMES / 3)))


def curve_table(curve: Column) -> Table:
    return {"term": TERMS, "discount": curve[1:]}


def two_curves(random: Generator) -> tuple[Column, Column, Table]:
    """The discount curve, the projection curve, and the overnight and term swaps that they price at par."""
    discount = discounts(random)
    projection = discount * np.exp(-TIMES * random.uniform(0.001, 0.003))
    overnight = (1 - discount[1:]) / np.cumsum(np.diff(DAYS) / 360 * discount[1:])
    term = np.cumsum((projection[:-1] / projection[1:] - 1) * discount[1:]) / np.cumsum(discount[1:])
    kinds = np.repeat(["ois", "swap"], len(YEARS))
    return discount, projection, {"quote": QUOTES, "type": kinds, "term": np.tile(TERMS, 2), "rate": np.r_[overnight, term]}


def bank_curves(random: Generator, *, error_bp: float = 0.0, has_projection: bool = True) -> Sample:
    """The bank's zero rates are within 0.3 bp of the truth, and one of its nodes is off by `error_bp` more."""
    discount, projection, quotes = two_curves(random)
    errors = random.uniform(-0.3, 0.3, len(QUOTES))
    errors[random.integers(len(errors))] += error_bp * random.choice([-1, 1])
    factors = np.r_[discount[1:], projection[1:]] * np.exp(-1e-4 * errors * np.tile(TIMES[1:], 2))
    bank = {"name": np.repeat(["discount", "projection"], len(YEARS)), "term": np.tile(TERMS, 2), "discount": factors}
    rows = len(QUOTES) if has_projection else len(YEARS)
    return Sample(quotes, {"production": {role: column[:rows] for role, column in bank.items()}}, QUOTED)


def book_value(rates: Column, years: Column, notionals: Column, coupons: Column) -> float:
    """On the curves that the quotes' rates imply."""
    overnight, term = np.split(rates, 2)
    discount, annuity = [], 0.0
    for rate, fraction in zip(overnight, np.diff(DAYS) / 360, strict=True):
        discount.append((1 - rate * annuity) / (1 + rate * fraction))
        annuity += fraction * discount[-1]
    return float(notionals @ ((coupons - term[years - 1]) * np.cumsum(discount)[years - 1]))


def bank_ladder(random: Generator, *, missed: int = 0, is_total_only: bool = False) -> Sample:
    """The bank bumps each quote upwards only. It leaves out the first `missed` trades, which are large."""
    quotes, count = two_curves(random)[2], 12
    years, coupons = random.integers(2, 11, count), random.uniform(0.02, 0.05, count)
    notionals = 1e6 * random.integers(5, 20, count) * random.choice([-1, 1], count)
    years[:missed], notionals[:missed] = 10, 2e7
    known = years[missed:], notionals[missed:], coupons[missed:]
    bumped = [book_value(quotes["rate"] + 1e-4 * bump, *known) for bump in np.eye(len(QUOTES))]
    ladder = book_value(quotes["rate"], *known) - np.array(bumped)
    bank = {"quote": QUOTES[-1:], "dv01": ladder.sum(keepdims=True)} if is_total_only else {"quote": QUOTES, "dv01": ladder}
    book = swaps(years, notionals, coupons)
    return Sample(book, {"quotes": quotes, "production": bank}, QUOTED | {"production_sign": "rates_down"})


def swaps(years: Column, notionals: Column, coupons: Column) -> Table:
    yearly = np.ones(len(years), int)
    names = {"trade": np.array([f"S{number}" for number in range(len(years))]), "type": np.full(len(years), "swap")}
    return names | {"notional": notionals, "maturity": TERMS[years - 1], "rate": coupons, "frequency": yearly, "float_frequency": yearly}


def par_rate(curve: Column, start: int, end: int) -> float:
    return float((curve[start] - curve[end]) / curve[start + 1 : end + 1].sum())


def receiver_swaption(curve: Column, sigma: float, start: int, end: int, strike: float) -> float:
    """Under Hull-White, by Jamshidian's decomposition. `start` and `end` are in years from today."""
    flows = curve[start + 1 : end + 1] * (strike + (np.arange(start + 1, end + 1) == end))
    deviation = sigma * np.sqrt(-np.expm1(-2 * REVERSION * TIMES[start]) / (2 * REVERSION))
    spreads = deviation * -np.expm1(-REVERSION * (TIMES[start + 1 : end + 1] - TIMES[start])) / REVERSION
    edge = brentq(lambda shock: flows @ np.exp(-spreads * shock - spreads**2 / 2) - curve[start], -30, 30)
    return float(flows @ ndtr(edge + spreads) - curve[start] * ndtr(edge))


def marked_swaption(random: Generator, *, estimate: float = 1.0, below_par: float = 0.0) -> Sample:
    """The market follows Hull-White and quotes at the money only. The bank's value is `estimate` times the true one."""
    curve, sigma, start = discounts(random), random.uniform(0.006, 0.009), int(random.integers(1, 4))
    ends = np.array([4, 5, 6])
    prices = np.array([receiver_swaption(curve, sigma, start, end, par_rate(curve, start, end)) for end in ends])
    volatilities = prices / np.cumsum(curve[start + 1 :])[ends - start - 1] / np.sqrt(TIMES[start] / (2 * np.pi))
    quotes = {"expiry": TERMS[[start - 1] * 3], "tenor": TERMS[ends - start - 1], "volatility": volatilities}
    quotes["type"] = np.full(len(ends), "swaption")
    strike = par_rate(curve, start, 5) - below_par
    trade = {"trade": "A", "type": "receiver_swaption", "start": TERMS[start - 1], "maturity": TERMS[4 - start], "frequency": 1}
    trade |= {"notional": 1e7, "strike": strike, "production_value": estimate * 1e7 * receiver_swaption(curve, sigma, start, 5, strike)}
    held = {"hull_white_a": REVERSION, "black_karasinski_a": REVERSION, "g2_a": 0.5, "g2_sigma": 0.002, "g2_b": REVERSION, "g2_rho": -0.5}
    options = DATES | held | {"volatility_type": "normal", "fixed_frequency": 1}
    return Sample({role: np.array([cell]) for role, cell in trade.items()}, {"curve": curve_table(curve), "quotes": quotes}, options)


def bank_cva(random: Generator, *, paths: int, last_estimate: float = 1.0) -> Sample:
    """Three counterparties have a swap each, whose exposure on a payment date is a swaption. The last CVA may be off."""
    curve, sigma, names = discounts(random), random.uniform(0.006, 0.012), np.array(["A", "B", "C"])
    years, hazards = random.integers(4, 11, len(names)), random.uniform(0.005, 0.03, len(names))
    coupons = np.array([par_rate(curve, 0, end) for end in years])
    cva = np.zeros(len(names))
    for place, (end, coupon, hazard) in enumerate(zip(years, coupons, hazards, strict=True)):
        exposures = np.array([0, *(receiver_swaption(curve, sigma, start, end, coupon) for start in range(1, end)), 0])
        cva[place] = 1e7 * (1 - RECOVERY) * (exposures[:-1] + exposures[1:]) / 2 @ -np.diff(np.exp(-hazard * TIMES[: end + 1]))
    cva[-1] *= last_estimate
    others = {
        "curves": curve_table(curve),
        "credit": {"counterparty": names, "term": TERMS[[-1] * len(names)], "survival": np.exp(-hazards * TIMES[-1])},
        "counterparties": {"counterparty": names, "production_cva": cva},
    }
    # Every sample has the plan's one seed. Its own number of paths and of grid dates varies the simulation's error a little.
    options = DATES | {"a": REVERSION, "sigma": sigma, "grid_months": 12, "paths": int(paths * random.uniform(1, 1.5))}
    return Sample(swaps(years, np.full(len(names), 1e7), coupons) | {"counterparty": names}, others, options)
