"""Writes the cases of lgd.recovery, by a second implementation on pandas.

The product finds each case's influence on the completed LGD by a formula. Here it is a numerical derivative by the case's weight.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator

from credit_common import Json, plain
from provisions_common import Method, Run, Suite, expectation, padded_test, table

RECOVERY = Method(
    "lgd.recovery", lambda _: None, "our own code on pandas and SciPy, with influences by numerical derivatives", {"rel": 1e-7, "abs": 1e-9}
)
ENOUGH_CASES = 30
LONGEST = 12


class Book:
    """The cases as known on one day, as matrices of cases by years in default."""

    def __init__(self, cases: pd.DataFrame, flows: pd.DataFrame, until: pd.Timestamp) -> None:
        cases = cases[cases["date"] <= until].reset_index(drop=True)
        closed = cases["closed"].where(cases["closed"] <= until)
        flows = flows[flows["date"] <= until].merge(cases.reset_index(), on="id", suffixes=("", "_default"))
        limits = np.array([(cases["date"] + pd.DateOffset(years=year)).to_numpy() for year in range(LONGEST + 1)]).T
        days = (flows["date"] - flows["date_default"]).dt.days
        worth = (flows["amount"] - flows.get("cost", pd.Series(0.0, flows.index)).fillna(0)) / (1 + flows["rate"]) ** (days / 365)
        years = (limits[flows["index"], 1:] < flows["date"].to_numpy()[:, None]).sum(axis=1)

        self.cases, self.ead, self.is_open = cases, cases["ead"].to_numpy(), closed.isna().to_numpy()
        self.flows = np.zeros((len(cases), LONGEST))
        np.add.at(self.flows, (flows["index"], years), worth)
        self.last_flow_year = int(years.max()) + 1
        unrecovered = np.maximum(self.ead[:, None] - np.c_[np.zeros(len(cases)), self.flows.cumsum(axis=1)], 0)
        open_after = self.is_open[:, None] | (closed.to_numpy()[:, None] > limits[:, 1:])
        open_before = np.c_[np.ones(len(cases), dtype=bool), open_after[:, :-1]]
        self.counts = open_before & (limits[:, 1:] <= until.to_datetime64())
        self.opening, self.carried = unrecovered[:, :-1], unrecovered[:, 1:] * open_after
        self.to_come = np.clip((limits[:, 1:] - until.to_datetime64()) / np.diff(limits, axis=1), 0, 1)
        self.so_far = 1 - self.flows.sum(axis=1) / self.ead

    def rates(self, weights: np.ndarray, years: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        opening, recovered, carried = (weights @ (amounts * self.counts)[:, :years] for amounts in (self.opening, self.flows, self.carried))
        return opening, recovered / opening, carried / opening

    def projected(self, recovery: np.ndarray, carried: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each case's future recoveries by year and what stays open after them, as shares of its EAD."""
        future, left = np.zeros_like(self.flows), np.maximum(self.so_far, 0) * self.is_open
        for year, (rate, kept) in enumerate(zip(recovery, carried, strict=True)):
            rest = self.to_come[:, year]
            at_start = np.divide(left, 1 - (1 - rest) * (1 - kept), out=np.zeros(len(left)), where=rest > 0)
            future[:, year], left = at_start * rest * rate, np.where(rest > 0, at_start * kept, left)
        return future, left

    def influences(self, years: int) -> np.ndarray:
        def total(weights: np.ndarray) -> float:
            return float(self.projected(*self.rates(weights, years)[1:])[0].sum())

        return np.array([(total(1 + step) - total(1 - step)) / 2e-4 for step in 1e-4 * np.eye(len(self.ead))])


