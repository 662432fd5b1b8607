"""Two tapes and a default register become a cohort and its AUC."""

from pathlib import Path

import pandas as pd
from sklearn.metrics import roc_auc_score

from data import TAPE_DATES
from peers import Answer, Work


def cohort_auc(folder: Path, engine: str) -> Answer:
    tapes = [pd.read_csv(folder / f"{name}.csv", engine=engine, parse_dates=["snapshot"]) for name in ("first_tape", "second_tape")]
    register = pd.read_csv(folder / "register.csv", parse_dates=["since", "cured"])
    ratings = pd.concat(tapes, ignore_index=True)
    if ratings.duplicated(["obligor", "snapshot"]).any():
        raise ValueError("An obligor has two rows on one date.")

    ratings["end"] = ratings.snapshot + pd.offsets.MonthEnd(12)
    sample = ratings[ratings.end <= TAPE_DATES[1]]
    spells = sample[["obligor", "snapshot", "end"]].reset_index().merge(register, on="obligor")
    in_default = spells["index"][(spells.since <= spells.snapshot) & ~(spells.cured <= spells.snapshot)]
    defaulted = spells["index"][(spells.since > spells.snapshot) & (spells.since <= spells.end)]
    sample = sample.assign(default=sample.index.isin(defaulted))[~sample.index.isin(in_default)]

    later = ratings[["obligor", "snapshot", "grade"]].rename(columns={"snapshot": "end", "grade": "grade_end"})
    sample = sample.merge(later, on=["obligor", "end"], how="left")
    sample["grade_end"] = sample.grade_end.fillna("exit").mask(sample.default, "default")
    return {"auc": roc_auc_score(sample.default, sample.pd)}


def with_pandas(folder: Path, engine: str = "c") -> Work:
    return lambda: cohort_auc(folder, engine)
