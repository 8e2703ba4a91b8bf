"""Numbers as people write them. Which mark is the decimal one is left for the column to decide."""

import math
import re
import unicodedata
from typing import NamedTuple

from creditcore.inputs.cells import Cell, Percent

PERCENT, BASIS_POINTS, FRACTION = "percent", "bp", "fraction"
_LONGEST = 60

_CODES = """USD EUR GBP JPY CHF CAD AUD NZD SEK NOK DKK ISK PLN CZK HUF RON BGN TRY RUB UAH CNY CNH RMB HKD TWD SGD KRW
    INR IDR MYR THB PHP VND PKR ZAR NGN KES EGP ILS AED SAR QAR KWD BRL MXN CLP COP PEN ARS"""
CURRENCY_CODES = frozenset(_CODES.split())
_SIGNS = {"€": "EUR", "£": "GBP", "₹": "INR", "₩": "KRW", "₽": "RUB", "₺": "TRY", "zł": "PLN", "kč": "CZK"}
_SIGNS |= {"us$": "USD", "c$": "CAD", "ca$": "CAD", "a$": "AUD", "au$": "AUD", "hk$": "HKD", "s$": "SGD", "r$": "BRL"}
_SIGNS |= {"$": "$", "¥": "¥", "kr": "kr", "kr.": "kr", "fr.": "CHF"} | {code.lower(): code for code in CURRENCY_CODES}
MULTIPLES = {
    **dict.fromkeys(("k", "thousand", "thousands", "tsd"), 3),
    **dict.fromkeys(("m", "mm", "mn", "mio", "mln", "million", "millions"), 6),
    **dict.fromkeys(("bn", "mrd", "billion", "billions"), 9),
}
UNITS = {**dict.fromkeys(("%", "pct", "percent"), PERCENT), **dict.fromkeys(("bp", "bps"), BASIS_POINTS)}


def _any(words: object) -> str:
    return "|".join(sorted(map(re.escape, words), key=len, reverse=True))  # type: ignore[call-overload]


_PLAIN = re.compile(r"-?(?:[0-9]+|(?:0|[0-9]{4,})\.[0-9]+|[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,}))")
# The usual ways to write money are found quickly too.
_GROUPED_POINT = re.compile(r"-?[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]+|,[0-9]{3})")
_GROUPED_COMMA = re.compile(r"-?(?:[1-9][0-9]{0,2}(?:\.[0-9]{3})+,[0-9]+|[0-9]+,[0-9]{1,2})")
# Terminals write a coupon as 4 1/4.
_WITH_FRACTION = re.compile(r"([0-9]{1,2}) ([1357])/([248])")
_DRESSED = re.compile(
    rf"(?P<a>[-+(]?) ?(?P<before>{_any(_SIGNS)})? ?(?P<b>[-+(]?) ?"
    r"(?P<digits>[0-9](?:[0-9.,' ]*[0-9])?\.?|[.,][0-9]+)(?:e(?P<power>[-+]?[0-9]{1,3}))?"
    rf" ?(?P<c>\)?) ?(?P<unit>{_any([*UNITS, *MULTIPLES])})? ?(?P<after>{_any(_SIGNS)})? ?(?P<d>[-)]?)"
)
_MARKS = str.maketrans(dict.fromkeys("\u2212\u2013\u2014\u2010", "-") | {"\u2019": "'"})
_SIGN_FORMS = {"": "", "+": "", "-": "-", "()": "-"}


def _grouped(group: str, decimal: str) -> re.Pattern[str]:
    """Groups of three, or India's groups of two before the last three."""
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}([{group}' ])[0-9]{{3}}(?:\1[0-9]{{3}})*"
    indian = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if group == "," else ""
    return re.compile(rf"(?:{whole}{indian})(?:[{decimal}][0-9]*)?")


_WITH_POINT, _WITH_COMMA = _grouped(",", "."), _grouped(".", ",")
_POINT_DIGITS, _COMMA_DIGITS = str.maketrans("", "", ",' "), str.maketrans(",", ".", ".' ")


class Written(NamedTuple):
    """A number's value with a decimal `point` and with a decimal `comma`, or NaN where that reading is impossible.

    A `unit` in the cell is already applied: 6% is 0.06.
    """

    point: float
    comma: float
    unit: str = ""
    currency: str = ""


def plain_number(cell: Cell) -> float:
    """The number in a cell that has no unit and can be read in one way only, or else NaN. It is quick."""
    if isinstance(cell, str):
        return float(cell) if len(cell) <= _LONGEST and _PLAIN.fullmatch(cell) else math.nan
    return cell if isinstance(cell, float) and math.isfinite(cell) else math.nan


def parse_number(cell: Cell) -> Written | None:
    """The readings of a cell as a finite number, or None if it has none."""
    if isinstance(cell, float):
        return Written(cell, cell) if math.isfinite(cell) else None
    if isinstance(cell, Percent):
        return Written(cell.fraction, cell.fraction, PERCENT) if math.isfinite(cell.fraction) else None
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return None
    if _PLAIN.fullmatch(cell):
        value = float(cell)
        return Written(value, math.nan if "." in cell else value)
    if _GROUPED_POINT.fullmatch(cell):
        return Written(float(cell.replace(",", "")), math.nan)
    if _GROUPED_COMMA.fullmatch(cell):
        return Written(math.nan, float(cell.replace(".", "").replace(",", ".")))
    if found := _WITH_FRACTION.fullmatch(cell):
        value = int(found[1]) + int(found[2]) / int(found[3])
        return Written(value, value)
    # Superscripts mark footnotes, and must not become digits.
    if not cell.isascii() and any(unicodedata.category(letter) == "No" for letter in cell):
        return None
    text = " ".join(unicodedata.normalize("NFKC", cell).translate(_MARKS).lower().removeprefix("'").split())
    found = _DRESSED.fullmatch(text)
    if not found or (sign := _SIGN_FORMS.get("".join(found.group("a", "b", "c", "d")))) is None:
        return None
    unit, digits = UNITS.get(found["unit"], ""), found["digits"]
    power = int(found["power"] or 0) + {PERCENT: -2, BASIS_POINTS: -4}.get(unit, MULTIPLES.get(found["unit"], 0))
    point, comma = (
        float(f"{sign}{digits.translate(plain)}e{power}") if form.fullmatch(digits) else math.nan
        for form, plain in ((_WITH_POINT, _POINT_DIGITS), (_WITH_COMMA, _COMMA_DIGITS))
    )
    if math.isinf(point) or math.isinf(comma) or (math.isnan(point) and math.isnan(comma)):
        return None
    # Nobody groups the digits of a percentage or before an exponent, so 7.375% leaves no doubt.
    if (unit == PERCENT or found["power"]) and abs(point - comma) > 0:
        point, comma = (point, math.nan) if "." in digits else (math.nan, comma)
    return Written(point + 0.0, comma + 0.0, unit, _SIGNS.get(found["before"] or found["after"], ""))


def currency_of(word: str) -> str:
    """The code of a currency's code or sign, or "" for any other word."""
    return _SIGNS.get(word.lower(), "")
