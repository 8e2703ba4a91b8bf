"""Finding tables by name in a workbook, a folder, a single file or a mapping."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from creditcore.errors import InputError, Problem
from creditcore.inputs.files.text import read_text
from creditcore.inputs.files.workbook import Workbook, is_workbook
from creditcore.inputs.files.xlsx import Area
from creditcore.inputs.grid import Grid
from creditcore.inputs.headers import nearest, suggestion
from creditcore.inputs.reading import Reading
from creditcore.inputs.sizes import check_bytes
from creditcore.names import word_key
from creditcore.notices import Notice, listed

# A path, a DataFrame, a Grid or a list of rows; or a mapping from table names to those.
Input = Any
_EXTENSIONS = frozenset({".csv", ".tsv", ".txt", ".tab", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"})
_NEVER_TABLES = frozenset({"start", "results", "lists", "workings", "notes", "readme", "changes"})
_COMMON = {"Settings": ("parameters", "options"), "Columns": ("column map", "column names")}


@dataclass
class _Candidate:
    """A sheet or a file, loaded when it is first wanted."""

    name: str
    load: Callable[[str | None], Grid]
    label: str = ""
    grids: dict[str | None, Grid] = field(default_factory=dict)

    def grid(self, reading: Reading) -> Grid:
        if reading.encoding not in self.grids:
            self.grids[reading.encoding] = self.load(reading.encoding)
        return self.grids[reading.encoding]


class Sources:
    """The tables of one input. `known` maps each table's name to its other names; the first is the main table.

    `tables` gives some tables from elsewhere. Settings and Columns are always known.
    """

    def __init__(
        self, source: Input, known: Mapping[str, Sequence[str]], tables: Mapping[str, Input] | None = None
    ) -> None:
        self._known = {**known, **_COMMON}
        self._spellings = {
            word_key(spelling).removesuffix("s"): name
            for name, aliases in self._known.items()
            for spelling in (*aliases, name)
        }
        self.main = next(iter(known))
        self.name = str(source) if isinstance(source, str | os.PathLike) else ""
        self.paths: list[Path] = []
        self._taken: set[str] = set()
        self._given = dict(source) if isinstance(source, Mapping) else {}
        self._candidates = list(self._in_file(Path(source).expanduser())) if self.name else []
        if not self.name and not isinstance(source, Mapping):
            self._given[self.main] = source
        self._given = {self._table_of(name) or name: table for name, table in self._given.items()}
        self._given |= {self._table_of(name) or name: table for name, table in (tables or {}).items()}
        self._chosen = {name: self._one(name, table) for name, table in self._given.items() if table is not None}

    def grid(self, name: str, reading: Reading) -> Grid | None:
        """The table of this name, known or not. A sheet or range with no rows below its header counts as left out."""
        found = self._find(name)
        if found is None:
            return None
        self._taken.add(found.name)
        grid = found.grid(reading)
        if np.count_nonzero(grid.codes.any(axis=1)) > 1 or name in _COMMON:
            return grid
        if found.label:
            # A template has sheets that are not filled in. An empty file is likelier a failed export.
            message = "it has no rows. Fill it in, or leave the file out"
            raise InputError([Problem(message, name, source=found.label)])
        return None

    def main_grid(self, reading: Reading, fits: Callable[[Grid], bool]) -> Grid:
        """The main table: the one of its name, else the only unnamed one, else the only one that `fits`."""
        found = self._find(self.main)
        if found is None:
            spare = [c for c in self._spare() if not c.grid(reading).is_blank] or self._candidates[:1]
            fitting = [c for c in spare if fits(c.grid(reading))] if len(spare) > 1 else spare
            if len(fitting) != 1 or (self._table_of(fitting[0].name) and len(self._candidates) > 1):
                names = listed((repr(c.label or c.name) for c in fitting or self._candidates), 12)
                which = "Any of these could be it" if len(fitting) > 1 else "There is"
                advice = f". {which}: {names}. Name the right one {self.main}" if names else ""
                raise InputError([Problem(f"there is no table named {self.main}{advice}", source=self.name)])
            found = fitting[0]
            if len(self._candidates) > 1:
                reading.notice(self.main, f"Took {found.label or found.name!r} as {self.main}.")
        self._taken.add(found.name)
        return found.grid(reading)

    def report_unused(self, reading: Reading) -> None:
        """Call last. A table that was given by a name that nothing asked for is a problem."""
        for name in self._chosen.keys() - self._known.keys():
            if self._chosen[name].name not in self._taken:
                advice = suggestion(name, self._known) or f". The tables are {listed(self._known, 20)}"
                reading.problem(f"there is no kind of table named {name!r}{advice}")
        unused = [c for c in self._spare() if c.name not in self._taken]
        for candidate in unused[:]:
            key = word_key(candidate.name)
            like = next((name for spelling, name in self._spellings.items() if spelling in key), None)
            if like := like or nearest(candidate.name, self._known):
                text = f"{candidate.label or candidate.name!r} was not read. If it is the {like} table, name it {like}."
                reading.notice("Input", text, warning=True)
                unused.remove(candidate)
        if unused:
            reading.notice(
                "Input", f"Not read, as no table has the name: {listed(repr(c.label or c.name) for c in unused)}."
            )

    def _table_of(self, name: str) -> str | None:
        key = word_key(str(name))
        return self._spellings.get(key.removesuffix("s")) or self._spellings.get(
            key.removeprefix("tbl").removesuffix("s")
        )

    def _spare(self) -> list[_Candidate]:
        return [c for c in self._candidates if not self._table_of(c.name) and word_key(c.name) not in _NEVER_TABLES]

    def _find(self, name: str) -> _Candidate | None:
        if given := next((c for key, c in self._chosen.items() if word_key(key) == word_key(name)), None):
            return given
        if name == self.main and len(self._candidates) == 1 and Path(self.name).is_file():
            return self._candidates[0]
        if len(self._candidates) == 1 and Path(self.name).is_file():
            return None
        found = [c for c in self._candidates if word_key(c.name) == word_key(name) or self._table_of(c.name) == name]
        if len(found) > 1:
            names = listed(repr(c.label or c.name) for c in found)
            raise InputError([Problem(f"{names} could each be the {name} table. Rename all but one", source=self.name)])
        return found[0] if found else None

    def _one(self, name: str, table: Input) -> _Candidate:
        """A table that was given on its own."""
        if not isinstance(table, str | os.PathLike):
            grid = as_grid(table, name)
            return _Candidate(f"given {name}", lambda encoding: grid)
        path, sheet = Path(table).expanduser(), ""
        if not path.exists() and "#" in str(path):
            file, _, sheet = str(path).rpartition("#")
            path = Path(file)
        inside = list(self._in_file(path))
        named = [
            c for c in inside if (word_key(c.name) == word_key(sheet) if sheet else self._table_of(c.name) == name)
        ]
        others = (c for c in inside if word_key(c.name) not in _NEVER_TABLES and not c.grid(Reading()).is_blank)
        found = named or ([] if sheet else inside if len(inside) == 1 else list(others))
        if len(found) != 1:
            advice = f'Its sheets are {listed(repr(c.name) for c in inside)}. Write "{path.name}#SHEET"'
            raise InputError([Problem(f"it is not clear which sheet is {name}. {advice}", source=str(path))])
        return replace(found[0], name=f"given {name}", label=path.name)

    def _in_file(self, path: Path) -> Iterator[_Candidate]:
        with_error = partial(_unreadable, path)
        try:
            if path.is_dir():
                files = sorted(file for file in path.iterdir() if _may_be_table(file))
                self.paths += files
                yield from (_Candidate(file.stem, partial(_single_table, file), file.name) for file in files)
                return
            data = _read(path)
        except (OSError, ValueError) as error:
            raise error if isinstance(error, InputError) else with_error(error) from None
        self.paths.append(path)
        if not is_workbook(data):
            yield _Candidate(path.stem, partial(read_text, data, path.name), path.name)
            return
        book = Workbook(data, path.name)
        # A named table counts where its sheet's own name does not say the same, or where it shares the sheet.
        named = {name: place for name, place in book.tables.items() if self._table_of(name)}
        homes = [sheet for sheet, _ in named.values()]
        named = {
            name: (sheet, area)
            for name, (sheet, area) in named.items()
            if homes.count(sheet) > 1 or self._table_of(sheet) != self._table_of(name)
        }
        covered = {self._table_of(name) for name in named}
        for sheet in book.sheets:
            shared = any(sheet == home for home, _ in named.values())
            if not shared or (self._table_of(sheet) and self._table_of(sheet) not in covered):
                holes = [area for home, area in named.values() if home == sheet]
                yield _Candidate(sheet, partial(_sheet, book, sheet, holes))
        yield from (_Candidate(name, partial(_named_table, book, *place)) for name, place in named.items())


def as_grid(table: Input, name: str = "") -> Grid:
    """A Grid, a DataFrame or a list of rows, with the header first."""
    if isinstance(table, Grid):
        return table
    table = table.to_frame(table.name or "value") if hasattr(table, "to_frame") else table
    if hasattr(table, "columns") and hasattr(table, "index"):
        return Grid.of_frame(table, name)
    rows = table.tolist() if isinstance(table, np.ndarray) else table
    if isinstance(rows, list | tuple) and rows and all(isinstance(row, Mapping) for row in rows):
        header = list({key: None for row in rows for key in row})
        rows = [header, *([row.get(key) for key in header] for row in rows)]
    if isinstance(rows, list | tuple) and all(isinstance(row, list | tuple) for row in rows):
        try:
            return Grid.of(rows, name)
        except TypeError:
            pass
    message = f"a table must be a file, a DataFrame or a list of rows of plain values, not {type(table).__name__}"
    raise InputError([Problem(message, name)])


def _may_be_table(file: Path) -> bool:
    ours = file.name.startswith((".", "~$")) or "-results" in file.stem
    return file.suffix.lower() in _EXTENSIONS and not ours and file.is_file()


def _read(path: Path) -> bytes:
    check_bytes(path.stat().st_size, str(path))
    if path.is_char_device():
        raise InputError([Problem("it is a device, not a file", source=str(path))])
    return path.read_bytes()


def _unreadable(path: Path, error: Exception) -> InputError:
    reason = f"it cannot be read: {getattr(error, 'strerror', None) or error}"
    if isinstance(error, FileNotFoundError):
        names = [file.name for file in path.parent.iterdir()] if path.parent.is_dir() else []
        reason = "there is no such file or folder" + suggestion(path.name, names[:2000], 0.85)
    return InputError([Problem(reason, source=str(path))])


def _single_table(file: Path, encoding: str | None) -> Grid:
    """A file in a folder. If it is a workbook, the table is its sheet of the same name, or its only filled one."""
    try:
        data = _read(file)
    except OSError as error:
        raise _unreadable(file, error) from None
    if not is_workbook(data):
        return read_text(data, file.name, encoding)
    book = Workbook(data, file.name)
    sheets = [sheet for sheet in book.sheets if word_key(sheet) == word_key(file.stem)]
    sheets = sheets or [s for s in book.sheets if word_key(s) not in _NEVER_TABLES and not book.grid(s).is_blank]
    if len(sheets) > 1:
        raise InputError([Problem(f"it has several sheets. Name the right one {file.stem}", source=file.name)])
    return replace(book.grid(sheets[0]), source=file.name) if sheets else Grid.of([], file.name)


def _sheet(book: Workbook, sheet: str, holes: list[Area], encoding: str | None) -> Grid:
    """A sheet without the other tables that stand on it."""
    grid = book.grid(sheet)
    if holes:
        grid = replace(grid, codes=grid.codes.copy())
        for top, left, bottom, right in holes:
            grid.codes[top:bottom, left:right] = 0
    return grid


def _named_table(book: Workbook, sheet: str, area: Area, encoding: str | None) -> Grid:
    """Rows that were pasted just below a table belong to it, whether or not the table grew."""
    grid, (top, left, bottom, right) = book.grid(sheet), area
    others = [
        a[0] for home, a in book.tables.values() if home == sheet and a[0] >= bottom and a[1] < right and left < a[3]
    ]
    end = bottom
    while end < min([grid.shape[0], *others]) and grid.codes[end, left:right].any():
        end += 1
    grown = [Notice("", f"Rows {bottom + 1} to {end} lie just below the named table, and were read with it.")]
    return replace(grid.part(top, left, end, right), notices=tuple(grown[: end > bottom]))
