"""The three layouts of a panel, each brought to one form: cells that know their date and their series."""

from dataclasses import dataclass, field, replace

import numpy as np

from creditcore.arrays import Flags, Floats, Ints
from creditcore.errors import InputError, Problem
from creditcore.fields import Field, Form
from creditcore.inputs.cells import Cell, quoted, text_of
from creditcore.inputs.column import Column, Days
from creditcore.inputs.dates import parse_date, serial_date
from creditcore.inputs.grid import Grid
from creditcore.inputs.headers import Header
from creditcore.inputs.panels.kinds import kinds_named
from creditcore.inputs.reading import IGNORED, Reading
from creditcore.inputs.rows import is_words
from creditcore.inputs.table import Table, has_columns
from creditcore.names import name_key, word_key
from creditcore.notices import counted, listed

PANEL = "Panel"
_DATES = "month, quarter, year, week, day, dates, period, as of, as of date, observation date, time, timestamp, datum"
_FIRMS = "obligor, issuer, company, entity, name, ticker, firm id, counterparty, borrower, symbol, series, id, code"
_VALUES = "pd, intensity, spread, edf, default probability, probability, hazard, hazard rate, cds, cds spread, level"
DATE = Field("date", Form.DATE, "A day, or a month, quarter or year as 1987-01.", tuple(_DATES.split(", ")))
FIRM = Field("firm", Form.TEXT, "The firm's name.", tuple(_FIRMS.split(", ")))
VALUE = Field("value", Form.FRACTION, "A default probability, intensity or spread.", tuple(_VALUES.split(", ")))
GROUP = Field("group", Form.TEXT, "Such as a rating class or a sector.", ("grade", "rating", "sector", "industry"))
RECOVERY = Field(
    "recovery", Form.SHARE, "The firm's own recovery rate, for spreads.", ("recovery rate",), 0, 1, below=True
)
DEFAULTED = Field(
    "default", Form.CHOICE, "yes on the date of default.", ("defaulted", "default flag"), choices=("yes", "no")
)
_YES_NO = dict.fromkeys(("1", "true", "y", "d"), "yes") | dict.fromkeys(("0", "false", "n"), "no")
# A layout shows within this many rows and columns, and a run of this many dates is no accident.
_PEEK, _PEEK_ACROSS, _RUN = 300, 100, 6


@dataclass(frozen=True, eq=False)
class Dated:
    """Cells, each with its date."""

    cells: Column
    days: Days


@dataclass(frozen=True, eq=False)
class Laid:
    """A panel's cells, each with its date and its place in `names`. `headers` has one for each name.

    `groups` (their names, and a place among them or -1), `recoveries` and `defaulted` have an entry
    for each cell. `beside` has the long layout's other columns.
    """

    cells: Column
    days: Days
    series: Ints
    names: list[str]
    headers: list[Header]
    groups: tuple[list[str], Ints] | None = None
    recoveries: Floats | None = None
    defaulted: Flags | None = None
    beside: dict[str, Dated] = field(default_factory=dict)

    def one(self, place: int) -> Dated:
        own = self.series == place
        cells = replace(self.cells.take(own), name=self.names[place], header=self.headers[place])
        return Dated(cells, self.days[own])

    def only(self, kept: Flags) -> "Laid":
        """These of the series alone."""
        if kept.all():
            return self
        own = kept[self.series]
        return Laid(
            self.cells.take(own),
            self.days[own],
            (np.cumsum(kept) - 1)[self.series[own]],
            [name for name, keep in zip(self.names, kept, strict=True) if keep],
            [header for header, keep in zip(self.headers, kept, strict=True) if keep],
            self.groups and (self.groups[0], self.groups[1][own]),
            None if self.recoveries is None else self.recoveries[own],
            None if self.defaulted is None else self.defaulted[own],
            self.beside,
        )


def has_dates(grid: Grid) -> bool:
    return _date_row(grid) is not None or _date_column(grid) is not None


def lay_out(grid: Grid, kind: str | None, reading: Reading) -> Laid:
    """Dates across, a row for each firm and date, or dates down and firms across. `kind` is the setting values."""
    if (row := _date_row(grid)) is not None:
        return _dates_across(grid, row, reading)
    grid = with_date_header(grid, reading)
    if _is_long(grid.part(0, 0, _PEEK, _PEEK_ACROSS), reading):
        return _long(grid, kind, reading)
    return dates_down(grid, PANEL, reading)


