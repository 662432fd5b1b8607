"""Runs every method's example on the command line at a usual size and at ten times that, and prints how it grew.

The example's main table is repeated to 10,000 and 100,000 rows, with new dates, identifiers and last digits. A method
that refuses so many rows is tried with a tenth and a hundredth of them. One without a table gets ten times its
simulations, and growth_shapes.py makes the inputs that cannot be repeated. The exit status is 1 if a method
grew faster than its algorithm can explain, or could not be measured.
"""

import csv
import json
import os
import re
import resource
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from random import Random
from typing import Any

from growth_shapes import SHAPES, Inputs

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = os.environ.get("PLUMBLINE", str(ROOT / "target" / "release" / "plumbline"))
USUAL_ROWS = (10_000, 1000, 100)
# Ten times the rows cost a sort 12.5 times the work, and more where they outgrow a cache. A square costs 100 times.
MOST_GROWTH = 25
# The default number of lags grows as the fourth root of the rows, and a fit with the square of the lags.
LAG_GROWTH = {"series.adf": 10**0.5, "series.cointegration": 10**0.5}
# Below this, the time is mostly that of starting the program.
LEAST_SECONDS = 0.02
CPU_LIMIT_SECONDS = 60

Json = dict[str, Any]


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    error: str | None


def lengthened(cells: tuple[str, ...], rows: int, random: Random) -> list[str]:
    """Repeats a column. Distinct dates and labels stay distinct, and decimals move a little so that few are tied."""
    repeated = [cells[row % len(cells)] for row in range(rows)]
    is_distinct = len(set(cells)) == len(cells)
    if is_distinct and all(re.fullmatch(r"\d{4}-\d\d-\d\d", cell) for cell in cells):
        return [str(date(1800, 1, 1) + timedelta(row)) for row in range(rows)]
    if all(re.fullmatch(r"-?\d*\.?\d*(e-?\d+)?|NA", cell) for cell in cells):
        if is_distinct and all(cell.isdigit() for cell in cells) and sorted(cells, key=int) == list(cells):
            return [str(row + 1) for row in range(rows)]
        moves = len(set(cells)) > 30
        return [f"{float(cell) * random.uniform(0.999, 1):.8g}" if moves and "." in cell else cell for cell in repeated]
    if len(set(cells)) > 100 or is_distinct:
        return [f"{row // len(cells)}_{cell}" for row, cell in enumerate(repeated)]
    return repeated


def write_lengthened(source: Path, target: Path, rows: int) -> None:
    with source.open(newline="") as given, target.open("w", newline="") as made:
        (header, *body), random = csv.reader(given), Random(1)
        # A series of changes starts with blanks, which would be gaps if they were repeated.
        body = body[next((row for row in range(min(len(body), 3)) if all(body[row])), 0) :]
        columns = [lengthened(cells, rows, random) for cells in zip(*body, strict=True)]
        csv.writer(made).writerows([header, *zip(*columns, strict=True)])


def enlarged(plan: Json, rows: int, folder: Path) -> Json:
    analysis = plan["analyses"][0]
    name = analysis["inputs"].get("main", next(iter(analysis["inputs"].values())))["data"]
    source = folder / plan["data"][name]["file"]
    target = source.with_name(f"{rows}_{source.name}")
    if not target.exists():
        # A child's peak memory starts from its parent's, so this process must stay small.
        with ProcessPoolExecutor(1) as elsewhere:
            elsewhere.submit(write_lengthened, source, target, rows).result()
    return {**plan, "data": {**plan["data"], name: {**plan["data"][name], "file": target.name}}}


def with_inputs(plan: Json, inputs: Inputs, folder: Path) -> Json:
    """A column is named for its role, or for its role and then itself if the role takes several."""
    analysis, data = plan["analyses"][0], dict(plan.get("data", {}))
    given = {name: table for name, table in analysis.get("inputs", {}).items() if name not in inputs.dropped}
    for name, table in inputs.tables.items():
        names = [column.split()[-1] for column in table]
        with (folder / f"made_{name}.csv").open("w", newline="") as made:
            csv.writer(made).writerows([names, *zip(*table.values(), strict=True)])
        columns: Json = {}
        for role, *own in map(str.split, table):
            columns[role] = [*columns.get(role, []), *own] if own else role
        data[f"made_{name}"], given[name] = {"file": f"made_{name}.csv"}, {"data": f"made_{name}", "columns": columns}
    options = {**analysis.get("options", {}), **inputs.options}
    return {**plan, "data": data, "analyses": [{**analysis, "inputs": given, "options": options}]}


