"""Fits a sheet's columns, rows and pages to what it holds. Widths are in digits, heights in points."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from creditcore.reports.document import Book, Cells, Column, Figure, Sheet, Table, Text
from creditcore.reports.style import DATE_CODE, text_width
from creditcore.reports.units import PLAIN, Unit, unit_for

ROW = 15.0
MOST_ROWS = 1_048_576
MOST_COLUMNS = 16_384
_PORTRAIT, _LANDSCAPE = 98.0, 146.0
# Room on an A4 page, inside the margins of `set_up_page`.
_PAGE = {False: (523.0, 748.0), True: (770.0, 501.0)}
# Below this scale, print is too small to read.
_SMALLEST = 0.56


@dataclass(frozen=True)
class Look:
    """How a column is shown: its number format (none for text), and the width of its widest cell."""

    code: str
    width: float


@dataclass(frozen=True)
class Paper:
    """How a sheet prints. `height` is that of the rows that a page holds, and infinite if all go on one."""

    landscape: bool
    height: float


def look_of(values: Cells, unit: Unit | None) -> Look:
    array = values if isinstance(values, np.ndarray) else np.array(list(values), dtype=object)
    if array.dtype.kind == "M":
        return Look(DATE_CODE, 10)
    numbers, width = array, 0.0
    if array.dtype.kind not in "iuf":
        distinct = set(array.tolist())
        if any(isinstance(value, date) for value in distinct):
            return Look(DATE_CODE, 10)
        texts = sorted((value for value in distinct if isinstance(value, str)), key=len)
        width = max(map(text_width, texts[-200:]), default=0)
        numbers = np.array([v for v in distinct if isinstance(v, int | float | np.number) and not isinstance(v, bool)])
        if unit is None and not np.isfinite(numbers).any():
            return Look("", width)
    finite = numbers[np.isfinite(numbers)]
    unit = unit or (PLAIN if numbers.dtype.kind in "iu" else unit_for(finite))
    ends = (unit(float(finite.min(initial=0))), unit(float(finite.max(initial=0))))
    if max(map(len, ends)) > 24:
        return Look("0.000E+00", max(width, 11))
    return Look(unit.code, max(width, *map(text_width, ends)))


def is_prose(figure: Figure) -> bool:
    """A long text takes the rest of the row, in place of one cell and a note."""
    return isinstance(figure.value, str) and not figure.note and not figure.name


def lines(text: str, width: float) -> int:
    """How many lines this text takes when wrapped at spaces."""
    count = 0
    for paragraph in text.split("\n"):
        count, used = count + 1, 0.0
        for word in paragraph.split(" "):
            size = text_width(word) * 0.94
            if used and used + size > width:
                count, used = count + 1, 0.0
            count += int(size // width) if size > width else 0
            used += (size % width if size > width else size) + 0.55
    return count


def height(line_count: int, line: float = ROW) -> float:
    return min(line_count * line, 409.0)


class Layout:
    """The widths of one sheet's columns."""

    def __init__(self, sheet: Sheet) -> None:
        self.looks: dict[Column, Look] = {}
        self.widths = [12.0, 10.0]
        noted = False
        for block in sheet.blocks:
            if isinstance(block, Table):
                self._fit_table(block)
            elif isinstance(block, Figure):
                self._widen(0, min(text_width(block.label) + 1, 36))
                if not is_prose(block):
                    self._widen(1, min(look_of([block.value], block.unit).width + 2, Column.widest))
                noted |= bool(block.note)
        spare = max(_PORTRAIT - sum(self.widths), 40 - sum(self.widths[2:]) if noted else 0)
        if spare > 0:
            self.widths.append(max(spare, 1))
        self.pixels = [round(7 * width) + 5 for width in self.widths]
        # Text and charts stay within a screen's width, however wide the tables are.
        self.last = min(int(np.searchsorted(np.cumsum(self.widths), _LANDSCAPE - 1e-6)), len(self.widths) - 1)

    def paper(self, tall: float) -> Paper:
        """One page if a sheet this tall stays legible on it, and otherwise upright pages unless it is too wide."""
        wide = 0.75 * sum(self.pixels)
        scales = {turned: min(across / wide, down / tall, 1) for turned, (across, down) in _PAGE.items()}
        turned = scales[True] > scales[False] < 0.8
        if scales[turned] >= _SMALLEST:
            return Paper(turned, math.inf)
        turned = _PAGE[False][0] / wide < _SMALLEST + 0.05
        across, down = _PAGE[turned]
        return Paper(turned, down * max(wide / across, 1))

    def room(self, first: int) -> float:
        """The width of text that runs from this column to the `last`."""
        return sum(self.widths[first : self.last + 1])

    def _fit_table(self, table: Table) -> None:
        if len(table.columns) >= MOST_COLUMNS:
            raise ValueError(f"a sheet holds {MOST_COLUMNS - 1:,} columns, not {len(table.columns):,}")
        shared = None
        if table.heat and table.columns[-1].unit is None:
            shared = unit_for([column.values for column in table.columns[1:]], 3)
        for place, column in enumerate(table.columns):
            unit = column.unit or (shared if place else None)
            look = look_of(column.values, unit)
            if column.units:
                look = Look("General", max(len(u(v)) for u, v in zip(column.units, column.values, strict=True)))
            self.looks[column] = look
            total = look_of([column.total], unit).width * 1.1
            header = _on_two_lines(column.header)
            self._widen(place, min(max(look.width * (1.1 if column.bold else 1), total, header, 5) + 2, column.widest))

    def _widen(self, place: int, width: float) -> None:
        self.widths += [0.0] * (place + 1 - len(self.widths))
        self.widths[place] = max(self.widths[place], width)


