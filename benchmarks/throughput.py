"""Scenarios a second beside plain NumPy, on one and two threads, and in the corners that could be slow.

NUMBA_CPU_NAME=haswell NUMBA_CPU_FEATURES= before the command limits the kernel to AVX2.
"""

from dataclasses import replace
from functools import partial

from timing import fastest, invented, peak_megabytes, plain_numpy, standard_job

import creditcore

PLAIN_SCENARIOS = 20_000
REGIMES = [
    ["regime", "probability", "pd_factor", "correlation_factor"],
    ["calm", 0.8, 0.7, 0.9],
    ["bad", 0.2, 2.2, 1.3],
]


def job(portfolio: creditcore.Portfolio, **settings: object) -> float:
    """Everything from a read portfolio to its figures. The copy has nothing cached."""
    return creditcore.simulate(replace(portfolio), **settings).levels[-1].var.value


def main() -> None:
    portfolio = standard_job(__doc__)
    job(portfolio, scenarios=1_000_000)
    print(f"1,000,000 scenarios: peak memory {peak_megabytes():,.0f} MB (target: under 500)\n")

    million = partial(job, portfolio, scenarios=1_000_000)
    plain, default, long, one, two = fastest(
        partial(plain_numpy, portfolio, PLAIN_SCENARIOS),
        partial(job, portfolio),
        million,
        partial(million, threads=1),
        partial(million, threads=2),
    )
    rates = {"plain NumPy": PLAIN_SCENARIOS / plain, "default settings": portfolio.settings.scenarios / default}
    for name, rate in (rates | {"1,000,000 scenarios": 1e6 / long}).items():
        speed = rate * len(portfolio.obligors) / 1e6
        print(f"{name:22}{speed:8,.0f} million obligor-scenarios a second {rate / rates['plain NumPy']:6.1f} x")
    print(f"Two threads give {one / two:.2f} times one (targets: 30 x, and 1.8)\n")

    def read(tables: object, **settings: object) -> creditcore.Portfolio:
        return creditcore.read_portfolio(tables, **{"transitions": "sp-1996"} | settings)

    corners = {
        "the invented base": read(invented()),
        "t copula": read(invented(), copula="t"),
        "correlated recoveries": read(invented(), recovery_correlation=0.3),
        "two regimes": read(invented() | {"Regimes": REGIMES}),
        "18 states": read(invented(), transitions="sp-1981-2016-notched"),
        "5 positions an obligor": read(invented(positions_each=5)),
        "200 indices": read(invented(indices=200)),
    }
    times = fastest(*(partial(job, corner) for corner in corners.values()))
    print("Cost for each obligor-scenario (target: at most 2)")
    for name, seconds in zip(corners, times, strict=True):
        print(f"{name:24}{seconds / times[0]:6.2f}")


if __name__ == "__main__":
    main()
