"""What one cell can hold, whichever file or range it came from."""

import math
import numbers
import unicodedata
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import NamedTuple


class Percent(NamedTuple):
    """A number that its sheet shows as a percentage, so that its unit is beyond doubt."""

    fraction: float


# An error value is its text, such as "#N/A". A blank is None.
Cell = float | str | datetime | Percent | None

UNCALCULATED = "#UNCALCULATED"
_ERRORS = (
    *("#N/A", "#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#GETTING_DATA", "#SPILL!", "#CONNECT!"),
    *("#BLOCKED!", "#FIELD!", "#CALC!", "#BUSY!", "#ERROR!", "#NV", "#WERT!", "#BEZUG!", "#ZAHL!", "#VALEUR!", "#NOM?"),
    *("#N/D", "###", "ERR:5", UNCALCULATED),
)
# How terminals, accountants and programs write that there is nothing.
_NO_TEXT = frozenset({"-", "--", "---", "\u2013", "\u2014", "n/a", "n.a.", "#n/a n/a", "#n/a field not applicable"})
_NO_FIGURE = _NO_TEXT | {"na", "nan", "null", "none", "nat", "<na>", ".", "..", "nd", "n.a", "n.d."}
_PLAIN = str.maketrans(dict.fromkeys("\0\ufeff\u200b\u200e\u200f\u2060\x1a") | dict.fromkeys("\u00a0\u202f\u2009", " "))


def cell_of(value: object) -> Cell:
    """Any value as a cell. Text loses its outer spaces and its invisible characters."""
    if isinstance(value, str):
        if not (value.isascii() and value.isprintable()):
            value = unicodedata.normalize("NFC", value.encode(errors="replace").decode().translate(_PLAIN))
        return value.strip() or None
    if isinstance(value, float):
        return None if math.isnan(value) else float(value) + 0.0
    if value is None or isinstance(value, Percent):
        return value
    if isinstance(value, date):
        if value != value:  # pandas' NaT
            return None
        clock = (value.hour, value.minute, value.second) if isinstance(value, datetime) else ()
        return datetime(value.year, value.month, value.day, *clock)
    if isinstance(value, timedelta):
        return f"{value.days} days"
    if isinstance(value, numbers.Integral) and abs(int(value)) > 2**53:
        return str(value)
    if isinstance(value, numbers.Real | Decimal):
        return cell_of(float(value))
    return cell_of(str(value))


def text_of(cell: Cell) -> str:
    """A cell as its user would type it."""
    if cell is None or isinstance(cell, str):
        return cell or ""
    if isinstance(cell, Percent):
        return f"{100 * cell.fraction:.12g}%"
    if isinstance(cell, datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return f"{cell:.0f}" if cell.is_integer() and abs(cell) < 1e21 else f"{cell:.15g}"


def quoted(cell: Cell) -> str:
    """A cell for a message, cut short if it is long."""
    if cell is None:
        return "a blank"
    text = " ".join(text_of(cell).split())
    text = text if len(text) <= 60 else text[:57] + "..."
    return f"'{text}'" if isinstance(cell, str) else text


def is_error(cell: Cell) -> bool:
    """Whether a formula failed here. Such a cell is never read as blank or as zero."""
    return isinstance(cell, str) and cell[0] in "#E" and cell.upper().startswith(_ERRORS) and not says_no_text(cell)


def says_no_text(cell: Cell) -> bool:
    """Whether a cell of text is blank or says so. NA and None may be names, so they do not."""
    return cell is None or (isinstance(cell, str) and cell.lower() in _NO_TEXT)


def says_no_figure(cell: Cell) -> bool:
    """Whether a cell for a number or a date is blank or says so."""
    return cell is None or (isinstance(cell, str) and cell.lower() in _NO_FIGURE)
