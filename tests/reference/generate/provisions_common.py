"""What the provisions oracles share: reading a case's input, the family's tests and verdict, and writing case files."""

import json
import re
import subprocess
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special, stats

from credit_common import AGENCY_SCALES, Json, natural, plain

LABEL_ROLES = {"grade", "period", "from", "to", "pool", "id", "curve", "scenario", "stage", "categorical"}
CLOSED_FORM = {"rel": 1e-7, "abs": 1e-10}
FULL_TABLE_ROWS = 14
TEST_FIGURES = ("ratio", "lower_bound", "upper_bound", "p_value")


@dataclass
class Run:
    """One analysis: its tables with columns named by role, its options, and the result that an oracle fills in."""

    frames: dict[str, pd.DataFrame]
    options: Json = field(default_factory=dict)
    peers: bool = True
    values: Json = field(default_factory=dict)
    tables: Json = field(default_factory=dict)
    warnings: set[str] = field(default_factory=set)
    verdict: str = "info"
    capped: bool = False

    @property
    def alpha(self) -> float:
        return float(self.options.get("alpha", 0.05))

    def read(self, name: str = "main", outcome: str = "", optional: Sequence[str] = ()) -> pd.DataFrame:
        """The complete rows. Leaving out over 5% of the rows, or of the outcome, rules out a pass."""
        raw = self.frames[name]
        frame = raw.dropna(subset=[role for role in raw if role not in optional])
        self.warn("rows_dropped", len(frame) < len(raw))
        lost = raw.drop(frame.index)
        if len(lost) > 0.05 * len(raw) or (outcome and lost[outcome].abs().sum() > 0.05 * raw[outcome].abs().sum()):
            self.cap("material_rows_dropped")
        if name == "main":
            self.values["n"] = len(frame)
        return frame.copy()

    def warn(self, code: str, condition: object = True) -> None:
        if condition:
            self.warnings.add(code)

    def cap(self, code: str) -> None:
        self.warn(code)
        self.capped = True

    def pooled_shock(self, shock: float, weights: ArrayLike) -> float:
        """The shock of a row that spans periods. There is a weight for each period of the data, in time order."""
        w = np.asarray(weights, dtype=float)
        steps = np.abs(np.subtract.outer(np.arange(len(w)), np.arange(len(w))))
        total = w @ self.options.get("time_correlation", 0.3) ** steps @ w
        return float(shock * np.sqrt(total) / w.sum()) if w.sum() > 0 else shock

    def judge(self, rows: list[Json], material: float, leading: Sequence[int] = (0,), prudence: bool = True) -> None:
        """The family's verdict. It also stores the table `tests`."""
        material = self.options.get("material", material)
        least = holm(rows)
        self.tables["tests"] = rows
        lead = [rows[i] for i in leading]
        impossible = any(row["predicted"] <= 0 < row["observed"] for row in rows)
        self.warn("impossible_outcome", impossible)
        known = [row for row in lead if row["ratio"] is not None]
        prudent = prudence and any(row["upper_bound"] < 1 and row["ratio"] < 1 / material for row in known)
        excluded = bool(lead) and len(known) == len(lead) and all(row["upper_bound"] < material for row in known)
        self.conclude(least, prudent or impossible, excluded)

    def conclude(self, least_p_value: float, notable: bool, excluded: bool) -> None:
        if least_p_value < self.alpha:
            self.verdict = "fail"
        elif least_p_value < 2 * self.alpha or notable:
            self.verdict = "warn"
        else:
            self.verdict = "pass" if excluded and not self.capped else "inconclusive"


def holm(rows: list[Json]) -> float:
    """Adds `adjusted_p_value` to the rows and returns the smallest. Each scope is one family of tests."""
    tested = sorted((row for row in rows if row["p_value"] is not None), key=lambda row: row["p_value"])
    scopes = {row.get("scope") for row in tested}
    for row in rows:
        row["adjusted_p_value"] = None
    for scope in scopes:
        family, running = [row for row in tested if row.get("scope") == scope], 0.0
        for rank, row in enumerate(family):
            running = row["adjusted_p_value"] = min(1.0, max(running, len(scopes) * (len(family) - rank) * row["p_value"]))
    return float(min((row["adjusted_p_value"] for row in tested), default=1.0))


def shock_test(
    scope: str, label: str | None, observed: float, predicted: float, shock: float, alpha: float, unit: float = 1.0
) -> Json:
    row = {"scope": scope, "label": label, "observed": observed, "predicted": predicted}
    if predicted <= 0:
        return row | dict.fromkeys(TEST_FIGURES)
    k, m = max(observed, 0) / unit, predicted / unit

    def bound(shape: float, level: float) -> float:
        if shock == 0:
            return float(special.gammaincinv(shape, level) / m)
        q = special.betaincinv(shape, shock**-2, level)
        return float(q / (1 - q) / (m * shock**2))

    tail = special.gammainc(k, m) if shock == 0 else special.betainc(k, shock**-2, m / (m + shock**-2))
    return row | {
        "ratio": observed / predicted,
        "lower_bound": bound(k, alpha) if k else 0.0,
        "upper_bound": bound(k + 1, 1 - alpha),
        "p_value": float(tail) if k else 1.0,
    }


