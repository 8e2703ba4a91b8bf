"""What a one-year matrix implies over many years (section 6.4)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from creditcore.arrays import Floats
from creditcore.bounds import within
from creditcore.errors import InputError
from creditcore.migration.matrix import TransitionMatrix


def cumulative_default(transitions: TransitionMatrix, years: ArrayLike) -> Floats:
    """The probability of default within `years`, shape (ratings, *years.shape).

    Whole years are powers of the matrix. Between them, each rating's default intensity is constant.
    """
    return barrier_probabilities(transitions, transitions.states[-1], years)


def barrier_probabilities(transitions: TransitionMatrix, barrier: str, years: ArrayLike) -> Floats:
    """The probability of standing at `barrier` or below at some year's end within `years` (section 6.4.2).

    The shape is (ratings above the barrier, *years.shape).
    """
    if barrier not in transitions.states[1:]:
        raise InputError(f"the barrier must be one of {', '.join(transitions.states[1:])}, not {barrier!r}")
    terms = within("a term in years", years, 0, 1000)
    whole = terms.astype(np.intp)
    crossed = first_passage(
        transitions.probabilities, transitions.states.index(barrier), int(whole.max(initial=0)) + 1
    ).T
    before, after = crossed[:, whole], crossed[:, whole + 1]
    in_year = np.divide(after - before, 1 - before, out=np.zeros(before.shape), where=before < 1)
    probabilities: Floats = before + (1 - before) * (1 - (1 - np.clip(in_year, 0, 1)) ** (terms - whole))
    return probabilities


def first_passage(matrix: Floats, barrier: int, years: int) -> Floats:
    """P(state `barrier` or worse is reached by year t), shape (years + 1, barrier), for t from 0."""
    above, crossing = matrix[:barrier, :barrier], matrix[:barrier, barrier:].sum(axis=1)
    crossed = np.zeros((years + 1, barrier))
    for year in range(years):
        crossed[year + 1] = crossing + above @ crossed[year]
    return np.minimum(crossed, 1)


def steady_state(transitions: TransitionMatrix) -> Floats:
    """The share of each rating among the obligors that survive very long (section 6.4.3).

    It is the left eigenvector of the largest eigenvalue of the matrix without default.
    """
    eigenvalues, vectors = np.linalg.eig(transitions.probabilities[:-1, :-1].T)
    order = np.argsort(-eigenvalues.real)
    largest = eigenvalues.real[order]
    if largest[0] < 1e-12:
        raise InputError("every obligor defaults within a few years under this matrix, so it has no steady state")
    if len(order) > 1 and largest[0] - largest[1] < 1e-10:
        raise InputError("this matrix has no single steady state, since some ratings never lead to the others")
    profile = np.abs(vectors[:, order[0]].real)
    return np.asarray(profile / profile.sum(), dtype=np.float64)


RANK_ORDER_RULES = {
    1: "A better rating is no likelier to default.",
    2: "A longer move is no likelier than a shorter one in the same direction.",
    3: "A rating is no likelier to be reached from further away.",
}


@dataclass(frozen=True)
class RankViolation:
    """The `move` (from, to) is likelier than its `neighbour`, and by `rule` it should not be."""

    rule: int
    move: tuple[str, str]
    probability: float
    neighbour: tuple[str, str]
    neighbour_probability: float

    def __str__(self) -> str:
        return (
            f"rule {self.rule}: {' to '.join(self.move)} ({self.probability:.4%}) is likelier than"
            f" {' to '.join(self.neighbour)} ({self.neighbour_probability:.4%})"
        )


def rank_order_violations(transitions: TransitionMatrix) -> list[RankViolation]:
    """Every pair of neighbouring cells that breaks one of `RANK_ORDER_RULES` (section 6.4.4)."""
    states, matrix = transitions.states, transitions.probabilities
    return [
        RankViolation(rule, (states[i], states[j]), float(matrix[i, j]), (states[k], states[m]), float(matrix[k, m]))
        for rule, i, j, k, m in ordered_cells(len(states) - 1)
        if matrix[i, j] > matrix[k, m] + 1e-9
    ]


def ordered_cells(ratings: int) -> list[tuple[int, int, int, int, int]]:
    """(rule, i, j, k, m) for each neighbouring pair in which cell (i, j) should not exceed cell (k, m).

    Default is not a notch away from the worst rating, so only the first rule concerns it.
    """
    moves = [(i, j, 1 if j > i else -1) for i in range(ratings) for j in range(ratings) if i != j]
    return [
        *((1, i, ratings, i + 1, ratings) for i in range(ratings - 1)),
        *((2, i, j, i, j - down) for i, j, down in moves),
        *((3, i, j, i + down, j) for i, j, down in moves),
    ]
