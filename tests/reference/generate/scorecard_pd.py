"""Oracles for the rating-system methods of the scorecard family."""

from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import statsmodels.api as sm
from creditriskengine.rwa.irb.formulas import irb_risk_weight
from scipy import integrate, optimize, special, stats
from statsmodels.stats.proportion import proportions_ztest

from credit_common import quantile_cuts, t_test, totals
from scorecard_common import (
    ITERATIVE,
    Json,
    Method,
    Part,
    Run,
    below,
    classes,
    counts,
    delong,
    exact_interval,
    fisher_by_period,
    groups,
    pd_ratio,
    rate_ratio,
    refuse,
    upper_tail,
)
from scorecard_models import level_guard

PEER_CLASSES = {"corporate": "corporate", "mortgage": "residential_mortgage", "other_retail": "other_retail"}
PD_FLOOR, PD_CAP = 0.0005, 0.999


def by_grade(run: Run, frame: pd.DataFrame, matters: bool = False) -> dict[str, pd.DataFrame]:
    parts = dict(list(frame.groupby("grade")))
    return {grade: parts[grade] for grade in run.order(parts, frame, matters) if grade in parts}


def slope_fits(frame: pd.DataFrame, link: Any) -> tuple[Any, Any, float]:
    """The fit with a free slope, the fit with a slope of 1, and the likelihood ratio test between them."""
    x, outcomes = link(frame["pd"].to_numpy()), np.c_[frame["default"], frame["count"] - frame["default"]]
    free = sm.GLM(outcomes, sm.add_constant(x), family=sm.families.Binomial(link)).fit(tol=1e-13)
    shifted = sm.GLM(outcomes, np.ones(len(x)), family=sm.families.Binomial(link), offset=x).fit(tol=1e-13)
    return free, shifted, stats.chi2.sf(2 * (free.llf - shifted.llf), 1)


def judge_slope(run: Run, frame: pd.DataFrame) -> None:
    run.need_defaults(frame)
    bad, good = frame["pd"][frame["default"] > 0], frame["pd"][frame["default"] < frame["count"]]
    refuse("degenerate_data", bad.min() >= good.max() or good.min() >= bad.max())
    run.values |= totals(frame)
    level_guard(run, frame)
    free, shifted, logit_p_value = slope_fits(frame, sm.families.links.Logit())
    probit, _, probit_p_value = slope_fits(frame, sm.families.links.Probit())
    stated = stats.binom.logpmf(frame["default"], frame["count"], frame["pd"]).sum()
    (intercept, slope), error, cox = free.params, free.bse[1], 2 * (free.llf - stated)
    bands = frame.groupby(np.searchsorted(quantile_cuts(frame["pd"], frame["count"], 10), frame["pd"]))
    rows = run.tables["groups"] = [{"group": str(band + 1)} | totals(own) for band, own in bands]
    p_value, run.values["probit_slope"] = max(logit_p_value, probit_p_value), probit.params[1]
    run.values |= {"intercept": intercept, "slope": slope, "standard_error": error, "p_value": p_value}
    run.values |= {"lower": slope - run.z * error, "upper": slope + run.z * error, "level_shift": shifted.params[0]}
    run.values |= {"cox_statistic": cox, "cox_p_value": stats.chi2.sf(cox, 2)}
    run.values["ece"] = sum(r["obligors"] * abs(r["default_rate"] - r["pd"]) for r in rows) / run.values["obligors"]
    material = run.options.get("material_slope", 0.3)
    size = min(abs(slope - 1), abs(probit.params[1] - 1)) / material
    run.judge([Part(p_value, size)], abs(slope - 1) + run.z * error < material)


def calibration_slope(run: Run) -> None:
    run.judge_twice(run.read(), judge_slope)


def judge_steps(order: list[str], run: Run, frame: pd.DataFrame) -> None:
    parts = dict(list(frame.groupby("grade")))
    grades = [grade for grade in order if grade in parts]
    refuse("degenerate_data", len(grades) < 2)
    run.tables = {"grades": [{"grade": grade} | totals(parts[grade]) for grade in grades], "pairs": []}
    weight = cleared = 0
    for better, worse in pairwise(grades):
        safe, risky = counts(parts[better]), counts(parts[worse])
        events = safe[0] + risky[0]
        row = {"better": better, "worse": worse} | rate_ratio(run, risky, safe)
        row |= {"p_value": fisher_by_period(parts[better], parts[worse]), "distinct_p_value": None}
        if 0 < events < safe[1] + risky[1]:
            row["distinct_p_value"] = proportions_ztest(*zip(risky, safe, strict=True), alternative="larger")[1]
        weight, cleared = weight + events, cleared + events * (row["lower"] > 1)
        run.at_best("warn", below(row["upper"], run.options.get("min_step", 1.2)))
        run.tables["pairs"].append(row)
    rates = [row["default_rate"] for row in run.tables["grades"]]
    run.values |= totals(frame) | {"inversions": sum(b < a for a, b in pairwise(rates))}
    run.values["cover"] = cleared / weight if weight else 0.0
    tests = [Part(row["p_value"], np.inf, row) for row in run.tables["pairs"]]
    run.judge(tests, run.values["cover"] >= run.options.get("min_cover", 0.9))


