"""Reading, ranking and fitting a million loans."""

from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import statsmodels.api as sm
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

from data import PREDICTORS
from peers import Answer, Work


def shape(table: pd.DataFrame | pl.DataFrame) -> Answer:
    return {"rows": table.shape[0], "columns": table.shape[1]}


def read_with_pandas(folder: Path, engine: str = "c") -> Work:
    return lambda: shape(pd.read_csv(folder / "loan_tape.csv", engine=engine))


def read_with_polars(folder: Path) -> Work:
    return lambda: shape(pl.read_csv(folder / "loan_tape.csv"))


def auc(tape: pd.DataFrame | pl.DataFrame) -> Answer:
    return {"auc": roc_auc_score(tape["default"].to_numpy(), tape["pd"].to_numpy())}


def tape_to_auc_with_pandas(folder: Path, engine: str = "c", columns: list[str] | None = None) -> Work:
    return lambda: auc(pd.read_csv(folder / "loan_tape.csv", engine=engine, usecols=columns))


def tape_to_auc_with_polars(folder: Path) -> Work:
    return lambda: auc(pl.read_csv(folder / "loan_tape.csv"))


def profile_and_auc(folder: Path) -> Work:
    """The two parts of a PD review that take time on a long tape."""

    def work() -> Answer:
        tape = pd.read_csv(folder / "wide_tape.csv")
        summary = tape.describe(include="all")
        tape.duplicated().sum()
        tape.groupby("segment")[["default", "pd"]].apply(auc)
        return {f"mean {name}": mean for name, mean in summary.loc["mean"].dropna().items()}

    return work


def auc_with_scikit_learn(folder: Path) -> Work:
    loans = pl.read_csv(folder / "loans.csv")
    default, score = loans["default"].to_numpy(), loans["pd"].to_numpy()
    return lambda: {"auc": roc_auc_score(default, score)}


def newton_cholesky(loans: pd.DataFrame) -> Answer:
    fit = LogisticRegression(C=np.inf, solver="newton-cholesky", tol=1e-8).fit(loans[PREDICTORS], loans["default"])
    return {"intercept": fit.intercept_[0], **dict(zip(PREDICTORS, fit.coef_[0], strict=True))}


def logit_with_scikit_learn(folder: Path) -> Work:
    loans = pd.read_csv(folder / "loans.csv", engine="pyarrow")
    return lambda: newton_cholesky(loans)


def logit_with_statsmodels(folder: Path) -> Work:
    loans = pd.read_csv(folder / "loans.csv", engine="pyarrow").assign(intercept=1.0)
    return lambda: dict(sm.Logit(loans["default"], loans[["intercept", *PREDICTORS]], check_rank=False).fit(disp=False).params)


def file_to_fit(folder: Path, engine: str = "c") -> Work:
    return lambda: newton_cholesky(pd.read_csv(folder / "loans.csv", engine=engine))
