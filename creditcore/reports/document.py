"""A report as plain data: sheets, each a stack of text, figures, tables and charts.

Nothing here knows of a file format. `Book.save` hands the whole to the writer, which can then fit
widths and page breaks to all that a sheet holds. Columns keep their arrays; nothing is copied.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from creditcore.notices import Notice
from creditcore.reports.units import Unit

# None and NaN are blank cells. A string is always text, never a formula or a link.
Cell = str | float | date | None
Cells = Sequence[Any] | NDArray[Any]


@dataclass(frozen=True)
class Text:
    text: str
    style: Literal["body", "heading", "note", "warning"] = "body"


@dataclass(frozen=True)
class Figure:
    """A label and its value. `name` becomes a defined name for the value's cell."""

    label: str
    value: Cell
    unit: Unit | None = None
    note: str = ""
    name: str = ""
    warning: bool = False


@dataclass(frozen=True, eq=False)
class Column:
    """`total` goes in a last row. `names` are defined names for the first cells. `alerts` are texts shown in red.

    `units` gives each row its own unit. Text wraps where it would make the column wider than `widest`.
    """

    header: str
    values: Cells
    unit: Unit | None = None
    total: Cell = None
    names: Sequence[str] = ()
    alerts: Sequence[str] = ()
    units: Sequence[Unit] = ()
    bold: bool = False
    widest: float = 44


@dataclass(frozen=True, eq=False)
class Table:
    """`name` becomes a defined name for the headers and rows. `heat` colours all columns but the first."""

    columns: Sequence[Column]
    name: str = ""
    heat: Literal["", "sequential", "diverging"] = ""

    def __post_init__(self) -> None:
        if len({len(column.values) for column in self.columns}) != 1:
            raise ValueError("a table needs one or more columns, all of one length")

    def __len__(self) -> int:
        return len(self.columns[0].values)


@dataclass(frozen=True, eq=False)
class Series:
    """`x` holds numbers or dates for a line, dashes, points or stems, and category labels for columns or bars.

    `colour` is a place in the house palette. `labels` are written beside the first points.
    """

    name: str
    x: Cells
    y: Cells
    kind: Literal["line", "dashes", "points", "stems", "columns", "bars"] = "line"
    colour: int | None = None
    labels: Sequence[str] = ()
    legend: bool = True


@dataclass(frozen=True)
class Axis:
    title: str
    unit: Unit | None = None
    low: float | None = None
    high: float | None = None
    log: bool = False
    step: float | None = None


@dataclass(frozen=True, eq=False)
class Chart:
    """A native chart, `rows` high. Columns and bars stand alone; the other kinds of series may share one."""

    title: str
    x: Axis
    y: Axis
    series: Sequence[Series]
    rows: int = 19


Block = Text | Figure | Table | Chart


@dataclass
class Sheet:
    """Blocks run down the sheet and share its columns. A long table that comes first gets a frozen header."""

    name: str
    title: str
    subtitle: str = ""
    blocks: list[Block] = field(default_factory=list)

    def heading(self, text: str, note: str = "") -> None:
        if text:
            self.blocks.append(Text(text, "heading"))
        if note:
            self.blocks.append(Text(note, "note"))

    def text(self, text: str, style: Literal["body", "note", "warning"] = "body") -> None:
        self.blocks.append(Text(text, style))

    def figures(self, title: str, figures: Iterable[Figure], *, note: str = "") -> None:
        self.heading(title, note)
        self.blocks.extend(figures)

    def notices(self, notices: Iterable[Notice], title: str = "Notices") -> None:
        """Warnings first."""
        ordered = sorted(notices, key=lambda notice: not notice.warning)
        figures = [Figure(notice.topic, notice.text, warning=notice.warning) for notice in ordered]
        self.figures(title, figures, note="" if figures else "None.")

    def table(self, title: str, columns: Sequence[Column], *, note: str = "", name: str = "") -> None:
        self.heading(title, note)
        self.blocks.append(Table(columns, name))

    def matrix(
        self,
        title: str,
        down: Sequence[str],
        across: Sequence[str],
        values: ArrayLike,
        unit: Unit | None = None,
        *,
        corner: str = "",
        heat: Literal["", "sequential", "diverging"] = "sequential",
        note: str = "",
        name: str = "",
    ) -> None:
        """A labelled matrix as a heat map. A diverging one is white at 0."""
        cells = np.asarray(values, dtype=np.float64).reshape(len(down), len(across))
        columns = [Column(corner, down), *(Column(label, cells[:, k], unit) for k, label in enumerate(across))]
        self.heading(title, note)
        self.blocks.append(Table(columns, name, heat))

    def chart(self, title: str, x: Axis, y: Axis, series: Sequence[Series], *, rows: int = 19) -> None:
        self.blocks.append(Chart(title, x, y, series, rows))


@dataclass
class Book:
    title: str
    sheets: list[Sheet] = field(default_factory=list)

    def sheet(self, name: str, title: str = "", subtitle: str = "") -> Sheet:
        self.sheets.append(Sheet(name, title or name, subtitle))
        return self.sheets[-1]

    def save(self, path: str | PathLike[str]) -> Path:
        """Write an xlsx file. If that fails or is stopped, an earlier file at `path` stays whole."""
        from creditcore.reports.writer import write_book

        write_book(self, Path(path))
        return Path(path)