def heterogeneity(run: Run) -> None:
    frame = run.read()
    order = list(by_grade(run, frame, matters=True))
    run.check_direction(frame.assign(risk=frame["grade"].map(order.index)))
    run.judge_twice(frame, partial(judge_steps, order))


def judge_mix(run: Run, frame: pd.DataFrame) -> None:
    material, defaults = run.options.get("material_ratio", 2), counts(frame)[0]
    run.tables["tests"], parts, covers = [], [], []
    for column in run.listed("segments"):
        uncleared = 0
        for grade, members in by_grade(run, frame).items():
            for label, rows in groups(members, column):
                rest = members.drop(rows.index)
                if rest.empty:
                    continue
                own, others = counts(rows), counts(rest)
                row: Json = {"column": column, "grade": grade, "segment": label, "obligors": own[1], "defaults": own[0]}
                row |= {"default_rate": own[0] / own[1], "rest_rate": others[0] / others[1]}
                row |= rate_ratio(run, own, others) | {"p_value": fisher_by_period(rows, rest)}
                size = np.inf if row["ratio"] is None else (row["ratio"] - 1) / (material - 1)
                parts.append(Part(row["p_value"], size, row))
                uncleared += own[0] * (not below(row["upper"], material))
                run.tables["tests"].append(row)
        covers.append(1 - uncleared / defaults if defaults else 0.0)
    refuse("degenerate_data", not parts)
    run.need_defaults(frame)
    run.values |= totals(frame) | {"cover": min(covers)}
    run.judge(parts, min(covers) >= run.options.get("min_cover", 0.9))


def homogeneity(run: Run) -> None:
    run.judge_twice(run.read(keep=["segments"]), judge_mix)


def judge_overrides(run: Run, frame: pd.DataFrame) -> None:
    gap, obligors = frame["after"] - frame["before"], int(frame["count"].sum())
    down, up = (int(frame["count"][side].sum()) for side in (gap > 0, gap < 0))
    moved, limit = up + down, run.options.get("max_override_rate", 0.15)
    lower, upper = exact_interval(run, moved, obligors)
    run.values |= totals(frame) | {"overrides": moved, "upgrades": up, "downgrades": down}
    run.values |= {"override_rate": moved / obligors, "lower": lower, "upper": upper}
    run.values["p_value"] = upper_tail(moved, obligors, limit)
    run.values["mean_notches"] = gap @ frame["count"] / moved if moved else None
    run.values["mean_absolute_notches"] = gap.abs() @ frame["count"] / moved if moved else None
    if "technical_default" in frame:
        run.values["technical_default_rate"] = frame["technical_default"].sum() / obligors
    run.tables["notches"] = [{"notches": notches} | totals(rows) for notches, rows in frame.groupby(gap)]
    parts, cleared = [Part(run.values["p_value"], np.inf)], False
    if "default" in frame and min(classes(frame)) > 0:
        run.need_defaults(frame)
        material, (loss, error) = run.options.get("material_auc", 0.02), delong(frame, "before", less="after")
        assert error is not None, "the cases have two obligors or more in each class"
        p_value = stats.norm.sf(loss / error) if error else None
        run.values |= {"model_auc": delong(frame, "before")[0], "auc": delong(frame, "after")[0], "auc_loss": loss}
        run.values |= {"auc_loss_standard_error": error, "auc_loss_p_value": p_value}
        run.values["auc_loss_upper"] = loss + run.z * error
        parts.append(Part(p_value, loss / material))
        cleared = upper < limit and run.values["auc_loss_upper"] < material
    run.judge(parts, cleared)


