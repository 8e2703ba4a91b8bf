"""The tail: what importance sampling gains, the time to a 99.9% VaR within 1%, and the cost of contributions."""

from dataclasses import replace
from functools import partial

import numpy as np
from timing import fastest, plain_numpy, standard_job

import creditcore

SEEDS, SCENARIOS, PLAIN_SCENARIOS = 200, 40_000, 20_000
LEVELS = (0.95, 0.999)


def sampling(portfolio: creditcore.Portfolio) -> float:
    """Compare over repeated seeds, and return the scenarios that plain sampling needs for a band of 1%."""
    reference = creditcore.simulate(portfolio, scenarios=8_000_000, seed=10**6)
    exact = np.array([reference.var(level) for level in LEVELS])
    runs = {}
    for switch in ("off", "on"):
        results = (
            creditcore.simulate(portfolio, scenarios=SCENARIOS, seed=seed, importance_sampling=switch)
            for seed in range(SEEDS)
        )
        runs[switch] = np.array(
            [[list(vars(result.level(level).var).values()) for level in LEVELS] for result in results]
        ).T
        _, low, high = runs[switch]
        covered = (np.less_equal(low.T, exact) & np.less_equal(exact, high.T)).mean(axis=0)
        print(f"sampling {switch:3}: the 95% and 99.9% VaR's bands cover in {covered[0]:.1%} and {covered[1]:.1%}")
    (plain, plain_low, plain_high), (shifted, low, high) = runs["off"], runs["on"]
    print(f"variance of the 99.9% VaR: {plain[1].var() / shifted[1].var():.0f} times less (target: 50)")
    wider = (high - low)[0].mean() / (plain_high - plain_low)[0].mean()
    print(f"band of the 95% VaR: {wider:.2f} times as wide (target: 1.5)")
    return SCENARIOS * ((plain_high - plain_low)[1].mean() / 2 / (0.01 * exact[1])) ** 2


def main() -> None:
    portfolio = standard_job(__doc__)
    needed = sampling(portfolio)

    def to_precision() -> creditcore.Result:
        return creditcore.simulate(replace(portfolio), precision=0.01)

    ours, plain = fastest(to_precision, partial(plain_numpy, portfolio, PLAIN_SCENARIOS))
    plain *= needed / PLAIN_SCENARIOS
    print(f"\n99.9% VaR within 1%: {ours:.3f} s for {to_precision().scenarios:,} scenarios")
    print(
        f"plain NumPy needs {needed:,.0f}, or {plain:.0f} s at its rate: {plain / ours:.0f} times as long (target: 500)"
    )

    def run(*groupings: str) -> None:
        result = creditcore.simulate(replace(portfolio))
        _ = result.levels, [result.contributions(by) for by in groupings]

    groupings = ("position", "obligor", *portfolio.positions.tags)
    alone, with_all = fastest(run, partial(run, *groupings))
    print(f"\ncontributions by {', '.join(groupings)}: {with_all / alone - 1:.1f} times the simulation (target: 5)")


if __name__ == "__main__":
    main()
