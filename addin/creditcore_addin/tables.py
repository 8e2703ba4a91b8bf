"""Arguments that are whole tables. They go through the same reader as a file does."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from creditcore.correlation.factors import FactorModel
from creditcore.data import DEFAULT_TRANSITIONS, built_in_transitions
from creditcore.errors import InputError, Problem
from creditcore.fields import Field, Form
from creditcore.inputs.grid import Grid
from creditcore.inputs.portfolio import read_obligor_factors
from creditcore.inputs.ratings import Scale
from creditcore.inputs.reading import Reading
from creditcore.inputs.table import Table
from creditcore.inputs.transitions import read_transitions
from creditcore.migration.matrix import TransitionMatrix
from creditcore_addin.arguments import READERS, Reader
from creditcore_addin.cells import ERROR_TEXTS, Cells

DEFAULT_MATRIX = built_in_transitions()
_DATE = Field("date", Form.DATE, "", ("day", "week", "month", "quarter", "year", "period"))


def grid(cells: Cells) -> Grid:
    return Grid.of(cells.rows, cells.sheet, corner=cells.corner, percents=cells.percents)


def grids(tables: Mapping[str, Cells | None]) -> dict[str, Grid]:
    """The tables that were given. A header alone counts as left out, so a value or an error must not pass for one."""
    given, problems = {name: cells for name, cells in tables.items() if cells is not None}, []
    for name, cells in given.items():
        first = cells.rows[0]
        lone = cells.shape == (1, 1) and not (cells.corner and isinstance(cells.first, str))
        if len(cells.rows) == 1 and (lone or not ERROR_TEXTS.isdisjoint(first)):
            found = next((cell for cell in first if cell in ERROR_TEXTS), cells.first)
            problems.append(Problem(f"must be a range with its header, not {found!r}", name, cells.address()))
    if problems:
        raise InputError(problems)
    return {name: grid(cells) for name, cells in given.items()}


def index_model(obligors: Cells, indices: Cells, weights: Cells | None) -> tuple[tuple[str, ...], FactorModel]:
    """The obligors' names, and their weights on the indices."""
    if len(indices.rows) == 1:
        raise InputError("indices must be a table with its header and a row for each index")
    return read_obligor_factors(grids({"Obligors": obligors, "Indices": indices, "Weights": weights}))


def series(cells: Cells) -> pd.DataFrame:
    """Named columns of numbers, in the order of their dates if they have any."""
    reading, header = Reading(), cells.rows[0]
    if not all(isinstance(cell, str) for cell in header[1:]) or isinstance(header[0], float):
        raise InputError("needs a first row of names")
    dated = any(
        cell is not None and not isinstance(cell, float) and cell not in ERROR_TEXTS for cell, *_ in cells.rows[1:2]
    )
    if dated:
        cells = replace(cells, rows=(("date", *header[1:]), *cells.rows[1:]))
    table = Table.of(grid(cells), "History", [_DATE], reading, others="series")
    figure = Field("a figure", Form.FRACTION, "")
    frame = pd.DataFrame({name: column.numbers(figure, required=True) for name, column in table.others.items()})
    days = table["date"].dates(required=True, periods=True) if "date" in table else np.arange(len(frame))
    table.refuse("date", pd.Index(days).duplicated(), "is there twice")
    reading.finish()
    return frame.iloc[np.argsort(days)]


def _transitions(cells: Cells) -> TransitionMatrix:
    if cells.shape == (1, 1):
        return built_in_transitions(READERS[str].read(cells).lower())
    reading = Reading()
    with reading.collecting():
        matrix = read_transitions(grid(cells), reading)
    reading.finish()
    return matrix


TABLE_READERS: dict[object, Reader] = {
    TransitionMatrix: Reader(
        _transitions, f"A transition matrix with its labels, or a built-in name. If left out, {DEFAULT_TRANSITIONS}."
    ),
}


def rating_on(transitions: TransitionMatrix, rating: str) -> str:
    """The state of this matrix that a rating stands for."""
    return Scale(transitions.states).state(rating)
