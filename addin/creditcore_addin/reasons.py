"""Why a cell shows an error. An error value can carry no words, so they are kept here for CM_WHY."""

from collections.abc import Mapping, Sequence

import numpy as np
from cachetools import LRUCache

from creditcore_addin.cells import ERROR_TEXTS, Cells

_reasons: LRUCache[tuple[str, str, str], str] = LRUCache(5_000_000, getsizeof=lambda reason: len(reason) + 200)
_LONGEST = 10_000


def note(caller: Cells, given: Sequence[Cells | None], failures: Mapping[tuple[int, int], object]) -> None:
    """Record the failures of the formula that starts at `caller`. One that an argument caused has that reason."""
    inherited = next((reason for cells in given if cells and cells.shape == (1, 1) and (reason := _known(cells))), "")
    for (row, column), failure in failures.items():
        _reasons[caller.book, caller.sheet, caller.address(row, column)] = inherited or str(failure)[:_LONGEST]


def forget(caller: Cells) -> None:
    _reasons.pop((caller.book, caller.sheet, caller.address()), None)


def first_error(cells: Cells) -> Cells | None:
    places = (place for place in np.ndindex(cells.shape) if cells.rows[place[0]][place[1]] in ERROR_TEXTS)
    return next((cells.at(*place) for place in places), None)


def reason_for(cells: Cells) -> str:
    """The reason for the first error among these cells, or nothing if there is none."""
    cell = first_error(cells)
    if cell is None:
        return ""
    if cell.corner is None:
        return "Give CM_WHY a reference to the cell that shows the error."
    return _known(cell) or (
        f"{cell.address()} shows {cell.first}, and no CM_ function in it has failed since it was last calculated."
    )


def _known(cell: Cells) -> str:
    return _reasons.get((cell.book, cell.sheet, cell.address()), "") if cell.first in ERROR_TEXTS else ""
