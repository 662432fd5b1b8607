"""Oracles for ecap.exposures, ecap.irb, ecap.pd_lgd_correlation and ecap.simulate."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy import integrate, optimize, stats
from scipy.special import ndtr, ndtri

from ecap_common import SIGMAS, Array, Json, Tables, near, pick, quantile_range


def exposures(tables: Tables, options: Json) -> Json:
    rows = pd.DataFrame(tables["main"])
    ead = rows.ead
    repeated_id = rows["id"].notna() & rows["id"].duplicated() if "id" in rows else pd.Series(False, rows.index)
    flags = {"missing_ead": ead.isna(), "negative_ead": ead < 0, "zero_ead": ead == 0}
    if "id" in rows:
        flags["duplicate_id"] = repeated_id
    if "obligor" in rows:
        flags["repeated_amount"] = rows.obligor.notna() & (ead > 0) & rows.duplicated(["obligor", "ead"]) & ~repeated_id
    if "pd" in rows:
        flags |= {"missing_pd": rows.pd.isna(), "impossible_pd": (rows.pd < 0) | (rows.pd > 1), "zero_pd": rows.pd == 0}
    if "lgd" in rows:
        flags |= {"missing_lgd": rows.lgd.isna(),
                  "impossible_lgd": (rows.lgd < 0) | (rows.lgd > options.get("max_lgd", 1))}
    own = pd.Series([f"row {i + 1}" for i in rows.index])
    names = rows.obligor.fillna(own) if "obligor" in rows else own
    sizes = ead[ead > 0].groupby(names[ead > 0], sort=False).sum().sort_values(ascending=False, kind="stable")
    shares = (sizes / sizes.sum()).to_numpy()
    top = options.get("top", 10)
    tripped = {name for name, flag in flags.items() if flag.mean() > options.get("max_fault_share", 0)}
    grave = tripped & {"negative_ead", "duplicate_id", "impossible_pd", "impossible_lgd"}
    concentrated = shares[0] > options.get("max_share", 0.1)
    flagged = [{"row": i + 1, "check": name} for i in rows.index for name, flag in flags.items() if flag[i]][:1000]
    return {
        "values": {"n": len(rows), "net_ead": ead.sum(), "positive_ead": sizes.sum(), "names": len(sizes),
                   "hhi": shares @ shares, "effective_names": 1 / (shares @ shares), "largest_share": shares[0],
                   "top_share": shares[:top].sum(),
                   "gini": np.abs(shares[:, None] - shares).sum() / (2 * len(shares))},
        "tables": {"checks": [{"check": name, "count": flag.sum(), "share": flag.mean(), "ead": ead[flag].sum()}
                              for name, flag in flags.items()],
                   "largest": [{"name": name, "ead": size, "share": size / sizes.sum()}
                               for name, size in sizes.iloc[:top].items()],
                   **({"flagged": pick(flagged, 0, 1, -1)} if flagged else {})},
        "row_counts": {"flagged": len(flagged)},
        "verdict": "fail" if grave else "warn" if tripped or concentrated else "pass",
    }


def blend(pd_: Array, speed: float, low: float, high: float) -> Array:
    weight = np.expm1(-speed * pd_) / np.expm1(-speed)
    return low * weight + high * (1 - weight)


def stressed_pd(pd_: Array, rho: Array, z: Array) -> Array:
    return ndtr((ndtri(pd_) - np.sqrt(rho) * z) / np.sqrt(1 - rho))


def irb_rows(tables: Tables, options: Json) -> pd.DataFrame:
    rows = pd.DataFrame(tables["main"])
    defaults = {"asset_class": options.get("asset_class", "corporate"), "maturity": options.get("maturity", 2.5),
                "sales": 50.0, "elbe": rows.lgd}
    for role, default in defaults.items():
        rows[role] = rows[role].fillna(default) if role in rows else default
    p = np.maximum(rows.pd, options.get("pd_floor", 0.0005))
    corporate = blend(p, 50, 0.12, 0.24)
    by_class = {"corporate": corporate - 0.04 * (50 - rows.sales.clip(5, 50)) / 45, "financial": 1.25 * corporate,
                "hvcre": blend(p, 50, 0.12, 0.30), "mortgage": 0.15, "revolving": 0.04,
                "other_retail": blend(p, 35, 0.03, 0.16)}
    rho = np.select([rows.asset_class == name for name in by_class], list(by_class.values()))
    b = (0.11852 - 0.05478 * np.log(np.maximum(p, 1e-5))) ** 2
    wholesale = rows.asset_class.isin(["corporate", "financial", "hvcre"])
    adjustment = np.where(wholesale, (1 + (rows.maturity.clip(1, 5) - 2.5) * b) / (1 - 1.5 * b), 1)
    k = rows.lgd * (stressed_pd(p, rho, -ndtri(options.get("level", 0.999))) - p) * adjustment
    live = rows.pd < 1
    k = np.where(live, np.maximum(k, 0) * options.get("scaling", 1), np.maximum(rows.lgd - rows.elbe, 0))
    return rows.assign(row=rows.index + 1, asset_correlation=np.where(live, rho, np.nan), k=k, risk_weight=12.5 * k,
                       maturity_adjustment=np.where(live, adjustment, np.nan), capital=k * rows.ead,
                       rwa=12.5 * k * rows.ead, floored=p > rows.pd,
                       expected_loss=rows.ead * np.where(live, p * rows.lgd, rows.elbe))


def irb(tables: Tables, options: Json) -> Json:
    rows = irb_rows(tables, options)
    sums = ["ead", "expected_loss", "capital", "rwa"]
    values = {"n": len(rows), **rows[sums].sum(), "risk_weight": rows.rwa.sum() / rows.ead.sum(),
              "floored": rows.floored.sum(), "defaulted": (rows.pd == 1).sum()}
    verdict = "info"
    if "production_rwa" in rows:
        off = (rows.production_rwa - rows.rwa).abs() > options.get("tolerance", 0.001) * rows.rwa + 0.01
        values |= {"production_rwa": rows.production_rwa.sum(), "mismatches": off.sum()}
        verdict = "fail" if off.any() else "pass"
    shown = sorted({*rows.drop_duplicates("asset_class").index, *rows.index[rows.pd == 1][:2],
                    *rows.index[rows.floored][:1], *rows.index[rows.sales < 50][:2]})
    cells = rows[["row", "asset_correlation", "maturity_adjustment", "k", "risk_weight", "capital", "rwa"]]
    groups = rows.groupby("segment" if "segment" in rows else "asset_class")
    return {"values": values, "verdict": verdict, "row_counts": {"exposures": len(rows)},
            "tables": {"exposures": pick(cells.to_dict("records"), *shown),
                       "segments": [{"segment": name, "n": len(part), **part[sums].sum()} for name, part in groups]}}


def put(location: Array, spread: float, strike: Array = 1.0) -> Array:
    """E max(0, strike - exp(location + spread B)) for a standard normal B."""
    d = (np.log(np.maximum(strike, 1e-300)) - location) / spread
    return np.maximum(strike, 0) * ndtr(d) - np.exp(location + spread**2 / 2) * ndtr(d - spread)


@cache
def recovery_location(lgd: float, spread: float) -> float:
    return optimize.brentq(lambda m: put(m, spread) - lgd, -40, 40, xtol=1e-14)


def binormal(h: float, k: float, r: float) -> float:
    def slope(t: float) -> float:
        return math.exp(-(h * h - 2 * t * h * k + k * k) / (2 * (1 - t * t))) / math.sqrt(1 - t * t)
    return ndtr(h) * ndtr(k) + integrate.quad(slope, 0, r, epsabs=1e-16, epsrel=1e-12)[0] / (2 * math.pi)


def joint_loss(threshold: float, location: float, spread: float, r: float) -> float:
    """J of the method reference by direct integration, checked against its closed form."""
    def integrand(a: float) -> float:
        return math.exp(-a * a / 2) * put(location + spread * r * a, spread * math.sqrt(1 - r * r))
    value = integrate.quad(integrand, -14, threshold, epsabs=1e-16, epsrel=1e-12)[0] / math.sqrt(2 * math.pi)
    d = -location / spread
    closed = (binormal(threshold, d, r)
              - math.exp(location + spread**2 / 2) * binormal(threshold - r * spread, d - spread, r))
    assert abs(value - closed) <= 1e-9 * value + 1e-15
    return value


def pd_lgd_correlation(_: Tables, options: Json) -> Json:
    p, lgd, rho = options["pd"], options["lgd"], options.get("asset_correlation", blend(options["pd"], 50, 0.12, 0.24))
    s, own = options.get("recovery_volatility", 0.4), options.get("idiosyncratic_correlation", 0.0)
    q, downturn = options.get("recovery_correlation", 0.2), options.get("downturn_level", 0.95)
    m, z_capital = recovery_location(lgd, s), -ndtri(options.get("level", 0.999))

    def threshold(z: Array) -> Array:
        return (ndtri(p) - math.sqrt(rho) * z) / math.sqrt(1 - rho)

    def lgd_at(z: float, q: float) -> float:
        return joint_loss(threshold(z), m + s * math.sqrt(q) * z, s * math.sqrt(1 - q), own) / ndtr(threshold(z))

    def measures(q: float) -> Json:
        plc = math.sqrt(rho * q) + math.sqrt((1 - rho) * (1 - q)) * own
        expected = joint_loss(ndtri(p), m, s, plc)
        return {"plc": plc, "downturn_lgd": lgd_at(-ndtri(downturn), q), "expected_loss": expected,
                "capital": lgd_at(z_capital, q) * ndtr(threshold(z_capital)) - expected}

    rng, years, defaults = np.random.default_rng(7), [], options.get("defaults_per_year", 100)
    for _block in range(20):
        z = rng.standard_normal((10_000, 1))
        asset = ndtri((1 - rng.random((10_000, defaults))) * ndtr(threshold(z)))
        noise = own * asset + math.sqrt(1 - own**2) * rng.standard_normal(asset.shape)
        years.append(np.maximum(0, 1 - np.exp(m + s * (math.sqrt(q) * z + math.sqrt(1 - q) * noise))).mean(axis=1))
    values = measures(q)
    independent = lgd * (ndtr(threshold(z_capital)) - p)
    values |= {"asset_correlation": rho, "recovery_location": m, "full_recovery_share": ndtr(m / s),
               "stressed_lgd": lgd_at(z_capital, q), "default_weighted_lgd": values["expected_loss"] / p,
               "capital_independent": independent, "capital_uplift": values["capital"] / independent - 1,
               "simulated_downturn_lgd": quantile_range(np.concatenate(years), downturn,
                                                        options.get("simulations", 10_000))}
    sensitivity = [{"recovery_correlation": j / 10, **measures(j / 10)} for j in range(10)]
    warnings = ["capital_not_monotone"] if (np.diff([row["capital"] for row in sensitivity]) < 0).any() else []
    verdict = "info"
    if (target := options.get("observed_downturn_lgd")) is not None:
        def gap(q: float) -> float:
            return lgd_at(-ndtri(downturn), q) - target
        steps = np.flatnonzero(np.diff(np.sign([gap(j / 100) for j in range(100)])))
        if len(steps):
            root = optimize.brentq(gap, steps[0] / 100, (steps[0] + 1) / 100, xtol=1e-14)
            found = (root, measures(root)["plc"], measures(root)["capital"])
        else:
            found, warnings = (None, None, None), [*warnings, "not_calibrated"]
        values |= dict(zip(("calibrated_recovery_correlation", "calibrated_plc", "calibrated_capital"), found))
        slack = options.get("tolerance", 0.02)
        verdict = "fail" if gap(q) < -slack else "warn" if gap(q) > slack else "pass"
    return {"values": values, "tables": {"sensitivity": pick(sensitivity, 0, 3, 9)}, "row_counts": {"sensitivity": 10},
            "verdict": verdict, "warnings": warnings}


def obligors(tables: Tables, options: Json) -> tuple[pd.DataFrame, list[str], Array]:
    """The simulated names, the sectors, and the correlation matrix of their factors."""
    rows = pd.DataFrame(tables["main"])
    defaults = {"asset_correlation": options.get("asset_correlation", blend(rows.pd, 50, 0.12, 0.24)), "count": 1, "sector": "all"}
    rows = rows.assign(**{role: value for role, value in defaults.items() if role not in rows})
    rows = rows if "segment" in rows else rows.assign(segment=rows.sector)
    if "obligor" in rows:
        rules = {role: "first" for role in ("pd", "asset_correlation", "count", "sector", "segment")} | {"ead": "sum", "lgd": "sum"}
        rows = rows.assign(lgd=rows.lgd * rows.ead).groupby("obligor", sort=False).agg(rules)
        rows["lgd"] /= rows.ead
    sectors = sorted(rows.sector.unique())
    if "factors" in tables:
        order = [list(tables["factors"]["name"]).index(sector) for sector in sectors]
        return rows, sectors, tables["factors"]["values"].to_numpy()[np.ix_(order, order)]
    common = options.get("sector_correlation", 0.5)
    return rows, sectors, common + (1 - common) * np.eye(len(sectors))


@dataclass(frozen=True)
class ExactPortfolio:
    """The finite portfolio's loss distribution on a lattice, with no simulation.

    Given the factors, names are independent, so their Fourier transforms multiply; the factors (three at most) are
    then integrated out on a grid. A loss between two lattice points is split between them, which keeps its mean.
    Each segment has to lie within one sector.
    """

    unit: float
    size: int = 4096
    on_lattice: bool = False

    def transform(self, rows: pd.DataFrame, z: Array, options: Json) -> Array:
        s, q = options.get("recovery_volatility", 0), options.get("recovery_correlation", 0)
        x = self.unit * np.arange(-1, self.size + 1)
        product = np.ones((len(z), self.size // 2 + 1), complex)
        for ead, count, p, rho, lgd in rows[["ead", "count", "pd", "asset_correlation", "lgd"]].itertuples(index=False):
            each = ead / count
            if s > 0 and 0 < lgd < 1:
                location = recovery_location(lgd, s) + s * math.sqrt(q) * z[:, None]
                excess = each * put(location, s * math.sqrt(1 - q), 1 - np.maximum(x, 0) / each) - np.minimum(x, 0)
            else:
                excess = np.maximum(each * lgd - x, 0)
            severity = np.fft.rfft(np.diff(excess, 2) / self.unit)
            factor = 1 + stressed_pd(p, rho, z)[:, None] * (severity - 1)
            product *= factor if count == 1 else factor ** int(count)
        return product

    def distribution(self, tables: Tables, options: Json) -> tuple[Array, dict[str, Array]]:
        """P(L = x), and for each segment E[its loss; L = x] and E[its loss squared; L = x]."""
        rows, sectors, matrix = obligors(tables, options)
        z = np.linspace(-7, 7, {1: 561, 2: 281, 3: 101}[len(sectors)])
        points = np.stack(np.meshgrid(*[z] * len(sectors), indexing="ij"), axis=-1)
        weights = stats.multivariate_normal(cov=matrix).pdf(points).reshape(points.shape[:-1])
        weights /= weights.sum()
        parts = {key: self.transform(part, z, options) for key, part in rows.groupby(["sector", "segment"])}
        assert len(parts) == rows.segment.nunique()
        whole = [np.prod([f for key, f in parts.items() if key[0] == sector], axis=0) for sector in sectors]
        x, moments = self.unit * np.arange(self.size), {}
        for i, sector in enumerate(sectors):
            w, others = np.moveaxis(weights, i, 0), whole[:i] + whole[i + 1:]
            rest = (w[:, None] if not others else w @ others[0] if len(others) == 1 else
                    np.array([((plane @ others[1].view(float)).view(complex) * others[0]).sum(axis=0) for plane in w]))
            for key in (key for key in parts if key[0] == sector):
                outside = rest * math.prod(f for other, f in parts.items() if other[0] == sector and other != key)
                own = np.fft.irfft(parts[key])
                moments[key[1]] = np.array([np.fft.irfft((np.fft.rfft(own * x**power) * outside).sum(axis=0))
                                            for power in (1, 2)])
        mass = np.fft.irfft((rest * whole[-1]).sum(axis=0))
        return np.maximum(mass, 0), dict(sorted(moments.items()))

    def __call__(self, tables: Tables, options: Json) -> Json:
        rows = closed_forms(obligors(tables, options)[0], options)
        mass, moments = self.distribution(tables, options)
        level, draws = options.get("level", 0.999), options.get("simulations", 100_000)
        x, below, expected = self.unit * np.arange(self.size), np.cumsum(mass), rows.expected_loss.sum()
        assert abs(mass @ x / expected - 1) < 1e-4, "the lattice is too short"
        spread = SIGMAS / math.sqrt(draws)
        pad = self.unit * (1e-6 if self.on_lattice else 2)

        def quantile(centre: float, shift: float = 0.0) -> Json:
            step = math.sqrt(level * (1 - level) / draws)
            low, high = x[np.searchsorted(below, level + step * (centre + np.array([-SIGMAS, SIGMAS])))]
            return {"min": low - pad - shift, "max": high + pad - shift}

        def error(a: Array, b: Array, own: Array) -> float:
            """Five standard errors of the mean of a(L) times a segment's loss, plus b(L)."""
            first = a @ own[0] + b @ mass
            return spread * math.sqrt(max(a**2 @ own[1] + 2 * (a * b) @ own[0] + b**2 @ mass - first**2, 0))

        at = np.searchsorted(below, level)
        tail = np.where(x > x[at], 1.0, 0.0)
        tail[at] = (below[at] - level) / mass[at]
        tail /= 1 - level
        gap, total = x - expected, np.array([mass * x, mass * x * x])
        sd, es = math.sqrt(mass @ gap**2), (tail * x) @ mass
        es_error, segments = error(tail, -tail * x[at], total), []
        for name, own in moments.items():
            part = rows[rows.segment == name]
            mean, share = part.expected_loss.sum(), own[0] @ gap / sd
            segments.append({
                "segment": name, "obligors": part["count"].sum(), "ead": part.ead.sum(), "expected_loss": mean,
                "sd_contribution": near(share, error(gap / sd, -mean * gap / sd - share * gap**2 / (2 * sd**2), own)),
                "es_contribution": near(tail @ own[0], error(tail, -tail * own[0][at] / mass[at], own))})
        assert math.isclose(sum(row["es_contribution"]["value"] for row in segments), es, rel_tol=1e-3)
        reach = ndtri((1 + options.get("confidence", 0.95)) / 2)
        return {
            "values": {"obligors": rows["count"].sum(), "ead": rows.ead.sum(), "simulations": draws,
                       "expected_loss": expected, "asrf_capital": rows.stressed_loss.sum() - expected,
                       "mean_loss": near(expected, spread * sd),
                       "sd": near(sd, error(0 * x, gap**2 / (2 * sd), total)),
                       "var": quantile(0), "var_lower": quantile(-reach), "var_upper": quantile(reach),
                       "capital": quantile(0, expected), "es": near(es, es_error),
                       "es_capital": near(es - expected, es_error),
                       "es_standard_error": {"min": 0.5 * es_error / SIGMAS, "max": 1.8 * es_error / SIGMAS}},
            "tables": {"segments": segments,
                       "convergence": {"0": {"simulations": math.ceil(draws / 20)},
                                       "-1": {"simulations": draws, "var": quantile(0)}}},
            "row_counts": {"convergence": 20},
        }


def closed_forms(rows: pd.DataFrame, options: Json) -> pd.DataFrame:
    s, q = options.get("recovery_volatility", 0), options.get("recovery_correlation", 0)
    z = -ndtri(options.get("level", 0.999))
    rate, lgd = (rows.pd * rows.lgd).to_numpy(copy=True), rows.lgd.to_numpy(copy=True)
    for i, row in enumerate(rows.itertuples()):
        if s > 0 and 0 < row.lgd < 1:
            m = recovery_location(row.lgd, s)
            lgd[i] = put(m + s * math.sqrt(q) * z, s * math.sqrt(1 - q))
            if 0 < row.pd < 1:
                rate[i] = joint_loss(ndtri(row.pd), m, s, math.sqrt(row.asset_correlation * q))
    return rows.assign(expected_loss=rows.ead * rate, stressed_loss=rows.ead * lgd * stressed_pd(rows.pd, rows.asset_correlation, z))