def recovery(run: Run) -> None:
    cases, flows = run.frames["main"], run.frames["flows"]
    latest = max(cases["date"].max(), cases["closed"].max(), flows["date"].max())
    book = Book(cases.assign(rate=cases.get("rate", run.options.get("rate"))), flows, pd.Timestamp(run.options.get("observed_until", latest)))
    ones, sizes = np.ones(len(book.ead)), book.counts.sum(axis=0)
    seen = int((sizes > 0).sum())
    years = min(seen, run.options.get("max_years", int((sizes >= ENOUGH_CASES).sum())))
    unrecovered, rates, carried = book.rates(ones, seen)
    future, left = book.projected(rates[:years], carried[:years])
    completed = book.so_far - future.sum(axis=1)

    def means(rows: np.ndarray) -> Json:
        closed = book.so_far[rows & ~book.is_open]
        row = {"n": rows.sum(), "open": (rows & book.is_open).sum(), "closed_lgd": closed.mean() if len(closed) else None}
        row |= {"lgd_so_far": book.so_far[rows].mean(), "completed_lgd": completed[rows].mean()}
        return row | ({"mean_predicted": book.cases["predicted"][rows].mean()} if "predicted" in cases else {})

    never_closing = book.so_far - book.projected(rates[:years], 1 - rates[:years])[0].sum(axis=1)
    run.values |= means(ones > 0) | {"max_years": years, "open_tail": left.mean(), "lgd_without_write_offs": never_closing.mean()}
    run.warn("open_tail", left.mean() > 0.05 * completed.mean())
    run.tables["years"] = [
        {"year": year + 1, "cases": sizes[year], "unrecovered": unrecovered[year], "recovery_rate": rates[year], "carried_rate": carried[year]}
        for year in range(seen)
    ]
    run.tables["vintages"], run.tables["curves"] = [], []
    for vintage in sorted(set(book.cases["date"].dt.year)):
        rows = (book.cases["date"].dt.year == vintage).to_numpy()
        run.tables["vintages"].append({"vintage": str(vintage)} | means(rows))
        curve = (book.flows + future * book.ead[:, None])[rows].sum(axis=0).cumsum() / book.ead[rows].sum()
        awaited = (book.to_come[rows & book.is_open] > 0).any(axis=0)
        run.tables["curves"] += [
            {"vintage": str(vintage), "year": year + 1, "recovered": curve[year], "projected": bool(awaited[year])}
            for year in range(max(years, book.last_flow_year))
        ]
    if "predicted" in cases:
        values = pd.Series(completed - book.influences(years))
        run.judge([padded_test("all", None, values, book.cases["predicted"], run.options.get("common_shock", 0.05), run.alpha)], 1.25)


def draw(rng: Generator, size: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Cures close early and may recover more than was owed. The others close late, and some have further drawings."""
    end = pd.Timestamp("2025-12-31")
    start = end - pd.to_timedelta(rng.integers(0, 2500, size), "D")
    cure, ead = rng.random(size) < 0.4, rng.lognormal(9, 0.6, size).round()
    length = np.where(cure, rng.integers(0, 400, size), rng.integers(365, 1700, size))
    closed = start + pd.to_timedelta(length, "D")
    cases = pd.DataFrame({"facility": [f"F{number}" for number in range(size)], "since": start, "ead": ead})
    cases = cases.assign(closed=closed.where(closed <= end), rate=rng.uniform(0.02, 0.09, size).round(3), low=0.25)
    owner = np.repeat(np.arange(size), 3)
    days = (length[owner] * np.tile([0.3, 0.7, 1], size)).astype(int)
    shares = np.where(cure[owner], rng.uniform(0.3, 0.36, 3 * size), rng.uniform(-0.05, 0.35, 3 * size))
    flows = pd.DataFrame({"facility": cases["facility"].to_numpy()[owner], "on": start[owner] + pd.to_timedelta(days, "D")})
    flows = flows.assign(amount=(shares * ead[owner]).round(), cost=np.where(rng.random(3 * size) < 0.3, 60, np.nan))
    return cases.assign(sound=rng.uniform(0.35, 0.45, size).round(2)), flows[flows["on"] <= end]


def load(folder: Path, given: Json) -> pd.DataFrame:
    raw = pd.read_csv(folder / given["file"])
    return pd.DataFrame({role: pd.to_datetime(raw[name]) if role in ("date", "closed") else raw[name] for role, name in given["columns"].items()})


def main() -> None:
    suite = Suite(Path(__file__).resolve().parent.parent)
    cases, flows = draw(np.random.default_rng(11), 400)
    suite.save("open_cases", cases)
    suite.save("open_flows", flows)
    roles = {"id": "facility", "date": "since", "ead": "ead", "closed": "closed"}
    others = {"flows": table("open_flows", id="facility", date="on", amount="amount", cost="cost")}

    def add(name: str, verdict: str, columns: Json, **options: Json) -> None:
        inputs = {"main": table("open_cases", **roles, **columns)} | others
        run = Run({key: load(suite.root / "data", given) for key, given in inputs.items()}, options)
        recovery(run)
        assert run.verdict == verdict, (name, run.verdict, run.tables.get("tests"))
        case = {"name": name, "reference": RECOVERY.reference, "inputs": inputs, "options": options, "tolerance": RECOVERY.tolerance}
        suite.cases.setdefault(RECOVERY.id, []).append(plain(case) | {"expect": expectation(run)})

    add("sound_estimates", "pass", {"rate": "rate", "predicted": "sound"}, observed_until="2025-12-31")
    add("estimates_too_low", "fail", {"predicted": "low"}, rate=0.05, max_years=3)
    add("as_known_two_years_earlier", "info", {"rate": "rate"}, observed_until="2023-12-31")
    suite.add_error(RECOVERY, "no_rate", table("open_cases", **roles), "invalid_plan", others=others)
    swapped = table("open_cases", **roles | {"date": "closed", "closed": "since"})
    suite.add_error(RECOVERY, "closed_before_default", swapped, "invalid_data", others=others, rate=0.05)
    suite.write()


if __name__ == "__main__":
    main()
