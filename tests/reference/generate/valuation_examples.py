"""Writes the valuation family's files in www/data. Production values are the reference values with seeded noise."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from valuation import HW, METHODS
from valuation_core import BP, Suite
from valuation_data import TODAY, write_data

TARGET = Path(__file__).resolve().parents[3] / "www" / "data"
COPIES = {
    "price_verification": "book", "rate_quotes": "quotes", "swap_quotes": "swap_quotes", "zero_curve": "curve",
    "vendor_spline": "vendor_base", "vendor_spline_bumped": "vendor_bumped", "named_curves": "curves",
    "swaption_volatilities": "swaptions", "vendor_paths": "paths_wrong", "cds_spreads": "credit",
    "own_cds_spreads": "credit_own", "exposure_profile": "exposure",
}


def save(name: str, table: pd.DataFrame) -> None:
    table.to_csv(TARGET / f"{name}.csv", index=False, lineterminator="\n")


def vendor_files(suite: Suite, rng: np.random.Generator) -> None:
    """A vendor whose seven-year quote is stale by 4 bp, and its values of forty swaps."""
    quotes = suite.frame("quotes").astype({"rate": float})
    suite.data("stale", quotes.assign(rate=quotes.rate + 4 * BP * (quotes.term == "7Y")))
    ours, theirs = (pd.DataFrame(suite.run("curve.bootstrap", {"main": name}, TODAY).tables["pillars"]) for name in ("quotes", "stale"))
    save("replicate_curve", pd.DataFrame({"term": ours.date, "discount": ours.discount.round(10)}))
    curve = pd.DataFrame({"term": theirs.date, "rate": theirs.zero_rate.round(7)})
    save("vendor_curve", curve)
    suite.data("stale_curve", curve)
    years = np.sort(rng.choice([2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25], 40))
    swaps = pd.DataFrame({"trade": [f"S{i + 1}-{y}Y" for i, y in enumerate(years)], "type": "swap",
                          "notional": rng.choice([-20, -5, 10, 50], 40) * 10**6, "maturity": [f"{y}Y" for y in years],
                          "rate": rng.normal(0.037, 0.005, 40).round(4)})
    suite.data("swaps", swaps)
    rows = suite.run("valuation.price", {"main": "swaps", "curves": "stale_curve"}, TODAY).tables["trades"]
    save("vendor_swaps", swaps.assign(production_value=[round(row["pv"] + rng.normal(0, 0.1) * row["dv01"]["value"]) for row in rows]))


def priced_files(suite: Suite, rng: np.random.Generator) -> None:
    trades = suite.frame("trades").query("trade != 'OLD'")
    suite.data("live", trades)
    rows = suite.run("valuation.price", {"main": "live", "curves": "curves"}, TODAY).tables["trades"]
    noise = rng.normal(0, BP, len(rows)) * trades.notional.astype(float)
    save("mixed_trades", trades.assign(production_value=([row["pv"] for row in rows] + noise).round(2)))
    options = pd.concat([suite.frame("options_european"), suite.frame("options_early")]).fillna("")
    suite.data("options", options)
    rows = suite.run("hull_white.price", {"main": "options", "curve": "curve"}, HW | {"roll": "none"}).tables["trades"]
    save("rate_options", options.assign(production_value=[round(row["price"]["value"] * rng.normal(1, 0.002)) for row in rows]))


def counterparty_swaps(rng: np.random.Generator) -> pd.DataFrame:
    starts = pd.Timestamp("2025-06-01") - pd.to_timedelta(rng.integers(30, 900, 12), "D")
    return pd.DataFrame({"trade": [f"S{i + 1}" for i in range(12)], "notional": rng.choice([-40, -25, -10, 15], 12) * 10**6,
                         "start": starts.date, "maturity": [f"{y}Y" for y in rng.choice([5, 7, 10], 12)],
                         "rate": rng.normal(0.036, 0.003, 12).round(4), "frequency": 2, "day_count": "30/360", "spread": 0,
                         "float_frequency": 4, "float_day_count": "ACT/360", "fixing": rng.normal(0.043, 0.0003, 12).round(5)})


def main() -> None:
    rng = np.random.default_rng(2025)
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "data").mkdir()
        suite = Suite(Path(folder), METHODS)
        write_data(suite)
        for name, source in COPIES.items():
            save(name, suite.frame(source))
        bonds = suite.frame("bond_prices")
        bonds.insert(0, "trade", [f"B{i + 1}" for i in range(len(bonds))])
        save("bond_prices", bonds)
        save("option_trials", suite.frame("trials")[["payoff"]])
        save("cva_history", suite.frame("cva_history")[["regime", "cva", "loss"]])
        save("threshold_rules", pd.DataFrame({"type": ["callable_swap"], "measure": "vega", "multiple": 4, "materiality": 10_000}))
        save("cds_contracts", pd.DataFrame({"trade": ["K1", "K2", "K3"], "maturity": ["2028-06-20", "2030-06-20", "2033-12-20"],
                                            "spread": [0.01, 0.01, 0.05], "notional": [10_000_000, -5_000_000, 2_000_000]}))
        vendor_files(suite, rng)
        priced_files(suite, rng)
        save("counterparty_swaps", counterparty_swaps(rng))


if __name__ == "__main__":
    main()
