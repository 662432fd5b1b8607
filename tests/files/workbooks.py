"""Writes one synthetic workbook as xlsx, and has LibreOffice save it again as xls and ods."""

import subprocess
import tempfile
from datetime import date
from pathlib import Path

from openpyxl import Workbook

FOLDER = Path(__file__).with_name("workbooks")
SHEETS: dict[str, list[list[object]]] = {
    "Cover": [["Annual review"], ["Synthetic data"]],
    "Loans": [
        ["Retail book"],
        [],
        ["account", "date", "defaulted", "pd", "ead"],
        ["007", date(2025, 3, 4), True, 0.045, 1.25],
        ["008", date(2025, 3, 5), False, "=NA()", 1200],
        ["009", date(2025, 3, 6), False, None, 300.5],
        ["010", date(2025, 3, 7), False, 0.02, 80],
        ["Total", None, None, None, "=SUM(E4:E7)"],
    ],
    "Grades": [["grade", "weight"], ["A", 1.125], ["B", 2.375]],
}


def main() -> None:
    book = Workbook()
    book.remove(book.worksheets[0])
    for name, rows in SHEETS.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book["Loans"]["D4"].number_format = "0.0%"
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, "review.xlsx")
        book.save(source)
        # Saving through a spreadsheet also stores the formulas' results.
        for kind in ("xlsx", "xls", "ods"):
            subprocess.run(["soffice", "--headless", "--convert-to", kind, "--outdir", str(FOLDER), str(source)], check=True)


if __name__ == "__main__":
    main()
