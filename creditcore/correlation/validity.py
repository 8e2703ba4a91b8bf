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
    if np.abs(given - given.T).max() > TOLERANCE or np.abs(np.diag(given) - 1).max() > TOLERANCE:
        raise InputError("a correlation matrix must be symmetric, with 1 on its diagonal")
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
    """The valid correlation matrix nearest in the sum of squares (Higham, 2002)."""
    given = within("a correlation", matrix, -1, 1)
    if given.ndim != 2 or given.shape[0] != given.shape[1]:
        raise InputError(f"a correlation matrix must be square, not of shape {given.shape}")
    unit = (given + given.T) / 2
    correction = np.zeros_like(unit)
    for _ in range(2000):
        shifted = unit - correction
        eigenvalues, vectors = np.linalg.eigh(shifted)
        semidefinite = (vectors * np.maximum(eigenvalues, 0)) @ vectors.T
        correction = semidefinite - shifted
        unit = semidefinite.copy()
        np.fill_diagonal(unit, 1)
        if np.abs(np.diag(semidefinite) - 1).max() < 1e-11:
            break
    # Scaling keeps the matrix semidefinite, so the result is valid wherever the iteration stopped.
    scale = np.sqrt(np.diag(semidefinite))
    nearest: Floats = np.clip((semidefinite + semidefinite.T) / 2 / np.outer(scale, scale), -1, 1)
    np.fill_diagonal(nearest, 1)
    return nearest
