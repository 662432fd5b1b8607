"""The three simulations in vectorised NumPy, in blocks that fit the cache, on a thread for each core."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.special import ndtri
from threadpoolctl import ThreadpoolController

import data
from peers import CORES, Answer, Work

Array: TypeAlias = NDArray[np.float64]
BLAS = ThreadpoolController()


def in_blocks(block: Callable[[np.random.Generator], Array], count: int) -> Array:
    streams = [np.random.Generator(np.random.SFC64(seed)) for seed in np.random.SeedSequence(1).spawn(count)]
    # The threads already use every core, so BLAS gets none of its own.
    with BLAS.limit(limits=1), ThreadPoolExecutor(CORES) as pool:
        return np.concatenate(list(pool.map(block, streams)))


def credit_losses(folder: Path) -> Work:
    names = pl.read_csv(folder / "names.csv")
    scenarios = 20

    def work() -> Answer:
        weight = np.expm1(-50 * names["pd"].to_numpy()) / np.expm1(-50)
        correlation = 0.12 * weight + 0.24 * (1 - weight)
        threshold = (ndtri(names["pd"].to_numpy()) / np.sqrt(1 - correlation)).astype(np.float32)
        loading = np.sqrt(correlation / (1 - correlation)).astype(np.float32)
        loss = (names["ead"] * names["lgd"]).to_numpy().astype(np.float32)
        sectors = np.searchsorted(names["sector"].to_numpy(), np.arange(data.SECTORS + 1))

        def block(random: np.random.Generator) -> Array:
            common, totals = random.standard_normal((scenarios, 1)), np.zeros(scenarios)
            for sector in map(slice, sectors, sectors[1:]):
                own = random.standard_normal((scenarios, 1))
                factor = np.sqrt(data.SECTOR_CORRELATION) * common + np.sqrt(1 - data.SECTOR_CORRELATION) * own
                assets = random.standard_normal((scenarios, len(loss[sector])), dtype=np.float32)
                assets += factor.astype(np.float32) * loading[sector]
                totals += (assets < threshold[sector]) @ loss[sector]
            return totals

        losses = in_blocks(block, data.SCENARIOS // scenarios)
        return {"mean_loss": losses.mean(), "sd": losses.std(ddof=1), "var": np.quantile(losses, data.LEVEL, method="inverted_cdf")}

    return work


def operational_pivot(_: Path) -> Work:
    draws = 100_000

    def block(random: np.random.Generator) -> Array:
        largest = np.log(np.maximum(1, data.LOSSES_A_YEAR / random.standard_exponential(draws)))
        return largest / random.gamma(data.SAMPLE_SIZE, 1 / data.SAMPLE_SIZE, draws)

    def work() -> Answer:
        pivots, place = in_blocks(block, data.DRAWS // draws), round(data.DRAWS * data.LEVEL) - 1
        pivots.partition(place)
        return {"pivot_simulated": np.exp(pivots[place])}

    return work


def log_linear(terms: pl.Series, logs: Array, times: Array) -> Array:
    return np.exp(np.interp(times, np.r_[0, terms.to_numpy()], np.r_[0, logs]))


def decay(rate: float, time: Array) -> Array:
    return -np.expm1(-rate * time) / rate


def cva(folder: Path) -> Work:
    """Every swap starts today and resets on the quarterly grid, so each is a set of weights on that grid's bonds."""
    swaps, curve, credit = (pl.read_csv(folder / f"{name}.csv") for name in ("swaps", "curve", "credit"))
    reversion, sigma, paths = data.REVERSION, data.VOLATILITY, 1000

    def work() -> Answer:
        ends = 4 * swaps["maturity"].str.strip_suffix("Y").cast(int).to_numpy()
        quarters, notional = np.arange(ends.max() + 1), swaps["notional"].to_numpy()
        dates = (np.datetime64(data.VALUATION_DATE, "M") + 3 * quarters).astype("datetime64[D]")
        times = (dates - dates[0]).astype(float) / 365
        zero = log_linear(curve["term"], -(curve["term"] * curve["rate"]).to_numpy(), times)
        defaults = -np.diff(log_linear(credit["term"], np.log(credit["survival"].to_numpy()), times))
        weights = (1 - data.RECOVERY) * (np.r_[0, defaults] + np.r_[defaults, 0]) / 2
        quarter = quarters[:, None]
        flows = notional * (((quarter % 2 == 0) & (quarter <= ends)) * swaps["rate"].to_numpy() / 2 + (quarter == ends))

        def variances(time: Array) -> tuple[Array, Array]:
            of_integral = (sigma / reversion) ** 2 * (time - 2 * decay(reversion, time) + decay(2 * reversion, time))
            return sigma**2 * decay(2 * reversion, time), of_integral

        def block(random: np.random.Generator) -> Array:
            state, integral, losses = np.zeros(paths), np.zeros(paths), np.zeros((paths, 2))
            for now, time in enumerate(times[:-1]):
                variance, integral_variance = variances(time)
                spans, live = decay(reversion, times[now + 1 :] - time), ends > now
                levels = zero[now + 1 :] / zero[now] * np.exp(-spans * (sigma * decay(reversion, time)) ** 2 / 2 - spans**2 * variance / 2)
                values = np.exp(np.outer(state, -spans)) @ (levels[:, None] * flows[now + 1 :, live]) - notional[live]
                weight = weights[now] * zero[now] * np.exp(-integral - integral_variance / 2)
                losses[:, 0] += weight * np.maximum(values.sum(axis=1), 0)
                losses[:, 1] += weight * np.maximum(values, 0).sum(axis=1)

                step = times[now + 1] - time
                (of_state, of_integral), (first, second) = variances(step), random.standard_normal((2, paths))
                shared = (sigma * decay(reversion, step)) ** 2 / 2 / np.sqrt(of_state)
                integral += state * decay(reversion, step) + shared * first + np.sqrt(of_integral - shared**2) * second
                state = state * np.exp(-reversion * step) + np.sqrt(of_state) * first
            return losses

        netted, alone = in_blocks(block, data.PATHS // paths).mean(axis=0)
        return {"cva": netted, "cva_of_trades": alone}

    return work
