"""Writes the synthetic euro swap book and the other trading files in www/data.

The bank's figures are those of the reference implementations, with seeded noise and three faulty trades. Its CVAs are typed in below.
"""

import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from trading import GIVEN, METHODS
from trading_core import Suite, built_in_holidays
from valuation_core import BP, Row

TARGET = Path(__file__).resolve().parents[3] / "www" / "data"
TODAY = date(2026, 6, 30)
EURO: Row = {"valuation_date": str(TODAY), "calendar": "target", "fixed_frequency": 1, "fixed_day_count": "30E/360",
             "float_frequency": 2, "ois_payment_lag_days": 1, "spot_days": 2, "fixing_lag_days": 2}
TRADE_COLUMNS = "trade type direction notional start maturity rate frequency day_count float_frequency spread market index"
# By counterparty: its five-year spread, and its netting set's threshold if it posts collateral.
COUNTERPARTIES = {"Bank A": (0.0055, 0), "Bank B": (0.008, 1_000_000), "Insurer C": (0.007, 5_000_000), "Utility D": (0.0095, None),
                  "Carmaker E": (0.016, None), "Property F": (0.028, None)}
# Near the product's own figures on 100,000 paths with a = 0.03 and sigma = 0.008, but a third too low for the last.
PRODUCTION_CVAS = [47_500, 83_000, 272_000, 255_000, 1_690_000, 870_000]
# By trade: what replaces its drawn terms, so that the fault is large enough to matter.
PLANTED: dict[str, Row] = {
    "IRS-017": {"notional": 80_000_000, "start": "2021-03-15", "maturity": "2051-03-15", "rate": 0.0031, "direction": "Pay",
                "counterparty": "Bank A", "netting_set": "ISDA-A"},
    "IRS-058": {"notional": 60_000_000, "start": "2020-11-09", "maturity": "2050-11-09", "rate": 0.0004, "direction": "Receive",
                "counterparty": "Bank A", "netting_set": "ISDA-A"},
    "IRS-093": {"notional": 100_000_000, "start": "2023-10-16", "maturity": "2043-10-16", "rate": 0.0348, "direction": "Receive",
                "counterparty": "Insurer C", "netting_set": "ISDA-C"},
}
WRONG_CURVE, WRONG_DAY_COUNT = ["IRS-017", "IRS-058"], "IRS-093"


def save(name: str, table: pd.DataFrame) -> None:
    table.to_csv(TARGET / f"{name}.csv", index=False, lineterminator="\n")


def overnight_rate(years: float) -> float:
    return 0.0192 + 0.0105 * (1 - np.exp(-years / 7)) - 0.00006 * max(years - 20, 0)


def basis(years: float) -> float:
    return 0.0024 - 0.0009 * (1 - np.exp(-years / 12))


def quotes() -> pd.DataFrame:
    years = [2, 3, 4, 5, 7, 10, 12, 15, 20, 25, 30]
    overnight = {"1M": 1 / 12, "3M": 0.25, "6M": 0.5, "1Y": 1} | {f"{year}Y": year for year in years}
    rows = [(f"ESTR {term}", "OIS", "", term, overnight_rate(time)) for term, time in overnight.items()]
    rows += [("EURIBOR 6M", "Deposit", "", "6M", overnight_rate(0.5) + basis(0.5))]
    rows += [(f"FRA {start}x{start + 6}", "FRA", f"{start}M", f"{start + 6}M", overnight_rate(start / 6 + 0.5) + basis(1)) for start in (3, 6, 12)]
    rows += [(f"SWAP {year}Y", "Swap", "", f"{year}Y", overnight_rate(year) * 365 / 360 + basis(year)) for year in years]
    return pd.DataFrame(rows, columns=["quote", "type", "start", "term", "rate"]).round({"rate": 5})


