"""The marks and the named tables of an xlsx or xlsm workbook (ECMA-376 part 1, section 18)."""

import posixpath
import re
from collections.abc import Iterator
from functools import cache, cached_property
from xml.etree import ElementTree
from zipfile import ZipFile

from creditcore.inputs.cells import UNCALCULATED
from creditcore.inputs.files.marks import PERCENT_FORMATS, Marks, shown_currency, shows_percent
from creditcore.inputs.sizes import check_extent

# Top, left, and the first row and column beyond.
Area = tuple[int, int, int, int]

_PREFIX = re.compile(rb"<(/?)\w+:")
_CELL = rb'<c (?=[^>]*?\br="([A-Z]+)([0-9]+)")'
_ERROR = re.compile(_CELL + rb'[^>]*?\bt="e"[^>]*(?<!/)>(?:<f[^>]*/>|<f[^<]*</f>|\s)*(?:<v>([^<]*))?')
_FORMULA = re.compile(_CELL + rb"([^>]*)(?<!/)>\s*(?:<f\b[^>]*/>|<f\b[^<]*</f>)\s*(?:<v\b[^>]*(?<!/)>([^<]*))?")
_WIDE = re.compile(rb'<c r="([A-Z]{2,3})[0-9]+"[^>]*(?<!/)><(?!/)')
_STYLED_NUMBER = re.compile(rb'<c r="([A-Z]+)[0-9]+" s="([0-9]+)"(?: t="n")?>')
_ROW = re.compile(rb'<row [^>]*?\br="([0-9]+)"')
_HIDDEN = re.compile(rb'<row (?=[^>]*?\bhidden="(?:1|true)")[^>]*?\br="([0-9]+)"')
_AREA = re.compile(r"([A-Z]+)([0-9]+):([A-Z]+)([0-9]+)")


@cache
def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def relations(package: ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and the name of each part that this one refers to, by its id."""
    folder, name = posixpath.split(part)
    names = {member.lower(): member for member in package.namelist()}
    listing = names.get(posixpath.join(folder, "_rels", f"{name}.rels").lower())
    found = {}
    for link in ElementTree.fromstring(package.read(listing)) if listing else ():
        target = posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/").lower()
        if target in names:
            found[link.get("Id", "")] = (posixpath.basename(link.get("Type", "")), names[target])
    return found


class Xlsx:
    def __init__(self, package: ZipFile) -> None:
        self._package = package
        main = next((part for kind, part in relations(package, "").values() if kind == "officeDocument"), "")
        self._links = relations(package, main or "xl/workbook.xml")
        book = ElementTree.fromstring(package.read(main or "xl/workbook.xml"))
        self._parts = {
            sheet.get("name", ""): self._links[link][1]
            for sheet in book.iterfind(".//{*}sheet")
            for attribute, link in sheet.items()
            if attribute.endswith("}id") and link in self._links
        }
        self.is_1904 = any(part.get("date1904") in ("1", "true") for part in book.iterfind("{*}workbookPr"))
        self._recalculates = any(part.get("fullCalcOnLoad") in ("1", "true") for part in book.iterfind("{*}calcPr"))

    def tables(self) -> dict[str, tuple[str, Area]]:
        """The sheet and the area of each of Excel's named tables, without its row of totals."""
        tables = {}
        for sheet, part in self._parts.items():
            for kind, target in relations(self._package, part).values():
                table = ElementTree.fromstring(self._package.read(target)) if kind == "table" else None
                if table is not None and (area := _AREA.fullmatch(table.get("ref", ""))):
                    left, right = _column(area[1].encode()), _column(area[3].encode()) + 1
                    tables[table.get("displayName", "")] = (sheet, (int(area[2]) - 1, left, int(area[4]), right))
        return tables

    def marks(self, sheet: str) -> Marks:
        """Raises InputError for a sheet that is too large to load."""
        marks, rows, columns = Marks(), 0, 26
        zeros, calculated = dict[tuple[int, int], str](), not self._recalculates
        for chunk in self._chunks(self._parts[sheet]):
            if (last := max(chunk.rfind(b"</v>"), chunk.rfind(b"</is>"), chunk.rfind(b"</f>"))) < 0:
                continue
            row = _ROW.match(chunk, max(chunk.rfind(b"<row ", 0, last), 0))
            rows = max(rows, int(row[1]) if row else 0)
            columns = max(columns, *(_column(letters) + 1 for letters in {b"A", *_WIDE.findall(chunk)}))
            check_extent(rows, columns, sheet)
            if self._percent:
                marks.percents += [(int(r) - 1, _column(c)) for c, r in self._percent.findall(chunk)]
            for c, style in set(_STYLED_NUMBER.findall(chunk)) if self._currencies else ():
                if style in self._currencies:
                    marks.currencies.setdefault(_column(c), set()).add(self._currencies[style])
            if b't="e"' in chunk:
                for c, r, text in _ERROR.findall(chunk):
                    marks.errors[int(r) - 1, _column(c)] = text.decode(errors="replace").strip() or "#VALUE!"
            if b"hidden=" in chunk:
                marks.hidden.update(int(r) - 1 for r in _HIDDEN.findall(chunk))
            for c, r, attributes, value in _FORMULA.findall(chunk) if b"<f" in chunk else ():
                if not value and b't="str"' not in attributes:
                    marks.errors[int(r) - 1, _column(c)] = UNCALCULATED
                elif value == b"0":
                    zeros[int(r) - 1, _column(c)] = UNCALCULATED
                else:
                    calculated = True
        # Libraries that cannot calculate store 0 for every formula, and ask Excel to recalculate on opening.
        marks.errors |= {} if calculated else zeros
        return marks

    @cached_property
    def _formats(self) -> list[str]:
        """The number format of each style. Of the built-in ones, only the percentages matter."""
        part = next((part for kind, part in self._links.values() if kind == "styles"), None)
        if part is None:
            return []
        styles = ElementTree.fromstring(self._package.read(part))
        codes = {str(number): "0%" for number in PERCENT_FORMATS}
        codes |= {f.get("numFmtId", ""): f.get("formatCode", "") for f in styles.iterfind("{*}numFmts/{*}numFmt")}
        return [codes.get(xf.get("numFmtId", ""), "") for xf in styles.iterfind("{*}cellXfs/{*}xf")]

    @cached_property
    def _percent(self) -> re.Pattern[bytes] | None:
        """Finds the filled cells whose style shows a percentage."""
        used = [str(style) for style, code in enumerate(self._formats) if shows_percent(code)]
        return re.compile(_CELL + rb'[^>]*?\bs="(?:%s)"[^>]*(?<!/)>' % "|".join(used).encode()) if used else None

    @cached_property
    def _currencies(self) -> dict[bytes, str]:
        """The currency of each style that shows one, if there are several."""
        shown = {b"%d" % style: found for style, code in enumerate(self._formats) if (found := shown_currency(code))}
        return shown if len(set(shown.values())) > 1 else {}

    def _chunks(self, part: str) -> Iterator[bytes]:
        """The sheet's XML in whole rows, without namespace prefixes."""
        with self._package.open(part) as stream:
            rest, prefixed = b"", None
            while block := stream.read(4_000_000):
                prefixed = re.search(rb"<\w+:worksheet", block[:2000]) is not None if prefixed is None else prefixed
                text = _PREFIX.sub(rb"<\1", rest + block) if prefixed else rest + block
                cut = max(text.rfind(b"<row "), 0) if len(text) < 50_000_000 else len(text)
                rest = text[cut:]
                yield text[:cut]
            yield rest
