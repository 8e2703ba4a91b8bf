"""What passes between a spreadsheet and a function, in a form that belongs to no host."""

import hashlib
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from enum import Enum
from functools import cached_property
from itertools import product
from typing import Any, Self

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_rowcol_to_cell

from creditcore.errors import InputError

# Cells cannot hold infinity.
INFINITY = 1e99
LONGEST_TEXT = 32_767
_LAST_DAY = 2_950_000
ERROR_CODES = {
    2000: "#NULL!",
    2007: "#DIV/0!",
    2015: "#VALUE!",
    2023: "#REF!",
    2029: "#NAME?",
    2036: "#NUM!",
    2042: "#N/A",
    2043: "#GETTING_DATA",
    2045: "#SPILL!",
    2046: "#CONNECT!",
    2047: "#BLOCKED!",
    2049: "#FIELD!",
    2050: "#CALC!",
}
ERROR_TEXTS = frozenset(ERROR_CODES.values())


class ErrorValue(Enum):
    """An error that a function returns, which IFERROR catches."""

    VALUE = "#VALUE!"
    NUM = "#NUM!"
    NA = "#N/A"


Cell = float | str | bool | datetime | None
# Top, left, height and width within a range, and how its numbers are shown: "percent", "date" or "flag".
Block = tuple[int, int, int, int, str]
Answer = list[list[float | str | bool | ErrorValue]]


class Refusal(InputError):
    """Input that is refused with another error value than #VALUE!."""

    def __init__(self, message: str, shown_as: ErrorValue) -> None:
        super().__init__(message)
        self.shown_as = shown_as


@dataclass(frozen=True)
class Cells:
    """One argument: a value, an array or a range. An error cell is its text, and a blank is None.

    `corner` is the row and column of a range's first cell, from 0. `percents` holds the (row,
    column) within `rows` of the numbers that are formatted as percentages.
    """

    rows: tuple[tuple[Cell, ...], ...]
    sheet: str = ""
    corner: tuple[int, int] | None = None
    percents: frozenset[tuple[int, int]] = frozenset()
    book: str = ""

    @classmethod
    def of(cls, value: object) -> Self:
        """From a value, a row of values or a list of rows."""
        rows: Any = value if isinstance(value, list | tuple) else [value]
        rows = rows if rows and isinstance(rows[0], list | tuple) else [rows or [None]]
        return cls(tuple(tuple(map(_cell, row)) for row in rows))

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> Self:
        """The inverse of `to_plain`."""
        rows = tuple(
            tuple(datetime.fromisoformat(cell["date"]) if isinstance(cell, dict) else _cell(cell) for cell in row)
            for row in plain["rows"]
        )
        corner = plain.get("corner") and tuple(plain["corner"])
        return cls(rows, plain.get("sheet", ""), corner, frozenset(map(tuple, plain.get("percents", ()))))

    def to_plain(self) -> dict[str, Any]:
        """What JSON can hold."""
        rows = [[{"date": c.isoformat()} if isinstance(c, datetime) else c for c in row] for row in self.rows]
        return {"rows": rows, "sheet": self.sheet, "corner": self.corner, "percents": sorted(self.percents)}

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.rows[0])

    @property
    def first(self) -> Cell:
        return self.rows[0][0]

    def address(self, row: int = 0, column: int = 0) -> str:
        """Where a cell is on its sheet, or nothing for a value that was typed into the formula."""
        return xl_rowcol_to_cell(self.corner[0] + row, self.corner[1] + column) if self.corner else ""

    def at(self, row: int, column: int) -> "Cells":
        """One cell. A single row or column repeats, as it does in an array formula."""
        row, column = row % self.shape[0], column % self.shape[1]
        corner = self.corner and (self.corner[0] + row, self.corner[1] + column)
        percents = frozenset({(0, 0)} if (row, column) in self.percents else ())
        return Cells(((self.rows[row][column],),), self.sheet, corner, percents, self.book)

    def formatted(self, blocks: Iterable[Block], epoch: datetime) -> "Cells":
        """With the numbers that are shown as dates, percentages or truth values read as such, as in a file."""
        rows, percents = [list(row) for row in self.rows], set()
        for top, left, height, width, look in blocks:
            for row, column in product(range(top, top + height), range(left, left + width)):
                if not isinstance(number := rows[row][column], float):
                    continue
                if look == "percent":
                    percents.add((row, column))
                elif look == "flag":
                    rows[row][column] = bool(number)
                elif 0 < number < _LAST_DAY:
                    rows[row][column] = epoch + timedelta(seconds=round(number * 86_400))
        return replace(self, rows=tuple(map(tuple, rows)), percents=frozenset(percents))

    def trimmed(self) -> "Cells":
        """Without the blank rows below and the blank columns to the right."""
        height = 1 + max((i for i, row in enumerate(self.rows) if row.count(None) < len(row)), default=0)
        columns = zip(*self.rows[:height], strict=True)
        width = 1 + max((j for j, column in enumerate(columns) if column.count(None) < height), default=0)
        return replace(self, rows=tuple(row[:width] for row in self.rows[:height]))

    @cached_property
    def digest(self) -> str:
        """Changes with the content, and not with the place."""
        content = ascii((self.rows, sorted(self.percents)))
        return content if len(content) < 64 else hashlib.sha256(content.encode()).hexdigest()


def _cell(value: object) -> Cell:
    if value is None or isinstance(value, bool | datetime):
        return value
    if isinstance(value, str):
        return value or None
    if isinstance(value, date):
        return datetime(value.year, value.month, value.day)
    return float(value)  # type: ignore[arg-type]


def scalar_answer(value: object) -> float | str | bool | ErrorValue:
    """A function's result as one cell. A figure that does not exist is #N/A."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.item()
    if isinstance(value, str):
        return value[:LONGEST_TEXT]
    if isinstance(value, bool | ErrorValue):
        return value
    if value is None or value is pd.NA or value is pd.NaT:
        return ErrorValue.NA
    if isinstance(value, date):
        return value.strftime("%Y-%m-%d")
    number = float(value)  # type: ignore[arg-type]
    return ErrorValue.NA if math.isnan(number) else min(max(number, -INFINITY), INFINITY)


def of_height(table: pd.DataFrame, rows: int) -> pd.DataFrame:
    """Cut, or filled with blank rows, so that an array formula of a fixed size shows no #N/A."""
    fitted = table.reset_index(drop=True).reindex(range(rows))
    if isinstance(table.index, pd.RangeIndex) and table.index.name is None:
        return fitted
    return fitted.set_axis(pd.Index([*table.index, *[""] * rows][:rows], name=table.index.name, dtype=object))


def table_answer(table: pd.DataFrame | pd.Series, labels: bool) -> Answer:
    """A table as cells, blank where it has no figure.

    The labels are the header and the index, unless that only counts the rows. A Series has no header.
    """
    frame = table.to_frame() if isinstance(table, pd.Series) else table
    if labels and not (isinstance(frame.index, pd.RangeIndex) and frame.index.name is None):
        frame = frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)
    header: list[Sequence[object]] = [list(frame.columns)] if labels and isinstance(table, pd.DataFrame) else []
    return [_table_row(row) for row in (*header, *frame.itertuples(index=False, name=None))] or [[""]]


def _table_row(values: Iterable[object]) -> list[float | str | bool | ErrorValue]:
    return ["" if cell is ErrorValue.NA else cell for cell in map(scalar_answer, values)]
