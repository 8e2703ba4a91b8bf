"""Input tables kept by content, so that many cells share one reading. The handles work as a portfolio's do."""

import contextlib
import re
from collections.abc import Callable, Mapping
from typing import Generic, TypeVar

from cachetools import LRUCache

from creditcore.errors import InputError
from creditcore.inputs.grid import Grid
from creditcore_addin.arguments import no_error
from creditcore_addin.cells import Cells
from creditcore_addin.portfolios import digest_of, recall_tables, store_tables
from creditcore_addin.tables import grids

T = TypeVar("T")
KEPT = 8


class Handles(Generic[T]):
    """What `read` makes of tables. `main` names the one that is needed, and CM_<MAIN> returns the handle."""

    def __init__(self, main: str, read: Callable[[dict[str, Grid]], T]) -> None:
        self.main, self._read = main, read
        self.help = f"A {main} range with its header, or the handle that CM_{main.upper()} returns."
        self.kept: LRUCache[str, T] = LRUCache(KEPT)

    def handle(self, tables: Mapping[str, Cells]) -> str:
        """Read the tables, and return the handle by which other cells can ask for them."""
        digest = digest_of(tables)
        self._kept(digest, tables)
        with contextlib.suppress(OSError):
            store_tables(digest, tables)
        return f"{self.main.lower()}:{digest}"

    def of(self, cells: Cells) -> T:
        """From the main table's range, or from a handle."""
        if cells.shape != (1, 1):
            return self._kept(digest_of({self.main: cells}), {self.main: cells})
        handle = re.fullmatch(f"{self.main.lower()}:([0-9a-f]{{16}})", str(no_error(cells.first)).strip())
        if handle is None:
            shown = "a blank" if cells.first is None else repr(cells.first)
            raise InputError(
                f"must be a {self.main} range with its header, or the result of CM_{self.main.upper()}, not {shown}"
            )
        return self.kept[handle[1]] if handle[1] in self.kept else self._kept(handle[1], recall_tables(handle[1]))

    def _kept(self, digest: str, tables: Mapping[str, Cells]) -> T:
        if digest not in self.kept:
            self.kept[digest] = self._read(grids(tables))
        return self.kept[digest]
