"""Times each job in Chromium and in its peers, checks that their answers agree, and prints Markdown tables.

The exit status is 1 if an answer differs. A missed aim is only reported.
"""

import argparse
import json
import math
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from statistics import median

import data
import desk_data
from desk_jobs import DESK_JOBS
from jobs import JOBS, Job, Json, Peer
from peers import CORES, Answer, Work

JOBS.extend(DESK_JOBS)

HERE = Path(__file__).resolve().parent
# A peer is not repeated once it has run for this long.
PATIENCE_SECONDS = 10
SCALING_AIM = 1.7
LONGEST_TASK_AIM_SECONDS = 0.1
# So many times a job's simulations keep one worker busy for seconds, which is when a second one matters.
LONG_RUN = 30
# The jobs of long_studies.js. They have no peers, and each runs once.
STUDY_JOBS = ["reopen", "run_all", "columns", "fit_memory"]


@dataclass(frozen=True)
class Measured:
    seconds: float
    answer: Answer
    megabytes: float = math.nan
    longest_task: float = math.nan
    processor_seconds: float = math.nan


def in_browser(job: Job, folder: Path, repeats: int, workers: int) -> Measured:
    names = [given["data"] for given in job.analysis.get("inputs", {}).values()] if job.analysis else []
    files = [folder / f"{name}.csv" for name in job.files or names]
    if job.analysis:
        analysis = {**job.analysis, "id": job.id, "title": "Timed analysis"}
        further = [{**other, "id": other["method"].replace(".", "_")} for other in job.further_analyses]
        entries = {file.stem: {"file": file.name} for file in files} | job.prepared
        plan = {"format": 1, "data": entries, "analyses": [analysis, *further]}
        (folder / "plan.json").write_text(json.dumps(plan))
    order = {
        "plan": str(folder / "plan.json") if job.analysis else None,
        "files": [str(file) for file in files],
        "includesReading": job.includes_reading,
        "runsReview": job.runs_review,
        "workers": workers,
        "repeats": repeats,
    }
    runs: list[Json] = json.loads(subprocess.check_output(["node", HERE / "browser.js", json.dumps(order)]))
    results: list[Json] = runs[0]["results"]
    if errors := [result["error"]["message"] for result in results if result.get("status") == "error"]:
        sys.exit(f"{job.id} failed in the page: {errors[0]}")
    tables = {name: rows for result in results for name, rows in result.get("tables", {}).items()}
    return Measured(
        median(run["seconds"] for run in runs),
        job.answer(results[0] | {"tables": tables} if tables else results[0]),
        max(run["megabytes"] or math.nan for run in runs),
        max(run["longestTask"] for run in runs),
        median(run["processorSeconds"] for run in runs),
    )


def with_repeats(job: Job, times: int) -> Job:
    analysis = job.analysis or {}
    options = {**analysis["options"], job.repeats_option: times * analysis["options"][job.repeats_option]}
    return replace(job, analysis={**analysis, "options": options})


def timed(work: Work) -> Measured:
    start = time.perf_counter()
    answer = work()
    return Measured(time.perf_counter() - start, answer)


def timed_by_itself(command: list[str | Path]) -> Measured:
    figures = {name: float(value) for name, value in map(str.split, subprocess.check_output(command, text=True).splitlines())}
    return Measured(figures.pop("seconds"), figures)


def in_peer(job: Job, peer: Peer, folder: Path, repeats: int) -> Measured | None:
    once: Callable[[], Measured]
    if peer.prepare:
        once = partial(timed, peer.prepare(folder))
    elif peer.name.startswith("webR"):
        once = partial(timed_by_itself, ["node", HERE / "peers" / "webr.js", os.environ["WEBR"], folder / "loans.csv"])
    elif shutil.which("Rscript"):
        once = partial(timed_by_itself, ["Rscript", HERE / "peers" / "loans.R", job.id, folder / "loans.csv"])
    else:
        return None
    runs = [once()]
    while len(runs) < repeats and sum(run.seconds for run in runs) < PATIENCE_SECONDS:
        runs.append(once())
    return Measured(median(run.seconds for run in runs), runs[0].answer)


def differences(job: Job, ours: Answer, theirs: Answer) -> list[str]:
    def agrees(name: str) -> bool:
        return math.isclose(ours.get(name, math.nan), theirs[name], rel_tol=job.wider_tolerances.get(name, job.tolerance))

    return [f"{name} is {ours.get(name)} here and {theirs[name]} there" for name in theirs if not agrees(name)]


