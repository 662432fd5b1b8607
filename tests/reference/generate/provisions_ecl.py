"""Oracles for the expected credit loss methods."""

import numpy as np
import pandas as pd
from creditriskengine.ecl.ifrs9.ecl_calc import ecl_lifetime
from riskvalidation.provisions.ecl import non_linearity_index, probability_weighted_ecl
from riskvalidation.validation import ifrs9
from scipy import stats

from credit_common import Json, natural
from provisions_common import Method, Run, holm, parts, shock_test


def facility_ecl(facility: pd.Series, curve: pd.DataFrame, options: Json) -> float:
    curve = curve.sort_values("time")
    severity = np.ones(len(curve))
    for role in ("lgd", "ead"):
        severity = severity * np.asarray(curve.get(role, 1.0)) * facility.get(role, 1.0)
    if facility["stage"] == "3":
        return float(severity[0])
    given, ends = curve["pd"].to_numpy(), curve["time"].to_numpy()
    cumulative = {"marginal": np.cumsum(given), "cumulative": given, "conditional": 1 - np.cumprod(1 - given)}
    marginal = np.diff(cumulative[options.get("pd_basis", "marginal")], prepend=0)
    horizon = min(facility.get("maturity", np.inf), 1 if facility["stage"] == "1" else np.inf)
    starts, stops = np.append(0, ends[:-1]), np.minimum(ends, horizon)
    share = np.maximum(stops - starts, 0) / (ends - starts)
    when = stops if options.get("discounting", "end") == "end" else (starts + stops) / 2
    total = float(np.sum(share * marginal * severity * (1 + facility["rate"]) ** -when))
    used = int(np.count_nonzero(share))
    if np.array_equal(when[:used], np.arange(1, used + 1)):
        assert np.isclose(total, ecl_lifetime(marginal[:used], severity[:used], 1.0, facility["rate"]), rtol=1e-12)
    return total


def replicate(run: Run) -> None:
    book = run.read(outcome="production_ecl" if "production_ecl" in run.frames["main"] else "")
    terms, scenarios = run.frames["curves"], run.frames.get("scenarios")
    names, weights = ([""], np.ones(1)) if scenarios is None else (list(scenarios["scenario"]), scenarios["weight"].to_numpy())
    curves = dict(list(terms.assign(scenario=terms.get("scenario", "")).groupby(["curve", "scenario"])))
    losses = np.array(
        [[facility_ecl(row, curves[row["curve"], name], run.options) for _, row in book.iterrows()] for name in names]
    )
    book["ecl"] = losses[0] if scenarios is None else probability_weighted_ecl(losses, weights)
    total, material = book["ecl"].sum(), run.options.get("material", 0.01)

    def sums(part: pd.DataFrame) -> Json:
        row = {"ecl": part["ecl"].sum()}
        if "production_ecl" in part:
            row |= {"production_ecl": part["production_ecl"].sum(), "difference": (part["production_ecl"] - part["ecl"]).sum()}
        return row

    run.values |= sums(book)
    run.tables["stages"] = [{"stage": stage, "facilities": len(part)} | sums(part) for stage, part in parts(book, "stage")]
    run.tables["facilities"] = [{"id": part["id"].iloc[0]} | sums(part) for _, part in book.groupby(level=0)]
    if scenarios is not None:
        base = run.options.get("base_scenario", names[int(weights.argmax())])
        run.tables["scenarios"] = [
            {"scenario": s, "weight": w, "ecl": e} for s, w, e in zip(names, weights, losses.sum(axis=1), strict=True)
        ]
        run.values["non_linearity"] = non_linearity_index(total, losses[names.index(base)].sum())
        run.warn("no_convexity", run.values["non_linearity"] <= 1e-9)
    if "production_ecl" in book:
        gaps = (book["production_ecl"] - book["ecl"]).abs()
        run.values |= {"gross_difference": gaps.sum(), "mismatches": (gaps > material * book["ecl"] + 0.01).sum()}
        run.conclude(0.0 if run.values["difference"] < -material * total else 1.0, gaps.sum() > material * total, True)


