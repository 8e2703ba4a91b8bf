"""A History table of rating events: a row for each, or a row for each obligor with the dates across."""

import re
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

import numpy as np

from creditcore.arrays import Flags, Ints
from creditcore.errors import InputError, Problem
from creditcore.estimation.history.cohorts import MOST_GROUPS
from creditcore.estimation.history.events import NO_TAG, WRITTEN, History, Tag, clean_history
from creditcore.estimation.history.moves import RATING
from creditcore.estimation.history.settings import HistorySettings
from creditcore.fields import Field, Form
from creditcore.inputs.cells import Cell, is_error, text_of
from creditcore.inputs.column import Column, Days
from creditcore.inputs.dates import parse_date
from creditcore.inputs.grid import Grid
from creditcore.inputs.history.record import (
    RATING_FIELD,
    SECTOR,
    TABLE,
    Record,
    grouping,
    tag_columns,
    warn_of_spellings,
)
from creditcore.inputs.history.scale import read_states, warn_of_blanks
from creditcore.inputs.reading import IGNORED, Reading
from creditcore.inputs.table import Table, has_columns
from creditcore.names import name_key, word_key
from creditcore.notices import counted, listed

_WHO = ("obligor", "issuer", "customer", "client", "borrower", "counterparty", "company", "firm", "entity")
# A name is spelled in many ways over the years, so identifiers come first. A bare "id" may only number the rows.
OBLIGOR = Field(
    "obligor",
    Form.TEXT,
    "The obligor's name or number, the same in all its rows.",
    (
        *(f"{who} {kind}" for kind in ("id", "number", "no", "code") for who in _WHO),
        *("lei", "cik", "gvkey", "permco", "ticker", *_WHO, "corporation", *(f"{who} name" for who in _WHO)),
        *("name", "id"),
    ),
)
DATE = Field(
    "date",
    Form.DATE,
    "The day of the rating. A year, a quarter or a month stands for its last day.",
    (
        *("rating date", "rating action date", "action date", "effective date", "event date", "as of", "as of date"),
        *("valid from", "from date", "start date", "report date", "reporting date", "snapshot date", "datadate"),
        *("period", "month", "quarter", "year", "time"),
    ),
)
AGENCY = Field("agency", Form.TEXT, "Optional. Who gave the rating.", ("rating agency", "agency name", "rater"))
_DEFAULTED = Field(
    "defaulted",
    Form.CHOICE,
    "Optional. yes or 1 makes the row a default, whatever its rating.",
    ("default", "default flag", "is default", "in default", "default indicator"),
    choices=("yes", "no"),
)
_DEFAULT_DATE = Field("default_date", Form.DATE, "Optional. The day of the obligor's default.", ("date of default",))
FIELDS = (OBLIGOR, DATE, RATING_FIELD, SECTOR, AGENCY, _DEFAULTED, _DEFAULT_DATE)
YES_NO = dict.fromkeys(("1", "true", "y", "x"), "yes") | dict.fromkeys(("0", "false", "n"), "no")
_REQUIRED = (OBLIGOR.name, DATE.name, RATING)
_AGENCY_NAMES = {"sp": "standardpoor", "sandp": "standardpoor", "standardandpoors": "standardpoor"}
# Columns that pass for tags, though they say something of the events, and what to do in their place.
_UNREAD = {
    r"(?:rating|spell)?end(?:date)?|valid(?:to|until)|todate|dateto|(?:withdrawal|exit)date|withdrawn": (
        "a rating holds until the obligor's next row. Where one ends without a next, add a row with NR or D"
    ),
    r"(?:from|previous|prior|prev|old|initial|start)(?:rating|grade|state)|(?:rating|grade)(?:from|before)": (
        "the move from it to an obligor's first row is not counted. Give that rating a row with its own date"
    ),
    r"count|weight|frequency|obligors": "each row counts as one obligor",
}
_WHOLE_DATE = re.compile("[0-9]+[-/.][0-9]+[-/.][0-9]")
_ORDINAL_1970 = date(1970, 1, 1).toordinal()


@dataclass(frozen=True)
class _Events:
    """Each event's place among the table's records, its day, its state, and its rating's code as written."""

    states: tuple[str, ...]
    record: Ints
    day: Days
    state: Ints
    written: Ints


def fits(grid: Grid, reading: Reading) -> bool:
    return has_columns(grid, FIELDS, _REQUIRED[:1] if _is_wide(grid, reading) else _REQUIRED, reading)


