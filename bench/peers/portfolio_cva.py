"""The exposures and the CVA of a portfolio in vectorised NumPy, on a thread for each core.

It takes the product's short cut: on each date, a netting set's known flows are one polynomial in the Hull-White factor.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import factorial

import data
import desk_data
from desk_data import TODAY, Days, months_on
from peers import CORES, Answer, Work
from peers.simulations import BLAS, decay, log_linear

Array: TypeAlias = NDArray[Any]

A, SIGMA, SETS = data.REVERSION, data.VOLATILITY, desk_data.COUNTERPARTIES
BLOCK, POWERS, PFE_LEVEL = 250, np.arange(18), 0.95


def variance(time: Array) -> Array:
    return SIGMA**2 * decay(2 * A, time)


def rolled(dates: Days) -> Array:
    """In days from the valuation date."""
    return (np.busday_offset(dates, 0, roll="modifiedfollowing") - TODAY).astype(int)


def periods(swaps: pl.DataFrame, months: int) -> tuple[Array, Array, Array]:
    """The swap, the first day and the last day of every period that is still to be paid."""
    dates = months_on(swaps["maturity"].to_numpy()[:, None], months * np.arange(-360 // months, 1))
    days = rolled(dates)
    swap, place = np.nonzero(days[:, 1:] > 0)
    return swap, days[swap, place], days[swap, place + 1]


def thirty_360(starts: Array, ends: Array) -> Array:
    first, last = (pl.Series(TODAY + days).dt for days in (starts, ends))
    first_day, last_day = np.minimum(first.day().to_numpy(), 30), last.day().to_numpy()
    months = (12 * (last.year() - first.year()) + last.month() - first.month()).to_numpy()
    fractions: Array = months / 12 + (np.where((last_day == 31) & (first_day == 30), 30, last_day) - first_day) / 360
    return fractions


@dataclass(frozen=True)
class Valuation:
    """Some netting sets on one day. Each array's rows are the sets, but for those of the running periods."""

    day: int
    polynomials: Array
    foreign: Array
    """For each currency, today's value of what is still to be paid in it."""
    is_open: Array
    running: Any
    """A sparse matrix, with a column for each floating period that was fixed on the path."""
    fixed_on: Array
    slopes_then: Array
    slopes_now: Array


