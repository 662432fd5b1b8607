"""What the scorecard oracles share: reading a case's input, the family's tests and verdict, and writing case files."""

import json
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from riskvalidation.validation.discrimination import structural_components
from scipy import optimize, stats
from sklearn.metrics import roc_auc_score
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.proportion import proportion_confint, score_test_proportions_2indep

from credit_common import AGENCY_SCALES, natural, one_row_each, plain, totals

Json = Any
MISSING, OTHER = "(missing)", "(other)"
LIST_ROLES = ("predictors", "categorical", "segments")
LABEL_ROLES = {"categorical", "segments", "grade", "model_grade", "period", "group", "fold", "obligor", "id"}
LABEL_ROLES |= {"characteristic", "level", "bin", "asset_class"}
VERDICTS = ["info", "pass", "inconclusive", "warn", "fail"]
CLOSED_FORM = {"rel": 1e-8, "abs": 1e-12}
ITERATIVE = {"rel": 1e-6, "abs": 1e-9}
FULL_TABLE_ROWS = 12
FEW = 20


class Refusal(Exception):
    """An error that the specification prescribes. Its argument is the error's code."""


def refuse(code: str, condition: Any = True) -> None:
    if condition:
        raise Refusal(code)


@dataclass
class Part:
    """One judged test. `size` is the estimated error as a multiple of the material one."""

    p_value: float | None
    size: float
    row: Json = field(default_factory=dict)
    column: str = "adjusted_p_value"


