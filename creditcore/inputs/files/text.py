"""CSV and other delimited text, in any usual encoding."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from creditcore.errors import InputError, Problem
from creditcore.inputs.files.plain import plain_grid
from creditcore.inputs.grid import Grid
from creditcore.notices import Notice

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "cp1252"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?:\r\n?|\n)', re.IGNORECASE)
_FENCE = re.compile(r"\A\s*```[a-z]*(?=\s)|^```\s*\Z", re.MULTILINE)
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1b-\x1e]")
_SAMPLE = 200_000


def read_text(data: bytes, source: str, encoding: str | None = None) -> Grid:
    text, notices = _decode(data, source, encoding)
    if len(_CONTROL.findall(text, 0, 2000)) > 10 or text.startswith("%PDF"):
        raise _refusal("it is neither a workbook nor a text table. Save it as xlsx or CSV", source)
    if re.match(r"\s*(<\?xml|<!doctype|<html|<table|mime-version)", text[:200], re.IGNORECASE):
        raise _refusal("it is a web page or an XML file. Open it in your spreadsheet, and save it as xlsx", source)
    text = _FENCE.sub("", text) if "```" in text[:100] else text
    declared = _SEPARATOR_LINE.match(text)
    text = text[declared.end() :] if declared else text
    delimiter = declared[1] if declared and declared[1] not in '" ' else _delimiter(text[:_SAMPLE])
    corner = (int(bool(declared)), 0)
    try:
        grid = plain_grid(text, delimiter, source, corner)
        grid = grid or Grid.of(_records(text, delimiter, strict=True), source, corner=corner)
    except csv.Error:
        grid = Grid.of(_single_lines(text, delimiter, source), source, corner=corner)
    return replace(grid, delimiter=delimiter, notices=notices)


def _records(text: str, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    # Encoded again, since StringIO would hold four bytes for each character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8", newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _single_lines(text: str, delimiter: str, source: str) -> Iterator[list[str]]:
    """Records whose quotes are irregular. A cell may not then span lines, as it might have swallowed some."""
    number = 0
    try:
        for number, record in enumerate(_records(text, delimiter, strict=False), 1):
            if any(delimiter in cell and ("\n" in cell or "\r" in cell) for cell in record):
                number -= 1
                raise csv.Error
            yield record
    except csv.Error:
        message = 'a quote (") opens here and is not closed properly, or a cell is longer than 131,072 characters'
        raise InputError([Problem(message, cell=f"row {number + 1}", source=source)]) from None


def _delimiter(sample: str) -> str:
    """The separator that gives most lines the same number of cells. Commas also occur in numbers, so they yield."""

    def regularity(delimiter: str) -> float:
        widths = Counter[int]()
        try:
            widths.update(len(record) for record in islice(_records(sample, delimiter, strict=False), 200) if record)
        except csv.Error:
            return 0
        split = [count for width, count in widths.items() if width > 1]
        return (sum(split) + max(split, default=0)) / max(widths.total(), 1) * (0.75 if delimiter == "," else 1)

    return max(",\t;|", key=regularity)


def _decode(data: bytes, source: str, encoding: str | None) -> tuple[str, tuple[Notice, ...]]:
    head = data[:2000]
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if not marked and 4 * head.count(0) > len(head):
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode(marked or "utf-8").replace("\0", ""), ()
    except UnicodeDecodeError as error:
        if marked:
            raise _refusal(f"it is damaged, or is no text: byte {error.start:,} is not {marked}", source) from None
        line = data.count(b"\n", 0, error.start) + 1
    if encoding:
        try:
            return data.decode(encoding), ()
        except (LookupError, UnicodeError):
            raise _refusal(f"it cannot be read as {encoding!r}. Check the setting encoding", source) from None
    escaped = data.decode("utf-8", "surrogateescape")
    if len(_CONTROL.findall(escaped, 0, 2000)) > 10:
        return escaped, ()
    strays = re.findall("[\udc80-\udcff]", escaped)
    mostly_utf8 = len(re.findall("[\x80-\ud7ff\ue000-\U0010ffff]", escaped)) >= 2 * len(strays)
    # Western text has accents one or two at a time. Other scripts fill whole words with such bytes.
    if not mostly_utf8 and re.search(rb"[\x80-\x9f\xa1-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", data):
        raise _refusal(
            f"line {line:,} is neither UTF-8 nor Western European text. Save the file as CSV UTF-8,"
            " or set encoding to its code page, such as cp1250, cp1251, cp932 or gbk",
            source,
        )
    western = {0xDC00 + byte: bytes([byte]).decode(_WESTERN, "replace") for byte in range(128, 256)}
    text = escaped.translate(western) if mostly_utf8 else data.decode(_WESTERN)
    said = f"Line {line:,} of {source} is not UTF-8, so {_WESTERN} was assumed. If names look wrong, set encoding."
    return text, (Notice("", said),)


def _refusal(message: str, source: str) -> InputError:
    return InputError([Problem(message, source=source)])
