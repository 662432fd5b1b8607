"""Prints the expected values of `crates/engine/tests/engine/regression_figures.rs`. It needs pandas and statsmodels."""

from pathlib import Path
from typing import Any

import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.tsa.stattools import coint

DATA = Path(__file__).parent.parent / "data"
PREPAYMENT = "prepaid + I(deals - prepaid) ~ incentive + seasoning"


def read(name: str) -> pd.DataFrame:
    return pd.read_csv(DATA / f"regression_{name}.csv")


def logit(formula: str, data: pd.DataFrame, **errors: Any) -> Any:
    return smf.glm(formula, data, family=sm.families.Binomial()).fit(tol=1e-13, **errors)


def shift(formula: str, development: pd.DataFrame, holdout: pd.DataFrame) -> tuple[float, int, float]:
    first, second, both = (logit(formula, data) for data in (development, holdout, pd.concat([development, holdout])))
    statistic, df = 2 * (first.llf + second.llf - both.llf), len(second.params)
    return float(statistic), df, float(stats.chi2.sf(statistic, df))


def backtests() -> None:
    formula, first, last = "bad ~ duration + age + checking", read("german_first"), read("german_last")
    limit = stats.beta.ppf(0.95, last.bad.sum() + 1, len(last) - last.bad.sum())
    print("German holdout", shift(formula, first, last), "bound", limit / logit(formula, first).predict(last).mean())
    development, holdout = read("prepay_development"), read("prepay_holdout")
    latest = holdout[holdout.month == holdout.month.max()]
    print("Prepayment holdout", shift(PREPAYMENT, development, holdout), "latest", shift(PREPAYMENT, development, latest))


def clusters() -> None:
    """The age stands in for an obligor, since its values repeat."""
    data = read("german_first")
    groups, slopes = data.age.nunique(), 2
    fit = logit("bad ~ duration + amount", data, cov_type="cluster", cov_kwds={"groups": data.age, "use_correction": False})
    wald = float(fit.wald_test("duration = 0, amount = 0", scalar=True).statistic)
    p_value = stats.f.sf(wald * (groups - slopes) / (groups * slopes), slopes, groups - slopes)
    print("Clustered", fit.bse.tolist(), groups, wald, p_value)


def unit_root() -> None:
    data = read("macro").dropna(subset="inflation")
    print("Engle-Granger", coint(data.unemployment, data[["tbill", "inflation"]])[:2])


if __name__ == "__main__":
    backtests()
    clusters()
    unit_root()
