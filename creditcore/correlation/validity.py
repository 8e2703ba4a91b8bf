"""Whether a matrix can be a correlation matrix, and the nearest one that can."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from creditcore.arrays import Floats
from creditcore.bounds import within
from creditcore.errors import InputError
from creditcore.notices import listed

# How far from symmetric, from a unit diagonal and from semidefinite a stored matrix may be.
TOLERANCE = 1e-8


def checked_correlations(matrix: ArrayLike, names: Sequence[str]) -> Floats:
    """Return the matrix, exactly symmetric, or refuse it by the names at fault. It may be singular."""
    given = within("a correlation", matrix, -1 - TOLERANCE, 1 + TOLERANCE)
    if given.shape != (len(names), len(names)):
        raise InputError(f"{len(names)} names need a square matrix of that size, not shape {given.shape}")
    for i in np.flatnonzero(np.abs(np.diag(given) - 1) > TOLERANCE).tolist():
        raise InputError(f"the correlation of {names[i]} with itself must be 1, not {given[i, i]:.10g}")
    for i, j in np.argwhere(np.abs(given - given.T) > TOLERANCE):
        raise InputError(
            f"a correlation matrix must be symmetric: {names[i]} with {names[j]} is {given[i, j]:.10g},"
            f" but {names[j]} with {names[i]} is {given[j, i]:.10g}"
        )
    symmetric: Floats = np.clip((given + given.T) / 2, -1, 1)
    np.fill_diagonal(symmetric, 1)
    eigenvalues, vectors = np.linalg.eigh(symmetric)
    if eigenvalues[0] < -TOLERANCE:
        # The portfolio with negative variance is made mostly of the names that contradict each other.
        share = np.abs(vectors[:, 0])
        culprits = [names[i] for i in np.argsort(-share.round(9), kind="stable") if share[i] > share.max() / 3]
        raise InputError(
            f"the correlations between {listed(culprits)} cannot all hold at once"
            f" (the matrix has an eigenvalue of {eigenvalues[0]:.3g}, and none may be negative)"
        )
    return symmetric


def nearest_correlations(matrix: ArrayLike) -> Floats:
    """The valid correlation matrix nearest in the sum of squares (Higham, 2002).

    It is the semidefinite part of the given matrix with another diagonal: the one that leaves 1s there.
    """
    from scipy.optimize import root

    given = within("a correlation", matrix, -1, 1)
    if given.ndim != 2 or given.shape[0] != given.shape[1]:
        raise InputError(f"a correlation matrix must be square, not of shape {given.shape}")
    symmetric = (given + given.T) / 2

    def loadings(shift: Floats) -> Floats:
        eigenvalues, vectors = np.linalg.eigh(symmetric + np.diag(shift))
        return np.asarray(vectors * np.sqrt(np.maximum(eigenvalues, 0)))

    def excess_variance(shift: Floats) -> Floats:
        return np.asarray((loadings(shift) ** 2).sum(axis=1) - 1)

    found = root(excess_variance, 1 - np.diag(given), method="df-sane", options={"ftol": 0, "fatol": 1e-11})
    # Rows of length 1 make a valid matrix wherever the iteration stopped.
    rows = loadings(found.x)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    nearest: Floats = np.clip(rows @ rows.T, -1, 1)
    np.fill_diagonal(nearest, 1)
    return nearest
