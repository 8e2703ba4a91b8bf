"""A rectangle of cells that knows where it came from."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import chain, count, islice
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from creditcore.arrays import Flags, Ints
from creditcore.inputs.cells import Cell, Percent, cell_of
from creditcore.inputs.sizes import check_extent
from creditcore.notices import Notice

if TYPE_CHECKING:
    import pandas as pd

Codes = NDArray[np.int32]
EPOCH_1900, EPOCH_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)
# So few rows are freed before the garbage collector looks at them, which halves the time.
_CELLS_AT_ONCE = 1_000


def distinct_cells(values: Iterable[object]) -> tuple[list[Cell], Codes]:
    """The distinct cells that these values are, after the blank, and each value's place among them."""
    cleaned: defaultdict[Cell, int] = defaultdict(count(1).__next__, {None: 0})
    codes = np.fromiter(map(cleaned.__getitem__, map(cell_of, values)), np.int32)
    return list(cleaned), codes


@dataclass(frozen=True, eq=False)
class Grid:
    """Each distinct cell is held, and later parsed, once: `codes[row, column]` is a place in `cells`, 0 for a blank.

    `source` names the sheet or file. `corner` is the first cell's row and column there, from 0, or None
    where cells have no address. Text files have a `delimiter`, and the `widths` of their lines in cells.
    """

    codes: Codes
    cells: list[Cell]
    source: str = ""
    corner: tuple[int, int] | None = (0, 0)
    epoch: datetime = EPOCH_1900
    delimiter: str = ""
    widths: Ints | None = None
    hidden: frozenset[int] = frozenset()
    notices: tuple[Notice, ...] = ()
    # The currencies that number formats show, by the sheet's column.
    currencies: dict[int, set[str]] = field(default_factory=dict)
    # What the whole grid shows about its decimal mark and its date order, once that has been asked.
    habits: dict[str, str | None] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        rows: Iterable[Sequence[object]],
        source: str = "",
        *,
        corner: tuple[int, int] | None = (0, 0),
        percents: Iterable[tuple[int, int]] = (),
    ) -> Self:
        """From rows of any lengths. `percents` has the (row, column) of each number shown as a percentage."""
        places: defaultdict[object, int] = defaultdict(count().__next__)
        parts, widths, width, remaining = [np.zeros(0, np.int32)], list[int](), 0, iter(rows)
        while batch := list(islice(remaining, _CELLS_AT_ONCE // width + 1 if width else 1)):
            lengths = list(map(len, batch))
            widths += lengths
            width = max(width, 1, *lengths)
            check_extent(len(widths), width, source)
            flat = list(chain.from_iterable(batch))
            # True equals 1, and would share its code.
            if not {bool, np.bool_}.isdisjoint(map(type, flat)):
                flat = [str(value).upper() if isinstance(value, bool | np.bool_) else value for value in flat]
            parts.append(np.fromiter(map(places.__getitem__, flat), np.int32, len(flat)))
        cells, recoded = distinct_cells(places)
        sizes = np.array(widths, dtype=np.intp)
        codes = np.zeros((len(sizes), width), np.int32)
        codes[np.arange(width) < sizes[:, None]] = recoded[np.concatenate(parts)]
        grid = cls(codes, cells, source, corner, widths=sizes)
        return grid.with_percents(np.array(list(percents), dtype=np.intp).reshape(-1, 2))

    @classmethod
    def of_frame(cls, frame: "pd.DataFrame", source: str = "") -> Self:
        """A DataFrame, with the addresses it would have as a CSV file. An index that labels its rows comes first."""
        if any(frame.index.names) or frame.index.dtype.kind not in "iu":
            frame = frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)
        names = [" ".join(map(str, name)) if isinstance(name, tuple) else name for name in frame.columns]
        header = [None if str(name).startswith("Unnamed: ") else name for name in names]
        body = frame.astype(object).where(frame.notna(), None).to_numpy()
        try:
            return cls.of(chain([header], map(np.ndarray.tolist, body)), source)
        except TypeError:  # cells that hold lists or the like
            return cls.of(chain([header], ([cell_of(value) for value in row] for row in body)), source)

    @property
    def shape(self) -> tuple[int, int]:
        return self.codes.shape[0], self.codes.shape[1]

    @property
    def is_blank(self) -> bool:
        return not self.codes.any()

    def row(self, row: int) -> list[Cell]:
        return [self.cells[code] for code in self.codes[row].tolist()]

    def cell(self, row: int, column: int) -> Cell:
        return self.cells[int(self.codes[row, column])]

    def address(self, row: int, column: int) -> str:
        """'C5', or the place within a range that has no address."""
        if self.corner is None:
            return f"row {row + 1}, column {column + 1}"
        return f"{self.letter(column)}{self.row_number(row)}"

    def row_number(self, row: int) -> int:
        return int(row) + 1 + (self.corner[0] if self.corner else 0)

    def letter(self, column: int) -> str:
        number, letters = int(column) + 1 + (self.corner[1] if self.corner else 0), ""
        while number:
            number, last = divmod(number - 1, 26)
            letters = chr(ord("A") + last) + letters
        return letters

    def where(self, test: Callable[[Any], object], codes: Codes) -> Flags:
        """Which of these codes stand for a cell that passes the test."""
        present = np.zeros(len(self.cells), dtype=bool)
        present[codes] = True
        used = np.flatnonzero(present)
        present[used] = [bool(test(self.cells[code])) for code in used.tolist()]
        return present[codes]

    def part(self, top: int, left: int, bottom: int, right: int) -> Self:
        """The rows from `top` and the columns from `left`, up to but without `bottom` and `right`."""
        corner = self.corner and (self.corner[0] + top, self.corner[1] + left)
        hidden = frozenset(row - top for row in self.hidden)
        return replace(self, codes=self.codes[top:bottom, left:right], corner=corner, hidden=hidden, widths=None)

    def with_percents(self, places: Ints) -> Self:
        """With the numbers at these (row, column) places marked as shown in percent."""
        rows, columns = places[(places < self.shape).all(axis=1)].T
        if not len(rows):
            return self
        used, inverse = np.unique(self.codes[rows, columns], return_inverse=True)
        codes, cells = self.codes.copy(), list(self.cells)
        for place, code in enumerate(used.tolist()):
            if isinstance(cell := cells[code], float):
                used[place] = len(cells)
                cells.append(Percent(cell))
        codes[rows, columns] = used[inverse]
        return replace(self, codes=codes, cells=cells)

    def with_texts(self, texts: dict[tuple[int, int], str]) -> Self:
        """With these texts at these (row, column) places. The grid grows to hold them."""
        if not texts:
            return self
        rows, columns = np.array(list(texts)).T
        more = (0, max(rows.max() + 1 - self.shape[0], 0)), (0, max(columns.max() + 1 - self.shape[1], 0))
        added = {text: len(self.cells) + place for place, text in enumerate(dict.fromkeys(texts.values()))}
        codes = np.pad(self.codes, more)
        codes[rows, columns] = [added[text] for text in texts.values()]
        return replace(self, codes=codes, cells=[*self.cells, *added], widths=None)