class Book:
    def __init__(self, trades: pl.DataFrame, curves: pl.DataFrame, rates: pl.DataFrame) -> None:
        self.curves = curves.partition_by("name", as_dict=True)
        trades = trades.with_columns(set=pl.col("netting_set").replace_strict(desk_data.NAMES, range(SETS)))
        swaps, forwards = trades.filter(type="swap"), trades.filter(type="fx_forward")
        sets, notionals = swaps["set"].to_numpy(), swaps["notional"].to_numpy()
        self.last_days = np.zeros(SETS, int)
        np.maximum.at(self.last_days, trades["set"].to_numpy(), rolled(trades["maturity"].to_numpy()))
        days = np.arange(self.last_days.max() + 100)
        self.discounts = self.discount("EUR", days)

        # A swap is its coupons and its notional at the end, less a floating note.
        self.flows = np.zeros((len(days), SETS))
        swap, starts, ends = periods(swaps, 6)
        np.add.at(self.flows, (ends, sets[swap]), (notionals * swaps["rate"].to_numpy())[swap] * thirty_360(starts, ends))
        np.add.at(self.flows, (rolled(trades["maturity"].to_numpy()), trades["set"].to_numpy()), trades["notional"].to_numpy())
        swap, self.starts, self.ends = periods(swaps, 3)
        self.sets, self.notionals = sets[swap], notionals[swap]
        self.begun = 1 + swaps["fixing"].to_numpy()[swap] * (self.ends - self.starts) / 360

        self.foreign = np.zeros((len(days), SETS, len(rates)))
        for place, (currency, spot) in enumerate(rates.select("currency", "spot").rows()):
            own = forwards.filter(currency=currency)
            paid = rolled(own["maturity"].to_numpy())
            amounts = spot * own["foreign_notional"].to_numpy() * self.discount(currency, paid)
            np.add.at(self.foreign, (paid, own["set"].to_numpy(), place), amounts)
        self.foreign = self.foreign[::-1].cumsum(axis=0)[::-1]

    def discount(self, name: str, days: Array) -> Array:
        curve = self.curves[name,]
        return log_linear(curve["term"], -(curve["term"] * curve["rate"]).to_numpy(), days / 365)

    def bonds(self, day: Any, paid: Array) -> tuple[Array, Array]:
        """A bond is worth its level times exp(-its slope times the factor)."""
        time, slopes = np.asarray(day / 365), decay(A, (paid - day) / 365)
        convexity = slopes * (SIGMA * decay(A, time)) ** 2 / 2 + slopes**2 * variance(time) / 2
        return self.discounts[paid] / self.discounts[day] * np.exp(-convexity), slopes

    def expansions(self, day: int, paid: Array) -> Array:
        levels, slopes = self.bonds(day, paid)
        terms: Array = np.vander(-slopes, len(POWERS), increasing=True) * levels[:, None] / factorial(POWERS)
        return terms

    def valuation(self, day: int, paid_after: int, sets: Array) -> Valuation:
        polynomials = self.flows[paid_after + 1 :].T @ self.expansions(day, np.arange(paid_after + 1, len(self.flows)))
        current = np.flatnonzero((self.starts <= paid_after) & (paid_after < self.ends) & np.isin(self.sets, sets))
        is_on_path = (self.starts[current] >= 0) & (self.starts[current] < day)
        known, on_path = current[~is_on_path], current[is_on_path]
        has_begun = self.starts[known] < 0
        notes = self.expansions(day, np.where(has_begun, self.ends[known], self.starts[known]))
        np.subtract.at(polynomials, self.sets[known], notes * (self.notionals[known] * np.where(has_begun, self.begun[known], 1))[:, None])

        starts, ends = self.starts[on_path], self.ends[on_path]
        (now, slopes_now), (then, slopes_then) = self.bonds(day, ends), self.bonds(starts, ends)
        places = np.searchsorted(sets, self.sets[on_path]), np.arange(len(on_path))
        running = sparse.csr_array((self.notionals[on_path] * now / then, places), shape=(len(sets), len(on_path)))
        foreign, is_open = self.foreign[paid_after + 1, sets], self.last_days[sets, None] > paid_after
        return Valuation(day, polynomials[sets], foreign, is_open, running, starts, slopes_then[:, None], slopes_now[:, None])


class Paths:
    """The factor on every reset and valuation day, and the deflator and the exchange rates on the valuation days."""

    def __init__(self, random: np.random.Generator, book: Book, days: Array, valued: Array, volatilities: Array) -> None:
        self.days, self.valued = days, valued
        times, at = days[:, None] / 365, np.searchsorted(days, valued)
        steps, time = np.diff(times, axis=0), times[at]
        deviations, shocks = np.sqrt(variance(steps)), random.standard_normal((len(steps), BLOCK))
        self.factor = np.zeros((len(days), BLOCK))
        np.cumsum(shocks * (deviations * np.exp(A * times[1:])), axis=0, out=self.factor[1:])
        self.factor *= np.exp(-A * times)

        # The factor's integral follows from the Brownian motion, of which the factor's shocks explain nearly all.
        loadings = SIGMA**2 * decay(A, steps) / deviations
        unexplained = np.sqrt(np.add.reduceat(np.maximum(SIGMA**2 * steps - loadings**2, 0), at[:-1]))
        moves = np.add.reduceat(shocks * loadings, at[:-1]) + unexplained * random.standard_normal((len(at) - 1, BLOCK))
        integral = (np.r_[np.zeros((1, BLOCK)), moves.cumsum(axis=0)] - self.factor[at]) / A
        integral_variance = (SIGMA / A) ** 2 * (time - 2 * decay(A, time) + decay(2 * A, time))
        self.deflators = book.discounts[valued, None] * np.exp(-integral - integral_variance / 2)

        common, *own = (random.standard_normal((1 + len(volatilities), len(at), BLOCK)) * np.sqrt(np.diff(time, axis=0, prepend=0))).cumsum(
            1
        )
        motions = np.sqrt(desk_data.FX_CORRELATION) * common + np.sqrt(1 - desk_data.FX_CORRELATION) * np.array(own)
        self.growth = np.exp(volatilities[:, None, None] * motions - volatilities[:, None, None] ** 2 * time / 2) / self.deflators

    def values(self, on: Valuation) -> Array:
        factor = self.factor[np.searchsorted(self.days, on.day)]
        notes = np.exp(on.slopes_then * self.factor[np.searchsorted(self.days, on.fixed_on)] - on.slopes_now * factor)
        values: Array = on.polynomials @ np.vander(factor, len(POWERS), increasing=True).T - on.running @ notes
        values -= on.foreign @ self.growth[:, np.searchsorted(self.valued, on.day)]
        return values


