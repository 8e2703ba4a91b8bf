"""Both estimates from a simulated history, from a shuffled CSV file to the workbook, at three sizes.

    python benchmarks/history.py [--rows 1000000] [--sectors 12]

Each command runs in a process of its own, so that its time and peak memory include Python's start and exclude
making the history. The history has 20 years and labelled recessions, so every sheet is worked out.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MOST_SECONDS, MOST_MEGABYTES = 10, 1000
YEARS = range(2001, 2021)
# Roughly, for each obligor over all the years.
ROWS_EACH = 5.5


def write_history(path: Path, rows: int, sectors: int) -> None:
    import creditcore

    weights = {f"Sector {k + 1}": 0.3 + 0.02 * (k % 10) for k in range(sectors)}
    matrix, obligors = creditcore.built_in_transitions(), round(rows / ROWS_EACH * 1.1)
    history = creditcore.simulate_history(matrix, weights, YEARS, obligors, withdrawal=0.05)
    history.sort_values("obligor").head(rows).sample(frac=1, random_state=0).to_csv(path, index=False)


def measure(*arguments: object) -> tuple[float, float, float]:
    """A Python command's seconds on the clock, its seconds of processor time, and its peak megabytes."""
    start = time.perf_counter()
    child = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, child.args)
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--sectors", type=int, default=12)
    parser.add_argument("--write", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.write:
        write_history(options.write, options.rows, options.sectors)
        return
    print(f"The aim for 1,000,000 rows is under {MOST_SECONDS} s and {MOST_MEGABYTES:,} MB.")
    print(f"{'Rows':>10}  {'Command':<10}{'Seconds':>8}{'Processor':>11}{'MB':>7}{'x pandas reading it':>21}")
    with tempfile.TemporaryDirectory() as scratch:
        source, out = Path(scratch) / "ratings.csv", Path(scratch) / "out.xlsx"
        for rows in (options.rows // 4, options.rows // 2, options.rows):
            measure(__file__, "--write", source, "--rows", rows, "--sectors", options.sectors)
            written = source.read_bytes().count(b"\n") - 1
            plain = measure("-c", "import sys, pandas; pandas.read_csv(sys.argv[1], parse_dates=['date'])", source)[1]
            for command in ("migration", "defaults"):
                settings = "--set", "recessions=2001-2002, 2008-2009, 2020"
                seconds, used, peak = measure("-m", "creditcore", "estimate", command, source, "--out", out, *settings)
                print(f"{written:>10,}  {command:<10}{seconds:>8.1f}{used:>11.1f}{peak:>7,.0f}{used / plain:>21.1f}")


if __name__ == "__main__":
    main()
