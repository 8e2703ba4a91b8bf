"""Workbooks of every format. Calamine reads the values, and a module for each format reads the marks."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, repeat
from typing import Protocol
from zipfile import ZipFile

import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum

from creditcore.errors import InputError, Problem
from creditcore.inputs.files.marks import Marks
from creditcore.inputs.files.ods import Ods
from creditcore.inputs.files.xlsb import WORKBOOK, Xlsb
from creditcore.inputs.files.xlsx import Area, Xlsx
from creditcore.inputs.grid import EPOCH_1900, EPOCH_1904, Grid
from creditcore.inputs.rows import is_words
from creditcore.inputs.sizes import check_bytes

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_PROTECTED = "it is protected by a password. Save a copy without one"


class _Format(Protocol):
    is_1904: bool

    def marks(self, sheet: str) -> Marks: ...


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND))


class Workbook:
    """A workbook in memory. `tables` has the sheet and the area of each of Excel's named tables."""

    def __init__(self, data: bytes, source: str) -> None:
        self.source = source
        self._grids: dict[str, Grid] = {}
        with self._guarded():
            self._format = self._open(data)
            self._values = CalamineWorkbook.from_filelike(io.BytesIO(data))
            self.sheets = [s.name for s in self._values.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
            self.tables: dict[str, tuple[str, Area]] = self._format.tables() if isinstance(self._format, Xlsx) else {}

    def grid(self, sheet: str) -> Grid:
        if sheet not in self._grids:
            with self._guarded():
                self._grids[sheet] = self._load(sheet)
        return self._grids[sheet]

    def _load(self, sheet: str) -> Grid:
        marks = self._format.marks(sheet)
        values = self._values.get_sheet_by_name(sheet)
        # The rows come from the sheet's first, and their cells from the first column that is used.
        left = values.start[1] if values.start else 0
        rows = (list(chain(repeat("", left), row)) for row in values.iter_rows()) if left else None
        grid = Grid.of(rows or (values.iter_rows() if values.start else ()), sheet, percents=marks.percents)
        grid = grid.with_texts(marks.errors)
        for (top, column), (bottom, _) in values.merged_cell_ranges or marks.merged:
            # A name merged over several rows belongs to each. An amount would be counted again, so it is not spread.
            if np.less((top, column), grid.shape).all() and is_words(grid.cell(top, column)):
                spanned = grid.codes[top : bottom + 1]
                spanned[spanned.any(axis=1), column] = grid.codes[top, column]
        epoch = EPOCH_1904 if self._format.is_1904 else EPOCH_1900
        return replace(grid, epoch=epoch, hidden=frozenset(marks.hidden), currencies=marks.currencies)

    def _open(self, data: bytes) -> _Format:
        if data.startswith(_COMPOUND):
            if "EncryptedPackage".encode("utf-16-le") in data:
                raise self._refusal(_PROTECTED)
            from creditcore.inputs.files.xls import Xls

            return Xls(data)
        package = ZipFile(io.BytesIO(data))
        check_bytes(sum(member.file_size for member in package.infolist()), self.source)
        names = package.namelist()
        if "content.xml" in names:
            if "META-INF/manifest.xml" in names and b"encryption-data" in package.read("META-INF/manifest.xml"):
                raise self._refusal(_PROTECTED)
            return Ods(package)
        if "encrypted-package" in names:
            raise self._refusal(_PROTECTED)
        if not any(name.lower().startswith("xl/") for name in names):
            raise self._refusal("it is a zip archive or a document, not a workbook")
        return Xlsb(package) if WORKBOOK in names else Xlsx(package)

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        """A damaged file can fail in any way inside the libraries, a panic of calamine's included."""
        try:
            yield
        except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
            raise
        except BaseException as error:
            if "encrypt" in str(error).lower() or "password" in str(error).lower():
                raise self._refusal(_PROTECTED) from error
            raise self._refusal("it is damaged. Open it in your spreadsheet, and save it again") from error

    def _refusal(self, message: str) -> InputError:
        return InputError([Problem(message, source=self.source)])