def with_date_header(grid: Grid, reading: Reading) -> Grid:
    """Dates under no header, as pandas saves them, or under one in another language, are still the dates."""
    top = grid.part(0, 0, _PEEK, _PEEK_ACROSS)
    if has_columns(top, [DATE], [DATE.name], reading) or (found := _date_column(grid)) is None:
        return grid
    first, column = found
    above = np.flatnonzero(np.delete(grid.codes[:first], column, axis=1).any(axis=1))
    if not len(above):
        message = "there is no header. Add a first row with date above the dates, and a name above each series"
        raise InputError([Problem(message, PANEL, grid.address(first, column), grid.source)])
    # Of the widest rows, the first: rows of units may follow it.
    row = int(above[np.count_nonzero(np.delete(grid.codes[above], column, axis=1), axis=1).argmax()])
    reading.notice(PANEL, f"Took column {grid.letter(column)} as the dates.")
    return replace(grid.with_texts({(row, column): DATE.name}), widths=grid.widths)


def dates_down(grid: Grid, name: str, reading: Reading) -> Laid:
    table = Table.of(grid, name, [DATE], reading, required=[DATE.name], others="series")
    spellings = {word_key(word) for word in (GROUP.name, *GROUP.aliases)}
    labels = table[DATE.name].each(lambda cell: word_key(text_of(cell)) in spellings, bool)
    group_rows, table = table.rows[labels], table.take(~labels)
    others = list(table.others.values())
    if not len(table) or not others:
        raise InputError([Problem("it needs dates, and a column of numbers beside them", name, source=grid.source)])
    places = np.array([column.columns[0] for column in others])
    names = _series_names(table, places, [reading.renamed(column.name) or column.name for column in others])
    for column in others:
        reading.used(column.name)
    cells = Column(grid, np.repeat(table.rows, len(places)), np.tile(places, len(table)), name, "a value", reading)
    days, series = np.repeat(_days(table[DATE.name]), len(places)), np.tile(np.arange(len(places)), len(table))
    groups = None
    if len(group_rows):
        known, codes = Column(grid, np.full(len(places), group_rows[0]), places, name, GROUP.name, reading).names()
        reading.notice(name, f"Took row {grid.row_number(group_rows[0])} as the groups.")
        groups = known, codes[series]
    return Laid(cells, days, series, names, [column.header for column in others], groups)


def _series_names(table: Table, places: Ints, names: list[str]) -> list[str]:
    """A terminal's export has the firms in one row, and the same field's name under each."""
    grid, row = table.grid, table.header_row
    if len(names) > 1 and len(set(names)) == 1:
        full = [above for above in range(row) if len(set(grid.codes[above, places]) - {0}) == len(places)]
        if full:
            table.reading.notice(table.name, f"Took the firms' names from row {grid.row_number(full[0])}.")
            return [text_of(grid.cell(full[0], place)) for place in places]
    seen: dict[str, int] = {}
    for name, place in zip(names, places.tolist(), strict=True):
        if (first := seen.setdefault(name_key(name), place)) != place:
            both = f"columns {grid.letter(first)} and {grid.letter(place)} are both headed {quoted(name)}"
            table.problem(f"{both}. Rename or delete one", grid.address(row, place))
    return names


def _dates_across(grid: Grid, row: int, reading: Reading) -> Laid:
    dated = np.array([_day(grid, cell) is not None for cell in grid.row(row)])
    used = np.flatnonzero(grid.codes[row:].any(axis=0))
    if dated[used[0]]:
        message = "the dates run across, so the first column must name the firms"
        raise InputError([Problem(message, PANEL, grid.address(row, used[0]), grid.source)])
    if not has_columns(grid.part(row, 0, row + 2, int(dated.argmax())), [FIRM], [FIRM.name], reading):
        grid = replace(grid.with_texts({(row, int(used[0])): FIRM.name}), widths=grid.widths)
    table = Table.of(grid, PANEL, [FIRM, GROUP, RECOVERY], reading, required=[FIRM.name], others="series")
    places = np.array([column.columns[0] for column in table.others.values()])
    # What stands left of the first date describes the firm. Any other header must be a date.
    _report_unused([name for name, column in table.others.items() if column.columns[0] < dated.argmax()], reading)
    places = places[places >= dated.argmax()]
    days = _days(Column(grid, np.full(len(places), row), places, PANEL, DATE.name, reading))
    names, series = table[FIRM.name].names(required=True)
    reading.notice(PANEL, "Read with the dates across and the firms down.")
    cells = Column(grid, np.repeat(table.rows, len(places)), np.tile(places, len(table)), PANEL, "a value", reading)
    each = np.repeat(np.arange(len(table)), len(places))
    return _described(table, each, Laid(cells, np.tile(days, len(table)), series[each], names, [Header()] * len(names)))