def _on_two_lines(header: str) -> float:
    if len(header) <= 10:
        return text_width(header) + 0.5
    words = header.split()[:20]
    halves = ((" ".join(words[:cut]), " ".join(words[cut:])) for cut in range(len(words) + 1))
    return min(max(map(text_width, pair)) for pair in halves)


def paged(book: Book, reserved: str) -> Iterator[Sheet]:
    """The sheets under names that a workbook allows. What passes a sheet's last row goes on to another."""
    taken = {reserved.casefold(), "history"}
    for sheet in book.sheets:
        base = re.sub(r"[\[\]:*?/\\]", " ", "".join(filter(str.isprintable, sheet.name)))[:31].strip("' ") or "Sheet"
        for part in _parts(sheet):
            name, number = base, 1
            while name.casefold() in taken:
                number += 1
                name = f"{base[:25]} ({number})"
            taken.add(name.casefold())
            yield replace(part, name=name)


def _parts(sheet: Sheet) -> Iterator[Sheet]:
    part, room = replace(sheet, blocks=[]), MOST_ROWS - 4
    for block in sheet.blocks:
        while (needed := (len(block) if isinstance(block, Table) else getattr(block, "rows", 0)) + 4) > room:
            if isinstance(block, Table) and room > 6:
                cut = room - 6
                head = [replace(c, values=c.values[:cut], units=c.units[:cut], total=None) for c in block.columns]
                tail = [replace(c, values=c.values[cut:], units=c.units[cut:], names=()) for c in block.columns]
                part.blocks += [replace(block, columns=head), Text("Continued on the next sheet.", "note")]
                block = replace(block, columns=tail, name="")
            yield part
            part, room = Sheet(sheet.name, f"{sheet.title} (continued)"), MOST_ROWS - 4
        part.blocks.append(block)
        room -= needed
    yield part


def wrapped_rows(table: Table, layout: Layout) -> dict[int, int]:
    """The rows whose text is wider than any column may be, and how many lines each takes."""
    tall: dict[int, int] = {}
    for place, column in enumerate(table.columns):
        if layout.looks[column].width + 2 > column.widest:
            width = layout.widths[place] - 2
            for row, value in enumerate(column.values):
                if isinstance(value, str) and len(value) > width / 2 and (count := lines(value[:2000], width)) > 1:
                    tall[row] = max(tall.get(row, 1), count)
    return tall


def header_lines(table: Table, layout: Layout) -> int:
    counts = (lines(c.header, w - 1.5) for c, w in zip(table.columns, layout.widths, strict=False))
    return max(counts)
