"""Oracles for cut-offs, cross-validation, the boosted challenger, weak segments and fairness."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import statsmodels.api as sm
from fairlearn import metrics as fair
from scipy import stats
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.metrics import brier_score_loss, confusion_matrix, roc_auc_score

from credit_common import natural, quantile_cuts, totals
from scorecard_common import (
    FEW,
    ITERATIVE,
    MISSING,
    Json,
    Method,
    Part,
    Run,
    below,
    classes,
    counts,
    delong,
    exact_interval,
    fisher,
    groups,
    pd_ratio,
    rate_ratio,
    refuse,
    upper_tail,
    within,
)

SWAP_SETS = {"kept": (True, 1), "swap_in": (True, 0), "swap_out": (False, 1), "declined": (False, 0)}
REFERENCE_RESAMPLES = 400


def share(part: float, whole: float) -> float | None:
    return part / whole if whole else None


def approves(run: Run, frame: pd.DataFrame, cutoff: float) -> pd.Series:
    return frame["score"] >= cutoff if run.options.get("direction") == "higher_is_safer" else frame["score"] <= cutoff


def at_cutoff(run: Run, frame: pd.DataFrame, cutoff: float) -> Json:
    taken, known = approves(run, frame, cutoff), frame["default"].notna()
    cells = confusion_matrix(frame["default"][known] == 1, ~taken[known], labels=[False, True])
    (good_in, good_out), (bad_in, bad_out) = cells
    lower, upper = exact_interval(run, bad_in, bad_in + good_in) if bad_in + good_in else (None, None)
    row = {"cutoff": cutoff, "approvals": taken.sum(), "approval_rate": taken.mean()}
    row |= {"bad_rate": share(bad_in, bad_in + good_in), "lower": lower, "upper": upper}
    row |= {"precision": share(bad_out, bad_out + good_out), "recall": share(bad_out, bad_in + bad_out)}
    return row | {"false_positive_rate": share(good_out, good_in + good_out)}


def cutoff(run: Run) -> None:
    frame = run.read(keep=["default"])
    run.risk(frame)
    refuse("invalid_plan", "approved" in frame and "cutoff" not in run.options)
    refuse("invalid_option", "max_bad_rate" in run.options and "cutoff" not in run.options)
    run.values["unknown"] = frame["default"].isna().sum()
    run.warn("unknown_outcomes", run.values["unknown"])
    cuts = sorted(set(run.options.get("cutoffs", quantile_cuts(frame["score"], frame["count"], 20))))
    run.tables["cutoffs"] = [at_cutoff(run, frame, cut) for cut in cuts]
    if "cutoff" not in run.options:
        return
    run.values |= at_cutoff(run, frame, run.options["cutoff"])
    taken = approves(run, frame, run.options["cutoff"])
    for name, (now, before) in SWAP_SETS.items() if "approved" in frame else ():
        outcomes = frame["default"][(taken == now) & (frame["approved"] == before)]
        row = {
            "set": name,
            "obligors": len(outcomes),
            "unknown": outcomes.isna().sum(),
            "defaults": int(outcomes.sum()),
        }
        run.tables.setdefault("swaps", []).append(row | {"bad_rate": share(outcomes.sum(), outcomes.count())})
    if "max_bad_rate" in run.options:
        limit, outcomes = run.options["max_bad_rate"], frame["default"][taken]
        p_value = upper_tail(int(outcomes.sum()), outcomes.count(), limit) if outcomes.count() else None
        bound = exact_interval(run, int(outcomes.fillna(1).sum()), len(outcomes))[1] if len(outcomes) else None
        run.values |= {"p_value": p_value, "worst_upper": bound}
        run.judge([Part(p_value, np.inf)], below(bound, limit))


def fold_labels(run: Run, frame: pd.DataFrame) -> pd.Series:
    run.need_defaults(frame)
    run.values["defaults"] = classes(frame)[0]
    if "fold" in frame:
        labels = frame["fold"]
    else:
        unit = frame["obligor"] if "obligor" in frame else pd.Series(frame.index, frame.index)
        ranked = frame["default"].groupby(unit, sort=False).max().sort_values(kind="stable").index
        labels = (unit.map(ranked.get_loc) % run.options.get("folds", 10) + 1).astype(str)
    kinds = frame["default"].groupby(labels).nunique()
    refuse(
        "insufficient_data", kinds.min() < 2 or len(kinds) < (3 if "fold" in frame else run.options.get("folds", 10))
    )
    return labels


def design(run: Run, frame: pd.DataFrame, drop_first: bool) -> dict[str, np.ndarray]:
    """The columns that stand for each characteristic."""
    blocks = {name: frame[[name]].to_numpy() for name in run.listed("predictors")}
    for name in run.listed("categorical"):
        levels = [rows.index for _, rows in groups(frame, name)][drop_first:]
        blocks[name] = np.column_stack([frame.index.isin(rows) for rows in levels]).astype(float)
    return blocks


def fold_mean(run: Run, figures: pd.Series) -> Json:
    """The mean over folds with Nadeau and Bengio's standard error."""
    folds, mean = len(figures), figures.mean()
    error = figures.std() * np.sqrt(1 / folds + 1 / (folds - 1))
    reach = stats.t.ppf((1 + run.confidence) / 2, folds - 1) * error
    p_value = stats.t.sf(mean / error, folds - 1) if error > 1e-12 else None
    return {"standard_error": error, "lower": mean - reach, "upper": mean + reach, "p_value": p_value}


