"""Shares the scenarios among the regimes and runs them. A portfolio without regimes has one run.

Regimes are drawn as strata: each gets a fixed count of scenarios, weighted to its probability.
That has the mixture's distribution, without the noise of drawing each scenario's regime by lot.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from creditcore.arrays import Floats
from creditcore.errors import InputError
from creditcore.risk.analytic import Moments
from creditcore.risk.engine import Engine, run_blocks
from creditcore.risk.kernel.revalue import Draws
from creditcore.risk.mixture import Analytic
from creditcore.risk.plan import BLOCK, MOST_REGIMES, Book, lay_out_book
from creditcore.risk.sampling import STRATA, choose_shifts
from creditcore.risk.workers import Progress, run_tasks
from creditcore.settings import Settings

# Scenario numbers have 32 bits, and each regime has its own part of them.
_BLOCKS_A_REGIME = 2**32 // BLOCK // MOST_REGIMES


@dataclass(eq=False)
class Run:
    """One regime's scenarios. `drawn` has the changes in value and likelihood weights of its blocks so far."""

    probability: float
    moments: Moments
    engine: Engine
    book: Book
    scenarios: int = 0
    drawn: Floats = field(default_factory=lambda: np.empty((2, 0)))

    @property
    def blocks(self) -> range:
        return range(-(-self.scenarios // BLOCK))

    @cached_property
    def common_draws(self) -> Draws:
        """Every block's factors, kept for replays that have the memory for them."""
        return self.engine.draw_blocks(self.blocks)


def start_runs(analytic: Analytic, like: list[Run] | None) -> list[Run]:
    """A run for each regime, with no scenario yet. With `like`, the factors are shifted as they are there."""
    if len(analytic.cases) > MOST_REGIMES:
        raise InputError(f"a portfolio may have at most {MOST_REGIMES} regimes, not {len(analytic.cases)}")
    runs = []
    for k, (probability, moments) in enumerate(analytic.cases):
        shifts = like[k].engine.shifts if like else choose_shifts(moments.portfolio, moments.by_obligor)
        engine = Engine.of(moments.portfolio, shifts, k * _BLOCKS_A_REGIME)
        runs.append(Run(probability, moments, engine, lay_out_book(moments.by_obligor)))
    return runs


def extend_runs(
    runs: list[Run], scenarios: int, settings: Settings, progress: Progress | None
) -> tuple[Floats, Floats]:
    """Draw the blocks that are missing for this many scenarios, and return every change in value and weight."""
    for run, count in zip(runs, _counts(runs, scenarios), strict=True):
        run.scenarios = count
    for run in runs:
        have = run.drawn.shape[1] // BLOCK
        tasks = run.engine.tasks(run.blocks[have:])
        done = sum(min(other.drawn.shape[1], other.scenarios) for other in runs if other is not run)
        drawn = np.empty((2, max(len(run.blocks), have) * BLOCK))
        drawn[:, : have * BLOCK] = run.drawn
        for outcome, task in zip(run_tasks(run_blocks, (run.engine, run.book), tasks, settings), tasks, strict=True):
            drawn[:, task.start * BLOCK : task.stop * BLOCK] = outcome
            if progress:
                progress(done + min(task.stop * BLOCK, run.scenarios), scenarios)
        run.drawn = drawn
    changes = np.concatenate([run.drawn[0, : run.scenarios] for run in runs])
    return changes, np.concatenate([_weights(run, alone=len(runs) == 1) for run in runs])


def _counts(runs: list[Run], scenarios: int) -> list[int]:
    """Half of the scenarios go by probability and half evenly, since a rare regime often makes the tail."""
    shares = np.array([run.probability + 1 / len(runs) for run in runs])
    ends = np.round(scenarios * np.cumsum(shares) / shares.sum())
    return [int(count) for count in np.diff(ends, prepend=0)]


def _weights(run: Run, *, alone: bool) -> Floats:
    weights = run.drawn[1, : run.scenarios].copy()
    if run.engine.shifts.any() and run.scenarios > STRATA:
        # Each stratum stands for the same share of the mixture, though the first few have a scenario more.
        fewest = run.scenarios // STRATA
        for stratum in range(run.scenarios % STRATA):
            weights[stratum::STRATA] *= fewest / (fewest + 1)
    return weights if alone else weights * (run.probability / weights.sum())
