"""Rewrites the data and cases of the provisions family: python -B provisions.py

Needs NumPy, SciPy, pandas, statsmodels, riskvalidation, creditriskengine, chainladder, and R with jsonlite and survival.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import provisions_data as data
from credit_common import Json
from provisions_common import Suite, table
from provisions_ecl import ECL_BACKTEST, REPLICATE, STAGING, facility_ecl
from provisions_lgd import DOWNTURN, IN_DEFAULT, REGRESSION
from provisions_lifetime import BACKTEST, MARKOV, VINTAGE
from provisions_pd import LOW_DEFAULT_PERIODS, SLOTTING

# Pluto and Tasche (2005), Table 14, in percent: grades A, B and C, each at the five default levels.
TABLE_14 = "0.12 0.21 0.33 0.43 0.70  0.14 0.24 0.38 0.49 0.77  0.15 0.27 0.46 0.61 1.01"


def typed(**columns: str) -> pd.DataFrame:
    """A small table, with one string of cells for each column. A dash is a blank cell."""
    return pd.DataFrame({name: cells.split() for name, cells in columns.items()}).replace("-", "")


def booked(book: pd.DataFrame, curves: pd.DataFrame, weights: dict[str, float], options: Json) -> pd.Series:
    """The allowance that a correct engine would book, to the cent. The option `pd_basis` names the PD column."""
    loans = book.rename(columns={"exposure": "ead", "eir": "rate", "life": "maturity"}).astype({"stage": str})
    names = {"years": "time", options.get("pd_basis", "marginal"): "pd", "lgd_factor": "lgd", "outstanding": "ead"}
    terms = dict(list(curves.rename(columns=names).groupby(["segment", "scenario"])))
    losses = (
        w * loans.apply(lambda row, s=s: facility_ecl(row, terms[row["segment"], s], options), axis=1) for s, w in weights.items()
    )
    return pd.concat(losses, axis=1).sum(axis=1).round(2)


def lifetime(suite: Suite) -> None:
    suite.save("loans", data.loans(np.random.default_rng(3), 1500))
    tiny = typed(years="0.5 1 1 1 1.5 2 2 2.5 2.5 0.4", default="0 0 0 0 1 1 0 0 1 -", prepaid="1 0 1 0 0 0 1 0 0 0")
    suite.save("loans_tiny", tiny.assign(pd1=0.1, pd2=0.2, pd3=0.3))
    roles = {"time": "years", "default": "default"}
    main = table("loans", **roles, pd=["pd1", "pd2", "pd3"], grade="grade", period="cohort")
    suite.add(BACKTEST, "kaplan_meier", main, material=1.75, verdict="pass")
    main = table("loans", **roles, prepaid="prepaid", pd=["net1", "net2"])
    suite.add(BACKTEST, "prepayment_and_pds_too_low", main, horizons=[2, 4], common_shock=0, confidence=0.9, verdict="fail")
    main = table("loans_tiny", **roles, prepaid="prepaid", pd=["pd1", "pd2", "pd3"])
    suite.add(BACKTEST, "ties_and_unseen_horizon", main, verdict="inconclusive")
    suite.add_error(BACKTEST, "falling_curve", table("loans", **roles, pd=["pd2", "pd1"]), "invalid_data")

    suite.save("vintages", data.vintages(np.random.default_rng(1), [str(year) for year in range(2019, 2026)], 7))
    tiny = typed(cohort="2024Q2 2024Q1 2024Q1 2024Q1 2024Q2 2024Q3 2024Q4", age="2 1 2 3 1 1 1", lent="200 100 100 100 200 50 80")
    suite.save("vintages_tiny", tiny.assign(to_date=[3, 0, 4, 7, 0, 0, 0], skipped=[3, 1, 2, 3, 1, 1, 1]))
    roles = {"period": "cohort", "originated": "lent"}
    main = table("vintages", **roles, age="age", loss="loss", balance="balance")
    suite.add(VINTAGE, "triangle_with_balances", main, remaining_life=2.5, verdict="info")
    main = table("vintages_tiny", **roles, age="age", loss="to_date")
    suite.add(VINTAGE, "cumulative_with_open_tail", main, cumulative=True, verdict="info")
    suite.add_error(VINTAGE, "gap_in_ages", table("vintages_tiny", **roles, age="skipped", loss="to_date"), "invalid_data")

    suite.save("ratings", data.ratings(np.random.default_rng(2), 700, 6))
    suite.save("matrix", data.production_matrix().assign(percent=lambda frame: (100 * frame["probability"]).round(4)))
    tiny = typed(
        obligor="a a a a b b b b c c c d d d d e e e f f g g",
        year="1 2 3 4 1 2 3 4 1 3 4 1 2 3 4 2 3 4 1 2 3 4",
        rating="A A BB BB BB D BB BB BB BB D BB NR BB BB A BB D BB BB A B",
    )
    suite.save("ratings_tiny", tiny)
    roles = {"id": "obligor", "period": "year", "grade": "rating"}
    matrix, percent = ({"production": table("matrix", from_="from", to="to", probability=p)} for p in ("probability", "percent"))
    suite.add(MARKOV, "banks_matrix", table("ratings", **roles), others=matrix, common_shock=0.1, verdict="pass")
    suite.add(MARKOV, "own_matrix", table("ratings", **roles), steps=3, material=2, verdict="inconclusive")
    suite.add(MARKOV, "gaps_cures_and_late_entry", table("ratings_tiny", **roles), verdict="inconclusive")
    suite.add_error(MARKOV, "matrix_in_percent", table("ratings", **roles), "invalid_data", others=percent)


def expected_loss(suite: Suite) -> None:
    rng, weights = np.random.default_rng(4), {"upside": 0.2, "base": 0.5, "downside": 0.3}
    curves, book = data.curves(rng, [1, 2, 3, 4, 5], {"upside": 0.7, "base": 1, "downside": 1.9}), data.book(rng, 40, 5)
    suite.save("curves", curves)
    suite.save("scenarios", pd.DataFrame({"scenario": list(weights), "weight": list(weights.values()), "short": 0.3}))
    suite.save("book", book.assign(booked=booked(book, curves, weights, {}), base_only=booked(book, curves, {"base": 1}, {})))
    suite.save("book_tiny", typed(facility="x y z", stage="1 2 3", eir="0.05 0 0.1", booked="12 13 400"))
    terms = typed(facility="x x x y y z", years="1.5 0.25 0.75 0.5 2 1", pd="0.06 0.01 0.03 0.05 0.2 0.9")
    suite.save("curves_tiny", terms.assign(lgd=[0.5, 0.4, 0.4, 0.3, 0.35, 0.8], ead=[500, 1000, 800, 200, 100, 500]))
    roles = {"id": "facility", "stage": "stage", "rate": "eir"}
    loans = roles | {"curve": "segment", "ead": "exposure", "lgd": "lgd", "maturity": "life"}

    def others(pd_column: str, weight: str = "weight") -> Json:
        curve = table(
            "curves", curve="segment", scenario="scenario", time="years", pd=pd_column, lgd="lgd_factor", ead="outstanding"
        )
        return {"curves": curve, "scenarios": table("scenarios", scenario="scenario", weight=weight)}

    suite.add(
        REPLICATE, "three_scenarios", table("book", **loans, production_ecl="booked"), others=others("marginal"), verdict="pass"
    )
    main = table("book", **loans, production_ecl="base_only")
    suite.add(REPLICATE, "bank_books_the_base_case", main, others=others("conditional"), pd_basis="conditional", verdict="fail")
    main = table("book_tiny", **roles, curve="facility", production_ecl="booked")
    own = {"curves": table("curves_tiny", curve="facility", time="years", pd="pd", lgd="lgd", ead="ead")}
    suite.add(
        REPLICATE,
        "own_curves_uneven_steps",
        main,
        others=own,
        pd_basis="cumulative",
        discounting="middle",
        material=0.005,
        verdict="warn",
    )
    suite.add_error(REPLICATE, "weights_short_of_one", table("book", **loans), "invalid_data", others=others("marginal", "short"))

    suite.save("stages", data.stage_flows(np.random.default_rng(5), 4000, 3, 0.55))
    suite.save("stages_tiny", typed(start="1 1 1 1 2 2 2 3 1", end="1 1 2 repaid 3 1 2 3 -", named="1 1 1 1 2 2 2 POCI 1"))
    main = table("stages", from_="start", to="end", count="accounts", default="defaults", period="year")
    suite.add(STAGING, "three_years", main, verdict="pass")
    suite.add(
        STAGING, "target_missed", table("stages", from_="start", to="end", count="accounts"), min_capture=0.7, verdict="fail"
    )
    suite.add(STAGING, "one_default", table("stages_tiny", from_="start", to="end"), verdict="inconclusive")
    suite.add_error(STAGING, "unknown_stage", table("stages_tiny", from_="named", to="end"), "invalid_data")

    frame = data.allowances(np.random.default_rng(6), 3000, 5)
    suite.save("allowances", frame.assign(halved=(frame["allowance"] * np.where(frame["year"] == 2023, 0.3, 1)).round(1)))
    suite.save(
        "allowances_tiny", typed(stage="1 1 2 2 3", exposure="100 300 50 80 40", allowance="0 0 5 6 30", loss="20 0 0 0 -4")
    )
    roles = {"observed": "loss", "ead": "exposure", "stage": "stage"}
    suite.add(
        ECL_BACKTEST,
        "five_years",
        table("allowances", **roles, predicted="allowance", period="year"),
        material=1.5,
        verdict="pass",
    )
    suite.add(ECL_BACKTEST, "latest_year_broken", table("allowances", **roles, predicted="halved", period="year"), verdict="fail")
    suite.add(ECL_BACKTEST, "loss_without_allowance", table("allowances_tiny", **roles, predicted="allowance"), verdict="warn")
    main = table("allowances", observed="loss", predicted="exposure", ead="allowance")
    suite.add_error(ECL_BACKTEST, "allowance_above_exposure", main, "invalid_data")


def losses(suite: Suite) -> None:
    suite.save("workouts", data.workouts(np.random.default_rng(7), 700))
    tiny = typed(years="0 0 0 0 1 1 2 7", realised="1 1 1 -0.1 0.9 0.9 0.5 1", elbe="0.9 0.9 0.95 0.05 0.8 0.8 0.5 1")
    suite.save(
        "workouts_tiny",
        tiny.assign(in_default=[0.95, 0.85, None, 0.1, 0.9, 0.9, 0.4, 1]),
    )
    roles = {"time": "years", "observed": "realised"}
    both = roles | {"elbe": "elbe", "lgd": "in_default"}
    suite.add(IN_DEFAULT, "elbe_by_pool", table("workouts", **both, pool="pool"), verdict="pass")
    suite.add(IN_DEFAULT, "lgd_by_segment", table("workouts", **both), estimate="lgd", verdict="pass")
    suite.add(IN_DEFAULT, "empty_and_single_cells", table("workouts_tiny", **both), verdict="inconclusive")
    suite.add_error(
        IN_DEFAULT, "estimate_not_mapped", table("workouts_tiny", **roles, elbe="elbe"), "invalid_plan", estimate="lgd"
    )

    frame = data.cycle(np.random.default_rng(8), 1200)
    suite.save("cycle", frame.assign(average=(0.75 * frame["estimate"]).round(3), large=1 * (frame["exposure"] > 60)))
    roles = {"observed": "realised", "period": "year"}
    suite.add(
        DOWNTURN,
        "covers_the_crisis",
        table("cycle", **roles, predicted="estimate", downturn="crisis", ead="exposure"),
        verdict="pass",
    )
    suite.add(DOWNTURN, "long_run_average_used", table("cycle", **roles, predicted="average", downturn="crisis"), verdict="fail")
    suite.add(
        DOWNTURN, "no_downturn_marked", table("cycle", **roles, predicted="estimate"), min_defaults=1000, verdict="inconclusive"
    )
    suite.add_error(
        DOWNTURN, "mark_varies_in_a_period", table("cycle", **roles, predicted="estimate", downturn="large"), "invalid_data"
    )

    rng = np.random.default_rng(9)
    frame = data.drivers(rng, 500)
    suite.save("drivers", frame.assign(with_costs=(frame["realised"] + 0.03).round(2), nothing=0))
    frame = data.drivers(rng, 520)
    suite.save("drivers_holdout", frame)
    terms: Json = {"predictors": ["ltv", "age"], "categorical": ["collateral"]}
    suite.add(
        REGRESSION,
        "weak_model_in_five_folds",
        table("drivers", response="realised", **terms, production_lgd="weak"),
        verdict="warn",
    )
    holdout = {"holdout": table("drivers_holdout", response="realised", **terms, production_lgd="sound")}
    main = table("drivers", response="realised", **terms)
    suite.add(REGRESSION, "sound_model_on_holdout", main, others=holdout, models=["tobit", "two_stage"], verdict="pass")
    main = table("drivers", response="with_costs", predictors=["ltv"])
    suite.add(REGRESSION, "no_zeros_and_values_above_one", main, boundary=0.01, folds=3, verdict="info")
    suite.add_error(REGRESSION, "no_loss", table("drivers", response="nothing", predictors=["ltv"]), "degenerate_data")


def rare_defaults(suite: Suite) -> None:
    rng = np.random.default_rng(10)
    history, closed = data.slots(rng, 900, 6)
    suite.save("slots", history.assign(percent=(100 * history["el"]).round(1)))
    suite.save("slot_losses", closed)
    for name, frame in zip(("start", "end"), data.tenors(rng, 40), strict=True):
        suite.save(f"tenors_{name}", frame)
    suite.save(
        "slots_tiny",
        typed(
            year="2024 2024 2024 2025 2025",
            slot="1 2 3 1 2",
            customers="20 30 5 25 28",
            defaults="0 1 1 0 2",
            el="0 0.008 0.028 0 0.008",
        ),
    )
    suite.save("slot_losses_tiny", typed(slot="2 2 3", loss="0.1 1.2 0.3", el="0.004 0.008 0.028"))
    roles = {"period": "year", "grade": "slot", "count": "customers", "default": "defaults"}
    full, few = (
        {"losses": table(name, grade="slot", observed="loss", predicted="el")} for name in ("slot_losses", "slot_losses_tiny")
    )
    tenors = {name: table(f"tenors_{name}", id="customer", maturity="maturity", ead="exposure") for name in ("start", "end")}
    suite.add(
        SLOTTING, "five_of_six_years_with_tenors", table("slots", **roles, predicted="el"), others=full | tenors, verdict="pass"
    )
    suite.add(
        SLOTTING, "two_years_and_thin_slots", table("slots_tiny", **roles, predicted="el"), others=few, verdict="inconclusive"
    )
    suite.add_error(
        SLOTTING, "expected_loss_in_percent", table("slots", **roles, predicted="percent"), "invalid_data", others=full
    )

    suite.save("cohort", typed(grade="A B C", obligors="100 400 300", defaults="0 2 1"))
    sovereigns = typed(
        year="2022 2022 2023 2023 2024 2024 2025 2025", grade="A B A B A B A B", obligors="60 21 62 20 58 25 61 24"
    )
    suite.save("sovereigns", sovereigns.assign(defaults=[0, 0, 0, 1, 0, 0, 0, 0], pd=[0.002, 0.02] * 4))
    roles = {"grade": "grade", "count": "obligors", "default": "defaults"}
    run = suite.add(LOW_DEFAULT_PERIODS, "papers_example", table("cohort", **roles), years=5, verdict="info")
    rows = sorted(run.tables["bounds"], key=lambda row: (row["grade"], row["level"]))
    gaps = [float(text) - 100 * row["pd_upper"]["value"] for row, text in zip(rows, TABLE_14.split(), strict=True)]
    assert 0 < min(gaps) and max(gaps) < 0.04, gaps
    main = table("sovereigns", **roles, period="year", pd="pd")
    suite.add(
        LOW_DEFAULT_PERIODS,
        "yearly_counts",
        main,
        levels=[0.75, 0.9],
        asset_correlation=0.24,
        time_correlation=0.6,
        verdict="info",
    )
    suite.add(
        LOW_DEFAULT_PERIODS, "independent", table("cohort", **roles), years=3, asset_correlation=0, levels=[0.9], verdict="info"
    )
    suite.add_error(LOW_DEFAULT_PERIODS, "years_unknown", table("cohort", **roles), "invalid_plan")


def main() -> None:
    suite = Suite(Path(__file__).resolve().parent.parent)
    for family in (lifetime, expected_loss, losses, rare_defaults):
        family(suite)
    suite.write()


if __name__ == "__main__":
    main()
