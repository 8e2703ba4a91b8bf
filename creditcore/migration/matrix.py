"""A checked transition matrix, which also defines the rating scale (section 6.3)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from creditcore.arrays import Floats, ReadOnlyArrays
from creditcore.bounds import within
from creditcore.errors import InputError, Problem
from creditcore.migration.thresholds import thresholds


@dataclass(frozen=True, eq=False)
class TransitionMatrix(ReadOnlyArrays):
    """Probabilities of moving between `states`, best first and default last. Default is absorbing.

    `from_rows` builds one from a published table.
    """

    states: tuple[str, ...]
    probabilities: Floats

    def __post_init__(self) -> None:
        size = len(self.states)
        matrix = within("a transition probability", self.probabilities, 0, 1).copy()
        if size < 2 or len(set(self.states)) < size:
            raise InputError(f"a rating scale needs two or more different states, not {list(self.states)}")
        if matrix.shape != (size, size):
            raise InputError(f"{size} states need a {size} by {size} matrix, not one of shape {matrix.shape}")
        if np.abs(matrix.sum(axis=1) - 1).max() > 1e-9:
            raise InputError("each row of a transition matrix must sum to 1")
        if matrix[-1, :-1].any():
            raise InputError(f"the last state, {self.states[-1]}, is default, and no obligor may leave it")
        object.__setattr__(self, "probabilities", matrix)
        super().__post_init__()

    @classmethod
    def from_rows(
        cls,
        states: Sequence[str],
        rows: ArrayLike,
        *,
        not_rated: bool = False,
        gross_up_default: bool = False,
    ) -> Self:
        """Build from fractions or percents, with or without the default row.

        Rows that sum to 1 or 100 within rounding are divided by their sum; others are refused.
        With `not_rated`, a last column holds withdrawn ratings, and `remove_not_rated` removes it.
        """
        table = np.atleast_2d(within("a transition probability", rows, 0, 100))
        size = len(states)
        if table.ndim != 2 or table.shape[1] != size + not_rated or len(table) not in (size - 1, size):
            raise InputError(f"{size} states need {size - 1} or {size} rows of {size + not_rated}, not {table.shape}")
        table = as_fractions(table)
        if problems := [
            Problem(f"row {states[row]} sums to {table[row].sum():.4%}, which is not 100% within rounding")
            for row in rows_beyond_rounding(table)
        ]:
            raise InputError(problems)
        table = table / table.sum(axis=1, keepdims=True)
        if not_rated:
            table = remove_not_rated(table, gross_up_default=gross_up_default)
        return cls(tuple(states), table if len(table) == size else np.vstack([table, np.eye(size)[-1]]))

    @property
    def ratings(self) -> tuple[str, ...]:
        """The states other than default."""
        return self.states[:-1]

    def row(self, rating: str) -> Floats:
        """The probability of each state for an obligor that starts in `rating`."""
        if rating not in self.states:
            raise InputError(f"the rating must be one of {', '.join(self.states)}, not {rating!r}")
        row: Floats = self.probabilities[self.states.index(rating)]
        return row

    def thresholds(self, rating: str) -> Floats:
        """The asset return thresholds of `rating`, highest first."""
        return thresholds(self.row(rating))


def as_fractions(table: Floats) -> Floats:
    """Divide by 100 a table whose rows sum to about 100. The whole table has one unit."""
    return table / 100 if np.median(table.sum(axis=1)) > 10 else table


def rows_beyond_rounding(table: Floats) -> list[int]:
    """The rows, in fractions, whose sum is further from 1 than rounding of their cells explains.

    Each cell may be off by half of the last decimal printed. The allowance is at least 0.05 points,
    for cells that were rounded and then rescaled, and at most 0.3, so that a slip is never absorbed.
    """
    printed = next((d for d in range(1, 9) if np.abs(table - table.round(d)).max() < 1e-12), 9)
    allowance = min(max(table.shape[1] * 0.5 * 10.0**-printed, 0.0005), 0.003)
    return [int(row) for row in np.flatnonzero(np.abs(table.sum(axis=1) - 1) > allowance + 1e-12)]


def remove_not_rated(rows: ArrayLike, *, gross_up_default: bool = False) -> Floats:
    """Drop the last column, NR, from rows that sum to 1 (section 6.3.2).

    Agencies track defaults after a withdrawal, so default stays and the ratings are grossed up pro
    rata. With `gross_up_default`, default is grossed up with them.
    """
    table = np.atleast_2d(within("a transition probability", rows, 0, 1))
    kept = table[:, :-1].copy()
    grossed = kept if gross_up_default else kept[:, :-1]
    total, withdrawn = grossed.sum(axis=1, keepdims=True), table[:, -1:]
    if np.any((total == 0) & (withdrawn > 0)):
        raise InputError("a row with NR needs some probability of keeping a rating, to spread NR over")
    grossed += withdrawn * (grossed / np.where(total > 0, total, 1))
    return np.minimum(kept, 1)
