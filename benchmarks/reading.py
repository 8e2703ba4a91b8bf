"""Reading invented positions from CSV and xlsx: time and memory from 10,000 rows up, beside pandas on the same file."""

import argparse
import csv
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from multiprocessing import get_context
from pathlib import Path

import pandas as pd
import xlsxwriter
from timing import invented, peak_megabytes

from creditcore import read_portfolio

AS_OF = date(2026, 1, 1)


def write(path: Path, count: int) -> None:
    """Five positions to an obligor, with dated maturities. The CSV has thousands marks and percent signs."""
    header, *rows = invented(count // 5, positions_each=5)["Positions"]
    for row in rows:
        row[5] = AS_OF + timedelta(round(365 * row[5]))
    if path.suffix == ".csv":
        with path.open("w", newline="") as file:
            dressed = ([*row[:3], f"{row[3]:,.2f}", f"{row[4]:.2%}", f"{row[5]:%b %d, %Y}", *row[6:]] for row in rows)
            csv.writer(file).writerows([header, *dressed])
        return
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as book:
        sheet = book.add_worksheet()
        sheet.set_column(4, 4, 10, book.add_format({"num_format": "0.00%"}))
        for number, row in enumerate([header, *rows]):
            sheet.write_row(number, 0, row)


def measure(path: Path, count: int) -> tuple[float, float, float]:
    """Our seconds, the megabytes that reading added, and the seconds of pandas, which only loads the cells."""
    before, start = peak_megabytes(), time.perf_counter()
    if len(read_portfolio(path, as_of=AS_OF).positions) != count:
        raise RuntimeError("positions are missing")
    ours, megabytes, start = time.perf_counter() - start, peak_megabytes() - before, time.perf_counter()
    _ = pd.read_csv(path) if path.suffix == ".csv" else pd.read_excel(path, engine="calamine")
    return ours, megabytes, time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", type=int, default=[10_000, 100_000, 1_000_000])
    print("Targets: 100,000 rows in 3 s from CSV and 6 s from xlsx")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh,
    ):
        for name in ("book.csv", "book.xlsx"):
            path, last = Path(folder, name), None
            for count in parser.parse_args().rows:
                fresh.submit(write, path, count).result()
                seconds, megabytes, pandas = fresh.submit(measure, path, count).result()
                growth = (
                    f", {seconds / last[0]:.1f} x the time and {megabytes / last[1]:.1f} x the memory" if last else ""
                )
                took = f"{seconds:6.2f} s ({seconds / pandas:.1f} x pandas) {megabytes:6,.0f} MB"
                print(f"{name:10}{count:10,} rows {took}{growth}")
                last = seconds, max(megabytes, 1)


if __name__ == "__main__":
    main()
