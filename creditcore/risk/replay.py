"""Each group's part in the tail, found by drawing the scenarios again for a few groups at a time."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from creditcore.arrays import Floats, Ints
from creditcore.risk.engine import Engine
from creditcore.risk.holdings import holdings
from creditcore.risk.kernel.replay import fill_groups, second_moments, tail_sums
from creditcore.risk.kernel.revalue import Draws
from creditcore.risk.measures import Z95, Distribution, tail_probability
from creditcore.risk.plan import BLOCK, Book, lay_out_book
from creditcore.risk.simulation import Simulation
from creditcore.risk.workers import Progress, run_tasks

# Group-scenarios that a task holds: few where the factors are kept, many where each task draws them again.
_SMALL_BATCH, _LARGE_BATCH = 1_000_000, 12_000_000
_FACTORS_KEPT = 30_000_000
_MOMENTS = 11


@dataclass(frozen=True, eq=False)
class Replayed:
    """Simulated figures of each group's change in value, x, beside the portfolio's value, V.

    `tail_mean` is the mean of x in V's tail and `tail_error` its standard error. `rise` is how far
    V's percentile moves up without x, with the band from `rise_low` to `rise_high`. `variance` and
    `covariance`, with V, are NaN where there is a closed form. `errors`, shape (groups, 3, 3), is the
    sampling covariance of those two and V's variance.
    """

    tail_mean: Floats
    tail_error: Floats
    rise: Floats
    rise_low: Floats
    rise_high: Floats
    variance: Floats
    covariance: Floats
    errors: Floats


@dataclass(frozen=True, eq=False)
class _Part:
    """One regime. Group g has the holdings of `book` from `starts[g]` up to `starts[g + 1]`."""

    engine: Engine
    book: Book
    starts: Ints
    scenarios: int
    kept: Draws | None


@dataclass(frozen=True, eq=False)
class _Job:
    parts: list[_Part]
    distribution: Distribution
    confidence: float
    tail: Floats
    with_moments: bool

    @cached_property
    def band(self) -> tuple[float, float]:
        """The percentile's band, as far as scenarios reach."""
        percentile, values = self.distribution.percentile(self.confidence), self.distribution.sorted
        return max(percentile.low, values[0]), min(percentile.high, values[-1])

    @cached_property
    def boundary(self) -> tuple[Ints, Floats, Ints]:
        """The scenarios in that band, their weights within each quarter of it, and where the quarters start."""
        values = self.distribution.sorted
        inside = slice(np.searchsorted(values, self.band[0]), np.searchsorted(values, self.band[1], side="right"))
        weights = self.sorted_weights[inside] + 1e-300
        quarter = (4 * (np.cumsum(weights) - weights) / weights.sum()).astype(np.intp)
        starts = np.flatnonzero(np.diff(quarter, prepend=-1))
        return self.distribution.order[inside], weights / np.bincount(quarter, weights)[quarter], starts

    @cached_property
    def is_lumpy(self) -> bool:
        """Whether much of the band lies on atoms, between which a percentile jumps."""
        values = self.distribution.values[self.boundary[0]]
        return 4 * int(np.count_nonzero(np.diff(values))) < 3 * len(values)

    @cached_property
    def sorted_weights(self) -> Floats:
        return self.distribution.weights[self.distribution.order]

    @cached_property
    def centred(self) -> Floats:
        return self.distribution.values - self.distribution.mean.value

    @cached_property
    def tail_squares(self) -> float:
        return float((self.tail**2).sum())


