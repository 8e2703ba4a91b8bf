"""The worksheet functions as xlwings functions. The add-in's VBA calls them through xlwings' `call_udf`.

Each takes its declared arguments and then `places`, a row for the calling cell and for each
argument: workbook, sheet, row, column, number formats, and whether dates count from 1904.
"""

import inspect
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any

from openpyxl.styles.numbers import is_date_format, is_timedelta_format
from xlwings.udfs import xlarg, xlfunc

from creditcore_addin import reasons
from creditcore_addin.calls import call
from creditcore_addin.cells import ERROR_CODES, Answer, Block, Cells, ErrorValue
from creditcore_addin.registry import Function, edition, functions

# An error cell arrives as this plus its CVErr number. xlwings names only the older ones.
_ERROR_BASE = -2146828288
_NUMBERS = {text: number for number, text in ERROR_CODES.items()}
_LONGEST_IN_ARRAY = 255
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')


def _answer(name: str, values: list[Any], places: list[list[Any]] | None) -> list[list[object]]:
    """Every number is a float, so an integer tells the VBA to make that error value."""
    caller, *rest = places or [[]]
    given = [_cells(rows, rest[i] if i < len(rest) else []) for i, rows in enumerate(values)]
    outcome = call(name, given)
    if (cell := _cells([[None]], caller)) and cell.corner:
        reasons.forget(cell)
        reasons.note(cell, given, outcome.failures)
    rows = _within_limit(outcome.answer)
    return [[_NUMBERS[c.value] if isinstance(c, ErrorValue) else c for c in row] for row in rows]


def _within_limit(rows: Answer) -> Answer:
    """One long text would turn a whole array of Variants into #VALUE!. Rows of text alone go as Strings."""
    if len(rows) == len(rows[0]) == 1 or (len(rows) > 1 and all(isinstance(c, str) for row in rows for c in row)):
        return rows
    most = _LONGEST_IN_ARRAY
    return [[f"{c[: most - 3]}..." if isinstance(c, str) and len(c) > most else c for c in row] for row in rows]


def _cells(rows: list[list[object]] | None, place: list[Any]) -> Cells | None:
    if rows is None:
        return None
    cells = Cells.of([[_named_error(value) for value in row] for row in rows])
    if not place or not place[2]:
        return cells
    book, sheet, row, column, formats, from_1904 = place
    cells = replace(cells, book=book, sheet=sheet, corner=(int(row) - 1, int(column) - 1))
    return cells.formatted(_blocks(formats or ""), datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30))


def _named_error(value: object) -> object:
    if type(value) is int and 2000 <= value - _ERROR_BASE < 2100:
        return ERROR_CODES.get(value - _ERROR_BASE, "#VALUE!")
    return value


def _blocks(formats: str) -> Iterator[Block]:
    """Each line is a run of cells in one column: its first row, the column, its length and its number format."""
    for top, left, height, code in re.findall(r"^(\d+)\t(\d+)\t(\d+)\t(.*)$", formats, re.MULTILINE):
        if "%" in _LITERAL.sub("", code):
            yield int(top), int(left), int(height), 1, "percent"
        elif is_date_format(code) and not is_timedelta_format(code):
            yield int(top), int(left), int(height), 1, "date"


def _wrapped(function: Function) -> Callable[..., object]:
    names = [*(argument.name for argument in function.arguments), "places"]

    def udf(*values: Any) -> object:
        given = [*values, *[None] * (len(names) - len(values))]
        return _answer(function.name, given[:-1], given[-1])

    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    signature = inspect.Signature([inspect.Parameter(name, kind, default=None) for name in names])
    udf.__name__, udf.__doc__, udf.__annotations__ = function.name, function.help, {}
    udf.__signature__ = signature  # type: ignore[attr-defined]
    xlfunc(udf, category="creditcore")
    for name, help in zip(names, [*(argument.help for argument in function.arguments), ""], strict=True):
        # Without these, one row would lose its shape and an error cell would pass for a blank.
        xlarg(name, ndim=2, err_to_str=True, doc=help)(udf)
    return udf


@xlfunc  # type: ignore[untyped-decorator]
def package_edition() -> str:
    return edition()


globals().update({name: _wrapped(function) for name, function in functions().items()})
