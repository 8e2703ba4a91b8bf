"""The one form that a flat correlation, the index model and a full matrix all take."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from creditcore.arrays import Floats, Ints, ReadOnlyArrays
from creditcore.correlation.indices import Indices, standard_weights
from creditcore.errors import InputError

COMMON_FACTOR = "Economy"


@dataclass(frozen=True, eq=False)
class FactorModel(ReadOnlyArrays):
    """Obligor i's asset return is alpha (mixes[mix[i]] . F) + sqrt(1 - alpha^2) e, alpha = systematic[i].

    The factors F are standard normal with the given correlations, and e is the obligor's own. Each
    row of `mixes` has variance 1. Obligors with the same mix of factors share a row.
    """

    names: tuple[str, ...]
    correlations: Floats
    mixes: Floats
    mix: Ints
    systematic: Floats

    @classmethod
    def one_factor(cls, systematic: Floats) -> Self:
        """All obligors on one factor, so that two correlate by the product of their weights."""
        one = np.ones((1, 1))
        return cls((COMMON_FACTOR,), one, one, np.zeros(len(systematic), dtype=np.intp), systematic)

    @classmethod
    def flat(cls, correlation: float, obligors: tuple[str, ...]) -> Self:
        """The same correlation for every pair."""
        count = len(obligors)
        if correlation >= 0 or count < 2:
            return cls.one_factor(np.full(count, np.sqrt(max(correlation, 0))))
        if correlation < -1 / (count - 1) - 1e-12:
            raise InputError(
                f"{count:,} obligors cannot all correlate by {correlation:g}; the least is {-1 / (count - 1):.4g}"
            )
        matrix = np.where(np.eye(count, dtype=bool), 1.0, correlation)
        return cls.from_matrix(obligors, matrix, np.arange(count))

    @classmethod
    def from_matrix(cls, names: tuple[str, ...], correlations: Floats, rows: Ints) -> Self:
        """A checked obligor-by-obligor matrix: obligor i is itself the factor `rows[i]`."""
        return cls(names, correlations, np.eye(len(names))[rows], np.arange(len(rows)), np.ones(len(rows)))

    @classmethod
    def from_indices(cls, indices: Indices, participations: Floats, mix: Ints, systematic: Floats) -> Self:
        """The index model, from participations of shape (mixes, indices). Obligor i has the row `mix[i]`."""
        mixes = standard_weights(participations, np.ones(len(participations)), indices)
        return cls(indices.names, indices.correlations, mixes, mix, systematic)

    @cached_property
    def root(self) -> Floats:
        """The symmetric square root of the factors' correlations.

        Unlike a Cholesky factor it exists for a singular matrix, and moves little when the matrix does.
        """
        eigenvalues, vectors = np.linalg.eigh(self.correlations)
        root: Floats = (vectors * np.sqrt(np.where(eigenvalues > 1e-12, eigenvalues, 0))) @ vectors.T
        return root

    def obligor_correlations(self) -> Floats:
        """The asset correlation of every pair of obligors."""
        weights = self.mixes[self.mix] * self.systematic[:, None]
        matrix = weights @ self.correlations @ weights.T
        np.fill_diagonal(matrix, 1)
        return np.clip((matrix + matrix.T) / 2, -1, 1)
