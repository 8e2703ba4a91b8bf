"""A table of cumulative default rates, with the ratings down or across."""

from dataclasses import dataclass

import numpy as np

from creditcore.arrays import Floats
from creditcore.fields import Field, Form
from creditcore.inputs.cells import Cell
from creditcore.inputs.dates import parse_span
from creditcore.inputs.grid import Grid
from creditcore.inputs.labelled import Labelled
from creditcore.inputs.numbers import parse_number
from creditcore.inputs.reading import Reading
from creditcore.migration.fitting import LONGEST_TERM

TABLE = "Cumulative defaults"
_RATE = Field("a cumulative default rate", Form.SHARE, "", low=0, high=1)
_TERM = Field("a term", Form.TERM, "", low=1, high=LONGEST_TERM)


@dataclass(frozen=True)
class CumulativeDefaults:
    """`rates` has shape (ratings, terms), with NaN for a blank. The terms are whole years, in rising order."""

    ratings: tuple[str, ...]
    terms: Floats
    rates: Floats


def read_cumulative_defaults(grid: Grid, reading: Reading) -> CumulativeDefaults:
    """Raises InputError with every problem of the table."""
    block = Labelled.of(grid, TABLE, reading, labels=("rating", "term", "year", "years"))
    if block.down.each(_is_term, bool).all() and not block.across.each(_is_term, bool).all():
        block = block.transposed()
    terms = block.across.numbers(_TERM, required=True)
    block.across.refuse(terms % 1 > 0, "must be a whole number of years")
    rates = block.numbers(_RATE, required=False)
    ratings, _ = block.labels()
    reading.stop_on_problems()
    order = np.argsort(terms)
    return CumulativeDefaults(tuple(ratings), terms[order], rates[:, order])


def _is_term(cell: Cell) -> bool:
    return parse_number(cell) is not None or parse_span(cell) is not None
