"""The one-year matrix that best gives back a table of cumulative default rates (section 6.4)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from creditcore.arrays import Floats, Ints, ReadOnlyArrays
from creditcore.bounds import within
from creditcore.errors import InputError
from creditcore.migration.longrun import cumulative_default, ordered_cells
from creditcore.migration.matrix import TransitionMatrix

MOST_RATINGS = 30
LONGEST_TERM = 50
_STEP = 1e-7
_MOST_STEPS = 60
# A penalty on breaches alone would stop at cells that are all but equal, so smoothness asks for a fall.
_FALL = 0.9


@dataclass(frozen=True, eq=False)
class MatrixFit(ReadOnlyArrays):
    """The fitted `matrix`, its `cumulative` default rates at the table's terms, and how far they miss."""

    matrix: TransitionMatrix
    cumulative: Floats
    rms_error: float
    max_error: float


def fit_transitions(
    ratings: Sequence[str],
    terms: ArrayLike,
    cumulative: ArrayLike,
    *,
    barrier_order: bool = False,
    profile: ArrayLike | None = None,
    profile_weight: float = 0.1,
    smoothness: float = 0.0,
    tabulated: TransitionMatrix | None = None,
    tabulated_weight: float = 0.1,
) -> MatrixFit:
    """Least squares on `cumulative`, fractions of shape (ratings, terms) with NaN for a missing cell.

    With `barrier_order`, no rating is likelier than a worse one to have crossed any barrier in any
    year, nor less likely to be upgraded past one.

    The other terms are added to the sum of squares with their weights: the steady state's distance
    from a market `profile` (counts or shares), the breaches of the rank-order rules (`smoothness` is
    their weight), and the distance from a `tabulated` matrix. Without them, many matrices fit about
    equally well, and only the default rates of the result mean much.
    """
    years, table = _checked_table(ratings, terms, cumulative)
    size = len(ratings)
    weights = within("a weight", [profile_weight, smoothness, tabulated_weight], 0, 1e6)
    if tabulated is not None and len(tabulated.ratings) != size:
        raise InputError(f"the tabulated matrix must have {size} ratings, not {len(tabulated.ratings)}")
    if tabulated is not None and any(
        r in tabulated.ratings and tabulated.ratings[k] != r for k, r in enumerate(ratings)
    ):
        raise InputError(f"the ratings must be in the tabulated matrix's order: {', '.join(tabulated.ratings)}")
    target = None if tabulated is None else tabulated.probabilities[:-1]
    problem = _Problem(years, table, _checked_profile(profile, size), target, np.sqrt(weights))
    rows = problem.solve(_banded(years, table) if target is None else target)
    if barrier_order:
        for penalty in (1, 10, 100):
            rows = problem.solve(rows, penalty)
        rows = _in_order(rows)
    default = tabulated.states[-1] if tabulated else "Default" if "D" in ratings else "D"
    matrix = TransitionMatrix((*ratings, default), _square(rows))
    fitted = cumulative_default(matrix, years)
    misses = np.abs(fitted - table)
    return MatrixFit(matrix, fitted, float(np.sqrt(np.nanmean(misses**2))), float(np.nanmax(misses)))


@dataclass(frozen=True)
class _Problem:
    """The sum of squares. Its functions take a stack of candidates, shape (stack, ratings, states)."""

    years: Ints
    table: Floats
    profile: Floats | None
    tabulated: Floats | None
    scales: Floats

    def solve(self, rows: Floats, penalty: float = 0.0) -> Floats:
        """Levenberg-Marquardt. SciPy's bounded version crawls here, where most entries end at 0."""
        damping, cost = 1e-2, self._cost(rows, penalty)
        nudges = _STEP * np.eye(rows.size + 1, rows.size, k=-1).reshape(-1, *rows.shape)
        for _ in range(_MOST_STEPS):
            terms = self._terms(rows + nudges, penalty)
            misses, breaches = (_Line(term[0], (term[1:] - term[0]).T / _STEP) for term in terms)
            while True:
                trial = _step(rows.ravel(), misses, breaches, damping).reshape(rows.shape)
                if trial.any(axis=1).all() and (trial_cost := self._cost(trial, penalty)) < cost:
                    break
                damping *= 5
                if damping > 1e8:
                    return rows
            # Tables are printed to a basis point, so a gain of that in one cell is no longer progress.
            settled = cost - trial_cost < 1e-3 * cost + 1e-8 and damping < 1e-2
            rows, cost, damping = trial / trial.sum(axis=1, keepdims=True), trial_cost, max(damping / 4, 1e-8)
            if settled:
                break
        return rows

    def _cost(self, rows: Floats, penalty: float) -> float:
        misses, breaches = self._terms((rows / rows.sum(axis=1, keepdims=True))[None], penalty)
        return float((misses**2).sum() + (np.maximum(breaches, 0) ** 2).sum())

    def _terms(self, stack: Floats, penalty: float) -> tuple[Floats, Floats]:
        """What should be 0, and what should not be above 0, each with a row for each candidate."""
        totals = stack.sum(axis=2)
        rows = stack / totals[..., None]
        size = rows.shape[1]
        profile_scale, smoothness_scale, tabulated_scale = self.scales
        defaults = 1 - _survival(rows, int(self.years.max()))[..., self.years - 1]
        misses = [totals - 1, (defaults - self.table)[:, ~np.isnan(self.table)]]
        breaches = [np.empty((len(rows), 0))]
        if self.profile is not None:
            misses.append(profile_scale * (_long_run_profile(rows) - self.profile))
        if self.tabulated is not None:
            misses.append(tabulated_scale * (rows - self.tabulated).reshape(len(rows), -1))
        if smoothness_scale and size > 1:
            _, i, j, k, m = np.array(ordered_cells(size)).T
            breaches.append(smoothness_scale * (rows[:, i, j] - _FALL * rows[:, k, m]))
        if penalty:
            breaches.append(penalty * _crossings(rows))
        return np.hstack(misses), np.hstack(breaches)


