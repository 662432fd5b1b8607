"""Monitoring the characteristics of a million applications, and challenging a score on 100,000."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import ks_2samp
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.isotonic import isotonic_regression
from sklearn.metrics import roc_auc_score

from data import CATEGORIES, NUMBERS
from peers import Answer, Work

GROUPS, FOLDS = 10, 10


def read(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, engine="pyarrow").astype(dict.fromkeys([*CATEGORIES, "quarter"], "category"))


def deciles(base: pd.Series) -> np.ndarray:
    return np.unique(base.quantile(np.arange(1, GROUPS) / GROUPS, interpolation="lower"))


def binned(cells: pd.Series, cuts: np.ndarray) -> pd.Series:
    """Blanks are in the bin -1."""
    return pd.cut(cells, [-np.inf, *cuts, np.inf], labels=False).fillna(-1)


def monotone_cuts(cells: pd.Series, default: pd.Series) -> np.ndarray:
    cuts = deciles(cells)
    fine = default.groupby(binned(cells, cuts)).agg(["mean", "size"]).drop(-1, errors="ignore")
    fits = [isotonic_regression(fine["mean"], sample_weight=fine["size"], increasing=rises) for rises in (True, False)]
    best = min(fits, key=lambda fit: fine["size"] @ (fine["mean"] - fit) ** 2)
    return np.compress(np.abs(np.diff(best)) > 1e-12, cuts)


def monitoring(loans: pd.DataFrame, with_distances: bool) -> Answer:
    """Every quarter's PSI and information value in bins made on the first. The answer holds those of the last."""
    quarter, default, answer = loans["quarter"], loans["default"], {}
    is_base, is_last = quarter == quarter.cat.categories[0], quarter == quarter.cat.categories[-1]
    for name in [*NUMBERS, *CATEGORIES]:
        cells = loans[name]
        for_drift = for_evidence = cells
        if name in NUMBERS:
            base = cells[is_base]
            for_drift, for_evidence = binned(cells, deciles(base)), binned(cells, monotone_cuts(base, default[is_base]))
            if with_distances:
                answer[f"ks {name}"] = ks_2samp(base.dropna(), cells[is_last].dropna(), method="asymp").statistic

        counts = default.groupby([for_drift, quarter]).size().unstack()
        shares = counts / counts.sum()
        psi = (shares.sub(shares.iloc[:, 0], axis=0) * np.log(shares.div(shares.iloc[:, 0], axis=0))).sum()
        sums = default.groupby([for_evidence, quarter]).agg(["sum", "size"]).unstack()
        bad, good = sums["sum"], sums["size"] - sums["sum"]
        bad, good = bad / bad.sum(), good / good.sum()
        answer |= {f"psi {name}": psi.iloc[-1], f"iv {name}": ((good - bad) * np.log(good / bad)).sum().iloc[-1]}
    return answer


def monitoring_with_pandas(folder: Path, with_distances: bool = True) -> Work:
    loans = read(folder / "applications.csv")
    return lambda: monitoring(loans, with_distances)


def challenge(loans: pd.DataFrame, with_dummies: bool) -> Answer:
    """The page's folds and settings.

    With a dummy for each level it is the page's model. Without, scikit-learn splits on sets of levels, which is faster
    but another model, so its AUC is not compared.
    """
    codes = pd.DataFrame({name: loans[name].cat.codes for name in CATEGORIES})
    labels = pd.get_dummies(loans[CATEGORIES], dtype=float) if with_dummies else codes
    features = loans[NUMBERS].join(labels).to_numpy()
    default, folds = loans["default"].to_numpy(), np.empty(len(loans), int)
    folds[np.argsort(default, kind="stable")] = np.arange(len(loans)) % FOLDS
    trees = HistGradientBoostingClassifier(
        max_iter=200,
        max_depth=3,
        learning_rate=0.05,
        min_samples_leaf=20,
        max_leaf_nodes=None,
        l2_regularization=1.0,
        early_stopping=False,
        categorical_features=None if with_dummies else list(range(len(NUMBERS), features.shape[1])),
    )
    champion, challenger = [], []
    for fold in range(FOLDS):
        is_held_out = folds == fold
        trees.fit(features[~is_held_out], default[~is_held_out])
        champion.append(roc_auc_score(default[is_held_out], loans["score"][is_held_out]))
        challenger.append(roc_auc_score(default[is_held_out], trees.decision_function(features[is_held_out])))
    answer = {"auc": float(np.mean(champion))}
    return answer | {"challenger_auc": float(np.mean(challenger))} if with_dummies else answer


def challenge_with_scikit_learn(folder: Path, with_dummies: bool) -> Work:
    loans = read(folder / "challenged.csv")
    return lambda: challenge(loans, with_dummies)
