"""A column, or any other cells of one kind, read as a whole: one decimal mark, one unit and one date order."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from creditcore.arrays import Flags, Floats, Ints
from creditcore.fields import Field, Form
from creditcore.inputs.cells import UNCALCULATED, Cell, is_error, quoted, says_no_figure, says_no_text, text_of
from creditcore.inputs.dates import Dated, parse_date, parse_span, serial_date, years_between
from creditcore.inputs.grid import Grid
from creditcore.inputs.headers import Header, suggestion
from creditcore.inputs.numbers import BASIS_POINTS, FRACTION, PERCENT, Written, parse_number
from creditcore.inputs.reading import ColumnRead, Reading
from creditcore.inputs.units import UNIT_NAMES, Sizes, in_fractions, sizes_of, unit_by_size
from creditcore.names import name_key, word_key
from creditcore.notices import listed

Texts = NDArray[np.object_]
Days = NDArray[np.datetime64]
# One rule's breaches in one column are listed up to here, and then counted.
MOST_LISTED = 50
_MONTH_AND_YEAR = re.compile(r"(?:0?[1-9]|1[0-2])\.20[2-9][0-9]")
_NO_NUMBER = Written(np.nan, np.nan)


@dataclass(frozen=True, eq=False)
class Column:
    """The cells at (`rows`, `columns`) of a grid. `name` is what messages call them.

    Each reader returns a value for every cell. A cell that it cannot read becomes a problem of the
    `reading`, is marked in `refused`, and has the value of a blank.
    """

    grid: Grid
    rows: Ints
    columns: Ints
    table: str
    name: str
    reading: Reading
    header: Header = field(default_factory=Header)
    record: ColumnRead | None = None

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, which: Flags | Ints) -> Self:
        return replace(self, rows=self.rows[which], columns=self.columns[which])

    @cached_property
    def distinct(self) -> tuple[list[Cell], Ints]:
        """The distinct cells, and each cell's place among them."""
        codes = self.grid.codes[self.rows, self.columns]
        if len(codes) > len(self.grid.cells):
            present = np.bincount(codes) > 0
            used, places = np.flatnonzero(present), (np.cumsum(present) - 1)[codes]
        else:
            used, places = np.unique(codes, return_inverse=True)
        return [self.grid.cells[code] for code in used.tolist()], places

    @cached_property
    def refused(self) -> Flags:
        return np.zeros(len(self), dtype=bool)

    def each(self, read: Callable[[Cell], object], dtype: Any = object) -> NDArray[Any]:
        """`read` of every cell, called once for each distinct one."""
        cells, places = self.distinct
        return np.fromiter(map(read, cells), dtype, len(cells))[places]

    @property
    def filled(self) -> Flags:
        """The cells that are not blank, and do not say "n/a" or "-"."""
        filled: Flags = (self._texts != "")[self.distinct[1]]
        return filled

    def cell(self, place: int) -> Cell:
        return self.grid.cell(self.rows[place], self.columns[place])

    def address(self, place: int) -> str:
        return self.grid.address(self.rows[place], self.columns[place])

    def addresses(self, which: Flags) -> str:
        """'C2, C5 and 7 more'."""
        places = np.flatnonzero(which)
        first = [self.address(place) for place in places[:4].tolist()]
        return listed(first if len(places) <= 4 else [*first[:3], f"{len(places) - 3:,} more"])

    def refuse(self, which: Flags, why: str | Callable[[int], str]) -> None:
        """A problem for each of these cells that has none yet. A text `why` follows the column's name."""
        places = np.flatnonzero(which & ~self.refused).tolist()
        self.refused[places] = True
        for count, place in enumerate(places[:MOST_LISTED], 1):
            message = f"{self.name} {why}; found {quoted(self.cell(place))}" if isinstance(why, str) else why(place)
            if count == MOST_LISTED < len(places):
                message += f" (and likewise {len(places) - count:,} more cells, down to {self.address(places[-1])})"
            self.reading.problem(message, self.table, self.address(place), self.grid.source)

    def _refuse_once(self, which: Flags, why: str) -> None:
        """One problem, at the first of these cells, for a doubt that one answer settles."""
        first = which & (np.cumsum(which) == 1)
        self.refuse(first, lambda place: f"{self.name} {quoted(self.cell(place))} {why}")
        self.refused[which] = True

    def texts(self, *, required: bool = False) -> Texts:
        """Text, "" for a blank."""
        texts = self._texts[self.distinct[1]]
        self._refuse_errors()
        self.refuse((texts == "") & required, "is needed")
        texts[self.refused] = ""
        return texts

    def names(self, *, required: bool = False) -> tuple[list[str], Ints]:
        """The distinct names, whatever their case and spacing, in order; and each cell's place, -1 for a blank."""
        self._refuse_errors()
        self.refuse(~self.filled & required, "is needed")
        texts = np.where(self._errors, "", self._texts)
        # NumPy's own strings lie side by side in memory, and sort several times as fast as Python's.
        keys = np.fromiter(map(name_key, texts), np.dtypes.StringDType(), len(texts))
        distinct, first, places = np.unique(keys, return_index=True, return_inverse=True)
        spelled = texts[first]
        for other in np.flatnonzero(first[places] != np.arange(len(texts))).tolist():
            spelled[places[other]] = min(spelled[places[other]], texts[other])
        blank = int(len(distinct) > 0 and distinct[0] == "")
        return spelled[blank:].tolist(), (places - blank)[self.distinct[1]]

    def choices(
        self, field: Field, others: Mapping[str, str] | None = None, *, required: bool = False, advice: str = ""
    ) -> Texts:
        """One of the field's choices, "" for a blank. `others` maps more spellings to them."""
        known = {
            word_key(word): choice for word, choice in (dict(others or {}) | {c: c for c in field.choices}).items()
        }
        texts = self.texts(required=required)
        chosen = self.each(lambda cell: known.get(word_key(text_of(cell)), ""))

        def why(place: int) -> str:
            found = f"{self.name} must be {field.accepts}; found {quoted(self.cell(place))}"
            return found + (suggestion(texts[place], field.choices) or advice)

        self.refuse((chosen == "") & (texts != ""), why)
        return chosen

    def numbers(self, field: Field, *, required: bool | Flags = False, gaps: bool = False) -> Floats:
        """Numbers within the field's bounds, NaN for a blank. Rates and shares become fractions, terms years.

        With `gaps`, #N/A is a blank too, as in a series.
        """
        blank = self._blank(gaps)
        values = self._years(field, blank) if field.form is Form.TERM else self._figures(field, blank)
        self.refuse(blank & required, f"is needed: {field.accepts}")
        low = values <= field.low if field.above else values < field.low
        high = values >= field.high if field.below else values > field.high
        broken = (field.form is Form.WHOLE) & (values != np.round(values))
        # A date that has passed is for the caller to judge.
        low &= ~self.dated if field.form is Form.TERM else True
        self.refuse(~blank & (np.isnan(values) | low | high | broken), f"must be {field.accepts}")
        return np.where(self.refused, np.nan, values)

    def dates(self, *, required: bool = False, periods: bool = False, ahead: bool = False) -> Days:
        """Days, NaT for a blank. Two-digit years lie in the past, unless `ahead`.

        With `periods`, a month, a quarter or a year stands for its first day.
        """
        blank = self._blank(False)
        days = self._days(~blank, periods, ahead)
        self.refuse(blank & required, f"is needed: {Form.DATE.value}")
        self.refuse(~blank & np.isnat(days), f"must be {Form.DATE.value}")
        return days

    @cached_property
    def dated(self) -> Flags:
        """The terms that were given as dates. It is filled in as they are read."""
        return np.zeros(len(self), dtype=bool)

    @property
    def currencies(self) -> Texts:
        """The currency written in each cell, or ""."""
        return np.array([written.currency for written in self._written], dtype=object)[self.distinct[1]]

    @property
    def units(self) -> Texts:
        """The unit that each cell states, as 6% and 25bp do, or ""."""
        return np.array([written.unit for written in self._written], dtype=object)[self.distinct[1]]

    def _blank(self, gaps: bool) -> Flags:
        blank = self.each(lambda cell: says_no_figure(cell) or (gaps and text_of(cell).startswith("#N/A")), bool)
        self._refuse_errors(~blank)
        return blank

    def _refuse_errors(self, among: Flags | bool = True) -> None:
        def why(place: int) -> str:
            if self.cell(place) == UNCALCULATED:
                return f"{self.name} is a formula without a saved value. Recalculate the workbook and save it"
            return f"{self.name} is the error {text_of(self.cell(place))[:40]}. Mend the formula, or type a value"

        self.refuse(self._errors[self.distinct[1]] & among, why)

    @cached_property
    def _texts(self) -> Texts:
        return np.array(["" if says_no_text(cell) else text_of(cell) for cell in self.distinct[0]], dtype=object)

    @cached_property
    def _errors(self) -> Flags:
        return np.fromiter(map(is_error, self.distinct[0]), bool)

    @cached_property
    def _written(self) -> list[Written]:
        return [parse_number(cell) or _NO_NUMBER for cell in self.distinct[0]]

    def _plain_numbers(self, among: Flags | bool = True, whole: bool = False, small: bool = False) -> Floats:
        """The numbers under the column's decimal mark, with no unit but their own.

        `small` numbers, such as coupons, never reach a thousand, so the mark in 4.125 is the decimal one.
        """
        both = np.array([written[:2] for written in self._written]).reshape(-1, 2)[self.distinct[1]]
        point: Floats = np.where(among, both[:, 0], np.nan)
        comma: Floats = np.where(among, both[:, 1], np.nan)
        only_point, only_comma = np.isnan(comma) & ~np.isnan(point), np.isnan(point) & ~np.isnan(comma)
        doubtful = np.abs(point - comma) > 0
        if whole:
            return np.fmax(point, comma)
        if only_point.any() != only_comma.any():
            mark = "point" if only_point.any() else "comma"
            # A setting is for doubts. It does not make 0.5 unreadable, but then it alone decides about 1.234.
            mark = self.reading.decimal or mark if doubtful.any() else mark
        elif only_point.any():
            mark = self.reading.decimal or ("point" if only_point.sum() >= only_comma.sum() else "comma")
        else:
            mark = self.reading.decimal or (_decimal_habit(self.grid) if doubtful.any() else "point") or ""
            if small and not mark:
                mark = (
                    _only(("point", "comma"), zip(abs(point) < abs(comma), abs(comma) < abs(point), strict=True)) or ""
                )
            taken = np.abs(comma if mark == "comma" else point)
            if mark and not self.reading.decimal and self.name == "amount" and (taken < np.fmax(point, comma)).any():
                first = int(np.argmax(doubtful))
                text = f"Read amount {quoted(self.cell(first))} as {taken[first]:g}. If not, set decimal."
                self.reading.notice(self.table, text, warning=True)
        if not mark:
            first = np.flatnonzero(doubtful)[0]
            readings = f"{point[first]:.12g} or {comma[first]:.12g}"
            self._refuse_once(doubtful, f"may be {readings}. Set decimal to point or comma")
        elif mark == "comma" and (only_comma | doubtful).any():
            self._say("with a decimal comma")
        self.refuse(only_comma if mark == "point" else only_point, f"has a decimal {mark} in this column")
        return comma if mark == "comma" else point

    def _figures(self, field: Field, blank: Flags) -> Floats:
        sizes = sizes_of(field)
        small = sizes is not None and np.isinf(sizes.bp_from) and self.header.unit != BASIS_POINTS
        values = self._plain_numbers(whole=field.form is Form.WHOLE, small=small)
        marked = np.array([bool(written.unit) for written in self._written], dtype=bool)[self.distinct[1]]
        if field.words:
            words = self.each(lambda cell: field.words.get(word_key(text_of(cell)), np.nan), float)
            values = np.where(np.isnan(words) & (field.form is not Form.CHOICE), values, words)
        if sizes is None:
            self.refuse(marked & (values != 0), f"must be {field.accepts}, not a percentage")
            return values
        bare = ~marked & ~np.isnan(values) & ~self.refused
        unit = self.header.unit or unit_by_size(sizes, values[bare], values[marked & ~np.isnan(values)])
        if unit is None:
            if field.high <= 1 < np.abs(values[bare]).max() and field.form is Form.SHARE:
                self.refuse(bare & (np.abs(values) > 1), f"must be at most 1, or 100%. For percents{self._fix()}")
            else:
                largest = bare & (np.abs(values) == np.abs(values[bare]).max())
                self._refuse_once(largest, f"leaves the unit open. If it is percent{self._fix()}")
            self.refused[bare] = True
            return values
        if (bare & (values != 0)).any():
            self._doubt_unit(sizes, unit, np.where(bare, np.abs(values), 0))
            self._say(f"as {UNIT_NAMES[unit]}", quietly=unit == FRACTION and field.form is Form.FRACTION)
        elif marked.any():
            self._say("as marked in each cell", quietly=True)
        return np.where(bare, in_fractions(values, unit), values)

    def _fix(self) -> str:
        if not self.header.text:
            return ", write % after each number; for fractions, write them as percentages too"
        said = f'--column "{self.header.text}={self.name} (percent)"'
        return f", add (%) to the header, or give {said}. The other units are (fraction) and (bp)"

    def _doubt_unit(self, sizes: Sizes, unit: str, size: Floats) -> None:
        """Warn of numbers that are unusual in the chosen unit, and refuse a column that seems to mix two."""
        given, stray = size > 0, (size > 0) & (size < sizes.stray)
        if not self.header.unit and (often := np.quantile(in_fractions(size[given], unit), 0.75)) > sizes.high:
            text = (
                f"As fractions, {self.name} is often {often:.0%} or more, which is high. If it is percent{self._fix()}."
            )
            if unit != FRACTION:
                text = f"{self.name} is often {often:.0%} or more, which is high. If it is basis points, write (bp)."
            self.reading.notice(self.table, text, warning=True)
        if unit != PERCENT or not stray.any():
            return
        if self.header.unit and self.reading.renamed(self.header.text):
            return
        if not self.header.unit and (sizes.stray >= 1 or 4 * stray.sum() > given.sum()):
            self.refuse(stray, f"looks like a fraction in a column of percents. If it is percent too{self._fix()}")
        else:
            text = f"In {self.addresses(stray)}, {self.name} is read as percent like its column, and is then tiny."
            self.reading.notice(self.table, text, warning=True)

    def _years(self, field: Field, blank: Flags) -> Floats:
        spans = self.each(lambda cell: np.nan if (years := parse_span(cell)) is None else years, float)
        if field.words:
            spans = np.fmax(spans, self.each(lambda cell: field.words.get(word_key(text_of(cell)), np.nan), float))
        self.dated[:] = ~np.isnat(days := self._days(~blank & np.isnan(spans), False, True))
        numbers = self._plain_numbers(~self.dated & np.isnan(spans))
        percents = np.array([bool(written.unit) for written in self._written], dtype=bool)[self.distinct[1]]
        years = np.where(np.isnan(spans), np.where(percents, np.nan, numbers) / self.header.per_year, spans)
        if self.header.per_year != 1 and not np.isnan(numbers).all():
            self._say(f"in periods of which {self.header.per_year:.4g} make a year")
        elif not np.isnan(years).all():
            self._say("as years", quietly=True)
        self.refuse((years > 1900) & (years < 2200), "needs the whole date, not the year alone")
        bare = numbers[~np.isnan(numbers) & (self.header.per_year == 1)]
        if len(bare) and self.each(lambda cell: bool(_MONTH_AND_YEAR.fullmatch(text_of(cell))), bool).all():
            self.refuse(~blank, "needs the whole date, not the month and the year alone")
        elif len(bare) and (bare == bare.round()).all() and np.median(bare) > 30:
            text = (
                f"{self.name} is typically {np.median(bare):g} years. If these are months, add (months) to the header."
            )
            self.reading.notice(self.table, text, warning=True)
        if (as_of := self.reading.as_of) is None:
            self._refuse_once(self.dated, "is a date, so the valuation date is needed. Set as_of, as in 2025-12-31")
        elif self.dated.any():
            distinct, places = np.unique(days[self.dated], return_inverse=True)
            years[self.dated] = np.array([years_between(as_of, day) for day in distinct.tolist()])[places]
        return years

    def _days(self, among: Flags, periods: bool, ahead: bool) -> Days:
        cells, places = self.distinct
        this_year = (self.reading.as_of or date.today()).year
        first_year = this_year - 10 if ahead else date.today().year - 94
        parsed = [parse_date(cell, first_year, periods=periods) for cell in cells]
        serials = [
            None if found or self.header.per_year > 12 else serial_date(np.fmin(*written[:2]), self.grid.epoch)
            for found, written in zip(parsed, self._written, strict=True)
        ]
        pairs = [found or Dated(serial, serial) for found, serial in zip(parsed, serials, strict=True)]
        both = np.array(pairs, dtype="datetime64[D]").reshape(-1, 2)[places]
        both[~among] = np.datetime64("NaT", "D")
        day_first: Days = both[:, 0]
        month_first: Days = both[:, 1]
        if (among & np.array([serial is not None for serial in serials], dtype=bool)[places]).any():
            self._say(f"as serial dates of the {1900 if self.grid.epoch.year < 1904 else 1904} system")
        only_day, only_month = (
            np.isnat(month_first) & ~np.isnat(day_first),
            np.isnat(day_first) & ~np.isnat(month_first),
        )
        doubtful = (day_first != month_first) & ~np.isnat(both).any(axis=1)
        if not (only_day | only_month | doubtful).any():
            if not np.isnat(day_first).all():
                self._say("as dates", quietly=True)
            return day_first
        order = self.reading.date_order or self.header.date_order
        if only_day.any() or only_month.any():
            shown = "day_first" if only_day.sum() >= only_month.sum() else "month_first"
            order = order or shown
        elif not order:
            dotted = all("." in text_of(self.cell(place))[:3] for place in np.flatnonzero(doubtful)[:100].tolist())
            order = _date_habit(self.grid) or ("day_first" if dotted else None)
        if order is None:
            self._refuse_once(
                doubtful, "may have the day or the month first. Set date_order to day_first or month_first"
            )
            return day_first
        words = order.replace("_", " ")
        self.refuse(only_month if order == "day_first" else only_day, f"has the {words} in this column")
        self._say(f"as dates with the {words}")
        real = among & self.each(lambda cell: isinstance(cell, datetime), bool)
        if real.any() and not doubtful.any() and all(day.day <= 12 for day in np.unique(day_first[real]).tolist()):
            text = (
                f"{self.name} mixes true dates, in {self.addresses(real)}, with dates left as text."
                " A spreadsheet that imports in the wrong order does that, and swaps day and month. Check them."
            )
            self.reading.notice(self.table, text, warning=True)
        return day_first if order == "day_first" else month_first

    def _say(self, how: str, *, quietly: bool = False) -> None:
        """Record how the cells were read, and make it a notice unless there was no choice."""
        if self.record is not None and how not in self.record.unit:
            self.record.unit = f"{self.record.unit}, {how}" if self.record.unit else how
        if not quietly:
            self.reading.notice(self.table, f"Read {self.name} {how}.")


