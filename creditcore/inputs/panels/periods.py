"""The sample and its sub-periods, from the settings or the Periods table."""

import re
from datetime import date

import numpy as np

from creditcore.estimation.intensities.options import PanelSettings, Period
from creditcore.estimation.intensities.panel import WHOLE_SAMPLE
from creditcore.fields import Field, Form
from creditcore.inputs.cells import Cell, quoted, text_of
from creditcore.inputs.column import Column, Days, single
from creditcore.inputs.dates import parse_date
from creditcore.inputs.grid import Grid
from creditcore.inputs.reading import IGNORED, Reading
from creditcore.inputs.table import Table
from creditcore.names import name_key

PERIODS = "Periods"
PERIOD_FIELDS = (
    Field("period", Form.TEXT, "The period's name.", ("name", "sub-period", "label")),
    Field("start", Form.DATE, "Its first year, month or day.", ("from", "first", "start date", "begin")),
    Field("end", Form.DATE, "Its last year, month or day.", ("to", "last", "end date", "until")),
)
MOST_PERIODS = 200
_EARLIEST, _LATEST = date(1800, 1, 1), date(2250, 1, 1)
_BETWEEN = re.compile(r"\s+(?:to|until|-)\s+|\s*(?:\u2013|\.\.)\s*|(?<=^\d{4})[-/](?=\d{4}$)", re.IGNORECASE)


def read_sample(settings: PanelSettings, reading: Reading) -> Period:
    first = single(settings.start, "start", reading).dates(periods=True)[0].tolist() or _EARLIEST
    last = _last_days(single(settings.end, "end", reading))[0].tolist() or _LATEST
    if first > last:
        reading.problem(f"start, {settings.start}, is after end, {settings.end}")
    return Period(WHOLE_SAMPLE, first, last)


def read_periods(grid: Grid | None, text: str | None, reading: Reading) -> tuple[Period, ...] | int:
    """The setting overrides the table. A number is that many equal periods."""
    if text and grid:
        reading.notice(PERIODS, "The setting periods was followed, and the table was not read.")
    if text and re.fullmatch(r"[0-9]{1,3}", text):
        if not 1 <= int(text) <= MOST_PERIODS:
            reading.problem(f"periods must be from 1 to {MOST_PERIODS}, or years such as 2004 to 2006; found {text}")
        return int(text)
    periods = _from_text(text, reading) if text else _from_table(grid, reading) if grid else []
    names = [name_key(WHOLE_SAMPLE)]
    for period in periods[:MOST_PERIODS]:
        if name_key(period.name) in names:
            reading.problem(f"there is a period called {quoted(period.name)} already", PERIODS)
        names.append(name_key(period.name))
    if len(periods) > MOST_PERIODS:
        reading.problem(f"there may be {MOST_PERIODS} periods, not {len(periods):,}", PERIODS)
    return tuple(periods)


def _from_text(text: str, reading: Reading) -> list[Period]:
    periods = []
    for part in filter(None, map(str.strip, re.split(r"[,;]", text))):
        name, _, span = (piece.strip() for piece in part.rpartition(":"))
        ends, own = _BETWEEN.split(span), Reading(date_order=reading.date_order)
        first = single(ends[0], "start", own).dates(periods=True)[0].tolist()
        last = _last_days(single(ends[-1], "end", own))[0].tolist()
        if len(ends) > 2 or not first or not last or first > last:
            form = "a number, or periods such as '2004 to 2006, Crisis: 2007-07 to 2009-06'"
            reading.problem(f"periods must be {form}; found {quoted(part)}")
        else:
            periods.append(Period(name or span, first, last))
    return periods


def _from_table(grid: Grid, reading: Reading) -> list[Period]:
    table = Table.of(grid, PERIODS, PERIOD_FIELDS, reading, required=["start", "end"], others=IGNORED)
    firsts, lasts = table["start"].dates(required=True, periods=True), _last_days(table["end"], required=True)
    table.refuse("end", lasts < firsts, "must not be before start")
    rows = zip(table.texts("period"), firsts.tolist(), lasts.tolist(), strict=True)
    return [Period(name or f"{first} to {last}", first, last) for name, first, last in rows if first and last]


def _last_days(column: Column, *, required: bool = False) -> Days:
    """A year, a quarter or a month ends on its last day."""

    def months(cell: Cell) -> int:
        if parse_date(cell, 1950) or not parse_date(cell, 1950, periods=True):
            return 0
        return 12 if len(text := text_of(cell).lower()) == 4 else 3 if "q" in text else 1

    firsts, spans = column.dates(required=required, periods=True), column.each(months, np.intp)
    following = (firsts.astype("datetime64[M]") + spans.astype("timedelta64[M]")).astype("datetime64[D]")
    return np.where(spans > 0, following - np.timedelta64(1, "D"), firsts)
