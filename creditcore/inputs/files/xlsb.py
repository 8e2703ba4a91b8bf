"""The marks of a binary xlsb workbook. Record numbers are those of Microsoft's [MS-XLSB], section 2.3."""

from collections.abc import Iterator
from struct import unpack_from
from zipfile import ZipFile

from creditcore.inputs.files.marks import BINARY_ERRORS, PERCENT_FORMATS, Marks, shows_percent
from creditcore.inputs.files.xlsx import relations
from creditcore.inputs.sizes import check_extent

WORKBOOK = "xl/workbook.bin"
_ROW, _FORMAT, _STYLE, _PROPERTIES, _SHEET, _CELL_STYLES, _END_CELL_STYLES = 0, 44, 47, 153, 156, 617, 618
_FILLED_CELLS, _ERROR_CELLS = range(2, 12), (3, 11)


class Xlsb:
    def __init__(self, package: ZipFile) -> None:
        self._package = package
        links = relations(package, WORKBOOK)
        self._parts, self.is_1904 = dict[str, str](), False
        for kind, body in _records(package.read(WORKBOOK)):
            if kind == _PROPERTIES:
                self.is_1904 = bool(body[0] & 1)
            elif kind == _SHEET and (link := _text(body, 8)) in links:
                self._parts[_text(body, 12 + 2 * len(link))] = links[link][1]
        shown, self._percent, listing = dict.fromkeys(PERCENT_FORMATS, True), list[bool](), False
        for part in (part for kind, part in links.values() if kind == "styles"):
            for kind, body in _records(package.read(part)):
                listing = kind == _CELL_STYLES or (listing and kind != _END_CELL_STYLES)
                if kind == _FORMAT:
                    shown[unpack_from("<H", body)[0]] = shows_percent(_text(body, 2))
                elif kind == _STYLE and listing:
                    self._percent.append(shown.get(unpack_from("<H", body, 2)[0], False))

    def marks(self, sheet: str) -> Marks:
        """Raises InputError for a sheet that is too large to load."""
        marks, row, rows, columns = Marks(), 0, 0, 0
        for kind, body in _records(self._package.read(self._parts[sheet])):
            if kind == _ROW:
                row = unpack_from("<I", body)[0]
                if len(body) > 11 and body[11] & 0x10:
                    marks.hidden.add(row)
            elif kind in _FILLED_CELLS:
                column, style = unpack_from("<IH", body)
                rows, columns = max(rows, row + 1), max(columns, column + 1)
                if kind in _ERROR_CELLS:
                    marks.errors[row, column] = BINARY_ERRORS.get(body[8], "#VALUE!")
                elif style < len(self._percent) and self._percent[style]:
                    marks.percents.append((row, column))
        check_extent(rows, columns, sheet)
        return marks


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record's number and body. The number and the length take seven bits from each byte."""
    at = 0
    while at < len(data):
        header = []
        for _ in range(2):
            value = shift = 0
            while data[at] & 0x80 and shift < 21:
                value, shift, at = value | (data[at] & 0x7F) << shift, shift + 7, at + 1
            header.append(value | data[at] << shift)
            at += 1
        yield header[0], data[at : at + header[1]]
        at += header[1]


def _text(body: bytes, at: int) -> str:
    return body[at + 4 : at + 4 + 2 * unpack_from("<I", body, at)[0]].decode("utf-16-le", "replace")
