"""Generators, and transition matrices for horizons other than a year (Kreinin and Sidelnikova, 2001).

The plain root or logarithm of a published matrix usually has negative entries. Each row is then
replaced by a valid one, and the size of that change is reported.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from creditcore.arrays import Floats, ReadOnlyArrays
from creditcore.bounds import within
from creditcore.errors import InputError
from creditcore.migration.matrix import TransitionMatrix


@dataclass(frozen=True)
class HorizonMatrix:
    """A matrix for another horizon. `error` is its largest distance from the plain power, which may be invalid."""

    matrix: TransitionMatrix
    error: float


@dataclass(frozen=True, eq=False)
class Generator(ReadOnlyArrays):
    """Yearly `rates` Q of moving between `states`, with the largest and the mean of |exp(Q) - P|."""

    states: tuple[str, ...]
    rates: Floats
    error: float
    mean_error: float


def matrix_at_horizon(transitions: TransitionMatrix, years: float, *, method: str = "root") -> HorizonMatrix:
    """The matrix over `years`, from the one-year matrix.

    With `root`, whole years are a plain power, and the rest is the valid matrix nearest to the plain
    root. Any other `method` is one of `generator`'s, and gives exp(years x Q).
    """
    within("the horizon in years", years, 0, 1000, strictly=True)
    if method != "root" and method not in _REGULARISERS:
        raise InputError(f"the method must be one of root, {', '.join(_REGULARISERS)}, not {method!r}")
    if years == 1 and method == "root":
        return HorizonMatrix(transitions, 0.0)
    whole = math.floor(years + 1e-12)
    plain = matrix = np.linalg.matrix_power(transitions.probabilities, whole)
    if years - whole > 1e-12:
        root = _exponential((years - whole) * _logarithm(transitions))
        # The plain root's rows sum to 1 already, so lowering their entries is all that is needed.
        plain, matrix = plain @ root, matrix @ np.array([np.maximum(row - _excess(row, 1), 0) for row in root])
    if method != "root":
        matrix = _exponential(years * generator(transitions, method=method).rates)
    # What is left of rounding must not pass for a probability: it would make an infinite threshold finite.
    matrix = np.where(matrix > 1e-15, matrix, 0)
    matrix[-1] = transitions.probabilities[-1]
    matrix /= matrix.sum(axis=1, keepdims=True)
    error = float(np.abs(matrix - plain).max())
    return HorizonMatrix(TransitionMatrix(transitions.states, matrix), error if error > 1e-13 else 0.0)


def generator(transitions: TransitionMatrix, *, method: str = "nearest") -> Generator:
    """A valid generator of the one-year matrix: its logarithm, with the negative rates removed.

    `nearest` takes the nearest valid row in the sum of squares. `diagonal` adds a row's negative rates
    to its diagonal, and `weighted` takes them from its positive rates in proportion to their size.
    """
    if method not in _REGULARISERS:
        raise InputError(f"the method must be one of {', '.join(_REGULARISERS)}, not {method!r}")
    logarithm = _logarithm(transitions)
    rates = np.zeros_like(logarithm)
    for state, row in enumerate(logarithm[:-1]):
        others = np.arange(len(row)) != state
        rates[state, others] = _REGULARISERS[method](row[others])
        rates[state, state] -= rates[state].sum()
    misses = np.abs(_exponential(rates) - transitions.probabilities)
    return Generator(transitions.states, rates, float(misses.max()), float(misses.mean()))


def _excess(values: Floats, total: float, free: int = 0) -> float:
    """The amount to take from every value, stopping at 0, so that they sum to `total` + `free` x that amount."""
    sums = np.cumsum(np.sort(values)[::-1]) - total
    return max(float((sums / (np.arange(1, len(values) + 1) + free)).max()), 0.0)


def _nearest(moves: Floats) -> Floats:
    # The diagonal, minus the sum of the moves, falls by the same amount but has no floor.
    return np.maximum(moves - _excess(moves, moves.sum(), free=1), 0)


def _diagonal(moves: Floats) -> Floats:
    return np.maximum(moves, 0)


def _weighted(moves: Floats) -> Floats:
    kept = np.maximum(moves, 0)
    return kept * (max(moves.sum(), 0) / kept.sum()) if kept.any() else kept


# Each takes a row of the logarithm without its diagonal, and returns rates of 0 or more.
_REGULARISERS: dict[str, Callable[[Floats], Floats]] = {
    "nearest": _nearest,
    "diagonal": _diagonal,
    "weighted": _weighted,
}


def _logarithm(transitions: TransitionMatrix) -> Floats:
    """The real principal logarithm. Its rows sum to 0, but it may have negative rates."""
    from scipy.linalg import logm

    eigenvalues = np.linalg.eigvals(transitions.probabilities)
    if np.any((np.abs(eigenvalues.imag) < 1e-9) & (eigenvalues.real < 1e-9)):
        raise InputError(
            "this transition matrix has an eigenvalue of 0 or less, so it has no root or generator;"
            " use a whole number of years"
        )
    return np.asarray(np.real(logm(transitions.probabilities)), dtype=np.float64)


def _exponential(rates: Floats) -> Floats:
    from scipy.linalg import expm

    return np.asarray(expm(rates), dtype=np.float64)