def overrides(run: Run) -> None:
    frame = run.read()
    scale = run.order([*frame["model_grade"], *frame["grade"]], frame, matters=True)
    frame = frame.assign(before=frame["model_grade"].map(scale.index), after=frame["grade"].map(scale.index))
    if "default" in frame:
        run.check_direction(frame.assign(risk=frame["before"]))
    run.judge_twice(frame, judge_overrides)


def tail(events: int, trials: int, chance: float, correlation: float) -> float:
    """P(X >= events) in the one-factor model."""
    if correlation == 0 or events == 0 or events > trials:
        return upper_tail(events, trials, chance)
    threshold, loading, own = special.ndtri(chance), np.sqrt(correlation), np.sqrt(1 - correlation)

    def integrand(y: float) -> float:
        return special.bdtrc(events - 1, trials, special.ndtr((threshold - loading * y) / own)) * np.exp(-y * y / 2)

    step = np.clip((threshold - own * special.ndtri(events / (trials + 1))) / loading, -11, 11)
    return integrate.quad(integrand, -12, 12, points=[step], epsabs=0, epsrel=1e-11, limit=500)[0] / np.sqrt(2 * np.pi)


def averages(frame: pd.DataFrame) -> Json:
    rows = pd.DataFrame([totals(own) for _, own in frame.groupby("period")])
    return {"periods": len(rows), "long_run_rate": rows["default_rate"].mean(), "long_run_pd": rows["pd"].mean()}


def long_run(run: Run) -> None:
    frame = run.read()
    periods, material = groups(frame, "period"), run.options.get("material_ratio", 1.5)
    refuse("insufficient_data", len(periods) < 3)
    run.tables["periods"] = [{"period": period} | totals(rows) for period, rows in periods]
    history, mean = pd.DataFrame(run.tables["periods"]), averages(frame)
    rates, pds, length = history["default_rate"], history["pd"], len(periods)
    ratio, student = mean["long_run_rate"] / mean["long_run_pd"], stats.t.ppf((1 + run.confidence) / 2, length - 1)
    pooled = pd_ratio(run, frame)
    lower, upper, residuals = 0.0, pooled["upper"], (rates - ratio * pds).to_numpy()
    lag_one = residuals[1:] @ residuals[:-1] / (residuals @ residuals) if residuals.any() else 0.0
    persistence = run.values["persistence"] = np.clip(lag_one + 2 / length, 0, 0.8)
    widening = np.sqrt((1 + persistence) / (1 - persistence))
    if ratio > 0:
        reach = np.exp(student * widening * residuals.std(ddof=1) / mean["long_run_rate"] / np.sqrt(length))
        lower = ratio * min(1 / reach, pooled["lower"] / pooled["ratio"])
        upper = ratio * max(reach, pooled["upper"] / pooled["ratio"])
    p_value, t = upper_tail(*counts(frame), totals(frame)["pd"]), t_test(rates - pds)["t"]
    if t is not None:
        p_value = max(p_value, stats.t.sf(t / widening, length - 1))
    run.values |= mean | {"ratio": ratio, "lower": lower, "upper": upper, "p_value": p_value}
    level_guard(run, periods[-1][1], "latest_ratio")
    latest_p_value = tail(*counts(periods[-1][1]), pds.iloc[-1], run.options.get("asset_correlation", 0.12))
    run.values |= {"latest_p_value": latest_p_value, "cyclicality": None, "cyclicality_standard_error": None}
    if rates.nunique() > 1:
        fit = sm.OLS(pds, sm.add_constant(rates)).fit()
        run.values |= {"cyclicality": fit.params.iloc[1], "cyclicality_standard_error": fit.bse.iloc[1]}
    run.warn("undefined_value", rates.nunique() == 1)
    if "grade" in frame:
        run.tables["grades"] = [{"grade": grade} | averages(rows) for grade, rows in by_grade(run, frame).items()]
    run.warn("few_periods", length < 5)
    run.at_best("warn", length >= 5 and upper < 1 / material)
    tests = [(p_value, ratio), (latest_p_value, run.values["latest_ratio"])]
    run.judge([Part(p, (own - 1) / (material - 1)) for p, own in tests], length >= 5 and upper < material)


def priced(run: Run, rows: pd.DataFrame, ratio: float) -> tuple[float, float]:
    """RWA and expected loss with every PD multiplied by a ratio."""
    pds = (rows["pd"] * ratio).clip(PD_FLOOR, PD_CAP)
    given = {"asset_class": run.options.get("asset_class", "corporate"), "maturity": run.options.get("maturity", 2.5)}
    terms = rows.assign(pd=pds, **{role: value for role, value in given.items() if role not in rows})
    weights = [irb_risk_weight(r.pd, r.lgd, PEER_CLASSES[r.asset_class], r.maturity) for r in terms.itertuples()]
    return run.options.get("scaling", 1) * (rows["ead"] @ weights) / 100, (rows["ead"] * pds) @ rows["lgd"]