def _long(grid: Grid, kind: str | None, reading: Reading) -> Laid:
    # Of columns such as pd and spread, the one of this kind is the value.
    value = replace(VALUE, aliases=tuple(sorted(VALUE.aliases, key=lambda alias: kind not in kinds_named(alias))))
    fields = [DATE, FIRM, value, GROUP, RECOVERY, DEFAULTED]
    table = Table.of(grid, PANEL, fields, reading, required=[DATE.name, FIRM.name], others="series")
    others = dict(table.others)
    if VALUE.name in table:
        values = table[VALUE.name]
    else:
        numeric = [name for name, column in others.items() if not holds_words(column)]
        if len(numeric) != 1:
            which = f"If it is one of {listed(map(quoted, numeric))}, give" if numeric else "Add one, or give"
            message = f'there is no column for the values. {which} --column "HEADER=value"'
            raise InputError([Problem(message, PANEL, f"row {grid.row_number(table.header_row)}", grid.source)])
        values = others.pop(numeric[0])
        reading.notice(PANEL, f"Took the column {quoted(numeric[0])} as value.")
    days, (names, series) = _days(table[DATE.name]), table[FIRM.name].names(required=True)
    defaulted = table[DEFAULTED.name].choices(DEFAULTED, _YES_NO) == "yes" if DEFAULTED.name in table else None
    beside = {reading.renamed(name) or name: Dated(column, days) for name, column in others.items()}
    for name in others:
        reading.used(name)
    said = reading.renamed(values.header.text)
    header = replace(values.header, text=f"{said} {values.header.text}" if said else values.header.text)
    cells = replace(values, header=Header(), record=None)
    laid = Laid(cells, days, series, names, [header] * len(names), defaulted=defaulted, beside=beside)
    return _described(table, np.arange(len(table)), laid)


def _described(table: Table, record: Ints, laid: Laid) -> Laid:
    """With the group and the recovery rate of each cell's record."""
    if not len(table):
        table.problem("it has a header and no rows")
    if not laid.names:
        table.reading.stop_on_problems()
    if GROUP.name in table:
        names, places = table[GROUP.name].names()
        laid = replace(laid, groups=(names, places[record]))
    return replace(laid, recoveries=table.numbers(RECOVERY.name)[record]) if RECOVERY.name in table else laid


def holds_words(column: Column) -> bool:
    """Whether its first filled cells are all words, so that it is no series."""
    cells = column.take(np.flatnonzero(column.grid.codes[column.rows, column.columns])[:_PEEK]).distinct[0]
    return bool(cells) and all(map(is_words, cells))


def _report_unused(names: list[str], reading: Reading) -> None:
    if names:
        reading.notice(PANEL, f"Did not use {counted(len(names), 'column')}: {listed(map(quoted, names))}.")


def _days(column: Column) -> Days:
    return column.dates(required=True, periods=True)


def _is_long(top: Grid, reading: Reading) -> bool:
    """A firm's column holds names, or repeats itself or the dates. A series that is merely called ID does not."""
    peek = Reading(reading.columns)
    if not has_columns(top, [DATE, FIRM], [DATE.name, FIRM.name], peek):
        return False
    table = Table.of(top, PANEL, [DATE, FIRM], peek, others=IGNORED)
    firms, dates = (len(table[name].distinct[0]) for name in (FIRM.name, DATE.name))
    return holds_words(table[FIRM.name]) or 2 * min(firms, dates) <= len(table)


def _day(grid: Grid, cell: Cell) -> tuple[int, ...] | None:
    """The day numbers that a cell may stand for, with the day and with the month first."""
    if found := parse_date(cell, 1950, periods=True):
        return tuple((day or found[0] or found[1] or grid.epoch).toordinal() for day in found)
    number = float(cell) if isinstance(cell, str) and cell.isascii() and cell.isdigit() else cell
    serial = serial_date(number, grid.epoch) if isinstance(number, float) and number.is_integer() else None
    return (serial.toordinal(),) * 2 if serial else None


def _are_dates(grid: Grid, cells: list[Cell]) -> bool:
    """Dates may come in any order. Numbers that might be dates must rise or fall steadily."""
    filled = [cell for cell in cells if cell is not None][:60]
    dated = [(cell, day) for cell in filled if (day := _day(grid, cell))]
    if len(dated) < max(_RUN, 0.6 * len(filled)):
        return False
    if not all(text_of(cell).isdigit() for cell, _ in dated):
        return True
    steps = np.diff([day[0] for _, day in dated])
    return bool(steps.any() and ((steps >= 0).all() or (steps <= 0).all()))


def _date_row(grid: Grid) -> int | None:
    """A header of dates. Series that each have their own column of dates are not one."""
    rows = np.flatnonzero(np.count_nonzero(grid.codes[:_PEEK], axis=1) > _RUN)[:3].tolist()
    return next((row for row in rows if _are_dates(grid, grid.row(row))), None)


def _date_column(grid: Grid) -> tuple[int, int] | None:
    """The row and column of the first date."""
    for column in np.flatnonzero(grid.codes[:_PEEK].any(axis=0))[:10].tolist():
        cells = [grid.cells[code] for code in grid.codes[:_PEEK, column].tolist()]
        if _are_dates(grid, cells):
            wide = np.count_nonzero(grid.codes[:_PEEK], axis=1) > 1
            return next((row for row, cell in enumerate(cells) if wide[row] and _day(grid, cell)), 0), column
    return None
