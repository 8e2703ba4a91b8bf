"""A block of numbers with labels down and across: a matrix, a set of curves, or values by state."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from creditcore.arrays import Flags, Floats, Ints
from creditcore.errors import InputError, Problem
from creditcore.fields import Field
from creditcore.inputs.blocks import tidied
from creditcore.inputs.cells import text_of
from creditcore.inputs.column import Column
from creditcore.inputs.grid import Grid
from creditcore.inputs.headers import Header, parse_header
from creditcore.inputs.reading import ColumnRead, Reading, TableRead
from creditcore.inputs.rows import are_rules, is_total, is_words, report_skipped
from creditcore.names import name_key, word_key
from creditcore.notices import listed


@dataclass(frozen=True, eq=False)
class Labelled:
    """`down` and `across` are the cells of the labels. `title` is the text above and in the corner."""

    down: Column
    across: Column
    title: str
    corner: str
    turned: bool = False

    @classmethod
    def of(cls, grid: Grid, name: str, reading: Reading, *, labels: Sequence[str] = ()) -> Self:
        """Raises InputError if there is no such block. `labels` are the usual headers of the column of labels."""
        for notice in grid.notices:
            reading.notice(name, notice.text, warning=notice.warning)
        grid = tidied(grid, {word_key(label) for label in labels}, name, reading)
        filled = grid.codes > 0
        figures = filled & ~grid.where(is_words, grid.codes)
        counts = filled.sum(axis=1)
        if not figures.any() or np.count_nonzero(counts) < 2 or counts.max() < 2:
            message = "it needs labels in its first row and its first column, and numbers beside them"
            raise InputError([Problem(message, name, source=grid.source)])
        # The header is the first row with a label above every figure of the fullest row. Its corner may be blank.
        fullest = int(np.argmax(figures.sum(axis=1) * (grid.shape[1] + 1) + counts))
        needed = np.flatnonzero(figures[fullest] if (filled & ~figures)[fullest].any() else filled[fullest])
        spare = int(not (filled & ~figures)[fullest].any())
        header = int(np.argmax(filled[:, needed].sum(axis=1) >= len(needed) - spare))
        below = header + 1 + np.flatnonzero(counts[header + 1 :])
        rows = below[figures[below].any(axis=1) & (counts[below] > 1)]
        rows = rows[(grid.codes[rows] != grid.codes[header]).any(axis=1)]
        # A row of dashes is a row of zeros if it has a label, and a ruled line or a row of units if not.
        rows = rows[~are_rules(grid, rows)]
        if not len(rows):
            raise InputError([Problem("it has no rows of numbers below its header", name, source=grid.source)])
        used = np.flatnonzero(filled[rows].any(axis=0) | filled[header])
        side = _label_column(grid, header, rows, used, filled & ~figures, labels)
        rows = rows[~grid.where(is_total, grid.codes[rows, side]) | _in_header(grid, header, rows, side)]
        columns = used[used != side]
        totals = grid.where(is_total, grid.codes[header, columns]) & ~np.isin(
            grid.codes[header, columns], grid.codes[rows, side]
        )
        if totals.any():
            reading.notice(name, f"Skipped column {grid.letter(columns[totals][0])} as a total.")
        remarks = ~totals & filled[rows][:, columns].any(axis=0) & ~figures[rows][:, columns].any(axis=0)
        remarks &= ~np.isin(grid.codes[header, columns], grid.codes[rows, side])
        if remarks.any():
            reading.notice(name, f"Skipped as text: column {listed(map(grid.letter, columns[remarks]))}.")
        columns = columns[~totals & ~remarks]
        if not len(rows):
            raise InputError([Problem("it has no rows of numbers but totals", name, source=grid.source)])

        above, others = np.flatnonzero(counts[:header]), np.setdiff1d(below, rows)
        report_skipped(grid, above, "titles above the header", name, reading)
        report_skipped(grid, others, "headings, totals or notes", name, reading)
        corner = text_of(grid.cell(header, side))
        title = " ".join([*(text_of(cell) for row in above.tolist() for cell in grid.row(row) if cell), corner])
        read = [ColumnRead(grid.letter(side), corner, "labels")]
        if len(columns):
            first, last = (text_of(grid.cell(header, column)) for column in columns[[0, -1]])
            span = f"{grid.letter(columns[0])}:{grid.letter(columns[-1])}"
            read.append(ColumnRead(span, f"{first} to {last}" if len(columns) > 1 else first, "numbers"))
        reading.tables.append(
            TableRead(name, grid.source, grid.row_number(header), len(rows), len(above) + len(others), read)
        )
        down = Column(grid, rows, np.full(len(rows), side), name, "a row's label", reading)
        across = Column(
            grid, np.full(len(columns), header), columns, name, "a column's label", reading, record=read[-1]
        )
        return cls(down, across, title, corner)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.down), len(self.across)

    def transposed(self) -> Self:
        return replace(self, down=self.across, across=self.down, turned=not self.turned)

    def take(self, down: Flags | Ints | None = None, across: Flags | Ints | None = None) -> Self:
        """These rows and columns, in this order."""
        return replace(
            self,
            down=self.down if down is None else self.down.take(down),
            across=self.across if across is None else self.across.take(across),
        )

    def labels(self) -> tuple[list[str], list[str]]:
        """The labels down and across. Raises InputError if one is blank or is there twice."""
        both = [unique_labels(self.down), unique_labels(self.across)]
        if self.down.refused.any() or self.across.refused.any():
            self.down.reading.stop_on_problems()
        return both[0], both[1]

    def cells(self, name: str) -> Column:
        """The block's cells, row by row. A unit in the title, the corner or every label across is theirs."""
        lines, columns = (self.across, self.down) if self.turned else (self.down, self.across)
        rows, places = np.meshgrid(lines.rows, columns.columns, indexing="xy" if self.turned else "ij")
        units = {parse_header(text_of(cell)).unit for cell in columns.distinct[0]}
        header = Header(unit=units.pop() if len(units) == 1 else "")
        header = header if header.unit else Header(unit=parse_header(self.title[-200:]).unit)
        return replace(
            self.down, rows=rows.ravel(), columns=places.ravel(), name=name, header=header, record=columns.record
        )

    def numbers(self, field: Field, *, required: bool = True) -> Floats:
        """The block read as one column, NaN for a blank."""
        return self.cells(field.name).numbers(field, required=required).reshape(self.shape)

    def problem(self, message: str) -> InputError:
        return InputError([Problem(message, self.down.table, source=self.down.grid.source)])


def unique_labels(column: Column, *, required: bool = True) -> list[str]:
    """The column's texts. One that is there twice is a problem, and so is a blank if they are `required`."""
    texts: list[str] = column.texts(required=required).tolist()
    seen: dict[str, int] = {}
    first = [seen.setdefault(key, place) if key else place for place, key in enumerate(map(name_key, texts))]
    column.refuse(np.arange(len(texts)) != first, lambda at: f"'{texts[at]}' is in {column.address(first[at])} already")
    return texts


def _label_column(grid: Grid, header: int, rows: Ints, used: Ints, words: Flags, labels: Sequence[str]) -> int:
    keys = {word_key(label) for label in labels}
    named = [column for column in used.tolist() if word_key(text_of(grid.cell(header, column))) in keys]
    worded = used[words[rows][:, used].mean(axis=0) > 0.5].tolist()
    unheaded = used[grid.codes[header, used] == 0].tolist()
    return int(next(iter([*named, *worded, *unheaded, used[0]])))


def _in_header(grid: Grid, header: int, rows: Ints, side: int) -> Flags:
    """In a square matrix a label that is on both sides is a name, such as the firm Total."""
    return np.isin(grid.codes[rows, side], grid.codes[header])
