"""How time grows with obligors and scenarios, from invented tables to the exact sd and every obligor's contributions.

Each obligor has a mix of indices of its own, which is the hardest case for the exact sd.
"""

import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from timing import invented, peak_megabytes

import creditcore


def measure(obligors: int, scenarios: int) -> tuple[float, float, float]:
    """The seconds in all and for the sd, and the peak megabytes."""
    creditcore.simulate(creditcore.read_portfolio(invented(10)), scenarios=100).to_dict()
    tables, shares = invented(obligors), np.random.default_rng(2).uniform(0.5, 0.9, obligors)
    for row, share in zip(tables["Weights"][1:], [*shares, *(1 - shares)], strict=True):
        row[2] = share
    start = time.perf_counter()
    result = creditcore.simulate(creditcore.read_portfolio(tables), scenarios=scenarios)
    before = time.perf_counter()
    _ = result.sd
    for_sd = time.perf_counter() - before
    result.to_dict()
    return time.perf_counter() - start, for_sd, peak_megabytes()


def main() -> None:
    print("Targets: ten times the size in 12 times the time; the sd of 10,000 obligors in 2 s; 1,500 MB")
    seconds = {}
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh:
        for obligors, scenarios in [(1000, 100_000), (1000, 1_000_000), (10_000, 100_000), (100_000, 100_000)]:
            total, for_sd, megabytes = fresh.submit(measure, obligors, scenarios).result()
            seconds[obligors, scenarios] = total
            smaller = seconds.get((obligors // 10, scenarios)) or seconds.get((obligors, scenarios // 10))
            growth = f", {total / smaller:.1f} times a tenth of it" if smaller else ""
            took = f"{total:6.1f} s (sd {for_sd:.2f} s), {megabytes:5,.0f} MB"
            print(f"{obligors:8,} obligors x {scenarios:9,}: {took}{growth}")


if __name__ == "__main__":
    main()