def judge_folds(run: Run, rival: str, gap: str, material: float) -> None:
    folds = pd.DataFrame(run.tables["folds"])
    excess = folds[rival] - folds["auc"]
    run.values |= {"auc": folds["auc"].mean(), rival: folds[rival].mean(), gap: excess.mean()}
    run.values |= {"auc_lower": fold_mean(run, folds["auc"])["lower"]} | fold_mean(run, excess)
    weak = gap == "difference" and run.values["upper"] < -material
    run.warn("weak_challenger", weak)
    cleared = run.values["upper"] < material and run.values["auc_lower"] > 0.5 and not weak
    run.judge([Part(run.values["p_value"], excess.mean() / material)], cleared)


def fold_row(label: str, outcome: np.ndarray, **scores: np.ndarray) -> Json:
    row = {"fold": label, "obligors": len(outcome), "defaults": int(outcome.sum())}
    return row | {name: roc_auc_score(outcome, score) for name, score in scores.items()}


def logit(x: np.ndarray, y: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """A fitted logit as a function. Equal rows get exactly equal predictions."""
    fit = sm.GLM(y, x, family=sm.families.Binomial()).fit(tol=1e-13)
    return lambda rows: stats.logistic.cdf((rows * fit.params).sum(axis=1))


def cross_validation(run: Run) -> None:
    frame = run.read()
    labels = fold_labels(run, frame)
    x = np.column_stack([np.ones(len(frame)), *design(run, frame, drop_first=True).values()])
    y = frame["default"].to_numpy()
    apparent, held = logit(x, y)(x), np.zeros(len(frame))
    run.tables["folds"] = []
    for label in natural(labels):
        out = (labels == label).to_numpy()
        held[out] = logit(x[~out], y[~out])(x[out])
        run.tables["folds"].append(fold_row(label, y[out], auc=held[out], apparent_auc=apparent[out]))
    run.values |= {"brier": brier_score_loss(y, held), "apparent_brier": brier_score_loss(y, apparent)}
    judge_folds(run, "apparent_auc", "optimism", run.options.get("material_auc", 0.05))
    run.clear_cut = True  # Every fitted model has some optimism, so only its size can decide.
    if resamples := run.options.get("resamples", 0):
        gaps = []
        for drawn in np.random.default_rng(1).integers(len(y), size=(REFERENCE_RESAMPLES, len(y))):
            fitted = logit(x[drawn], y[drawn])(x)
            gaps.append(roc_auc_score(y[drawn], fitted[drawn]) - roc_auc_score(y, fitted))
        slack = 5 * np.std(gaps) * np.sqrt(1 / resamples + 1 / REFERENCE_RESAMPLES)
        run.values["bootstrap_optimism"] = within(float(np.mean(gaps)), slack)


def challenger(run: Run) -> None:
    frame = run.read(keep=["predictors", "categorical"])
    labels, champion, y = fold_labels(run, frame), run.risk(frame).to_numpy(), frame["default"].to_numpy()
    blocks = design(run, frame, drop_first=False)
    x, owner = np.column_stack(list(blocks.values())), np.repeat(list(blocks), [b.shape[1] for b in blocks.values()])
    trees = HistGradientBoostingClassifier(
        max_iter=run.options.get("trees", 200),
        max_depth=run.options.get("depth", 3),
        learning_rate=run.options.get("learning_rate", 0.05),
        min_samples_leaf=run.options.get("min_leaf", 20),
        max_leaf_nodes=None,
        l2_regularization=1.0,
        early_stopping=False,
    )
    random, falls = np.random.default_rng(1), dict.fromkeys(blocks, 0.0)
    run.tables["folds"] = []
    for label in natural(labels):
        out = (labels == label).to_numpy()
        held = trees.fit(x[~out], y[~out]).decision_function(x[out])
        row = fold_row(label, y[out], auc=champion[out], challenger_auc=held)
        run.tables["folds"].append(row)
        for name in list(blocks) * (shuffles := run.options.get("shuffles", 5)):
            mixed = np.where(owner == name, random.permutation(x[out]), x[out])
            fall = row["challenger_auc"] - roc_auc_score(y[out], trees.decision_function(mixed))
            falls[name] += fall / shuffles / labels.nunique()
    run.tables["importance"] = [{"column": name, "importance": fall} for name, fall in falls.items()]
    judge_folds(run, "challenger_auc", "difference", run.options.get("material_auc", 0.05))


def challenger_ranges(run: Run) -> None:
    """The challenger's figures as ranges, since sound implementations of boosting differ in detail."""
    challenger(run)
    values, material = run.values, run.options.get("material_auc", 0.05)
    beaten = values["lower"] > 0.025 and values["difference"] > material + 0.025
    run.clear_cut &= beaten or (values["upper"] < material - 0.025 and values["difference"] < -0.01)
    run.values = {key: values[key] for key in ("n", "defaults", "auc", "auc_lower")}
    run.values |= {key: within(values[key], 0.015) for key in ("challenger_auc", "difference")}
    run.values["standard_error"] = within(values["standard_error"], values["standard_error"] / 2)
    for row in run.tables["folds"]:
        del row["challenger_auc"]
    for row in run.tables["importance"]:
        row["importance"] = within(row["importance"], 0.012 + 0.2 * abs(row["importance"]))


def level_guard(run: Run, frame: pd.DataFrame, name: str = "ratio") -> None:
    book, material = pd_ratio(run, frame), run.options.get("material_ratio", 1.5)
    run.values |= {name: book["ratio"], f"{name}_lower": book["lower"], f"{name}_upper": book["upper"]}
    run.at_best("inconclusive", book["upper"] >= material)
    run.at_best("warn", book["ratio"] >= material and book["lower"] > 1)


def brief(run: Run, rows: pd.DataFrame) -> Json:
    return totals(rows) | pd_ratio(run, rows) | {"auc": delong(rows, "pd")[0] if min(classes(rows)) else None}


def expected_auc(rows: pd.DataFrame) -> float:
    weights = np.concatenate([rows["count"] * rows["pd"], rows["count"] * (1 - rows["pd"])])
    return roc_auc_score(np.repeat([1, 0], len(rows)), np.tile(rows["pd"], 2), sample_weight=weights)


def judge_segments(run: Run, frame: pd.DataFrame) -> None:
    material, material_auc = run.options.get("material_ratio", 1.5), run.options.get("material_auc", 0.1)
    run.values |= totals(frame)
    level_guard(run, frame)
    defaults, expected = counts(frame)[0], frame["pd"] * frame["count"]
    band = np.searchsorted(quantile_cuts(frame["pd"], frame["count"], 10), frame["pd"])
    strata = [band, frame["period"]] if "period" in frame else [band]
    due = expected / expected.groupby(strata).transform("sum") * frame["default"].groupby(strata).transform("sum")
    run.tables["segments"], parts, covers = [], [], []
    for column in run.listed("segments"):
        cleared = 0
        for label, rows in groups(frame, column):
            row = {"column": column, "segment": label} | brief(run, rows) | {"expected_auc": expected_auc(rows)}
            row["level_p_value"] = upper_tail(*counts(rows), row["pd"])
            chance = min(1.0, due[rows.index].sum() / defaults) if defaults else 1.0
            row["relative_p_value"] = upper_tail(row["defaults"], defaults, chance)
            row["p_value"] = max(row["level_p_value"], row["relative_p_value"])
            row["auc_p_value"], gap = None, 0.0
            if min(classes(rows)) >= FEW:
                error, gap = delong(rows, "pd")[1] or 0.0, row["expected_auc"] - row["auc"]
                row["auc_p_value"] = stats.norm.sf(gap / error) if error else None
                cleared += row["defaults"] * (row["upper"] < material and gap + run.z * error < material_auc)
            parts.append(Part(row["p_value"], (row["ratio"] - 1) / (material - 1), row))
            parts.append(Part(row["auc_p_value"], gap / material_auc, row, "auc_adjusted_p_value"))
            run.at_best("warn", row["lower"] > material)
            run.tables["segments"].append(row)
        covers.append(cleared / defaults if defaults else 0.0)
    run.values["cover"] = min(covers)
    run.judge(parts, min(covers) >= run.options.get("min_cover", 0.9))


def weak_segments(run: Run) -> None:
    frame = run.read(keep=["segments"])
    run.judge_twice(frame, judge_segments)
    if "period" in frame:
        run.tables["periods"] = [{"period": period} | brief(run, rows) for period, rows in groups(frame, "period")]
        run.tables["cells"] = [
            {"column": column, "segment": label, "period": period} | brief(run, cell)
            for column in run.listed("segments")
            for label, rows in groups(frame, column)
            for period, cell in groups(rows, "period")
        ]


def group_rows(frame: pd.DataFrame, complete: bool) -> list[Json]:
    rows = []
    for label, own in groups(frame, "group"):
        row = {"group": label, "obligors": len(own)}
        row["approval_rate"] = fair.selection_rate(own["approved"], own["approved"])
        if complete:
            good, (bads, goods) = 1 - own["default"], classes(own)
            row["good_approval_rate"] = fair.true_positive_rate(good, own["approved"], pos_label=1) if goods else None
            row["bad_approval_rate"] = fair.false_positive_rate(good, own["approved"], pos_label=1) if bads else None
        if "pd" in frame:
            known = own.dropna(subset="default")
            row["observed_to_predicted"] = share(known["default"].sum(), known["pd"].sum())
            row["auc"] = delong(known, "pd")[0] if min(classes(known)) else None
        rows.append(row)
    return rows


def parity_test(run: Run, own: pd.DataFrame, reference: pd.DataFrame) -> Json:
    if own.empty or reference.empty:
        return dict.fromkeys(["ratio", "lower", "upper", "p_value"])
    first, second = counts(own, "approved"), counts(reference, "approved")
    return rate_ratio(run, first, second) | {"p_value": fisher(second, first)}


def calibration_test(run: Run, own: pd.DataFrame, reference: pd.DataFrame) -> Json:
    own, reference = own.dropna(subset="default"), reference.dropna(subset="default")
    if own.empty or reference["default"].sum() == 0:
        return dict.fromkeys(["ratio", "lower", "upper", "p_value"])
    events, both, odds = counts(own)[0], counts(own)[0] + counts(reference)[0], own["pd"].sum() / reference["pd"].sum()
    shares = zip(("ratio", "lower", "upper"), (events / both, *exact_interval(run, events, both)), strict=True)
    tails = [stats.binomtest(events, both, odds / (1 + odds), alternative=side).pvalue for side in ("less", "greater")]
    p_value = min(1.0, 2 * min(tails))
    return {name: part / (1 - part) / odds for name, part in shares} | {"p_value": p_value}


def fairness(run: Run) -> None:
    frame = run.read(keep=["default", "group"])
    refuse(
        "invalid_plan", ("approved" in frame) == ("score" in frame) or ("score" in frame) != ("cutoff" in run.options)
    )
    if "score" in frame:
        run.risk(frame)
        frame["approved"] = approves(run, frame, run.options["cutoff"]).astype(float)
    complete = "default" in frame and frame["default"].notna().all()
    run.warn("unknown_outcomes", "default" in frame and not complete)
    members = dict(groups(frame, "group"))
    refuse("degenerate_data", len(set(members) - {MISSING}) < 2 or frame["approved"].sum() == 0)
    rows = run.tables["groups"] = group_rows(frame, complete)
    reference = run.options.get("reference_group")
    if reference is None:
        named = [row for row in rows if row["group"] != MISSING]
        large = [row for row in named if row["obligors"] >= 100] or named
        reference, run.multiplier = max(large, key=lambda row: row["approval_rate"])["group"], len(large)
    refuse("invalid_option", reference not in members)
    limits = {"approval": run.options.get("min_ratio", 0.8), "calibration": run.options.get("min_calibration", 0.7)}
    tests, parts, cleared, base = [], [], True, members.pop(reference)
    for label, own in members.items():
        found = {"approval": parity_test(run, own, base)}
        if complete:
            found["good_approval"] = parity_test(run, own[own["default"] == 0], base[base["default"] == 0])
        if "pd" in frame:
            found["calibration"] = calibration_test(run, own, base)
        for measure, test in found.items():
            limit = limits[measure.removeprefix("good_")]
            tests.append({"group": label, "measure": measure} | test)
            ratio = 1.0 if test["ratio"] is None else test["ratio"]
            ratio = 1 / ratio if measure == "calibration" and ratio > 1 else ratio
            parts.append(Part(test["p_value"], (1 - ratio) / (1 - limit), tests[-1]))
            cleared &= test["lower"] is not None and test["lower"] > limit
            cleared &= measure != "calibration" or below(test["upper"], 1 / limit)
    run.tables["tests"] = tests
    run.values["reference_group"] = reference
    run.values["adverse_impact_ratio"] = min(test["ratio"] for test in tests if test["measure"] == "approval")
    for rate in ("approval", "good_approval", "bad_approval") if complete else ("approval",):
        run.values[f"{rate}_gap"] = np.ptp([row[f"{rate}_rate"] for row in rows if row[f"{rate}_rate"] is not None])
    peer = fair.demographic_parity_difference(
        *[frame["approved"]] * 2, sensitive_features=frame["group"].fillna(MISSING)
    )
    assert np.isclose(peer, run.values["approval_gap"])
    run.judge(parts, cleared)


CUTOFF = Method(
    "scorecard.cutoff", cutoff, "scikit-learn confusion_matrix, statsmodels proportion_confint, SciPy binom"
)
CROSS_VALIDATION = Method(
    "scorecard.cross_validation",
    cross_validation,
    "statsmodels GLM, scikit-learn roc_auc_score and brier_score_loss; folds and interval by a separate implementation",
    ITERATIVE,
)
CHALLENGER = Method(
    "scorecard.challenger", challenger_ranges, "scikit-learn 1.9 HistGradientBoostingClassifier, within ranges"
)
WEAK_SEGMENTS = Method(
    "scorecard.weak_segments",
    weak_segments,
    "a separate implementation on SciPy binom, scikit-learn roc_auc_score, riskvalidation 1.0.1 DeLong components "
    "and statsmodels Holm",
)
FAIRNESS = Method(
    "scorecard.fairness",
    fairness,
    "fairlearn 0.15.0 rates, SciPy fisher_exact and binomtest, statsmodels score_test_proportions_2indep inverted",
    ITERATIVE,
)
