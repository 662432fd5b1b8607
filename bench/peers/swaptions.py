"""Bermudan swaptions on QuantLib's Hull-White tree or its default finite-difference grid, in a process for each core."""

import math
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import polars as pl
import QuantLib as ql

import data
from peers import CORES, Answer, Work

Row = dict[str, Any]


def price(trade: Row, nodes: list[Row], on_tree: bool) -> float:
    today, calendar = ql.DateParser.parseISO(data.VALUATION_DATE), ql.NullCalendar()
    ql.Settings.instance().evaluationDate = today
    dates = [today, *(today + 365 * node["term"] for node in nodes)]
    discounts = [1.0, *(math.exp(-node["term"] * node["rate"]) for node in nodes)]
    curve = ql.YieldTermStructureHandle(ql.DiscountCurve(dates, discounts, ql.Actual365Fixed()))

    start, period = today + ql.Period(trade["start"]), ql.Period("6M")
    end = start + ql.Period(trade["maturity"])
    schedule = ql.Schedule(start, end, period, calendar, ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, False)
    index = ql.IborIndex("index", period, 0, ql.EURCurrency(), calendar, ql.Unadjusted, False, ql.Actual360(), curve)
    side = ql.Swap.Payer if trade["type"] == "payer_swaption" else ql.Swap.Receiver
    swap = ql.VanillaSwap(side, 1, schedule, trade["strike"], ql.Thirty360(ql.Thirty360.BondBasis), schedule, index, 0, ql.Actual360())
    swaption = ql.Swaption(swap, ql.BermudanExercise(list(schedule)[:-1]))
    steps = round(data.STEPS_A_YEAR * (end - today) / 365)
    model = ql.HullWhite(curve, data.REVERSION, data.VOLATILITY)
    swaption.setPricingEngine(ql.TreeSwaptionEngine(model, steps) if on_tree else ql.FdHullWhiteSwaptionEngine(model))
    return float(swaption.NPV())


def bermudans(folder: Path, on_tree: bool = True) -> Work:
    trades, nodes = (pl.read_csv(folder / f"{name}.csv").to_dicts() for name in ("swaptions", "curve"))

    def work() -> Answer:
        # Forked processes start in milliseconds, with QuantLib already loaded.
        with get_context("fork").Pool(CORES) as pool:
            prices = pool.starmap(price, [(trade, nodes, on_tree) for trade in trades], chunksize=1)
        return {trade["trade"]: value for trade, value in zip(trades, prices, strict=True)}

    return work
