"""Input tables kept by content, so that many cells share one reading of them.

A handle is a digest of the tables. Those behind the latest handles are also kept on disk, so a handle
that a workbook saved still works at its next opening, before any recalculation.
"""

import contextlib
import hashlib
import json
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Generic, TypeVar

from cachetools import LRUCache

from creditcore.errors import InputError
from creditcore.reports.files import replacing
from creditcore_addin.cells import Cells, ErrorValue, Refusal
from creditcore_addin.folders import private_folder

T = TypeVar("T")
KEPT = 8
_STORED_FILES, _STORED_BYTES = 100, 50_000_000


class UnknownHandle(Refusal):
    """The host answers this by working out again the formula that made the handle."""


class Handles(Generic[T]):
    """What `read` makes of tables. CM_<KIND> returns the handle, and `main` is the one table that is needed."""

    def __init__(
        self, kind: str, main: str, read: Callable[[Mapping[str, Cells]], T], kept: LRUCache[str, T] | None = None
    ) -> None:
        self._kind, self._main, self._read = kind, main, read
        self.help = f"A {main} range with its header, or the handle that CM_{kind.upper()} returns."
        self.kept: LRUCache[str, T] = LRUCache(KEPT) if kept is None else kept

    def handle(self, tables: Mapping[str, Cells]) -> str:
        """Read the tables, and return the handle by which other cells can ask for them."""
        digest = _digest(tables)
        self._kept(digest, tables)
        with contextlib.suppress(OSError):
            _store(digest, tables)
        return f"{self._kind}:{digest}"

    def of(self, cells: Cells) -> T:
        """From the main table's range, or from a handle."""
        if cells.shape != (1, 1):
            return self._kept(_digest({self._main: cells}), {self._main: cells})
        handle = re.fullmatch(f"{self._kind}:([0-9a-f]{{16}})", str(cells.first).strip())
        if handle is None:
            shown = "a blank" if cells.first is None else repr(cells.first)
            raise InputError(
                f"must be a {self._main} range with its header, or the result of CM_{self._kind.upper()}, not {shown}"
            )
        return self.kept[handle[1]] if handle[1] in self.kept else self._kept(handle[1], _recall(handle[1]))

    def _kept(self, digest: str, tables: Mapping[str, Cells]) -> T:
        if digest not in self.kept:
            self.kept[digest] = self._read(tables)
        return self.kept[digest]


def _digest(tables: Mapping[str, Cells]) -> str:
    content = repr(sorted((name, cells.digest) for name, cells in tables.items()))
    return hashlib.sha256(content.encode()).hexdigest()[:16]


def _stored(digest: str) -> Path:
    return private_folder("handles") / f"{digest}.json"


def _store(digest: str, tables: Mapping[str, Cells]) -> None:
    path = _stored(digest)
    if path.exists():
        path.touch()
        return
    with replacing(path) as temporary:
        temporary.write_text(json.dumps({name: cells.to_plain() for name, cells in tables.items()}), "ascii")
    total = 0
    for count, file in enumerate(sorted(path.parent.glob("*.json"), key=lambda file: -file.stat().st_mtime_ns)):
        total += file.stat().st_size
        if file != path and (count >= _STORED_FILES or total > _STORED_BYTES):
            file.unlink()


def _recall(digest: str) -> dict[str, Cells]:
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        tables = {name: Cells.from_plain(plain) for name, plain in json.loads(_stored(digest).read_bytes()).items()}
        if _digest(tables) == digest:
            return tables
    with contextlib.suppress(OSError):
        _stored(digest).unlink()
    raise UnknownHandle(
        "this handle was made elsewhere or long ago. Refer to the cell whose formula makes it, and recalculate",
        ErrorValue.NA,
    )
