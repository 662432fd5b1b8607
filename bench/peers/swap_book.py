"""The value and the DV01 of each swap in QuantLib, in a process for each core."""

import math
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import polars as pl
import QuantLib as ql

import data
import desk_data
from peers import CORES, Answer, Work

Row = dict[str, Any]


def price(trades: list[Row], nodes: list[Row], fixings: list[Row]) -> Answer:
    """Each swap is built once, and valued on the curves as they are and a basis point either side."""
    today, calendar, roll = ql.DateParser.parseISO(data.VALUATION_DATE), ql.TARGET(), ql.ModifiedFollowing
    ql.Settings.instance().evaluationDate = today
    curves = {name: ql.RelinkableYieldTermStructureHandle() for name in ("overnight", "term")}
    year, half_year, fixed_days, float_days = ql.Period("1Y"), ql.Period("6M"), ql.Thirty360(ql.Thirty360.European), ql.Actual360()
    index = ql.IborIndex("term", half_year, desk_data.FIXING_LAG, ql.EURCurrency(), calendar, roll, False, float_days, curves["term"])
    for fixing in fixings:
        if index.isValidFixingDate(day := ql.DateParser.parseISO(fixing["date"])):
            index.addFixing(day, fixing["rate"])

    engine, swaps = ql.DiscountingSwapEngine(curves["overnight"]), []
    for trade in trades:
        start, end = ql.DateParser.parseISO(trade["start"]), ql.DateParser.parseISO(trade["maturity"])
        fixed, floating = (
            ql.Schedule(start, end, step, calendar, roll, roll, ql.DateGeneration.Backward, False) for step in (year, half_year)
        )
        side, notional = ql.Swap.Receiver if trade["notional"] > 0 else ql.Swap.Payer, abs(trade["notional"])
        swaps.append(ql.VanillaSwap(side, notional, fixed, trade["rate"], fixed_days, floating, index, trade["spread"], float_days))
        swaps[-1].setPricingEngine(engine)

    def values(shift: float) -> list[float]:
        for name, handle in curves.items():
            own = [node for node in nodes if node["name"] == name]
            dates = [today, *(today + 365 * node["term"] for node in own)]
            discounts = [1.0, *(math.exp(-node["term"] * (node["rate"] + shift)) for node in own)]
            handle.linkTo(ql.DiscountCurve(dates, discounts, ql.Actual365Fixed()))
        return [swap.NPV() for swap in swaps]

    answer = {}
    for trade, value, down, up in zip(trades, values(0), values(-1e-4), values(1e-4), strict=True):
        answer[f"pv {trade['trade']}"], answer[f"dv01 {trade['trade']}"] = value, (down - up) / 2
    return answer


def with_quantlib(folder: Path) -> Work:
    trades, nodes, fixings = (pl.read_csv(folder / f"swap_{name}.csv").to_dicts() for name in ("book", "curves", "fixings"))

    def work() -> Answer:
        with get_context("fork").Pool(CORES) as pool:
            answers = pool.starmap(price, [(trades[core::CORES], nodes, fixings) for core in range(CORES)])
        return {name: figure for answer in answers for name, figure in answer.items()}

    return work
