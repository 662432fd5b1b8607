"""The jobs of a trading desk's size: a book of swaps, and the CVA of a portfolio."""

import data
import desk_data
from jobs import Job, Json, Peer, table
from peers import Answer, portfolio_cva, swap_book

LEGS = ["rate", "spread", "frequency", "day_count", "float_frequency", "curve", "forecast_curve"]
TRADE = ["trade", "type", "notional", "start", "maturity"]


def values_and_dv01s(result: Json) -> Answer:
    return {f"{figure} {row['trade']}": row[figure] for row in result["tables"]["trades"] for figure in ("pv", "dv01")}


def totals(result: Json) -> Answer:
    rows = result["tables"]["counterparties"]
    return {figure: sum(row[figure] for row in rows) for figure in ("cva", "cva_uncollateralised", "peak_pfe")}


DESK_JOBS = [
    Job(
        "swap_book",
        "valuation.price with DV01s, 10,000 swaps on two curves",
        {
            "method": "valuation.price",
            "inputs": {
                "main": table("swap_book", *TRADE, *LEGS),
                "curves": table("swap_curves", "name", "term", "rate"),
                "fixings": table("swap_fixings", "date", "rate"),
            },
            "options": {"valuation_date": data.VALUATION_DATE, "calendar": "target", "fixing_lag_days": desk_data.FIXING_LAG},
        },
        values_and_dv01s,
        [Peer("QuantLib", swap_book.with_quantlib)],
        aim=1,
        tolerance=1e-7,
    ),
    Job(
        "portfolio_cva",
        "cva.portfolio, 1,000 trades of 50 counterparties x 10,000 paths",
        {
            "method": "cva.portfolio",
            "inputs": {
                "main": table("portfolio", *TRADE, "counterparty", "netting_set", "rate", "fixing", "currency", "foreign_notional"),
                "curves": table("currency_curves", "name", "term", "rate"),
                "fx": table("exchange_rates", "currency", "spot", "volatility"),
                "credit": table("counterparty_credit", "counterparty", "term", "survival"),
                "agreements": table("agreements", "netting_set", "threshold", "own_threshold", "minimum_transfer", "margin_period_days"),
            },
            "options": {
                "valuation_date": data.VALUATION_DATE,
                "curve": "EUR",
                "a": data.REVERSION,
                "sigma": data.VOLATILITY,
                "fx_correlation": desk_data.FX_CORRELATION,
                "paths": data.PATHS,
                "recovery": data.RECOVERY,
            },
        },
        totals,
        [Peer("NumPy", portfolio_cva.with_numpy)],
        aim=1,
        tolerance=0.025,
    ),
]