def default_weights(credit: pl.DataFrame, grid: Array) -> Array:
    """What each date's discounted exposure adds to each counterparty's CVA."""
    curves = credit.partition_by("counterparty", maintain_order=True)
    defaults = -np.diff([log_linear(curve["term"], np.log(curve["survival"].to_numpy()), grid / 365) for curve in curves]).T
    weights: Array = (1 - data.RECOVERY) * (np.pad(defaults, ((1, 0), (0, 0))) + np.pad(defaults, ((0, 1), (0, 0)))) / 2
    return weights


def by_counterparty(tables: list[pl.DataFrame]) -> dict[str, Array]:
    trades, curves, rates, credit, agreements = tables
    book = Book(trades, curves, rates)
    grid = (months_on(np.array([TODAY]), 3 * np.arange(130)) - TODAY).astype(int)
    grid = grid[: np.searchsorted(grid, book.last_days.max()) + 1]
    called, weights = np.maximum(grid - desk_data.MARGIN_PERIOD, 0), default_weights(credit, grid)
    valued = np.union1d(grid, called)
    days = np.union1d(valued, book.starts[book.starts > 0])
    secured = np.flatnonzero(np.isin(desk_data.NAMES, agreements["netting_set"]))
    threshold, own_threshold, transfer = (
        agreements[name].to_numpy()[:, None] for name in ("threshold", "own_threshold", "minimum_transfer")
    )
    exposures = np.empty((len(grid), SETS, data.PATHS), np.float32)

    def prepare(date: int) -> tuple[Valuation, Valuation]:
        return book.valuation(grid[date], grid[date], np.arange(SETS)), book.valuation(called[date], grid[date], secured)

    def block(first: int) -> Array:
        paths = Paths(np.random.Generator(np.random.SFC64([1, first])), book, days, valued, rates["volatility"].to_numpy())
        losses, balance = np.zeros((2, SETS, BLOCK)), np.zeros((len(secured), BLOCK))
        for date, (exposed, call) in enumerate(valuations):
            values, basis = paths.values(exposed), paths.values(call)
            due = np.maximum(basis - threshold, 0) - np.maximum(-basis - own_threshold, 0)
            balance = np.where((np.abs(due - balance) >= transfer) | (date == 0), due, balance) * call.is_open
            weight = weights[date, :, None] * paths.deflators[np.searchsorted(valued, exposed.day)]
            losses[1] += weight * np.maximum(values, 0)
            values[secured] -= balance
            exposures[date, :, first : first + BLOCK] = np.maximum(values, 0, out=values)
            losses[0] += weight * values
        return losses

    def profile(date: int) -> tuple[Array, Array]:
        return exposures[date].mean(axis=1), np.quantile(exposures[date], PFE_LEVEL, axis=1)

    with BLAS.limit(limits=1), ThreadPoolExecutor(CORES) as pool:
        valuations = list(pool.map(prepare, range(len(grid))))
        secured_losses, bare_losses = np.concatenate(list(pool.map(block, range(0, data.PATHS, BLOCK))), axis=2)
        peak_exposure, peak_pfe = np.max(list(pool.map(profile, range(len(grid)))), axis=0)
    return {
        "cva": secured_losses.mean(axis=1),
        "standard_error": secured_losses.std(axis=1, ddof=1) / np.sqrt(data.PATHS),
        "cva_uncollateralised": bare_losses.mean(axis=1),
        "peak_exposure": peak_exposure,
        "peak_pfe": peak_pfe,
    }


def read(folder: Path) -> list[pl.DataFrame]:
    names = ("portfolio", "currency_curves", "exchange_rates", "counterparty_credit", "agreements")
    return [pl.read_csv(folder / f"{name}.csv", try_parse_dates=True) for name in names]


def with_numpy(folder: Path) -> Work:
    tables = read(folder)

    def work() -> Answer:
        figures = by_counterparty(tables)
        return {name: float(figures[name].sum()) for name in ("cva", "cva_uncollateralised", "peak_pfe")}

    return work
