"""What the benchmarks share: the standard job, a plain NumPy simulation to compare with, and measuring."""

import argparse
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.special import ndtri

import creditcore

EXAMPLE = Path(__file__).resolve().parents[2] / "shared" / "examples" / "thousand-obligors"
RATINGS = ("AAA", "AA", "A", "BBB", "BB", "B", "CCC")
Tables = dict[str, list[list[object]]]


def standard_job(description: str | None) -> creditcore.Portfolio:
    """The portfolio named on the command line; else the thousand-obligor example, or an invented one like it."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("portfolio", nargs="?", default=EXAMPLE if EXAMPLE.is_dir() else None)
    source = parser.parse_args().portfolio
    print("Portfolio:", Path(source).name if source else "invented, 1,000 obligors on ten indices")
    return creditcore.read_portfolio(source) if source else creditcore.read_portfolio(invented(), transitions="sp-1996")


def invented(obligors: int = 1000, indices: int = 10, positions_each: int = 1) -> Tables:
    """An invented book of bonds with beta recoveries, each obligor on two indices that all correlate by a half."""
    rng = np.random.default_rng(1)
    names, sectors = [f"Obligor {i}" for i in range(obligors)], [f"Sector {k}" for k in range(indices)]
    ratings = rng.choice(RATINGS, obligors, p=[0.03, 0.08, 0.25, 0.35, 0.17, 0.09, 0.03]).tolist()
    alphas, shares = rng.uniform(0.3, 0.65, obligors).round(2), rng.uniform(0.5, 0.9, obligors).round(2)
    first = rng.integers(indices, size=obligors)
    second = (first + rng.integers(1, indices, size=obligors)) % indices
    count, classes = obligors * positions_each, ("Senior unsecured", "Senior secured", "Subordinated")
    amounts, coupons = 1000 * rng.lognormal(7, 0.8, count).round(), rng.uniform(0.03, 0.09, count).round(4)
    maturities = rng.uniform(1.5, 10, count).round(2)
    return {
        "Positions": [["id", "obligor", "rating", "amount", "coupon", "maturity", "seniority", "systematic", "desk"]]
        + [
            [
                f"B{p}",
                names[i],
                ratings[i],
                amounts[p],
                coupons[p],
                maturities[p],
                classes[k % 3],
                alphas[i],
                f"D{p % 7}",
            ]
            for p, (k, i) in enumerate(np.ndindex(positions_each, obligors))
        ],
        "Indices": [["index", "volatility", *sectors]]
        + [[a, 0.015 + 0.002 * (k % 10), *(1 if a == b else 0.5 for b in sectors)] for k, a in enumerate(sectors)],
        "Weights": [["obligor", "index", "weight"]]
        + [[names[i], sectors[first[i]], shares[i]] for i in range(obligors)]
        + [[names[i], sectors[second[i]], 1 - shares[i]] for i in range(obligors)],
    }


def plain_numpy(portfolio: creditcore.Portfolio, scenarios: int, seed: int = 0) -> np.ndarray:
    """The same model as anyone would vectorise it, 2,000 scenarios at a time. One position to an obligor."""
    rng, factors, positions = np.random.default_rng(seed), portfolio.factors, portfolio.positions
    order = np.argsort(positions.obligor)
    values, face = portfolio.valuation.values[order], positions.amount[order]
    mean, sd = positions.terms["recovery_mean"][order], positions.terms["recovery_sd"][order]
    size = mean * (1 - mean) / sd**2 - 1
    thresholds = ndtri(np.minimum(np.cumsum(portfolio.obligors.probabilities[:, ::-1], axis=1), 1))[:, :-1]
    loadings = (factors.mixes[factors.mix] * factors.systematic[:, None]) @ np.linalg.cholesky(factors.correlations)
    specific, everyone, totals = np.sqrt(1 - factors.systematic**2), np.arange(len(face)), []
    for first in range(0, scenarios, 2000):
        count = min(2000, scenarios - first)
        returns = rng.standard_normal((count, loadings.shape[1])) @ loadings.T
        returns += specific * rng.standard_normal((count, len(face)))
        state = (returns[:, :, None] < thresholds).sum(axis=2)
        outcome = values[everyone, state]
        rows, defaulted = np.nonzero(state == values.shape[1] - 1)
        recoveries = rng.beta(mean[defaulted] * size[defaulted], (1 - mean[defaulted]) * size[defaulted])
        outcome[rows, defaulted] = face[defaulted] * recoveries
        totals.append(outcome.sum(axis=1))
    return np.concatenate(totals)


def fastest(*jobs: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each job's least time in seconds. The jobs take turns, so that a busy moment does not fall on one alone."""
    times = np.full(len(jobs), np.inf)
    for _ in range(rounds):
        for place, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            times[place] = min(times[place], time.perf_counter() - start)
    return list(times)


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