def fixings(random: np.random.Generator) -> pd.DataFrame:
    days = [day.date() for day in pd.bdate_range(TODAY - timedelta(380), TODAY - timedelta(1)) if day.date() not in built_in_holidays("target")]
    overnight = 0.0192 + random.normal(0, 0.3 * BP, len(days))
    term = 0.0223 + np.cumsum(random.normal(0, 0.5 * BP, len(days)))[::-1]
    return pd.concat([pd.DataFrame({"index": name, "date": days, "rate": rates.round(5)})
                      for name, rates in (("ESTR", overnight), ("EURIBOR6M", term))])


def swap(number: int, random: np.random.Generator) -> Row:
    is_overnight, years = number % 4 == 0, int(random.choice([2, 3, 5, 5, 7, 10, 10, 15, 20, 25]))
    start = (pd.Timestamp(TODAY - timedelta(int(random.integers(-20, min(years * 365 - 120, 1800))))) + pd.offsets.BDay(0))
    name, counterparty = f"{'OIS' if is_overnight else 'IRS'}-{number:03}", str(random.choice(list(COUNTERPARTIES)))
    terms: Row = {"market": "ESTR", "index": "ESTR"} if is_overnight else {
        "frequency": "Annual", "day_count": "30E/360", "float_frequency": "6M", "index": "EURIBOR6M",
        "spread": 0.0015 if number % 13 == 0 else ""}
    return {"trade": name, "type": "OIS" if is_overnight else "IRS", "direction": str(random.choice(["Pay", "Receive"])),
            "notional": int(random.choice([5, 10, 10, 20, 25, 50])) * 10**6, "start": str(start.date()),
            "maturity": str((start + pd.DateOffset(years=years)).date()), "rate": round(overnight_rate(years) + random.normal(0.001, 0.004), 5),
            "counterparty": counterparty, "netting_set": f"ISDA-{counterparty[-1]}"} | terms | PLANTED.get(name, {})


def in_plain_terms(book: pd.DataFrame) -> pd.DataFrame:
    """The reference implementations read no other spellings."""
    plain = book.drop(columns="direction").replace({"Annual": "1", "6M": "2"})
    return plain.assign(type="swap", notional=book.notional * np.where(book.direction == "Pay", -1, 1))


def figure(cell: float | Row) -> float:
    return cell["value"] if isinstance(cell, dict) else cell


def write_book(suite: Suite, random: np.random.Generator) -> pd.DataFrame:
    book = pd.DataFrame([swap(number, random) for number in range(1, 121)]).fillna("")
    book = book[[*TRADE_COLUMNS.split(), "counterparty", "netting_set"]]
    plain = in_plain_terms(book).assign(curve="discount", forecast_curve=np.where(book.type == "OIS", "discount", "projection"))

    def priced(trades: pd.DataFrame) -> pd.DataFrame:
        suite.data("priced", trades)
        rows = suite.run("valuation.price", {"main": "priced", "curves": "curves", "fixings": "fixings"}, EURO).tables["trades"]
        return pd.DataFrame([{name: figure(row[name]) for name in ("pv", "dv01")} for row in rows])

    faulty = plain.copy()
    faulty.loc[faulty.trade.isin(WRONG_CURVE), "curve"] = "projection"
    faulty.loc[faulty.trade == WRONG_DAY_COUNT, "day_count"] = "ACT/360"
    values = priced(faulty).pv + priced(plain).dv01 * random.normal(0, 0.06, len(book))
    save("euro_swaps", book.assign(production_value=values.round(2), valuation_date=TODAY))
    return plain


def write_market(suite: Suite, random: np.random.Generator) -> None:
    for name, table in (("quotes", quotes()), ("fixings", fixings(random))):
        save(f"euro_{name}", table)
        suite.data(name, table.assign(type=table.type.str.lower()) if name == "quotes" else table)
    pillars = pd.DataFrame(suite.run("curve.dual", {"main": "quotes"}, EURO).tables["pillars"])
    curves = pd.DataFrame({"name": pillars.name, "term": pillars.date, "discount": pillars.discount.map(figure)})
    suite.data("curves", curves)
    noise = np.exp(-pillars.time.map(figure) * random.normal(0, 0.08 * BP, len(curves)))
    save("euro_bank_curves", curves.assign(discount=(curves.discount * noise).round(9)))


