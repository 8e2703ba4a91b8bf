"""Runs blocks of scenarios on a pool of threads."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from creditcore.arrays import Floats
from creditcore.portfolio import Portfolio
from creditcore.risk.copula import Copula
from creditcore.risk.kernel.normals import combine, fill_shocks
from creditcore.risk.kernel.revalue import Draws, add_changes
from creditcore.risk.plan import BLOCK, Book, Names, Singles, keys, lay_out_names, used_factors
from creditcore.risk.sampling import STRATA, likelihood_weights

T = TypeVar("T")
# Told the scenarios done and their total. It stops the run by raising.
Progress = Callable[[int, int], None]

# Obligor-scenarios in one task: some hundredths of a second, so that a run stops soon when told to.
_TASK_SIZE = 10_000_000


@dataclass(frozen=True, eq=False)
class Engine:
    """The scenarios of one portfolio and seed. Any block can be drawn, and drawn again, on its own."""

    names: Names
    copula: Copula
    shock_keys: np.ndarray[tuple[int, ...], np.dtype[np.uint64]]
    mixing: Singles
    shifts: Floats
    seed: int
    scenarios: int
    threads: int

    @classmethod
    def of(cls, portfolio: Portfolio, shifts: Floats) -> "Engine":
        factors, settings = portfolio.factors, portfolio.settings
        loadings = np.pad(factors.root[used_factors(portfolio)], ((0, 0), (0, 1)))
        return cls(
            lay_out_names(portfolio),
            Copula.of(settings),
            keys([*factors.names, "\0scale"]),
            np.vstack([loadings, shifts]).astype(np.float32),
            shifts,
            settings.seed,
            settings.scenarios,
            settings.threads or _cores(),
        )

    def draw(self, block: int) -> tuple[Draws, Floats]:
        """A block's common draws, and its scenarios' likelihood weights."""
        shocks = np.empty((len(self.shock_keys), BLOCK), dtype=np.float32)
        seed = np.uint64(self.seed)
        fill_shocks(self.shock_keys, seed, block, shocks)
        shocks[:, 1::STRATA] += self.mixing[-2, :, None]
        shocks[:, 3::STRATA] += self.mixing[-1, :, None]
        mixed = np.empty((len(self.mixing), BLOCK), dtype=np.float32)
        combine(self.mixing, shocks, mixed)
        weights = np.ones(BLOCK)
        if self.shifts.any():
            shares = (self.scenarios + STRATA - 1 - np.arange(STRATA)) // STRATA / self.scenarios
            weights = likelihood_weights(self.shifts, mixed[-2:].astype(np.float64), shares)
        scale = self.copula.scale(shocks[-1].astype(np.float64)).astype(np.float32)
        return Draws(seed, block, mixed[:-2], scale), weights

    def changes(self, book: Book, progress: Progress | None = None) -> tuple[Floats, Floats]:
        """The book's change in value in each scenario, and the scenario's weight."""
        blocks = -(-self.scenarios // BLOCK)
        changes, weights = np.zeros((blocks, BLOCK)), np.empty((blocks, BLOCK))

        def run(task: range) -> None:
            for block in task:
                draws, weights[block] = self.draw(block)
                add_changes(self.names, book, 0, len(book.obligor), draws, changes[block])

        for _ in self.map(run, progress):
            pass
        return changes.ravel()[: self.scenarios], weights.ravel()[: self.scenarios]

    def map(self, work: Callable[[range], T], progress: Progress | None = None) -> Iterator[T]:
        """Run `work` on ranges of blocks, and yield its results in order. Threads never change the ranges."""
        blocks = -(-self.scenarios // BLOCK)
        size = min(max(_TASK_SIZE // (BLOCK * (len(self.names.key) + self.mixing.size // 16 + 1)), 1), 8)
        tasks = deque(range(first, min(first + size, blocks)) for first in range(0, blocks, size))
        running: deque[tuple[range, Future[T]]] = deque()
        pool = ThreadPoolExecutor(self.threads)
        try:
            while tasks or running:
                while tasks and len(running) < 2 * self.threads:
                    task = tasks.popleft()
                    running.append((task, pool.submit(work, task)))
                task, future = running.popleft()
                yield future.result()
                if progress:
                    progress(min(task.stop * BLOCK, self.scenarios), self.scenarios)
        finally:
            pool.shutdown(cancel_futures=True)


def _cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1
