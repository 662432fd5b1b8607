"""Writes the economic capital examples of www/data: python -B ecap_examples.py. All but the US series are synthetic."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from ecap_portfolio import irb_rows, stressed_pd

HERE = Path(__file__).resolve().parent
SITE = HERE.parents[2] / "www" / "data"
SECTORS = ["consumer", "energy", "finance", "industry", "property", "services"]
VARIABLES = ["gdp", "unemployment", "consumption", "investment"]


def save(name: str, frame: pd.DataFrame) -> None:
    frame.to_csv(SITE / f"{name}.csv", index=False, float_format="%.10g", lineterminator="\n")


def save_matrix(name: str, label: str, names: list[str], pairs: list[float]) -> None:
    matrix = np.zeros((len(names), len(names)))
    matrix[np.triu_indices(len(names), 1)] = pairs
    save(name, pd.DataFrame(matrix + matrix.T + np.eye(len(names)), pd.Index(names, name=label), names).reset_index())


def loan_book(rng: np.random.Generator) -> None:
    """In thousands of euros. The reported RWA leaves out the correlation multiplier of financial institutions."""
    size = 1200
    names = pd.DataFrame({
        "obligor": [f"C{i:04}" for i in range(1, size + 1)],
        "sector": rng.choice(SECTORS, size, p=[0.18, 0.08, 0.06, 0.25, 0.23, 0.2]),
        "pd": rng.choice([0.0003, 0.001, 0.0025, 0.006, 0.012, 0.025, 0.06, 0.15], size,
                         p=[0.03, 0.1, 0.2, 0.27, 0.2, 0.12, 0.06, 0.02]),
        "size": rng.lognormal(7.3, 1.25, size)})
    names["pd"] = names.pd.where(names["size"] < 15_000, names.pd.clip(upper=0.006))
    names["asset_class"] = np.select([names.sector == "finance", (names.sector == "property") & (rng.random(size) < 0.3)],
                                     ["financial", "hvcre"], "corporate")
    names["sales"] = (names["size"] / 40 * rng.lognormal(0, 0.5, size)).round(1).where(names.asset_class == "corporate")
    book = names.iloc[np.sort(np.concatenate([np.arange(size), rng.integers(size, size=800)]))].reset_index(drop=True)
    book = book.assign(facility=[f"F{i:04}" for i in book.index + 1],
                       ead=(book["size"] * np.where(book.sector == "energy", 2, 1) * rng.uniform(0.5, 1.5, 2000)).round(1),
                       lgd=rng.choice([0.2, 0.3, 0.4, 0.45, 0.6], 2000), maturity=rng.uniform(0.5, 6, 2000).round(1))
    roles = {role: book[role] for role in ("ead", "pd", "lgd", "maturity", "sales")}
    as_reported = roles | {"asset_class": book.asset_class.replace("financial", "corporate")}
    book["reported_rwa"] = irb_rows({"main": as_reported}, {}).rwa.round(2)
    save("loan_book", book[["facility", "obligor", "sector", "asset_class", *roles, "reported_rwa"]])

    extract = book[["facility", "obligor", "ead", "pd", "lgd"]].copy()
    rows = rng.permutation(2000)
    extract.loc[rows[:14], "ead"] *= -1
    for chosen, column, value in [(rows[14:17], "ead", 0), (rows[17:22], "pd", np.nan), (rows[22:24], "lgd", 45)]:
        extract.loc[chosen, column] = value
    save("exposure_extract", pd.concat([extract, extract.iloc[rows[24:30]]]))


def units(rng: np.random.Generator) -> None:
    """In millions of euros. The bank splits the 99% ES capital in proportion to exposure."""
    factors = rng.multivariate_normal(np.zeros(4), 0.5 + 0.5 * np.eye(4), 5000).T
    exposures = pd.Series({"corporate": 5200, "property": 1500, "retail": 14_000, "trading": 1800})
    losses = pd.DataFrame({name: exposures[name] * lgd * stressed_pd(p, rho, z) for name, p, lgd, rho, z in
                           zip(exposures.index[:3], (0.014, 0.02, 0.012), (0.4, 0.35, 0.2), (0.17, 0.3, 0.04), factors[:3], strict=True)})
    losses = losses.assign(trading=14 * stats.t.ppf(stats.norm.sf(factors[3]), 6)).round(2)
    save("unit_losses", losses)
    total = losses.sum(axis=1)
    allocated = (total.nlargest(50).mean() - total.mean()) * exposures / exposures.sum()
    save("unit_capital", pd.DataFrame({"exposure": exposures, "allocated": allocated.round(2)}).rename_axis("unit").reset_index())


def risks(rng: np.random.Generator) -> None:
    """In millions of euros, joined by a Gumbel copula with parameter 1.5."""
    margins = {"credit": stats.lognorm(0.6, scale=60), "market": stats.t(5, 0, 20),
               "operational": stats.lognorm(0.9, scale=10), "business": stats.norm(0, 18)}
    index = 1 / 1.5
    frailty = stats.levy_stable.rvs(index, 1, 0, np.cos(np.pi * index / 2) ** (1 / index), (250, 1), random_state=rng)
    shares = np.exp(-(rng.exponential(size=(250, 4)) / frailty) ** index)
    save("risk_history", pd.DataFrame({name: law.ppf(u) for (name, law), u in zip(margins.items(), shares.T, strict=True)}).round(3))
    save("risk_scenarios", pd.DataFrame({name: law.rvs(5000, random_state=rng) for name, law in margins.items()}).round(1) + 0.0)


if __name__ == "__main__":
    loan_book(np.random.default_rng(1))
    units(np.random.default_rng(2))
    risks(np.random.default_rng(3))
    save_matrix("judged_correlations", "sector", SECTORS,
                [0.45, 0.7, 0.75, 0.7, 0.85, 0.45, 0.9, 0.2, 0.5, 0.7, 0.9, 0.7, 0.8, 0.75, 0.65])
    save_matrix("sector_correlations", "sector", SECTORS,
                [0.45, 0.7, 0.75, 0.7, 0.85, 0.45, 0.8, 0.3, 0.5, 0.7, 0.85, 0.7, 0.7, 0.75, 0.65])
    save_matrix("macro_correlations", "name", VARIABLES, [-0.5, 0.5, 0.6, -0.3, -0.4, 0.2])
    macro = pd.read_csv(HERE.parent / "data" / "ecap_macro.csv")
    save("us_macro_changes", macro[["decade", *VARIABLES]])