def staging(run: Run) -> None:
    frame = run.read(outcome="default" if "default" in run.frames["main"] else "")
    frame["count"] = frame.get("count", 1)
    frame["default"] = frame.get("default", frame["count"] * (frame["to"] == "3"))
    target, alpha = run.options.get("min_capture", 0.4), run.alpha

    def tally(part: pd.DataFrame, column: str) -> tuple[int, int]:
        return int(part.loc[part["from"] == "1", column].sum()), int(part.loc[part["from"] == "2", column].sum())

    def share(count: float, total: float) -> float | None:
        run.warn("undefined_value", not total)
        return count / total if total else None

    def test(scope: str, label: str | None, part: pd.DataFrame) -> Json:
        missed, caught = tally(part, "default")
        row = {"scope": scope, "label": label, "defaults": missed + caught, "capture_rate": share(caught, missed + caught)}
        if not missed + caught:
            return row | {"lower_bound": None, "p_value": None}
        bound = stats.binomtest(caught, missed + caught, alternative="greater").proportion_ci(1 - alpha).low
        return row | {
            "lower_bound": bound,
            "p_value": stats.binomtest(caught, missed + caught, target, alternative="less").pvalue,
        }

    (n1, n2), (d1, d2) = tally(frame, "count"), tally(frame, "default")
    alarms, sound = n2 - d2, n1 + n2 - d1 - d2
    run.values |= {
        "capture_rate": share(d2, d1 + d2),
        "false_alarm_rate": share(alarms, sound),
        "stage_2_share": n2 / (n1 + n2),
        "stage_1_default_rate": share(d1, n1),
        "stage_2_default_rate": share(d2, n2),
        "default_rate_ratio": share(d2 * n1, d1 * n2),
    }
    if run.peers and d1 and n2:
        stage = np.repeat([1, 1, 2, 2], [d1, n1 - d1, d2, n2 - d2])
        bad = np.repeat([True, False, True, False], [d1, n1 - d1, d2, n2 - d2])
        peer = ifrs9.sicr_effectiveness(stage, bad, 12, 12.0 * (stage == 2), stage == 1, stage == 0)
        assert np.allclose([peer.metric, peer.extras["hit_rate"]], [run.values["default_rate_ratio"], run.values["capture_rate"]])
    ends = ["1", "2", "3", *natural(set(frame["to"]) - {"1", "2", "3"})]
    run.tables["flows"] = [
        {"from": stage, "to": end, "obligors": int(moved), "probability": moved / part["count"].sum()}
        for stage, part in parts(frame, "from")
        for end in ends
        for moved in [part.loc[part["to"] == end, "count"].sum()]
    ]
    periods = parts(frame, "period")
    rows = [test("all", None, frame), *([test("period", label, part) for label, part in periods] if len(periods) > 1 else [])]
    least = holm(rows)
    run.tables["tests"] = rows
    limit, material = run.options.get("max_false_alarm", 0.2), run.options.get("material", 0.1)
    noisy = sound > 0 and stats.binom.sf(alarms - 1, sound, limit) < alpha and alarms / sound > limit + material
    run.conclude(least, noisy, (rows[0]["lower_bound"] or 0) > target - material)


def backtest(run: Run) -> None:
    frame = run.read(outcome="observed")
    rates = (frame["observed"] / frame["ead"]).clip(0, 1)
    severity = ((rates**2).sum() + 1) / (rates.sum() + 1)
    periods = parts(frame, "period")

    def test(scope: str, label: str | None, part: pd.DataFrame) -> Json:
        predicted, shock = part["predicted"].sum(), run.options.get("common_shock", 0.2)
        if periods:
            shock = run.pooled_shock(
                shock, part.groupby("period")["predicted"].sum().reindex([p for p, _ in periods], fill_value=0)
            )
        unit = severity * (part["predicted"] @ part["ead"]) / predicted if predicted else 1.0
        return shock_test(scope, label, part["observed"].sum(), predicted, shock, run.alpha, unit)

    rows = [test("all", None, frame), *(test("stage", label, part) for label, part in parts(frame, "stage"))]
    rows += [test("period", label, part) for label, part in periods] if len(periods) > 1 else []
    if run.peers and frame["observed"].min() >= 0:
        assert np.isclose(ifrs9.ecl_backtest(frame["observed"], frame["predicted"], 12).metric, rows[0]["ratio"], rtol=1e-12)
    run.values |= {"shortfall": rows[0]["observed"] - rows[0]["predicted"], "severity": severity}
    run.judge(rows, 1.25)


REPLICATE = Method(
    "ecl.replicate",
    replicate,
    "our own code; creditriskengine 0.31.0 ecl_lifetime confirms whole yearly steps; riskvalidation 1.0.1 weighs the scenarios",
    {"rel": 1e-9, "abs": 1e-6},
)
STAGING = Method(
    "ecl.staging",
    staging,
    "SciPy binomtest; riskvalidation 1.0.1 sicr_effectiveness confirms the capture rate and the ratio where defined",
)
ECL_BACKTEST = Method(
    "ecl.backtest",
    backtest,
    "our own code on SciPy; riskvalidation 1.0.1 ecl_backtest confirms the ratio where no loss is negative",
)
