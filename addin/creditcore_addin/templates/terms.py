"""Parts of formulas that know their own value, so that a template is saved with every result in it."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from xlsxwriter.utility import quote_sheetname, xl_range_abs

from creditcore.arrays import Floats
from creditcore_addin.calls import evaluate
from creditcore_addin.cells import Cells, ErrorValue


@dataclass(frozen=True)
class Term:
    """A formula without its equals sign, and what it comes to. `tables` are the named ranges that it needs."""

    text: str
    cells: Cells
    tables: tuple["Term", ...] = ()

    @property
    def value(self) -> float:
        """The first cell, as a number."""
        assert isinstance(self.cells.first, float), f"{self.text} is {self.cells.first!r}"
        return self.cells.first

    @property
    def numbers(self) -> Floats:
        return np.array(self.cells.rows, dtype=np.float64)

    @property
    def area(self) -> tuple[int, int, int, int]:
        """A range's first row and column, then its last."""
        assert self.cells.corner
        (top, left), (height, width) = self.cells.corner, self.cells.shape
        return top, left, top + height - 1, left + width - 1

    def pick(self, row: int | str | float, column: int | str = 2) -> "Term":
        """One cell of a result, by its label in the first column or row, or by its place from 1."""
        rows = self.cells.rows
        i = row if isinstance(row, int) else [cells[0] for cells in rows].index(row) + 1
        j = column if isinstance(column, int) else rows[0].index(column) + 1
        return Term(f"INDEX({self.text},{i},{j})", Cells(((rows[i - 1][j - 1],),)), self.tables)

    def part(self, top: int, left: int, height: int = 1, width: int = 1) -> "Term":
        """A reference to some cells of a range, counted from 0."""
        assert self.cells.corner
        rows = tuple(row[left : left + width] for row in self.cells.rows[top : top + height])
        percents = frozenset(
            (i - top, j - left) for i, j in self.cells.percents if 0 <= i - top < height and 0 <= j - left < width
        )
        corner = self.cells.corner[0] + top, self.cells.corner[1] + left
        return reference(Cells(rows, self.cells.sheet, corner, percents))


def reference(cells: Cells) -> Term:
    return Term(f"{quote_sheetname(cells.sheet)}!{xl_range_abs(*Term('', cells).area)}", cells)


def cm(name: str, *arguments: object) -> Term:
    """A call of a worksheet function. An argument is a Term, a number, text or a truth value; None skips one."""
    terms = [argument if isinstance(argument, Term) else literal(argument) for argument in arguments]
    answer = evaluate(name, *(term.cells for term in terms))
    cells = Cells.of([[cell.value if isinstance(cell, ErrorValue) else cell for cell in row] for row in answer])
    tables = tuple(dict.fromkeys(table for term in terms for table in term.tables))
    return Term(f"{name}({','.join(term.text for term in terms)})", cells, tables)


def literal(value: object) -> Term:
    if value is None or isinstance(value, str):
        return Term('"{}"'.format((value or "").replace('"', '""')), Cells.of(value))
    assert isinstance(value, int | float), f"{value!r} cannot stand in a formula; put it in a table"
    # Calc would take a plain 0 for a skipped argument.
    text = str(value).upper() if isinstance(value, bool) else f"{value:.15G}" if value else '"0"'
    return Term(text, Cells.of(value))


def formula(text: str, value: object, *parts: Term) -> Term:
    """Any other formula, with the value that it has. Each {} in `text` is one of `parts`."""
    tables = tuple(dict.fromkeys(table for part in parts for table in part.tables))
    return Term(text.format(*(part.text for part in parts)), Cells.of(value), tables)


def table(name: str, rows: object) -> Term:
    """Input for a check, which goes on the validation workbook's Data sheet under this defined name.

    `rows` are lists, or lines of text with commas between cells. Numbers and ISO dates in those are read as such.
    """
    if isinstance(rows, str):
        rows = [[_parsed(cell.strip()) for cell in line.split(",")] for line in rows.strip().splitlines()]
    assert isinstance(rows, list | tuple)
    width = max(map(len, rows))
    named = Term(name, Cells.of([[*row, *[None] * (width - len(row))] for row in rows]))
    return Term(name, named.cells, (named,))


def _parsed(text: str) -> object:
    for parse in (float, datetime.fromisoformat):
        try:
            return parse(text) if text[:1].isdigit() or text[:1] in "-." else text
        except ValueError:
            continue
    return text