def against(is_met: bool, aim: str) -> str:
    return f"{aim}: {'met' if is_met else 'missed'}"


def row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def heading(*cells: str) -> str:
    return f"\n{row(*cells)}\n{row(*['---'] * len(cells))}"


def compare(job: Job, ours: Measured, folder: Path, repeats: int) -> list[str]:
    """Prints a row for each peer, and gives the disagreements."""
    peers = [(peer, in_peer(job, peer, folder, repeats)) for peer in job.peers]
    fastest = min(theirs.seconds for peer, theirs in peers if theirs and peer.sets_aim)
    faults, opening = [], [job.title, f"{ours.seconds:.2f} s"]
    for peer, theirs in peers:
        cells = ["not installed", "", ""]
        if theirs:
            ratio = theirs.seconds / ours.seconds
            aim = against(ratio >= job.aim, f"{job.aim:.2g}") if theirs.seconds == fastest else ""
            cells = [f"{theirs.seconds:.2f} s", f"{ratio:.2f}", aim]
            faults += [f"{job.id}, {peer.name}: {fault}" for fault in differences(job, ours.answer, theirs.answer)]
        print(row(*opening, peer.name, *cells), flush=True)
        opening = ["", ""]
    return faults


def against_peers(jobs: list[Job], folder: Path, repeats: int) -> list[str]:
    """Prints the tables, and gives the disagreements."""
    print(heading("job", "browser", "peer", "peer's time", "ratio", "aim"))
    faults, details, scaling = [], [], []
    for job in jobs:
        ours = in_browser(job, folder, repeats, workers=2)
        faults += compare(job, ours, folder, repeats)
        task = f"{1000 * ours.longest_task:.0f} ms" if ours.longest_task else "under 50 ms"
        costs = [f"{ours.processor_seconds:.1f} s", f"{ours.megabytes:.0f} MB"]
        details.append(row(job.id, *costs, against(ours.longest_task <= LONGEST_TASK_AIM_SECONDS, task)))
        for times in (1, LONG_RUN) if job.repeats_option else ():
            sized = with_repeats(job, times)
            two = ours if times == 1 else in_browser(sized, folder, repeats, workers=2)
            one = in_browser(sized, folder, repeats, workers=1)
            gain = against(one.seconds / two.seconds >= SCALING_AIM, f"{one.seconds / two.seconds:.2f}")
            scaling.append(
                row(job.id, "as above" if times == 1 else f"{times} times", f"{one.seconds:.2f} s", f"{two.seconds:.2f} s", gain)
            )
            faults += [f"{job.id}: one worker and two give different digits"] * (one.answer != two.answer)

    print(heading("job", "processor time", "peak memory", "longest task on the page (aim 100 ms)"), *details, sep="\n")
    if scaling:
        print(heading("job", "simulations", "one worker", "two", f"gain (aim {SCALING_AIM})"), *scaling, sep="\n")
    print("\n" + ("\n".join(faults) or "Every answer agrees."))
    return faults


def measure_studies(names: list[str], folder: Path) -> None:
    costs = ["time", "processor time", "on the page's thread", "longest task (aim 200 ms)", "peak memory", "results"]
    print(heading("job", *costs), flush=True)
    for name in names:
        subprocess.run(["node", HERE / "long_studies.js", folder, name], check=True)


def main() -> None:
    known = [job.id for job in JOBS] + STUDY_JOBS
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"any of {', '.join(known)}; all if none is named")
    parser.add_argument("--repeats", type=int, default=5, help="how many runs each median rests on (5)")
    parser.add_argument("--data", type=Path, required=True, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    wanted = arguments.jobs or known
    if not set(wanted) <= set(known) or arguments.repeats < 1:
        parser.error("name only jobs that --help lists, and ask for at least one repeat")
    data.write_missing(arguments.data)
    desk_data.write(arguments.data)

    print(f"{CORES} cores, with a load of {os.getloadavg()[0]:.1f} at the start. The ratio is the peer's time over ours.")
    jobs = [job for job in JOBS if job.id in wanted]
    faults = against_peers(jobs, arguments.data, arguments.repeats) if jobs else []
    if studies := [name for name in STUDY_JOBS if name in wanted]:
        measure_studies(studies, arguments.data)
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