def read_events(grid: Grid, settings: HistorySettings, reading: Reading) -> Record:
    wide = _is_wide(grid, reading)
    table = Table.of(grid, TABLE, FIELDS, reading, required=_REQUIRED[:1] if wide else _REQUIRED)
    if not len(table):
        raise InputError([Problem("it has no rows below its header", TABLE, source=grid.source)])
    names, obligor = table[OBLIGOR.name].names(required=True)
    warn_of_spellings(table[OBLIGOR.name], names)
    events = _with_default_dates(table, _across(table, settings) if wide else _down(table, settings))
    columns = {name: column for name, column in tag_columns(table).items() if not _is_date(name)}
    _warn_of_unread(list(columns), reading)
    by = grouping(settings.group, columns)
    tags = {name: tag for name, column in columns.items() if (tag := _tag(column, needed=name == by))}
    agency = _agencies(table, settings.agency)
    reading.stop_on_problems()

    record = events.record
    tags = {name: Tag(tag.labels, tag.codes[record]) for name, tag in tags.items()}
    days = events.day.astype(np.intp) + _ORDINAL_1970
    rows = History(events.states, obligor[record], days, events.state, tags | {WRITTEN: Tag((), events.written)})
    if agency is not None:
        kept = agency.codes[record] >= 0
        rows, agency = rows.take(kept), Tag(agency.labels, agency.codes[record][kept])
    if len(rows) > 1 and np.bincount(rows.obligor).max() == 1:
        text = (
            f"No obligor has two rows, so nothing ever moves. Check that {table[OBLIGOR.name].header.text!r} names it."
        )
        reading.notice(TABLE, text, warning=True)
    history = clean_history(
        rows, agency, agencies=settings.agencies, same_day=settings.same_day, expiry=settings.expiry
    )
    if by not in tags:
        return Record(history, by, history.ratings if by == RATING else (), history.ratings)
    return Record(history, by, history.tags[by].labels, history.ratings, partial(_groups_of, names, rows, by))


def _warn_of_unread(headers: list[str], reading: Reading) -> None:
    for pattern, outcome in _UNREAD.items():
        for header in headers:
            if re.fullmatch(pattern, word_key(header)) and not reading.renamed(header):
                reading.notice(TABLE, f"The column {header!r} is only a tag, so {outcome}.", warning=True)


def _groups_of(names: list[str], rows: History, by: str) -> dict[str, str]:
    tag, order = rows.tags[by], np.argsort(rows.day, kind="stable")
    order = order[tag.codes[order] >= 0]
    latest = dict(zip(rows.obligor[order].tolist(), tag.codes[order].tolist(), strict=True))
    return {name_key(names[who]): tag.labels[code] for who, code in latest.items()}


def _is_date(cell: Cell) -> bool:
    """A date, a period, or the serial number of a day from 1954 to 2064."""
    return parse_date(cell, 1950, periods=True) is not None or re.fullmatch("[2-5][0-9]{4}", text_of(cell)) is not None


def _is_wide(grid: Grid, reading: Reading) -> bool:
    """Whether a row near the top has two or more dates, and no column is headed as the date or the rating."""
    rows = range(min(grid.shape[0], 20))
    if not any(sum(map(_is_date, grid.row(row)[:50])) > 1 for row in rows):
        return False
    return not any(has_columns(grid, FIELDS, [name], reading) for name in _REQUIRED[1:])


def _down(table: Table, settings: HistorySettings) -> _Events:
    day, flagged = _days(table[DATE.name]), np.zeros(len(table), dtype=bool)
    if _DEFAULTED.name in table:
        flagged = table[_DEFAULTED.name].choices(_DEFAULTED, YES_NO) == "yes"
    rated = table[RATING].take(~flagged)
    states, places = read_states(rated, settings, flagged=_DEFAULTED.name in table or _DEFAULT_DATE.name in table)
    warn_of_blanks(rated)
    performing = set(rated.take(places < len(states) - 1).texts())
    if ahead := int(table[RATING].take(flagged).each(lambda cell: text_of(cell) in performing, bool).sum()):
        text = (
            f"{counted(ahead, 'row')} flagged as default counted as a default on the row's own date, not as the"
            " rating shown. If the flag means a default in the year that follows, give default_date in its place."
        )
        table.reading.notice(TABLE, text, warning=True)
    state = np.full(len(table), len(states) - 1)
    state[~flagged] = places
    return _Events(states, np.arange(len(table)), day, state, table[RATING].distinct[1])