def _decimal_habit(grid: Grid) -> str | None:
    """The decimal mark that the rest of the grid shows. In a comma-separated file it is the point."""
    if "decimal" not in grid.habits:
        numbers = filter(None, (parse_number(cell) for cell in grid.cells if isinstance(cell, str)))
        marks = _only(("point", "comma"), ((np.isnan(n.comma), np.isnan(n.point)) for n in numbers))
        grid.habits["decimal"] = marks or ("point" if grid.delimiter == "," else None)
    return grid.habits["decimal"]


def _date_habit(grid: Grid) -> str | None:
    """The order that the grid's other dates show."""
    if "date_order" not in grid.habits:
        dates = filter(None, (parse_date(cell, 1950) for cell in grid.cells if isinstance(cell, str)))
        signs = ((found.month_first is None, found.day_first is None) for found in dates)
        grid.habits["date_order"] = _only(("day_first", "month_first"), signs)
    return grid.habits["date_order"]


def _only(answers: tuple[str, str], signs: Iterable[tuple[bool, bool]]) -> str | None:
    shown = {answer for pair in set(signs) for answer, sign in zip(answers, pair, strict=True) if sign}
    return shown.pop() if len(shown) == 1 else None


def single(value: object, name: str, reading: Reading, table: str = "") -> Column:
    """One value that has no cell, such as a keyword argument. Text in it has a decimal point."""
    grid = _Unplaced.of([[value]])
    grid.habits["decimal"] = "point"
    origin = np.zeros(1, dtype=np.intp)
    return Column(grid, origin, origin, table, name, reading)


class _Unplaced(Grid):
    def address(self, row: int, column: int) -> str:
        return ""
