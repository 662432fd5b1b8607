"""Oracles for the LGD methods of the provisions family."""

import numpy as np
import pandas as pd
import statsmodels.api as sm
from riskvalidation.lgd_ead import downturn as peer_downturn
from riskvalidation.lgd_ead import lgd_models
from scipy import special, stats
from statsmodels.othermod.betareg import BetaModel

from credit_common import Json, natural, t_test
from provisions_common import Method, Run, ask_r, holm, listed, padded_test, parts

ECB_EDGES = [0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]


def in_default(run: Run) -> None:
    mapped = [role for role in ("elbe", "lgd") if role in run.frames["main"]]
    tested = run.options.get("estimate", mapped[0])
    frame = run.read(outcome="observed", optional=[role for role in mapped if role != tested])
    times = run.options.get("times", [0, 1, 3, 5, 7])
    frame = frame[frame["time"].isin(times)].copy()
    run.values["n"] = len(frame)
    run.warn("many_pools", "pool" in frame and frame["pool"].nunique() > 20)
    if "pool" not in frame or frame["pool"].nunique() > 20:
        frame["pool"] = (np.digitize(frame[tested], run.options.get("edges", ECB_EDGES)) + 1).astype(str)

    def figures(part: pd.DataFrame) -> Json:
        errors = part["observed"] - part[tested]
        row = {"n": len(part)} | {"mean_" + role: part[role].mean() for role in ("observed", *mapped)}
        row |= {"variance": errors.var()} | t_test(errors, "two_sided" if tested == "elbe" else "greater")
        return {key: None if pd.isna(cell) else cell for key, cell in row.items()}

    def test(scope: str, label: str, part: pd.DataFrame) -> Json:
        return padded_test(scope, label, part["observed"], part[tested], run.options.get("common_shock", 0.05), run.alpha)

    points = [(time, frame[frame["time"] == time]) for time in times]
    cells = [(time, pool, rows) for time, part in points for pool, rows in parts(part, "pool")]
    if run.peers:
        run.tables["times"] = [{"time": time} | figures(part) for time, part in points]
        run.tables["pools"] = [{"time": time, "pool": pool} | figures(rows) for time, pool, rows in cells]
    if len(mapped) == 2:
        run.values["below_elbe"] = (frame["lgd"] < frame["elbe"]).sum()
        run.warn("lgd_below_elbe", run.values["below_elbe"])
    sizes = [len(part) for _, part in points if len(part)]
    rows = [test("time", f"{time:g}", part) for time, part in points if len(part)]
    rows += [test("pool", f"{time:g}/{pool}", part) for time, pool, part in cells]
    run.judge(rows, 1.25, [i for i, size in enumerate(sizes) if 5 * size >= max(sizes)], prudence=tested == "elbe")


def downturn(run: Run) -> None:
    frame = run.read(outcome="observed")
    frame["ead"] = frame.get("ead", 1.0)
    periods, shock = parts(frame, "period"), run.options.get("common_shock", 0.05)
    summary = [
        {"period": label, "n": len(part), "mean_observed": part["observed"].mean()}
        | {"weighted_observed": np.average(part["observed"], weights=part["ead"])}
        for label, part in periods
    ]
    eligible = [row for row in summary if row["n"] >= run.options.get("min_defaults", 10)]
    worst = sorted(eligible, key=lambda row: -row["weighted_observed"])[:2]
    reference = np.mean([row["mean_observed"] for row in worst]) if len(worst) == 2 else None
    run.warn("undefined_value", reference is None)
    run.warn("few_periods", len(periods) < 5)
    run.tables["periods"] = summary
    run.values |= {
        "long_run_lgd": frame["observed"].mean(),
        "mean_predicted": frame["predicted"].mean(),
        "reference_value": reference,
    }
    limit = run.options.get("material", 1.25) * frame["predicted"].mean()
    run.warn("below_reference", reference is not None and reference > limit)
    rows = [padded_test("period", label, part["observed"], part["predicted"], shock, run.alpha) for label, part in periods]
    marked = frame[frame["downturn"] == 1] if "downturn" in frame else frame.iloc[:0]
    if len(marked):
        means, sizes = (np.array([row[key] for row in summary]) for key in ("mean_observed", "n"))
        peer = peer_downturn.downturn_add_on(means, sizes, np.array([part["downturn"].iloc[0] == 1 for _, part in periods]))
        run.values |= {"downturn_lgd": peer.downturn, "add_on": peer.add_on}
        rows.insert(0, padded_test("downturn", None, marked["observed"], marked["predicted"], shock, run.alpha))
    else:
        run.cap("no_downturn")
    run.judge(rows, 1.25, [0] if len(marked) else [], prudence=False)