def _across(table: Table, settings: HistorySettings) -> _Events:
    """A blank is no rating: before the first it says nothing, and after it is a withdrawal."""
    dated = [column for name, column in table.others.items() if _is_date(name)]
    if len(dated) < 2:
        raise InputError("it needs the columns obligor, date and rating, or an obligor a row with the dates across")
    places = np.array([column.columns[0] for column in dated], dtype=np.intp)
    days = _days(Column(table.grid, np.full(len(places), table.header_row), places, TABLE, "date", table.reading))
    record, column = (axis.ravel() for axis in np.indices((len(table), len(places))))
    cells = Column(table.grid, table.rows[record], places[column], TABLE, RATING, table.reading)
    states, state = read_states(cells, settings, flagged=_DEFAULT_DATE.name in table)
    table.reading.notice(TABLE, f"Read {len(dated)} columns as ratings on their dates. A blank is not rated.")
    return _Events(states, record, days[column], state, cells.distinct[1])


def _with_default_dates(table: Table, events: _Events) -> _Events:
    if _DEFAULT_DATE.name not in table:
        return events
    days = table[_DEFAULT_DATE.name].dates()
    # The same date usually stands in each of an obligor's rows.
    pairs = np.column_stack([table[OBLIGOR.name].distinct[1], days.astype(np.intp)])
    first = np.unique(pairs, axis=0, return_index=True)[1]
    first = first[~np.isnat(days[first])]
    return replace(
        events,
        record=np.append(events.record, first),
        day=np.append(events.day, days[first]),
        state=np.append(events.state, np.full(len(first), len(events.states) - 1)),
        written=np.append(events.written, np.full(len(first), -1)),
    )


def _days(column: Column) -> Days:
    """A period's rating is the one at its end, so that a default in 2005 falls in 2005."""

    def months(cell: Cell) -> int:
        if _WHOLE_DATE.match(text_of(cell)) or parse_date(cell, 1950) or not parse_date(cell, 1950, periods=True):
            return 0
        return 12 if len(text := text_of(cell).lower()) == 4 else 3 if "q" in text else 1

    days, length = column.dates(required=True, periods=True), column.each(months, np.intp)
    if length.any():
        column.reading.notice(TABLE, "A date without a day stands for the last day of its year, quarter or month.")
        ends = (days.astype("datetime64[M]") + length * np.timedelta64(1, "M")).astype(
            "datetime64[D]"
        ) - np.timedelta64(1, "D")
        days = np.where(length > 0, ends, days)
    return days


def _tag(column: Column, *, needed: bool) -> Tag | None:
    """None for a column of so many values that it cannot be a grouping, or with an error in a cell."""
    cells = column.distinct[0]
    if not needed and (len(cells) > 10 * MOST_GROUPS or any(map(is_error, cells))):
        if column.record is not None:
            column.record.meaning = IGNORED
        return None
    labels, codes = column.names()
    if needed:
        warn_of_spellings(column, labels)
    if needed and len(labels) > MOST_GROUPS:
        text = f"{column.name} makes {len(labels):,} groups, and the most is {MOST_GROUPS}. Set group to another column"
        column.reading.problem(text, TABLE, source=column.grid.source)
    return Tag(tuple(labels), codes)


def _agencies(table: Table, asked: str | None) -> Tag | None:
    """Each record's agency, or -1 where the setting `agency` leaves it out."""
    if AGENCY.name not in table:
        if asked:
            table.problem(f"the setting agency is {asked!r}, but there is no column of agencies")
        return None
    labels, codes = table[AGENCY.name].names()
    if (codes < 0).any():
        labels, codes = [*labels, NO_TAG], np.where(codes < 0, len(labels), codes)
    if not asked:
        return Tag(tuple(labels), codes)
    keys, key = [word_key(label) for label in labels], word_key(asked)
    found = [k for k, own in enumerate(keys) if own == key]
    found = found or [k for k, own in enumerate(keys) if _AGENCY_NAMES.get(key, key) in own.replace("andpoor", "poor")]
    if len(found) != 1:
        table.problem(f"the setting agency must name one of {listed(labels, 12)}; found {asked!r}")
        return None
    kept: Flags = codes == found[0]
    text = f"Only the ratings of {labels[found[0]]} are used, which leaves out {counted(int((~kept).sum()), 'row')}."
    table.reading.notice(TABLE, text)
    return Tag((labels[found[0]],), np.where(kept, 0, -1))
