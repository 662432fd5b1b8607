"""Writes one synthetic table as CSV, Parquet, SAS and Stata, and a file of each one's rarer types."""

import random
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat

FOLDER = Path(__file__).with_name("typed")
ROWS = 60
WRITTEN = datetime(2025, 12, 31)


def loans() -> pd.DataFrame:
    """Its texts look like numbers and like missing values, and its last row like a total."""
    draw = random.Random(1)
    pds = [draw.choice([0.0125, 0.045, 0.25]) for _ in range(ROWS)]
    return pd.DataFrame(
        {
            "account": [f"{row:03}" for row in range(ROWS - 1)] + ["Total"],
            "product": [draw.choice(["1.1", "1.10", "2"]) for _ in range(ROWS)],
            "region": [draw.choice(["NA", "Zürich", "", "North of the river        end"]) for _ in range(ROWS)],
            "start": [None if row == 3 else date(1959, 12, 30) + timedelta(days=400 * row) for row in range(ROWS)],
            "booked": [datetime(2025, 3, 4, 13, 5, 9) + timedelta(hours=24 * row) for row in range(ROWS)],
            "bad": [int(draw.random() < 2 * value) for value in pds],
            "pd": pds,
            "ead": [None if row % 7 == 2 else draw.randrange(-(10**5), 10**7) / 1000 for row in range(ROWS)],
        }
    )


def write_parquet(frame: pd.DataFrame) -> None:
    table = pa.Table.from_pandas(frame, preserve_index=False).replace_schema_metadata()
    for codec in ("snappy", "gzip", "zstd"):
        pq.write_table(table, FOLDER / f"loans_{codec}.parquet", compression=codec)
    in_pages = {"data_page_version": "2.0", "row_group_size": 25, "use_dictionary": False, "write_page_checksum": True}
    pq.write_table(table, FOLDER / "loans_zstd_pages.parquet", compression="zstd", **in_pages)
    pq.write_table(table.slice(0, 2), FOLDER / "brotli.parquet", compression="brotli")
    rare = {
        "amount": pa.array([Decimal("-1234.50"), None], pa.decimal128(20, 2)),
        "single": pa.array([0.1, float("nan")], pa.float32()),
        "long_id": pa.array([2**64 - 1, 2**64 - 2], pa.uint64()),
        "unsigned": pa.array([2**32 - 1, 0], pa.uint32()),
        "flag": [True, None],
        "grade": pa.array(["A", "B"]).dictionary_encode(),
        "in_utc": [datetime(2024, 12, 30, 23, tzinfo=UTC), None],
        "time": [time(1, 0, 30), None],
        "never": [date(9999, 12, 31), None],
        "flows": [[1, 2], []],
        "obligor": [{"age": 30}, None],
    }
    pq.write_table(pa.table(rare), FOLDER / "rare.parquet", store_schema=False)


def write_sas(frame: pd.DataFrame) -> None:
    pyreadstat.write_sas7bdat(frame, FOLDER / "loans.sas7bdat")
    pyreadstat.write_sas7bdat(frame, FOLDER / "loans_char.sas7bdat", row_compress=True, is_64bit=False)
    pyreadstat.write_sas7bdat(frame, FOLDER / "loans_binary.sas7bdat", compress=True)
    for version in (5, 8):
        pyreadstat.write_xport(frame, FOLDER / f"loans_{version}.xpt", table_name="LOANS", file_format_version=version)
    rare = pd.DataFrame({"lgd": [0.5, "A"], "local": [23741.0, None], "arrears": [30.0, 90.0]})
    formats = {"local": "NLDATE20.", "arrears": "DAYSPD8."}
    pyreadstat.write_sas7bdat(rare, FOLDER / "rare.sas7bdat", variable_format=formats, missing_user_values={"lgd": ["A"]})


def write_stata(frame: pd.DataFrame) -> None:
    frame = frame.assign(start=pd.to_datetime(frame["start"]))
    common = {"write_index": False, "time_stamp": WRITTEN}
    dates = {"start": "td", "booked": "tc"}
    frame.to_stata(FOLDER / "loans_114.dta", version=114, convert_dates=dates, **common)
    frame.to_stata(FOLDER / "loans_118.dta", version=118, convert_dates=dates, convert_strl=["region"], **common)
    when = pd.to_datetime(["2024-10-01", "1959-02-01"])
    rare = pd.DataFrame({"grade": pd.Categorical(["BB", "A"]), "score": [640, -1], "month": when, "quarter": when})
    labels = {"score": {-1: "not scored"}}
    periods = {"month": "tm", "quarter": "tq"}
    rare.to_stata(FOLDER / "rare.dta", version=117, convert_dates=periods, value_labels=labels, **common)


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    frame = loans()
    frame.to_csv(FOLDER / "loans.csv", index=False, float_format="%.10g")
    write_parquet(frame)
    write_sas(frame)
    write_stata(frame)


if __name__ == "__main__":
    main()
