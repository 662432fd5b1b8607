"""Writes the files in www/data that the rer, moc, capital and pivotal examples and demo studies read."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

ROOT = Path(__file__).resolve().parents[3]

# Tables 1 and 2 of Gourieroux and Tiomo: grade, firms held, firms sampled, mean EAD, expected loss at an LGD of 45%.
CORPORATE_GRADES = [(3, 1240, 1105, 1_184_993, 279), (4, 3588, 3107, 722_266, 269), (5, 7393, 6725, 566_962, 590)]


def case_data(name: str) -> pd.DataFrame:
    return pd.read_csv(ROOT / f"tests/reference/data/conservatism_{name}.csv")


def adequate_estimates(rng: np.random.Generator) -> pd.DataFrame:
    """Twenty quarters of 200 independent LGDs. Each estimate is its outcome's true 95% quantile."""
    quarter = np.repeat(np.arange(20), 200)
    mean = rng.uniform(0.1, 0.5, len(quarter))
    law = stats.beta(8 * mean, 8 * (1 - mean))
    return pd.DataFrame({"quarter": [f"{2019 + q // 4}Q{q % 4 + 1}" for q in quarter],
                         "realised": law.rvs(random_state=rng).round(4), "estimate": law.ppf(0.95).round(4)})


def corporate_loans(rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A sample and a portfolio with the paper's sizes, mean exposures and PDs. The true PDs are half the model's."""
    def firms(grade: int, count: int, mean_ead: int, loss: int) -> pd.DataFrame:
        sizes = rng.lognormal(0, 1, count)
        ead = np.diff((sizes.cumsum() * mean_ead / sizes.mean()).round(), prepend=0).astype(int)
        return pd.DataFrame({"grade": grade, "ead": ead, "pd": round(loss / (0.45 * mean_ead), 6)})

    portfolio = pd.concat(firms(grade, held, ead, loss) for grade, held, _, ead, loss in CORPORATE_GRADES)
    sample = pd.concat(firms(grade, sampled, ead, loss) for grade, _, sampled, ead, loss in CORPORATE_GRADES)
    return sample.assign(default=rng.binomial(1, sample["pd"] / 2)), portfolio


def margins() -> pd.DataFrame:
    names = {"grade": "grade", "pd": "raw_estimate", "default_definition": "adjustment",
             "missing_data": "moc_a_missing_data", "short_history": "moc_a_short_history",
             "underwriting": "moc_b_underwriting", "se": "standard_error", "exposure": "exposure"}
    rows = case_data("margins").query("grade != 'G10'")
    # G3 leaves out its margin for estimation error.
    return rows[list(names)].rename(columns=names).assign(pd_in_use=[0.0021, 0.0061, 0.0131, 0.0575])


def main() -> None:
    rng = np.random.default_rng(2016)
    models = {"pd_scorecard": "challenger", "pd_flat": "flat"}
    history = case_data("history").query("grade == 3").drop(columns="grade")
    sample, portfolio = corporate_loans(rng)
    files = {"ead_panel": case_data("panel").dropna(), "default_history": history.rename(columns={"year": "cohort"}),
             "margins": margins(), "validation_loans": case_data("sample").rename(columns=models),
             "current_portfolio": case_data("portfolio").rename(columns=models), "oil_returns": case_data("oil")[::-1],
             "corporate_capital": case_data("corporate"), "corporate_sample": sample,
             "corporate_portfolio": portfolio, "adequate_estimates": adequate_estimates(rng)}
    for name, rows in files.items():
        rows.to_csv(ROOT / f"www/data/{name}.csv", index=False, float_format="%.10g")


if __name__ == "__main__":
    main()