def effect(run: Run, rows: pd.DataFrame) -> Json:
    ratios = pd_ratio(run, rows)
    row, stated = totals(rows) | ratios | {"ead": rows["ead"].sum()}, priced(run, rows, 1)
    for place, name in enumerate(("rwa", "expected_loss")):
        row[name] = stated[place]
        for suffix, key in (("", "ratio"), ("_at_lower", "lower"), ("_at_upper", "upper")):
            row[f"{name}_change{suffix}"] = priced(run, rows, ratios[key])[place] - stated[place]
    return row | {"rwa_change_share": row["rwa_change"] / row["rwa"] if row["rwa"] else None}


def capital_effect(run: Run) -> None:
    frame = run.read()
    run.values |= effect(run, frame)
    if "grade" in frame:
        rows = run.tables["grades"] = [{"grade": g} | effect(run, own) for g, own in by_grade(run, frame).items()]
        run.values["graded_rwa_change"] = sum(row["rwa_change"] for row in rows)


def detectable(run: Run, rows: pd.DataFrame, level: float) -> Json:
    row, correlation = totals(rows), run.options.get("asset_correlation", 0)
    trials, chance, wanted = row["obligors"], row["pd"], run.options.get("power", 0.8)
    worse = min(1.0, chance * run.options.get("material_ratio", 1.5))
    low, critical = 0, trials + 1
    while critical - low > 1:
        middle = (low + critical) // 2
        low, critical = (low, middle) if tail(middle, trials, chance, correlation) < level else (middle, critical)
    found = None
    if critical <= trials and correlation == 0:
        found = stats.beta.ppf(wanted, critical, trials - critical + 1)
    elif critical <= trials:
        found = optimize.brentq(
            lambda p: tail(critical, trials, p, correlation) - wanted, chance, 1 - 1e-12, xtol=1e-14
        )
    run.warn("test_cannot_reject", found is None)
    spread = stats.norm.isf(level) * np.sqrt(chance * (1 - chance)) + stats.norm.ppf(wanted) * np.sqrt(
        worse * (1 - worse)
    )
    row |= {"critical_value": critical, "size": tail(critical, trials, chance, correlation)}
    row |= {"detectable_pd": found, "detectable_ratio": None if found is None else found / chance}
    row["material_power"] = tail(critical, trials, worse, correlation)
    return row | {"obligors_needed": None if correlation else int(np.ceil((spread / (worse - chance)) ** 2))}


def power(run: Run) -> None:
    refuse("invalid_option", not 0.5 <= run.options.get("power", 0.8) < 1)
    frame = run.read()
    grades = by_grade(run, frame) if "grade" in frame else {}
    level = run.alpha / (1 + len(grades) * run.options.get("adjust", True))
    run.values |= {"test_alpha": level} | detectable(run, frame, level)
    if grades:
        run.tables["grades"] = [{"grade": grade} | detectable(run, rows, level) for grade, rows in grades.items()]


RATE_TESTS = "SciPy fisher_exact and hypergeom, statsmodels score_test_proportions_2indep inverted"
SLOPE = Method("pd.calibration_slope", calibration_slope, "statsmodels GLM, with and without an offset", ITERATIVE)
HETEROGENEITY = Method("pd.heterogeneity", heterogeneity, f"{RATE_TESTS}, proportions_ztest and Holm", ITERATIVE)
HOMOGENEITY = Method("pd.homogeneity", homogeneity, f"{RATE_TESTS}, and Holm", ITERATIVE)
OVERRIDES = Method(
    "pd.overrides",
    overrides,
    "scikit-learn roc_auc_score, riskvalidation 1.0.1 DeLong components, statsmodels proportion_confint",
)
LONG_RUN = Method(
    "pd.long_run", long_run, "a separate implementation on SciPy ttest_1samp and quad, and statsmodels OLS", ITERATIVE
)
CAPITAL_EFFECT = Method(
    "pd.capital_effect",
    capital_effect,
    "creditriskengine 0.31.0 irb_risk_weight, statsmodels proportion_confint",
    {"rel": 1e-7, "abs": 1e-9},
)
POWER = Method("pd.power", power, "a separate implementation on SciPy binom, beta and quad", ITERATIVE)
