"""Oracles for the lifetime PD methods."""

import numpy as np
import pandas as pd

from credit_common import Json, natural
from provisions_common import Method, Run, ask_r, grade_order, listed, normal_quantile, parts, shock_test


def incidence(time: np.ndarray, status: np.ndarray, horizon: float) -> tuple[float, float]:
    """Aalen-Johansen incidence of status 1 and its standard error. Status 2 competes and status 0 is censored."""
    exits = np.unique(time[(status > 0) & (time <= horizon)])
    n = len(time) - np.searchsorted(np.sort(time), exits)
    d, e = (
        np.bincount(np.searchsorted(exits, time[kind & (time <= horizon)]), minlength=len(n))
        for kind in (status == 1, status > 0)
    )
    before = np.append(1.0, np.cumprod(1 - e / n))[:-1]
    curve = np.cumsum(before * d / n)
    total = curve[-1] if len(curve) else 0.0
    rest = total - curve
    terms = rest**2 * e / (n * np.maximum(n - e, 1)) + before**2 * d * (n - d) / n**3 - 2 * rest * before * d / n**2
    return float(total), float(np.sqrt(max(terms.sum(), 0)))


def time_at_risk(time: np.ndarray, status: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """Each loan's years at risk in each step. A prepaid loan stays at risk with the weight of Fine and Gray."""
    ends, counts = np.unique(time[status == 0], return_counts=True)
    later = len(time) - np.searchsorted(np.sort(time), ends, side="right")
    levels = np.append(1.0, np.cumprod(later / (later + counts)))
    knots = np.concatenate([[0.0], ends, [max(time.max(), limits[-1]) + 1]])
    area = np.append(0.0, np.cumsum(levels * np.diff(knots)))
    own = np.diff(np.minimum(time[:, None], limits), axis=1)
    after = np.diff(np.interp(np.maximum(time[:, None], limits), knots, area), axis=1)
    return own + (status == 2)[:, None] * after / levels[np.searchsorted(ends, time)][:, None]


def backtest(run: Run) -> None:
    frame = run.read(outcome="default")
    pds, time = frame[listed(frame, "pd")].to_numpy(), frame["time"].to_numpy()
    status = (frame["default"] + 2 * frame.get("prepaid", 0)).to_numpy().astype(int)
    horizons = run.options.get("horizons", list(range(1, pds.shape[1] + 1)))
    limits, material = np.append(0.0, horizons), run.options.get("material", 1.5)
    curve = [incidence(time, status, h) for h in horizons]
    if run.peers:
        peer = ask_r(task="incidence", time=time, status=status, horizons=horizons)
        assert np.allclose(curve, np.c_[peer["observed"], peer["standard_error"]], rtol=1e-9, atol=1e-12)
    run.tables["horizons"] = []
    for horizon, (observed, error), predicted in zip(horizons, curve, pds.mean(axis=0), strict=True):
        row = {"horizon": horizon, "at_risk": (time >= horizon).sum(), "defaults": ((status == 1) & (time <= horizon)).sum()}
        row |= {"predicted": predicted} | dict.fromkeys(("observed", "standard_error", "lower", "upper"))
        if row["at_risk"]:
            row |= {"observed": observed, "standard_error": error}
        if row["at_risk"] and observed > 0:
            factor = np.exp(normal_quantile(run.options) * error / observed)
            row |= {"lower": observed / factor, "upper": min(1.0, observed * factor)}
        run.warn("undefined_value", row["upper"] is None)
        run.capped |= row["upper"] is None or row["upper"] >= material * predicted
        run.tables["horizons"].append(row)

    hazards = np.diff(-np.log1p(-pds), axis=1, prepend=0) / np.diff(limits)
    expected = hazards * time_at_risk(time, status, limits)
    defaults = (status == 1)[:, None] & (time[:, None] > limits[:-1]) & (time[:, None] <= limits[1:])

    def test(scope: str, label: str | None, cells: Json) -> Json:
        shock = run.options.get("common_shock", 0.2)
        return shock_test(scope, label, defaults[cells].sum(), expected[cells].sum(), shock, run.alpha)

    rows = [test("all", None, np.s_[:])]
    rows += [test("step", str(j + 1), np.s_[:, j]) for j in range(len(horizons))] if len(horizons) > 1 else []
    if "grade" in frame:
        rows += [test("grade", g, (frame["grade"] == g).to_numpy()) for g in grade_order(frame["grade"], run.options)]
    if "period" in frame and frame["period"].nunique() > 1:
        latest = natural(frame["period"])[-1]
        rows.append(test("latest", latest, (frame["period"] == latest).to_numpy()))
    run.values["estimator"] = "aalen_johansen" if "prepaid" in frame else "kaplan_meier"
    run.judge(rows, 1.5)


def additive_peer(cells: pd.DataFrame, cohorts: list[str]) -> np.ndarray:
    """The rate at each age by the additive method of the chainladder package, for a regular triangle."""
    import chainladder

    origin = 2000 + cells["period"].map(cohorts.index)
    frame = cells.assign(origin=origin, seen=origin + cells["age"].astype(int) - 1, loss=cells.groupby("period")["loss"].cumsum())
    triangle = chainladder.Triangle(frame, origin="origin", development="seen", columns=["loss", "originated"], cumulative=True)
    fit = chainladder.IncrementalAdditive().fit(triangle["loss"], sample_weight=triangle["originated"].latest_diagonal)
    return np.asarray(fit.zeta_.values).ravel()


def vintage(run: Run) -> None:
    cells = run.read().sort_values("age", kind="stable")
    if run.options.get("cumulative"):
        cells["loss"] -= cells.groupby("period")["loss"].shift(fill_value=0)
    cohorts = parts(cells, "period")
    pooled = cells.groupby("age").agg(cohorts=("loss", "size"), loss=("loss", "sum"), originated=("originated", "sum"))
    rates = (pooled["loss"] / pooled["originated"]).to_numpy()
    if [len(part) for _, part in cohorts] == list(range(len(cohorts), 0, -1)):
        assert np.allclose(additive_peer(cells, [label for label, _ in cohorts])[: len(rates)], rates, rtol=1e-10)
    run.tables["ages"] = [
        {"age": age + 1, "cohorts": count, "loss_rate": rates[age], "cumulative_rate": rates[: age + 1].sum()}
        for age, count in enumerate(pooled["cohorts"])
    ]
    run.tables["cells"], run.tables["cohorts"] = [], []
    for label, part in cohorts:
        size, age = part["originated"].iloc[0], len(part)
        path = np.cumsum(np.append(part["loss"] / size, rates[age:]))
        run.tables["cells"] += [
            {"period": label, "age": a + 1, "cumulative_rate": c, "projected": a >= age} for a, c in enumerate(path)
        ]
        ratio = path[age - 1] / rates[:age].sum() if rates[:age].sum() > 0 else None
        run.warn("undefined_value", ratio is None)
        row = {"period": label, "age": age, "cumulative_rate": path[age - 1], "ratio": ratio, "lifetime_rate": path[-1]}
        run.tables["cohorts"].append(row | {"remaining_loss": size * rates[age:].sum()})
    remaining = sum(row["remaining_loss"] for row in run.tables["cohorts"])
    run.values |= {"lifetime_rate": rates.sum(), "remaining_loss": remaining}
    run.warn("open_tail", rates[-1] > 0.05 * rates.sum())
    if "balance" in cells:
        balance = sum(part["balance"].iloc[-1] for _, part in cohorts)
        opening = sum(part["originated"].iloc[0] + part["balance"].iloc[:-1].sum() for _, part in cohorts)
        annual = run.options.get("periods_per_year", 1) * cells["loss"].sum() / opening
        run.values |= {"balance": balance, "remaining_rate": remaining / balance, "annual_loss_rate": annual}
        if "remaining_life" in run.options:
            from creditriskengine.ecl.cecl.methods import warm_method

            run.values["warm_loss"] = warm_method(balance, annual, run.options["remaining_life"])


def histories(frame: pd.DataFrame, periods: list[str], states: list[str]) -> np.ndarray:
    """Each obligor's state number in each period of its history, and -1 outside it. The default state is the last."""
    numbers = frame["grade"].map({state: i for i, state in enumerate(states)}).fillna(-1)
    wide = frame.assign(state=numbers).pivot(index="id", columns="period", values="state")
    grid = wide[periods].fillna(-1).to_numpy().astype(int)
    rated = (grid >= 0) & (grid < len(states) - 1)
    started = np.cumsum(rated, axis=1) > 0
    stops = started & ~rated
    return np.where(started & (np.cumsum(stops, axis=1) - stops == 0), grid, -1)


def markov(run: Run) -> None:
    default, exits = run.options.get("default_state", "D"), run.options.get("exit_states", ["NR", "WR"])
    frame, given = run.read(), run.frames.get("production")
    labels = [*frame["grade"], *([] if given is None else [*given["from"], *given["to"]])]
    grades = grade_order([label for label in set(labels) if label not in (default, *exits)], run.options)
    states, periods, k = [*grades, default], natural(frame["period"]), len(grades)
    grid = histories(frame, periods, states)
    start, end = grid[:, :-1], grid[:, 1:]
    rated = (start >= 0) & (start < k)
    moved = rated & (end >= 0)
    counts = np.zeros((len(periods) - 1, k + 1, k + 1))
    np.add.at(counts, (np.nonzero(moved)[1], start[moved], end[moved]), 1)
    pooled = counts.sum(axis=0)
    if given is None:
        matrix = pooled + np.diag(pooled.sum(axis=1) == 0)
        run.cap("in_sample")
    else:
        wide = given.pivot(index="from", columns="to", values="probability")
        matrix = wide.reindex(index=states, columns=states).fillna(0).to_numpy().copy()
        matrix[k] = np.eye(k + 1)[k]
    matrix = matrix / matrix.sum(axis=1, keepdims=True)
    run.tables["matrix"] = [
        {"from": a, "to": b, "obligors": int(pooled[i, j]), "probability": matrix[i, j]}
        for i, a in enumerate(grades)
        for j, b in enumerate(states)
    ]

    steps = run.options.get("steps", min(5, len(periods) - 1))
    powers = np.array([np.linalg.matrix_power(matrix, s)[:k, k] for s in range(steps + 1)]).T
    first = (grid >= 0).argmax(axis=1)
    padded = np.pad(grid, ((0, 0), (0, steps)), constant_values=-1)
    paths = np.take_along_axis(padded, first[:, None] + np.arange(steps + 1), axis=1)
    at_risk = np.array([(paths[paths[:, 0] == g, 1:] >= 0).sum(axis=0) for g in range(k)])
    defaults = np.array([(paths[paths[:, 0] == g, 1:] == k).sum(axis=0) for g in range(k)])
    observed = 1 - np.cumprod(1 - defaults / np.maximum(at_risk, 1), axis=1)
    expected = at_risk * np.diff(powers, axis=1) / (1 - powers[:, :-1])
    occupied = [g for g in range(k) if at_risk[g, 0]]
    run.tables["curves"] = [
        {"grade": grades[g], "step": s + 1, "at_risk": at_risk[g, s], "defaults": defaults[g, s]}
        | {"observed": observed[g, s] if at_risk[g, s] else None, "predicted": powers[g, s + 1]}
        for g in occupied
        for s in range(steps)
    ]

    shock = run.options.get("common_shock", 0.2)
    cells: list[tuple[str, str | None, Json]] = [("all", None, np.s_[:])]
    cells += [("step", str(s + 1), np.s_[:, s]) for s in range(steps)] if steps > 1 else []
    cells += [("grade", grades[g], np.s_[g]) for g in occupied]
    rows = [shock_test(scope, label, defaults[at].sum(), expected[at].sum(), shock, run.alpha) for scope, label, at in cells]
    last = counts[-1, :k]
    rows.append(shock_test("latest", periods[-1], int(last[:, k].sum()), last.sum(axis=1) @ matrix[:k, k], shock, run.alpha))

    left, risk = ~moved[rated], matrix[start[rated], k]
    run.values["exit_bias"] = risk[left].sum() / risk.sum() - left.mean()
    if run.values["exit_bias"] > 0.05:
        run.cap("selective_exits")
    if run.peers:
        from riskvalidation.validation.transitions import rating_time_homogeneity

        peer = rating_time_homogeneity(counts)
        run.values |= {"homogeneity_statistic": peer.statistic, "homogeneity_df": peer.extras["dof"]}
        run.values["homogeneity_p_value"] = peer.p_value
    run.judge(rows, 1.5)


BACKTEST = Method(
    "lifetime.backtest",
    backtest,
    "R survival 3.5-3 survfit confirms the observed curve and its errors; the tests are our own code on SciPy",
)
VINTAGE = Method(
    "lifetime.vintage",
    vintage,
    "our own code; chainladder 0.10.1 IncrementalAdditive confirms a regular triangle; creditriskengine 0.31.0 warm_method",
)
MARKOV = Method(
    "lifetime.markov",
    markov,
    "riskvalidation 1.0.1 rating_time_homogeneity; NumPy matrix_power; the rest is our own code on SciPy",
)
