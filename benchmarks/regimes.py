"""The whole analysis of a simulated panel of the paper's size, from a file to the workbook.

    python benchmarks/regimes.py [--firms 7000] [--months 166] [--layout wide|long] [--gaps]

The analysis runs in a process of its own, so that its time and peak memory include Python's start and
exclude making the panel. It has three groups, four sub-periods and the pairwise test on 100 firms. For scale,
pandas then finds one of its median correlations, on the first 2,000 firms, beside creditcore.
"""

import argparse
import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

MOST_SECONDS, MOST_BYTES = 30, 1.5e9


def write_panel(folder: Path, firms: int, months: int, layout: str, gaps: bool) -> None:
    import numpy as np

    import creditcore

    tables = creditcore.simulate_panel(firms, months)
    panel = tables["Panel"].set_index("date")
    economy = panel[["defaults", "short_rate"]]
    panel = panel.drop(columns=economy.columns)
    # Real files repeat few numbers, and repeated ones are read faster.
    rng = np.random.default_rng(0)
    panel = (panel + rng.uniform(0, 1e-4, panel.shape)).round(8)
    if gaps:
        panel = panel.mask(rng.random(panel.shape) < 0.02)
    if layout == "long":
        panel = panel.melt(var_name="firm", value_name="pd", ignore_index=False)
    panel.to_csv(folder / "Panel.csv")
    economy.to_csv(folder / "Economy.csv")
    tables["Firms"].to_csv(folder / "Firms.csv", index=False)


def analyse(folder: Path) -> None:
    last = time.perf_counter()

    def lap(step: str) -> None:
        nonlocal last
        print(f"{step:<58}{time.perf_counter() - last:6.1f} s", flush=True)
        last = time.perf_counter()

    import creditcore
    from creditcore.reports.panel_results import panel_book

    panel = creditcore.read_panel(folder, values="pd", unit="percent", periods=4)
    lap(f"Read {len(panel.firms):,} firms by {len(panel.dates)} months")
    intensities = creditcore.estimate_intensities(panel)
    lap("Correlations, components, exceedances, regression")
    regimes = creditcore.estimate_regimes(panel)
    lap(f"Regimes, with {len(regimes.pair_tests):,} pairs tested")
    panel_book(regimes, intensities).save(folder / "panel-results.xlsx")
    lap("Workbook")
    print(f"Processor time {time.process_time():.1f} s")


def measure(folder: Path) -> tuple[float, int]:
    """The seconds and the peak memory of the analysis."""
    start, peak = time.perf_counter(), 0
    child = psutil.Popen([sys.executable, __file__, "--analyse", str(folder)])
    while child.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, child.memory_info().rss)
        time.sleep(0.01)
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, child.args)
    return time.perf_counter() - start, peak


def beside_pandas(firms: int, months: int) -> None:
    import numpy as np

    import creditcore
    from creditcore.estimation.intensities.comovement import summarise_pairs

    table = creditcore.simulate_panel(firms, months)["Panel"].iloc[:, 3:]
    start = time.perf_counter()
    ours = summarise_pairs(table.to_numpy()).median
    middle = time.perf_counter()
    theirs = np.median(table.corr().to_numpy()[np.triu_indices(firms, 1)])
    ratio = (time.perf_counter() - middle) / (middle - start)
    print(f"One median of {firms:,} firms: {ratio:.0f} times as fast as pandas, and {abs(ours - theirs):.0e} from it")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--firms", type=int, default=7000)
    parser.add_argument("--months", type=int, default=166)
    parser.add_argument("--layout", choices=("wide", "long"), default="wide")
    parser.add_argument("--gaps", action="store_true", help="blank one value in fifty")
    parser.add_argument("--analyse", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.analyse:
        analyse(options.analyse)
        return
    with tempfile.TemporaryDirectory() as scratch:
        write_panel(Path(scratch), options.firms, options.months, options.layout, options.gaps)
        seconds, peak = measure(Path(scratch))
    print(f"In all {seconds:.1f} s of {MOST_SECONDS} s, and {peak / 1e9:.2f} GB of {MOST_BYTES / 1e9} GB")
    beside_pandas(min(options.firms, 2000), options.months)


if __name__ == "__main__":
    main()