def replay(simulation: Simulation, group: Ints, count: int, confidence: float, progress: Progress | None) -> Replayed:
    """Replay the simulation for `count` groups. `group` has each position's."""
    distribution, runs = simulation.distribution, simulation.runs
    held = holdings(simulation.portfolio, runs[0].moments.recoveries, group)
    book, starts = lay_out_book(held), np.searchsorted(held.group, np.arange(count + 1))
    keep = not simulation.settings.scheduler and (
        sum(len(run.engine.mixing) * run.scenarios for run in runs) <= _FACTORS_KEPT
    )
    parts = [_Part(run.engine, book, starts, run.scenarios, run.common_draws if keep else None) for run in runs]
    tail = distribution.weights * distribution.tail_shares(confidence)
    job = _Job(parts, distribution, confidence, tail / tail.sum(), not simulation.analytic.has_sd)
    size = max((_SMALL_BATCH if keep else _LARGE_BATCH) // simulation.scenarios, 1)
    # A task ends after `size` groups, or sooner where they are large, so that all threads get work.
    batch = starts[:-1] // (4 * size) + np.arange(count) // size
    ends = [*np.flatnonzero(np.diff(batch, prepend=-1)).tolist(), count]
    tasks = [range(ends[k], ends[k + 1]) for k in range(len(ends) - 1)]
    figures = np.empty((count, 5 + _MOMENTS))
    for outcome, task in zip(run_tasks(_replay_groups, job, tasks, simulation.settings), tasks, strict=True):
        figures[task.start : task.stop] = outcome
        if progress:
            progress(simulation.scenarios * task.stop // count, simulation.scenarios)
    return Replayed(*(*figures.T[:7], figures[:, 7:].reshape(-1, 3, 3)))


def _replay_groups(job: _Job, groups: range) -> Floats:
    changes = np.empty((len(groups), len(job.tail)))
    column = 0
    for part in job.parts:
        starts = part.starts[groups.start : groups.stop + 1]
        engine = part.engine if part.kept else part.engine.for_obligors(part.book.obligor[starts[0] : starts[-1]])
        for first in range(1 if part.kept else -(-part.scenarios // BLOCK)):
            draws, done = part.kept or engine.draw_blocks(range(first, first + 1)), first * BLOCK
            fill_groups(engine.names, part.book, starts, draws, changes, column + done, part.scenarios - done)
        column += part.scenarios
    return np.array([(*_in_tail(job, row), *_rise(job, row), *_moments(job, row)) for row in changes])


def _in_tail(job: _Job, changes: Floats) -> tuple[float, float]:
    # A scenario that enters the tail pushes out one on the boundary, so errors are measured from there.
    # The boundary may be anywhere in its band, and neighbouring atoms differ, so the largest error counts.
    (mean, linear, square), (scenarios, weights, starts) = tail_sums(changes, job.tail), job.boundary
    at_boundary = np.add.reduceat(weights * changes[scenarios], starts).tolist()
    return mean, math.sqrt(max(0, *(square - 2 * x * linear + x**2 * job.tail_squares for x in at_boundary)))


def _rise(job: _Job, changes: Floats) -> tuple[float, float, float]:
    """The percentile of V - x less that of V. Only scenarios within x's range of it can change sides."""
    distribution, tail = job.distribution, tail_probability(job.confidence)
    reach = float(changes.max() - changes.min())
    first = int(np.searchsorted(distribution.sorted, job.band[0] - reach, side="left"))
    last = int(np.searchsorted(distribution.sorted, job.band[1] + reach, side="right"))
    values, weights = distribution.sorted[first:last], job.sorted_weights[first:last]
    without = values - changes[distribution.order[first:last]]
    order = np.argsort(without)
    cumulative = np.cumsum(weights[order]) + (distribution.cumulative[first - 1] if first else 0)

    def quantile(probability: float) -> float:
        rank = int(np.searchsorted(cumulative, probability * (1 - 1e-11)))
        return float(without[order[min(rank, len(order) - 1)]])

    before, after = distribution.quantile(tail), quantile(tail)
    # The two percentiles err alike, but for the scenarios that are in one tail and not in the other.
    crossing = weights[(values <= before) != (without <= after)]
    margin = Z95 * math.sqrt((crossing * crossing).sum())
    # On a smooth curve either percentile's move shows that error. Among atoms both may jump at once.
    together = math.fsum if job.is_lumpy else max
    down = together([after - quantile(tail - margin), distribution.quantile(tail + margin) - before])
    up = together([quantile(tail + margin) - after, before - distribution.quantile(tail - margin)])
    return after - before, after - before - down, after - before + up


def _moments(job: _Job, changes: Floats) -> Floats:
    if not job.with_moments:
        return np.full(_MOMENTS, np.nan)
    return second_moments(changes, job.distribution.weights, job.centred, job.distribution.sd.value**2)
