"""The command end to end: a warm demo against importing its dependencies, and a large portfolio's full report.

python benchmarks/report.py [--obligors 100000] [--scenarios 100000]
"""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from creditcore.demo import AS_OF, demo_tables

DEPENDENCIES = "numpy, scipy.special, scipy.linalg, pandas, numba, python_calamine, openpyxl, xlsxwriter, typer"


def measured(folder: str, *words: str) -> tuple[float, float]:
    """The seconds and the peak megabytes of one run of Python."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, *words], cwd=folder, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        try:
            peak = max(peak, process.memory_info().rss)
        except psutil.Error:
            break
        time.sleep(0.01)
    if process.wait():
        raise SystemExit(f"{' '.join(words)} failed")
    return time.perf_counter() - start, peak / 1e6


def write_book(path: Path, obligors: int) -> None:
    """The demo's bonds and loans over and over, each with an obligor of its own."""
    tables = demo_tables()
    (header, *positions), (traits, *rows) = tables["Positions"], tables["Obligors"]
    known = {row[0]: row[1:] for row in rows}
    held = [row for row in positions if row[2] not in ("cash", "cds")]
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([*header[1:], *traits[1:]])
        for number in range(obligors):
            _, name, *terms = held[number % len(held)]
            writer.writerow([f"{name} {number}", *terms, *known[name]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--obligors", type=int, default=100_000)
    parser.add_argument("--scenarios", type=int, default=100_000)
    options = parser.parse_args()
    # An installed package has its bytecode, and so must a checkout that stands in for it.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    with tempfile.TemporaryDirectory() as folder:
        jobs = [("-c", f"import {DEPENDENCIES}"), ("-m", "creditcore", "demo"), ("-m", "creditcore", "--help")]
        rounds = [[measured(folder, *job)[0] for job in jobs] for _ in range(5)]
        imports, demo, usage = map(min, zip(*rounds, strict=True))
        print(f"imports {imports:.2f} s, demo {demo:.2f} s ({demo / imports:.2f} times), --help {usage:.2f} s")
        times = []
        for obligors in (options.obligors // 10, options.obligors):
            write_book(Path(folder, "book.csv"), obligors)
            settings = ("--set", f"as_of={AS_OF}", "--set", f"scenarios={options.scenarios}")
            seconds, peak = measured(folder, "-m", "creditcore", "run", "book.csv", *settings)
            print(f"full report of {obligors:,} obligors: {seconds:.1f} s, {peak:,.0f} MB")
            times.append(seconds)
        print(f"ten times the obligors: {times[1] / times[0]:.1f} times the time")


if __name__ == "__main__":
    main()