def padded_test(scope: str, label: str | None, observed: pd.Series, predicted: pd.Series, shock: float, alpha: float) -> Json:
    mean, n = predicted.mean(), len(observed)
    row = {"scope": scope, "label": label, "observed": observed.mean(), "predicted": mean}
    if mean <= 0:
        return row | dict.fromkeys(TEST_FIGURES)

    def padded(outcome: float) -> tuple[float, float]:
        errors = np.append(observed.to_numpy() - predicted.to_numpy(), outcome - mean)
        return errors.mean(), np.sqrt(errors.var(ddof=1) / (n + 1) + (shock * mean) ** 2)

    (low, low_se), (high, high_se), quantile = padded(0), padded(1), special.stdtrit(n, 1 - alpha)
    return row | {
        "ratio": observed.mean() / mean,
        "lower_bound": 1 + (low - quantile * low_se) / mean,
        "upper_bound": 1 + (high + quantile * high_se) / mean,
        "p_value": float(special.stdtr(n, -low / low_se)),
    }


def grade_order(labels: Sequence[str] | pd.Series, options: Json) -> list[str]:
    seen = natural(labels)
    scale = options.get("grade_order") or next((s for s in AGENCY_SCALES if set(seen) <= set(s)), seen)
    return sorted(seen, key=scale.index)


def parts(frame: pd.DataFrame, role: str) -> list[tuple[str, pd.DataFrame]]:
    """The rows of each label in natural order, or nothing if the role is not mapped."""
    return [(label, frame[frame[role] == label]) for label in natural(frame[role])] if role in frame else []


def normal_quantile(options: Json) -> float:
    return float(stats.norm.ppf((1 + options.get("confidence", 0.95)) / 2))


def ask_r(**request: Json) -> Json:
    text = json.dumps({key: np.asarray(value).tolist() for key, value in request.items()})
    script = Path(__file__).with_name("provisions.R")
    done = subprocess.run(["Rscript", str(script)], input=text, capture_output=True, text=True, check=True)
    return json.loads(done.stdout)


def table(file: str, **columns: str | list[str]) -> Json:
    """An input table. A trailing underscore lets a role be a Python keyword."""
    return {"file": f"provisions_{file}.csv", "columns": {role.rstrip("_"): name for role, name in columns.items()}}


def load(folder: Path, given: Json) -> pd.DataFrame:
    """A file with its columns named by role. A role that takes a list gives the columns `role:name`."""
    raw = pd.read_csv(folder / given["file"], dtype=str, keep_default_na=False, na_values=[""])
    frame = pd.DataFrame(index=raw.index)
    for role, names in given["columns"].items():
        for key, name in [(role, names)] if isinstance(names, str) else [(f"{role}:{name}", name) for name in names]:
            frame[key] = raw[name] if role in LABEL_ROLES else raw[name].map(float)
    return frame


def listed(frame: pd.DataFrame, role: str) -> list[str]:
    return [column for column in frame if column.startswith(role + ":")]


def expectation(run: Run) -> Json:
    expect: Json = {"values": run.values}
    for name, rows in run.tables.items():
        if len(rows) > FULL_TABLE_ROWS:
            expect.setdefault("row_counts", {})[name] = len(rows)
            rows = {str(i): rows[i] for i in sorted({1, *np.linspace(0, len(rows) - 1, 11).astype(int).tolist()})}
        expect.setdefault("tables", {})[name] = rows
    expect["verdict"] = run.verdict
    if run.warnings:
        expect["warnings"] = sorted(run.warnings)
    return plain(expect)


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

    def save(self, name: str, frame: pd.DataFrame) -> None:
        frame.to_csv(self.root / "data" / f"provisions_{name}.csv", index=False, lineterminator="\n")

    def add(self, method: Method, name: str, main: Json, *, others: Json = None, verdict: str, **options: Json) -> Run:
        """Adds a case. `verdict` is the one that the data were made to give, and the oracle must agree."""
        inputs = {"main": main} | (others or {})
        run = Run({key: load(self.root / "data", given) for key, given in inputs.items()}, options)
        method.oracle(run)
        assert run.verdict == verdict, (method.id, name, run.verdict, run.tables.get("tests"))
        case = {"name": name, "reference": method.reference, "inputs": inputs, "options": options}
        self.cases.setdefault(method.id, []).append(case | {"tolerance": method.tolerance, "expect": expectation(run)})
        return run

    def add_error(self, method: Method, name: str, main: Json, code: str, *, others: Json = None, **options: Json) -> None:
        case = {"name": name, "reference": "the method reference in docs/methods", "inputs": {"main": main} | (others or {}), "options": options}
        self.cases.setdefault(method.id, []).append(case | {"expect": {"error": code}})

    def write(self) -> None:
        for method, cases in self.cases.items():
            text = json.dumps(cases, indent=1, allow_nan=False)
            text = re.sub(r"[{\[][^{}\[\]]*[}\]]", lambda flat: re.sub(r"\n\s*", " ", flat.group()), text)
            (self.root / "cases" / f"{method}.json").write_text(text + "\n")
