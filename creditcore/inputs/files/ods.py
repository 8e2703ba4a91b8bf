"""The marks of an OpenDocument spreadsheet (OpenDocument 1.3 part 3, section 9)."""

from collections import defaultdict
from itertools import product
from xml.parsers import expat
from zipfile import ZipFile

from creditcore.inputs.cells import UNCALCULATED
from creditcore.inputs.files.marks import Marks
from creditcore.inputs.sizes import check_extent


class Ods:
    """Calamine loads every sheet on opening, so all are measured here first."""

    def __init__(self, package: ZipFile) -> None:
        self.is_1904 = False
        self._marks: defaultdict[str, Marks] = defaultdict(Marks)
        self._sheet, self._rows, self._columns, self._widest = "", range(0), range(0), 0
        self._hidden, self._in_error = False, False
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.CharacterDataHandler = self._start, self._text
        with package.open("content.xml") as stream:
            parser.ParseFile(stream)

    def marks(self, sheet: str) -> Marks:
        return self._marks[sheet]

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("table:table-cell", "table:covered-table-cell"):
            self._columns = _next(self._columns, attributes.get("table:number-columns-repeated"))
            self._cell(attributes)
        elif tag == "table:table-row":
            self._rows, self._columns = _next(self._rows, attributes.get("table:number-rows-repeated")), range(0)
            self._hidden = attributes.get("table:visibility", "visible") != "visible"
        elif tag == "table:table":
            self._sheet, self._rows, self._widest = attributes.get("table:name", ""), range(0), 0
        elif tag == "table:null-date":
            self.is_1904 = attributes.get("table:date-value", "").startswith("1904")

    def _cell(self, attributes: dict[str, str]) -> None:
        kind, formula = attributes.get("office:value-type"), "table:formula" in attributes
        self._in_error = attributes.get("calcext:value-type") == "error"
        if kind is None and not formula:
            return
        self._widest = max(self._widest, self._columns.stop)
        check_extent(self._rows.stop, self._widest, self._sheet)
        marks = self._marks[self._sheet]
        marks.hidden.update(self._rows if self._hidden else ())
        if spanned := attributes.get("table:number-rows-spanned"):
            top, left = self._rows.start, self._columns.start
            marks.merged.append(((top, left), (top + int(spanned) - 1, left)))
        if kind == "percentage":
            marks.percents += product(self._rows, self._columns)
        elif self._in_error:
            self._text("#VALUE!")
        elif kind is None and '""' not in attributes["table:formula"]:
            marks.errors |= dict.fromkeys(product(self._rows, self._columns), UNCALCULATED)

    def _text(self, text: str) -> None:
        if self._in_error and text.startswith(("#N/A", "#DIV/0!", "#REF!", "#NAME?", "#NUM!", "#VALUE!")):
            self._marks[self._sheet].errors |= dict.fromkeys(product(self._rows, self._columns), text)


def _next(last: range, repeated: str | None) -> range:
    return range(last.stop, last.stop + int(repeated or 1))
