"""What the ecap generators share: reading and writing cases, and the family's risk measures."""

import json
import math
import subprocess
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

Json = Any
Array = np.ndarray
Tables = dict[str, dict[str, Any]]
Oracle = Callable[[Tables, Json], Json]
LABEL_ROLES = {"id", "obligor", "sector", "segment", "asset_class", "name", "period"}
SIGMAS = 5.0


def given(file: str, **columns: str | list[str]) -> Json:
    return {"file": f"ecap_{file}.csv", "columns": columns}


def plain(value: Json) -> Json:
    """Turn numpy values into JSON ones, and NaN into null."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple, np.ndarray)):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return float(f"{value:.13g}") if math.isfinite(value) else None
    return value


@dataclass
class Suite:
    """A folder with data/ and cases/. Oracles read the CSV files back, so they see what the product sees."""

    root: Path
    cases: dict[str, list[Json]] = field(default_factory=dict)

    def save(self, name: str, frame: pd.DataFrame) -> None:
        frame.to_csv(self.root / "data" / f"ecap_{name}.csv", index=False, lineterminator="\n")

    def read(self, table: Json) -> dict[str, Any]:
        labels = {column: str for role, column in table["columns"].items() if role in LABEL_ROLES}
        frame = pd.read_csv(self.root / "data" / table["file"], dtype=labels, float_precision="round_trip")
        return {role: frame[columns] for role, columns in table["columns"].items()}

    def add(self, method: str, name: str, reference: str, expect: Oracle | Json, options: Json = None,
            tolerance: Json = None, **inputs: Json) -> None:
        if callable(expect):
            expect = expect({key: self.read(table) for key, table in inputs.items()}, options or {})
        case = {"name": name, "reference": reference, "inputs": inputs, "options": options, "tolerance": tolerance,
                "expect": {key: item for key, item in expect.items() if item}}
        self.cases.setdefault(method, []).append({key: item for key, item in case.items() if item})

    def refuse(self, method: str, name: str, error: str, options: Json = None, **inputs: Json) -> None:
        self.add(method, name, "the method reference in docs/methods", {"error": error}, options, **inputs)

    def write(self) -> None:
        for method, cases in self.cases.items():
            (self.root / "cases" / f"{method}.json").write_text(json.dumps(plain(cases), indent=1) + "\n")


def call_r(task: str, **arguments: Json) -> Json:
    request = json.dumps({"task": task, **arguments}, default=lambda array: array.tolist())
    script = Path(__file__).with_name("ecap.R")
    return json.loads(subprocess.run(["Rscript", str(script)], input=request, capture_output=True, text=True,
                                     check=True).stdout)


def near(value: float, slack: float) -> Json:
    return {"value": value, "abs": slack}


def pick(rows: list[Json], *positions: int) -> Json:
    return {str(position): rows[position] for position in positions}


def rank_of(n: int, level: float) -> int:
    return max(1, math.ceil(n * level - 1e-9))


def value_at_risk(losses: Array, level: float) -> Array:
    """Along the first axis."""
    k = rank_of(len(losses), level) - 1
    return np.partition(losses, k, axis=0)[k]


def shortfall(losses: Array, level: float) -> Array:
    var = value_at_risk(losses, level)
    return var + np.maximum(losses - var, 0).mean(axis=0) / (1 - level)


def quantile_range(reference: Array, p: float, draws: int) -> Json:
    """Where the p quantile of `draws` draws falls, within five standard errors, judged by a longer run."""
    slack = SIGMAS * math.sqrt(p * (1 - p) * (1 / draws + 1 / len(reference)))
    assert 0 < p - slack and p + slack < 1, "too few draws for this quantile"
    low, high = np.quantile(reference, [p - slack, p + slack], method="inverted_cdf")
    pad = 1e-9 * max(abs(low), abs(high), 1e-3)
    return {"min": low - pad, "max": high + pad}