def write_ladder(suite: Suite, plain: pd.DataFrame, random: np.random.Generator) -> None:
    suite.data("book", plain.drop(columns=["curve", "forecast_curve"]))
    inputs = {"main": "book", "quotes": "quotes", "fixings": "fixings"}
    buckets = pd.DataFrame(suite.run("valuation.sensitivities", inputs, EURO | {"bump": "up"}).tables["buckets"])
    save("euro_bank_ladder", buckets[["quote"]].assign(dv01=(buckets.dv01.map(figure) * random.normal(1, 0.003, len(buckets))).round(2)))


def write_credit() -> None:
    shape = {"1Y": 0.5, "3Y": 0.78, "5Y": 1.0, "7Y": 1.12, "10Y": 1.22, "30Y": 1.3}
    save("euro_credit_spreads", pd.DataFrame([{"counterparty": name, "term": term, "spread": round(spread * factor, 5)}
                                              for name, (spread, _) in COUNTERPARTIES.items() for term, factor in shape.items()]))
    save("euro_counterparties", pd.DataFrame({"counterparty": list(COUNTERPARTIES), "recovery": 0.4, "production_cva": PRODUCTION_CVAS}))
    save("euro_agreements", pd.DataFrame([{"netting_set": f"ISDA-{name[-1]}", "threshold": threshold, "own_threshold": threshold,
                                           "minimum_transfer": 250_000, "margin_period_days": 14}
                                          for name, (_, threshold) in COUNTERPARTIES.items() if threshold is not None]))


def write_swaptions(suite: Suite) -> None:
    book = pd.DataFrame([("European 2x5", "payer_swaption", 20e6, "2Y", "5Y", 0.038, "european"),
                         ("European 5x5", "receiver_swaption", 30e6, "5Y", "5Y", 0.039, "european"),
                         ("Bermudan 1x9", "payer_swaption", 25e6, "1Y", "9Y", 0.04, "bermudan"),
                         ("Bermudan 2x8", "receiver_swaption", 15e6, "2Y", "8Y", 0.036, "bermudan")],
                        columns=["trade", "type", "notional", "start", "maturity", "strike", "exercise"]).astype({"notional": int})
    suite.data("swaption_book", book)
    suite.data("zero_curve", pd.read_csv(TARGET / "zero_curve.csv"))
    options = GIVEN | {"valuation_date": "2025-06-30", "models": ["hull_white"], "hull_white_a": 0.038, "hull_white_sigma": 0.0107}
    rows = suite.run("short_rate.compare", {"main": "swaption_book", "curve": "zero_curve"}, options).tables["trades"]
    save("swaption_book", book.assign(production_value=[round(figure(row["hull_white"])) for row in rows]))


def write_templates() -> None:
    save("holidays", pd.DataFrame({"date": ["2026-08-03", "2026-12-24", "2026-12-31"], "calendar": "local"}))
    save("sigmas", pd.DataFrame({"until": ["2Y", "5Y", "10Y"], "sigma": [0.011, 0.0102, 0.0095]}))
    save("exchange_rates", pd.DataFrame({"currency": ["EUR"], "spot": [1.12], "volatility": [0.08]}))
    moves = {"A": {"A": 0.93, "B": 0.069, "D": 0.001}, "B": {"A": 0.05, "B": 0.93, "D": 0.02}}
    save("rating_transitions", pd.DataFrame([{"from": start, "to": end, "probability": chance}
                                             for start, row in moves.items() for end, chance in row.items()]))


def main() -> None:
    random = np.random.default_rng(2026)
    with tempfile.TemporaryDirectory() as folder:
        suite = Suite(Path(folder), METHODS)
        write_market(suite, random)
        write_ladder(suite, write_book(suite, random), random)
        write_swaptions(suite)
    write_credit()
    write_templates()


if __name__ == "__main__":
    main()
