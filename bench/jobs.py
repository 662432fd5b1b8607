"""Each job: the page's plan, the peers that do the same, how closely the answers must agree, and the aim."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import data
from peers import Answer, Work, cohort, loans, scorecards, simulations, swaptions

Json = dict[str, Any]


@dataclass(frozen=True)
class Peer:
    name: str
    prepare: Callable[[Path], Work] | None = None
    """None for R, which runs the job of the same id in peers/loans.R, and for webR."""
    sets_aim: bool = True


@dataclass(frozen=True)
class Job:
    id: str
    title: str
    analysis: Json | None
    """None for a job that only opens its file, or that runs the review which the page offers for it."""
    answer: Callable[[Json], Answer]
    peers: list[Peer]
    aim: float
    """How many times as fast as the fastest peer that sets the aim."""
    tolerance: float
    """Relative. For a simulation, about four standard errors of the difference between two runs."""
    wider_tolerances: dict[str, float] = field(default_factory=dict)
    includes_reading: bool = False
    repeats_option: str = ""
    """Of a simulation, the option that sets its size."""
    further_analyses: list[Json] = field(default_factory=list)
    """They run with the first, on its files. Their tables join its own for the answer."""
    files: list[str] = field(default_factory=list)
    """Needed only if no analysis names the files as its inputs."""
    prepared: Json = field(default_factory=dict)
    runs_review: bool = False


def table(name: str, *roles: str, **columns: str | list[str]) -> Json:
    return {"data": name, "columns": {**{role: role for role in roles}, **columns}}


def values(result: Json) -> Answer:
    return dict(result["values"])


def column(name: str, key: str, figure: str) -> Callable[[Json], Answer]:
    return lambda result: {row[key]: row[figure] for row in result["tables"][name]}


def cva(result: Json) -> Answer:
    return {"cva": result["values"]["cva"], "cva_of_trades": sum(row["cva"] for row in result["tables"]["trades"])}


def review(result: Json) -> Answer:
    return {f"mean {row['column']}": row["mean"] for row in result["tables"]["columns"]}


def monitoring(result: Json) -> Answer:
    drift, evidence = result["tables"]["columns"], result["tables"]["characteristics"]
    figures = {f"{figure} {row['column']}": row[figure] for row in drift for figure in ("psi", "ks")}
    return figures | {f"iv {row['characteristic']}": row["iv"] for row in evidence}


CHARACTERISTICS: Json = {"predictors": data.NUMBERS, "categorical": data.CATEGORIES}
LOGIT = {"method": "glm.fit", "inputs": {"main": table("loans", response="default", predictors=data.PREDICTORS)}}
CURVE = table("curve", "term", "rate")
HULL_WHITE = {"valuation_date": data.VALUATION_DATE, "roll": "none", "a": data.REVERSION, "sigma": data.VOLATILITY}
REGISTER = {"table": "register", "id": "obligor", "date": "since", "cured": "cured"}
COHORT = {"id": "obligor", "date": "snapshot", "grade": "grade", "observed_until": data.TAPE_DATES[1], "defaults": REGISTER}

JOBS = [
    Job(
        "open",
        "open a loan tape of 1M rows x 12 columns",
        None,
        dict,
        [
            Peer("pandas", loans.read_with_pandas),
            Peer("pandas, pyarrow engine", partial(loans.read_with_pandas, engine="pyarrow"), sets_aim=False),
            Peer("polars", loans.read_with_polars, sets_aim=False),
        ],
        aim=1,
        tolerance=0,
        includes_reading=True,
        files=["loan_tape"],
    ),
    Job(
        "tape_to_auc",
        "from that tape to its AUC",
        {"method": "pd.discrimination", "inputs": {"main": table("loan_tape", "default", score="pd")}},
        values,
        [
            Peer("pandas, scikit-learn", loans.tape_to_auc_with_pandas),
            Peer("the same, reading two columns", partial(loans.tape_to_auc_with_pandas, columns=["default", "pd"]), sets_aim=False),
            Peer("the same, pyarrow engine", partial(loans.tape_to_auc_with_pandas, engine="pyarrow"), sets_aim=False),
            Peer("polars, scikit-learn", loans.tape_to_auc_with_polars, sets_aim=False),
        ],
        aim=1,
        tolerance=1e-9,
        includes_reading=True,
    ),
    Job(
        "review",
        "from a tape of 1M rows x 40 columns to its PD review",
        None,
        review,
        [Peer("pandas, scikit-learn: profile and AUC only", loans.profile_and_auc)],
        aim=1,
        tolerance=1e-9,
        includes_reading=True,
        files=["wide_tape"],
        runs_review=True,
    ),
    Job(
        "auc",
        "AUC with its interval, 1M loans",
        {"method": "pd.discrimination", "inputs": {"main": table("loans", "default", score="pd")}},
        values,
        [Peer("scikit-learn", loans.auc_with_scikit_learn), Peer("R pROC")],
        aim=2,
        tolerance=1e-9,
    ),
    Job(
        "logit",
        "logit, 1M x 16",
        LOGIT,
        column("coefficients", "term", "estimate"),
        [
            Peer("scikit-learn", loans.logit_with_scikit_learn),
            Peer("statsmodels", loans.logit_with_statsmodels),
            Peer("R glm"),
            Peer("webR glm", sets_aim=False),
        ],
        aim=2,
        tolerance=1e-6,
    ),
    Job(
        "file_to_fit",
        "from the file to that fit",
        LOGIT,
        column("coefficients", "term", "estimate"),
        [
            Peer("pandas, scikit-learn", loans.file_to_fit),
            Peer("the same, pyarrow engine", partial(loans.file_to_fit, engine="pyarrow"), sets_aim=False),
        ],
        aim=1.3,
        tolerance=1e-6,
        includes_reading=True,
    ),
    Job(
        "monitoring",
        "drift and weight of evidence, 1M x 30",
        {"method": "scorecard.drift", "inputs": {"main": table("applications", period="quarter", **CHARACTERISTICS)}},
        monitoring,
        [
            Peer("pandas", partial(scorecards.monitoring_with_pandas, with_distances=False)),
            Peer("pandas, with SciPy's KS distances", scorecards.monitoring_with_pandas, sets_aim=False),
        ],
        aim=1,
        tolerance=1e-6,
        further_analyses=[
            {"method": "scorecard.woe", "inputs": {"main": table("applications", "default", period="quarter", **CHARACTERISTICS)}}
        ],
    ),
    Job(
        "challenger",
        "scorecard.challenger, 100,000 x 30 in 10 folds",
        {"method": "scorecard.challenger", "inputs": {"main": table("challenged", "default", "score", **CHARACTERISTICS)}},
        values,
        [
            Peer("scikit-learn", partial(scorecards.challenge_with_scikit_learn, with_dummies=False)),
            Peer("the same, with dummies as ours", partial(scorecards.challenge_with_scikit_learn, with_dummies=True), sets_aim=False),
        ],
        aim=1 / 3,
        tolerance=1e-9,
        wider_tolerances={"challenger_auc": 0.005},
    ),
    Job(
        "cohort",
        "from two tapes of 1M rows and a register to a cohort's AUC",
        {"method": "pd.discrimination", "inputs": {"main": table("sample", "default", score="pd")}},
        values,
        [
            Peer("pandas, scikit-learn", cohort.with_pandas),
            Peer("the same, pyarrow engine", partial(cohort.with_pandas, engine="pyarrow"), sets_aim=False),
        ],
        aim=1,
        tolerance=1e-9,
        includes_reading=True,
        files=["first_tape", "second_tape", "register"],
        prepared={"sample": {"table": "first_tape", "steps": [{"stack": {"tables": ["second_tape"]}}, {"cohort": COHORT}]}},
    ),
    Job(
        "capital",
        "ecap.simulate, 100,000 names x 20,000 scenarios",
        {
            "method": "ecap.simulate",
            "inputs": {"main": table("names", "ead", "pd", "lgd", "sector")},
            "options": {"simulations": data.SCENARIOS, "sector_correlation": data.SECTOR_CORRELATION, "level": data.LEVEL},
        },
        values,
        [Peer("NumPy", simulations.credit_losses)],
        aim=10,
        tolerance=0.03,
        wider_tolerances={"sd": 0.07, "var": 0.2},
        repeats_option="simulations",
    ),
    Job(
        "operational",
        "pivotal.operational, 10M simulations",
        {
            "method": "pivotal.operational",
            "options": {"tail": 1, "sample_size": data.SAMPLE_SIZE, "frequency": data.LOSSES_A_YEAR, "simulations": data.DRAWS},
        },
        values,
        [Peer("NumPy", simulations.operational_pivot)],
        aim=2,
        tolerance=0.06,
        repeats_option="simulations",
    ),
    Job(
        "cva",
        "cva.calculate, 100 swaps x 10,000 paths",
        {
            "method": "cva.calculate",
            "inputs": {
                "curve": CURVE,
                "credit": table("credit", "term", "survival"),
                "swaps": table("swaps", "trade", "notional", "maturity", "rate"),
            },
            "options": {**HULL_WHITE, "paths": data.PATHS, "recovery": data.RECOVERY},
        },
        cva,
        [Peer("NumPy", simulations.cva)],
        aim=3,
        tolerance=0.07,
        repeats_option="paths",
    ),
    Job(
        "bermudans",
        "40 Bermudan swaptions on the tree",
        {
            "method": "hull_white.price",
            "inputs": {"main": table("swaptions", "trade", "type", "start", "maturity", "strike", "exercise"), "curve": CURVE},
            "options": {**HULL_WHITE, "steps_per_year": data.STEPS_A_YEAR},
        },
        column("trades", "trade", "price"),
        [
            Peer("QuantLib", swaptions.bermudans),
            Peer("QuantLib, finite differences", partial(swaptions.bermudans, on_tree=False), sets_aim=False),
        ],
        aim=1,
        tolerance=0.005,
    ),
]
