"""Runs samples through the command line and counts the verdicts."""

import json
import subprocess
import tempfile
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from trial import Column, Options, Review, Sample, Subject, Table, Tally

Json = Any
TIMEOUT_SECONDS = 900


class ProductError(Exception):
    """The command line gave nothing that can be counted."""


def column_names(role: str, column: Column) -> list[str]:
    return [role] if column.ndim == 1 else [f"{role}_{index + 1}" for index in range(column.shape[1])]


def cells(column: Column) -> list[str]:
    if column.dtype.kind == "f":
        return [f"{value:.8g}".replace("nan", "") for value in column.tolist()]
    return [str(value) for value in (column.astype(int) if column.dtype.kind == "b" else column).tolist()]


def write_table(path: Path, table: Table) -> None:
    header = [name for role, column in table.items() for name in column_names(role, column)]
    columns = [cells(column) for matrix in table.values() for column in np.atleast_2d(matrix.T)]
    path.write_text("".join(",".join(row) + "\n" for row in [header, *zip(*columns, strict=True)]), encoding="utf-8")


def tables_of(sample: Sample) -> dict[str, Table]:
    return {"main": sample.main, **sample.others}


class Product:
    def __init__(self, binary: Path) -> None:
        self.binary = binary

    def tallies(self, subject: Subject, samples: list[Sample], options: Options) -> dict[str, Tally]:
        with tempfile.TemporaryDirectory() as folder:
            if isinstance(subject, Review):
                return {subject.title: self.review_tally(subject, samples, Path(folder))}
            return self.method_tallies(subject, samples, options, Path(folder))

    def review_tally(self, review: Review, samples: list[Sample], folder: Path) -> Tally:
        """The plan is asked for once. A verdict is that of a whole study, so each sample needs a run of its own."""
        file = folder / "sample.csv"
        write_table(file, samples[0].main)
        plan = self.ask(folder, "review", file.name, "--review", review.title)
        tally = Tally()
        for sample in samples:
            write_table(file, sample.main)
            study = self.run(plan, folder)
            if "verdict" not in study:
                raise ProductError("the results have no top-level `verdict`")
            tally.counts[study["verdict"]] += 1
        return tally

    def method_tallies(self, methods: tuple[str, ...], samples: list[Sample], options: Options, folder: Path) -> dict[str, Tally]:
        """One plan holds every method on every sample."""
        data, analyses = {}, []
        for number, sample in enumerate(samples):
            for name, table in tables_of(sample).items():
                data[f"{name}{number}"] = {"file": f"{name}{number}.csv"}
                write_table(folder / f"{name}{number}.csv", table)
            analyses += [self.analysis(method, sample, number, options) for method in methods]
        tallies = {method: Tally() for method in methods}
        for result in self.run({"format": 1, "data": data, "analyses": analyses}, folder)["results"]:
            tally = tallies[result["method"]]
            tally.counts[result.get("verdict", "error")] += 1
            if "error" in result:
                tally.last_error = f"({result['error']['message']})"
        return tallies

    def analysis(self, method: str, sample: Sample, number: int, options: Options) -> Json:
        """A method is given the columns for which it has a role."""
        inputs = {}
        for name, table in tables_of(sample).items():
            roles = self.roles.get((method, name), set())
            columns = {role: role if column.ndim == 1 else column_names(role, column) for role, column in table.items() if role in roles}
            inputs[name] = {"data": f"{name}{number}", "columns": columns}
        return {"id": f"{method} {number}", "method": method, "inputs": inputs, "options": options | sample.options}

    @cached_property
    def roles(self) -> dict[tuple[str, str], set[str]]:
        catalogue = self.ask(Path.cwd(), "methods", "--json")
        return {(entry["id"], table["name"]): {role["name"] for role in table["roles"]} for entry in catalogue for table in entry["inputs"]}

    def run(self, plan: Json, folder: Path) -> Json:
        (folder / "plan.json").write_text(json.dumps(plan), encoding="utf-8")
        return self.ask(folder, "run", "plan.json")

    def ask(self, folder: Path, command: str, *arguments: str) -> Json:
        try:
            done = subprocess.run([self.binary, command, *arguments], cwd=folder, capture_output=True, timeout=TIMEOUT_SECONDS, check=False)
        except (OSError, subprocess.TimeoutExpired) as problem:
            raise ProductError(str(problem)) from problem
        try:
            return json.loads(done.stdout)
        except ValueError as problem:
            complaint = done.stderr.decode(errors="replace").strip().partition("\n")[0]
            raise ProductError(f"`plumbline {command}` is missing or printed no JSON (exit {done.returncode}: {complaint})") from problem