def fit_challenger(model: str, x: np.ndarray, y: np.ndarray, options: Json) -> tuple[Json, lgd_models.LgdFit]:
    """The estimates and standard errors of each equation, and the model in the form that riskvalidation predicts from."""
    names = ("",) * x.shape[1]
    if model == "beta":
        edge = options.get("boundary", 0.001)
        peer = lgd_models.fit_beta(x, y, edge)
        start = np.append(peer.coefficients, np.log(peer.extras["phi"]))
        fit = BetaModel(y.clip(edge, 1 - edge), x).fit(start_params=start, method="newton", tol=1e-12, disp=False)
        assert np.allclose(fit.params, start, atol=1e-4)
        extras = {"precision": np.exp(fit.params[-1])}
        return {"beta": (fit.params[:-1], fit.bse[:-1])}, lgd_models.LgdFit("beta", names, fit.params[:-1], extras)
    if model == "tobit":
        fit = ask_r(task="tobit", x=x, y=y)
        assert np.allclose(fit["estimate"], lgd_models.fit_tobit(x, y).coefficients, atol=1e-4)
        tobit = lgd_models.LgdFit("tobit", names, np.array(fit["estimate"]), {"sigma": fit["sigma"][0]})
        return {"tobit": (fit["estimate"], fit["standard_error"])}, tobit
    first = sm.GLM(1.0 * (y > 0), x, sm.families.Binomial()).fit(tol=1e-13)
    second = sm.GLM(y[y > 0], x[y > 0], sm.families.Binomial()).fit(tol=1e-13, cov_type="HC0")
    peer = lgd_models.fit_hurdle(x, y)
    assert np.allclose(special.expit(x @ first.params) * special.expit(x @ second.params), lgd_models.predict_lgd(peer, x))
    return {"any_loss": (first.params, first.bse), "severity": (second.params, second.bse)}, peer


def design(frame: pd.DataFrame, fitted: pd.DataFrame) -> pd.DataFrame:
    columns = {"intercept": 1.0} | {key.split(":")[1]: frame[key] for key in listed(frame, "predictors")}
    for key in listed(frame, "categorical"):
        columns |= {f"{key.split(':')[1]}={level}": 1.0 * (frame[key] == level) for level in natural(fitted[key])[1:]}
    return pd.DataFrame(columns, index=frame.index)


def judge_challengers(run: Run, y: np.ndarray, production: np.ndarray, forecasts: dict[str, np.ndarray]) -> None:
    rows, base = [], (y - production) ** 2
    for model, forecast in forecasts.items():
        gains = base - (y - forecast) ** 2
        test = stats.ttest_1samp(gains, 0, alternative="greater")
        upper = gains.mean() + stats.t.ppf(1 - run.alpha, len(y) - 1) * stats.sem(gains)
        rows.append(
            {"model": model, "gain": gains.mean() / base.mean(), "upper_bound": upper / base.mean(), "p_value": test.pvalue}
        )
    least = holm(rows)
    run.tables["tests"] = rows
    run.capped |= len(y) < 500
    run.conclude(1.0, least < 2 * run.alpha, all(row["upper_bound"] < run.options.get("material", 0.05) for row in rows))


def regression(run: Run) -> None:
    frame = run.read(outcome="response")
    scored = run.read("holdout", outcome="response") if "holdout" in run.frames else frame
    run.warn("values_clipped", not pd.concat([frame, scored])["response"].between(0, 1).all())
    terms, y = design(frame, frame), frame["response"].clip(0, 1).to_numpy()
    x, truth = terms.to_numpy(), scored["response"].clip(0, 1).to_numpy()
    fold = np.arange(len(y)) % run.options.get("folds", 5)
    forecasts: dict[str, np.ndarray] = {}
    run.tables["coefficients"] = []
    for model in run.options.get("models", ["beta", "tobit", "two_stage"]):
        if model == "two_stage" and (y > 0).all():
            run.cap("model_left_out")
            continue
        equations, fit = fit_challenger(model, x, y, run.options)
        run.tables["coefficients"] += [
            {"equation": name, "term": term, "estimate": estimate, "standard_error": error}
            for name, (estimates, errors) in equations.items()
            for term, estimate, error in zip(terms, estimates, errors, strict=True)
        ]
        run.values |= {key: fit.extras[key] for key in ("precision", "sigma") if key in fit.extras}
        if scored is frame:
            forecasts[model] = np.empty(len(y))
            for k in np.unique(fold):
                trained = fit_challenger(model, x[fold != k], y[fold != k], run.options)[1]
                forecasts[model][fold == k] = lgd_models.predict_lgd(trained, x[fold == k])
        else:
            forecasts[model] = lgd_models.predict_lgd(fit, design(scored, frame).to_numpy())
    production = {"production": scored["production_lgd"].to_numpy()} if "production_lgd" in scored else {}
    run.tables["models"] = [
        {"model": model, "mean_error": (truth - f).mean(), "rmse": np.sqrt(((truth - f) ** 2).mean())}
        | {"r_squared": 1 - ((truth - f) ** 2).mean() / truth.var()}
        for model, f in (forecasts | production).items()
    ]
    if production:
        judge_challengers(run, truth, production["production"], forecasts)


IN_DEFAULT = Method("lgd.in_default", in_default, "SciPy ttest_1samp for the ECB's figures; the padded tests are our own code")
DOWNTURN = Method("lgd.downturn", downturn, "our own code; riskvalidation 1.0.1 downturn_add_on where a downturn is marked")
REGRESSION = Method(
    "lgd.regression",
    regression,
    "statsmodels 0.15.0 BetaModel and GLM, and R survival 3.5-3 survreg; riskvalidation 1.0.1 checks the fits and predicts",
    {"rel": 1e-5, "abs": 1e-7},
)