class _Line(NamedTuple):
    """Terms of the sum of squares, and their slopes of shape (terms, entries)."""

    level: Floats
    slopes: Floats


def _step(entries: Floats, misses: _Line, breaches: _Line, damping: float) -> Floats:
    """The entries, none negative, that minimise the damped and linearised sum of squares."""
    from scipy.linalg import cholesky, solve_triangular
    from scipy.optimize import nnls

    found, breached = np.zeros_like(entries), breaches.level > 0
    # A step may breach what was in order. Those terms then join the sum, and the step is taken again.
    for _ in range(4):
        slopes = np.vstack([misses.slopes, breaches.slopes[breached]])
        gradient = slopes.T @ np.append(misses.level, breaches.level[breached])
        free = (entries > 0) | (gradient < 0) | (found > 0)
        factor = cholesky(slopes[:, free].T @ slopes[:, free] + damping * np.eye(free.sum()))
        target = factor @ entries[free] - solve_triangular(factor, gradient[free], trans="T")
        found[free] = nnls(factor, target, maxiter=100 * len(entries))[0]
        more = ~breached & (breaches.level + breaches.slopes @ (found - entries) > 0)
        if not more.any():
            break
        breached |= more
    return found


def _survival(rows: Floats, years: int) -> Floats:
    """P(no default), shape (stack, ratings, years), from year 1."""
    rated = np.ascontiguousarray(rows[..., :-1])
    survival = [np.ones((*rows.shape[:2], 1))]
    for _ in range(years):
        survival.append(rated @ survival[-1])
    return np.concatenate(survival[1:], axis=2)


def _crossings(rows: Floats) -> Floats:
    """By how much each rating is likelier than the next worse one to end the year below each rating.

    Where none is, two obligors can be moved together so that the better never falls below the worse.
    So no barrier probabilities cross, in any year.
    """
    return np.diff(np.cumsum(rows[..., :-1], axis=2), axis=1).reshape(len(rows), -1)


def _in_order(rows: Floats) -> Floats:
    """Remove the tiny crossings that a penalty leaves, by moving that much of the worse rating's row down."""
    return np.diff(np.minimum.accumulate(np.minimum(np.cumsum(rows, axis=1), 1), axis=0), axis=1, prepend=0)


def _long_run_profile(rows: Floats) -> Floats:
    """The survivors' ratings after 2^16 years: `steady_state`, but defined for every candidate."""
    power = rows[..., :-1] + 1e-12
    for _ in range(16):
        power = power @ power
        power /= power.sum(axis=(1, 2), keepdims=True)
    return np.asarray(power.sum(axis=1))


def _banded(years: Ints, table: Floats) -> Floats:
    """A start that looks like a transition matrix: the first default rates, and mostly short moves."""
    size = len(table)
    first = np.argmax(~np.isnan(table), axis=1)
    pd = np.minimum(table[np.arange(size), first] / years[first], 0.99)[:, None]
    distance = np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
    moves = np.where(distance == 0, 1, 0.2 * 0.3**distance)
    return np.hstack([(1 - pd) * moves / moves.sum(axis=1, keepdims=True), pd])


def _square(rows: Floats) -> Floats:
    return np.vstack([rows, np.eye(rows.shape[1])[-1]])


def _checked_table(ratings: Sequence[str], terms: ArrayLike, cumulative: ArrayLike) -> tuple[Ints, Floats]:
    years = np.atleast_1d(within("a term in years", terms, 1, LONGEST_TERM))
    if years.ndim != 1 or np.any(years != years.round()) or np.any(np.diff(years) <= 0):
        raise InputError("the terms must be whole years, in rising order")
    within("the number of ratings", len(ratings), 1, MOST_RATINGS)
    table = np.atleast_2d(np.asarray(cumulative, dtype=np.float64))
    if table.shape != (len(ratings), len(years)):
        raise InputError(f"{len(ratings)} ratings and {len(years)} terms need a table of that shape, not {table.shape}")
    within("a cumulative default rate, as a fraction,", table[~np.isnan(table)], 0, 1)
    if (empty := np.isnan(table).all(axis=1)).any():
        raise InputError(f"the rating {ratings[int(np.argmax(empty))]} has no cumulative default rate")
    return years.astype(np.intp), table


def _checked_profile(profile: ArrayLike | None, size: int) -> Floats | None:
    if profile is None:
        return None
    counts = within("a rating's share of the profile", profile, 0, 1e30).ravel()
    if len(counts) != size or not counts.any():
        raise InputError(f"the profile needs a count or share for each of the {size} ratings, and not all 0")
    return np.asarray(counts / counts.sum())
