"""Writes the market examples of www/data from the reference data: python -B market_examples.py."""

from pathlib import Path

import pandas as pd
from scipy import stats

HERE = Path(__file__).resolve().parent
SITE = HERE.parents[2] / "www" / "data"
YIELDS = ["y2", "y5", "y10", "y20"]


def read(name: str) -> pd.DataFrame:
    return pd.read_csv(HERE.parent / "data" / f"market_{name}.csv")


def save(name: str, frame: pd.DataFrame) -> None:
    frame.to_csv(SITE / f"{name}.csv", index=False, float_format="%.10g", lineterminator="\n")


def rates_desk(yields: pd.DataFrame, positions: pd.DataFrame) -> pd.DataFrame:
    """The book's delta-gamma P&L, under a risk model that is linear and normal on the 250 days before."""
    held, changes = positions.groupby("factor")[["delta", "gamma"]].sum().loc[YIELDS], yields[YIELDS].diff()
    linear = changes @ held.delta
    pnl, sigma = linear + changes**2 @ held.gamma / 2, linear.rolling(250).std().shift()
    money = {"pnl": pnl, "var99": stats.norm.ppf(0.99) * sigma, "var975": stats.norm.ppf(0.975) * sigma,
             "es975": stats.norm.pdf(stats.norm.ppf(0.975)) / 0.025 * sigma, "rtpl": linear}
    desk = pd.DataFrame({"date": yields.date, **{name: column.round() + 0.0 for name, column in money.items()}})
    return desk.assign(pit=stats.norm.cdf(pnl / sigma).round(8)).tail(250)


def historical_shocks(yields: pd.DataFrame) -> pd.DataFrame:
    """The ten-day moves with the largest rise in the ten-year yield, in three years after the desk's history."""
    moves = yields.set_index("date")[YIELDS].diff(10).round(2)
    ends = [moves[moves.index.str.startswith(year)].y10.idxmax() for year in ("2009", "2010", "2013")]
    rows = [(pd.Timestamp(end).strftime("%B %Y"), factor, moves.at[end, factor]) for end in ends for factor in YIELDS]
    return pd.DataFrame(rows, columns=["scenario", "factor", "shock"])


def treasury() -> None:
    everything, positions = read("treasury")[["date", *YIELDS]], read("positions")
    yields = everything[everything.date < "2009"]
    save("treasury_yields", yields)
    save("yield_changes", pd.DataFrame({"year": yields.date.str[:4], "change": yields.y10.diff().round(2) + 0.0}).dropna())
    save("bond_positions", positions)
    save("rates_desk", rates_desk(yields, positions))
    save("rate_shocks", historical_shocks(everything))
    desks = read("desks").groupby("desk").tail(250)[["date", "desk", "pnl", "rtpl"]]
    save("desk_attribution", desks.rename(columns={"pnl": "hypothetical_pnl", "rtpl": "risk_theoretical_pnl"}))
    save("simulated_pnl", read("simulated").head(10_000).rename(columns={"pnl": "simulated_pnl"}))


def macro() -> None:
    kept = ["quarter", "unemployment", "unemployment_change", "tbill", "log_gdp", "log_consumption", "log_income",
            "gdp_growth", "consumption_growth", "investment_growth", "income_growth"]
    names = {name: name.replace("_", " ").replace("gdp", "GDP").replace("tbill", "bill rate") for name in kept}
    save("us_macro", read("macro")[kept].dropna().rename(columns=names))
    scenarios = read("macro_scenarios")[["scenario", "gdp", "income"]]
    save("macro_scenarios", scenarios.rename(columns={"gdp": "GDP growth", "income": "income growth"}))
    save("macro_links", pd.DataFrame({"intermediate": ["investment growth"], "driver": ["GDP growth"]}))


if __name__ == "__main__":
    treasury()
    macro()
