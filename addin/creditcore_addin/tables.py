"""Arguments that are whole tables. They go through the same reader as a file does."""

from typing import Any

from creditcore.data import DEFAULT_TRANSITIONS, built_in_transitions
from creditcore.migration.matrix import TransitionMatrix
from creditcore_addin.arguments import READERS, Reader
from creditcore_addin.cells import Cells

DEFAULT_MATRIX = built_in_transitions()


def grid(cells: Cells) -> Any:
    raise NotImplementedError


def _transitions(cells: Cells) -> TransitionMatrix:
    return built_in_transitions(READERS[str].read(cells).lower())


TABLE_READERS: dict[object, Reader] = {
    TransitionMatrix: Reader(
        _transitions, f"A transition matrix with its labels, or a built-in name. If left out, {DEFAULT_TRANSITIONS}."
    ),
}


def rating_on(transitions: TransitionMatrix, rating: str) -> str:
    """The state of this matrix that a rating stands for."""
    return rating.upper() if rating.upper() in transitions.states else rating
