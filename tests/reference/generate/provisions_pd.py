"""Oracles for slotting and for the low-default bound over several periods."""

import numpy as np
import pandas as pd
from riskvalidation.engines.low_default import most_prudent_pd_multiperiod
from scipy import optimize, special, stats

from credit_common import Json, natural, totals
from provisions_common import Method, Run, grade_order, shock_test

DEFAULT_SIMULATIONS = 100_000
PEER_SIMULATIONS = 20_000
SLACK = 1e-9


def ecb_slot_test(run: Run, history: pd.DataFrame, closed: pd.DataFrame) -> Json:
    years = history.groupby("period")[["count", "default"]].sum()
    rate, m = (years["default"] / years["count"]).mean(), len(closed)
    row = {"closed": m, "mean_default_rate": rate}
    row["default_rate_variance"] = rate * (1 - rate) * (1 / years["count"]).sum() / len(years) ** 2
    row |= {"expected_loss": closed["predicted"].mean(), "mean_loss": closed["observed"].mean()}
    row["loss_variance"] = closed["observed"].var() / m if m else np.nan
    d, s = row["default_rate_variance"], row["loss_variance"]
    row["variance"] = d * s + rate**2 * s + row["mean_loss"] ** 2 * d
    row["z"] = (rate * row["mean_loss"] - row["expected_loss"]) / np.sqrt(row["variance"]) if row["variance"] > 0 else np.nan
    row["p_value"] = stats.norm.sf(row["z"])
    run.warn("undefined_value", np.isnan(row["z"]))
    return {key: None if np.isnan(cell) else cell for key, cell in row.items()}


def tenors(run: Run) -> Json:
    def average(name: str) -> pd.Series:
        frame = run.read(name)
        return (frame["maturity"] * frame["ead"]).groupby(frame["id"]).sum() / frame.groupby("id")["ead"].sum()

    start = average("start")
    start = start[start < 2.5 - SLACK]
    end = average("end").reindex(start.index)
    extended = end > start + SLACK
    counts = {"extended": extended.sum(), "extended_short": (extended & (end < 2.5 - SLACK)).sum()}
    return {"short_customers": len(start)} | counts | {key + "_share": count / len(start) for key, count in counts.items()}


def slotting(run: Run) -> None:
    frame, closed = run.read(outcome="default"), run.read("losses", outcome="observed")
    frame["count"] = frame.get("count", 1)
    periods = natural(frame["period"])[-5:]
    frame = frame[frame["period"].isin(periods) & (frame["count"] > 0)]
    run.warn("few_periods", len(periods) < 5)
    slots = [(g, frame[frame["grade"] == g], closed[closed["grade"] == g]) for g in grade_order(frame["grade"], run.options)]
    if run.peers:
        run.values |= ecb_slot_test(run, frame, closed) | (tenors(run) if "start" in run.frames else {})
        run.tables["slots"] = [{"grade": g} | ecb_slot_test(run, history, own) for g, history, own in slots]
        run.tables["history"] = [
            {"grade": g, "period": period, "obligors": int(year["count"].sum()), "defaults": int(year["default"].sum())}
            for g, history, _ in slots
            for period in periods
            if len(year := history[history["period"] == period])
        ]

    def test(scope: str, label: str | None, history: pd.DataFrame, own: pd.DataFrame) -> Json:
        loss = (own["observed"].clip(0, 1).sum() + 0.5) / (len(own) + 1)
        expected = (history["count"] * history["predicted"]).groupby(history["period"]).sum().reindex(periods, fill_value=0)
        cycle = run.pooled_shock(run.options.get("common_shock", 0.5), expected)
        shock = np.sqrt(cycle**2 + (1 - loss) / (loss * (len(own) + 1)))
        return shock_test(scope, label, history["default"].sum() * loss, expected.sum(), shock, run.alpha, loss)

    rows = [test("all", None, frame, closed), *(test("grade", *slot) for slot in slots)]
    rows += [test("latest", periods[-1], frame[frame["period"] == periods[-1]], closed)] if len(periods) > 1 else []
    run.judge(rows, 2, prudence=False)


def low_default_periods(run: Run) -> None:
    """Quasi-random paths give the values. Each tolerance is five standard errors of the default simulation."""
    frame = run.read()
    frame["count"] = frame.get("count", 1)
    years = frame["period"].nunique() if "period" in frame else run.options["years"]
    rho, theta = run.options.get("asset_correlation", 0.12), run.options.get("time_correlation", 0.3)
    root = np.linalg.cholesky(theta ** np.abs(np.subtract.outer(np.arange(years), np.arange(years))))
    factors = special.ndtri(stats.qmc.Sobol(years, seed=1).random_base2(16 if rho else 1)) @ root.T

    def tails(p: float, n: int, d: int) -> np.ndarray:
        survival = special.ndtr((np.sqrt(rho) * factors - special.ndtri(p)) / np.sqrt(1 - rho)).prod(axis=1)
        return np.asarray(special.betainc(d + 1, n - d, 1 - survival))

    def bound(n: int, d: int, level: float) -> Json:
        if d >= n:
            return 1
        p = np.exp(optimize.brentq(lambda x: tails(np.exp(x), n, d).mean() - level, -12, -0.01, xtol=1e-12))
        if rho == 0:
            assert np.isclose(p, 1 - stats.beta.ppf(1 - level, n - d, d + 1) ** (1 / years))
            return p
        slope = (tails(1.001 * p, n, d).mean() - level) / (0.001 * p)
        spread = tails(p, n, d).std() / slope
        peer = most_prudent_pd_multiperiod([n], [d], level, rho=rho, theta=theta, years=years, n_sim=PEER_SIMULATIONS)
        assert abs(peer["pd"][0] - p) < 5 * spread / np.sqrt(PEER_SIMULATIONS)
        return {"value": p, "abs": float(f"{5.5 * spread / np.sqrt(DEFAULT_SIMULATIONS):.2g}")}

    grades = grade_order(frame["grade"], run.options)
    run.values["years"] = years
    run.tables["grades"] = []
    for i, grade in enumerate(grades):
        pooled = totals(frame[frame["grade"].isin(grades[i:])])
        n = int(pooled["obligors"] / years + 0.5) if "period" in frame else pooled["obligors"]
        row = {"grade": grade, "pooled_obligors": n, "pooled_defaults": pooled["defaults"]}
        if "pd" in frame:
            draws = tails(totals(frame[frame["grade"] == grade])["pd"], n, pooled["defaults"])
            slack = float(f"{5.5 * draws.std() / np.sqrt(DEFAULT_SIMULATIONS) + 1e-8:.2g}")
            row["implied_level"] = {"value": draws.mean(), "abs": slack}
        run.tables["grades"].append(row)
    run.tables["bounds"] = [
        {"level": level, "grade": row["grade"], "pd_upper": bound(row["pooled_obligors"], row["pooled_defaults"], level)}
        for level in run.options.get("levels", [0.5, 0.75, 0.9, 0.95, 0.99])
        for row in run.tables["grades"]
    ]


SLOTTING = Method(
    "pd.slotting", slotting, "our own code of the formulas printed in the ECB's instructions, 2.10, and of the method reference"
)
LOW_DEFAULT_PERIODS = Method(
    "pd.low_default_periods",
    low_default_periods,
    "our own code on 65,536 Sobol paths, confirmed by riskvalidation 1.0.1 most_prudent_pd_multiperiod or SciPy's beta",
)