def cost(plan: Json, folder: Path) -> Cost:
    (folder / "plan.json").write_text(json.dumps(plan))
    with tempfile.TemporaryFile() as printed:
        command = ["sh", "-c", f'ulimit -t {CPU_LIMIT_SECONDS} && exec "$0" run plan.json', PROGRAM]
        child = subprocess.Popen(command, cwd=folder, stdout=printed, stderr=subprocess.DEVNULL)
        _, child.returncode, usage = os.wait4(child.pid, 0)
        printed.seek(0)
        found = re.search(rb'"error":\s*{\s*"code":\s*"(\w+)"', printed.read(2000))
    error = found[1].decode() if found else "stopped" if child.returncode else None
    return Cost(usage.ru_utime + usage.ru_stime, megabytes(usage), error)


def megabytes(usage: resource.struct_rusage) -> float:
    return usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def measure(method: Json, folder: Path) -> tuple[str, Cost, Cost] | None:
    """The usual size in words, with the costs at that size and at ten times it. None if nothing in it can grow."""
    plan = method["example"]
    analysis = plan["analyses"][0]
    if shape := SHAPES.get(method["id"]):
        usual, large = (cost(with_inputs(plan, shape.make(size), folder), folder) for size in (shape.usual, 10 * shape.usual))
        return f"{shape.usual:,} {shape.unit}", usual, large
    if not analysis.get("inputs"):
        repeats = next((option for option in method["options"] if option["name"] in ("simulations", "paths")), None)
        if repeats is None:
            return None
        options = [{**analysis.get("options", {}), repeats["name"]: size} for size in (20_000, 200_000)]
        usual, large = (cost({**plan, "analyses": [{**analysis, "options": given}]}, folder) for given in options)
        return f"20,000 {repeats['name']}", usual, large
    for rows in USUAL_ROWS:
        usual = cost(enlarged(plan, rows, folder), folder)
        large = usual if usual.error else cost(enlarged(plan, 10 * rows, folder), folder)
        if large.error in (None, "stopped"):
            break
    return f"{rows:,} rows", usual, large


def main() -> None:
    catalogue = json.loads(subprocess.check_output([PROGRAM, "methods", "--json"]))
    methods = [method for method in catalogue if method["id"].startswith(tuple(sys.argv[1:] or [""]))]
    suspects, unmeasured = [], []
    print("| method | usual size | CPU seconds | at ten times | growth | MB | at ten times |\n" + "| --- " * 7 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(ROOT / "www" / "data", Path(scratch) / "data")
        for method in methods:
            measured = measure(method, folder)
            if measured is None or measured[2].error not in (None, "stopped"):
                unmeasured.append(f"{method['id']} ({measured[2].error if measured else 'has no size'})")
                continue
            size, usual, large = measured
            growth = large.seconds / max(usual.seconds, LEAST_SECONDS)
            allowance = 10 ** (SHAPES[method["id"]].power - 1) if method["id"] in SHAPES else LAG_GROWTH.get(method["id"], 1)
            if large.error or growth > MOST_GROWTH * allowance or large.megabytes > 10 * usual.megabytes:
                suspects.append(method["id"])
            times = f"{usual.seconds:.2f} | {large.error or f'{large.seconds:.2f}'} | {growth:.1f}"
            print(f"| {method['id']} | {size} | {times} | {usual.megabytes:.0f} | {large.megabytes:.0f} |", flush=True)
    print(f"\nMeasured {len(methods) - len(unmeasured)} of {len(methods)}. Not measured: {', '.join(unmeasured) or 'none'}.")
    print(f"Grew too fast: {', '.join(suspects) or 'none'}.")
    sys.exit(bool(suspects or unmeasured))


if __name__ == "__main__":
    main()
