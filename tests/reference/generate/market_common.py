"""What the market scripts share: reading a case's inputs, the quantile rules and writing case files."""

import json
import math
import subprocess
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

HERE = Path(__file__).resolve().parent
Json = Any
Array = np.ndarray
LONG_TABLE = 16
NUMPY_RULES = {"inclusive": "linear", "exclusive": "weibull"}


def floor(x: float) -> int:
    return math.floor(x + 1e-9)


def ceil(x: float) -> int:
    return math.ceil(x - 1e-9)


def given(file: str, **columns: Json) -> Json:
    return {"file": f"market_{file}.csv", "columns": columns}


def near(value: float, slack: float) -> Json:
    return {"value": float(value), "abs": float(slack)}


def between(low: float, high: float) -> Json:
    return {"min": float(low), "max": float(high)}


def run_r(task: str, **arguments: Json) -> Json:
    text = json.dumps(plain({"task": task, **arguments}, digits=17))
    done = subprocess.run(["Rscript", str(HERE / "market.R")], input=text, capture_output=True, text=True, check=True)
    return json.loads(done.stdout)


def plain(item: Json, digits: int = 13) -> Json:
    if isinstance(item, dict):
        return {key: plain(value, digits) for key, value in item.items()}
    if isinstance(item, (list, tuple, np.ndarray)):
        return [plain(value, digits) for value in item]
    if isinstance(item, np.generic):
        item = item.item()
    return float(f"{item:.{digits}g}") + 0.0 if isinstance(item, float) else item


def transformed(x: Array, transform: str) -> Array:
    if transform == "difference":
        return np.diff(x)
    if transform == "log_difference":
        return np.diff(np.log(x))
    return x[1:] / x[:-1] - 1 if transform == "relative" else x


def quantile(loss: Array, level: float, rule: str = "empirical") -> Array:
    """The VaR of losses along the last axis."""
    n = loss.shape[-1]
    if rule in NUMPY_RULES:
        return np.quantile(loss, level, axis=-1, method=NUMPY_RULES[rule])
    rank = ceil(n * level) if rule == "empirical" else n + 1 - max(1, floor(n * (1 - level)))
    return np.partition(loss, rank - 1, axis=-1)[..., rank - 1][()]


def shortfall(loss: Array, level: float) -> Array:
    """ES in the form of Rockafellar and Uryasev, which equals the weighted tail mean."""
    var = quantile(loss, level)
    return var + np.maximum(loss - np.expand_dims(var, -1), 0).mean(axis=-1) / (1 - level)


def tail_mean(loss: Array, level: float) -> float:
    worst, size = np.sort(loss)[::-1], len(loss) * (1 - level)
    return float(np.clip(size - np.arange(len(loss)), 0, 1) @ worst / size)


def order_interval(loss: Array, level: float, confidence: float) -> tuple[float | None, float | None]:
    low, high = stats.quantile_test(loss, p=level).confidence_interval(confidence)
    return (None if np.isnan(low) else low, None if np.isnan(high) else high)


@dataclass
class Job:
    """One case's inputs and options, and the warnings that computing it raises."""

    root: Path
    inputs: Json
    options: Json
    warnings: set[str] = field(default_factory=set)

    def option(self, name: str, default: Json = None) -> Json:
        return self.options.get(name, default)

    def role(self, role: str, table: str = "main") -> Json:
        return self.inputs.get(table, {}).get("columns", {}).get(role)

    def warn(self, code: str, condition: Json = True) -> None:
        if condition:
            self.warnings.add(code)

    def raw(self, table: str = "main") -> pd.DataFrame:
        roles = self.inputs[table]["columns"]
        names = [name for role in roles.values() for name in ([role] if isinstance(role, str) else role)]
        frame = pd.read_csv(self.root / "data" / self.inputs[table]["file"])
        frame = frame[list(dict.fromkeys(names))]
        return frame.sort_values(roles["time"], kind="stable") if "time" in roles else frame

    def rows(self, table: str = "main") -> pd.DataFrame:
        frame = self.raw(table)
        self.warn("rows_dropped", frame.isna().any(axis=None))
        return frame.dropna()

    def ordered(self) -> pd.DataFrame:
        """The main table as a time series: ends trimmed, inner gaps closed only on request."""
        complete = self.raw().notna().all(axis=1).to_numpy()
        kept = np.flatnonzero(complete)
        self.warn("rows_dropped", not (complete[0] and complete[-1]))
        if len(kept) != kept[-1] - kept[0] + 1:
            assert self.option("gaps") == "skip"
            self.warn("gaps_closed")
        return self.raw()[complete]

    def series(self, role: str = "value") -> Array:
        return transformed(self.ordered()[self.role(role)].to_numpy(float), self.option("transform", "none"))


@dataclass
class Expected:
    reference: str
    values: Json
    verdict: str
    tables: dict[str, list[Json]] = field(default_factory=dict)
    tolerance: Json = None


Oracle = Callable[[Job], Expected]


class Suite:
    """Collects cases and writes one file per method under root/cases."""

    def __init__(self, root: Path, oracles: dict[str, Oracle]) -> None:
        self.root, self.oracles = root, oracles
        self.cases: dict[str, list[Json]] = {}

    def add(self, method: str, name: str, inputs: Json, printed: Json = None, **options: Json) -> Expected:
        """Add a computed case. `printed` maps value names to (a source's figure, its decimals), which must agree."""
        inputs = {"main": inputs} if "file" in inputs else inputs
        job = Job(self.root, inputs, options)
        found = self.oracles[method](job)
        reference = found.reference
        for key, (figure, decimals) in (printed or {}).items():
            assert round(float(found.values[key]), decimals) == figure, (key, found.values[key])
            reference += f"; {key} rounds to the {figure} printed by Cho et al."
        tables = {key: picked(rows) for key, rows in found.tables.items()}
        counts = {key: len(rows) for key, rows in found.tables.items() if len(rows) > LONG_TABLE}
        expect = {"values": found.values, "tables": tables, "row_counts": counts, "verdict": found.verdict,
                  "warnings": sorted(job.warnings)}
        self.put(method, name, reference, inputs, options, {k: v for k, v in expect.items() if v}, found.tolerance)
        return found

    def error(self, method: str, name: str, code: str, inputs: Json, **options: Json) -> None:
        inputs = {"main": inputs} if "file" in inputs else inputs
        self.put(method, name, "the method's definition", inputs, options, {"error": code})

    def put(self, method: str, name: str, reference: str, inputs: Json, options: Json, expect: Json,
            tolerance: Json = None) -> None:
        case = {"name": name, "reference": reference, "inputs": inputs, "options": options,
                "tolerance": tolerance or {"rel": 1e-8, "abs": 1e-12}, "expect": expect}
        self.cases.setdefault(method, []).append({key: value for key, value in case.items() if value})

    def write(self) -> None:
        for method, cases in self.cases.items():
            text = json.dumps(plain(cases), indent=1, allow_nan=False)
            (self.root / "cases" / f"{method}.json").write_text(text + "\n")


def picked(rows: list[Json]) -> Json:
    if len(rows) <= LONG_TABLE:
        return rows
    return {str(index): rows[index] for index in (0, 1, len(rows) // 2, -1)}


def worst(verdicts: list[str]) -> str:
    return max(verdicts, key=["pass", "warn", "fail"].index)
