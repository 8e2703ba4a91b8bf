"""Dates and terms as people write them. Whether the day or the month comes first is left for the column."""

import calendar
import re
import unicodedata
from datetime import date, datetime, timedelta
from typing import NamedTuple

from creditcore.inputs.cells import Cell

# English, German, French, Spanish, Italian, Dutch and Portuguese, without accents.
_MONTH_NAMES = """january januar janner janvier enero gennaio januari janeiro
    february februar fevrier febrero febbraio februari fevereiro
    march marz maerz mrz mars marzo maart mrt marco
    april avril abril aprile
    may mai mayo maggio mei maio
    june juni juin junio giugno junho
    july juli juillet julio luglio julho
    august aout agosto augustus
    september septembre septiembre settembre setembro
    october oktober octobre octubre ottobre outubro
    november novembre noviembre novembro
    december dezember decembre diciembre dicembre dezembro"""
_MONTHS = {
    name[:length]: month
    for month, line in enumerate(_MONTH_NAMES.splitlines(), 1)
    for name in line.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"
}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_CLOCK = re.compile(
    r"(?:,? |t|:)[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)? ?(?:[ap]m)? ?(?:z|utc|gmt|[-+][0-9:]{2,5})?$"
)
_SUFFIX = re.compile(r"(?<=[0-9])(?:st|nd|rd|th|er)\b| (?:de|of)(?= )")
_SHAPE = re.compile(r"[0-9a-z]+(?:[-/., ]+[0-9a-z]+){0,2}\.?")
_PARTS = re.compile(r"[0-9]+|[a-z]+")
_MARKS = str.maketrans({"年": "-", "月": "-", "日": "", "\u2013": "-", "\u2212": "-"})
_SPAN = re.compile(r"(?:(?:year|yr|y) ?([0-9]{1,3}))|([0-9]{1,5}(?:[.,][0-9]{1,2}|\.[0-9]{4,})?)[ -]?([a-z]+)\.?")
PERIODS = {
    **dict.fromkeys(("y", "yr", "yrs", "year", "years", "j", "jahre", "ans", "años", "anni"), 1.0),
    **dict.fromkeys(("m", "mo", "mos", "mth", "mths", "month", "months", "monate", "mois", "meses", "mesi"), 12.0),
    "quarters": 4.0,
    **dict.fromkeys(("w", "wk", "week", "weeks"), 365.25 / 7),
    **dict.fromkeys(("d", "day", "days", "tage", "jours", "días", "giorni"), 365.25),
}
# Excel's serial numbers from 1927 to 2228. Smaller numbers are likelier to be years.
_SERIALS = (10_000, 120_000)


class Dated(NamedTuple):
    """The date if the day comes first and if the month does, each None where that reading is impossible."""

    day_first: date | None
    month_first: date | None


def parse_date(cell: Cell, first_year: int, *, periods: bool = False) -> Dated | None:
    """The readings of a cell as a date. A two-digit year lies in the century from `first_year`.

    With `periods`, a month, a quarter or a year stands for its first day.
    """
    if isinstance(cell, datetime):
        return Dated(cell.date(), cell.date())
    if isinstance(cell, float) and cell.is_integer() and 0 < cell < 1e8:
        cell = f"{cell:.0f}"
    if not isinstance(cell, str) or len(cell) > 60:
        return None
    text = " ".join(cell.lower().removeprefix("'").split())
    if not text.isascii():
        text = "".join(c for c in unicodedata.normalize("NFKD", text.translate(_MARKS)) if not unicodedata.combining(c))
    text = _SUFFIX.sub("", _CLOCK.sub("", _WEEKDAY.sub("", text))).removesuffix("-")
    if not _SHAPE.fullmatch(text):
        return None
    parts = _PARTS.findall(text)
    if len(parts) == 1 and len(text) in (6, 8) and text[:2] in ("19", "20", "21"):
        parts = [part for part in (text[:4], text[4:6], text[6:]) if part]
    if periods:
        parts = _first_day(parts)
    if len(parts) != 3:
        return None
    a, b, c = parts
    if len(a) == 4 and a.isdigit():
        readings = [_date(a, b, c, first_year)] * 2
    elif a.isalpha() or b.isalpha():
        readings = [_date(c, a, b, first_year) if a.isalpha() else _date(c, b, a, first_year)] * 2
    else:
        readings = [_date(c, b, a, first_year), _date(c, a, b, first_year)]
    return Dated(*readings) if any(readings) else None


def _first_day(parts: list[str]) -> list[str]:
    years = [part for part in parts if len(part) == 4 and part.isdigit() and 1800 <= int(part) <= 2200]
    if len(parts) == 2 and parts[0] in _MONTHS and len(parts[1]) == 2:
        # Jan-87, as spreadsheets show a month.
        return ["1", *parts]
    if len(years) != 1:
        return parts
    match [part for part in parts if part != years[0]]:
        case []:
            return [years[0], "1", "1"]
        case ["q", quarter] | [quarter, "q"] if quarter in ("1", "2", "3", "4"):
            return [years[0], str(3 * int(quarter) - 2), "1"]
        case [month] | ["m", month]:
            return [years[0], month, "1"]
    return parts


def _date(year: str, month: str, day: str, first_year: int) -> date | None:
    if not (year.isdigit() and len(year) in (2, 4) and day.isdigit() and len(day) <= 2):
        return None
    full = int(year) if len(year) == 4 else first_year + (int(year) - first_year) % 100
    number = int(month) if month.isdigit() and len(month) <= 2 else _MONTHS.get(month, 0)
    try:
        return date(full, number, int(day)) if full >= 1800 else None
    except ValueError:
        return None


def serial_date(number: float, epoch: datetime) -> date | None:
    """The date of a spreadsheet's serial number, or None for a number that is unlikely to be one."""
    return (epoch + timedelta(days=int(number))).date() if _SERIALS[0] <= number <= _SERIALS[1] else None


def parse_span(cell: Cell) -> float | None:
    """The years in a term with its unit: 5Y, 18M, 90 days or Year 3."""
    found = _SPAN.fullmatch(" ".join(cell.lower().split())) if isinstance(cell, str) else None
    if found and found[1]:
        return float(found[1])
    return float(found[2].replace(",", ".")) / PERIODS[found[3]] if found and found[3] in PERIODS else None


def years_between(start: date, end: date) -> float:
    """Whole calendar months back from `end`, as coupon dates run, and the share of a month that is left, in years.

    Five years on is then exactly 5, so a coupon that was due on `start` is not counted as still to come.
    """
    months = 12 * (end.year - start.year) + end.month - start.month
    if _is_month_end(start) and _is_month_end(end):
        return months / 12
    day = start.toordinal()
    months -= _months_on(end, -months) < day
    before, after = _months_on(end, -months - 1), _months_on(end, -months)
    return (months + (after - day) / (after - before)) / 12


def _is_month_end(day: date) -> bool:
    return day.day == calendar.monthrange(day.year, day.month)[1]


def _months_on(start: date, months: int) -> int:
    year, month = divmod(12 * start.year + start.month - 1 + months, 12)
    if year > date.max.year:
        return date.max.toordinal() + start.day
    if year < date.min.year:
        return start.day - 31
    return date(year, month + 1, min(start.day, calendar.monthrange(year, month + 1)[1])).toordinal()