@dataclass
class Run:
    """One analysis: its inputs and options, and the result that an oracle fills in."""

    load: Callable[[str], pd.DataFrame]
    inputs: Json
    options: Json
    values: Json = field(default_factory=dict)
    tables: Json = field(default_factory=dict)
    warnings: set[str] = field(default_factory=set)
    verdict: str = "info"
    ceiling: str = "info"
    clear_cut: bool = True
    multiplier: int = 1

    @property
    def alpha(self) -> float:
        return self.options.get("alpha", 0.05)

    @property
    def confidence(self) -> float:
        return self.options.get("confidence", 0.95)

    @property
    def z(self) -> float:
        return stats.norm.ppf((1 + self.confidence) / 2)

    def listed(self, role: str, name: str = "main") -> list[str]:
        return self.inputs[name]["columns"].get(role, [])

    def read(self, name: str = "main", keep: Sequence[str] = ()) -> pd.DataFrame:
        """Single roles under their own names, list roles under main's column names. Blanks in `keep` stay."""
        given = self.inputs[name]
        raw = self.load(given["file"])
        cells, needed = {}, []
        for role, mapped in given["columns"].items():
            pairs = zip(self.listed(role), mapped, strict=True) if role in LIST_ROLES else [(role, mapped)]
            for key, column in pairs:
                cells[key] = raw[column] if role in LABEL_ROLES else raw[column].astype(float)
                needed += [] if role in keep else [key]
        whole = pd.DataFrame(cells)
        whole["count"] = whole.get("count", 1)
        frame = whole.dropna(subset=needed).astype({"count": int})
        self.warn("rows_dropped", len(frame) < len(whole))
        if name == "main":
            if len(frame) < len(whole) and "default" in whole:
                self.check_dropped(frame, whole.drop(frame.index))
            frame = self.cohorts(frame) if "period" in frame else frame
            self.values["n"] = len(frame)
            if "pd" in frame:
                refuse("invalid_data", not frame["pd"].between(0, 1, inclusive="neither").all())
            if "pd" in frame and "default" in frame:
                known = frame.dropna(subset="default")
                refuse("invalid_data", known["pd"] @ known["count"] > 20 * (known["default"].sum() + 1))
        return frame[frame["count"] > 0]

    def check_dropped(self, kept: pd.DataFrame, dropped: pd.DataFrame) -> None:
        first, second = dropped.dropna(subset=["default", "count"]), kept.dropna(subset="default")
        doubt = dropped["default"].isna().sum() > 0.05 * (len(kept) + len(dropped))
        if len(first):
            tails = fisher(counts(first), counts(second)), fisher(counts(second), counts(first))
            self.values["dropped_p_value"] = min(1.0, 2 * min(tails))
            doubt |= self.values["dropped_p_value"] < self.alpha
        self.warn("informative_missing", doubt)
        self.at_best("inconclusive", doubt)

    def cohorts(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Dated outcomes thinned to windows that do not overlap, then pooled by `frequency`."""
        if not re.fullmatch(r"\d{4}-\d\d-\d\d", frame["period"].iloc[0]):
            return frame
        dates = pd.to_datetime(frame["period"])
        if "default" in frame:
            months = 12 * dates.dt.year + dates.dt.month
            kept: list[int] = []
            for month in sorted(set(months), reverse=True):
                if not kept or kept[-1] - month >= self.options.get("horizon_months", 12):
                    kept.append(month)
            self.warn("overlapping_periods", not months.isin(kept).all())
            frame = frame[months.isin(kept)]
        if "frequency" in self.options:
            starts = dates.dt.to_period(self.options["frequency"][0].upper()).dt.start_time
            frame = frame.assign(period=starts[frame.index].dt.strftime("%Y-%m-%d"))
        return frame

    def risk(self, frame: pd.DataFrame) -> pd.Series:
        """The score turned so that higher is riskier. One that plainly ranks backwards is refused."""
        risk = frame["score"] * (-1 if self.options.get("direction") == "higher_is_safer" else 1)
        if "default" in frame:
            self.check_direction(frame.assign(risk=risk).dropna(subset="default"))
        return risk

    def check_direction(self, frame: pd.DataFrame) -> None:
        if min(classes(frame)) >= FEW:
            auc, error = delong(frame, "risk")
            refuse("invalid_data", error is not None and auc + self.z * error < 0.5)

    def order(self, labels: Iterable[str], frame: pd.DataFrame, matters: bool = False) -> list[str]:
        """Grades from best to worst. `matters` says that the order changes the numbers."""
        seen = natural(labels)
        scale = next((s for s in AGENCY_SCALES if set(seen) <= set(s)), None)
        if "grade_order" in self.options:
            refuse("invalid_data", not set(seen) <= set(self.options["grade_order"]))
            basis, grades = "option", self.options["grade_order"]
        elif scale:
            basis, grades = "agency", sorted(seen, key=scale.index)
        elif "pd" in frame:
            basis, grades = "pd", sorted(seen, key=lambda g: totals(frame[frame["grade"] == g])["pd"])
        else:
            basis, grades = "natural", seen
            self.warn("grade_order_assumed", matters)
        self.values["grade_order_basis"] = basis
        return grades

    def warn(self, code: str, condition: Any = True) -> None:
        if condition:
            self.warnings.add(code)

    def at_best(self, verdict: str, condition: Any = True) -> None:
        if condition:
            self.ceiling = worst(self.ceiling, verdict)

    def need_defaults(self, frame: pd.DataFrame) -> None:
        refuse("degenerate_data", min(classes(frame)) == 0)
        self.warn("few_defaults", min(classes(frame)) < FEW)
        self.at_best("inconclusive", min(classes(frame)) < FEW)

    def judge(self, parts: Sequence[Part], cleared: Any, notice: float = 0.5) -> None:
        """The family's verdict. It is clear-cut if it would be the same without regard to the errors' sizes."""
        tested = [part for part in parts if part.p_value is not None]
        holm = multipletests([part.p_value for part in tested], method="holm")[1] if tested else np.zeros(0)
        adjusted = np.minimum(1.0, self.multiplier * holm)
        for part in parts:
            part.row[part.column] = None
        for part, p_value in zip(tested, adjusted, strict=True):
            part.row[part.column] = p_value
        least = self.values["adjusted_p_value"] = adjusted.min() if tested else None
        sizes = np.array([part.size for part in tested])
        rest = "pass" if cleared else "inconclusive"
        red, amber = (adjusted < self.alpha) & (sizes >= 1), (adjusted < 2 * self.alpha) & (sizes >= notice)
        self.verdict = worst(self.ceiling, "fail" if red.any() else "warn" if amber.any() else rest)
        blind = rest if least is None or least >= 2 * self.alpha else "fail" if least < self.alpha else "warn"
        self.clear_cut = self.verdict == worst(self.ceiling, blind)

    def judge_twice(self, frame: pd.DataFrame, oracle: Callable[["Run", pd.DataFrame], None]) -> None:
        """An oracle on all rows and, if there are several periods, on the latest alone."""
        periods = natural(frame["period"]) if "period" in frame else []
        self.multiplier = 2 if len(periods) > 1 else 1
        latest = replace(self, values={}, tables={}, warnings=set())
        oracle(self, frame)
        if len(periods) > 1:
            try:
                oracle(latest, frame[frame["period"] == periods[-1]])
            except Refusal:
                latest.verdict = "inconclusive"
            self.values["latest_adjusted_p_value"] = latest.values.get("adjusted_p_value")
            if latest.clear_cut:
                self.values["latest_verdict"] = latest.verdict
            self.verdict = worst(self.verdict, latest.verdict)
            self.clear_cut = latest.clear_cut and (self.clear_cut or latest.verdict == "fail")


def worst(*verdicts: str) -> str:
    return max(verdicts, key=VERDICTS.index)


def counts(frame: pd.DataFrame, role: str = "default") -> tuple[int, int]:
    """Events and obligors."""
    return int(frame[role].sum()), int(frame["count"].sum())


def classes(frame: pd.DataFrame) -> tuple[int, int]:
    defaults, obligors = counts(frame)
    return defaults, obligors - defaults


def groups(frame: pd.DataFrame, column: str) -> list[tuple[str, pd.DataFrame]]:
    """The rows by label in natural order, and blanks last."""
    parts = dict(list(frame.groupby(frame[column].fillna(MISSING))))
    labels = natural(set(parts) - {MISSING}) + [MISSING] * (MISSING in parts)
    return [(label, parts[label]) for label in labels]


def upper_tail(events: int, trials: int, chance: float) -> float:
    return stats.binom.sf(events - 1, trials, chance)


def exact_interval(run: Run, events: int, trials: int) -> tuple[float, float]:
    return proportion_confint(events, trials, 1 - run.confidence, method="beta")


def pd_ratio(run: Run, frame: pd.DataFrame) -> Json:
    """The default rate and its exact interval, as multiples of the mean PD."""
    row = totals(frame)
    lower, upper = exact_interval(run, *counts(frame))
    return {"ratio": row["default_rate"] / row["pd"], "lower": lower / row["pd"], "upper": upper / row["pd"]}


def fisher(first: tuple[int, int], second: tuple[int, int]) -> float:
    """The chance that the first set has at least as many events as it does."""
    cells = [[events, trials - events] for events, trials in (first, second)]
    return stats.fisher_exact(cells, alternative="greater").pvalue


def fisher_by_period(first: pd.DataFrame, second: pd.DataFrame) -> float:
    if "period" not in first:
        return fisher(counts(first), counts(second))
    one, two = (rows.groupby("period")[["default", "count"]].sum().astype(int) for rows in (first, second))
    both, chances = one.add(two, fill_value=0).astype(int), np.ones(1)
    for period, size in one["count"].items():
        events, trials = both.loc[period]
        chances = np.convolve(chances, stats.hypergeom.pmf(np.arange(events + 1), trials, events, size))
    return min(1.0, chances[counts(first)[0] :].sum())


def rate_ratio(run: Run, first: tuple[int, int], second: tuple[int, int]) -> Json:
    """The ratio of two rates with Koopman's interval, by inverting statsmodels' score test."""
    (a, m), (c, n) = first, second

    def limit(start: float, end: float, target: float) -> float:
        def excess(log_ratio: float) -> float:
            test = score_test_proportions_2indep(a, m, c, n, np.exp(log_ratio), compare="ratio", correction=False)
            return test.statistic - target

        return float(np.exp(optimize.brentq(excess, start, end, xtol=1e-13)))

    middle = np.log(max(a, 0.01) / m / (max(c, 0.01) / n))
    return {
        "ratio": a / m / (c / n) if c else None,
        "lower": limit(middle - 12, middle - 1e-6, run.z) if a else 0.0,
        "upper": limit(middle + 1e-6, middle + 12, -run.z) if c else None,
    }


def below(limit: float | None, material: float) -> bool:
    return limit is not None and limit < material


def delong(frame: pd.DataFrame, risk: str, less: str | None = None) -> tuple[float, float | None]:
    """The AUC of one column, or its excess over another's, with DeLong's standard error."""
    rows = one_row_each(frame) if frame["count"].max() > 1 else frame
    bad = rows["default"].to_numpy() == 1
    auc, placements = 0.0, [np.zeros(bad.sum()), np.zeros((~bad).sum())]
    for sign, column in [(1, risk)] + [(-1, less)] * (less is not None):
        score = rows[column].to_numpy(float)
        auc += sign * roc_auc_score(bad, score)
        for total, own in zip(placements, structural_components(score[bad], score[~bad]), strict=False):
            total += sign * own
    if min(map(len, placements)) < 2:
        return auc, None
    return auc, float(np.sqrt(sum(part.var(ddof=1) / len(part) for part in placements)))


def within(value: float, slack: float) -> Json:
    return {"min": round(value - slack, 4), "max": round(value + slack, 4)}


def expectation(run: Run) -> Json:
    expect: Json = {"values": run.values}
    for name, rows in run.tables.items():
        if len(rows) > FULL_TABLE_ROWS or not rows:
            expect.setdefault("row_counts", {})[name] = len(rows)
            rows = {str(i): rows[i] for i in np.unique(np.linspace(0, len(rows) - 1, 12).astype(int))} if rows else {}
        if rows:
            expect.setdefault("tables", {})[name] = rows
    if run.clear_cut:
        expect["verdict"] = run.verdict
    if run.warnings:
        expect["warnings"] = sorted(run.warnings)
    return plain(expect)


def table(file: str, **columns: str | list[str]) -> Json:
    return {"file": f"{file}.csv", "columns": columns}


@dataclass(frozen=True)
class Method:
    id: str
    oracle: Callable[[Run], None]
    reference: str
    tolerance: Json = field(default_factory=lambda: CLOSED_FORM)


@dataclass
class Suite:
    """Collects cases and writes one file per method."""

    root: Path
    cases: dict[str, list[Json]] = field(default_factory=dict)

    def load(self, file: str) -> pd.DataFrame:
        return pd.read_csv(self.root / "data" / file, dtype=str, keep_default_na=False, na_values=[""])

    def numbers(self, name: str) -> pd.DataFrame:
        return pd.read_csv(self.root / "data" / f"{name}.csv")

    def save(self, name: str, frame: pd.DataFrame) -> None:
        path = self.root / "data" / f"scorecard_{name}.csv"
        frame.to_csv(path, index=False, lineterminator="\n", float_format="%.10g")

    def add(self, method: Method, name: str, main: Json, others: Json = None, error: str = "", **options: Json) -> None:
        """One case. With `error`, the oracle must refuse it with that code."""
        run = Run(self.load, {"main": main} | (others or {}), options)
        case = {"name": name, "reference": method.reference, "inputs": run.inputs, "options": options}
        try:
            method.oracle(run)
            case |= {"tolerance": method.tolerance, "expect": expectation(run)}
        except Refusal as refusal:
            case |= {"reference": "the specification", "expect": {"error": refusal.args[0]}}
        assert case["expect"].get("error", "") == error, (method.id, name, case["expect"].get("error"))
        self.cases.setdefault(method.id, []).append(case)

    def write(self) -> None:
        for method, cases in self.cases.items():
            text = json.dumps(cases, indent=1, allow_nan=False)
            text = re.sub(r"[{\[][^{}\[\]]*[}\]]", lambda flat: re.sub(r"\n\s*", " ", flat.group()), text)
            (self.root / "cases" / f"{method}.json").write_text(text + "\n")
