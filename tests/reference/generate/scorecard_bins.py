"""Oracles for the methods that work on binned characteristics: weight of evidence, drift and reconciliation."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from optbinning import OptimalBinning
from riskvalidation.validation.stability import stability_csi
from scipy import special, stats
from sklearn.isotonic import isotonic_regression

from credit_common import natural, quantile_cuts
from scorecard_common import MISSING, OTHER, Json, Method, Part, Run, classes, delong, fisher, refuse

CHARACTERISTICS = ("predictors", "categorical")
ATTRIBUTE_BLANKS = ("low", "high", "level", "bin", "points", "coefficient")
LINKS = {"identity": np.asarray, "logit": special.expit, "probit": special.ndtr}


@dataclass
class Binning:
    """The bins of one characteristic in order, and the bin label of each row of each sample."""

    rows: list[Json]
    labels: list[pd.Series]


def characteristics(run: Run) -> list[str]:
    return [name for role in CHARACTERISTICS for name in run.listed(role)]


def read_attributes(run: Run, name: str) -> pd.DataFrame:
    rows = run.read(name, keep=ATTRIBUTE_BLANKS).reindex(columns=["characteristic", *ATTRIBUTE_BLANKS])
    for _, own in rows[rows["characteristic"] != "intercept"].groupby("characteristic"):
        ranges = own[own["level"].isna()].fillna({"low": -np.inf, "high": np.inf}).sort_values("low")
        overlap = (ranges["low"].to_numpy()[1:] < ranges["high"].to_numpy()[:-1]).any()
        refuse("invalid_data", overlap or own["level"].dropna().duplicated().any())
    return rows


def match(run: Run, cells: pd.Series, attributes: pd.DataFrame) -> pd.Series:
    """The index of the attribute that each cell falls in, or -1."""
    found = pd.Series(-1, cells.index)
    numeric = cells.name in run.listed("predictors")
    inclusive = "right" if run.options.get("closed") == "high" else "left"
    for index in attributes.index[attributes["level"] == OTHER]:
        found[cells.notna()] = index
    for index, row in attributes[attributes["level"].isna()].fillna({"low": -np.inf, "high": np.inf}).iterrows():
        found[cells.between(row["low"], row["high"], inclusive=inclusive)] = index
    for index, level in attributes["level"].dropna().items():
        if level != OTHER:
            found[cells.isna() if level == MISSING else cells == (float(level) if numeric else level)] = index
    return found


def cut_labels(cells: pd.Series, cuts: np.ndarray) -> pd.Series:
    return pd.Series((np.searchsorted(cuts, cells) + 1).astype(str), cells.index).where(cells.notna(), MISSING)


def cut_rows(cuts: np.ndarray) -> list[Json]:
    return [{"bin": str(i + 1), "cut": cut} for i, cut in enumerate([*cuts, None])]


def monotone_cuts(sample: pd.DataFrame, name: str, bins: int) -> np.ndarray:
    filled = sample.dropna(subset=name)
    if filled.empty:
        return np.zeros(0)
    cuts = quantile_cuts(filled[name], filled["count"], bins)
    fine = filled.groupby(np.searchsorted(cuts, filled[name]))["default"].agg(["mean", "size"])
    fits = [isotonic_regression(fine["mean"], sample_weight=fine["size"], increasing=up) for up in (True, False)]
    best = min(fits, key=lambda fit: round(fine["size"] @ (fine["mean"] - fit) ** 2, 10))
    return cuts[np.abs(np.diff(best)) > 1e-12]


def woe_bins(run: Run, samples: list[pd.DataFrame], name: str, stated: pd.DataFrame | None) -> Binning:
    """Bins made on the last sample, which is the base if there is one."""
    if stated is not None and name in set(stated["characteristic"]):
        own = stated[stated["characteristic"] == name]
        label = dict(own["bin"].where(own["bin"].notna(), own["level"]))
        unnamed = [index for index, text in label.items() if pd.isna(text)]
        label |= {index: str(place + 1) for place, index in enumerate(unnamed)}
        rows = [{"bin": text, "cut": None} for text in dict.fromkeys(label.values()) if text not in (OTHER, MISSING)]
        labels = [
            match(run, sample[name], own).map(label).fillna(sample[name].isna().map({True: MISSING, False: OTHER}))
            for sample in samples
        ]
    elif name in run.listed("predictors"):
        cuts = monotone_cuts(samples[-1], name, run.options.get("bins", 10))
        rows, labels = cut_rows(cuts), [cut_labels(sample[name], cuts) for sample in samples]
    else:
        levels = natural(samples[-1][name].dropna())
        rows, labels = [{"bin": level, "cut": None} for level in levels], level_labels(samples, name, levels)
    return occupied(rows, labels)


def level_labels(samples: list[pd.DataFrame], name: str, levels: list[str]) -> list[pd.Series]:
    return [
        sample[name].where(sample[name].isin(levels), OTHER).mask(sample[name].isna(), MISSING) for sample in samples
    ]


def occupied(rows: list[Json], labels: list[pd.Series]) -> Binning:
    seen = set().union(*labels)
    rows = rows + [{"bin": OTHER, "cut": None}, {"bin": MISSING, "cut": None}]
    return Binning([row for row in rows if row["bin"] in seen], labels)


def evidence(run: Run, sample: pd.DataFrame, labels: pd.Series, order: list[str]) -> pd.DataFrame:
    """Counts, weight of evidence and information value by bin. optbinning gives them unless a count is 0."""
    bins = sample.groupby(labels)["default"].agg(obligors="size", defaults="sum").reindex(order)
    used = bins.dropna()
    bad, good = used["defaults"], used["obligors"] - used["defaults"]
    shares = good.clip(lower=0.5) / good.sum(), bad.clip(lower=0.5) / bad.sum()
    bins["default_rate"] = bad / used["obligors"]
    bins["woe"] = np.log(shares[0] / shares[1])
    bins["iv"] = (shares[0] - shares[1]) * bins["woe"]
    run.warn("empty_bin", min(bad.min(), good.min()) == 0)
    if min(bad.min(), good.min()) > 0 and len(used) > 1:
        bins.loc[used.index, ["woe", "iv"]] = optbinning_figures(labels.map(used.index.get_loc), sample["default"])
    return bins.fillna({"obligors": 0, "defaults": 0, "iv": 0.0}).astype({"obligors": int, "defaults": int})


def optbinning_figures(codes: pd.Series, outcome: pd.Series) -> np.ndarray:
    splits = list(np.arange(codes.max()) + 0.5)
    peer = OptimalBinning(user_splits=splits, user_splits_fixed=[True] * len(splits), monotonic_trend=None)
    built = peer.fit(codes.to_numpy(float), outcome.to_numpy(int)).binning_table.build()
    return built[["WoE", "IV"]].iloc[: len(splits) + 1].to_numpy(float)


def cells_of(row: pd.Series, prefix: str = "") -> Json:
    whole = ("obligors", "defaults")
    return {prefix + k: None if pd.isna(v) else int(v) if k in whole else v for k, v in row.items()}


def reversals(now: pd.DataFrame, base: pd.DataFrame) -> dict[str, float]:
    shared = base[(base["obligors"] > 0) & (now["obligors"] > 0)].sort_values("default_rate", kind="stable")
    found = {}
    for safer, riskier in pairwise(shared.index):
        rate, base_rate = now["default_rate"], base["default_rate"]
        if base_rate[riskier] > base_rate[safer] and rate[riskier] < rate[safer]:
            found[riskier] = fisher(*[(now["defaults"][b], now["obligors"][b]) for b in (safer, riskier)])
    return found


def woe(run: Run) -> None:
    samples = [run.read(name, keep=CHARACTERISTICS) for name in ("main", "base") if name in run.inputs]
    stated = read_attributes(run, "attributes") if "attributes" in run.inputs else None
    for sample in samples:
        run.need_defaults(sample)
    material = run.options.get("material_loss", 0.5)
    run.values |= {"defaults": classes(samples[0])[0]}
    run.tables = {"characteristics": [], "bins": []}
    parts = []
    for name in characteristics(run):
        binning = woe_bins(run, samples, name, stated)
        order = [row["bin"] for row in binning.rows]
        now, *rest = (evidence(run, *pair, order) for pair in zip(samples, binning.labels, strict=True))
        row = {"characteristic": name, "bins": len(order), "iv": now["iv"].sum()}
        row["missing_share"] = samples[0][name].isna().mean()
        bins = [{"characteristic": name} | own | cells_of(now.loc[own["bin"]]) for own in binning.rows]
        for base in rest:
            turned = reversals(now, base)
            for own in bins:
                own |= cells_of(base.loc[own["bin"], ["obligors", "defaults", "woe"]], "base_")
                own["reversal_p_value"] = turned.get(own["bin"])
            rates = base["default_rate"].fillna(samples[1]["default"].mean())
            (auc, error), (base_auc, base_error) = (
                delong(sample.assign(risk=labels.map(rates)), "risk")
                for sample, labels in zip(samples, binning.labels, strict=True)
            )
            row |= {"base_iv": base["iv"].sum(), "reversals": len(turned), "auc": auc, "base_auc": base_auc}
            row |= dict.fromkeys(["expected_auc", "power_loss", "upper", "p_value", "adjusted_p_value"])
            if error is not None and base_error is not None and base_auc - 0.5 > 4 * base_error:
                expected = base_auc - (base["obligors"] > 0).sum() * base_error**2 / (base_auc - 0.5)
                spread, fall, edge = np.hypot(error, base_error), expected - auc, expected - 0.5
                if edge > 0:
                    row |= {
                        "expected_auc": expected,
                        "power_loss": fall / edge,
                        "upper": (fall + run.z * spread) / edge,
                    }
                    row["p_value"] = stats.norm.sf(fall / spread) if spread else None
                    parts.append(Part(row["p_value"], row["power_loss"] / material, row))
        run.tables["characteristics"].append(row)
        run.tables["bins"] += bins
    if len(samples) == 2:
        weight = sum(part.row["base_iv"] for part in parts)
        cover = sum(part.row["base_iv"] for part in parts if part.row["upper"] < material) / weight if parts else 0.0
        run.values["cover"] = cover
        run.judge(parts, cover >= run.options.get("min_cover", 0.9))


def drift_bins(run: Run, samples: list[pd.DataFrame], name: str) -> Binning:
    """Bins made on the last sample, which is the base."""
    bins, filled = run.options.get("bins", 10), samples[-1][name].dropna()
    held = filled.value_counts()
    if name in run.listed("categorical"):
        levels = natural(held.index[(100 * held >= len(samples[-1])) & (held >= 10)])
        return occupied([{"bin": level, "cut": None} for level in levels], level_labels(samples, name, levels))
    tied = {value: f"tie {i + 1}" for i, value in enumerate(sorted(held.index[bins * held >= len(filled)]))}
    rest = filled[~filled.isin(tied)]
    ones = pd.Series(1, rest.index)
    cuts = quantile_cuts(rest, ones, -(-bins * len(rest) // len(filled))) if len(rest) else np.zeros(0)
    rows = [{"bin": label, "cut": value} for value, label in tied.items()] + cut_rows(cuts)
    labels = [cut_labels(s[name], cuts).mask(s[name].isin(tied), s[name].map(tied)) for s in samples]
    return occupied(rows, labels)


def compare(run: Run, sample: pd.DataFrame, base: pd.DataFrame, name: str) -> tuple[Json, list[Json]]:
    binning = drift_bins(run, [sample, base], name)
    now, then = ([int((labels == row["bin"]).sum()) for row in binning.rows] for labels in binning.labels)
    scale = 1 / len(sample) + 1 / len(base)
    psi, psi_p_value, p_value, contributions = 0.0, None, None, [0.0]
    if len(now) > 1:
        peer = stability_csi(then, now)
        psi, psi_p_value = peer.metric, peer.p_value
        p_value = max(psi_p_value, stats.chi2_contingency([then, now], correction=False).pvalue)
        share, base_share = np.maximum(now, 0.5) / len(sample), np.maximum(then, 0.5) / len(base)
        contributions = list((share - base_share) * np.log(share / base_share))
        assert np.isclose(sum(contributions), psi, rtol=1e-12)
    blind = (binning.labels[1] == OTHER).mean() > 0.5
    run.warn("many_levels", blind)
    run.at_best("inconclusive", blind)
    row = {"column": name, "bins": len(now), "psi": psi, "upper": (np.sqrt(psi) + run.z * np.sqrt(scale)) ** 2}
    row |= {"psi_p_value": psi_p_value, "p_value": p_value, "ks": None}
    row |= {"missing_share": sample[name].isna().mean(), "base_missing_share": base[name].isna().mean()}
    if name in run.listed("predictors") and sample[name].notna().any() and base[name].notna().any():
        row["ks"] = stats.ks_2samp(sample[name].dropna(), base[name].dropna(), method="asymp").statistic
    cells = zip(binning.rows, then, now, contributions, strict=True)
    return row, [{"column": name} | own | {"base_count": m, "count": n, "contribution": c} for own, m, n, c in cells]


def drift(run: Run) -> None:
    frame = run.read(keep=CHARACTERISTICS)
    refuse("invalid_plan", "period" not in frame and "base" not in run.inputs)
    samples = {p: frame[frame["period"] == p] for p in natural(frame["period"])} if "period" in frame else {"": frame}
    if "base" in run.inputs:
        base = run.read("base", keep=CHARACTERISTICS)
    else:
        base = samples.pop(run.options.get("base_period", next(iter(samples))))
    refuse("insufficient_data", not samples)
    history = []
    for period, sample in samples.items():
        rows, bins = zip(*(compare(run, sample, base, name) for name in characteristics(run)), strict=True)
        history += [{"period": period} | {key: row[key] for key in ("column", "psi", "p_value")} for row in rows]
    material, notice = run.options.get("fail_above", 0.25), run.options.get("warn_above", 0.1)
    run.values |= {"obligors": len(sample), "base_obligors": len(base), "max_psi": max(row["psi"] for row in rows)}
    run.tables = {"columns": list(rows), "bins": [row for own in bins for row in own]}
    if "period" in frame:
        run.tables["periods"] = history
    parts = [Part(row["p_value"], row["psi"] / material, row) for row in rows]
    run.judge(parts, all(row["upper"] < material for row in rows), notice / material)
    run.clear_cut = True  # Large samples always differ a little, so size decides, as it does in pd.stability.


def rounding_tolerance(production: pd.Series) -> float:
    fits = [d for d in range(6) if np.abs(production * 10**d - (production * 10**d).round()).max() <= 1e-6]
    return 0.5 * 10.0 ** -min(fits, default=6)


def reconcile(run: Run) -> None:
    frame = run.read(keep=(*CHARACTERISTICS, "production_score", "id"))
    model = read_attributes(run, "attributes").fillna({"points": 0.0, "coefficient": 0.0})
    refuse("invalid_plan", set(model["characteristic"]) - {"intercept"} != set(characteristics(run)))
    rows = frame.dropna(subset="production_score")
    refuse("insufficient_data", rows.empty)
    found = {name: match(run, rows[name], model[model["characteristic"] == name]) for name in characteristics(run)}
    total = pd.Series(model.loc[model["characteristic"] == "intercept", "points"].sum(), rows.index, dtype=float)
    for name, index in found.items():
        cells = rows[name].fillna(0) if name in run.listed("predictors") else 0
        total += index.map(model["points"]) + index.map(model["coefficient"]) * cells
    production = rows["production_score"]
    tolerance = run.options.get("tolerance", rounding_tolerance(production))
    differs = {name: ~((production - link(total)).abs() <= tolerance + 1e-9) for name, link in LINKS.items()}
    link = run.options.get("link", "identity")
    wrong, score = differs[link], pd.Series(LINKS[link](total), rows.index)
    refuse("invalid_option", wrong.mean() > 0.5 and min(other.mean() for other in differs.values()) < 0.5)
    gap = production - score
    run.values |= {"tolerance": tolerance, "unchecked": len(frame) - len(rows), "unscored": score.isna().sum()}
    run.values |= {"mismatches": wrong.sum(), "mismatch_share": wrong.mean()}
    run.values |= {"max_difference": gap.abs().max(), "mean_difference": gap.mean()}
    listed = pd.DataFrame({"row": rows.index + 1, "score": score, "production_score": production, "difference": gap})
    listed = (listed.assign(id=rows["id"]) if "id" in rows else listed)[wrong].head(1000)
    run.tables["differences"] = listed.astype(object).where(listed.notna(), None).to_dict("records")
    run.tables["attributes"], untested = [], False
    for index, row in model[model["characteristic"] != "intercept"].iterrows():
        hit = found[row["characteristic"]] == index
        untested |= not hit.any() and row["level"] not in (OTHER, MISSING)
        own = {"row": index + 1, "characteristic": row["characteristic"]}
        run.tables["attributes"].append(own | {"obligors": hit.sum(), "mismatches": (hit & wrong).sum()})
    run.warn("untested_attribute", untested)
    if wrong.mean() > run.options.get("max_mismatch_share", 0):
        run.verdict = "fail"
    else:
        run.verdict = "inconclusive" if untested or len(rows) < len(frame) else "pass"


WOE = Method(
    "scorecard.woe",
    woe,
    "optbinning 1.0.0 (weight of evidence and IV where no count is 0), scikit-learn isotonic_regression and "
    "roc_auc_score, riskvalidation 1.0.1 DeLong components, SciPy fisher_exact; "
    "the rest by a separate implementation",
)
DRIFT = Method(
    "scorecard.drift",
    drift,
    "riskvalidation 1.0.1 stability.csi, SciPy chi2_contingency and ks_2samp, statsmodels Holm; "
    "bins and bound by a separate implementation",
)
RECONCILE = Method(
    "scorecard.reconcile", reconcile, "a separate implementation of the specification", {"rel": 1e-8, "abs": 1e-9}
)
