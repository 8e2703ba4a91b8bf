"""Transition matrices for horizons other than a year (Kreinin and Sidelnikova, 2001).

The plain root or logarithm of a published matrix usually has negative entries. Each row is then
replaced by the nearest valid row, and the size of that change is reported.
"""

import math
from dataclasses import dataclass

import numpy as np

from creditcore.arrays import Floats
from creditcore.bounds import within
from creditcore.errors import InputError
from creditcore.migration.matrix import TransitionMatrix


@dataclass(frozen=True)
class HorizonMatrix:
    """A matrix for another horizon. `error` is the largest change that made a probability valid."""

    matrix: TransitionMatrix
    error: float


def matrix_at_horizon(annual: TransitionMatrix, years: float) -> HorizonMatrix:
    """The matrix over `years`: a plain power for whole years, times a regularised root for the rest."""
    within("the horizon in years", years, 0, 1000, strictly=True)
    if years == 1:
        return HorizonMatrix(annual, 0.0)
    whole = math.floor(years + 1e-12)
    matrix = np.linalg.matrix_power(annual.probabilities, whole)
    error = 0.0
    if years - whole > 1e-12:
        from scipy.linalg import expm

        root = expm((years - whole) * matrix_logarithm(annual))
        valid = np.array([_nearest_distribution(row) for row in root])
        valid[-1] = annual.probabilities[-1]
        error = float(np.abs(matrix @ (valid - root)).max())
        matrix = matrix @ valid
    return HorizonMatrix(TransitionMatrix(annual.states, matrix / matrix.sum(axis=1, keepdims=True)), error)


def matrix_logarithm(annual: TransitionMatrix) -> Floats:
    """The real principal logarithm. Its rows sum to 0, but it may have negative rates."""
    from scipy.linalg import logm

    eigenvalues = np.linalg.eigvals(annual.probabilities)
    if np.any((np.abs(eigenvalues.imag) < 1e-9) & (eigenvalues.real < 1e-9)):
        raise InputError(
            "this transition matrix has an eigenvalue of 0 or less, so it has no root or generator;"
            " use a whole number of years"
        )
    return np.asarray(np.real(logm(annual.probabilities)), dtype=np.float64)


def _nearest_distribution(row: Floats) -> Floats:
    """The Euclidean projection on the simplex: lower every entry by one amount, and stop at 0."""
    ordered = np.sort(row)[::-1]
    shift = ((np.cumsum(ordered) - 1) / np.arange(1, len(row) + 1)).max()
    return np.maximum(row - max(float(shift), 0.0), 0)
